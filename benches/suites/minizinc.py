"""Race Gecode through MiniZinc, on the example models under their own search annotations.

Debian's library for Gecode predates the `fzn_` names, so Gecode would get `table` as a decomposition. We give it a
small library that passes `table` and `regular` to its own propagators.
"""

import argparse
import json
import random
import re
import shutil
import statistics
import tempfile
from itertools import groupby, product
from pathlib import Path
from typing import Any, NamedTuple

from benches import ROOT, WORK, BenchError
from benches.harness import report
from benches.harness.options import names_from, positive
from benches.harness.process import measure

MODELS = ROOT / "examples" / "minizinc"
Data = dict[str, Any]

_GECODE_LIBRARY = {
    "fzn_table_int.mzn": """
        predicate gecode_table_int(array[int] of var int: x, array[int] of int: t);
        predicate fzn_table_int(array[int] of var int: x, array[int, int] of int: t) = gecode_table_int(x, array1d(t));
    """,
    "fzn_regular.mzn": """
        predicate gecode_regular(array[int] of var int: x, int: Q, int: S, array[int] of int: d, int: q, set of int: F);
        predicate fzn_regular(array[int] of var int: x, int: Q, int: S, array[int, int] of int: d, int: q,
            set of int: F) = gecode_regular(x, Q, S, array1d(d), q, F);
    """,
}


def nonogram(draw: random.Random, size: int = 25) -> Data:
    """The clues of a random picture, sparse enough that reasoning on single lines does not solve it."""

    def clues(lines: Any) -> list[list[int]]:
        runs = [[len(list(run)) for is_filled, run in groupby(line) if is_filled] for line in lines]
        return [clue + [0] * (size - len(clue)) for clue in runs]

    picture = [[draw.random() < 0.46 for _ in range(size)] for _ in range(size)]
    columns = zip(*picture, strict=True)
    return {"height": size, "width": size, "row_clues": clues(picture), "column_clues": clues(columns)}


def roster(draw: random.Random, weeks: int = 12) -> Data:
    """The demand that a random cycle of legal blocks meets."""
    cycle: list[int] = []
    while len(cycle) != 7 * weeks:
        cycle = cycle if len(cycle) < 7 * weeks else []
        for shift in [*sorted(draw.sample(range(3), draw.randint(1, 2))), 3]:
            cycle += [shift] * draw.randint(2, 3)
    demand = [[cycle[day::7].count(shift) for day in range(7)] for shift in range(3)]
    return {"weeks": weeks, "demand": demand, "shortest": [2, 2, 2, 2], "longest": [5, 4, 3, 3], "most_days": 6}


def assembly(draw: random.Random, slots: int = 16) -> Data:
    """Random joints of five slots, where three combinations in ten fit."""
    parts = range(1, 7)
    return {
        "slots": slots,
        "parts": len(parts),
        "price": [[draw.randint(1, 30) for _ in parts] for _ in range(slots)],
        "joints": [draw.sample(range(1, slots + 1), 5) for _ in range(slots)],
        "fits": [row for row in product(parts, repeat=5) if draw.random() < 0.3],
    }


GENERATORS = {"nonogram": nonogram, "roster": roster, "assembly": assembly}


class Outcome(NamedTuple):
    answer: str | None
    """None if the time ran out."""
    failures: int
    solve_seconds: float
    whole_seconds: float


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--models", type=names_from(GENERATORS), default=list(GENERATORS), help="comma-separated")
    parser.add_argument("--seeds", type=positive(int), default=4, help="instances of each model (default: 4)")
    parser.add_argument("--size", type=positive(int), help="the side, weeks or slots (default: 25, 12, 16)")
    parser.add_argument("--time-limit", type=positive(float), default=60.0, help="seconds a run (default: 60)")
    parser.add_argument("--out", type=Path, default=WORK / "minizinc.json", help="default: .bench/minizinc.json")


