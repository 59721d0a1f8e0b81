"""From a page to named columns: finds the header, skips titles and notes, and numbers each column's cells.

Rows are handled in batches by `zip`, `map` and `compress`, so no Python code runs for each cell of a plain table.
"""

from array import array
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress, count, islice, repeat, zip_longest
from operator import itemgetter

from ...budget import check_time, require
from ...errors import InputError
from ..settings import advice, spans
from .cells import PADDING, integer, unescape
from .grid import STRUCK, Column, Covered, Grid, Page, Reading, Row, name_rows
from .vocabulary import ANY_WORD, MARKS

_BATCH = 512
_TITLE_ROWS = 50

Cells = dict[int, str]
"""The texts of a row, by column."""


def filled(row: Row) -> Cells:
    return {i: text for i, cell in enumerate(row) if not isinstance(cell, Covered) and (text := cell.strip(PADDING))}


def without_skipped_rows(page: Page, reading: Reading) -> Page:
    ranges = [span for name, rows in reading.settings.skip_rows if page.place.is_in([name]) for span in spans(rows)]
    if not ranges:
        return page
    rows = dict(enumerate(page.rows, page.first))
    skipped = {number for number in rows if any(number in span for span in ranges)}
    if skipped:
        reading.leave_out(f"{page.place.source}, {name_rows(skipped)}", "not asked for")
    return page._replace(rows=[() if n in skipped else row for n, row in rows.items()], skipped=skipped | page.skipped)


def read_grid(page: Page, reading: Reading) -> Grid | None:
    """The table on a page, or None if every cell is empty."""
    return _Layout(page, reading).grid()


