"""Branch and price. A decision only narrows domains, so pricing is the same walk at every node.

It takes the open node of least bound, and plunges from there. A node is closed only by its exact bound, by
propagation, or by a complete search of the core.
"""

import heapq
import math
from collections.abc import Generator
from itertools import count
from typing import Any, NamedTuple

import numpy

from ..budget import budget
from .context import Context, Decision
from .diving import FRACTION, complete, negation
from .generation import Generation


class Node(NamedTuple):
    bound: float
    estimate: float
    age: int
    decisions: tuple[Decision, ...]
    move: tuple[int, int, float] | None
    """The side, the slot or plain variable, and how far the last decision moves it from the parent's solution."""


class Tree:
    def __init__(self, context: Context, root: Generation) -> None:
        """`root` has converged."""
        self.context, self.generation, self.centre, self.ages = context, root, root.centre, count()
        self.open = [Node(root.bound, root.estimate, 0, (), None)]
        self.next: Node | None = None
        """The node that a plunge is at."""
        # Pseudo-costs: for each side of each slot and plain variable, the bound's gains for a unit, and their number.
        shape = 2, len(context.relaxation.slot_code) + len(context.relaxation.plains)
        self.gains, self.tries = numpy.zeros(shape), numpy.zeros(shape)
        self.nodes = 0

    @property
    def bound(self) -> float:
        """Exact: a solution that is better than the best one known costs at least this."""
        return min(self.open[0].bound if self.open else math.inf, self.next.bound if self.next else math.inf)

    def plunge(self, limit: float) -> Generator[None, None, None]:
        """Starts a plunge or goes on with one, until it ends or the effort reaches `limit`."""
        context = self.context
        if self.next is None:
            self.next, self.generation.centre = heapq.heappop(self.open), self.centre
        node, fresh = self.next, self.next.decisions
        with context.level():
            while node.bound <= context.ceiling and context.narrow(fresh):
                children = yield from self._expand(node)
                if not children:
                    break
                node, fresh = children[0], children[0].decisions[-1:]
                heapq.heappush(self.open, children[1])
                self.next = node
                if context.effort.spent > limit:
                    return
                # Far above the best node, a plunge is no longer likely to matter.
                if context.best is not None and 2 * node.estimate > self.open[0].estimate + context.ceiling + 1:
                    heapq.heappush(self.open, node)
                    break
        self.next = None
        yield

    def _expand(self, node: Node) -> Generator[None, None, list[Node]]:
        """The two children of the node that the domains are at, the likelier first; or none, if it is closed."""
        context, generation = self.context, self.generation
        self.nodes += 1
        if generation.start():
            yield from generation.converge()
        value = min(generation.master.value if not generation.is_refuted else math.inf, context.ceiling + 1)
        if node.move is not None and math.isfinite(gain := value - node.estimate):
            side, index, distance = node.move
            self.gains[side, index] += max(gain, 0) / distance
            self.tries[side, index] += 1
        if generation.is_refuted:
            return []
        choice = self._choose() if generation.master.is_solved else None
        if choice is None and generation.master.is_solved:
            yield from complete(context, generation)
        if generation.is_refuted or not self._filter():
            return []
        if choice is None:
            if (decision := self._any_decision()) is None:
                yield from context.complete([*node.decisions, *self._fixed()], most=math.inf)
                return []
            choice = [(decision, None), (negation(decision), None)]
        bound = max(node.bound, generation.bound)
        return [Node(bound, value, -next(self.ages), (*node.decisions, decision), move) for decision, move in choice]

    def _filter(self) -> bool:
        context = self.context
        cost_filter = self.generation.core.cost_filter(self.generation.centre.tolist(), context.objective)
        if cost_filter is None or not context.narrow([]):
            return cost_filter is None
        is_possible, work = cost_filter.run(context.space, budget())
        context.effort.spend(work)
        return is_possible and context.narrow([])

    def _choose(self) -> list[tuple[Decision, Any]] | None:
        """The two sides of the split value whose pseudo-costs promise most."""
        shares, values = self.generation.master.shares()
        low, high = self.generation.master.ends
        parts = numpy.r_[shares, values - numpy.floor(values)]
        split = numpy.flatnonzero((parts > FRACTION) & (parts < 1 - FRACTION))
        if not len(split):
            return None
        usual = (self.gains.sum(1, keepdims=True) + 1) / (self.tries.sum(1, keepdims=True) + 1)
        rates = (self.gains[:, split] + 0.3 * usual) / (self.tries[:, split] + 0.3)
        index = int(split[numpy.argmax(rates.prod(0) * parts[split] * (1 - parts[split]))])
        if index < len(shares):
            [up] = self.context.taking([index])
        else:
            plain = index - len(shares)
            if not low[plain] <= math.floor(values[plain]) < high[plain]:
                return None
            up = self.context.relaxation.plains[plain], ">", math.floor(values[plain])
        sides = [(up, (1, index, 1 - parts[index])), (negation(up), (0, index, parts[index]))]
        return sides if parts[index] > 0.3 else sides[::-1]

    def _variables(self) -> list[int]:
        relaxation = self.context.relaxation
        return [*relaxation.decided, *relaxation.layer_variable.tolist(), *relaxation.plains]

    def _any_decision(self) -> Decision | None:
        """Halves a variable of the relaxation, if one is not fixed."""
        for variable in self._variables():
            low, high = self.context.space.ends(variable)
            if low < high:
                return variable, "<=", (low + high) // 2
        return None

    def _fixed(self) -> list[Decision]:
        return [(variable, "==", self.context.space.ends(variable)[0]) for variable in self._variables()]
