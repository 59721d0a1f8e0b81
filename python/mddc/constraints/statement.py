"""What a model says at one moment. Solving works on this, so the model may go on growing meanwhile."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..errors import Error, InputError
from ..expressions.evaluation import evaluate
from ..expressions.expression import Expression, Operation, Owner, Variable, flatten
from ..expressions.fractional import Scale
from ..expressions.templates import Packed
from ..gac import Propagator
from ..values import as_value, has, show

Constraint = Expression | Propagator | int


class Statement(NamedTuple):
    owner: Owner
    variables: Sequence[Variable]
    named: Mapping[str, Any]
    """Variables, and arrays of them, by name."""
    constraints: Sequence[tuple[Constraint, str | None]]
    objective: Expression | int | None
    maximises: bool
    scale: Scale = Scale()
    """What the objective is divided by to give the user's."""

    def variable(self, key: Any) -> Variable:
        """One of our variables, given itself or its name."""
        found = self.lookup(key) if isinstance(key, str) else key
        if not isinstance(found, Variable):
            raise InputError(f"{show(key)} is not a variable")
        self.check_variable(found)
        return found

    def check_variable(self, variable: Variable) -> None:
        if variable._index >= len(self.variables) or self.variables[variable._index] is not variable:
            self.check_owner(variable)
            raise InputError(f"{show(variable)} was added later, or to a copy of the model")

    def lookup(self, name: str) -> Any:
        if not isinstance(name, str):
            raise InputError(f"a name must be a string, not {show(name)}")
        if name not in self.named:
            raise UnknownNameError(name, self.named)
        return self.named[name]

    def check_owner(self, expression: Expression) -> None:
        if expression._owner is not self.owner and expression._owner is not None:
            raise InputError(f"{show(expression)} belongs to another model")

    def propagators(self) -> list[Propagator]:
        pairs = self.constraints.added if isinstance(self.constraints, Packed) else self.constraints
        return [c for c, _ in pairs if type(c) is not Operation and isinstance(c, Propagator)]

    def scope_of(self, propagator: Propagator) -> list[Variable]:
        if not hasattr(propagator, "scope"):
            raise InputError(f"{type(propagator).__name__} has no scope: call super().__init__(scope)")
        return [self.variable(item) for item in flatten(propagator.scope)]

    def read_hint(self, hint: Mapping[Any, Any]) -> list[tuple[int, int]]:
        """The number and the code of each variable that is hinted at with one of its values."""
        codes = {}
        for key, given in hint.items():
            variables, values = list(flatten(self.lookup(key) if isinstance(key, str) else key)), list(flatten(given))
            if len(variables) != len(values):
                raise InputError(f"the hint has {len(values)} values for {show(key)}, which needs {len(variables)}")
            for variable, value in zip(map(self.variable, variables), values, strict=True):
                with suppress(InputError):
                    codes[variable._index] = variable._domain.code(as_value(value))
        return [(number, code) for number, code in codes.items() if code is not None]

    def verify(self, codes: Sequence[int], objective: int | None) -> None:
        """Checks a solution against the domains and the constraints as they were given."""
        memo: dict[int, int | None] = {}
        broken: list[Any] = [
            v for v, code in zip(self.variables, codes, strict=False) if not has(v._domain.codes, code)
        ]
        broken += (c for c, _ in self.constraints if not isinstance(c, Propagator) and evaluate(c, codes, memo) != 1)
        if objective is not None and self.objective is not None and evaluate(self.objective, codes, memo) != objective:
            broken.append(self.objective)
        if broken:
            raise Error(
                f"the solution found breaks {show(broken[0])}. Unless that is a predicate whose answers change, "
                "this is a bug in mddc"
            )


class UnknownNameError(InputError, KeyError):
    """No variable has the name. As a KeyError, it lets a solution be a Mapping."""

    def __init__(self, name: str, known: Mapping[str, Any] | None = None) -> None:
        super().__init__(name)
        self.known = known or {}

    def __str__(self) -> str:
        import difflib

        close = difflib.get_close_matches(self.args[0], list(self.known)[:10_000], n=1)
        return f"there is no variable {show(self.args[0])}" + (f"; did you mean {close[0]!r}?" if close else "")
