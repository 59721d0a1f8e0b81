"""Joins the diagrams that are on the same variables into one, where that is no larger than they are together.

One diagram takes one call where they took several, and sees what they rule out only together.
"""

from ... import _core
from ...budget import attempt, budget, in_time
from ..problem import Native, Problem

# The edges that may be built on the way, for each that the result may have.
_ROOM = 4
# The edges of all the pairs that are tried. A large diagram that many constraints share must not be copied for each.
_EFFORT = 1 << 20


def intersect_diagrams(problem: Problem) -> None:
    first: dict[frozenset[int], int] = {}
    tried: dict[tuple[_core.Diagram, _core.Diagram, tuple[int, ...]], _core.Diagram | None] = {}
    joined, effort = [], _EFFORT
    for place, (kind, scope, diagram) in in_time(problem.constraints.with_twins("diagram")):
        if len(variables := frozenset(scope)) != len(scope) or len(scope) < 2:
            continue
        if (kept := first.setdefault(variables, place)) != place:
            _, columns, other = problem.constraints[kept]
            column_of = {variable: column for column, variable in enumerate(scope)}
            pair = other, diagram, tuple(map(column_of.__getitem__, columns))
            if pair not in tried and (edges := other.edge_count + diagram.edge_count) <= effort:
                tried[pair], effort = _intersection(*pair), effort - edges
            if (both := tried.get(pair)) is not None:
                problem.constraints[kept] = Native(kind, columns, both)
                joined.append(place)
    if joined:
        problem.constraints.drop(joined)


def _intersection(left: _core.Diagram, right: _core.Diagram, order: tuple[int, ...]) -> _core.Diagram | None:
    """`order` has the column of `right` for each of `left`."""

    def build() -> _core.Diagram:
        return left.combine(right.permute(order, budget()), "&", budget())

    most = left.edge_count + right.edge_count
    both = attempt(_ROOM * most + 1024, build)
    return both if both is not None and both.edge_count <= most else None
