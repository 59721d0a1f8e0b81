"""Tables and stored diagrams as one model, in which columns of one name are one variable."""

from pathlib import Path
from typing import Any

from ..diagram import MDD
from ..errors import InputError
from ..model import Model
from ..tables import relations, stored
from ..tables.sheets import Catalogue, read_sheets
from ..tables.sheets.cells import fold
from ..values import Domain, show, union

Variables = dict[str, tuple[str, Domain]]
"""The name and the domain of each variable, by the key that its columns share."""


def load_catalogue(files: list[tuple[Path, str, bytes]], options: dict[str, Any]) -> tuple[Model, Catalogue | None]:
    """The model of files of the kinds "tables" and "diagram", and what was read of the former."""
    diagrams = [(p.stem, MDD._make(*stored.decode(data, str(p)))) for p, kind, data in files if kind == "diagram"]
    contents = {path: data for path, kind, data in files if kind == "tables"}
    if not contents:
        return _joined(diagrams), None
    # A star stands for the values in the stored diagrams too.
    known = {key: (name, domain.values) for key, (name, domain) in _columns(diagrams).items()}
    catalogue = read_sheets(list(contents), options, contents, known)
    domains = {name: Domain(values) for name, values in catalogue.domains.items()}
    tables = [(sheet.name, MDD._make(*relations.sheet_parts(sheet, catalogue, domains))) for sheet in catalogue.tables]
    model = _joined([*diagrams, *tables])
    model.prices = catalogue.prices
    return model, catalogue


def _keys(table: MDD) -> list[str]:
    """What matches its columns with those of other tables: their names, whatever their case or padding."""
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
