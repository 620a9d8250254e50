"""Words of a deterministic automaton, by Pesant's layered graph: domain consistency.

Layer i is a bitset of the states that lie on an accepted path after i symbols. Only the steps next
to a change are revised. Explanations are the minimal cuts of Gange, Stuckey and Szymanek (2011).
"""

from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from fdcore._domains cimport assign
from fdcore.kernel._base cimport LIMIT, bit, count_bits, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport claimed, is_failure
from fdcore.kernel._state cimport (
    AT_FIXPOINT, COSTLY, FAILED, IGNORE, NONE, ON_CHANGE, SCHEDULE, Atom, Notice, Outcome,
    Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport remove_word, word_of
from fdcore.propagators.common._absences cimport need_absent_word, word_at

from fdcore.problem.flat import ranges_of


cdef struct Bundle:  # Edges with one symbol, which all move a state's bit by the same distance.
    u64 sources  # Within one word of states.
    int word  # That of the targets.
    unsigned char turn  # A rotation takes the sources to their targets.
    unsigned char symbol  # Counted from `first`.


cdef struct Crossing:  # What the edges between two layers use.
    u64 symbols
    u64 sources  # Of one word.


cdef struct Step:  # From one layer to the next.
    View x
    i64 symbols  # Trailed: those that had an edge when the step was last revised.
    u64 had  # Scratch for explanations.
    bint is_dirty


cdef struct Regular:
    Propagator base
    int length, words, step_cost
    int dirty_low, dirty_high  # No dirty step lies outside these.
    i64 first
    u64 alphabet
    Bundle** by_state  # By state, and one more: its first edge, as a bundle of one.
    Bundle** by_word  # By word of states, and one more: the same edges, merged.
    int* enough  # By word: with this many states left, the merged bundles are the fewer.
    Step* steps
    i64* layers  # Trailed.
    u64* posted  # The layers as they were at posting.
    u64* viable  # Scratch, like the layers.
    u64* sources  # Scratch: one layer each.
    u64* targets
    u64* frontier


cdef inline u64 rotated(u64 word, unsigned int turn) noexcept nogil:
    return word << (turn & 63) | word >> (-turn & 63)


cdef inline void follow(
    Bundle** span, u64 states, u64 symbols, u64* after, u64* targets, Crossing* used
) noexcept nogil:
    cdef Bundle* bundle = span[0]
    cdef Bundle* end = span[1]
    cdef u64 moved
    while bundle != end:  # No branch on an edge, since it could not be predicted.
        moved = rotated(states & bundle.sources, bundle.turn) & after[bundle.word]
        moved &= -(symbols >> bundle.symbol & 1)
        targets[bundle.word] |= moved
        used.sources |= rotated(moved, 64 - bundle.turn)
        used.symbols |= <u64>(moved != 0) << bundle.symbol
        bundle += 1


cdef u64 cross(Regular* p, u64* before, u64 symbols, u64* after) noexcept nogil:
    """The symbols of the edges that join two sets of states. Their ends go to the scratch."""
    cdef Crossing used = Crossing(0, 0)
    cdef u64 rest
    cdef int w
    p.targets[0] = 0
    if p.words > 1:
        memset(p.targets, 0, p.words * sizeof(u64))
    for w in range(p.words):
        rest, used.sources = before[w], 0
        if count_bits(rest) >= p.enough[w]:
            follow(p.by_word + w, rest, symbols, after, p.targets, &used)
            rest = 0
        while rest:
            follow(p.by_state + 64 * w + lowest_bit(rest), rest, symbols, after, p.targets, &used)
            rest &= rest - 1
        p.sources[w] = used.sources
    return used.symbols


cdef inline void soil(Regular* p, int i) noexcept nogil:
    if 0 <= i < p.length:
        p.steps[i].is_dirty = True
        p.dirty_low, p.dirty_high = min(p.dirty_low, i), max(p.dirty_high, i)


cdef bint revise(State* s, Regular* p, int i) noexcept nogil:
    """Keep the states on both sides of step i, and the symbols, that have an edge."""
    cdef Step* step = &p.steps[i]
    cdef i64* before = p.layers + <size_t>i * p.words
    cdef i64* after = before + p.words
    cdef u64 symbols = word_of(s, step.x, p.first)
    cdef u64 used = cross(p, <u64*>before, symbols, <u64*>after)
    cdef int w
    step.is_dirty = False
    s.work += p.step_cost
    if not used:
        return False
    for w in range(p.words):
        if p.sources[w] != <u64>before[w]:
            assign(s, &before[w], p.sources[w])
            soil(p, i - 1)
        if p.targets[w] != <u64>after[w]:
            assign(s, &after[w], p.targets[w])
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
    cdef int i
    memcpy(p.viable + layer, p.posted + layer, p.words * sizeof(u64))
    for i in range(p.length - 1, 0, -1):
        layer -= p.words
        cross(p, p.posted + layer, p.steps[i].had, p.viable + layer + p.words)
        p.viable[layer] = p.sources[0]
        if p.words > 1:
            memcpy(p.viable + layer, p.sources, p.words * sizeof(u64))


cdef void explain_regular(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """Walk forward along every symbol, but for those that would reach a viable state."""
    cdef Regular* p = <Regular*>base
    cdef int spared = NONE if is_failure(atom) else hint, i
    cdef u64 symbols, blamed
    cdef size_t layer = 0
    s.work += 3 * p.length * p.step_cost
    for i in range(p.length):
        p.steps[i].had = word_at(s, s.moment, p.steps[i].x, p.first, p.alphabet)
    if spared != NONE:
        p.steps[spared].had = bit(claimed(p.steps[spared].x, atom) - p.first)
    find_viable(p)
    memcpy(p.frontier, p.posted, p.words * sizeof(u64))
    for i in range(p.length):
        layer += p.words
        symbols = p.steps[i].had
        if i != spared:
            symbols = word_at(s, s.root, p.steps[i].x, p.first, p.alphabet)
        if symbols != p.steps[i].had:
            blamed = cross(p, p.frontier, symbols ^ p.steps[i].had, p.viable + layer)
            need_absent_word(s, p.steps[i].x, p.first, blamed)
            symbols ^= blamed
        if not cross(p, p.frontier, symbols, p.posted + layer):
            return
        p.frontier, p.targets = p.targets, p.frontier


cdef int compare_bundles(const void* left, const void* right) noexcept nogil:
    cdef const Bundle* a = <const Bundle*>left
    cdef const Bundle* b = <const Bundle*>right
    return a.word - b.word or a.turn - b.turn or a.symbol - b.symbol


cdef int list_edges(KernelStore store, Regular* p, list edges) except -1:
    cdef Bundle* bundle = <Bundle*>store.allocate(len(edges) * sizeof(Bundle))
    cdef int source, target, state = 0
    p.by_state = <Bundle**>store.allocate((64 * p.words + 1) * sizeof(Bundle*))
    p.by_state[0] = bundle
    for source, symbol, target in edges:
        while state < source:
            state += 1
            p.by_state[state] = bundle
        bundle[0] = Bundle(bit(source & 63), target >> 6, (target - source) & 63, symbol - p.first)
        p.alphabet |= bit(bundle.symbol)
        bundle += 1
    for state in range(state + 1, 64 * p.words + 1):
        p.by_state[state] = bundle
    return 0


cdef int merge_edges(KernelStore store, Regular* p, int state_count) except -1:
    """Automata that count have few bundles, so a word of states moves in a few operations."""
    cdef size_t count = p.by_state[64 * p.words] - p.by_state[0], k
    cdef Bundle* end = <Bundle*>store.allocate(count * sizeof(Bundle))
    cdef Bundle* start
    cdef int w
    p.by_word = <Bundle**>store.allocate((p.words + 1) * sizeof(Bundle*))
    p.enough = <int*>store.allocate(p.words * sizeof(int))
    p.by_word[0] = end
    for w in range(p.words):
        start, count = end, p.by_state[64 * w + 64] - p.by_state[64 * w]
        memcpy(start, p.by_state[64 * w], count * sizeof(Bundle))
        qsort(start, count, sizeof(Bundle), compare_bundles)
        for k in range(count):
            if end != start and compare_bundles(end - 1, start + k) == 0:
                (end - 1).sources |= start[k].sources
            else:
                end[0] = start[k]
                end += 1
        p.by_word[w + 1] = end
        # Visiting a state costs about as much as two more edges.
        k = min(state_count - 64 * w, 64)
        p.enough[w] = 1 + (end - start) * k // (count + 2 * k)
    p.step_cost = 2 + (end - p.by_word[0]) // 8
    return 0


cdef int add_regular(
    KernelStore store, xs, list edges, int state_count, accepting, i64 first
) except -1:
    """The edges are sorted, and the start is state 0."""
    cdef View* views = store.views(xs)
    cdef int length = len(xs), words = (state_count + 63) // 64, i, state
    cdef size_t layer_size = words * sizeof(u64)
    cdef Regular* p = <Regular*>store.add_propagator(sizeof(Regular), run_regular, COSTLY, 2)
    p.base.notify = notify_regular
    p.base.explain = explain_regular
    p.length, p.words, p.first = length, words, first
    list_edges(store, p, edges)
    merge_edges(store, p, state_count)
    p.steps = <Step*>store.allocate(length * sizeof(Step))
    p.layers = <i64*>store.allocate((length + 1) * layer_size)
    p.posted = <u64*>store.allocate((length + 1) * layer_size)
    p.viable = <u64*>store.allocate((length + 1) * layer_size)
    p.sources = <u64*>store.allocate(layer_size)
    p.targets = <u64*>store.allocate(layer_size)
    p.frontier = <u64*>store.allocate(layer_size)

    p.layers[0] = 1
    memset(p.layers + words, 0xFF, (length - 1) * layer_size)
    for state in accepting:
        p.layers[<size_t>length * words + (state >> 6)] |= bit(state & 63)
    for i in range(length):
        p.steps[i].x = views[i]
        soil(p, i)
    store.watch_all(views, length, ON_CHANGE)
    if run_regular(store.s, &p.base) == FAILED:
        store.fail()
    memcpy(p.posted, p.layers, (length + 1) * layer_size)
    for i in range(length):  # With a variable in two places, that run may have fallen short.
        soil(p, i)
    return 0


cdef int post_as_tables(KernelStore store, xs, list edges, int state_count, accepting) except -1:
    """A variable for the state after each symbol. The strength is the same."""
    state = store.new_variable(0, 0)
    for x in xs:
        before, state = state, store.new_variable(0, state_count - 1)
        store.post(("table", (before, x, state), edges))
    store.restrict(state, ranges_of(accepting))
    return 0


def post_regular(KernelStore store, xs, transitions, start, accepting):
    numbers = {start: 0}
    for state, _, _ in transitions:  # In the given order, so that regular steps stay regular.
        numbers.setdefault(state, len(numbers))
    edges = sorted({
        (numbers[state], symbol, numbers.setdefault(after, len(numbers)))
        for state, symbol, after in transitions
        if -LIMIT <= symbol <= LIMIT
    })
    final = [numbers[state] for state in accepting if state in numbers]
    if not xs or not edges:
        if xs or 0 not in final:
            store.fail()
        return
    alphabet = {symbol for _, symbol, _ in edges}
    if max(alphabet) - min(alphabet) >= 64:
        post_as_tables(store, xs, edges, len(numbers), final)
        return
    ranges = ranges_of(alphabet)
    for x in xs:
        store.restrict(x, ranges)
    if not store.is_failed:
        add_regular(store, xs, edges, len(numbers), final, min(alphabet))
