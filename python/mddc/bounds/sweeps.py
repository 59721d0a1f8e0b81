"""Solutions with no LP: each block in turn takes its cheapest path, given what the others do.

This is the alternating direction method of multipliers. A row's price is its multiplier, plus a *stiffness* times
what the row lacks without the block. While the stiffness falls, the sweeps are ever finer subgradient steps, and learn
the multipliers. As it rises again they become a local search on the true cost. They cost far less than a large LP, and
leave it good columns and multipliers to start from.
"""

import math
from collections.abc import Generator
from typing import Any

import numpy

from ..budget import budget
from .context import Context
from .effort import STEP
from .master import Floats, Path

# The range of the stiffness, as a part of the largest cost of a unit.
_SOFT, _STIFF = 0.003, 0.4
_FAR = 1e30


class Sweeps:
    def __init__(self, context: Context) -> None:
        self.context, relaxation = context, context.relaxation
        self.scale = max(relaxation.largest[0], 1.0)
        self.grain = numpy.where(relaxation.grain == 0, 1, relaxation.grain)[1:]
        self._find_steps()
        self.multipliers = numpy.zeros(len(self.grain))
        self.paths: dict[int, Path] = {}
        self.uses: dict[int, tuple[list[int], list[float]]] = {}
        self.activity = numpy.zeros(len(relaxation.low))

    def _find_steps(self) -> None:
        """What the blocks should add to a row falls in steps as its multiplier rises, and plain variables take over.

        `levels[k]` is that target up to the multiplier `thresholds[k]`. A variable in several rows is a copy in each.
        """
        relaxation = self.context.relaxation
        low, high = numpy.maximum(relaxation.low, -_FAR), numpy.minimum(relaxation.high, _FAR)
        fixed, steps = numpy.zeros(len(low)), [list[tuple[float, float]]() for _ in low]
        previous = None
        for plain, start, end, slope in relaxation.segments:
            for row, weight in (entries := relaxation.plain_entries[plain]):
                fixed[row] += weight * start * (plain != previous) + min(weight, 0) * (end - start)
                steps[row].append((slope / len(entries) / weight, abs(weight) * (end - start)))
            previous = plain
        shape = len(low), 2 + max(map(len, steps))
        self.thresholds, self.levels = numpy.full(shape, math.inf), numpy.full(shape, -_FAR)
        for row, own in enumerate(steps):
            taken = fixed[row]
            for place, (threshold, length) in enumerate([*sorted([*own, (0.0, 0.0)]), (math.inf, 0.0)]):
                self.thresholds[row, place] = threshold
                self.levels[row, place] = (low if threshold > 0 else high)[row] - taken
                taken += length
        self.thresholds, self.levels = self.thresholds[1:].T.copy(), self.levels[1:].T.copy()

    def _prices(self, activity: Floats, stiffness: Any) -> Floats:
        """The solution y of y = multiplier + stiffness * (target(y) - activity), for each row."""
        prices: Floats = numpy.minimum(self.thresholds, self.multipliers + stiffness * (self.levels - activity)).max(0)
        return prices

    def anneal(self, count: int) -> Generator[None, None, tuple[Floats, list[Path]]]:
        """Makes some `count` sweeps. Gives the multipliers and the paths of the softest ones."""
        context, paths, multipliers = self.context, list[Path](), []
        softening, hardening = (
            numpy.geomspace(_STIFF, _SOFT, count),
            numpy.geomspace(3 * _SOFT, _STIFF, 3 + count // 10),
        )
        for sweep, part in enumerate([*softening, *hardening]):
            stiffness = part * self.scale / self.grain**2
            for block in context.random.permutation(len(context.relaxation.blocks)).tolist():
                self._respond(block, stiffness)
                yield
            self.multipliers = self._prices(self.activity[1:], stiffness)
            if 0.7 * count <= sweep < count:
                multipliers.append(self.multipliers)
            if 0.4 * count <= sweep and sweep % (1 + count // 20) == 0:
                paths += self.paths.values()
            if (sweep >= count or context.best is None) and self.paths:
                slots = numpy.concatenate([slots for _, slots in self.paths.values()])
                yield from context.complete(context.taking(slots))
        return numpy.mean(multipliers, axis=0), paths

    def _respond(self, block: int, stiffness: Any) -> None:
        context, core = self.context, self.context.relaxation.core
        rows, entries = self.uses.get(block, ([], []))
        self.activity[rows] -= entries
        prices = self._prices(self.activity[1:] + self.grain / 2, stiffness)
        if (path := core.respond(context.space, block, prices.tolist(), budget())) is not None:
            self.paths[block] = path
            rows, entries = self.uses[block] = core.activity(path[1])
        self.activity[rows] += entries
        context.effort.spend(core.work + 40 * STEP + (60 + 3 * len(self.levels)) * len(prices))
