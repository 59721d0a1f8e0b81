"""Variables, and the expressions and constraints that operators make of them.

An expression is an immutable tree that knows its bounds. A constraint is an expression whose value is 0 or 1,
so constraints can be negated, combined and summed. A term can be undefined, as a quotient by zero or an index
out of range is; the nearest comparison or constraint above it is then false.
"""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NoReturn, Protocol

from .. import _core
from ..budget import require
from ..errors import InputError, warn
from ..labels import Vocabulary, advice
from ..values import ANY, LARGEST, Codes, Domain, Value, as_value, compact, is_unordered, label_order, show, size, union
from . import operations


class Owner(Vocabulary):
    """Stands for a model in its variables, which then need not keep the model alive."""


class Relation(Protocol):
    """A set of rows that a constraint can be about."""

    def diagram(self, domains: Sequence[Domain]) -> _core.Diagram:
        """Its rows in the codes of `domains`. Rows outside them may be left in."""

    def mentioned(self, column: int) -> Codes:
        """The integers that it names in a column. It treats all others alike."""

    def allows(self, codes: Sequence[int], domains: Sequence[Domain]) -> bool:
        """Whether it has a row, judged from what the user gave and not from the diagram."""


def _binary(name: str, reflected: bool = False) -> Any:
    return lambda self, other: self._apply(name, other, reflected)


class Expression(_core.Term):
    """A variable, or something computed from variables. Python's operators build larger ones."""

    __slots__ = ()

    # Makes NumPy's scalars and arrays leave mixed operations to us.
    __array_priority__ = 100

    # The base class has +, -, *, &, |, ~ and the comparisons. It calls `_apply` unless both sides are plain numbers.
    __floordiv__, __rfloordiv__ = _binary("//"), _binary("//", True)
    __mod__, __rmod__ = _binary("%"), _binary("%", True)
    __pow__, __rpow__ = _binary("**"), _binary("**", True)
    __xor__, __rxor__ = _binary("^"), _binary("^", True)
    __hash__ = object.__hash__

    def _apply(self, name: str, other: Any, reflected: bool) -> Any:
        if getattr(other, "ndim", 0) > 0:
            from .arrays import elementwise

            return elementwise(lambda item: self._apply(name, item, reflected), other)
        if type(self) not in WHOLE or (
            type(other) not in WHOLE and (isinstance(other, Expression) or is_fraction(other))
        ):
            from .fractional import combine

            return combine(name, other, self) if reflected else combine(name, self, other)
        return BUILDERS[name](other, self) if reflected else BUILDERS[name](self, other)

    def _refuse_stranger(self) -> NoReturn:
        raise InputError(f"{show(self)} belongs to another model than the rest of the expression")

    def __neg__(self) -> "Expression":
        return Operation("multiply", [-1, number(self)])

    def __pos__(self) -> "Expression":
        return self

    def __abs__(self) -> "Expression":
        return Operation("abs", [number(self)])

    def _as_truth(self) -> "Expression | int":
        return boolean(self)

    def __truediv__(self, other: object) -> NoReturn:
        raise InputError("expressions are integers: use // or mddc.quotient, or multiply the other side")

    __rtruediv__ = __truediv__

    def __bool__(self) -> NoReturn:
        raise InputError(
            f"{show(self)} has no truth value before solving. Give constraints to Model.add; combine them with "
            "&, |, ~ and .implies() instead of and, or, not and if; write (a < x) & (x < b) for a < x < b; "
            "use x.isin(values) for `in`, and mddc.minimum and mddc.maximum for min and max"
        )

    def implies(self, other: Any) -> "Expression":
        """The constraint that `other` holds whenever this does."""
        return Operation("or", [~self, boolean(other)])

    def isin(self, values: Any) -> "Expression":
        """The constraint that this takes one of `values`: a set, a range or another iterable."""
        if values is ANY:
            return Operation("in", [self], domain_of(self).codes)
        if is_text(self):
            return Operation("in", [self], selection([self], domain_of(self), values))
        spans = list(members(values, leaves=range))
        wide = [span for span in spans if isinstance(span, range) and size(span) > _MOST_LISTED]
        if not wide or len(spans) == 1:
            return Operation("in", [self], integers(wide[0] if wide else spans))
        rest = [span for span in spans if not any(span is other for other in wide)]
        return Operation("or", [Operation("in", [self], integers(part)) for part in (*wide, rest)])


