"""From rows to named columns: skips titles and empty rows, and numbers each column's distinct cells.

Rows are handled in batches by `zip`, `map` and `compress`, so no Python code runs for each cell.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, compress, count, islice, repeat, zip_longest
from operator import itemgetter
from typing import NamedTuple

from ...budget import check_time, require
from ...errors import InputError, warn
from .cells import PADDING, integer, unescape

Row = Sequence[str]

_BATCH = 512
_TITLE_ROWS = 50


class Covered(str):
    """The text of a merged cell, in a place other than its first. It is data, but never a name."""

    __slots__ = ()


class Column(NamedTuple):
    """A column as typed: `codes` has, for each row, an index into the distinct `texts`."""

    name: str
    texts: list[str]
    codes: "array[int]"


class Grid(NamedTuple):
    """A table as typed. `source` and `row_numbers` say where it is, for messages."""

    name: str
    source: str
    columns: list[Column]
    row_numbers: "array[int]"

    def place(self, column: Column, code: int) -> str:
        """Where `column.texts[code]` first occurs."""
        return f"{self.source}, row {self.row_numbers[column.codes.index(code)]}, column {column.name!r}"


def read_grid(rows: Iterable[Row], name: str, source: str) -> Grid | None:
    """The table in `rows`, or None if every cell is empty."""
    numbered = enumerate(rows, 1)
    top: dict[int, Row] = {}
    last = 0
    for last, row in numbered:
        check_time()
        if "".join(row).strip(PADDING):
            top[last] = row
        if len(top) == _TITLE_ROWS:
            break
    filled = {number: cells for number, row in top.items() if (cells := _filled(row))}
    if not filled:
        return None
    header = _find_header(filled, source)
    _check_header(filled, header, source)
    body = chain((top.get(n, ()) for n in range(header + 1, last + 1)), map(itemgetter(1), numbered))
    grid = Grid(name, source, *_read_columns(body, filled[header], header, source))
    _check_body(grid, header, has_title=header > min(filled))
    return grid


def _filled(row: Row) -> dict[int, str]:
    return {i: text for i, cell in enumerate(row) if not isinstance(cell, Covered) and (text := cell.strip(PADDING))}


def _find_header(rows: dict[int, dict[int, str]], source: str) -> int:
    """The first row with two cells, unless it belongs to notes set apart above a wider table."""
    first = min(rows)
    header = next((number for number, cells in rows.items() if len(cells) > 1), None)
    if header is None:
        second = min(rows.keys() - {first}, default=first)
        if second > first + 1 and second + 1 in rows:
            warn(f"{source}: row {first} is read as the header of a single column; delete it if it is a title")
        return first
    gap = next(number for number in count(header) if number not in rows)
    after = next((number for number in rows if number > gap), None)
    if after and after + 1 in rows and all(len(rows[n]) < len(rows[after]) for n in range(header, gap)):
        warn(f"{source}: row {after} is read as the header, and the narrower rows above it are left out")
        return after
    return header


def _check_header(rows: dict[int, dict[int, str]], header: int, source: str) -> None:
    """Refuses a header that is more likely the first row of data."""
    cells = rows[header].values()
    data = [cell == "*" or integer(cell) is not None for cell in cells]
    above = rows.get(header - 1, {})
    if above and (any(data) or min(above) > min(rows[header]) == 0):
        raise InputError(
            f"{source}: row {header - 1} could be a title or a header that lacks names; "
            "name every column, or leave an empty row below the title"
        )
    if all(data):
        raise InputError(f"{source}, row {header}: this looks like data; add a header that names the columns")
    names: set[str] = set()
    for name in map(unescape, cells):
        if name in names:
            raise InputError(f"{source}, row {header}: two columns are named {name!r}")
        names.add(name)


def _read_columns(
    rows: Iterable[Row], names: dict[int, str], header: int, source: str
) -> tuple[list[Column], "array[int]"]:
    width = max(names) + 1
    # Looking up a new text gives it the next code.
    seen: dict[int, defaultdict[str, int]] = {i: defaultdict(count().__next__) for i in names}
    codes = {i: array("q") for i in names}
    row_numbers = array("q")
    rows, first = iter(rows), header + 1
    while batch := list(islice(rows, _BATCH)):
        check_time()
        used = list(map(str.strip, map("".join, batch), repeat(PADDING)))
        numbers = list(compress(count(first), used))
        first += len(batch)
        batch = list(compress(batch, used))
        row_numbers.extend(numbers)
        require("bytes", 8 * len(names) * len(row_numbers), f"the table in {source}")
        beyond = map("".join, map(itemgetter(slice(width, None)), batch))
        _require_empty(list(beyond), numbers, source, f"after {names[width - 1]!r}")
        columns = zip_longest(*batch, fillvalue="")
        for i in range(width):
            cells = next(columns, None) or ("",) * len(batch)
            if i in names:
                codes[i].extend(map(seen[i].__getitem__, cells))
            else:
                _require_empty(cells, numbers, source, f"in column {i + 1}")
    return [Column(unescape(names[i]), [t.strip(PADDING) for t in seen[i]], codes[i]) for i in names], row_numbers


def _require_empty(cells: Sequence[str], numbers: list[int], source: str, where: str) -> None:
    if "".join(cells).strip(PADDING):
        number, cell = next(pair for pair in zip(numbers, cells, strict=True) if pair[1].strip(PADDING))
        raise InputError(f"{source}, row {number}: the cell {cell[:40]!r} {where} has no name in the header")


def _check_body(grid: Grid, header: int, has_title: bool) -> None:
    if has_title and not grid.row_numbers:
        raise InputError(
            f"{grid.source}, row {header}: this could be the header of an empty table or a row with too many "
            "cells; delete the title above it, or mend the row"
        )
    if len(grid.columns) > 1 and all(column.name in column.texts for column in grid.columns):
        column = grid.columns[0]
        place = grid.place(column, column.texts.index(column.name))
        warn(f"{place}: the header seems to be repeated, and is read as a row of values")
