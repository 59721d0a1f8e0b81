"""A problem in the terms of the core: numbered variables over codes, and native constraints."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .. import _core
from ..budget import budget, require
from ..errors import InputError
from ..values import LARGEST, SMALLEST, Codes, between, size

LISTED = 1 << 12
"""The core keeps a larger domain as an interval, unless a constraint needs its values."""

HUGE = 1 << 16
"""A larger domain is not spelt out even for a relation: the values that the relation does not name become one."""


class Native(NamedTuple):
    """A constraint of one of the kinds in src/problem.rs."""

    kind: str
    scope: Sequence[int]
    data: Any = None


class Objective(NamedTuple):
    """The core minimises `variable`. The user's objective is `factor` times its value, plus `offset`."""

    variable: int
    factor: int
    offset: int
    descending: list[int]
    """The variables whose large values are likely to be the good ones."""

    def value_of(self, cost: int) -> int:
        return self.factor * cost + self.offset

    def cost_of(self, value: int) -> int:
        """The least cost whose value is no better than `value`."""
        return -((self.offset - value) // self.factor)


class Problem:
    """The first `visible` variables are the user's. The others are hidden, and stand for parts of expressions."""

    def __init__(self, domains: list[Codes], visible: int) -> None:
        self.domains, self.visible = domains, visible
        self.constraints = _core.Natives()
        self.objective: Objective | None = None
        self.is_functional = True
        """Whether the visible variables determine the hidden ones."""
        self.keeps_sums = False
        """Whether sums stay linear constraints even where a diagram would propagate more, as the relaxation needs."""
        self._constants: dict[int, int] = {}

    def variable(self, codes: Codes) -> int:
        """Adds a hidden variable."""
        if len(self.domains) % 1024 == 0:
            self.check_size()
        self.domains.append(codes)
        return len(self.domains) - 1

    def check_size(self) -> None:
        require("variables", len(self.domains) - self.visible, "the number of terms in the constraints")

    def interval(self, low: int, high: int) -> int:
        """Adds a hidden variable for a term with these bounds."""
        if low <= SMALLEST or high > LARGEST:
            raise InputError("a term could overflow 64 bits; give its variables smaller domains")
        return self.variable(range(low, high + 1))

    def constant(self, value: int) -> int:
        if value not in self._constants:
            if not SMALLEST <= value <= LARGEST:
                raise InputError("a constant does not fit 64 bits")
            self._constants[value] = self.variable(range(value, value + 1))
        return self._constants[value]

    def is_constant(self, variable: int) -> bool:
        """Whether it is one that `constant` gives."""
        return self._constants.get(self.bounds(variable)[0]) == variable

    def truth(self, control: int) -> bool | None:
        """What a 0/1 variable is fixed to, if it is."""
        codes = self.domains[control]
        return bool(codes[0]) if size(codes) == 1 else None

    def bounds(self, variable: int) -> tuple[int, int]:
        codes = self.domains[variable]
        return (codes[0], codes[-1]) if codes else (0, 0)

    def post(self, kind: str, scope: Sequence[int], data: Any = None) -> None:
        self.constraints.append(Native(kind, scope, data))

    def narrow(self, variable: int, low: int, high: int) -> bool:
        """Keeps a variable from `low` to `high`, or else fails. No domain is emptied, since constants are shared."""
        if codes := between(self.domains[variable], low, high):
            self.domains[variable] = codes
        else:
            self.fail()
        return bool(codes)

    def fail(self) -> None:
        """Posts that there is no solution. The core then looks at no other constraint."""
        self.post("diagram", [], _core.Diagram.full([], budget()).complement([], budget()))

    def space(
        self,
        propagator: str = "auto",
        cache: bool = True,
        in_order: bool = False,
        more: Sequence[Native] = (),
    ) -> _core.Space:
        """Posts it all, and `more`, to the core."""
        natives = [*self.constraints, *more] if more else self.constraints
        return _core.Space(self.domains, natives, propagator, cache, in_order, budget())
