"""Time `mddc count` against plain enumeration, iteration from Python, and ACE.

Each time is that of a whole process, with default settings on one thread. Nothing prints its solutions.
"""

import argparse
import json
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benches import BenchError
from benches.harness import install, turns
from benches.harness.figures import Figure, ratio
from benches.harness.instance import plain_copy, short_name
from benches.harness.options import positive
from benches.harness.process import measure
from benches.harness.tables import table
from benches.suites.same_tree import ace_figure

_REPEAT_UNDER = 5
_HEADER = ["File", "Solutions", "`count` (s)", "`solve --all` (s)", "count / solve", "Python (s)", "ACE (s)"]
_HEADER += ["ACE / Python", "Python after a tenth (MB)", "At the end (MB)"]


class Iteration(NamedTuple):
    answer: int
    seconds: float
    early_mb: float
    late_mb: float


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="XCSP3 files without an objective")
    add("--cap", type=positive(float), default=30, metavar="SECONDS", help="stop ACE after this long (default: 30)")
    turns.add_repeats(parser)


def run(args: argparse.Namespace) -> int:
    rows = []
    for source in args.files:
        with plain_copy(source) as file:
            rows.append(_row(file, args))
    about = f"Whole processes; the median of {args.repeats} runs, or one run where ACE takes over {_REPEAT_UNDER} s."
    turns.print_heading("Enumeration", f"{about} `>` marks a run cut short.")
    print(table(_HEADER, rows))
    return 0


def _row(file: Path, args: argparse.Namespace) -> list[object]:
    count = partial(turns.whole_process, [*turns.MDDC, "count", file], int)
    expected, ace_runs = count().answer, []

    def ace() -> turns.Trial:
        """A long run is not repeated. One that is cut short has no count to disagree with."""
        if not ace_runs or ace_runs[-1].seconds < _REPEAT_UNDER:
            ace_runs.append(_ace(file, args.cap) or turns.Trial(expected, args.cap))
        return ace_runs[-1]

    contestants = {
        "count": count,
        "solve": partial(turns.whole_process, [*turns.MDDC, "solve", file, "--all", "--json"], _solutions),
        "Python": partial(_iterate, file, expected),
        "ACE": ace,
    }
    counting, solving, python, peer = turns.take_turns(short_name(file), contestants, args.repeats).values()
    theirs = Figure(peer.seconds, ">" if peer.seconds >= args.cap else "")
    times = [counting.seconds, solving.seconds, counting.seconds / solving.seconds, python.seconds, theirs]
    return [short_name(file), expected, *times, ratio(theirs, Figure(python.seconds)), python.early_mb, python.late_mb]


def _solutions(output: str) -> int:
    return json.loads(output)["solutions"]


def _iterate(file: Path, expected: object) -> Iteration:
    process = turns.finish([sys.executable, "-m", "benches.suites.iterate", file, expected])
    found, *memory = json.loads(process.stdout)
    return Iteration(found, process.seconds, *memory)


def _ace(file: Path, cap: float) -> turns.Trial | None:
    process = measure([install.java(), "-jar", install.ace_jar(), file, "-s=all", "-xe=false", "-npc"], cap)
    if process.killed:
        return None
    if "d COMPLETE EXPLORATION" not in process.stdout:
        raise BenchError(f"ACE did not finish {file.name}: {process.complaint}")
    return turns.Trial(int(ace_figure("d FOUND SOLUTIONS", process.stdout)), process.seconds)
