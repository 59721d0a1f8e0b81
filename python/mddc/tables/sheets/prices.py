"""Prices, as exact decimals. Each belongs to a value of one variable, and a configuration costs their sum.

A price that depends on several options gets a variable of its own, which they determine, so no count changes.
"""

# ruff: noqa: RUF001 (the signs are meant)
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from ...budget import check_time
from ...errors import InputError
from ...values import Value
from ..settings import advice
from .grid import Column, Grid, Number, Reading
from .variables import STAR, Sheet, Variable, Variables
from .vocabulary import PRICE

_CURRENCY = r"[A-Z]{0,2}[$€£¥₹₺]|[A-Z]{3}|kr\.?|zł|Kč|Fr\.?"
_AMOUNT = re.compile(
    rf"([-+−(]?)\s*({_CURRENCY})?\s*([-−]?)(\d[\d.,'’\s]{{0,30}}?)(?:[.,]-)?\s*({_CURRENCY})?(\)?)",
)
_SCIENTIFIC = re.compile(r"-?[0-9](?:[.,][0-9]{1,20})?[eE](?:\+?0?[0-9]|-[0-9]{1,2})")
_FREE = re.compile(r"[-–—]|free|incl(?:\.|uded)?|standard|std\.?|n/?c|no (?:cost|charge)|serie", re.IGNORECASE)
_WRITTEN = {
    "point": re.compile(r"(?:\d+|[1-9]\d{0,2}(?:,\d\d)*(?:[,'’\s]\d{3})+)(?:\.\d+)?"),
    "comma": re.compile(r"(?:\d+|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d+)?"),
}
_SIGNS = {"EUR": "€", "USD": "$", "GBP": "£"}


