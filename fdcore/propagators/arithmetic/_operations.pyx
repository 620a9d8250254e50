"""Quotient, remainder, power and the product of unknown sign, by reasoning on bounds.

Each operation splits the box of (x, y, z) into pieces of known sign, narrows each piece, and keeps
their hull. Products are formed in 128 bits, and powers saturate.
"""

from fdcore.kernel._base cimport INFINITY, LIMIT, ceil_div, clamped, floor_div, i64, i128
from fdcore.kernel._reasons cimport (
    claimed, claimed_relation, is_failure, need_max, need_min, past_max, past_min, root_max,
    root_min,
)
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, ENTAILED, FAILED, GE, ON_BOUNDS, RUN_AGAIN, Atom, Outcome, Propagator,
    State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, max_of, min_of, remove, set_max, set_min, value_of


cdef enum Operation:
    TIMES
    DIV
    MOD
    FLOOR_DIV
    FLOOR_MOD
    POW


cdef enum:  # Places in a box, and hints.
    X
    Y
    Z


cdef enum:
    TABLED_SPAN = 256  # A remainder by a constant is looked up, for a dividend this narrow.


cdef struct Span:
    i64 low, high


cdef struct Box:
    Span side[3]


cdef struct Ternary:
    Propagator base
    View views[3]
    Operation operation


# Spans. A narrowing function returns False if nothing is left.

cdef inline Span signed_by(Span span, int sign) noexcept nogil:
    return span if sign > 0 else Span(-span.high, -span.low)


cdef inline bint clip(Span* span, i128 low, i128 high) noexcept nogil:
    span.low, span.high = max(span.low, clamped(low)), min(span.high, clamped(high))
    return span.low <= span.high


cdef inline bint limit_multiple(Span* span, i64 factor, i64 bound) noexcept nogil:
    """factor * value <= bound"""
    if factor > 0 and <i128>factor * span.high > bound:
        span.high = floor_div(bound, factor)
    elif factor < 0 and <i128>factor * span.low > bound:
        span.low = ceil_div(bound, factor)
    return span.low <= span.high and (factor != 0 or bound >= 0)


cdef inline Span multiples(i64 factor, Span span) noexcept nogil:
    """Of a factor and a span that come from a quotient and its divisor, so that they fit."""
    cdef i64 first = factor * span.low, last = factor * span.high
    return Span(min(first, last), max(first, last))


cdef inline Span quotients(Span a, Span b) noexcept nogil:
    return Span(
        floor_div(a.low, b.high if a.low >= 0 else b.low),
        floor_div(a.high, b.low if a.high >= 0 else b.high),
    )


cdef bint narrow_product(Span* a, Span* b, Span* c) noexcept nogil:
    """c = a * b, for a, b >= 0."""
    return (
        clip(c, <i128>a.low * b.low, <i128>a.high * b.high)
        and limit_multiple(a, b.low, c.high) and limit_multiple(a, -b.high, -c.low)
        and limit_multiple(b, a.low, c.high) and limit_multiple(b, -a.high, -c.low)
    )


cdef bint narrow_quotient(Span* a, Span* b, Span* c) noexcept nogil:
    """c = floor(a / b), for b >= 1: that is, c * b <= a < (c + 1) * b."""
    cdef Span q = quotients(a[0], b[0])
    return (
        clip(c, q.low, q.high)
        and limit_multiple(b, c.low, a.high) and limit_multiple(b, -c.high - 1, -a.low - 1)
        and clip(
            a,
            <i128>c.low * (b.low if c.low >= 0 else b.high),
            <i128>(c.high + 1) * (b.high if c.high >= 0 else b.low) - 1,
        )
    )


cdef bint narrow_remainder(Span* a, Span* b, Span* c) noexcept nogil:
    """c = a - b * floor(a / b), for b >= 1."""
    if not (clip(c, 0, b.high - 1) and clip(b, c.low + 1, LIMIT)):
        return False
    if a.low >= 0 and not (clip(c, 0, a.high) and clip(a, c.low, LIMIT)):
        return False
    if a.low > c.high and not clip(b, 1, a.high - c.low):
        return False
    cdef Span q, taken
    if b.low == b.high:  # Move each end of a to the nearest value with a remainder in c.
        q = Span(ceil_div(a.low - c.high, b.low), floor_div(a.high - c.low, b.low))
        if not clip(a, <i128>q.low * b.low + c.low, <i128>q.high * b.low + c.high):
            return False
    q = quotients(a[0], b[0])
    if q.low != q.high:
        return True
    taken = multiples(q.low, b[0])
    return (
        clip(c, <i128>a.low - taken.high, <i128>a.high - taken.low)
        and clip(a, <i128>c.low + taken.low, <i128>c.high + taken.high)
        and limit_multiple(b, q.low, a.high - c.low) and limit_multiple(b, -q.low, c.high - a.low)
    )


