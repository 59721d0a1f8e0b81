"""Tasks and boxes that share a resource. docs/scheduling.md gives the meaning and the consistency of each."""

from collections.abc import Sequence
from typing import Any

from ..budget import in_time, require
from ..errors import InputError, warn
from ..expressions.expression import Expression, Operation, Variable, boolean, number
from ..values import show
from .arguments import Term, in_order_of, is_many, never_negative, numbers, one_each, rows_of


def no_overlap(starts: Any, lengths: Any, *, present: Any = None) -> Expression:
    """No two tasks run at once. With matrices, which have a row for each box, no two boxes share a point.

    A task runs from its start up to, but not including, its start plus its length. So one of length 0 overlaps
    nothing, and neither does one whose item of `present` is false. A negative length makes the constraint false.
    """
    lengths, present = in_order_of(starts, lengths, "lengths"), in_order_of(starts, present, "items of present")
    rows = rows_of(starts, "starts")
    corners = [numbers(row, "coordinates") for row in rows]
    count, axes = len(corners), len(corners[0]) if corners else 1
    noun = "box" if any(map(is_many, rows)) else "task"
    if not axes or any(len(corner) != axes for corner in corners):
        raise InputError("the rows of the starts must have one coordinate or more, and equally many")
    if is_many(lengths):
        lengths = [numbers(row, "lengths") for row in rows_of(lengths, "lengths")]
        if len(lengths) != count:
            raise InputError(f"there are {len(lengths)} {'rows of ' * (noun == 'box')}lengths for {count} starts")
        for place, row in enumerate(lengths):
            if len(row) != axes:
                raise InputError(f"{noun} {place} has {len(row)} lengths, where {axes} are expected")
    if 2 <= count <= 3 < axes:
        warn(f"no_overlap has {count} boxes of {axes} dimensions: a row is one box, so perhaps transpose the matrices")
    sides = never_negative(one_each(lengths, count * axes, "lengths", "starts"), f"length of {noun}", axes)
    flags = _flags(present, count)
    sides = [_if_present(flags[place // axes], side) for place, side in enumerate(sides)]
    return Operation("no_overlap", [*(start for corner in corners for start in corner), *sides], axes)


def cumulative(starts: Any, lengths: Any, demands: Any, capacity: Any, *, present: Any = None) -> Expression:
    """At no time do the tasks that are running demand more than `capacity` together.

    Tasks are as for `no_overlap`. A negative length, demand or capacity makes the constraint false.
    """
    firsts = numbers(starts, "starts")
    lengths, demands = (
        never_negative(
            one_each(in_order_of(starts, items, f"{what}s"), len(firsts), f"{what}s", "starts"), f"{what} of task"
        )
        for items, what in ((lengths, "length"), (demands, "demand"))
    )
    if is_many(capacity):
        raise InputError(f"the capacity must be one number or expression, not {show(capacity)}")
    if isinstance(capacity := number(capacity), int) and capacity < 0:
        raise InputError(f"the capacity is negative: {capacity}")
    flags = _flags(in_order_of(starts, present, "items of present"), len(firsts))
    # No demand is enough to make a task absent, unless its length could be what breaks the constraint.
    lengths = [_if_present(f, n) if getattr(n, "_low", 0) < 0 else n for f, n in zip(flags, lengths, strict=True)]
    return Operation("cumulative", [*firsts, *lengths, *map(_if_present, flags, demands), capacity])


def load_at(time: Any, tasks: Sequence[tuple[Any, Any, Any]]) -> Expression:
    """What the (start, length, demand) triples that are running demand at one time."""
    parts = []
    for start, length, demand in in_time(tasks):
        is_fixed = isinstance(demand, Variable) and demand._low == demand._high
        parts.append(((start <= time) & (time < start + length)) * (demand._low if is_fixed else demand))
    return Operation("add", parts)


def strictly_apart(corners: Sequence[Sequence[Any]], sides: Sequence[Sequence[Any]]) -> Expression:
    """As `no_overlap`, but as MiniZinc's `diffn` has it: a box with no extent may not lie inside another.

    Of each two, one ends before the other starts on some axis. That is all, even where a side is negative.
    """
    least = [min(side if isinstance(side, int) else side._low for side in box) for box in sides]
    proper, flat = [at for at, low in enumerate(least) if low >= 0], [at for at, low in enumerate(least) if low <= 0]
    require("variables", len(flat) * len(least), "the number of pairs with a box that may have no extent")
    operands = [item for rows in (corners, sides) for at in proper for item in rows[at]]
    parts: list[Term] = [Operation("no_overlap", operands, len(sides[0]) if sides else 1)]
    for a, b in in_time((a, b) for a in flat for b in range(len(least)) if least[b] > 0 or b < a):
        axes = [
            *zip(corners[a], sides[a], corners[b], strict=True),
            *zip(corners[b], sides[b], corners[a], strict=True),
        ]
        parts.append(Operation("or", [boolean(start + side <= other) for start, side, other in axes]))
    return Operation("and", parts)


def _flags(present: Any, count: int) -> list[Term]:
    return list(map(boolean, one_each(1 if present is None else present, count, "items of present", "starts")))


def _if_present(flag: Term, amount: Term) -> Term:
    return amount if isinstance(flag, int) and flag else flag * amount
