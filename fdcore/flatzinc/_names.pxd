"""Number the distinct names of a text. A dict of strings took a quarter of the time to read."""

from libc.stdlib cimport free
from libc.string cimport memcmp

from fdcore._base cimport Vec, append, zeroed


cdef struct Name:
    const char* text
    Py_ssize_t length
    unsigned hash
    int link  # To the next name in the bucket. A link is a name's number plus one, or zero.


cdef struct Names:
    Vec entries
    int* buckets
    unsigned bucket_count  # A power of two, and at least the number of names.


cdef inline int number_of(Names* names, const char* text, Py_ssize_t length) noexcept:
    """The number of this name. A new name takes the next one, and its text must stay in place."""
    cdef unsigned hash = 0
    cdef unsigned char c
    cdef Name* name
    for c in (<const unsigned char*>text)[:length]:
        hash = hash * 37u + c  # Serially numbered names fall close together, which suits the cache.
    if <unsigned>names.entries.size == names.bucket_count:
        add_buckets(names)
    cdef int* bucket = &names.buckets[hash & (names.bucket_count - 1)]
    cdef int link = bucket[0]
    while link:
        name = <Name*>names.entries.items + link - 1
        if name.hash == hash and name.length == length and memcmp(name.text, text, length) == 0:
            return link - 1
        link = name.link
    name = <Name*>append(&names.entries, sizeof(Name))
    name.text, name.length, name.hash, name.link = text, length, hash, bucket[0]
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
        bucket = &names.buckets[entries[i].hash & (names.bucket_count - 1)]
        entries[i].link = bucket[0]
        bucket[0] = i + 1


cdef inline void release(Names* names) noexcept:
    free(names.entries.items)
    free(names.buckets)
