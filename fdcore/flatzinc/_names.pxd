"""Number the distinct names of a text. A dict of strings took a quarter of the time to read."""

from libc.stdlib cimport free
from libc.string cimport memcmp

from fdcore.kernel._base cimport Vec, append, zeroed

cdef enum:
    UNCHAINED = -1


cdef struct Name:
    const char* text
    Py_ssize_t length
    unsigned hash
    int link  # To the next name in the bucket. A link is a name's number plus one, or zero.


cdef struct Names:
    Vec entries
    int* buckets
    unsigned bucket_count  # A power of two, and more than the number of chained names.
    # Links by n to MiniZinc's own names, X_INTRODUCED_n_, which saves two cache misses each.
    int* introduced
    Py_ssize_t introduced_count


cdef inline void reserve(Names* names, Py_ssize_t text_length) noexcept:
    names.introduced_count = text_length // 8 + 4096  # Only the pages that are used cost memory.
    names.introduced = <int*>zeroed(names.introduced_count * sizeof(int))


cdef inline int number_of(Names* names, const char* text, Py_ssize_t length) noexcept:
    """The number of this name. A new name takes the next one, and its text must stay in place."""
    cdef Py_ssize_t serial = serial_of(text, length)
    if not 0 <= serial < names.introduced_count:
        return hashed_number_of(names, text, length)
    if not names.introduced[serial]:
        (<Name*>append(&names.entries, sizeof(Name)))[0] = Name(text, length, 0, UNCHAINED)
        names.introduced[serial] = names.entries.size
    return names.introduced[serial] - 1


cdef inline Py_ssize_t serial_of(const char* text, Py_ssize_t length) noexcept:
    """The n of X_INTRODUCED_n_ if it has no leading zero, or -1."""
    cdef Py_ssize_t serial = 0
    cdef char digit
    if not 15 <= length <= 23 or memcmp(text, b"X_INTRODUCED_", 13) or text[length - 1] != c"_":
        return -1
    for digit in text[13:length - 1]:
        if not c"0" <= digit <= c"9":
            return -1
        serial = 10 * serial + digit - c"0"
    return -1 if text[13] == c"0" and length > 15 else serial


cdef inline int hashed_number_of(Names* names, const char* text, Py_ssize_t length) noexcept:
    cdef unsigned hash = 0
    cdef unsigned char c
    cdef Name* name
    for c in (<const unsigned char*>text)[:length]:
        hash = hash * 37u + c  # Serially numbered names fall close together, which suits the cache.
    if <unsigned>names.entries.size >= names.bucket_count:
        add_buckets(names)
    cdef int* bucket = &names.buckets[hash & (names.bucket_count - 1)]
    cdef int link = bucket[0]
    while link:
        name = <Name*>names.entries.items + link - 1
        if name.hash == hash and name.length == length and memcmp(name.text, text, length) == 0:
            return link - 1
        link = name.link
    (<Name*>append(&names.entries, sizeof(Name)))[0] = Name(text, length, hash, bucket[0])
    bucket[0] = names.entries.size
    return names.entries.size - 1


cdef inline void add_buckets(Names* names) noexcept:
    cdef Name* entries = <Name*>names.entries.items
    cdef int* bucket
    cdef int i
    free(names.buckets)
    names.bucket_count = max(256u, 4u * names.bucket_count)
    names.buckets = <int*>zeroed(names.bucket_count * sizeof(int))
    for i in range(names.entries.size):
        if entries[i].link != UNCHAINED:
            bucket = &names.buckets[entries[i].hash & (names.bucket_count - 1)]
            entries[i].link = bucket[0]
            bucket[0] = i + 1


cdef inline void release(Names* names) noexcept:
    free(names.entries.items)
    free(names.buckets)
    free(names.introduced)
