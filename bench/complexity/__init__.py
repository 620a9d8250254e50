"""How the algorithms grow with the size of their input."""
