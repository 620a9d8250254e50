"""Binary constraints over any integers, each class with its own algorithm (thesis, chapter 3).

All four are arc consistent. They work on kernel variables, so a constraint on a tabled member acts
on its block's coordinate. A hint is the side that was narrowed.
"""

from cpython.long cimport PyLong_AsLongLongAndOverflow

from fdcore._domains cimport assign, var_fix, var_has, var_remove, var_remove_word, var_word
from fdcore.kernel._base cimport INFINITY, bit, bits_through, count_bits, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport need, past_low
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, ENTAILED, EQ, FAILED, LINEAR, NONE, ON_CHANGE, ON_FIX, Atom, Outcome,
    Propagator, State, Variable, View,
)
from fdcore.kernel._store cimport KERNEL, KernelStore
from fdcore.kernel._views cimport coordinate
from fdcore.propagators.common._radix_sort cimport Pair
from fdcore.propagators.tables._binary_axes cimport (
    Absences, Axis, absences, add_absence, axis_is_fixed, drop, fixed_number, need_absences,
    number_of, place_in, still_left,
)
from fdcore.propagators.tables._binary_classes cimport Relation

from fdcore.problem.flat import ranges_of


cdef Axis new_axis(KernelStore store, int var, values) except *:
    cdef int count = len(values)
    cdef i64* items = store.integers(values)
    cdef bint is_dense = count > 0 and items[count - 1] - items[0] == count - 1
    return Axis(items, count, (count + 63) // 64, var, is_dense)


cdef Axis bitset_axis(KernelStore store, int var, values) except *:
    """Narrows the variable to the values. Small gaps get numbers too, which keeps it dense."""
    ranges = ranges_of(values)
    store.restrict(KERNEL + var, ranges)
    low, high = ranges[0][0], ranges[len(ranges) - 1][1]
    is_close = high - low < max(64, 4 * len(values))
    return new_axis(store, var, range(low, high + 1) if is_close else sorted(values))


cdef i64* live_numbers(KernelStore store, Axis* axis) except NULL:
    cdef i64* words = <i64*>store.allocate(axis.words * sizeof(i64))
    cdef int word
    for word in range(axis.words):
        words[word] = still_left(
            store.s, axis, word, bits_through(min(63, axis.count - 1 - 64 * word))
        )
    return words


cdef int watch_both(KernelStore store, int x, int y, int events) except -1:
    store.watch(View(1, 0, x), events)
    return store.watch(View(1, 0, y), events)


# Functional: the value link list of section 3.3.5. Each removal is passed on once.

cdef struct Bijection:
    Propagator base
    Axis axes[2]
    int* partners[2]
    i64* linked[2]  # Trailed bitsets: the numbers whose partners are believed to be left.


cdef Outcome run_bijection(State* s, Propagator* base) noexcept nogil:
    cdef Bijection* p = <Bijection*>base
    cdef int side, partner
    for side in range(2):
        if axis_is_fixed(s, &p.axes[1 - side]):
            s.hint = side
            partner = p.partners[1 - side][fixed_number(s, &p.axes[1 - side])]
            if not var_fix(s, p.axes[side].var, p.axes[side].values[partner]):
                return FAILED
            return ENTAILED
    return AT_FIXPOINT if follow_removals(s, p, 1) and follow_removals(s, p, 0) else FAILED


cdef bint follow_removals(State* s, Bijection* p, int side) noexcept nogil:
    cdef int other = 1 - side, word, partner, batch_word = 0
    cdef u64 left, gone, batch = 0
    s.hint = side
    for word in range(p.axes[other].words):
        left = still_left(s, &p.axes[other], word, p.linked[other][word])
        gone = p.linked[other][word] ^ left
        assign(s, &p.linked[other][word], left)
        while gone:
            partner = p.partners[other][64 * word + lowest_bit(gone)]
            if partner >> 6 != batch_word:
                if not unlink(s, p, side, batch_word, batch):
                    return False
                batch_word, batch = partner >> 6, 0
            batch |= bit(partner & 63)
            gone &= gone - 1
    return unlink(s, p, side, batch_word, batch)


cdef inline bint unlink(State* s, Bijection* p, int side, int word, u64 numbers) noexcept nogil:
    if not numbers:
        return True
    assign(s, &p.linked[side][word], p.linked[side][word] & ~numbers)
    return drop(s, &p.axes[side], word, numbers)


cdef void explain_bijection(State* s, Propagator* base, Atom atom, int side) noexcept nogil:
    cdef Bijection* p = <Bijection*>base
    cdef Axis* other = &p.axes[1 - side]
    cdef int partner = p.partners[side][number_of(&p.axes[side], atom.value)]
    need(s, Atom(other.values[partner], other.var, atom.relation))


def post_bijection(KernelStore store, int x, int y, pairs):
    """Two kernel variables take one of the pairs, in which no value of either occurs twice."""
    cdef int side, first, second
    pairs = [
        (v, w) for v, w in pairs
        if var_has(&store.s.variables[x], v) and var_has(&store.s.variables[y], w)
    ]
    if not pairs:
        return store.fail()
    cdef Bijection* p = <Bijection*>store.add_propagator(
        sizeof(Bijection), run_bijection, CHEAP, 2 + len(pairs) // 16
    )
    p.base.explain = explain_bijection
    for side in range(2):
        p.axes[side] = bitset_axis(store, y if side else x, [pair[side] for pair in pairs])
        p.linked[side] = live_numbers(store, &p.axes[side])
        p.partners[side] = <int*>store.allocate(p.axes[side].count * sizeof(int))
    for v, w in pairs:
        first, second = number_of(&p.axes[0], v), number_of(&p.axes[1], w)
        p.partners[0][first], p.partners[1][second] = second, first
    watch_both(store, x, y, ON_CHANGE)


# Anti-functional and monotonic constraints compare labels. Constraints can share them, so each
# needs constant memory of its own.

cdef struct Labelling:
    Axis axis
    i64* label_of  # By number.
    i64* labels  # In increasing order,
    i64* values  # and the values in that order.


cdef class Labels:
    """A label for each of some values of a kernel variable. It lasts until the next pop."""

    cdef Labelling* labelling

    def __init__(self, KernelStore store, int var, dict label_of):
        values = sorted(label_of)
        ranked = sorted(label_of, key=label_of.get)
        self.labelling = <Labelling*>store.allocate(sizeof(Labelling))
        self.labelling[0] = Labelling(
            new_axis(store, var, values),
            store.integers([label_of[value] for value in values]),
            store.integers([label_of[value] for value in ranked]),
            store.integers(ranked),
        )


cdef struct Comparison:
    Propagator base
    Labelling* sides[2]
    i64 bound
    i64 first[2]  # Monotonic, trailed: all ranks before this one are gone,
    i64 end[2]  # and so are all from this one on.


cdef Outcome run_anti_functional(State* s, Propagator* base) noexcept nogil:
    """Figure 3.4: nothing can lose its support until the other side is fixed."""
    cdef Comparison* p = <Comparison*>base
    cdef int side = axis_is_fixed(s, &p.sides[0].axis), number, rank
    cdef Labelling* own = p.sides[side]
    cdef Labelling* other = p.sides[1 - side]
    if not axis_is_fixed(s, &other.axis):
        return AT_FIXPOINT
    number = fixed_number(s, &other.axis)
    if number == NONE:
        return ENTAILED
    rank = place_in(own.labels, own.axis.count, p.bound - other.label_of[number])
    s.hint = side
    return ENTAILED if rank == NONE or var_remove(s, own.axis.var, own.values[rank]) else FAILED


cdef void explain_anti_functional(State* s, Propagator* base, Atom atom, int side) noexcept nogil:
    cdef int var = (<Comparison*>base).sides[1 - side].axis.var
    need(s, Atom(past_low(s, var), var, EQ))


cdef Outcome run_monotonic(State* s, Propagator* base) noexcept nogil:
    """Figure 3.12: the least label is found lazily, by stepping over values that are gone."""
    cdef Comparison* p = <Comparison*>base
    cdef Labelling* own
    cdef int side
    cdef i64 rank
    for side in range(2):
        own, rank = p.sides[side], p.first[side]
        while not var_has(&s.variables[own.axis.var], own.values[rank]):
            rank += 1
        assign(s, &p.first[side], rank)
    if not (trim(s, p, 0) and trim(s, p, 1)):
        return FAILED
    if p.sides[0].labels[p.end[0] - 1] + p.sides[1].labels[p.end[1] - 1] <= p.bound:
        return ENTAILED
    return AT_FIXPOINT


cdef inline bint trim(State* s, Comparison* p, int side) noexcept nogil:
    cdef Labelling* own = p.sides[side]
    cdef Variable* x = &s.variables[own.axis.var]
    cdef i64 most = p.bound - p.sides[1 - side].labels[p.first[1 - side]], end = p.end[side], value
    cdef u64 batch = 0
    s.hint = side
    while end > 0 and (own.labels[end - 1] > most or not var_has(x, own.values[end - 1])):
        end -= 1
        value = own.values[end]
        if x.bits:
            batch |= bit(value - x.base)
        elif not var_remove(s, own.axis.var, value):
            return False
    assign(s, &p.end[side], end)
    return not batch or var_remove_word(s, own.axis.var, x.base, batch)


cdef void explain_monotonic(State* s, Propagator* base, Atom atom, int side) noexcept nogil:
    cdef Comparison* p = <Comparison*>base
    cdef Labelling* other = p.sides[1 - side]
    cdef i64 most = p.bound - p.sides[side].label_of[number_of(&p.sides[side].axis, atom.value)]
    cdef Absences gone = absences(s, other.axis.var)
    cdef int rank = 0
    while rank < other.axis.count and other.labels[rank] <= most:
        add_absence(s, &gone, other.values[rank])
        rank += 1
    need_absences(s, &gone)


def post_comparison(KernelStore store, Labels x, Labels y, str relation, i64 bound):
    """The sum of the two labels is "!=" or "<=" the bound. All three lie within ±2^61.

    For "!=" the labels of a side are distinct. For "<=" every value that is left has one.
    """
    cdef bint is_monotonic = relation == "<="
    cdef Comparison* p = <Comparison*>store.add_propagator(
        sizeof(Comparison), run_anti_functional, CHEAP, 2
    )
    p.base.explain = explain_anti_functional
    if is_monotonic:
        p.base.run, p.base.explain = run_monotonic, explain_monotonic
    p.sides[0], p.sides[1], p.bound = x.labelling, y.labelling, bound
    p.end[0], p.end[1] = p.sides[0].axis.count, p.sides[1].axis.count
    watch_both(
        store, p.sides[0].axis.var, p.sides[1].axis.var, ON_CHANGE if is_monotonic else ON_FIX
    )


# General: arc consistency on bitsets with residues (Lecoutre and Vion's AC3bit+rm). Only the
# words that are not zero are stored, so memory follows the number of rows.

cdef struct Word:
    u64 bits
    int index


cdef struct Supports:  # Of one value: a bitset over the numbers of the other side.
    Word* words
    int count
    int residue  # The word that last held a support.


cdef struct Pairs:
    Propagator base
    Axis axes[2]
    Supports* supports[2]
    i64* left[2]  # Trailed bitsets: the numbers that were left after the last run.
    u64* reached  # Scratch.
    u64* masks[2]  # If both axes are dense and of one word: the supports, as plain words.


cdef Outcome run_relation(State* s, Propagator* base) noexcept nogil:
    cdef Pairs* p = <Pairs*>base
    cdef int side, word
    cdef int sizes[2]
    cdef bint has_changed[2]
    cdef u64 left
    for side in range(2):
        sizes[side], has_changed[side] = 0, False
        for word in range(p.axes[side].words):
            left = still_left(s, &p.axes[side], word, p.left[side][word])
            has_changed[side] |= left != <u64>p.left[side][word]
            sizes[side] += count_bits(left)
            assign(s, &p.left[side][word], left)
    # A value that goes had no support, so it supported nothing: one pass each way is enough.
    for side in range(2):
        if has_changed[1 - side]:
            if not revise(s, p, side, sizes[1 - side] * <i64>p.axes[side].words < sizes[side]):
                return FAILED
    return ENTAILED if axis_is_fixed(s, &p.axes[0]) or axis_is_fixed(s, &p.axes[1]) else AT_FIXPOINT


cdef Outcome run_narrow_relation(State* s, Propagator* base) noexcept nogil:
    """The same for one word a side: each value of a changed side rules out some suspects."""
    cdef Pairs* p = <Pairs*>base
    cdef u64 left[2]
    cdef u64 suspects, rest
    cdef int side
    for side in range(2):
        left[side] = var_word(&s.variables[p.axes[side].var], p.axes[side].values[0])
    cdef int changed = (left[0] != <u64>p.left[0][0]) | (left[1] != <u64>p.left[1][0]) << 1
    for side in range(2):
        if not changed >> (1 - side) & 1:
            continue
        suspects, rest = left[side], left[1 - side]
        while rest and suspects:
            suspects &= ~p.masks[1 - side][lowest_bit(rest)]
            rest &= rest - 1
        if suspects:
            s.hint = side
            left[side] ^= suspects
            if not var_remove_word(s, p.axes[side].var, p.axes[side].values[0], suspects):
                return FAILED
    if not left[0] & (left[0] - 1) or not left[1] & (left[1] - 1):
        return ENTAILED
    for side in range(2):
        assign(s, &p.left[side][0], left[side])
    return AT_FIXPOINT


cdef bint revise(State* s, Pairs* p, int side, bint is_other_small) noexcept nogil:
    cdef int word
    cdef u64 rest, gone
    s.hint = side
    if is_other_small:
        gather_supported(p, side)
    for word in range(p.axes[side].words):
        rest, gone = p.left[side][word], 0
        if is_other_small:
            rest, gone = 0, rest & ~p.reached[word]
        while rest:
            if not is_supported(&p.supports[side][64 * word + lowest_bit(rest)], p.left[1 - side]):
                gone |= bit(lowest_bit(rest))
            rest &= rest - 1
        if gone:
            assign(s, &p.left[side][word], p.left[side][word] & ~gone)
            if not drop(s, &p.axes[side], word, gone):
                return False
    return True


cdef inline void gather_supported(Pairs* p, int side) noexcept nogil:
    cdef Supports* supports
    cdef int word, position
    cdef u64 rest
    for word in range(p.axes[side].words):
        p.reached[word] = 0
    for word in range(p.axes[1 - side].words):
        rest = p.left[1 - side][word]
        while rest:
            supports = &p.supports[1 - side][64 * word + lowest_bit(rest)]
            for position in range(supports.count):
                p.reached[supports.words[position].index] |= supports.words[position].bits
            rest &= rest - 1


cdef inline bint is_supported(Supports* supports, i64* left) noexcept nogil:
    cdef int position = supports.residue
    if supports.words[position].bits & left[supports.words[position].index]:
        return True
    for position in range(supports.count):
        if supports.words[position].bits & left[supports.words[position].index]:
            supports.residue = position
            return True
    return False


cdef void explain_relation(State* s, Propagator* base, Atom atom, int side) noexcept nogil:
    cdef Pairs* p = <Pairs*>base
    cdef Supports* supports = &p.supports[side][number_of(&p.axes[side], atom.value)]
    cdef Axis* other = &p.axes[1 - side]
    cdef Absences gone = absences(s, other.var)
    cdef int position
    cdef u64 rest
    for position in range(supports.count):
        rest = supports.words[position].bits
        while rest:
            add_absence(
                s, &gone, other.values[64 * supports.words[position].index + lowest_bit(rest)]
            )
            rest &= rest - 1
    need_absences(s, &gone)


cdef int post_relation(KernelStore store, int x, int y, Relation relation) except -1:
    cdef Pairs* p = <Pairs*>store.add_propagator(
        sizeof(Pairs), run_relation, LINEAR, 2 + (relation.sizes[0] + relation.sizes[1]) // 4
    )
    cdef int side, number
    p.base.explain = explain_relation
    for side in range(2):
        p.axes[side] = bitset_axis(store, y if side else x, relation.values_of(side))
        p.left[side] = live_numbers(store, &p.axes[side])
    p.reached = <u64*>store.allocate(max(p.axes[0].words, p.axes[1].words) * sizeof(u64))
    for side in range(2):
        p.supports[side] = new_supports(store, relation, side, &p.axes[side], &p.axes[1 - side])
    if p.axes[0].is_dense and p.axes[1].is_dense and p.axes[0].words == p.axes[1].words == 1:
        p.base.run = run_narrow_relation
        for side in range(2):
            p.masks[side] = <u64*>store.allocate(p.axes[side].count * sizeof(u64))
            for number in range(p.axes[side].count):
                if p.supports[side][number].count:
                    p.masks[side][number] = p.supports[side][number].words[0].bits
    return watch_both(store, x, y, ON_CHANGE)


cdef Supports* new_supports(
    KernelStore store, Relation relation, int side, Axis* own, Axis* other
) except NULL:
    cdef Supports* all_supports = <Supports*>store.allocate(own.count * sizeof(Supports))
    cdef Supports* supports
    cdef int number
    cdef Pair pair
    for pair in relation.at(0)[:relation.pairs.size]:  # Each value meets its partners in order.
        store.spend(2)
        supports = &all_supports[number_of(own, relation.values[side][pair.items[side]])]
        if not supports.count:
            supports.words = <Word*>store.allocate(
                min(relation.degrees[side][pair.items[side]], other.words) * sizeof(Word)
            )
        number = number_of(other, relation.values[1 - side][pair.items[1 - side]])
        if not supports.count or supports.words[supports.count - 1].index != number >> 6:
            supports.words[supports.count].index = number >> 6
            supports.count += 1
        supports.words[supports.count - 1].bits |= bit(number & 63)
    return all_supports


# Tables

cdef class Places:
    """Where on a kernel variable a flat variable takes each of its values."""

    cdef View view
    cdef State* s
    cdef dict by_value  # For a tabled member, which is no view.

    def __init__(self, KernelStore store, int variable):
        reader = store.blocks.reader(variable)
        self.s, self.view = store.s, store.view(variable if reader is None else KERNEL + reader[0])
        cdef Variable* root = &self.s.variables[self.view.var]
        if reader is not None:
            self.by_value = {v: place for place, v in enumerate(reader[1]) if var_has(root, place)}

    cdef i64 find(self, value) except? -1:
        """INFINITY if the value is not left."""
        cdef int overflow
        if self.by_value is not None:
            return self.by_value.get(value, INFINITY)
        cdef i64 place = coordinate(self.view, PyLong_AsLongLongAndOverflow(value, &overflow))
        if overflow or not var_has(&self.s.variables[self.view.var], place):
            return INFINITY
        return place


def post_binary_table(KernelStore store, int first, int second, rows):
    cdef Places xs = Places(store, first), ys = Places(store, second)
    cdef Relation relation = Relation()
    cdef int x = xs.view.var, y = ys.view.var
    cdef i64 v, w
    for first_value, second_value in rows:
        store.spend(4)
        v, w = xs.find(first_value), ys.find(second_value)
        if v != INFINITY and w != INFINITY and (x != y or v == w):
            relation.add(v, w)
    if not relation.pairs.size:
        return store.fail()
    relation.finish(store)
    kind = relation.kind()
    if kind == "general":
        post_relation(store, x, y, relation)
        return
    store.restrict(KERNEL + x, ranges_of(relation.values_of(0)))
    store.restrict(KERNEL + y, ranges_of(relation.values_of(1)))
    if x == y or relation.pairs.size == <i64>relation.sizes[0] * relation.sizes[1]:
        return
    if kind == "functional":
        return post_bijection(store, x, y, [
            (relation.values[0][pair.items[0]], relation.values[1][pair.items[1]])
            for pair in relation.at(0)[:relation.pairs.size]
        ])
    labels = relation.nesting() if kind == "monotonic" else relation.forbidden_pairs()
    comparison = "<=" if kind == "monotonic" else "!="
    post_comparison(store, Labels(store, x, labels[0]), Labels(store, y, labels[1]), comparison, 0)