class _Layout:
    def __init__(self, page: Page, reading: Reading) -> None:
        self.page, self.reading, self.settings = page, reading, reading.settings
        self.place, self.source = page.place, page.place.source
        told = self.place.lookup(self.settings.header)
        # On a page that was split, the row concerns the block that has it.
        self.told = spans(told)[0] if told else None
        if self.told and self.place.is_in(self.settings.split) and isinstance(page.rows, list):
            self.told = self.told if page.first <= self.told[0] < page.first + len(page.rows) else None
        self.rest = enumerate(page.rows, page.first)
        self.top: dict[int, Row] = {}
        self.last = 0
        for number, row in self.rest:
            check_time()
            self.last = number
            if "".join(row).strip(PADDING):
                self.top[self.last] = row
            if len(self.top) >= _TITLE_ROWS and self.last >= (self.told or [0])[-1]:
                break
        self.cells = {number: cells for number, row in self.top.items() if (cells := filled(row))}
        self.banners: list[tuple[int, str]] = []

    def grid(self) -> Grid | None:
        if not self.cells:
            return None
        rows = self.told or self._find_header()
        self.header, names = rows[-1], self._names(rows)
        above = [number for number in self.cells if number < rows[0]]
        if above:
            self.reading.leave_out(f"{self.source}, {name_rows(above)}", "above the header")
        near = (self.top.get(number, ()) for number in range(self.header + 1, self.last + 1))
        body: Iterable[Row] = chain(near, map(itemgetter(1), self.rest))
        section = self.place.lookup(self.settings.sections)
        if section is not None or isinstance(self.page.rows, list):
            body = self._without_headings(list(body), names, every=section is not None)
        columns, numbers = self._columns(body, names)
        if above and not numbers and not self.told:
            raise InputError(
                f"{self.source}, row {self.header}: this could be the header of an empty table or a row with too "
                "many cells; delete the title above it, or mend the row"
            )
        if section:
            columns.append(self._section_column(section, numbers))
        elif self.banners:
            self.reading.leave_out(f"{self.source}, {name_rows(dict(self.banners))}", "a heading or a note")
        title = " ".join(text for number in above for text in self.cells[number].values())
        gaps = [at for at, i in enumerate(names) if at and i - 1 not in names]
        banners = self.banners if section is None else ()
        return Grid(self.place, columns, numbers, self.header, title, self.page.skipped, gaps, banners)

    def _use(self, header: object) -> str:
        return advice("header", f"{self.place.name}={header}")

    def _find_header(self) -> range:
        """The first row with two cells, unless it belongs to notes set apart above a wider table."""
        rows, first = self.cells, min(self.cells)
        header = next((number for number, cells in rows.items() if len(cells) > 1), None)
        if header is None:
            second = min(rows.keys() - {first}, default=first)
            if second > first + 1 and second + 1 in rows and first + 1 not in self.page.skipped:
                self.reading.warn(
                    f"{self.source}: row {first} is read as the header of a single column; if it is a title, "
                    f"use {self._use(second)}"
                )
            return range(first, first + 1)
        gap = next(number for number in count(header) if number not in rows and number not in self.page.skipped)
        after = next((number for number in rows if number > gap), None)
        if after and after + 1 in rows and all(len(rows.get(n, ())) < len(rows[after]) for n in range(header, gap)):
            remedy = f"if they are a table, use {advice('split', self.place.name)}"
            self.reading.warn(
                f"{self.source}: row {after} is read as the header, and the narrower rows above it are left out; "
                + (remedy if gap > header + 1 else f"confirm that with {self._use(after)}")
            )
            header = after
        return self._with_subheader(header)

    def _with_subheader(self, header: int) -> range:
        """Cells merged over several names are groups. They are part of the names only where those repeat."""
        row, below = self.top[header], self.cells.get(header + 1, {})
        grouped = [i for i in range(1, len(row)) if isinstance(row[i], Covered) and row[i] == row[i - 1]]
        if not grouped or not all(i in below for i in grouped):
            self._check_header(header)
            return range(header, header + 1)
        names = [cell for cell in self.top[header + 1] if cell.strip(PADDING)]
        return range(header + (len(set(names)) == len(names)), header + 2)

    def _check_header(self, header: int) -> None:
        """Refuses a header that is more likely the first row of data."""
        cells, above = self.cells[header], self.cells.get(header - 1, {})
        if self.place.lookup(self.settings.matrix) is not None or self._has_marks(header):
            return
        data = [cell == "*" or integer(cell) is not None for cell in cells.values()]
        if above and (any(data) or min(above) > min(cells) == 0):
            raise InputError(
                f"{self.source}: row {header - 1} could be a title or a header that lacks names; name every column, "
                f"or if it is a title use {self._use(header)}"
            )
        if all(data):
            raise InputError(f"{self.source}, row {header}: this looks like data; add a header that names the columns")

    def _has_marks(self, header: int) -> bool:
        """Whether the top rows are those of a matrix that has no name in its corner."""
        left = min(self.cells[header])
        body = [cells for number, cells in self.cells.items() if number > header]
        marks = {text.casefold() for cells in body for i, text in cells.items() if i >= left}
        return bool(body) and all(left - 1 in cells for cells in body) and marks <= MARKS.keys() - {"0", "1"}

    def _names(self, rows: range) -> Cells:
        """The names in the header. In its upper rows, a text stands for the empty cells to its right too."""
        if rows[-1] not in self.top:
            raise InputError(f"{self.source}, row {rows[-1]}: the header is said to be here, but the row is empty")
        lowest = self.top[rows[-1]]
        parts: defaultdict[int, dict[str, None]] = defaultdict(dict)
        for number in rows:
            text = ""
            for i, (cell, under) in enumerate(zip_longest(self.top.get(number, ()), lowest, fillvalue="")):
                cell = cell.strip(PADDING) if len(rows) > 1 or not i or not _repeats(lowest, i) else ""
                text = cell or (text if number != rows[-1] and under.strip(PADDING) else "")
                if text:
                    parts[i][unescape(text)] = None
        names = {i: " ".join(parts[i]) for i in sorted(parts)}
        if (self.place.lookup(self.settings.matrix) is not None or self._has_marks(rows[-1])) and min(names):
            corner = min(names) - 1
            if any(corner in cells for number, cells in self.cells.items() if number > rows[-1]):
                names = {corner: ""} | names
        self._check_names(names, rows[-1])
        return names

    def _check_names(self, names: Cells, header: int) -> None:
        if self.place.is_in(self.settings.rules):
            return
        seen = set()
        for name in names.values():
            if name in seen and name != STRUCK and not self.place.has(name, self.settings.ignore + self.settings.price):
                remedy = ""
                if len(names) <= max(names) - min(names):
                    remedy = f"; if there are several tables, use {advice('split', self.place.name)}"
                elif header - 1 in self.cells:
                    remedy = f"; if the header has two rows, use {self._use(f'{header - 1}-{header}')}"
                elif name.casefold() in ("option", "value"):
                    remedy = f"; if the rows are rules, use {advice('rules', self.place.name)}"
                raise InputError(f"{self.source}, row {header}: two columns are named {name!r}{remedy}")
            seen.add(name)

    def _without_headings(self, body: list[Row], names: Cells, every: bool) -> Iterator[Row]:
        """Leaves out rows that are one merged cell, unless their text is a value; or `every` row of one cell."""
        lone = {
            at: cells for at, row in enumerate(body) if len(set(row) - {""}) == 1 and len(cells := filled(row)) == 1
        }
        left, values = min(names), None
        for at, row in enumerate(body):
            if at in lone and len(names) > 1:
                [(i, text)] = lone[at].items()
                is_heading = every and i <= left
                if not is_heading and _repeats(row, i + 1) and text != "*" and not ANY_WORD.fullmatch(text):
                    values = values or {cell for n, r in enumerate(body) if n not in lone for cell in r[left + 1 :]}
                    is_heading = text not in values
                if is_heading:
                    self.banners.append((self.header + 1 + at, text))
                    row = ()
            yield row

    def _section_column(self, name: str, numbers: Sequence[int]) -> Column:
        starts = [number for number, _ in self.banners]
        if numbers and (not starts or numbers[0] < starts[0]):
            raise InputError(f"{self.source}, row {numbers[0]}: no heading above this row gives its {name}")
        return Column.of(name, (self.banners[bisect(starts, number) - 1][1] for number in numbers))

    def _columns(self, rows: Iterable[Row], names: Cells) -> tuple[list[Column], "array[int]"]:
        width = max(names) + 1
        # Looking up a new text gives it the next code.
        seen: dict[int, defaultdict[str, int]] = {i: defaultdict(count().__next__) for i in names}
        codes = {i: array("q") for i in names}
        self.numbers = array("q")
        rows, first = iter(rows), self.header + 1
        while batch := list(islice(rows, _BATCH)):
            check_time()
            used = list(map(str.strip, map("".join, batch), repeat(PADDING)))
            if "".join(chain.from_iterable(map(itemgetter(slice(width, None)), batch))).strip(PADDING) or any(
                "".join(chain.from_iterable(map(itemgetter(slice(i, i + 1)), batch))).strip(PADDING)
                for i in range(width)
                if i not in names
            ):
                used = self._check_unnamed(batch, first, names)
            self.numbers.extend(compress(count(first), used))
            first += len(batch)
            batch = list(compress(batch, used))
            require("bytes", 8 * len(names) * len(self.numbers), f"the table in {self.source}")
            columns = zip_longest(*batch, fillvalue="")
            for i in range(width):
                cells = next(columns, None) or ("",) * len(batch)
                if i in names:
                    codes[i].extend(map(seen[i].__getitem__, cells))
        return [Column(names[i], list(map(_stripped, seen[i])), codes[i]) for i in names], self.numbers

    def _check_unnamed(self, batch: list[Row], first: int, names: Cells) -> list[str]:
        """Refuses a cell under no name, unless it is to be ignored. Gives the text of each row without those."""
        used: list[str] = []
        for number, row in enumerate(batch, first):
            for i, cell in enumerate(row):
                if i in names or not cell.strip(PADDING):
                    continue
                name = f"column {i + 1}"
                if not self.place.has(name, self.settings.ignore):
                    is_apart = len(self.numbers) + sum(map(bool, used)) < number - self.header - 1
                    remedy = self._remedy(number, row, name, is_apart)
                    raise InputError(f"{self.source}, row {number}: {cell[:40]!r} in {name} has no name; {remedy}")
                if (note := f"{self.source}, {name}: not asked for") not in self.reading.left_out:
                    self.reading.left_out.append(note)
                    self.reading.meet("COLUMN", *self.place.spellings(name))
            used.append("".join(cell for i, cell in enumerate(row) if i in names).strip(PADDING))
        return used

    def _remedy(self, number: int, row: Row, column: str, is_apart: bool) -> str:
        texts, below = list(filled(row).values()), self.cells.get(number + 1, {})
        if len(below) > 1 and not any(text == "*" or integer(text) is not None for text in texts):
            if is_apart:
                return f"if another table starts here, use {advice('split', self.place.name)}"
            if len(below) == len(texts) and number <= self.header + 3:
                rows = number if len(set(texts)) == len(texts) else f"{number - 1}-{number}"
                return f"if the rows above are a title or the top of a two-row header, use {self._use(rows)}"
        return f"name it in the header, or leave it out with {advice('ignore', f'{self.place.name}:{column}')}"


def _repeats(row: Row, i: int) -> bool:
    """Whether a cell is merged with the one to its left."""
    return i < len(row) and isinstance(row[i], Covered) and row[i] == row[i - 1]


def _stripped(text: str) -> str:
    """A `Number` stays one."""
    return text if (bare := text.strip(PADDING)) == text else bare
