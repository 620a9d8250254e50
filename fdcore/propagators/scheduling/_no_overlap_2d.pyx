"""no_overlap_2d: rectangles are kept apart pair by pair, and each axis is a cumulative resource."""

from fdcore.kernel._base cimport LIMIT
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport max_of, min_of
from fdcore.propagators.scheduling._boxes cimport post_boxes, require_sizes


cdef int post_projection(KernelStore store, starts, sizes, cross_starts, cross_sizes) except -1:
    """The rectangles that a line meets have to fit along it."""
    lows = [min_of(store.s, store.view(start)) for start in cross_starts]
    highs = [
        max_of(store.s, store.view(cross_starts[i])) + max_of(store.s, store.view(cross_sizes[i]))
        for i in range(len(starts))
    ]
    room = max(highs) - min(lows)
    if room <= LIMIT:
        store.post(("cumulative", starts, sizes, cross_sizes, store.new_variable(room, room)))
    return 0


def post_no_overlap_2d(KernelStore store, xs, ys, widths, heights, bint strict):
    if not (require_sizes(store, widths) and require_sizes(store, heights)) or len(xs) < 2:
        return
    post_boxes(store, (xs, ys), (widths, heights), strict)
    if len(xs) > 2:
        post_projection(store, xs, widths, ys, heights)
        post_projection(store, ys, heights, xs, widths)
