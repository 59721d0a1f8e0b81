"""One search across the workers of a Dask client or of any `concurrent.futures.Executor`.

scheduler.py decides on the tasks, and tasks.py does them. This sends them out and brings them back.
"""

import os
import pickle
import queue
import time
import warnings
from typing import Any

from ..budget import Budget, check_time
from ..lowering import Problem
from ..lowering.plan import Plan, Row
from ..options import Options
from .scheduler import Scheduler
from .tasks import Outcome, Task, pack, work, work_on_dask


class ExecutorSearch:
    """It has the methods of `_core.Search` that an Engine uses."""

    def __init__(self, problem: Problem, plan: Plan, options: Options) -> None:
        self.executor, self.scheduler, self.fail_limit = options.executor, Scheduler(plan), plan.fail_limit
        self.model: Any = pack(problem, plan._replace(fail_limit=None), options)
        self.is_dask = hasattr(self.executor, "nthreads")
        if self.is_dask:
            # As the result of a task, the model reaches each worker once, and outlives the loss of them all.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self.model = self.executor.submit(bytes, self.model, pure=False)
        self.slots = options.workers if options.workers > 1 else getattr(self.executor, "_max_workers", os.cpu_count())
        self.counted_at = -1.0
        self.lower_bound: int | None = None
        # Each task, and the worker that it takes the model to. Other tasks that the worker turned down wait for it.
        self.running: dict[Any, tuple[Task, str | None]] = {}
        self.waiting: dict[str | None, list[Task]] = {}
        self.finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def _threads(self) -> int:
        """A cluster may grow and shrink."""
        if self.is_dask and time.monotonic() > self.counted_at + 1:
            self.slots, self.counted_at = sum(self.executor.nthreads().values()), time.monotonic()
        return self.slots or 1

    def _submit(self, task: Task, needy: str | None = None) -> None:
        """The model goes only with a task that a `needy` worker has turned down for want of it."""
        model, order = self.model if needy else None, pickle.dumps(task)
        if self.is_dask:
            # Dask keeps a task near its arguments, so tasks that all had the model would crowd on one worker.
            near = {"workers": [needy], "allow_other_workers": True} if needy else {}
            future = self.executor.submit(work_on_dask, model, order, pure=False, **near)
        else:
            future = self.executor.submit(work, model, order)
        self.running[future] = task, needy
        future.add_done_callback(self.finished.put)

    def _receive(self, future: Any) -> None:
        (task, needy), outcome = self.running.pop(future), future.result()
        for waiting in self.waiting.pop(needy, []):
            self._submit(waiting)
        if isinstance(outcome, Outcome):
            self.scheduler.absorb(task, outcome)
        elif outcome in self.waiting:
            self.waiting[outcome].append(task)
        else:
            self.waiting[outcome] = []
            self._submit(task, needy=outcome)

    def run(self, most: int, keep_all: bool, seconds: float, limits: Budget, work: None) -> str:
        pause = time.monotonic() + seconds
        while self.scheduler.found < most and time.monotonic() < pause:
            check_time()
            for task in self.scheduler.next_tasks(self._threads(), keep_all):
                self._submit(task)
            try:
                future = self.finished.get(timeout=0.02)
            except queue.Empty:
                continue
            self._receive(future)
            if self.scheduler.is_complete:
                return "complete"
            if self.fail_limit is not None and self.scheduler.failures >= max(self.fail_limit, 1):
                return "fail limit"
        return "paused"

    def adopt(self, solution: Row) -> None:
        if not self.scheduler.best or solution[-1] < self.scheduler.best[-1]:
            self.scheduler.best = solution

    def raise_lower_bound(self, bound: int) -> None:
        self.lower_bound = bound if self.lower_bound is None else max(self.lower_bound, bound)

    def take(self) -> tuple[int, list[Row]]:
        return self.scheduler.take()

    def statistics(self) -> tuple[int, ...]:
        return self.scheduler.totals

    def stop_threads(self) -> None:
        """Cancels the tasks that wait. Those that run end by themselves within a moment."""
        for future in self.running:
            future.cancel()
        self.running.clear()
