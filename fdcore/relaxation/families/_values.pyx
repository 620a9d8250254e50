"""Constraints whose rows are over the truths of `x == v`: elements, counts, tables and automata.

Each is left out if its columns would not fit. Asking for all values of a variable is what makes
the builder state that their truths add up to 1.
"""

from libc.stdlib cimport qsort

from fdcore.kernel._base cimport INFINITY, i64, i128
from fdcore.kernel._state cimport View
from fdcore.kernel._views cimport equal_to, is_fixed, min_of, next_value, size_of, value_of
from fdcore.relaxation._builder cimport Builder
from fdcore.relaxation._matrix cimport (
    NO_BOUND, Matrix, Separator, add_term, greatest, least, level, offer_cut, state_at_least,
    state_at_most, state_at_most_if, state_between, state_equal,
)
from fdcore.relaxation._records cimport Ranked, best_first

from itertools import filterfalse, product
from math import prod


cdef enum:
    MOST_TUPLES = 2000  # Of one table, or arcs of one automaton. They are columns the store lacks.
    MOST_CHOICES = 200  # Of one element over variables.
    MOST_TERMS = 500000  # Of one constraint.


cdef struct Distinct:
    Separator base
    View* forms
    Ranked* order
    int count


cdef list values_of(Builder builder, int variable):
    cdef View x = builder.store.resolve(variable)
    cdef i64 value = min_of(builder.s, x)
    cdef list values = []
    while value != INFINITY:
        values.append(value)
        value = next_value(builder.s, x, value)
    builder.m.work += 3 * len(values)
    return values


cdef inline View takes(Builder builder, int variable, i64 value) except *:
    return builder.truth(equal_to(builder.store.resolve(variable), value))


cdef bint fits(Builder builder, variables) except -1:
    """Whether there is room for a column for each value of each."""
    cdef i128 total = 0
    cdef View x
    for variable in variables:
        x = builder.store.resolve(variable)
        total += 0 if builder.has_values(x.var) else size_of(builder.s, x)
        if size_of(builder.s, x) > MOST_TERMS // len(variables):
            return False
    return builder.has_room_for(total)


cdef dict takers_by_value(Builder builder, variables):
    """For each value, the places of the variables that may take it."""
    cdef dict takers = {}
    for place, variable in enumerate(variables):
        for value in values_of(builder, variable):
            takers.setdefault(value, []).append(place)
            takes(builder, variable, value)
    return takers


cdef int draft_takers(Builder builder, variables, places, i64 value) except -1:
    for place in places:
        add_term(builder.m, 1, takes(builder, variables[place], value))
    return 0


# Elements

def relax_element(Builder builder, int index, first, values, int result):
    cdef View x = builder.store.resolve(index)
    cdef i64 choice = min_of(builder.s, x), offset = first
    if not fits(builder, (index,)):
        return
    add_term(builder.m, -1, builder.variable(result))
    while choice != INFINITY:
        if 0 <= choice - offset < len(values):
            add_term(builder.m, <i64>values[choice - offset], builder.truth(equal_to(x, choice)))
        choice = next_value(builder.s, x, choice)
    state_equal(builder.m, 0)


def relax_var_element(Builder builder, int index, first, variables, int result):
    cdef Matrix* m = builder.m
    cdef View x, z
    cdef int sign
    choices = values_of(builder, index) if fits(builder, (index,)) else ()
    choices = [choice for choice in choices if 0 <= choice - first < len(variables)]
    if not 0 < len(choices) <= MOST_CHOICES:
        return
    for sign in (1, -1):
        z = builder.variable(result)
        for choice in choices:
            x = builder.variable(variables[choice - first])
            add_term(m, greatest(m, x) if sign > 0 else -least(m, x), takes(builder, index, choice))
        add_term(m, -sign, z)
        state_at_least(m, 0)
        for choice in choices:
            x = builder.variable(variables[choice - first])
            add_term(m, sign, z)
            add_term(m, -sign, x)
            state_at_most_if(m, 0, takes(builder, index, choice))


# Different values

