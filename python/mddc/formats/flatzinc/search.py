"""Search annotations as a list of `Branching`."""

from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...expressions.expression import Variable
from ...options import VALUE_ORDERS, VARIABLE_ORDERS, Branching
from .program import annotation_name
from .syntax import Call

_VARIABLE_CHOICES = set(VARIABLE_ORDERS)
_VALUE_CHOICES = {f"indomain_{order}": order for order in VALUE_ORDERS}
_VALUE_CHOICES["indomain"] = "min"


def read_search(annotations: list[Any], resolve: Callable[[Any], Any], ignored: set[str]) -> list[Branching]:
    """The parts of the search in order. The names of what we cannot follow are added to `ignored`."""
    parts, stack = [], annotations[::-1]
    while stack:
        match stack.pop():
            case Call("seq_search", [list(inner)]):
                stack += reversed(inner)
            case Call("int_search" | "bool_search", [items, choose, value, *rest]):
                choose, value, *rest = map(annotation_name, [choose, value, *rest])
                ignored |= ({choose} - _VARIABLE_CHOICES) | ({value} - set(_VALUE_CHOICES)) | (set(rest) - {"complete"})
                choose = choose if choose in _VARIABLE_CHOICES else "first_fail"
                parts.append(Branching(_variables(resolve(items)), choose, _VALUE_CHOICES.get(value, "min")))
            case other:
                ignored.add(annotation_name(other))
    return [part for part in parts if part.variables]


def _variables(items: Any) -> list[Variable]:
    if not isinstance(items, tuple) or not all(isinstance(item, Variable | int) for item in items):
        raise InputError("a search annotation needs an array of variables")
    return [item for item in items if isinstance(item, Variable)]
