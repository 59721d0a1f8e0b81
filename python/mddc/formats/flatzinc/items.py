"""The variables, arrays and constraints of a file, before there is any `Model`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, count
from typing import Any, NamedTuple

from ...budget import in_time
from ...expressions.templates import Listing
from .builtins import Builtin
from .syntax import IntegerSet


@dataclass(eq=False, slots=True)
class Unknown:
    """A variable as the file declares it. Its domain is None if it has no bounds."""

    name: str
    domain: IntegerSet | None
    is_boolean: bool
    is_introduced: bool
    variable: Any = None
    """The model's, once there is one."""


class Array(tuple[Any, ...]):
    """An array that is looked through once, however many constraints name it."""

    @cached_property
    def types(self) -> set[type]:
        return set(map(type, self))

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash


class Slot(NamedTuple):
    """In a pattern, the variable at this place among the `unknowns`."""

    place: int


class Constraint(NamedTuple):
    """Those that differ only in their variables may share a `pattern`. With no `unknowns`, it is the arguments."""

    builtin: Builtin
    pattern: list[Any]
    unknowns: list[Unknown]

    @property
    def arguments(self) -> list[Any]:
        def filled(item: Any) -> Any:
            if type(item) is Array and Slot in item.types:
                return Array(map(filled, item))
            return self.unknowns[item.place] if type(item) is Slot else item

        return list(map(filled, self.pattern)) if self.unknowns else self.pattern


class Constraints:
    """A row for each: the number of its builtin and pattern, its unknowns, and its line."""

    def __init__(self) -> None:
        self.rows = Listing()
        self.patterns: list[tuple[Builtin, list[Any]]] = []
        self.dropped: set[int] = set()
        """The places of those that no longer count."""

    def add(self, builtin: Builtin, pattern: list[Any], unknowns: list[Unknown], line: int) -> int:
        """Adds one with a new pattern, and gives the number of that."""
        self.rows.add(len(self.patterns), unknowns, line)
        self.patterns.append((builtin, pattern))
        return len(self.patterns) - 1

    def named(self, test: Callable[[str], bool]) -> Iterator[tuple[int, Constraint]]:
        """Those whose builtin has a name that passes `test`, with their places."""
        is_wanted = [test(builtin.name) for builtin, _ in self.patterns]
        for place in in_time(compress(count(), map(is_wanted.__getitem__, self.rows.numbers))):
            if place not in self.dropped:
                number, unknowns, _ = self.rows[place]
                yield place, Constraint(*self.patterns[number], unknowns)
