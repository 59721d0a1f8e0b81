"""Values, and the domains that give each the integer code by which the core knows it.

An integer or a Boolean is its own code. In a domain with any text, a value's code is its position.
"""

import operator
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence, Set
from enum import Enum
from itertools import chain, islice
from typing import Any

from .budget import check_time, require
from .errors import InputError

Value = int | str
Codes = Sequence[int]
"""A set of codes in increasing order: a range or a tuple."""

SMALLEST, LARGEST = -(1 << 63), (1 << 63) - 1


class _Any(Enum):
    ANY = "ANY"

    def __repr__(self) -> str:
        return "ANY"


ANY = _Any.ANY
"""The cell that allows every value of its column."""


def as_value(item: Any) -> Value:
    """`item` as a plain int, bool or str. NumPy scalars and whole floats are converted."""
    if type(item) is not int:
        if type(item).__module__ == "numpy" and getattr(item, "shape", None) == () and item.dtype.kind in "biufU":
            item = item.item()
        if isinstance(item, bool):
            return item
        if isinstance(item, str):
            return str.__str__(item)
        try:
            item = int(item) if isinstance(item, float) and item.is_integer() else operator.index(item)
        except TypeError:
            raise InputError(f"{show(item)} is not a value: use an integer, a Boolean or a string") from None
    if not SMALLEST <= item <= LARGEST:
        raise InputError(f"{show(item)} does not fit 64 bits")
    return int(item)


def is_boolean(item: Any) -> bool:
    """Whether it is Python's Boolean or NumPy's, which need not be imported."""
    return type(item).__name__ in ("bool", "bool_")


def as_integer(item: Any, what: str, least: int | None = None) -> int:
    """`item` as an integer of any size. `what` names it in the error."""
    try:
        number = operator.index(item)
    except TypeError:
        raise InputError(f"{what} must be an integer, not {show(item)}") from None
    if least is not None and number < least:
        raise InputError(f"{what} must be at least {least}, not {show(number)}")
    return number


def is_iterable(item: Any) -> bool:
    """Whether `item` can be looped over, which an array of no dimensions only pretends."""
    return isinstance(item, Iterable) and getattr(item, "ndim", None) != 0


def is_unordered(items: Any) -> bool:
    """Whether `items` is a set. The keys of a dict are one too, but they have an order."""
    return isinstance(items, Set) and not hasattr(items, "mapping")


def as_list(items: Any, what: str) -> list[Any]:
    """The items of an iterable. `what` names it in the error. A lazy one is held to the limit on values."""
    if isinstance(items, list | tuple):
        return list(items)
    if not is_iterable(items):
        raise InputError(f"{what} must be a list or another iterable, not {show(items)}")
    if isinstance(items, range):
        require("values", size(items), f"the length of {what}")
    listed: list[Any] = []
    rest = iter(items)
    while batch := list(islice(rest, 1 << 16)):
        listed += batch
        require("values", len(listed), f"the length of {what}")
        check_time()
    return listed


def as_ordered(items: Any, what: str) -> list[Any]:
    """As `as_list`, for items whose places matter: a set would shuffle them, and a dict give only its keys."""
    if is_unordered(items) or isinstance(items, Mapping):
        raise InputError(f"{what} must be a list or another sequence, not a {type(items).__name__}")
    return as_list(items, what)


def as_function(item: Any, what: str) -> Any:
    """`item`, if it can be called. `what` names it in the error."""
    if not callable(item):
        raise InputError(f"{what} must be a function, not {show(item)}")
    return item


def show(item: object) -> str:
    """A repr that is short enough for a message."""
    if isinstance(item, int) and item.bit_length() > 200:
        return f"an integer of {item.bit_length()} bits"
    try:
        text = repr(item)
    except (ValueError, RecursionError):  # It holds an integer too long to print, or is nested too deep.
        text = f"a {type(item).__name__}"
    return text if len(text) <= 60 else text[:57] + "..."


def size(codes: Codes) -> int:
    """`len`, which ranges of more than 2^63 values do not support."""
    if isinstance(codes, range):
        return (codes[-1] - codes[0]) // codes.step + 1 if codes else 0
    return len(codes)


def has(codes: Codes, code: int) -> bool:
    """`in`, by bisection."""
    if isinstance(codes, range):
        return code in codes
    at = bisect_left(codes, code)
    return at < len(codes) and codes[at] == code


