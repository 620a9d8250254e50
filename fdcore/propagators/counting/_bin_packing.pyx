"""bin_packing, by Shaw's rules (2004).

The simple rules on each bin come first, with exact subset sums where the gap is small. Once they
have nothing left to do, the costly ones count the bins and look for loads that cannot be made.
"""

from fdcore.kernel._base cimport (
    LIMIT, bits_from, bits_through, clamped, highest_bit, i64, i128, lowest_bit, u64,
)
from fdcore.kernel._reasons cimport (
    claimed, need_absent, need_max, need_min, need_value, new_note, note, past_has,
    past_is_fixed, past_max, past_min,
)
from fdcore.kernel._state cimport (
    COSTLY, FAILED, NONE, ON_BOUNDS, ON_CHANGE, RUN_AGAIN, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    fix, has, is_fixed, max_of, min_of, remove, set_max, set_min, value_of, word_of,
)
from fdcore.propagators.common._sorting cimport new_ints, new_order, new_words, sort_by
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward


cdef enum:
    CREDIT = 16  # See _throttle.pxd.


cdef enum Rule:
    PACKED  # The load is at least what is in the bin.
    POSSIBLE  # It is at most what can be.
    TOO_HEAVY  # An item does not fit.
    NEEDED  # The bin cannot be filled without it.
    NO_SUM  # No choice of items gives the load's bound.
    NO_SUM_BETWEEN  # Or, with or without some item, any load between the two bounds.
    TOO_FEW_BINS


cdef struct Bin:
    i128 packed
    i128 possible
    u64 sums  # Bit k: some of the undecided items weigh k together.
    i64 heaviest  # Of the undecided items.


cdef struct BinPacking:
    Propagator base
    int bin_count
    int item_count
    i64 first
    View* loads
    View* places
    i64* weights  # Decreasing, so that explanations name few items.
    Bin* bins
    Throttle throttle  # From here on, for the costly rules.
    int* undecided  # The items that may go in the bin under study,
    i64* undecided_weights  # and their weights.
    i64* sizes  # Of the items, and then of what each bin has lost.
    int* by_size


cdef inline void note_rule(State* s, Rule rule, int b, int item) noexcept nogil:
    cdef i64* noted
    if s.explains:
        noted = new_note(s, 2)
        noted[0], noted[1] = 8 * <i64>b + rule, item


cdef void weigh_bins(State* s, BinPacking* p) noexcept nogil:
    cdef Bin* target
    cdef i64 weight
    cdef u64 word
    cdef int b, i
    for b in range(p.bin_count):
        p.bins[b] = Bin(0, 0, 1, 0)
    for i in range(p.item_count - 1, -1, -1):
        weight = p.weights[i]
        if is_fixed(s, p.places[i]):
            target = &p.bins[value_of(s, p.places[i]) - p.first]
            target.packed += weight
            target.possible += weight
            continue
        s.work += p.bin_count // 4
        for b in range(0, p.bin_count, 64):
            word = word_of(s, p.places[i], p.first + b)
            while word:
                target = &p.bins[b + lowest_bit(word)]
                target.possible += weight
                target.sums |= target.sums << weight if weight < 64 else 0
                target.heaviest = weight
                word &= word - 1


cdef bint narrow_load(State* s, BinPacking* p, int b) noexcept nogil:
    cdef Bin* target = &p.bins[b]
    cdef View load = p.loads[b]
    if target.packed > min_of(s, load):
        note_rule(s, PACKED, b, NONE)
        if not set_min(s, load, clamped(target.packed)):
            return False
    if target.possible < max_of(s, load):
        note_rule(s, POSSIBLE, b, NONE)
        if not set_max(s, load, <i64>target.possible):
            return False
    cdef i64 packed = <i64>target.packed, gap = min_of(s, load) - packed
    cdef u64 sums
    if gap < 64 and not target.sums >> gap & 1:
        sums = target.sums & bits_from(gap)
        note_rule(s, NO_SUM, b, 0)
        if not set_min(s, load, packed + (lowest_bit(sums) if sums else 64)):
            return False
    gap = max_of(s, load) - packed
    if gap < 64 and not target.sums >> gap & 1:
        note_rule(s, NO_SUM, b, 1)
        return set_max(s, load, packed + highest_bit(target.sums & bits_through(gap)))
    return True


cdef void narrow_items(State* s, BinPacking* p, int b) noexcept nogil:
    cdef Bin* target = &p.bins[b]
    cdef i128 room = max_of(s, p.loads[b]) - target.packed
    cdef i128 spare = target.possible - min_of(s, p.loads[b])
    cdef int i
    if target.heaviest <= min(room, spare):
        return
    for i in range(p.item_count):
        if p.weights[i] <= min(room, spare):
            break
        if is_fixed(s, p.places[i]) or not has(s, p.places[i], p.first + b):
            continue
        if p.weights[i] > room:
            note_rule(s, TOO_HEAVY, b, i)
            remove(s, p.places[i], p.first + b)
        else:
            note_rule(s, NEEDED, b, i)
            fix(s, p.places[i], p.first + b)


