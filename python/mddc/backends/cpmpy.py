"""mddc as a CPMpy solver. It needs the `cpmpy` extra.

Our expressions nest as CPMpy's do, so nothing is flattened: CPMpy decomposes the globals that we lack, and the rest
is translated node by node.
"""

import operator
import time
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, Self

from .. import constraints as functions
from .._core import VERSION
from ..budget import check_time, require, until
from ..diagram import MDD
from ..errors import InputError, StoppedError
from ..expressions.expression import Operation
from ..expressions.logic import implication, negation
from ..model import Model
from ..result import Progress, Solution, Status
from ..values import ANY
from .projection import Projection

try:
    from cpmpy.exceptions import NotSupportedError
    from cpmpy.expressions.core import BoolVal, Expression
    from cpmpy.expressions.globalconstraints import GlobalConstraint, Table
    from cpmpy.expressions.utils import argvals, flatlist, is_any_list, is_int
    from cpmpy.expressions.variables import NegBoolView, _BoolVarImpl, _NumVarImpl
    from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
    from cpmpy.solvers.utils import SolverLookup
    from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
    from cpmpy.transformations.get_variables import get_variables
    from cpmpy.transformations.negation import push_down_negation
    from cpmpy.transformations.normalize import toplevel_list
    from cpmpy.transformations.safening import no_partial_functions, safen_objective
except ImportError as error:
    raise ImportError(f"mddc.backends.cpmpy needs CPMpy 1.1 or later, from the `cpmpy` extra ({error})") from error

__all__ = ["CPM_mddc", "InDiagram", "register"]


class InDiagram(GlobalConstraint):  # type: ignore[misc]
    """The CPMpy constraint that `scope` is a row of an `mddc.MDD` of integers. Other solvers get it as a table."""

    def __init__(self, scope: Any, diagram: MDD) -> None:
        items = flatlist(scope)
        if not isinstance(diagram, MDD) or any(isinstance(v, str) for d in diagram.domains for v in d[:1]):
            raise InputError("InDiagram needs an mddc.MDD of integers")
        if len(items) != diagram.arity:
            raise InputError(f"the scope has {len(items)} items, but the diagram has {diagram.arity} columns")
        super().__init__("in_diagram", (items,))
        self.diagram = diagram

    def value(self) -> bool | None:
        values = argvals(self.args[0])
        return None if None in values else values in self.diagram

    def decompose(self) -> tuple[list[Any], list[Any]]:
        if not (self.diagram and self.diagram.arity):
            return [BoolVal(bool(self.diagram))], []
        require("values", self.diagram.count() * self.diagram.arity, "the diagram as a table")
        return [Table(self.args[0], list(self.diagram))], []

    def __repr__(self) -> str:
        # CPMpy tells expressions apart by their text.
        return f"in_diagram({self.args[0]}, {id(self.diagram):#x})"


def _short_table(scope: Any, rows: Any) -> Any:
    return functions.table(scope, [[ANY if cell == "*" else int(cell) for cell in row] for row in rows.tolist()])


def _tasks(post: Callable[..., Any], takes: int, is_optional: bool) -> Callable[..., Any]:
    """A constraint on tasks, which `takes` so many arguments besides the ends and the presence of each."""

    def meaning(*given: Any) -> Any:
        arguments, ends = list(given), []
        present = arguments.pop() if is_optional else [1] * len(given[0])
        if len(arguments) > takes:
            tasks = zip(*given[:2], arguments.pop(2), present, strict=True)
            ends = [implication(flag, start + length == end) for start, length, end, flag in tasks]
        # To CPMpy a negative amount is no error: the constraint is false, unless the task is absent.
        for amounts in arguments[1:3]:
            for place in [place for place, amount in enumerate(amounts) if _most(amount) < 0]:
                amounts[place] = 0
                ends.append(negation(present[place]))
        is_possible = takes == 2 or _most(arguments[-1]) >= 0
        return is_possible and reduce(operator.and_, ends, post(*arguments, present=present))

    return meaning


def _most(term: Any) -> int:
    return int(getattr(term, "_high", term))


