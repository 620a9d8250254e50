"""Functional blocks: variables that determine each other share one domain (thesis, chapter 3).

Linear equations of two variables merge in `_forest.pyx`, and bijective tables in `tabled.py` and
`columns.py`. Imports `problem`, `exact` and the kernel; `conflict_finders.py` also `propagators`.
"""

from fdcore.blocks.blocks import Blocks

__all__ = ["Blocks"]
