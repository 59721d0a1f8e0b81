"""The text inside an element: lists, tuples, sets and expressions, which share one grammar.

Text is parsed once into a postfix program, which is run for each <args> of a group. Neither step recurses.
"""

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from ...budget import check_time, require
from ...errors import InputError
from ...values import ANY, show
from .operators import Item, apply, integer, integer_or_range
from .variables import Variables

_TOKEN = re.compile(r"[^\s(){},]++(?:\s*+\()?|[(){},]")
_PUNCTUATION = re.compile(r"[(){},%]")
_REPEAT = re.compile(r"([-+0-9*][^x]*)x([0-9]+)")
_CLOSERS = {"(": ")", "{": "}"}

_ITEMS, _PARAMETER, _REST, _OPEN, _CLOSE = range(5)
Program = list[tuple[int, Item]]


class Arguments(NamedTuple):
    """What %0, %1 and so on stand for, and where those of %... start."""

    items: Sequence[Item] = ()
    rest: int = 0


class Words(dict[str, Sequence[Item]]):
    """What each word stands for, worked out the first time it is met."""

    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self._repeated = 0

    def __missing__(self, word: str) -> Sequence[Item]:
        self[word] = self._meaning(word)
        return self[word]

    def _meaning(self, word: str) -> Sequence[Item]:
        if (variables := self.variables.lookup(word)) is not None:
            return variables
        check_time()
        if word in self.variables.symbols:
            return [word]
        if repeat := _REPEAT.fullmatch(word):
            count = integer(repeat[2])
            self._repeated += count
            require("repeats", count, show(word))
            require("edges", self._repeated, "the number of repeated values")
            return [*self[repeat[1]]] * count
        if word[0] in "+-0123456789" or word == "infinity":
            return [integer_or_range(word)]
        if word in ("*", "true", "false"):
            return [ANY if word == "*" else int(word == "true")]
        raise InputError(f"{show(word)} is not declared")

    def read(self, text: str) -> list[Item]:
        """What a text without parameters stands for."""
        return run(self.parse(text), Arguments()) if _PUNCTUATION.search(text) else self._plain(text)

    def read_or_keep(self, word: str) -> list[Item]:
        """What a word stands for, or the word itself if it is a name that is not declared."""
        return [word] if word.isidentifier() and self.variables.lookup(word) is None else self.read(word)

    def _plain(self, text: str) -> list[Item]:
        parts = list(map(self.__getitem__, text.split()))
        require("values", sum(map(len, parts)), "a list")
        return list(chain.from_iterable(parts))

    def parse(self, text: str) -> Program:
        if not _PUNCTUATION.search(text):
            return [(_ITEMS, self._plain(text))]
        program: Program = []
        opened: list[tuple[str, str]] = []
        previous = "("
        for token in _TOKEN.findall(text):
            _check_commas(previous, token, bool(opened))
            if token[-1] in _CLOSERS:
                check_time()
                opened.append((token[:-1].rstrip(), _CLOSERS[token[-1]]))
                require("nesting", len(opened), "the depth of an expression")
                program.append((_OPEN, None))
            elif token in ")}":
                if not opened or opened[-1][1] != token:
                    raise InputError(f"{token!r} closes nothing in {show(text.strip())}")
                program.append((_CLOSE, opened.pop()[0]))
            elif token != ",":
                program.append(self._step(token))
            previous = token
        if opened:
            raise InputError(f"{opened[-1][1]!r} is missing in {show(text.strip())}")
        require("values", sum(len(content) for kind, content in program if kind == _ITEMS), "a list")
        return program

    def _step(self, word: str) -> tuple[int, Item]:
        if word == "%...":
            return _REST, None
        if re.fullmatch("%[0-9]+", word):
            return _PARAMETER, integer(word[1:])
        return _ITEMS, self[word]


def _check_commas(previous: str, token: str, is_inside: bool) -> None:
    if previous == "," and token in ",)}":
        raise InputError(f"an operand is missing before {token!r}")
    if token == "," and (previous[-1] in _CLOSERS or not is_inside):
        raise InputError("a comma is out of place")
    if is_inside and previous[-1] not in "({," and token not in ",)}":
        raise InputError(f"a comma is missing before {show(token)}")


def run(program: Program, arguments: Arguments) -> list[Item]:
    items: list[Item] = []
    outer: list[list[Item]] = []
    for kind, content in program:
        if kind == _PARAMETER:
            if content >= len(arguments.items):
                raise InputError(f"%{content} has no argument")
            items.append(arguments.items[content])
        elif kind == _ITEMS:
            items += content
        elif kind == _OPEN:
            outer.append(items)
            items = []
        elif kind == _CLOSE:
            if len(program) > 100:
                check_time()
            operands, items = items, outer.pop()
            items.append(apply(content, operands))
        else:
            if not arguments.items:
                raise InputError("%... has no arguments")
            require("values", len(items) + len(arguments.items), "a list")
            items += arguments.items[arguments.rest :]
    return items
