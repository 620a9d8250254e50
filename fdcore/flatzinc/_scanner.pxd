"""The tokens of FlatZinc text."""

cimport cython
from libc.string cimport memcmp, strlen

from fdcore.kernel._base cimport i64


cdef enum:  # The kinds of token. Punctuation is its own character.
    END = 256
    NAME
    INTEGER
    FLOAT
    STRING
    DOTS
    COLONS


@cython.final
cdef class Scanner:
    cdef bytes text
    cdef const char* first
    cdef const char* end
    cdef const char* start  # The current token is start..stop.
    cdef const char* stop
    cdef int kind
    cdef i64 number
    cdef unsigned count

    cdef int advance(self) except -1
    cdef int seek(self, Py_ssize_t offset) except -1
    cdef int skip_item(self) except -1
    cdef str spelling(self)
    cdef error(self, str message)
    cdef unexpected(self, str expected)
    cdef const char* past_blanks(self, const char* p) noexcept
    cdef const char* scan_quoted(self, const char* p) except NULL
    cdef const char* scan_number(self, const char* p) except NULL

    cdef inline Py_ssize_t offset(self) noexcept:
        return self.start - self.first

    cdef inline bint is_word(self, const char* word) noexcept:
        cdef size_t length = self.stop - self.start
        return length == strlen(word) and memcmp(self.start, word, length) == 0

    cdef inline int accept_word(self, const char* word) except -1:
        return self.is_word(word) and self.advance() == 0

    cdef inline int accept(self, int kind) except -1:
        return self.kind == kind and self.advance() == 0

    cdef inline int expect(self, int kind, str expected) except -1:
        if self.kind != kind:
            raise self.unexpected(expected)
        return self.advance()
