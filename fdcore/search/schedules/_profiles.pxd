"""What the activities that are placed leave of each resource, and where another fits.

Several resources share a *profile*: a step function whose values are words, with a lane of bits
for what is free of each. A lane has a spare top bit, so that one subtraction tests them all.
A machine with set-up times has a *line* of its tasks instead. Backwards, time is negated.
"""

from libc.string cimport memmove

from fdcore.kernel._base cimport highest_bit, i64, u64
from fdcore.search.schedules._network cimport FAR, Mode, Network, Resource, Use, setup_between


cdef enum:
    PLACING_WORK = 10_000_000  # On a larger problem, only the latest gaps are tried.


cdef struct Step:
    i64 time
    u64 free  # In a line: the task's slot.
    i64 end  # Only in a line.


cdef struct Profile:
    Step* steps  # After the last comes one at the end of time.
    int size
    u64 capacities
    u64 tops
    Resource* machine  # Of a line, else NULL.


cdef struct Claim:  # The tasks of a mode that share their times and their profile.
    Profile* profile
    i64 offset
    i64 length
    u64 demands  # In a line: the task's slot.


cdef struct Profiles:
    Profile* all
    int count
    Claim* claims
    int* firsts  # By mode, into `claims`.
    int sight
    bint is_backwards


cdef inline int make_profiles(Network net, Profiles* profiles) except -1:
    cdef int r, k, m, width, used = 64, count = 0, modes = net.activities[net.count].modes
    cdef Profile** owners = <Profile**>net.allocate(net.resource_count, sizeof(Profile*))
    cdef int* shifts = <int*>net.allocate(net.resource_count, sizeof(int))
    cdef Profile* shared = NULL
    cdef Claim* claim
    cdef Use* use
    profiles.all = <Profile*>net.allocate(net.resource_count, sizeof(Profile))
    for r in range(net.resource_count):
        width = highest_bit(net.resources[r].capacity) + 2
        if net.resources[r].setups != NULL:
            owners[r] = &profiles.all[profiles.count]
            owners[r].machine = &net.resources[r]
            profiles.count += 1
            continue
        if used + width > 64:
            shared, used = &profiles.all[profiles.count], 0
            profiles.count += 1
        owners[r], shifts[r] = shared, used
        shared.capacities |= <u64>net.resources[r].capacity << used
        used += width
        shared.tops |= <u64>1 << (used - 1)
    profiles.claims = <Claim*>net.allocate(net.modes[modes].uses, sizeof(Claim))
    profiles.firsts = <int*>net.allocate(modes + 1, sizeof(int))
    for m in range(modes):
        claim = NULL
        for k in range(net.modes[m].uses, net.modes[m + 1].uses):
            use = &net.uses[k]
            shared = owners[use.resource]
            if claim == NULL or use.resource == (use - 1).resource or claim.profile != shared or (
                claim.offset != use.offset or claim.length != use.length
            ):
                claim = &profiles.claims[count]
                claim[0] = Claim(shared, use.offset, use.length, 0)
                count += 1
                shared.size += 2
            if shared.machine == NULL:
                claim.demands |= <u64>use.demand << shifts[use.resource]
            else:
                claim.demands = use.slot
        profiles.firsts[m + 1] = count
    for k in range(profiles.count):
        profiles.all[k].steps = <Step*>net.allocate(profiles.all[k].size + 2, sizeof(Step))
    profiles.sight = max(32, PLACING_WORK // net.count)
    return 0


cdef inline void empty_profiles(Profiles* profiles, bint is_backwards) noexcept nogil:
    cdef Profile* profile
    cdef int k
    profiles.is_backwards = is_backwards
    for k in range(profiles.count):
        profile = &profiles.all[k]
        profile.size = 1
        profile.steps[0] = Step(-8 * FAR, profile.capacities, -8 * FAR)
        profile.steps[1] = Step(8 * FAR, profile.capacities, 8 * FAR)


cdef inline int step_at(Profile* profile, i64 time) noexcept nogil:
    """The last step that begins by this time."""
    cdef int low = 0, size = profile.size, half
    while size > 1:
        half = size >> 1
        low += half if profile.steps[low + half].time <= time else 0
        size -= half
    return low


cdef inline i64 setup_in(Profiles* profiles, Profile* line, u64 first, u64 second) noexcept nogil:
    if profiles.is_backwards:
        first, second = second, first
    return setup_between(line.machine, <int>first, <int>second)


cdef inline i64 claim_fit(Network net, Profiles* profiles, Claim* claim, i64 time) noexcept nogil:
    """The earliest start of a claim, from this time on."""
    cdef Profile* profile = claim.profile
    cdef Step* steps = profile.steps
    cdef int k = max(step_at(profile, time), profile.size - profiles.sight), first = k
    cdef u64 tops = profile.tops
    if profile.machine == NULL:
        time = max(time, steps[k].time)
        while steps[k].time < time + claim.length:
            if ((steps[k].free | tops) - claim.demands) & tops != tops:
                time = steps[k + 1].time
            k += 1
        net.work += 2 + (k - first) // 4
        return time
    cdef i64 start
    while True:
        start = max(time, steps[k].end + setup_in(profiles, profile, steps[k].free, claim.demands))
        k += 1
        if k == profile.size or (
            start + claim.length + setup_in(profiles, profile, claim.demands, steps[k].free)
            <= steps[k].time
        ):
            net.work += 2 + (k - first) // 2
            return start


cdef inline i64 claim_offset(Claim* claim, bint is_backwards) noexcept nogil:
    return -claim.offset - claim.length if is_backwards else claim.offset


cdef inline i64 earliest_fit(Network net, Profiles* profiles, Mode* mode, i64 time) noexcept nogil:
    cdef int* bounds = profiles.firsts + (mode - net.modes)
    cdef int k = bounds[0], unsure = bounds[1] - bounds[0]
    cdef i64 offset, found
    while unsure:
        offset = claim_offset(&profiles.claims[k], profiles.is_backwards)
        found = claim_fit(net, profiles, &profiles.claims[k], time + offset) - offset
        unsure = (unsure if found == time else bounds[1] - bounds[0]) - 1
        time, k = found, k + 1 if k + 1 < bounds[1] else bounds[0]
    return time


cdef inline void insert_step(Profile* profile, int k, Step step) noexcept nogil:
    memmove(profile.steps + k + 1, profile.steps + k, (profile.size + 1 - k) * sizeof(Step))
    profile.steps[k] = step
    profile.size += 1


cdef inline void occupy(Network net, Profiles* profiles, Mode* mode, i64 time) noexcept nogil:
    cdef int* bounds = profiles.firsts + (mode - net.modes)
    cdef Claim* claim
    cdef Step* steps
    cdef i64 start, end
    cdef int i, k
    for i in range(bounds[0], bounds[1]):
        claim = &profiles.claims[i]
        start = time + claim_offset(claim, profiles.is_backwards)
        steps, end, k = claim.profile.steps, start + claim.length, step_at(claim.profile, start)
        net.work += 3 + (claim.profile.size - k) // 16
        if claim.profile.machine != NULL:
            insert_step(claim.profile, k + 1, Step(start, claim.demands, end))
            continue
        if steps[k].time < start:
            insert_step(claim.profile, k + 1, Step(start, steps[k].free, 0))
            k += 1
        while steps[k].time < end:
            if steps[k + 1].time > end:
                insert_step(claim.profile, k + 1, Step(end, steps[k].free, 0))
            steps[k].free -= claim.demands
            k += 1
