"""What a store notes for its pops. _marks.pxd has the operations."""

from fdcore.kernel._arena cimport Arena
from fdcore.kernel._base cimport Vec
from fdcore.kernel._state cimport View


cdef struct Binding:  # What a flat variable was before.
    int variable
    View view


cdef struct ListOf:  # A list of listeners that gained an entry.
    int var
    int which


cdef struct Mark:
    Arena arena
    int variables, propagators, scopes, clause_store, literals
    int bindings, lists, absorbed_log, postings, dependencies, kept, first_fresh
    bint is_failed


cdef struct Logs:
    Vec marks  # Mark: one for each push.
    Vec bindings  # Binding
    Vec lists  # ListOf
