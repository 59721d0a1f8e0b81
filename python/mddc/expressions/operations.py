"""What each operator means: its value on numbers, and its bounds on intervals.

The values here are what solutions are checked with, so they owe nothing to the core.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import InputError
from ..values import has
from . import arrangements

Span = tuple[int, int]

COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<=": operator.le, "<": operator.lt}
GLOBALS = {"all_different", "relation", "predicate", "no_overlap", "cumulative", "circuit", "inverse"}
CONSTRAINTS = {*COMPARISONS, "in", "not", "and", "or", "xor", *GLOBALS}
"""The operators whose value is 0 or 1, and never undefined."""

DIVISIONS = {"floor_divide", "modulo", "quotient", "remainder"}

SYMBOLS = {
    "add": "+",
    "multiply": "*",
    "floor_divide": "//",
    "modulo": "%",
    "power": "**",
    "and": "&",
    "or": "|",
}
SYMBOLS |= {"xor": "^", "in": "in"} | {name: name for name in COMPARISONS}

# Bounds stop growing here. It is far beyond anything that the core accepts.
_HUGE = 1 << 256


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _power(base: int, exponent: int) -> int:
    if exponent > 256 and abs(base) > 1:
        raise InputError(f"{base} ** {exponent} overflows 64 bits")
    return _capped_power(base, exponent)


def _capped_power(base: int, exponent: int) -> int:
    # Past 256 the result is too large for anything, unless the base is -1, 0 or 1, where parity decides.
    return int(base ** min(exponent, 256 + exponent % 2))


def _all_different(values: Sequence[int], exceptions: Sequence[int]) -> bool:
    counted = [value for value in values if not has(exceptions, value)]
    return len(set(counted)) == len(counted)


_MEANINGS: dict[str, Callable[[Any, Any], int | None]] = {
    "add": lambda v, _: sum(v),
    "multiply": lambda v, _: v[0] * v[1],
    "floor_divide": lambda v, _: v[0] // v[1] if v[1] else None,
    "modulo": lambda v, _: v[0] % v[1] if v[1] else None,
    "quotient": lambda v, _: _quotient(*v) if v[1] else None,
    "remainder": lambda v, _: v[0] - v[1] * _quotient(*v) if v[1] else None,
    "power": lambda v, _: _power(*v) if v[1] >= 0 else None,
    "abs": lambda v, _: abs(v[0]),
    "minimum": lambda v, _: min(v),
    "maximum": lambda v, _: max(v),
    "==": lambda v, _: v[0] == v[1],
    "!=": lambda v, _: v[0] != v[1],
    "<=": lambda v, _: v[0] <= v[1],
    "<": lambda v, _: v[0] < v[1],
    "in": lambda v, codes: has(codes, v[0]),
    "not": lambda v, _: not v[0],
    "and": lambda v, _: all(v),
    "or": lambda v, _: any(v),
    "xor": lambda v, _: sum(v) % 2,
    "all_different": _all_different,
    "no_overlap": arrangements.no_overlap,
    "cumulative": arrangements.cumulative,
    "circuit": arrangements.circuit,
    "inverse": arrangements.inverse,
    "relation": lambda v, data: data[0].allows(v, data[1]),
    "predicate": lambda v, data: bool(data[0](*(d.value(code) for d, code in zip(data[1], v, strict=True)))),
}


def apply(name: str, values: Sequence[int | None], data: Any) -> int | None:
    """The value of an operation, where None stands for undefined."""
    if name == "element":
        index = values[0]
        return values[index + 1] if index is not None and 0 <= index < len(values) - 1 else None
    if None in values:
        return 0 if name in CONSTRAINTS else None
    result = _MEANINGS[name](values, data)
    return None if result is None else int(result)


def may_be_undefined(name: str, spans: Sequence[Span]) -> bool:
    """Whether the operator lacks a value somewhere within the bounds of its operands."""
    if name in DIVISIONS:
        return spans[1][0] <= 0 <= spans[1][1]
    if name == "element":
        return spans[0][0] < 0 or spans[0][1] >= len(spans) - 1
    return name == "power" and spans[1][0] < 0


def bounds(name: str, spans: Sequence[Span]) -> Span:
    """An interval that holds every defined value of an arithmetic operation."""
    if name in ("add", "minimum", "maximum"):
        lows, highs = zip(*spans, strict=True) if spans else ((), ())
        return _MEANINGS[name](lows, None) or 0, _MEANINGS[name](highs, None) or 0
    values = _extremes(name, spans) or [0]
    return max(min(*values, _HUGE), -_HUGE), min(max(*values, -_HUGE), _HUGE)


def _extremes(name: str, spans: Sequence[Span]) -> list[int]:
    (low, high), (least, most) = spans[0], spans[-1]
    if name == "multiply":
        return [low * least, low * most, high * least, high * most]
    if name == "abs":
        return [max(low, -high, 0), max(high, -low)]
    if name == "element":
        return [bound for span in spans[1:][max(low, 0) : max(high + 1, 0)] for bound in span]
    if name == "modulo":
        return [min(least + 1, 0), max(most - 1, 0)]
    if name == "remainder":
        limit = max(abs(least), abs(most), 1) - 1
        return [max(min(low, 0), -limit), min(max(high, 0), limit)]
    if name == "power":
        exponents = {e for e in (0, 1, least, least + 1, most - 1, most) if max(least, 0) <= e <= most}
        return [_capped_power(base, e) for base in {low, -1, 0, 1, high} if low <= base <= high for e in exponents]
    divisors = [divisor for divisor in (least, -1, 1, most) if divisor and least <= divisor <= most]
    return [_MEANINGS[name]((dividend, divisor), None) or 0 for dividend in (low, high) for divisor in divisors]
