"""`Configurator`: makes choices one at a time, and says what is still possible and why the rest is not."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from typing import Any

from .budget import budget, require
from .columns import price
from .diagram import MDD, Cheapest
from .errors import InputError, LimitError, StoppedError
from .explaining import Explanation, explain, has_solution, minimal_subset
from .expression import Expression, Operation, Variable
from .lowering import lower
from .model import Model
from .options import Options
from .solving import Engine, Run
from .statement import Statement
from .structure.compiling import compile_model
from .structure.counting import count
from .values import Value, show, size

# The work that compiling may take before the configurator turns to search: some ten seconds at most.
_PATIENCE = 10_000_000


class Configurator:
    """A model as it is now, and the choices made in it. Variables may be given by name.

    It compiles the model if it can, and then each answer takes one pass over the diagram. Otherwise it searches.
    If the model has no solution, InputError names a minimal set of constraints that conflict.
    """

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise InputError(f"a Configurator needs a Model, not {show(model)}")
        self._statement, self._diagrams = model._statement()._replace(objective=None), model._diagrams
        self._choices: dict[str, Value] = {}
        self._compiled: MDD | None = None
        try:
            self._compiled = compile_model(self._statement, self._diagrams, None, _PATIENCE)
        except StoppedError:
            raise
        except LimitError:
            pass
        if not self._is_possible({}):
            raise InputError(f"the model has no solution: {self._conflict()}")

    @property
    def choices(self) -> dict[str, Value]:
        """The choices in force, oldest first."""
        return dict(self._choices)

    def choose(self, variable: Variable | str, value: Any) -> None:
        """Fixes a variable. A value that is not among its `options()` raises InputError, and changes nothing."""
        name, value = self._read(variable, value)
        if (reason := self.why_not(name, value)) is not None:
            raise InputError(f"{name} = {show(value)} cannot be chosen: {reason}")
        self._choices[name] = value

    def retract(self, variable: Variable | str) -> None:
        """Takes back the choice for a variable, whenever it was made."""
        name = self._statement.variable(variable).name
        if name not in self._choices:
            raise InputError(f"no choice has been made for {name}")
        del self._choices[name]

    def options(self) -> dict[str, list[Value]]:
        """For each variable, exactly the values that are part of some solution with the choices."""
        if self._compiled is None:
            return self._options_by_search()
        return self._named(self._compiled, self._compiled.supports(self._choices))

    def count(self) -> int:
        """The exact number of solutions with the choices."""
        if self._compiled is None:
            return count(Run(self._with(self._choices), self._diagrams, Options()))
        return self._left().count()

    def sample(self, n: int, seed: int | None = None) -> list[dict[str, Value]]:
        """`n` solutions with the choices, drawn uniformly and independently. It needs the model to compile."""
        left = self._left()
        return [self._named(left, row) for row in left.sample(n, seed=seed)]

    def cheapest(self, costs: Mapping[Any, Any]) -> Cheapest:
        """A solution of least cost with the choices, as a dict, and that cost.

        `costs` maps variables to a mapping from values to numbers, a list of numbers, or a function.
        """
        if not isinstance(costs, Mapping):
            raise InputError(f"the costs must map variables to the costs of their values, not be {show(costs)}")
        by_name = {self._statement.variable(variable).name: cost for variable, cost in costs.items()}
        if self._compiled is None:
            return self._cheapest_by_search(by_name)
        row, cost = self._left().cheapest(by_name)
        return Cheapest(self._named(self._compiled, row), cost)

    def why_not(self, variable: Variable | str, value: Any) -> Explanation | None:
        """Choices and named constraints that together rule a value out, none of which can be left out.

        Constraints without a name are taken for granted. None means that the value can be chosen.
        """
        name, value = self._read(variable, value)
        if self._choices.get(name, value) != value:
            return Explanation({name: self._choices[name]}, [])
        if self._is_possible(self._choices | {name: value}):
            return None
        others = [choice for choice in self._choices.items() if choice[0] != name]
        needed = dict(minimal_subset(others, lambda some: not self._is_possible(dict(some) | {name: value})))
        return Explanation(needed, explain(self._with(needed | {name: value}), self._diagrams))

    def _read(self, variable: Variable | str, value: Any) -> tuple[str, Value]:
        variable = self._statement.variable(variable)
        if (code := variable._domain.checked_code(value)) is None:
            raise InputError(f"{show(value)} is not a value of {variable.name}; its values are {show(variable.domain)}")
        return variable.name, variable._domain.value(code)

    def _named(self, diagram: MDD, items: Sequence[Any]) -> dict[str, Any]:
        """One item a column, by name and in the order of declaration."""
        by_name = dict(zip(diagram.names or (), items, strict=True))
        return {variable.name: by_name[variable.name] for variable in self._statement.variables}

    def _with(self, choices: Mapping[str, Value]) -> Statement:
        fixed = [(self._statement.variable(name) == value, None) for name, value in choices.items()]
        return self._statement._replace(constraints=[*self._statement.constraints, *fixed])

    def _left(self) -> MDD:
        if self._compiled is None:
            return compile_model(self._with(self._choices), self._diagrams, None)
        return self._compiled.restrict(self._choices)

    def _is_possible(self, choices: Mapping[str, Value]) -> bool:
        if self._compiled is None:
            return has_solution(self._with(choices), self._diagrams)
        return bool(self._compiled) and all(self._compiled.supports(choices))

    def _conflict(self) -> str:
        if empty := [variable.name for variable in self._statement.variables if not variable._domain.codes]:
            return f"{empty[0]} has no values"
        constraints = enumerate(self._statement.constraints, 1)
        named = [(c, f"constraint {place} ({show(c)})" if name is None else name) for place, (c, name) in constraints]
        conflict = explain(self._statement._replace(constraints=named), self._diagrams)
        return f"{', '.join(conflict)} cannot {'all ' * (len(conflict) > 1)}hold"

    def _options_by_search(self) -> dict[str, list[Value]]:
        """Looks for a solution with each value in turn. Each one found vouches for all of its values."""
        statement = self._with(self._choices)
        variables, problem = statement.variables, lower(statement, self._diagrams)
        seen: list[set[int]] = [set() for _ in variables]
        require("values", sum(map(size, problem.domains[: len(variables)])), "the number of options to try")
        with closing(Engine(problem, statement, Options(), enumerate=False, keep_all=False)) as engine:
            engine.search.prepare(budget())
            for index, codes in enumerate(problem.domains[: len(variables)]):
                for code in codes:
                    if code not in seen[index]:
                        for found, value in zip(seen, _first(engine, index, code), strict=False):
                            found.add(value)
        return {v.name: list(map(v._domain.value, sorted(codes))) for v, codes in zip(variables, seen, strict=True)}

    def _cheapest_by_search(self, costs: Mapping[str, Any]) -> Cheapest:
        variables = [self._statement.variable(name) for name in costs]
        require("values", sum(variable._domain.size for variable in variables), "the values that have costs")
        prices = [price(costs[v.name], v._domain, v._domain.codes, v.name) for v in variables]
        # The solver minimises integers, so decimal costs are scaled up to whole numbers.
        exact = [{code: Fraction(str(cost)) for code, cost in column.items()} for column in prices]
        scale = math.lcm(*(cost.denominator for column in exact for cost in column.values()))
        terms: list[Expression | int] = []
        for variable, column in zip(variables, exact, strict=True):
            terms += [int(cost * scale) * Operation("==", [variable, code]) for code, cost in column.items() if cost]
        statement = self._with(self._choices)._replace(objective=Operation("add", terms), maximises=False)
        run = Run(statement, self._diagrams, Options())
        for _ in run.batches(enumerate=False, limit=None):
            pass
        row = dict(run.result().solution or {})
        cost = sum(column[v._domain.code(row[v.name]) or 0] for v, column in zip(variables, prices, strict=True))
        return Cheapest(row, cost)


def _first(engine: Engine, variable: int, code: int) -> Sequence[int]:
    """A solution in which `variable` has `code`; or no values, if there is none."""
    engine.search.enter([(variable, "==", code)])
    engine.is_complete = False
    while True:
        engine.advance(1)
        _, rows = engine.take()
        if rows or engine.is_complete:
            return rows[0] if rows else ()