def between(codes: Codes, low: int, high: int) -> Codes:
    """The codes from `low` to `high`."""
    if isinstance(codes, range):
        start, stop = ((bound - codes.start + codes.step - 1) // codes.step for bound in (low, high + 1))
        return codes[max(start, 0) : max(stop, 0)]
    return codes[bisect_left(codes, low) : bisect_left(codes, high + 1)]


def compact(codes: Iterable[int]) -> Codes:
    """Any integers as Codes. Evenly spaced ones become a range, so that equal sets compare equal."""
    ordered = sorted(set(codes))
    if not ordered:
        return range(0)
    even = range(ordered[0], ordered[-1] + 1, ordered[1] - ordered[0] if len(ordered) > 1 else 1)
    return even if size(even) == len(ordered) and list(even) == ordered else tuple(ordered)


def unite(sets: Iterable[Codes]) -> Codes:
    """The union. Ranges that overlap or touch are never listed."""
    parts = sorted((codes for codes in set(sets) if codes), key=lambda codes: (codes[0], -codes[-1]))
    if len(parts) <= 1:
        return parts[0] if parts else range(0)
    if size(parts[0]) == parts[0][-1] - parts[0][0] + 1:
        end = parts[0][-1]
        for codes in parts:
            if codes[-1] > end and (codes[0] > end + 1 or size(codes) <= codes[-1] - codes[0]):
                break
            end = max(end, codes[-1])
        else:
            return range(parts[0][0], end + 1)
    require("values", sum(map(size, parts)), "a union of domains")
    return compact(code for codes in parts for code in codes)


class Domain:
    """The values of a column or a variable."""

    __slots__ = ("_hash", "_positions", "codes", "is_boolean", "is_text", "values")

    def __init__(self, values: Iterable[Any]) -> None:
        self.values: Sequence[Value]
        self.codes: Codes
        self._positions: dict[Value, int] = {}
        self.is_text = self.is_boolean = False
        if isinstance(values, range):
            self.values = self.codes = values if values.step > 0 else values[::-1]
            if values and not (self.codes[0] >= SMALLEST and self.codes[-1] <= LARGEST and size(self.codes) < 1 << 64):
                raise InputError(f"{show(values)} does not fit 64 bits")
        else:
            self._list(values)
        self._hash = hash(self._key())

    def _list(self, values: Iterable[Any]) -> None:
        if not is_iterable(values):
            raise InputError(f"a domain must be a range or an iterable of values, not {show(values)}")
        given = as_list(values, "a domain that is not a range")
        require("values", len(given), "a domain that is not a range")
        are_plain = set(map(type, given)) == {int} and min(given) >= SMALLEST and max(given) <= LARGEST
        distinct: list[Any] = given if are_plain else list(dict.fromkeys(map(as_value, given)))
        types = set(map(type, distinct))
        self.is_text, self.is_boolean = str in types, types == {bool}
        if self.is_text:
            self.values = tuple(sorted(distinct, key=label_order) if is_unordered(values) else distinct)
            self.codes = range(len(distinct))
            self._positions = dict(zip(self.values, self.codes, strict=True))
        else:
            self.codes = compact(map(int, distinct))
            self.values = tuple(map(bool, self.codes) if self.is_boolean else self.codes)

    @classmethod
    def of_codes(cls, codes: Codes) -> "Domain":
        """The domain that lists these integers, which the core has already sorted."""
        domain = cls(range(0))
        domain.codes, domain.values = codes or range(0), tuple(codes)
        domain._hash = hash(domain._key())
        return domain

    def _key(self) -> tuple[Sequence[Value], bool]:
        return self.values if self.is_text else self.codes, self.is_boolean

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Domain) and self._key() == other._key())

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Domain, (self.values,)

    @property
    def size(self) -> int:
        return size(self.codes)

    def code(self, value: Value) -> int | None:
        """The code of a value, or None if the domain lacks it."""
        if self.is_text:
            return self._positions.get(value)
        return int(value) if not isinstance(value, str) and has(self.codes, int(value)) else None

    def value(self, code: int) -> Value:
        """The value of a code."""
        return self.values[code] if self.is_text else bool(code) if self.is_boolean else code

    def select(self, cell: Any) -> Codes:
        """The codes that a cell allows: a value, a set or range of values, or ANY. They may include strangers."""
        if cell is ANY:
            return self.codes
        if isinstance(cell, range) and not self.is_text:
            return Domain(cell).codes
        if isinstance(cell, range):
            return [code for code, value in enumerate(self.values) if not isinstance(value, str) and value in cell]
        is_many = is_iterable(cell) and not isinstance(cell, str | bytes)
        codes = map(self.checked_code, as_list(cell, "a cell") if is_many else [cell])
        return compact(code for code in codes if code is not None)

    def checked_code(self, item: Any) -> int | None:
        """As `code`, but text among numbers, or a number among text, is taken for a mistake."""
        value = as_value(item)
        code = self.code(value)
        if code is None and self.codes and isinstance(value, str) != self.is_text:
            has_both = self.is_text and not all(isinstance(own, str) for own in self.values)
            if not has_both:
                raise InputError(f"{show(value)} is not {'text' if self.is_text else 'a number'}, as its domain is")
        return code

    def recoding(self, target: "Domain") -> dict[int, int] | None:
        """From our codes to those of the same values in `target`; None if they are the same codes."""
        if not (self.is_text or target.is_text) or self == target:
            return None
        text = self if self.is_text else target
        pairs = ((self.code(value), target.code(value)) for value in text.values)
        return {ours: theirs for ours, theirs in pairs if ours is not None and theirs is not None}


def label_order(value: Value) -> tuple[bool, Value]:
    """A sort key for values that may be of both kinds."""
    return isinstance(value, str), value


def as_domains(domains: Any) -> tuple[Domain, ...]:
    """One Domain for each item. An object that stands many times is read once."""
    items = as_ordered(domains, "the domains")
    known: dict[int, Domain] = {}
    for column, item in enumerate(items):
        if id(item) not in known:
            try:
                known[id(item)] = item if isinstance(item, Domain) else Domain(item)
            except InputError as error:
                raise InputError(f"domain {column}: {error}") from None
    return tuple(known[id(item)] for item in items)


def union(domains: Iterable[Domain]) -> Domain:
    """The domain of the values of them all."""
    distinct = list(dict.fromkeys(domains))
    if len(distinct) == 1:
        return distinct[0]
    if any(domain.is_text for domain in distinct) or all(domain.is_boolean or not domain.codes for domain in distinct):
        require("values", max((domain.size for domain in distinct), default=0), "a union of domains")
        return Domain(chain.from_iterable(domain.values for domain in distinct))
    return Domain(unite(domain.codes for domain in distinct))