cdef void separate_sums(Matrix* m, Distinct* distinct, int sign) noexcept nogil:
    """k different integers, none below `lowest`, add up to at least the k from there on."""
    cdef int k, best = 0
    cdef View form
    cdef i128 lowest = INFINITY, best_total = 0, total
    cdef double reached = 0, shortfall, worst = 1e-3
    for k in range(distinct.count):
        distinct.order[k] = Ranked(-sign * level(m, distinct.forms[k]), k)
    qsort(distinct.order, distinct.count, sizeof(Ranked), best_first)
    for k in range(distinct.count):
        form = distinct.forms[distinct.order[k].index]
        lowest = min(lowest, least(m, form) if sign > 0 else -greatest(m, form))
        reached -= distinct.order[k].score
        total = lowest * (k + 1) + <i128>k * (k + 1) // 2
        shortfall = (<double>total - reached) / (k + 1)
        if shortfall > worst:
            best, best_total, worst = k + 1, total, shortfall
    m.work += 8 * distinct.count
    if best:
        for k in range(best):
            add_term(m, -sign, distinct.forms[distinct.order[k].index])
        offer_cut(m, -best_total)


cdef void separate_distinct(Matrix* m, Separator* base) noexcept nogil:
    separate_sums(m, <Distinct*>base, 1)
    separate_sums(m, <Distinct*>base, -1)


cdef bint has_any_values(Builder builder, variables) except -1:
    for variable in variables:
        if builder.has_values(builder.store.resolve(variable).var):
            return True
    return False


def relax_all_different(Builder builder, variables, strength):
    """Rows over values only pay where other constraints speak of values too."""
    cdef Distinct* distinct
    cdef int k, count = len(variables)
    if has_any_values(builder, variables) and fits(builder, variables):
        takers = takers_by_value(builder, variables)
        for value, places in takers.items():
            draft_takers(builder, variables, places, value)
            state_between(builder.m, 1 if len(takers) == count else -NO_BOUND, 1)
        return
    distinct = <Distinct*>builder.add_separator(sizeof(Distinct), separate_distinct, True)
    distinct.forms = <View*>builder.store.allocate(count * sizeof(View))
    distinct.order, distinct.count = <Ranked*>builder.store.allocate(count * sizeof(Ranked)), count
    for k in range(count):
        distinct.forms[k] = builder.variable(variables[k])


def relax_all_different_except(Builder builder, variables, exempt):
    if has_any_values(builder, variables) and fits(builder, variables):
        for value, places in takers_by_value(builder, variables).items():
            if value not in exempt:
                draft_takers(builder, variables, places, value)
                state_at_most(builder.m, 1)


def relax_inverse(Builder builder, fs, fs_first, gs, gs_first):
    cdef View g
    if not fits(builder, (*fs, *gs)):
        return
    for i, f in enumerate(fs, fs_first):
        for j in values_of(builder, f):
            if 0 <= j - gs_first < len(gs):
                g = builder.store.resolve(gs[j - gs_first])
                builder.name_atom(equal_to(g, i), takes(builder, f, j))


# Counts

def relax_count(Builder builder, variables, int counted, int result):
    cdef View y = builder.store.resolve(counted)
    if is_fixed(builder.s, y) and builder.has_room_for(len(variables)):
        add_term(builder.m, -1, builder.variable(result))
        draft_takers(builder, variables, range(len(variables)), value_of(builder.s, y))
        state_equal(builder.m, 0)


def relax_global_cardinality(Builder builder, variables, values, counts, closed):
    if fits(builder, variables):
        takers = takers_by_value(builder, variables)
        for value, count in zip(values, counts):
            add_term(builder.m, -1, builder.variable(count))
            if value in takers:
                draft_takers(builder, variables, takers[value], value)
            state_equal(builder.m, 0)


def relax_n_values(Builder builder, variables, int result):
    cdef Matrix* m = builder.m
    cdef View used
    if not fits(builder, variables):
        return
    columns = []
    for value, places in takers_by_value(builder, variables).items():
        used = builder.auxiliary(0, 1)
        columns.append(used.var)
        for place in places:
            add_term(m, 1, takes(builder, variables[place], value))
            add_term(m, -1, used)
            state_at_most(m, 0)
        draft_takers(builder, variables, places, value)
        add_term(m, -1, used)
        state_at_least(m, 0)
    add_term(m, -1, builder.variable(result))
    draft_columns(m, columns, 1)
    state_equal(m, 0)


