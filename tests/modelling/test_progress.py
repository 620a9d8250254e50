"""The progress bar."""

import fdcore as fd
from fdcore.modelling.queries.progress import ProgressBar
from fdcore.statistics import Statistics


def last_line(capsys):
    return capsys.readouterr().err.strip().split("\r")[-1]


def test_the_final_totals_stay_on_screen(capsys):
    statistics = Statistics()
    with ProgressBar() as bar:
        for nodes, objective in (10, None), (900, 17), (12_300, 0):
            statistics.nodes = nodes
            statistics.solutions += 1
            bar.update(statistics)
            bar.show({"best": "" if objective is None else str(objective)})
    line = last_line(capsys)
    assert "12.3k nodes" in line
    assert "solutions=3, best=0" in line


def test_no_objective_is_shown_without_one(capsys):
    with ProgressBar() as bar:
        bar.update(Statistics())
    assert "solutions=0]" in last_line(capsys)


def test_the_searches_of_one_query_add_up(capsys):
    model = fd.Model()
    for size in 3, 4:
        model.add(fd.all_different(model.int_vars(size, 1, size)))
    assert model.count(progress=True) == 6 * 24
    # One solution shows that each part has any; then each is counted.
    assert f"solutions={1 + 1 + 6 + 24}]" in last_line(capsys)
