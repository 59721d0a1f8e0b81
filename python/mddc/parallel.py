"""One search across the workers of a Dask client or of any `concurrent.futures.Executor`.

A task searches some subproblems for a short while, and returns what it found and the subproblems that are left
(see src/search/split.rs). Its result depends on its arguments alone, so it can be retried. As tasks are short,
the load evens out, solutions come back in small batches, and stopping takes no signal.
"""

import os
import pickle
import queue
import threading
import time
import warnings
from typing import Any, NamedTuple

from . import _core
from .budget import Budget, budget, check_time
from .lowering import Native, Problem
from .options import Options

Subproblem = list[tuple[int, str, int]]

_SHORTEST_TASK, _LONGEST_TASK = 0.005, 0.2
# About what Dask's scheduler, which takes tasks one at a time, spends on each.
_SCHEDULING_SECONDS = 0.002
# Most branches of a paused search are tiny, so what a task leaves makes only this many new ones.
_FAN_OUT = 3
_TASK_VALUES = 1 << 17
# Tasks restart until the search has had this many failures with no progress.
_RESTART_FAILURES = 50_000

_worker = threading.local()


class Task(NamedTuple):
    key: str
    """Names the model, which a worker keeps from one task to the next."""
    subproblems: list[Subproblem]
    bound: int
    most: int
    keep_all: bool
    restarts: bool
    seconds: float
    limits: Budget


class Outcome(NamedTuple):
    found: int
    rows: list[tuple[int, ...]]
    left: list[Subproblem]
    statistics: tuple[int, ...]


def _pack(problem: Problem, plan: Any, options: Options) -> bytes:
    diagrams = {id(data): data for kind, _, data in problem.constraints if kind == "diagram"}
    constraints = [Native(k, scope, id(data) if k == "diagram" else data) for k, scope, data in problem.constraints]
    encoded = {key: diagram.encode() for key, diagram in diagrams.items()}
    return pickle.dumps((problem.domains, constraints, encoded, plan, options.propagator, options.cache))


def _unpack(model: bytes, restarts: bool, limits: Budget) -> _core.Search | None:
    """A search that has propagated at the root, or None if that fails."""
    domains, constraints, encoded, plan, propagator, cache = pickle.loads(model)
    diagrams = {key: _core.Diagram.decode(data, limits) for key, data in encoded.items()}
    constraints = [(kind, scope, diagrams[data] if kind == "diagram" else data) for kind, scope, data in constraints]
    space = _core.Space(domains, constraints, propagator, cache, plan.is_in_order, limits)
    search = _core.Search(space, plan._replace(restarts=restarts), None)
    return search if search.prepare(limits) else None


def work(model: bytes | None, order: bytes) -> Outcome | None:
    """Runs on a worker. None asks for the task again, with the model."""
    task: Task = pickle.loads(order)
    # The search is put back only after a task that went well.
    key, kept_model, restarts, search = _worker.__dict__.pop("kept", (None,) * 4)
    model = kept_model if key == task.key else model
    if model is None:
        return None
    if (key, restarts) != (task.key, task.restarts):
        search = _unpack(model, task.restarts, task.limits)
    if search is None:
        return Outcome(0, [], [], (0, 1, 0, 0, 0))
    before, pause = search.statistics(), time.monotonic() + task.seconds
    left, found = list(task.subproblems), 0
    rows: list[tuple[int, ...]] = []
    search.set_bound(task.bound)
    while left:
        search.enter(left.pop())
        end = search.run(task.most - found, task.keep_all, max(pause - time.monotonic(), 0), task.limits)
        count, latest = search.take()
        found += count
        rows = rows + latest if task.keep_all else latest or rows
        left += search.remainder() if end == "paused" else []
        if found >= task.most or time.monotonic() >= pause:
            break
    _worker.kept = task.key, model, task.restarts, search
    return Outcome(found, rows, left, tuple(now - then for now, then in zip(search.statistics(), before, strict=True)))


