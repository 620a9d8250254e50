"""A week's roster: cover each shift, obey the rules of rest, and grant most wishes."""

import fdcore as fd

OFF, DAY, NIGHT = range(3)
NURSES, DAYS = 5, 7
WISHES = [(0, 5), (0, 6), (1, 5), (1, 6), (2, 0), (2, 5), (3, 2), (3, 6), (4, 3)]  # Days off.

# An automaton over one nurse's shifts: at most three in a row, and no day right after a night.
# State 0 is rested; states 1-3 count shifts that end in a day, and 4-6 those that end in a night.
RULES = {
    **{(state, OFF): 0 for state in range(7)},
    (0, DAY): 1, (1, DAY): 2, (2, DAY): 3,
    (0, NIGHT): 4, (1, NIGHT): 5, (2, NIGHT): 6, (4, NIGHT): 5, (5, NIGHT): 6,
}  # fmt: skip


def build():
    model = fd.Model()
    shifts = model.int_vars((NURSES, DAYS), OFF, NIGHT, name="shift")
    for day in shifts.T:
        model.add(fd.global_cardinality(day, [DAY, NIGHT], [2, 1]))
    for week in shifts:
        model.add(fd.regular(week, RULES, start=0, accepting=range(7)))
        model.add(fd.count(week, OFF).is_in([2, 3]), fd.count(week, NIGHT) <= 2)
    model.maximize(fd.sum(shifts[nurse, day] == OFF for nurse, day in WISHES))
    return model, shifts


if __name__ == "__main__":
    model, shifts = build()
    result = model.solve(time_limit=10)
    for week in result[shifts]:
        print(*(".DN"[shift] for shift in week))
    print(f"{result.objective} of {len(WISHES)} wishes granted")
