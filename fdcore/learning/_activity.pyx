from fdcore.kernel._base cimport append, append_int, ints
from fdcore.kernel._state cimport NONE, State

cdef double DECAY = 0.97
cdef double CEILING = 1e100


cdef inline Score* score(Activity* a, int proposition) noexcept nogil:
    return <Score*>a.scores.items + proposition


cdef inline void put(Activity* a, int place, int proposition) noexcept nogil:
    ints(&a.heap)[place] = proposition
    score(a, proposition).place = place


cdef void sift_up(Activity* a, int place, int proposition) noexcept nogil:
    cdef double activity = score(a, proposition).activity
    while place and score(a, ints(&a.heap)[(place - 1) >> 1]).activity < activity:
        put(a, place, ints(&a.heap)[(place - 1) >> 1])
        place = (place - 1) >> 1
    put(a, place, proposition)


cdef void remove_at(Activity* a, int place) noexcept nogil:
    cdef int* heap = ints(&a.heap)
    cdef int child = 2 * place + 1
    score(a, heap[place]).place = NONE
    a.heap.size -= 1
    if place == a.heap.size:
        return
    while child < a.heap.size:
        if child + 1 < a.heap.size:
            child += score(a, heap[child + 1]).activity > score(a, heap[child]).activity
        put(a, place, heap[child])
        place, child = child, 2 * child + 1
    sift_up(a, place, heap[a.heap.size])


cdef inline void promote(Activity* a, int proposition) noexcept nogil:
    if score(a, proposition).place == NONE:
        append_int(&a.heap, proposition)
        score(a, proposition).place = a.heap.size - 1
    sift_up(a, score(a, proposition).place, proposition)


cdef void bump(Activity* a, State* s, int literal) noexcept nogil:
    if a.is_eligible != NULL and not a.is_eligible[s.clauses.atoms[literal].var]:
        return
    while a.scores.size <= literal >> 1:
        (<Score*>append(&a.scores, sizeof(Score)))[0] = Score(0, NONE, NONE)
    score(a, literal >> 1).activity += a.increment
    score(a, literal >> 1).last_literal = literal
    if score(a, literal >> 1).place != NONE or not s.clauses.truth[literal]:
        promote(a, literal >> 1)  # Otherwise `release` will.


cdef void decay(Activity* a) noexcept nogil:
    cdef int proposition
    a.increment /= DECAY
    if a.increment > CEILING:
        a.increment /= CEILING
        for proposition in range(a.scores.size):
            if score(a, proposition).activity > 1 / CEILING:  # It must not round to 0.
                score(a, proposition).activity /= CEILING
            elif score(a, proposition).activity:
                score(a, proposition).activity = 1 / CEILING / CEILING


cdef void release(Activity* a, State* s, int start) noexcept nogil:
    cdef int literal
    cdef Score* entry
    for literal in ints(&s.clauses.assigned)[start:s.clauses.assigned.size]:
        literal = max(literal, ~literal)
        if literal >> 1 < a.scores.size:
            entry = score(a, literal >> 1)
            entry.last_literal = literal
            if entry.place == NONE and entry.activity:
                promote(a, literal >> 1)


cdef void reset_score(Activity* a, int literal) noexcept nogil:
    if literal >> 1 < a.scores.size:
        if score(a, literal >> 1).place != NONE:
            remove_at(a, score(a, literal >> 1).place)
        score(a, literal >> 1).activity = 0


cdef int most_active(Activity* a, State* s) noexcept nogil:
    cdef int proposition
    while a.heap.size:
        proposition = ints(&a.heap)[0]
        if not s.clauses.truth[2 * proposition]:
            return score(a, proposition).last_literal
        remove_at(a, 0)
    return NONE


cdef void sort_by_activity(Activity* a, int* literals, int count) noexcept nogil:
    cdef int index, place, literal
    for index in range(1, count):
        literal, place = literals[index], index
        while place and activity_of(a, literals[place - 1]) < activity_of(a, literal):
            literals[place] = literals[place - 1]
            place -= 1
        literals[place] = literal
