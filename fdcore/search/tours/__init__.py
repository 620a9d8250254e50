"""Finds tours and vehicle routes in a flat problem, and improves them by moves of their own."""
