"""The generic queue that keeps generalized arc consistency: `gac` in Cheng and Yap's paper.

It schedules anything that meets the `Propagator` protocol, whether the core's or written in Python. When all
are the core's, search runs the same loop without leaving Rust (src/space.rs). Both reach the same fixpoint.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .budget import check_time
from .expressions.expression import flatten


class Propagator:
    """A constraint that does its own filtering. Subclass it, and give an instance to `Model.add`.

    `propagate` is called at the start, and whenever a variable of `scope` has lost a value. It should keep
    nothing from call to call, since search backtracks between them.
    """

    scope: Sequence[Any]

    idempotent: bool = False
    """Whether one call removes all that it can. If not, its own removals bring another call."""

    def __init__(self, scope: Any = ()) -> None:
        self.scope = tuple(flatten(scope, "the scope"))

    def propagate(self, state: Any) -> bool | None:
        """Removes values with `state.remove` and `state.assign`. Returns False at a dead end.

        It may remove only values that are in no solution, and must fail if all its variables are fixed to
        values that break the constraint. Emptying a domain ends the call as a failure.
        """
        raise NotImplementedError(f"{type(self).__name__} must define propagate(self, state)")


class Queue:
    """The propagators that have something to do, each at most once, first in and first out."""

    def __init__(
        self,
        propagators: Sequence[Propagator],
        scopes: Iterable[Iterable[int]],
        changes: Callable[[], list[int]],
    ) -> None:
        """`scopes` numbers each propagator's variables. `changes` gives those changed since it was last called."""
        self.propagators, self.changes = propagators, changes
        self.watchers: dict[int, list[int]] = {}
        for number, scope in enumerate(scopes):
            for variable in scope:
                self.watchers.setdefault(variable, []).append(number)
        self.reset(range(len(propagators)))

    def reset(self, waiting: Iterable[int]) -> None:
        self.waiting = deque(waiting)
        self.is_waiting = set(self.waiting)

    def wake(self, but: int | None = None) -> None:
        """Queues the propagators of the variables that have changed."""
        for variable in self.changes():
            for number in self.watchers.get(variable, ()):
                if number != but and number not in self.is_waiting:
                    self.is_waiting.add(number)
                    self.waiting.append(number)

    def gac(self, call: Callable[[Propagator], bool]) -> bool:
        """Runs propagators, each through `call`, until none can remove a value. False is a dead end."""
        self.wake()
        while self.waiting:
            check_time()
            # It leaves the queue only after its call, so that an exception loses no work.
            propagator = self.propagators[number := self.waiting[0]]
            if not call(propagator):
                self.reset(())
                return False
            self.is_waiting.remove(self.waiting.popleft())
            self.wake(but=number if propagator.idempotent else None)
        return True
