"""Drives a search of the core, a slice of time after another, so that Python keeps control."""

import os
import time
from typing import Any

from .. import _core
from ..budget import budget
from ..constraints.statement import Statement
from ..errors import StoppedError, UnsupportedError
from ..lowering import Problem
from ..lowering.plan import Plan, Row, make_plan
from ..options import Options
from ..result import Stats
from .state import State

SLICE_SECONDS = 0.05
# More would gain nothing, and would starve the thread that watches the clock and Ctrl-C.
_MOST_THREADS = 8 * (os.cpu_count() or 1)


def make_search(space: _core.Space, plan: Plan, statement: Statement | None, singly: bool = False) -> _core.Search:
    """A search under the Python queue if it is asked for or the model has Python propagators, else under the core's."""
    gac = State(statement, space, singly)._gac if statement and (singly or statement.propagators()) else None
    search = _core.Search(space, plan, gac)
    if plan.hint:
        search.set_hint(plan.hint)
    return search


class Engine:
    """A search on one thread, on several, or on an executor. It must be closed."""

    def __init__(
        self, problem: Problem, statement: Statement | None, options: Options, enumerate: bool, keep_all: bool
    ) -> None:
        """`statement` is needed for Python propagators, the Python queue and search orders of one's own."""
        plan = make_plan(problem, statement, options, enumerate)._replace(hint=options.hint or ())
        self.keep_all, self.seconds = keep_all, 0.0
        self.is_complete = self.is_prepared = False
        self.work_limit: int | None = None
        self.search: Any
        needs_python = statement is not None and (options.queue == "python" or bool(statement.propagators()))
        is_parallel = options.workers > 1 or options.executor is not None
        if is_parallel and (needs_python or problem.constraints.of_kinds(["predicate"])):
            raise UnsupportedError(
                "Python propagators, predicates and queue='python' need the interpreter at every node, so they "
                "cannot use workers or an executor; MDD.from_predicate turns a predicate into a diagram"
            )
        if options.executor is not None:
            from ..parallel.executor import ExecutorSearch

            self.search = ExecutorSearch(problem, plan, options)
            return
        space = problem.space(options.propagator, options.cache, plan.is_in_order)
        self.search = make_search(space, plan, statement, options.queue == "python")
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
            end = self.search.run(most, self.keep_all, seconds, budget(), self.work_limit)
        finally:
            self.seconds += time.monotonic() - started
        self.is_complete = end == "complete"
        if end == "fail limit":
            raise StoppedError("the fail limit was reached")

    @property
    def bound(self) -> int | None:
        """No solution has a smaller value of the objective's variable."""
        bound: int | None = self.search.lower_bound
        return bound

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
        # Diagrams that are rebuilt on the way count as loading, as they would if they were rebuilt at the start.
        late = getattr(self.search, "rebuild_seconds", 0.0)
        return Stats(nodes, failures, propagations, cache_hits, restarts, load_seconds + late, self.seconds - late)

    def close(self) -> None:
        self.search.stop_threads()
