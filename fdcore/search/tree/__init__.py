"""Tree search: the compiled loop, and the Python that plans and steers it.

Imports the layers below `search`.
"""
