"""The data of one store. Kernels share nothing else, so stores can run on separate threads."""

from fdcore.kernel._base cimport Vec, i64, i128, u64


cdef enum:
    ZERO = 0  # The variable that is fixed to 0. Constants are views of it.
    NONE = -1  # No variable, or no position on the trail.
    OUTSIDE = -2  # In a conflict: the change asked for was not a value of the view at all.
    UNMADE = -2  # No clause has asked for this literal yet.
    READ_CLOCK = -1  # As `pause_at`, once Python has run: that can take any time for its work.
    PRIORITIES = 4


cdef enum Relation:
    GE
    LE
    EQ
    NE
    SEVERAL  # On the trail only: many values removed at once. It has no explanation.


cdef struct Atom:  # The atomic fact `var relation value`.
    i64 value
    int var
    int relation


cdef struct View:  # scale * var + offset. The scale is never 0, and |offset| <= LIMIT.
    i64 scale
    i64 offset
    int var


cdef enum List:  # What a variable keeps a list of. It has room only up to the last that it uses.
    WAKE_LOW  # Watch: propagators that its minimum wakes.
    WAKE_HIGH
    ARCS_LOW  # Arc: monotonic constraints that follow its minimum.
    ARCS_HIGH
    SUMS_LOW  # SumWatch: running sums that its minimum is part of.
    SUMS_HIGH
    UNEQUAL  # Unequal: anti-functional constraints, which wait until it is fixed.
    WAKE_FIX  # Watch: propagators that wait until it is fixed.
    WAKE_CHANGE
    BOUND_LITERALS  # Point: the facts `var >= value` that clauses mention, by value.
    VALUE_LITERALS  # Point: the same for `var == value`.
    LISTS


cdef enum:  # Events, each as the set of lists that it concerns.
    ANY_EVENT = 1 << WAKE_CHANGE | 1 << VALUE_LITERALS
    LOW_EVENT = 1 << SUMS_LOW | 1 << ARCS_LOW | 1 << WAKE_LOW | 1 << BOUND_LITERALS
    HIGH_EVENT = 1 << SUMS_HIGH | 1 << ARCS_HIGH | 1 << WAKE_HIGH | 1 << BOUND_LITERALS
    FIX_EVENT = 1 << UNEQUAL | 1 << WAKE_FIX


cdef enum:  # What a propagator can watch. ON_MIN and ON_MAX may be combined.
    ON_NOTHING = 0
    ON_FIX = 1 << WAKE_FIX
    ON_MIN = 1 << WAKE_LOW
    ON_MAX = 1 << WAKE_HIGH
    ON_BOUNDS = ON_MIN | ON_MAX
    ON_CHANGE = 1 << WAKE_CHANGE


cdef struct Listeners:
    Vec lists[<int>LISTS]
    u64 bound_points  # For a narrow variable: the bits that have an entry in BOUND_LITERALS.
    u64 value_points


cdef struct Variable:  # Its domain is never empty: a change that would empty it fails instead.
    i64 low
    i64 high
    u64 bits  # Narrow (at most 64 wide): bit i says that base + i is left. Otherwise 0.
    i64 base
    Vec* holes  # Not narrow: NULL until the first hole. See _holes.pxd.
    Listeners* listeners
    int last  # Its latest change on the trail.
    int listens  # The lists that may have entries.
    int literal  # NONE, unless it began with two values: the literal for the higher, or UNMADE.
    short words  # Not narrow: the length of its bitset, negated while it has none. 0: too wide.
    char is_absorbed  # Its block was merged into another, and nothing reads it any more.


cdef enum:  # Causes other than a propagator, with the meaning of the hint.
    BY_DECISION = -1  # Holds for no reason: a branch, or something posted.
    BY_AXIOM = -2  # Holds for the rest of this search: the bound on the objective.
    BY_CLAUSE = -3  # The clause's place in the clause store.
    BY_LITERAL = -4  # The true literal of a binary clause.
    BY_ARC = -5  # 2 * source, plus 1 if its maximum was read.
    BY_UNEQUAL = -6  # The variable that was fixed.


cdef struct Change:
    int var
    int previous  # The variable's change before this one.
    int cause  # A propagator's id, or one of BY_*.
    int hint  # Whatever the cause needs to explain it later.
    i64 old_low
    i64 old_high
    u64 old_bits
    i64 new_low  # For a hole in a variable that is not narrow, these two are the hole's ends.
    i64 new_high
    i64 value  # With `relation`, what was asked for. Holes can carry a bound further.
    short relation
    short events
    int level


