"""`Model.count`: the product, over the independent parts, of what compiling or enumerating gives first."""

import math
import time
from collections.abc import Iterable

from ..budget import budget, in_time, limit, limits, until
from ..constraints.statement import Statement
from ..lowering import Problem, lower
from ..options import Options
from ..result import Progress, Stats
from ..search.run import Run
from ..values import size
from .components import split
from .portfolio import Portfolio

# Counting can always fall back on enumeration, so it does not let a diagram take much memory.
_MOST_EDGES = 10_000_000


def count(run: Run) -> int:
    counter = _Counter(run)
    with until(run.clock.deadline):
        total = counter.whole()
    counter.report(total, Stats(), is_last=True)
    return total


def _product(factors: Iterable[int]) -> int:
    """Multiplies in pairs, since a running product of many factors takes quadratic time."""
    numbers = list(factors)
    while len(numbers) > 1:
        numbers = [math.prod(pair) for pair in in_time(numbers[at : at + 2] for at in range(0, len(numbers), 2))]
    return math.prod(numbers)


class _Counter:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.earlier = Stats()

    def whole(self) -> int:
        statement, options = self.run.statement, self.run.options
        problem = lower(statement, self.run.diagrams)
        # These speak of the model's own variables, so its parts cannot be taken apart.
        if statement.propagators() or options.queue == "python" or not isinstance(options.search, str):
            return self.part(problem, statement)
        if (found := split(problem, options)) is None:
            return 0
        counts = [size(found.domains[variable]) for variable in found.alone]
        for part in sorted(found.parts, key=lambda part: part.problem.visible):
            counts.append(self.part(part.problem, None))
            if counts[-1] == 0:
                return 0
        return _product(counts)

    def part(self, problem: Problem, statement: Statement | None) -> int:
        options: Options = self.run.options
        if options.fail_limit is not None:
            options = options._replace(fail_limit=max(options.fail_limit - self.earlier.failures, 0))
        portfolio = Portfolio(problem, statement, options, keeps_rows=False)
        with limits(edges=min(limit("edges"), _MOST_EDGES)):
            whole = portfolio.run(self.report)
        self.earlier = self._total(portfolio.stats)
        if whole is None:
            return portfolio.found
        if not problem.is_functional:
            whole = whole.arranged([variable for variable in whole.scope if variable < problem.visible])
        free = set(range(problem.visible)).difference(whole.scope)
        return whole.diagram.count(budget()) * _product(size(problem.domains[variable]) for variable in free)

    def _total(self, stats: Stats) -> Stats:
        total = Stats._make(a + b for a, b in zip(self.earlier, stats, strict=True))
        return total._replace(search_seconds=time.monotonic() - self.run.clock.started)

    def report(self, found: int, stats: Stats, is_last: bool = False) -> None:
        on_progress = self.run.options.on_progress
        if on_progress is not None and (is_last or self.run.clock.is_time_to_report()):
            on_progress(Progress(found, None, None, False, self._total(stats)))
