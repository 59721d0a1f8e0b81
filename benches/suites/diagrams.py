"""Time and memory of building, counting, sampling and sharing diagrams.

Times are processor seconds, the least of several runs. A memory figure is how far the work raises the peak
resident size of a fresh process, as Linux reports it.
"""

import argparse
import re
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benches.harness.options import names_from, positive
from benches.harness.tables import cell

COLUMNS = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", type=names_from(_PARTS), default=list(_PARTS), help=f"some of {','.join(_PARTS)}")
    parser.add_argument("--runs", type=positive(int), default=3, help="runs of each measurement (default: 3)")
    parser.add_argument("--large", action="store_true", help="also build from 10,000,000 rows, which takes some GB")


def run(args: argparse.Namespace) -> int:
    for part in args.only:
        title, header, measure = _PARTS[part]
        print(f"## {title}\n")
        for lines in ([header, ["--:"] * len(header)], measure(args)):
            for line in lines:
                print(f"| {' | '.join(map(cell, line))} |", flush=True)
        print()
    return 0


def _timed(work: Callable[..., Any], *arguments: object) -> tuple[float, Any]:
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def _peak_mb() -> float:
    # Unlike ru_maxrss, this is not handed down from the parent.
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _apart(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def _least(runs: int, work: Callable[..., Sequence[Any]], *arguments: object) -> list[Any]:
    """The least of each figure that `work` returns."""
    return [min(figures) for figures in zip(*(work(*arguments) for _ in range(runs)), strict=True)]


def _random_rows(height: int, top: int) -> Any:
    import numpy as np

    return np.random.default_rng(0).integers(top, size=(height, COLUMNS))


def _nurse_once() -> list[Any]:
    from examples import nurse_year

    build, year = _timed(nurse_year.rosters)
    questions = [(year.count,), (year.sample, 100), (year.cheapest, nurse_year.costs())]
    seconds = [build, *(_timed(*question)[0] for question in questions)]
    return [year.edge_count, *seconds, sum(seconds)]


def _nurse(args: argparse.Namespace) -> Iterable[Sequence[object]]:
    yield _least(args.runs, _nurse_once)


def _growth_once(top: int) -> list[Any]:
    from mddc import MDD

    # The layers stay as many, so that the counts stay about as long and the edges alone grow.
    sums = MDD.linear([range(top)] * 20, [1] * 20, 5 * top, 10 * top)
    count, sample = _timed(sums.count)[0], _timed(sums.sample, 100)[0]
    return [sums.edge_count, 1e3 * count, 1e9 * count / sums.edge_count, 1e3 * sample, 1e9 * sample / sums.edge_count]


def _growth(args: argparse.Namespace) -> Iterable[Sequence[object]]:
    return (_least(args.runs, _growth_once, top) for top in (32, 64, 128, 256))


def _rows_once(height: int, top: int) -> list[Any]:
    import numpy as np

    from mddc import MDD

    rows = _random_rows(height, top)
    before = _peak_mb()
    seconds, diagram = _timed(MDD.from_rows, rows)
    memory = _peak_mb() - before
    unique_seconds, distinct = _timed(lambda: np.unique(rows, axis=0))
    assert diagram.count() == len(distinct)
    return [diagram.edge_count, seconds, unique_seconds, memory]


def _rows(args: argparse.Namespace) -> Iterable[Sequence[object]]:
    for top in (10, 100):
        before = None
        for height in (10**5, 10**6, 10**7)[: 2 + args.large]:
            edges, seconds, unique, memory = _least(args.runs, _apart, _rows_once, height, top)
            growth = (seconds / before[0], memory / before[1]) if before else ("", "")
            yield top, height, edges, seconds, unique, seconds / unique, memory, *growth
            before = seconds, memory


def _sharing_once(constraints: int) -> tuple[int, float]:
    from mddc import MDD, Model

    rows = _random_rows(10**6, 10)
    before = _peak_mb()
    diagram, model = MDD.from_rows(rows), Model()
    model.add(diagram.on(scope) for scope in model.vars((constraints, COLUMNS), range(10)))
    assert model.solve(propagator="mddc", search="lex").solution is not None
    return diagram.edge_count, _peak_mb() - before


def _sharing(args: argparse.Namespace) -> Iterable[Sequence[object]]:
    figures = {constraints: _apart(_sharing_once, constraints) for constraints in (1, 1000)}
    return [(constraints, edges, memory, memory / figures[1][1]) for constraints, (edges, memory) in figures.items()]


_PARTS = {
    "nurse": ("A nurse's year (seconds)", ["Edges", "Build", "Count", "100 samples", "Cheapest", "Total"], _nurse),
    "growth": (
        "Counting and sampling against edges",
        ["Edges", "Count (ms)", "ns an edge", "First 100 samples (ms)", "ns an edge"],
        _growth,
    ),
    "rows": (
        f"MDD.from_rows on {COLUMNS} random columns, against numpy.unique",
        ["Values", "Rows", "Edges", "from_rows (s)", "unique (s)", "Ratio", "MB", "Time growth", "Memory growth"],
        _rows,
    ),
    "sharing": (
        "Memory to build one diagram, post it and solve with mddc",
        ["Constraints", "Edges", "MB", "Ratio"],
        _sharing,
    ),
}
