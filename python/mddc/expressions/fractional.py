"""Linear terms with floats, decimals and fractions in them, kept exactly as an integer expression over a denominator.

A float means the decimal that Python prints for it, so 0.1 is a tenth.
"""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from ..errors import InputError
from ..values import LARGEST, show
from .expression import BUILDERS, WHOLE, Expression, Operation, is_fraction, number

if TYPE_CHECKING:
    from fractions import Fraction

# From the narrowest. Their modules are imported only once a fraction is met, since that is slow.
_KINDS = ["int", "Decimal", "Fraction", "float"]


class Scale(NamedTuple):
    """What an integer expression is divided by, and the type that the user's numbers had."""

    denominator: int = 1
    kind: str = "int"
    finest: str = ""
    """The term that needs the largest denominator, for messages."""

    def value(self, numerator: int) -> Any:
        if self.kind in ("int", "float"):
            return numerator if self.kind == "int" else numerator / self.denominator
        from decimal import Decimal
        from fractions import Fraction

        return (Decimal if self.kind == "Decimal" else Fraction)(numerator) / self.denominator

    def overflow(self) -> InputError:
        return InputError(
            f"{self.finest} needs a scale of {show(self.denominator)} to be whole, which overflows 64 bits; "
            "round it to fewer digits, or give it as a Fraction"
        )


class Fractional(Expression):
    """`numerator` over the denominator of `scale`."""

    __slots__ = ("numerator", "scale")

    numerator: Expression
    scale: Scale

    def __new__(cls, numerator: Expression, scale: Scale) -> "Fractional":
        term = super().__new__(cls, numerator._owner)
        term.numerator, term.scale = numerator, scale
        return term

    def _refuse(self) -> NoReturn:
        raise InputError(f"{show(self)} has fractions, where an integer is needed")

    # Whatever takes integer expressions asks for their bounds first.
    _low = _high = _depth = _is_partial = property(_refuse)

    def __neg__(self) -> Expression:
        return Fractional(-self.numerator, self.scale)

    def __abs__(self) -> Expression:
        return Fractional(abs(self.numerator), self.scale)

    def __repr__(self) -> str:
        return f"({self.numerator!r}) / {self.scale.denominator}"


def _split(item: Any, term: Callable[[], str]) -> "tuple[Expression | int, Scale]":
    """A number or an expression as a numerator and a scale. `term` describes where it stands."""
    if isinstance(item, Fractional):
        return item.numerator, item.scale
    if not is_fraction(item):
        return number(item), Scale()
    from decimal import Decimal
    from fractions import Fraction

    kind = type(item).__name__ if isinstance(item, Decimal | Fraction) else "float"
    exact = item if isinstance(item, Fraction) else Decimal(str(item))
    if isinstance(exact, Decimal) and not exact.is_finite():
        raise InputError(f"{term()}: {item} is not a finite number")
    if isinstance(exact, Decimal) and exact and abs(exact.adjusted()) > 400:
        raise InputError(f"{term()}: {item} overflows 64 bits")
    numerator, denominator = exact.as_integer_ratio()
    return numerator, Scale(denominator, kind if kind in _KINDS else "Fraction", term())


def _joint(denominator: int, scales: list[Scale]) -> Scale:
    kind = max((scale.kind for scale in scales), key=_KINDS.index)
    scale = Scale(denominator, kind, max(scales, key=lambda scale: (scale.denominator, scale.finest)).finest)
    if denominator > LARGEST:
        raise scale.overflow()
    return scale


def _times(factor: int, numerator: "Expression | int", scale: Scale) -> "Expression | int":
    if abs(factor * numerator if isinstance(numerator, int) else factor) > LARGEST:
        raise scale.overflow()
    if isinstance(numerator, int):
        return factor * numerator
    return numerator if factor == 1 else Operation("multiply", [factor, numerator])


def _aligned(parts: "list[tuple[Expression | int, Scale]]") -> "tuple[list[Expression | int], Scale]":
    scales = [scale for _, scale in parts]
    joint = _joint(math.lcm(*(scale.denominator for scale in scales)), scales)
    return [_times(joint.denominator // scale.denominator, numerator, joint) for numerator, scale in parts], joint


def _over(numerator: Expression, scale: Scale) -> Expression:
    return numerator if scale.denominator == 1 else Fractional(numerator, scale)


def combine(operator: str, left: Any, right: Any) -> Expression:
    """A binary operator of which an operand has fractions."""
    parts = [_split(item, lambda: f"the term {show(left)} {operator} {show(right)}") for item in (left, right)]
    (a, ours), (b, theirs) = parts
    if operator == "*":
        factor, other = (a, b) if isinstance(a, int) else (b, a)
        denominator = ours.denominator * theirs.denominator
        common = math.gcd(factor, denominator) if isinstance(factor, int) else 1
        scale = _joint(denominator // common, [ours, theirs])
        product = _times(factor // common, other, scale) if isinstance(factor, int) else factor * other
        assert isinstance(product, Expression)
        return _over(product, scale)
    if operator in ("+", "-"):
        numerators, scale = _aligned(parts)
        return _over(BUILDERS[operator](*numerators), scale)
    if operator not in ("==", "!=", "<=", "<"):
        raise InputError(f"{show(left)} {operator} {show(right)}: {operator} takes integers, not fractions")
    from fractions import Fraction

    if isinstance(b, int):
        return _compare(operator, a, Fraction(b * ours.denominator, theirs.denominator), is_first=True)
    if isinstance(a, int):
        return _compare(operator, b, Fraction(a * theirs.denominator, ours.denominator), is_first=False)
    return Operation(operator, _aligned(parts)[0])


def _compare(operator: str, whole: "Expression | int", bound: "Fraction", is_first: bool) -> Expression:
    """A bound needs no scale: it is rounded to the integers that it lies between."""
    if bound.denominator > 1 and operator in ("==", "!="):
        return Operation("<" if operator == "==" else "<=", [whole, whole])
    rounded = math.floor(bound) if (operator == "<=") == is_first else math.ceil(bound)
    return Operation(operator, [whole, rounded] if is_first else [rounded, whole])


def in_one_scale(items: Iterable[Any], build: "Callable[[list[Expression | int]], Expression]") -> Expression:
    """A function that picks one of `items`, as a maximum or an element does, and so commutes with scaling."""
    items = list(items)
    if not any(isinstance(item, Fractional) or is_fraction(item) for item in items if type(item) not in WHOLE):
        return build(list(map(number, items)))
    numerators, scale = _aligned([_split(item, lambda: f"the entry {show(item)}") for item in items])  # noqa: B023
    return _over(build(numerators), scale)


def as_objective(item: Any) -> "tuple[Expression | int, Scale]":
    numerator, scale = _split(item, lambda: "the objective")
    ends = (numerator,) if isinstance(numerator, int) else (numerator._low, numerator._high)
    if scale.denominator > 1 and max(map(abs, ends)) > LARGEST:
        raise scale.overflow()
    return numerator, scale
