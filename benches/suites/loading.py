"""Time the loading of many small constraints, from Python scripts and from files, against another build.

Loading is building or reading the model, lowering it and posting it. The times are CPU seconds.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

from benches.harness import turns
from benches.harness.instance import short_name
from benches.harness.options import positive
from benches.harness.tables import table
from benches.suites import small_constraints


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="anything that mddc.load reads")
    add("--scripts", nargs="*", choices=small_constraints.SCRIPTS, default=list(small_constraints.SCRIPTS))
    add("--constraints", type=positive(int), default=100_000, help="in each script (default: %(default)s)")
    add("--against", type=Path, metavar="FOLDER", help="one that holds another build's package mddc")
    add("--seed", type=int, default=0)
    turns.add_repeats(parser, 1)


def run(args: argparse.Namespace) -> int:
    builds = {"ours": []} | ({"other": ["env", f"PYTHONPATH={args.against.resolve()}"]} if args.against else {})
    rows = []
    for name, source in [*((s, s) for s in args.scripts), *((short_name(f), f.resolve()) for f in args.files)]:
        command = [sys.executable, small_constraints.__file__, source, args.constraints * (name == source), args.seed]
        contestants = {who: partial(_load, [*prefix, *command]) for who, prefix in builds.items()}
        ours, *others = turns.take_turns(name, contestants, args.repeats).values()
        compared = [[t.seconds, t.peak_mb, t.seconds / ours.seconds, t.peak_mb / ours.peak_mb] for t in others]
        rows.append([name, ours.seconds, ours.peak_mb, *(figure for some in compared for figure in some)])
    turns.print_heading("Loading", f"CPU time; the median of {args.repeats}.")
    more = ["Other (s)", "Other (MB)", "Times as fast", "Times as small"] * bool(args.against)
    print(table(["Model", "Load (s)", "Peak (MB)", *more], rows))
    return 0


def _load(command: list[object]) -> turns.Trial:
    process = turns.finish(command)
    return turns.Trial(None, float(process.stdout), process.peak_mb)
