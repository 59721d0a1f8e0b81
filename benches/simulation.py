"""The speed-up of a large Dask cluster, simulated on one core.

The real `Farm` deals the tasks and the real `work` runs them, one after another, so the tree is split as it would be.
Only the clock is simulated. docs/parallel.md gives the assumptions.
"""

import heapq
import itertools
import statistics
import time
from typing import Any, NamedTuple

from benches.turns import timed
from mddc import Model, parallel
from mddc.budget import budget
from mddc.lowering import lower
from mddc.options import Options
from mddc.solving import make_plan


class Overhead(NamedTuple):
    """Seconds that Dask adds to a task."""

    serial: float
    """In the client and the scheduler, which take one task at a time."""
    latency: float
    """The rest of a round trip, which tasks spend side by side."""


class Simulated(NamedTuple):
    solutions: int
    seconds: float
    tasks: int


def measure_overhead(client: Any, tasks: int = 200) -> Overhead:
    """Times empty tasks: all at once for the serial part, and one by one for the round trip."""
    serial = timed(lambda: client.gather([client.submit(int, pure=False) for _ in range(tasks)])).seconds / tasks
    trips = [timed(lambda: client.submit(int, pure=False).result()).seconds for _ in range(tasks // 4)]
    return Overhead(serial, max(statistics.median(trips) - serial, 0.0))


class _Cluster(parallel.Farm):
    """A farm whose tasks run at once, and report at the time that a cluster would."""

    def __init__(self, model: Model, workers: int, overhead: Overhead) -> None:
        statement, options = model._statement(), Options(workers=workers)
        problem = lower(statement, model._diagrams)
        super().__init__(problem, make_plan(problem, statement, options, enumerate=True), options)
        self.overhead, self.now, self.scheduler_free = overhead, 0.0, 0.0
        # The workers load the model side by side, before their first task.
        self.workers_free = [timed(parallel._unpack, self.model, False, budget()).seconds] * workers
        self.numbers = itertools.count()
        self.reports: list[tuple[float, int, parallel.Outcome]] = []

    def _submit(self, order: bytes, with_model: bool) -> None:
        start = time.perf_counter()
        outcome = parallel.work(self.model, order)
        seconds = time.perf_counter() - start
        self.scheduler_free = max(self.scheduler_free, self.now) + self.overhead.serial
        end = max(self.scheduler_free, self.workers_free[0]) + seconds
        heapq.heapreplace(self.workers_free, end)
        number = next(self.numbers)
        self.running[number] = order
        heapq.heappush(self.reports, (end + self.overhead.latency, number, outcome))

    def count(self) -> Simulated:
        while self.pending or self.running:
            self._deal(keep_all=False, limits=budget())
            self.now, number, outcome = heapq.heappop(self.reports)
            del self.running[number]
            self._absorb(outcome, keep_all=False)
        return Simulated(self.found, self.now, next(self.numbers))


def simulate(model: Model, workers: int, overhead: Overhead) -> Simulated:
    """Counts the solutions by enumeration."""
    return _Cluster(model, workers, overhead).count()


def alone(model: Model) -> tuple[int, float]:
    """The same enumeration on one thread: its count and its seconds."""
    run = model._run({})
    seconds = timed(list, run.batches(enumerate=True, limit=None, keep_all=False)).seconds
    return run.count, seconds