def run(args: argparse.Namespace) -> int:
    if not (shutil.which("minizinc") and shutil.which("fzn-gecode")):
        raise BenchError("minizinc and fzn-gecode must be installed")
    results = report.new_results("minizinc", runs=[])
    print(f"{results['machine']}. Each cell is Gecode / mddc.\n")
    print("| Instance | Failures | Solve, s | Whole, s | Answers |\n|---|---|---|---|---|")
    finished = []
    with tempfile.TemporaryDirectory() as scratch:
        solvers, data = solver_flags(Path(scratch)), Path(scratch, "data.dzn")
        for name, seed in product(args.models, range(args.seeds)):
            data.write_text(as_dzn(GENERATORS[name](random.Random(seed), *filter(None, [args.size]))))
            theirs, ours = (_solve(flags, MODELS / f"{name}.mzn", data, args.time_limit) for flags in solvers)
            verdict = _compare(theirs, ours)
            print(_row(f"{name}-{seed}", theirs, ours, verdict), flush=True)
            finished += [(theirs, ours)] * (verdict == "same")
            results["problems"] += [f"{name}-{seed}: the answers differ"] * (verdict == "DIFFERENT")
            results["runs"].append({"model": name, "seed": seed, "gecode": theirs._asdict(), "mddc": ours._asdict()})
            args.out.parent.mkdir(parents=True, exist_ok=True)
            args.out.write_text(json.dumps(results), encoding="utf-8")
    _summarise(finished)
    return 1 if results["problems"] else 0


def solver_flags(scratch: Path) -> tuple[list[str], list[str]]:
    """What makes MiniZinc run Gecode, and us."""
    from mddc.backends.minizinc import solver_path

    for name, text in _GECODE_LIBRARY.items():
        (scratch / name).write_text(text)
    gecode = {"id": "org.mddc.peer", "name": "Gecode", "version": "0", "stdFlags": ["-a", "-s", "-t"]}
    gecode |= {"executable": shutil.which("fzn-gecode"), "mznlib": str(scratch)}
    (scratch / "gecode.msc").write_text(json.dumps(gecode))
    return ["--solver", str(scratch / "gecode.msc")], ["--solver", str(solver_path() / "mddc.msc")]


def as_dzn(data: Data) -> str:
    def literal(value: Any) -> str:
        if isinstance(value, list) and not isinstance(value[0], int):
            return "[|" + "|".join(",".join(map(str, row)) for row in value) + "|]"
        return str(value)

    return "".join(f"{name} = {literal(value)};\n" for name, value in data.items())


def _solve(flags: list[str], model: Path, data: Path, seconds: float) -> Outcome:
    process = measure(["minizinc", *flags, "-s", "--time-limit", round(1000 * seconds), model, data], seconds + 10)
    if process.exit_status != 0:
        raise BenchError(f"minizinc {flags[1]} on {model.name} failed with {process.complaint}")
    figures = dict(re.findall(r"%%%mzn-stat: (\w+)=(.*)", process.stdout))
    answer = re.sub(r"(?m)^%.*\n", "", process.stdout)
    # Under one annotation both solvers meet the same solutions in the same order, so the texts must be equal.
    is_done = "==========" in answer or "UNSATISFIABLE" in answer
    is_done |= "----------" in answer and figures.get("method") == '"satisfy"'
    failures, solve_seconds = int(figures.get("failures", 0)), float(figures.get("solveTime", seconds))
    return Outcome(answer if is_done else None, failures, solve_seconds, process.seconds)


def _compare(theirs: Outcome, ours: Outcome) -> str:
    if late := [name for name, outcome in (("Gecode", theirs), ("mddc", ours)) if outcome.answer is None]:
        return f"time limit: {', '.join(late)}"
    return "same" if theirs.answer == ours.answer else "DIFFERENT"


def _row(name: str, theirs: Outcome, ours: Outcome, verdict: str) -> str:
    return (
        f"| {name} | {theirs.failures:,} / {ours.failures:,} | {theirs.solve_seconds:.2f} / {ours.solve_seconds:.2f} "
        f"| {theirs.whole_seconds:.2f} / {ours.whole_seconds:.2f} | {verdict} |"
    )


def _summarise(finished: list[tuple[Outcome, Outcome]]) -> None:
    if finished:
        solve = statistics.geometric_mean(max(a.solve_seconds, 1e-6) / max(b.solve_seconds, 1e-6) for a, b in finished)
        whole = statistics.geometric_mean(a.whole_seconds / b.whole_seconds for a, b in finished)
        print(f"\nGecode's time over ours, geometric mean of {len(finished)}: solve {solve:.2f}, whole {whole:.2f}.")
