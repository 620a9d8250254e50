"""ys holds the values of xs in increasing order, at bounds consistency in O(n log n).

It prunes what the algorithm of Mehlhorn and Thiel (2000) does, by one rule: if ys[start - 1] < low
and `count` items lie in low..high, then ys[start + count - 1] <= high. A sweep gives each item, by
increasing maximum, the first free place that can hold it. That lowers the maxima of ys and raises
the minima of xs. A second sweep, over the negated arrays, moves the other bounds.
"""

from fdcore.kernel._base cimport INFINITY, i64
from fdcore.kernel._reasons cimport need_max, need_min, new_note, note, past_max, past_min
from fdcore.kernel._state cimport (
    COSTLY, FAILED, NONE, ON_BOUNDS, RUN_AGAIN, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport max_of, min_of, minus, set_max, set_min
from fdcore.propagators.common._sorting cimport new_ints, new_order, new_words, sort_by


cdef enum:
    LONGEST_SCAN = 256  # Of places, in search of a shorter explanation.


cdef struct Sweep:
    View* items
    View* places
    # The bounds when the run began. One more place, at infinity, ends the array.
    i64* item_low
    i64* item_high
    i64* place_low
    i64* place_high
    int* order  # Of the items, by their maximum.


cdef struct Sorted:
    Propagator base
    int size
    Sweep[2] sweeps
    # Scratch, by place. A span of places is *closed* if its occupants can go nowhere else.
    int* next_free  # A forest that leads past occupied places.
    int* next_open  # A forest that leads past closed spans.
    int* occupied_from  # Where the occupied places just before a free one begin.
    int* closed_from  # Where the closed span just before an open place begins.
    int* occupant_first  # The first place that could have held its occupant.


cdef struct Window:
    # Items within low..high fill the places from `start` up to, and without, `end`.
    i64 sweep, start, end, low, high
    i64 pushed  # The item that has to lie above them, or NONE if the last place was lowered.


cdef inline int root_of(int* forest, int place) noexcept nogil:
    while forest[place] != place:
        forest[place] = forest[forest[place]]
        place = forest[place]
    return place


cdef inline int first_place(Sweep* w, int size, i64 value) noexcept nogil:
    cdef int middle, low = 0, high = size
    while low < high:
        middle = (low + high) >> 1
        if w.place_high[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


cdef void note_window(State* s, Sorted* p, Window window, int earliest) noexcept nogil:
    """Widen the window until no occupant could lie before it, which holds at `earliest`."""
    cdef i64 place = window.end - 1
    while place >= window.start > earliest:
        window.start = min(window.start, p.occupant_first[place])
        place -= 1
        if window.end - place > LONGEST_SCAN:
            window.start = earliest
    s.work += window.end - place
    if window.start > 0:
        window.low = p.sweeps[window.sweep].place_high[window.start - 1] + 1
    (<Window*>new_note(s, sizeof(Window) // sizeof(i64)))[0] = window


cdef inline void close_span(Sorted* p, int start, int end) noexcept nogil:
    p.closed_from[end] = start
    cdef int place = root_of(p.next_open, start)
    while place < end:
        p.next_open[place] = end
        place = root_of(p.next_open, place + 1)


cdef bint sweep(State* s, Sorted* p, int side) noexcept nogil:
    cdef Sweep* w = &p.sweeps[side]
    cdef int k, item, first, place, end
    cdef i64 high
    cdef Window window
    for k in range(p.size + 1):
        p.next_free[k] = p.next_open[k] = p.occupied_from[k] = p.closed_from[k] = k
    sort_by(w.order, w.item_high, p.size)
    for k in range(p.size):
        item = w.order[k]
        first = first_place(w, p.size, w.item_low[item])
        end = root_of(p.next_open, first)
        if w.place_low[end] > w.item_low[item]:
            if s.explains:
                window = Window(side, first, end, -INFINITY, w.place_low[end] - 1, item)
                note_window(s, p, window, p.closed_from[end])
            if not set_min(s, w.items[item], w.place_low[end]):
                return False
        # A full array is a closed span, so the item has failed above or a place is free.
        place, high = root_of(p.next_free, first), w.item_high[item]
        p.occupant_first[place] = first
        if high < w.place_high[place]:
            if s.explains:
                window = Window(side, first, place + 1, -INFINITY, high, NONE)
                note_window(s, p, window, p.occupied_from[place])
            if not set_max(s, w.places[place], high):
                return False
        end = p.next_free[place] = root_of(p.next_free, place + 1)
        p.occupied_from[end] = p.occupied_from[place]
        if high < w.place_low[end]:
            close_span(p, p.occupied_from[end], end)
    return True


cdef Outcome run_sorted(State* s, Propagator* base) noexcept nogil:
    cdef Sorted* p = <Sorted*>base
    cdef Sweep* up = &p.sweeps[0]
    cdef Sweep* down = &p.sweeps[1]
    cdef int i, last = p.size - 1
    for i in range(p.size):
        up.item_low[i], up.item_high[i] = min_of(s, up.items[i]), max_of(s, up.items[i])
        up.place_low[i], up.place_high[i] = min_of(s, up.places[i]), max_of(s, up.places[i])
        down.item_low[i], down.item_high[i] = -up.item_high[i], -up.item_low[i]
        down.place_low[last - i], down.place_high[last - i] = -up.place_high[i], -up.place_low[i]
    for i in range(last):
        if up.place_low[i] > up.place_low[i + 1] or up.place_high[i] > up.place_high[i + 1]:
            return RUN_AGAIN  # The rows between the places have yet to act, and will wake it.
    return RUN_AGAIN if sweep(s, p, 0) and sweep(s, p, 1) else FAILED


cdef void explain_sorted(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Sorted* p = <Sorted*>base
    cdef Window window = (<Window*>note(s, hint))[0]
    cdef Sweep* w = &p.sweeps[window.sweep]
    cdef i64 missing = window.end - window.start
    cdef bint has_low = window.start > 0, has_high = window.pushed == NONE or window.end < p.size
    cdef View x
    cdef int i
    if has_low:
        need_max(s, w.places[window.start - 1], window.low - 1)
    if window.pushed != NONE and has_low:
        need_min(s, w.items[window.pushed], window.low)
    if window.pushed != NONE and has_high:
        need_min(s, w.places[window.end], window.high + 1)
    for i in range(p.size):
        if missing == 0:
            return
        x = w.items[i]
        if i != window.pushed and past_max(s, x) <= window.high and past_min(s, x) >= window.low:
            missing -= 1
            if has_low:
                need_min(s, x, window.low)
            if has_high:
                need_max(s, x, window.high)


def post_sort(KernelStore store, xs, ys):
    cdef int i, side, size = len(xs)
    for pair in zip(ys, ys[1:]):
        store.post(("linear", (1, -1), pair, "<=", 0, None))
    if store.is_failed or size == 0:
        return
    cdef View* items = store.views(xs)
    cdef View* places = store.views(ys)
    cdef Sorted* p = <Sorted*>store.add_propagator(sizeof(Sorted), run_sorted, COSTLY, 10 * size)
    cdef Sweep* w
    p.base.explain, p.size = explain_sorted, size
    for side in range(2):
        w = &p.sweeps[side]
        w.items = <View*>store.allocate(size * sizeof(View))
        w.places = <View*>store.allocate(size * sizeof(View))
        for i in range(size):
            w.items[i] = minus(items[i]) if side else items[i]
            w.places[i] = minus(places[size - 1 - i]) if side else places[i]
        w.item_low, w.item_high = new_words(store, size), new_words(store, size)
        w.place_low, w.place_high = new_words(store, size + 1), new_words(store, size)
        w.place_low[size] = INFINITY
        w.order = new_order(store, size)
    p.next_free, p.next_open = new_ints(store, size + 1), new_ints(store, size + 1)
    p.occupied_from, p.closed_from = new_ints(store, size + 1), new_ints(store, size + 1)
    p.occupant_first = new_ints(store, size)
    store.watch_all(items, size, ON_BOUNDS)
    store.watch_all(places, size, ON_BOUNDS)