cdef i64 power(i64 base, i64 exponent) noexcept nogil:
    """For base >= 0 and exponent >= 1. Anything greater than LIMIT is LIMIT + 1."""
    cdef i64 result = base
    while exponent > 1 and 1 < result <= LIMIT:
        result = clamped(<i128>result * base)
        exponent -= 1
    return result


cdef i64 last_within(Span span, i64 other, bint is_base, i64 bound) noexcept nogil:
    """The last base, or exponent, whose power is at most `bound`; span.low - 1 if none is."""
    cdef i64 good = span.low - 1, bad = span.high + 1, probe = span.high
    while bad - good > 1:
        if (power(probe, other) if is_base else power(other, probe)) <= bound:
            good = probe
        else:
            bad = probe
        probe = span.low if probe == span.high else good + (bad - good) // 2
    return good


cdef inline bint limit_power(Span* span, Span other, bint is_base, Span c) noexcept nogil:
    return clip(
        span,
        last_within(span[0], other.high, is_base, c.low - 1) + 1,
        last_within(span[0], other.low, is_base, c.high),
    )


cdef bint narrow_power(Span* a, Span* b, Span* c) noexcept nogil:
    """c = a ^ b, for a >= 0 and b >= 1."""
    return (
        clip(c, power(a.low, b.low), power(a.high, b.high))
        and limit_power(a, b[0], True, c[0]) and limit_power(b, a[0], False, c[0])
    )


# Boxes

cdef inline void widen(Box* hull, Span x, Span y, Span z) noexcept nogil:
    cdef Span[3] piece = [x, y, z]
    cdef int i
    for i in range(3):
        hull.side[i].low = min(hull.side[i].low, piece[i].low)
        hull.side[i].high = max(hull.side[i].high, piece[i].high)


cdef void include_quadrant(
    Box* hull, Box* box, Operation operation, int x_sign, int y_sign
) noexcept nogil:
    cdef Span a = signed_by(box.side[X], x_sign), b = signed_by(box.side[Y], y_sign), c
    if not (clip(&a, x_sign < 0, LIMIT) and clip(&b, y_sign < 0 or operation != TIMES, LIMIT)):
        return
    cdef int z_sign = x_sign * y_sign
    if operation == FLOOR_DIV or operation == FLOOR_MOD:  # Negating both keeps the quotient.
        a, x_sign, z_sign = signed_by(a, z_sign), y_sign, 1
    cdef bint is_remainder = operation == MOD or operation == FLOOR_MOD, is_left
    if is_remainder:
        z_sign = x_sign
    c = signed_by(box.side[Z], z_sign)
    if operation == TIMES:
        is_left = narrow_product(&a, &b, &c)
    else:
        is_left = narrow_remainder(&a, &b, &c) if is_remainder else narrow_quotient(&a, &b, &c)
    if is_left:
        widen(hull, signed_by(a, x_sign), signed_by(b, y_sign), signed_by(c, z_sign))


cdef void include_powers(Box* hull, Box* box, int x_sign, int parity) noexcept nogil:
    cdef int z_sign = x_sign if parity else 1, piece
    cdef Span a, b, c
    cdef bint is_left
    for piece in range(4):
        a, b, c = signed_by(box.side[X], x_sign), box.side[Y], signed_by(box.side[Z], z_sign)
        if piece == 0:
            is_left = clip(&b, 1, LIMIT) and clip(&a, x_sign < 0, LIMIT)
        elif piece == 1:
            is_left = clip(&b, 0, 0) and clip(&a, 0, LIMIT) and clip(&c, 1, 1)
        elif piece == 2:
            is_left = clip(&b, -LIMIT, -1) and clip(&a, 1, 1) and clip(&c, 1, 1)
        else:
            is_left = clip(&b, -LIMIT, -1) and clip(&a, 2, LIMIT) and clip(&c, 0, 0)
        if (
            is_left
            and clip(&b, b.low + ((b.low ^ parity) & 1), b.high - ((b.high ^ parity) & 1))
            and (piece != 0 or narrow_power(&a, &b, &c))
        ):
            widen(hull, signed_by(a, x_sign), b, signed_by(c, z_sign))


