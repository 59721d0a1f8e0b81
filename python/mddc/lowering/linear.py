"""Weighted sums: as a narrower domain, a diagram, or the core's bounds propagator."""

import math
from typing import NamedTuple

from .. import _core
from ..budget import budget
from ..errors import InputError
from ..values import LARGEST, Codes, between, size
from .problem import LISTED, Objective, Problem

UNBOUNDED = 1 << 126
# An equation of a few variables is a diagram, and so arc consistent, if it has at most this many edges a layer.
_DIAGRAM_ARITY, _DIAGRAM_EDGES = 4, 1 << 12

EquationDiagrams = dict[tuple[tuple[Codes, ...], tuple[int, ...], int], _core.Diagram]


class Sum(NamedTuple):
    """A weight for each variable, and a constant."""

    weights: dict[int, int]
    constant: int

    @classmethod
    def of(cls, *parts: "tuple[int, Sum]") -> "Sum":
        """The sum of (factor, sum) parts."""
        weights: dict[int, int] = {}
        for factor, part in parts:
            for variable, weight in part.weights.items():
                weights[variable] = weights.get(variable, 0) + factor * weight
        constant = sum(factor * part.constant for factor, part in parts)
        return cls({variable: weight for variable, weight in weights.items() if weight}, constant)

    def bounds(self, problem: Problem) -> tuple[int, int]:
        ends = [sorted(weight * end for end in problem.bounds(var)) for var, weight in self.weights.items()]
        return self.constant + sum(low for low, _ in ends), self.constant + sum(high for _, high in ends)


def post(
    problem: Problem, total: Sum, low: int | None, high: int | None, control: int, known: EquationDiagrams | None
) -> None:
    """Posts that `control` says whether `total` is from `low` to `high`. None is no bound.

    A small equation becomes a diagram, unless there is nowhere to keep those that are `known`.
    """
    divisor = math.gcd(*total.weights.values()) or 1
    scope, weights = list(total.weights), [weight // divisor for weight in total.weights.values()]
    if any(abs(weight) > LARGEST for weight in weights):
        raise InputError("a weight in a sum does not fit 64 bits")
    low = -UNBOUNDED if low is None else _clamp(-((total.constant - low) // divisor))
    high = UNBOUNDED if high is None else _clamp((high - total.constant) // divisor)
    domains = tuple(problem.domains[variable] for variable in scope)
    if problem.truth(control):
        if len(scope) == 1 and size(domains[0]) > LISTED:
            problem.domains[scope[0]] = between(domains[0], *((low, high) if weights[0] > 0 else (-high, -low)))
            return
        if low == high and known is not None and _is_small(domains) and not (problem.keeps_sums and len(scope) > 2):
            key = (domains, tuple(weights), low)
            if key not in known:
                known[key] = _core.Diagram.linear(domains, weights, low, high, budget())
            problem.post("diagram", scope, known[key])
            return
    problem.post("linear", [*scope, control], (weights, low, high))


def _clamp(bound: int) -> int:
    return min(max(bound, -UNBOUNDED), UNBOUNDED)


def _is_small(domains: tuple[Codes, ...]) -> bool:
    if len(domains) > _DIAGRAM_ARITY:
        return False
    sizes = list(map(size, domains))
    return math.prod(sizes[:-1]) <= _DIAGRAM_EDGES and max(sizes, default=0) <= LISTED


def objective(problem: Problem, total: Sum, maximises: bool) -> Objective:
    """Makes the variable that the core is to minimise."""
    factor = (math.gcd(*total.weights.values()) or 1) * (-1 if maximises else 1)
    cost = Sum({variable: weight // factor for variable, weight in total.weights.items()}, 0)
    low, high = cost.bounds(problem)
    if list(cost.weights.values()) == [1] and low >= -LARGEST:
        [variable] = cost.weights
    else:
        variable = problem.interval(low, high)
        post(problem, Sum(cost.weights | {variable: -1}, 0), 0, 0, problem.constant(1), {})
    return Objective(variable, factor, total.constant, _descending(problem, cost.weights))


def _descending(problem: Problem, weights: dict[int, int]) -> list[int]:
    """The variables whose growth lowers the cost, also through equations that define its terms."""
    signs = dict(weights)
    equations: dict[int, list[dict[int, int]]] = {}
    for _, (_, scope, data) in problem.constraints.of_kinds(["linear"], lambda data: data[1] == data[2]):
        if problem.truth(scope[-1]):
            terms = dict(zip(scope, data[0], strict=False))
            for variable in terms:
                equations.setdefault(variable, []).append(terms)
    order = list(signs)
    for variable in order:
        for terms in equations.get(variable, ()):
            if variable in terms:
                opposite = -1 if (signs[variable] > 0) == (terms[variable] > 0) else 1
                fresh = {other: opposite * weight for other, weight in terms.items() if other not in signs}
                signs |= fresh
                order += fresh
                terms.clear()
    return [variable for variable, sign in signs.items() if sign < 0]
