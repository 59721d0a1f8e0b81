"""Picks disjoint sets of variables to be blocks, such as the rows of a roster.

A good block has much structure inside it for its size, and only plain sums across it. The candidates are the scopes
of the rules, and the components that the short rules connect. Each block then takes in the auxiliary variables that
hang on it alone.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..budget import check_time, in_time
from ..lowering.problem import LISTED
from ..values import size
from .forms import Views
from .rules import Other, Rule

_SHORT = 4
# What a rule adds to a block for each of its variables. A sum of unit weights loses nothing by being a row.
_DIAGRAM_WORTH, _WEIGHTED_WORTH, _UNIT_WORTH = 2.0, 1.0, 0.1
# Of two candidates that are about as dense, the smaller is better, and so is the scope of a rule.
_SIZE_EXPONENT, _COMPONENT_HANDICAP = 1.05, 0.8
_MOST_NEWCOMERS = 3
_MANY_VALUES = 64


class Part(NamedTuple):
    order: list[int]
    """The variables, as the layers of the block."""
    seed: list[int]
    """Those that are not auxiliary."""
    rules: list[Rule]


def _worth(rule: Rule) -> float:
    if isinstance(rule, Other):
        return _DIAGRAM_WORTH if rule.native.kind in ("diagram", "linear") else _UNIT_WORTH
    return _UNIT_WORTH if len({abs(weight) for weight in rule.form.terms.values()}) == 1 else _WEIGHTED_WORTH


def _is_small(rule: Rule, sizes: list[int]) -> bool:
    """Arithmetic on two long ranges, such as the order of two tasks, has an edge for each pair of values."""
    is_diagram = isinstance(rule, Other) and rule.native.kind == "diagram"
    return max(sizes, default=0) <= LISTED and (is_diagram or sum(values > _MANY_VALUES for values in sizes) < 2)


def partition(views: Views, rules: Sequence[Rule]) -> tuple[list[Part], list[Rule]]:
    """The blocks with the rules inside each, and the other rules."""
    scopes = [rule.scope for rule in in_time(rules)]
    small = [
        _is_small(rule, [size(views.domains[v]) for v in scope]) for rule, scope in zip(rules, scopes, strict=True)
    ]
    usable = [number for number, scope in enumerate(scopes) if small[number] and scope]
    seeds = _seeds([rules[number] for number in usable], [scopes[number] for number in usable])
    owners = {variable: block for block, seed in enumerate(seeds) for variable in seed}
    places = {variable: (place, 0) for seed in seeds for place, variable in enumerate(seed)}
    _take_in([scopes[number] for number in usable], owners, places)
    parts, outside = [Part([], seed, []) for seed in seeds], list[Rule]()
    for variable in sorted(owners, key=places.__getitem__):
        parts[owners[variable]].order.append(variable)
    for rule, scope in zip(rules, scopes, strict=True):
        blocks = {owners.get(variable) for variable in scope}
        block = blocks.pop() if len(blocks) == 1 else None
        (outside if block is None else parts[block].rules).append(rule)
    return parts, outside


def _seeds(rules: list[Rule], scopes: list[list[int]]) -> list[list[int]]:
    """Disjoint candidates, the densest first, each in the order for its layers."""
    worths = list(map(_worth, rules))
    candidates: dict[frozenset[int], tuple[float, list[int]]] = {}
    is_diagram = [isinstance(rule, Other) and rule.native.kind == "diagram" for rule in rules]
    for component in _components(
        scope for scope, flag in zip(scopes, is_diagram, strict=True) if flag or len(scope) <= _SHORT
    ):
        candidates[frozenset(component)] = _COMPONENT_HANDICAP, component
    for wanted in (False, True):
        for scope, flag in zip(scopes, is_diagram, strict=True):
            if flag == wanted and len(scope) > 2:
                # A diagram is small in its own order, and perhaps in no other.
                candidates[frozenset(scope)] = 1.0, scope if flag else sorted(scope)
    by_first: dict[int, list[int]] = {}
    for number, scope in enumerate(scopes):
        by_first.setdefault(min(scope), []).append(number)
    scored = []
    for members, (handicap, order) in in_time(candidates.items()):
        inside = [n for variable in order for n in by_first.get(variable, ()) if members.issuperset(scopes[n])]
        # Short rules of any kind are what a diagram is good at.
        worth = sum(len(scopes[n]) * max(worths[n], _WEIGHTED_WORTH * (len(scopes[n]) <= 2)) for n in inside)
        if len(order) > 2 and worth > 2.5 * _UNIT_WORTH * len(order):
            scored.append((-handicap * worth / len(order) ** _SIZE_EXPONENT, order))
    seeds, taken = [], set[int]()
    for _, order in sorted(scored):
        if taken.isdisjoint(order):
            seeds.append(order)
            taken.update(order)
    return sorted(seeds)


def _components(scopes: Iterable[list[int]]) -> list[list[int]]:
    """The connected sets of variables, each in the order in which a walk along the rules meets them."""
    neighbours: dict[int, list[list[int]]] = {}
    for scope in scopes:
        for variable in scope:
            neighbours.setdefault(variable, []).append(scope)
    components, seen, walked = [], set[int](), set[int]()
    for first in sorted(neighbours):
        if first not in seen:
            check_time()
            order = [first]
            seen.add(first)
            for variable in order:
                for scope in neighbours[variable]:
                    if id(scope) not in walked:
                        walked.add(id(scope))
                        order += [other for other in scope if other not in seen]
                        seen.update(scope)
            components.append(order)
    return components


def _take_in(scopes: list[list[int]], owners: dict[int, int], places: dict[int, tuple[int, int]]) -> None:
    """Adds to each block the few loose variables of rules that otherwise lie in it, just after what they hang on."""
    touching: dict[int, list[list[int]]] = {}
    for scope in scopes:
        for variable in scope:
            if variable not in owners:
                touching.setdefault(variable, []).append(scope)

    def home(scope: list[int]) -> int | None:
        blocks = [owners.get(variable) for variable in scope]
        distinct = set(blocks) - {None}
        return distinct.pop() if len(distinct) == 1 and 0 < blocks.count(None) <= _MOST_NEWCOMERS else None

    waiting = sorted(scopes, key=len)
    for scope in in_time(waiting):
        if (block := home(scope)) is None:
            continue
        loose = [variable for variable in scope if variable not in owners]
        # A variable that hangs on several blocks, as the largest of their loads does, belongs to none.
        if all(home(other) in (block, None) for variable in loose for other in touching[variable]):
            last, _ = max(places[variable] for variable in scope if variable in owners)
            for variable in loose:
                owners[variable], places[variable] = block, (last, len(places))
                waiting += touching[variable]
