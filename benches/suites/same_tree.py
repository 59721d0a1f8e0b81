"""Runs one solver on the lexicographic search tree, up to a number of failures.

All solvers that keep GAC walk the same tree, so their times compare propagation and nothing else.
"""

import json
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benches.harness import install
from benches.harness.process import Process, measure

# A solver watches its own search time; this much more is allowed for loading before it is killed.
_LOAD_ALLOWANCE = 60

_ACE_LEX = [
    *("-varh=Lexico", "-valh=First", "-s=all"),
    *("-rr=", "-r_n=1", "-r_m=WRONG"),  # one run, ended by a count of wrong decisions
    *("-ng=NO", "-lc=0", "-sos=0"),  # no nogoods, last conflict or solution saving
    *("-dsp=false", "-adn=0", "-xe=false", "-npc"),
]
ACE_FLAGS = {
    "ace": [],
    # Diagrams for all tables, with the cutoff and the sparse set, which are off by default.
    "ace:mddc": ["-positive=CMDDO", "-dec_cmdd", "-var_cmdd=2", "-stext=0", "-astrl=max", "-actl=max"],
}
MDDC_FLAGS = {
    "mddc": [],
    "mddc:mddc": ["--propagator", "mddc"],
    "mddc:compact-table": ["--propagator", "compact-table"],
    "mddc:no-cache": ["--no-cache"],
    "mddc:python-queue": ["--queue", "python"],
}
SOLVERS = ["gecode", *ACE_FLAGS, *MDDC_FLAGS]


@dataclass
class Walk:
    """One run. Its `outcome` is `done`, `capped` (the search time is a lower bound), `n/a` or `error`."""

    outcome: str
    note: str = ""
    search_seconds: float = 0.0
    load_seconds: float = 0.0
    peak_mb: float = 0.0
    solutions: int = 0
    failures: int = 0
    complete: bool = False
    nodes: int | None = None
    left_failures: int | None = None
    last_solution: list[int] | None = None


def run_gecode(driver_input: Path, settings: Sequence[object], failures: int, cap: float) -> Walk:
    process = measure([install.gecode(), driver_input, *settings, failures, cap], cap + _LOAD_ALLOWANCE)
    if process.exit_status != 0:
        return _no_walk(process, may_refuse=True)
    return _walk(process, failures, **json.loads(process.stdout))


def tune_gecode(driver_input: Path, failures: int, cap: float) -> tuple[str, int]:
    """The form of relation and the copy distance that are fastest over the first `failures`."""
    best, seconds = ("table", 1), cap
    for form in ("table", "dfa"):
        for distance in (1, 8):
            walk = run_gecode(driver_input, (form, distance), failures, seconds)
            if walk.outcome == "done":
                best, seconds = (form, distance), walk.search_seconds
            elif walk.failures < failures / 2:
                break  # No copy distance makes up for being this far behind.
    return best


def run_ace(solver: str, file: Path, failures: int, cap: float) -> Walk:
    command = [install.java(), "-jar", install.ace_jar(), file, *_ACE_LEX, *ACE_FLAGS[solver]]
    process = measure([*command, f"-r_c={failures}", f"-t={round(cap * 1000)}"], cap + _LOAD_ALLOWANCE)
    log = process.stdout
    search, found, summary = log.rpartition("  global\n")
    if process.exit_status != 0 or not found:
        return _no_walk(process, may_refuse=False)
    return _walk(
        process,
        failures,
        search_seconds=ace_figure("wck:", summary),
        solutions=int(ace_figure("d FOUND SOLUTIONS", summary)),
        failures=int(ace_figure("wrgs:", summary)),
        left_failures=int(ace_figure(" fails:", search)),
        complete="d COMPLETE EXPLORATION" in summary,
        last_solution=_ace_values(summary),
    )


def ace_figure(label: str, log: str) -> float:
    """ACE groups digits with commas, and leaves out a figure that is zero."""
    match = re.search(rf"{label} *([\d,.]+)", log)
    return float(match[1].replace(",", "")) if match else 0.0


def _ace_values(log: str) -> list[int]:
    """`4x3` stands for `4 4 4`, and `*` for a variable that nothing uses."""
    values = re.search(r"<values>(.*)</values>", log)
    runs = re.findall(r"(?<!\S)(-?\d+)(?:x(\d+))?", values[1] if values else "")
    return [int(value) for value, times in runs for _ in range(int(times or 1))]


def run_mddc(solver: str, file: Path, failures: int, cap: float) -> Walk:
    command = [sys.executable, "-m", "mddc", "solve", file, "--json", "--search", "lex", "--all"]
    limits = ["--fail-limit", failures, "--time-limit", cap]
    process = measure([*command, *limits, *MDDC_FLAGS[solver]], cap + _LOAD_ALLOWANCE)
    if process.exit_status != 0:
        return _no_walk(process, may_refuse="--propagator" in MDDC_FLAGS[solver])
    return read_mddc(process, failures)


def read_mddc(process: Process, failures: int) -> Walk:
    try:
        answer = json.loads(process.stdout)
        figures = {key: answer["stats"][key] for key in ("search_seconds", "failures", "nodes")}
        figures |= {key: answer[key] for key in ("solutions", "complete")}
    except (ValueError, KeyError) as error:
        return Walk("error", f"unexpected output: {error!r}")
    values = [value for value in (answer["solution"] or {}).values() if value is not None]
    return _walk(process, failures, last_solution=values, **figures)


def _walk(process: Process, fail_limit: int, **figures: object) -> Walk:
    walk = Walk("done", peak_mb=process.peak_mb, **figures)
    # Measured from outside, so that it means the same for all: start-up, reading and building.
    walk.load_seconds = max(process.seconds - walk.search_seconds, 0.0)
    if not walk.complete and walk.failures < fail_limit:
        walk.outcome = "capped"
    return walk


def _no_walk(process: Process, *, may_refuse: bool) -> Walk:
    if process.killed:
        return Walk("n/a", f"killed after {process.seconds:.0f} s without a report")
    return Walk("n/a" if may_refuse and process.exit_status == 2 else "error", process.complaint)


def disagreements(walks: dict[str, list[Walk]]) -> list[str]:
    """How the finished runs on one instance show that they were not on the same tree."""
    done = [(solver, walk) for solver, runs in walks.items() for walk in runs if walk.outcome == "done"]
    # ACE only stops at a node that stands, which can be a few failures past the limit.
    exact = [(solver, walk) for solver, walk in done if walk.complete or solver not in ACE_FLAGS]
    # Solvers differ on whether the root counts as a node, and the last failure of a whole tree as one.
    checks = [
        ("solutions", done, 0),
        ("last_solution", done, 0),
        ("left_failures", done, 0),
        ("failures", exact, 1),
        ("nodes", exact, 1),
    ]
    found = []
    for field, runs, slack in checks:
        seen = [(solver, value) for solver, walk in runs if (value := getattr(walk, field)) is not None]
        values = [value for _, value in seen]
        if values and min(values) != max(values) and (slack == 0 or max(values) - min(values) > slack):
            found.append(f"{field}: " + ", ".join(dict.fromkeys(f"{name} {value}" for name, value in seen)))
    return found
