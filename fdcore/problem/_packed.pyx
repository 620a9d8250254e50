"""A list of flat constraints for very large problems, in which a short row takes some 24 bytes.

As tuples such a row takes 200. Each reading makes them anew, so a small problem keeps a plain list.
"""

cimport cython
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SetItem
from libc.string cimport memcmp


cdef extern from "kernel/_machine.h":  # It spares the import of `inspect`.
    pass


cdef enum:
    CHUNK = 1024  # Items.
    LONGEST_ROW = 15


cdef struct Header:  # The words of a row start with this. Its variables follow.
    unsigned short coefficients  # Their place. A run of rows that have the same ones shares it.
    unsigned char size
    unsigned char relation
    int bound


cdef enum:
    HEADER_WORDS = 2

cdef tuple RELATIONS = ("<=", "==", "!=")


cdef tuple as_tuple(const int* words, int count):
    cdef tuple items = PyTuple_New(count)
    cdef int index
    for index in range(count):
        item = <object>words[index]
        Py_INCREF(item)
        PyTuple_SetItem(items, index, item)
    return items


cdef bint is_short_row(item) except -1:
    if type(item) is not tuple or len(item) != 6 or item[0] != "linear" or item[5] is not None:
        return False
    return len(item[2]) <= LONGEST_ROW


@cython.final
cdef class Chunk:
    """CHUNK items that never change, so that copies of a list can share them.

    Word i is the place of item i among the later words, or the complement of its place in `others`.
    """

    cdef bytes packed
    cdef list others

    def __init__(self, list items):
        cdef int* words = <int*>PyMem_Malloc(
            CHUNK * (1 + HEADER_WORDS + 2 * LONGEST_ROW) * sizeof(int)
        )
        if words == NULL:
            raise MemoryError
        try:
            self.pack(items, words)
        finally:
            PyMem_Free(words)

    cdef int pack(self, list items, int* words) except -1:
        cdef Header last = Header(0, 0, 0, 0)
        cdef int index, end = CHUNK, length
        self.others = []
        for index in range(CHUNK):
            item = items[index]
            length = write_row(item, words, end, &last) if is_short_row(item) else 0
            words[index] = end if length else ~len(self.others)
            end += length
            if not length:
                self.others.append(item)
        self.packed = PyBytes_FromStringAndSize(<char*>words, end * sizeof(int))
        return 0

    cdef item(self, int index):
        cdef const int* words = <const int*>PyBytes_AsString(self.packed)
        if words[index] < 0:
            return self.others[~words[index]]
        cdef const Header* row = <const Header*>(words + words[index])
        coefficients = as_tuple(words + row.coefficients, row.size)
        variables = as_tuple(<const int*>(row + 1), row.size)
        return "linear", coefficients, variables, RELATIONS[row.relation], row.bound, None


cdef int write_row(tuple row, int* words, int place, Header* last) except -1:
    """Returns the words that it took, or 0 if some number does not fit one."""
    cdef int index, size = len(row[2])
    cdef int* variables = words + place + <int>HEADER_WORDS
    cdef int* coefficients = variables + size
    cdef Header header = Header(coefficients - words, size, RELATIONS.index(row[3]), 0)
    try:
        header.bound = row[4]
        for index in range(size):
            coefficients[index], variables[index] = row[1][index], row[2][index]
    except OverflowError:
        return 0
    cdef bint is_shared = size == last.size and not memcmp(
        coefficients, words + last.coefficients, size * sizeof(int)
    )
    if is_shared:
        header.coefficients = last.coefficients
    (<Header*>(words + place))[0] = last[0] = header
    return HEADER_WORDS + (size if is_shared else 2 * size)


@cython.final
cdef class PackedList:
    """What a problem asks of a list. Only its end can be deleted; a slice from 0 is packed too."""

    cdef list chunks
    cdef list tail  # The latest items, as they came: pushes and pops need not repack them.
    cdef dict replaced  # By index, items that stand for those in the chunks.

    def __init__(self, items=()):
        self.chunks, self.tail, self.replaced = [], [], {}
        self.extend(items)

    def __len__(self):
        return CHUNK * len(self.chunks) + len(self.tail)

    cpdef append(self, item):
        if len(self.tail) == 2 * CHUNK:
            self.chunks.append(Chunk(self.tail))
            del self.tail[:CHUNK]
        self.tail.append(item)

    cpdef extend(self, items):
        for item in self.copy() if items is self else items:
            self.append(item)

    def __iadd__(self, items):
        self.extend(items)
        return self

    cpdef PackedList copy(self):
        cdef PackedList other = PackedList()
        other.chunks, other.tail, other.replaced = self.chunks[:], self.tail[:], dict(self.replaced)
        return other

    cdef Py_ssize_t checked(self, Py_ssize_t index) except -1:
        cdef Py_ssize_t size = CHUNK * len(self.chunks) + len(self.tail)
        if not -size <= index < size:
            raise IndexError("list index out of range")
        return index + size if index < 0 else index

    cdef item(self, Py_ssize_t index):
        cdef Py_ssize_t packed = CHUNK * len(self.chunks)
        if index >= packed:
            return self.tail[index - packed]
        if self.replaced and index in self.replaced:
            return self.replaced[index]
        return (<Chunk>self.chunks[index // CHUNK]).item(index % CHUNK)

    def __getitem__(self, key):
        if type(key) is not slice:
            return self.item(self.checked(key))
        places = range(len(self))[key]
        if places.start or places.step != 1:
            return [self.item(index) for index in places]
        cdef PackedList first = self.copy()
        first.truncate(len(places))
        return first

    def __iter__(self):
        cdef Py_ssize_t index = 0
        while index < len(self):
            yield self.item(index)
            index += 1

    def __setitem__(self, Py_ssize_t index, item):
        index = self.checked(index)
        if index < CHUNK * len(self.chunks):
            self.replaced[index] = item
        else:
            self.tail[index - CHUNK * len(self.chunks)] = item

    def __delitem__(self, key):
        if type(key) is not slice or key.stop is not None or key.step is not None:
            raise TypeError("only the end of a packed list can be deleted")
        self.truncate(len(self) - len(range(len(self))[key]))

    cdef int truncate(self, Py_ssize_t size) except -1:
        cdef Py_ssize_t whole = min(size // CHUNK, len(self.chunks))
        if whole == len(self.chunks):
            del self.tail[size - CHUNK * whole:]
            return 0
        self.tail = [self.item(index) for index in range(CHUNK * whole, size)]
        del self.chunks[whole:]
        self.replaced = {at: item for at, item in self.replaced.items() if at < CHUNK * whole}
        return 0

    def unpacked(self):
        """The items, in order, but for the rows that are packed."""
        cdef list items = []
        cdef Chunk chunk
        if self.replaced:
            return self
        for chunk in self.chunks:
            items += chunk.others
        return items + self.tail

    def __reduce__(self):
        return PackedList, (), None, iter(self)
