"""Column generation: the LP suggests multipliers, the core prices the blocks under them, and cheap paths join the LP.

The duals of a restricted LP swing wildly, so pricing uses a mix of them and the best multipliers so far (Wentges).
"""

import math
from collections.abc import Generator, Iterable

import numpy

from ..budget import budget
from .context import Context
from .effort import STEP
from .master import Floats, Master, Path

_SMOOTHING = 0.7
_PATHS_A_BLOCK = 2
_SLACK = 1e-6
_STALL = 3


class Generation:
    """For the subproblems of the node at which it was made."""

    def __init__(self, context: Context, centre: Floats | None = None, paths: Iterable[Path] = ()) -> None:
        self.context, self.core = context, context.relaxation.core
        self.master = Master(context.relaxation, context.space, context.effort)
        self.master.add(paths)
        self.centre: Floats = numpy.zeros(self.master.height) if centre is None else centre
        """The best multipliers so far."""
        self.bound: float = -math.inf
        """Exact: no solution within the domains costs less."""
        self.estimate = -math.inf
        self.is_converged, self.tolerance, self.values = False, 0.0, list[float]()

    def restrict(self) -> None:
        """Makes pricing quicker, for use within the present domains alone."""
        smaller = self.core.restricted(self.context.space, budget())
        self.context.effort.spend(self.core.work)
        self.core = smaller

    def start(self) -> bool:
        """Takes on the present domains. False if they hold no better solution."""
        self.bound, self.estimate, self.is_converged, self.values = -math.inf, -math.inf, False, []
        self.consider(self.centre)
        if self.is_refuted:
            return False
        self.master.narrow(self.context.space)
        return True

    @property
    def is_refuted(self) -> bool:
        return self.bound > self.context.ceiling

    @property
    def is_promising(self) -> bool:
        """Whether the LP has a solution that would be an improvement. That is a guess."""
        guess = max(self.estimate, self.master.value - self.tolerance) if self.is_converged else self.estimate
        return self.master.is_solved and not self.is_refuted and guess < self.context.ceiling + 1e-3

    def consider(self, multipliers: Floats) -> None:
        """Prices under multipliers that do not come from the LP."""
        self.master.add(self._price(multipliers))

    def _price(self, multipliers: Floats) -> list[Path]:
        context = self.context
        bound, estimate, paths = self.core.price(context.space, multipliers.tolist(), _PATHS_A_BLOCK, budget())
        context.effort.spend(self.core.work + 50 * STEP + 100 * len(multipliers))
        if bound is not None:
            self.bound = max(self.bound, context.relaxation.round_up(bound))
        if estimate > self.estimate:
            self.centre, self.estimate = multipliers, estimate
        return paths

    def converge(self, tolerance: float = 0.0, most: float = math.inf) -> Generator[None, None, None]:
        """Goes on for `most` work, or until the LP is within `tolerance` of its optimum, in steps of the objective."""
        master, effort = self.master, self.context.effort
        limit, self.tolerance = effort.spent + most, tolerance * self.context.relaxation.step
        while not self.is_converged and effort.spent < limit:
            yield from master.solve()
            self.values.append(master.value)
            if not master.is_solved or (master.shortfall < _SLACK and self._is_near_enough()):
                self.is_converged = True
            elif not (yield from self._add_columns()):
                self.is_converged = master.shortfall < _SLACK or not master.raise_penalty()
            self.is_converged |= self.is_refuted or (tolerance > 0 and self.estimate > self.context.ceiling + _SLACK)

    def _is_near_enough(self) -> bool:
        value, step = self.master.value, self.context.relaxation.step
        if value <= self.bound + _SLACK * (step + abs(value) / 1000) or value <= self.estimate + self.tolerance:
            return True
        # With side constraints the estimate may never come near. Then the tail is cut off.
        is_stalled = len(self.values) > _STALL and self.values[-1 - _STALL] - value < max(self.tolerance, step / 10)
        return is_stalled and self.estimate > self.bound

    def _add_columns(self) -> Generator[None, None, bool]:
        """A mix can yield no column that the LP wants although there is one, so the last try is with its own duals."""
        duals, has_centre = self.master.multipliers(), bool(self.master.columns) and math.isfinite(self.estimate)
        for smoothing in (_SMOOTHING, _SMOOTHING / 2, 0.0) if has_centre else (0.0,):
            added = self.master.add(self._price(smoothing * self.centre + (1 - smoothing) * duals), only_improving=True)
            yield
            if added or self.is_refuted:
                return True
        return False
