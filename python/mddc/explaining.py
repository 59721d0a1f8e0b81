"""Minimal reasons why there is no solution, by Junker's QuickXplain (AAAI 2004)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from .constraints.statement import Statement
from .lowering import Diagrams
from .options import Options
from .search.run import Run
from .values import Value, show

T = TypeVar("T")


class Explanation(NamedTuple):
    """Choices and constraints that together rule a value out. Without any one of them it would be possible."""

    choices: dict[str, Value]
    constraints: list[str]

    def __str__(self) -> str:
        choices = " and ".join(f"{name} = {show(value)}" for name, value in self.choices.items())
        rules = f"the rule{'s' * (len(self.constraints) > 1)} {', '.join(self.constraints)}" if self.constraints else ""
        if choices:
            return f"it conflicts with {choices}" + (f", by {rules}" if rules else "")
        return f"it is ruled out by {rules or 'the model'}, whatever is chosen"


def minimal_subset(items: Sequence[T], conflicts: Callable[[list[T]], bool]) -> list[T]:
    """Some of `items` that conflict, as all of them do, and of which none is needless. O(k log n) tests for k."""

    def shrink(kept: list[T], has_grown: bool, candidates: Sequence[T]) -> list[T]:
        if not candidates or (has_grown and conflicts(kept)):
            return []
        if len(candidates) == 1:
            return list(candidates)
        first, second = list(candidates[: len(candidates) // 2]), candidates[len(candidates) // 2 :]
        from_second = shrink(kept + first, True, second)
        return shrink(kept + from_second, bool(from_second), first) + from_second

    return shrink([], True, items)


def has_solution(statement: Statement, diagrams: Diagrams) -> bool:
    """The answer is never a guess: a time limit or Ctrl-C raises."""
    return any(Run(statement, diagrams, Options()).batches(enumerate=False, limit=1))


def explain(statement: Statement, diagrams: Diagrams) -> list[str]:
    """The names of a minimal set of constraints that, with those that have no name, leave no solution."""

    def conflicts(names: list[str]) -> bool:
        kept = {None, *names}
        constraints = [(constraint, name) for constraint, name in statement.constraints if name in kept]
        return not has_solution(statement._replace(constraints=constraints), diagrams)

    return minimal_subset(list(dict.fromkeys(name for _, name in statement.constraints if name is not None)), conflicts)
