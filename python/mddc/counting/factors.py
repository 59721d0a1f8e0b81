"""Every kind of native constraint as diagrams, over its free variables and within their domains."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from .._core import Diagram
from ..budget import budget, check_time, require
from ..diagram import algebra, automata
from ..lowering import Native
from ..lowering.relations import conditional
from ..values import Codes, Domain, size

_A, _B, _C = (("column", column) for column in range(3))


class Factor(NamedTuple):
    """A diagram, and the variable of each column."""

    diagram: Diagram
    scope: list[int]

    def join(self, other: "Factor", ranks: Mapping[int, int]) -> "Factor":
        """Both at once. Our columns must be in the order of `ranks`, and the result's are."""
        order = sorted({*self.scope, *other.scope}, key=ranks.__getitem__)
        return Factor(*algebra.join_in_order(self.diagram, self.scope, other.diagram, other.scope, order))

    def arranged(self, scope: Sequence[int]) -> "Factor":
        """Just these columns, in this order."""
        if len(scope) < len(self.scope):
            wanted = set(scope)
            kept = [column for column, variable in enumerate(self.scope) if variable in wanted]
            return Factor(self.diagram.project(kept, budget()), [self.scope[at] for at in kept]).arranged(scope)
        if list(scope) == self.scope:
            return self
        return Factor(self.diagram.permute(algebra.positions(scope, self.scope), budget()), list(scope))


def everything(scope: Sequence[int], domains: Sequence[Codes]) -> Factor:
    """The factor that allows every combination."""
    return Factor(Diagram.full([domains[variable] for variable in scope], budget()), list(scope))


class Maker:
    """Makes the factors of constraints, with their columns in the order of `ranks`."""

    def __init__(self, domains: Sequence[Codes], ranks: Mapping[int, int]) -> None:
        self.domains, self.ranks = domains, ranks

    def factors(self, constraint: Native) -> Iterator[Factor]:
        """Pieces that together say what the constraint does."""
        kind, scope, data = constraint
        if kind == "diagram":
            yield self.tidy(data, scope)
        elif kind == "linear":
            yield self.linear(scope[:-1], scope[-1], *data)
        elif kind == "all_different":
            require("edges", len(scope) ** 2, "an all_different as a diagram")
            apart = [_A, _B, ("!=", 2), _A, ("in", data), ("or", 2)]
            yield from (self.formula(apart, pair) for pair in combinations(scope, 2))
        elif kind == "differ":
            half = len(scope) // 2
            yield self.not_all(self.formula([_A, _B, ("==", 2)], scope[at::half]) for at in range(half))
        elif kind == "element":
            *entries, index, result = scope
            yield self.formula([_A, ("in", range(len(entries)))], [index])
            for at, entry in enumerate(entries):
                yield self.formula(
                    [_A, ("constant", at), ("!=", 2), _B, _C, ("==", 2), ("or", 2)], [index, entry, result]
                )
        elif kind in ("minimum", "maximum"):
            pairs = [(entry, scope[-1]) if kind == "maximum" else (scope[-1], entry) for entry in scope[:-1]]
            yield from (self.formula([_A, _B, ("<=", 2)], pair) for pair in pairs)
            yield self.not_all(self.formula([_A, _B, ("!=", 2)], pair) for pair in pairs)
        elif kind == "product":
            yield self.formula([_A, _B, ("multiply", 2), _C, ("==", 2)], scope)
        else:
            assert kind == "predicate"
            yield self.tidy(automata.from_predicate([Domain(self.domains[var]) for var in scope], data), scope)

    def tidy(self, diagram: Diagram, scope: Sequence[int]) -> Factor:
        """Cuts a diagram to the domains, merges repeated variables, drops fixed ones, and sorts the rest."""
        check_time()
        diagram = diagram.relabel([self.domains[variable] for variable in scope], budget())
        first: dict[int, int] = {}
        columns = [first.setdefault(variable, column) for column, variable in enumerate(scope)]
        if len(first) < len(scope):
            diagram = diagram.merge_columns(columns, budget())
        free = [variable for variable in first if size(self.domains[variable]) > 1]
        return Factor(diagram, list(first)).arranged(sorted(free, key=self.ranks.__getitem__))

    def formula(self, program: Sequence[tuple[str, Any]], scope: Sequence[int]) -> Factor:
        domains, count = [self.domains[variable] for variable in scope], 1
        for codes in domains:
            count *= size(codes)
        require("edges", count // 16, "a constraint as a diagram")
        return self.tidy(Diagram.tabulate(program, domains, False, budget()), scope)

    def not_all(self, factors: Iterable[Factor]) -> Factor:
        both = everything([], self.domains)
        for factor in factors:
            both = both.join(factor, self.ranks)
        return Factor(both.diagram.complement([self.domains[var] for var in both.scope], budget()), both.scope)

    def linear(self, variables: Sequence[int], control: int, weights: Sequence[int], low: int, high: int) -> Factor:
        terms = sorted(zip(variables, weights, strict=True), key=lambda term: self.ranks.get(term[0], -1))
        scope = [variable for variable, _ in terms]
        domains = [self.domains[variable] for variable in scope]
        inside = Diagram.linear(domains, [weight for _, weight in terms], low, high, budget())
        if size(self.domains[control]) == 1:
            return self.tidy(conditional(inside, domains, bool(self.domains[control][0])), scope)
        return self.tidy(conditional(inside, domains, None), [control, *scope])
