"""Time `mddc count` against d4 and Ganak on feature models, and time choices in them.

Each count is a whole process, on an uncompressed DIMACS file. A choice is `choose`, `options` and `count` together. A
walk chooses a random value of a random open feature, until one product is left or it has made enough choices.
"""

import argparse
import json
import random
import statistics
import sys
import time
from pathlib import Path
from typing import Any

from benches import ROOT, WORK
from benches.harness import install, turns
from benches.harness.figures import Figure, geometric_mean, ratio
from benches.harness.instance import plain_copy, short_name
from benches.harness.options import positive
from benches.harness.process import measure
from benches.harness.tables import table
from mddc import Configurator, load

_PEERS = {"d4": "d4solver", "ganak": "pyganak"}
# Below this, d4's time is mostly that of starting Python.
_HARD_SECONDS = 0.5
_HEADER = ["Model", "Features", "mddc (s)", "d4 (s)", "Ganak (s)", "Faster peer / mddc", "Peak (MB)"]
_HEADER += ["Choice, median (ms)", "Worst (ms)"]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="DIMACS files, compressed or not")
    add("--cap", type=positive(float), default=20, metavar="SECONDS", help="for each count (default: %(default)s)")
    add("--walks", type=positive(int), default=3, help="default: %(default)s")
    add("--choices", type=positive(int), default=100, help="the most in a walk (default: %(default)s)")
    add("--seed", type=int, default=0)
    add("--plot", type=Path, metavar="PNG", help="draw the times there")


def run(args: argparse.Namespace) -> int:
    sys.set_int_max_str_digits(0)
    driver = ROOT / "benches" / "peers" / "counters.py"
    commands: dict[str, list[object]] = {"mddc": [*turns.MDDC, "count"]}
    commands |= {peer: [install.python_with(package), driver, peer] for peer, package in _PEERS.items()}
    rows, ratios, seconds = [], [], {}
    for source in args.files:
        with plain_copy(source, ".dimacs") as file:
            runs = {solver: measure([*command, file], args.cap) for solver, command in commands.items()}
            counts = [(solver, int(run.stdout.split()[-1])) for solver, run in runs.items() if run.exit_status == 0]
            turns.agree(name := short_name(file), counts)
            times = {s: Figure(run.seconds) if s in dict(counts) else Figure(args.cap, ">") for s, run in runs.items()}
            model = load(file)
        seconds[name] = {solver: figure.value for solver, figure in times.items()}
        peer = min((times[peer] for peer in _PEERS), key=lambda figure: figure.value)
        lead, steps = ratio(peer, times["mddc"]) if counts else None, []
        if "mddc" in dict(counts):
            configurator, rng = Configurator(model), random.Random(args.seed)
            steps = [step for _ in range(args.walks) for step in _walk(configurator, args.choices, rng)]
        if lead is not None and dict(counts).keys() & _PEERS and times["d4"].value > _HARD_SECONDS:
            ratios.append(lead)
        spread = [1e3 * statistics.median(steps), 1e3 * max(steps)] if steps else [None, None]
        rows.append([name, len(model.variables), *times.values(), lead, runs["mddc"].peak_mb, *spread])
    turns.print_heading("Feature models", "Single runs of whole processes. `>` marks one that gave no count in time.")
    print(table(_HEADER, rows))
    if mean := geometric_mean(ratios):
        which = f"the {len(ratios)} that a peer counts and that take d4 over {_HARD_SECONDS} s"
        print(f"\nOn {which}, the geometric mean of the ratio is {mean}.")
    if args.plot is not None:
        _plot({"kind": "features", "cap": args.cap, "seconds": seconds}, args.plot.resolve())
    return 0


def _walk(configurator: Configurator, most: int, rng: random.Random) -> list[float]:
    """The seconds of each choice."""
    for name in configurator.choices:
        configurator.retract(name)
    steps, options = list[float](), configurator.options()
    while len(steps) < most and (names := [name for name, values in options.items() if len(values) > 1]):
        name, start = rng.choice(names), time.perf_counter()
        configurator.choose(name, rng.choice(options[name]))
        options, _ = configurator.options(), configurator.count()
        steps.append(time.perf_counter() - start)
    return steps


def _plot(results: dict[str, Any], picture: Path) -> None:
    (saved := WORK / "features.json").write_text(json.dumps(results), encoding="utf-8")
    turns.finish([install.python_with("matplotlib"), "-m", "benches.harness.plots", saved, picture])
