"""Split FlatZinc text into tokens, in place."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.string cimport strcspn

from fdcore.kernel._base cimport LIMIT, i64

from fdcore.errors import FlatZincError


def error_at(bytes text, Py_ssize_t offset, str message):
    """A FlatZincError for this byte of the text."""
    line_start = max(text.rfind(b"\n", 0, offset), text.rfind(b"\r", 0, offset)) + 1
    breaks = text.count(b"\n", 0, offset) + text.count(b"\r", 0, offset)
    line = 1 + breaks - text.count(b"\r\n", 0, offset)
    return FlatZincError(message, line, 1 + len(text[line_start:offset].decode("utf-8", "replace")))


cdef inline bint is_digit(char c) noexcept:
    return c"0" <= c <= c"9"


cdef inline bint is_letter(char c) noexcept:
    return c"a" <= (c | 32) <= c"z" or c == c"_"


cdef char[256] IN_NAMES = [is_letter(c) or is_digit(c) for c in range(128)] + [False] * 128


cdef inline int digit_value(char c) noexcept:
    if is_digit(c):
        return c - c"0"
    return (c | 32) - c"a" + 10 if c"a" <= (c | 32) <= c"f" else 16


@cython.final
cdef class Scanner:
    """One token at a time. The NUL that ends every bytes object stops each inner loop."""

    def __init__(self, bytes text not None):
        self.text = text
        self.first = text
        self.end = self.first + len(text)
        self.seek(0)

    cdef int seek(self, Py_ssize_t offset) except -1:
        self.stop = self.first + offset
        return self.advance()

    cdef error(self, str message):
        return error_at(self.text, self.offset(), message)

    cdef unexpected(self, str expected):
        found = "the end of the file" if self.kind == END else f"`{self.spelling()[:40]}`"
        return self.error(f"expected {expected}, found {found}")

    cdef str spelling(self):
        return PyUnicode_DecodeUTF8(self.start, self.stop - self.start, "replace")

    cdef const char* past_blanks(self, const char* p) noexcept:
        cdef const char* opening
        while True:
            if p[0] == c" " or c"\t" <= p[0] <= c"\r":
                p += 1
            elif p[0] == c"%":
                while p < self.end and p[0] != c"\n" and p[0] != c"\r":
                    p += 1
            elif p[0] == c"/" and p[1] == c"*":
                opening = p
                p += 2
                while p < self.end and not (p[0] == c"*" and p[1] == c"/"):
                    p += 1
                if p == self.end:
                    return opening
                p += 2
            else:
                return p

    cdef int advance(self) except -1:
        cdef const char* p = self.stop if self.stop[0] > c"/" else self.past_blanks(self.stop)
        self.start = p
        self.count += 1
        if self.count % 4096 == 0:
            PyErr_CheckSignals()
        if is_letter(p[0]):
            self.kind = NAME
            while IN_NAMES[<unsigned char>p[0]]:
                p += 1
        elif is_digit(p[0]) or (p[0] == c"-" and is_digit(p[1])):
            p = self.scan_number(p)
        elif p[0] == c'"' or p[0] == c"'":
            self.kind = STRING if p[0] == c'"' else NAME
            p = self.scan_quoted(p)
        elif (p[0] == c"." or p[0] == c":") and p[1] == p[0]:
            self.kind = DOTS if p[0] == c"." else COLONS
            p += 2
        elif p == self.end:
            self.kind = END
        elif c" " < p[0] <= c"~":
            self.kind = p[0]
            p += 1
            if self.kind == c"/" and p[0] == c"*":
                raise self.error("this comment never ends")
        else:
            character = self.text[self.offset():self.offset() + 4].decode("utf-8", "replace")[0]
            raise self.error(f"unexpected character {character!a}: is this a FlatZinc text file?")
        self.stop = p
        return 0

    cdef const char* scan_quoted(self, const char* p) except NULL:
        cdef char quote = p[0]
        p += 1
        while p[0] != quote:
            p += p[0] == c"\\"
            if p == self.end or p[0] == c"\n" or p[0] == c"\r":
                raise self.error("this quotation never ends")
            p += 1
        return p + 1

    cdef const char* scan_number(self, const char* p) except NULL:
        cdef bint is_negative = p[0] == c"-", is_too_large = False
        cdef i64 value = 0
        cdef int base = 10
        p += is_negative
        if p[0] == c"0" and (p[1] == c"x" or p[1] == c"o"):
            if digit_value(p[2]) < (16 if p[1] == c"x" else 8):
                base = 16 if p[1] == c"x" else 8
                p += 2
        while digit_value(p[0]) < base:
            if value > LIMIT // 32 and value > (LIMIT - digit_value(p[0])) // base:
                is_too_large = True
            else:
                value = value * base + digit_value(p[0])
            p += 1
        cdef const char* digits_end = p
        if base == 10:
            p = past_fraction(p)
        self.kind = INTEGER if p == digits_end else FLOAT
        self.number = -value if is_negative else value
        if is_too_large and self.kind == INTEGER:
            raise self.error("this integer passes the limit of ±(2^62 - 1)")
        return p

    cdef int skip_item(self) except -1:
        """Move past the next semicolon, or to the end, without making tokens."""
        cdef const char* p = self.start
        while True:
            p += strcspn(p, b";%/\"'")
            if p == self.end or p[0] == c";":
                break
            if p[0] == c'"' or p[0] == c"'":
                self.start = p
                p = self.scan_quoted(p)
            else:
                p = max(p + 1, self.past_blanks(p))
        self.stop = p + (p < self.end)
        return self.advance()


cdef const char* past_fraction(const char* p) noexcept:
    """Skip the fraction and the exponent, if any, that follow the digits of a number."""
    if p[0] == c"." and is_digit(p[1]):
        p += 1
        while is_digit(p[0]):
            p += 1
    if (p[0] | 32) == c"e" and is_digit(p[1 + (p[1] == c"-" or p[1] == c"+")]):
        p += 2
        while is_digit(p[0]):
            p += 1
    return p
