"""Decides which tasks an executor gets, and puts their outcomes together.

What a task leaves is given to new tasks. As tasks are short, the load evens out, solutions come back in small
batches, and stopping takes no signal. Subproblems are searched without restarts, since only a path outlives a
pause. Portfolio runs make up for that: at the start, while an optimisation improves, and wherever the end is out of
sight.
"""

import os

from ..budget import budget
from ..lowering.plan import Plan, Row
from .tasks import FAN_OUT, WHOLE, Outcome, Subproblem, Task

_SHORTEST_TASK, _USUAL_TASK, _LONGEST_TASK = 0.005, 0.2, 0.5
# Longer tasks cost the executor less, but the last one keeps the other workers idle. So only long searches get them.
_LATE_GROWTH = 1.1
# Portfolio runs start short and grow slowly, since those still under way when the portfolio stops are wasted.
_SHORTEST_RUN, _RUN_GROWTH = 0.025, 1.03
# About what Dask's scheduler, which takes tasks one at a time, spends on each.
_SCHEDULING_SECONDS = 0.002
_TASK_VALUES = 1 << 18
# The failures with no progress after which the portfolio stops: without an objective, and with one.
_PORTFOLIO_FAILURES = 100, 6_000
# It also stops after so many runs with no restart: a worker that loses its search between tasks may never get far.
_BLANK_RUNS = 100
# A task that got through less than this part of its subproblems is followed by a portfolio run.
_HOPELESS = 1e-6


def _share(parts: list[Subproblem]) -> float:
    return sum(part.share for part in parts)


def _share_out(parts: list[Subproblem], count: int) -> list[list[Subproblem]]:
    """So many batches of like shares, each in the order given."""
    batches: list[list[int]] = [[] for _ in range(count)]
    loads = [0.0] * count
    for place in sorted(range(len(parts)), key=lambda place: -parts[place].share):
        # Deep in a tree, shares can round to nothing.
        lightest = min(range(count), key=lambda batch: (loads[batch], len(batches[batch])))
        batches[lightest].append(place)
        loads[lightest] += parts[place].share
    return [[parts[place] for place in sorted(batch)] for batch in batches]


class Scheduler:
    """Each task that `next_tasks` gives must come back to `absorb` once, in any order."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.key = plan, os.urandom(16).hex()
        self.pending, self.may_restart, self.runs_owed = [WHOLE], plan.restarts, FAN_OUT if plan.restarts else 0
        self.issued = self.batches_out = self.runs_out = self.blank_runs = 0
        self.task_seconds, self.run_seconds = _SHORTEST_TASK, _SHORTEST_RUN
        self.is_complete, self.found, self.failures_at_best = False, 0, 0
        self.rows: list[Row] = []
        self.best: Row = ()
        self.totals: tuple[int, ...] = (0, 0, 0, 0, 0)

    @property
    def failures(self) -> int:
        return self.totals[1]

    def next_tasks(self, threads: int, keep_all: bool) -> list[Task]:
        """New tasks. Each thread may have two, so that it need not wait for the next."""
        capacity, tasks = 2 * max(threads, 1), []
        while self.runs_owed and self.batches_out + self.runs_out < capacity:
            tasks.append(self._task(None, self.run_seconds, keep_all))
            self.runs_owed, self.runs_out = self.runs_owed - 1, self.runs_out + 1
            self.run_seconds = min(_RUN_GROWTH * self.run_seconds, _USUAL_TASK)
        room = capacity - self.batches_out - self.runs_out
        count = min(room, len(self.pending), FAN_OUT)
        # The first split waits for a portfolio run to end, so that it is made with some knowledge of the problem.
        if count > 0 and not 0 < self.runs_out == self.issued:
            # Tasks are short while some workers lack work, since a task splits only when it ends.
            self.task_seconds = _SHORTEST_TASK if count < room else self._longer(self.task_seconds)
            tasks += [self._task(batch, self.task_seconds, keep_all) for batch in _share_out(self.pending, count)]
            self.pending, self.batches_out = [], self.batches_out + count
        return tasks

    def _longer(self, seconds: float) -> float:
        # A better bound reaches the others only when its task ends.
        if seconds < _USUAL_TASK or self.plan.objective is not None:
            return min(2 * seconds, _USUAL_TASK)
        return min(_LATE_GROWTH * seconds, _LONGEST_TASK)

    def _task(self, batch: list[Subproblem] | None, seconds: float, keep_all: bool) -> Task:
        # A task that ended before the executor had been round the others would only wait for it.
        seconds = max(seconds, _SCHEDULING_SECONDS * (self.batches_out + self.runs_out))
        most = 1
        if self.plan.objective is not None or (self.plan.enumerate and batch is not None):
            most = 1 + _TASK_VALUES // (1 + self.plan.visible) if keep_all else 1 << 62
        seed, self.issued = (self.plan.seed + self.issued) % (1 << 64), self.issued + 1
        return Task(self.key, batch, self.best, most, keep_all, seconds, seed, budget())

    def absorb(self, task: Task, outcome: Outcome) -> None:
        self.totals = tuple(map(sum, zip(self.totals, outcome.statistics, strict=True)))
        if self.plan.enumerate and outcome.found:
            self.may_restart, self.runs_owed = False, 0
        if task.subproblems is not None:
            self._keep_solutions(task, outcome)
            self.pending, self.batches_out = self.pending + outcome.left, self.batches_out - 1
            self.runs_owed += self.may_restart and _share(outcome.left) > (1 - _HOPELESS) * _share(task.subproblems)
            self.is_complete = not self.pending and not self.batches_out
            return
        self.runs_out -= 1
        self.blank_runs += outcome.statistics[-1] == 0
        # An enumeration will find the solution of a portfolio run again, in some subproblem.
        if not (self.plan.enumerate and outcome.found):
            self._keep_solutions(task, outcome)
            self.is_complete = not outcome.left
        patience = _PORTFOLIO_FAILURES[self.plan.objective is not None] + 2 * self.failures_at_best
        self.runs_owed += self.may_restart and self.failures <= patience and self.blank_runs < _BLANK_RUNS

    def _keep_solutions(self, task: Task, outcome: Outcome) -> None:
        if self.plan.objective is None:
            self.found += outcome.found
            self.rows = self.rows + outcome.rows if task.keep_all else outcome.rows or self.rows
        elif outcome.rows and (not self.best or outcome.rows[-1][-1] < self.best[-1]):
            self.best, self.failures_at_best, self.blank_runs = outcome.rows[-1], self.failures, 0
            self.found, self.rows = 1, [self.best]

    def take(self) -> tuple[int, list[Row]]:
        taken, self.found, self.rows = (self.found, self.rows), 0, []
        return taken
