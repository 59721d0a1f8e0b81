"""Time complete searches on two threads, two processes and two Dask workers, and simulate large clusters.

The pool and the cluster are started before the timing, and each round has its own seed. A file is solved to its
optimum if it has an objective, and its solutions are listed otherwise.
"""

import argparse
import itertools
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import mddc
from benches import BenchError
from benches.harness import turns
from benches.harness.instance import plain_copy, short_name
from benches.harness.options import names_from
from benches.harness.tables import table
from benches.suites import searches, simulation
from benches.suites.files import is_optimisation
from benches.suites.searches import Search

# The sizes that take some seconds on one thread.
_GENERATED = {
    "enumeration": partial(searches.queens, 14),
    "refutation": partial(searches.refutation, 38),
    "optimum": partial(searches.ruler, 10),
    "count": partial(searches.count, 24),
}
_LONG = partial(searches.queens, 15)
_CLUSTERS = (2, 64, 1000)


class Run(NamedTuple):
    answer: object
    seconds: float
    nodes: int


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="XCSP3 files, to use instead of generated models")
    add("--only", type=names_from(_GENERATED), default=list(_GENERATED), help=f"some of {','.join(_GENERATED)}")
    add("--long", action="store_true", help="use one longer generated search instead")
    turns.add_repeats(parser)


def run(args: argparse.Namespace) -> int:
    makers = [_LONG] if args.long else [_GENERATED[name] for name in args.only]
    chosen = [_load(file) for file in args.files] or [make() for make in makers]
    with _dask() as client, ProcessPoolExecutor(2, get_context("spawn")) as pool:
        ways = {"1 thread": {}, "2 threads": {"workers": 2}}
        ways |= {"2 processes": {"executor": pool}, "2 Dask workers": {"executor": client}}
        # Enough tasks that every worker starts, and imports mddc.
        for options in ways.values():
            searches.listing(searches.queens(11).model, **options)
        overhead = simulation.measure_overhead(client)
        about = "Seconds, speed-up, and the size of the tree beside that of one thread"
        turns.print_heading("Parallel search", f"{about}; the median of {args.repeats} runs.")
        print(table(["Search", "Answer", *ways], (_row(search, ways, args.repeats) for search in chosen)), end="\n\n")
    listings = [search for search in chosen if search.answer is searches.listing]
    if listings:
        _print_simulation(listings, overhead)
    return 0


def _load(source: Path) -> Search:
    with plain_copy(source) as file:
        answer = searches.proof if is_optimisation(file) else searches.listing
        return Search(short_name(source), mddc.load(file), answer)


@contextmanager
def _dask() -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise BenchError("this benchmark needs the dask extra: pip install distributed") from None
    # Without an address Dask still serves its health pages, on every interface.
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        yield client


def _run(search: Search, seeds: Iterator[int], options: dict[str, Any]) -> Run:
    reports: list[mddc.Progress] = []
    trial = turns.timed(search.answer, search.model, seed=next(seeds), on_progress=reports.append, **options)
    return Run(trial.answer, trial.seconds, reports[-1].stats.nodes)


def _row(search: Search, ways: dict[str, dict[str, Any]], repeats: int) -> list[object]:
    contestants = {way: partial(_run, search, itertools.count(), options) for way, options in ways.items()}
    one, *others = turns.take_turns(search.name, contestants, repeats).values()
    cells = (
        f"{run.seconds:.2f} ({one.seconds / run.seconds:.2f}x; tree {run.nodes / max(one.nodes, 1):.2f})"
        for run in others
    )
    return [search.name, one.answer, f"{one.seconds:.2f}", *cells]


def _print_simulation(listings: list[Search], overhead: simulation.Overhead) -> None:
    turns.print_heading(
        "Simulation of a Dask cluster",
        f"Simulated, not measured. Dask's measured cost a task is {1e3 * overhead.serial:.1f} ms in series and "
        f"{1e3 * overhead.latency:.1f} ms of latency. A search of seconds cannot fill a large cluster.",
    )
    rows = []
    for name, model, _ in listings:
        expected, seconds = simulation.alone(model)
        for workers in _CLUSTERS:
            found, simulated, tasks = simulation.simulate(model, workers, overhead)
            turns.agree(name, [("one thread", expected), (f"{workers} simulated workers", found)])
            rows.append([name, seconds, workers, tasks, simulated, seconds / simulated])
    print(table(["Search", "1 thread (s)", "Workers", "Tasks", "Simulated (s)", "Simulated speed-up"], rows))
