"""What the commands that only print tables share: contestants that take turns, and the check that they agree."""

import argparse
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from benches import BenchError
from benches.harness import report
from benches.harness.options import positive
from benches.harness.process import Process, measure

MDDC = [sys.executable, "-m", "mddc"]
_CAP_SECONDS = 600


class Trial(NamedTuple):
    answer: object
    seconds: float
    peak_mb: float = 0.0


def add_repeats(parser: argparse.ArgumentParser, default: int = 3) -> None:
    about = "runs to take the median of (default: %(default)s)"
    parser.add_argument("--repeats", type=positive(int), default=default, help=about)


def finish(command: Sequence[object]) -> Process:
    """Measures a process that has to succeed."""
    process = measure(command, _CAP_SECONDS)
    if process.exit_status != 0:
        raise BenchError(f"`{' '.join(map(str, command))}` failed with {process.complaint}")
    return process


def whole_process(command: Sequence[object], read: Callable[[str], object]) -> Trial:
    """`read` finds the answer in what the process prints."""
    process = finish(command)
    return Trial(read(process.stdout), process.seconds, process.peak_mb)


def timed(work: Callable[..., object], *arguments: object, **options: object) -> Trial:
    start = time.perf_counter()
    answer = work(*arguments, **options)
    return Trial(answer, time.perf_counter() - start)


def take_turns(name: str, contestants: Mapping[str, Callable[[], Any]], repeats: int) -> dict[str, Any]:
    """The median run of each contestant, by `seconds`. Taking turns makes a slow spell fall on all of them."""
    runs: dict[str, list[Any]] = {who: [] for who in contestants}
    for _ in range(repeats):
        for who, contestant in contestants.items():
            runs[who].append(contestant())
    agree(name, [(who, trial.answer) for who, trials in runs.items() for trial in trials])
    return {who: _median_run(trials) for who, trials in runs.items()}


def _median_run(trials: list[Any]) -> Any:
    middle = statistics.median_high(trial.seconds for trial in trials)
    return next(trial for trial in trials if trial.seconds == middle)


def agree(name: str, answers: Sequence[tuple[str, object]]) -> None:
    if len({answer for _, answer in answers}) > 1:
        claims = dict.fromkeys(f"{who} {answer}" for who, answer in answers)
        raise BenchError(f"the answers on {name} differ: {', '.join(claims)}")


def print_heading(title: str, about: str) -> None:
    print(f"## {title}\n\n{report.machine()}. {about}\n", flush=True)


def counted(items: Iterable[object]) -> int:
    return sum(1 for _ in items)
