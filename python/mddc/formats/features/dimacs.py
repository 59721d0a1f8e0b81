"""DIMACS CNF. The core scans the clauses; the names are in comments such as `c 12 NAME`."""

import re
from array import array
from pathlib import Path

from ... import _core
from ...budget import budget, require
from ...constraints.clauses import Clauses
from ...errors import InputError, UnsupportedError, located, warn
from ...model import Model
from ...values import show
from .rules import declare
from .tokens import as_text

# Some generators put a dollar sign after the variables that they added themselves.
_NAME = re.compile(r"\n[ \t]*c[ \t]+([0-9]{1,18})\$?[ \t]+(\S.*)")
_UNSUPPORTED = {
    "projected counting": r"c[ \t]+(?:p[ \t]+show|(?:ind|show)[ \t]+[0-9]|t[ \t]+(?:pw?|wp)mc\b)|p[ \t]+pw?cnf|vp[ \t]",
    "weighted counting": r"c[ \t]+(?:p[ \t]+weight|t[ \t]+wmc\b|weights[ \t]+[0-9])|w[ \t]+-?[0-9]",
    "MaxSAT": r"p[ \t]+wcnf|h[ \t]+-?[0-9]",
    "a quantifier": r"[ae][ \t]+[0-9]",
    "an XOR clause": r"x[ \t]*-?[0-9]",
    "the file is DIMACS for a graph, which": r"p[ \t]+(?:edge|col|sp|max|min)\b",
    "a formula that is not in CNF": r"p[ \t]+sat",
}
_EXTENSION = re.compile(rf"\n[ \t]*+(?=[a-x])(?:{'|'.join(f'({start})' for start in _UNSUPPORTED.values())})")


def read_dimacs(data: bytes, source: str) -> Model:
    """Reads the content of a file that errors call `source`."""
    text = as_text(data, source)
    if found := _EXTENSION.search(framed := "\n" + text):
        kind = list(_UNSUPPORTED)[(found.lastindex or 0) - 1]
        raise located(UnsupportedError(f"{kind} is not supported"), source, framed.count("\n", 0, found.end()))
    try:
        core, count, lines = _core.Clauses.scan(text.encode(), budget())
    except InputError as error:
        raise InputError(f"{source}, {error}") from None
    require("variables", count, source)
    model = Model()
    variables = declare(model, _names(framed, count, source))
    model.add(Clauses(core, range(len(core)), array("Q", lines)).on(variables), name=Path(source).name)
    return model


def _names(text: str, count: int, source: str) -> list[str]:
    """Variable 12 is `x12` unless a comment names it."""
    given: dict[int, str] = {}
    taken: set[str] = set()
    doubts: dict[str, tuple[int, str]] = {}
    for match in _NAME.finditer(text):
        number, name = int(match[1]), match[2].strip()
        if not 1 <= number <= count:
            # It may be prose, such as `c 250 clauses`.
            continue
        if number in given:
            if given[number] != name:
                doubts.setdefault(
                    "twice", (match.end(), f"variable {number} keeps its first name, {show(given[number])}")
                )
            continue
        if name in taken:
            doubts.setdefault(
                "shared", (match.end(), f"{show(name)} names two variables; the second gets its number too")
            )
        given[number] = _unused(name, number, taken)
    for end, doubt in doubts.values():
        warn(f"{source}, line {text.count(chr(10), 0, end)}: {doubt}")
    return [given.get(number) or _unused(f"x{number}", number, taken) for number in range(1, count + 1)]


def _unused(name: str, number: int, taken: set[str]) -> str:
    while name in taken:
        name = f"{name} ({number})"
    taken.add(name)
    return name
