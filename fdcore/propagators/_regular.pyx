"""Words of a deterministic automaton, by Pesant's layered graph: domain consistency.

Layer i is a bitset of the states that lie on an accepted path after i symbols. Only the steps next
to a change are revised. Explanations are the minimal cuts of Gange, Stuckey and Szymanek (2011).
"""

from libc.string cimport memcpy, memset

from fdcore._base cimport LIMIT, bit, i64, lowest_bit, u64
from fdcore._domains cimport assign
from fdcore._reasons cimport claimed, is_failure
from fdcore._space cimport Space
from fdcore._state cimport (
    AT_FIXPOINT, COSTLY, FAILED, IGNORE, NONE, ON_CHANGE, SCHEDULE, Atom, Notice, Outcome,
    Propagator, State, View,
)
from fdcore._views cimport remove_word, word_of
from fdcore.propagators._absences cimport need_absent_word, word_at

from fdcore.flat import ranges_of


cdef struct Edge:
    int symbol  # Counted from `first`.
    int target


cdef struct Step:  # From one layer to the next.
    View x
    i64 symbols  # Trailed: those that had an edge when the step was last revised.
    u64 had  # Scratch for explanations.
    bint is_dirty


cdef struct Regular:
    Propagator base
    int length, words
    int dirty_low, dirty_high  # No dirty step lies outside these.
    i64 first
    u64 alphabet
    int* starts  # By state, and one more: its first edge.
    Edge* edges
    Step* steps
    i64* layers  # Trailed.
    u64* posted  # The layers as they were at posting.
    u64* viable  # Scratch, like the layers.
    u64* reached  # Scratch: two layers.


cdef inline u64 contains(u64* states, int state) noexcept nogil:
    return states[state >> 6] >> (state & 63) & 1


cdef inline void insert(u64* states, int state) noexcept nogil:
    states[state >> 6] |= bit(state & 63)


cdef inline void soil(Regular* p, int i) noexcept nogil:
    if 0 <= i < p.length:
        p.steps[i].is_dirty = True
        p.dirty_low, p.dirty_high = min(p.dirty_low, i), max(p.dirty_high, i)


cdef bint revise(State* s, Regular* p, int i) noexcept nogil:
    """Keep the states on both sides of step i, and the symbols, that have an edge."""
    cdef Step* step = &p.steps[i]
    cdef i64* before = p.layers + <size_t>i * p.words
    cdef i64* after = before + p.words
    cdef u64 symbols = word_of(s, step.x, p.first), used = 0, rest, kept, is_live, has_edge
    cdef int w, state, e
    cdef Edge edge
    step.is_dirty = False
    for w in range(p.words):
        p.reached[w] = 0
    for w in range(p.words):
        rest, kept = before[w], 0
        while rest:
            state = 64 * w + lowest_bit(rest)
            has_edge = 0
            for e in range(p.starts[state], p.starts[state + 1]):
                edge = p.edges[e]  # No branch on the edge, since it could not be predicted.
                is_live = symbols >> edge.symbol & contains(<u64*>after, edge.target)
                p.reached[edge.target >> 6] |= is_live << (edge.target & 63)
                used |= is_live << edge.symbol
                has_edge |= is_live
            kept |= has_edge << lowest_bit(rest)
            rest &= rest - 1
        if kept != <u64>before[w]:
            assign(s, &before[w], kept)
            soil(p, i - 1)
    if not used:
        return False
    for w in range(p.words):
        if p.reached[w] != <u64>after[w]:
            assign(s, &after[w], p.reached[w])
            soil(p, i + 1)
    assign(s, &step.symbols, used)
    s.hint = i
    return used == symbols or remove_word(s, step.x, p.first, ~used)


cdef Outcome run_regular(State* s, Propagator* base) noexcept nogil:
    cdef Regular* p = <Regular*>base
    cdef int i = p.dirty_low
    while i <= p.dirty_high:
        if p.steps[i].is_dirty and not revise(s, p, i):
            return FAILED
        i += 1
    # A state that leads nowhere takes no edge from the next layer, so one sweep back is enough.
    i = p.dirty_high
    while i >= p.dirty_low:
        if p.steps[i].is_dirty and not revise(s, p, i):
            return FAILED
        i -= 1
    p.dirty_low, p.dirty_high = p.length, -1
    return AT_FIXPOINT


cdef Notice notify_regular(State* s, Propagator* base, int tag) noexcept nogil:
    cdef Regular* p = <Regular*>base
    if not p.steps[tag].symbols & ~word_of(s, p.steps[tag].x, p.first):
        return IGNORE
    soil(p, tag)
    return SCHEDULE


cdef void find_viable(Regular* p) noexcept nogil:
    """The states from which the symbols in `had` lead to acceptance."""
    cdef size_t layer = <size_t>p.length * p.words
    cdef u64 rest, kept, had
    cdef u64* after
    cdef int i, w, state, e
    memcpy(p.viable + layer, p.posted + layer, p.words * sizeof(u64))
    for i in range(p.length - 1, 0, -1):
        after, had = p.viable + layer, p.steps[i].had
        layer -= p.words
        for w in range(p.words):
            rest, kept = p.posted[layer + w], 0
            while rest:
                state = 64 * w + lowest_bit(rest)
                for e in range(p.starts[state], p.starts[state + 1]):
                    if had >> p.edges[e].symbol & contains(after, p.edges[e].target):
                        kept |= rest & -rest
                rest &= rest - 1
            p.viable[layer + w] = kept


