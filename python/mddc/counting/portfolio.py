"""Compiles a part and enumerates it by turns, each with ever more work, until one of the two is done.

Neither can be told to be hopeless beforehand. Taking turns costs a constant factor over the better one.
"""

from array import array
from collections.abc import Callable
from contextlib import closing
from itertools import chain

from ..budget import budget, limit, over_limit
from ..constraints.statement import Statement
from ..errors import LimitError
from ..lowering import Problem
from ..options import Options
from ..result import Stats
from ..search.engine import Engine
from ..tables.rows import Column, Grid
from .conjunction import Conjunction
from .factors import Factor
from .ordering import Orders, find_orders

_FIRST_ALLOWANCE = 100_000
# When compiling looks promising it gets this many times the work of enumeration, and otherwise this part of it.
_FAVOUR, _DOUBT = 8, 6


class Portfolio:
    """The solutions of one problem, as a diagram or by enumeration."""

    def __init__(self, problem: Problem, statement: Statement | None, options: Options, keeps_rows: bool) -> None:
        """`statement` is given if the problem is the whole of it. With Python propagators it is only enumerated."""
        self.problem, self.keeps_rows = problem, keeps_rows
        self.engine = Engine(problem, statement, options, enumerate=True, keep_all=keeps_rows)
        self.can_compile = statement is None or not statement.propagators()
        # Compiling runs on one thread, so its share of the time would grow with the workers that enumerate.
        self.doubt = _DOUBT * max(options.workers, 1 if options.executor is None else 4)
        self.orders: Orders | None = None
        self.conjunctions: list[Conjunction] = []
        self.found, self.stats = 0, Stats()
        self.cells = array("q")

    def run(self, report: Callable[[int, Stats], None], patience: int | None = None) -> Factor | None:
        """The diagram; or None if enumeration won, and `found` is the count.

        Raises LimitError if neither can finish, or if compiling has had `patience` work.
        """
        allowance = _FIRST_ALLOWANCE
        with closing(self.engine):
            while not self._enumerate(allowance, report):
                if (whole := self._compile(allowance)) is not None:
                    return whole
                is_stuck = not self.can_compile or all(conjunction.is_hopeless for conjunction in self.conjunctions)
                if is_stuck and self._is_full():
                    raise over_limit("edges", "the diagram of all solutions")
                if patience is not None and allowance * (1 if self._is_sparse() else _FAVOUR) > patience:
                    raise LimitError("the model is too large to compile quickly")
                allowance *= 2
        return None

    def rows(self) -> Factor:
        """What enumeration found."""
        width = self.problem.visible
        rows = Grid([Column(self.cells[place::width], None) for place in range(width)], self.found).encode(None)
        return Factor(rows.diagram(None, budget()), list(range(width)))

    def _is_full(self) -> bool:
        """Whether enumeration holds all the values that it may for the sake of a diagram."""
        return len(self.cells) > max(limit("edges") // 10, 100_000)

    def _is_sparse(self) -> bool:
        return self.orders is not None and self.orders.is_sparse

    def _enumerate(self, allowance: int, report: Callable[[int, Stats], None]) -> bool:
        """Whether enumeration ends within `allowance`. The answer does not depend on the clock."""
        while not self._is_full():
            # The core copies out each solution, which in a long problem costs more than finding it.
            copying = len(self.cells) + self.found * (self.problem.visible // 64)
            if self.stats.propagations + 4 * self.stats.nodes + copying > allowance:
                return False
            if self.engine.is_complete:
                return True
            self.engine.advance(1 + 100_000 // (1 + self.problem.visible) if self.keeps_rows else 1 << 62, 0.01)
            count, rows = self.engine.take()
            self.found, self.stats = self.found + count, self.engine.stats()
            if self.keeps_rows:
                self.cells.extend(chain.from_iterable(rows))
            report(self.found, self.stats)
        return False

    def _compile(self, allowance: int) -> Factor | None:
        if not self.can_compile:
            return None
        if self.orders is None:
            self.orders = find_orders(self.problem)
            self.conjunctions = [Conjunction(self.problem, order) for order in self.orders.candidates]
        # A flood of solutions from a loosely knit problem is what enumeration is worst at.
        is_promising = self.keeps_rows or (self._is_sparse() and self.found > 1000)
        allowance = allowance * _FAVOUR if is_promising else allowance // self.doubt
        for place, conjunction in enumerate(self.conjunctions):
            if (whole := conjunction.advance(allowance // 4**place)) is not None:
                return whole
        return None
