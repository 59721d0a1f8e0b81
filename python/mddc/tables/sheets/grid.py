"""What the steps of reading hand to each other, and the `Reading` that they share."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from itertools import compress, count
from typing import NamedTuple

from ...errors import InputError, warn
from ..settings import Names, Pairs, Settings
from .cells import fold

Row = Sequence[str]

STRUCK = "\0"
"""The text of a cell that is struck out and to be skipped. No file can hold it."""


class Covered(str):
    """The text of a merged cell, in a place other than its first. It is data, but never a name."""

    __slots__ = ()


class Number(str):
    """The text of a cell that a workbook holds as a number, in which a point is therefore decimal."""

    currency = ""


class Place(NamedTuple):
    """Where a table is: for people, and for the settings, which may call it by any of its `aliases`."""

    name: str
    source: str
    aliases: Names = ()

    def is_in(self, names: Iterable[str]) -> bool:
        return any(fold(name) in map(fold, ("*", self.name, *self.aliases)) for name in names)

    def lookup(self, pairs: Pairs) -> str | None:
        """What `pairs` say last of this table, or else of every table."""
        ranked = sorted(pairs, key=lambda pair: pair[0] != "*")
        return next((value for name, value in reversed(ranked) if self.is_in([name])), None)

    def spellings(self, column: str) -> set[str]:
        """The ways to name one of its columns, folded."""
        return {fold(column), *(fold(f"{table}:{column}") for table in (self.name, *self.aliases))}

    def has(self, column: str, names: Iterable[str]) -> bool:
        return any(name == "*" or fold(name) in self.spellings(column) for name in names)


class Page(NamedTuple):
    """Rows of text, numbered from `first`. Those in `skipped` are empty here, but not in the file."""

    place: Place
    rows: Iterable[Row]
    skipped: Set[int] = frozenset()
    first: int = 1


class Column(NamedTuple):
    """A column as typed: `codes` has, for each row, an index into `texts`, each of which occurs."""

    name: str
    texts: list[str]
    codes: "array[int]"

    @classmethod
    def of(cls, name: str, cells: Iterable[str]) -> "Column":
        # Looking up a new text gives it the next code.
        seen: defaultdict[str, int] = defaultdict(count().__next__)
        codes = array("q", map(seen.__getitem__, cells))
        return cls(name, list(seen), codes)

    def cells(self) -> list[str]:
        return list(map(self.texts.__getitem__, self.codes))


class Grid(NamedTuple):
    """A table as typed."""

    place: Place
    columns: list[Column]
    row_numbers: "array[int]"
    header: int
    title: str = ""
    skipped: Set[int] = frozenset()
    gaps: Sequence[int] = ()
    """The columns that have an empty one to their left."""
    banners: Sequence[tuple[int, str]] = ()
    """Rows that are one merged cell, and were left out."""
    role: str = "allowed"
    """Or "forbidden", "rules" or "prices"; or "denied", which forbids its rows but still lists their values."""
    prices: Sequence[Column] = ()

    def cell(self, column: Column, text: str) -> str:
        """Where `text` first occurs in a column."""
        return self.at(column.codes.index(column.texts.index(text)), column)

    def at(self, row: int, column: Column | None = None) -> str:
        return f"{self.place.source}, row {self.row_numbers[row]}" + (f", column {column.name!r}" if column else "")

    def keep(self, rows: Sequence[object]) -> "Grid":
        """The rows for which `rows` is true."""
        columns, prices = (
            [Column.of(c.name, compress(c.cells(), rows)) for c in part] for part in (self.columns, self.prices)
        )
        numbers = array("q", compress(self.row_numbers, rows))
        gone = {*self.skipped, *self.row_numbers} - set(numbers)
        return self._replace(columns=columns, prices=prices, row_numbers=numbers, skipped=gone)


class Reading:
    """The settings of one reading, and what it has met so far."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.settings_file: str | None = None
        self.left_out: list[str] = []
        self.doubted: set[int] = set()
        """The ids of columns that have drawn a warning already, so that their labels need draw none."""
        self.names: dict[str, dict[str, str]] = {"SHEET": {}, "TABLE": {}, "COLUMN": {}}
        """What the settings may name, by folded spelling."""

    def meet(self, kind: str, *names: str) -> None:
        self.names[kind] |= {fold(name): name for name in names}

    def leave_out(self, place: str, why: str) -> None:
        self.left_out.append(f"{place}: {why}")

    def warn(self, message: str) -> None:
        if any(text in message for text in self.settings.accept):
            return
        if self.settings.strict:
            raise InputError(message)
        warn(message)


def name_rows(numbers: Iterable[int]) -> str:
    """As in "rows 2, 7-9"."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    listed = ", ".join("-".join(map(str, run)) for run in runs[:8]) + ", ..." * (len(runs) > 8)
    return f"row {listed}" if listed.isdigit() else f"rows {listed}"
