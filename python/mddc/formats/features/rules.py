"""Collects what a feature model says: as clauses where that is short, and else as constraints of their own."""

import sys
from array import array
from collections.abc import Iterable
from itertools import chain, combinations, repeat
from pathlib import Path
from typing import Any

from ... import _core
from ...budget import budget, require
from ...constraints.clauses import Clauses
from ...expressions.expression import Operation, Variable
from ...model import Model
from ...values import Domain

Clause = tuple[int, ...]
"""Literals as in DIMACS: a feature's number, counted from 1, with a minus sign for its absence."""

# In a larger group, a sum says that there is at most one, and not a clause for each pair.
_MOST_PAIRED = 400
_TRUTHS: Any = Domain((False, True))


def declare(model: Model, names: Iterable[str]) -> list[Variable]:
    return [model.var(_TRUTHS, name) for name in names]


class Rules:
    def __init__(self, names: Iterable[str]) -> None:
        self.model = Model()
        self.variables = declare(self.model, names)
        self.literals, self.rules, self.labels = array("i"), array("I"), list[str]()

    def add(self, name: str, clauses: list[Clause]) -> None:
        for clause in clauses:
            self.literals.extend((*clause, 0))
        self._close(name, len(clauses))

    def add_group(self, name: str, parent: int, members: list[int], least: int, most: int) -> None:
        """From `least` to `most` members come with the parent. Each implies the parent already."""
        total = Operation("add", [self.variables[member - 1] for member in members])
        count = 0
        if least == 1:
            self.literals.extend((-parent, *members, 0))
            count += 1
        elif least > 1:
            self.model.add(total >= min(least, len(members) + 1) * self.variables[parent - 1], name=name)
        if most == 1 and len(members) <= _MOST_PAIRED:
            pairs = list(combinations([-member for member in members], 2))
            self.literals.extend(chain.from_iterable(map(tuple.__add__, pairs, repeat((0,)))))
            count += len(pairs)
        elif most < len(members):
            self.model.add(total <= most, name=name)
        self._close(name, count)

    def _close(self, name: str, clauses: int) -> None:
        self.rules.extend(repeat(len(self.labels), clauses))
        self.labels.append(name)
        require("edges", len(self.literals), "the size of the clauses")

    def finish(self, source: str) -> Model:
        if sys.byteorder == "big":
            self.literals.byteswap()
        core = _core.Clauses(self.literals.tobytes(), len(self.variables), budget())
        self.model.add(Clauses(core, self.rules, self.labels).on(self.variables), name=Path(source).name)
        return self.model
