"""Time `mddc solve` on a tiny file against starting Python."""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benches import BenchError
from benches.harness import install, turns
from benches.harness.instance import Group, Instance, Table
from benches.harness.tables import table
from benches.suites import generate

# A chain of variables, each one above the last.
_TINY = Instance([[0, 1, 2]] * 3, [Group(Table(np.array([[0, 1], [1, 2]])), [[0, 1], [1, 2]])])


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="one that holds another build's package mddc")
    turns.add_repeats(parser, 21)


def run(args: argparse.Namespace) -> int:
    install.bytecode(*filter(None, [args.against]))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "tiny.xml")
        generate.write_xcsp3(_TINY, file)
        commands = {"`python -c pass`": [sys.executable, "-c", "pass"], "`mddc solve`": [*turns.MDDC, "solve", file]}
        if args.against:
            commands["`mddc solve`, other"] = ["env", f"PYTHONPATH={args.against.resolve()}", *commands["`mddc solve`"]]
        if "s SATISFIABLE" not in (output := turns.finish(commands["`mddc solve`"]).stdout):
            raise BenchError(f"mddc did not solve the tiny file: {output}")
        contestants = {who: partial(turns.whole_process, command, lambda _: None) for who, command in commands.items()}
        trials = turns.take_turns(file.name, contestants, args.repeats)
    python = trials["`python -c pass`"].seconds
    rows = ([who, 1e3 * t.seconds, round(1e3 * (t.seconds - python)), t.peak_mb] for who, t in trials.items())
    turns.print_heading("Start-up", f"Three variables and two tables; the median of {args.repeats} runs.")
    print(table(["Command", "Time (ms)", "Over Python (ms)", "Peak (MB)"], rows))
    return 0
