"""Time mddc, Gecode and ACE on the same search tree, over ten families of instances.

The exit status is 1 if a solver fails or the solvers do not walk the same tree.
"""

import argparse
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

from benches import WORK, BenchError
from benches.harness import install, report
from benches.harness.instance import Instance, plain_copy, short_name
from benches.harness.options import names_from, positive
from benches.peers import gecode, reader
from benches.suites import generate, same_tree
from benches.suites.same_tree import Walk

_FAILURES = 20_000
_FEWER_FAILURES = {"bdd-15": 3_000}
_PILOT_SHARE = 0.1
# About half of the draws of these families are refuted at once, which leaves no search to time.
_OFTEN_TRIVIAL = {"automata"}
_TRIVIAL_FAILURES = 5_000
_DEFAULT_SOLVERS = "gecode,ace,ace:mddc,mddc,mddc:mddc,mddc:compact-table"
_SECONDS = {"type": positive(float), "metavar": "SECONDS"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, help="XCSP3 files, to use instead of generated ones")
    add("--seeds", nargs="+", type=int, default=[0, 1, 2], metavar="SEED", help="default: 0 1 2")
    add("--only", nargs="+", action="extend", choices=generate.FAMILIES, metavar="FAMILY", help="%(choices)s")
    add(
        "--solvers",
        type=names_from(same_tree.SOLVERS),
        default=_DEFAULT_SOLVERS,
        help=f"among {','.join(same_tree.SOLVERS)} (default: the first six)",
    )
    add("--fail-limit", type=positive(int), metavar="N", help="default: 20000, and 3000 on bdd-15")
    add("--scale", type=positive(float), default=1, help="multiplies the fail limits")
    add("--repeats", type=positive(int), default=3, help="runs to take the median of (default: 3)")
    add("--repeat-under", **_SECONDS, default=1, help="repeat only runs quicker than this (default: 1)")
    add("--cap", **_SECONDS, default=60, help="stop any search after this long (default: 60)")
    add("--patience", **_SECONDS, default=5, help="stop ACE then, if behind another peer (default: 5)")
    report.add_output_options(parser, WORK / "families.json")


def run(args: argparse.Namespace) -> int:
    install.bytecode()
    results = report.new_results("families", solvers=args.solvers, instances=[])
    for family, source in _instances(args):
        failures = max(round((args.fail_limit or _FEWER_FAILURES.get(family, _FAILURES)) * args.scale), 1)
        print(f"{short_name(source)}, to {failures} failures", flush=True)
        with plain_copy(source) as file:
            walks = _race(file, failures, args)
        problems = same_tree.disagreements(walks)
        problems += [f"{name}: {runs[-1].note}" for name, runs in walks.items() if runs[-1].outcome == "error"]
        results["problems"] += [f"{short_name(source)}: {problem}" for problem in problems]
        runs = {solver: [asdict(walk) for walk in runs] for solver, runs in walks.items()}
        results["instances"].append(
            {"name": short_name(source), "family": family, "fail_limit": failures, "runs": runs}
        )
        report.save(results, args.out)
    if not results["instances"]:
        raise BenchError("--only leaves none of the files")
    return report.publish(results, args.out, plot=args.plot)


def _instances(args: argparse.Namespace) -> Iterator[tuple[str, Path]]:
    """Families and files. A file named like `rand-3-s0.xml` belongs to the family `rand-3`."""
    for file in args.files:
        family = re.sub(r"-s\d+$", "", short_name(file))
        if not args.only or family in args.only:
            yield family, file
    for seed in [] if args.files else args.seeds:
        for family in args.only or generate.FAMILIES:
            file = WORK / "instances" / f"{family}-s{seed}.xml"
            file.parent.mkdir(parents=True, exist_ok=True)
            generate.write_xcsp3(_draw(family, seed), file)
            yield family, file


def _draw(family: str, seed: int) -> Instance:
    draws = generate.draws(family, seed)
    return next(filter(_has_a_large_tree, draws) if family in _OFTEN_TRIVIAL else draws)


def _has_a_large_tree(instance: Instance) -> bool:
    """The tree is the same for all solvers, so asking Gecode favours none."""
    with tempfile.NamedTemporaryFile() as file:
        gecode.write_input(instance, Path(file.name))
        return not same_tree.run_gecode(Path(file.name), ("dfa", 1), _TRIVIAL_FAILURES, cap=60).complete


def _race(file: Path, failures: int, args: argparse.Namespace) -> dict[str, list[Walk]]:
    """The solvers take turns, so that a slow spell of the machine falls on all of them."""
    runners = {solver: _runner(solver, file, failures, args.cap) for solver in args.solvers}
    walks: dict[str, list[Walk]] = {solver: [] for solver in args.solvers}
    for _ in range(args.repeats):
        for solver, runs in walks.items():
            if runs and not _worth_repeating(runs[0], runs[-1], args.repeat_under):
                continue
            walk = runners[solver](_cap(solver, walks, args))
            if not runs:
                print(f"  {solver:20}{_describe(walk)}", flush=True)
            runs.append(walk)
    return walks


def _worth_repeating(first: Walk, last: Walk, under: float) -> bool:
    return last.outcome == "done" and first.search_seconds < under and first.load_seconds < 2 * under


def _runner(solver: str, file: Path, failures: int, cap: float) -> Callable[[float], Walk]:
    """A function from a time cap to a run."""
    if solver in same_tree.MDDC_FLAGS:
        return partial(same_tree.run_mddc, solver, file, failures)
    if solver in same_tree.ACE_FLAGS:
        return partial(same_tree.run_ace, solver, file, failures)
    driver_input = file.with_suffix(".gecode")
    try:
        gecode.write_input(reader.read(file), driver_input)
    except reader.UnreadableError as error:
        refusal = Walk("n/a", f"the driver cannot take this file: {error}")
        return lambda _: refusal
    form, distance = same_tree.tune_gecode(driver_input, max(round(failures * _PILOT_SHARE), 1), cap)

    def run_gecode(cap: float) -> Walk:
        walk = same_tree.run_gecode(driver_input, (form, distance), failures, cap)
        walk.note = walk.note or f"{form}, copy distance {distance}"
        return walk

    return run_gecode


def _cap(solver: str, walks: dict[str, list[Walk]], args: argparse.Namespace) -> float:
    """A slow peer is cut short, but never while it could still be the fastest one."""
    finished = [
        walk.search_seconds
        for peer, runs in walks.items()
        for walk in runs
        if peer not in same_tree.MDDC_FLAGS and walk.outcome == "done"
    ]
    if solver in same_tree.ACE_FLAGS and finished:
        return min(args.cap, max(args.patience, 1.05 * min(finished)))
    return args.cap


def _describe(walk: Walk) -> str:
    if walk.outcome in ("n/a", "error"):
        return f"{walk.outcome}: {walk.note}"
    return (
        f"{'>' if walk.outcome == 'capped' else ' '}{walk.search_seconds:7.3f} s search"
        f"{walk.load_seconds:6.2f} s load{walk.peak_mb:6.0f} MB"
        f"{walk.failures:7} failures{walk.solutions:6} solutions  {walk.note}"
    ).rstrip()
