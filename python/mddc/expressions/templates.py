"""Constraints of one shape can share one tree. Each is then only the operator "instance" on its own variables.

An instance is only ever a whole constraint. It must be `expanded` before it becomes an operand.
"""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise, starmap
from typing import Any, NamedTuple

from .expression import Expression, Operation, Variable


class Template(NamedTuple):
    """A shallow constraint, and the distinct variables in it that an instance replaces by its own."""

    body: Operation
    variables: list[Any]


class Listing:
    """Rows of a number, some items and a line, in flat arrays. An object for each would take five times the memory."""

    def __init__(self) -> None:
        self.numbers, self.lines, self._ends = array("I"), array("I"), array("Q", [0])
        self.items: list[Any] = []

    def add(self, number: int, items: Iterable[Any], line: int) -> None:
        self.items += items
        self.numbers.append(number)
        self.lines.append(line)
        self._ends.append(len(self.items))

    def __getitem__(self, place: int) -> tuple[int, list[Any], int]:
        return self.numbers[place], self.items[self._ends[place] : self._ends[place + 1]], self.lines[place]

    def __iter__(self) -> Iterator[tuple[int, list[Any], int]]:
        items = map(self.items.__getitem__, starmap(slice, pairwise(self._ends)))
        return zip(self.numbers, items, self.lines, strict=True)


Named = tuple[Any, str | None]


class Packed(Sequence[Named]):
    """The constraints of a file, named by their lines. An instance is made only when it is asked for."""

    def __init__(self, forms: list[tuple[Any, str]], rows: Listing, added: Iterable[Named] = ()) -> None:
        """A row has the number of its form: a template or a whole constraint, and the first word of its name."""
        self._forms, self._rows = forms, rows
        self.added = list(added)
        """Those that came after the file."""

    def append(self, pair: Named) -> None:
        self.added.append(pair)

    def extend(self, pairs: Iterable[Named]) -> None:
        self.added += pairs

    def copy(self) -> "Packed":
        return Packed(self._forms, self._rows, self.added)

    def _unpack(self, form: int, variables: list[Any], line: int) -> Named:
        item, word = self._forms[form]
        return Operation("instance", variables, item) if type(item) is Template else item, f"{word} on line {line}"

    def __len__(self) -> int:
        return len(self._rows.lines) + len(self.added)

    def __iter__(self) -> Iterator[Named]:
        return chain(starmap(self._unpack, self._rows), self.added)

    def __getitem__(self, index: Any) -> Any:
        place, packed = range(len(self))[index], len(self._rows.lines)
        if isinstance(place, range):
            return [self[at] for at in place]
        return self._unpack(*self._rows[place]) if place < packed else self.added[place - packed]


def is_shallow(item: Any) -> bool:
    """Whether it can be the body of a template, which is copied by recursion."""
    return type(item) is Operation and item._depth < 16


def shape_of(item: Any) -> Any:
    """The body of an instance, and anything else as it is."""
    return item.data.body if type(item) is Operation and item.name == "instance" else item


def expanded(item: Any) -> Any:
    """An instance as the tree that it stands for, and anything else as it is."""
    if shape_of(item) is item:
        return item
    body, variables = item.data
    made: dict[int, Expression] = dict(zip(map(id, variables), item._operands, strict=True))

    def copy(part: Any) -> Any:
        if type(part) is Operation and id(part) not in made:
            made[id(part)] = Operation(part.name, list(map(copy, part.operands)), part.data, not part._is_partial)
        return made.get(id(part), part) if type(part) in (Operation, Variable) else part

    return copy(body)
