"""Lists the solutions that differ on some of the variables, as both MiniZinc and CPMpy ask.

Repeats are skipped as they come. Variables that nobody sees may repeat one solution without end, so after many
repeats the search starts again, with a table that forbids what has been seen.
"""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

from ..constraints import table
from ..expressions.expression import Variable
from ..model import Model
from ..result import Progress, Solution, Stats

_PATIENCE = 1000


class Projection:
    """Iterates over the solutions that differ on `shown`. A time or fail limit raises LimitError."""

    def __init__(self, model: Model, shown: Sequence[Variable], limit: int | None, **options: Any) -> None:
        self.is_complete = False
        self.stats = Stats()
        self._model, self._limit, self._options = copy.copy(model), limit, options
        self._shown = list({variable.name: variable for variable in shown}.values())
        self._can_repeat = len(self._shown) < len(model.variables)
        self._seen: set[tuple[Any, ...]] = set()
        self._count = 0

    def __iter__(self) -> Iterator[Solution]:
        while not self.is_complete and self._count != self._limit:
            if self._seen:
                self._model.add(table(self._shown, self._seen, allowed=False))
                self._seen.clear()
            yield from self._search()

    def _search(self) -> Iterator[Solution]:
        earlier, listener = self.stats, self._options.get("on_progress")

        def note(progress: Progress) -> None:
            self.stats = Stats._make(a + b for a, b in zip(earlier, progress.stats, strict=True))
            if listener is not None:
                listener(progress)

        wanted = None if self._limit is None else self._limit - self._count
        found = 0
        for solution in self._model.solutions(wanted, **self._options | {"on_progress": note}):
            found += 1
            if self._is_new(solution):
                self._count += 1
                yield solution
            elif found > _PATIENCE + 20 * len(self._seen):
                return
        self.is_complete = found != wanted

    def _is_new(self, solution: Solution) -> bool:
        if not self._can_repeat:
            return True
        size = len(self._seen)
        self._seen.add(tuple(solution[self._shown]))
        return len(self._seen) > size
