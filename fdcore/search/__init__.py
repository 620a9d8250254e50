"""Layer 5: the search. Subsolvers share a pool of results, and one scheduler gives them work.

`run.py` is what a caller holds, and `portfolio.py` lists the methods. Each folder is one of them.
It may import the relaxation, presolve and all below.
"""
