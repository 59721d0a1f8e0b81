"""Variables whose values are places: a next node, a partner or a bin. docs/scheduling.md has the details."""

from typing import Any

from ..errors import InputError, warn
from ..expressions.expression import Expression, Operation, boolean, flatten, integers, number
from ..values import show
from .arguments import Term, in_order_of, is_many, keys_of, never_negative, numbers, one_each, rows_of
from .functions import count


def circuit(successors: Any, *, optional: bool = False) -> Expression:
    """Going from each node i to `successors[i]` visits all nodes in one cycle. They are numbered from 0.

    With `optional`, a node that is its own successor is left out, and all may be. A successor that is not a node makes
    the constraint false.
    """
    return Operation("circuit", _places(_by_place(successors, "successors"), "successor of node"), bool(optional))


def inverse(left: Any, right: Any) -> Expression:
    """`left[i] == j` exactly when `right[j] == i`: each is a permutation of 0, 1, ..., and undoes the other."""
    ours, theirs = _by_place(left, "left items"), _by_place(right, "right items")
    if len(ours) != len(theirs):
        raise InputError(f"the sides of an inverse must be equally long, but have {len(ours)} and {len(theirs)} items")
    return Operation("inverse", [*_places(ours, "left item"), *_places(theirs, "right item", warns=False)])


def _by_place(items: Any, what: str) -> list[Term]:
    """A mapping whose keys are the places may have them in any order."""
    keys = keys_of(items)
    is_numbered = keys is not None and set(keys) == set(range(len(keys)))
    return numbers(in_order_of(dict.fromkeys(range(len(keys or ()))), items, what) if is_numbered else items, what)


def _places(terms: list[Term], what: str, warns: bool = True) -> list[Term]:
    for place, term in enumerate(terms):
        if isinstance(term, int) and not 0 <= term < len(terms):
            raise InputError(f"the {what} {place} is {term}, which is not from 0 to {len(terms) - 1}")
    variables = [term for term in terms if not isinstance(term, int)]
    if (
        warns
        and len(variables) == len(terms) > 1
        and {(term._low, term._high) for term in variables} == {(1, len(terms))}
    ):
        warn(f"places count from 0, but {show(terms[0])} and the others go from 1 to {len(terms)}; subtract 1")
    return terms


def bin_packing(bins: Any, sizes: Any, loads: Any) -> Expression:
    """Item i goes into bin `bins[i]`, and `loads[b]` is the total size of the items in bin b.

    A load is an expression, an integer, or a range that holds it: `range(11)` is a capacity of 10. Bins are numbered
    from 0, unless `loads` maps their numbers or labels to loads. An item in no such bin makes the constraint false.
    """
    items = list(flatten(bins, "the collection of bins"))
    amounts = never_negative(one_each(in_order_of(bins, sizes, "sizes"), len(items), "sizes", "items"), "size of item")
    wanted = [integers(load) if is_many(load) else number(load) for load in rows_of(loads, "loads")]
    names = keys_of(loads) or range(len(wanted))
    for place, item in enumerate(items):
        if not isinstance(item, Expression) and item not in names:
            raise InputError(f"item {place} is in bin {show(item)}, but the bins are {show(names)}")
    parts: list[Any] = [item.isin(names) for item in items if isinstance(item, Expression)]
    parts += [amount >= 0 for amount in amounts if not isinstance(amount, int)]
    totals = []
    for name, load in zip(names, wanted, strict=True):
        inside = count(items, [name]).operands  # type: ignore[attr-defined]
        totals.append(Operation("add", [amount * flag for amount, flag in zip(amounts, inside, strict=True)]))
        parts.append(totals[-1].isin(load) if is_many(load) else totals[-1] == load)
    whole = Operation("add", amounts)
    if all(isinstance(term, int) for term in (*wanted, *amounts)) and sum(wanted) > whole._high:  # type: ignore[arg-type]
        warn("the loads add up to more than the sizes, so they cannot be met; for a capacity c, give range(c + 1)")
    # Implied, but it is what sees that the room which one bin wastes is lacking in the others.
    parts.append(Operation("add", list(totals)) == whole)
    return Operation("and", list(map(boolean, parts)))
