"""Weighted sums and sliding windows: checks their arguments, for the core to build them."""

import math
from collections.abc import Sequence
from typing import Any

from .._core import Diagram
from ..budget import budget
from ..errors import InputError
from ..labels import as_cell, check_word, named_in
from ..values import LARGEST, Domain, as_integer, as_ordered, as_value, compact, union


def linear(domains: Sequence[Domain], weights: Any, low: int | None, high: int | None) -> Diagram:
    """The rows whose weighted sum is within bounds."""
    factors = [as_value(weight) for weight in as_ordered(weights, "the weights")]
    if len(factors) != len(domains):
        raise InputError(f"there are {len(factors)} weights for {len(domains)} columns")
    if any(domain.is_text for domain in domains) or str in map(type, factors):
        raise InputError("a weighted sum needs numbers, not text")
    codes = [domain.codes for domain in domains]
    return Diagram.linear(codes, list(map(int, factors)), *_bounds(low, high, 1 << 126), budget())


def sequence(domains: Sequence[Domain], values: Any, window: int, low: int | None, high: int | None) -> Diagram:
    """The rows in which the number of `values` in each window is within bounds."""
    window = min(as_integer(window, "the window", least=1), len(domains) + 1)
    # A label need only suit some column, so `values` is read against them all.
    whole = union(domains)
    values = as_cell(values)
    chosen = whole.select(values)
    check_word(named_in(values), [whole])
    counted = dict.fromkeys(domains, chosen)
    for domain in counted:
        if (recoding := whole.recoding(domain)) is not None:
            counted[domain] = compact(recoding[code] for code in chosen if code in recoding)
    codes = [domain.codes for domain in domains]
    return Diagram.sequence(codes, [counted[d] for d in domains], window, _bounds(low, high, LARGEST), budget())


def _bounds(low: int | None, high: int | None, most: int) -> tuple[int, int]:
    """The bounds, drawn in to `most`, which no sum can reach."""
    low = -most if _is_open(low, -1) else as_integer(low, "the lower bound")
    high = most if _is_open(high, 1) else as_integer(high, "the upper bound")
    return min(max(low, -most), most), min(max(high, -most), most)


def _is_open(bound: object, sign: int) -> bool:
    return bound is None or (isinstance(bound, float) and bound == sign * math.inf)
