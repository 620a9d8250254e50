"""Format rows of values as FlatZinc solutions."""

cimport cython
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from fdcore.kernel._base cimport checked, i64, u64, zeroed

cdef enum:
    WIDEST_VALUE = 20  # A sign and 19 digits.


cdef struct Slot:
    Py_ssize_t prefix_length  # How much of the fixed text comes before the value.
    Py_ssize_t column
    bint is_bool


cdef inline char* write(char* out, const char* text, Py_ssize_t length) noexcept nogil:
    memcpy(out, text, length)
    return out + length


cdef inline char* write_integer(char* out, i64 value) noexcept nogil:
    cdef char[WIDEST_VALUE] digits
    cdef int first = WIDEST_VALUE
    cdef u64 rest = -<u64>value if value < 0 else <u64>value
    while rest or first == WIDEST_VALUE:
        first -= 1
        digits[first] = c"0" + rest % 10
        rest //= 10
    if value < 0:
        first -= 1
        digits[first] = c"-"
    return write(out, &digits[first], WIDEST_VALUE - first)


@cython.final
cdef class Printer:
    """A template for solutions. Each output is (opening text, variables, is_bool, closing text)."""

    cdef readonly list variables  # Those whose values make up a row: each one once.
    cdef bytes text
    cdef Slot* slots
    cdef Py_ssize_t slot_count, width

    def __init__(self, list outputs not None):
        cdef Py_ssize_t gap = 0  # The length of the text since the last value.
        cdef bint is_bool
        cdef dict columns = {}
        pieces = []
        self.slots = <Slot*>zeroed(sum([len(output[1]) for output in outputs]) * sizeof(Slot))
        for opening, variables, is_bool, closing in outputs:
            pieces += (opening, b", " * (len(variables) - 1), closing)
            gap += len(opening)
            for variable in variables:
                column = columns.setdefault(variable, len(columns))
                self.slots[self.slot_count] = Slot(gap, column, is_bool)
                self.slot_count += 1
                gap = len(b", ")
            gap = len(closing) + (0 if variables else gap)
        self.text = b"".join([*pieces, b"----------\n"])
        self.variables = list(columns)
        self.width = len(columns)

    def __dealloc__(self):
        free(self.slots)

    def format(self, bytes rows not None, Py_ssize_t count):
        """The text of `count` rows of native 64-bit integers."""
        if count < 0 or <size_t>len(rows) != count * self.width * sizeof(i64):
            raise ValueError(f"{len(rows)} bytes are not {count} rows of {self.width} values")
        cdef const char* row = rows
        cdef const char* template = self.text
        cdef Py_ssize_t length = len(self.text), _
        cdef size_t room = count * (length + self.slot_count * WIDEST_VALUE) + 1
        cdef char* buffer = <char*>checked(malloc(room))
        cdef char* out = buffer
        for _ in range(count):
            out = self.write_row(out, row, template, template + length)
            row += self.width * sizeof(i64)
        try:
            return buffer[:out - buffer]
        finally:
            free(buffer)

    cdef char* write_row(
        self, char* out, const char* row, const char* text, const char* text_end
    ) noexcept:
        cdef Slot slot
        cdef i64 value
        for slot in self.slots[:self.slot_count]:
            out = write(out, text, slot.prefix_length)
            text += slot.prefix_length
            memcpy(&value, row + slot.column * sizeof(i64), sizeof(i64))
            if not slot.is_bool:
                out = write_integer(out, value)
            else:
                out = write(out, b"true", 4) if value else write(out, b"false", 5)
        return write(out, text, text_end - text)
