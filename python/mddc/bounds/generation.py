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
        self.is_converged = False

    def restrict(self) -> None:
        """Makes pricing quicker, for use within the present domains alone."""
        smaller = self.core.restricted(self.context.space, budget())
        self.context.effort.spend(self.core.work)
        self.core = smaller

    def start(self) -> bool:
        """Takes on the present domains. False if they hold no better solution."""
        self.bound, self.estimate, self.is_converged = -math.inf, -math.inf, False
        self.master.add(self._price(self.centre))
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
        return self.master.is_solved and not self.is_refuted and self.estimate < self.context.ceiling + 1e-3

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
        """Goes on until the LP is within `tolerance` of the estimate, in steps of the objective, or for `most` work."""
        master, context = self.master, self.context
        limit, step = context.effort.spent + most, context.relaxation.step
        while not self.is_converged and context.effort.spent < limit:
            yield from master.solve()
            if not master.is_solved:
                break
            margin = _SLACK * (step + abs(master.value) * 1e-3)
            is_feasible = master.shortfall < _SLACK
            if is_feasible and (
                master.value <= self.bound + margin or master.value - self.estimate <= tolerance * step
            ):
                break
            added, duals = 0, master.multipliers()
            # A mix can yield no column that the LP wants although there is one, so the last try is with its own duals.
            for smoothing in (
                (_SMOOTHING, _SMOOTHING / 2, 0.0) if master.columns and math.isfinite(self.estimate) else (0.0,)
            ):
                added = master.add(self._price(smoothing * self.centre + (1 - smoothing) * duals), only_improving=True)
                yield
                if added or self.is_refuted:
                    break
            is_hopeless = self.is_refuted or (tolerance > 0 and not self.is_promising)
            if is_hopeless or not (added or (not is_feasible and master.raise_penalty())):
                break
        else:
            return
        self.is_converged = True
