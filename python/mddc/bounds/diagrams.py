"""A rule as a diagram over the variables that are no views."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._core import Diagram
from ..budget import attempt, budget
from ..diagram import algebra
from ..lowering.linear import UNBOUNDED
from ..lowering.tabulate import SOME_COMBINATIONS
from ..values import LARGEST, Codes, size
from .forms import Views, table_of
from .rules import Linear, Rule

_OPERATORS = {"maximum": "maximum", "minimum": "minimum", "product": "multiply"}


class Factor(NamedTuple):
    """A diagram, and the variable of each column."""

    diagram: Diagram
    scope: list[int]

    def join(self, other: "Factor", ranks: Mapping[int, int]) -> "Factor":
        order = sorted({*self.scope, *other.scope}, key=ranks.__getitem__)
        return Factor(*algebra.join_in_order(self.diagram, self.scope, other.diagram, other.scope, order))


class Maker:
    """Makes each diagram once, however many rules have its shape."""

    def __init__(self, views: Views) -> None:
        self.views = views
        self.known: dict[Any, Diagram | None] = {}

    def factor(self, rule: Rule, ranks: Mapping[int, int], most: int) -> Factor | None:
        """The rule with its columns in the order of `ranks`; or None, if it has no diagram of some `most` edges."""
        views, scope = self.views, sorted(rule.scope, key=ranks.__getitem__)
        domains = tuple([views.domains[variable] for variable in scope])
        key: tuple[Any, ...]
        if isinstance(rule, Linear):
            weights = rule.form.by_variable()
            tables = tuple([table_of(weights[v], codes) for v, codes in zip(scope, domains, strict=True)])
            key = _sum, domains, tables, rule.low, rule.high
        else:
            kind, variables, data = rule.native
            layers = {variable: layer for layer, variable in enumerate(scope)}
            columns, layer = [], 0
            for variable in variables:
                if views.is_fixed[variable]:
                    table: Sequence[int] = (views.domains[variable][0],) * len(domains[layer])
                else:
                    base, table = views.resolve(variable)
                    layer = layers[base]
                columns.append((layer, table))
            if kind == "linear":
                data = tuple(data[0]), data[1], data[2]
            elif kind != "diagram":
                data = None
            key = _native, domains, tuple(columns), kind, data
        if key not in self.known:
            # A diagram that the user gave is welcome at any size.
            room = max(most, 4 * key[-1].edge_count) if isinstance(key[-1], Diagram) else most
            self.known[key] = attempt(room, lambda: key[0](*key[1:]))
        diagram = self.known[key]
        return None if diagram is None else Factor(diagram, scope)


def _alphabet(table: Sequence[int]) -> Codes:
    return sorted(set(table))


def _sum(
    domains: Sequence[Codes], tables: Sequence[Sequence[int]], low: int | None, high: int | None
) -> Diagram | None:
    if any(abs(entry) > LARGEST for table in tables for entry in table):
        return None
    ends = -UNBOUNDED if low is None else low, UNBOUNDED if high is None else high
    diagram = Diagram.linear(list(map(_alphabet, tables)), [1] * len(tables), *ends, budget())
    return diagram.compose(domains, [[table] for table in tables], budget())


def _native(
    domains: Sequence[Codes], columns: Sequence[tuple[int, Sequence[int]]], kind: str, data: Any
) -> Diagram | None:
    """`columns` gives for each variable of a native constraint the layer that decides it, and how."""
    alphabets = [_alphabet(table) for _, table in columns]
    wanted = sorted(range(len(columns)), key=lambda column: columns[column][0])
    own = list(range(len(columns)))
    if kind == "diagram":
        diagram: Diagram = data
        is_same = [(layer, list(table)) for layer, table in columns] == list(enumerate(map(list, domains)))
        if is_same and all(set(a) <= set(codes) for a, codes in zip(data.alphabets(), domains, strict=True)):
            return diagram
    elif kind == "linear":
        own = [*(column for column in wanted if column != own[-1]), own[-1]]
        diagram = _reified(
            [alphabets[column] for column in own[:-1]], [data[0][column] for column in own[:-1]], *data[1:]
        )
    elif kind in _OPERATORS and math.prod(map(size, alphabets[:-1])) <= SOME_COMBINATIONS:
        program = [*(("column", column) for column in own[:-1]), (_OPERATORS[kind], len(own) - 1)]
        if math.prod(max(-a[0], a[-1], 1) for a in alphabets[:-1]) > LARGEST and kind == "product":
            return None
        diagram = Diagram.tabulate(program, alphabets[:-1], True, budget())
    else:
        return None
    if own != wanted:
        diagram = diagram.permute(algebra.positions(wanted, own), budget())
    tables: list[list[Sequence[int]]] = [[] for _ in domains]
    for column in wanted:
        tables[columns[column][0]].append(columns[column][1])
    return diagram.compose(domains, tables, budget())


def _reified(domains: Sequence[Codes], weights: Sequence[int], low: int, high: int) -> Diagram:
    """A last column says whether the sum is in range."""
    inside = Diagram.linear(domains, weights, low, high, budget())
    no, yes = (
        rows.join(Diagram.full([[flag]], budget()), "l" * inside.arity + "r", budget())
        for flag, rows in enumerate([inside.complement(domains, budget()), inside])
    )
    return no.combine(yes, "|", budget())
