"""Ways of writing the problems for mddc. Each gives a model, and a function that reads its solution."""

import functools
import json
import operator
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy
from examples import rostering
from examples.rostering import OFF, Nurse, Ward

import mddc
from benches.peers import linear_models
from benches.suites.bounds.problems import Problem, ward_of
from mddc import MDD
from mddc.backends.minizinc import solver_path
from mddc.formats.flatzinc import read_flatzinc

Built = tuple[mddc.Model, Callable[[mddc.Result], Any]]


def rules(problem: Problem) -> Built:
    """The example's."""
    model, roster = rostering.build(ward_of(problem))
    return model, lambda result: result[roster].tolist()


def _runs(nurse: Nurse) -> list[tuple[Any, bool, Any]]:
    """Moves on whether a day is worked. A state is the kind of run, its length, and whether it is the first."""
    moves: list[tuple[Any, bool, Any]] = [("start", works, (works, 1, True)) for works in (False, True)]
    for is_first in (False, True):
        for works, least, most in ((True, nurse.shortest_run, nurse.longest_run), (False, nurse.shortest_rest, 99)):
            for length in range(1, (most if works else least) + 1):
                if length < most:
                    moves.append(
                        ((works, length, is_first), works, (works, length + (works or length < least), is_first))
                    )
                if is_first or length >= least:
                    moves.append(((works, length, is_first), not works, (not works, 1, False)))
    return moves


def _schedules(ward: Ward, nurse: Nurse) -> MDD:
    domains, runs = [[OFF, *ward.minutes]] * ward.days, {(a, works): b for a, works, b in _runs(nurse)}

    def weekend(state: tuple[int, bool], day: int, shift: str) -> tuple[int, bool] | None:
        worked = state[0] + (day % 7 >= 5 and shift != OFF and not state[1])
        return (worked, day % 7 == 5 and shift != OFF) if worked <= nurse.most_weekends else None

    def total(amounts: dict[str, int], least: int, most: int) -> MDD:
        return MDD.from_states(
            domains, 0, lambda used, _, s: used + amounts.get(s, 0), lambda used: least <= used <= most
        )

    pairs = MDD.from_states(domains, OFF, lambda a, _, b: None if b in ward.cannot_follow.get(a, ()) else b)
    parts = [
        pairs.restrict(dict.fromkeys(ward.days_off.get(nurse.name, ()), OFF)),
        MDD.from_states(domains, "start", lambda state, _, shift: runs.get((state, shift != OFF))),
        MDD.from_states(domains, (0, False), weekend),
        total(ward.minutes, nurse.least_minutes, nurse.most_minutes),
        *(total({shift: 1}, 0, most) for shift, most in nurse.most_shifts.items()),
    ]
    return functools.reduce(operator.and_, parts)


def _wishes(ward: Ward, roster: Any) -> Any:
    rows = {nurse.name: row for nurse, row in zip(ward.nurses, roster, strict=True)}
    return sum(cost * (1 - (rows[n][d] == s) if is_on else rows[n][d] == s) for n, d, s, cost, is_on in ward.wishes)


def diagrams(problem: Problem) -> Built:
    """One diagram a nurse, and the cover by `maximum`."""
    ward, model = ward_of(problem), mddc.Model()
    roster = model.vars((len(ward.nurses), ward.days), [OFF, *ward.minutes])
    model.add(_schedules(ward, nurse).on(row) for nurse, row in zip(ward.nurses, roster, strict=True))
    cost = _wishes(ward, roster)
    for day, shift, need, under, over in ward.cover:
        present = mddc.count(roster[:, day], shift)
        cost += under * mddc.maximum(0, need - present) + over * mddc.maximum(0, present - need)
    model.minimize(cost)
    return model, lambda result: result[roster].tolist()


