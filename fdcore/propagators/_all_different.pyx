"""all_different. Every strength removes fixed values; the stronger ones add a propagator."""

import os

from fdcore._base cimport LIMIT, bit, count_bits, i64, lowest_bit, u64
from fdcore._domains cimport assign
from fdcore._reasons cimport claimed, is_failure, need_absent, need_value, past_min
from fdcore._space cimport Space
from fdcore._state cimport (
    AT_FIXPOINT, CHEAP, FAILED, IGNORE, LINEAR, NOTICE_FAILED, ON_CHANGE, ON_FIX, RUN_AGAIN, Atom,
    Notice, Outcome, Propagator, State, View,
)
from fdcore._views cimport fix, is_fixed, max_of, min_of, remove, value_of, word_of
from fdcore.propagators._hall_intervals cimport post_hall_intervals
from fdcore.propagators._hall_sets cimport (
    HALL_SET_REWARD, LONGEST_MATCHING, post_hall_sets, value_window,
)
from fdcore.propagators._sorting cimport new_order, new_words
from fdcore.propagators._throttle cimport Throttle, is_resting, reward

from fdcore.flat import ranges_of


cdef enum:
    UNTHROTTLED = 0


# Forward checking: the value of a fixed variable leaves all the others.

cdef struct FixedValues:
    Propagator base
    int count
    View* xs
    i64 waiting  # Trailed: order[:waiting] have not yet had their value removed from the others.
    int* order
    int* places  # The inverse of `order`.
    int excepted_count
    i64* excepted  # Sorted.


cdef inline bint is_excepted(FixedValues* p, i64 value) noexcept nogil:
    cdef int low = 0, high = p.excepted_count, middle
    while low < high:
        middle = (low + high) // 2
        if p.excepted[middle] == value:
            return True
        if p.excepted[middle] < value:
            low = middle + 1
        else:
            high = middle
    return False


cdef Notice notify_fixed_values(State* s, Propagator* base, int i) noexcept nogil:
    cdef FixedValues* p = <FixedValues*>base
    cdef int k, place = p.places[i], last = p.waiting - 1
    if place > last:
        return IGNORE
    p.order[place] = p.order[last]
    p.places[p.order[last]] = place
    p.order[last], p.places[i] = i, last
    assign(s, &p.waiting, last)
    cdef i64 value = value_of(s, p.xs[i])
    if is_excepted(p, value):
        return IGNORE
    s.hint = i
    s.work += last // 2
    for k in range(last):
        if not remove(s, p.xs[p.order[k]], value):
            return NOTICE_FAILED
    return IGNORE


cdef Outcome run_fixed_values(State* s, Propagator* base) noexcept nogil:
    """Deal with the variables that were fixed before posting."""
    cdef FixedValues* p = <FixedValues*>base
    cdef int i
    for i in range(p.count):
        if is_fixed(s, p.xs[i]) and notify_fixed_values(s, base, i) == NOTICE_FAILED:
            return FAILED
    return AT_FIXPOINT


