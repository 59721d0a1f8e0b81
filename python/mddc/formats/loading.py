"""`load`: tells what kind each file is, and hands it to the reader of that kind."""

import re
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..expressions.expression import members
from ..model import Model
from ..tables import relations
from ..tables.files import as_path, read_bytes
from ..tables.foreign import kind_of, refuse_foreign, suffix_of
from ..tables.settings import FILE_NAME, check_options, read_settings

# XML may start with a byte-order mark, and in UTF-16 has zeros between its characters.
_XML = re.compile(
    rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<\0*(\?\0*x\0*m\0*l|!\0*(-|D)|i\0*n\0*s\0*t\0*a\0*n\0*c\0*e)"
)
_FEATURES = {"DIMACS": "dimacs", "UVL": "uvl"}


def sniff(path: Path) -> tuple[str, bytes]:
    """The kind of a file or folder ("xcsp3", "flatzinc", "dimacs", "uvl", "diagram" or "tables"), and its content."""
    if path.is_dir() or path.name == FILE_NAME:
        return "tables", b""
    data = read_bytes(path)
    suffix = suffix_of(path)
    if relations.is_stored(path, data):
        return "diagram", data
    if suffix == ".xml" or _XML.match(data):
        return "xcsp3", data
    ends_as_flatzinc = re.search(rb"[\r\n]solve\b.*;\s*\Z", b"\n" + data[-100_000:])
    if suffix == ".fzn" or (ends_as_flatzinc and suffix not in (".csv", ".tsv", ".mzn", ".dzn")):
        return "flatzinc", data
    if (kind := _FEATURES.get(kind_of(path, data) or "")) is not None:
        return kind, data
    refuse_foreign(path, data)
    return "tables", data


def load(*paths: Any, **options: Any) -> Model:
    """Reads an XCSP3, FlatZinc, DIMACS or UVL file; or tables, workbooks, folders of them and `.mdd` files.

    Columns of one name are one variable, and each table is a constraint named after its file or sheet.
    docs/tables.md has the options, which concern tables only; but `price` also names an attribute of a UVL file.
    """
    return load_sniffed([(path, *sniff(path)) for path in map(as_path, members(paths))], options)


def load_sniffed(files: list[tuple[Path, str, bytes]], options: dict[str, Any]) -> Model:
    """As `load`, for files whose kind and content are known."""
    if not files:
        raise InputError("there is no file to load")
    check_options(options)
    for path, kind, data in files:
        if kind not in ("tables", "diagram") and len(files) > 1:
            raise InputError(f"{path} is a whole model, so it cannot be loaded with other files")
        if kind == "xcsp3":
            from .xcsp3 import read_xcsp3

            return read_xcsp3(data, str(path))
        if kind == "flatzinc":
            from .flatzinc import read_flatzinc

            return read_flatzinc(data, str(path)).model
        if kind == "dimacs":
            from .features.dimacs import read_dimacs

            return read_dimacs(data, str(path))
        if kind == "uvl":
            from .features.uvl import read_uvl

            return read_uvl(data, str(path), read_settings({"price": options.get("price")}, [])[0].price)
    from .catalogue import load_catalogue

    return load_catalogue(files, options)[0]
