"""UVL, the Universal Variability Language: a tree of features and groups, and constraints across it."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ...budget import require
from ...errors import Error, InputError, UnsupportedError, located
from ...model import Model
from ...values import show
from .formulas import Formulas, as_decimal
from .rules import Rules
from .tokens import NUMBER, Line, as_text, lines, name_of, words

_SECTIONS = ("namespace", "include", "features", "constraints")
_GROUPS = ("mandatory", "optional", "or", "alternative")
_CARDINALITY = re.compile(r"\[\s*([0-9]{1,18})\s*(?:\.\.\s*([0-9]{1,18}|\*)\s*)?\]")
_CLOSERS = {"{": "}", "[": "]", "(": ")"}


class _Group(NamedTuple):
    line: Line
    parent: int
    members: list[int]


def read_uvl(data: bytes, source: str, price: Sequence[str] = ()) -> Model:
    """Reads the content of a file that errors call `source`. The attributes named in `price` become its prices."""
    reader = _Reader()
    # These errors have their places already.
    content = list(lines(as_text(data, source), source))
    try:
        for line in content:
            reader.read(line)
        model = reader.finish(source)
    except Error as error:
        raise located(error, source, reader.line) from None
    names = ["", *reader.features]
    for attribute in _priced(reader.attributes, price, source):
        for feature, amount in reader.attributes[attribute].items():
            prices = model.prices.setdefault(names[feature], {True: 0})
            prices[True] += amount
    return model


def _priced(numeric: Collection[str], wanted: Sequence[str], source: str) -> Sequence[str]:
    """The attributes that are wanted; or else the only one, or the only one that is named as a price is."""
    for name in wanted:
        if name not in numeric:
            known = f"the numeric attributes are {', '.join(map(show, numeric))}" if numeric else "none has any number"
            raise InputError(f"{source}: no feature has a number for {show(name)}; {known}")
    if wanted or len(numeric) < 2:
        return list(dict.fromkeys(wanted or numeric))
    from ...tables.sheets.vocabulary import PRICE

    likely = list(filter(PRICE.search, numeric))
    return likely if len(likely) == 1 else []


class _Reader:
    def __init__(self) -> None:
        self.line = 1
        self.sections: list[str] = []
        self.features: dict[str, int] = {}
        """The line of each. They are numbered from 1 in this order."""
        self.groups: list[_Group] = []
        self.path: list[tuple[str, int | _Group]] = []
        """The features and groups above the next line, with their indentation."""
        self.attributes: defaultdict[str, dict[int, Decimal]] = defaultdict(dict)
        self.constraints: list[tuple[int, str]] = []

    def read(self, line: Line) -> None:
        self.line, section = line.number, self.sections[-1] if self.sections else None
        if not line.indent:
            self._start_section(line.text)
        elif section == "constraints":
            self.constraints.append((line.number, line.text))
        elif section == "features":
            self._grow(line)
        elif section != "include":
            raise InputError(f"{show(line.text)} is indented, but is not under `features` or `constraints`")

    def _start_section(self, text: str) -> None:
        section = text.split()[0]
        if section == "imports":
            raise UnsupportedError("imports are not supported; put the imported features into this file")
        if section not in _SECTIONS or (section != "namespace" and text != section):
            raise InputError(f"{show(text)} is not indented, but is none of the sections {', '.join(_SECTIONS)}")
        if section in self.sections:
            raise InputError(f"there is a section `{section}` already")
        self.sections.append(section)

    def _grow(self, line: Line) -> None:
        above = self._parent(line.indent)
        is_group = line.text in _GROUPS or line.text[0] == "["
        node: int | _Group
        if isinstance(above, int):
            if not is_group:
                kinds = f"{', '.join(_GROUPS)} or [n..m]"
                raise InputError(
                    f"under a feature must come a group ({kinds}), not {show(line.text)}; check the indentation"
                )
            self.groups.append(node := _Group(line, above, []))
        elif is_group:
            raise InputError(f"the group {show(line.text)} must be under a feature; check the indentation")
        elif above is None and self.features:
            raise InputError(f"{show(line.text)} is a second root; check the indentation")
        else:
            node = self._feature(line.text)
            if above is not None:
                above.members.append(node)
        self.path.append((line.indent, node))
        require("nesting", len(self.path) // 2, "the depth of the tree")

    def _parent(self, indent: str) -> "int | _Group | None":
        closed = None
        while self.path and self.path[-1][0].startswith(indent):
            closed = self.path.pop()[0]
        if self.path and not indent.startswith(self.path[-1][0]):
            raise InputError("the indentation mixes tabs and spaces in another way than the lines above")
        if closed not in (None, indent):
            raise InputError("the indentation matches that of no line above")
        return self.path[-1][1] if self.path else None

    def _feature(self, text: str) -> int:
        tokens = [text] if text.isidentifier() else words(text)
        has_type = tokens[1:2] not in ([], ["{"]) and tokens[0] in ("Boolean", "Integer", "Real", "String")
        if has_type and (kind := tokens.pop(0)) != "Boolean":
            raise UnsupportedError(f"features of the type {kind} are not supported")
        name, *rest = tokens
        name = name_of(name)
        if rest[:1] == ["cardinality"]:
            raise UnsupportedError("a feature cardinality is not supported; a group cardinality is")
        if rest[:1] == ["."]:
            raise UnsupportedError("imports are not supported, and a name with a dot must be in double quotes")
        if name in self.features:
            raise InputError(f"the feature {show(name)} is on line {self.features[name]} already")
        self.features[name] = self.line
        require("variables", len(self.features), "the number of features")
        if rest and rest[0] != "{":
            raise InputError(f"{show(rest[0])} cannot follow {show(name)}; a name that has it must be in double quotes")
        for attribute in _items(rest) if rest else ():
            self._attribute(attribute)
        return len(self.features)

    def _attribute(self, tokens: list[str]) -> None:
        match tokens:
            case ["constraint", *formula]:
                self.constraints.append((self.line, _joined(formula)))
            case ["constraints", *formulas] if formulas[:1] == ["["]:
                self.constraints += [(self.line, _joined(formula)) for formula in _items(formulas)]
            case [key, value] if NUMBER.fullmatch(value):
                if len(self.features) in self.attributes[name_of(key)]:
                    raise InputError(f"the attribute {show(name_of(key))} is given twice")
                self.attributes[name_of(key)][len(self.features)] = as_decimal(value)
            case [key, *value]:
                name = name_of(key)
                if len(value) > 1 and value[0] not in ("{", "["):
                    raise InputError(f"the attribute {show(name)} must have one value, not {show(' '.join(value))}")

    def finish(self, source: str) -> Model:
        if not self.features:
            raise InputError("there are no features")
        rules, names = Rules(self.features), ["", *self.features]
        rules.add(f"{names[1]} is the root", [(1,)])
        for line, parent, members in self.groups:
            self.line = line.number
            if not members:
                raise InputError(f"the group {show(line.text)} has no features; check the indentation")
            for member in members:
                rules.add(f"{names[member]} is part of {names[parent]}", [(-member, parent)])
                if line.text == "mandatory":
                    rules.add(f"{names[member]} is mandatory in {names[parent]}", [(member, -parent)])
            if line.text not in ("mandatory", "optional"):
                name = f"the {line.text} group of {names[parent]} (line {line.number})"
                rules.add_group(name, parent, members, *_bounds(line.text, len(members)))
        formulas = Formulas(rules, self.attributes)
        for number, text in self.constraints:
            self.line = number
            formulas.add(text)
        return rules.finish(source)


def _bounds(group: str, size: int) -> tuple[int, int]:
    """The least and the most members that a group asks for."""
    if group in _GROUPS:
        return 1, 1 if group == "alternative" else size
    if (match := _CARDINALITY.fullmatch(group)) is None:
        raise InputError(f"a cardinality must be [n], [n..m] or [n..*], not {show(group)}")
    least = int(match[1])
    most = max(size, least) if match[2] == "*" else int(match[2] or least)
    if least > most:
        raise InputError(f"the cardinality {group} is empty")
    return least, most


def _items(tokens: list[str]) -> Iterator[list[str]]:
    """The items of a list in brackets."""
    expected, start = list[str](), 1
    for at, word in enumerate(tokens):
        if at and not expected:
            raise InputError(f"{show(word)} cannot follow the attributes")
        if word in _CLOSERS:
            expected.append(_CLOSERS[word])
        elif word in _CLOSERS.values() and word != expected.pop():
            raise InputError(f"the bracket {word} closes one of another kind")
        if not expected or (word == "," and len(expected) == 1):
            if at > start:
                yield tokens[start:at]
            start = at + 1
    if expected:
        raise InputError("a bracket is not closed")


def _joined(tokens: list[str]) -> str:
    """A formula as it is usually written."""
    return "".join(
        word if word in ("!", "(") or after == ")" else f"{word} "
        for word, after in zip(tokens, [*tokens[1:], ")"], strict=False)
    )
