"""What runs on the workers of an executor.

A task searches some subproblems for a short while, and returns what it found and the subproblems that are left
(see src/parallel). Or it is a *portfolio run*: it restarts over the whole tree, as one thread would, and may
end the search by luck. No outcome relies on an earlier one having arrived, so any task can be lost and retried.
"""

import os
import pickle
import platform
import threading
import time
from typing import NamedTuple
from weakref import WeakValueDictionary

from .. import _core
from ..budget import Budget
from ..lowering import Native, Problem
from ..lowering.plan import Plan, Row
from ..options import Options

FAN_OUT = 4
"""What a task leaves can be given to so many new ones, in like shares."""


class Subproblem(NamedTuple):
    """`Subproblem` in src/parallel, except that the share is of the whole tree."""

    path: list[tuple[int, str, int]]
    depth: int
    share: float


class Task(NamedTuple):
    key: str
    """Names the model, which a worker keeps from one task to the next."""
    subproblems: list[Subproblem] | None
    """The next in order is last. None is a portfolio run."""
    best: Row
    """The best solution of an optimisation, followed by its objective; or empty."""
    most: int
    keep_all: bool
    seconds: float
    seed: int
    """For a worker that has not searched this model yet."""
    limits: Budget


class Outcome(NamedTuple):
    found: int
    rows: list[Row]
    left: list[Subproblem]
    """After a portfolio run, the whole tree or nothing."""
    statistics: tuple[int, ...]


WHOLE = Subproblem([], 0, 1.0)


def pack(problem: Problem, plan: Plan, options: Options) -> bytes:
    diagrams = {id(data): data for kind, _, data in problem.constraints if kind == "diagram"}
    constraints = [Native(k, scope, id(data) if k == "diagram" else data) for k, scope, data in problem.constraints]
    encoded = {key: diagram.encode() for key, diagram in diagrams.items()}
    return pickle.dumps((problem.domains, constraints, encoded, plan, options.propagator, options.cache))


class _Unpacked:
    """A model in a worker process, whose threads share its diagrams."""

    def __init__(self, model: bytes, limits: Budget) -> None:
        self.domains, constraints, encoded, self.plan, self.propagator, self.cache = pickle.loads(model)
        diagrams = {key: _core.Diagram.decode(data, limits) for key, data in encoded.items()}
        self.constraints = [(k, scope, diagrams[data] if k == "diagram" else data) for k, scope, data in constraints]

    def space(self, limits: Budget) -> _core.Space:
        return _core.Space(self.domains, self.constraints, self.propagator, self.cache, self.plan.is_in_order, limits)


class _Searcher:
    """The search that one thread keeps from task to task, with all that it has learnt."""

    def __init__(self, model: _Unpacked, seed: int, limits: Budget) -> None:
        self.model, self.search = model, _core.Search(model.space(limits), model.plan._replace(seed=seed), None)
        if model.plan.hint:
            self.search.set_hint(model.plan.hint)
        self.is_possible = self.search.prepare(limits)
        self.found, self.reported = 0, (0, 0, 0, 0, 0)
        self.rows: list[Row] = []

    def do(self, task: Task) -> Outcome:
        # Its best solution bounds it for good, so every outcome tells of that one.
        self.found, self.rows = 0, [] if self.model.plan.objective is None else self.rows[-1:]
        self.search.adopt(task.best)
        if not self.is_possible:
            left = []
        elif task.subproblems is None:
            left = self._portfolio_run(task)
        else:
            left = self._even_out(self._work_through(list(task.subproblems), task), task.limits)
        before, self.reported = self.reported, self.search.statistics()
        statistics = tuple(now - then for now, then in zip(self.reported, before, strict=True))
        return Outcome(self.found, self.rows, left, statistics)

    def _portfolio_run(self, task: Task) -> list[Subproblem]:
        self.search.join_portfolio()
        return [] if self._run(task, task.seconds) else [WHOLE]

    def _work_through(self, left: list[Subproblem], task: Task) -> list[Subproblem]:
        self.search.leave_portfolio(task.limits)
        pause = time.monotonic() + task.seconds
        while left:
            part = left.pop()
            self.search.enter(part.path, part.depth)
            if not self._run(task, pause - time.monotonic()):
                left += self._remainder(part)
            if self.found >= task.most or time.monotonic() >= pause:
                break
        return left

    def _even_out(self, parts: list[Subproblem], limits: Budget) -> list[Subproblem]:
        """Halves the largest parts. The highest branch of a paused search is often most of what it has left."""
        for _ in range(2 * FAN_OUT):
            shares = [part.share for part in parts]
            if FAN_OUT * max(shares, default=0) <= sum(shares):
                break
            place = shares.index(max(shares))
            self.search.halve(parts[place].path, parts[place].depth, limits)
            parts[place : place + 1] = self._remainder(parts[place])
        return parts

    def _run(self, task: Task, seconds: float) -> bool:
        """Whether it came to the end of its subproblem."""
        end = self.search.run(task.most - self.found, task.keep_all, max(seconds, 0), task.limits)
        count, rows = self.search.take()
        self.found += count
        self.rows = self.rows + rows if task.keep_all else rows or self.rows
        return end == "complete"

    def _remainder(self, whole: Subproblem) -> list[Subproblem]:
        path, parts = self.search.remainder()
        return [Subproblem(path, depth, share * whole.share) for depth, share in parts]


_models: WeakValueDictionary[str, _Unpacked] = WeakValueDictionary()
_thread = threading.local()


def work(model: bytes | None, order: bytes) -> Outcome | str:
    """Does a task; or names this process, if it lacks the model."""
    task: Task = pickle.loads(order)
    if (unpacked := _models.get(task.key)) is None:
        if model is None:
            return f"{platform.node()}:{os.getpid()}"
        unpacked = _models.setdefault(task.key, _Unpacked(model, task.limits))
    # The searcher is put back only after a task that went well.
    searcher: _Searcher | None = _thread.__dict__.pop("searcher", None)
    if searcher is None or searcher.model is not unpacked:
        searcher = _Searcher(unpacked, task.seed, task.limits)
    outcome = searcher.do(task)
    _thread.searcher = searcher
    return outcome


def work_on_dask(model: bytes | None, order: bytes) -> Outcome | str:
    """The same, but a worker is named by its address."""
    from distributed import get_worker

    outcome = work(model, order)
    return outcome if isinstance(outcome, Outcome) else str(get_worker().address)
