"""`Model`: variables, constraints and an objective, as plain Python values."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from . import _core, pickling
from .budget import check_time, limit, over_limit, require
from .constraints.statement import Constraint, Statement
from .diagram import MDD
from .errors import InputError
from .expressions.expression import Expression, Operation, Owner, Variable, boolean, flatten, members
from .expressions.fractional import Scale, as_objective
from .expressions.operations import CONSTRAINTS
from .expressions.templates import Packed
from .gac import Propagator
from .lowering import Diagrams, Native, lower
from .options import read_options
from .result import Progress, Result, Solution, Status
from .search.run import Run, solutions, solve
from .search.state import State
from .values import Domain, Value, as_integer, is_boolean, show

if TYPE_CHECKING:
    from .expressions.arrays import Array

# A State can remove any value from a domain up to this size, and only the bounds of a larger one.
_STATE_VALUES = 1 << 20
_PLAIN = frozenset([bool, int, str])


@lru_cache(64, typed=True)
def _short_domain(*values: Value) -> Domain:
    """One such as `[False, True]` is declared thousands of times."""
    return Domain(values)


class Model:
    """A constraint problem. It can be pickled, can grow after a solve, and can be solved by several threads."""

    def __init__(self) -> None:
        self._owner = Owner()
        self._variables: list[Variable] = []
        self._named: dict[str, Any] = {}
        self._is_named_lent = False
        """Whether a statement has that same dict, which must then be copied before it changes."""
        self._constraints: list[tuple[Constraint, str | None]] | Packed = []
        self._objective: Expression | int | None = None
        self._maximises, self._scale = False, Scale()
        self._diagrams: Diagrams = {}
        self._last_domain = Domain(())
        self.prices: dict[str, dict[Value, Any]] = {}
        """The prices that `load` read from tables: a decimal for some values of some variables, by name."""

    def __getstate__(self) -> dict[str, Any]:
        return pickling.write_statement(self._statement()) | {"prices": self.prices}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self)
        for part, content in pickling.restore_statement(state)._asdict().items():
            setattr(self, f"_{part}", content)
        self.prices = state.get("prices", {})

    def _view(self) -> Statement:
        """What the model says, without a copy."""
        return Statement(
            self._owner, self._variables, self._named, self._constraints, self._objective, self._maximises, self._scale
        )

    def _statement(self) -> Statement:
        """What the model says now, whatever is added later."""
        self._is_named_lent = True
        return self._view()._replace(variables=list(self._variables), constraints=self._constraints.copy())

    def var(self, domain: Iterable[Any], name: str | None = None) -> Variable:
        """A new variable over a range or any finite iterable of integers, Booleans or strings."""
        read = self._read_domain(domain, name)
        if name is not None:
            self._check_name(name)
        return self._declare(name, read)

    def vars(self, shape: int | Iterable[int], domain: Iterable[Any], name: str | None = None) -> "Array":
        """A NumPy array of new variables, named as in `x[1][2]`."""
        from .expressions.arrays import arrange

        lengths = tuple(as_integer(length, "a length of the shape", least=0) for length in flatten(shape))
        require("variables", math.prod(max(length, 1) for length in lengths), f"an array of shape {show(lengths)}")
        self._check_name(name)
        names: list[str | None] = [None] * math.prod(lengths)
        if name is not None:
            suffixes = itertools.product(*([f"[{index}]" for index in range(length)] for length in lengths))
            names = [name + "".join(suffix) for suffix in suffixes]
        read = self._read_domain(domain, name)
        require("variables", len(self._variables) + len(names), "the model")
        for own in names:
            self._check_name(own)
        array = arrange([self._declare(own, read) for own in names], lengths)
        if name is not None and lengths:
            self._name(name, array)
        return array

    def _read_domain(self, values: Iterable[Any], name: str | None) -> Domain:
        if type(values) is range and values == self._last_domain.values:
            return self._last_domain
        try:
            if isinstance(values, (list, tuple)) and len(values) <= 8 and _PLAIN.issuperset(map(type, values)):
                return _short_domain(*values)
            domain = values if isinstance(values, Domain) else Domain(values)
        except InputError as error:
            raise InputError(f"the domain of {name or 'a variable'}: {error}") from None
        # Variables that are declared in a loop share one copy.
        if domain != self._last_domain or type(domain.values) is not type(self._last_domain.values):
            self._last_domain = domain
        return self._last_domain

    def _check_name(self, name: object) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"a name must be a string, not {show(name)}")
        if name in self._named:
            raise InputError(f"the model already has a variable named {show(name)}")

    def _name(self, name: str, item: Any) -> None:
        if self._is_named_lent:
            self._named, self._is_named_lent = dict(self._named), False
        self._named[name] = item

    def _declare(self, name: str | None, domain: Domain) -> Variable:
        """A new variable, whose name is known to be free."""
        index = len(self._variables)
        if index >= limit("variables"):
            raise over_limit("variables", "the model")
        if not index & 255:
            check_time()
        if name is None:
            name = f"_{index}"
            while name in self._named:
                name = f"_{name}"
        self._name(name, variable := Variable(self._owner, index, domain, name))
        self._variables.append(variable)
        return variable

    @property
    def variables(self) -> tuple[Variable, ...]:
        """All the variables, as declared."""
        return tuple(self._variables)

    def __getitem__(self, name: str) -> Any:
        """The variable, or the array, of that name."""
        return self._view().lookup(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._named

    def add(self, *constraints: Any, name: str | None = None) -> None:
        """Adds constraints, and iterables of them. `name` is what explanations call them.

        If one of them is refused, none is added.
        """
        if name is not None and not isinstance(name, str):
            raise InputError(f"a name must be a string, not {show(name)}")
        only = constraints[0] if len(constraints) == 1 else None
        if type(only) is Operation and only._owner is self._owner and only.name in CONSTRAINTS:
            self._constraints.append(_core.named(only, name))
        else:
            self._constraints.extend([_core.named(self._checked(item), name) for item in flatten(constraints)])

    def _checked(self, constraint: Any) -> Constraint:
        if type(constraint) is Operation and constraint._owner is self._owner and constraint.name in CONSTRAINTS:
            return constraint
        if isinstance(constraint, Propagator):
            self._view().scope_of(constraint)
            return constraint
        if isinstance(constraint, MDD):
            raise InputError("an MDD becomes a constraint with .on(scope)")
        if not isinstance(constraint, Expression) and not is_boolean(constraint):
            raise InputError(f"{show(constraint)} is not a constraint")
        return self._own(boolean(constraint))

    def _own(self, term: Expression | int) -> Expression | int:
        if isinstance(term, Expression):
            self._view().check_owner(term)
        return term

    def minimize(self, e: Any) -> None:
        """Makes `solve` look for the solution in which an expression is smallest. It replaces any objective."""
        self._aim(e, maximises=False)

    def maximize(self, e: Any) -> None:
        """As `minimize`, for the largest."""
        self._aim(e, maximises=True)

    def _aim(self, e: Any, maximises: bool) -> None:
        objective, scale = as_objective(e)
        self._objective, self._maximises, self._scale = self._own(objective), maximises, scale

    def _run(self, options: dict[str, Any]) -> Run:
        checked, statement = read_options(options), self._statement()
        if assumed := [(self._checked(constraint), None) for constraint in checked.assumptions or ()]:
            statement = statement._replace(constraints=[*statement.constraints, *assumed])
        return Run(statement, self._diagrams, checked)

    def solve(self, **options: Any) -> Result:
        """Finds a solution, or the best one. It is checked against the constraints as they were given.

        A time or fail limit gives the best solution so far, or the status UNKNOWN. So does Ctrl-C once an
        objective has a solution; before that it raises KeyboardInterrupt. docs/api.md lists the options.
        """
        run = self._run(options)
        result, assumptions = solve(run), run.options.assumptions
        if assumptions is not None and result.status is Status.UNSATISFIABLE:
            from .explaining import core

            result.core = [assumptions[place] for place in core(run, len(assumptions))]
        return result

    def conflict(self, **options: Any) -> list[Any] | None:
        """Why there is no solution: constraints that cannot hold together, though without any one of them they can.

        Those that share a name count as one, and are given by that name. None means that there is a solution. The
        options are those of `solve`. A time or fail limit raises LimitError.
        """
        from .explaining import conflict

        return conflict(self._run(options))

    def solutions(self, limit: int | None = None, **options: Any) -> Iterator[Solution]:
        """Each solution once, lazily, whatever the objective. A time or fail limit raises LimitError."""
        limit = None if limit is None else as_integer(limit, "limit", least=0)
        return solutions(self._run(options), limit)

    def count(self, **options: Any) -> int:
        """The exact number of solutions. A time or fail limit raises LimitError.

        The model is compiled, so the time depends on how its constraints are linked rather than on the number.
        """
        from .counting.counting import count

        return count(self._run(options))

    def compile(
        self,
        variables: Any = None,
        *,
        time_limit: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> MDD:
        """The solutions as one named MDD, whose columns are in an order that keeps it small.

        With `variables`, it has just those columns, in that order. A limit raises LimitError.
        """
        from .counting.compiling import compile_diagram

        run = self._run({"time_limit": time_limit, "on_progress": on_progress})
        items = flatten(
            self[item] if isinstance(item, str) else item for item in members(variables, "the list of columns")
        )
        wanted = None if variables is None else list(map(run.statement.variable, items))
        return compile_diagram(run, wanted)

    def state(self, *, propagator: str = "auto", cache: bool = True) -> State:
        """The domains before any propagation, for a search of one's own."""
        statement, options = self._statement(), read_options({"propagator": propagator, "cache": cache})
        listed = [variable._index for variable in statement.variables if variable._domain.size <= _STATE_VALUES]
        space = lower(statement, self._diagrams).space(
            options.propagator, options.cache, more=[Native("listed", listed)]
        )
        return State(statement, space, singly=True)

    def __repr__(self) -> str:
        goal = (
            ""
            if self._objective is None
            else f", {'maximize' if self._maximises else 'minimize'} {show(self._objective)}"
        )
        return f"<Model: {len(self._variables):,} variables, {len(self._constraints):,} constraints{goal}>"