# Each takes the translated arguments.
_OPERATORS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "and": lambda *truths: reduce(operator.and_, truths or [True]),
    "or": lambda *truths: reduce(operator.or_, truths or [False]),
    "not": negation,
    "->": implication,
    "sum": lambda *terms: sum(terms),
    "wsum": lambda weights, terms: sum(map(operator.mul, weights, terms)),
    "sub": operator.sub,
    "-": operator.neg,
}
_GLOBALS: dict[str, Callable[..., Any]] = {
    "mul": operator.mul,
    "div": functions.quotient,
    "mod": functions.remainder,
    "pow": operator.pow,
    "abs": abs,
    "min": functions.minimum,
    "max": functions.maximum,
    "element": functions.element,
    "xor": lambda *truths: reduce(operator.xor, truths, False),
    "alldifferent": functions.all_different,
    "alldifferent_except_n": lambda terms, values: functions.all_different(terms, except_=values),
    "among": functions.count,
    "count": functions.count,
    "circuit": lambda *successors: Operation("circuit", list(successors), False),
    "inverse": lambda left, right: Operation("inverse", [*left, *right]),
    "no_overlap": _tasks(functions.no_overlap, 2, is_optional=False),
    "no_overlap_optional": _tasks(functions.no_overlap, 2, is_optional=True),
    "cumulative": _tasks(functions.cumulative, 4, is_optional=False),
    "cumulative_optional": _tasks(functions.cumulative, 4, is_optional=True),
}
_MEANINGS = _OPERATORS | _GLOBALS
# Each takes the translated scope, and the constraint for its data.
_RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "table": lambda scope, given: functions.table(scope, given.args[1]),
    "negative_table": lambda scope, given: functions.table(scope, given.args[1], allowed=False),
    "short_table": lambda scope, given: _short_table(scope, given.args[1]),
    "indomain": lambda item, given: functions.table([item], given.args[1].reshape(-1, 1)),
    "regular": lambda scope, given: functions.automaton(
        scope, [(*move, target) for move, target in given.trans_dict.items()], given.args[2], given.args[3]
    ),
    "mdd": lambda scope, given: functions.automaton(
        scope,
        [(source, *edge) for source, edges in given.mapping.items() for edge in edges.items()],
        given.root_node,
        [given.sink_node],
    ),
    "in_diagram": lambda scope, given: given.diagram.on(scope),
}
_NATIVE = frozenset(_GLOBALS) | frozenset(_RELATIONS)
# Made total before anything is decomposed, since a decomposition can move them under another comparison.
_PARTIAL = frozenset({"div", "mod", "element", "nd_element"})


