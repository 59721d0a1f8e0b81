"""Longest paths among constraints such as `a + 5 <= b` on wide domains, by Bellman and Ford's algorithm.

Propagation finds the same bounds, but a cycle that cannot hold takes it a round for each step through the domains, and
a long chain takes it quadratic time. Here a chain takes one pass, and a cycle is seen as soon as it has been walked.

A node is a variable or its negation, and has a lower bound. An arc says that its head is at least its tail plus a gap.
"""

from collections.abc import Iterator
from heapq import heappop, heappush, nlargest
from itertools import combinations

from ...budget import check_time
from ...values import size
from ..linear import UNBOUNDED, opposite
from ..problem import LISTED, Problem

Arcs = dict[int, list[tuple[int, int]]]

# It gives up after so many steps for each arc, and so many more. Of a sum, only so many of the widest terms make arcs.
_STEPS_AN_ARC, _SPARE_STEPS = 20, 500_000
_MOST_TERMS = 4


def follow_differences(problem: Problem, narrows: bool) -> None:
    """Makes the problem fail if the differences cannot hold, and else `narrows` the domains to what they imply."""
    wide = {codes for codes in set(problem.domains) if size(codes) > LISTED}
    arcs: Arcs = {}
    for tail, gap, head in find_arcs(problem, [codes in wide for codes in problem.domains]) if wide else ():
        arcs.setdefault(tail, []).append((head, gap))
        arcs.setdefault(~head, []).append((~tail, gap))
    bounds = _longest_paths(problem, arcs)
    if bounds is None:
        problem.fail()
    elif narrows:
        for node in bounds:
            if node >= 0:
                problem.narrow(node, bounds[node], -bounds[~node])


def _least(problem: Problem, node: int) -> int:
    return problem.bounds(node)[0] if node >= 0 else -problem.bounds(~node)[1]


def find_arcs(problem: Problem, is_wide: list[bool]) -> Iterator[tuple[int, int, int]]:
    """Triples of a tail, a gap and a head. A variable v that is marked as wide has two nodes: v, and `~v` for -v."""
    for kind, scope, data in problem.constraints:
        if kind in ("maximum", "minimum") and is_wide[scope[-1]]:
            for entry in filter(is_wide.__getitem__, scope[:-1]):
                yield (entry, 0, scope[-1]) if kind == "maximum" else (scope[-1], 0, entry)
        elif kind == "linear" and sum(map(is_wide.__getitem__, scope)) > 1:
            check_time()
            weights, low, high = data
            truth = problem.truth(scope[-1])
            if truth is False and UNBOUNDED in (-low, high):
                (low, high), truth = opposite(low, high), True
            for sign, most in ((1, high), (-1, -low)):
                if truth and most < UNBOUNDED:
                    terms = [(abs(w), v if sign * w > 0 else ~v) for v, w in zip(scope, weights, strict=False)]
                    yield from _arcs_of_sum(problem, terms, most, is_wide)


def _arcs_of_sum(
    problem: Problem, terms: list[tuple[int, int]], most: int, is_wide: list[bool]
) -> Iterator[tuple[int, int, int]]:
    """Two terms of one weight, in a sum that is at most `most`, keep to what the others leave them."""
    slack = most - sum(weight * _least(problem, node) for weight, node in terms)
    wide = [(weight, node) for weight, node in terms if is_wide[max(node, ~node)]]
    widest = nlargest(_MOST_TERMS, wide, key=lambda term: -_least(problem, term[1]) - _least(problem, ~term[1]))
    for (weight, a), (its_weight, b) in combinations(widest, 2):
        if weight == its_weight:
            yield a, -(slack // weight + _least(problem, a) + _least(problem, b)), ~b


def _in_order(arcs: Arcs) -> list[int]:
    """The nodes, each before those that it leads to unless they are on a cycle."""
    finished: list[int] = []
    seen: set[int] = set()
    stack = [(0, iter([(node, 0) for node in arcs]))]
    while stack:
        head = next((head for head, _ in stack[-1][1] if head not in seen), None)
        if head is None:
            finished.append(stack.pop()[0])
        else:
            seen.add(head)
            stack.append((head, iter(arcs.get(head, ()))))
    return finished[-2::-1]


def _longest_paths(problem: Problem, arcs: Arcs) -> dict[int, int] | None:
    """The lower bound of each node; None if there is no solution."""
    nodes = _in_order(arcs)
    bounds, ranks = {node: _least(problem, node) for node in nodes}, {node: rank for rank, node in enumerate(nodes)}
    parents: dict[int, int] = {}
    # Pairs of a pass and a rank. A pass goes through the nodes in order, and an arc that leads back waits for the next.
    queue, waiting = [(0, rank) for rank in range(len(nodes))], set(nodes)
    steps, next_look, most_steps = 0, len(nodes), _STEPS_AN_ARC * sum(map(len, arcs.values())) + _SPARE_STEPS
    while queue and steps < most_steps:
        turn, rank = heappop(queue)
        waiting.remove(tail := nodes[rank])
        for head, gap in arcs.get(tail, ()):
            steps += 1
            if bounds[tail] + gap > bounds[head]:
                bounds[head], parents[head] = bounds[tail] + gap, tail
                if head not in waiting:
                    waiting.add(head)
                    heappush(queue, (turn + (ranks[head] <= rank), ranks[head]))
        if turn and steps > next_look:
            check_time()
            next_look = steps + len(nodes)
            if _has_cycle(parents):
                return None
    return None if any(bounds[node] > -bounds[~node] for node in nodes) else bounds


def _has_cycle(parents: dict[int, int]) -> bool:
    """Each node was last raised by its parent, so a cycle of them would rise for ever."""
    walk_of: dict[int, int] = {}
    for first in parents:
        node = first
        while node in parents and node not in walk_of:
            walk_of[node], node = first, parents[node]
        if walk_of.get(node) == first:
            return True
    return False
