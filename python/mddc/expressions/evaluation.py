"""The value of an expression in a solution, and the way to visit an expression of any depth."""

from collections.abc import Container, Sequence
from typing import Any

from . import operations
from .expression import Expression, Operation, Variable

# The levels between two cuts. Lowering takes over a dozen Python frames a level at worst.
_STRIDE = 16


def deep_parts(expression: Expression | int, known: Container[int] = ()) -> list[Operation]:
    """Parts that cut a deep expression into shallow ones, lowest first; none of those whose id is `known`.

    A recursive function with a memo takes any depth if it is called on these first.
    """
    seen: set[int] = set()
    cuts: dict[int, Operation] = {}
    stack = [expression] if isinstance(expression, Operation) and expression._depth >= 2 * _STRIDE else []
    while stack:
        parent = stack.pop()
        for part in parent.operands:
            if isinstance(part, Operation) and part._depth >= _STRIDE and id(part) not in known:
                if part._depth // _STRIDE != parent._depth // _STRIDE:
                    cuts[id(part)] = part
                if id(part) not in seen:
                    seen.add(id(part))
                    stack.append(part)
    return sorted(cuts.values(), key=lambda part: part._depth)


def evaluate(expression: Expression | int, codes: Sequence[int], memo: dict[int, int | None]) -> int | None:
    """The code that an expression has when variable i has `codes[i]`; None if it is undefined."""

    def value(item: Any) -> int | None:
        if type(item) is Variable:
            return codes[item._index]
        if type(item) is not Operation:
            return int(item)
        if item.name == "instance":
            own: Any = {v._index: value(o) for v, o in zip(item.data.variables, item._operands, strict=True)}
            return evaluate(item.data.body, own, {})
        if id(item) not in memo:
            memo[id(item)] = operations.apply(item.name, [value(operand) for operand in item.operands], item.data)
        return memo[id(item)]

    for part in deep_parts(expression, memo):
        value(part)
    return value(expression)
