"""What the page asks, answered as JSON. Each question brings all its choices, so nothing is kept for a visitor.

Values, counts and prices travel as text, since JavaScript would round them.
"""

import copy
import time
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from ..budget import seconds_left, until
from ..configurator import Configurator
from ..console.terminal import digits
from ..errors import InputError, LimitError
from ..model import Model
from ..tables.sheets import Catalogue, write_csv
from ..values import Value, show

Query = Sequence[tuple[str, str]]
"""Choices as (option, value), oldest first."""
Json = dict[str, Any]

# Of a larger domain, the values that can never be chosen are not listed.
_MOST_VALUES = 1000
_MOST_ALTERNATIVES = 12


class BadChoiceError(InputError):
    """A choice names nothing, or with `is_conflict` cannot hold with those before it."""

    def __init__(self, message: str, option: str, is_conflict: bool = False) -> None:
        super().__init__(message)
        self.option, self.is_conflict = option, is_conflict


def as_text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


class Answers:
    """One model, compiled once. Its methods may run in several threads."""

    def __init__(self, model: Model, catalogue: Catalogue | None, title: str, warnings: Sequence[str]) -> None:
        self.start, self.title, self.warnings = Configurator(model), title, list(warnings)
        self.prices = catalogue.prices if catalogue else {}
        self.currency, self.places = (catalogue.currency, catalogue.decimal_places()) if catalogue else ("", 0)
        derived, possible = catalogue.derived if catalogue else (), self.start.options()
        self.values: dict[str, dict[str, Value]] = {}
        for variable in model.variables:
            if variable.name not in derived:
                values = variable.domain if variable._domain.size <= _MOST_VALUES else possible[variable.name]
                self.values[variable.name] = {as_text(value): value for value in values}
        self.switches = {variable.name for variable in model.variables if variable._domain.is_boolean}
        self.possible = self._texts(possible)

    def catalogue(self) -> Json:
        """What does not depend on the choices."""
        options = [
            {
                "name": name,
                "values": list(values),
                "possible": self.possible[name],
                "boolean": name in self.switches,
                "prices": {as_text(value): self._money(cost) for value, cost in self.prices.get(name, {}).items()},
            }
            for name, values in self.values.items()
        ]
        money = {"priced": bool(self.prices), "currency": self.currency}
        return {"title": self.title, "options": options, **money, "warnings": self.warnings}

    def state(self, query: Query) -> Json:
        """The count and the price are null if they take too long, as they may where the model did not compile."""
        configurator = self._configured(query)
        options = self._texts(configurator.options())
        count = price = None
        seconds = seconds_left()
        try:
            with until(None if seconds is None else time.monotonic() + seconds / 2):
                price = self._money(configurator.cheapest(self.prices).cost) if self.prices else None
                count = digits(configurator.count())
        except LimitError:
            pass
        return {"count": count, "cheapest": price, "options": options}

    def alternatives(self, query: Query) -> Json:
        """What each of the latest choices could be changed to, with the others kept. Each takes a pass of its own."""
        configurator, found = self._configured(query), {}
        for name in list(configurator.choices)[-_MOST_ALTERNATIVES:]:
            others = copy.copy(configurator)
            others.retract(name)
            found[name] = list(map(as_text, others.options()[name]))
        return found

    def why_not(self, query: Query) -> Json:
        """Why the last pair cannot be chosen with the others, and which of those to take back so that it can."""
        if not query:
            raise InputError("the query must end with the OPTION=VALUE to explain")
        name, value = self._read(*query[-1])
        configurator = self._configured([pair for pair in query[:-1] if pair[0] != name])
        reason = configurator.why_not(name, value)
        if reason is None:
            return {"possible": True, "choices": {}, "rules": [], "retract": []}
        retract = None
        if reason.choices:
            # One conflict may hide another, so the choices are made again after the value, and each one tried.
            after, retract = copy.copy(self.start), []
            for pair in [(name, value), *configurator.choices.items()]:
                if after._allows(*pair):
                    after.choose(*pair)
                else:
                    retract.append(pair[0])
        choices = {option: as_text(chosen) for option, chosen in reason.choices.items()}
        return {"possible": False, "choices": choices, "rules": reason.constraints, "retract": retract}

    def complete(self, query: Query) -> Json:
        row, price = self._completed(query)
        return {"configuration": {name: as_text(row[name]) for name in self.values}, "price": price}

    def export(self, query: Query) -> str:
        """The completed configuration as a table of one row."""
        row, price = self._completed(query)
        header, cells = write_csv(list(self.values), [[row[name] for name in self.values]])
        return header + cells if price is None else f"{header[:-1]},total price\n{cells[:-1]},{price}\n"

    def _completed(self, query: Query) -> tuple[Mapping[str, Value], str | None]:
        """The cheapest configuration; or without prices, one with the fewest switches on."""
        row, cost = self._configured(query).cheapest(self.prices or {name: {True: 1} for name in self.switches})
        return row, self._money(cost) if self.prices else None

    def _configured(self, query: Query) -> Configurator:
        configurator = copy.copy(self.start)
        for name, value in [self._read(*pair) for pair in query]:
            if not configurator._allows(name, value):
                before = " with the choices before it" * (as_text(value) in self.possible[name])
                raise BadChoiceError(f"{name} = {show(value)} cannot be chosen{before}", name, is_conflict=True)
            configurator.choose(name, value)
        return configurator

    def _read(self, name: str, text: str) -> tuple[str, Value]:
        if name not in self.values:
            raise BadChoiceError(f"there is no option {show(name)}", name)
        if text not in self.values[name]:
            raise BadChoiceError(f"{show(text)} is not a value of {show(name)}", name)
        return name, self.values[name][text]

    def _texts(self, options: Mapping[str, list[Value]]) -> dict[str, list[str]]:
        return {name: list(map(as_text, options[name])) for name in self.values}

    def _money(self, amount: Any) -> str:
        return f"{Decimal(amount):.{self.places}f}"
