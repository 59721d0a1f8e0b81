"""Splits a problem, after propagation at the root, into parts that share no free variable."""

from typing import NamedTuple

from ..budget import in_time
from ..lowering import Native, Problem
from ..options import Options
from ..values import Codes, compact, size


class Component(NamedTuple):
    problem: Problem
    variables: list[int]
    """The number in the whole of each of its variables."""


class Split(NamedTuple):
    domains: list[Codes]
    """The domains of the whole after propagation."""
    parts: list[Component]
    alone: list[int]
    """The visible variables that are in no part: they are fixed, or nothing constrains them."""


def split(problem: Problem, options: Options) -> Split | None:
    """The parts of a problem that has no Python propagator; None if propagation alone refutes it."""
    space = problem.space(options.propagator, options.cache)
    if not space.gac():
        return None
    domains = [_narrowed(codes, space.values(variable)) for variable, codes in enumerate(in_time(problem.domains))]
    is_free = [size(codes) > 1 for codes in domains]
    leaders = list(range(len(domains)))

    def leader(variable: int) -> int:
        while leaders[variable] != variable:
            leaders[variable] = leaders[leaders[variable]]
            variable = leaders[variable]
        return variable

    binding = []
    for constraint in in_time(problem.constraints):
        free = [variable for variable in constraint.scope if is_free[variable]]
        # Arc consistency has left a diagram with one free variable nothing more to say.
        if len(free) > (constraint.kind == "diagram"):
            binding.append((free[0], constraint))
            for variable in free:
                leaders[leader(variable)] = leader(free[0])
    groups: dict[int, list[Native]] = {}
    for variable, constraint in binding:
        groups.setdefault(leader(variable), []).append(constraint)
    parts = [_part(problem, domains, is_free, constraints) for constraints in in_time(groups.values())]
    alone = [variable for variable in range(problem.visible) if leader(variable) not in groups]
    return Split(domains, parts, alone)


def _narrowed(declared: Codes, left: Codes) -> Codes:
    if size(left) == size(declared):
        return declared
    return left if isinstance(left, range) else compact(left)


def _part(whole: Problem, domains: list[Codes], is_free: list[bool], constraints: list[Native]) -> Component:
    members = {variable for constraint in constraints for variable in constraint.scope}
    visible = {variable for variable in members if variable < whole.visible and is_free[variable]}
    variables = [*sorted(visible), *sorted(members - visible)]
    numbers = {variable: number for number, variable in enumerate(variables)}
    problem = Problem([domains[variable] for variable in variables], len(visible))
    problem.is_functional = whole.is_functional
    for kind, scope, data in in_time(constraints):
        problem.post(kind, [numbers[variable] for variable in scope], data)
    return Component(problem, variables)
