"""Positive tables, by Compact-Table (Demeulenaere and others, 2016): domain consistency.

A bitset holds the rows that are still possible, and each value of each column has a bitset of the
rows that support it. Constraints that are given the same `rows` object share those.
"""

from libc.stdlib cimport free
from libc.string cimport memset

from fdcore._domains cimport assign
from fdcore.kernel._base cimport (
    ALL_BITS, LIMIT, bit, bits_through, count_bits, highest_bit, i64, lowest_bit, shifted, u64,
    zeroed,
)
from fdcore.kernel._reasons cimport claimed, claimed_relation, is_failure, need_value, past_is_fixed
from fdcore.kernel._state cimport (
    AT_FIXPOINT, ENTAILED, FAILED, GE, LINEAR, NE, NONE, ON_CHANGE, Atom, Outcome, Propagator,
    State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, remove_word, set_max, set_min, value_of, word_of
from fdcore.propagators.common._absences cimport (
    Absences, absences_of, add_absent_word, is_quantity, need_absences, word_at,
)

from _weakref import ref

from fdcore.problem.flat import ranges_of


cdef enum:
    MOST_SUPPORT_WORDS = 1 << 22  # Beyond 32 MB of bitsets, a row number takes their place.
    ROWS_PER_BATCH = 512
    SAMPLED_WORDS = 4  # An explanation judges a fact by the rows that it covers in so many words.


cdef struct Window:  # The values of one column within first..first + 63.
    i64 first
    u64 values
    int slot  # That of `first`. The others follow.
    int column


cdef struct Layout:
    int arity, row_count, words, slot_count
    int* starts  # By column, and one more: its first window.
    Window* windows
    u64** supports  # By slot. NULL for a value that does not occur.
    int* cells  # By row, then column: 64 times the window, plus the bit.


cdef struct Tracked:  # What one constraint keeps for a window.
    i64 known  # Trailed: the values that the live rows agree with.
    u64 at_root  # Its values at the root that `root_count` names.
    i64 root_count
    u64 now  # The rest is scratch.
    u64 blamed
    bint is_read


cdef struct Table:
    Propagator base
    Layout layout
    View* xs
    Tracked* tracked
    i64* live  # Trailed: the rows.
    int* order  # The first `limit` items are the words of `live` that are not 0.
    i64 limit  # Trailed.
    i64 has_run  # Trailed.
    int* residues  # By slot: the word in which a support was last found.
    u64* scratch  # As long as `live`.


cdef inline bint keep_rows(State* s, Table* p, u64* rows, u64 flip) noexcept nogil:
    """Keep these rows, or with all bits of `flip` the others. True if any were dropped."""
    cdef int i, w, limit = p.limit, saved = s.saved_size
    cdef u64 word
    for i in range(limit - 1, -1, -1):
        w = p.order[i]
        word = p.live[w] & (rows[w] ^ flip)
        assign(s, &p.live[w], word)
        if not word:
            limit -= 1
            p.order[i], p.order[limit] = p.order[limit], w
    assign(s, &p.limit, limit)
    return s.saved_size != saved


cdef inline bint has_changed(State* s, Table* p, int column) noexcept nogil:
    cdef u64 lost = 0
    cdef int k
    for k in range(p.layout.starts[column], p.layout.starts[column + 1]):
        p.tracked[k].now = p.tracked[k].known & word_of(s, p.xs[column], p.layout.windows[k].first)
        lost |= p.tracked[k].now ^ p.tracked[k].known
    return lost != 0


cdef bint update_rows(State* s, Table* p, int column) noexcept nogil:
    """Drop the rows that a changed column no longer allows. True if there were any."""
    cdef int start = p.layout.starts[column], end = p.layout.starts[column + 1]
    cdef int k, i, w, lost = 0, left = 0
    cdef u64 values
    cdef u64* support
    cdef u64* gathered = NULL
    for k in range(start, end):
        lost += count_bits(p.tracked[k].known ^ p.tracked[k].now)
        left += count_bits(p.tracked[k].now)
    if not left:
        assign(s, &p.limit, 0)
        return True

    # Gather the supports of the lost values or of those left, whichever are fewer.
    cdef u64 flip = ALL_BITS if lost < left else 0
    s.work += min(lost, left) * p.limit >> 3
    for k in range(start, end):
        values = p.tracked[k].known & (p.tracked[k].now ^ flip)
        assign(s, &p.tracked[k].known, p.tracked[k].now)
        while values:
            support = p.layout.supports[p.layout.windows[k].slot + lowest_bit(values)]
            if gathered != NULL:
                for i in range(p.limit):
                    w = p.order[i]
                    p.scratch[w] = gathered[w] | support[w]
                support = p.scratch
            gathered = support
            values &= values - 1
    return keep_rows(s, p, gathered, flip)


cdef inline u64 supported_values(Table* p, int k) noexcept nogil:
    """Of window k. Residues are tried first with no branch, which could not be predicted."""
    cdef u64** supports = p.layout.supports + p.layout.windows[k].slot
    cdef int* residues = p.residues + p.layout.windows[k].slot
    cdef u64 rest = p.tracked[k].known, found = 0
    cdef int i, w, place, limit = p.limit
    while rest:
        i = lowest_bit(rest)
        w = p.order[0] if limit == 1 else residues[i]
        found |= <u64>(p.live[w] & supports[i][w] != 0) << i
        rest &= rest - 1
    rest = p.tracked[k].known ^ found if limit > 1 else 0
    while rest:
        i = lowest_bit(rest)
        for place in range(limit):
            w = p.order[place]
            if p.live[w] & supports[i][w]:
                residues[i] = w
                found |= bit(i)
                break
        rest &= rest - 1
    return found


cdef inline bint has_few_rows(Table* p) noexcept nogil:
    """Whether reading the live rows costs less than finding a support for each value."""
    cdef int k, balance = 0
    for k in range(p.layout.starts[p.layout.arity]):
        balance += count_bits(p.tracked[k].known)
    for k in range(p.limit):
        balance -= count_bits(p.live[p.order[k]]) * p.layout.arity // 2
        if balance < 0:
            return False
    return True


cdef inline void read_rows(Table* p) noexcept nogil:
    """Leave the values of the live rows in `now`."""
    cdef int k, w, cell, arity = p.layout.arity
    cdef u64 rows
    for k in range(p.layout.starts[arity]):
        p.tracked[k].now = 0
    for w in p.order[:p.limit]:
        rows = p.live[w]
        while rows:
            for cell in (p.layout.cells + <size_t>(64 * w + lowest_bit(rows)) * arity)[:arity]:
                p.tracked[cell >> 6].now |= bit(cell & 63)
            rows &= rows - 1


cdef inline bint narrow_column(State* s, Table* p, int column) noexcept nogil:
    """Keep the values in `now`."""
    cdef int k, start = p.layout.starts[column], end = p.layout.starts[column + 1]
    cdef int low = start, high = end - 1
    cdef View x = p.xs[column]
    cdef u64 lost
    s.hint = column
    if low < high or s.explains and is_quantity(s, x):  # One bound for many removals.
        while not p.tracked[low].now:
            low += 1
        while not p.tracked[high].now:
            high -= 1
        if not (
            set_min(s, x, p.layout.windows[low].first + lowest_bit(p.tracked[low].now))
            and set_max(s, x, p.layout.windows[high].first + highest_bit(p.tracked[high].now))
        ):
            return False
    for k in range(start, end):
        lost = p.tracked[k].known ^ p.tracked[k].now
        if lost:
            assign(s, &p.tracked[k].known, p.tracked[k].now)
            if not remove_word(s, x, p.layout.windows[k].first, lost):
                return False
    return True


cdef Outcome run_table(State* s, Propagator* base) noexcept nogil:
    cdef Table* p = <Table*>base
    cdef int column, k, changed = 0, last_changed = NONE, unfixed = 0
    for column in range(p.layout.arity):
        if has_changed(s, p, column) and update_rows(s, p, column):
            if p.limit == 0:
                return FAILED
            changed += 1
            last_changed = column
    if not p.has_run:
        assign(s, &p.has_run, True)
        last_changed = NONE
    elif changed == 0:
        return AT_FIXPOINT
    cdef bint has_read = has_few_rows(p)
    if has_read:
        read_rows(p)
    for column in range(p.layout.arity):
        if is_fixed(s, p.xs[column]):
            continue
        # A column that alone took rows away has kept the supports of all its values.
        if changed > 1 or column != last_changed:
            if not has_read:
                for k in range(p.layout.starts[column], p.layout.starts[column + 1]):
                    p.tracked[k].now = supported_values(p, k)
            if not narrow_column(s, p, column):
                return FAILED
        unfixed += not is_fixed(s, p.xs[column])
    return ENTAILED if unfixed <= 1 and not base.has_repeats else AT_FIXPOINT


cdef inline u64* support_of(Layout* layout, int cell) noexcept nogil:
    return layout.supports[layout.windows[cell >> 6].slot + (cell & 63)]


cdef inline Tracked* read_past(State* s, Table* p, int column, int k) noexcept nogil:
    """A window's past is read when first needed, since that walks its variable's trail."""
    cdef Tracked* tracked = &p.tracked[k]
    cdef Window* window = &p.layout.windows[k]
    if not tracked.is_read:
        tracked.is_read = True
        if tracked.root_count != s.root_count:
            tracked.root_count = s.root_count
            tracked.at_root = word_at(s, s.root, p.xs[column], window.first, window.values)
        tracked.now = word_at(s, s.moment, p.xs[column], window.first, window.values)
    return tracked


cdef int best_cell(State* s, Table* p, int row, int spared) noexcept nogil:
    """Of the row's values that were gone, the one that rules out most rows of `scratch`."""
    cdef int column, cell, w, gain, best = NONE, best_gain = 0
    cdef u64* support
    cdef Tracked* tracked
    for column in range(p.layout.arity):
        if column == spared:
            continue
        cell = p.layout.cells[<size_t>row * p.layout.arity + column]
        tracked = read_past(s, p, column, cell >> 6)
        if tracked.now & bit(cell & 63):
            continue
        if not tracked.at_root & bit(cell & 63):
            return cell
        support, gain = support_of(&p.layout, cell), 0
        for w in range(row // 64, min(row // 64 + SAMPLED_WORDS, p.layout.words)):
            gain += count_bits(p.scratch[w] & support[w])
        if gain > best_gain:
            best, best_gain = cell, gain
    s.work += p.layout.arity * (4 + p.layout.words) >> 3
    return best


cdef void rows_against(Table* p, int column, int relation, i64 value) noexcept nogil:
    """Leave in `scratch` the rows whose value in the column breaks the relation."""
    cdef Window window
    cdef u64 values
    cdef u64* support
    cdef int w
    memset(p.scratch, 0, p.layout.words * sizeof(u64))
    for window in p.layout.windows[p.layout.starts[column]:p.layout.starts[column + 1]]:
        if relation == NE:
            values = shifted(1, value - window.first)
        elif relation == GE:
            values = ~shifted(ALL_BITS, max(value - window.first, 0))
        else:
            values = shifted(ALL_BITS, max(value + 1 - window.first, 0))
        values &= window.values
        while values:
            support = p.layout.supports[window.slot + lowest_bit(values)]
            for w in range(p.layout.words):
                p.scratch[w] |= support[w]
            values &= values - 1


cdef void explain_table(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """Cover the rows that speak against the change with removed values, chosen greedily."""
    cdef Table* p = <Table*>base
    cdef Layout* layout = &p.layout
    cdef u64* support
    cdef u64 lost, flip
    cdef View x
    cdef int spared = NONE, column, k, w, later, cell
    for k in range(layout.starts[layout.arity]):
        p.tracked[k].is_read, p.tracked[k].blamed = False, 0
    if is_failure(atom):
        fill_rows(p.scratch, layout)
    else:
        rows_against(p, hint, claimed_relation(p.xs[hint], atom), claimed(p.xs[hint], atom))
        spared = hint if atom.relation == NE else NONE

    for w in range(layout.words):
        while p.scratch[w]:
            cell = best_cell(s, p, 64 * w + lowest_bit(p.scratch[w]), spared)
            k, flip = cell >> 6, ALL_BITS
            lost = bit(cell & 63) & p.tracked[k].at_root
            x = p.xs[layout.windows[k].column]
            if lost and p.tracked[k].blamed and p.tracked[k].now and past_is_fixed(s, x):
                need_value(s, x, value_of(s, x))  # One fact, and one pass, for all other values.
                p.tracked[k].blamed = flip = 0
                cell = 64 * k + lowest_bit(p.tracked[k].now)
            else:
                p.tracked[k].blamed |= lost
            support = support_of(layout, cell)
            for later in range(w, layout.words):
                p.scratch[later] &= support[later] ^ flip
    for column in range(layout.arity):
        need_blamed(s, p, column)


cdef inline void need_blamed(State* s, Table* p, int column) noexcept nogil:
    cdef int k, start = p.layout.starts[column], end = p.layout.starts[column + 1]
    while start < end and not p.tracked[start].blamed:
        start += 1
    if start == end:
        return
    cdef Absences absent = absences_of(s, p.xs[column])
    for k in range(start, end):
        add_absent_word(s, &absent, p.layout.windows[k].first, p.tracked[k].blamed)
    need_absences(s, &absent)


cdef void fill_rows(u64* rows, Layout* layout) noexcept nogil:
    cdef int w
    for w in range(layout.words):
        rows[w] = bits_through(min(layout.row_count - 64 * w, 64) - 1)


cdef list values_by_column(KernelStore store, list rows, int arity):
    cdef list columns = [set() for _ in range(arity)]
    cdef Py_ssize_t start
    for start in range(0, len(rows), ROWS_PER_BATCH):
        store.spend(4 * ROWS_PER_BATCH * <i64>arity)
        batch = list(zip(*rows[start:start + ROWS_PER_BATCH], strict=True))
        if len(batch) != arity:
            raise ValueError(f"a table over {arity} variables has rows of {len(batch)} values")
        for values, found in zip(columns, batch):
            values.update(found)
    return [sorted(values) for values in columns]


cdef class _Supports:
    """The part of a table that no constraint changes."""

    cdef Layout layout
    cdef u64* bitsets  # NULL if they would be too large.
    cdef object given  # Kept alive, so that its id stays its own.
    cdef list rows
    cdef list ranges  # By column.
    cdef list columns  # For element constraints, where there are no bitsets. None until then.
    cdef object __weakref__

    def __init__(self, KernelStore store, given, int arity):
        self.given, self.rows = given, list(given)
        columns = values_by_column(store, self.rows, arity)
        for values in columns:
            if values[0] < -LIMIT or values[len(values) - 1] > LIMIT:
                self.rows = [row for row in given if -LIMIT <= min(row) and max(row) <= LIMIT]
                columns = values_by_column(store, self.rows, arity)
                break
        self.ranges = [ranges_of(values) for values in columns]
        self.layout.arity, self.layout.row_count = arity, len(self.rows)
        self.layout.words = (self.layout.row_count + 63) // 64
        value_count = sum(map(len, columns))
        if 0 < value_count * self.layout.words <= MOST_SUPPORT_WORDS:
            self.lay_out(store, columns, value_count)

    cdef int lay_out(self, KernelStore store, list columns, size_t value_count) except -1:
        cdef Layout* layout = &self.layout
        cdef Window* window = NULL
        cdef int column, row, cell, count = 0
        cdef i64 value
        layout.starts = <int*>zeroed((layout.arity + 1) * sizeof(int))
        layout.windows = <Window*>zeroed(value_count * sizeof(Window))
        layout.cells = <int*>zeroed(<size_t>layout.row_count * layout.arity * sizeof(int))
        self.bitsets = <u64*>zeroed(value_count * layout.words * sizeof(u64))
        cdef dict cell_of
        for column in range(layout.arity):
            cell_of = {}
            for value in columns[column]:
                if not cell_of or value > window.first + 63:
                    window = &layout.windows[count]
                    window[0] = Window(value, 0, layout.slot_count, column)
                    count += 1
                window.values |= bit(value - window.first)
                layout.slot_count = window.slot + (value - window.first) + 1
                cell_of[value] = 64 * (count - 1) + (value - window.first)
            layout.starts[column + 1] = count
            for row in range(layout.row_count):
                store.spend(8)
                layout.cells[<size_t>row * layout.arity + column] = cell_of[self.rows[row][column]]

        layout.supports = <u64**>zeroed(layout.slot_count * sizeof(u64*))
        cdef u64* unused = self.bitsets
        cdef u64** support
        for row in range(layout.row_count):
            store.spend(layout.arity)
            for column in range(layout.arity):
                cell = layout.cells[<size_t>row * layout.arity + column]
                support = &layout.supports[layout.windows[cell >> 6].slot + (cell & 63)]
                if support[0] == NULL:
                    support[0] = unused
                    unused += layout.words
                support[0][row // 64] |= bit(row % 64)
        return 0

    cdef list columns_of_distinct_rows(self, KernelStore store):
        cdef dict distinct = {}
        if self.columns is None:
            for row in self.rows:
                store.spend(16 + self.layout.arity)
                distinct[tuple(row)] = None
            self.columns = [[row[place] for row in distinct] for place in range(self.layout.arity)]
        return self.columns

    def __dealloc__(self):
        free(self.layout.starts)
        free(self.layout.windows)
        free(self.layout.supports)
        free(self.layout.cells)
        free(self.bitsets)


cdef dict shared = {}  # By the id of the rows: a weak reference to their _Supports.


cdef _Supports supports_for(KernelStore store, rows, int arity):
    key = (id(rows), arity)
    reference = shared.get(key)
    supports = None if reference is None else reference()
    if supports is None:
        supports = _Supports(store, rows, arity)
        shared[key] = ref(supports, lambda _: shared.pop(key, None))
    return supports


cdef int add_table(KernelStore store, xs, _Supports supports) except -1:
    cdef Layout* layout = &supports.layout
    cdef View* views = store.views(xs)
    cdef int i, window_count = layout.starts[layout.arity]
    cdef Table* p = <Table*>store.add_propagator(
        sizeof(Table), run_table, LINEAR, 2 + window_count + layout.words
    )
    store.keep(supports)
    p.base.explain = explain_table
    p.layout, p.xs, p.limit = layout[0], views, layout.words
    p.tracked = <Tracked*>store.allocate(window_count * sizeof(Tracked))
    p.live = <i64*>store.allocate(layout.words * sizeof(i64))
    p.scratch = <u64*>store.allocate(layout.words * sizeof(u64))
    p.order = <int*>store.allocate(layout.words * sizeof(int))
    p.residues = <int*>store.allocate(layout.slot_count * sizeof(int))
    fill_rows(<u64*>p.live, layout)
    for i in range(layout.words):
        p.order[i] = i
    for i in range(window_count):
        p.tracked[i].known = layout.windows[i].values
    return store.watch_all(views, layout.arity, ON_CHANGE)


def post_table(KernelStore store, xs, rows):
    if not rows:
        store.fail()
        return
    if len(xs) == 2:
        store.post(("binary_table", xs[0], xs[1], rows))
        return
    cdef _Supports supports = supports_for(store, rows, len(xs))
    if not supports.rows:
        store.fail()
    for x, ranges in zip(xs, supports.ranges):
        store.restrict(x, ranges)
    if len(xs) < 2 or store.is_failed:
        return
    if supports.bitsets != NULL:
        add_table(store, xs, supports)
        return
    columns = supports.columns_of_distinct_rows(store)
    store.keep(supports)
    row_number = store.new_variable(0, len(columns[0]) - 1)
    for x, column in zip(xs, columns):
        store.post(("element", row_number, 0, column, x))
