"""Constraints that test their operands' values as such: membership, all-different, relations and predicates.

Each function makes the 0/1 variable `control` say whether its constraint holds.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations, groupby
from typing import TYPE_CHECKING

from ..budget import require
from ..constraints import Table
from ..constraints.clauses import Clauses
from ..expressions.expression import Operation, Relation
from ..values import Codes, Domain, between, compact, has, size
from . import relations
from .bands import in_bands
from .problem import HUGE, LISTED, Problem
from .undefined import Term

if TYPE_CHECKING:
    from .translate import Translator


def member(translator: "Translator", item: Term, codes: Codes, control: int) -> None:
    """`item` is one of `codes`."""
    if codes and size(codes) == codes[-1] - codes[0] + 1:
        translator.post_sum(translator.sum(item), codes[0], codes[-1], control)
        return
    problem, variable = translator.problem, translator.term(item)
    named = translator.named(variable)
    codes = between(codes, named._low, named._high)
    if translator.tabulator.define(Operation("in", [named], codes), control) is not None:
        return
    if isinstance(codes, range) and size(codes) > LISTED:
        in_steps = (named - codes[0]) % codes.step == 0
        translator.bind(in_steps & (named >= codes[0]) & (named <= codes[-1]), control)
    elif problem.truth(control):
        problem.domains[variable] = compact(code for code in codes if has(problem.domains[variable], code))
    else:
        runs = [[code for _, code in run] for _, run in groupby(enumerate(codes), lambda pair: pair[1] - pair[0])]
        translator.bind(Operation("or", [named.isin(range(run[0], run[-1] + 1)) for run in runs]), control)


def all_different(translator: "Translator", scope: list[int], exceptions: Codes, control: int) -> None:
    """No value but the `exceptions` is taken twice. Unless that is required, it is said of each pair."""
    if translator.problem.truth(control):
        translator.problem.post("all_different", scope, exceptions)
        return
    require("variables", len(scope) ** 2 // 2, "the number of pairs in a negated or conditional all_different")
    pairs = combinations(map(translator.named, scope), 2)
    apart = [(a != b) | Operation("in", [a], exceptions) if exceptions else a != b for a, b in pairs]
    translator.bind(Operation("and", apart), control)


def relation(
    translator: "Translator", rows: Relation, declared: Sequence[Domain], scope: list[int], control: int
) -> None:
    """`scope` is one of `rows`."""
    problem = translator.problem
    if isinstance(rows, Table):
        rows, declared, scope = in_bands(translator, rows, declared, scope)
    truth, domains = problem.truth(control), list(declared)
    uses = Counter(scope)
    for column, domain in enumerate(declared):
        low, high = problem.bounds(scope[column])
        # The stand-in for an undefined term can take values that the term cannot. They need rows too.
        is_wider = not (has(domain.codes, low) and has(domain.codes, high))
        if not domain.is_text and (is_wider or domain.size > LISTED):
            # Merging the columns of a repeated variable multiplies the diagram by its number of values.
            most = HUGE if uses[scope[column]] == 1 else LISTED
            if size(problem.domains[scope[column]]) > most and (not truth or relations.has_star(rows, column)):
                scope[column] = _lump(translator, scope[column], rows.mentioned(column))
            domains[column] = Domain(problem.domains[scope[column]])
    diagram = relations.diagram_of(rows, tuple(domains), truth, translator.diagrams)
    if truth is None:
        scope = [control, *scope]
    elif diagram.arity > len(scope):
        scope = [problem.variable(diagram.alphabets()[0]), *scope]
        problem.is_functional = False
    problem.post("diagram", scope, diagram)


def _lump(translator: "Translator", variable: int, mentioned: Codes) -> int:
    """A variable that equals `variable` if that is `mentioned`, and else one fixed value that is not."""
    problem = translator.problem
    codes = problem.domains[variable]
    mentioned = between(mentioned, codes[0], codes[-1])
    if 2 * size(mentioned) > size(codes):
        return variable
    require("values", size(mentioned), "a range in a cell")
    kept = compact(code for code in mentioned if has(codes, code))
    other = next(code for code in codes if not has(kept, code))
    is_kept = translator.term(Operation("in", [translator.named(variable)], kept))
    lumped = problem.variable(compact([*kept, other]))
    problem.post("element", [problem.constant(other), variable, is_kept, lumped])
    return lumped


def predicate(
    problem: Problem, test: Callable[..., object], domains: Sequence[Domain], scope: list[int], control: int
) -> None:
    """The values of `scope` pass `test`. It is never shown a value outside `domains`."""
    if isinstance(test, Clauses) and problem.truth(control):
        problem.post("clauses", scope, test.core)
        return
    distinct = list(dict.fromkeys([*scope, control]))
    columns = [(domain.value, distinct.index(variable)) for domain, variable in zip(domains, scope, strict=True)]
    verdict = distinct.index(control)
    # Only the stand-in for an undefined term can stray, and the constraint is false then whatever we say.
    strays = [
        (domain.codes, distinct.index(variable))
        for domain, variable in zip(domains, scope, strict=True)
        if not all(has(domain.codes, end) for end in problem.bounds(variable))
    ]

    def agrees(*codes: int) -> bool:
        if strays and not all(has(declared, codes[column]) for declared, column in strays):
            return not codes[verdict]
        return bool(test(*[value(codes[column]) for value, column in columns])) == codes[verdict]

    problem.post("predicate", distinct, agrees)
