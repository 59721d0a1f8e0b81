"""Shares the work of one solve between the core's search and the relaxation, by what each side has gained.

The search goes first, so that an easy model never imports NumPy or HiGHS. On one thread, the turns end by counts of
work, and the sides learn of each other's solutions only between turns, so one seed gives one run.
"""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .. import _core
from ..bounds.effort import PROPAGATION, STEP
from ..constraints.statement import Statement
from ..errors import InputError, LimitError, StoppedError
from ..expressions.expression import Operation
from ..expressions.templates import shape_of
from ..lowering import Diagrams, Native, Problem, lower
from ..lowering.plan import Row, make_plan
from ..options import Options
from .engine import SLICE_SECONDS, Engine, make_search

if TYPE_CHECKING:
    from ..bounds.solver import Solver

# In the units of bounds/effort.py: the search's head start without an objective and with one, and its later turns.
_HEAD_START, _TURN = (250e6, 100e6), 10e6
# The relaxation is given the benefit of the doubt for so long.
_TRIAL = 400e6
# With blocks it is for so long, and for so many times what starting costs.
_LONG_TRIAL, _TRIAL_LOADS = 1e9, 20
# Within such a gap, the relaxation describes the problem well.
_TIGHT = 0.15


def wants_relaxation(options: Options) -> bool:
    return bool(options.search != "lex" if options.relaxation == "auto" else options.relaxation)


def _has_sums(statement: Statement) -> bool:
    """Whether some constraint is about a sum, without which a relaxation refutes nothing that propagation does not."""
    level: list[Any] = [shape_of(constraint) for constraint, _ in statement.constraints]
    for _ in range(3):
        operations = [item for item in level if isinstance(item, Operation)]
        if any(item.name in ("add", "bin_packing") and item._count > 2 for item in operations):
            return True
        level = [operand for item in operations if item.name != "relation" for operand in item.operands]
    return False


