"""`element`: the entry of a list, a matrix, a mapping or a frame at a variable index."""

from collections.abc import Mapping, Sequence, Set
from numbers import Integral
from typing import Any

from ..budget import require
from ..errors import InputError
from ..expressions.expression import Expression, Operation, contents, domain_of, is_frame, is_text, number
from ..expressions.fractional import in_one_scale
from ..values import as_list, show


def element(entries: Any, index: Any) -> Expression:
    """`entries[index]`, counting from 0. For a matrix, `index` is a (row, column) pair.

    Entries are variables, expressions or integers. An index out of range leaves the term undefined. A mapping is
    looked into by key, if its keys are integers or the labels of a text index, as the index is.
    """
    indices = list(index) if isinstance(index, tuple | list) else [index]
    level, lengths, places = [_nested(entries, len(indices))], [], []
    for item in indices:
        keys = _keys(level, item)
        rows = [_entries(row) if keys is None else [_keyed(row)[key] for key in keys] for row in level]
        if len(set(map(len, rows))) > 1:
            raise InputError("the rows of an element's matrix differ in length")
        lengths.append(len(rows[0]) if rows else 0)
        level = [entry for row in rows for entry in row]
        places.append(_place(item, keys))
    if len(places) > 1:
        offsets: list[Expression | int] = []
        stride = 1
        for place, length in zip(reversed(places), reversed(lengths), strict=True):
            offsets.append(Operation("element", [place, *(stride * step for step in range(length))]))
            stride *= length
        places = [Operation("add", offsets)]
    if not places:
        raise InputError("an element needs an index")
    return in_one_scale(level, lambda numbers: Operation("element", [places[0], *numbers]))


def _nested(entries: Any, depth: int) -> Any:
    """A mapping from (row, column) pairs as one from rows to mappings."""
    if depth < 2 or not isinstance(entries, Mapping) or not all(isinstance(key, tuple) and key for key in entries):
        return entries
    rows: dict[Any, dict[Any, Any]] = {}
    for key, entry in entries.items():
        rows.setdefault(key[0], {})[key[1] if len(key) == 2 else key[1:]] = entry
    return {key: _nested(row, depth - 1) for key, row in rows.items()}


def _entries(row: Any) -> list[Any]:
    if is_frame(row):
        return [line for _, line in row.iterrows()]
    what = "the entries of an element, for each index,"
    return as_list(contents(row, "a row of entries") if isinstance(row, Mapping | Set) else row, what)


def _keyed(row: Any) -> Any:
    return row.loc if hasattr(type(row), "loc") else row


def _keys(rows: list[Any], index: Any) -> Sequence[Any] | None:
    """The keys by which an index looks into each of `rows`; None if it counts places."""
    are_mappings = all(isinstance(row, Mapping) for row in rows)
    if not rows or not (are_mappings or (is_text(index) and all(hasattr(type(row), "loc") for row in rows))):
        return None
    found = [list(row if are_mappings else row.index) for row in rows]
    if is_text(index) and any(isinstance(key, str) for key in found[0]):
        keys: Sequence[Any] = domain_of(index).values
        if not are_mappings and not any(key in found[0] for key in keys):
            return None
    elif not is_text(index) and all(isinstance(key, Integral) for row in found for key in row):
        keys = sorted({int(key) for row in found for key in row})
    else:
        return None
    for known in map(set, found):
        if missing := [key for key in keys if key not in known]:
            raise InputError(f"the entries of an element lack the key {show(missing[0])}")
    return keys


def _place(index: Any, keys: Sequence[Any] | None) -> Expression | int:
    """A text variable counts by the place of its value in its domain."""
    if is_text(index) and (keys is not None or isinstance(index, Expression)):
        return index if isinstance(index, Expression) else 0
    if not keys:
        return number(index)
    offset = number(index) - keys[0] if keys[0] else number(index)
    if keys[-1] - keys[0] < len(keys):
        return offset
    require("values", keys[-1] - keys[0], "the span of an element's keys")
    places = {key: place for place, key in enumerate(keys)}
    return Operation("element", [offset, *(places.get(key, -1) for key in range(keys[0], keys[-1] + 1))])
