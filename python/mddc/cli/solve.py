"""`mddc solve` and `mddc count`."""

import json
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError, StoppedError, UnsupportedError
from ..formats.loading import load_sniffed
from ..model import Model
from ..result import Progress, Result, Solution, Stats, Status
from ..solving import Run
from ..values import as_integer
from .inputs import deadline, read_files, read_restricted_model, table_options
from .terminal import digits, printable, progress_display

_SEARCH_FLAGS = ("fail_limit", "seed", "search", "propagator", "cache", "queue", "workers")


class Report:
    """Prints nothing as the search goes, and one JSON object at the end."""

    lists_solutions = False

    def improvement(self, objective: int | None) -> None:
        """A better solution was found."""

    def solution(self, solution: Solution, objective: int | None = None) -> None:
        """One of the solutions that were asked for."""

    def unsupported(self, error: UnsupportedError) -> None:
        """The input cannot be solved here."""

    def end(self, result: Result, count: int, is_complete: bool, is_listing: bool) -> None:
        solution = None if result.solution is None else dict(result.solution)
        fields = {"status": result.status.value, "solution": solution, "objective": result.objective}
        print(json.dumps(fields | {"solutions": count, "complete": is_complete, "stats": result.stats._asdict()}))


class CompetitionReport(Report):
    """The o, s, v and c lines of the XCSP3 competition."""

    lists_solutions = True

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
        stats = result.stats
        print(f"c {stats.nodes} nodes, {stats.failures} failures, {stats.propagations} propagations")
        print(f"c {stats.load_seconds:.3f} s to load, {stats.search_seconds:.3f} s to search")


class PlainReport(Report):
    """A line for each variable."""

    lists_solutions = True

    def solution(self, solution: Solution, objective: int | None = None) -> None:
        print("".join(f"{printable(name)} = {printable(value)}\n" for name, value in solution.items()))

    def end(self, result: Result, count: int, is_complete: bool, is_listing: bool) -> None:
        if result.solution is not None and not is_listing:
            self.solution(result.solution)
        objective = "" if result.objective is None else f", objective {result.objective}"
        print(f"{result.status.value}{objective}" + (f": {_tally(count, is_complete)}" if is_listing else ""))


def _tally(count: int, is_complete: bool) -> str:
    return f"{count} solution{'s' * (count != 1)}" + ("" if is_complete else ", and the search is not complete")


@contextmanager
def _search_options(arguments: Namespace) -> Iterator[dict[str, Any]]:
    options = {name: getattr(arguments, name) for name in _SEARCH_FLAGS}
    if arguments.scheduler is None:
        yield options
        return
    try:
        from distributed import Client
    except ImportError:
        raise UnsupportedError("--scheduler needs the dask extra: pip install distributed") from None
    try:
        client = Client(arguments.scheduler, timeout=min(arguments.time_limit or 10, 10))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {arguments.scheduler}: {error}") from None
    with client:
        yield options | {"executor": client}


def solve(arguments: Namespace) -> int:
    started, status = time.monotonic(), 0
    is_listing = arguments.all or arguments.limit is not None
    limit = None if arguments.limit is None else as_integer(arguments.limit, "--limit", least=0)
    report = Report() if arguments.json else CompetitionReport()
    run: Run | None = None
    try:
        with deadline(arguments), progress_display() as show, _search_options(arguments) as options:
            files = read_files(arguments)
            if not arguments.json and files[0][1] != "xcsp3":
                report = PlainReport()
            model: Model = load_sniffed(files, table_options(arguments))
            del files

            def on_progress(progress: Progress) -> None:
                show(progress)
                if progress.improved:
                    report.improvement(progress.objective)

            run = model._run(options | {"on_progress": on_progress})
            prints_each = is_listing and report.lists_solutions
            for rows in run.batches(is_listing, limit, keep_all=prints_each or not is_listing):
                for row in rows if prints_each else ():
                    report.solution(Solution(run.statement, row))
    except StoppedError:
        pass
    except KeyboardInterrupt:
        status = 130
    except UnsupportedError as error:
        report.unsupported(error)
        raise
    if run is None:
        report.end(
            Result(Status.UNKNOWN, None, None, Stats(load_seconds=time.monotonic() - started)),
            0,
            False,
            is_listing,
        )
        return status
    result = run.result()
    result.stats = result.stats._replace(load_seconds=result.stats.load_seconds + run.clock.started - started)
    report.end(result, run.count, run.is_complete, is_listing)
    return status


def count(arguments: Namespace) -> None:
    with deadline(arguments), progress_display() as show, _search_options(arguments) as options:
        total = read_restricted_model(arguments).count(**options, on_progress=show)
        written = digits(total)
    print(f'{{"count": {written}}}' if arguments.json else written)
