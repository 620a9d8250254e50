"""A week's roster: cover each shift, obey the rules of rest, and grant most wishes."""

import fdcore as fd

NURSES = ["Ada", "Ben", "Cleo", "Dev", "Eva"]
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
DAYS_OFF_WANTED = {
    "Ada": ["Sat", "Sun"],
    "Ben": ["Sat", "Sun"],
    "Cleo": ["Mon", "Sat"],
    "Dev": ["Wed", "Sun"],
    "Eva": ["Thu"],
}


def build():
    model = fd.Model()
    shifts = model.choices((len(NURSES), len(DAYS)), ["off", "day", "night"], name="shift")
    for day in shifts.T:
        model.add(fd.count(day, "day") == 2, fd.count(day, "night") == 1)
    for nurse, week in zip(NURSES, shifts, strict=True):
        model.add(fd.count(week, "off").is_in([2, 3]), fd.count(week, "night") <= 2)
        model.add((week[:-1] == "night").implies(week[1:] != "day"))
        model.add(fd.any(week[first : first + 4] == "off") for first in range(len(DAYS) - 3))
        for day in DAYS_OFF_WANTED[nurse]:
            model.prefer(week[DAYS.index(day)] == "off", name=f"{nurse} off on {day}")
    return model, shifts


if __name__ == "__main__":
    model, shifts = build()
    result = model.solve(time_limit=10)
    for name, cells in [("", DAYS), *zip(NURSES, result[shifts], strict=True)]:
        print(*(f"{cell:5}" for cell in (name, *cells)))
    print("not granted:", ", ".join(wish.name for wish in result.broken))
    wishes = sum(map(len, DAYS_OFF_WANTED.values()))
    print(f"{wishes - len(result.broken)} of {wishes} wishes granted")
