"""Walks the expressions of a model, and posts what each means.

Two methods call each other. `bind` ties a constraint to a 0/1 variable, which at the top is the constant 1.
`term` gives the variable that equals a term. Each hidden variable is a function of those below it, so the
solutions stay the same in number.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..budget import check_time, long_lived
from ..constraints.statement import Statement
from ..errors import InputError
from ..expressions import operations
from ..expressions.evaluation import deep_parts
from ..expressions.expression import Expression, Operation, Variable
from ..values import Domain, size
from . import arrangements, functions, linear, scoped
from .counts import counted
from .linear import Sum
from .presolve import presolve
from .problem import Problem
from .relations import Diagrams
from .repeats import remove_repeats
from .schedules import post_schedules
from .shapes import Shapes
from .tabulate import SOME_COMBINATIONS, Tabulator
from .undefined import Guards, Term

# Where left - right lies when each comparison holds, or for != when it does not.
_RANGES = {"==": (0, 0), "!=": (0, 0), "<=": (None, 0), "<": (None, -1)}


@long_lived()
def lower(
    statement: Statement,
    diagrams: Diagrams,
    with_objective: bool = False,
    keeps_sums: bool = False,
    presolves: bool = False,
) -> Problem:
    """The problem that `statement` is for the core. Unless it `presolves`, each constraint propagates as documented."""
    problem = Problem([variable._domain.codes for variable in statement.variables], len(statement.variables))
    problem.keeps_sums = keeps_sums
    translator = Translator(statement, problem, diagrams)
    Shapes(translator).lower_all()
    cost = None
    if with_objective and statement.objective is not None:
        with _blaming_objective():
            term, is_defined = translator.guards.split(translator.shallow(statement.objective), is_required=True)
            translator.require(is_defined)
            cost = translator.sum(term)
    problem.constraints.attribute(-1)
    aliases = presolve(problem, keeps_tree=not presolves)
    post_schedules(problem)
    if cost is not None:
        with _blaming_objective():
            goal = linear.objective(problem, aliases.substitute(cost), statement.maximises)
        problem.objective = goal._replace(descending=aliases.descending(goal.descending))
        problem.constraints.attribute(-1)
    remove_repeats(problem)
    return problem


@contextmanager
def _blaming_objective() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"the objective: {error}") from None


class Translator:
    """Writes expressions into a problem. A variable of the problem is given by its number."""

    def __init__(self, statement: Statement, problem: Problem, diagrams: Diagrams) -> None:
        self.statement, self.problem, self.diagrams = statement, problem, diagrams
        self.true, self.false = problem.constant(1), problem.constant(0)
        # Memos are keyed by id, so each keeps its expression alive.
        self.terms: dict[int, tuple[Operation, int]] = {}
        self.sums: dict[int, tuple[Operation, Sum]] = {}
        self.counts: dict[object, int] = {}
        self.equations: linear.EquationDiagrams = {}
        self.guards, self.tabulator = Guards(), Tabulator(problem, self.variable_of)

    def variable_of(self, item: Expression) -> int | None:
        """The variable that an expression is, or has been given."""
        if not isinstance(item, Variable):
            return self.terms[id(item)][1] if id(item) in self.terms else None
        if item._owner is not None:
            self.statement.check_variable(item)
        return item._index

    def named(self, variable: int) -> Variable:
        """A variable of the problem as an expression, to write decompositions with."""
        low, high = self.problem.bounds(variable)
        return Variable(None, variable, Domain(range(low, high + 1)), "a term")

    def shallow(self, item: Term) -> Term:
        """Gives the deep parts of `item` their variables first, so that no recursion goes deep."""
        for part in deep_parts(item, self.terms):
            for half in self.guards.split(part, is_required=False):
                self.term(half)
        return item

    def require(self, constraint: Term) -> None:
        self.bind(constraint, self.true)

    def post_sum(self, total: Sum, low: int | None, high: int | None, control: int) -> None:
        """Makes `control` say whether `total` is from `low` to `high`."""
        if control in total.weights:
            copy = self.problem.variable(range(2))
            self.equate(Sum({copy: 1}, 0), control)
            control = copy
        linear.post(self.problem, total, low, high, control, self.equations)

    def equate(self, total: Sum, variable: int) -> None:
        linear.post(self.problem, Sum.of((1, total), (-1, self.plain(variable))), 0, 0, self.true, self.equations)

    def plain(self, variable: int) -> Sum:
        """A variable as a sum, which is a constant if the variable is fixed."""
        codes = self.problem.domains[variable]
        return Sum({}, codes[0]) if size(codes) == 1 else Sum({variable: 1}, 0)

    def opposite(self, control: int) -> int:
        truth = self.problem.truth(control)
        return self.term(1 - self.named(control)) if truth is None else self.problem.constant(1 - truth)

    def sum(self, item: Term) -> Sum:
        """A total term as a weighted sum of variables."""
        if isinstance(item, int):
            return Sum({}, item)
        if not (isinstance(item, Operation) and _is_linear(item)) or id(item) in self.terms:
            return self.plain(self.term(item))
        if item.name == "multiply":
            factor, other = sorted(item.operands, key=lambda operand: not isinstance(operand, int))
            return Sum.of((self.sum(factor).constant, self.sum(other)))
        if item.name == "not":
            return Sum.of((1, Sum({}, 1)), (-1, self.sum(item.operands[0])))
        if id(item) not in self.sums:
            total = counted(self, item.operands) or Sum.of(*((1, self.sum(operand)) for operand in item.operands))
            self.sums[id(item)] = item, total
        return self.sums[id(item)][1]

    def term(self, item: Term) -> int:
        """The variable that equals a total term."""
        if isinstance(item, int):
            return self.problem.constant(item)
        if (variable := self.variable_of(item)) is None:
            assert isinstance(item, Operation)
            variable = self.define(item, None)
            self.terms[id(item)] = item, variable
        return variable

    def define(self, term: Operation, result: int | None) -> int:
        """Makes `result`, or else a new variable, equal to a total term."""
        check_time()
        is_long_element = term.name == "element" and term._count > 4
        if not (is_long_element or _is_inequality(term)):
            most = SOME_COMBINATIONS if _is_plain_sum(term) else None
            if (variable := self.tabulator.define(term, result, most)) is not None:
                return variable
        if term.name in operations.CONSTRAINTS:
            if result is not None and self.problem.domains[result] == range(2) and _is_inequality(term):
                self.decompose(term, result)
                return result
            variable = self.problem.variable(range(2))
            self.bind(term, variable)
            total = self.plain(variable)
        elif _is_linear(term):
            total = self.sum(term)
        else:
            return functions.define(self, term.name, list(map(self.term, term.operands)), result)
        if result is None and list(total.weights.values()) == [1] and not total.constant:
            return next(iter(total.weights))
        result = self.problem.interval(*total.bounds(self.problem)) if result is None else result
        self.equate(total, result)
        return result

    def bind(self, item: Term, control: int) -> None:
        """Makes the 0/1 variable `control` say whether a constraint holds."""
        check_time()
        truth = self.problem.truth(control)
        if not isinstance(item, Operation) or item.name not in operations.CONSTRAINTS or id(item) in self.terms:
            self.equate(self.sum(item), control)
        elif item.name == "not" and truth is not None:
            self.bind(item.operands[0], self.opposite(control))
        elif (item.name, truth) in (("and", True), ("or", False)):
            for operand in item.operands:
                self.bind(operand, control)
        elif truth is None or not self.bind_directly(item, truth):
            if any(getattr(operand, "_is_partial", False) for operand in item.operands):
                operands, conditions = self.guards.split_operands(item, is_required=bool(truth))
                self.bind(Operation("and", [*conditions, Operation(item.name, operands, item.data)]), control)
            else:
                self.decompose(item, control)

    def bind_directly(self, constraint: Operation, truth: bool) -> bool:
        """Posts a constraint that is known to be true, or false, without hidden variables if that can be done."""
        name, operands = constraint.name, constraint.operands
        if name == ("==" if truth else "!="):
            for result, term in (operands, operands[::-1]):
                is_function = isinstance(term, Operation) and not (term._is_partial or _is_plain_sum(term))
                if isinstance(result, Variable) and is_function and id(term) not in self.terms:
                    assert isinstance(term, Operation)
                    self.define(term, self.term(result))
                    return True
        if name == "or" and truth and len(operands) > 1 and all(map(_is_difference, operands)):
            pairs: list[Any] = operands
            self.problem.post("differ", [self.term(pair.operands[side]) for side in (0, 1) for pair in pairs])
            return True
        is_sum = name in _RANGES and all(map(_is_plain_sum, operands))
        return not _is_inequality(constraint) and self.tabulator.require(
            constraint, truth, SOME_COMBINATIONS if is_sum else None
        )

    def decompose(self, constraint: Operation, control: int) -> None:
        """Binds a constraint on total terms that is too large to tabulate."""
        name, operands, data = constraint.name, constraint.operands, constraint.data
        if name in _RANGES:
            self.compare(name, operands[0], operands[1], control)
        elif name in ("and", "or"):
            total = Sum.of(*((1, self.sum(operand)) for operand in operands))
            self.post_sum(total, len(operands) if name == "and" else 1, None, control)
        elif name == "not":
            self.equate(self.sum(constraint), control)
        elif name == "xor":
            parity = self.false
            for operand in operands:
                parity = self.term(self.named(parity) != self.named(self.term(operand)))
            self.equate(self.plain(parity), control)
        elif name == "in":
            scoped.member(self, operands[0], data, control)
        elif name == "all_different":
            scoped.all_different(self, list(map(self.term, operands)), data, control)
        elif name in arrangements.NAMES:
            arrangements.bind(self, name, list(map(self.term, operands)), data, control)
        elif name == "relation":
            scoped.relation(self, data[0], data[1], list(map(self.term, operands)), control)
        else:
            scoped.predicate(self.problem, data[0], data[1], list(map(self.term, operands)), control)

    def compare(self, name: str, left: Term, right: Term, control: int) -> None:
        function, other = (left, right) if _is_function(left) else (right, left)
        is_definition = name == "==" and self.problem.truth(control) and _is_function(function)
        if is_definition and isinstance(function, Operation) and id(function) not in self.terms and not _is_wide(other):
            self.define(function, self.term(other))
        else:
            difference = Sum.of((1, self.sum(left)), (-1, self.sum(right)))
            self.post_sum(difference, *_RANGES[name], self.opposite(control) if name == "!=" else control)


def _is_linear(term: Operation) -> bool:
    is_scaled = term.name == "multiply" and any(isinstance(operand, int) for operand in term.operands)
    return is_scaled or term.name in ("add", "not")


def _is_plain_sum(item: Term, depth: int = 4) -> bool:
    """Whether it is a weighted sum of variables. Only a few levels are looked at."""
    if not isinstance(item, Operation):
        return True
    return depth > 0 and _is_linear(item) and all(_is_plain_sum(operand, depth - 1) for operand in item.operands)


def _is_inequality(term: Operation) -> bool:
    """Bounds are all that matter to a linear inequality, so a diagram would add nothing."""
    return term.name in ("<", "<=") and all(map(_is_plain_sum, term.operands))


def _is_function(item: Term) -> bool:
    return isinstance(item, Operation) and not _is_linear(item)


def _is_wide(item: Term) -> bool:
    """Whether it may not fit a variable."""
    return (abs(item) if isinstance(item, int) else max(-item._low, item._high)).bit_length() > 63


def _is_difference(item: Term) -> bool:
    return isinstance(item, Operation) and item.name == "!=" and all(isinstance(o, Variable) for o in item.operands)
