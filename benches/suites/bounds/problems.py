"""The problems as plain data, and what a solution costs. That is a shift for each day, or an agent for each job."""

import random
import re
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from examples.rostering import OFF, Nurse, Ward, read_ward

from benches import BenchError

Problem = dict[str, Any]


def roster(path: Path) -> Problem:
    ward = read_ward(path)
    return {"kind": "roster", **ward._asdict(), "nurses": [nurse._asdict() for nurse in ward.nurses]}


def ward_of(problem: Problem) -> Ward:
    ward = Ward(*(problem[field] for field in Ward._fields))
    return ward._replace(nurses=[Nurse(**nurse) for nurse in ward.nurses])


def assignment(size: str, seed: int) -> Problem:
    """Each job goes to one agent, within the agents' capacities, which are 80% of an even share of their loads."""
    if not (match := re.fullmatch(r"([1-9]\d*)x([1-9]\d*)", size)):
        raise BenchError(f"{size!r} is not a size such as 10x100")
    agents, jobs, draw = int(match[1]), int(match[2]), random.Random(seed)
    loads, costs = ([[draw.randint(*span) for _ in range(jobs)] for _ in range(agents)] for span in ((5, 25), (10, 50)))
    return {"kind": "assignment", "loads": loads, "costs": costs, "room": [8 * sum(r) // (10 * agents) for r in loads]}


def cost_of(problem: Problem, solution: list[Any]) -> float:
    """Infinite if the solution breaks a rule."""
    if problem["kind"] == "assignment":
        taken = [
            sum(row[j] for j, a in enumerate(solution) if a == agent) for agent, row in enumerate(problem["loads"])
        ]
        fits = all(load <= room for load, room in zip(taken, problem["room"], strict=True))
        return sum(problem["costs"][agent][job] for job, agent in enumerate(solution)) if fits else float("inf")
    ward = ward_of(problem)
    rows = {nurse.name: row for nurse, row in zip(ward.nurses, solution, strict=True)}
    if not all(_is_legal(ward, nurse, rows[nurse.name]) for nurse in ward.nurses):
        return float("inf")
    cost = sum(price for name, day, shift, price, is_on in ward.wishes if (rows[name][day] == shift) != is_on)
    for day, shift, need, under, over in ward.cover:
        present = sum(row[day] == shift for row in solution)
        cost += under * max(need - present, 0) + over * max(present - need, 0)
    return cost


def _is_legal(ward: Ward, nurse: Nurse, row: list[str]) -> bool:
    runs = [(is_work, len(list(days))) for is_work, days in groupby(shift != OFF for shift in row)]
    return (
        len(row) == ward.days
        and all(row[day] == OFF for day in ward.days_off.get(nurse.name, ()))
        and all(after not in ward.cannot_follow.get(before, ()) for before, after in pairwise(row))
        and all(length <= nurse.longest_run for is_work, length in runs if is_work)
        and all(length >= (nurse.shortest_run if is_work else nurse.shortest_rest) for is_work, length in runs[1:-1])
        and sum(set(row[day : day + 2]) != {OFF} for day in range(5, ward.days, 7)) <= nurse.most_weekends
        and nurse.least_minutes <= sum(ward.minutes.get(shift, 0) for shift in row) <= nurse.most_minutes
        and all(row.count(shift) <= most for shift, most in nurse.most_shifts.items())
    )