class Variable(Expression, _core.Leaf):
    """An unknown of a model. `Model.var` makes one."""

    __slots__ = ()

    @property
    def name(self) -> str:
        """Its name, which is unique in its model."""
        return self._name

    @property
    def domain(self) -> Sequence[Value]:
        """The values that it was declared with."""
        return self._domain.values

    def __repr__(self) -> str:
        return self._name


class Operation(Expression, _core.Branch):
    """An operator of `operations.py` applied to expressions and integers."""

    __slots__ = ()

    @staticmethod
    def _extent(name: str, operands: "list[Expression | int]", is_partial: bool, total: bool) -> tuple[int, int, bool]:
        """The bounds of a new operation, and whether it may be undefined. The base class knows the commonest."""
        if name in operations.CONSTRAINTS:
            return 0, 1, False
        spans = [(o, o) if isinstance(o, int) else (o._low, o._high) for o in operands]
        return *operations.bounds(name, spans), is_partial or (not total and operations.may_be_undefined(name, spans))

    @staticmethod
    def _check_depth(depth: int) -> None:
        require("nesting", depth, "the depth of an expression")

    @property
    def operands(self) -> "list[Expression | int]":
        return self._operands[: self._count]

    def __repr__(self) -> str:
        from .templates import expanded

        return _describe(expanded(self), 3)


WHOLE = (int, Variable, Operation)

# Marks an element that only gives a text variable other codes.
_RECODING = "recoding"


def _describe(item: "Expression | int", depth: int) -> str:
    if not isinstance(item, Operation):
        return show(item)
    if depth == 0:
        return "..."
    operands = item._operands[: min(item._count, 5)]
    parts = [_describe(operand, depth - 1) for operand in operands] + ["..."] * (item._count > 5)
    # Text is compared by its codes, which would mean nothing to a reader.
    text = next((domain_of(operand) for operand in operands if is_text(operand)), None)
    if item.name == "in":
        parts.append(show(item.data if text is None else [text.value(code) for code in item.data[:20]]))
    elif text is not None and item.name in operations.COMPARISONS:
        parts = [show(text.value(o)) if isinstance(o, int) else p for o, p in zip(operands, parts, strict=True)]
    elif item.data == _RECODING:
        return parts[0]
    if item.name in operations.SYMBOLS:
        joined = f" {operations.SYMBOLS[item.name]} ".join(parts)
        return joined if depth == 3 else f"({joined})"
    return f"{item.name}({', '.join(parts)})"


_PLAIN = frozenset(WHOLE)
_LEAVES = (Expression, int, str, bytes)
# A longer range in a list of ranges is tested by its bounds.
_MOST_LISTED = 1 << 12


def flatten(items: Any, ordered: str | None = None) -> Iterator[Any]:
    """The leaves of nested iterables, arrays, frames and mappings.

    A mapping gives its values, unless its keys are expressions. A set gives its items in the order in which they
    were declared, and with a warning if `ordered` names the thing whose order matters.
    """
    if type(items) in (list, tuple) and _PLAIN.issuperset(map(type, items)):
        return iter(list(items))
    return _leaves(items, ordered, False, _LEAVES)


def members(items: Any, ordered: str | None = None, leaves: type = int) -> Iterator[Any]:
    """As `flatten`, for values or names: a mapping with no expression in it gives its keys, as it does to `in`."""
    return _leaves(items, ordered, True, (*_LEAVES, leaves))


def _leaves(items: Any, ordered: str | None, prefers_keys: bool, leaves: tuple[type, ...]) -> Iterator[Any]:
    stack = [iter([items])]
    while stack:
        for item in stack[-1]:
            if not isinstance(item, leaves) and isinstance(item, Iterable) and not hasattr(item, "edge_count"):
                require("nesting", len(stack), "the depth of nested lists")
                stack.append(iter(item if type(item) in (list, tuple) else contents(item, ordered, prefers_keys)))
                break
            yield item
        else:
            stack.pop()


def contents(items: Any, ordered: str | None = None, prefers_keys: bool = False) -> Any:
    """What one container holds, as `flatten` and `members` take it."""
    if isinstance(items, range):
        require("values", size(items), f"{show(items)}, as a list,")
    elif isinstance(items, Mapping):
        by_key = has_expression(items.keys()) or (prefers_keys and not has_expression(items.values()))
        return items.keys() if by_key else items.values()
    elif is_unordered(items):
        if ordered is not None and len(items) > 1:
            warn(f"{ordered} is a set, which has no order, so its items are taken as declared; give a list")
        return sorted(items, key=_declared)
    elif is_frame(items):
        return items.to_numpy().flat
    return items.flat if hasattr(type(items), "flat") else items


