"""From paths to a catalogue: lists folders, and tells a workbook from text by its content."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from ...errors import InputError, UnsupportedError, warn
from ...values import Value
from ..files import StrPath, read_bytes
from .catalogue import Catalogue, assemble
from .decoding import decode
from .delimited import split_rows
from .layout import Grid, read_grid
from .workbook import read_workbook

_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|tab|xlsx|xlsm)(\.(gz|bz2|xz|lzma))?\Z", re.IGNORECASE)
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_sheets(
    paths: StrPath | Iterable[StrPath],
    *,
    empty: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
    contents: Mapping[Path, bytes] | None = None,
    known: Mapping[str, Sequence[Value]] | None = None,
) -> Catalogue:
    """Reads CSV, TSV and xlsx files, and folders of them, as tables over shared variables.

    `empty` says what an empty cell means: "any" value, or a "value" of its own. `encoding` and `delimiter`
    are detected unless given. `sheet` picks one sheet of each workbook. `contents` has the files that were
    already read, since a pipe can be read only once. `known` has more values of some columns, by folded name.
    What is ambiguous raises InputError, and what is doubtful draws an InputWarning.
    """
    for name, option in {"empty": empty, "encoding": encoding, "delimiter": delimiter, "sheet": sheet}.items():
        if not isinstance(option, str | None):
            raise InputError(f"{name} must be a string, not {type(option).__name__}")
    if empty not in (None, "any", "value"):
        raise InputError(f'empty must be "any" or "value", not {empty!r}')
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"the delimiter must be one character, and no quote or line end, not {delimiter!r}")
    grids: list[Grid] = []
    for path in _files([paths] if isinstance(paths, str | os.PathLike) else paths):
        data = contents[path] if contents and path in contents else read_bytes(path)
        grids += _read_file(path, data, encoding, delimiter, sheet)
    if not grids:
        raise InputError("no table was given")
    return assemble(grids, empty, known or {})


def _files(paths: Iterable[StrPath]) -> Iterator[Path]:
    for path in map(Path, paths):
        try:
            files = _tables_in(path) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        yield from files


def _tables_in(folder: Path) -> list[Path]:
    tables = []
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")):
            continue
        if _TABLE_SUFFIX.search(path.name) and not path.is_dir():
            tables.append(path)
        else:
            warn(f"{path} is left out: in a folder, only CSV, TSV and xlsx files are read")
    if not tables:
        raise InputError(f"the folder {folder} has no CSV, TSV or xlsx file")
    return tables


def _read_file(path: Path, data: bytes, encoding: str | None, delimiter: str | None, sheet: str | None) -> list[Grid]:
    source = str(path)
    if data.startswith(_OLD_OFFICE):
        raise UnsupportedError(f"{source} is an xls workbook or has a password; save it as plain xlsx or CSV")
    if data.startswith(_ZIP):
        grids = list(_read_sheets_of(data, source, sheet))
    else:
        name = _TABLE_SUFFIX.sub("", path.name) if _TABLE_SUFFIX.search(path.name) else path.stem
        grid = read_grid(split_rows(decode(data, source, encoding), source, delimiter), name, source)
        grids = [grid] if grid else []
    if not grids:
        raise InputError(f"{source} is empty: a table needs a header that names its columns")
    return grids


def _read_sheets_of(data: bytes, source: str, sheet: str | None) -> Iterator[Grid]:
    for title, rows in read_workbook(data, source, sheet):
        # A sheet with no cell at all, such as a new workbook's spare one, holds nothing to lose.
        if grid := read_grid(rows, title, f"{source}, sheet {title!r}"):
            yield grid
