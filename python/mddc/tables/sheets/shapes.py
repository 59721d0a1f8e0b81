"""Applies the settings that concern one table: which columns are options, and what its rows say."""

from collections.abc import Iterator
from itertools import accumulate

from ...errors import InputError
from .cells import fold
from .grid import STRUCK, Column, Grid, Reading
from .vocabulary import DITTO, MARKS


def with_columns_sorted_out(grid: Grid, reading: Reading) -> Grid:
    """Renames columns, drops those to be ignored, and sets prices apart."""
    settings, place = reading.settings, grid.place
    columns: list[Column] = []
    prices: list[Column] = []
    gaps = []
    for at, column in enumerate(grid.columns):
        old = column.name
        new = next((new for name, new in reversed(settings.rename) if place.has(old, [name])), old)
        reading.meet("COLUMN", *place.spellings(old), *place.spellings(new), old, new)
        gaps += [len(columns)] * (at in grid.gaps)
        if old == STRUCK:
            continue
        if place.has(old, settings.ignore) or place.has(new, settings.ignore):
            reading.leave_out(f"{place.source}, column {old!r}", "not asked for")
        elif place.has(old, settings.price) or place.has(new, settings.price):
            prices.append(column)
        elif new != old and any(fold(new) == fold(other.name) for other in grid.columns if other is not column):
            raise InputError(f"{place.source}: the column {old!r} cannot be renamed, since {new!r} is there too")
        else:
            columns.append(column._replace(name=new))
    roles = [role for role in ("forbidden", "rules", "prices") if place.is_in(getattr(settings, role))]
    if len(roles) > 1:
        raise InputError(f"{place.source} is listed under both {roles[0]} and {roles[1]}")
    if not columns:
        raise InputError(f"{place.source}: no column is left as an option; leave out the whole table with --skip")
    gaps = [gap for gap in gaps if 0 < gap < len(columns)]
    return grid._replace(columns=columns, prices=prices, gaps=gaps, role=roles[0] if roles else grid.role)


def plain_tables(grid: Grid, reading: Reading) -> Iterator[Grid]:
    """The tables, each of rows that are all allowed or all forbidden, that a grid stands for."""
    settings, place = reading.settings, grid.place
    if place.is_in(settings.value_lists):
        for column in grid.columns:
            alone = grid._replace(place=place._replace(name=f"{place.name}: {column.name}"), columns=[column], gaps=())
            yield alone.keep([cell not in ("", STRUCK) for cell in column.cells()])
        return
    if settings.empty == "above":
        grid = grid._replace(columns=[_filled_down(column) for column in grid.columns])
    if any(STRUCK in column.texts for column in [*grid.columns, *grid.prices]):
        rows = zip(*(column.cells() for column in [*grid.columns, *grid.prices]), strict=True)
        grid = grid.keep([STRUCK not in row for row in rows])
    verdict = next((column for column in grid.columns if place.has(column.name, settings.allowed)), None)
    if verdict is None or len(grid.columns) == 1:
        yield grid
        return
    said = read_marks(grid, verdict)
    grid = grid._replace(columns=[column for column in grid.columns if column is not verdict], gaps=())
    if any(said):
        yield grid.keep(said)
    if not all(said):
        name = f"{place.name}, not allowed" if any(said) else place.name
        denied = grid._replace(place=place._replace(name=name), role="denied", prices=())
        yield denied.keep([not yes for yes in said])


def _filled_down(column: Column) -> Column:
    def fill(above: str, cell: str) -> str:
        return above if not cell or DITTO.fullmatch(cell) else cell

    return Column.of(column.name, accumulate(column.cells(), fill))


def read_marks(grid: Grid, column: Column) -> list[bool]:
    """Whether each cell says yes."""
    for text in column.texts:
        if text.casefold() not in MARKS:
            raise InputError(f"{grid.cell(column, text)}: {text!r} is neither a mark such as X or yes, nor empty or no")
    return [MARKS[cell.casefold()] for cell in column.cells()]
