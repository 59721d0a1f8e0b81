"""The search options, in the core's variables."""

from collections.abc import Sequence
from typing import NamedTuple

from ..constraints.statement import Statement
from ..options import Options
from .problem import Problem

Row = tuple[int, ...]
"""A solution: the codes of the visible variables, and then the objective variable if there is one."""


class Plan(NamedTuple):
    """How the core is to search: `Strategy` in src/search.rs."""

    enumerate: bool
    objective: int | None
    visible: int
    phases: list[tuple[Sequence[int], str, str]]
    descending: list[int]
    restarts: bool
    seed: int
    fail_limit: int | None

    @property
    def is_in_order(self) -> bool:
        """Whether it takes the variables as they were declared."""
        return any(order == "input_order" and list(scope) == sorted(scope) for scope, order, _ in self.phases[:1])


def make_plan(problem: Problem, statement: Statement | None, options: Options, enumerate: bool) -> Plan:
    phases: list[tuple[Sequence[int], str, str]] = []
    if options.search == "lex":
        phases = [(range(len(problem.domains)), "input_order", "min")]
    elif options.search != "auto" and statement is not None:
        phases = [([statement.variable(v)._index for v in b.variables], b.choose, b.value) for b in options.search]
    goal = problem.objective
    variable, descending = (None, []) if goal is None else (goal.variable, goal.descending)
    return Plan(enumerate, variable, problem.visible, phases, descending, not phases, options.seed, options.fail_limit)
