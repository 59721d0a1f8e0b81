"""The speed-up of a large Dask cluster, simulated on one core.

The real `Scheduler` issues the tasks, and each worker has a real search of its own, so the tree is split as it would
be. Only the clock is simulated. docs/parallel.md gives the assumptions.
"""

import heapq
import statistics
from typing import Any, NamedTuple

from benches.harness.turns import timed
from mddc import Model
from mddc.lowering import lower
from mddc.lowering.plan import make_plan
from mddc.options import Options
from mddc.parallel import tasks
from mddc.parallel.scheduler import Scheduler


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


def measure_overhead(client: Any, count: int = 200) -> Overhead:
    """Times empty tasks: all at once for the serial part, and one by one for the round trip."""
    serial = timed(lambda: client.gather([client.submit(int, pure=False) for _ in range(count)])).seconds / count
    trips = [timed(lambda: client.submit(int, pure=False).result()).seconds for _ in range(count // 4)]
    return Overhead(serial, max(statistics.median(trips) - serial, 0.0))


class _Cluster:
    """Workers that do each task at once, and tell the time at which a cluster would have its outcome."""

    def __init__(self, model: bytes, workers: int, overhead: Overhead) -> None:
        self.model, self.overhead, self.scheduler_free = model, overhead, 0.0
        self.free = [(0.0, worker) for worker in range(workers)]
        self.searchers: dict[int, tasks._Searcher] = {}

    def _schedule(self, now: float) -> float:
        self.scheduler_free = max(self.scheduler_free, now) + self.overhead.serial
        return self.scheduler_free

    def do(self, task: tasks.Task, now: float) -> tuple[float, tasks.Outcome]:
        free, worker = heapq.heappop(self.free)
        start = max(self._schedule(now), free)
        if worker not in self.searchers:
            # It turns the task down, gets it again with the model, and loads that.
            load = timed(lambda: tasks._Searcher(tasks._Unpacked(self.model, task.limits), task.seed, task.limits))
            self.searchers[worker] = load.answer
            start = self._schedule(start) + self.overhead.latency + load.seconds
        done = timed(self.searchers[worker].do, task)
        heapq.heappush(self.free, (start + done.seconds, worker))
        return start + done.seconds + self.overhead.latency, done.answer


def simulate(model: Model, workers: int, overhead: Overhead) -> Simulated:
    """Counts the solutions by enumeration."""
    statement, options = model._statement(), Options()
    problem = lower(statement, model._diagrams)
    plan = make_plan(problem, statement, options, enumerate=True)
    scheduler, cluster = Scheduler(plan), _Cluster(tasks.pack(problem, plan, options), workers, overhead)
    now, reports = 0.0, []
    while not scheduler.is_complete:
        for task in scheduler.next_tasks(workers, keep_all=False):
            end, outcome = cluster.do(task, now)
            heapq.heappush(reports, (end, id(task), task, outcome))
        now, _, task, outcome = heapq.heappop(reports)
        scheduler.absorb(task, outcome)
    return Simulated(scheduler.found, now, scheduler.issued)


def alone(model: Model) -> tuple[int, float]:
    """The same enumeration on one thread: its count and its seconds."""
    run = model._run({})
    seconds = timed(list, run.batches(enumerate=True, limit=None, keep_all=False)).seconds
    return run.count, seconds
