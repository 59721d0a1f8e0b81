"""Orders of the variables under which the diagram of a whole problem is likely to be small."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..budget import check_time
from ..lowering import Problem
from ..values import size

# Elimination is given up after so many steps: the graph is then too dense for it to find anything.
_MOST_STEPS = 1_000_000
# A scope this long comes from an automaton or a pattern, whose own order matters more than the graph.
_LONG_SCOPE = 40


class Orders(NamedTuple):
    candidates: list[list[int]]
    """Orders of the free variables, the most promising first."""
    is_sparse: bool
    """Whether a small share of the variables is enough to cut the problem apart anywhere."""


def find_orders(problem: Problem) -> Orders:
    bits = {variable: math.log2(size(codes)) for variable, codes in enumerate(problem.domains) if size(codes) > 1}
    scopes = [[v for v in dict.fromkeys(constraint.scope) if v in bits] for constraint in problem.constraints]
    layered = [scope for scope, (kind, _, _) in zip(scopes, problem.constraints, strict=True) if kind == "diagram"]
    given = _as_given(list(bits), problem.visible, scopes, layered)
    found = _by_elimination(bits, scopes) if len(scopes) > 1 else None
    if found is None:
        return Orders([given], False)
    order, widest = found
    has_long_scope = max(map(len, layered), default=0) > _LONG_SCOPE
    return Orders([given, order] if has_long_scope else [order, given], 3 * widest < sum(bits.values()))


def _as_given(free: list[int], visible: int, scopes: list[list[int]], layered: list[list[int]]) -> list[int]:
    """The order of declaration, unless the longest diagram has another. A hidden variable follows its operands."""
    longest = [variable for variable in max(layered, key=len, default=[]) if variable < visible]
    keys = {variable: float(variable) for variable in free if variable < visible}
    keys.update(zip(longest, map(float, sorted(longest)), strict=True))
    operands: dict[int, Sequence[int]] = {}
    for scope in scopes:
        if scope:
            operands.setdefault(max(scope), scope)
    for variable in free:
        if variable >= visible:
            keys[variable] = max((keys[other] for other in operands.get(variable, ()) if other in keys), default=-1)
    return sorted(free, key=keys.__getitem__)


def _by_elimination(bits: dict[int, float], scopes: list[list[int]]) -> tuple[list[int], float] | None:
    """Eliminates the variable whose neighbours have the fewest combinations, again and again, and then walks the
    elimination tree depth first. So each variable comes soon after all that it depends on.

    Gives the order, and the bits of the largest neighbourhood.
    """
    steps = sum(len(scope) ** 2 for scope in scopes) // 8
    if steps > _MOST_STEPS:
        return None
    neighbours: dict[int, set[int]] = {variable: set() for variable in bits}
    for scope in scopes:
        for variable in scope:
            neighbours[variable].update(scope)
    weights = {variable: sum(map(bits.__getitem__, around)) for variable, around in neighbours.items()}
    heap = sorted((weight, variable) for variable, weight in weights.items())
    eliminated: dict[int, int] = {}
    while heap:
        weight, variable = heapq.heappop(heap)
        if variable in eliminated or weight != weights[variable]:
            continue
        check_time()
        eliminated[variable] = len(eliminated)
        around = neighbours[variable]
        around.discard(variable)
        steps += len(around) ** 2
        if steps > _MOST_STEPS:
            return None
        for other in around:
            weights[other] += sum(map(bits.__getitem__, around - neighbours[other])) - bits[variable]
            neighbours[other] |= around
            neighbours[other].discard(variable)
            heapq.heappush(heap, (weights[other], other))
    return _depth_first(eliminated, neighbours), max(weights.values(), default=0)


def _depth_first(eliminated: dict[int, int], neighbours: dict[int, set[int]]) -> list[int]:
    """A variable's parent is the first of its neighbours to go after it. Small subtrees are walked first."""
    children: dict[int | None, list[int]] = {}
    sizes: dict[int | None, int] = {}
    for variable in eliminated:
        parent = min(neighbours[variable], key=eliminated.__getitem__, default=None)
        children.setdefault(parent, []).append(variable)
        sizes[parent] = sizes.get(parent, 1) + sizes.setdefault(variable, 1)
    order, stack = [], children.get(None, [])
    while stack:
        order.append(variable := stack.pop())
        stack += sorted(children.get(variable, ()), key=sizes.__getitem__, reverse=True)
    return order
