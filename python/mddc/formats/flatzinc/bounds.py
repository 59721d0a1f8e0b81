"""Finds bounds for variables that are declared as plain `var int`.

Interval reasoning on the constraints gives most of them. It only ever fills in a bound that is missing, so each
variable changes at most twice and the work ends. Where nothing follows, a wide bound is guessed and the reasoning
goes on from it. A guess may cut off solutions, so the caller is told of each.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import Any

from ...budget import check_time
from .items import Array, Constraint, Constraints, Unknown
from .program import Program
from .syntax import ENDLESS, IntegerSet
from .terms import ends, intersection

GUESS = (1 << 31) - 1
"""The product of two guesses still fits 64 bits."""
_WIDEST = (1 << 63) - 2

Span = tuple[Any, Any]
"""Two integers, of which either may be infinite."""
Findings = Iterator[tuple[Any, Span]]


def bound_all(program: Program) -> tuple[list[Unknown], dict[Unknown, Span]]:
    """Gives every variable a domain. Returns those that needed a guess, and what was proved before any guess."""
    _narrow_indices(program)
    missing = [unknown for unknown in program.unknowns if unknown.domain is None]
    if not missing:
        return [], {}
    bounds = _Bounds(missing, program.constraints)
    bounds.settle()
    proved, guessed = dict(bounds.spans), []
    # Introduced variables are functions of the others, so they come last and seldom need a guess.
    for unknown in sorted(missing, key=lambda unknown: unknown.is_introduced):
        low, high = bounds.spans[unknown]
        if low == -inf or high == inf:
            bounds.fill(unknown, (min(high, 0) - GUESS, max(low, 0) + GUESS))
            bounds.settle()
        unknown.domain = range(max(bounds.spans[unknown][0], -_WIDEST), min(bounds.spans[unknown][1], _WIDEST) + 1)
        if low < -_WIDEST or high > _WIDEST:
            guessed.append(unknown)
    return guessed, proved


def _narrow_indices(program: Program) -> None:
    """An index that cannot leave its array needs no guard in the model."""
    for _, constraint in program.constraints.named(lambda name: name.endswith("_element")):
        if isinstance(index := constraint.arguments[0], Unknown):
            index.domain = intersection(index.domain, range(1, len(constraint.arguments[1]) + 1))


class _Bounds:
    def __init__(self, missing: list[Unknown], constraints: Constraints) -> None:
        self.spans: dict[Unknown, Span] = dict.fromkeys(missing, (-inf, inf))
        self.rules = [constraint for _, constraint in constraints.named(_RULES.__contains__)]
        self.watchers: dict[Unknown, list[int]] = {unknown: [] for unknown in missing}
        for number, constraint in enumerate(self.rules):
            check_time()
            for unknown in _unknowns(constraint):
                if unknown in self.watchers:
                    self.watchers[unknown].append(number)
        self.waiting = {number for numbers in self.watchers.values() for number in numbers}
        self.queue = deque(sorted(self.waiting))

    def span(self, item: Unknown | int) -> Span:
        if isinstance(item, int):
            return item, item
        return self.spans[item] if item in self.spans else ends(item.domain or range(0))

    def fill(self, item: Any, found: Span) -> None:
        if item not in self.spans:
            return
        low, high = self.spans[item]
        # Cut just past 64 bits, so that numbers stay small along a chain of products.
        least, most = (end if abs(end) == inf else max(min(end, 1 << 63), -(1 << 63)) for end in found)
        filled = (least if low == -inf else low, most if high == inf else high)
        if filled != (low, high):
            self.spans[item] = filled
            fresh = [number for number in dict.fromkeys(self.watchers[item]) if number not in self.waiting]
            self.waiting.update(fresh)
            self.queue.extend(fresh)

    def settle(self) -> None:
        while self.queue:
            check_time()
            number = self.queue.popleft()
            self.waiting.remove(number)
            rule = self.rules[number]
            for item, found in _RULES[rule.builtin.name](self.usable_span, *rule.arguments):
                self.fill(item, found)

    def usable_span(self, item: Unknown | int) -> Span:
        """A bound that was cut proves nothing about other variables."""
        low, high = self.span(item)
        return -inf if low <= -(1 << 63) else low, inf if high >= 1 << 63 else high


def _unknowns(constraint: Constraint) -> Iterator[Any]:
    for argument in constraint.unknowns or constraint.pattern:
        if isinstance(argument, Unknown):
            yield argument
        elif isinstance(argument, Array) and Unknown in argument.types:
            yield from argument


SpanOf = Callable[[Any], Span]


def _at_most(span: SpanOf, weights: Sequence[int], items: Sequence[Any]) -> Findings:
    """From a weighted sum that is at most 0."""
    terms = [(weight, item) for weight, item in zip(weights, items, strict=False) if weight]
    leasts = [weight * span(item)[weight < 0] for weight, item in terms]
    open_ends, total = leasts.count(-inf), sum(least for least in leasts if least != -inf)
    for (weight, item), least in zip(terms, leasts, strict=True):
        if open_ends == (least == -inf):
            reach = ((0 if least == -inf else least) - total) // abs(weight)
            yield item, (-inf, reach) if weight > 0 else (-reach, inf)


def _balanced(span: SpanOf, weights: Sequence[int], items: Sequence[Any]) -> Findings:
    """From a weighted sum that is 0."""
    yield from _at_most(span, weights, items)
    yield from _at_most(span, [-weight for weight in weights], items)


def _reach(span: Span) -> Any:
    return max(map(abs, span))


def _around(reach: Any) -> Span:
    return -reach, reach


def _product(span: SpanOf, a: Any, b: Any, result: Any) -> Findings:
    corners = [x * y if x and y else 0 for x in span(a) for y in span(b)]
    yield result, (min(corners), max(corners))
    low, high = span(result)
    for factor, other in ((a, b), (b, a)):
        if low > 0 or high < 0 or span(other)[0] > 0 or span(other)[1] < 0:
            yield factor, _around(_reach((low, high)))


def _quotient(span: SpanOf, a: Any, b: Any, result: Any) -> Findings:
    yield result, _around(_reach(span(a)))
    yield a, _around((_reach(span(result)) + 1) * max(_reach(span(b)), 1))


def _power(span: SpanOf, base: Any, exponent: Any, result: Any) -> Findings:
    yield result, _around(max(_reach(span(base)), 1) ** min(max(span(exponent)[1], 1), 64))


def _one_of(span: SpanOf, result: Any, items: Sequence[Any]) -> Findings:
    if items:
        lows, highs = zip(*map(span, items), strict=True)
        yield result, (min(lows), max(highs))


def _maximum(span: SpanOf, result: Any, items: Sequence[Any]) -> Findings:
    yield from _one_of(span, result, items)
    for item in items:
        yield from _at_most(span, [1, -1], [item, result])


def _minimum(span: SpanOf, result: Any, items: Sequence[Any]) -> Findings:
    yield from _one_of(span, result, items)
    for item in items:
        yield from _at_most(span, [-1, 1], [item, result])


def _open_ends(values: IntegerSet) -> Span:
    low, high = ends(values)
    return -inf if low == -ENDLESS else low, inf if high == ENDLESS else high


def _columns(_: SpanOf, scope: Sequence[Any], cells: Sequence[int]) -> Findings:
    for place, item in enumerate(scope):
        column = cells[place :: len(scope)] or [0]
        yield item, (min(column), max(column))


def _symbols(_: SpanOf, scope: Sequence[Any], states: int, alphabet: Any, *rest: object) -> Findings:
    found = (1, alphabet) if isinstance(alphabet, int) else ends(alphabet)
    return ((item, found) for item in scope)


def _labels(_: SpanOf, scope: Sequence[Any], *graph: Any) -> Findings:
    values = [end for label in graph[4] if label for end in ends(label)] or [0]
    found = (min(values), max(values))
    return ((item, found) for item in scope)


_RULES: dict[str, Callable[..., Any]] = {
    "int_eq": lambda span, a, b: _balanced(span, [1, -1], [a, b]),
    "int_le": lambda span, a, b: _at_most(span, [1, -1], [a, b]),
    "int_lt": lambda span, a, b: _at_most(span, [1, -1, 1], [a, b, 1]),
    "int_ge": lambda span, a, b: _at_most(span, [1, -1], [b, a]),
    "int_gt": lambda span, a, b: _at_most(span, [1, -1, 1], [b, a, 1]),
    "int_plus": lambda span, a, b, result: _balanced(span, [1, 1, -1], [a, b, result]),
    "int_lin_eq": lambda span, weights, items, total: _balanced(span, [-1, *weights], [total, *items]),
    "int_lin_le": lambda span, weights, items, total: _at_most(span, [-1, *weights], [total, *items]),
    "int_abs": lambda span, a, result: [(result, (0, _reach(span(a)))), (a, _around(_reach(span(result))))],
    "int_times": _product,
    "int_div": _quotient,
    "int_mod": lambda span, a, b, result: [(result, _around(min(_reach(span(a)), _reach(span(b)))))],
    "int_pow": _power,
    "int_max": lambda span, a, b, result: _maximum(span, result, [a, b]),
    "int_min": lambda span, a, b, result: _minimum(span, result, [a, b]),
    "array_int_maximum": _maximum,
    "array_int_minimum": _minimum,
    "array_int_element": lambda span, _, entries, result: _one_of(span, result, entries),
    "set_in": lambda _, item, values: [(item, _open_ends(values))],
    "among": lambda _, total, items, values: [(total, (0, len(items)))],
    "circuit": lambda _, *lists: [(item, (1, len(items))) for items in lists for item in items],
    "bin_packing_load": lambda _, loads, bins, sizes: [
        *((load, (0, sum(sizes))) for load in loads),
        *((item, (1, len(loads))) for item in bins),
    ],
    "table_int": _columns,
    "regular": _symbols,
    "mdd": _labels,
}
_RULES |= {
    name: _RULES[twin]
    for name, twin in [
        ("bool2int", "int_eq"),
        ("bool_lin_eq", "int_lin_eq"),
        ("bool_lin_le", "int_lin_le"),
        ("int_pow_fixed", "int_pow"),
        ("array_var_int_element", "array_int_element"),
        ("subcircuit", "circuit"),
        ("inverse", "circuit"),
        ("regular_set", "regular"),
        ("regular_nfa", "regular"),
        ("mdd_nondet", "mdd"),
    ]
}
