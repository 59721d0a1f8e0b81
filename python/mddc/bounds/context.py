"""What the methods share: the domains, the best solution so far, and the search that completes a partial one."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy

from .. import _core
from ..budget import budget
from ..lowering import Native, Problem
from ..lowering.plan import Row
from .effort import PROPAGATION, STEP, Effort
from .relaxation import Relaxation

Decision = tuple[int, str, int]
MakeSearch = Callable[[Problem, Sequence[Native]], _core.Search]

_TURN = 250_000


class Context:
    relaxation: Relaxation

    def __init__(
        self, problem: Problem, space: _core.Space, make_search: MakeSearch, seed: int, effort: Effort
    ) -> None:
        self.problem, self.space, self.make_search, self.effort = problem, space, make_search, effort
        self.random = numpy.random.default_rng(seed)
        self.objective = None if problem.objective is None else problem.objective.variable
        self.best: Row | None = None
        """The best solution known. Without an objective, the first."""
        self.finds = 0
        self._completer: _core.Search | None = None

    def offer(self, row: Row) -> bool:
        """Whether a solution is the new best."""
        is_better = self.best is None or (self.objective is not None and row[-1] < self.best[-1])
        self.best = row if is_better else self.best
        return is_better

    @property
    def ceiling(self) -> int:
        """The greatest cost that is of interest within the domains. Without an objective, every solution costs 0."""
        if self.objective is None:
            return 0
        _, most = self.space.ends(self.objective)
        return most if self.best is None else min(most, self.best[-1] - 1)

    @contextmanager
    def level(self) -> Iterator[None]:
        self.space.push()
        try:
            yield
        finally:
            self.space.pop()

    def narrow(self, decisions: Sequence[Decision], improving: bool = True) -> bool:
        """Applies decisions, and the need to beat the best solution. False is a dead end."""
        if improving and self.objective is not None:
            decisions = [*decisions, (self.objective, "<=", self.ceiling)]
        is_possible, work = self.space.narrow(decisions, budget())
        self.effort.spend(PROPAGATION * work + STEP * (10 + len(decisions) // 4))
        return is_possible

    def taking(self, slots: Any) -> list[Decision]:
        """The decisions that take some slots."""
        variables = self.relaxation.layer_variable[self.relaxation.slot_layer[slots]].tolist()
        return [(v, "==", code) for v, code in zip(variables, self.relaxation.slot_code[slots].tolist(), strict=True)]

    def complete(
        self, decisions: Sequence[Decision], hint: Sequence[tuple[int, int]] = (), most: float = 30e6
    ) -> Generator[None, None, bool]:
        """Searches for better solutions under `decisions`. Says whether it came to the end within `most` work."""
        if self._completer is None:
            self._completer = self.make_search(self.problem, ())
            self._completer.prepare(budget())
            self._completer.leave_portfolio(budget())
        search = self._completer
        search.set_hint(hint)
        # Entering takes the work that it takes, however large the problem.
        search.enter(decisions, len(decisions))
        self.effort.spend(STEP * (50 + len(decisions) // 2))
        return (yield from self.run(search, most + 20 * STEP * len(self.problem.domains)))

    def run(self, search: _core.Search, most: float) -> Generator[None, None, bool]:
        """Lets a search of the core go on. Says whether it came to its end within `most` work."""
        limit = self.effort.spent + most
        while self.effort.spent < limit:
            if self.best is not None and self.objective is not None:
                search.adopt(self.best)
            before = search.work
            end = search.run(1, False, 1e6, budget(), before + _TURN)
            self.effort.spend(PROPAGATION * (search.work - before) + 20 * STEP)
            self.finds += sum(map(self.offer, search.take()[1]))
            yield
            if end == "complete":
                return True
        return False
