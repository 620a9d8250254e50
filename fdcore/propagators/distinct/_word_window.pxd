"""Reads views whose values all lie within the same 64 adjacent ones, each as one word."""

from fdcore.kernel._base cimport i64, rotated, u64
from fdcore.kernel._state cimport State, View
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport word_of


cdef struct Lane:  # No value lies outside the window, so a rotation can stand for either shift.
    int var
    int rotation


cdef struct WordWindow:  # Bit v stands for first + v.
    int count
    View* xs
    i64 first
    Lane* lanes  # NULL unless every view is a narrow variable plus a constant.


cdef inline WordWindow new_window(KernelStore store, View* xs, int count, i64 first) except *:
    cdef Lane* lanes = <Lane*>store.allocate(count * sizeof(Lane))
    cdef int i
    for i in range(count):
        if xs[i].scale != 1 or not store.s.variables[xs[i].var].bits:
            return WordWindow(count, xs, first, NULL)
        lanes[i].var = xs[i].var
        lanes[i].rotation = (<u64>store.s.variables[xs[i].var].base + xs[i].offset - first) & 63
    return WordWindow(count, xs, first, lanes)


cdef inline u64 lane_word(State* s, Lane lane) noexcept nogil:
    return rotated(s.variables[lane.var].bits, lane.rotation)


cdef inline void read_words(State* s, WordWindow* window, u64* words) noexcept nogil:
    cdef int i
    if window.lanes == NULL:
        for i in range(window.count):
            words[i] = word_of(s, window.xs[i], window.first)
    else:
        for i in range(window.count):
            words[i] = lane_word(s, window.lanes[i])
