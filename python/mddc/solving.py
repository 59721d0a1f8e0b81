"""Drives a search of the core, a slice at a time, and turns what it finds into results."""

import os
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from . import _core
from .budget import budget, until
from .errors import StoppedError, UnsupportedError
from .lowering import Diagrams, Problem, lower
from .options import Options
from .result import Progress, Result, Solution, Stats, Status
from .state import State
from .statement import Statement

SLICE_SECONDS = 0.05
_PROGRESS_SECONDS = 0.2
# The most values that cross from the core in one batch of solutions.
_BATCH_VALUES = 1 << 15
# More would gain nothing, and would starve the thread that watches the clock and Ctrl-C.
_MOST_THREADS = 8 * (os.cpu_count() or 1)

Row = tuple[int, ...]


class Plan(NamedTuple):
    """How the core is to search: `Strategy` in src/search.rs."""

    enumerate: bool
    objective: int | None
    visible: int
    phases: list[tuple[Sequence[int], str, str]]
    descending: list[int]
    restarts: bool
    seed: int
    fail_limit: int | None

    @property
    def is_in_order(self) -> bool:
        """Whether it takes the variables as they were declared."""
        return any(order == "input_order" and list(scope) == sorted(scope) for scope, order, _ in self.phases[:1])


def make_plan(problem: Problem, statement: Statement | None, options: Options, enumerate: bool) -> Plan:
    phases: list[tuple[Sequence[int], str, str]] = []
    if options.search == "lex":
        phases = [(range(len(problem.domains)), "input_order", "min")]
    elif options.search != "auto" and statement is not None:
        phases = [([statement.variable(v)._index for v in b.variables], b.choose, b.value) for b in options.search]
    goal = problem.objective
    variable, descending = (None, []) if goal is None else (goal.variable, goal.descending)
    return Plan(enumerate, variable, problem.visible, phases, descending, not phases, options.seed, options.fail_limit)


class Clock:
    """The time of one call: its deadline, and how long it took to get ready."""

    def __init__(self, time_limit: float | None) -> None:
        self.started = self.reported = time.monotonic()
        self.deadline = None if time_limit is None else self.started + time_limit

    def is_time_to_report(self) -> bool:
        if time.monotonic() < self.reported + _PROGRESS_SECONDS:
            return False
        self.reported = time.monotonic()
        return True


class Engine:
    """A search on one thread, on several, or on an executor. It must be closed."""

    def __init__(
        self, problem: Problem, statement: Statement | None, options: Options, enumerate: bool, keep_all: bool
    ) -> None:
        """`statement` is needed for Python propagators, the Python queue and search orders of one's own."""
        plan = make_plan(problem, statement, options, enumerate)
        self.keep_all, self.seconds = keep_all, 0.0
        self.is_complete = self.is_prepared = False
        self.search: Any
        needs_python = statement is not None and (options.queue == "python" or bool(statement.propagators()))
        is_parallel = options.workers > 1 or options.executor is not None
        if is_parallel and (needs_python or any(kind == "predicate" for kind, _, _ in problem.constraints)):
            raise UnsupportedError(
                "Python propagators, predicates and queue='python' need the interpreter at every node, so they "
                "cannot use workers or an executor; MDD.from_predicate turns a predicate into a diagram"
            )
        if options.executor is not None:
            from .parallel import Farm

            self.search = Farm(problem, plan, options)
            return
        space = problem.space(options.propagator, options.cache, plan.is_in_order)
        gac = State(statement, space, options.queue == "python")._gac if statement and needs_python else None
        self.search = _core.Search(space, plan, gac)
        if options.workers > 1:
            self.is_complete = not self.search.prepare(budget())
            if not self.is_complete:
                self.search.start_threads(min(options.workers, _MOST_THREADS), keep_all)

    def advance(self, most: int, seconds: float = SLICE_SECONDS) -> None:
        """Searches for a while. Raises StoppedError at a limit; what was found can still be taken."""
        if self.is_complete:
            return
        started = time.monotonic()
        try:
            end = self.search.run(most, self.keep_all, seconds, budget())
        finally:
            self.seconds += time.monotonic() - started
        self.is_complete = end == "complete"
        if end == "fail limit":
            raise StoppedError("the fail limit was reached")

    def take(self) -> tuple[int, list[Row]]:
        """The number of solutions since the last call, and all of them or the latest."""
        taken: tuple[int, list[Row]] = self.search.take()
        return taken

    def first_with(self, variable: int, code: int) -> Row:
        """Starts anew, on one thread, for a solution in which `variable` has `code`; empty if there is none.

        The problem must have some solution.
        """
        self.is_prepared = self.is_prepared or self.search.prepare(budget())
        self.search.enter([(variable, "==", code)], 1)
        self.is_complete, rows = False, list[Row]()
        while not (rows or self.is_complete):
            self.advance(1)
            _, rows = self.take()
        return rows[0] if rows else ()

    def stats(self, load_seconds: float = 0.0) -> Stats:
        nodes, failures, propagations, cache_hits, restarts = self.search.statistics()
        return Stats(nodes, failures, propagations, cache_hits, restarts, load_seconds, self.seconds)

    def close(self) -> None:
        self.search.stop_threads()


