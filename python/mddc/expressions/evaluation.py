"""The value of an expression in a solution, and the way to visit an expression of any depth."""

from collections.abc import Container, Sequence
from typing import Any, cast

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
    if not isinstance(expression, Operation):
        return codes[expression._index] if isinstance(expression, Variable) else int(cast(int, expression))
    if expression.name == "instance":
        body, variables = expression.data
        own: Any = {id(ours): codes[its._index] for ours, its in zip(variables, expression._operands, strict=True)}
        return _value(body, None, own)
    if expression._depth >= 2 * _STRIDE:
        for part in deep_parts(expression, memo):
            memo[id(part)] = _value(part, codes, memo)
    return _value(expression, codes, memo)


def _value(item: Operation, codes: Sequence[int] | None, memo: dict[int, int | None]) -> int | None:
    """`memo` has operations by id, and if there are no `codes`, the variables too."""
    values: list[int | None] = []
    for operand in item._operands[: item._count]:
        kind = type(operand)
        if kind is Variable:
            values.append(memo[id(operand)] if codes is None else codes[operand._index])
        elif kind is not Operation:
            values.append(int(operand))
        else:
            if (key := id(operand)) not in memo:
                memo[key] = _value(operand, codes, memo)
            values.append(memo[key])
    return operations.apply(item.name, values, item.data)
