"""Small operations on sets, and on terms, which in FlatZinc may always be constants."""

from typing import Any

from ...expressions.expression import Variable
from ...expressions.logic import negation
from .syntax import IntegerSet

Term = Any
"""An integer, a variable or an expression. Python's operators work on all three, except for `~`."""


def ends(values: IntegerSet) -> tuple[int, int]:
    """The least and the greatest member. For an empty set the first is the larger."""
    if not values:
        return 1, 0
    return (values[0], values[-1]) if isinstance(values, range) else (min(values), max(values))


def clip(values: IntegerSet, low: int, high: int) -> IntegerSet:
    """The members from `low` to `high`."""
    if isinstance(values, range):
        return range(max(values.start, low), min(values.stop, high + 1))
    return frozenset(value for value in values if low <= value <= high)


def intersection(one: IntegerSet | None, other: IntegerSet | None) -> IntegerSet | None:
    """The common members, where None stands for all integers."""
    if one is None or other is None:
        return other if one is None else one
    if isinstance(one, range):
        return clip(other, *ends(one))
    return frozenset(value for value in one if value in other)


def span(item: Variable | int) -> tuple[int, int]:
    """The bounds of a variable or a constant."""
    if isinstance(item, int):
        return item, item
    return (int(item.domain[0]), int(item.domain[-1])) if item.domain else (0, 0)


def equivalence(control: Term, truth: Term) -> Term:
    if isinstance(control, int):
        return truth if control else negation(truth)
    return control == truth
