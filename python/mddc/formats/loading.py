"""`load`: tells what kind each file is, and hands it to the reader of that kind."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..diagram import MDD
from ..errors import InputError
from ..expressions.expression import members
from ..model import Model
from ..tables import relations, stored
from ..tables.files import as_path, read_bytes
from ..tables.foreign import refuse_foreign, suffix_of
from ..values import Domain, show, union

# XML may start with a byte-order mark, and in UTF-16 has zeros between its characters.
_XML = re.compile(
    rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<\0*(\?\0*x\0*m\0*l|!\0*(-|D)|i\0*n\0*s\0*t\0*a\0*n\0*c\0*e)"
)

Variables = dict[str, tuple[str, Domain]]
"""The name and the domain of each variable, by the key that its columns share."""


def sniff(path: Path) -> tuple[str, bytes]:
    """The kind of a file or folder ("xcsp3", "flatzinc", "diagram" or "tables"), and its content."""
    if path.is_dir():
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
    refuse_foreign(path, data)
    return "tables", data


def load(
    *paths: Any,
    empty: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> Model:
    """Reads an XCSP3 or a FlatZinc file; or tables, workbooks, folders of them and `.mdd` files.

    Columns of one name are one variable, and each table is a constraint named after its file or sheet.
    docs/tables.md has the options, which concern tables only.
    """
    options = {"empty": empty, "encoding": encoding, "delimiter": delimiter, "sheet": sheet}
    return load_sniffed([(path, *sniff(path)) for path in map(as_path, members(paths))], options)


def load_sniffed(files: list[tuple[Path, str, bytes]], options: dict[str, Any]) -> Model:
    """As `load`, for files whose kind and content are known."""
    if not files:
        raise InputError("there is no file to load")
    for path, kind, data in files:
        if kind in ("xcsp3", "flatzinc") and len(files) > 1:
            raise InputError(f"{path} is a whole model, so it cannot be loaded with other files")
        if kind == "xcsp3":
            from .xcsp3 import read_xcsp3

            return read_xcsp3(data, str(path))
        if kind == "flatzinc":
            from .flatzinc import read_flatzinc

            return read_flatzinc(data, str(path)).model
    diagrams = [(p.stem, MDD._make(*stored.decode(data, str(p)))) for p, kind, data in files if kind == "diagram"]
    tables = {path: data for path, kind, data in files if kind == "tables"}
    return _joined([*diagrams, *(_read_tables(tables, _columns(diagrams), options) if tables else ())])


def _read_tables(contents: dict[Path, bytes], beside: Variables, options: dict[str, Any]) -> Iterable[tuple[str, MDD]]:
    """`beside` has the columns of other files, whose values a star stands for too."""
    from ..tables.sheets import read_sheets

    values = {key: domain.values for key, (_, domain) in beside.items()}
    catalogue = read_sheets(list(contents), contents=contents, known=values, **options)
    known = {name: Domain(values) for name, values in catalogue.domains.items()}
    for sheet in catalogue.tables:
        domains = [known[name] for name in sheet.columns]
        yield sheet.name, MDD._make(relations.sheet_diagram(sheet, domains), domains, sheet.columns)


def _keys(table: MDD) -> list[str]:
    """What matches its columns with those of other tables: their names, whatever their case or padding."""
    from ..tables.sheets.cells import fold

    folded = list(map(fold, labels := table._columns.labels()))
    return folded if len(set(folded)) == len(folded) else list(labels)


def _columns(tables: list[tuple[str, MDD]]) -> Variables:
    found: dict[str, tuple[str, list[Domain]]] = {}
    for title, table in tables:
        for key, label, domain in zip(_keys(table), table._columns.labels(), table._columns.domains, strict=True):
            _, domains = found.setdefault(key, (label, []))
            if any(other.is_text != domain.is_text and other.codes and domain.codes for other in domains[:1]):
                raise InputError(f"{title}: column {show(label)} is text in one file and numbers in another")
            domains.append(domain)
    return {key: (name, union(domains)) for key, (name, domains) in found.items()}


def _joined(tables: list[tuple[str, MDD]]) -> Model:
    """The model in which columns of one name are one variable."""
    model = Model()
    variables = {key: model.var(domain.values, name) for key, (name, domain) in _columns(tables).items()}
    for title, table in tables:
        model.add(table.on([variables[key] for key in _keys(table)]), name=title)
    return model