def is_frame(item: Any) -> bool:
    """Whether it is a pandas DataFrame, over which a loop gives only the labels of the columns."""
    return hasattr(type(item), "itertuples")


def has_expression(items: Iterable[Any]) -> bool:
    """Whether there is an expression among nested containers. Iterators are not used up, and count as having one."""
    stack, seen = [items], set()
    while stack:
        for item in stack.pop():
            if isinstance(item, Expression | Iterator):
                return True
            if isinstance(item, Iterable) and not isinstance(item, str | bytes | range) and id(item) not in seen:
                if isinstance(item, list | dict):
                    seen.add(id(item))
                if not hasattr(item, "edge_count"):
                    stack.append(item.items() if isinstance(item, Mapping) else contents(item))
    return False


def _declared(item: Any) -> tuple[Any, ...]:
    """A sort key that owes nothing to addresses: constants by value, and expressions by their first variable."""
    if isinstance(item, tuple):
        return 2, *map(_declared, item)
    first = item
    while isinstance(first, Operation):
        first = next((part for part in first._operands if isinstance(part, Expression)), None)
    if isinstance(first, Variable):
        return 1, first._index, "" if first is item else repr(item)
    return (0, label_order(item)) if isinstance(item, int | str) else (3, show(item))


def is_text(item: Any) -> bool:
    return isinstance(item, str) or (isinstance(item, Variable) and item._domain.is_text)


def is_fraction(item: Any) -> bool:
    """Whether it is a decimal, a fraction, or a float that is no 64-bit integer."""
    if isinstance(item, float) or getattr(getattr(item, "dtype", None), "kind", None) == "f":
        return getattr(item, "ndim", 0) == 0 and not (float(item).is_integer() and abs(item) < 2.0**63)
    return (
        isinstance(item, numbers.Number)
        and hasattr(item, "as_integer_ratio")
        and not isinstance(item, numbers.Integral)
    )


def number(item: Any) -> "Expression | int":
    """`item` as an operand of arithmetic."""
    if type(item) is int or type(item) is Operation or (type(item) is Variable and not item._domain.is_text):
        return item
    if is_text(item):
        raise InputError(f"{show(item)} is text, where a number is needed")
    return item if isinstance(item, Expression) else int(as_value(item))


def boolean(item: Any) -> "Expression | int":
    """`item` as an operand of logic."""
    if type(item) is Operation and item.name in operations.CONSTRAINTS:
        return item
    term = number(item)
    low, high = (term, term) if isinstance(term, int) else (term._low, term._high)
    if low < 0 or high > 1:
        raise InputError(
            f"{show(item)} is not a constraint or a 0/1 variable; "
            "note that &, | and ~ bind tighter than comparisons, as in (x == 1) | (y > 2)"
        )
    return Operation("!=", [term, 0]) if isinstance(term, Expression) and term._is_partial else term


def domain_of(item: Any) -> Domain:
    """A domain that holds every value of a variable, an expression or a constant."""
    if isinstance(item, Variable):
        return item._domain
    if isinstance(item, Expression):
        return Domain(range(max(item._low, -LARGEST), min(item._high, LARGEST) + 1))
    return Domain([item])


def integers(values: Any) -> Codes:
    """One integer, or a range or another iterable of them."""
    domain = Domain(values if isinstance(values, range) else members(values))
    if domain.is_text:
        raise InputError(f"{show(next(filter(is_text, domain.values)))} is text, where a number is needed")
    return domain.codes


def selection(items: Sequence[Any], domain: Domain, values: Any) -> Codes:
    """The codes of some values of `domain`, which is that of the text `items`. An unknown label draws a warning."""
    listed = values if values is ANY or isinstance(values, range) else list(members(values))
    codes = domain.select(listed)
    if isinstance(listed, list):
        check_labels(items, listed, domain)
    return codes if isinstance(codes, range) else compact(codes)


def vocabulary(items: Iterable[Any]) -> Vocabulary:
    """That of the model which some variables, expressions and constants are from."""
    return next(filter(None, (getattr(item, "_owner", None) for item in items)), Vocabulary())


def check_labels(items: Sequence[Any], values: Iterable[Any], domain: Domain) -> None:
    """Warns of the labels among `values` that `domain`, which is the union of those of `items`, lacks."""
    vocabulary(items).check([(values, domain, show(items[0]) if len(items) == 1 else f"any of {show(list(items))}")])


