"""The operators of XCSP3 expressions and conditions, on variables, expressions, integers and symbols."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

from ...budget import require
from ...constraints import all_different, if_then_else, maximum, minimum, quotient, remainder
from ...errors import InputError, UnsupportedError
from ...expressions.expression import BUILDERS, Expression, Operation, Variable, boolean, domain_of, is_text
from ...values import LARGEST, Codes, as_value, compact, show, size

Term = Expression | int
Item = Any
"""What a list can hold: a term, a symbol (str), a range, ANY, or a tuple or set of items (list)."""

_INTEGER = re.compile(r"[+-]?[0-9]+")
# Ranges with more values than this in all are tested by their bounds, and never listed.
_MOST_LISTED = 1 << 16


def is_integer(token: str) -> bool:
    return _INTEGER.fullmatch(token) is not None


def integer(token: str) -> int:
    if token.lstrip("+-") == "infinity":
        raise UnsupportedError(f"{token} is not supported: give a finite bound")
    if not is_integer(token):
        raise InputError(f"expected an integer, found {show(token)}")
    if len(token) > 100:
        raise InputError(f"{show(token)} does not fit 64 bits")
    return int(as_value(int(token)))


def integer_or_range(token: str) -> int | range:
    low, dots, high = token.partition("..")
    return range(integer(low), integer(high) + 1) if dots else integer(token)


def split_wide(parts: Sequence[int | range]) -> tuple[Codes, list[range]]:
    """A union of integers and ranges, as listed values and the ranges that are too wide to list."""
    ranges = [part for part in parts if isinstance(part, range) and part]
    values = [part for part in parts if not isinstance(part, range)]
    if len(ranges) == 1 and not values:
        return ranges[0], []
    is_wide = sum(map(size, ranges)) > _MOST_LISTED + 16 * len(ranges)
    narrow = [part for part in ranges if not is_wide or size(part) <= 16]
    require("values", len(values) + sum(map(size, narrow)), "a list of values")
    values += (value for part in narrow for value in part)
    return compact(values), [part for part in ranges if is_wide and size(part) > 16]


def value(item: Item) -> Item:
    """`item`, if it is one number or one symbol."""
    if not isinstance(item, Expression | int | str):
        raise InputError(f"expected a variable or a value, found {show(item)}")
    return item


def number(item: Item) -> Term:
    if isinstance(item, int | Operation) or (isinstance(item, Variable) and not is_text(item)):
        return item
    raise InputError(f"{show(value(item))} is symbolic, where a number is needed")


def truth(item: Item) -> Term:
    """As for the official checker, a number is true unless it is 0."""
    term = number(item)
    low, high = (term, term) if isinstance(term, int) else (term._low, term._high)
    return boolean(term) if low >= 0 and high <= 1 else Operation("!=", [term, 0])


def total(items: Iterable[Item]) -> Expression:
    return Operation("add", list(map(number, items)))


def times(left: Item, right: Item) -> Term:
    if isinstance(left, int) and left == 1:
        return number(right)
    return Operation("multiply", [number(left), number(right)])


def product(*items: Item) -> Term:
    result: Term = 1
    for item in items:
        result = times(result, item)
    return result


def all_of(items: Iterable[Item]) -> Expression:
    return Operation("and", list(map(truth, items)))


def any_of(items: Iterable[Item]) -> Expression:
    return Operation("or", list(map(truth, items)))


def negation(item: Item) -> Expression:
    return Operation("not", [truth(item)])


def equal(left: Item, right: Item) -> Term:
    return _equality("==", left, right)


def unequal(left: Item, right: Item) -> Term:
    return _equality("!=", left, right)


def _equality(name: str, left: Item, right: Item) -> Term:
    if not (is_text(left) or is_text(right)):
        return Operation(name, [number(left), number(right)])
    if not (is_text(left) and is_text(right)):
        raise InputError(f"{show(left)} and {show(right)} cannot be compared: only one is symbolic")
    if isinstance(left, str):
        left, right = right, left
    if isinstance(right, str) and (isinstance(left, str) or domain_of(left).code(right) is None):
        return int((isinstance(left, str) and left == right) == (name == "=="))
    comparison: Expression = BUILDERS[name](left, right)
    return comparison


def membership(members: Item) -> Callable[[Item], Term]:
    """The test for being in a range, or in a list of values, ranges and terms."""
    parts = [members] if isinstance(members, range) else members
    if not isinstance(parts, list):
        raise InputError(f"expected a set or a range, found {show(members)}")
    listed, wide = split_wide([part for part in parts if isinstance(part, int | range)])
    sets = [codes for codes in (listed, *wide) if codes]
    others = [part for part in parts if not isinstance(part, int | range)]

    def test(item: Item) -> Term:
        options: list[Term] = [Operation("in", [number(item)], codes) for codes in sets]
        options += [equal(item, other) for other in others]
        return options[0] if len(options) == 1 else any_of(options)

    return test


def member(item: Item, members: Item) -> Term:
    return membership(members)(item)


def outsider(item: Item, members: Item) -> Term:
    """`notin`, which is false of an undefined term, as every comparison is."""
    outside = negation(member(item, members))
    return outside & (item <= item._high) if isinstance(item, Operation) and item._is_partial else outside


def all_equal(*items: Item) -> Term:
    return equal(*items) if len(items) == 2 else all_of(equal(*pair) for pair in pairwise(items))


def _difference(left: Item, right: Item) -> Expression:
    return total([left, -number(right)])


COMPARISONS: dict[str, Callable[[Item, Item], Term]] = {
    "lt": lambda a, b: Operation("<", [number(a), number(b)]),
    "le": lambda a, b: Operation("<=", [number(a), number(b)]),
    "gt": lambda a, b: Operation("<", [number(b), number(a)]),
    "ge": lambda a, b: Operation("<=", [number(b), number(a)]),
    "eq": equal,
    "ne": unequal,
    "in": member,
    "notin": outsider,
}

# The number of operands, or None for one or more; and what builds the term.
_OPERATORS: dict[str, tuple[int | None, Callable[..., Term]]] = {
    **{name: (2, build) for name, build in COMPARISONS.items()},
    "neg": (1, lambda a: -number(a)),
    "abs": (1, lambda a: Operation("abs", [number(a)])),
    "sqr": (1, lambda a: Operation("power", [number(a), 2])),
    "add": (None, lambda *items: total(items)),
    "sub": (2, _difference),
    "mul": (None, product),
    "div": (2, lambda a, b: quotient(number(a), number(b))),
    "mod": (2, lambda a, b: remainder(number(a), number(b))),
    "pow": (2, lambda a, b: Operation("power", [number(a), number(b)])),
    "dist": (2, lambda a, b: abs(_difference(a, b))),
    "min": (None, lambda *items: minimum(map(number, items))),
    "max": (None, lambda *items: maximum(map(number, items))),
    "eq": (None, all_equal),
    "ne": (None, lambda *items: unequal(*items) if len(items) == 2 else all_different(map(value, items))),
    "not": (1, negation),
    "and": (None, lambda *items: all_of(items)),
    "or": (None, lambda *items: any_of(items)),
    "xor": (None, lambda *items: Operation("xor", list(map(truth, items)))),
    "iff": (None, lambda *items: all_equal(*map(truth, items))),
    "imp": (2, lambda a, b: any_of([negation(a), b])),
    "if": (3, lambda test, a, b: if_then_else(truth(test), number(a), number(b))),
}


def apply(name: str, operands: list[Item]) -> Item:
    """An operator on its operands. A tuple, whose name is empty, and a set are just those."""
    if name in ("", "set"):
        return operands
    if name not in _OPERATORS:
        raise UnsupportedError(f"the operator {show(name)} is not supported")
    arity, build = _OPERATORS[name]
    if len(operands) != (arity or max(len(operands), 1)):
        raise InputError(f"{name} takes {arity or 'one or more'} operand{'s' * (arity != 1)}, not {len(operands)}")
    if len(operands) == 1 and name in ("eq", "ne", "iff"):
        raise InputError(f"{name} takes two or more operands, not 1")
    term = build(*operands)
    # Folding constants keeps a product such as mul(x,add(1,2)) linear.
    is_constant = isinstance(term, Operation) and term._owner is None and not term._is_partial
    if is_constant and isinstance(term, Operation) and -LARGEST <= term._low == term._high <= LARGEST:
        return term._low
    return term
