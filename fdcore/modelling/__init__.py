"""The Python front end. `model.py` and `store.py` hold the objects that users work with.

They import `queries`, which imports `lowering`, which imports `language`.
"""