cdef inline u64 symbols_into(Regular* p, u64* sources, u64* targets) noexcept nogil:
    cdef u64 rest, symbols = 0
    cdef int w, state, e
    for w in range(p.words):
        rest = sources[w]
        while rest:
            state = 64 * w + lowest_bit(rest)
            for e in range(p.starts[state], p.starts[state + 1]):
                symbols |= contains(targets, p.edges[e].target) << p.edges[e].symbol
            rest &= rest - 1
    return symbols


cdef inline bint advance(
    Regular* p, u64* sources, u64 symbols, u64* allowed, u64* targets
) noexcept nogil:
    """Follow these symbols to the allowed states. False if none is reached."""
    cdef u64 rest, found = 0
    cdef int w, state, e
    memset(targets, 0, p.words * sizeof(u64))
    for w in range(p.words):
        rest = sources[w]
        while rest:
            state = 64 * w + lowest_bit(rest)
            for e in range(p.starts[state], p.starts[state + 1]):
                if symbols >> p.edges[e].symbol & 1:
                    insert(targets, p.edges[e].target)
            rest &= rest - 1
    for w in range(p.words):
        targets[w] &= allowed[w]
        found |= targets[w]
    return found != 0


cdef void explain_regular(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """Walk forward along every symbol, but for those that would reach a viable state."""
    cdef Regular* p = <Regular*>base
    cdef int spared = NONE if is_failure(atom) else hint, i
    cdef u64* sources = p.reached
    cdef u64* targets = p.reached + p.words
    cdef u64 symbols, blamed
    cdef size_t layer = 0
    for i in range(p.length):
        p.steps[i].had = word_at(s, s.moment, p.steps[i].x, p.first, p.alphabet)
    if spared != NONE:
        p.steps[spared].had = bit(claimed(p.steps[spared].x, atom) - p.first)
    find_viable(p)
    memcpy(sources, p.posted, p.words * sizeof(u64))
    for i in range(p.length):
        layer += p.words
        symbols = p.steps[i].had
        if i != spared:
            symbols = word_at(s, s.root, p.steps[i].x, p.first, p.alphabet)
        if symbols != p.steps[i].had:
            blamed = symbols & symbols_into(p, sources, p.viable + layer)
            need_absent_word(s, p.steps[i].x, p.first, blamed)
            symbols ^= blamed
        if not advance(p, sources, symbols, p.posted + layer, targets):
            return
        sources, targets = targets, sources


cdef int add_regular(Space space, xs, list edges, int state_count, accepting, i64 first) except -1:
    """The edges are sorted, and the start is state 0."""
    cdef View* views = space.views(xs)
    cdef int length = len(xs), words = (state_count + 63) // 64, i, source
    cdef size_t layer_size = words * sizeof(u64)
    cdef Regular* p = <Regular*>space.add_propagator(
        sizeof(Regular), run_regular, COSTLY, 5 + length + len(edges)
    )
    p.base.notify = notify_regular
    p.base.explain = explain_regular
    p.length, p.words, p.first = length, words, first
    p.starts = <int*>space.allocate((state_count + 1) * sizeof(int))
    p.edges = <Edge*>space.allocate(len(edges) * sizeof(Edge))
    for i, (source, symbol, target) in enumerate(edges):
        p.edges[i] = Edge(symbol - first, target)
        p.alphabet |= bit(p.edges[i].symbol)
        p.starts[source + 1] += 1
    for i in range(state_count):
        p.starts[i + 1] += p.starts[i]
    p.steps = <Step*>space.allocate(length * sizeof(Step))
    p.layers = <i64*>space.allocate((length + 1) * layer_size)
    p.posted = <u64*>space.allocate((length + 1) * layer_size)
    p.viable = <u64*>space.allocate((length + 1) * layer_size)
    p.reached = <u64*>space.allocate(2 * layer_size)

    p.layers[0] = 1
    memset(p.layers + words, 0xFF, (length - 1) * layer_size)
    for source in accepting:
        insert(<u64*>p.layers + <size_t>length * words, source)
    for i in range(length):
        p.steps[i].x = views[i]
        soil(p, i)
    space.watch_all(views, length, ON_CHANGE)
    if run_regular(space.s, &p.base) == FAILED:
        space.fail()
    memcpy(p.posted, p.layers, (length + 1) * layer_size)
    for i in range(length):  # With a variable in two places, that run may have fallen short.
        soil(p, i)
    return 0


cdef int post_as_tables(Space space, xs, list edges, int state_count, accepting) except -1:
    """A variable for the state after each symbol. The strength is the same."""
    state = space.new_variable(0, 0)
    for x in xs:
        before, state = state, space.new_variable(0, state_count - 1)
        space.post(("table", (before, x, state), edges))
    space.restrict(state, ranges_of(accepting))
    return 0


def post_regular(Space space, xs, transitions, start, accepting):
    numbers = {start: 0}
    edges = sorted({
        (numbers.setdefault(state, len(numbers)), symbol, numbers.setdefault(after, len(numbers)))
        for state, symbol, after in transitions
        if -LIMIT <= symbol <= LIMIT
    })
    final = [numbers[state] for state in accepting if state in numbers]
    if not xs or not edges:
        if xs or 0 not in final:
            space.fail()
        return
    alphabet = {symbol for _, symbol, _ in edges}
    if max(alphabet) - min(alphabet) >= 64:
        post_as_tables(space, xs, edges, len(numbers), final)
        return
    ranges = ranges_of(alphabet)
    for x in xs:
        space.restrict(x, ranges)
    if not space.is_failed:
        add_regular(space, xs, edges, len(numbers), final, min(alphabet))