class Run:
    """One call of `solve` or `solutions`, and all that it has found, whatever ends it."""

    def __init__(self, statement: Statement, diagrams: Diagrams, options: Options) -> None:
        self.statement, self.diagrams, self.options = statement, diagrams, options
        self.clock = Clock(options.time_limit)
        self.count, self.is_complete, self.stats = 0, False, Stats()
        self.latest: Row | None = None
        self.objective: int | None = None

    def batches(self, enumerate: bool, limit: int | None, keep_all: bool = True) -> Generator[list[Row], None, None]:
        """The solutions, or with an objective the improvements. Raises StoppedError after the last, at a limit."""
        try:
            with until(self.clock.deadline):
                problem = lower(self.statement, self.diagrams, with_objective=not enumerate)
                engine = Engine(problem, self.statement, self.options, enumerate, keep_all)
        finally:
            self.stats = Stats(load_seconds=time.monotonic() - self.clock.started)
        if not enumerate and problem.objective is None:
            limit = 1
        most = 1 if keep_all else 1 << 62
        with closing(engine):
            while not self.is_complete and (limit is None or self.count < limit):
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

    def _absorb(self, engine: Engine, problem: Problem, limit: int | None) -> list[Row]:
        count, rows = engine.take()
        self.stats = engine.stats(self.stats.load_seconds)
        # Threads can find more than was asked for.
        room = count if limit is None else min(count, limit - self.count)
        if problem.objective is None:
            self.count += room
            rows = rows[:room]
            self.latest = rows[-1] if rows else self.latest
        else:
            rows = [row for row in rows if self._improves(row, problem)]
        # Only now: Ctrl-C among the improvements must not leave an earlier one standing as optimal.
        self.is_complete = engine.is_complete and room == count
        if self.is_complete or self.count == limit or self.clock.is_time_to_report():
            self._report(improved=False)
        return rows

    def _improves(self, row: Row, problem: Problem) -> bool:
        assert problem.objective is not None
        if self.latest is not None and row[-1] >= self.latest[-1]:
            return False
        objective = problem.objective.factor * row[-1] + problem.objective.offset
        self.latest, self.objective, self.count = row, objective, self.count + 1
        self._report(improved=True)
        return True

    def _report(self, improved: bool) -> None:
        if self.options.on_progress is not None:
            self.options.on_progress(Progress(self.count, self.solution(), self.objective, improved, self.stats))

    def solution(self) -> Solution | None:
        return None if self.latest is None else Solution(self.statement, self.latest)

    def result(self) -> Result:
        """What is known now. The solution is checked against the constraints as they were given."""
        solution = self.solution()
        if solution is None:
            return Result(Status.UNSATISFIABLE if self.is_complete else Status.UNKNOWN, None, None, self.stats)
        self.statement.verify(solution._codes, self.objective)
        is_optimal = self.is_complete and self.objective is not None
        return Result(Status.OPTIMAL if is_optimal else Status.SATISFIABLE, solution, self.objective, self.stats)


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
