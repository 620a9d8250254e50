"""Bound the coordinates of a lattice point that must lie in a box.

`fdcore.presolve.lattice` writes the solutions of some equations as origin + sum(coordinate[i] *
basis[i]), and posts that as linear rows, which decide in integers what is a solution. This
propagator is implied by those rows, and only prunes. It sees the point as y, centred and scaled
so that the box lies within the unit ball, and the basis through its Gram-Schmidt axes.

With the coordinates above i fixed, the part of y that is orthogonal to basis[0..i] is a known
vector w, and the part along axis i is t = length[i] * (coordinate[i] - centre). Then

    |w|^2 + t^2 <= 1                                        since y is in the ball, and
    |w|^2 + s*t = <w + s*axis, y> <= the most that this product can be over the box

for any s. The second is Hölder's inequality, here over today's bounds. Every comparison gives way
by `margin`, which exceeds the rounding error (see `lattice._margin`), so no solution is lost.
"""

from libc.math cimport ceil, floor, sqrt

from fdcore.kernel._base cimport LIMIT, i64, i128
from fdcore.kernel._state cimport (
    AT_FIXPOINT, FAILED, LINEAR, ON_BOUNDS, ON_FIX, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, max_of, min_of, set_max, set_min, value_of


cdef enum:
    MOST_CUTS = 6  # At each end of a coordinate. They converge like Newton's method.


cdef struct Lattice:
    Propagator base
    int size
    int rank
    View* xs
    View* coordinates
    i64* middles  # y[j] = weights[j] * (2*xs[j] - middles[j])
    double* weights
    double* axes  # By coordinate: a unit vector.
    double* lengths
    double* slants  # By coordinate: how far along its axis each basis vector and the origin lie.
    double margin
    double* ends  # Scratch: y[j] at the minimum of xs[j], and at its maximum.
    # A cache, checked against the domains rather than trailed. From `known` up, entry i holds w
    # and |w|^2 for the coordinates from i on having `values`.
    int known
    i64* values
    double* projections
    double* squares
    double* centres  # Of coordinate i, given the values above it.


cdef void find_centre(Lattice* lattice, int i) noexcept nogil:
    cdef double* slants = lattice.slants + i * (lattice.rank + 1)
    cdef double centre = -slants[lattice.rank]
    cdef int above
    for above in range(i + 1, lattice.rank):
        centre -= slants[above] * <double>lattice.values[above]
    lattice.centres[i] = centre


cdef inline double along(Lattice* lattice, int i, i64 value) noexcept nogil:
    return lattice.lengths[i] * (<double>value - lattice.centres[i])


cdef void descend(Lattice* lattice, int i, i64 value) noexcept nogil:
    """Fill the cache for coordinate i having this value."""
    cdef double* axis = lattice.axes + i * lattice.size
    cdef double* w = lattice.projections + i * lattice.size
    cdef double t = along(lattice, i, value)
    cdef int j
    for j in range(lattice.size):
        w[j] = w[lattice.size + j] + t * axis[j]
    lattice.squares[i] = lattice.squares[i + 1] + t * t
    lattice.values[i] = value
    lattice.known = i
    if i:
        find_centre(lattice, i - 1)


cdef void read_box(State* s, Lattice* lattice) noexcept nogil:
    cdef i64 low, high, middle
    cdef int j
    for j in range(lattice.size):
        low, high, middle = min_of(s, lattice.xs[j]), max_of(s, lattice.xs[j]), lattice.middles[j]
        # The result fits 64 bits, because the variable is within its box.
        lattice.ends[2 * j] = lattice.weights[j] * <double><i64>(<i128>low + low - middle)
        lattice.ends[2 * j + 1] = lattice.weights[j] * <double><i64>(<i128>high + high - middle)


cdef double support(Lattice* lattice, int i, double t) noexcept nogil:
    """The greatest <w + t*axis, y> over the box."""
    cdef double* axis = lattice.axes + i * lattice.size
    cdef double* w = lattice.projections + (i + 1) * lattice.size
    cdef double total = 0, u
    cdef int j
    for j in range(lattice.size):
        u = w[j] + t * axis[j]
        total += max(u * lattice.ends[2 * j], u * lattice.ends[2 * j + 1])
    return total


cdef inline i64 as_integer(double value) noexcept nogil:
    return <i64>max(-1.5 * LIMIT, min(value, 1.5 * LIMIT))


cdef bint keep_below(State* s, Lattice* lattice, int i, double t) noexcept nogil:
    cdef double value = lattice.centres[i] + (t + lattice.margin) / lattice.lengths[i]
    return set_max(s, lattice.coordinates[i], as_integer(floor(value)))


cdef bint keep_above(State* s, Lattice* lattice, int i, double t) noexcept nogil:
    cdef double value = lattice.centres[i] + (t - lattice.margin) / lattice.lengths[i]
    return set_min(s, lattice.coordinates[i], as_integer(ceil(value)))


cdef bint cut_end(State* s, Lattice* lattice, int i, bint is_upper) noexcept nogil:
    """While Hölder's inequality refutes the value at this end, keep what that very cut allows."""
    cdef View coordinate = lattice.coordinates[i]
    cdef i64 end, tried = LIMIT + 1
    cdef double t, room
    cdef int _
    for _ in range(MOST_CUTS):
        end = max_of(s, coordinate) if is_upper else min_of(s, coordinate)
        if end == tried:
            break
        tried = end
        t = along(lattice, i, end)
        room = support(lattice, i, t) + lattice.margin - lattice.squares[i + 1]
        if t * t <= room:
            break
        if t == 0:
            return False
        if not (keep_below if t > 0 else keep_above)(s, lattice, i, room / t):
            return False
    return True


cdef bint narrow_coordinate(State* s, Lattice* lattice, int i) noexcept nogil:
    cdef double room = 1 + lattice.margin - lattice.squares[i + 1]
    if room < 0:
        return False
    if not (keep_below(s, lattice, i, sqrt(room)) and keep_above(s, lattice, i, -sqrt(room))):
        return False
    if not cut_end(s, lattice, i, True):
        return False
    return is_fixed(s, lattice.coordinates[i]) or cut_end(s, lattice, i, False)


cdef Outcome run_lattice(State* s, Propagator* p) noexcept nogil:
    """Narrow the last coordinate that is not fixed, and the next if that fixes it."""
    cdef Lattice* lattice = <Lattice*>p
    cdef i64 value
    cdef int i
    read_box(s, lattice)
    for i in range(lattice.rank - 1, -1, -1):
        if not is_fixed(s, lattice.coordinates[i]):
            s.work += p.cost
            if not narrow_coordinate(s, lattice, i):
                return FAILED
            if not is_fixed(s, lattice.coordinates[i]):
                break
        value = value_of(s, lattice.coordinates[i])
        if i < lattice.known or value != lattice.values[i]:
            descend(lattice, i, value)
    return AT_FIXPOINT


cdef double* doubles(KernelStore store, values, size_t size) except NULL:
    """An array of this size that ends with the values."""
    cdef double* array = <double*>store.allocate(size * sizeof(double))
    cdef size_t i = size - len(values)
    for value in values:
        array[i] = value
        i += 1
    return array


def post_lattice(KernelStore store, xs, coordinates, geometry):
    """`geometry` comes from `lattice._geometry`. There is at least one coordinate."""
    cdef int size = len(xs), rank = len(coordinates)
    for x, bounds in zip(xs, geometry.bounds):
        store.restrict(x, (bounds,))
    if store.is_failed:
        return
    cdef View* x_views = store.views(xs)
    cdef View* coordinate_views = store.views(coordinates)
    cdef Lattice* lattice = <Lattice*>store.add_propagator(
        sizeof(Lattice), run_lattice, LINEAR, size // 2 + 1
    )
    lattice.size = size
    lattice.rank = rank
    lattice.xs = x_views
    lattice.coordinates = coordinate_views
    lattice.middles = store.integers([low + high for low, high in geometry.bounds])
    lattice.weights = doubles(store, geometry.weights, size)
    lattice.axes = doubles(store, geometry.axes, rank * size)
    lattice.lengths = doubles(store, geometry.lengths, rank)
    lattice.slants = doubles(store, geometry.slants, rank * (rank + 1))
    lattice.margin = geometry.margin
    lattice.ends = doubles(store, (), 2 * size)
    lattice.known = rank
    lattice.values = <i64*>store.allocate(rank * sizeof(i64))
    lattice.projections = doubles(store, geometry.offset, (rank + 1) * size)
    lattice.squares = doubles(store, [sum([part * part for part in geometry.offset])], rank + 1)
    lattice.centres = doubles(store, (), rank)
    find_centre(lattice, rank - 1)
    store.watch_all(x_views, size, ON_BOUNDS)
    store.watch_all(coordinate_views, rank, ON_FIX)
