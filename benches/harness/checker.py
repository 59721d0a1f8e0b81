"""Passes a solution through the official XCSP3 checker, which comes in ACE's jar."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

from benches.harness import install
from benches.harness.instance import plain_copy
from benches.harness.process import measure

_CHECKER = "org.xcsp.parser.callbacks.SolutionChecker"
_SECONDS = 300


def check_solution(instance: Path, solution: Mapping[str, object], objective: int | None = None) -> str | None:
    """The checker's objection to the `solution` and `objective` of `mddc solve --json`, or None."""
    values = " ".join("*" if value is None else str(value) for value in solution.values())
    body = f"<list> {' '.join(solution)} </list> <values> {values} </values>"
    # The checker takes the claimed objective from the `o` line; it ignores a `cost` attribute.
    bound = "" if objective is None else f"o {objective}\n"
    return check_output(instance, f"{bound}s SATISFIABLE\nv <instantiation> {body} </instantiation>\n")


def check_output(instance: Path, output: str) -> str | None:
    """The checker's objection to a solver's `o`, `s` and `v` lines, or None. The file may be compressed."""
    with plain_copy(instance) as file, tempfile.NamedTemporaryFile("w", encoding="utf-8") as log:
        log.write(output)
        log.flush()
        process = measure([install.java(), "-cp", install.ace_jar(), _CHECKER, file, log.name, "-cm"], _SECONDS)
    # The exit status is 0 for a wrong solution too.
    if re.search(r"^OK\b", process.stdout, re.MULTILINE):
        return None
    return " ".join((process.stdout + process.stderr).split())[:300] or "the checker gave no verdict"
