"""Reads the resident memory ten times during one long search, to see that it stays level (Linux only)."""

import argparse
import random
import time
from pathlib import Path

import mddc
from benches.harness.options import positive
from benches.suites.scaling import megabytes

_READINGS = 10


def market_split(rows: int = 6) -> mddc.Model:
    """A few equations on many 0/1 variables, to be met as nearly as can be. Conflicts are cheap, and never end."""
    draw, model = random.Random(0), mddc.Model()
    chosen = model.vars(10 * (rows - 1), range(2))
    demands = [draw.choices(range(100), k=len(chosen)) for _ in range(rows)]
    model.minimize(sum(abs(chosen @ own - sum(own) // 2) for own in demands))
    return model


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, help="a model (default: a market split problem)")
    parser.add_argument("--time-limit", type=positive(float), default=600.0, metavar="SECONDS", help="default: 600")
    parser.add_argument("--learning", action="store_true", help="run only the learner, whose store then fills soonest")


def run(args: argparse.Namespace) -> int:
    model, started = mddc.load(args.file) if args.file else market_split(), time.monotonic()
    due = [args.time_limit * reading / _READINGS for reading in range(1, _READINGS)]

    def read(stats: mddc.Stats) -> None:
        times = f"{time.monotonic() - started:.0f} | {time.process_time():.0f}"
        print(f"| {times} | {stats.failures:,} | {megabytes('VmRSS'):.1f} | {megabytes('VmHWM'):.1f} |", flush=True)

    def watch(progress: mddc.Progress) -> None:
        if due and time.monotonic() - started >= due[0]:
            del due[0]
            read(progress.stats)

    print("| Seconds | Processor seconds | Failures | Resident (MB) | Peak (MB) |\n|" + "--:|" * 5)
    options = {"learning": True, "relaxation": False} if args.learning else {}
    read(model.solve(time_limit=args.time_limit, **options, on_progress=watch).stats)
    return 0
