"""The two ways in which a Configurator answers: from a compiled diagram, or by search. They agree."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from typing import Any

from ..budget import require
from ..constraints.statement import Statement
from ..counting.compiling import compile_model
from ..counting.counting import count
from ..diagram import MDD, Cheapest
from ..explaining import has_solution
from ..expressions.expression import Expression, Operation
from ..lowering import Diagrams, lower
from ..options import Options
from ..search.engine import Engine
from ..search.run import Run
from ..tables.columns import price
from ..values import Value, size

Choices = Mapping[str, Value]


def with_choices(statement: Statement, choices: Choices) -> Statement:
    """The choices as constraints that have no name."""
    fixed = [(statement.variable(name) == value, None) for name, value in choices.items()]
    return statement._replace(constraints=[*statement.constraints, *fixed])


def by_name(diagram: MDD, items: Sequence[Any]) -> dict[str, Any]:
    return dict(zip(diagram.names or (), items, strict=True))


class FromDiagram:
    """Each answer is a pass or two over the diagram of all solutions."""

    def __init__(self, solutions: MDD) -> None:
        self.solutions = solutions

    def is_possible(self, choices: Choices) -> bool:
        return bool(self.solutions) and all(self.solutions.supports(choices))

    def options(self, choices: Choices) -> dict[str, list[Value]]:
        return by_name(self.solutions, self.solutions.supports(choices))

    def diagram(self, choices: Choices) -> MDD:
        return self.solutions.restrict(choices)

    def count(self, choices: Choices) -> int:
        return self.diagram(choices).count()

    def cheapest(self, choices: Choices, costs: Mapping[str, Any]) -> Cheapest:
        row, cost = self.diagram(choices).cheapest(costs)
        return Cheapest(by_name(self.solutions, row), cost)


class BySearch:
    """For a model that is too large to compile."""

    def __init__(self, statement: Statement, diagrams: Diagrams) -> None:
        self.statement, self.diagrams = statement, diagrams

    def is_possible(self, choices: Choices) -> bool:
        return has_solution(with_choices(self.statement, choices), self.diagrams)

    def options(self, choices: Choices) -> dict[str, list[Value]]:
        """Looks for a solution with each value in turn. Each one found vouches for all of its values."""
        statement = with_choices(self.statement, choices)
        variables, problem = statement.variables, lower(statement, self.diagrams)
        domains = problem.domains[: len(variables)]
        require("values", sum(map(size, domains)), "the number of options to try")
        seen: list[set[int]] = [set() for _ in variables]
        with closing(Engine(problem, statement, Options(), enumerate=False, keep_all=False)) as engine:
            for index, codes in enumerate(domains):
                for code in codes:
                    if code not in seen[index]:
                        for found, value in zip(seen, engine.first_with(index, code), strict=False):
                            found.add(value)
        return {v.name: list(map(v._domain.value, sorted(codes))) for v, codes in zip(variables, seen, strict=True)}

    def diagram(self, choices: Choices) -> MDD:
        """The choices may have left little enough to compile."""
        return compile_model(with_choices(self.statement, choices), self.diagrams, None)

    def count(self, choices: Choices) -> int:
        return count(Run(with_choices(self.statement, choices), self.diagrams, Options()))

    def cheapest(self, choices: Choices, costs: Mapping[str, Any]) -> Cheapest:
        variables = [self.statement.variable(name) for name in costs]
        require("values", sum(variable._domain.size for variable in variables), "the values that have costs")
        prices = [price(costs[v.name], v._domain, v._domain.codes, v.name) for v in variables]
        # The solver minimises integers, so decimal costs are scaled up to whole numbers.
        exact = [{code: Fraction(str(cost)) for code, cost in column.items()} for column in prices]
        scale = math.lcm(*(cost.denominator for column in exact for cost in column.values()))
        terms: list[Expression | int] = []
        for variable, column in zip(variables, exact, strict=True):
            terms += [int(cost * scale) * Operation("==", [variable, code]) for code, cost in column.items() if cost]
        statement = with_choices(self.statement, choices)._replace(objective=Operation("add", terms), maximises=False)
        run = Run(statement, self.diagrams, Options())
        for _ in run.batches(enumerate=False, limit=None):
            pass
        row = dict(run.result().solution or {})
        cost = sum(column[v._domain.code(row[v.name]) or 0] for v, column in zip(variables, prices, strict=True))
        return Cheapest(row, cost)
