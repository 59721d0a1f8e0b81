"""One relation to and from a file: `.mdd`, or a table."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _core
from ..budget import budget, require
from ..errors import InputError
from ..values import Domain, Value
from . import stored
from .columns import Columns
from .files import as_path, read_bytes, write_atomically
from .foreign import refuse_foreign
from .rows import Column, Grid

if TYPE_CHECKING:
    from .sheets import Catalogue, Sheet


def is_stored(path: Path, data: bytes) -> bool:
    """Whether a file is, or claims to be, a `.mdd` file."""
    return data.startswith(stored.MAGIC) or path.suffix.lower() == ".mdd"


def sheet_parts(sheet: "Sheet", catalogue: "Catalogue", known: Mapping[str, Domain]) -> stored.Parts:
    """The rows that one table allows. `known` has the catalogue's domains."""
    domains = tuple(known[name] for name in sheet.columns)
    columns = [Column(cells, catalogue.entries[name]) for cells, name in zip(sheet.cells, sheet.columns, strict=True)]
    codes = [domain.codes for domain in domains]
    diagram = Grid(columns, sheet.height).encode(domains).diagram(codes, budget())
    return diagram if sheet.allowed else diagram.complement(codes, budget()), domains, sheet.columns


def read(path: Any, options: dict[str, Any]) -> stored.Parts:
    """The one relation in a file."""
    path = as_path(path)
    data = read_bytes(path)
    if is_stored(path, data):
        return stored.decode(data, str(path))
    refuse_foreign(path, data)
    from .sheets import read_sheets

    catalogue = read_sheets([path], options, {path: data})
    if len(catalogue.tables) != 1:
        names = ", ".join(sheet.name for sheet in catalogue.tables)
        raise InputError(f"{path} has several tables ({names}): pick one with sheet= or --sheet, or use mddc.load")
    [sheet] = catalogue.tables
    return sheet_parts(sheet, catalogue, {name: Domain(catalogue.domains[name]) for name in sheet.columns})


def save(path: Any, core: _core.Diagram, columns: Columns, rows: Iterator[tuple[Value, ...]]) -> None:
    """Writes a relation in the format that the suffix names."""
    path = as_path(path)
    if path.suffix.lower() == ".mdd":
        write_atomically(path, stored.encode(core, *columns))
    elif path.suffix.lower() == ".csv":
        from .sheets import write_csv

        require("bytes", 2 * core.count(budget()) * core.arity, f"the table for {path}")
        try:
            write_atomically(path, map(str.encode, write_csv(columns.labels(), rows)))
        except UnicodeEncodeError as error:
            raise InputError(f"cannot write {path}: a label is not valid Unicode ({error})") from None
    else:
        raise InputError(f"cannot tell the format of {path}: its name must end in .mdd or .csv")
