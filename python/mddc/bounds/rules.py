"""Reads the constraints of a problem as rules over the variables that are no views, and its objective as a form."""

from collections import Counter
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


def read_rules(problem: Problem, views: Views) -> tuple[list[Rule], Form]:
    """Finds the views, and gives the other constraints and the objective. The domains are at their fixpoint."""
    finder = _ViewFinder(views)
    natives = [native for native in in_time(problem.constraints) if not finder.absorbs(native)]
    rules: list[Rule] = []
    for native in in_time(natives):
        kind, scope, data = native
        if kind == "linear" and list(views.domains[scope[-1]]) == [1]:
            rules += linear(views, views.form(zip(scope, data[0], strict=False)), data[1], data[2])
        elif bases := list({views.base(variable): None for variable in scope if not views.is_fixed[variable]}):
            rules.append(Other(native, bases))
    if problem.objective is None:
        return rules, Form({})
    return _expand(views, rules, problem.objective.variable)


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


def _expand(views: Views, rules: list[Rule], objective: int) -> tuple[list[Rule], Form]:
    """Replaces the variables that only name a part of the objective by their definitions, which would be dense rows."""
    uses: Counter[int] = Counter()
    equations: dict[int, int] = {}
    for number, rule in enumerate(in_time(rules)):
        scope = rule.scope
        uses.update(scope)
        if isinstance(rule, Linear) and rule.low == rule.high:
            equations.update(dict.fromkeys(scope, number))
    form = views.value(objective)
    terms, constant, spent = dict(form.terms), form.constant, set[int]()
    waiting = [variable for variable, _ in terms]
    marked = {variable for variable, code in terms if code is not None}
    while waiting:
        variable = waiting.pop()
        weight, number = terms.get((variable, None), 0), equations.get(variable, -1)
        if not weight or uses[variable] != 1 or number < 0 or number in spent or variable in marked:
            continue
        rule = rules[number]
        assert isinstance(rule, Linear) and rule.low is not None
        own = rule.form.terms.get((variable, None), 0)
        if abs(own) != 1 or (size(views.domains[variable]) <= 2 and variable != objective):
            continue
        rest = {key: -own * part for key, part in rule.form.terms.items() if key != (variable, None)}
        least, most = views.ends(Form(rest, own * rule.low))
        # A slack is not such a name: its bound is what keeps the objective up.
        is_implied = least >= views.domains[variable][0] if weight > 0 else most <= views.domains[variable][-1]
        if is_implied or variable == objective:
            spent.add(number)
            del terms[variable, None]
            constant += weight * own * rule.low
            for key, part in rest.items():
                terms[key] = terms.get(key, 0) + weight * part
                waiting.append(key[0])
            marked.update(other for other, code in rest if code is not None)
    kept = [rule for number, rule in enumerate(rules) if number not in spent]
    return kept, Form({key: weight for key, weight in terms.items() if weight}, constant)
