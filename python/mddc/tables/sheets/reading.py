"""From paths to a catalogue: lists folders, tells a workbook from text by its content, and takes each step."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import InputError, UnsupportedError
from ...values import Value
from ..files import StrPath, read_bytes
from ..settings import FILE_NAME, SPECS, Settings, advice, read_settings
from .blocks import split_page
from .catalogue import Catalogue, assemble
from .cells import fold
from .decoding import decode
from .delimited import split_rows
from .doubts import check_tables
from .grid import Grid, Page, Place, Reading
from .layout import read_grid, without_skipped_rows
from .matrices import unfold_matrices
from .shapes import plain_tables, with_columns_sorted_out
from .vocabulary import NOTES
from .workbook import read_workbook

_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|tab|xlsx|xlsm)(\.(gz|bz2|xz|lzma))?\Z", re.IGNORECASE)
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_sheets(
    paths: StrPath | Iterable[StrPath],
    options: Mapping[str, Any],
    contents: Mapping[Path, bytes] | None = None,
    known: Mapping[str, tuple[str, Sequence[Value]]] | None = None,
) -> Catalogue:
    """Reads CSV, TSV and xlsx files, and folders of them, as tables over shared variables.

    `options` are those of `tables.settings`. `contents` has the files that were already read, since a pipe can be
    read only once. `known` has the names and values of variables from other files, by folded name.
    What is ambiguous raises InputError, and what is doubtful draws an InputWarning.
    """
    listed = list(map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths))
    settings, given, file = read_settings(options, listed)
    reading = Reading(settings)
    if file:
        reading.settings_file = str(file)
    grids = _read_grids(listed, contents or {}, reading)
    _check_settings(reading, given, file, listed)
    if not grids:
        raise InputError("no table is left to read" if reading.left_out else "no table was given")
    grids = [table for grid in grids for table in plain_tables(grid, reading)]
    check_tables(grids, reading)
    return assemble(grids, known or {}, reading)


def _read_grids(paths: list[Path], contents: Mapping[Path, bytes], reading: Reading) -> list[Grid]:
    grids: list[Grid] = []
    for path in _files(paths, reading):
        before = len(grids) + len(reading.left_out)
        for page in _pages(path, contents, reading):
            page = without_skipped_rows(page, reading)
            for block in split_page(page, reading) if page.place.is_in(reading.settings.split) else [page]:
                # A sheet with no cell at all, such as a new workbook's spare one, holds nothing to lose.
                if grid := _read_grid(block, reading):
                    grids.append(with_columns_sorted_out(grid, reading))
        if len(grids) + len(reading.left_out) == before:
            raise InputError(f"{path} is empty: a table needs a header that names its columns")
    return unfold_matrices(grids, reading)


def _read_grid(page: Page, reading: Reading) -> Grid | None:
    try:
        return read_grid(page, reading)
    except InputError as error:
        if not NOTES.search(page.place.name):
            raise
        skip = advice("skip", page.place.name)
        raise InputError(f"{str(error).partition('; ')[0]}; if this is no table, leave it out with {skip}") from None


def _files(paths: list[Path], reading: Reading) -> Iterator[Path]:
    for path in paths:
        try:
            files = _tables_in(path, reading) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        # `mddc count catalogue/*` names the settings too.
        yield from (file for file in files if file.name != FILE_NAME)


def _tables_in(folder: Path, reading: Reading) -> list[Path]:
    tables = []
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.name == FILE_NAME:
            continue
        if _TABLE_SUFFIX.search(path.name) and not path.is_dir():
            tables.append(path)
            continue
        reading.meet("TABLE", path.name)
        reading.leave_out(str(path), "not a CSV, TSV or xlsx file")
        if not Place(path.name, "").is_in(reading.settings.skip):
            reading.warn(f"{path} is left out: in a folder, only CSV, TSV and xlsx files are read")
    if not tables:
        raise InputError(f"the folder {folder} has no CSV, TSV or xlsx file")
    return tables


def _pages(path: Path, contents: Mapping[Path, bytes], reading: Reading) -> list[Page]:
    source, data = str(path), contents[path] if path in contents else read_bytes(path)
    if data.startswith(_ZIP):
        return read_workbook(data, path, reading)
    name = _TABLE_SUFFIX.sub("", path.name) if _TABLE_SUFFIX.search(path.name) else path.stem
    place = Place(name, source, (path.name,))
    reading.meet("TABLE", name, path.name)
    if place.is_in(reading.settings.skip):
        reading.leave_out(source, "not asked for")
        return []
    if data.startswith(_OLD_OFFICE):
        raise UnsupportedError(f"{source} is an xls workbook or has a password; save it as plain xlsx or CSV")
    return [Page(place, split_rows(decode(data, source, reading), source, reading.settings.delimiter))]


def _check_settings(reading: Reading, given: Settings, file: Path | None, paths: list[Path]) -> None:
    """Refuses a setting that names no sheet, table or column. A file of settings may describe more than was read."""
    has_surveyed = False
    for setting, spec in SPECS.items():
        kind = re.split(r"\W", spec.placeholder)[0]
        for item in getattr(reading.settings, setting) if kind in reading.names else ():
            name, is_given = item if isinstance(item, str) else item[0], item in getattr(given, setting)
            if name == "*" or fold(name) in reading.names[kind]:
                continue
            if is_given and kind == "SHEET" and not reading.names[kind]:
                reading.warn(f"the sheet {name!r} is asked for, but no file is a workbook")
                continue
            if file and not is_given and not has_surveyed:
                has_surveyed = True
                _survey([*paths, file.parent], reading)
            if fold(name) not in reading.names[kind]:
                raise _unknown(f"{setting}" if is_given else f"{file}: {setting}", kind.lower(), name, reading)


def _survey(paths: list[Path], reading: Reading) -> None:
    """Learns the names in all the sheets of these files and folders, as far as they can be read."""
    survey = Reading(reading.settings._replace(sheet=(), accept=("",), hidden="keep"))
    survey.names = reading.names
    for path in paths:
        with suppress(InputError):
            for file in _files([path], survey):
                with suppress(InputError, UnsupportedError):
                    _read_grids([file], {}, survey)


def _unknown(where: str, kind: str, name: str, reading: Reading) -> InputError:
    import difflib

    known = [spelling for spelling in reading.names[kind.upper()].values() if ":" not in spelling or ":" in name]
    close = difflib.get_close_matches(name, known, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(map(repr, known[:20])) or 'none'}"
    return InputError(f"{where}: there is no {kind} {name!r}; {hint}")
