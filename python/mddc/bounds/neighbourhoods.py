"""Frees a part of the best solution, and dives there. Each kind of part grows while it holds nothing of promise."""

from collections.abc import Generator
from typing import Any

import numpy

from .context import Context
from .diving import dive
from .effort import STEP
from .generation import Generation
from .master import Floats

_KINDS = ("blocks", "window", "agreement")


class Neighbourhoods:
    def __init__(self, context: Context) -> None:
        self.context, relaxation = context, context.relaxation
        self.sizes = dict.fromkeys(_KINDS if relaxation.wide_blocks else _KINDS[::2], 0.25)
        self.works = dict.fromkeys(self.sizes, 0.0)
        self.variables = numpy.array([*relaxation.layer_variable, *relaxation.plains], int)
        self.is_decided = numpy.isin(self.variables, relaxation.decided)
        self.units = numpy.r_[relaxation.layer_block, len(relaxation.blocks) + numpy.arange(len(relaxation.plains))]
        self.positions = numpy.r_[relaxation.layer_position, numpy.zeros(len(relaxation.plains))]
        self.best: Any = None

    def _read_best(self) -> None:
        """Finds the slots and the codes of the best solution, whose hidden variables propagation decides."""
        context, relaxation = self.context, self.context.relaxation
        assert context.best is not None
        self.best = context.best
        with context.level():
            context.narrow([(v, "==", code) for v, code in enumerate(self.best[: context.problem.visible])], False)
            allowed = numpy.flatnonzero(numpy.frombuffer(relaxation.core.allowed(context.space), bool))
            self.codes = numpy.array([context.space.ends(variable)[0] for variable in self.variables.tolist()])
        layers = relaxation.slot_layer[allowed]
        self.slots = allowed[relaxation.slot_code[allowed] == self.codes[layers]]
        context.effort.spend(STEP * len(self.variables))

    def _free(self, kind: str, point: tuple[Floats, Floats] | None) -> Any:
        """Which layers and plain variables may change."""
        random, size = self.context.random, self.sizes[kind]
        if kind == "window":
            return numpy.abs(self.positions - random.uniform(size / 4, 1 - size / 4)) <= size / 2
        if kind == "agreement" and point is not None:
            # What the LP at the root would do otherwise is freed first.
            liking = numpy.r_[
                numpy.zeros(len(self.units) - len(point[1])),
                1 - abs(point[1] - self.codes[len(self.units) - len(point[1]) :]),
            ]
            liking[self.context.relaxation.slot_layer[self.slots]] = point[0][self.slots]
            keys = liking + random.uniform(0, 0.6, len(liking))
        else:
            keys = random.random(self.units[-1] + 1)[self.units]
        return keys <= numpy.quantile(keys[self.is_decided], size)

    def search(self, centre: Floats, point: tuple[Floats, Floats] | None, most: float) -> Generator[None, None, None]:
        """Tries one neighbourhood, sized to take some `most` work. `point` is the solution of the LP at the root."""
        context = self.context
        if self.best is not context.best:
            self._read_best()
        kind = min(self.works, key=self.works.__getitem__)
        kept = self.is_decided & ~self._free(kind, point)
        started, finds, has_promise = context.effort.spent, context.finds, False
        with context.level():
            pairs = zip(self.variables[kept].tolist(), self.codes[kept].tolist(), strict=True)
            if context.narrow([(variable, "==", code) for variable, code in pairs]):
                generation = Generation(context, centre)
                generation.master.add(self._paths(generation.master.allowed))
                has_promise = yield from dive(context, generation, 0.1, 2 * most)
        work = context.effort.spent - started
        if context.finds > finds:
            self.works[kind] += work / 4
        else:
            self.works[kind] += work
        growth = 0.85 if work > most else 1.0 if context.finds > finds else 0.95 if has_promise else 1.15
        self.sizes[kind] = min(max(self.sizes[kind] * growth, 0.01), 0.95)
        yield

    def _paths(self, allowed: Any) -> list[tuple[int, Any]]:
        relaxation = self.context.relaxation
        blocks = relaxation.layer_block[relaxation.slot_layer[self.slots]]
        paths = numpy.split(self.slots, numpy.flatnonzero(numpy.diff(blocks)) + 1) if len(blocks) else []
        pairs = zip(numpy.unique(blocks).tolist(), paths, strict=True)
        return [
            (b, slots) for b, slots in pairs if len(slots) == len(relaxation.blocks[b].scope) and allowed[slots].all()
        ]
