"""`Model.count`."""

import math
from collections.abc import Iterable, Iterator

from ..budget import budget, in_time, until
from ..lowering import Native, Problem, lower
from ..search.run import Run
from ..values import size
from .compilation import Compilation


def count(run: Run) -> int:
    with until(run.clock.deadline):
        compilation = Compilation(run, lower(run.statement, run.diagrams), keeps_rows=False)
        # Enumeration would multiply out the independent parts, so they are taken apart before it may be needed.
        is_plain = run.options.queue != "python" and isinstance(run.options.search, str)
        is_slow = compilation.compile() is None and not run.statement.propagators()
        parts = list(_parts(compilation.problem)) if is_plain and is_slow else []
        if len(parts) < 2:
            counts = [_count(compilation)]
        else:
            counts = []
            for part in sorted(parts, key=lambda part: part.visible):
                compilation = Compilation(run, part, keeps_rows=False, earlier=compilation.stats())
                counts.append(_count(compilation))
                if counts[-1] == 0:
                    break
        total = _product(counts)
    compilation.report(total)
    return total


def _count(compilation: Compilation) -> int:
    solutions, problem = compilation.finish(), compilation.problem
    if solutions is None:
        return compilation.found
    if problem.is_functional:
        return solutions.count(budget())
    # Several solutions of the problem may be one of the model.
    return solutions.diagram([True] * problem.visible, budget())[0].count(budget())


def _product(factors: Iterable[int]) -> int:
    """Multiplies in pairs, since a running product of many factors takes quadratic time."""
    numbers = list(factors)
    while len(numbers) > 1:
        numbers = [math.prod(pair) for pair in in_time(numbers[at : at + 2] for at in range(0, len(numbers), 2))]
    return math.prod(numbers)


def _parts(whole: Problem) -> Iterator[Problem]:
    """Problems that share no variable with several values. The variables that are in no constraint make up one."""
    leaders, is_free = list(range(len(whole.domains))), [size(codes) != 1 for codes in whole.domains]

    def leader(variable: int) -> int:
        while leaders[variable] != variable:
            leaders[variable] = leaders[leaders[variable]]
            variable = leaders[variable]
        return variable

    scopes = [[v for v in constraint.scope if is_free[v]] for constraint in in_time(whole.constraints)]
    for scope in scopes:
        for variable in scope:
            leaders[leader(variable)] = leader(scope[0])
    groups: dict[int | None, list[Native]] = {None: []}
    for scope, constraint in zip(scopes, whole.constraints, strict=True):
        groups.setdefault(leader(scope[0]) if scope else None, []).append(constraint)
    alone = [variable for variable, free in enumerate(is_free) if free and leader(variable) not in groups]
    for key, constraints in in_time(groups.items()):
        variables = sorted({v for constraint in constraints for v in constraint.scope}.union(alone * (key is None)))
        numbers = {variable: number for number, variable in enumerate(variables)}
        part = Problem([whole.domains[v] for v in variables], sum(v < whole.visible for v in variables))
        part.is_functional = whole.is_functional
        for kind, own, data in constraints:
            part.post(kind, [numbers[v] for v in own], data)
        if variables or constraints:
            yield part
