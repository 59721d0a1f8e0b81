"""Scheduling, routing and packing on seeded instances, against CP-SAT with one worker.

Both get the same global constraints. Time is processor time, which includes building the model. The exit status is 1
if one's bound contradicts the other's solution.
"""

import argparse
import math
import random
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import mddc
from benches import BenchError
from benches.harness.options import positive


class Project(NamedTuple):
    """Tasks, to be ended soonest."""

    lengths: list[int]
    precedences: list[tuple[int, int]]
    resources: list[tuple[dict[int, int], int]]
    """What some tasks demand, and the capacity."""


class Strip(NamedTuple):
    """Rectangles, to be packed as low as can be."""

    width: int
    sides: list[tuple[int, int]]


class Tour(NamedTuple):
    distances: list[list[int]]


def job_shop(draw: random.Random, jobs: int, machines: int) -> Project:
    where = [machine for _ in range(jobs) for machine in draw.sample(range(machines), machines)]
    resources = [({task: 1 for task, own in enumerate(where) if own == machine}, 1) for machine in range(machines)]
    precedences = [(task - 1, task) for task in range(len(where)) if task % machines]
    return Project(draw.choices(range(1, 100), k=len(where)), precedences, resources)


def project(draw: random.Random, tasks: int) -> Project:
    precedences = [(other, task) for task in range(3, tasks) for other in draw.sample(range(task), draw.randint(1, 2))]
    users = (draw.sample(range(tasks), 3 * tasks // 5) for _ in range(4))
    resources = [({task: draw.randint(1, 10) for task in own}, draw.randint(14, 24)) for own in users]
    return Project(draw.choices(range(1, 11), k=tasks), precedences, resources)


def strip(draw: random.Random, boxes: int) -> Strip:
    return Strip(20, [(draw.randint(2, 10), draw.randint(2, 10)) for _ in range(boxes)])


def tour(draw: random.Random, towns: int) -> Tour:
    places = [(draw.random(), draw.random()) for _ in range(towns)]
    return Tour([[round(1000 * math.dist(a, b)) for b in places] for a in places])


FAMILIES: dict[str, Callable[[random.Random], Project | Strip | Tour]] = {
    "Job shop, 10 by 10": lambda draw: job_shop(draw, 10, 10),
    "Job shop, 15 by 15": lambda draw: job_shop(draw, 15, 15),
    "Job shop, 50 by 15": lambda draw: job_shop(draw, 50, 15),
    "Project, 30 tasks": lambda draw: project(draw, 30),
    "Project, 120 tasks": lambda draw: project(draw, 120),
    "Strip, 12 boxes": lambda draw: strip(draw, 12),
    "Tour, 15 towns": lambda draw: tour(draw, 15),
    "Tour, 50 towns": lambda draw: tour(draw, 50),
}


def with_mddc(instance: Project | Strip | Tour, seconds: float) -> tuple[float, float]:
    """The best objective and the bound."""
    model = mddc.Model()
    match instance:
        case Project(lengths, precedences, resources):
            starts = model.vars(len(lengths), range(sum(lengths) + 1))
            model.add(starts[a] + lengths[a] <= starts[b] for a, b in precedences)
            for demands, capacity in resources:
                tasks = starts[list(demands)], [lengths[task] for task in demands]
                model.add(
                    mddc.cumulative(*tasks, demands.values(), capacity) if capacity > 1 else mddc.no_overlap(*tasks)
                )
            model.minimize(mddc.maximum(starts + lengths))
        case Strip(width, sides):
            top = sum(height for _, height in sides)
            corners = [(model.var(range(width - w + 1)), model.var(range(top - h + 1))) for w, h in sides]
            model.add(mddc.no_overlap(corners, sides))
            model.minimize(mddc.maximum(y + h for (_, y), (_, h) in zip(corners, sides, strict=True)))
        case Tour(distances):
            successors = model.vars(len(distances), range(len(distances)))
            model.add(mddc.circuit(successors))
            model.minimize(sum(map(mddc.element, distances, successors)))
    result = model.solve(time_limit=seconds)
    return result.objective if result else math.inf, result.bound


def with_cp_sat(instance: Project | Strip | Tour, seconds: float) -> tuple[float, float]:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()

    def task(length: int, horizon: int) -> Any:
        return model.new_fixed_size_interval_var(model.new_int_var(0, horizon - length, ""), length, "")

    def end_soonest(tasks: list[Any], horizon: int) -> None:
        end = model.new_int_var(0, horizon, "")
        model.add_max_equality(end, [own.end_expr() for own in tasks])
        model.minimize(end)

    match instance:
        case Project(lengths, precedences, resources):
            tasks = [task(length, sum(lengths)) for length in lengths]
            for a, b in precedences:
                model.add(tasks[a].end_expr() <= tasks[b].start_expr())
            for demands, capacity in resources:
                users = [tasks[own] for own in demands]
                if capacity > 1:
                    model.add_cumulative(users, list(demands.values()), capacity)
                else:
                    model.add_no_overlap(users)
            end_soonest(tasks, sum(lengths))
        case Strip(width, sides):
            top = sum(height for _, height in sides)
            upward = [task(height, top) for _, height in sides]
            model.add_no_overlap_2d([task(own, width) for own, _ in sides], upward)
            end_soonest(upward, top)
        case Tour(distances):
            towns = range(len(distances))
            arcs = [(a, b, model.new_bool_var("")) for a in towns for b in towns if a != b]
            model.add_circuit(arcs)
            model.minimize(sum(distances[a][b] * is_taken for a, b, is_taken in arcs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    has_solution = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if has_solution else math.inf, round(solver.best_objective_bound)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-limit", type=positive(float), default=5.0, metavar="SECONDS", help="default: 5")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", metavar="TEXT", help="run only the families whose title has this text")


def run(args: argparse.Namespace) -> int:
    solvers, is_wrong = (with_mddc, with_cp_sat), False
    try:
        # A small run first, so that imports are not measured.
        for solver in solvers:
            solver(tour(random.Random(0), 3), 1)
    except ImportError as error:
        raise BenchError(f"this needs OR-Tools: pip install ortools ({error})") from None
    print("| Instance | mddc: best | Bound | Seconds | CP-SAT: best | Bound | Seconds |\n|---|" + "--:|" * 6)
    for title, make in FAMILIES.items():
        if args.only in title:
            instance, cells, answers = make(random.Random(args.seed)), [title], []
            for solver in solvers:
                started = time.process_time()
                answers.append(solver(instance, args.time_limit))
                cells += [*(f"{figure:,}" for figure in answers[-1]), f"{time.process_time() - started:.2f}"]
            print(f"| {' | '.join(cells)} |", flush=True)
            is_wrong |= max(bound for _, bound in answers) > min(best for best, _ in answers)
    return int(is_wrong)
