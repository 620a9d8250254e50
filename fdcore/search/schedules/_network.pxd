"""A `Schedule` in arrays, with one option taken for each choice. The base of every method.

Costs are floats, as they only guide the search. What a schedule oversteps, in time or in budgets,
adds up to its *violation*. Items that own a range of another array hold its first index, and the
next item holds its end.
"""

from fdcore.kernel._base cimport i64, next_random, u64


cdef extern from *:
    const i64 FAR "(INT64_C(1) << 50)"  # As in schedule.py.


cdef struct Use:
    int resource
    int slot
    i64 offset
    i64 length
    i64 demand


cdef struct Charge:
    double weight
    double fine
    i64 floor
    i64 rise
    i64 fall
    i64 due


cdef struct Mode:
    i64 lower
    i64 upper
    i64 length  # Until its last task ends.
    i64 relaxed  # Up to this time, waiting costs nothing.
    int uses
    int charges


cdef struct Load:
    int budget
    i64 amount


cdef struct Option:
    double cost
    double burden  # What it takes of scarce things, as a time: see `weigh_options`.
    int loads


cdef struct Choice:
    int options
    int owners


cdef struct Link:  # An arc, seen from one end.
    i64 lag  # Under the options taken.
    int other
    int twin  # The same arc, seen from the other end.


cdef struct Activity:
    Mode* mode  # The one taken.
    int modes
    int choice
    int before  # Its links to predecessors,
    int after  # and then those to successors.


cdef struct Resource:
    i64 capacity
    i64* setups  # A square of this width, or NULL.
    i64 width


cdef class Network:
    cdef list memory
    cdef int count, choice_count, resource_count, budget_count, back_count
    cdef Activity* activities
    cdef Mode* modes
    cdef Use* uses
    cdef Charge* charges
    cdef Choice* choices
    cdef Option* options
    cdef Load* loads
    cdef int* owners
    cdef Resource* resources
    cdef Link* links
    cdef Link* back_links  # In pairs: seen from the head, and from the tail.
    cdef i64** shares  # By link, back links last: by mode, what its own end adds to the lag.
    cdef double time_weight  # What it may cost if everything is one unit later.
    cdef double mean_length

    cdef int* taken  # By choice, the option.
    cdef i64* excesses  # By budget, its load less its size.
    cdef i64 overrun  # The sum of those that are positive.
    cdef double option_cost

    cdef u64 seed
    cdef i64 work
    cdef i64* best_times
    cdef int* best_taken
    cdef readonly double best_cost, best_violation
    cdef readonly double offered_cost  # Of the latest solution from elsewhere.
    cdef readonly int improvements

    cdef void* allocate(self, size_t count, size_t size) except NULL
    cdef void take(self, int choice, int option) noexcept nogil
    cdef void take_all(self, const int* options) noexcept nogil
    cdef int weigh_options(self) except -1
    cdef void take_light_options(self, double haste) noexcept nogil
    cdef void meet_budgets(self) noexcept nogil
    cdef void find_latest(self, const int* order, i64* latest) noexcept nogil
    cdef void sort_topologically(self, int* order, int* waiting) noexcept nogil
    cdef bint is_best(self, double cost, double violation) noexcept nogil
    cdef void keep(self, const i64* times, double cost, double violation) noexcept nogil
    cdef void step(self) noexcept nogil
    cdef void adopt(self, const i64* times) noexcept nogil


cdef inline int below(Network net, int limit) noexcept nogil:
    """A random number in 0..limit - 1."""
    return <int>((next_random(&net.seed) >> 32) * <u64>limit >> 32)


cdef inline double fraction(Network net) noexcept nogil:
    """A random number between 0 and 1."""
    return ((next_random(&net.seed) >> 12) + 0.5) / (<u64>1 << 52)


cdef inline int option_count(Network net, int choice) noexcept nogil:
    return net.choices[choice + 1].options - net.choices[choice].options


cdef inline Option* option_at(Network net, int choice, int option) noexcept nogil:
    return &net.options[net.choices[choice].options + option]


cdef inline bint has_tasks(Mode* mode) noexcept nogil:
    return mode[1].uses != mode.uses


cdef inline i64 setup_between(Resource* machine, int first, int second) noexcept nogil:
    return 0 if machine.setups == NULL else machine.setups[first * machine.width + second]


cdef inline i64 lag_under(Network net, int link, int option) noexcept nogil:
    """The lag of a link if its own activity took this option."""
    cdef int other = net.activities[net.links[link].other].choice
    return net.shares[link][option] + net.shares[net.links[link].twin][net.taken[other]]


cdef inline double cost_at(Network net, Mode* mode, i64 time) noexcept nogil:
    cdef double cost = 0
    cdef Charge* charge
    cdef int k
    for k in range(mode.charges, mode[1].charges):
        charge = &net.charges[k]
        cost += charge.weight * max(charge.floor, time + charge.rise, charge.fall - time)
        cost += charge.fine if time > charge.due else 0
    return cost
