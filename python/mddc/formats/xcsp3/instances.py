"""Small constraints that differ only in their variables share one tree, whether or not the file groups them."""

import re
from collections.abc import Callable, Sequence

from ...expressions.expression import Operation, Variable
from ...expressions.templates import Template, is_shallow
from .document import Node
from .operators import Item, Term
from .terms import Words

# Any word but an operator.
_LEAF = re.compile(r"([^\s(){},]++)(?!\s*+\()")
_MOST_ARGUMENTS, _MOST_KNOWN = 64, 50_000
# The stand-ins for arguments are numbered from here, where no model's variables reach.
_FIRST_STAND_IN = 1 << 40


class Instances:
    """Gives what `build` would. It calls on that at most twice for the same constants and domains."""

    def __init__(self, build: Callable[[Sequence[Item]], Term]) -> None:
        self.build = build
        self.known: dict[tuple[Item, ...], tuple[Template, list[Variable]] | None] = {}
        """A template, with the variables that the element names itself; None until it is needed a second time."""

    def __call__(self, arguments: Sequence[Item]) -> Term:
        variables = [item for item in arguments if type(item) is Variable]
        key = tuple([(id(item._domain),) if type(item) is Variable else item for item in arguments])
        if len(key) > _MOST_ARGUMENTS or not {int, tuple, str}.issuperset(map(type, key)):
            return self.build(arguments)
        if (found := self.known.get(key)) is None:
            if key not in self.known or (found := self._template(arguments)) is None:
                if len(self.known) < _MOST_KNOWN:
                    self.known[key] = None
                return self.build(arguments)
            self.known[key] = found
        return Operation("instance", variables + found[1], found[0])

    def _template(self, arguments: Sequence[Item]) -> tuple[Template, list[Variable]] | None:
        """Stand-ins tell the arguments apart from each other, and from the variables in the element's own text."""
        given = [
            Variable(item._owner, number, item._domain, item._name) if type(item) is Variable else item
            for number, item in enumerate(arguments, _FIRST_STAND_IN)
        ]
        body = self.build(given)
        if not isinstance(body, Operation) or not is_shallow(body):
            return None
        parts: dict[int, Item] = {}
        stack: list[Item] = [body]
        while stack and len(parts) <= 4 * _MOST_ARGUMENTS:
            if id(part := stack.pop()) not in parts:
                parts[id(part)] = part
                stack += part.operands if isinstance(part, Operation) else ()
        own = [part for part in parts.values() if type(part) is Variable and part._index < _FIRST_STAND_IN]
        return None if stack else (Template(body, [*(item for item in given if type(item) is Variable), *own]), own)


def as_group(node: Node, words: Words) -> tuple[tuple[str, ...], list[Item]] | None:
    """A short `<intension>` as the text between its variables and integers, and those."""
    if node.tag != "intension" or node.children or node.attributes or len(node.text) > 500 or "%" in node.text:
        return None
    pieces = _LEAF.split(node.text)
    leaves = list(map(words.__getitem__, pieces[1::2]))
    arguments = [items[0] for items in leaves if len(items) == 1 and type(items[0]) in (Variable, int)]
    return (tuple(pieces[::2]), arguments) if len(arguments) == len(leaves) else None


def with_parameters(node: Node, between: Sequence[str]) -> Node:
    """The element with a parameter between each two pieces of text."""
    text = "".join(f"{piece}%{number}" for number, piece in enumerate(between[:-1])) + between[-1]
    return Node(node.tag, {}, node.line, text)