class Farm:
    """Hands out subproblems and gathers the outcomes. It has the methods of `_core.Search` that an Engine uses."""

    def __init__(self, problem: Problem, plan: Any, options: Options) -> None:
        self.executor, self.plan, self.key = options.executor, plan, os.urandom(16).hex()
        self.model: Any = _pack(problem, plan._replace(fail_limit=None), options)
        self.is_dask = hasattr(self.executor, "nthreads")
        if self.is_dask:
            # As the result of a task, the model reaches each worker once, and outlives the loss of them all.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self.model = self.executor.submit(bytes, self.model, pure=False)
        self.slots = options.workers if options.workers > 1 else getattr(self.executor, "_max_workers", os.cpu_count())
        self.counted_at = -1.0
        self.pending: list[Subproblem] = [[]]
        self.running: dict[Any, bytes] = {}
        self.finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.found, self.bound, self.totals = 0, (1 << 63) - 1, (0, 0, 0, 0, 0)
        self.rows: list[tuple[int, ...]] = []
        self.task_seconds, self.has_sent_model = _SHORTEST_TASK, False
        self.failures_at_best = 0

    def _capacity(self) -> int:
        """Two tasks a thread, so that none waits for us. A cluster may grow and shrink."""
        if self.is_dask and time.monotonic() > self.counted_at + 1:
            self.slots, self.counted_at = sum(self.executor.nthreads().values()), time.monotonic()
        return 2 * max(self.slots or 1, 1)

    def _should_restart(self) -> bool:
        """Restarts help to find solutions, but a pause drops their nogoods, which can double the cost of a proof."""
        # In an enumeration, a restart could find a solution that an earlier task has reported.
        may_restart = self.plan.restarts and not self.plan.enumerate
        return bool(may_restart) and self.totals[1] <= _RESTART_FAILURES + 2 * self.failures_at_best

    def _submit(self, order: bytes, with_model: bool) -> None:
        if self.is_dask:
            future = self.executor.submit(work, self.model, order, pure=False)
        else:
            future = self.executor.submit(work, self.model if with_model else None, order)
        self.running[future] = order
        future.add_done_callback(self.finished.put)

    def _deal(self, keep_all: bool, limits: Budget) -> None:
        room = self._capacity() - len(self.running)
        hands = min(room, len(self.pending), _FAN_OUT)
        if hands <= 0:
            return
        # Tasks are short while some workers lack work, since a task splits only when it ends.
        self.task_seconds = _SHORTEST_TASK if hands < room else min(2 * self.task_seconds, _LONGEST_TASK)
        # A task that ended before the scheduler had been round the others would only wait for it.
        seconds = max(self.task_seconds, _SCHEDULING_SECONDS * len(self.running))
        most = 1 + _TASK_VALUES // (1 + self.plan.visible) if keep_all else 1 << 62
        most = most if self.plan.enumerate or self.plan.objective is not None else 1
        pending, self.pending = self.pending, []
        terms = self.bound, most, keep_all, self._should_restart(), seconds, limits
        for hand in range(hands):
            task = Task(self.key, pending[hand::hands], *terms)
            self._submit(pickle.dumps(task), with_model=not self.has_sent_model)
            self.has_sent_model = True

    def run(self, most: int, keep_all: bool, seconds: float, limits: Budget) -> str:
        pause = time.monotonic() + seconds
        while self.found < most and time.monotonic() < pause:
            check_time()
            self._deal(keep_all, budget())
            try:
                future = self.finished.get(timeout=0.02)
            except queue.Empty:
                continue
            order, outcome = self.running.pop(future), future.result()
            if outcome is None:
                self._submit(order, with_model=True)
                continue
            self._absorb(outcome, keep_all)
            if not self.pending and not self.running:
                return "complete"
            if self.plan.fail_limit is not None and self.totals[1] >= max(self.plan.fail_limit, 1):
                return "fail limit"
        return "paused"

    def _absorb(self, outcome: Outcome, keep_all: bool) -> None:
        self.found += outcome.found
        self.rows = self.rows + outcome.rows if keep_all else outcome.rows or self.rows
        self.pending += outcome.left
        self.totals = tuple(map(sum, zip(self.totals, outcome.statistics, strict=True)))  # type: ignore[assignment]
        if self.plan.objective is not None:
            for row in outcome.rows:
                if row[-1] <= self.bound:
                    self.bound, self.failures_at_best = row[-1] - 1, self.totals[1]

    def take(self) -> tuple[int, list[tuple[int, ...]]]:
        taken, self.found, self.rows = (self.found, self.rows), 0, []
        return taken

    def statistics(self) -> tuple[int, ...]:
        return self.totals

    def stop_threads(self) -> None:
        """Cancels the tasks that wait. Those that run end by themselves within a moment."""
        for future in self.running:
            future.cancel()
        self.running.clear()
