"""The propagators, with a folder for each family. `posting.py` names the module of each kind.

Imports the kernel and `problem`.
"""
