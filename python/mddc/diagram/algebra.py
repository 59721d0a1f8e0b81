"""Lines up the columns and the codes of two diagrams, so that the core can combine them."""

from collections.abc import Hashable, Sequence
from typing import Any

from .. import _core
from ..budget import budget, check_time
from ..errors import InputError, LimitError
from ..tables.columns import Columns
from ..values import Domain, label_order, show, union

Diagram = _core.Diagram


def positions(wanted: Sequence[Any], present: Sequence[Any]) -> list[int]:
    """Where each of `wanted` stands in `present`."""
    places = {item: place for place, item in enumerate(present)}
    return [places[item] for item in wanted]


def recode(core: Diagram, domains: Sequence[Domain], targets: Sequence[Domain]) -> Diagram:
    """The same rows in the codes of `targets`. Rows with a label that these lack are dropped."""
    pairs = list(zip(domains, targets, strict=True))
    maps = {(ours, theirs): ours.recoding(theirs) for ours, theirs in set(pairs)}
    if all(recoding is None for recoding in maps.values()):
        return core
    return core.relabel([maps[pair] for pair in pairs], budget())


def identity(core: Diagram, columns: Columns) -> Hashable:
    """What two diagrams have in common exactly when their rows are equal: text is coded in sorted order."""
    if not any(domain.is_text for domain in columns.domains):
        return core, ()
    targets = [
        Domain(sorted(map(domain.value, alphabet), key=label_order)) if domain.is_text else domain
        for domain, alphabet in zip(columns.domains, core.alphabets(), strict=True)
    ]
    labels = tuple((place, domain.values) for place, domain in enumerate(targets) if domain.is_text)
    return recode(core, columns.domains, targets), labels


def _union_or_first(domains: Sequence[Domain]) -> Domain:
    """The domain of a result whose values all come from the first operand: a union too large to list is not needed."""
    try:
        return union(domains)
    except LimitError:
        check_time()
        return domains[0]


def combine(left: Diagram, ours: Columns, right: Diagram, theirs: Columns, operation: str) -> tuple[Diagram, Columns]:
    """A set operation. Columns are matched by name if both have names, and their domains are united."""
    if left.arity != right.arity:
        raise InputError(f"cannot combine diagrams of {left.arity} and {right.arity} columns; join() can")
    if ours.names and theirs.names and ours.names != theirs.names:
        if set(ours.names) != set(theirs.names):
            raise InputError(f"cannot combine the columns {show(ours.names)} and {show(theirs.names)}; join() can")
        order = positions(ours.names, theirs.names)
        right, theirs = right.permute(order, budget()), theirs.pick(order)
    pairs = list(zip(ours.domains, theirs.domains, strict=True))
    united = {pair: union(pair) if operation in "|^" else _union_or_first(pair) for pair in set(pairs)}
    domains = tuple(united[pair] for pair in pairs)
    left, right = recode(left, ours.domains, domains), recode(right, theirs.domains, domains)
    return left.combine(right, operation, budget()), Columns(domains, ours.names or theirs.names)


def join(left: Diagram, ours: Columns, right: Diagram, theirs: Columns) -> tuple[Diagram, Columns]:
    """The natural join."""
    if ours.names is None or theirs.names is None:
        raise InputError("join() matches columns by name, so both diagrams need names")
    domains = dict(zip(ours.names, ours.domains, strict=True))
    for name, domain in zip(theirs.names, theirs.domains, strict=True):
        domains[name] = _union_or_first([domains.get(name, domain), domain])
    left = recode(left, ours.domains, [domains[name] for name in ours.names])
    right = recode(right, theirs.domains, [domains[name] for name in theirs.names])
    core, _ = join_in_order(left, ours.names, right, theirs.names, list(domains))
    return core, Columns(tuple(domains.values()), tuple(domains))


def join_in_order(
    left: Diagram, ours: Sequence[Any], right: Diagram, theirs: Sequence[Any], order: Sequence[Any]
) -> tuple[Diagram, list[Any]]:
    """Joins two diagrams whose columns have keys. The result's follow `order`, as the left one's must."""
    in_left, in_right = set(ours), set(theirs)
    keys = [key for key in order if key in in_left or key in in_right]
    right = right.permute(positions([key for key in keys if key in in_right], theirs), budget())
    sources = "".join("l" if key not in in_right else "b" if key in in_left else "r" for key in keys)
    return left.join(right, sources, budget()), keys


def sift(core: Diagram) -> tuple[Diagram, list[int]]:
    """Sifts until a round gains less than a fiftieth. Gives the diagram, and the old place of each column."""
    places = list(range(core.arity))
    while True:
        before = core.edge_count
        core, order = core.sift(budget())
        places = [places[place] for place in order]
        if 50 * (before - core.edge_count) <= before:
            return core, places
