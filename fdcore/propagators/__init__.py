"""Compiled propagators, one family to a module."""