def check_alphabet(items: Sequence[Any], values: Iterable[Any]) -> None:
    """Warns of the labels among `values` that none of the text variables among `items` can take."""
    if variables := [item for item in items if isinstance(item, Variable) and item._domain.is_text]:
        constants = Domain([item for item in items if isinstance(item, str)])
        check_labels(variables, values, union([*map(domain_of, variables), constants]))


def as_scope(scope: Any) -> "tuple[list[Expression | int], tuple[Domain, ...]]":
    """The operands of a constraint on variables, expressions and constants, and their domains."""
    if type(scope) is list and set(map(type, scope)) == {Variable}:
        return list(scope), tuple([variable._domain for variable in scope])
    items = list(flatten(scope, "the scope"))
    domains = tuple(map(domain_of, items))
    return [i if isinstance(i, Expression) else d.codes[0] for i, d in zip(items, domains, strict=True)], domains


def relation_on(relation: Relation, scope: Any, arity: int) -> Expression:
    """The constraint that `scope` is a row of `relation`."""
    operands, domains = as_scope(scope)
    if len(operands) != arity:
        raise InputError(f"the scope has {len(operands)} items, but the diagram has {arity} columns")
    return Operation("relation", operands, (relation, domains))


def in_common_codes(items: Sequence[Any]) -> "tuple[list[Expression | int], Domain]":
    """Items among which there is text, as numbers that are equal when their values are; and their domain."""
    for item in items:
        if isinstance(item, Expression) and not is_text(item):
            raise InputError(f"{show(item)} is a number, and cannot be compared with text")
    domains = list(map(domain_of, items))
    common = union(domains)

    def recoded(item: Any, domain: Domain) -> Expression | int:
        codes = [common.code(value) or 0 for value in domain.values]
        if not isinstance(item, Expression):
            return codes[0]
        return item if codes == list(domain.codes) else Operation("element", [item, *codes], _RECODING)

    return [recoded(item, domain) for item, domain in zip(items, domains, strict=True)], common


def comparable(left: Any, right: Any, by_order: bool) -> "list[Expression | int]":
    """Two items as numbers that are equal when they are, and with `by_order` in the same order too."""
    if not (is_text(left) or is_text(right)):
        return [number(left), number(right)]
    if isinstance(left, Expression) == isinstance(right, Expression):
        operands, common = in_common_codes([left, right])
        if isinstance(left, Variable) and not by_order and common != left._domain:
            _check_spelling(left, right)
        if by_order and domain_of(left) != domain_of(right):
            raise InputError(f"{show(left)} and {show(right)} have different domains, so their text has no order")
        return operands
    variable, value = (left, right) if isinstance(left, Expression) else (right, left)
    code = domain_of(variable).checked_code(value)
    if code is None:
        raise InputError(f"{show(value)} is not a value of {show(variable)}; {advice(value, domain_of(variable))}")
    return [variable, code] if variable is left else [code, variable]


def _check_spelling(left: Variable, right: Variable) -> None:
    """Two variables that write one label in different case are never equal there, which is seldom meant."""
    ours = {str(value).casefold().strip() for value in left.domain if right._domain.code(value) is None}
    twins = [value for value in right.domain if str(value).casefold().strip() in ours]
    vocabulary([left]).check([(twins, left._domain, show(left))], is_certain=True)


BUILDERS: dict[str, Any] = {
    "+": lambda a, b: _core.chain("add", number(a), number(b)),
    "-": lambda a, b: _core.chain("add", number(a), -number(b)),
    "*": lambda a, b: Operation("multiply", [number(a), number(b)]),
    "//": lambda a, b: Operation("floor_divide", [number(a), number(b)]),
    "%": lambda a, b: Operation("modulo", [number(a), number(b)]),
    "**": lambda a, b: Operation("power", [number(a), number(b)]),
    "&": lambda a, b: _core.chain("and", boolean(a), boolean(b)),
    "|": lambda a, b: _core.chain("or", boolean(a), boolean(b)),
    "^": lambda a, b: _core.chain("xor", boolean(a), boolean(b)),
    "==": lambda a, b: Operation("==", comparable(a, b, by_order=False)),
    "!=": lambda a, b: Operation("!=", comparable(a, b, by_order=False)),
    "<=": lambda a, b: Operation("<=", comparable(a, b, by_order=True)),
    "<": lambda a, b: Operation("<", comparable(a, b, by_order=True)),
}
"""What each of Python's operators makes of any two items."""