cdef struct Saved:
    i64* address
    i64 old


cdef struct Level:  # The sizes of the stacks when the level was opened.
    int trail
    int saved
    int notes
    int assigned


cdef enum Outcome:
    FAILED = 0
    RUN_AGAIN  # Its own changes wake it like any others. Always safe.
    AT_FIXPOINT  # Its own changes need not wake it. Ignored if it has a variable twice.
    ENTAILED  # Whatever happens now, it holds: it sleeps until the search backs up.


cdef enum Priority:
    CHEAP  # Constant time.
    LINEAR
    COSTLY
    LAST


cdef enum Notice:
    NOTICE_FAILED = 0
    IGNORE
    SCHEDULE


ctypedef Outcome (*Run)(State*, Propagator*) noexcept nogil
ctypedef void (*Explain)(State*, Propagator*, Atom, int) noexcept nogil
ctypedef Notice (*Notify)(State*, Propagator*, int) noexcept nogil


cdef struct Propagator:  # The first field of every propagator. See _propagator.pxd.
    short is_queued
    unsigned char priority
    unsigned char has_repeats
    int id
    i64 is_retired  # Trailed.
    Notify notify
    Propagator* next
    Run run
    int cost  # Rough work of one run, in units of about 10 ns.
    int scope_start  # Its variables in State.scopes, up to where the next propagator's start.
    Explain explain
    Explain describe


cdef struct Row:  # The part of a long linear row that the fixpoint loop keeps up to date.
    Propagator base
    i64 slack  # Trailed: the bound minus the least value of the sum.
    i64 threshold  # Trailed: with this much slack or more, the row can prune nothing.


cdef struct SumWatch:
    Row* row
    i64 weight  # The slack lost for each step that the bound moves.


cdef struct Arc:  # With b the source's minimum or its negated maximum: ±target >= b + offset.
    i64 offset
    int target
    bint is_negated


cdef struct Unequal:  # target != source + offset + i, for each bit i of `steps`.
    i64 offset
    u64 steps
    int target
    int rotation  # The offset minus the target's base, modulo 64.


cdef packed struct Watch:
    Propagator* propagator
    int tag


cdef struct Term:
    i128 coefficient
    int var


cdef struct Clauses:  # Proposition p has the literals 2p (it holds) and 2p + 1 (it does not).
    signed char* truth  # By literal: 1, -1 or 0. It may lag behind the domains, never lead them.
    Atom* atoms  # By literal.
    Vec* watches  # By literal: ClauseWatch, visited when the literal becomes false.
    int literal_count
    int literal_capacity
    Vec assigned  # int: the true literals, in order.
    int head  # Literals before this one have had their watches visited.
    Vec store  # int: the clauses, one after another.
    Vec spare  # int: literals that can be used again.
    Vec learned  # int: the places of the clauses that may be forgotten.


cdef struct State:
    Variable* variables
    Change* trail
    int trail_size
    int trail_capacity
    int head  # The changes from here on have not been passed to their listeners.
    int cause  # Recorded with each change.
    int hint
    bint explains  # Each change must be one atom, and be explainable later.
    Saved* saved
    int saved_size
    int saved_capacity

    Propagator* queue_first[<int>PRIORITIES]
    Propagator* queue_last[<int>PRIORITIES]
    Propagator* quiet  # Counts as queued until `head` reaches `quiet_until`.
    int quiet_until
    Atom conflict  # The change that failed, or var = NONE if a propagator failed outright.

    i64 work  # In units of about 10 ns, but the same on every run.
    i64 pause_at  # The fixpoint loop pauses when `work` passes this. See also READ_CLOCK.
    i64 propagations

    int variable_count
    int variable_capacity
    Vec levels  # Level
    Vec propagators  # Propagator*
    Vec scopes  # int
    Vec notes  # i64: what propagators note for their explanations.
    Clauses clauses

    void* owner  # The KernelStore, for propagators that call back into Python.
    int root  # Changes before this position hold throughout the search.
    i64 root_count  # Of calls to `set_root`: what was read at an earlier root is out of date.
    int compacted  # The size of the trail after the latest `compact_level`.
    i64 forgotten  # Changes that `forget_passed_changes` has taken off the trail.
    int moment  # Explanations see the domains as they were before this position.
    Vec reason  # Atom: the explanation being built.
    Vec terms  # Term: the inequality being described, sum(terms) <= terms_bound.
    i128 terms_bound
