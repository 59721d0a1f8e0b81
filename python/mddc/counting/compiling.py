"""`Model.compile`: the diagrams of the independent parts, one after another."""

from collections.abc import Sequence

from ..budget import attempt, budget
from ..constraints.statement import Statement
from ..diagram import MDD
from ..errors import InputError
from ..expressions.expression import Variable
from ..lowering import Diagrams, Problem, lower
from ..options import Options
from ..tables.rows import read_grid
from ..values import Codes
from .components import split
from .factors import Factor, everything
from .portfolio import Portfolio

# The declared order is tried only for so many columns, since reaching it may take a swap for each pair.
_MOST_SORTED_COLUMNS = 300


def compile_model(
    statement: Statement, diagrams: Diagrams, wanted: Sequence[Variable] | None, patience: int | None = None
) -> MDD:
    """The solutions over `wanted`, in that order; or over all variables, in any. `patience` bounds the work."""
    scope = [variable._index for variable in (statement.variables if wanted is None else wanted)]
    if len(set(scope)) < len(scope):
        raise InputError("a variable is given twice")
    whole = _solutions(lower(statement, diagrams), statement, scope, patience)
    if whole is None:
        whole = Factor(read_grid([], len(scope)).encode(None).diagram(None, budget()), scope)
    elif wanted is not None:
        whole = whole.arranged(scope)
    elif len(scope) <= _MOST_SORTED_COLUMNS:
        found = whole
        whole = attempt(1000 + found.diagram.edge_count * 5 // 4, lambda: found.arranged(scope)) or found
    variables = [statement.variables[index] for index in whole.scope]
    return MDD._make(whole.diagram, [variable._domain for variable in variables], [v.name for v in variables])


def _solutions(problem: Problem, statement: Statement, scope: list[int], patience: int | None) -> Factor | None:
    """The solutions over `scope`, in some order; None if there are none."""
    wanted = set(scope)
    factors: list[Factor] = []
    domains: Sequence[Codes] = problem.domains
    if statement.propagators():
        factors.append(_part(problem, statement, list(range(len(domains))), wanted, patience))
    elif (found := split(problem, Options())) is None:
        return None
    else:
        domains = found.domains
        for part in sorted(found.parts, key=lambda part: part.problem.visible):
            factors.append(_part(part.problem, None, part.variables, wanted, patience))
            if factors[-1].diagram.is_empty:
                break
    if any(factor.diagram.is_empty for factor in factors):
        return None
    factors.append(everything(sorted(wanted.difference(*(factor.scope for factor in factors))), domains))
    factors.sort(key=lambda factor: min(factor.scope, default=0))
    ranks = {variable: rank for rank, variable in enumerate(v for factor in factors for v in factor.scope)}
    while len(factors) > 1:
        pairs = [factors[at : at + 2] for at in range(0, len(factors), 2)]
        factors = [pair[0].join(pair[1], ranks) if len(pair) == 2 else pair[0] for pair in pairs]
    return factors[0]


def _part(
    problem: Problem, statement: Statement | None, variables: list[int], wanted: set[int], patience: int | None
) -> Factor:
    portfolio = Portfolio(problem, statement, Options(), keeps_rows=True)
    diagram, scope = portfolio.run(lambda *_: None, patience) or portfolio.rows()
    scope = [variables[variable] for variable in scope]
    return Factor(diagram, scope).arranged([variable for variable in scope if variable in wanted])
