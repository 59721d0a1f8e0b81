"""Arguments that have an item for each task, box, node or bin."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..expressions.expression import Expression, contents, flatten, has_expression, is_frame, number
from ..values import as_list, is_iterable, show

Term = Expression | int


def is_many(item: Any) -> bool:
    return is_iterable(item) and not isinstance(item, str | bytes)


def keys_of(items: Any) -> list[Any] | None:
    """The keys of a mapping, or the index of a Series or a DataFrame."""
    if isinstance(items, Mapping):
        return None if has_expression(items) else list(items)
    return list(items.index) if hasattr(type(items), "loc") else None


def rows_of(items: Any, what: str) -> list[Any]:
    """The items of a container, or the rows of a matrix or a frame."""
    if is_frame(items) or getattr(items, "ndim", 1) > 1:
        return list(items.to_numpy() if is_frame(items) else items)
    return as_list(contents(items, f"the collection of {what}") if is_many(items) else items, f"the {what}")


def in_order_of(leader: Any, items: Any, what: str) -> Any:
    """`items`, put in the order of `leader` if both have keys."""
    order, own = keys_of(leader), keys_of(items)
    if order is None or own is None or order == own:
        return items
    entries = dict(zip(own, rows_of(items, what), strict=True))
    if all(key in entries for key in order) and len(entries) == len(own):
        return [entries[key] for key in order]
    if isinstance(leader, Mapping) and isinstance(items, Mapping):
        raise InputError(f"the {what} lack the key {show(next(key for key in order if key not in entries))}")
    return items


def numbers(items: Any, what: str) -> list[Term]:
    return list(map(number, flatten(items, f"the collection of {what}")))


def one_each(items: Any, count: int, what: str, of: str) -> list[Term]:
    """`count` numbers, from so many or from one for all."""
    listed = numbers(items, what) if is_many(items) else [number(items)] * count
    if len(listed) != count:
        raise InputError(f"there are {len(listed)} {what} for {count} {of}")
    return listed


def never_negative(terms: list[Term], what: str, width: int = 1) -> list[Term]:
    """`terms`, unless one of them can only be negative. There are `width` for each thing that a message counts."""
    for place, term in enumerate(terms):
        if (term if isinstance(term, int) else term._high) < 0:
            raise InputError(f"the {what} {place // width} is negative: {show(term)}")
    return terms
