"""A constraint element, checked and parsed once, whose parts can then be read under any arguments."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

from ...errors import InputError
from ...values import show
from .document import Node
from .operators import COMPARISONS, Item, Term, integer, number, value
from .terms import Arguments, Program, Words, run

T = TypeVar("T")

REIFICATIONS = ("reifiedBy", "hreifiedFrom", "hreifiedTo")
LITERAL = ("supports", "conflicts", "transitions", "start", "final", "operator")
"""The elements whose text names no variable."""
_TABLES = LITERAL[:3]
"""Those of them that take no parameter either."""

_CONDITION = re.compile(r"\s*\(\s*(%?\w+)\s*,(.*)\)\s*", re.DOTALL)


class Form(NamedTuple):
    """What an element may hold, and what it means."""

    build: Callable[["Template"], Term]
    children: str
    """As in `list:startIndex value`: each tag with its attributes. The first may be left out round its text."""
    attributes: Sequence[str] = ()


class Condition(NamedTuple):
    operator: str
    operand: Item

    def on(self, item: Item) -> Term:
        return COMPARISONS[self.operator](item, self.operand)


class Template:
    def __init__(self, node: Node, form: Form, words: Words) -> None:
        self.node, self.words, self._form = node, words, form
        self._arguments = Arguments()
        self._memo: dict[Hashable, Any] = {}
        self._programs: dict[str, Program] = {}
        allowed = {tag: names for tag, *names in (child.split(":") for child in form.children.split())}
        node.allow(form.attributes, allowed)
        self._children: dict[str, list[Node]] = {}
        if node.has_text:
            first = next(iter(allowed))
            self._children[first] = [Node(first, {}, node.line, node.text)]
        for child in node.children:
            child.allow(allowed[child.tag])
            if node.has_text and child.tag == next(iter(allowed)):
                node.allow(form.attributes, allowed, text=False)
            self._children.setdefault(child.tag, []).append(child)
        texts = [part.text for part in (node, *node.children) if part.tag not in _TABLES]
        text = " ".join([*texts, *(node.attributes.get(name, "") for name in REIFICATIONS)])
        self.arity = 1 + max(map(integer, re.findall("%([0-9]+)", text)), default=-1)
        self.is_variadic = "%..." in text

    def build(self, arguments: Sequence[Item] = ()) -> Term:
        """What the element means with these arguments."""
        if len(arguments) < self.arity or (len(arguments) > self.arity and not self.is_variadic):
            raise InputError(f"<{self.node.tag}> has {self.arity} parameters, but {len(arguments)} arguments")
        self._arguments = Arguments(arguments, self.arity)
        return self._form.build(self)

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Shares what does not depend on the arguments, such as a table, among a group's constraints."""
        if key not in self._memo:
            self._memo[key] = make()
        made: T = self._memo[key]
        return made

    def all(self, tag: str) -> list[Node]:
        return self._children.get(tag, [])

    def has(self, tag: str) -> bool:
        return tag in self._children

    def child(self, tag: str) -> Node:
        found = self.all(tag)
        if len(found) != 1:
            raise InputError(f"<{self.node.tag}> needs one <{tag}>, not {len(found)}")
        return found[0]

    def either(self, *tags: str) -> str:
        """Which one of these children it has."""
        found = [tag for tag in tags if tag in self._children]
        if len(found) != 1:
            raise InputError(f"<{self.node.tag}> needs either {' or '.join(f'<{tag}>' for tag in tags)}")
        return found[0]

    def read(self, text: str) -> list[Item]:
        if text not in self._programs:
            self._programs[text] = self.words.parse(text)
        return run(self._programs[text], self._arguments)

    def words_of(self, tag: str) -> list[str]:
        """The states or the operator in a child, which may be parameters."""

        def meant(word: str) -> Sequence[Item]:
            return self.read(word) if word.startswith("%") else [word]

        return [str(item) for word in self.child(tag).text.split() for item in meant(word)]

    @property
    def takes_words(self) -> bool:
        """Whether an argument may be a state or an operator, which is not declared."""
        return any(
            "%" in (part.text if part.tag in LITERAL[3:] else part.text.partition(",")[0])
            for part in self.node.children
            if part.tag in (*LITERAL[3:], "condition")
        )

    def single(self, text: str) -> Item:
        items = self.read(text)
        if len(items) != 1:
            raise InputError(f"expected one item, found {len(items)} in {show(text.strip())}")
        return items[0]

    def items(self, tag: str, length: int | None = None) -> list[Item]:
        items = self.read(self.child(tag).text)
        if length is not None and len(items) != length:
            raise InputError(f"<{tag}> needs {length} item{'s' * (length != 1)}, not {len(items)}")
        return items

    def values(self, tag: str, length: int | None = None) -> list[Item]:
        """Terms and symbols."""
        return list(map(value, self.items(tag, length)))

    def numbers(self, tag: str, length: int | None = None) -> list[Term]:
        return list(map(number, self.items(tag, length)))

    def rows(self) -> list[list[Item]]:
        """The rows of its <matrix>, or its several <list>s. They are equally long."""
        if self.either("list", "matrix") == "list":
            rows = [self.read(node.text) for node in self.all("list")]
        elif "(" in (text := self.child("matrix").text):
            rows = self.read(text)
        else:
            rows = self.words.variables.matrix(text.strip())
        if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
            raise InputError(f"the rows of <{self.node.tag}> must be tuples or lists of one length")
        return [list(map(value, row)) for row in rows]

    def condition(self) -> Condition:
        return self.condition_in(self.child("condition"))

    def condition_in(self, node: Node) -> Condition:
        text = node.text
        match = _CONDITION.fullmatch(text)
        operator = match and (str(self.single(match[1])) if "%" in match[1] else match[1])
        if match is None or operator not in COMPARISONS:
            raise InputError(f"expected a condition such as (le,5), found {show(text.strip())}")
        return Condition(operator, self.single(match[2]))


def setting(node: Node, name: str, default: int = 0) -> int:
    """An attribute that is an integer."""
    return integer(node.attributes[name].strip()) if name in node.attributes else default
