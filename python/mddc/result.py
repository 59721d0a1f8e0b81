"""What solving gives back."""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from .constraints.statement import Statement
from .errors import InputError, warn
from .expressions.evaluation import evaluate
from .expressions.expression import Expression, Operation, Variable, has_expression, is_frame
from .expressions.fractional import Fractional
from .values import Value, is_iterable, is_unordered, show


class Status(StrEnum):
    """What is known of a model. A search that a limit cuts short is never UNSATISFIABLE or OPTIMAL."""

    SATISFIABLE = "satisfiable"
    UNSATISFIABLE = "unsatisfiable"
    OPTIMAL = "optimal"
    UNKNOWN = "unknown"


class Stats(NamedTuple):
    """The work done. A node is a decision or its negation; a failure is a propagation that empties a domain."""

    nodes: int = 0
    failures: int = 0
    propagations: int = 0
    cache_hits: int = 0
    restarts: int = 0
    load_seconds: float = 0.0
    search_seconds: float = 0.0


class Solution(Mapping[str, Value]):
    """A value for each variable, by name. It is also indexed by variables, expressions and containers of them."""

    __slots__ = ("_codes", "_statement")

    def __init__(self, statement: Statement, codes: Sequence[int]) -> None:
        self._statement, self._codes = statement, codes

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            key = self._statement.lookup(key)
        if isinstance(key, Variable):
            return key._domain.value(self._codes[self._statement.variable(key)._index])
        if isinstance(key, Operation):
            return self._evaluate(key)
        if isinstance(key, Fractional):
            return key.scale.value(self._evaluate(key.numerator))
        if is_frame(key):
            return type(key)(self[key.to_numpy()], index=key.index, columns=key.columns)
        if isinstance(key, Mapping) and not has_expression(key.keys()) and has_expression(key.values()):
            return {name: self._item(item) for name, item in key.items()}
        if is_unordered(key) and len(key) > 1:
            warn("a set has no order, so its values come in that of a loop over it; look up a list or a dict")
        if hasattr(key, "flat") and key.ndim > 0:
            from .expressions.arrays import of_values

            return of_values([self._item(item) for item in key.flat], key.shape)
        if is_iterable(key) and not isinstance(key, range):
            return [self._item(item) for item in key]
        raise InputError(f"{show(key)} is not a variable, a name or an expression")

    def _item(self, item: Any) -> Any:
        return item if isinstance(item, int) else self[item]

    def _evaluate(self, expression: Expression) -> int:
        self._statement.check_owner(expression)
        try:
            value = evaluate(expression, self._codes[: len(self)], {})
        except IndexError:
            raise InputError(f"{show(expression)} has a variable that was added to the model later") from None
        if value is None:
            raise InputError(f"{show(expression)} is undefined in this solution")
        return value

    def __iter__(self) -> Iterator[str]:
        return (variable.name for variable in self._statement.variables)

    def __len__(self) -> int:
        return len(self._statement.variables)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        # The constraints stay behind: they may be large, or hold functions that cannot be pickled.
        return Solution, (self._statement._replace(constraints=(), objective=None), self._codes)


def gap_between(objective: Any, bound: Any) -> float | None:
    return None if objective is None or bound is None else float(abs(objective - bound) / max(1, abs(objective)))


class Result:
    """The outcome of `Model.solve`. `result[x]` is `result.solution[x]`."""

    def __init__(
        self, status: Status, solution: Solution | None, objective: Any, stats: Stats, bound: Any = None
    ) -> None:
        self.status, self.solution, self.objective, self.stats = status, solution, objective, stats
        self.bound = objective if status is Status.OPTIMAL else bound
        """No solution is better than this. It is None without an objective, and when there is no solution."""
        self.core: list[Any] | None = None
        """If assumptions left no solution, some of them that suffice for that."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older pickle lacks what came later.
        Result.__init__(self, state["status"], state["solution"], state["objective"], state["stats"])
        vars(self).update(state)

    @property
    def gap(self) -> float | None:
        """|objective - bound| / max(1, |objective|), if there are both."""
        return gap_between(self.objective, self.bound)

    def __getitem__(self, key: Any) -> Any:
        if self.solution is None:
            raise InputError(f"there is no solution to look into: the status is {self.status}{self._advice()}")
        return self.solution[key]

    def __bool__(self) -> bool:
        return self.solution is not None

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective}"
        if self.bound is not None and self.status is not Status.OPTIMAL:
            objective += f", bound {self.bound}"
        effort = f"{self.stats.failures:,} failures in {self.stats.search_seconds:.3f} s"
        return f"<Result: {self.status}{objective}, {effort}{self._advice()}>"

    def _advice(self) -> str:
        if self.status is not Status.UNSATISFIABLE:
            return ""
        return "; its core has the assumptions to blame" if self.core else "; Model.conflict() says why"


class _Progress(NamedTuple):
    solutions: int
    """How many have been found."""
    solution: Solution | None
    """The latest, which with an objective is the best. `count` gives none."""
    objective: Any
    improved: bool
    """Whether `solution` is a better one that has not been reported yet."""
    stats: Stats


class Progress(_Progress):
    """What `on_progress` is told: at each better solution, a few times a second, and at the end."""

    bound: Any = None
    """As in a `Result`. Programs unpack the tuple, so this is no part of it."""

    @property
    def gap(self) -> float | None:
        """As in a `Result`."""
        return gap_between(self.objective, self.bound)