cdef bint has_too_few_bins(State* s, BinPacking* p) noexcept nogil:
    """Martello and Toth's bound, with all bins as large as the largest and partly filled."""
    cdef int b, i, count = p.item_count + p.bin_count, low = 0, high = count - 1, large = 0
    cdef i64 smallest, capacity = 0
    cdef i128 total = 0
    for b in range(p.bin_count):
        capacity = max(capacity, max_of(s, p.loads[b]))
    for i in range(p.item_count):
        p.sizes[i] = 0 if is_fixed(s, p.places[i]) else p.weights[i]
    for b in range(p.bin_count):
        p.sizes[p.item_count + b] = capacity - max_of(s, p.loads[b]) + <i64>p.bins[b].packed
    for i in range(count):
        total += p.sizes[i]
        large += 2 * p.sizes[i] > capacity
    sort_by(p.by_size, p.sizes, count)
    # Drop the smallest items. One that fits with none of the rest counts as a whole bin.
    while low < count - large:
        smallest = p.sizes[p.by_size[low]]
        while high >= count - large and p.sizes[p.by_size[high]] + smallest > capacity:
            total += capacity - p.sizes[p.by_size[high]]
            high -= 1
        if total > <i128>capacity * p.bin_count:
            return True
        total -= smallest
        low += 1
    return large > p.bin_count


cdef struct Gap:  # No subset weighs more than `below` and less than `above`.
    i64 below
    i64 above


cdef bint has_no_sum(
    const i64* weights, int count, i64 total, i64 low, i64 high, Gap* gap
) noexcept nogil:
    """Whether it can show, in linear time, that no subset weighs low..high. Weights decrease."""
    if low <= 0 or high >= total or low > total:
        return False
    # The `heavies` heaviest and the `lights` lightest fall short, and the next subset overshoots.
    cdef int heavies = 0, lights = 0, last = count - 1
    cdef i64 heavy_sum = 0, light_sum = 0
    while light_sum + weights[last - lights] < low:
        light_sum += weights[last - lights]
        lights += 1
    cdef i64 next_sum = weights[last - lights]
    while next_sum <= high:
        heavy_sum += weights[heavies]
        heavies += 1
        if heavy_sum >= low:
            return False
        lights -= 1
        next_sum += weights[last - lights]
        light_sum -= weights[last - lights]
        while heavy_sum + light_sum >= low:
            lights -= 1
            light_sum -= weights[last - lights]
            next_sum += weights[last - lights] - weights[last - lights - heavies - 1]
    gap[0] = Gap(heavy_sum + light_sum, next_sum)
    return True


cdef bint rule_out_sums(State* s, BinPacking* p, int b) noexcept nogil:
    """It stops at the first change, which makes its figures stale."""
    cdef Bin* target = &p.bins[b]
    if target.possible > LIMIT or target.possible == target.packed:
        return True
    cdef i64 packed = <i64>target.packed, total = <i64>target.possible - packed, weight
    cdef i64 low = min_of(s, p.loads[b]) - packed, high = max_of(s, p.loads[b]) - packed
    cdef i64* weights = p.undecided_weights
    cdef int i, k, count = 0
    cdef Gap gap
    for i in range(p.item_count):
        p.undecided[count], weights[count] = i, p.weights[i]
        count += not is_fixed(s, p.places[i]) and has(s, p.places[i], p.first + b)
    s.work += p.item_count // 2
    if has_no_sum(weights, count, total, low, low, &gap):
        note_rule(s, NO_SUM, b, 0)
        return set_min(s, p.loads[b], packed + gap.above)
    if has_no_sum(weights, count, total, high, high, &gap):
        note_rule(s, NO_SUM, b, 1)
        return set_max(s, p.loads[b], packed + gap.below)
    if high - low >= target.heaviest:
        return True
    s.work += count * count // 8
    for k in range(count):  # weights[1:] are those of the other items, still in order.
        weights[0], weights[k] = weights[k], weights[0]
        weight, i = weights[0], p.undecided[k]
        if k and weights[k] == weight:
            continue
        if has_no_sum(weights + 1, count - 1, total - weight, low - weight, high - weight, &gap):
            note_rule(s, NO_SUM_BETWEEN, b, i)
            return remove(s, p.places[i], p.first + b)
        if has_no_sum(weights + 1, count - 1, total - weight, low, high, &gap):
            note_rule(s, NO_SUM_BETWEEN, b, i)
            return fix(s, p.places[i], p.first + b)
    return True


