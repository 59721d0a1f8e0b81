"""Rows as users give them (lists, arrays, frames) turned into the core's `Rows`.

The work goes column by column, in loops that run in C, and each distinct cell is looked at once.
"""

import sys
from array import array
from collections.abc import Iterator, Mapping, Sequence, Set
from operator import itemgetter
from typing import Any, NamedTuple

from .. import _core
from ..budget import budget, check_time
from ..errors import InputError
from ..labels import named_in
from ..values import ANY, LARGEST, Codes, Domain, Value, as_list, as_value, is_iterable, is_unordered, show, union


class Column(NamedTuple):
    """A buffer of 64-bit integers: the values themselves, or indices into `cells`, with -1 for ANY."""

    numbers: Any
    cells: Sequence[Any] | None


class Grid(NamedTuple):
    """A table whose cells have not met their domains yet."""

    columns: Sequence[Column]
    height: int
    names: tuple[str, ...] | None = None
    block: Any = None
    """The whole table as one C-ordered array, if it came as an array of integers."""

    @property
    def is_plain(self) -> bool:
        return all(column.cells is None for column in self.columns)

    def seen_domains(self) -> tuple[Domain, ...]:
        """The values that occur in each column."""
        return tuple(_seen(column, place) for place, column in enumerate(self.columns))

    def labels(self, column: int) -> Iterator[Any]:
        """What the cells of a column name, unless it holds only integers."""
        for cell in self.columns[column].cells or ():
            yield from [cell] if isinstance(cell, str) else named_in(cell)

    def encode(self, domains: Sequence[Domain] | None) -> _core.Rows:
        """The rows in the codes of `domains`. Only a plain table can do without them."""
        if self.block is not None and not any(domain.is_text for domain in domains or ()):
            return _core.Rows.from_buffer(self.block.reshape(-1), self.height, len(self.columns))
        encoded = []
        for place, column in enumerate(self.columns):
            numbers, cells = column
            if domains is not None and cells is None and domains[place].is_text:
                numbers, cells = _index(numbers.tolist(), place)
            if domains is not None and cells is not None:
                cells = _encode(Column(numbers, cells), domains[place], place)
            encoded.append((numbers if isinstance(numbers, array) else numbers.copy(), cells))
        return _core.Rows.from_columns(encoded, self.height, budget())


def read_grid(rows: Any, arity: int | None) -> Grid:
    """Checks the shape of `rows`, and splits it into columns."""
    numpy = sys.modules.get("numpy")
    if isinstance(rows, Mapping | str | bytes):
        raise InputError(f"the rows must be a list of rows, an array or a frame, not a {type(rows).__name__}")
    if hasattr(type(rows), "get_columns") or hasattr(type(rows), "itertuples"):
        grid = _from_frame(rows)
    elif numpy and isinstance(rows, numpy.ndarray) and rows.ndim == 2 and not hasattr(rows, "mask"):
        grid = _from_matrix(numpy.asarray(rows))
    else:
        return _from_lists(as_list(rows, "the rows"), arity)
    if arity is not None and len(grid.columns) != arity:
        raise InputError(f"the rows have {len(grid.columns)} columns, where {arity} are expected")
    return grid


def _from_frame(frame: Any) -> Grid:
    headers = list(frame.columns)
    series = frame.get_columns() if hasattr(frame, "get_columns") else [column for _, column in frame.items()]
    columns = [_from_vector(column.to_numpy(), place) for place, column in enumerate(series)]
    return Grid(columns, frame.shape[0], tuple(headers) if all(isinstance(name, str) for name in headers) else None)


def _are_integers(numbers: Any) -> bool:
    """Whether an array holds nothing but integers that fit 64 bits."""
    if numbers.dtype.kind == "f":
        with sys.modules["numpy"].errstate(all="ignore"):
            return bool(((abs(numbers) < 2.0**63) & (numbers % 1 == 0)).all())
    return numbers.dtype.kind == "i" or (numbers.dtype.kind == "u" and int(numbers.max(initial=0)) <= LARGEST)


def _from_matrix(matrix: Any) -> Grid:
    if not _are_integers(matrix):
        return Grid([_from_vector(column, place) for place, column in enumerate(matrix.T)], len(matrix))
    block = sys.modules["numpy"].require(matrix, "int64", ["C", "A"])
    return Grid([Column(column, None) for column in block.T], len(block), block=block if block.size else None)


