"""Branch and cut: the search that is led by the linear relaxation."""
