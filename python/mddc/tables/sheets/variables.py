"""From columns to variables: columns of one name share a type and a domain across all the tables."""

import math
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from ...budget import check_time, require
from ...errors import InputError
from ...values import Value
from .cells import fold, integer, unescape
from .grid import Column, Grid, Reading
from .selections import Selection, read_selection
from .vocabulary import ANY_WORD

STAR = -1

Uses = list[tuple[Grid, Column]]


class Sheet(NamedTuple):
    """One relation. `cells[c][r]` is STAR for any value, or an index into the `entries` of `columns[c]`."""

    name: str
    source: str
    columns: tuple[str, ...]
    height: int
    cells: "tuple[array[int], ...]"
    allowed: bool = True


class Variable:
    """A domain, and the meaning of each text in the columns that list it."""

    def __init__(self, name: str, uses: Uses, known: Sequence[Value], reading: Reading) -> None:
        """`known` has values that the variable is known from elsewhere to take."""
        self.name, self.uses, self.reading = name, uses, reading
        settings = reading.settings
        self._stars = {"*", *map(fold, self._scoped(settings.any))} | ({""} if settings.empty == "any" else set())
        self._same = {old: new for key, new in settings.same for old in self._scoped([key])}
        self.texts = list(dict.fromkeys(text for _, column in uses for text in column.texts if not self._is_star(text)))
        """What is typed in its columns, apart from stars."""
        require("values", len(self.texts) + len(known[: 1 << 62]), f"the column {name!r}")
        self.selections = self._selections() if settings.lists or settings.ranges else {}
        labels = self.texts if not self.selections else self._labels()
        if not labels and not known and (source := next((g.place.source for g, c in uses if c.texts), None)):
            raise InputError(f"{source}, column {name!r}: every cell means any value, and no table lists the values")
        labels = [self._same.get(label, label) for label in labels] if self._same else labels
        numbers = list(map(integer, labels))
        self.is_text = None in numbers or str in map(type, known)
        self.domain: tuple[Value, ...]
        if self.is_text:
            self.domain = tuple(dict.fromkeys([*(v for v in known if isinstance(v, str)), *map(unescape, labels)]))
        else:
            self.domain = tuple(sorted({*(number for number in numbers if number is not None), *known}))
        self.entries: list[Value | tuple[Value, ...]] = list(self.domain)
        """The values, and then the sets of them that cells stand for."""
        self._places: dict[object, int] = {value: place for place, value in enumerate(self.domain)}

    def _scoped(self, words: Iterable[str]) -> list[str]:
        """The words that hold for every column, or as `COLUMN:WORD` for this one."""
        return [w.partition(":")[2] if fold(w).startswith(f"{fold(self.name)}:") else w for w in words]

    def _is_star(self, text: str) -> bool:
        return text == "*" or (len(self._stars) > 1 and fold(text) in self._stars)

    def _selections(self) -> dict[str, Selection]:
        settings, known = self.reading.settings, set(self.texts)
        lists, ranges = (
            any(grid.place.has(column.name, names) for grid, column in self.uses)
            for names in (settings.lists, settings.ranges)
        )
        return {t: found for t in self.texts if (found := read_selection(t, known, lists=lists, ranges=ranges))}

    def _labels(self) -> list[str]:
        """A range picks among the values that some table lists one by one. Failing that, it holds every integer."""
        parts = (self.selections[text].labels if text in self.selections else [text] for text in self.texts)
        labels = list(chain.from_iterable(parts))
        ranged = {text for text, selection in self.selections.items() if selection.spans}
        if not any(ranged.isdisjoint(c.texts) and not all(map(self._is_star, c.texts)) for _, c in self.uses):
            for text in sorted(ranged):
                for span in self.selections[text].spans:
                    if not span.is_closed or span.low % 1 or span.high % 1 or any(map(str.isalpha, text[-1:])):
                        raise InputError(f"{self.cell(text)}: no table lists the values that {text!r} picks from")
                    require("values", len(labels) + int(span.high - span.low), f"the range at {self.cell(text)}")
                    labels += map(str, range(math.ceil(span.low), int(span.high) + 1))
        return labels

    def cell(self, text: str) -> str:
        """Where a text first occurs."""
        return next(grid.cell(column, text) for grid, column in self.uses if text in column.texts)

    def _place(self, label: str) -> int | None:
        label = self._same.get(label, label)
        return self._places.get(unescape(label) if self.is_text else integer(label))

    def _select(self, selection: Selection) -> set[int]:
        places = {place for label in selection.labels if (place := self._place(label)) is not None}
        for span in selection.spans:
            check_time()
            places.update(place for place, value in enumerate(self.domain) if span.holds(value))
        return set(range(len(self.domain))) - places if selection.is_negated else places

    def entry(self, places: Iterable[int]) -> int:
        """The index in `entries` of a set of values."""
        values = tuple(self.domain[place] for place in sorted(places))
        if values not in self._places:
            self._places[values] = len(self.entries)
            self.entries.append(values)
        return self._places[values]

    def places(self, entry: int) -> set[int]:
        """The places in the domain of the values that an entry stands for."""
        if entry == STAR:
            return set(range(len(self.domain)))
        values = self.entries[entry]
        return set(map(self._places.__getitem__, values)) if isinstance(values, tuple) else {entry}

    def recode(self, grid: Grid, column: Column) -> "array[int]":
        """The entry of each cell."""
        check_time()
        entries = [self.read(text, grid, column) for text in column.texts]
        return array("q", map(entries.__getitem__, column.codes))

    def read(self, text: str, grid: Grid, column: Column, row: int | None = None) -> int:
        """The entry of a cell. One that only refers to values, as in a rule, may be a list or a range unasked."""
        if self._is_star(text):
            return STAR
        if text in self.selections:
            return self.entry(self._select(self.selections[text]))
        if (place := self._place(text)) is not None:
            return place
        if ANY_WORD.fullmatch(text):
            return STAR
        labels = list(map(str, self.domain))
        selection = read_selection(text, labels, lists=True, ranges=True) or Selection([text], [])
        if strangers := [label for label in selection.labels if self._place(label) is None]:
            import difflib

            close = [label for label in labels if fold(label) == fold(strangers[0])]
            close = close or difflib.get_close_matches(strangers[0], labels[:10_000], n=1)
            self.reading.warn(
                f"{grid.cell(column, text) if row is None else grid.at(row, column)}: no table lists "
                f"{strangers[0]!r} as a value of {self.name!r}, so it matches nothing"
                + (f"; did you mean {close[0]!r}?" if close else "")
            )
        return self.entry(self._select(selection))


class Variables(dict[str, Variable]):
    """By the spelling of any of their columns."""

    def named(self, name: str, where: str) -> Variable:
        """The variable that a rule, a price or a forbidden row refers to."""
        found = self.get(name) or next((v for key, v in self.items() if fold(key) == fold(name)), None)
        if found is None:
            import difflib

            close = difflib.get_close_matches(name, list(self), n=1)
            hint = f"did you mean {close[0]!r}?" if close else "add a table that lists them"
            raise InputError(f"{where}: no table of allowed rows lists the values of {name!r}; {hint}")
        return found
