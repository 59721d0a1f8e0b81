"""What the commands share: reading the files, the deadline, and NAME=VALUE arguments."""

import time
from argparse import Namespace
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..budget import until
from ..errors import InputError
from ..expressions.expression import Variable
from ..formats.loading import load_sniffed, sniff
from ..model import Model
from ..options import read_options
from ..tables.settings import SPECS
from ..values import Value, show

if TYPE_CHECKING:
    from ..tables.sheets import Catalogue


def deadline(arguments: Namespace) -> AbstractContextManager[None]:
    """The time limit of the whole command, from now."""
    seconds = read_options({"time_limit": arguments.time_limit}).time_limit
    return until(None if seconds is None else time.monotonic() + seconds)


def read_files(arguments: Namespace) -> list[tuple[Path, str, bytes]]:
    return [(path, *sniff(path)) for path in map(Path, arguments.files)]


def table_options(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in [*SPECS, "config"]}


def read_model(arguments: Namespace) -> Model:
    return load_sniffed(read_files(arguments), table_options(arguments))


def read_catalogue(arguments: Namespace) -> "tuple[Model, Catalogue | None]":
    """The model, and what was read if it came from tables or has prices."""
    files = read_files(arguments)
    if any(kind not in ("tables", "diagram") for _, kind, _ in files):
        model = load_sniffed(files, table_options(arguments))
        if not model.prices:
            return model, None
        from ..tables.sheets import Catalogue

        return model, Catalogue({}, {}, [], model.prices, (), "", [], [], None)
    from ..formats.catalogue import load_catalogue

    return load_catalogue(files, table_options(arguments))


def read_choice(model: Model, text: str) -> tuple[Variable, Value]:
    """The variable and the value that NAME=VALUE means. Either may hold an equals sign itself."""
    splits = [(text[:at].strip(), text[at + 1 :]) for at, char in enumerate(text) if char == "="]
    if not splits:
        raise InputError(f"{show(text)} must have the form NAME=VALUE")
    folded = {variable.name.casefold(): variable.name for variable in model.variables}
    name, label = next(((n, label) for n, label in splits if n.casefold() in folded), splits[0])
    variable = model._view().variable(name if name in model else folded.get(name.casefold(), name))
    word = label.strip()
    readings: list[Value | None] = [label, word, {"true": True, "false": False}.get(word.lower())]
    if variable._domain.is_boolean:
        readings.append({"yes": True, "no": False}.get(word.lower()))
    if len(word) < 30 and word.removeprefix("-").isdecimal():
        readings.append(int(word))
    for value in readings:
        if value is not None and (code := variable._domain.code(value)) is not None:
            return variable, variable._domain.value(code)
    raise InputError(f"{show(label)} is not a value of {variable.name}; its values are {show(variable.domain)}")


def read_restricted_model(arguments: Namespace) -> Model:
    return restricted(read_model(arguments), arguments)


def restricted(model: Model, arguments: Namespace) -> Model:
    """The model, with what --choose fixes."""
    for variable, value in [read_choice(model, text) for text in arguments.choose]:
        model.add(variable == value, name=f"{variable.name}={value}")
    return model
