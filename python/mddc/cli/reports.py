"""The forms in which `mddc solve` prints."""

import json
import sys

from ..console.terminal import printable
from ..errors import UnsupportedError
from ..result import Result, Solution, Status

_ADVICE = "`mddc conflict` says why"


class Report:
    """What `solve` tells its report. Each kind prints what it has a use for."""

    lists_solutions = True

    def improvement(self, objective: int | None) -> None:
        """A better solution was found."""

    def solution(self, solution: Solution, objective: int | None = None) -> None:
        """One of the solutions that were asked for."""

    def unsupported(self, error: UnsupportedError) -> None:
        """The input cannot be solved here."""

    def end(self, result: Result, count: int, is_complete: bool, is_listing: bool) -> None:
        """The search is over. With `is_listing`, solutions were asked for by --all or --limit."""


class JsonReport(Report):
    """One object, at the end."""

    lists_solutions = False

    def end(self, result: Result, count: int, is_complete: bool, is_listing: bool) -> None:
        solution = None if result.solution is None else dict(result.solution)
        fields = {"status": result.status.value, "solution": solution, "objective": result.objective}
        fields |= {"bound": result.bound, "gap": result.gap}
        print(json.dumps(fields | {"solutions": count, "complete": is_complete, "stats": result.stats._asdict()}))


class CompetitionReport(Report):
    """The o, s, v and c lines of the XCSP3 competition."""

    def improvement(self, objective: int | None) -> None:
        print(f"o {objective}", flush=True)

    def solution(self, solution: Solution, objective: int | None = None) -> None:
        cost = "" if objective is None else f' cost="{objective}"'
        values = " ".join(str(value if isinstance(value, str) else int(value)) for value in solution.values())
        lists = f"<list> {' '.join(solution)} </list> <values> {values} </values>"
        print(f'v <instantiation type="solution"{cost}> {lists} </instantiation>')

    def unsupported(self, error: UnsupportedError) -> None:
        print(f"c {printable(error)}\ns UNSUPPORTED")

    def end(self, result: Result, count: int, is_complete: bool, is_listing: bool) -> None:
        print("s OPTIMUM FOUND" if result.status is Status.OPTIMAL else f"s {result.status.name}")
        if is_listing:
            print(f"c {_tally(count, is_complete)}")
        elif result.solution is not None:
            self.solution(result.solution, result.objective)
        if distance := _distance(result):
            print(f"c {distance}")
        if result.status is Status.UNSATISFIABLE:
            print(f"c {_ADVICE}")
        stats = result.stats
        print(f"c {stats.nodes} nodes, {stats.failures} failures, {stats.propagations} propagations")
        print(f"c {stats.load_seconds:.3f} s to load, {stats.search_seconds:.3f} s to search")


class PlainReport(Report):
    """A line for each variable."""

    def solution(self, solution: Solution, objective: int | None = None) -> None:
        print("".join(f"{printable(name)} = {printable(value)}\n" for name, value in solution.items()))

    def end(self, result: Result, count: int, is_complete: bool, is_listing: bool) -> None:
        if result.solution is not None and not is_listing:
            self.solution(result.solution)
        objective = "" if result.objective is None else f", objective {result.objective}"
        objective += f", {distance}" if (distance := _distance(result)) else ""
        print(f"{result.status.value}{objective}" + (f": {_tally(count, is_complete)}" if is_listing else ""))
        if result.status is Status.UNSATISFIABLE and sys.stderr.isatty():
            print(_ADVICE, file=sys.stderr)


def _distance(result: Result) -> str:
    """How far from optimal the result may be, if it is not known to be optimal."""
    if result.bound is None or result.status is Status.OPTIMAL:
        return ""
    return f"bound {result.bound}" + ("" if result.gap is None else f", gap {result.gap:.2%}")


def _tally(count: int, is_complete: bool) -> str:
    return f"{count} solution{'s' * (count != 1)}" + ("" if is_complete else ", and the search is not complete")
