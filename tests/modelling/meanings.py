"""What each operation means, in plain Python that shares nothing with fdcore."""

from itertools import combinations, pairwise


def power(x, y):
    if abs(y) > 200:  # Past every limit already, unless x is -1, 0 or 1.
        y = (200 + y % 2) * (1 if y > 0 else -1)
    if y >= 0:
        return x**y
    return None if x == 0 else int(1 / x**-y)


def element(items, index):
    return items[index] if 0 <= index < len(items) else None


def all_different(xs, except_=()):
    return all(x != y or x in except_ for x, y in combinations(xs, 2))


def regular(xs, transitions, state, accepting):
    for x in xs:
        state = transitions.get((state, x))
    return state in accepting


def inverse(fs, gs):
    return sorted(fs) == list(range(len(gs))) and all(gs[f] == i for i, f in enumerate(fs))


def _is_tour(successors, nodes):
    visited, node = [], nodes[0]
    while node in nodes and node not in visited:
        visited.append(node)
        node = successors[node]
    return node == nodes[0] and len(visited) == len(nodes)


def circuit(xs):
    return not xs or (len(xs) > 1 and _is_tour(xs, range(len(xs))))


def subcircuit(xs):
    nodes = [node for node, x in enumerate(xs) if x != node]
    return not nodes or _is_tour(xs, nodes)


def cumulative(starts, durations, demands, capacity):
    tasks = list(zip(starts, durations, demands, strict=True))
    times = {time for s, d, _ in tasks for time in (s, s + 1, s + d - 1)}
    return min([*durations, *demands, capacity]) >= 0 and all(
        sum(r for s, d, r in tasks if s <= time < s + d) <= capacity for time in times
    )


def no_overlap_2d(xs, ys, widths, heights, strict=False):
    boxes = zip(xs, ys, widths, heights, strict=True)
    solid = [box for box in boxes if strict or (box[2] and box[3])]
    return min([0, *widths, *heights]) == 0 and not any(
        x < u + a and u < x + w and y < v + b and v < y + h
        for (x, y, w, h), (u, v, a, b) in combinations(solid, 2)
    )


def no_overlap(starts, durations, strict=False):
    return no_overlap_2d(starts, [0] * len(starts), durations, [1] * len(starts), strict)


def global_cardinality(xs, values, counts, closed=False):
    return [xs.count(v) for v in values] == counts and (not closed or set(xs) <= set(values))


def bin_packing(loads, bins, weights):
    items = list(zip(bins, weights, strict=True))
    totals = [sum(w for b, w in items if b == place) for place in range(len(loads))]
    return totals == loads and all(0 <= b < len(loads) for b in bins)


def value_precede(values, xs):
    return all(a in xs[: xs.index(b)] for a, b in pairwise(values) if b in xs)
