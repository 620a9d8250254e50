"""Packs the rectangles of a `no_overlap_2d` on a skyline, and proposes their places."""
