"""Signs that a table is not the plain list of allowed rows that it is read as.

Each check gives the place, what was read, and the setting that reads it the other way. A table gets the first
doubt about its whole shape only, since the others would follow from it.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from ...budget import check_time
from ...errors import InputError
from ..settings import advice
from . import vocabulary as words
from .cells import fold, integer
from .grid import Column, Grid, Reading
from .prices import looks_like_prices
from .rules import is_verb

_MOST_GAPS = 100


def check_tables(grids: list[Grid], reading: Reading) -> None:
    """Warns of each doubt. An empty cell that no setting explains is an error, which names its likely cause."""
    names = Counter(name for grid in grids for name in {fold(column.name) for column in grid.columns})
    warned: set[str] = set()
    for grid in grids:
        check_time()
        if grid.role in ("rules", "prices"):
            continue
        checks = _Checks(grid, grids, names, reading)
        shape = next(checks.of_shape(), None)
        about = {} if shape else {c.name: doubt for c in grid.columns if (doubt := checks.of_column(c))}
        for column in grid.columns if reading.settings.empty in (None, "above") else ():
            if "" in column.texts:
                cause = shape or about.get(column.name) or checks.of_empty_cells()
                raise InputError(
                    f"{cause}. As it is, row {grid.row_numbers[column.cells().index('')]} has an empty cell"
                    if cause
                    else f"{grid.cell(column, '')}: the cell is empty; fill it, or say what it means: "
                    'empty="any" (--empty any) for any value, empty="value" (--empty value) for a label, '
                    'empty="above" (--empty above) for the value above'
                )
        if shape:
            reading.warn(shape)
        reading.doubted.update(map(id, (c for c in grid.columns if shape or c.name in about)))
        for name, doubt in about.items():
            if fold(name) not in warned:
                warned.add(fold(name))
                reading.warn(doubt)


class _Checks:
    def __init__(self, grid: Grid, grids: list[Grid], names: Counter[str], reading: Reading) -> None:
        self.grid, self.grids, self.names, self.settings = grid, grids, names, reading.settings
        self.name, self.source, self.columns = grid.place.name, grid.place.source, grid.columns
        self.height = len(grid.row_numbers)
        self.is_alone = all(names[fold(column.name)] == 1 for column in grid.columns)

    def _row(self, row: int) -> list[str]:
        return [column.texts[column.codes[row]] for column in self.columns]

    def _skip_row(self, row: int) -> str:
        return advice("skip_rows", f"{self.name}={self.grid.row_numbers[row]}")

    def of_shape(self) -> Iterator[str]:
        for check in (self._rules, self._prices, self._notes, self._title, self._stacked, self._side_by_side):
            yield from check()
        for check in (self._value_lists, self._forbidden, self._outdated, self._stray_rows, self._sections):
            yield from check()

    def _rules(self) -> Iterator[str]:
        has_if = any(words.CONDITION.match(column.name) for column in self.columns[:-1])
        thens = [column for column in self.columns[1:] if words.CONSEQUENCE.match(column.name)]
        has_verbs = any(column.texts and all(map(is_verb, column.texts)) for column in self.columns[1:-1])
        names_options = thens and any(fold(text) in self.names for c in self.columns for text in c.texts[:50])
        prefixed = any(fold(words.CONSEQUENCE.sub("", c.name, 1)) in self.names.keys() - {fold(c.name)} for c in thens)
        if (has_if and thens) or has_verbs or names_options or prefixed:
            yield (
                f"{self.source}, row {self.grid.header}: the columns are read as options, so the table constrains no "
                f"other; if its rows are if-then rules, use {advice('rules', self.name)}"
            )

    def _prices(self) -> Iterator[str]:
        texts = [text for text in self.columns[0].texts[:50] if text]
        has_prices = self.grid.prices or any(map(looks_like_prices, self.columns[1:]))
        if has_prices and len(self.columns) > 1 and 2 * sum(fold(text) in self.names for text in texts) > len(texts):
            yield f"{self.source} is read as options; if it is a price list, use {advice('prices', self.name)}"

    def _notes(self) -> Iterator[str]:
        if len(self.grids) == 1 or self.grid.role != "allowed":
            return
        remedy = f"if it is a note, leave it out with {advice('skip', self.name)}"
        if not self.height:
            yield f"{self.source} has a header and no rows, so it allows nothing; {remedy}"
        elif self.is_alone and not self.grid.place.is_in(self.settings.sheet):
            is_prose = [words.is_prose(column.texts) or words.is_prose([column.name]) for column in self.columns]
            is_log = sum(bool(words.COMMENT.fullmatch(c.name)) or fold(c.name) == "date" for c in self.columns) > 1
            is_told = self.grid.place.is_in(self.settings.value_lists) or self.grid.prices
            if not is_told and (words.NOTES.search(self.name) or is_log or 2 * sum(is_prose) >= len(is_prose)):
                yield f"{self.source} shares no column with the other tables, and so multiplies the count; {remedy}"

    def _is_like_header(self, row: int) -> bool:
        """Whether the row's cells are distinct words, of which none is a value in its column's other rows."""
        cells = [text for text in self._row(row) if text]
        if len(set(cells)) < len(cells) or not cells or any(t == "*" or integer(t) is not None for t in cells):
            return False
        return all(c.codes.count(c.codes[row]) == 1 for c in self.columns if c.texts[c.codes[row]])

    def _title(self) -> Iterator[str]:
        if self.height < 2:
            return
        tops_numbers = any(map(_has_word_above_numbers, self.columns))
        if tops_numbers and all(map(words.UNIT.fullmatch, self._row(0))):
            yield f"{self.grid.at(0)} is read as a row of values; if it gives units, use {self._skip_row(0)}"
        if self.grid.place.lookup(self.settings.header) is not None or not self.is_alone or len(self.columns) == 1:
            return
        is_stamped = any(words.STAMP.fullmatch(column.name) for column in self.columns)
        for row in range(min(3, self.height - 1)):
            if row and not is_stamped and self.grid.row_numbers[row] > self.grid.row_numbers[row - 1] + 1:
                return
            cells = self._row(row)
            named = sum(fold(text) in self.names or bool(words.COMMON_OPTION.fullmatch(text)) for text in cells)
            are_names = all(text[:1].isalpha() and not words.STAMP.fullmatch(text) for text in cells)
            are_names = are_names and not any(map(words.ANY_WORD.fullmatch, cells))
            is_likely = 2 * named >= len(cells) or is_stamped or (tops_numbers and not row and self.height > 3)
            if are_names and is_likely and self._is_like_header(row):
                yield (
                    f"{self.source}: row {self.grid.header} is read as the header; if it is a title or the top of a "
                    f"two-row header, use {advice('header', f'{self.name}={self.grid.row_numbers[row]}')}"
                )

    def _after_gaps(self) -> list[int]:
        """The rows that have an empty one above them."""
        numbers = self.grid.row_numbers
        if not numbers or numbers[-1] - numbers[0] < len(numbers):
            return []
        skipped = self.grid.skipped
        rows = enumerate(pairwise(numbers), 1)
        return [row for row, (a, b) in rows if b > a + 1 and any(n not in skipped for n in range(a + 1, b))]

    def _stacked(self) -> Iterator[str]:
        starts = self._after_gaps()
        for start, end in list(pairwise([*starts, self.height]))[:_MOST_GAPS]:
            row = start + (len(self.columns) > 1 and sum(map(bool, self._row(start))) == 1)  # Past a title.
            if end - row < 2 or not self._is_like_header(row) or self._row(row) == [c.name for c in self.columns]:
                continue
            # Texts are numbered in the order first seen, so a lower code is one that was seen above.
            is_new = all(
                c.texts[code] in ("", "*") or code >= c.codes[row] for c in self.columns for code in c.codes[row:end]
            )
            if is_new or any(fold(text) in self.names for text in self._row(row)):
                yield (
                    f"{self.grid.at(row)} follows an empty row, and is read as a row of values; if another table "
                    f"starts there, use {advice('split', self.name)}"
                )

    def _side_by_side(self) -> Iterator[str]:
        if self.grid.gaps and self.height:
            gap = self.grid.gaps[0]
            if 2 <= gap <= len(self.columns) - 2 or "" in self._row(-1) or len(self.columns) == len(self.grid.gaps) + 1:
                yield (
                    f"{self.source}, row {self.grid.header}: the columns on both sides of the empty one before "
                    f"{self.columns[gap].name!r} are read as one table; for several, use {advice('split', self.name)}"
                )

    def _value_lists(self) -> Iterator[str]:
        is_ragged = self.height > 2 and all(self._row(0)) and "" in self._row(-1)
        are_shared = all(self.names[fold(column.name)] > 1 for column in self.columns)
        if is_ragged and (self.settings.empty is None or are_shared) and all(map(_is_plain_list, self.columns)):
            yield (
                f"{self.source}: each row is read as a combination, in which an empty cell means what --empty says; "
                f"if each column lists the values of an option, use {advice('value_lists', self.name)}"
            )

    def _forbidden(self) -> Iterator[str]:
        if self.grid.role == "allowed" and (word := words.FORBIDDEN.search(f"{self.name} / {self.grid.title}")):
            yield (
                f"{self.source} says {word[0]!r}, but its rows are read as the only ones allowed; to forbid them, "
                f"use {advice('forbidden', self.name)}"
            )

    def _outdated(self) -> Iterator[str]:
        if words.OUTDATED.search(self.name):
            own = {fold(column.name) for column in self.columns}
            for other in self.grids:
                if other is not self.grid and own == {fold(column.name) for column in other.columns}:
                    yield (
                        f"{self.source} has the columns of {other.place.name!r}, and both must hold; if it is out of "
                        f"date, leave it out with {advice('skip', self.name)}"
                    )

    def _stray_rows(self) -> Iterator[str]:
        first = self.columns[0]
        if len(self.columns) > 1 and all(column.name in column.texts for column in self.columns):
            rows = [n for n, text in zip(self.grid.row_numbers, first.cells(), strict=True) if text == first.name]
            yield (
                f"{self.grid.cell(first, first.name)}: the header seems to be repeated, and is read as a row of "
                f"values; leave it out with {advice('skip_rows', self.name + '=' + ','.join(map(str, rows[:50])))}"
            )
        if self.height > 1 and words.TOTAL.fullmatch(self._row(-1)[0]):
            yield f"{self.grid.at(-1)} is read as a row of values; if it is a total, use {self._skip_row(-1)}"

    def _sections(self) -> Iterator[str]:
        """Headings that are values of another table's option, and lone cells that look like headings."""
        headings = list(self.grid.banners)
        lone = self._lone_rows()
        headings += [(self.grid.row_numbers[row], self._row(row)[0]) for row in lone]
        own = {fold(column.name) for column in self.columns}
        for column in (c for grid in self.grids for c in grid.columns) if headings else ():
            if fold(column.name) not in own and headings[0][1] in column.texts:
                yield (
                    f"{self.source}, row {headings[0][0]}: {headings[0][1]!r} is a value of {column.name!r}, but does "
                    f"not limit the rows below it; to make it, use {advice('sections', f'{self.name}={column.name}')}"
                )
        gaps = set(self._after_gaps()) if lone else set()
        elsewhere = {t for g in self.grids if lone and g is not self.grid for c in g.columns for t in c.texts[:1000]}
        for row in lone:
            text = self._row(row)[0]
            is_heading = row in gaps or len(text.split()) > 2 or text.endswith(":") or text[4:].isupper()
            heads_rows = row + 1 < self.height and all(self._row(row + 1)) and lone[0] == 0 and len(lone) > 1
            if (is_heading or heads_rows) and text not in elsewhere and integer(text) is None:
                yield (
                    f"{self.grid.at(row)}: {text[:60]!r} is read as a value; if rows of one cell are headings or "
                    f"notes, use {advice('sections', self.name)}"
                )

    def _lone_rows(self) -> list[int]:
        """The rows that have only their first cell, whose text is in no other row."""
        first, *others = self.columns
        if not others or not all("" in column.texts for column in others):
            return []
        counts = Counter(first.codes)
        rows = enumerate(zip(first.codes, *(column.cells() for column in others), strict=True))
        return [row for row, (code, *rest) in rows if counts[code] == 1 and not any(rest)]

    def of_column(self, column: Column) -> str | None:
        if len(self.columns) == 1:
            return None
        where, shared = f"{self.source}, column {column.name!r}", self.names[fold(column.name)]
        effect = f"an option that joins {shared} tables" if shared > 1 else "an option"
        if looks_like_prices(column):
            return f"{where} is read as {effect}; for prices, use {advice('price', column.name)}"
        if words.COMMENT.fullmatch(column.name.strip(" :.0123456789")) or words.is_prose(column.texts):
            return f"{where} is read as {effect}; if it is a comment, use {advice('ignore', column.name)}"
        if words.VERDICT.fullmatch(column.name) and all(text.casefold() in words.MARKS for text in column.texts):
            return f"{where} is read as {effect}; if it says which rows hold, use {advice('allowed', column.name)}"
        return None

    def of_empty_cells(self) -> str | None:
        """A cause that is too weak a sign by itself."""
        lone = self._lone_rows()
        if lone and lone[-1] < self.height - 1 and all(c.cells().count("") == len(lone) for c in self.columns[1:]):
            return (
                f"{self.grid.at(lone[0])} has one cell; for headings, use {advice('sections', self.name)}, "
                "and otherwise say what an empty cell means with empty= or --empty"
            )
        return None


def _has_word_above_numbers(column: Column) -> bool:
    first, *others = column.texts
    is_word = first not in ("", "*") and integer(first) is None
    return is_word and bool(others) and all(text == "*" or integer(text) is not None for text in others)


def _is_plain_list(column: Column) -> bool:
    """Whether it has distinct values, and then only empty cells."""
    cells = column.cells()
    values = cells[: cells.index("")] if "" in cells else cells
    return len(set(values)) == len(values) == sum(map(bool, cells)) and "*" not in values
