"""Picks disjoint sets of variables to be blocks, such as the rows of a roster.

A good block has much structure inside it for its size, and only long sums across it. The candidates are the scopes
of the rules, and the components that the *local* rules connect: the shortest ones, for as long as no component takes
over the model. Each block then takes in the auxiliary variables that hang on it alone.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ..budget import check_time, in_time
from ..lowering.problem import LISTED
from ..values import size
from .forms import Form, Views
from .rules import Other, Rule

_SHORT = 4
# What a rule adds to a block for each of its variables. A long sum of unit weights loses nothing by being a row.
_DIAGRAM_WORTH, _WORTH, _UNIT_WORTH = 2.0, 1.0, 0.1
# Of two candidates that are about as dense, the smaller is better.
_SIZE_EXPONENT = 1.05
# A sum over less than this part of a component is no candidate.
_SLIVER = 1 / 16
# A component with more than this part of the variables has taken over.
_MOST = 0.6
_MOST_NEWCOMERS = 3
_MANY_VALUES = 64


class Part(NamedTuple):
    order: list[int]
    """The variables, as the layers of the block."""
    seed: list[int]
    """Those that are not auxiliary."""
    rules: list[Rule]


class _Edge(NamedTuple):
    """What matters of a rule here."""

    scope: list[int]
    is_diagram: bool
    worth: float


def _edge(rule: Rule, scope: list[int]) -> _Edge:
    if isinstance(rule, Other):
        is_diagram = rule.native.kind == "diagram"
        return _Edge(scope, is_diagram, _DIAGRAM_WORTH if is_diagram else _WORTH if rule.native.kind == "linear" else 0)
    is_unit = len(scope) > _SHORT and len({abs(weight) for weight in rule.form.terms.values()}) == 1
    return _Edge(scope, False, _UNIT_WORTH if is_unit else _WORTH)


def _is_small(edge: _Edge, sizes: list[int]) -> bool:
    """Arithmetic on two long ranges, such as the order of two tasks, has an edge for each pair of values."""
    return max(sizes) <= LISTED and (edge.is_diagram or sum(values > _MANY_VALUES for values in sizes) < 2)


def partition(views: Views, rules: Sequence[Rule], cost: Form) -> tuple[list[Part], list[Rule]]:
    """The blocks with the rules inside each, and the other rules."""
    scopes = [rule.scope for rule in in_time(rules)]
    sizes = list(map(size, views.domains))
    edges = [_edge(rule, scope) for rule, scope in zip(rules, scopes, strict=True) if scope]
    edges = [edge for edge in edges if _is_small(edge, [sizes[variable] for variable in edge.scope])]
    uses = Counter(variable for scope in scopes for variable in scope)
    # A sum with a slack that has a cost is a wish, and ties nothing together firmly.
    slacks = {variable for variable, _ in cost.terms if uses[variable] == 1 and sizes[variable] > 2}
    seeds = _seeds(edges, _local([edge for edge in edges if edge.is_diagram or slacks.isdisjoint(edge.scope)]))
    owners = {variable: block for block, seed in enumerate(seeds) for variable in seed}
    places = {variable: (place, 0) for seed in seeds for place, variable in enumerate(seed)}
    _take_in([edge.scope for edge in edges], owners, places)
    parts, outside = [Part([], seed, []) for seed in seeds], list[Rule]()
    for variable in sorted(owners, key=places.__getitem__):
        parts[owners[variable]].order.append(variable)
    for rule, scope in zip(rules, scopes, strict=True):
        blocks = {owners.get(variable) for variable in scope}
        block = blocks.pop() if len(blocks) == 1 else None
        (outside if block is None else parts[block].rules).append(rule)
    return parts, outside


def _local(edges: list[_Edge]) -> list[_Edge]:
    """The diagrams, and then the other rules by length, until one component would have most of the variables."""
    leaders = {variable: variable for edge in edges for variable in edge.scope}
    sizes, local = dict.fromkeys(leaders, 1), list[_Edge]()

    def leader(variable: int) -> int:
        while leaders[variable] != variable:
            leaders[variable] = leaders[leaders[variable]]
            variable = leaders[variable]
        return variable

    def length(edge: _Edge) -> int:
        return 0 if edge.is_diagram else len(edge.scope)

    for arity, equals in groupby(sorted(edges, key=length), length):
        needed, largest = [], 0
        for edge in in_time(equals):
            first, *others = dict.fromkeys(map(leader, edge.scope))
            for other in others:
                leaders[other], sizes[first] = first, sizes[first] + sizes[other]
            needed += [edge] * bool(others or arity <= _SHORT)
            largest = max(largest, sizes[first] * bool(others))
        if largest > _MOST * len(leaders) and arity > 0:
            break
        local += needed
    return local


def _seeds(edges: list[_Edge], local: list[_Edge]) -> list[list[int]]:
    """Disjoint candidates, the densest first, each in the order for its layers."""
    candidates = {frozenset(order): order for order in _components([edge.scope for edge in local])}
    variables = len({variable for edge in edges for variable in edge.scope})
    hosts = {v: len(members) for members in candidates if len(members) <= _MOST * variables for v in members}
    for scope, is_diagram, _ in sorted(edges, key=lambda edge: edge.is_diagram):
        if len(scope) > 2 and (is_diagram or len(scope) >= _SLIVER * hosts.get(scope[0], 0)):
            # A diagram is small in its own order, and perhaps in no other.
            candidates[frozenset(scope)] = scope if is_diagram else sorted(scope)
    by_first: dict[int, list[_Edge]] = {}
    for edge in edges:
        by_first.setdefault(min(edge.scope), []).append(edge)
    ties, is_local = dict[int, float](), set(map(id, local))
    for edge in local:
        for variable in edge.scope:
            ties[variable] = ties.get(variable, 0) + edge.worth
    scored = []
    for members, order in in_time(candidates.items()):
        inside = [edge for variable in order for edge in by_first.get(variable, ()) if members.issuperset(edge.scope)]
        worth = sum(edge.worth * len(edge.scope) for edge in inside)
        cut = sum(ties.get(variable, 0) for variable in order)
        cut -= sum(edge.worth * len(edge.scope) for edge in inside if id(edge) in is_local)
        if cut > worth / 4 and len(order) < hosts.get(order[0], 0):
            continue
        is_one_sum = len(inside) == 1 and not inside[0].is_diagram and len(order) <= _SHORT
        if len(order) > 2 and worth > 2.5 * _UNIT_WORTH * len(order) and not is_one_sum:
            scored.append(((cut / 2 - worth) / len(order) ** _SIZE_EXPONENT, order, _backbone(order, inside)))
    seeds, taken = [], set[int]()
    for _, order, backbone in sorted(scored):
        if taken.isdisjoint(order):
            seeds.append(backbone)
            taken.update(order)
    return sorted(seeds)


def _backbone(order: list[int], inside: list[_Edge]) -> list[int]:
    """A rule that runs through much of a candidate knows its order best. The other variables are then taken in."""
    longest = max(inside, key=lambda edge: (len(edge.scope), edge.is_diagram))
    if len(longest.scope) <= 2 * _SHORT or 5 * len(longest.scope) < len(order):
        return order
    return longest.scope if longest.is_diagram else sorted(longest.scope)


def _components(scopes: list[list[int]]) -> list[list[int]]:
    """The connected sets of variables, each in the order in which a walk along the rules meets them."""
    rules: dict[int, list[int]] = {}
    for number, scope in enumerate(scopes):
        for variable in scope:
            rules.setdefault(variable, []).append(number)
    components, seen, walked = [], set[int](), set[int]()
    for first in sorted(rules):
        if first not in seen:
            check_time()
            order = [first]
            seen.add(first)
            for variable in order:
                for number in rules[variable]:
                    if number not in walked:
                        walked.add(number)
                        order += [other for other in scopes[number] if other not in seen]
                        seen.update(scopes[number])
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

    # Those that hang on the seeds themselves go first, and of them the ones that bring in the fewest.
    waiting = [scope for scope in scopes if home(scope) is not None]
    waiting.sort(key=lambda scope: (sum(variable not in owners for variable in scope), len(scope)))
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
