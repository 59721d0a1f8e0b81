"""Constraints of one shape can share one tree. Each is then only the operator "instance" on its own variables."""

from typing import Any, NamedTuple

from .expression import Expression, Operation, Variable


class Template(NamedTuple):
    """A shallow constraint, and the distinct variables in it that an instance replaces by others of equal domains."""

    body: Operation
    variables: list[Any]

    def on(self, variables: list[Any]) -> Operation:
        return Operation("instance", variables, self)


def is_shallow(item: Any) -> bool:
    """Whether it can be the body of a template, which is copied by recursion."""
    return type(item) is Operation and item._depth < 16


def shape_of(item: Any) -> Any:
    """The body of an instance, and anything else as it is."""
    return item.data.body if type(item) is Operation and item.name == "instance" else item


def expanded(item: Any) -> Any:
    """An instance as the tree that it stands for, and anything else as it is."""
    if shape_of(item) is item:
        return item
    body, variables = item.data
    made: dict[int, Expression] = dict(zip(map(id, variables), item._operands, strict=True))

    def copy(part: Any) -> Any:
        if type(part) is Operation and id(part) not in made:
            made[id(part)] = Operation(part.name, list(map(copy, part.operands)), part.data, not part._is_partial)
        return made.get(id(part), part) if type(part) in (Operation, Variable) else part

    return copy(body)