cdef void explain_fixed_values(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef View x = (<FixedValues*>base).xs[hint]
    need_value(s, x, past_min(s, x))


cdef int post_fixed_values(Space space, View* xs, int count, list excepted) except -1:
    cdef FixedValues* p = <FixedValues*>space.add_propagator(
        sizeof(FixedValues), run_fixed_values, CHEAP, 1
    )
    p.base.notify = notify_fixed_values
    p.base.explain = explain_fixed_values
    p.count, p.xs, p.waiting = count, xs, count
    p.order, p.places = new_order(space, count), new_order(space, count)
    p.excepted_count, p.excepted = len(excepted), space.integers(excepted)
    return space.watch_all(xs, count, ON_FIX)


# With as many values as variables, a value that has one place left must go there.

cdef struct LastPlaces:
    Propagator base
    Throttle throttle
    int count
    View* xs
    i64 first
    int words
    u64* values  # The bits count from `first`.


cdef Outcome run_last_places(State* s, Propagator* base) noexcept nogil:
    cdef LastPlaces* p = <LastPlaces*>base
    cdef u64 word, once, twice, placed, lonely
    cdef i64 first
    cdef int i, k
    if is_resting(s, &p.throttle):
        return AT_FIXPOINT
    s.work += p.count * p.words // 4
    for k in range(p.words):
        first = p.first + 64 * k
        once = twice = placed = 0
        for i in range(p.count):
            word = word_of(s, p.xs[i], first)
            twice |= once & word
            once |= word
            placed |= word & -<u64>is_fixed(s, p.xs[i])
        if once != p.values[k]:
            reward(&p.throttle)
            s.hint = 64 * k + lowest_bit(p.values[k] & ~once)
            return FAILED
        lonely = once & ~twice & ~placed
        if not lonely:
            continue
        reward(&p.throttle)
        for i in range(p.count):
            word = word_of(s, p.xs[i], first) & lonely
            if word:
                s.hint = i
                fix(s, p.xs[i], first + lowest_bit(word))
        return RUN_AGAIN
    return AT_FIXPOINT


cdef void explain_last_places(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef LastPlaces* p = <LastPlaces*>base
    cdef i64 value = p.first + hint if is_failure(atom) else claimed(p.xs[hint], atom)
    cdef int i
    for i in range(p.count):
        if i != hint or is_failure(atom):
            need_absent(s, p.xs[i], value)


cdef bint post_if_permutation(Space space, View* xs, int count, i64 first, i64 span) except -1:
    if span > 2 * count + 64:
        return False
    cdef int i, k, value_count = 0, words = span // 64 + 1
    cdef u64* values = <u64*>new_words(space, words)
    for k in range(words):
        for i in range(count):
            values[k] |= word_of(space.s, xs[i], first + 64 * k)
        value_count += count_bits(values[k])
    if value_count < count:
        space.fail()
    if value_count != count:
        return value_count < count
    cdef LastPlaces* p = <LastPlaces*>space.add_propagator(
        sizeof(LastPlaces), run_last_places, LINEAR, 1
    )
    p.base.explain = explain_last_places
    p.throttle.reward = int(os.environ.get("AD_LAST", 16))
    p.count, p.xs, p.first, p.words, p.values = count, xs, first, words, values
    space.watch_all(xs, count, ON_CHANGE)
    return True


# Posting

cdef list repeated(View* xs, int count):
    """The indexes of the views that have occurred before."""
    cdef dict firsts = {}
    cdef int i
    return [
        i for i in range(count) if firsts.setdefault((xs[i].var, xs[i].scale, xs[i].offset), i) != i
    ]


def post_all_different(Space space, variables, str strength):
    cdef int i, j, count = len(variables)
    if count < 2:
        return
    cdef View* xs = space.views(variables)
    if repeated(xs, count):
        space.fail()
        return
    if count <= int(os.environ.get("AD_PAIRS", 2)):
        for i in range(count):
            for j in range(i):
                space.post(("linear", (1, -1), (variables[j], variables[i]), "!=", 0, None))
    else:
        post_fixed_values(space, xs, count, [])
    if strength == "auto":
        strength = os.environ.get("AD", "auto")
    if count < 3 or strength == "value":
        return
    if strength == "bounds":
        post_hall_intervals(space, xs, count, UNTHROTTLED)
    elif strength == "domain":
        post_hall_sets(space, xs, count, [], UNTHROTTLED)
    else:
        first, span = value_window(space.s, xs, count)
        if post_if_permutation(space, xs, count, first, span):
            if count <= 64 and span < 64 and strength == "auto":
                post_hall_sets(space, xs, count, [], int(os.environ.get("AD_SETS", 8)))
        elif strength == "auto":
            post_hall_intervals(space, xs, count, int(os.environ.get("AD_BOUNDS", 16)))


def post_all_different_except(Space space, variables, values):
    cdef int count = len(variables)
    if count < 2:
        return
    excepted = sorted({value for value in values if -LIMIT <= value <= LIMIT})
    cdef View* xs = space.views(variables)
    for i in repeated(xs, count):
        space.post(("member", variables[i], ranges_of(excepted), None))
    post_fixed_values(space, xs, count, excepted)
    if 3 <= count <= LONGEST_MATCHING:
        post_hall_sets(space, xs, count, excepted, HALL_SET_REWARD)
