"""Tables with wide ranges in their cells, which a diagram would list value by value.

The ends of a column's cells cut its domain into bands, within which the table treats all values alike. The table is
restated on the number of the band, and the variable is tied to that number by the band's bounds.
"""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .. import _core
from ..budget import budget, check_time
from ..constraints import Table
from ..expressions.expression import Operation
from ..values import Codes, Domain, between, compact, size
from .problem import LISTED

if TYPE_CHECKING:
    from .translate import Translator

# A column is listed as it is if its ranges have no more values than this, over all rows.
_MOST_LISTED = 1 << 18


def in_bands(
    translator: "Translator", table: Table, domains: Sequence[Domain], scope: list[int]
) -> tuple[Table, Sequence[Domain], list[int]]:
    """An equivalent table, with its domains and scope, that has no wide range."""
    problem = translator.problem
    wide: dict[int, list[Any]] = {}
    for column, variable in enumerate(scope):
        if not table.rows.is_plain and size(problem.domains[variable]) > LISTED and not domains[column].is_text:
            bounds = problem.bounds(variable)
            cells = [between(c, *bounds) if isinstance(c, range) else c for c in table.rows.column(column)]
            if sum(size(cell) for cell in cells if isinstance(cell, range)) > _MOST_LISTED:
                wide[column] = cells
    if not wide:
        return table, domains, scope
    parts: list[tuple[list[Any], Domain, int]] = []
    for column, variable in enumerate(scope):
        if column in wide:
            parts += _cut(translator, variable, wide[column])
        else:
            parts.append((table.rows.column(column), domains[column], variable))
    places = array("q", range(table.rows.height))
    rows = _core.Rows.from_columns([(places, cells) for cells, _, _ in parts], len(places), budget())
    return Table(rows), [domain for _, domain, _ in parts], [variable for _, _, variable in parts]


def _cut(translator: "Translator", variable: int, cells: list[Any]) -> list[tuple[list[Any], Domain, int]]:
    """The cells, the domain and the variable of the column of bands, and of one more for each range with a step."""
    problem, named = translator.problem, translator.named(variable)
    low, high = problem.bounds(variable)
    spans = {cell: _spans(cell) for cell in dict.fromkeys(cells) if cell is not None}
    ends = {end for listed in spans.values() for first, last in listed for end in (first, last + 1)}
    starts = sorted({low} | {end for end in ends if low < end <= high})

    def bands(listed: list[tuple[int, int]]) -> Codes:
        check_time()
        runs = [range(bisect_right(starts, max(a, low)) - 1, bisect_right(starts, b)) for a, b in listed if a <= high]
        return runs[0] if len(runs) == 1 else compact(band for run in runs for band in run)

    band = problem.variable(range(len(starts)))
    index = translator.named(band)
    translator.require(Operation("element", [index, *starts]) <= named)
    translator.require(named <= Operation("element", [index, *(start - 1 for start in starts[1:]), high]))
    recoded = {cell: bands(listed) for cell, listed in spans.items()}
    parts: list[tuple[list[Any], Domain, int]] = [(list(map(recoded.get, cells)), Domain(range(len(starts))), band)]
    for stepped in filter(_is_long_with_gaps, spans):
        is_in = translator.term(Operation("in", [named], stepped))
        parts.append(([1 if cell == stepped else None for cell in cells], Domain(range(2)), is_in))
    return parts


def _is_long_with_gaps(cell: int | Codes) -> bool:
    return isinstance(cell, range) and cell.step > 1 and size(cell) > LISTED


def _spans(cell: int | Codes) -> list[tuple[int, int]]:
    """The first and the last value of each run of a cell. A long range with a step is taken as one run."""
    if isinstance(cell, int):
        return [(cell, cell)]
    if cell and (size(cell) > cell[-1] - cell[0] or _is_long_with_gaps(cell)):
        return [(cell[0], cell[-1])]
    return [(value, value) for value in cell]
