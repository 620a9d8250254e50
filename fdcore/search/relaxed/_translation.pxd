"""Between the values of flat variables and those of columns."""

from libc.math cimport NAN
from libc.stdlib cimport free

from fdcore.kernel._base cimport i64, ints, zeroed
from fdcore.kernel._state cimport EQ, NONE, Atom
from fdcore.relaxation._matrix cimport WHOLE, column_at
from fdcore.relaxation._program cimport column_value, complete_values
from fdcore.relaxation._records cimport Program
from fdcore.search.tree._plan cimport Plan
from fdcore.search.tree._readings cimport AS_VIEW, Reading


cdef inline void to_columns(Program* p, Plan plan, i64* values, i64* by_column) noexcept nogil:
    cdef i64* by_variable = <i64*>zeroed(p.s.variable_count * sizeof(i64))
    cdef Reading* readings = <Reading*>plan.readings.items
    cdef Atom source
    cdef int index
    for index in range(plan.readings.size):
        if readings[index].form == AS_VIEW:
            by_variable[readings[index].view.var] = (
                (values[index] - readings[index].view.offset) // readings[index].view.scale
            )
    for index in ints(&p.live)[:p.live.size]:
        source = column_at(p.m, index).source
        if source.var != NONE:
            by_column[index] = column_value(source, by_variable[source.var])
    free(by_variable)
    p.s.work += plan.readings.size + p.live.size


cdef inline void from_columns(Program* p, Plan plan, double* values) noexcept nogil:
    """The solution of the simplex. A variable of which it says nothing definite gets NaN."""
    cdef double* by_variable = <double*>zeroed(p.s.variable_count * sizeof(double))
    cdef Reading* reading
    cdef Atom source
    cdef int index
    complete_values(p)
    for index in range(p.s.variable_count):
        by_variable[index] = NAN
        if p.s.variables[index].low == p.s.variables[index].high:
            by_variable[index] = p.s.variables[index].low
    for index in range(p.m.columns.size):
        source = column_at(p.m, index).source
        if source.var != NONE and source.relation == WHOLE:
            by_variable[source.var] = source.value + p.m.values[index]
        elif source.var != NONE and source.relation == EQ and p.m.values[index] > 0.99:
            by_variable[source.var] = source.value
    for index in range(plan.readings.size):
        reading, values[index] = <Reading*>plan.readings.items + index, NAN
        if reading.form == AS_VIEW:
            values[index] = reading.view.scale * by_variable[reading.view.var] + reading.view.offset
    free(by_variable)
    p.s.work += plan.readings.size + p.m.columns.size