def relax_bin_packing(Builder builder, loads, first, bins, weights):
    if fits(builder, bins):
        takers = takers_by_value(builder, bins)
        for value, load in enumerate(loads, first):
            add_term(builder.m, -1, builder.variable(load))
            for place in takers.get(value, ()):
                add_term(builder.m, weights[place], takes(builder, bins[place], value))
            state_equal(builder.m, 0)


# Tables and automata

cdef int draft_columns(Matrix* m, columns, int sign) except -1:
    for column in columns:
        add_term(m, sign, View(1, 0, column))
    return 0


cdef int state_supports(Builder builder, int variable, dict supports) except -1:
    """A value is taken just if one of its columns is."""
    for value in values_of(builder, variable):
        add_term(builder.m, -1, takes(builder, variable, value))
        draft_columns(builder.m, supports.get(value, ()), 1)
        state_equal(builder.m, 0)
    return 0


cdef list possible_rows(Builder builder, variables, rows):
    """Empty if there are too many."""
    if len(rows) > 4 * MOST_TUPLES or not fits(builder, variables):
        return []
    domains = [set(values_of(builder, variable)) for variable in variables]
    builder.m.work += 8 * len(rows) * len(variables)
    possible = [row for row in rows if all(map(set.__contains__, domains, row))]
    return possible if len(possible) <= MOST_TUPLES else []


cdef int state_exclusions(Builder builder, variables, rows) except -1:
    """Rows that agree on all but the last variable share one inequality."""
    cdef dict endings = {}
    cdef Py_ssize_t last = len(variables) - 1
    for row in rows:
        endings.setdefault(tuple(row[:last]), set()).add(row[last])
    for start, values in endings.items():
        for variable, value in zip(variables, start):
            add_term(builder.m, 1, takes(builder, variable, value))
        for value in values:
            add_term(builder.m, 1, takes(builder, variables[last], value))
        state_at_most(builder.m, last)
    return 0


def relax_table(Builder builder, variables, rows):
    """A table that allows most tuples is a few conflicts, which cuts then merge into cliques."""
    rows = possible_rows(builder, variables, rows)
    if not rows:
        return
    domains = [values_of(builder, variable) for variable in variables]
    if 2 * len(rows) > prod(map(len, domains)):
        allowed = set(map(tuple, rows))
        state_exclusions(builder, variables, filterfalse(allowed.__contains__, product(*domains)))
        return
    if not builder.has_room_for(8 * len(rows)):
        return
    columns = [builder.auxiliary(0, 1).var for _ in rows]
    for place, variable in enumerate(variables):
        supports = {}
        for row, column in zip(rows, columns):
            supports.setdefault(row[place], []).append(column)
        state_supports(builder, variable, supports)


def relax_forbidden(Builder builder, variables, rows):
    if variables:
        state_exclusions(builder, variables, possible_rows(builder, variables, rows))


cdef list unrolled(Builder builder, variables, transitions, start, accepting):
    """For each variable, the transitions on the way to an accepting state. Empty if too many."""
    cdef list layers = []
    states = {start}
    for variable in variables:
        symbols = set(values_of(builder, variable))
        layers.append([each for each in transitions if each[0] in states and each[1] in symbols])
        states = {each[2] for each in layers[len(layers) - 1]}
    builder.m.work += 8 * len(transitions) * len(variables)
    states = set(accepting)
    for layer in reversed(layers):
        layer[:] = [each for each in layer if each[2] in states]
        states = {each[0] for each in layer}
    return layers if sum(map(len, layers)) <= 2 * MOST_TUPLES else []


def relax_regular(Builder builder, variables, transitions, start, accepting):
    """One unit of flow through the unrolled automaton."""
    if len(transitions) * len(variables) > 20 * MOST_TUPLES or not fits(builder, variables):
        return
    layers = unrolled(builder, variables, transitions, start, accepting)
    if not builder.has_room_for(8 * sum(map(len, layers))):
        return
    entering = {}
    for variable, layer in zip(variables, layers):
        supports, leaving, arriving = {}, {}, {}
        for state, symbol, following in layer:
            column = builder.auxiliary(0, 1).var
            supports.setdefault(symbol, []).append(column)
            leaving.setdefault(state, []).append(column)
            arriving.setdefault(following, []).append(column)
        state_supports(builder, variable, supports)
        for state, columns in entering.items():
            draft_columns(builder.m, columns, 1)
            draft_columns(builder.m, leaving[state], -1)
            state_equal(builder.m, 0)
        entering = arriving
