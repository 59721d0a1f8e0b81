"""Reads the constraints of a problem as rules over the variables that are no views."""

from typing import Any, NamedTuple

from .. import _core
from ..budget import budget, in_time
from ..lowering import Native, Problem
from ..lowering.problem import LISTED
from ..values import Codes, size
from .forms import Form, Table, Views


class Linear(NamedTuple):
    """A form lies from `low` to `high`. None is no bound."""

    form: Form
    low: int | None
    high: int | None

    @property
    def scope(self) -> list[int]:
        return list({variable: None for variable, _ in self.form.terms})


class Other(NamedTuple):
    """Any other constraint."""

    native: Native
    scope: list[int]


Rule = Linear | Other


def linear(views: Views, form: Form, low: int | None, high: int | None) -> list[Linear]:
    """The rule, with its constant moved and with no bound that always holds; or nothing, if none is left."""
    least, most = views.ends(form)
    low = None if low is None or low <= least else low - form.constant
    high = None if high is None or high >= most else high - form.constant
    return [] if low is None and high is None else [Linear(Form(form.terms), low, high)]


def read_rules(problem: Problem, views: Views) -> list[Rule]:
    """Finds the views, and gives the other constraints. The domains are at their fixpoint."""
    finder = _ViewFinder(views)
    natives = [native for native in in_time(problem.constraints) if not finder.absorbs(native)]
    rules: list[Rule] = []
    for native in in_time(natives):
        kind, scope, data = native
        if kind == "linear" and list(views.domains[scope[-1]]) == [1]:
            rules += linear(views, views.form(zip(scope, data[0], strict=False)), data[1], data[2])
        elif bases := list({views.base(variable): None for variable in scope if not views.is_fixed[variable]}):
            rules.append(Other(native, bases))
    return rules


class _ViewFinder:
    def __init__(self, views: Views) -> None:
        self.views = views
        self.functions: dict[Any, list[Table | None]] = {}
        self.equations: dict[frozenset[tuple[int, int]], tuple[int, int, int]] = {}

    def absorbs(self, native: Native) -> bool:
        """Whether a constraint says no more than the domains and the views now do."""
        kind, scope, data = native
        is_fixed, domains = self.views.is_fixed, self.views.domains
        if kind == "linear" and data[1] == data[2] and len(scope) > 2 and list(domains[scope[-1]]) == [1]:
            return self._is_twin(dict(zip(scope, data[0], strict=False)), data[1])
        if kind != "diagram":
            return False
        free = [variable for variable in scope if not is_fixed[variable]]
        if len(free) != 2 or free[0] == free[1]:
            return len(set(free)) < 2
        key = id(data), tuple([domains[variable] for variable in scope])
        if key not in self.functions:
            self.functions[key] = _functions(data, key[1])
        (a, b), (forward, backward) = free, self.functions[key]
        # Where each decides the other, the later one is the view: the user's variables come first.
        ways = [(b, a, forward), (a, b, backward)][:: 1 if a < b else -1]
        return any(table is not None and self.views.define(view, source, table) for view, source, table in ways)

    def _is_twin(self, weights: dict[int, int], total: int) -> bool:
        """Two equations that give one sum two names, as `need - count` and `count - need` do, make one a view."""
        domains = self.views.domains
        result = max(weights, key=lambda variable: (size(domains[variable]), variable))
        own = weights.pop(result)
        if abs(own) != 1 or not 1 < size(domains[result]) <= LISTED:
            return False
        sign = 1 if weights[min(weights)] > 0 else -1
        key = frozenset((variable, sign * weight) for variable, weight in weights.items())
        # The sum is `offset - slope * result`.
        offset, slope = sign * total, sign * own
        twin, its_offset, its_slope = self.equations.setdefault(key, (result, offset, slope))
        table = tuple([(offset - its_offset + its_slope * code) * slope for code in domains[twin]])
        return twin != result and set(table) == set(domains[result]) and self.views.define(result, twin, table)


def _functions(diagram: _core.Diagram, domains: tuple[Codes, ...]) -> list[Table | None]:
    """For a diagram with two free columns: the second as a function of the first, and the reverse, where they are."""
    free = [column for column, codes in enumerate(domains) if size(codes) > 1]
    most = max(size(domains[column]) for column in free)
    if most > LISTED:
        return [None, None]
    rows = diagram.relabel(domains, budget()).rows_after(None, most + 1)
    tables: list[Table | None] = []
    for source, view in (free, free[::-1]):
        entries = {row[source]: row[view] for row in rows}
        is_function = len(entries) == len(rows) == size(domains[source]) and len(rows) <= most
        tables.append(tuple(map(entries.__getitem__, domains[source])) if is_function else None)
    return tables
