"""Compatibility matrices: the headers are values of one option, and a mark allows a header with its row."""

import re
from array import array
from collections.abc import Iterable, Mapping, Set

from ...errors import InputError
from ..settings import advice
from .cells import escape, fold, integer
from .grid import Column, Grid, Reading
from .shapes import read_marks
from .vocabulary import MARKS, TICKS

Listed = Mapping[str, Set[str]]
"""The folded texts in the columns of each name."""


def unfold_matrices(grids: list[Grid], reading: Reading) -> list[Grid]:
    """Turns into plain tables the matrices that the settings name, and those that could not be read otherwise."""
    settings, unfolded = reading.settings, []
    for grid in grids:
        name, marked = grid.place.lookup(settings.matrix), _marked_columns(grid)
        if name is not None:
            grid = _unfold(grid, name, _listed(grids, grid), reading)
        elif len(marked) > 1 and grid.role in ("allowed", "forbidden"):
            grid = _suspect(grid, marked, _listed(grids, grid), reading)
        unfolded.append(grid)
    return unfolded


def _suspect(grid: Grid, marked: list[Column], listed: Listed, reading: Reading) -> Grid:
    marks = {text.casefold() for column in marked for text in column.texts}
    option = _option_with([column.name for column in marked], listed)
    is_ticked = bool(marks & TICKS) and not marks.isdisjoint(mark for mark, yes in MARKS.items() if not yes)
    is_nameless = not grid.columns[0].name
    if not (option or is_ticked or is_nameless) or any(fold(c.name) in map(fold, listed) for c in marked):
        return grid
    where, setting = f"{grid.place.source}, row {grid.header}", advice("matrix", grid.place.name)
    headers = f"{marked[0].name!r}, {marked[1].name!r}{', ...' * (len(marked) > 2)}"
    if not is_nameless and ("" not in marks or reading.settings.empty is not None):
        reading.warn(f"{where}: {headers} are read as options; if they are values, and this is a matrix, use {setting}")
        return grid
    if not option:
        reading.warn(
            f"{where}: read as a matrix, in which {headers} are values of one option; confirm that with {setting}, "
            "adding =NAME to name the option. If each is an option of its own, fill the empty cells"
        )
    return _unfold(grid, "", listed, reading)


def _marked_columns(grid: Grid) -> list[Column]:
    """The columns at the right that hold nothing but marks. The first column never counts."""
    start = len(grid.columns)
    while start > 1 and all(text.casefold() in MARKS for text in grid.columns[start - 1].texts):
        start -= 1
    marked = grid.columns[start:]
    # Tables of numbers often end in columns of 0 and 1.
    is_numeric = all(integer(text) is not None for column in grid.columns[:1] for text in column.texts[:100])
    return [] if is_numeric and all(set(column.texts) <= {"0", "1"} for column in marked) else marked


def _listed(grids: list[Grid], but: Grid) -> Listed:
    listed: dict[str, set[str]] = {}
    for grid in grids:
        for column in grid.columns if grid is not but and grid.role == "allowed" else ():
            listed.setdefault(column.name, set()).update(map(fold, column.texts[:1000]))
    return listed


def _option_with(values: Iterable[str], listed: Listed) -> str | None:
    """The one option that has the most of these values, if that is over half of them."""
    wanted = set(map(fold, values))
    shares = {fold(name): (len(wanted & texts), name) for name, texts in listed.items() if name}
    best, second, *_ = [*sorted(shares.values(), reverse=True), (0, ""), (0, "")]
    return best[1] if 2 * best[0] > len(wanted) and best[0] > second[0] else None


def _unfold(grid: Grid, name: str, listed: Listed, reading: Reading) -> Grid:
    first, *others = grid.columns
    # The columns that name a row are those before any mark, so that a slip among the marks is refused.
    width = 1 + next((at for at, c in enumerate(others) if any(t.casefold() in MARKS for t in c.texts)), len(others))
    width = max(width, len(grid.columns) - len(marked)) if len(marked := _marked_columns(grid)) > 1 else width
    for column in grid.columns[1:width]:
        if any(text.casefold() in TICKS for text in column.texts):
            read_marks(grid, column)
    keys, marked = grid.columns[:width], grid.columns[width:]
    if not marked:
        raise InputError(f"{grid.place.source} is said to be a matrix, but no column holds marks such as X")
    corner = re.split(r"\s*\\\s*|\s+/\s+", first.name, maxsplit=1)
    down = corner[0] or _option_with(first.texts, listed) or f"{grid.place.name} row"
    across = name or "".join(corner[1:]) or _option_with([c.name for c in marked], listed)
    across = across or f"{grid.place.name} column"
    keys[0] = first._replace(name=down)
    if any(fold(across) == fold(key.name) for key in keys):
        raise InputError(f"{grid.place.source}: both sides of the matrix are {across!r}; name one with --matrix T=NAME")
    reading.meet("COLUMN", down, across)
    said = zip(*(read_marks(grid, column) for column in marked), strict=True)
    pairs = [(row, column) for row, marks in enumerate(said) for column, yes in zip(marked, marks, strict=True) if yes]

    def spread(column: Column) -> Column:
        return Column.of(column.name, (column.texts[column.codes[row]] for row, _ in pairs))

    # The values keep the order of the header.
    used = {column.name for _, column in pairs}
    codes = {header: code for code, header in enumerate(c.name for c in marked if c.name in used)}
    texts = [header if integer(header) is not None else escape(header) for header in codes]
    values = Column(across, texts, array("q", (codes[column.name] for _, column in pairs)))
    numbers = array("q", (grid.row_numbers[row] for row, _ in pairs))
    columns, prices = [*map(spread, keys), values], list(map(spread, grid.prices))
    blank = set(range(grid.header, max(grid.row_numbers, default=0)))
    return grid._replace(columns=columns, prices=prices, row_numbers=numbers, gaps=(), skipped=blank)