def _from_vector(vector: Any, place: int) -> Column:
    if vector.ndim != 1:
        raise InputError(f"column {place} holds records or arrays, not values")
    if _are_integers(vector):
        return Column(array("q", vector.astype("int64").tobytes()), None)
    if vector.dtype.kind in "Mm":
        raise InputError(f"column {place} holds dates or times; turn them into strings or integers")
    return _from_cells(vector.tolist(), place)


def _from_lists(rows: list[Any], arity: int | None) -> Grid:
    if not all(issubclass(kind, tuple | list | str) for kind in set(map(type, rows))):
        rows = [_as_row(row, number) for number, row in enumerate(rows)]
    if arity is None:
        arity = len(rows[0]) if rows else 0
    if set(map(len, rows)) - {arity}:
        number = next(number for number, row in enumerate(rows) if len(row) != arity)
        raise InputError(
            f"row {number}, {show(rows[number])}, has {len(rows[number])} cells, where {arity} are expected"
        )
    return Grid([_from_cells(list(map(itemgetter(place), rows)), place) for place in range(arity)], len(rows))


def _as_row(row: Any, number: int) -> Sequence[Any]:
    if not is_iterable(row) or is_unordered(row) or isinstance(row, Mapping):
        raise InputError(f"row {number} is {show(row)}, not a sequence of cells")
    return as_list(row, f"row {number}")


def _from_cells(cells: list[Any], place: int) -> Column:
    check_time()
    if set(map(type, cells)) <= {int}:
        try:
            return Column(array("q", cells), None)
        except OverflowError:
            pass  # The slow way finds the row.
    return _index(cells, place)


def _index(cells: list[Any], place: int) -> Column:
    try:
        distinct = dict.fromkeys(cells)
    except TypeError:
        cells = [_frozen(cell, row, place) for row, cell in enumerate(cells)]
        distinct = dict.fromkeys(cells)
    positions = {cell: position for position, cell in enumerate(distinct)}
    return Column(array("q", map(positions.__getitem__, cells)), list(distinct))


def _frozen(cell: Any, row: int, place: int) -> Any:
    try:
        if isinstance(cell, Set | list | tuple) or getattr(cell, "ndim", 0) == 1:
            # A set has no order, so that its labels are sorted; a list keeps the one it has.
            return frozenset(cell) if is_unordered(cell) else tuple(map(as_value, cell))
        hash(cell)
    except (TypeError, InputError):
        raise InputError(f"row {row}, column {place}: {show(cell)} is not a value or a set of values") from None
    return cell


def _located(error: InputError, column: Column, position: int, place: int) -> InputError:
    return InputError(f"row {column.numbers.index(position)}, column {place}: {error}")


def _seen(column: Column, place: int) -> Domain:
    if column.cells is None:
        return Domain(set(column.numbers.tolist()))
    ranges: list[Domain] = []
    values: list[Value] = []
    for position, cell in enumerate(column.cells):
        try:
            if isinstance(cell, range):
                ranges.append(Domain(cell))
            elif isinstance(cell, frozenset | tuple):
                values.extend(Domain(cell).values)
            elif cell is not ANY:
                values.append(as_value(cell))
        except InputError as error:
            raise _located(error, column, position, place) from None
    domain = union([Domain(values), *ranges])
    if not domain.codes and any(cell is ANY for cell in column.cells):
        raise InputError(f"column {place} holds nothing but ANY, so its values must be given in `domains`")
    return domain


def _encode(column: Column, domain: Domain, place: int) -> list[int | Codes | None]:
    encoded: list[int | Codes | None] = []
    for position, cell in enumerate(column.cells or ()):
        try:
            if cell is ANY:
                encoded.append(None)
            elif isinstance(cell, range | frozenset | tuple):
                encoded.append(domain.select(cell))
            else:
                code = domain.checked_code(cell)
                # No value of text has the code -1, and a number outside its domain is dropped by the core.
                encoded.append(
                    code if code is not None else -1 if isinstance(cell, str) or domain.is_text else int(cell)
                )
        except InputError as error:
            raise _located(error, column, position, place) from None
    return encoded
