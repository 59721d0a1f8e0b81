"""Walks the expressions of a model, and posts what each means.

Two methods call each other. `bind` ties a constraint to a 0/1 variable, which at the top is the constant 1.
`term` gives the variable that equals a term. Each hidden variable is a function of those below it, so the
solutions stay the same in number.
"""

from collections.abc import Callable, Sequence
from itertools import combinations, groupby
from typing import Any

from .. import operations
from ..budget import budget, check_time, require
from ..errors import InputError
from ..expression import Expression, Operation, Variable, deep_parts
from ..gac import Propagator
from ..rows import read_grid
from ..statement import Statement
from ..values import Codes, Domain, between, compact, has, show, size, unite
from . import linear, relations
from .linear import Sum
from .problem import LISTED, Problem
from .relations import Diagrams
from .tabulate import SOME_COMBINATIONS, Tabulator
from .undefined import Guards, Term

# A relation is not spelt out over a domain larger than this: the values that it does not name become one.
_HUGE = 1 << 16
_RANGES = {"==": (0, 0), "!=": (0, 0), "<=": (None, 0), "<": (None, -1)}


def lower(statement: Statement, diagrams: Diagrams, with_objective: bool = False) -> Problem:
    """The problem that `statement` is for the core."""
    problem = Problem([variable._domain.codes for variable in statement.variables], len(statement.variables))
    translator = Translator(problem, diagrams)
    for place, (constraint, name) in enumerate(statement.constraints):
        try:
            if isinstance(constraint, Propagator):
                problem.post("listed", [variable._index for variable in statement.scope_of(constraint)])
            else:
                translator.bind(translator.shallow(constraint), problem.constant(1))
        except InputError as error:
            raise InputError(f"constraint {name or show(constraint)}: {error}") from None
        problem.origins += [place] * (len(problem.constraints) - len(problem.origins))
    if with_objective and statement.objective is not None:
        try:
            cost, is_defined = translator.guards.split(translator.shallow(statement.objective), is_required=True)
            translator.bind(is_defined, problem.constant(1))
            problem.objective = linear.objective(problem, translator.sum(cost), statement.maximises)
        except InputError as error:
            raise InputError(f"the objective: {error}") from None
    return problem


