"""`mddc solve` and `mddc count`."""

import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..console.terminal import complain, digits, progress_display
from ..errors import Error, InputError, StoppedError, UnsupportedError
from ..formats.loading import load_sniffed
from ..result import Progress, Result, Solution, Stats, Status
from ..search.run import Run
from ..values import as_integer
from .hints import read_hints
from .inputs import deadline, read_files, read_restricted_model, restricted, table_options
from .reports import CompetitionReport, JsonReport, PlainReport, Report

_SEARCH_FLAGS = ("fail_limit", "seed", "search", "propagator", "cache", "queue", "presolve", "workers")
_SWITCH = {"on": True, "off": False}


class ClusterError(Error):
    """The cluster failed during a search."""


@contextmanager
def search_options(arguments: Namespace) -> Iterator[dict[str, Any]]:
    options = {name: getattr(arguments, name) for name in _SEARCH_FLAGS}
    options["learning"] = _SWITCH.get(arguments.learning)
    if arguments.scheduler is None:
        yield options
        return
    try:
        from distributed import Client
    except ImportError:
        raise UnsupportedError("--scheduler needs the dask extra: pip install distributed") from None
    import logging

    # Dask would log tracebacks of the failures that are reported below.
    logging.disable(logging.ERROR)
    try:
        client = Client(arguments.scheduler, timeout=min(arguments.time_limit or 10, 10))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {arguments.scheduler}: {error}") from None
    try:
        with client:
            yield options | {"executor": client}
    except (Error, BrokenPipeError, MemoryError):
        raise
    except Exception as error:
        # Dask reports a lost scheduler, a killed task and a worker that lacks mddc in unrelated classes.
        raise ClusterError(
            f"the Dask cluster at {arguments.scheduler} failed: {' '.join(str(error).split())}"
        ) from None


def solve(arguments: Namespace) -> int:
    started, status = time.monotonic(), 0
    is_listing = arguments.all or arguments.limit is not None
    limit = None if arguments.limit is None else as_integer(arguments.limit, "--limit", least=0)
    report: Report = JsonReport() if arguments.json else CompetitionReport()
    run: Run | None = None
    try:
        with deadline(arguments), progress_display() as show, search_options(arguments) as options:
            files = read_files(arguments)
            if not arguments.json and files[0][1] != "xcsp3":
                report = PlainReport()
            model = restricted(load_sniffed(files, table_options(arguments)), arguments)
            del files

            def on_progress(progress: Progress) -> None:
                show(progress)
                if progress.improved:
                    report.improvement(progress.objective)

            relaxation = _SWITCH.get(arguments.relaxation)
            options |= {"gap": arguments.gap, "hint": read_hints(model, arguments.hint), "relaxation": relaxation}
            run = model._run(options | {"on_progress": on_progress})
            prints_each = is_listing and report.lists_solutions
            for rows in run.batches(is_listing, limit, keep_all=prints_each or not is_listing):
                for row in rows if prints_each else ():
                    report.solution(Solution(run.statement, row))
    except StoppedError:
        pass
    except KeyboardInterrupt:
        status = 130
    except ClusterError as error:
        complain("error", error)
        status = 2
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
    with deadline(arguments), progress_display() as show, search_options(arguments) as options:
        total = read_restricted_model(arguments).count(**options, on_progress=show)
        written = digits(total)
    print(f'{{"count": {written}}}' if arguments.json else written)