cdef Box narrowed(Box* box, Operation operation) noexcept nogil:
    """A box around all solutions in this one. If there are none, each side is inside out."""
    cdef Box hull
    cdef int i, x_sign
    for i in range(3):
        hull.side[i] = Span(INFINITY, -INFINITY)
    for i in range(4):
        x_sign = -1 if i & 2 else 1
        if operation == POW:
            include_powers(&hull, box, x_sign, i & 1)
        else:
            include_quadrant(&hull, box, operation, x_sign, -1 if i & 1 else 1)
    return hull


cdef inline Span span_of(State* s, View x) noexcept nogil:
    return Span(min_of(s, x), max_of(s, x))


cdef Outcome run_ternary(State* s, Propagator* base) noexcept nogil:
    cdef Ternary* p = <Ternary*>base
    cdef Box box
    cdef int i
    for i in range(3):
        box.side[i] = span_of(s, p.views[i])
    cdef Box hull = narrowed(&box, p.operation)
    if hull.side[X].low == INFINITY:
        return FAILED
    for i in range(3):
        s.hint = i
        if not (
            set_min(s, p.views[i], hull.side[i].low) and set_max(s, p.views[i], hull.side[i].high)
        ):
            return FAILED
    return RUN_AGAIN


cdef inline bint narrow_factor(State* s, View x, Span y, Span z) noexcept nogil:
    """x * y = z, where y does not hold 0. Multiplying first spares most divisions."""
    if y.high < 0:
        y, z = signed_by(y, -1), signed_by(z, -1)
    cdef i64 divisor = y.low if z.high >= 0 else y.high
    if <i128>max_of(s, x) * divisor > z.high and not set_max(s, x, floor_div(z.high, divisor)):
        return False
    divisor = y.high if z.low >= 0 else y.low
    return <i128>min_of(s, x) * divisor >= z.low or set_min(s, x, ceil_div(z.low, divisor))


cdef inline bint holds_zero(Span span) noexcept nogil:
    return span.low <= 0 <= span.high


cdef Outcome run_times(State* s, Propagator* base) noexcept nogil:
    """Quadrants are slow, and needed only if both factors can be 0 but the product cannot."""
    cdef Ternary* p = <Ternary*>base
    cdef Span x = span_of(s, p.views[X]), y = span_of(s, p.views[Y])
    cdef i64 a = clamped(<i128>x.low * y.low), b = clamped(<i128>x.low * y.high)
    cdef i64 c = clamped(<i128>x.high * y.low), d = clamped(<i128>x.high * y.high)
    cdef i64 low = min(a, b, c, d), high = max(a, b, c, d)
    s.hint = Z
    if not (set_min(s, p.views[Z], low) and set_max(s, p.views[Z], high)):
        return FAILED
    if low == high:
        return ENTAILED
    cdef Span z = span_of(s, p.views[Z])
    if holds_zero(x) and holds_zero(y):
        return AT_FIXPOINT if holds_zero(z) else run_ternary(s, base)
    cdef int changes = s.trail_size
    s.hint = X
    if not (holds_zero(y) or narrow_factor(s, p.views[X], y, z)):
        return FAILED
    s.hint = Y
    if not (holds_zero(x) or narrow_factor(s, p.views[Y], x, z)):
        return FAILED
    return AT_FIXPOINT if changes == s.trail_size else RUN_AGAIN


cdef bint implies(Ternary* p, Box* box, Atom atom, int hint) noexcept nogil:
    cdef Box hull = narrowed(box, p.operation)
    if is_failure(atom):
        return hull.side[X].low == INFINITY
    if claimed_relation(p.views[hint], atom) == GE:
        return hull.side[hint].low >= claimed(p.views[hint], atom)
    return hull.side[hint].high <= claimed(p.views[hint], atom)


