"""Constraints and terms beyond what operators can write. docs/constraints.md gives the consistency of each."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any
from weakref import WeakValueDictionary

from .. import _core
from ..budget import budget
from ..diagram.automata import Automaton
from ..errors import InputError
from ..expressions.expression import (
    Expression,
    Operation,
    Variable,
    as_scope,
    boolean,
    check_alphabet,
    comparable,
    domain_of,
    flatten,
    in_common_codes,
    integers,
    is_frame,
    is_text,
    members,
    number,
    selection,
    vocabulary,
)
from ..expressions.fractional import in_one_scale
from ..labels import advice
from ..tables.rows import read_grid
from ..values import Codes, Domain, as_function, compact, show, union, unite
from .arguments import in_order_of, keys_of

_known_rows: WeakValueDictionary[int, _core.Rows] = WeakValueDictionary()


class Table:
    """Rows as the user gave them, in the codes of the scope. Equal rows are stored once."""

    def __init__(self, rows: _core.Rows) -> None:
        twin = _known_rows.setdefault(rows.digest(), rows)
        self.rows = twin if twin == rows else rows

    def diagram(self, domains: Sequence[Domain]) -> _core.Diagram:
        return self.rows.diagram(None if self.rows.is_plain else [domain.codes for domain in domains], budget())

    def mentioned(self, column: int) -> Codes:
        cells = set(self.rows.column(column)) - {None}
        sets = [cell for cell in cells if isinstance(cell, Sequence)]
        return unite([compact(cell for cell in cells if isinstance(cell, int)), *sets])

    def allows(self, codes: Sequence[int], domains: Sequence[Domain]) -> bool:
        return self.rows.allows(codes)

    def on(self, scope: Any, allowed: bool = True) -> Expression:
        operands, domains = as_scope(scope)
        constraint = Operation("relation", operands, (self, domains))
        return constraint if allowed else ~constraint


class _SmallTables(dict[tuple[int, ...], list[tuple[Any, tuple[Domain, ...], Table]]]):
    """A short list of rows of integers is often given thousands of times, and is read only once.

    For a height and the ids of some domains: the latest rows, copied, with those domains and their table.
    """

    def find(self, rows: Any, domains: tuple[Domain, ...]) -> Table | None:
        if type(rows) is not list or not 0 < len(rows) * len(domains) <= 2000:
            return None
        try:
            for copy, _, known in self.get(key := (len(rows), *map(id, domains)), ()):
                if copy == rows:
                    return known
        except (ValueError, TypeError, InputError):
            return None  # An array, an expression or a missing value among the cells has no truth value.
        if any(domain.is_text for domain in domains) or not {list, tuple}.issuperset(map(type, rows)):
            return None
        if set(map(type, chain.from_iterable(rows))) != {int}:
            return None
        known = Table(read_grid(rows, len(domains)).encode(domains))
        if len(self) > 32:
            self.clear()
        self[key] = [([row[:] for row in rows], domains, known), *self.get(key, ())[:7]]
        return known


_small_tables = _SmallTables()


def table(scope: Any, rows: Any, *, allowed: bool = True) -> Expression:
    """`scope` is one of `rows`, or with `allowed=False` none of them. Rows are as for `MDD.from_rows`."""
    if is_frame(rows) and isinstance(scope, Mapping) and set(keys := keys_of(scope) or ()) == set(rows.columns):
        rows = rows[list(keys)]
    scope = list(flatten(scope, "the scope"))
    operands, domains = as_scope(scope)
    try:
        if known := _small_tables.find(rows, domains):
            constraint: Expression = Operation("relation", operands, (known, domains))
            return constraint if allowed else ~constraint
        grid = read_grid(rows, len(scope))
        constraint = Table(grid.encode(domains)).on(scope, allowed)
    except InputError as error:
        if scope and all(isinstance(item, str) for item in scope):
            raise InputError(f"{error}; a string in a scope is a constant, and a variable is model[name]") from None
        raise
    text = [(place, item) for place, item in enumerate(scope) if isinstance(item, Variable) and is_text(item)]
    vocabulary(scope).check((grid.labels(place), item._domain, show(item)) for place, item in text)
    return constraint


def automaton(scope: Any, transitions: Iterable[Any], start: Hashable, finals: Iterable[Hashable]) -> Expression:
    """A DFA or NFA of (source, value, target) triples accepts `scope`."""
    scope, machine = list(flatten(scope, "the scope")), Automaton.from_transitions(transitions, start, finals)
    operands, domains = as_scope(scope)
    check_alphabet(scope, machine.values)
    return Operation("relation", operands, (machine, domains))


def regular(scope: Any, pattern: str) -> Expression:
    """`scope` matches a regex over its values, such as `0* 1{3} 0+`."""
    operands, domains = as_scope(scope)
    return Operation("relation", operands, (Automaton.from_regex(pattern, domains), domains))


def predicate(scope: Any, test: Callable[..., object]) -> Expression:
    """`test(*values)` is true. It is kept arc consistent by trying combinations, so keep the scope short."""
    test = as_function(test, "the test of a predicate")
    operands, domains = as_scope(scope)
    return Operation("predicate", operands, (test, domains))


def all_different(*items: Any, except_: Any = ()) -> Expression:
    """No two of the variables or expressions are equal, unless their value is in `except_`."""
    listed = list(flatten(items))
    if any(map(is_text, listed)):
        operands, domain = in_common_codes(listed)
        check_alphabet([item for item in listed if isinstance(item, Variable)], listed)
        return Operation("all_different", operands, selection(listed, domain, except_))
    has_exceptions = listed and not (type(except_) is tuple and not except_)
    return Operation("all_different", list(map(number, listed)), integers(except_) if has_exceptions else range(0))


def if_then_else(condition: Any, then: Any, otherwise: Any) -> Expression:
    """The number `then` where `condition` holds, and `otherwise` where it does not."""
    return in_one_scale([otherwise, then], lambda entries: Operation("element", [boolean(condition), *entries]))


def count(items: Any, value: Any) -> Expression:
    """How many of `items` equal `value`: a value, an expression, or a set or range of values."""
    is_many = isinstance(value, Iterable) and not isinstance(value, str)
    values = value if isinstance(value, range) else list(members(value))
    listed = list(flatten(items))
    if not isinstance(values, range) and any(isinstance(one, Expression) for one in values):
        matches = [[item == one for one in values] for item in listed]
        return Operation("add", [Operation("or", list(map(boolean, m))) if is_many else boolean(m[0]) for m in matches])
    if isinstance(value, str) and listed and not any(value in getattr(i, "domain", [i]) for i in listed if is_text(i)):
        known_values = union(domain_of(item) for item in listed if is_text(item))
        raise InputError(f"{show(value)} is not a value of any of the items counted; {advice(value, known_values)}")
    if not isinstance(values, range):
        check_alphabet(listed, values)
    # Variables of one domain share the set of codes.
    known: dict[Domain, Any] = {}

    def is_counted(item: Any) -> Expression | int:
        if not isinstance(item, Variable):
            return item.isin(values) if isinstance(item, Expression) else int(item in values)
        if item._domain not in known:
            known[item._domain] = compact(item._domain.select(values)) if is_text(item) else integers(values)
        return Operation("in", [item], known[item._domain])

    return Operation("add", list(map(is_counted, listed)))


def cardinality(items: Any, counts: Mapping[Any, Any], *, closed: bool = False) -> Expression:
    """Each value in `counts` is taken by so many of `items`: an integer, a range of them, or an expression.

    With `closed`, the items take no other value.
    """
    if not isinstance(counts, Mapping):
        raise InputError(f"the counts of a cardinality must map values to counts, not be {show(counts)}")
    listed = list(flatten(items))
    for value in counts:
        if isinstance(value, Iterable) and not isinstance(value, str):
            raise InputError(f"a cardinality counts single values, not {show(value)}; mddc.count takes a set")
    totals = [count(listed, value) for value in counts]
    wanted: list[Any] = [integers(w) if isinstance(w, Iterable) else number(w) for w in counts.values()]
    parts = [t.isin(w) if isinstance(w, Iterable) else t == w for t, w in zip(totals, wanted, strict=True)]
    if not any(isinstance(value, Expression) for value in counts):
        # Implied, but it is what sees that the items are too few or too many for the counts.
        spans = [((w[0], w[-1]) if w else (0, 0)) if isinstance(w, Sequence) else (w, w) for w in wanted]
        counted = count(listed, list(counts))
        parts += [sum(low for low, _ in spans) <= counted, counted <= sum(high for _, high in spans)]
    if closed:
        parts.append(count(listed, list(counts)) == len(listed))
    return Operation("and", list(map(boolean, parts)))


def _extreme(name: str, items: Any) -> Expression:
    operands = list(flatten(items))
    if not operands:
        raise InputError(f"there is no {name} of nothing")
    return in_one_scale(operands, lambda numbers: Operation(name, numbers))


def minimum(*items: Any) -> Expression:
    """The smallest of some variables, expressions and integers."""
    return _extreme("minimum", items)


def maximum(*items: Any) -> Expression:
    """The largest of some variables, expressions and integers."""
    return _extreme("maximum", items)


def quotient(dividend: Any, divisor: Any) -> Expression:
    """Division that rounds toward zero, as in C and MiniZinc. `//` rounds down."""
    return Operation("quotient", [number(dividend), number(divisor)])


def remainder(dividend: Any, divisor: Any) -> Expression:
    """What `quotient` leaves. It has the sign of the dividend, where `%` has that of the divisor."""
    return Operation("remainder", [number(dividend), number(divisor)])


def lex_less_equal(left: Any, right: Any, *, strict: bool = False) -> Expression:
    """`left` comes before `right` in lexicographic order, or, unless `strict`, equals it."""
    if isinstance(left, Mapping):
        right = in_order_of(left, right, "items on the right")
    ours, theirs = list(flatten(left, "the left side")), list(flatten(right, "the right side"))
    rest: Expression | int = int(len(ours) < len(theirs) or (len(ours) == len(theirs) and not strict))
    # Each place must be smaller, or may be equal if the rest is in order. The chain has no cycle, so it is GAC.
    for our, their in reversed(list(zip(ours, theirs, strict=False))):
        a, b = comparable(our, their, by_order=True)
        rest = Operation("<", [a, Operation("add", [b, rest])])
    # As in any constraint, an undefined item makes it false, even if an earlier place has decided the order.
    defined = [Operation("==", [item, item]) for item in ours + theirs if getattr(item, "_is_partial", False)]
    return Operation("and", [rest, *defined])
