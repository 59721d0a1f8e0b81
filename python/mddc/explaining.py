"""Why there is no solution: cores of assumptions, and minimal sets of constraints.

Learning names some groups of constraints that conflict. Junker's QuickXplain (AAAI 2004) then drops those that are
needless.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from .budget import until
from .constraints.clauses import clauses_of
from .constraints.statement import Constraint, Statement
from .errors import StoppedError
from .expressions.expression import Operation
from .expressions.templates import expanded
from .lowering import Diagrams
from .options import Options
from .search.cores import Groups
from .search.run import Run
from .values import Value, show

T = TypeVar("T")

# A core may cost so many failures, and so many times those of the solve that it explains.
_CORE_FAILURES, _CORE_FACTOR = 10_000, 10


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


def _minimal(groups: Groups, labels: Sequence[T]) -> list[T | str]:
    """The labels of some of the groups, all of which conflict. The clauses of a file go by its rules."""
    core = groups.core(groups.everything)
    places = minimal_subset(groups.everything if core is None else core, groups.conflict)
    found: list[T | str] = []
    for place in places:
        if len(group := groups.groups[place]) == 1 and clauses_of(group[0]):
            others = [constraint for other in places if other != place for constraint in groups.groups[other]]
            names = {label for other in places if isinstance(label := labels[other], str)}
            found += [name for name in _minimal_rules(group[0], others, groups) if name not in names]
        else:
            found.append(labels[place])
    return found


def _minimal_rules(whole: Any, others: list[Constraint], groups: Groups) -> list[str]:
    """The names of some rules of the clauses `whole`, which conflict with `others` and the background."""
    clauses, others = whole.data[0], [*others, *(constraint for constraint, _ in groups.background.constraints)]
    background = groups.background._replace(constraints=[])

    def conflicts(rules: list[int]) -> bool:
        part = clauses.only(rules, whole.operands)
        if (is_possible := part.data[0].refute(part.operands, others)[0]) is not None:
            return not is_possible
        return Groups(background, [[part, *others]], groups.diagrams, groups.options).solve([0])

    is_possible, enough = clauses.refute(whole.operands, others)
    rules = minimal_subset(enough if is_possible is False else list(dict.fromkeys(clauses.rules)), conflicts)
    return [clauses.name(rule, whole.operands) for rule in sorted(rules)]


def explain(statement: Statement, diagrams: Diagrams) -> list[str]:
    """The names of a minimal set of constraints that, with those that have no name, leave no solution."""
    named: dict[str, list[Constraint]] = {}
    for constraint, name in statement.constraints:
        if name is not None:
            named.setdefault(name, []).append(constraint)
    background = statement._replace(constraints=[pair for pair in statement.constraints if pair[1] is None])
    return _minimal(Groups(background, list(named.values()), diagrams, Options()), list(named))


def _objective_is_defined(statement: Statement) -> list[tuple[Constraint, str | None]]:
    """An objective that divides or indexes rules out the assignments in which it has no value."""
    if not (isinstance(objective := statement.objective, Operation) and objective._is_partial):
        return []
    return [(Operation("==", [objective, objective]), "the objective has a value")]


def conflict(run: Run) -> list[str | Constraint] | None:
    """A minimal list of names, and of constraints that have none, that cannot hold together."""
    statement = run.statement
    constraints = [*statement.constraints, *_objective_is_defined(statement)]
    labels: list[str | Constraint] = []
    members: dict[str | int, list[Constraint]] = {}
    for place, (constraint, name) in enumerate(constraints):
        if name not in members:
            given = bool(constraint) if isinstance(constraint, int) else expanded(constraint)
            labels.append(given if name is None else name)
        members.setdefault(place if name is None else name, []).append(constraint)
    groups = Groups(statement._replace(constraints=[]), list(members.values()), run.diagrams, run.options)
    with until(run.clock.deadline):
        return _minimal(groups, labels) if groups.solve(groups.everything) else None


def core(run: Run, count: int) -> list[int]:
    """The places of some of the last `count` constraints that suffice for a run to have found no solution.

    The effort is bounded. All of them are a core too, so that is the answer at a limit.
    """
    constraints, options = run.statement.constraints, run.options
    first, failures = len(constraints) - count, _CORE_FAILURES + _CORE_FACTOR * run.stats.failures
    if options.fail_limit is not None:
        failures = min(failures, options.fail_limit - run.stats.failures)
    background = [*constraints[:first], *_objective_is_defined(run.statement)]
    assumptions = [[constraint] for constraint, _ in constraints[first:]]
    groups = Groups(
        run.statement._replace(constraints=background), assumptions, run.diagrams, options._replace(fail_limit=failures)
    )
    groups.note(run)
    try:
        with until(run.clock.deadline):
            found = groups.core(groups.everything)
            return minimal_subset(groups.everything, groups.conflict) if found is None else found
    except StoppedError:
        return groups.everything
