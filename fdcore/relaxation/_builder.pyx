from libc.stdlib cimport free, qsort

from fdcore._domains cimport holds, is_false, negated, var_next, var_previous, var_size
from fdcore.kernel._base cimport append, append_int, i64, i128, ints, u64
from fdcore.kernel._state cimport GE, LE, NE, NONE, Atom, State, Variable, View
from fdcore.kernel._store cimport DEFINED, KERNEL, KernelStore
from fdcore.kernel._views cimport constant_view, is_fixed, value_of
from fdcore.relaxation._index cimport clear_index, scrambled, value_at
from fdcore.relaxation._matrix cimport (
    NO_BOUND, WHOLE, Separate, Separator, add_term, column_at, complement, free_matrix, new_column,
    state_at_least, state_at_most, state_between, state_equal,
)


cdef enum:
    MOST_COLUMNS = 300000
    MOST_VALUES_BY_BOUNDS = 4096  # Tying each bound to the values above it takes their product.


cdef Atom canonical(State* s, Atom atom) noexcept:
    """Of an undecided atom and its negation, the one form that is GE or EQ."""
    if atom.relation == LE or atom.relation == NE:
        atom = negated(atom)
    if atom.relation == GE:
        atom.value = var_next(&s.variables[atom.var], atom.value - 1)
    return atom


cdef int by_atom(const void* a, const void* b) noexcept nogil:
    cdef Atom x = (<Indicator*>a).atom, y = (<Indicator*>b).atom
    if x.var != y.var or x.relation != y.relation:
        return x.var - y.var or x.relation - y.relation
    return (x.value > y.value) - (x.value < y.value)


