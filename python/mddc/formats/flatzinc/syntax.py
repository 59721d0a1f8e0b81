"""Cuts FlatZinc text into statements, each a list of terms.

One regex finds the tokens and a stack nests the brackets, so the time is linear and nothing recurses. An array of
plain integers or plain names is a single token, which is split in C: that is nearly all of a file with tables.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ...budget import check_time, require
from ...errors import InputError

IntegerSet = range | frozenset[int]


class Call(NamedTuple):
    """`name(arguments)`: a constraint or an annotation."""

    name: str
    arguments: list[Any]


class Subscript(NamedTuple):
    """`name[index]`, which FlatZinc 1 allows wherever a name can stand."""

    name: str
    place: int


class Text(NamedTuple):
    """A string literal. A plain `str` is a name, a keyword or a mark."""

    content: str


_INTEGER = r"[-+]?(?:0x[0-9A-Fa-f]++|0o[0-7]++|\d++)"
_FLOAT = r"[-+]?\d++(?:\.\d++(?:[eE][-+]?\d++)?|[eE][-+]?\d++)"
_END = rf"(?:{_INTEGER}|[-+]?infinity)"
_NAME = r"[A-Za-z_]\w*+"
_TOKEN = re.compile(
    rf"""(?:\s++|%.*+|/\*(?s:.*?)\*/)*+(?:
        (?P<comma>,)
      | (?P<predicate>predicate\s(?:[^;%]++|%.*+)*+;?)
      | (?P<call>{_NAME})\s*+\(
      | (?P<subscript>{_NAME}\s*+\[\s*+\d++\s*+\])
      | (?P<name>{_NAME}(?!\s*+\.\.)|::|[:=])
      | (?P<close>[\])}}])
      | (?P<end>;)
      | \[(?P<integers>[-\d,\s]++)\]
      | \[(?P<names>{_NAME}(?:,{_NAME})*+)\]
      | (?P<open>[\[{{])
      | (?P<float>{_FLOAT})(?:\s*+\.\.\s*+{_FLOAT})?
      | (?P<range>{_END}\s*+\.\.\s*+{_END})
      | (?P<integer>{_INTEGER})
      | "(?P<text>(?:[^"\\\n]++|\\.)*+)"
      | (?P<stray>\S)
      | (?P<eof>\Z)
    )""",
    re.VERBOSE | re.ASCII,
)
_MARKS = rf"(?:\ ?::\ ?{_NAME}(?!\())*+"
_PLAIN_LINE = re.compile(
    rf"""\n(?:
        var\ (?P<type>[-\w.,{{}}]{{1,200}}+):\ (?P<name>{_NAME})(?P<marks>{_MARKS})
      | constraint\ (?P<builtin>{_NAME})\((?P<arguments>[-\w.,\[\]\ ]{{0,500}}+)\)(?P<hints>{_MARKS})
        (?:\ ?::\ ?defines_var\({_NAME}\))?
    );""",
    re.VERBOSE | re.ASCII,
)
ENDLESS = (1 << 63) - 1
"""What stands for `infinity` at the end of a range."""
_ENDLESS = {"infinity": ENDLESS, "-infinity": -ENDLESS}
_CLOSERS = {"[": "]", "{": "}"}


class Scanner:
    """Goes through a text, a statement at a time."""

    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self.line = 1
        """That on which the last statement started."""
        self._end_line = 1

    def plain_lines(self) -> Iterator[re.Match[str]]:
        """The statements from here on that are each one short line, as MiniZinc writes them. They are not taken apart.

        A variable has the groups `type`, `name` and `marks`; a constraint has `builtin`, `arguments` and `hints`.
        """
        match, text = _PLAIN_LINE.match, self.text
        while found := match(text, self.at):
            self.at = found.end()
            self.line = self._end_line = self._end_line + 1
            if not self.line & 1023:
                check_time()
            yield found

    def statement(self) -> list[Any] | None:
        """The terms of the next statement, if any. Declarations of predicates say nothing, and are left out."""
        tokens = _TOKEN.finditer(self.text, self.at)
        first = next(token for token in tokens if token.lastgroup != "predicate")
        if first.lastgroup == "eof":
            return None
        start = first.start(first.lastgroup or 0)
        self.line = self._end_line + self.text.count("\n", self.at, start)
        terms, self.at = _statement(first, tokens)
        self._end_line = self.line + self.text.count("\n", start, self.at)
        return terms


def terms_of(line: re.Match[str]) -> list[Any]:
    """The terms of one of the `plain_lines`."""
    tokens = _TOKEN.finditer(line[0])
    return _statement(next(tokens), tokens)[0]


def _statement(token: re.Match[str], rest: Iterator[re.Match[str]]) -> tuple[list[Any], int]:
    """Its terms, and where it ends."""
    terms: list[Any] = []
    # For each open bracket, the terms round it, and the bracket or the name of the call.
    stack: list[tuple[list[Any], str]] = []
    needs_comma, count = False, 0
    while True:
        if count % 4096 == 0:
            check_time()
        kind = token.lastgroup or "eof"
        word = token[kind]
        if kind == "comma" and needs_comma:
            needs_comma = False
        elif kind == "close" and stack and word == _CLOSERS.get(stack[-1][1], ")"):
            outer, opener = stack.pop()
            outer.append(_bracketed(opener, terms))
            terms, needs_comma = outer, bool(stack)
        elif kind == "end" and not stack:
            return terms, token.end()
        elif kind in ("call", "open") and not needs_comma:
            if len(stack) > 8:
                require("nesting", len(stack), "the depth of brackets")
            stack.append((terms, word))
            terms = []
        elif kind in _LITERALS and not needs_comma:
            terms.append(word if kind == "name" else _LITERALS[kind](word))
            needs_comma = bool(stack)
        elif kind == "eof":
            raise InputError("the file ends in the middle of a statement")
        else:
            raise InputError(f"unexpected {word[:30]!r}")
        token, count = next(rest), count + 1


def _bracketed(opener: str, terms: list[Any]) -> Any:
    if opener != "{":
        return terms if opener == "[" else Call(opener, terms)
    kinds = set(map(type, terms))
    if not kinds <= {int, float}:
        raise InputError("a set must list numbers")
    # Floats are only ever refused or ignored, so any float can stand for a set of them.
    return 0.0 if float in kinds else frozenset(terms)


def _integer(word: str) -> int:
    word = word.strip()
    with suppress(ValueError):
        if abs(value := int(word, 0 if "x" in word or "o" in word else 10)) < 1 << 63:
            return value
    raise InputError(f"{word[:30]!r} is not an integer that fits 64 bits")


def _integers(text: str) -> list[int]:
    words = text.split(",")
    if not words[-1].strip():
        words.pop()
    with suppress(ValueError):
        values = list(map(int, words))
        if max(map(abs, values), default=0) < 1 << 63:
            return values
    return list(map(_integer, words))


def _range(text: str) -> range:
    low, high = (_ENDLESS.get(end.strip().lstrip("+")) or _integer(end) for end in text.split(".."))
    return range(low, high + 1)


def _subscript(text: str) -> Subscript:
    name, _, place = text[:-1].partition("[")
    return Subscript(name.strip(), _integer(place))


_LITERALS: dict[str, Any] = {
    "name": str,
    "names": lambda text: text.split(","),
    "integer": _integer,
    "integers": _integers,
    "range": _range,
    "subscript": _subscript,
    "float": float,
    "text": Text,
}