class Translator:
    def __init__(self, problem: Problem, diagrams: Diagrams) -> None:
        self.problem, self.diagrams = problem, diagrams
        self.true, self.false = problem.constant(1), problem.constant(0)
        # Memos are keyed by id, so each keeps its expression alive.
        self.terms: dict[int, tuple[Operation, int]] = {}
        self.sums: dict[int, tuple[Operation, Sum]] = {}
        self.equations: linear.EquationDiagrams = {}
        self.guards, self.tabulator = Guards(), Tabulator(problem, self.variable_of)

    def variable_of(self, item: Expression) -> int | None:
        return item._index if isinstance(item, Variable) else self.terms.get(id(item), (None, None))[1]

    def named(self, variable: int) -> Variable:
        """A variable of the problem as an expression, to write decompositions with."""
        low, high = self.problem.bounds(variable)
        return Variable(None, variable, Domain(range(low, high + 1)), "a term")

    def shallow(self, item: Term) -> Term:
        """Gives the deep parts of `item` their variables first, so that no recursion goes deep."""
        for part in deep_parts(item, self.terms) if isinstance(item, Operation) else ():
            for half in self.guards.split(part, is_required=False):
                self.term(half)
        return item

    def post_sum(self, total: Sum, low: int | None, high: int | None, control: int) -> None:
        if control in total.weights:
            copy = self.problem.variable(range(2))
            self.equate(Sum({copy: 1}, 0), control)
            control = copy
        linear.post(self.problem, total, low, high, control, self.equations)

    def equate(self, total: Sum, variable: int) -> None:
        linear.post(self.problem, Sum.of((1, total), (-1, self.plain(variable))), 0, 0, self.true, self.equations)

    def plain(self, variable: int) -> Sum:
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
            self.sums[id(item)] = item, Sum.of(*((1, self.sum(operand)) for operand in item.operands))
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
            variable = self.problem.variable(range(2))
            self.bind(term, variable)
            total = self.plain(variable)
        elif _is_linear(term):
            total = self.sum(term)
        else:
            return self.function(term.name, [self.term(operand) for operand in term.operands], result)
        if result is None and list(total.weights.values()) == [1] and not total.constant:
            return next(iter(total.weights))
        result = self.problem.interval(*total.bounds(self.problem)) if result is None else result
        self.equate(total, result)
        return result

    def function(self, name: str, operands: list[int], result: int | None) -> int:
        """Makes `result`, or else a new variable, equal to an operator on variables."""
        if name == "element":
            return self.element(operands[0], operands[1:], result)
        flat = Operation(name, list(map(self.named, operands)), total=True)
        if (variable := self.tabulator.define(flat, result)) is not None:
            return variable
        result = self.problem.interval(flat._low, flat._high) if result is None else result
        first, last, named = self.named(operands[0]), self.named(operands[-1]), self.named(result)
        if name in ("minimum", "maximum", "multiply"):
            self.problem.post("product" if name == "multiply" else name, [*operands, result])
        elif name == "abs":
            self.problem.post("maximum", [operands[0], self.term(-first), result])
            self.bind(named >= 0, self.true)
        elif name == "power":
            self.bind(named == _power(first, last), self.true)
        else:
            self.divide(name, first, last, named)
        return result

    def divide(self, name: str, dividend: Variable, divisor: Variable, result: Variable) -> None:
        floors, is_quotient = name in ("floor_divide", "modulo"), name in ("floor_divide", "quotient")
        partner = ["modulo", "floor_divide"] if floors else ["remainder", "quotient"]
        bounds = Operation(partner[not is_quotient], [dividend, divisor])
        other = self.named(self.problem.interval(bounds._low, bounds._high))
        quotient, rest = (result, other) if is_quotient else (other, result)
        # The product lies between 0 and the dividend, but for one divisor more if the quotient was rounded down.
        slack = max(-divisor._low, divisor._high) * floors
        product = self.problem.interval(min(dividend._low, 0) - slack, max(dividend._high, 0) + slack)
        self.problem.post("product", [quotient._index, divisor._index, product])
        sign = divisor if floors else dividend
        parts = [self.named(product) + rest == dividend, abs(rest) < abs(divisor)]
        parts += [(sign >= 0).implies(rest >= 0), (sign <= 0).implies(rest <= 0)]
        self.bind(Operation("and", parts), self.true)

    def element(self, index: int, entries: list[int], result: int | None) -> int:
        domains = self.problem.domains
        if size(domains[index]) > LISTED:
            domains[index] = between(domains[index], 0, len(entries) - 1)
        if result is None:
            spans = [self.problem.bounds(entry) for entry in entries]
            is_small = sum(map(size, {domains[entry] for entry in entries})) <= _HUGE + len(entries)
            hull = range(min(spans)[0], max(high for _, high in spans) + 1)
            result = self.problem.variable(unite(domains[entry] for entry in entries) if is_small else hull)
        if all(size(domains[entry]) == 1 for entry in entries):
            rows = read_grid(list(enumerate(domains[entry][0] for entry in entries)), 2).encode(None)
            self.problem.post("diagram", [index, result], rows.diagram(None, budget()))
        else:
            self.problem.post("element", [*entries, index, result])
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
                    self.define(term, result._index)
                    return True
        if name == "or" and truth and len(operands) > 1 and all(map(_is_difference, operands)):
            pairs: list[Any] = operands
            self.problem.post("differ", [pair.operands[side]._index for side in (0, 1) for pair in pairs])
            return True
        is_sum = name in _RANGES and all(map(_is_plain_sum, operands))
        return not _is_inequality(constraint) and self.tabulator.require(
            constraint, truth, SOME_COMBINATIONS if is_sum else None
        )

    def decompose(self, constraint: Operation, control: int) -> None:
        """Binds a constraint on total terms that is too large to tabulate."""
        name, operands = constraint.name, constraint.operands
        if name in _RANGES:
            if name == "==" and self.problem.truth(control) and any(map(_is_function, operands)):
                function, other = sorted(operands, key=lambda operand: not _is_function(operand))
                if isinstance(function, Operation) and id(function) not in self.terms and not _is_wide(other):
                    self.define(function, self.term(other))
                    return
            difference = Sum.of((1, self.sum(operands[0])), (-1, self.sum(operands[1])))
            self.post_sum(difference, *_RANGES[name], self.opposite(control) if name == "!=" else control)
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
            self.member(operands[0], constraint.data, control)
        elif name == "all_different":
            self.all_different([self.term(operand) for operand in operands], constraint.data, control)
        else:
            post = self.relation if name == "relation" else self.predicate
            post(constraint.data[0], constraint.data[1], [self.term(operand) for operand in operands], control)

    def member(self, item: Term, codes: Codes, control: int) -> None:
        if codes and size(codes) == codes[-1] - codes[0] + 1:
            self.post_sum(self.sum(item), codes[0], codes[-1], control)
            return
        variable = self.term(item)
        named, own = self.named(variable), self.problem.domains[variable]
        codes = between(codes, named._low, named._high)
        if self.tabulator.define(Operation("in", [named], codes), control) is not None:
            return
        if isinstance(codes, range) and size(codes) > LISTED:
            in_steps = (named - codes[0]) % codes.step == 0
            self.bind(in_steps & (named >= codes[0]) & (named <= codes[-1]), control)
        elif self.problem.truth(control):
            self.problem.domains[variable] = compact(code for code in codes if has(own, code))
        else:
            runs = [[code for _, code in run] for _, run in groupby(enumerate(codes), lambda pair: pair[1] - pair[0])]
            self.bind(Operation("or", [named.isin(range(run[0], run[-1] + 1)) for run in runs]), control)

    def all_different(self, scope: list[int], exceptions: Codes, control: int) -> None:
        if self.problem.truth(control):
            self.problem.post("all_different", scope, exceptions)
            return
        require("variables", len(scope) ** 2 // 2, "the number of pairs in a negated or conditional all_different")
        pairs = combinations(map(self.named, scope), 2)
        apart = [(a != b) | Operation("in", [a], exceptions) if exceptions else a != b for a, b in pairs]
        self.bind(Operation("and", apart), control)

    def relation(self, relation: Any, declared: Sequence[Domain], scope: list[int], control: int) -> None:
        truth, domains = self.problem.truth(control), list(declared)
        for column, domain in enumerate(declared):
            if domain.size > LISTED and not domain.is_text:
                domains[column] = Domain(self.problem.domains[scope[column]])
                if domains[column].size > _HUGE and (not truth or relations.has_wide_cells(relation)):
                    scope[column] = self.lump(scope[column], relation.mentioned(column))
                    domains[column] = Domain(self.problem.domains[scope[column]])
        diagram = relations.diagram_of(relation, tuple(domains), truth, self.diagrams)
        if truth is None:
            scope = [control, *scope]
        elif diagram.arity > len(scope):
            scope = [self.problem.variable(diagram.alphabets()[0]), *scope]
            self.problem.is_functional = False
        self.problem.post("diagram", scope, diagram)

    def lump(self, variable: int, mentioned: Codes) -> int:
        """A variable that equals `variable` if that is `mentioned`, and else one fixed value that is not."""
        codes = self.problem.domains[variable]
        if 2 * size(mentioned) > size(codes):
            return variable
        require("values", size(mentioned), "a range in a cell")
        kept = compact(code for code in mentioned if has(codes, code))
        other = next(code for code in codes if not has(kept, code))
        is_kept = self.term(Operation("in", [self.named(variable)], kept))
        lumped = self.problem.variable(compact([*kept, other]))
        self.problem.post("element", [self.problem.constant(other), variable, is_kept, lumped])
        return lumped

    def predicate(self, test: Callable[..., object], domains: Sequence[Domain], scope: list[int], control: int) -> None:
        distinct = list(dict.fromkeys([*scope, control]))
        columns = [(domain.value, distinct.index(variable)) for domain, variable in zip(domains, scope, strict=True)]
        verdict = distinct.index(control)

        def agrees(*codes: int) -> bool:
            return bool(test(*[value(codes[column]) for value, column in columns])) == codes[verdict]

        self.problem.post("predicate", distinct, agrees)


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


def _power(base: Variable, exponent: Variable) -> Term:
    """A power as products. Past 64 the base can only be -1, 0 or 1, so the exponent's parity stands for it."""
    powers: list[Term] = [1, base]
    while len(powers) <= min(exponent._high, 65):
        powers.append(Operation("multiply", [powers[len(powers) // 2], powers[(len(powers) + 1) // 2]]))
    if exponent._low == exponent._high <= 65:
        return powers[max(exponent._low, 0)]
    index = exponent if exponent._high <= 65 else Operation("minimum", [exponent, 64 + exponent % 2])
    return Operation("element", [index, *powers], total=True)