class SharedEngine(Engine):
    """Looks for one solution, or the best."""

    def __init__(self, problem: Problem, statement: Statement, diagrams: Diagrams, options: Options) -> None:
        super().__init__(problem, statement, options, enumerate=False, keep_all=True)
        self.problem, self.statement, self.diagrams, self.options = problem, statement, diagrams, options
        self.is_parallel = options.workers > 1 or options.executor is not None
        self.solver: Solver | None = None
        self.is_alone = False
        self.best: Row | None = None
        self.rows: list[Row] = []
        self.leads = self.has_led = False
        """Whether the relaxation found the best solution, and whether it ever has."""
        self.searched = self.relaxed_until = 0.0
        # Starting costs about what loading did. A search that has run for less may well end first.
        load = 5 * STEP * problem.constraints.columns
        self.long_trial = _LONG_TRIAL + _TRIAL_LOADS * load
        has_objective = problem.objective is not None
        self.searched_until = _HEAD_START[has_objective] + load * (0.2 if has_objective else 3)
        if options.relaxation is True:
            self.searched_until = 0

    def advance(self, most: int, seconds: float = SLICE_SECONDS) -> None:
        if self.is_alone:
            super().advance(most, seconds)
        elif self.searched < self.searched_until:
            self._search(seconds)
        else:
            started = time.monotonic()
            try:
                self._relax(started + seconds)
            except (InputError, LimitError) as error:
                if isinstance(error, StoppedError):
                    raise
                # The relaxation's own form of the problem may pass a limit that the search's does not.
                self.is_alone = True
            finally:
                self.seconds += time.monotonic() - started
            if self.is_alone:
                self.solver = None

    def take(self) -> tuple[int, list[Row]]:
        self._collect()
        rows, self.rows = self.rows, []
        return len(rows), rows

    def _collect(self) -> None:
        for row in super().take()[1]:
            if self.best is None or (self.problem.objective is not None and row[-1] < self.best[-1]):
                self.best, self.leads = row, False
                self.rows.append(row)

    def _search(self, seconds: float) -> None:
        if self.is_parallel:
            # Workers go on meanwhile, and no run is like another anyway.
            before = self.seconds
            super().advance(1, min(seconds, (self.searched_until - self.searched) / 1e9))
            self.searched += 1e9 * (self.seconds - before)
        else:
            self.work_limit = int(self.searched_until / PROPAGATION) + 1
            super().advance(1, seconds)
            self.work_limit, self.searched = None, PROPAGATION * self.search.work

    def _relax(self, pause: float) -> None:
        if self.solver is None and not self._start():
            self.is_alone = True
            return
        solver = self.solver
        assert solver is not None
        self._collect()
        if self.best is not None:
            solver.offer(self._translate(self.best, self.problem, solver.problem))
        before = self.bound
        while solver.effort.spent <= self.relaxed_until:
            solver.step()
            self._hear(solver)
            if self.rows or self.bound != before or self.is_alone or self.is_complete or time.monotonic() > pause:
                return
        share = self._share(solver)
        owed = (solver.effort.spent - self.relaxed_until + _TURN) * (1 - share) / share
        self.searched_until, self.relaxed_until = self.searched + owed, solver.effort.spent + _TURN

    def _start(self) -> bool:
        statement, options = self.statement, self.options
        if options.relaxation == "auto" and self.problem.objective is None and not _has_sums(statement):
            return False
        from ..bounds.solver import Solver

        def make(problem: Problem, more: Sequence[Native]) -> _core.Search:
            plan = make_plan(problem, statement, Options(seed=options.seed, learning=False), enumerate=False)
            return make_search(problem.space(more=more), plan, statement)

        relaxed = lower(
            statement, self.diagrams, with_objective=True, keeps_sums=True, presolves=self.options.presolves
        )
        self.solver, self.relaxed_until = Solver(relaxed, make, options.seed), _TURN
        return True

    def _translate(self, row: Row, source: Problem, target: Problem) -> Row:
        """The two problems have the same visible variables, but may scale the objective differently."""
        if source.objective is None or target.objective is None:
            return row
        return *row[:-1], target.objective.cost_of(source.objective.value_of(row[-1]))

    def _hear(self, solver: "Solver") -> None:
        """Takes over the relaxation's solution and bound."""
        ours, theirs = self.problem.objective, solver.problem.objective
        self.is_alone = solver.is_spent
        if solver.best is not None:
            row = self._translate(solver.best, solver.problem, self.problem)
            if ours is None:
                # A search order of the user's own says which solution is wanted.
                self.is_alone = True
                self.rows += [row] * isinstance(self.options.search, str)
                return
            if self.best is None or row[-1] < self.best[-1]:
                self.best, self.leads, self.has_led = row, True, True
                self.rows.append(row)
                self.search.adopt(row)
        self.is_complete = solver.is_complete
        if ours is not None and theirs is not None and math.isfinite(solver.bound):
            self.search.raise_lower_bound(ours.cost_of(theirs.value_of(int(solver.bound))))

    def _share(self, solver: "Solver") -> float:
        """The relaxation's part of the work."""
        goal = self.problem.objective
        if self.options.relaxation is True:
            return 0.95
        if goal is None and solver.has_blocks:
            return 0.4 if solver.effort.spent < self.long_trial / 2 else 0.06
        if goal is None:
            return 0.3 if solver.effort.spent < _TRIAL / 2 else 0.04
        if solver.is_starting and solver.has_blocks:
            return 0.9 if self.has_led or self.best is None else 0.75 if solver.effort.spent < self.long_trial else 0.25
        if solver.is_starting and solver.effort.spent < _TRIAL:
            return 0.7
        if self.best is None or self.bound is None:
            return 0.7 if solver.has_blocks else 0.15
        best, bound = goal.value_of(self.best[-1]), goal.value_of(self.bound)
        is_tight = abs(best - bound) <= max(_TIGHT * abs(best), abs(goal.factor)) and solver.has_raised_bound
        # Among blocks, the search often adds a small gain to the relaxation's large one.
        is_apt = is_tight or (solver.has_blocks and (self.leads or (self.has_led and solver.has_raised_bound)))
        return (0.08, 0.6, 0.95)[is_apt + self.leads]
