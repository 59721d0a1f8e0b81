"""Follow the cost and the bound over time, on rosters and on generalised assignment, against CP-SAT.

Each run is a process, and its clock includes building the model. mddc has one thread. Every solution is checked, and
its cost worked out again, by code that knows no solver.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from benches import WORK, BenchError
from benches.harness import install, report
from benches.harness.options import names_from, positive
from benches.harness.process import measure
from benches.suites.bounds import problems

_WAYS = {"roster": ["rules", "diagrams", "slack", "booleans", "minizinc"], "assignment": ["booleans", "integers"]}
_ALL_WAYS = list(dict.fromkeys(way for ways in _WAYS.values() for way in ways))


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("rosters", nargs="*", type=Path, metavar="FILE", help="rosters in the format of Curtois and Qu")
    add("--assignment", nargs="+", default=[], metavar="AGENTSxJOBS", help="random instances, such as 10x100")
    add("--ways", type=names_from(_ALL_WAYS), help=f"of writing the model: {','.join(_ALL_WAYS)} (default: the first)")
    add("--workers", type=int, default=8, help="CP-SAT's; 0 leaves it out (default: %(default)s)")
    add("--time-limit", type=positive(float), default=60, metavar="SECONDS", help="default: %(default)s")
    add("--seed", type=int, default=0)
    report.add_output_options(parser, WORK / "bounds.json")


def run(args: argparse.Namespace) -> int:
    instances = {path.stem: problems.roster(path) for path in args.rosters}
    instances |= {f"assignment-{size}": problems.assignment(size, args.seed) for size in args.assignment}
    if not instances:
        raise BenchError("name some rosters, or give --assignment")
    results = report.new_results("bounds", time_limit=args.time_limit, instances={})
    for name, problem in instances.items():
        ways = [way for way in _WAYS[problem["kind"]] if way in (args.ways or ())] or _WAYS[problem["kind"]][:1]
        commands = {f"mddc, {way}": [sys.executable, "-m", "benches.suites.bounds.solve", way] for way in ways}
        if args.workers:
            commands["CP-SAT"] = [install.python_with("ortools"), "-m", "benches.peers.cp_sat_bounds", args.workers]
        runs = results["instances"][name] = {who: _follow(command, problem, args) for who, command in commands.items()}
        for who, one in runs.items():
            print(name, who, one["events"][-1], file=sys.stderr)
            true_cost, end = one.pop("true_cost"), one["events"][-1]
            if true_cost is not None and true_cost > end[1]:
                results["problems"].append(f"{name}: the solution of {who} is wrong, or costs more than it says")
            else:
                # Short of the optimum, slack variables may be larger than they need be.
                end[1] = true_cost
        costs, bounds = ([one["events"][-1][at] for one in runs.values() if one["events"][-1][at]] for at in (1, 2))
        if costs and bounds and max(bounds) > min(costs):
            results["problems"].append(f"{name}: a bound of {max(bounds)} passes a cost of {min(costs)}")
        report.save(results, args.out)
    return report.publish(results, args.out, plot=args.plot)


def _follow(command: list[Any], problem: problems.Problem, args: argparse.Namespace) -> dict[str, Any]:
    """The process prints [seconds, cost, bound] at each change, and then its solution."""
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(problem, file)
        file.flush()
        process = measure([*command, file.name, args.time_limit, args.seed], 2 * args.time_limit + 60)
    if process.exit_status != 0:
        raise BenchError(f"`{' '.join(map(str, command))}` failed with {process.complaint}")
    *events, solution = map(json.loads, process.stdout.splitlines())
    true_cost = solution and problems.cost_of(problem, solution)
    return {"events": events, "peak_mb": process.peak_mb, "true_cost": true_cost}