cdef void explain_ternary(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """All six bounds, less each one without which the change still follows."""
    cdef Ternary* p = <Ternary*>base
    cdef Box box
    cdef Span past
    cdef int i
    for i in range(3):
        box.side[i] = Span(past_min(s, p.views[i]), past_max(s, p.views[i]))
    for i in range(3):
        past = box.side[i]
        box.side[i].low = root_min(s, p.views[i])
        if box.side[i].low < past.low and not implies(p, &box, atom, hint):
            box.side[i].low = past.low
            need_min(s, p.views[i], past.low)
        box.side[i].high = root_max(s, p.views[i])
        if box.side[i].high > past.high and not implies(p, &box, atom, hint):
            box.side[i].high = past.high
            need_max(s, p.views[i], past.high)


# Posting

cdef int post_operation(KernelStore store, Operation operation, View x, View y, View z) except -1:
    cdef Ternary* p = <Ternary*>store.add_propagator(
        sizeof(Ternary), run_ternary, CHEAP, 50 if operation == POW else 8
    )
    if operation == TIMES:
        p.base.run, p.base.cost = run_times, 3
    p.base.explain = explain_ternary
    p.views[X], p.views[Y], p.views[Z], p.operation = x, y, z, operation
    return store.watch_all(p.views, 3, ON_BOUNDS)


cdef int post_remainder(KernelStore store, int x, i64 modulus, int z, int sign) except -1:
    """x = modulus * q + z, where z has this sign and is smaller than the modulus."""
    cdef View a = store.view(x)
    quotient = store.new_variable(
        floor_div(min_of(store.s, a), modulus), ceil_div(max_of(store.s, a), modulus)
    )
    store.restrict(z, [(min(sign, 0) * (modulus - 1), max(sign, 0) * (modulus - 1))])
    store.post(("linear", (1, -modulus, -1), (x, quotient, z), "==", 0, None))
    return 0


cdef int post_division(KernelStore store, Operation operation, int x, int y, int z) except -1:
    cdef State* s = store.s
    cdef View a = store.view(x), b = store.view(y)
    if not remove(s, b, 0):
        store.fail()
        return 0
    cdef i64 divisor = min_of(s, b), value, low = min_of(s, a), high = max_of(s, a)
    cdef bint is_quotient = operation == DIV or operation == FLOOR_DIV
    cdef int sign = 1 if divisor > 0 else -1  # That of the remainder, or 0 if it is open.
    if operation == DIV or operation == MOD:
        sign = 1 if low >= 0 else -1 if high <= 0 else 0
    if is_fixed(s, b) and not is_quotient and high - low < TABLED_SPAN:
        remainders = [
            value % divisor if operation == MOD else value - divisor * floor_div(value, divisor)
            for value in range(low, high + 1)
        ]
        store.post(("element", x, low, remainders, z))
    elif not is_fixed(s, b) or not sign:
        post_operation(store, operation, a, b, store.view(z))
    elif is_quotient:
        store.post(("linear", (-sign, sign * divisor), (x, z), "<=", 0, None))
        store.post(("linear", (sign, -sign * divisor), (x, z), "<=", abs(divisor) - 1, None))
    else:
        post_remainder(store, x, abs(divisor), z, sign)
    return 0


def post_signed_times(KernelStore store, int x, int y, int z):
    post_operation(store, TIMES, store.view(x), store.view(y), store.view(z))


def post_div(KernelStore store, int x, int y, int z):
    post_division(store, DIV, x, y, z)


def post_mod(KernelStore store, int x, int y, int z):
    post_division(store, MOD, x, y, z)


def post_floor_div(KernelStore store, int x, int y, int z):
    post_division(store, FLOOR_DIV, x, y, z)


def post_floor_mod(KernelStore store, int x, int y, int z):
    post_division(store, FLOOR_MOD, x, y, z)


def post_pow(KernelStore store, int x, int y, int z):
    cdef View exponent = store.view(y)
    cdef i64 constant = value_of(store.s, exponent) if is_fixed(store.s, exponent) else 0
    if constant == 1:
        store.post(("linear", (1, -1), (x, z), "==", 0, None))
    elif constant == 2:
        store.post(("times", x, x, z))
    else:
        post_operation(store, POW, store.view(x), exponent, store.view(z))
