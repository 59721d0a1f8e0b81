"""A sum of tests such as `x == 3` as the core's count, which needs no 0/1 variable for each."""

from typing import TYPE_CHECKING

from ..expressions.expression import Operation, Variable
from ..values import LARGEST, Codes, size
from .linear import Sum
from .problem import LISTED
from .undefined import Term

if TYPE_CHECKING:
    from .translate import Translator

# An equation on fewer is a diagram.
_FEWEST = 5


def counted(translator: "Translator", terms: list[Term]) -> Sum | None:
    """The sum of `terms`, if they are constants and many tests of variables, with positive weights."""
    problem = translator.problem
    if len(terms) < _FEWEST or problem.keeps_sums:
        return None
    constant, scope, weights, sets = 0, [], [], []
    for term in terms:
        weight = 1
        if isinstance(term, Operation) and term.name == "multiply":
            factor, other = term.operands[:: 1 if isinstance(term.operands[0], int) else -1]
            weight, term = (factor, other) if isinstance(factor, int) else (1, term)
        if isinstance(term, int) or weight == 0:
            constant += weight * term if isinstance(term, int) else 0
            continue
        if weight < 0 or (test := _as_test(term)) is None:
            return None
        scope.append(translator.term(test[0]))
        weights.append(weight)
        sets.append(test[1])
    is_listed = all(size(codes) <= LISTED for codes in {problem.domains[variable] for variable in scope})
    if len(scope) < _FEWEST or not is_listed or sum(weights) > LARGEST // 2:
        return None
    key = (tuple(scope), tuple(weights), tuple(sets))
    if key not in translator.counts:
        translator.counts[key] = problem.interval(0, sum(weights))
        problem.post("count", [*scope, translator.counts[key]], (weights, sets))
    return Sum({translator.counts[key]: 1}, constant)


def _as_test(term: Term) -> tuple[Variable, Codes] | None:
    """A variable, and the codes for which `term` is 1."""
    if not isinstance(term, Operation) or term.name not in ("in", "=="):
        return None
    first, last = term.operands[0], term.operands[-1]
    if term.name == "in":
        return (first, term.data) if isinstance(first, Variable) else None
    variable, code = (first, last) if isinstance(first, Variable) else (last, first)
    if isinstance(variable, Variable) and isinstance(code, int) and abs(code) <= LARGEST:
        return variable, range(code, code + 1)
    return None
