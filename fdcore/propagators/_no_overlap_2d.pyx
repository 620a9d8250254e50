"""no_overlap_2d: rectangles are kept apart pair by pair, and each axis is a cumulative resource."""

from fdcore._base cimport LIMIT
from fdcore._space cimport Space
from fdcore._views cimport max_of, min_of
from fdcore.propagators._boxes cimport post_boxes, require_sizes


cdef int post_projection(Space space, starts, sizes, cross_starts, cross_sizes) except -1:
    """The rectangles that a line meets have to fit along it."""
    lows = [min_of(space.s, space.view(start)) for start in cross_starts]
    highs = [
        max_of(space.s, space.view(cross_starts[i])) + max_of(space.s, space.view(cross_sizes[i]))
        for i in range(len(starts))
    ]
    room = max(highs) - min(lows)
    if room <= LIMIT:
        space.post(("cumulative", starts, sizes, cross_sizes, space.new_variable(room, room)))
    return 0


def post_no_overlap_2d(Space space, xs, ys, widths, heights, bint strict):
    if not (require_sizes(space, widths) and require_sizes(space, heights)) or len(xs) < 2:
        return
    post_boxes(space, (xs, ys), (widths, heights), strict)
    if len(xs) > 2:
        post_projection(space, xs, widths, ys, heights)
        post_projection(space, ys, heights, xs, widths)
