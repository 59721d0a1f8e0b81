"""A first schedule of many tasks, in O(n log n).

Search places one task at a time, and each moves all those that could have run there, which is quadratic. Here the tasks
are dispatched as a foreman would: the one that is ready first goes next, as soon as its resources have room. That knows
only of resources and precedences, so it is a guess. The core completes it, or refutes it, in one propagation.
"""

import copy
from contextlib import closing
from heapq import heapify, heappop, heappush

from .. import _core
from ..budget import check_time
from ..errors import StoppedError
from ..lowering import Problem
from ..lowering.plan import Row
from ..options import Options
from ..values import between
from .engine import Engine

# Search finds a schedule of fewer tasks at once.
_FEWEST_TASKS = 300
_MOST_FAILURES = 100


class _Resource:
    """It takes tasks in the order of their starts, so that it need only know those that are still running."""

    def __init__(self, capacity: int) -> None:
        self.room = capacity
        self.clock: int | None = None
        self.running: list[tuple[int, int]] = []

    def earliest(self, time: int, demand: int) -> int:
        time = time if self.clock is None else max(time, self.clock)
        while self.running and self.room < demand:
            end, freed = heappop(self.running)
            time, self.room = max(time, end), self.room + freed
        return time

    def take(self, start: int, length: int, demand: int) -> None:
        self.clock, self.room = start, self.room - demand
        heappush(self.running, (start + length, demand))


Uses = dict[int, list[tuple[_Resource, int, int]]]
"""For each start: the resources that its task needs, with its length and its demand on each."""


def first_schedule(problem: Problem, options: Options) -> Row | None:
    """A solution, if the problem has many tasks and dispatching them leads to one."""
    uses = _uses(problem)
    if len(uses) < _FEWEST_TASKS or (starts := _dispatch(problem, uses)) is None:
        return None
    fixed = copy.copy(problem)
    fixed.domains = [
        range(starts[v], starts[v] + 1) if v in starts else codes for v, codes in enumerate(problem.domains)
    ]
    plain = Options(seed=options.seed, fail_limit=_MOST_FAILURES, learning=False)
    with closing(Engine(fixed, None, plain, enumerate=False, keep_all=True)) as engine:
        try:
            while not engine.is_complete:
                engine.advance(1)
                if rows := engine.take()[1]:
                    return rows[0]
        except StoppedError:
            check_time()
    return None


def _uses(problem: Problem) -> Uses:
    """Each task is given the most that it could need."""
    uses: Uses = {}
    for _, (kind, scope, _) in problem.constraints.of_kinds(["disjunctive", "cumulative"]):
        count = len(scope) // (2 if kind == "disjunctive" else 3)
        amounts = [problem.bounds(variable)[1] for variable in scope[count:]] + [1] * (count + 1)
        resource = _Resource(amounts[2 * count])
        for start, length, demand in zip(scope[:count], amounts, amounts[count:], strict=False):
            uses.setdefault(start, []).append((resource, length, demand))
    return uses


def _dispatch(problem: Problem, uses: Uses) -> dict[int, int] | None:
    """The start of each task; None if one misses its window, or the precedences have a cycle."""
    followers: dict[int, list[tuple[int, int]]] = {start: [] for start in uses}
    waits = dict.fromkeys(uses, 0)
    outline = _core.Outline(problem.domains, problem.constraints)
    for tail, gap, head in outline.arcs([variable in uses for variable in range(len(problem.domains))]):
        tail, head = (tail, head) if tail >= 0 else (~head, ~tail)
        if tail >= 0 and head >= 0 and gap > 0:
            followers[tail].append((head, gap))
            waits[head] += 1
    ready = {start: problem.bounds(start)[0] for start in uses}
    queue = [(*problem.bounds(start), start) for start in uses if not waits[start]]
    heapify(queue)
    starts: dict[int, int] = {}
    while queue:
        check_time()
        time, latest, start = heappop(queue)
        time = max(resource.earliest(time, demand) for resource, _, demand in uses[start])
        if not (left := between(problem.domains[start], time, latest)):
            return None
        starts[start] = left[0]
        for resource, length, demand in uses[start]:
            resource.take(left[0], length, demand)
        for head, gap in followers[start]:
            ready[head], waits[head] = max(ready[head], left[0] + gap), waits[head] - 1
            if not waits[head]:
                heappush(queue, (ready[head], problem.bounds(head)[1], head))
    return starts if len(starts) == len(uses) else None