def slack(problem: Problem) -> Built:
    """Declared day by day, with an automaton, forbidden pairs, variables for the counts, and slack on the cover."""
    ward, model = ward_of(problem), mddc.Model()
    shifts = [*ward.minutes, OFF]
    roster = model.vars((ward.days, len(ward.nurses)), shifts).T
    banned = [(a, b) for a, later in ward.cannot_follow.items() for b in later if b]
    for nurse, row in zip(ward.nurses, roster, strict=True):
        moves = [(a, shift, b) for a, works, b in _runs(nurse) for shift in shifts if (shift != OFF) == works]
        model.add(mddc.automaton(row, moves, "start", {b for _, _, b in moves}))
        model.add(mddc.table(row[day : day + 2], banned, allowed=False) for day in range(ward.days - 1) if banned)
        model.add(row[day] == OFF for day in ward.days_off.get(nurse.name, ()))
        counts = {shift: mddc.count(row, shift) for shift in ward.minutes}
        model.add(counts[shift] == model.var(range(most + 1)) for shift, most in nurse.most_shifts.items())
        minutes = sum(length * counts[shift] for shift, length in ward.minutes.items())
        model.add(minutes.isin(range(nurse.least_minutes, nurse.most_minutes + 1)))
        weekends = [(row[day] != OFF) | (row[day + 1] != OFF) for day in range(5, ward.days - 1, 7)]
        model.add(sum(weekends) <= nurse.most_weekends)
    cost = _wishes(ward, roster)
    for day, shift, need, under, over in ward.cover:
        few, many = model.vars(2, range(len(ward.nurses) + need + 1))
        model.add(mddc.count(roster[:, day], shift) + few - many == need)
        cost += under * few + over * many
    model.minimize(cost)
    return model, lambda result: result[roster].tolist()


def booleans(problem: Problem) -> Built:
    """The integer program that CP-SAT gets."""
    model = mddc.Model()
    cost, read = linear_models.build(problem, lambda most: model.var(range(most + 1)), model.add)
    model.minimize(cost)
    return model, lambda result: read(result.__getitem__)


def integers(problem: Problem) -> Built:
    """A variable for the agent of each job."""
    model = mddc.Model()
    agents = model.vars(len(problem["costs"][0]), range(len(problem["room"])))
    for agent, (loads, room) in enumerate(zip(problem["loads"], problem["room"], strict=True)):
        model.add(sum(load * (taker == agent) for load, taker in zip(loads, agents, strict=True)) <= room)
    model.minimize(sum(mddc.element([row[job] for row in problem["costs"]], a) for job, a in enumerate(agents)))
    return model, lambda result: result[agents].tolist()


def minizinc(problem: Problem) -> Built:
    """ward.mzn, as MiniZinc flattens it for mddc."""
    ward = ward_of(problem)
    shifts, names = [OFF, *ward.minutes], [nurse.name for nurse in ward.nurses]
    data = {field: [getattr(nurse, field) for nurse in ward.nurses] for field in Nurse._fields[2:]} | {
        "days": ward.days,
        "minutes": list(ward.minutes.values()),
        "most_shifts": [[nurse.most_shifts.get(s, ward.days) for s in ward.minutes] for nurse in ward.nurses],
        "is_off": [[day in ward.days_off.get(name, ()) for day in range(ward.days)] for name in names],
        "may_follow": [[b not in ward.cannot_follow.get(a, ()) for b in shifts] for a in shifts],
        "wishes": [[names.index(n) + 1, d + 1, shifts.index(s), cost, int(on)] for n, d, s, cost, on in ward.wishes],
        "cover": [[day + 1, shifts.index(shift), *rest] for day, shift, *rest in ward.cover],
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ward.json").write_text(json.dumps(data))
        [solver] = Path(solver_path()).glob("*.msc")
        command = ["minizinc", "-c", "--solver", solver, Path(__file__).with_name("ward.mzn"), "ward.json"]
        subprocess.run([*command, "--fzn", "ward.fzn", "--no-output-ozn"], cwd=folder, check=True)
        file = read_flatzinc(Path(folder, "ward.fzn").read_bytes(), "ward.fzn")
    [cells] = (output.items for output in file.outputs if output.name == "shift")
    return file.model, lambda result: numpy.take(shifts, result[cells]).reshape(-1, ward.days).tolist()
