"""The heading of a relation: its domains and names, and what is asked of its columns by name or position."""

import math
import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..budget import check_time
from ..errors import InputError
from ..labels import Vocabulary, as_cell, named_in
from ..values import ANY, Codes, Domain, Value, as_integer, as_ordered, show


class Columns(NamedTuple):
    """The domains of a relation, and its names if it has any."""

    domains: tuple[Domain, ...]
    names: tuple[str, ...] | None

    @classmethod
    def checked(cls, domains: Sequence[Domain], names: Any) -> "Columns":
        if names is None:
            return cls(tuple(domains), None)
        listed = tuple(as_ordered(names, "the names"))
        if len(listed) != len(domains):
            raise InputError(f"there are {len(listed)} names for {len(domains)} columns")
        seen: set[str] = set()
        for name in listed:
            if not isinstance(name, str) or name in seen:
                raise InputError(f"column names must be distinct strings, and {show(name)} is not")
            seen.add(name)
        return cls(tuple(domains), listed)

    def labels(self) -> Sequence[str]:
        """The names, or x0, x1, ... in their place."""
        return self.names or [f"x{place}" for place in range(len(self.domains))]

    def places(self, columns: Any) -> list[int]:
        """The positions of distinct columns, each given by name or position."""
        by_name = {name: place for place, name in enumerate(self.names or ())}
        places: dict[int, None] = {}
        for column in [columns] if isinstance(columns, str | numbers.Integral) else as_ordered(columns, "the columns"):
            place = by_name.get(column) if isinstance(column, str) else as_integer(column, "a column")
            if place is None or not -len(self.domains) <= place < len(self.domains):
                known = f"the columns are {show(self.names)}" if self.names else f"there are {len(self.domains)}"
                raise InputError(f"there is no column {show(column)}: {known}")
            if place % len(self.domains) in places:
                raise InputError(f"column {show(column)} is given twice")
            places[place % len(self.domains)] = None
        return list(places)

    def pick(self, places: Sequence[int]) -> "Columns":
        names = None if self.names is None else tuple(self.names[place] for place in places)
        return Columns(tuple(self.domains[place] for place in places), names)

    def spread(self, given: Any, default: Any, what: str) -> list[Any]:
        """One item a column, from a sequence of them or from a mapping of some columns."""
        if not _is_keyed(given):
            items = as_ordered(given, what)
            if len(items) != len(self.domains):
                raise InputError(f"{what} have {len(items)} items for {len(self.domains)} columns")
            return items
        items = [default] * len(self.domains)
        keyed = dict(given.items())
        for place, item in zip(self.places(keyed.keys()), keyed.values(), strict=True):
            items[place] = item
        return items

    def selections(self, cells: Any) -> list[Codes]:
        """The codes that each column's cell allows."""
        selected, cells = [], list(map(as_cell, self.spread(cells, ANY, "the values")))
        for name, domain, cell in zip(self.labels(), self.domains, cells, strict=True):
            try:
                selected.append(domain.select(cell))
            except InputError as error:
                raise InputError(f"column {name}: {error}") from None
        self.check_labels(map(named_in, cells))
        return selected

    def check_labels(self, values: Iterable[Iterable[Any]]) -> None:
        """Warns of the labels, given for each column, that its domain lacks."""
        places = (f"column {name}" for name in self.labels())
        Vocabulary(self.domains).check(zip(values, self.domains, places, strict=True))

    def prices(self, costs: Any, alphabets: Sequence[Codes]) -> list[dict[int, float]]:
        """The cost of each code in each alphabet."""
        parts = zip(self.labels(), self.domains, self.spread(costs, {}, "the costs"), alphabets, strict=True)
        return [price(cost, domain, alphabet, name) for name, domain, cost, alphabet in parts]

    def decode(self, rows: Sequence[Sequence[int]]) -> list[tuple[Value, ...]]:
        """Rows of codes as rows of values."""
        if not rows or not any(domain.is_text or domain.is_boolean for domain in self.domains):
            return list(map(tuple, rows))
        parts = zip(self.domains, zip(*rows, strict=True), strict=True)
        decoded = (map(d.values.__getitem__ if d.is_text else bool if d.is_boolean else int, c) for d, c in parts)
        return list(zip(*decoded, strict=True))


def _is_keyed(items: Any) -> bool:
    """Whether `items` is a mapping, or a pandas Series, whose index would be lost if it were read as a list."""
    return isinstance(items, Mapping) or (hasattr(type(items), "items") and getattr(items, "ndim", None) == 1)


def price(cost: Any, domain: Domain, codes: Codes, name: str) -> dict[int, float]:
    """The costs of `codes`, from a function of the value, a mapping, or a list in the domain's order."""
    if not callable(cost):
        if _is_keyed(cost):
            cost = dict(cost.items())
        else:
            listed = as_ordered(cost, f"the costs of {name}")
            if len(listed) != domain.size:
                raise InputError(f"{name} has {domain.size} values, but {len(listed)} costs")
            cost = dict(zip(domain.values, listed, strict=True))
        for value in cost:
            if domain.checked_code(value) is None:
                raise InputError(f"a cost is given for {show(value)}, which is not a value of {name}")
    prices: dict[int, float] = {}
    for code in codes:
        check_time()
        value = domain.value(code)
        amount = cost(value) if callable(cost) else cost.get(value, 0)
        is_exact = is_decimal(amount)
        if not ((is_exact or isinstance(amount, numbers.Real)) and amount == amount and abs(amount) < 10**27):
            raise InputError(f"the cost of {name} = {show(value)} must be a number below 1e27, not {show(amount)}")
        prices[code] = amount if is_exact else int(amount) if isinstance(amount, numbers.Integral) else float(amount)
    return prices


def is_decimal(amount: Any) -> bool:
    """The decimal module need not be imported."""
    return type(amount).__name__ == "Decimal"


def for_the_core(prices: Collection[dict[int, Any]]) -> list[dict[int, float]]:
    """The prices; or if any is a decimal, whole multiples of them all, which the core compares exactly."""
    if not any(is_decimal(amount) for column in prices for amount in column.values()):
        return list(prices)
    from fractions import Fraction

    exact = [{code: Fraction(str(amount)) for code, amount in column.items()} for column in prices]
    scale = math.lcm(*(amount.denominator for column in exact for amount in column.values()))
    if any(abs(amount) * scale >= 10**27 for column in exact for amount in column.values()):
        raise InputError("the costs have more than 27 digits, from the largest to the last decimal; round them")
    return [{code: int(amount * scale) for code, amount in column.items()} for column in exact]


def total(amounts: Iterable[Any]) -> Any:
    """The sum, which is a decimal if any of them is."""
    listed = list(amounts)
    kind = next(map(type, filter(is_decimal, listed)), None)
    return sum(listed if kind is None else (kind(str(amount)) for amount in listed))
