"""Writes constraints in one variable of each class that equations such as `x == y` and `end == start + 5` make.

Sums then add up the weights of a class, and tables meet their repeats. The equations stay, and give the others their
values.
"""

from collections.abc import Callable, Iterator
from functools import cache

from ... import _core
from ...budget import in_time
from ...values import LARGEST, size
from ..linear import UNBOUNDED, Sum
from ..problem import Native, Problem

# The kinds in which a variable may stand twice, and any variable may stand for another with no larger a domain.
_PLAIN = {"diagram", "all_different", "differ", "element", "maximum", "minimum", "count", "no_overlap"}
_UNITS = ([1, 1], [1, -1], [-1, 1], [-1, -1])


class Aliases(dict[int, tuple[int, int, int]]):
    """For each variable that has been replaced, (root, sign, offset): it equals `sign * root + offset`."""

    def find(self, variable: int) -> tuple[int, int, int]:
        path = []
        while variable in self:
            path.append(variable)
            variable = self[variable][0]
        found = variable, 1, 0
        for step in reversed(path):
            _, sign, offset = self[step]
            found = self[step] = variable, sign * found[1], sign * found[2] + offset
        return found

    def descending(self, roots: list[int]) -> list[int]:
        """Some variables that are best large, and those that are then best large too."""
        known = set(roots)
        return roots + [own for own in self if (self.find(own)[0] in known) == (self.find(own)[1] > 0)]

    def substitute(self, total: Sum) -> Sum:
        weights, constant = dict[int, int](), total.constant
        for variable, weight in total.weights.items():
            root, sign, offset = self.find(variable)
            weights[root] = weights.get(root, 0) + sign * weight
            constant += weight * offset
        if any(abs(weight) > LARGEST for weight in weights.values()):
            return total
        return Sum({variable: weight for variable, weight in weights.items() if weight}, constant)


def substitute_equals(problem: Problem) -> Aliases:
    aliases, ties = Aliases(), set()
    for place, y, x, sign, offset in _equations(problem):
        (x, x_sign, x_offset), (y, y_sign, y_offset) = aliases.find(x), aliases.find(y)
        sign, offset = y_sign * sign * x_sign, y_sign * (sign * x_offset + offset - y_offset)
        if x != y:
            ties.add(place)
            aliases[max(x, y)] = (x, sign, offset) if x < y else (y, sign, -sign * offset)

    @cache
    def plain(variable: int) -> int:
        root, sign, offset = aliases.find(variable)
        (low, high), (least, most) = problem.bounds(variable), problem.bounds(root)
        fits = low <= least and most <= high and size(problem.domains[root]) <= size(problem.domains[variable])
        return root if (sign, offset) == (1, 0) and fits else variable

    for place, native in in_time(problem.constraints.with_any(list(aliases))):
        if place not in ties:
            problem.constraints[place] = _rewritten(native, aliases, plain, problem)
    return aliases


def _equations(problem: Problem) -> Iterator[tuple[int, int, int, int, int]]:
    """The place of each constraint that says `y == sign * x + offset`, then y, x, the sign and the offset."""

    @cache
    def offset(diagram: _core.Diagram) -> int | None:
        least, most, _, _ = diagram.differences() if diagram.arity == 2 else [None] * 4
        return least if least == most else None

    diagrams = problem.constraints.of_kinds(["diagram"], lambda diagram: offset(diagram) is not None)
    sums = problem.constraints.of_kinds(["linear"], lambda data: data[1] == data[2] and data[0] in _UNITS)
    for place, (kind, scope, data) in sorted(diagrams + sums):
        sign, gap = (1, offset(data) or 0) if kind == "diagram" else (-data[0][0] * data[0][1], data[1] * data[0][1])
        holds = kind == "diagram" or problem.truth(scope[2])
        if holds and abs(gap) <= LARGEST and all(size(problem.domains[v]) > 1 for v in scope[:2]):
            yield place, scope[1], scope[0], sign, gap


def _rewritten(native: Native, aliases: Aliases, plain: Callable[[int], int], problem: Problem) -> Native:
    """`plain` gives the variable that can stand for another as it is."""
    kind, scope, data = native
    if kind != "linear":
        return Native(kind, list(map(plain, scope)), data) if kind in _PLAIN else native
    total, control = aliases.substitute(Sum(dict(zip(scope, data[0], strict=False)), 0)), plain(scope[-1])
    reach = sum(abs(weight) * max(map(abs, problem.bounds(variable))) for variable, weight in total.weights.items())
    if control in total.weights or max(reach, abs(total.constant)) >> 120:
        return native
    low, high = (end if abs(end) == UNBOUNDED else end - total.constant for end in data[1:])
    return Native(kind, [*total.weights, control], (list(total.weights.values()), low, high))
