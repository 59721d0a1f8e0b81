"""From columns to variables: columns of one name share a type and a domain across all the tables."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ...budget import check_time, require
from ...errors import InputError, warn
from ...values import Value
from .cells import fold, integer, unescape
from .layout import Column, Grid

STAR = -1

# Whole numbers that `integer` does not vouch for: +5, 1,000, 1E+03, (5), 5-, typeset signs and digits.
_NEAR_INTEGER = re.compile(r"[-+\u2212(]?(?!0)\d+(?:(?:[.,'\s]\d{3})*|(?:[.,]\d+)?[eE]\+\d+)[-)]?")
_SPREADSHEET_ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!")


class Sheet(NamedTuple):
    """One table. `cells[c][r]` is an index into the domain of `columns[c]`, or STAR for any value."""

    name: str
    columns: tuple[str, ...]
    height: int
    cells: "tuple[array[int], ...]"


class Catalogue(NamedTuple):
    """Tables, and the domains of their variables in the order first seen."""

    domains: dict[str, tuple[Value, ...]]
    tables: list[Sheet]


def assemble(grids: list[Grid], empty: str | None, known: Mapping[str, Sequence[Value]]) -> Catalogue:
    """Joins tables by the names of their columns. `empty` says what an empty cell means.

    `known` has values that variables are known from elsewhere to take, by folded name.
    """
    for grid in grids:
        if empty is None:
            _refuse_empty_cells(grid)
        if len(grids) > 1 and not grid.row_numbers:
            warn(f"{grid.source} has a header and no rows, so it allows nothing; remove it if it is a note")
    stars = {"*", ""} if empty == "any" else {"*"}
    variable = _match_names(grids)
    uses: defaultdict[str, list[tuple[Grid, Column]]] = defaultdict(list)
    for grid in grids:
        for column in grid.columns:
            uses[variable[column.name]].append((grid, column))
    domains, indices = {}, {}
    for name, columns in uses.items():
        check_time()
        domains[name], indices[name] = _type_variable(name, columns, stars, known.get(fold(name), ()))
    tables = []
    for grid, title in zip(grids, _unique(grid.name for grid in grids), strict=True):
        names = tuple(variable[column.name] for column in grid.columns)
        cells = tuple(_recode(column, indices[variable[column.name]]) for column in grid.columns)
        tables.append(Sheet(title, names, len(grid.row_numbers), cells))
    return Catalogue(domains, tables)


def _refuse_empty_cells(grid: Grid) -> None:
    for column in grid.columns:
        if "" in column.texts:
            raise InputError(
                f"{grid.place(column, column.texts.index(''))}: the cell is empty; fill it, or say what it "
                'means: empty="any" (--empty any) for any value, empty="value" (--empty value) for a label'
            )


def _match_names(grids: list[Grid]) -> dict[str, str]:
    """The variable of each header: its first spelling, unless some table has two spellings side by side."""
    distinct: set[str] = set()
    for grid in grids:
        for first, second in _lookalikes((column.name for column in grid.columns), fold):
            warn(f"{grid.source}: the columns {first!r} and {second!r} look alike, and are two variables")
            distinct.add(fold(first))
    spelling: dict[str, str] = {}
    names = [column.name for grid in grids for column in grid.columns]
    return {name: name if fold(name) in distinct else spelling.setdefault(fold(name), name) for name in names}


def _type_variable(
    name: str, uses: list[tuple[Grid, Column]], stars: set[str], known: Sequence[Value]
) -> tuple[tuple[Value, ...], dict[str, int]]:
    """A variable's domain, and the index in it of every text in its columns."""
    seen = dict.fromkeys(text for _, column in uses for text in column.texts)
    texts = [text for text in seen if text not in stars]
    if seen and not texts and not known:
        source = next(grid.source for grid, column in uses if column.texts)
        raise InputError(f"{source}, column {name!r}: every cell means any value, and no table lists the values")
    require("values", len(texts) + len(known[: 1 << 62]), f"the column {name!r} of {uses[0][0].source}")
    numbers = {text: number for text in texts if (number := integer(text)) is not None}
    values: list[Value]
    domain: tuple[Value, ...]
    if len(numbers) == len(texts) and str not in map(type, known):
        values, domain = list(numbers.values()), tuple(sorted({*numbers.values(), *known}))
    else:
        labels = list(map(unescape, texts))
        values, domain = (
            list(labels),
            tuple(dict.fromkeys([*(value for value in known if isinstance(value, str)), *labels])),
        )
        _warn_of_slips(uses, dict(zip(labels, texts, strict=True)), numbers)
    index = {value: i for i, value in enumerate(domain)}
    return domain, dict.fromkeys(stars, STAR) | dict(zip(texts, map(index.__getitem__, values), strict=True))


def _warn_of_slips(uses: list[tuple[Grid, Column]], typed: dict[str, str], numbers: dict[str, int]) -> None:
    """Points out labels that were probably meant as one, or as numbers. `typed` gives each label's cell."""

    def place(text: str) -> str:
        return next(grid.place(c, c.texts.index(text)) for grid, c in uses if text in c.texts)

    check_time()
    pairs = _lookalikes(typed, lambda label: fold(str(numbers.get(label, label))))
    for first, second in pairs[:10]:
        warn(
            f"{place(typed[second])}: the labels {first!r} and {second!r} differ only in case, spacing or "
            "a decimal zero, and are read as two values"
        )
    if len(pairs) > 10:
        warn(f"{place(typed[pairs[10][1]])}: {len(pairs) - 10} more pairs of labels look alike")
    for error in filter(typed.__contains__, _SPREADSHEET_ERRORS):
        warn(f"{place(error)}: the spreadsheet error {error} is read as a label")
    others = [text for text in typed.values() if text not in numbers]
    if others and all(map(_NEAR_INTEGER.fullmatch, others)):
        warn(f"{place(others[0])}: {others[0]!r} is not a plain 64-bit integer, so the column is read as text")


def _lookalikes(texts: Iterable[str], key: Callable[[str], str]) -> list[tuple[str, str]]:
    firsts: dict[str, str] = {}
    return [(first, text) for text in texts if (first := firsts.setdefault(key(text), text)) != text]


def _recode(column: Column, index: dict[str, int]) -> "array[int]":
    check_time()
    return array("q", map([index[text] for text in column.texts].__getitem__, column.codes))


def _unique(names: Iterable[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        candidate, copy = name, 1
        while candidate in taken:
            copy += 1
            candidate = f"{name} ({copy})"
        taken[candidate] = None
    return list(taken)
