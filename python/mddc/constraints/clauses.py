"""Very many clauses as one constraint, which goes to the core in one piece.

To the rest of the package it is a predicate. Only lowering and explanations know that it has parts.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .. import _core
from ..budget import budget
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

    def refute(self, variables: Sequence[Variable], others: Iterable[Any]) -> tuple[bool | None, list[int]]:
        """Whether the clauses can hold with other constraints; and if not, some rules that are enough for that.

        Of those it heeds only the ones that fix a variable, so the answer may be None.
        """
        places, fixed = {v._index: place for place, v in enumerate(variables)}, list(map(_fixed_by, others))
        given = [(places[index], value) for index, value in filter(None, fixed) if index in places]
        is_possible, numbers = self.core.refute(len(variables), given, budget())
        if is_possible and len(dict(filter(None, fixed))) < len(fixed):
            return None, []
        return is_possible, sorted({self.rules[number] for number in numbers})

    def name(self, rule: int, variables: Sequence[Variable]) -> str:
        if isinstance(label := self.labels[rule], str):
            return label
        literals = ("!" * (literal < 0) + variables[abs(literal) - 1].name for literal in self.core.clause(rule))
        return f"{' | '.join(literals) or 'the empty clause'} (line {label})"


def _fixed_by(constraint: Any) -> tuple[int, bool] | None:
    """The number and the value of a Boolean variable, if that is all that the constraint says."""
    match (constraint.name, *constraint.operands) if isinstance(constraint, Operation) else ("==", constraint, 1):
        case "==", Variable() as variable, int(value) if variable._domain.codes == range(2) and value in (0, 1):
            return variable._index, bool(value)
        case "not", Variable() as variable if variable._domain.codes == range(2):
            return variable._index, False
    return None


def clauses_of(constraint: Any) -> Clauses | None:
    """The clauses that a constraint stands for, if it does."""
    if type(constraint) is Operation and constraint.name == "predicate" and type(constraint.data[0]) is Clauses:
        return constraint.data[0]
    return None
