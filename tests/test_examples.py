"""The examples, with their answers checked in plain Python, and the code in the docs."""

import itertools
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import fdcore as fd
from examples import configurator, job_shop, roster, sudoku, travelling_salesman

ROOT = Path(__file__).parent.parent
ENDINGS = {
    "all_wool": "ALL WOOL = 3779887",
    "configurator": "'motor': ['middle']}",
    "deliveries": "95.3 km (OPTIMAL)",
    "job_shop": "(OPTIMAL)",
    "roster": "7 of 9 wishes granted",
    "sudoku": "solutions: 1",
    "travelling_salesman": "length 320.0",
}


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_an_example_runs_as_a_script(path, capsys):
    if path.stem == "deliveries":
        pytest.importorskip("pandas")
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out.strip().endswith(ENDINGS[path.stem])


def test_the_sudoku_is_filled_in_by_the_rules():
    model, grid = sudoku.build()
    filled = model.solve()[grid]
    boxes = filled.reshape(3, 3, 3, 3).swapaxes(1, 2).reshape(9, 9)
    assert (np.sort(np.vstack([filled, filled.T, boxes])) == np.arange(1, 10)).all()
    assert re.fullmatch(sudoku.PUZZLE, "".join(map(str, filled.flat)))


def test_the_job_shop_schedule_is_feasible():
    model, steps = job_shop.build()
    result = model.solve()
    begins, ends = result[steps.start], result[steps.start] + job_shop.DURATIONS
    assert (ends[:, :-1] <= begins[:, 1:]).all()
    for machine in range(4):
        uses = machine == job_shop.MACHINES
        assert (np.sort(ends[uses])[:-1] <= np.sort(begins[uses])[1:]).all()
    assert result.objectives == (ends.max(), ends[:, -1].sum()) and result.objective == 21


def test_the_roster_obeys_its_rules():
    model, shifts = roster.build()
    weeks = ["".join(shift[0] for shift in week) for week in model.solve()[shifts]]
    assert all(sorted(day) == list("ddnoo") for day in zip(*weeks, strict=True))
    assert not any(re.search("nd|[dn]{4}|n.*n.*n", week) for week in weeks)


def test_the_tour_is_the_shortest_of_all():
    distances = travelling_salesman.DISTANCES[:7, :7]
    model, arcs = travelling_salesman.build(distances)
    result = model.solve()
    tours = ((0, *rest) for rest in itertools.permutations(range(1, 7)))
    shortest = min(distances[tour, np.roll(tour, 1)].sum() for tour in tours)
    (found,) = fd.tours(result[arcs])
    assert result.status is fd.Status.OPTIMAL
    assert sorted(found) == list(range(7))
    assert distances[found, np.roll(found, 1)].sum() == pytest.approx(shortest) == result.objective


def test_the_vans_keep_to_their_loads_and_hours():
    deliveries = pytest.importorskip("examples.deliveries")
    places, (model, arcs, _) = deliveries.PLACES, deliveries.build()
    result, driven = model.solve(), 0
    tours = fd.tours(result[arcs], "Bakery")
    assert sorted(place for tour in tours for place in tour[1:]) == sorted(places.index[1:])
    for tour in tours:
        stops, time = places.loc[[*tour, "Bakery"]], 0
        legs = np.hypot(stops.x.diff(), stops.y.diff())[1:].round(1)
        for place, km in legs[:-1].items():
            time = max(time + 10 + 2 * km, places.opens[place])
            assert time <= places.closes[place]
        assert stops.crates.sum() <= 22
        driven += legs.sum()
    assert result.objective == pytest.approx(driven)


def test_the_configurator_offers_what_is_left_and_undoes():
    shop = configurator.Configurator(budget=1400)
    everything = shop.options()
    shop.choose("motor", "middle")
    assert shop.options() == {
        "frame": ["city"],
        "gears": ["hub", "derailleur"],
        "drive": ["chain"],
        "motor": ["middle"],
    }
    shop.undo()
    assert shop.options() == everything == {k: list(v) for k, v in configurator.PRICES.items()}


@pytest.mark.parametrize(
    ("page", "needs"),
    [
        ("README.md", "numpy"),
        ("docs/tutorial.md", "matplotlib pandas"),
        ("docs/queries.md", "numpy"),
        ("docs/parallel.md", "numpy"),
        ("docs/cpmpy.md", "cpmpy"),
    ],
)
def test_the_code_of_a_page_runs_and_prints_what_it_says(
    page, needs, capsys, monkeypatch, tmp_path
):
    """The `python` blocks run in turn. A `text` block right after one is its output."""
    for package in needs.split():
        pytest.importorskip(package)
    monkeypatch.chdir(tmp_path)
    pattern = r"^```python\n(.*?)^```\n(?:\s*^```text\n(.*?)^```)?"
    blocks = re.findall(pattern, (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)
    assert blocks
    namespace = {"__name__": "page"}
    for code, output in blocks:
        exec(compile(code, page, "exec"), namespace)
        printed = capsys.readouterr().out
        assert not output or printed == output
