"""Bounds, gaps and hints, as a solve gives and takes them."""

import json
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import mddc
from mddc import Status
from mddc.search import sharing
from tests.puzzles import queens


def knapsack(count=60):
    """With its optimum, by dynamic programming."""
    draw, model = random.Random(5), mddc.Model()
    items = [(draw.randint(5, 60), draw.randint(10, 200)) for _ in range(count)]
    x, room = model.vars(count, range(2), "x"), sum(weight for weight, _ in items) // 2
    model.add(sum(weight * taken for (weight, _), taken in zip(items, x, strict=True)) <= room)
    model.maximize(sum(worth * taken for (_, worth), taken in zip(items, x, strict=True)))
    best = [0] * (room + 1)
    for weight, worth in items:
        best = [max(best[left], best[left - weight] + worth if left >= weight else 0) for left in range(room + 1)]
    return model, best[-1]


def short_staffed():
    model = mddc.Model()
    x = model.vars((6, 25), range(2))
    model.add(x.sum(axis=0) == 1, x.sum(axis=1) <= 4)
    return model


@pytest.mark.parametrize("how", ["alone", "threads", "executor", "python queue", "branching"])
def test_the_relaxation_proves_what_search_cannot(how):
    (model, optimum), reports = knapsack(), []
    with ThreadPoolExecutor(2) as pool:
        options = {
            "alone": {},
            "threads": {"workers": 2},
            "executor": {"executor": pool},
            "python queue": {"queue": "python"},
            "branching": {"search": [mddc.Branching(model["x"])]},
        }[how]
        result = model.solve(time_limit=60, on_progress=reports.append, **options)
    assert (result.status, result.objective, result.bound, result.gap) == (Status.OPTIMAL, optimum, optimum, 0)
    bounds = [report.bound for report in reports]
    assert bounds == sorted(bounds, reverse=True) and bounds[0] > optimum == bounds[-1]


def test_a_model_with_no_objective_is_refuted():
    result = short_staffed().solve(time_limit=60)
    assert (result.status, result.bound, result.gap) == (Status.UNSATISFIABLE, None, None)


@pytest.mark.parametrize("options", [{"relaxation": False}, {"search": "lex"}])
def test_it_can_be_switched_off(options, monkeypatch):
    monkeypatch.delattr(sharing.SharedEngine, "_start")
    model, optimum = knapsack()
    result = model.solve(fail_limit=20_000, **options)
    assert result.status is Status.SATISFIABLE and result.objective <= optimum < result.bound


def test_a_gap_stops_the_search_short_of_a_proof():
    model, optimum = knapsack()
    result = model.solve(gap=0.5, relaxation=False)
    assert result.status is Status.SATISFIABLE and result.objective <= optimum < result.bound
    assert 0 < result.gap == (result.bound - result.objective) / result.objective <= 0.5


def test_the_clock_decides_nothing(monkeypatch):
    model, runs = mddc.Model(), []
    draw, x = random.Random(1), model.vars((8, 8), range(2))
    model.add(sum(draw.randint(5, 40) * b for b in line) <= 60 for line in (*x, *x.T))
    model.maximize(sum(draw.randint(10, 99) * b for b in x.flat))
    for seconds in (0.05, 0.0005):
        monkeypatch.setattr(sharing.SharedEngine.advance, "__defaults__", (seconds,))
        reports = []
        result = model.solve(on_progress=reports.append, gap=0.01)
        runs.append(([r.objective for r in reports if r.improved], dict(result.solution), result.stats.failures))
    assert runs[0] == runs[1]


def test_an_easy_model_does_not_import_highs():
    program = "import mddc, sys; m = mddc.Model(); m.maximize(m.var(range(9)) + m.var(range(9))); m.solve()"
    subprocess.run(
        [sys.executable, "-c", f"{program}; assert not {{'highspy', 'numpy'}} & {{*sys.modules}}"], check=True
    )


def test_progress_keeps_its_length_and_pickles_its_bound():
    reports = []
    knapsack(8)[0].solve(on_progress=reports.append)
    _, _, objective, _, _ = copy = pickle.loads(pickle.dumps(reports[-1]))
    assert copy.bound == objective and copy.gap == 0


def test_a_right_hint_is_the_first_solution():
    model = queens(8)
    for solution in list(model.solutions())[::17]:
        by_variable = {variable: solution[variable] for variable in model.variables}
        for hint in (solution, by_variable, {"x": solution["x"]}):
            assert model.solve(hint=hint).solution == solution


def test_a_wrong_hint_does_no_harm():
    model, optimum = knapsack(12)
    hint = dict.fromkeys(model["x"][:9], 1) | {"x[9]": 7, "x[10]": "many", "x[11]": None}
    assert model.solve(hint=hint).objective == optimum


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hint": {"y": 1}}, "no variable 'y'"),
        ({"hint": {mddc.Model().var([1], "stranger"): 1}}, "stranger belongs to another model"),
        ({"hint": [1, 2]}, "hint must map"),
        ({"hint": {"x": [1, 2]}}, "2 values for 'x', which needs 4"),
        ({"gap": -1}, "gap must be"),
        ({"gap": float("nan")}, "gap must be"),
        ({"relaxation": "yes"}, "relaxation must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(mddc.InputError, match=message):
        queens(4).solve(**options)


def test_the_command_line_gives_the_bound_and_takes_its_own_output_as_a_hint(tmp_path):
    def solve(*flags):
        command = [sys.executable, "-m", "mddc", "solve", tmp_path / "model.xml", *flags]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    (tmp_path / "model.xml").write_text(
        '<instance format="XCSP3" type="COP"><variables><array id="x" size="[30]">0..1</array></variables>'
        "<constraints><sum><list>x[]</list><condition>(le,20)</condition></sum></constraints>"
        '<objectives><maximize type="sum">x[]</maximize></objectives></instance>'
    )
    (tmp_path / "hint.json").write_text(solve("--json", "--gap", "0.5", "--relaxation", "off", "--hint", "x[3]=7"))
    first = json.loads((tmp_path / "hint.json").read_text())
    assert (first["status"], first["objective"], first["bound"], first["gap"]) == ("satisfiable", 20, 30, 0.5)
    assert solve("--hint", tmp_path / "hint.json").startswith("o 20\ns OPTIMUM FOUND")
