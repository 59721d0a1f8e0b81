"""Finds `all_different` and `no_overlap` where a model says only of each pair that it is apart.

No pair can see that there are too many pigeons for the holes, or too much work for the time. The pairs may be tables,
`!=`, or choices between two orders. Cliques are grown greedily, until all pairs are covered or the effort is spent.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product

from ... import _core
from ...budget import budget, check_time, in_time
from ...values import size, unite
from ..linear import UNBOUNDED, opposite
from ..problem import LISTED, Native, Problem

Span = tuple[int, int]
Difference = tuple[int, int, Span]
"""x and y, the smaller first, and a range for y - x."""
Literal = tuple[int, int]
"""A 0/1 variable and a value."""

# The elements of sets that may be looked at for each pair, and so many more.
_EFFORT_A_PAIR, _SPARE_EFFORT = 30, 1_000_000
_FURTHEST = 1 << 40


def add_cliques(problem: Problem) -> None:
    gaps: dict[int, dict[int, int]] = {}
    """How far y is above x at least, if it is not below."""
    for x, y, up, down in (*_apart(problem), *_in_either_order(problem)):
        if x != y and up > 0 and down > 0:
            for a, b, gap in ((x, y, up), (y, x, down)):
                own = gaps.setdefault(a, {})
                own[b] = max(own.get(b, 0), gap)
    for clique in _cliques({x: set(others) for x, others in gaps.items() if len(others) > 1}):
        lengths = [min(gaps[x][y] for y in clique if y != x) for x in clique]
        domains = {problem.domains[x] for x in clique}
        if max(lengths) > 1:
            if max(*lengths, *(abs(end) for x in clique for end in problem.bounds(x))) < _FURTHEST:
                problem.post("disjunctive", [*clique, *map(problem.constant, lengths)])
        # With values to spare, there is seldom a Hall set to find.
        elif len(clique) > 3 and max(map(size, domains)) <= LISTED and size(unite(domains)) < 2 * len(clique):
            problem.post("all_different", clique, ())


def _difference(native: Native) -> Difference | None:
    kind, scope, data = native
    if kind != "linear" or len(scope) != 3 or data[0] not in ([1, -1], [-1, 1]):
        return None
    (x, _), (y, weight) = sorted(zip(scope, data[0], strict=False))
    return x, y, (data[1], data[2]) if weight > 0 else (-data[2], -data[1])


def _apart(problem: Problem) -> Iterator[tuple[int, int, int, int]]:
    """x, y, and how far y is at least above x or below it, from single constraints."""
    differences = cache(_core.Diagram.differences)
    for native in problem.constraints:
        kind, scope, data = native
        if kind == "diagram" and len(scope) == 2:
            _, _, above, below = differences(data)
            if above and below:
                yield scope[0], scope[1], above, -below
        elif (found := _difference(native)) and problem.truth(scope[-1]) is False:
            x, y, (low, high) = found
            if max(-low, high) < UNBOUNDED:
                yield x, y, high + 1, 1 - low


def _in_either_order(problem: Problem) -> Iterator[tuple[int, int, int, int]]:
    """The same from a 0/1 variable that puts y above x if it is 1 and below if it is 0, itself or through another."""
    direct: dict[Literal, list[Difference]] = {}
    for native in problem.constraints:
        if (found := _difference(native)) and problem.truth(control := native.scope[-1]) is None:
            x, y, (low, high) = found
            direct.setdefault((control, 1), []).append(found)
            if UNBOUNDED in (-low, high):
                direct.setdefault((control, 0), []).append((x, y, opposite(low, high)))
    for literal, found in _conditional_tables(problem):
        direct.setdefault(literal, []).append(found)
    spans: dict[tuple[int, int, int], list[Span]] = {}
    for (flag, value), effect in (*((literal, literal) for literal in direct), *_implications(problem, direct)):
        for x, y, (low, high) in direct.get(effect, ())[:8]:
            both = spans.setdefault((flag, x, y), [(-UNBOUNDED, UNBOUNDED)] * 2)
            both[value] = max(both[value][0], low), min(both[value][1], high)
    for (_, x, y), both in spans.items():
        (_, below), (above, _) = sorted(both)
        yield x, y, above, -below


def _conditional_tables(problem: Problem) -> Iterator[tuple[Literal, Difference]]:
    """A small `flag.implies(x + 3 <= y)` is a diagram by now. This is the range of y - x for each value of the flag."""

    @cache
    def ranges(diagram: _core.Diagram, column: int) -> list[list[int | None]]:
        halves = (diagram.relabel([[value] if at == column else None for at in range(3)], budget()) for value in (0, 1))
        return [half.project([at for at in range(3) if at != column], budget()).differences() for half in halves]

    for kind, scope, data in in_time(problem.constraints):
        if kind == "diagram" and len(scope) == 3:
            flags = [at for at, variable in enumerate(scope) if problem.bounds(variable) == (0, 1)]
            if len(flags) == 1:
                x, y = (variable for at, variable in enumerate(scope) if at != flags[0])
                for value, (low, high, _, _) in enumerate(ranges(data, flags[0])):
                    if low is not None and high is not None and not low <= 0 <= high:
                        yield (scope[flags[0]], value), (x, y, (low, high)) if x < y else (y, x, (-high, -low))


def _implications(problem: Problem, known: dict[Literal, list[Difference]]) -> Iterator[tuple[Literal, Literal]]:
    """Those that constraints on two 0/1 variables make, where one of the two is `known`."""
    for kind, scope, data in in_time(problem.constraints) if known else ():
        is_sum = kind == "linear" and len(scope) == 3 and problem.truth(scope[2])
        if not (is_sum or (kind == "diagram" and len(scope) == 2)):
            continue
        a, b = scope[:2]
        if (any((own, value) in known for own in (a, b) for value in (0, 1))) and problem.bounds(a) == problem.bounds(
            b
        ) == (0, 1):
            for u, v in product(range(2), repeat=2):
                if not (data[1] <= data[0][0] * u + data[0][1] * v <= data[2] if is_sum else data.contains([u, v])):
                    yield (a, u), (b, 1 - v)
                    yield (b, v), (a, 1 - u)


def _cliques(neighbours: dict[int, set[int]]) -> Iterator[list[int]]:
    """Maximal cliques of three or more, each with a pair that no earlier one has."""
    uncovered = {x: others & neighbours.keys() for x, others in neighbours.items()}
    effort = _EFFORT_A_PAIR * sum(map(len, neighbours.values())) // 2 + _SPARE_EFFORT
    for x in sorted(neighbours):
        check_time()
        while uncovered[x] and effort > 0:
            clique, candidates = [x], neighbours[x] & neighbours.keys()
            while candidates:
                effort -= len(candidates) + 8
                clique.append(min(candidates & uncovered[x] or candidates))
                candidates &= neighbours[clique[-1]]
            for member in clique:
                uncovered[member].difference_update(clique)
            if len(clique) > 2:
                yield sorted(clique)