class CPM_mddc(SolverInterface):  # type: ignore[misc]
    """CPMpy's interface to mddc. Keyword arguments of `solve` and `solveAll` are the options of `mddc.Model.solve`."""

    supported_global_constraints = supported_reified_global_constraints = _NATIVE

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return VERSION

    def __init__(self, cpm_model: Any = None, subsolver: str | None = None) -> None:
        if subsolver is not None:
            raise NotSupportedError(f"mddc has no subsolver {subsolver!r}")
        self._model, self._has_objective = Model(), False
        self._hint: dict[Any, int] = {}
        self._core: list[Any] | None = None
        self.objective_bound: int | None = None
        """After a solve: no solution is better than this."""
        super().__init__(name="mddc", cpm_model=cpm_model)

    @property
    def native_model(self) -> Model:
        """The model that is solved. `solver_var` gives its variable for one of CPMpy's."""
        return self._model

    def solver_var(self, cpm_var: Any) -> Any:
        if isinstance(cpm_var, NegBoolView):
            return ~self.solver_var(cpm_var._bv)
        if not isinstance(cpm_var, _NumVarImpl):
            if not is_int(cpm_var):
                raise NotSupportedError(f"mddc takes integers and Booleans, not {cpm_var!r}")
            return int(cpm_var)
        if cpm_var.name not in self._varmap:
            domain = (False, True) if cpm_var.is_bool() else range(cpm_var.lb, cpm_var.ub + 1)
            self._varmap[cpm_var.name] = self._model.var(domain, str(cpm_var.name))
        return self._varmap[cpm_var.name]

    def transform(self, cpm_expr: Any) -> list[Any]:
        constraints = push_down_negation(no_partial_functions(toplevel_list(cpm_expr), safen_toplevel=_PARTIAL))
        return list(decompose_in_tree(constraints, supported=_NATIVE, supported_reified=_NATIVE))

    def add(self, cpm_expr: Any) -> Self:
        """Adds constraints, also after a solve."""
        self._declare(cpm_expr)
        self._post(cpm_expr)
        return self

    def objective(self, expr: Any, minimize: bool) -> None:
        """Sets the objective, in place of any other."""
        if isinstance(expr, Expression):
            self._declare(expr)
            expr, guards = safen_objective(expr)
            expr, definitions = decompose_objective(expr, supported=_NATIVE, supported_reified=_NATIVE)
            self._post([guards, definitions])
        (self._model.minimize if minimize else self._model.maximize)(self._translate(expr, {}))
        self._has_objective = True

    def has_objective(self) -> bool:
        return self._has_objective

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """The values to try first in later solves, in place of any earlier hint. They may be partial or wrong."""
        variables, values = flatlist([cpm_vars]), flatlist([vals])
        if len(variables) != len(values):
            raise InputError(f"the hint has {len(variables)} variables, but {len(values)} values")
        self._hint = {}
        for variable, value in zip(variables, values, strict=True):
            if not isinstance(variable, _NumVarImpl):
                raise InputError(f"a hint is for variables, not for {variable!r}")
            if value is not None:
                is_negated = isinstance(variable, NegBoolView)
                self._hint[self.solver_var(variable._bv if is_negated else variable)] = (
                    1 - value if is_negated else value
                )

    def _declare(self, cpm_expr: Any) -> None:
        variables = get_variables(cpm_expr)
        self.user_vars.update(variables)
        self.solver_vars(variables)

    def _post(self, cpm_expr: Any) -> None:
        constraints = self.transform(cpm_expr)
        known: dict[int, Any] = {}
        truths = [self._translate(constraint, known) for constraint in constraints]
        self._model.add(bool(truth) if isinstance(truth, int) else truth for truth in truths)

    def _translate(self, item: Any, known: dict[int, Any]) -> Any:
        """`known` holds the expressions already translated, by id, so that a shared part stays shared."""
        if is_any_list(item):
            return [self._translate(part, known) for part in item]
        if isinstance(item, BoolVal):
            return int(item.value())
        if isinstance(item, _NumVarImpl) or not isinstance(item, Expression):
            return self.solver_var(item)
        if id(item) not in known:
            if item.name in _RELATIONS:
                known[id(item)] = _RELATIONS[item.name](self._translate(item.args[0], known), item)
            elif item.name in _MEANINGS:
                known[id(item)] = _MEANINGS[item.name](*self._translate(item.args, known))
            else:
                raise NotSupportedError(f"mddc does not support {item.name}")
        return known[id(item)]

    def solve(
        self, time_limit: float | None = None, *, assumptions: Any = None, display: Any = None, **options: Any
    ) -> bool:
        """Whether a solution was found. `status()` tells a time-out from a proof that there is none.

        `display` is printed, or called, at each better solution. `assumptions` are Boolean variables or their
        negations, which hold for this call; if they leave no solution, `get_core` has some that suffice.
        """
        _check_time_limit(time_limit)
        self._core = None
        literals = [] if assumptions is None else flatlist(list(assumptions))
        for literal in literals:
            if not isinstance(literal, _BoolVarImpl):
                raise NotSupportedError(f"an assumption must be a Boolean variable or its negation, not {literal!r}")
        self._declare(literals)
        assumed = list(map(self.solver_var, literals))
        options["assumptions"] = None if assumptions is None else assumed
        started = time.monotonic()
        watcher = options.pop("on_progress", None)
        options.setdefault("hint", self._hint)
        shown: list[int | None] = []

        def show(solution: Solution | None, objective: int | None) -> None:
            self._assign(solution)
            self.objective_value_ = objective
            if solution is not None and objective not in shown[-1:]:
                shown.append(objective)
                self.print_display(display)

        def on_progress(progress: Progress) -> None:
            if progress.improved:
                show(progress.solution, progress.objective)
            if watcher is not None:
                watcher(progress)

        result = self._model.solve(
            time_limit=time_limit, on_progress=watcher if display is None else on_progress, **options
        )
        show(result.solution, result.objective)
        self.objective_bound = result.bound
        if result.core is not None:
            blamed = set(map(id, result.core))
            self._core = [literal for literal, own in zip(literals, assumed, strict=True) if id(own) in blamed]
        self._finish(started, bool(result), result.status in (Status.OPTIMAL, Status.UNSATISFIABLE))
        return bool(result)

    def get_core(self) -> list[Any]:
        """Some of the last solve's assumptions, which left no solution, that suffice for that."""
        if self._core is None:
            raise InputError("there is a core only after a solve with assumptions that has proved there is no solution")
        return list(self._core)

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **options: Any,
    ) -> int:
        """Displays each solution as it is found, and counts them. The solver stays usable afterwards."""
        if self._has_objective:
            raise NotSupportedError("mddc does not list optimal solutions; fix the objective's value instead")
        _check_time_limit(time_limit)
        started, count = time.monotonic(), 0
        solutions = Projection(self._model, self.solver_vars(self.user_vars), solution_limit, **options)
        self._assign(None)
        for solution in _until(None if time_limit is None else started + time_limit, solutions):
            count += 1
            self._assign(solution)
            self.print_display(display)
        self._finish(started, count > 0, solutions.is_complete)
        return count

    def _assign(self, solution: Solution | None) -> None:
        for variable in self.user_vars:
            variable._value = None if solution is None else solution[self._varmap[variable.name]]

    def _finish(self, started: float, has_solution: bool, is_complete: bool) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.solve_time = self.cpm_status.runtime = time.monotonic() - started
        if has_solution:
            self.cpm_status.exitstatus = ExitStatus.OPTIMAL if is_complete else ExitStatus.FEASIBLE
        else:
            self.cpm_status.exitstatus = ExitStatus.UNSATISFIABLE if is_complete else ExitStatus.UNKNOWN


def _check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not seconds > 0:
        raise InputError(f"time_limit must be positive, not {seconds!r}")


def _until(deadline: float | None, solutions: Iterable[Solution]) -> Iterable[Solution]:
    """Ends quietly at a limit. The deadline is not in force between solutions, where the user's code runs."""
    stream = iter(solutions)
    while True:
        try:
            with until(deadline):
                check_time()
                solution = next(stream)
        except (StopIteration, StoppedError):
            return
        yield solution


def register() -> None:
    """Makes `model.solve(solver="mddc")` work. CPMpy has no registry, so this wraps its list of solvers."""
    if "mddc" not in dict(SolverLookup.base_solvers()):
        others = SolverLookup.base_solvers
        SolverLookup.base_solvers = classmethod(lambda _: [*others(), ("mddc", CPM_mddc)])
