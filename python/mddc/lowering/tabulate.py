"""Turns an expression over a few small domains into a diagram, by trying every combination in the core."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .. import _core
from ..budget import budget
from ..expressions.expression import Expression, Operation
from ..expressions.operations import GLOBALS
from ..values import Codes, size
from .problem import LISTED, Problem

Program = tuple[tuple[str, Any], ...]

# Operators that have linear rows. A problem that keeps its sums tabulates them over at most so many variables.
_LINEAR = {"add": 1, "maximum": 1, "minimum": 1, "and": 2, "or": 2}
_MOST_STEPS = 200
# The most combinations for so many variables. Pairs get the most, since a bit matrix makes them cheap.
_MOST_COMBINATIONS = {2: 1 << 18, 3: 1 << 16}
SOME_COMBINATIONS = 1 << 12
# Once a model has had this many combinations tried in all, only tiny expressions are tabulated.
_MOST_EFFORT, _FEW_COMBINATIONS = 20_000_000, 1 << 8


class Use(NamedTuple):
    """A tabulated term was asked for, when the problem had so many variables and constraints."""

    program: Program
    scope: tuple[int, ...]
    variables: int
    constraints: int


class Tabulator:
    """Makes each diagram once, however many constraints have that shape and those domains."""

    def __init__(self, problem: Problem, variable_of: Callable[[Expression], int | None]) -> None:
        """`variable_of` gives the variable that an expression is, or already has."""
        self.problem, self.variable_of = problem, variable_of
        self.diagrams: dict[tuple[Program, tuple[Codes, ...], bool], _core.Diagram] = {}
        self.results: dict[tuple[Program, tuple[int, ...]], int] = {}
        self.effort = 0
        self.uses: list[Use] | None = None
        """While this is a list, it notes each use of `results`."""

    def program(self, expression: Operation) -> tuple[Program, tuple[int, ...], int] | None:
        """The expression in postfix order, its variables, and their combinations; None if it is large."""
        steps: list[tuple[str, Any]] = []
        columns: dict[int, int] = {}
        stack: list[tuple[Any, bool]] = [(expression, False)]
        combinations = 1
        while stack:
            item, is_done = stack.pop()
            if isinstance(item, int):
                if item.bit_length() > 100:
                    return None
                steps.append(("constant", item))
            elif is_done:
                steps.append((item.name, item.data if item.name == "in" else item._count))
            elif (variable := self.variable_of(item)) is not None:
                if variable not in columns:
                    values = size(self.problem.domains[variable])
                    combinations *= values
                    if values > LISTED or combinations > _MOST_COMBINATIONS[2]:
                        return None
                steps.append(("column", columns.setdefault(variable, len(columns))))
            elif (
                item.name in GLOBALS
                or not 0 < item._count <= _MOST_STEPS - len(steps) - len(stack)
                or max(-item._low, item._high).bit_length() > 100
            ):
                return None
            else:
                stack += [(item, True), *((operand, False) for operand in reversed(item.operands))]
        if self.problem.keeps_sums:
            free = sum(size(self.problem.domains[variable]) > 1 for variable in columns)
            if any(free > _LINEAR.get(name, free) for name, _ in steps):
                return None
        return tuple(steps), tuple(columns), combinations

    def diagram(
        self, program: Program, scope: tuple[int, ...], combinations: int, as_function: bool, most: int | None
    ) -> _core.Diagram | None:
        key = (program, tuple(self.problem.domains[variable] for variable in scope), as_function)
        if key not in self.diagrams:
            most = most or _MOST_COMBINATIONS.get(len(scope), SOME_COMBINATIONS)
            if combinations > (most if self.effort < _MOST_EFFORT else _FEW_COMBINATIONS):
                return None
            self.effort += combinations
            self.diagrams[key] = _core.Diagram.tabulate(*key, budget())
        return self.diagrams[key]

    def require(self, constraint: Operation, truth: bool, most: int | None = None) -> bool:
        """Posts that a constraint is true, or false. Says whether it was small enough."""
        if (found := self.program(constraint)) is None:
            return False
        program, scope, combinations = found
        diagram = self.diagram(program if truth else (*program, ("not", 1)), scope, combinations, False, most)
        if diagram is not None:
            self.problem.post("diagram", scope, diagram)
        return diagram is not None

    def define(self, term: Operation, result: int | None, most: int | None = None) -> int | None:
        """Posts that `result`, or else a new variable, equals `term`. Gives that variable, if it was small enough."""
        if max(-term._low, term._high).bit_length() > 63 or (found := self.program(term)) is None:
            return None
        program, scope, combinations = found
        if result is None and self.uses is not None:
            self.uses.append(Use(program, scope, len(self.problem.domains), len(self.problem.constraints)))
        if result is None and (program, scope) in self.results:
            return self.results[program, scope]
        if (diagram := self.diagram(program, scope, combinations, True, most)) is None:
            return None
        if result is None:
            result = self.results[program, scope] = self.problem.variable(diagram.alphabets()[-1])
        self.problem.post("diagram", [*scope, result], diagram)
        return result
