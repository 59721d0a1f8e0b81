"""Arithmetic on domains too large to tabulate, in terms of the core's product, maximum, element and sums."""

from typing import TYPE_CHECKING

from ..budget import budget
from ..expressions.expression import Operation, Variable
from ..tables.rows import read_grid
from ..values import between, size, unite
from .problem import HUGE, LISTED, Problem
from .undefined import Term

if TYPE_CHECKING:
    from .translate import Translator

# A quotient and its remainder are always defined together.
_PARTNERS = {"floor_divide": "modulo", "modulo": "floor_divide", "quotient": "remainder", "remainder": "quotient"}


def define(translator: "Translator", name: str, operands: list[int], result: int | None) -> int:
    """Makes `result`, or else a new variable, equal to an operator on variables."""
    problem = translator.problem
    if name == "element":
        return _element(problem, operands[0], operands[1:], result)
    terms = list(map(translator.named, operands))
    flat = Operation(name, list(terms), total=True)
    if (variable := translator.tabulator.define(flat, result)) is not None:
        return variable
    result = problem.interval(flat._low, flat._high) if result is None else result
    if name in ("minimum", "maximum", "multiply"):
        problem.post("product" if name == "multiply" else name, [*operands, result])
    elif name == "abs":
        problem.post("maximum", [operands[0], translator.term(-terms[0]), result])
        translator.require(translator.named(result) >= 0)
    elif name == "power":
        translator.require(translator.named(result) == _power(*terms))
    else:
        _divide(translator, name, terms[0], terms[1], translator.named(result))
    return result


def _divide(translator: "Translator", name: str, dividend: Variable, divisor: Variable, result: Variable) -> None:
    """Posts that dividend = quotient * divisor + rest, where the rest is small and has the right sign."""
    problem, floors = translator.problem, name in ("floor_divide", "modulo")
    partner = Operation(_PARTNERS[name], [dividend, divisor])
    other = translator.named(problem.interval(partner._low, partner._high))
    quotient, rest = (result, other) if name in ("floor_divide", "quotient") else (other, result)
    # The product lies between 0 and the dividend, but for one divisor more if the quotient was rounded down.
    slack = max(-divisor._low, divisor._high) * floors
    product = problem.interval(min(dividend._low, 0) - slack, max(dividend._high, 0) + slack)
    problem.post("product", [quotient._index, divisor._index, product])
    sign = divisor if floors else dividend
    translator.require(translator.named(product) + rest == dividend)
    translator.require(abs(rest) < abs(divisor))
    # Implied, but the product cannot see it while the divisor's bounds span 0.
    translator.require(abs(quotient) <= abs(dividend))
    translator.require((sign >= 0).implies(rest >= 0) & (sign <= 0).implies(rest <= 0))


def _element(problem: Problem, index: int, entries: list[int], result: int | None) -> int:
    domains = problem.domains
    if size(domains[index]) > LISTED:
        domains[index] = between(domains[index], 0, len(entries) - 1)
    if result is None:
        spans = list(map(problem.bounds, entries))
        is_small = sum(map(size, {domains[entry] for entry in entries})) <= HUGE + len(entries)
        if is_small:
            result = problem.variable(unite(domains[entry] for entry in entries))
        else:
            result = problem.interval(min(low for low, _ in spans), max(high for _, high in spans))
    if all(size(domains[entry]) == 1 for entry in entries):
        rows = read_grid(list(enumerate(domains[entry][0] for entry in entries)), 2).encode(None)
        problem.post("diagram", [index, result], rows.diagram(None, budget()))
    else:
        problem.post("element", [*entries, index, result])
    return result


def _power(base: Variable, exponent: Variable) -> Term:
    """A power as products. Past 64 the base can only be -1, 0 or 1, so the exponent's parity stands for it."""
    powers: list[Term] = [1, base]
    while len(powers) <= min(exponent._high, 65):
        powers.append(Operation("multiply", [powers[len(powers) // 2], powers[(len(powers) + 1) // 2]]))
    if exponent._low == exponent._high <= 65:
        return powers[max(exponent._low, 0)]
    index = exponent if exponent._high <= 65 else Operation("minimum", [exponent, 64 + exponent % 2])
    return Operation("element", [index, *powers], total=True)
