"""Moved to `guidance`."""

from fdcore.modelling.queries.guidance import Neighbourhood, Restarts, Search

__all__ = ["Neighbourhood", "Restarts", "Search"]