cdef class Builder:
    """The store must be at a fixpoint, and stay at this depth or below while the rows are used."""

    def __cinit__(self, KernelStore store):
        self.store, self.s, self.m = store, store.s, &self.matrix
        self.auxiliary(0, 0)

    def __dealloc__(self):
        free_matrix(&self.matrix)
        free(self.whole_columns.items)
        free(self.indicators.items)
        free(self.value_counts.items)
        free(self.separators.items)
        clear_index(&self.known_atoms)

    cdef bint has_whole_column(self, int var) noexcept:
        while self.whole_columns.size <= var:
            append_int(&self.whole_columns, NONE)
        return ints(&self.whole_columns)[var] != NONE

    cdef bint has_values(self, int var) noexcept:
        return var < self.value_counts.size and ints(&self.value_counts)[var] > 0

    cdef bint has_room_for(self, i128 columns) noexcept:
        return not columns or self.m.columns.size + columns <= MOST_COLUMNS

    cdef View form(self, View x) noexcept:
        if is_fixed(self.s, x):
            return constant_view(value_of(self.s, x))
        cdef Variable* root = &self.s.variables[x.var]
        # Floats are most precise near 0, so a column is measured from the value nearest to that.
        cdef i64 base = root.low if root.high - root.low == 1 else max(root.low, min(root.high, 0))
        if not self.has_whole_column(x.var):
            ints(&self.whole_columns)[x.var] = new_column(
                self.m, Atom(base, x.var, WHOLE), root.low - base, root.high - base
            )
        cdef int column = ints(&self.whole_columns)[x.var]
        base = column_at(self.m, column).source.value
        return View(x.scale, <i64>(<i128>x.scale * base + x.offset), column)

    cdef View variable(self, int variable) except *:
        if variable < KERNEL and self.store.member(variable).var == DEFINED:
            return self.literal(variable)
        return self.form(self.store.resolve(variable))

    cdef View literal(self, int literal) except *:
        return self.truth(self.store.literal(literal))

    cdef View auxiliary(self, i64 low, i64 high) noexcept:
        return View(1, 0, new_column(self.m, Atom(0, NONE, WHOLE), low, high))

    cdef Indicator* indicator(self, Atom atom) noexcept:
        """The record of a canonical atom. A new one has no truth yet."""
        cdef u64 key = scrambled(4 * <u64>atom.var + atom.relation) + <u64>atom.value
        cdef Indicator* found
        cdef int* place = value_at(&self.known_atoms, key)
        self.m.work += 5
        while place[0] != NONE:
            found = <Indicator*>self.indicators.items + place[0]
            if not by_atom(found, &atom):
                return found
            key += 1
            place = value_at(&self.known_atoms, key)
        while self.value_counts.size <= atom.var:
            append_int(&self.value_counts, 0)
        ints(&self.value_counts)[atom.var] += atom.relation != GE
        place[0] = self.indicators.size
        found = <Indicator*>append(&self.indicators, sizeof(Indicator))
        found[0] = Indicator(atom, View(1, 0, NONE))
        return found

    cdef View truth(self, Atom atom) noexcept:
        if holds(self.s, atom) or is_false(self.s, atom):
            return constant_view(holds(self.s, atom))
        cdef bint is_negated = atom.relation == LE or atom.relation == NE
        cdef Variable* x = &self.s.variables[atom.var]
        cdef Indicator* found
        cdef View truth
        atom = canonical(self.s, atom)
        if x.high - x.low == 1:
            truth = self.form(View(1, -x.low, atom.var))
            is_negated ^= atom.value == x.low
        else:
            found = self.indicator(atom)
            if found.truth.var == NONE:
                found.truth.var = new_column(self.m, atom, 0, 1)
            truth = found.truth
        return complement(truth) if is_negated else truth

    cdef void name_atom(self, Atom atom, View truth) noexcept:
        cdef Variable* x = &self.s.variables[atom.var]
        cdef Indicator* found
        if x.high - x.low > 1 and not holds(self.s, atom) and not is_false(self.s, atom):
            found = self.indicator(canonical(self.s, atom))
            if found.truth.var == NONE:
                found.truth = complement(truth) if atom.relation in (LE, NE) else truth
                return
        cdef View same = self.truth(atom)
        add_term(self.m, 1, same)
        add_term(self.m, -1, truth)
        state_equal(self.m, 0)

    cdef void* add_separator(self, size_t size, Separate separate, bint is_essential) except NULL:
        cdef Separator* separator = <Separator*>self.store.allocate(size)
        separator[0] = Separator(separate, is_essential)
        (<Separator**>append(&self.separators, sizeof(Separator*)))[0] = separator
        return separator

    # The rows between a variable and its atoms

    cdef void link_values(self, Indicator* values, int count) noexcept:
        """At most one holds, and with none the variable lies among its other values."""
        cdef int index, var = values.atom.var
        cdef Variable* x = &self.s.variables[var]
        cdef bint is_full = var_size(x) == count
        cdef i64 low = x.low, high = x.high
        for index in range(count):
            add_term(self.m, 1, values[index].truth)
        state_between(self.m, 1 if is_full else -NO_BOUND, 1)
        if not self.has_whole_column(var):
            return
        if not is_full:
            for index in range(count):
                if values[index].atom.value == low:
                    low = var_next(x, low)
                if values[count - 1 - index].atom.value == high:
                    high = var_previous(x, high)
            for index in range(count):
                add_term(self.m, high - values[index].atom.value, values[index].truth)
            add_term(self.m, 1, self.form(View(1, 0, var)))
            state_at_most(self.m, high)
        for index in range(count):
            add_term(self.m, low - values[index].atom.value, values[index].truth)
        add_term(self.m, 1, self.form(View(1, 0, var)))
        state_between(self.m, low, low if is_full else NO_BOUND)

    cdef void link_bounds(self, Indicator* bounds, int count) noexcept:
        """Each implies those below it, and together they put the variable between two steps."""
        cdef Variable* x = &self.s.variables[bounds.atom.var]
        cdef View whole = self.form(View(1, 0, bounds.atom.var))
        cdef i64 step = x.low, below
        cdef int index
        for index in range(1, count):
            add_term(self.m, 1, bounds[index].truth)
            add_term(self.m, -1, bounds[index - 1].truth)
            state_at_most(self.m, 0)
        for index in range(count):
            add_term(self.m, step - bounds[index].atom.value, bounds[index].truth)
            step = bounds[index].atom.value
        add_term(self.m, 1, whole)
        state_at_least(self.m, x.low)
        step = x.high
        for index in range(count - 1, -1, -1):
            below = var_previous(x, bounds[index].atom.value)
            add_term(self.m, below - step, bounds[index].truth)
            step = below
        add_term(self.m, 1, whole)
        state_at_most(self.m, step)

    cdef void link_bounds_to_values(self, Indicator* first, int bounds, int values) noexcept:
        """A value above a bound implies it, and one below it implies its negation."""
        cdef Indicator bound, value
        for bound in first[:bounds]:
            for value in (first + bounds)[:values]:
                if value.atom.value >= bound.atom.value:
                    add_term(self.m, 1, value.truth)
            add_term(self.m, -1, bound.truth)
            state_at_most(self.m, 0)
            for value in (first + bounds)[:values]:
                if value.atom.value < bound.atom.value:
                    add_term(self.m, 1, value.truth)
            add_term(self.m, 1, bound.truth)
            state_at_most(self.m, 1)

    def finish(self):
        """Tie the atoms to their variables. No atom may be asked for afterwards."""
        cdef Indicator* first = <Indicator*>self.indicators.items
        cdef int bounds, size, left = self.indicators.size
        if left:
            qsort(first, left, sizeof(Indicator), by_atom)
        clear_index(&self.known_atoms)
        self.m.work += 10 * left
        while left:
            bounds = size = 0
            while size < left and first[size].atom.var == first.atom.var:
                bounds += first[size].atom.relation == GE
                size += 1
            if bounds:
                self.link_bounds(first, bounds)
            if bounds < size:
                self.link_values(first + bounds, size - bounds)
                if <i64>bounds * (size - bounds) <= MOST_VALUES_BY_BOUNDS:
                    self.link_bounds_to_values(first, bounds, size - bounds)
            first += size
            left -= size

    @property
    def column_count(self):
        return self.m.columns.size - 1

    @property
    def row_count(self):
        return self.m.rows.size

    @property
    def entry_count(self):
        return self.m.entries.size

    @property
    def work(self):
        return self.m.work
