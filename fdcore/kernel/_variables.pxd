"""Makes and frees kernel variables."""

from libc.stdlib cimport free
from libc.string cimport memset

from fdcore.kernel._base cimport bits_through, grown, i64
from fdcore.kernel._holes cimport BITSET_SPAN, LONGEST_BITSET
from fdcore.kernel._listeners cimport free_lists
from fdcore.kernel._state cimport NONE, UNMADE, State, Variable


cdef inline int add_variable(State* s, i64 low, i64 high) noexcept:
    """The others may move."""
    if s.variable_count == s.variable_capacity:
        s.variables = <Variable*>grown(s.variables, &s.variable_capacity, sizeof(Variable))
    cdef Variable* x = &s.variables[s.variable_count]
    memset(x, 0, sizeof(Variable))
    x.low, x.high, x.base, x.last = low, high, low, NONE
    x.literal = UNMADE if high - low == 1 else NONE
    if high - low < 64:
        x.bits = bits_through(high - low)
    elif high - low < BITSET_SPAN:
        x.words = (high - low) // 64 + 1
    elif high - low < LONGEST_BITSET:
        x.words = -((high - low) // 64 + 1)
    s.variable_count += 1
    return s.variable_count - 1


cdef inline void drop_variables(State* s, int kept) noexcept:
    cdef Variable* x
    while s.variable_count > kept:
        s.variable_count -= 1
        x = &s.variables[s.variable_count]
        if x.holes != NULL:
            free(x.holes.items)
            free(x.holes)
        free_lists(x)
