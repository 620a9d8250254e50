"""Layer 6: one search on several threads, or on the workers of an executor.

Threads run a free search's subsolvers side by side (`racing.py`). Any other search is cut into
parts (`splitting.py`), for threads or an executor. It may import the search and all below.
"""
