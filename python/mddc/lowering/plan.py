"""The search options, in the core's variables."""

from collections.abc import Sequence
from typing import NamedTuple

from ..constraints.statement import Statement
from ..errors import UnsupportedError
from ..options import Options
from .problem import Problem

Row = tuple[int, ...]
"""A solution: the codes of the visible variables, and then the objective variable if there is one."""


FIRST_CLAUSES = 4000


class Plan(NamedTuple):
    """How the core is to search: `Strategy` in src/search/strategy.rs."""

    enumerate: bool
    objective: int | None
    visible: int
    phases: list[tuple[Sequence[int], str, str]]
    descending: list[int]
    restarts: bool
    seed: int
    fail_limit: int | None
    learning: bool | None = False
    """None takes turns with the plain search."""
    clauses: int = 0
    """The number of learnt clauses at which the first are deleted."""
    hint: Sequence[tuple[int, int]] = ()
    """Variables, and the codes to try first."""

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
    plan = Plan(enumerate, variable, problem.visible, phases, descending, not phases, options.seed, options.fail_limit)
    return plan._replace(learning=_learning(statement, options), clauses=FIRST_CLAUSES)


def _learning(statement: Statement | None, options: Options) -> bool | None:
    needs_python = statement is not None and (options.queue == "python" or bool(statement.propagators()))
    if options.learning == "auto":
        return False if needs_python or options.search == "lex" else None
    if options.learning and needs_python:
        raise UnsupportedError("learning=True needs reasons, which Python propagators and queue='python' do not give")
    return bool(options.learning)
