"""Warnings about labels that no domain has. Such a label matches nothing, which can switch a whole rule off."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .errors import warn
from .values import Domain, as_list, is_iterable, show, union

# Looking for the nearest label takes about a microsecond a character of each candidate.
_MOST_COMPARED = 10_000


def nearest(label: str, domain: Domain, likeness: float = 0.6) -> str | None:
    """The label of the domain that is most like this one, whatever their case, if any is alike enough."""
    import difflib

    known = {value.casefold(): value for value in domain.values[:_MOST_COMPARED] if isinstance(value, str)}
    close = difflib.get_close_matches(label.casefold().strip()[:200], known, n=1, cutoff=likeness)
    return known[close[0]] if close else None


def advice(value: object, domain: Domain) -> str:
    """What to tell someone who gave a value that the domain lacks."""
    close = nearest(value, domain) if isinstance(value, str) else None
    return f"its values are {show(domain.values)}" + ("" if close is None else f"; did you mean {show(close)}?")


class Vocabulary:
    """The text domains of one model or diagram, and the labels that have been reported."""

    def __init__(self, domains: Iterable[Domain] = ()) -> None:
        self.domains = {domain for domain in domains if domain.is_text}
        self._reported: set[str] = set()

    def check(self, uses: Iterable[tuple[Iterable[object], Domain, str]], is_certain: bool = False) -> None:
        """Gives one warning for the unknown labels among (values, domain, name of the place) triples.

        Unless the mistake `is_certain`, a label of an overlapping domain passes.
        """
        strangers = {
            value: (domain, place)
            for values, domain, place in uses
            if domain.is_text
            for value in values
            if isinstance(value, str) and domain.code(value) is None and value not in self._reported
            if is_certain or not self._excuses(value, domain)
        }
        if strangers:
            label, (domain, place) = next(iter(strangers.items()))
            others = list(strangers)[1:]
            more = f" (nor {'do' if others[1:] else 'does'} {show(others)[1:].removesuffix(']')})" if others else ""
            warn(f"{show(label)} is not a value of {place}, so it matches nothing{more}; {advice(label, domain)}")
            self._reported.update(strangers)

    def _excuses(self, label: str, domain: Domain) -> bool:
        """One rule may serve variables whose domains overlap, as when some nurses work no nights."""
        return any(
            other.code(label) is not None and any(other.code(value) is not None for value in domain.values)
            for other in list(self.domains)
        )


def check_word(values: Iterable[object], domains: Sequence[Domain]) -> None:
    """Warns of the labels among `values` that none of the columns has."""
    if text := [domain for domain in domains if domain.is_text]:
        Vocabulary().check([(values, union(text), "any column")])


def as_cell(cell: Any) -> Any:
    """A cell that can be read twice."""
    return as_list(cell, "a cell") if isinstance(cell, Iterator) else cell


def named_in(cell: Any) -> list[Any]:
    """What a cell names, in an order that is the same in every run. A range names no label."""
    is_many = is_iterable(cell) and not isinstance(cell, str | bytes | range)
    return sorted(cell, key=str) if is_many else [cell]
