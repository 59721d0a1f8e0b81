"""Chooses the core's constraints for each required `no_overlap` and `cumulative`, from the windows of their tasks.

A few tasks get a 0/1 variable for the order of each pair, besides the propagator for them all: learning does best on
clauses about order. Boxes have no propagator of their own, so they always get those variables, and a timetable for each
axis. Many tasks with short windows are cut into stretches of time, so that a change costs only what is near it.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..budget import check_time, require
from ..errors import InputError
from ..values import size
from . import linear
from .linear import Sum
from .problem import Problem

_FURTHEST = 1 << 60
_MOST_PAIRED = 40
# A cycle of orders is refuted by pushing bounds round it, about once for each length that fits a window.
_MOST_LENGTHS_IN_A_WINDOW = 10_000
_STRETCH = 64
# Along one axis or the other, a timetable has all the boxes, and each change would cost that much.
_MOST_PROJECTED = 256


class Task(NamedTuple):
    """Its variables, and the times between which it lies."""

    start: int
    length: int
    demand: int
    earliest: int
    latest_end: int


Box = Sequence[Task]


def post_schedules(problem: Problem) -> None:
    """Replaces those two kinds of constraint."""
    places = [place for place, _ in problem.constraints.of_kinds(["no_overlap", "cumulative"])]
    if not places:
        return
    given = [(problem.constraints[place], problem.constraints.origin(place)) for place in places]
    problem.constraints.drop(places)
    poster = _Poster(problem)
    for (kind, scope, axes), origin in given:
        count = len(scope) // (2 if kind == "no_overlap" else 3)
        demands = [poster.one] * count if kind == "no_overlap" else scope[2 * count : -1]
        tasks = list(map(poster.task, scope[:count], scope[count : 2 * count], demands))
        if max(sum(problem.bounds(variable)[1] for variable in scope[count:]), *(map(_reach, tasks)), 0) > _FURTHEST:
            raise InputError(f"the times and the amounts of a {kind} must stay within 2**60; give smaller domains")
        if kind == "cumulative":
            poster.cumulative(tasks, scope[-1])
        elif axes == 1:
            poster.one_at_a_time(tasks, is_implied=False)
        else:
            poster.boxes([tasks[at : at + axes] for at in range(0, count, axes)])
        problem.constraints.attribute(origin)


def _reach(task: Task) -> int:
    return max(-task.earliest, task.latest_end)


def _stretches(tasks: list[Task]) -> list[list[Task]]:
    """For each of some stretches that cover all time, the tasks that can run in it. A task is in few of them."""
    starts, step = sorted(task.earliest for task in tasks), _STRETCH
    while 2 * step < len(tasks):
        cuts = sorted(set(starts[step::step]))
        spans = [range(bisect_right(cuts, task.earliest), bisect_left(cuts, task.latest_end) + 1) for task in tasks]
        if sum(map(len, spans)) <= 3 * len(tasks):
            stretches: list[list[Task]] = [[] for _ in range(len(cuts) + 1)]
            for task, span in zip(tasks, spans, strict=True):
                for place in span:
                    stretches[place].append(task)
            return stretches
        step *= 2
    return [tasks]


def _neighbours(boxes: Sequence[Box]) -> Iterator[tuple[Box, Box]]:
    """The pairs whose windows meet on every axis. It sweeps along the axis on which the fewest do."""

    def sweep(axis: int) -> list[tuple[Box, int]]:
        ordered = sorted(boxes, key=lambda box: box[axis].earliest)
        starts = [box[axis].earliest for box in ordered]
        return [(box, bisect_left(starts, box[axis].latest_end, place + 1)) for place, box in enumerate(ordered)]

    swept = min(map(sweep, range(len(boxes[0]))), key=lambda ends: sum(end for _, end in ends))
    pairs = sum(end - place - 1 for place, (_, end) in enumerate(swept))
    require("variables", 2 * len(boxes[0]) * pairs, "the number of orders between the boxes of a no_overlap")
    for place, (box, end) in enumerate(swept):
        check_time()
        for other, _ in swept[place + 1 : end]:
            if all(a.earliest < b.latest_end and b.earliest < a.latest_end for a, b in zip(box, other, strict=True)):
                yield box, other


class _Poster:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.one = problem, problem.constant(1)
        self.flags: dict[tuple[int, ...], int] = {}
        self.ordered: set[frozenset[tuple[int, int]]] = set()
        sums = problem.constraints.of_kinds(["linear"], lambda data: data[0] in ([1, 1], [-1, -1]))
        self.deadlines = {
            frozenset(scope[:2]): data[2] if data[0][0] > 0 else -data[1]
            for _, (_, scope, data) in sums
            if problem.truth(scope[-1])
        }
        """What the model says that the sum of two variables is at most."""

    def task(self, start: int, length: int, demand: int) -> Task:
        (earliest, latest), (_, longest) = self.problem.bounds(start), self.problem.bounds(length)
        deadline = self.deadlines.get(frozenset((start, length)), latest + longest)
        return Task(start, length, demand, earliest, min(latest + longest, deadline))

    def least(self, variable: int) -> int:
        return self.problem.bounds(variable)[0]

    def most(self, variable: int) -> int:
        return self.problem.bounds(variable)[1]

    def post(self, terms: Sequence[tuple[int, int]], low: int | None, high: int | None, control: int) -> None:
        """`control` says whether the sum of the (weight, variable) pairs is from `low` to `high`."""
        domains = self.problem.domains
        parts = [(w, Sum({}, domains[v][0]) if size(domains[v]) == 1 else Sum({v: 1}, 0)) for w, v in terms]
        linear.post(self.problem, Sum.of(*parts), low, high, control, None)

    def at_most_zero(self, *terms: tuple[int, int]) -> int:
        """The 0/1 variable that says so of a sum."""
        key = sum(terms, ())
        if key not in self.flags:
            self.flags[key] = self.problem.variable(range(2))
            self.post(terms, None, 0, self.flags[key])
        return self.flags[key]

    def timetable(self, tasks: list[Task], capacity: int) -> None:
        for part in _stretches(tasks):
            columns = [[task.start for task in part], [task.length for task in part], [task.demand for task in part]]
            self.problem.post("cumulative", [*columns[0], *columns[1], *columns[2], capacity])

    def cumulative(self, tasks: list[Task], capacity: int) -> None:
        tasks = [task for task in tasks if self.most(task.length) > 0 and self.most(task.demand) > 0]
        self.timetable(tasks, capacity)
        large = [task for task in tasks if 2 * self.least(task.demand) > self.most(capacity)]
        if len(large) > 2:
            self.one_at_a_time(large, is_implied=True)

    def one_at_a_time(self, tasks: list[Task], is_implied: bool) -> None:
        """A timetable pushes a task over many others at once, so it stands in for the orders where there are none."""
        tasks = [task for task in tasks if self.most(task.length) > 0]
        if len(tasks) > 2:
            for part in _stretches(tasks):
                self.problem.post("disjunctive", [*(task.start for task in part), *(task.length for task in part)])
        widest = max((task.latest_end - task.earliest for task in tasks), default=0)
        room = _MOST_LENGTHS_IN_A_WINDOW * sum(self.most(task.length) for task in tasks)
        if 1 < len(tasks) <= _MOST_PAIRED and widest * len(tasks) <= room:
            for [one], [other] in _neighbours([[task] for task in tasks]):
                self.order(one, other)
        elif len(tasks) > 1 and not is_implied:
            self.timetable(tasks, self.one)

    def order(self, one: Task, other: Task) -> None:
        if (pair := frozenset([one[:2], other[:2]])) in self.ordered:
            return
        self.ordered.add(pair)
        if min(self.least(one.length), self.least(other.length)) <= 0:
            self.apart([one], [other])
        else:
            is_before = self.at_most_zero((1, one.start), (1, one.length), (-1, other.start))
            self.post([(1, other.start), (1, other.length), (-1, one.start)], 1, None, is_before)

    def apart(self, box: Box, other: Box) -> None:
        sides = zip([*box, *other], [*other, *box], strict=True)
        ways = [
            self.at_most_zero((1, a.start), (1, a.length), (-1, b.start))
            for a, b in sides
            if a.earliest + self.least(a.length) <= self.most(b.start)
        ]
        ways += [self.at_most_zero((1, task.length)) for task in (*box, *other) if self.least(task.length) <= 0]
        self.post([(1, way) for way in ways], 1, None, self.one)

    def boxes(self, boxes: list[Box]) -> None:
        boxes = [box for box in boxes if all(self.most(task.length) > 0 for task in box)]
        if len(boxes) < 2:
            return
        for box, other in _neighbours(boxes):
            self.apart(box, other)
        if len(boxes[0]) == 2 and 2 < len(boxes) <= _MOST_PROJECTED:
            for along, across in ((0, 1), (1, 0)):
                tasks = [box[along]._replace(demand=box[across].length) for box in boxes]
                self.timetable(tasks, self.breadth([box[across] for box in boxes]))

    def breadth(self, tasks: list[Task]) -> int:
        """A variable for how far the tasks reach beyond the earliest time that any could start."""
        floor, ends = min(task.earliest for task in tasks), []
        for task in tasks:
            ends.append(self.problem.interval(0, task.latest_end - floor))
            self.post([(1, task.start), (1, task.length), (-1, ends[-1])], floor, floor, self.one)
        breadth = self.problem.interval(0, max(task.latest_end for task in tasks) - floor)
        self.problem.post("maximum", [*ends, breadth])
        return breadth
