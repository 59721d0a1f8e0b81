"""Diagrams whose scope has a variable twice.

Merging its columns keeps GAC, but the diagram must then remember the value from the first column to the last, which
is exponential in the number of such variables. Where it would grow much, each repeat becomes a copy of the variable.
"""

from .. import _core
from ..budget import attempt, budget
from . import linear
from .problem import Native, Problem

# A merged diagram may have this many times the edges, and so many more.
_GROWTH, _SPARE_EDGES = 8, 1 << 18


def remove_repeats(problem: Problem) -> None:
    """Gives each diagram a scope of distinct variables."""
    merged: dict[tuple[_core.Diagram, tuple[int, ...]], _core.Diagram | None] = {}
    equations: linear.EquationDiagrams = {}
    for place, (kind, scope, diagram) in problem.constraints.with_repeats():
        if kind != "diagram":
            continue
        columns: dict[int, int] = {}
        first = tuple(columns.setdefault(variable, column) for column, variable in enumerate(scope))
        if (diagram, first) not in merged:
            merged[diagram, first] = _merge(diagram, first)
        if merged[diagram, first] is not None:
            problem.constraints[place] = Native(kind, list(columns), merged[diagram, first])
            continue
        copies = [v if first[at] == at else problem.variable(problem.domains[v]) for at, v in enumerate(scope)]
        problem.constraints[place] = Native(kind, copies, diagram)
        for variable, copy in zip(scope, copies, strict=True):
            if copy != variable:
                linear.post(problem, linear.Sum({variable: 1, copy: -1}, 0), 0, 0, problem.constant(1), equations)
        problem.constraints.attribute(problem.constraints.origin(place))


def _merge(diagram: _core.Diagram, first: tuple[int, ...]) -> _core.Diagram | None:
    return attempt(_GROWTH * diagram.edge_count + _SPARE_EDGES, lambda: diagram.merge_columns(first, budget()))
