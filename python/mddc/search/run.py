"""One call of `solve` or `solutions`: its clock, its progress, and its results."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any

from ..budget import until
from ..constraints.statement import Statement
from ..errors import StoppedError
from ..expressions.expression import Expression
from ..lowering import Diagrams, Problem, lower
from ..lowering.plan import Row
from ..options import Options
from ..result import Progress, Result, Solution, Stats, Status, gap_between
from .dispatch import first_schedule
from .engine import Engine
from .sharing import SharedEngine, wants_relaxation

_PROGRESS_SECONDS = 0.2
# The most values that cross from the core in one batch of solutions.
_BATCH_VALUES = 1 << 15


class Clock:
    """The time of one call: its deadline, and how long it took to get ready."""

    def __init__(self, time_limit: float | None) -> None:
        self.started = self.reported = time.monotonic()
        self.loading = 0.0
        self.deadline = None if time_limit is None else self.started + time_limit

    def is_time_to_report(self) -> bool:
        if time.monotonic() < self.reported + _PROGRESS_SECONDS:
            return False
        self.reported = time.monotonic()
        return True


class Run:
    """One call of `solve` or `solutions`, and all that it has found, whatever ends it."""

    def __init__(self, statement: Statement, diagrams: Diagrams, options: Options) -> None:
        self.statement, self.diagrams = statement, diagrams
        self.options = options._replace(hint=statement.read_hint(options.hint or {}))
        self.clock = Clock(options.time_limit)
        self.count, self.is_complete, self.stats = 0, False, Stats()
        self.latest: Row | None = None
        self.objective: int | None = None
        self.bound: int | None = None
        """Both are in the integers of the statement's objective, which its scale turns into the user's."""
        if isinstance(goal := statement.objective, Expression):
            self.bound = goal._high if statement.maximises else goal._low
        else:
            self.bound = goal

    def batches(self, enumerate: bool, limit: int | None, keep_all: bool = True) -> Generator[list[Row], None, None]:
        """The solutions, or with an objective the improvements. Raises StoppedError after the last, at a limit."""
        self.bound = None if enumerate else self.bound
        try:
            with until(self.clock.deadline):
                problem = lower(
                    self.statement, self.diagrams, with_objective=not enumerate, presolves=self.options.presolves
                )
                first = None if enumerate else self._first_schedule(problem)
                if enumerate or not wants_relaxation(self.options):
                    engine = Engine(problem, self.statement, self.options, enumerate, keep_all)
                else:
                    engine = SharedEngine(problem, self.statement, self.diagrams, self.options)
        finally:
            self.clock.loading = time.monotonic() - self.clock.started
            self.stats = Stats(load_seconds=self.clock.loading)
        if not enumerate and problem.objective is None:
            limit = 1
        most = 1 if keep_all else 1 << 62
        with closing(engine):
            if first is not None:
                self._start_from(first, engine, problem)
                yield [first]
            while not self.is_complete and not self._is_near_enough() and (limit is None or self.count < limit):
                stop = None
                try:
                    with until(self.clock.deadline):
                        engine.advance(most if limit is None else min(most, limit - self.count))
                except StoppedError as error:
                    stop = error
                finally:
                    rows = self._absorb(engine, problem, limit)
                yield rows
                if stop is not None and (limit is None or self.count < limit):
                    raise stop
                if enumerate and keep_all:
                    most = min(2 * most, 1 + _BATCH_VALUES // (1 + problem.visible))

    def _first_schedule(self, problem: Problem) -> Row | None:
        """A hint or a search order of the user's own says where to start, and a Python propagator must have its say."""
        is_free = self.options.presolves and self.options.search == "auto" and not self.options.hint
        return first_schedule(problem, self.options) if is_free and not self.statement.propagators() else None

    def _start_from(self, row: Row, engine: Engine, problem: Problem) -> None:
        if problem.objective is None:
            self.latest, self.count = row, 1
            self._report(improved=False)
        else:
            self._improves(row, problem)
            engine.search.adopt(row)

    def _absorb(self, engine: Engine, problem: Problem, limit: int | None) -> list[Row]:
        count, rows = engine.take()
        self.stats = engine.stats(self.clock.loading)
        # Threads can find more than was asked for.
        room = count if limit is None else min(count, limit - self.count)
        if problem.objective is None:
            self.count += room
            rows = rows[:room]
            self.latest = rows[-1] if rows else self.latest
        else:
            if (cost := engine.bound) is not None and self.bound is not None:
                self.bound = (min if self.statement.maximises else max)(self.bound, problem.objective.value_of(cost))
            rows = [row for row in rows if self._improves(row, problem)]
        # Only now: Ctrl-C among the improvements must not leave an earlier one standing as optimal.
        self.is_complete = engine.is_complete and room == count
        if self.objective is not None and self._bound() == self.objective:
            self.is_complete = True
        if self.is_complete or self.count == limit or self._is_near_enough() or self.clock.is_time_to_report():
            self._report(improved=False)
        return rows

    def _improves(self, row: Row, problem: Problem) -> bool:
        assert problem.objective is not None
        if self.latest is not None and row[-1] >= self.latest[-1]:
            return False
        objective = problem.objective.value_of(row[-1])
        self.latest, self.objective, self.count = row, objective, self.count + 1
        self._report(improved=True)
        return True

    def _report(self, improved: bool) -> None:
        if self.options.on_progress is not None:
            progress = Progress(self.count, self.solution(), self._scaled(self.objective), improved, self.stats)
            progress.bound = self._scaled(self._bound())
            self.options.on_progress(progress)

    def _bound(self) -> int | None:
        """An engine's bound holds for the solutions that are better than the best one."""
        if self.is_complete or self.bound is None:
            return self.objective
        return (
            self.bound
            if self.objective is None
            else (max if self.statement.maximises else min)(self.bound, self.objective)
        )

    def _scaled(self, value: int | None) -> Any:
        return None if value is None else self.statement.scale.value(value)

    def _is_near_enough(self) -> bool:
        if not self.options.gap or self.objective is None:
            return False
        gap = gap_between(self._scaled(self.objective), self._scaled(self._bound()))
        return gap is not None and gap <= self.options.gap

    def solution(self) -> Solution | None:
        return None if self.latest is None else Solution(self.statement, self.latest)

    def result(self) -> Result:
        """What is known now. The solution is checked against the constraints as they were given."""
        solution, bound = self.solution(), self._scaled(self._bound())
        if solution is None:
            return Result(Status.UNSATISFIABLE if self.is_complete else Status.UNKNOWN, None, None, self.stats, bound)
        self.statement.verify(solution._codes, self.objective)
        is_optimal = self.is_complete and self.objective is not None
        status = Status.OPTIMAL if is_optimal else Status.SATISFIABLE
        return Result(status, solution, self._scaled(self.objective), self.stats, bound)


def solve(run: Run) -> Result:
    """Searches to the end or to a limit. Ctrl-C gives the best solution, if there is one to give."""
    try:
        for _ in run.batches(enumerate=False, limit=None):
            pass
    except StoppedError:
        pass
    except KeyboardInterrupt:
        if run.objective is None:
            raise
    return run.result()


def solutions(run: Run, limit: int | None) -> Iterator[Solution]:
    """Each solution once, lazily."""
    statement = run.statement
    with closing(run.batches(enumerate=True, limit=limit)) as batches:
        for rows in batches:
            for row in rows:
                yield Solution(statement, row)