def _narrow(text: str) -> str:
    """With the full-width digits and signs of East Asian keyboards as the usual ones."""
    return re.sub("[！-～￠-￦]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)


def looks_like_prices(column: Column) -> bool:
    """By its name or its currency, and by most of its cells."""
    matches = [_AMOUNT.fullmatch(text) for text in column.texts[:200] if text and not _FREE.fullmatch(text)]
    has_currency = any(re.search("[$€£¥]", t) or getattr(t, "currency", "") for t in [column.name, *column.texts[:200]])
    return bool(PRICE.search(column.name) or has_currency) and 2 * sum(map(bool, matches)) > len(matches)


class Prices:
    """Collects the prices of a catalogue."""

    def __init__(self, variables: Variables, reading: Reading) -> None:
        self.variables, self.reading = variables, reading
        self.amounts: defaultdict[str, dict[Value, Decimal]] = defaultdict(dict)
        self.derived: dict[str, tuple[Value, ...]] = {}
        """The domains of the variables that stand for a price."""
        self.currency = ""

    def of_rows(self, grid: Grid, sheet: Sheet) -> Sheet:
        """Takes in the price columns of a table. Gives the table, with a column more if its prices need one."""
        amounts = self._read(grid, grid.prices)
        if grid.role != "allowed":
            raise InputError(f"{grid.place.source}: only rows that are allowed can have a price")
        for name, cells in zip(sheet.columns, sheet.cells, strict=True):
            if (by_value := _by_value(self.variables[name], cells, amounts)) is not None:
                self._add(name, by_value)
                self._check_listing(grid, self.variables[name], by_value)
                return sheet
        _refuse_two_prices(grid, [self.variables[name] for name in sheet.columns], sheet.cells, amounts)
        name = f"{sheet.name} price"
        while name in self.variables or name in self.derived:
            name += "'"
        distinct = {amount: place for place, amount in enumerate(sorted(set(amounts)))}
        self.derived[name] = tuple(f"{amount:f}" for amount in distinct)
        self._add(name, dict(zip(self.derived[name], distinct, strict=True)))
        column = array("q", map(distinct.__getitem__, amounts))
        return sheet._replace(columns=(*sheet.columns, name), cells=(*sheet.cells, column))

    def _check_listing(self, grid: Grid, variable: Variable, priced: dict[Value, Decimal]) -> None:
        if len(grid.columns) == 1 and (missing := [value for value in variable.domain if value not in priced]):
            self.reading.warn(
                f"{grid.place.source} does not list {missing[0]!r}, and so rules it out; if it only gives prices, "
                f"use {advice('prices', grid.place.name)}"
            )

    def of_list(self, grid: Grid) -> tuple[str, ...]:
        """Takes in a price list, and gives the options that it prices."""
        columns, prices = list(grid.columns), grid.prices
        if not prices and len(columns) > 1:
            prices = [columns.pop(next((at for at, c in enumerate(columns) if looks_like_prices(c)), -1))]
        if not prices or len(columns) > 2 or (len(columns) == 2 and columns[0].name in self.variables):
            raise InputError(
                f"{grid.place.source}: a price list has the columns option, value and price, or one option and its "
                "price; leave out others with --ignore, or name the column of prices with --price instead"
            )
        names = columns[0].cells() if len(columns) == 2 else [columns[0].name] * len(grid.row_numbers)
        found: defaultdict[str, dict[Value, Decimal]] = defaultdict(dict)
        for row, (name, text, amount) in enumerate(
            zip(names, columns[-1].cells(), self._read(grid, prices), strict=True)
        ):
            variable = self.variables.named(name, grid.at(row))
            for place in variable.places(variable.read(text, grid, columns[-1], row)):
                if found[variable.name].setdefault(value := variable.domain[place], amount) != amount:
                    raise InputError(f"{grid.at(row)}: {variable.name} = {value!r} already has another price")
        for name, by_value in found.items():
            self._add(name, by_value)
        return tuple(found)

    def _add(self, name: str, by_value: dict[Value, Decimal]) -> None:
        for value, amount in by_value.items():
            self.amounts[name][value] = self.amounts[name].get(value, 0) + amount

    def _read(self, grid: Grid, columns: Sequence[Column]) -> list[Decimal]:
        """The price of each row."""
        parts = []
        for column in columns:
            if named := re.search(r"[$€£¥₹₺]|\b(?:EUR|USD|GBP|CHF)\b", column.name):
                self._note_currency(named[0], f"{grid.place.source}, column {column.name!r}")
            if "" in column.texts:
                self.reading.warn(f"{grid.cell(column, '')}: an empty price is read as 0; write 0 if that is meant")
            readings = [self._readings(text, grid, column) for text in column.texts]
            amounts = self._settle(readings, grid, column)
            parts.append(map(amounts.__getitem__, column.codes))
        return [sum(row, Decimal(0)) for row in zip(*parts, strict=True)]

    def _readings(self, text: str, grid: Grid, column: Column) -> dict[str, Decimal]:
        """The amount under each decimal mark that the text can have."""
        if not text or _FREE.fullmatch(text):
            return dict.fromkeys(_WRITTEN, Decimal(0))
        if _SCIENTIFIC.fullmatch(text):
            return dict.fromkeys(_WRITTEN, round(Decimal(text.replace(",", ".")), 9).normalize())
        if isinstance(text, Number) and not text.endswith("%") and abs(Decimal(text)) < 10**15:
            self._note_currency(text.currency, grid.cell(column, text))
            return dict.fromkeys(_WRITTEN, round(Decimal(text), 9) if len(text) > 12 else Decimal(text))
        readings = {}
        if (match := _AMOUNT.fullmatch(_narrow(text))) and (match[1] == "(") == bool(match[6]):
            if match[2] or match[5]:
                self._note_currency(match[2] or match[5], grid.cell(column, text))
            sign = "-" if match[1].strip("+") or match[3] else ""
            for mark, point in [("point", "."), ("comma", ",")]:
                if _WRITTEN[mark].fullmatch(match[4]) and len(digits := re.sub(rf"[^\d{point}]", "", match[4])) <= 20:
                    readings[mark] = Decimal(sign + digits.replace(point, "."))
        if not readings:
            raise InputError(f"{grid.cell(column, text)}: {text!r} is not a price")
        return readings

    def _settle(self, readings: list[dict[str, Decimal]], grid: Grid, column: Column) -> list[Decimal]:
        """A column has one decimal mark. `1,500` alone does not tell which."""
        marks = [mark for mark in _WRITTEN if self.reading.settings.decimal in (None, mark)]
        for text, found in zip(column.texts, readings, strict=True):
            if not (left := [mark for mark in marks if mark in found]):
                raise InputError(f"{grid.cell(column, text)}: {text!r} is not a price with a decimal {marks[0]}")
            marks = left
        for text, found in zip(column.texts, readings, strict=True):
            if found[marks[0]] != found[marks[-1]]:
                raise InputError(
                    f"{grid.cell(column, text)}: the price {text!r} is {found['point']} with "
                    f"{advice('decimal', 'point')}, and {found['comma']} with {advice('decimal', 'comma')}; say which"
                )
        return [found[marks[0]] for found in readings]

    def _note_currency(self, currency: str, where: str) -> None:
        currency = _SIGNS.get(currency, currency)
        if currency and self.currency not in ("", currency):
            raise InputError(f"{where}: this price is in {currency}, and others are in {self.currency}")
        self.currency = self.currency or currency


def _by_value(variable: Variable, cells: Sequence[int], amounts: list[Decimal]) -> dict[Value, Decimal] | None:
    """The price of each value, if the value alone decides the price of a row."""
    found: dict[Value, Decimal] = {}
    for entry, amount in dict.fromkeys(zip(cells, amounts, strict=True)):
        for place in variable.places(entry):
            if found.setdefault(variable.domain[place], amount) != amount:
                return None
    return found


def _refuse_two_prices(
    grid: Grid, variables: list[Variable], columns: Sequence[Sequence[int]], amounts: list[Decimal]
) -> None:
    """Rows are sets of bits here, so that each row meets all the others in a few operations."""
    by_amount: defaultdict[Decimal, int] = defaultdict(int)
    for row, amount in enumerate(amounts):
        by_amount[amount] |= 1 << row
    overlapping = []
    for variable, cells in zip(variables, columns, strict=True):
        rows: defaultdict[int, int] = defaultdict(int)
        for row, entry in enumerate(cells):
            rows[entry] |= 1 << row
        meeting = dict(rows)
        for wide in [entry for entry in rows if entry == STAR or entry >= len(variable.domain)]:
            check_time()
            places = variable.places(wide)
            for entry in rows:
                if not places.isdisjoint(variable.places(entry)):
                    meeting[wide] |= rows[entry]
                    meeting[entry] |= rows[wide]
        overlapping.append(meeting)
    for row, amount in enumerate(amounts):
        others = ~by_amount[amount]
        for meeting, cells in zip(overlapping, columns, strict=True):
            others &= meeting[cells[row]]
        if others:
            other = grid.row_numbers[(others & -others).bit_length() - 1]
            raise InputError(f"{grid.at(row)}: row {other} gives the same combination another price")
