"""Very many clauses as one constraint, which goes to the core in one piece.

To the rest of the package it is a predicate. Only lowering and explanations know that it has parts.
"""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

from .. import _core
from ..expressions.expression import Operation, Variable


class Clauses(NamedTuple):
    """The clauses of a file, by the rules that it states. A rule is one clause, or several in a row."""

    core: _core.Clauses
    rules: Sequence[int]
    """For each clause, the number of its rule."""
    labels: Sequence[str] | Sequence[int]
    """The name of each rule; or its line, if it is one clause, which speaks for itself."""

    def __call__(self, *values: int) -> bool:
        return self.core.hold(values)

    def on(self, variables: Sequence[Variable]) -> Operation:
        return Operation("predicate", list(variables), (self, tuple(variable._domain for variable in variables)))

    def only(self, rules: Sequence[int], variables: Sequence[Variable]) -> Operation:
        """The constraint that some of the rules hold, as one rule."""
        spans = (range(bisect_left(self.rules, rule), bisect_left(self.rules, rule + 1)) for rule in rules)
        core, places = self.core.select([number for span in spans for number in span])
        return Clauses(core, bytes(len(core)), ()).on([variables[place] for place in places])

    def name(self, rule: int, variables: Sequence[Variable]) -> str:
        if isinstance(label := self.labels[rule], str):
            return label
        literals = ("!" * (literal < 0) + variables[abs(literal) - 1].name for literal in self.core.clause(rule))
        return f"{' | '.join(literals) or 'the empty clause'} (line {label})"


def clauses_of(constraint: Any) -> Clauses | None:
    """The clauses that a constraint stands for, if it does."""
    if type(constraint) is Operation and constraint.name == "predicate" and type(constraint.data[0]) is Clauses:
        return constraint.data[0]
    return None
