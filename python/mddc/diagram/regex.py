"""Regular expressions over values, in the style of MiniZinc's `regular`.

    day night     one after the other      x*  x+  x?            any number, at least one, at most one
    day | night   either                   x{2}  x{2,}  x{2,4}   a count, a minimum, a range
    ( ... )       a group                  [1 3-5]  [^off]       one of these values, or none of them
    .             any value                "late shift"          a label with spaces or symbols

A pattern is parsed to a tree, and the tree unrolled to an automaton with empty moves (Thompson, 1968). Both
steps keep their own stack, so deep nesting is safe. Each node knows its unrolled size, so a pattern that is
too large is refused before any of it is built.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from ..budget import check_time, require
from ..errors import InputError
from ..values import Codes, Value, between, size

_TOKEN = re.compile(
    r"""(?P<label> "(?:[^"\\]|\\.)*" | '(?:[^'\\]|\\.)*' )
      | (?P<repeat> [*+?] | \{ \s* (?P<low>[0-9]+) \s* (?P<comma>,)? \s* (?(comma)(?P<high>[0-9]+)?) \s* \} )
      | (?P<word> [0-9]+ \s+ - \s+ [0-9]+ | [^\s"'*+?{}()\[\]|.^,]+ )
      | (?P<symbol> \[ \s* \^ | \S )""",
    re.VERBOSE | re.DOTALL,
)
_INTEGER = re.compile(r"-?[0-9]{1,100}")
_RANGE = re.compile(r"(-?[0-9]{1,100})\s*-\s*(-?[0-9]{1,100})")
_DOTTED = re.compile(r"[\w-]+(?:\.[\w-]+)+")
_BOOLEANS = {"True": 1, "true": 1, "False": 0, "false": 0}


class Nfa(NamedTuple):
    """A nondeterministic automaton over integer states."""

    transitions: list[tuple[int, Value, int]]
    empty_moves: list[tuple[int, int]]
    start: int
    final: int


def parse_regex(pattern: str, alphabet: Sequence[Value], length: int) -> Nfa:
    """An automaton that agrees with `pattern` on every word of up to `length` values from `alphabet`.

    An integer outside the alphabet matches nothing. An unknown label or a syntax error raises InputError with
    its position, and the limits on `nesting`, `repeats` and `values` raise LimitError.
    """
    if not isinstance(pattern, str):
        raise InputError(f"a regex must be a string, not {type(pattern).__name__}")
    tree = _Parser(pattern, _Alphabet(alphabet), length).parse()
    require("repeats", tree.size, "the regex, with its repeats written out,")
    require("values", tree.transitions, "the regex, with its repeats and classes written out,")
    return _unroll(tree)


class _Node(NamedTuple):
    """A part of a pattern, with the length of its shortest word and its measures once unrolled."""

    kind: str
    shortest: int
    size: int
    transitions: int
    parts: Sequence["_Node"] = ()
    values: Sequence[Value] = ()
    low: int = 0
    high: int | None = None


def _one_of(values: Sequence[Value]) -> _Node:
    return _Node("values", 1, 1, len(values), values=values)


def _combine(kind: str, parts: list[_Node]) -> _Node:
    if len(parts) == 1:
        return parts[0]
    lengths = [part.shortest for part in parts]
    shortest = min(lengths) if kind == "choice" else sum(lengths)
    return _Node(kind, shortest, sum(p.size for p in parts), sum(p.transitions for p in parts), parts)


def _repeat(body: _Node, low: int, high: int | None, length: int) -> _Node:
    """`body{low,high}`, with the counts cut down to what a word of `length` values can tell apart."""
    if body.shortest == 0:
        low = 0  # Empty rounds make up any minimum.
    most = length // max(body.shortest, 1)
    if low > most:
        return _Node("values", length + 1, 1, 0)
    if high is not None and high >= max(most, 2) and high > low:
        high = None  # No word has room to pass the maximum, so a loop will do.
    copies = max(low, 1) if high is None else high
    unrolled, transitions = copies * body.size + 1, copies * body.transitions
    return _Node("repeat", low * body.shortest, unrolled, transitions, [body], low=low, high=high)


class _Alphabet:
    """Looks values up without listing a `range`, which may be huge."""

    def __init__(self, values: Sequence[Value]) -> None:
        self.span = values if isinstance(values, range) else range(0)
        # True equals 1, so either spelling finds the value as the domain has it.
        self.listed = {} if isinstance(values, range) else {value: value for value in values}

    def find(self, *wanted: Value) -> list[Value]:
        found = [self.listed[value] for value in wanted if value in self.listed]
        return found + [value for value in wanted if isinstance(value, int) and value in self.span]

    def between(self, low: int, high: int) -> list[Value]:
        """The integers from `low` to `high`, and the labels that spell them."""
        span = self.span if self.span.step > 0 else self.span[::-1]
        inside = _enumerate(between(span, low, high))
        numbers = (value for value in self.listed if not isinstance(value, str) or _INTEGER.fullmatch(value))
        return inside + [value for value in numbers if low <= int(value) <= high]

    def without(self, excluded: set[Value]) -> list[Value]:
        return [value for value in (*_enumerate(self.span), *self.listed) if value not in excluded]


def _enumerate(span: Codes) -> list[Value]:
    require("values", size(span), "a class or dot in the regex")
    return list(span)


class _Parser:
    def __init__(self, pattern: str, alphabet: _Alphabet, length: int) -> None:
        self.pattern, self.alphabet, self.length = pattern, alphabet, length
        self.tokens = _TOKEN.finditer(pattern)
        self.listed = 0

    def parse(self) -> _Node:
        # Each open group has its position and its alternatives; the last of these is the one being read.
        groups: list[tuple[int, list[list[_Node]]]] = [(0, [[]])]
        repeatable = False
        for token in self.tokens:
            check_time()
            text, at, branches = token[0], token.start(), groups[-1][1]
            if text == "(":
                require("nesting", len(groups), "the nesting of groups in the regex")
                groups.append((at, [[]]))
            elif text in ("|", ")") and not branches[-1]:
                raise self._error(at, f"a value is missing before {text!r}")
            elif text == "|":
                branches.append([])
            elif text == ")":
                if len(groups) == 1:
                    raise self._error(at, "this ')' closes no group")
                groups.pop()
                groups[-1][1][-1].append(_group(branches))
            elif token["repeat"]:
                if not repeatable:
                    raise self._error(at, f"{text!r} must follow a value, a class or a group")
                branches[-1][-1] = _repeat(branches[-1][-1], *self._counts(token), self.length)
            else:
                branches[-1].append(self._atom(token))
            repeatable = text not in ("(", "|") and not token["repeat"]
        at, branches = groups[-1]
        if len(groups) > 1:
            raise self._error(at, "this '(' is never closed")
        if len(branches) > 1 and not branches[-1]:
            raise self._error(len(self.pattern), "a value is missing after '|'")
        return _group(branches)

    def _counts(self, token: re.Match[str]) -> tuple[int, int | None]:
        if token["low"] is None:
            return {"*": (0, None), "+": (1, None), "?": (0, 1)}[token[0]]
        low = _count(token["low"])
        high = _count(token["high"]) if token["high"] else None if token["comma"] else low
        if high is not None and high < low:
            raise self._error(token.start(), f"the counts in {token[0]} are the wrong way round")
        return low, high

    def _atom(self, token: re.Match[str]) -> _Node:
        if token[0] == ".":
            values = self.alphabet.without(set())
        elif token[0].startswith("["):
            members = dict.fromkeys(self._members(token.start()))
            values = list(members) if token[0] == "[" else self.alphabet.without(set(members))
        else:
            values = self._values(token)
        self.listed += len(values)
        require("values", self.listed, "the regex, with its classes written out,")
        return _one_of(values)

    def _members(self, opened: int) -> Iterator[Value]:
        for number, token in enumerate(self.tokens):
            check_time()
            if token[0] == "]" and number:
                return
            span = _RANGE.fullmatch(token[0])
            if span is None or self.alphabet.find(token[0]):
                yield from self._values(token)
            elif int(span[1]) > int(span[2]):
                raise self._error(token.start(), f"the range {token[0]} is the wrong way round")
            else:
                yield from self.alphabet.between(int(span[1]), int(span[2]))
        raise self._error(opened, "this '[' is never closed")

    def _values(self, token: re.Match[str]) -> list[Value]:
        """What a word or a quoted label stands for. A bare `7` is the integer and also the label "7"."""
        text, at = token[0], token.start()
        if token["symbol"]:
            causes = {
                "{": "a count is written {2}, {2,} or {2,4}",
                **dict.fromkeys("\"'", "the quote is never closed"),
            }
            raise self._error(at, causes.get(text, f"expected a value, not {text!r}"))
        if token["label"]:
            text = re.sub(r"\\(.)", r"\1", text[1:-1], flags=re.DOTALL)
        elif (dotted := _DOTTED.match(self.pattern, at)) and self.alphabet.find(dotted[0]):
            raise self._error(at, f"put the label {dotted[0]} in quotes, since a dot means any value")
        elif _INTEGER.fullmatch(text):
            return self.alphabet.find(text, int(text))
        elif text in _BOOLEANS and (found := self.alphabet.find(text, _BOOLEANS[text])):
            return found
        elif text in _BOOLEANS and self.alphabet.find(0, 1):
            return []
        if found := self.alphabet.find(text):
            return found
        raise self._error(at, f"no domain has the label {text!r}{self._suggestion(text)}")

    def _suggestion(self, label: str) -> str:
        from difflib import get_close_matches

        labels = [value for value in self.alphabet.listed if isinstance(value, str)]
        return "".join(f"; did you mean {near!r}?" for near in get_close_matches(label, labels[:1000], 1))

    def _error(self, at: int, cause: str) -> InputError:
        near = self.pattern[max(at - 20, 0) : at + 20]
        return InputError(f"regex, position {at + 1} (near {near!r}): {cause}")


def _count(digits: str) -> int:
    number = int(digits.lstrip("0")[:30] or "0")  # Thirty digits are already over any limit.
    require("repeats", number, "a repeat count in the regex")
    return number


def _group(branches: list[list[_Node]]) -> _Node:
    return _combine("choice", [_combine("sequence", branch) for branch in branches])


def _unroll(tree: _Node) -> Nfa:
    """Lays each node between two states, with no move into the first or out of the second.

    That lets alternatives share their ends, so only repeats need empty moves.
    """
    nfa, states = Nfa([], [], 0, 1), count(2)
    pending = [(tree, nfa.start, nfa.final)]
    while pending:
        check_time()
        node, source, target = pending.pop()
        if node.kind == "values":
            nfa.transitions.extend((source, value, target) for value in node.values)
        elif node.kind == "choice":
            pending += [(part, source, target) for part in node.parts]
        elif node.kind == "repeat":
            pending += _unroll_repeat(node, source, target, states, nfa.empty_moves)
        elif node.parts:
            stops = [source, *(next(states) for _ in node.parts[1:]), target]
            pending += zip(node.parts, stops, stops[1:], strict=False)
        else:
            nfa.empty_moves.append((source, target))
    return nfa


def _unroll_repeat(
    node: _Node, source: int, target: int, states: Iterator[int], empty_moves: list[tuple[int, int]]
) -> list[tuple[_Node, int, int]]:
    """A chain of copies. Each optional one exits straight to `target`, which keeps closures small."""
    copies = max(node.low, 1) if node.high is None else node.high
    stops = [next(states) for _ in range(copies + 1)]
    empty_moves.append((source, stops[0]))
    empty_moves += [(stop, target) for stop in stops[node.low :]]
    if node.high is None:
        empty_moves.append((stops[-1], stops[-2]))
    return [(node.parts[0], before, after) for before, after in pairwise(stops)]
