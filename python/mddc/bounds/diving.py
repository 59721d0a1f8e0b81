"""Dives: fix what the LP likes most, propagate, price again, and back up a little at a dead end."""

import math
from collections.abc import Generator
from contextlib import ExitStack
from typing import Any

import numpy

from .context import Context, Decision
from .generation import Generation

FRACTION = 1e-5
_NEGATIONS = {"==": "!=", "<=": ">", ">": "<="}
# The LP need only be this near its optimum, in steps of the objective.
_TOLERANCE = 0.3
# So many steps may be taken back.
_RETREATS = 3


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


def dive(context: Context, generation: Generation, pace: float, most: float) -> Generator[None, None, bool]:
    """From the present domains, fixing `pace` of the split blocks at a step, and more once `most` work is spent.

    Says whether its first LP had promise.
    """
    limit, retreats, steps = context.effort.spent + most, _RETREATS, 0
    # For each step, the way back, the decision to negate then, and the diagrams to price.
    taken = []
    with ExitStack() as levels:
        is_possible = True
        while True:
            if is_possible:
                generation.restrict()
            if is_possible := is_possible and generation.start():
                yield from generation.converge(_TOLERANCE, most / 4)
                is_possible = generation.is_promising and generation.master.shortfall < FRACTION
            if is_possible and (
                decisions := _choose(context, generation, pace if context.effort.spent < limit else 0.3)
            ):
                way_back = levels.enter_context(ExitStack())
                way_back.enter_context(context.level())
                taken.append((way_back, decisions[0], generation.core))
                is_possible, steps = context.narrow(decisions), steps + 1
                continue
            if is_possible:
                yield from complete(context, generation)
                return True
            if not taken or not retreats:
                return steps > 0
            way_back, decision, generation.core = taken.pop()
            way_back.close()
            is_possible, retreats = context.narrow([negation(decision)]), retreats - 1
