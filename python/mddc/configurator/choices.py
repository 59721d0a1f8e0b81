"""`Configurator`: makes choices one at a time, and says what is still possible and why the rest is not."""

import random
from collections.abc import Callable, Mapping
from typing import Any

from ..budget import attempt, limit, require, until
from ..constraints.statement import Statement
from ..counting.compiling import compile_graph
from ..diagram import Cheapest
from ..errors import InputError
from ..explaining import Explanation, explain, minimal_subset
from ..expressions.expression import Variable
from ..lowering import Diagrams
from ..model import Model
from ..options import read_options
from ..result import Progress
from ..search.run import Run
from ..values import Value, as_integer, show
from .queries import BySearch, FromGraph, with_choices

# The slices of work that compiling may take before the configurator turns to search: some twenty seconds, or an
# eighth of that if the constraints tie everything together.
_PATIENCE = 2000


class Configurator:
    """A model as it is now, and the choices made in it. Variables may be given by name.

    It compiles the model if it can, and then each answer takes one pass over a graph. Otherwise it searches.
    If the model has no solution, InputError names a minimal set of constraints that conflict.
    `time_limit` and `on_progress` are as for `Model.count`, and concern the compiling alone.
    """

    def __init__(
        self, model: Model, *, time_limit: float | None = None, on_progress: Callable[[Progress], object] | None = None
    ) -> None:
        if not isinstance(model, Model):
            raise InputError(f"a Configurator needs a Model, not {show(model)}")
        self._start(
            model._statement()._replace(objective=None),
            model._diagrams,
            {},
            time_limit=time_limit,
            on_progress=on_progress,
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"_statement": self._statement, "_choices": self._choices}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._start(state["_statement"], {}, dict(state["_choices"]))

    def __copy__(self) -> "Configurator":
        """One with the same choices, which go their own way from now on. It shares what was compiled."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _choices=self.choices)
        return twin

    def _start(self, statement: Statement, diagrams: Diagrams, choices: dict[str, Value], **options: Any) -> None:
        self._statement, self._diagrams, self._choices = statement, diagrams, choices
        run = Run(statement, diagrams, read_options(options))
        with until(run.clock.deadline):
            compiled = attempt(limit("edges"), lambda: compile_graph(run, _PATIENCE))
            self._answers = BySearch(statement, diagrams) if compiled is None else FromGraph(statement, compiled)
            if not self._answers.is_possible({}):
                raise InputError(f"the model has no solution: {self._conflict()}")

    @property
    def choices(self) -> dict[str, Value]:
        """The choices in force, oldest first."""
        return dict(self._choices)

    def choose(self, x: Variable | str, v: Any) -> None:
        """Fixes a variable. A value that is not among its `options()` raises InputError, and changes nothing."""
        name, value = self._read(x, v)
        if (reason := self.why_not(name, value)) is not None:
            raise InputError(f"{name} = {show(value)} cannot be chosen: {reason}")
        self._choices[name] = value

    def retract(self, x: Variable | str) -> None:
        """Takes back the choice for a variable, whenever it was made."""
        name = self._statement.variable(x).name
        if name not in self._choices:
            raise InputError(f"no choice has been made for {name}")
        del self._choices[name]

    def options(self) -> dict[str, list[Value]]:
        """For each variable, exactly the values that are part of some solution with the choices."""
        return self._answers.options(self._choices)

    def count(self) -> int:
        """The exact number of solutions with the choices."""
        return self._answers.count(self._choices)

    def sample(self, n: int, seed: int | None = None) -> list[dict[str, Value]]:
        """`n` solutions with the choices, drawn uniformly and independently. It needs the model to compile."""
        n = as_integer(n, "the number of samples", least=0)
        require("edges", n * max(len(self._statement.variables), 1), "the number of values in the sample")
        draw = random.Random(None if seed is None else as_integer(seed, "the seed"))
        return self._answers.sample(self._choices, n, draw)

    def cheapest(self, costs: Mapping[Any, Any]) -> Cheapest:
        """A solution of least cost with the choices, as a dict, and that cost.

        `costs` maps variables to a mapping from values to numbers, a list of numbers, or a function.
        """
        if not isinstance(costs, Mapping):
            raise InputError(f"the costs must map variables to the costs of their values, not be {show(costs)}")
        named = {self._statement.variable(variable).name: cost for variable, cost in costs.items()}
        return self._answers.cheapest(self._choices, named)

    def why_not(self, x: Variable | str, v: Any) -> Explanation | None:
        """Choices and named constraints that together rule a value out, none of which can be left out.

        Constraints without a name are taken for granted. None means that the value can be chosen.
        """
        name, value = self._read(x, v)
        if self._choices.get(name, value) != value:
            return Explanation({name: self._choices[name]}, [])

        def rules_out(choices: list[tuple[str, Value]]) -> bool:
            return not self._answers.is_possible(dict(choices) | {name: value})

        if not rules_out(choices := list(self._choices.items())):
            return None
        needed = dict(minimal_subset(choices, rules_out))
        return Explanation(needed, explain(with_choices(self._statement, needed | {name: value}), self._diagrams))

    def _allows(self, name: str, value: Value) -> bool:
        """Whether a value can be chosen, without the work of saying why not."""
        return self._choices.get(name, value) == value and self._answers.is_possible(self._choices | {name: value})

    def _read(self, key: Variable | str, value: Any) -> tuple[str, Value]:
        variable = self._statement.variable(key)
        if (code := variable._domain.checked_code(value)) is None:
            raise InputError(f"{show(value)} is not a value of {variable.name}; its values are {show(variable.domain)}")
        return variable.name, variable._domain.value(code)

    def _conflict(self) -> str:
        if empty := [variable.name for variable in self._statement.variables if not variable._domain.codes]:
            return f"{empty[0]} has no values"
        constraints = enumerate(self._statement.constraints, 1)
        named = [(c, f"constraint {place} ({show(c)})" if name is None else name) for place, (c, name) in constraints]
        conflict = explain(self._statement._replace(constraints=named), self._diagrams)
        return f"{', '.join(conflict)} cannot {'all ' * (len(conflict) > 1)}hold"
