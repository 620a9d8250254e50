"""The constraint graph of a problem, and which variables are decisions and which follow them.

A *follower* is defined by a constraint, or only pays for what the others in its constraints do.
An *amount* is a decision that is treated as a quantity or a time, not as one of several choices.
"""

from fdcore.kernel._base cimport Vec


cdef struct Edge:  # A variable that is not fixed, in a constraint.
    int variable
    int constraint
    int place  # Among the terms of a row, or NONE.
    int next  # The variable's edge before this one, or NONE.
    bint is_followed  # The variable follows this constraint.


cdef struct Node:
    int first  # Its latest edge, or NONE.
    int degree
    int stamp
    int locks[2]  # The constraints that lowering it can break, and raising it.
    bint is_fixed, is_wide, is_follower, is_choice


cdef struct Scope:
    int start  # Its edges end where those of the next constraint start.
    int stamp
    int followers
    int amounts


cdef class Graph:
    cdef readonly object constraints
    cdef readonly list lower, upper, decisions
    cdef readonly set amounts
    cdef int objective, cost_row, stamp
    cdef Node* nodes
    cdef Scope* scopes
    cdef Vec edges  # Edge
    cdef int read_count

    cdef inline Edge* edge(self, int index) noexcept:
        return <Edge*>self.edges.items + index

    cdef int link(self, int literal, int place, int locks) except -1
    cdef int read_constraint(self, tuple constraint) except -1
    cdef void follow(self, int variable, int constraint) noexcept
    cdef int find_definitions(self) except -1
    cdef int defined_by(self, int index) except -2
    cdef int find_penalties(self, list terms) except -1
