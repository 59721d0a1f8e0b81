"""Finds what a model implies but does not say, so that propagation sees it.

Every step only rewrites constraints into equivalent ones, adds implied ones, or narrows domains. No variable goes and
none comes, so the solutions are the same in number and there is nothing to undo afterwards.
"""

from ..problem import Problem
from .cliques import add_cliques
from .differences import follow_differences
from .equalities import Aliases, substitute_equals

__all__ = ["Aliases", "presolve"]


def presolve(problem: Problem, keeps_tree: bool) -> Aliases:
    """Rewrites `problem`. If it `keeps_tree`, it only ends at once a propagation that would have failed slowly."""
    aliases = Aliases() if keeps_tree else substitute_equals(problem)
    follow_differences(problem, narrows=not keeps_tree)
    if not keeps_tree:
        add_cliques(problem)
    problem.attribute(-1)
    return aliases
