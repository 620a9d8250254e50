"""The models. Each fills a `Program` with data from a random generator."""

from itertools import combinations, pairwise, product
from math import dist


def auction(p, rng, goods=150, bids=900):
    """Sell each good at most once, to bids for bundles of neighbouring goods."""
    p.sign, wanted_by = -1, [{} for _ in range(goods)]
    worth = [rng.randint(10, 100) for _ in range(goods)]
    for _ in range(bids):
        first = rng.randrange(goods)
        bundle = {(first + step) % goods for step in rng.sample(range(40), rng.randint(2, 7))}
        price = sum(worth[good] for good in bundle) * rng.randint(80, 140) // 100
        is_won = p.boolean(-price)
        for good in bundle:
            wanted_by[good][is_won] = 1
    for rivals in wanted_by:
        p.row(rivals, most=1)


def network_design(p, rng, towns=40, wells=4):
    """Lay pipes, at a fixed cost and a cost for each unit, to bring water to every town."""
    places = [(rng.randrange(100), rng.randrange(100)) for _ in range(towns)]
    needs = [0] * wells + [rng.randint(3, 20) for _ in range(towns - wells)]
    links = {(i, (i + 1) % towns) for i in range(towns)}
    for i in range(towns):
        links |= {
            (i, j) for j in sorted(range(towns), key=lambda j: dist(places[i], places[j]))[1:6]
        }
    inflow = [{} for _ in range(towns)]
    for i, j in sorted(links | {(j, i) for i, j in links}):
        length, capacity = 1 + round(dist(places[i], places[j])), rng.randint(60, 150)
        flow, is_laid = p.integer(0, capacity, 1 + length // 10), p.boolean(15 * length)
        p.row({flow: 1, is_laid: -capacity}, most=0)
        inflow[i][flow], inflow[j][flow] = -1, 1
    for town, need in enumerate(needs):
        p.row(inflow[town], *((need, need) if need else (-sum(needs) // 2, 0)))


def call_centre(p, rng, days=7):
    """Hire people for weekly patterns of shifts with a break, to cover each hour's demand."""
    on_duty = [{} for _ in range(24 * days)]
    for first_day, begin, length in product(range(days), range(24), (5, 7, 9)):
        hours = [begin + hour for hour in range(length) if hour != length // 2]
        wage = sum(12 if 7 <= hour % 24 < 19 else 15 for hour in hours) + rng.randint(10, 20)
        hired = p.integer(0, 30, 5 * wage)
        for day, hour in product(range(first_day, first_day + 5), hours):
            on_duty[(24 * day + hour) % len(on_duty)][hired] = 1
    for hour, people in enumerate(on_duty):
        p.row(people, least=rng.randint(2, 8) + 2 * (12 - abs(hour % 24 - 13)))


def crew_pairing(p, rng, flights=80, pairings=2500):
    """Fly each flight exactly once. A flight on its own is a dear pairing."""
    flown_by = [{p.boolean(900): 1} for _ in range(flights)]
    for _ in range(pairings):
        legs = [rng.randrange(flights)]
        for _ in range(rng.randint(1, 5)):
            legs.append((legs[-1] + rng.randint(1, 12)) % flights)
        is_used = p.boolean(300 + 60 * len(legs) + rng.randrange(200))
        for leg in legs:
            flown_by[leg][is_used] = 1
    for choices in flown_by:
        p.row(choices, 1, 1)


def power_stations(p, rng, stations=20, hours=24, least_run=4):
    """Meet each hour's load with stations that are dear to start, and slow to change."""
    supply, installed = [{} for _ in range(hours)], 0
    for _ in range(stations):
        most = rng.randint(80, 400)
        least, ramp, installed = most // 3, most // 2, installed + most
        idling, fuel, starting = rng.randint(300, 900), rng.randint(15, 30), rng.randint(500, 4000)
        on = [p.boolean(idling) for _ in range(hours)]
        started = [p.boolean(starting) for _ in range(hours)]
        output = [p.integer(0, most, fuel) for _ in range(hours)]
        for hour in range(hours):
            supply[hour][output[hour]] = 1
            p.row({output[hour]: 1, on[hour]: -most}, most=0)
            p.row({output[hour]: 1, on[hour]: -least}, least=0)
            p.row({started[hour]: 1, on[hour]: -1, on[hour - 1]: 1}, least=0)
            p.row({started[hour - k]: 1 for k in range(least_run)} | {on[hour]: -1}, most=0)
            p.row({output[hour]: 1, output[hour - 1]: -1}, -ramp, ramp)
    for hour, outputs in enumerate(supply):
        load = installed * (80 - 4 * abs(hour - 13) + rng.randint(-3, 3)) // 100
        p.row(outputs, load, load)


def league_table(p, rng, teams=24):
    """Rank teams so that the fewest goals were scored by a lower one against a higher one."""
    above = {}
    for i, j in combinations(range(teams), 2):
        above[i, j], below = p.boolean(rng.randint(0, 9)), p.boolean(rng.randint(0, 9))
        p.row({above[i, j]: 1, below: 1}, 1, 1)
    for i, j, k in combinations(range(teams), 3):
        p.row({above[i, j]: 1, above[j, k]: 1, above[i, k]: -1}, 0, 1)


def exam_timetable(p, rng, exams=60, slots=12, students=200):
    """Give each exam a slot with enough seats, and spare students two exams in one slot."""
    sittings = [sorted(rng.sample(range(exams), 4)) for _ in range(students)]
    sizes = [sum(exam in taken for taken in sittings) for exam in range(exams)]
    held = [[p.boolean(size * slot // slots) for slot in range(slots)] for size in sizes]
    for options in held:
        p.row(dict.fromkeys(options, 1), 1, 1)
    for options in zip(*held, strict=True):
        p.row(dict(zip(options, sizes, strict=True)), most=sum(sizes) * 5 // (4 * slots))
    pairs = [pair for taken in sittings for pair in combinations(taken, 2)]
    for a, b in sorted(set(pairs)):
        clash = p.boolean(20 * pairs.count((a, b)))
        for first, second in zip(held[a], held[b], strict=True):
            p.row({first: 1, second: 1, clash: -1}, most=1)


def flow_shop(p, rng, jobs=20, machines=8):
    """All jobs pass the machines in one order, may overtake each other, and should end early."""
    lengths = [[rng.randint(1, 99) for _ in range(machines)] for _ in range(jobs)]
    horizon = sum(map(sum, lengths))
    end = p.integer(0, horizon, 1)
    tasks = [[(p.integer(0, horizon), length) for length in job] for job in lengths]
    for job in tasks:
        for (start, length), (later, _) in pairwise([*job, (end, 0)]):
            p.row({later: 1, start: -1}, least=length)
    p.machines += zip(*tasks, strict=True)


def sightseeing(p, rng, sights=60):
    """Choose a round trip of limited length that takes in the best sights."""
    p.sign = -1
    places = [(rng.randrange(1000), rng.randrange(1000)) for _ in range(sights)]
    stars = [rng.randint(1, 20) for _ in range(sights)]
    pairs = [(i, j) for i, j in product(range(sights), repeat=2) if i or j]
    arcs = {(i, j): p.boolean(-stars[j] * (i != j)) for i, j in pairs}
    p.row({x: round(dist(places[i], places[j])) for (i, j), x in arcs.items() if i != j}, most=3000)
    p.tours.append(arcs)


MODELS = {
    model.__name__: model
    for model in (
        auction, network_design, call_centre, crew_pairing, power_stations, league_table,
        exam_timetable, flow_shop, sightseeing,
    )
}  # fmt: skip
