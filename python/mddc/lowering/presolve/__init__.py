"""Finds what a model implies but does not say, so that propagation sees it.

Every step only rewrites constraints into equivalent ones, adds implied ones, or narrows domains. No variable goes and
none comes, so the solutions are the same in number and there is nothing to undo afterwards. The searches for longest
paths and for cliques are in src/presolve/.
"""

from ... import _core
from ...budget import budget, in_time
from ...values import size, unite
from ..problem import LISTED, Problem
from .equalities import Aliases, substitute_equals
from .intersections import intersect_diagrams

__all__ = ["Aliases", "presolve"]

_FURTHEST = 1 << 40


def presolve(problem: Problem, keeps_tree: bool) -> Aliases:
    """Rewrites `problem`. If it `keeps_tree`, it only ends at once a propagation that would have failed slowly."""
    aliases = Aliases() if keeps_tree else substitute_equals(problem)
    if not (keeps_tree or problem.keeps_sums):
        intersect_diagrams(problem)
    wide = {codes for codes in set(problem.domains) if size(codes) > LISTED}
    if wide or not keeps_tree:
        outline = _core.Outline(problem.domains, problem.constraints)
        bounds = outline.follow_differences(list(map(wide.__contains__, problem.domains)), budget()) if wide else []
        if bounds is None:
            problem.fail()
        elif not keeps_tree:
            for variable, low, high in bounds:
                problem.narrow(variable, low, high)
            for clique in in_time(outline.cliques(budget())):
                _post_clique(problem, *map(list, zip(*clique, strict=True)))
    problem.constraints.attribute(-1)
    return aliases


def _post_clique(problem: Problem, clique: list[int], lengths: list[int]) -> None:
    """Each variable has all the others below it, or at least its length above."""
    if max(lengths) > 1:
        if max(*lengths, *(abs(end) for x in clique for end in problem.bounds(x))) < _FURTHEST:
            problem.post("disjunctive", [*clique, *map(problem.constant, lengths)])
    elif len(clique) > 3:
        domains = {problem.domains[x] for x in clique}
        # With values to spare, there is seldom a Hall set to find.
        if max(map(size, domains)) <= LISTED and size(unite(domains)) < 2 * len(clique):
            problem.post("all_different", clique, ())
