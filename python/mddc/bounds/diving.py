"""Dives: fix what the LP likes most, propagate, price again, and back up a little at a dead end."""

import math
from collections.abc import Generator
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy

from .. import _core
from .context import Context, Decision
from .generation import Generation

FRACTION = 1e-5
_NEGATIONS = {"==": "!=", "<=": ">", ">": "<="}
# The LP need only be this near its optimum, in steps of the objective.
_TOLERANCE = 0.3
# So many steps may be taken back.
_RETREATS = 8
# The pace once the work is spent.
_HASTE = 0.3


def negation(decision: Decision) -> Decision:
    variable, comparison, code = decision
    return variable, _NEGATIONS[comparison], code


def complete(context: Context, generation: Generation) -> Generator[None, None, None]:
    """Hands the whole part of the LP's solution to the core's search, with the plain variables as a hint."""
    shares, values = generation.master.shares()
    ends = generation.master.ends
    hint = {v: min(max(round(x), a), b) for v, x, a, b in zip(context.relaxation.plains, values, *ends, strict=True)}
    decisions = context.taking(numpy.flatnonzero(shares > 1 - FRACTION))
    decisions += [(variable, "==", hint[variable]) for variable in context.relaxation.decided if variable in hint]
    yield from context.complete(decisions, list(hint.items()))


def _choose(context: Context, generation: Generation, pace: float) -> list[Decision]:
    """The decisions of one step, of which the first is the least sure. None, if the solution is whole."""
    master, relaxation = generation.master, context.relaxation
    shares, values = master.shares()
    is_split = (shares > FRACTION) & (shares < 1 - FRACTION)
    if is_split.any():
        weights = master.values[master.first_path :]
        split = numpy.flatnonzero((weights > FRACTION) & (weights < 1 - FRACTION))
        # A path is as good as the shares of its slots, which other paths add to.
        scores = [shares[master.columns[place].slots].mean() + weights[place] for place in split]
        chosen: dict[int, Any] = {}
        for place in split[numpy.argsort(scores, kind="stable")[::-1]]:
            chosen.setdefault(master.columns[place].block, master.columns[place].slots)
        if chosen:
            slots = numpy.concatenate(list(chosen.values())[: math.ceil(pace * len(chosen))])
            slots = slots[master.is_open[slots]]
            return context.taking(slots[numpy.argsort(shares[slots], kind="stable")])
    parts = values - numpy.floor(values)
    split = numpy.flatnonzero((parts > FRACTION) & (parts < 1 - FRACTION))
    return [(relaxation.plains[p], ">", math.floor(values[p])) for p in split[numpy.argsort(-parts[split])][:1]]


class _Step(NamedTuple):
    way_back: ExitStack
    core: _core.Relaxation
    value: float
    """That of the LP before the step."""
    doubt: Decision
    """The least sure of its decisions."""


def dive(context: Context, generation: Generation, pace: float, most: float) -> Generator[None, None, bool]:
    """From the present domains, fixing `pace` of the split blocks at a step, and more once `most` work is spent.

    Says whether its first LP had promise.
    """
    limit, retreats, steps, master = context.effort.spent + most, _RETREATS, list[_Step](), generation.master
    is_possible, is_new, had_promise = True, False, False
    with ExitStack() as levels:
        while True:
            if is_possible:
                generation.restrict()
            if is_possible := is_possible and generation.start():
                yield from generation.converge(_TOLERANCE, most / 4)
                is_possible = generation.is_promising and master.shortfall < FRACTION
            had_promise |= is_possible
            is_late = context.effort.spent > limit
            if is_possible and is_new and retreats > _RETREATS // 2 and not is_late:
                # A step that uses up much of the room below the best solution is likely to be a mistake.
                room = context.ceiling + 1 - steps[-1].value
                is_possible = master.value - steps[-1].value < max(room / 3, 2 * context.relaxation.step)
            if is_possible:
                if not (decisions := _choose(context, generation, _HASTE if is_late else pace)):
                    yield from complete(context, generation)
                    return True
                steps.append(_Step(levels.enter_context(ExitStack()), generation.core, master.value, decisions[0]))
                steps[-1].way_back.enter_context(context.level())
                is_possible, is_new = context.narrow(decisions), True
            elif steps and retreats:
                way_back, generation.core, _, doubt = steps.pop()
                way_back.close()
                is_possible, is_new, retreats, pace = context.narrow([negation(doubt)]), False, retreats - 1, pace / 2
            else:
                return had_promise
