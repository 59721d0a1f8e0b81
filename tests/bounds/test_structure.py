"""The relaxation finds the same structure however a model is written."""

import shutil
from pathlib import Path

import pytest
from benches.__main__ import main
from benches.suites.bounds import problems, ways

import mddc
from mddc import Status
from mddc.bounds import relaxation

WARD = Path(__file__).parents[2] / "examples" / "data" / "ward.txt"


@pytest.fixture
def blocks(monkeypatch):
    """The number of blocks of each relaxation that is made."""
    counts, make = [], relaxation.Relaxation

    def watched(*arguments):
        counts.append((made := make(*arguments)).wide_blocks)
        return made

    monkeypatch.setattr(relaxation, "Relaxation", watched)
    return counts


@pytest.mark.parametrize("way", [ways.rules, ways.diagrams, ways.slack, ways.booleans, ways.minizinc])
def test_each_nurse_is_a_block(way, blocks):
    if way is ways.minizinc and not shutil.which("minizinc"):
        pytest.skip("MiniZinc is not installed")
    problem = problems.roster(WARD)
    model, read = way(problem)
    result = model.solve(relaxation=True, time_limit=60)
    assert (result.status, result.objective, problems.cost_of(problem, read(result))) == (Status.OPTIMAL, 4, 4)
    assert blocks == [len(problem["nurses"])]


@pytest.mark.parametrize("way", [ways.booleans, ways.integers])
def test_each_agent_of_an_assignment_is_a_block(way, blocks):
    problem = problems.assignment("4x30", 0)
    model, read = way(problem)
    result = model.solve(relaxation=True, time_limit=60)
    assert result.status is Status.OPTIMAL and problems.cost_of(problem, read(result)) == result.objective
    assert blocks == [4]


def test_the_benchmark_checks_and_tabulates_a_roster(tmp_path, capsys):
    assert main(["bounds", str(WARD), "--workers", "0", "--no-plot", "--out", str(tmp_path / "bounds.json")]) == 0
    assert "| ward | mddc, rules | 4 | 4 |" in capsys.readouterr().out


def test_a_choice_among_variables_has_rows():
    """Each of 40 customers needs one of its 13 depots to be open. They share none, so 40 must be."""
    model = mddc.Model()
    is_open = model.vars((40, 13), range(2))
    model.add(mddc.element(depots, model.var(range(13))) == 1 for depots in is_open)
    model.minimize(is_open.sum())
    result = model.solve(relaxation=True, learning=False, fail_limit=20_000)
    assert (result.status, result.objective) == (Status.OPTIMAL, 40)
