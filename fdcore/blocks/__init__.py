"""Functional blocks: variables that determine each other share one domain (thesis, chapter 3)."""

from fdcore.blocks.blocks import Blocks

__all__ = ["Blocks"]
