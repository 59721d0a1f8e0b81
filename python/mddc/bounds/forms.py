"""Linear forms in the values of variables and in the indicators [x = v].

A variable that a two-column diagram makes a function of another is a *view* of it: the Boolean for `x == 3`, or the
price of a shift. Forms are written in the variables that are no views, so it does not matter how a model names its
parts.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..values import Codes, size

Key = tuple[int, int | None]
"""A variable and a code, for their indicator; or a variable and None, for its value."""

Table = tuple[int, ...]
"""A number for each value of a variable, in order."""


class Form(NamedTuple):
    terms: dict[Key, int]
    constant: int = 0

    @classmethod
    def of(cls, *parts: "tuple[int, Form]") -> "Form":
        """The sum of (factor, form) parts."""
        terms: dict[Key, int] = {}
        for factor, part in parts:
            for key, weight in part.terms.items():
                terms[key] = terms.get(key, 0) + factor * weight
        constant = sum(factor * part.constant for factor, part in parts)
        return cls({key: weight for key, weight in terms.items() if weight}, constant)

    def by_variable(self) -> dict[int, dict[int | None, int]]:
        grouped: dict[int, dict[int | None, int]] = {}
        for (variable, code), weight in self.terms.items():
            grouped.setdefault(variable, {})[code] = weight
        return grouped


def table_of(weights: dict[int | None, int], codes: Codes) -> Table:
    """What the terms of one variable come to for each of its values."""
    slope = weights.get(None, 0)
    return tuple([slope * code + weights.get(code, 0) for code in codes])


@lru_cache(maxsize=4096)
def _shape(table: Table, codes: Codes) -> tuple[int, list[tuple[int | None, int]]]:
    """A table as a constant and few terms."""
    slope = (table[-1] - table[0]) // (codes[-1] - codes[0])
    constant = table[0] - slope * codes[0]
    if all(entry == constant + slope * code for entry, code in zip(table, codes, strict=True)):
        return constant, [(None, slope)]
    # Of equally common entries the smallest, so that an indicator stays one.
    [(constant, _)] = Counter(sorted(table, key=abs)).most_common(1)
    return constant, [(code, entry - constant) for entry, code in zip(table, codes, strict=True) if entry != constant]


class Views:
    """The domains after propagation at the root, and which variables are functions of others."""

    def __init__(self, domains: Sequence[Codes]) -> None:
        self.domains = domains
        self.is_fixed = [size(codes) == 1 for codes in domains]
        self._sources: dict[int, tuple[int, Table]] = {}

    def define(self, view: int, source: int, table: Table) -> bool:
        """Makes a variable a function of another, unless it is one already or that would close a circle."""
        if view in self._sources or self.base(source) == view:
            return False
        self._sources[view] = source, table
        return True

    def base(self, variable: int) -> int:
        return self.resolve(variable)[0] if variable in self._sources else variable

    def resolve(self, variable: int) -> tuple[int, Sequence[int]]:
        """The variable that is no view and decides this one, and the value of this one for each of its values."""
        chain = []
        while variable in self._sources:
            chain.append(variable)
            variable = self._sources[variable][0]
        for view in reversed(chain[:-1]):
            source, table = self._sources[view]
            entries = dict(zip(self.domains[source], table, strict=True))
            self._sources[view] = variable, tuple(map(entries.__getitem__, self._sources[source][1]))
        return self._sources[chain[0]] if chain else (variable, self.domains[variable])

    def form(self, weighted: Iterable[tuple[int, int]]) -> Form:
        """The sum of (variable, weight) pairs."""
        terms: dict[Key, int] = {}
        constant = 0
        for variable, weight in weighted:
            if self.is_fixed[variable]:
                constant += weight * self.domains[variable][0]
            elif variable not in self._sources:
                terms[variable, None] = terms.get((variable, None), 0) + weight
            else:
                base, table = self.resolve(variable)
                offset, parts = _shape(table, self.domains[base])
                constant += weight * offset
                for code, part in parts:
                    terms[base, code] = terms.get((base, code), 0) + weight * part
        return Form({key: weight for key, weight in terms.items() if weight}, constant)

    def value(self, variable: int) -> Form:
        return self.form([(variable, 1)])

    def indicator(self, variable: int, codes: Iterable[int]) -> Form:
        """Whether a variable with few values takes one of `codes`."""
        wanted, (base, table) = set(codes), self.resolve(variable)
        if self.is_fixed[variable]:
            return Form({}, int(table[0] in wanted))
        constant, parts = _shape(tuple([int(entry in wanted) for entry in table]), self.domains[base])
        return Form({(base, code): part for code, part in parts if part}, constant)

    def indicators(self) -> dict[int, dict[int, int]]:
        """For each variable and code, a view that is 1 just there, and else 0."""
        found: dict[int, dict[int, int]] = {}
        for view in list(self._sources):
            base, table = self.resolve(view)
            if table.count(1) == 1 and table.count(0) == len(table) - 1:
                found.setdefault(base, {}).setdefault(self.domains[base][table.index(1)], view)
        return found

    def ends(self, form: Form) -> tuple[int, int]:
        """The least and the most that a form can come to."""
        low = high = form.constant
        for variable, weights in form.by_variable().items():
            codes = self.domains[variable]
            if None not in weights:
                entries: Sequence[int] = [*weights.values(), *[0] * (len(weights) < len(codes))]
            else:
                entries = table_of(weights, codes if len(weights) > 1 else (codes[0], codes[-1]))
            low, high = low + min(entries), high + max(entries)
        return low, high
