"""Joins the constraints of a problem into one diagram, a bounded amount of work at a time.

Constraints are taken by their last variable, from the top down. The diagram so far then holds the consistent
choices for a prefix of the variables, and is seldom much larger than the final one. When it has grown, sifting
looks for a better order. Work is counted in edges, not seconds, so that every run gives the same diagram.
"""

from ..budget import attempt, budget, limit, require
from ..lowering import Problem
from .factors import Factor, Maker, everything

# The fixed cost of one step, in edges.
_STEP = 500
# Sifting waits until the layers are this wide on average, and takes no more columns than this.
_SIFT_WIDTH, _SIFT_COLUMNS = 40, 600


class Conjunction:
    """A compilation in progress."""

    def __init__(self, problem: Problem, order: list[int]) -> None:
        self.ranks = {variable: rank for rank, variable in enumerate(order)}
        self.maker = Maker(problem.domains, self.ranks)

        def span(scope: list[int]) -> tuple[int, int]:
            return max(scope, default=-1), min(scope, default=-1)

        self.constraints = sorted(
            problem.constraints, key=lambda c: span([self.ranks[v] for v in c.scope if v in self.ranks]), reverse=True
        )
        self.factors: list[Factor] = []
        # The diagram so far, and above it ever smaller batches, which spare it a pass for each constraint.
        self.stack = [everything([], problem.domains)]
        self.work, self.sift_at, self.joins = 0, 5000, 0
        self.is_hopeless = False

    def advance(self, allowance: int) -> Factor | None:
        """Goes on until it has done `allowance` work in all. Gives the whole diagram once there is one."""
        while self.constraints or self.factors or len(self.stack) > 1:
            if self.stack[0].diagram.is_empty:
                return self.stack[0]
            room = allowance - self.work
            if room < _STEP or self.is_hopeless:
                return None
            if len(self.stack) == 1 and self._wants_sifting():
                if not self._sift(room):
                    return None
            elif (edges := attempt(room, self._step)) is None:
                # What was built is thrown away, so it counts for less than what was allowed.
                self.work += min(room, limit("edges")) // 2
                self.is_hopeless = room >= limit("edges")
                return None
            else:
                self.work += _STEP + edges
        return self.stack[0]

    def _step(self) -> int:
        """Does one thing, or nothing if that fails. Gives the edges that it made."""
        stack = self.stack
        sizes = [factor.diagram.edge_count for factor in stack]
        is_last = not (self.constraints or self.factors)
        if len(stack) > 1 and (is_last or 4 * sizes[-1] >= sizes[-2]):
            # Two batches lack the restraint of the diagram so far. If they blow up, the lower joins that instead.
            joined = attempt(sizes[0], lambda: stack[-2].join(stack[-1], self.ranks)) if len(stack) > 2 else None
            place = 0 if joined is None else len(stack) - 2
            stack[place : place + 2] = [joined or stack[0].join(stack[1], self.ranks)]
            self.joins += place == 0
            return sizes[place] + stack[place].diagram.edge_count + 4 * len(stack[place].scope)
        if self.factors:
            factor = self.factors[-1]
            stack.append(factor.arranged(sorted(factor.scope, key=self.ranks.__getitem__)))
            return self.factors.pop().diagram.edge_count
        made, edges = [], 0
        for factor in self.maker.factors(self.constraints[-1]):
            made.append(factor)
            edges += _STEP // 4 + factor.diagram.edge_count
            require("edges", edges, "a constraint as diagrams")
        self.constraints.pop()
        self.factors = sorted(
            made, key=lambda factor: [self.ranks[var] for var in reversed(factor.scope)], reverse=True
        )
        return 2 * edges

    def _wants_sifting(self) -> bool:
        diagram = self.stack[0].diagram
        is_wide = diagram.edge_count > max(self.sift_at, _SIFT_WIDTH * diagram.arity)
        return is_wide and diagram.arity <= _SIFT_COLUMNS and self.joins > 1

    def _sift(self, room: int) -> bool:
        [(before, scope)] = self.stack
        cost = before.edge_count * min(before.arity, 100)
        if cost > room:
            return False
        after, order = before.sift(budget())
        self.stack = [Factor(after, [scope[column] for column in order])]
        self.ranks.update(zip(self.stack[0].scope, [self.ranks[variable] for variable in scope], strict=True))
        self.work += cost
        # Sifting that gained little is not tried again for long.
        self.sift_at = after.edge_count * (3 if 5 * after.edge_count < 4 * before.edge_count else 12)
        return True
