"""The two ways in which a Configurator answers: from a compiled graph, or by search. They agree."""

import math
import random
import threading
from collections.abc import Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from typing import Any

from .. import _core
from ..budget import budget, in_time, long_lived, require
from ..constraints.statement import Statement
from ..counting.compiling import compile_graph
from ..counting.counting import count
from ..diagram import Cheapest
from ..explaining import has_solution
from ..expressions.expression import Expression, Operation
from ..lowering import Diagrams, lower
from ..options import Options
from ..search.engine import Engine
from ..search.run import Run
from ..tables.columns import for_the_core, price, total
from ..values import Domain, Value, size

Choices = Mapping[str, Value]

# The parts of the graph that are remembered may have about this many links together.
_REMEMBERED_LINKS = 1 << 24


def with_choices(statement: Statement, choices: Choices) -> Statement:
    """The choices as constraints that have no name."""
    fixed = [(statement.variable(name) == value, None) for name, value in choices.items()]
    return statement._replace(constraints=[*statement.constraints, *fixed])


def _labels(domain: Domain) -> tuple[Value, ...] | None:
    """What each code stands for, unless that is itself."""
    return (False, True) if domain.is_boolean else tuple(domain.values) if domain.is_text else None


class FromGraph:
    """Each answer is a pass or two over what the choices leave of the graph of all solutions."""

    def __init__(self, statement: Statement, solutions: _core.Solutions) -> None:
        self.statement, self.solutions = statement, solutions
        self.labels = {variable.name: (variable._index, _labels(variable._domain)) for variable in statement.variables}
        # What recent choices left. One more choice is then a pass over that alone.
        self.recent: dict[tuple[tuple[str, Value], ...], _core.Solutions] = {}
        self.most_recent = min(2 + _REMEMBERED_LINKS // (1 + solutions.size), 256)
        self.lock = threading.Lock()

    def left(self, choices: Choices) -> _core.Solutions:
        if not (key := tuple(choices.items())):
            return self.solutions
        if (found := self.recent.get(key)) is None:
            before = self.recent.get(key[:-1])
            pairs = ((self.statement.named[name], value) for name, value in (key if before is None else key[-1:]))
            codes = [(variable._index, variable._domain.code(value)) for variable, value in pairs]
            found = (before or self.solutions).choose(codes, budget())
            with self.lock:
                self.recent[key] = found
                if len(self.recent) > self.most_recent:
                    del self.recent[next(iter(self.recent))]
        return found

    def row(self, codes: Sequence[int]) -> dict[str, Value]:
        pairs = zip(self.labels.items(), codes, strict=False)
        return {name: code if labels is None else labels[code] for (name, (_, labels)), code in pairs}

    def is_possible(self, choices: Choices) -> bool:
        return not self.left(choices).is_empty

    def options(self, choices: Choices) -> dict[str, list[Value]]:
        with long_lived():
            return self.left(choices).options(self.labels, budget())

    def count(self, choices: Choices) -> int:
        return self.left(choices).count(budget())

    def sample(self, choices: Choices, n: int, draw: random.Random) -> list[dict[str, Value]]:
        left = self.left(choices)
        rows = left.count(budget())
        numbers = [draw.randrange(rows) for _ in in_time(range(n))]
        return list(map(self.row, in_time(left.rows_at(numbers, budget()))))

    def cheapest(self, choices: Choices, costs: Mapping[str, Any]) -> Cheapest:
        left, variables = self.left(choices), sorted(map(self.statement.variable, costs), key=lambda v: v._index)
        # A function need not price the values that cannot be chosen.
        options = left.options({v.name: (v._index, None) for v in variables}, budget())
        prices = {v._index: price(costs[v.name], v._domain, options[v.name], v.name) for v in variables}
        scaled = zip(prices, for_the_core(prices.values()), strict=True)
        codes = left.cheapest([(at, *pair) for at, column in scaled for pair in column.items()], budget())
        assert codes is not None
        return Cheapest(self.row(codes), total(column[codes[at]] for at, column in prices.items()))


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

    def sample(self, choices: Choices, n: int, draw: random.Random) -> list[dict[str, Value]]:
        """The choices may have left little enough to compile."""
        solutions = compile_graph(Run(with_choices(self.statement, choices), self.diagrams, Options()))
        return FromGraph(self.statement, solutions).sample({}, n, draw)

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
        cost = total(column[v._domain.code(row[v.name]) or 0] for v, column in zip(variables, prices, strict=True))
        return Cheapest(row, cost)