cdef bint apply_costly_rules(State* s, BinPacking* p) noexcept nogil:
    cdef int b, changes = s.trail_size
    if has_too_few_bins(s, p):
        note_rule(s, TOO_FEW_BINS, 0, NONE)
        return False
    for b in range(p.bin_count):
        if not rule_out_sums(s, p, b):
            return False
        if s.trail_size != changes:
            break
    return True


cdef Outcome run_bin_packing(State* s, Propagator* base) noexcept nogil:
    cdef BinPacking* p = <BinPacking*>base
    cdef int b, changes = s.trail_size
    weigh_bins(s, p)
    for b in range(p.bin_count):
        if not narrow_load(s, p, b):
            return FAILED
        narrow_items(s, p, b)
    if s.trail_size != changes or is_resting(&p.throttle):
        return RUN_AGAIN
    cdef bint is_consistent = apply_costly_rules(s, p)
    if not is_consistent or s.trail_size != changes:
        reward(&p.throttle)
    return RUN_AGAIN if is_consistent else FAILED


cdef void need_packed(State* s, BinPacking* p, int b, int skipped, i128 weight) noexcept nogil:
    """Items of this much weight, or all there are, were in the bin."""
    cdef int i
    for i in range(p.item_count):
        if weight > 0 and i != skipped and past_is_fixed(s, p.places[i]):
            if value_of(s, p.places[i]) == p.first + b:
                need_value(s, p.places[i], p.first + b)
                weight -= p.weights[i]


cdef void need_barred(State* s, BinPacking* p, int b, int skipped, i128 weight) noexcept nogil:
    """So many items were barred from the bin that the rest weigh at most this much."""
    cdef int i
    for i in range(p.item_count):
        weight -= p.weights[i] if i != skipped else 0
    for i in range(p.item_count):
        if weight < 0 and i != skipped and not past_has(s, p.places[i], p.first + b):
            need_absent(s, p.places[i], p.first + b)
            weight += p.weights[i]


cdef void explain_bin_packing(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef BinPacking* p = <BinPacking*>base
    cdef int b = note(s, hint)[0] >> 3, rule = note(s, hint)[0] & 7, item = note(s, hint)[1]
    cdef View load = p.loads[b]
    if rule == PACKED:
        need_packed(s, p, b, NONE, claimed(load, atom))
    elif rule == POSSIBLE:
        need_barred(s, p, b, NONE, claimed(load, atom))
    elif rule == TOO_HEAVY:
        need_max(s, load, past_max(s, load))
        need_packed(s, p, b, item, past_max(s, load) + 1 - p.weights[item])
    elif rule == NEEDED:
        need_min(s, load, past_min(s, load))
        need_barred(s, p, b, item, past_min(s, load) - 1)
    elif rule == TOO_FEW_BINS:
        for b in range(p.bin_count):
            need_max(s, p.loads[b], past_max(s, p.loads[b]))
            need_packed(s, p, b, NONE, LIMIT + 1)
    else:
        if rule == NO_SUM_BETWEEN or item:
            need_max(s, load, past_max(s, load))
        if rule == NO_SUM_BETWEEN or not item:
            need_min(s, load, past_min(s, load))
        need_packed(s, p, b, NONE, LIMIT + 1)
        need_barred(s, p, b, NONE, -1)


def post_bin_packing(KernelStore store, loads, first, bins, weights):
    last = min(first + len(loads) - 1, LIMIT)
    for place in bins:
        store.restrict(place, ((max(first, -LIMIT), last),) if max(first, -LIMIT) <= last else ())
    for load in loads:
        store.restrict(load, ((0, LIMIT),))
    if max(weights, default=0) > LIMIT:
        store.fail()
    if store.is_failed or not loads:
        return
    store.post(("linear", (1,) * len(loads), loads, "==", sum(weights), None))
    items = sorted([i for i in range(len(bins)) if weights[i]], key=weights.__getitem__)[::-1]
    if store.is_failed or not items:
        return
    cdef View* load_views = store.views(loads)
    cdef View* places = store.views([bins[i] for i in items])
    cdef BinPacking* p = <BinPacking*>store.add_propagator(
        sizeof(BinPacking), run_bin_packing, COSTLY, len(items) + len(loads)
    )
    p.base.explain = explain_bin_packing
    p.bin_count, p.item_count, p.first = len(loads), len(items), first
    p.loads, p.places = load_views, places
    p.weights = store.integers([weights[i] for i in items])
    p.bins = <Bin*>store.allocate(p.bin_count * sizeof(Bin))
    p.throttle = new_throttle(CREDIT, len(items) * len(loads))
    p.undecided, p.undecided_weights = new_ints(store, len(items)), new_words(store, len(items))
    p.sizes = new_words(store, len(items) + len(loads))
    p.by_size = new_order(store, len(items) + len(loads))
    store.watch_all(load_views, p.bin_count, ON_BOUNDS)
    store.watch_all(places, p.item_count, ON_CHANGE)
