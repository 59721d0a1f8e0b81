"""Cells that stand for several values: `red, blue`, `all except red`, `60-80`, `>= 100`."""

# ruff: noqa: RUF001 (the signs are meant)
import re
from collections.abc import Container
from decimal import Decimal
from typing import NamedTuple

_NUMBER = r"(-?\d{1,19}(?:\.\d{1,19})?)\s*(?:[^\W\d]{1,6}|[%\"])?"
_AMOUNT = re.compile(_NUMBER)
_CLOSED = re.compile(rf"(?:from )?{_NUMBER}\s*(?:[-–—~…]|\.\.\.?| to | bis )\s*{_NUMBER}", re.IGNORECASE)
_OPEN = re.compile(rf"(<=?|>=?|[≤≥]|up to|from|under|over|max\.?|min\.?)\s*{_NUMBER}|{_NUMBER}\s*\+", re.IGNORECASE)
_NEGATION = re.compile(r"(?:(?:all|any|\*)\w*\s+(?:except|but)|except|not)\s+|(?:<>|!=|≠)\s*", re.IGNORECASE)
_SEPARATOR = re.compile(r"\s*(?:,\s*or\s|[,;|\n]|\sor\s)\s*")
_WEAK_SEPARATOR = re.compile(r"\s*(?:[/&]|\sand\s)\s*")
_ENDLESS = Decimal("Infinity")


class Span(NamedTuple):
    low: Decimal
    high: Decimal
    has_ends: bool = True

    def holds(self, label: object) -> bool:
        number = amount(str(label))
        return number is not None and (self.low < number < self.high or (self.has_ends and number in self[:2]))

    @property
    def is_closed(self) -> bool:
        return self.low.is_finite() and self.high.is_finite()


class Selection(NamedTuple):
    labels: list[str]
    spans: list[Span]
    is_negated: bool = False


def amount(label: str) -> Decimal | None:
    """The number in a label such as `1.6` or `60 cm`."""
    return Decimal(match[1]) if (match := _AMOUNT.fullmatch(label)) else None


def read_selection(text: str, known: Container[str], *, lists: bool, ranges: bool) -> Selection | None:
    """What a cell selects, or None if it is one label. A slash or an "and" divides `known` labels only."""
    if text.startswith("'"):
        return None
    negation = _NEGATION.match(text) if lists else None
    parts = [text[negation.end() :] if negation else text]
    if lists:
        parts = [piece for part in _SEPARATOR.split(parts[0]) if part for piece in _pieces(part, known)]
    spans = {part: span for part in parts if ranges and (span := _span(part))}
    if not parts or (parts == [text] and not spans):
        return None
    return Selection([part for part in parts if part not in spans], list(spans.values()), bool(negation))


def _pieces(part: str, known: Container[str]) -> list[str]:
    pieces = _WEAK_SEPARATOR.split(part)
    return pieces if all(piece in known for piece in pieces) else [part]


def _span(text: str) -> Span | None:
    if closed := _CLOSED.fullmatch(text):
        low, high = map(Decimal, closed.groups())
        return Span(low, high) if low < high else None
    if not (match := _OPEN.fullmatch(text)):
        return None
    sign, number = (match[1] or "from").lower(), Decimal(match[2] or match[3])
    is_upper = sign.startswith(("<", "≤", "up", "under", "max"))
    return Span(*((-_ENDLESS, number) if is_upper else (number, _ENDLESS)), sign not in ("<", ">", "under", "over"))
