"""One harness for every propagator: its domains against brute force, after each removal and each backtrack."""

import itertools
import random
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mddc import Model, table
from tests.constraints.cases import BOUNDS, GAC, OTHERS, RELATIONS, TABLES

CASES = TABLES | RELATIONS | OTHERS
# Only mddc has a cache.
SETTINGS = [("auto", True), ("mddc", True), ("mddc", False), ("compact-table", True), ("revise", True)]
# `revise` tries every combination, so it gets only the cases that have few.
FOR_REVISE = {"small", "small with stars", "one column", "two columns", "two wide columns", "300 rows", *RELATIONS}
RUNS = [
    (name, *setting)
    for name in TABLES | RELATIONS
    for setting in SETTINGS
    if setting[0] != "revise" or name in FOR_REVISE
]
RUNS += [(name, "auto", True) for name in OTHERS]


@cache
def prepare(name, seed):
    """A case, and the rows that it allows."""
    case = CASES[name](random.Random(seed))
    rows = case.rows or [row for row in itertools.product(*case.domains) if case.holds(*row)]
    return case, rows


def post(case, model, domains):
    variables = [model.var(case.declared or values) for values in domains]
    model.add(case.post(variables))
    if case.declared:
        # Said in a roundabout way, or the narrow range would simply replace the wide one.
        model.add(abs(2 * x - (v[0] + v[-1])) <= v[-1] - v[0] for x, v in zip(variables, domains, strict=True))
    return variables


class Copy:
    """One posting of a case, and a stack of what we have left of its domains and rows."""

    def __init__(self, case, rows, model, domains):
        self.case, self.variables = case, post(case, model, domains)
        self.stack = [([set(values) for values in domains], rows)]
        for column, values in enumerate(domains):
            self.narrow(column, set(values))

    def narrow(self, column, kept):
        domains, rows = self.stack[-1]
        domains = [values & kept if place == column else values for place, values in enumerate(domains)]
        self.stack[-1] = domains, [row for row in rows if row[column] in kept]

    def check(self, state):
        allowed, rows = self.stack[-1]
        actual = [set(state.domain(variable)) for variable in self.variables]
        supported = list(map(set, zip(*rows, strict=True))) or [set() for _ in actual]
        if self.case.strength == GAC:
            assert actual == supported
        assert all(needed <= left <= most for needed, left, most in zip(supported, actual, allowed, strict=True))
        if all(len(values) == 1 for values in actual):
            assert self.case.holds(*map(min, actual))
        if self.case.strength == BOUNDS:
            box = [range(min(values), max(values) + 1) for values in actual]
            inside = zip(*(row for row in itertools.product(*box) if self.case.holds(*row)), strict=True)
            assert [(min(values), max(values)) for values in inside] == [(span[0], span[-1]) for span in box]


def step(state, copy, column, kind, draw):
    """Takes some values from one variable."""
    variable = copy.variables[column]
    domain = state.domain(variable)
    values = list(domain)
    if kind == "assign":
        kept = {draw.choice(values)}
        state.assign(variable, *kept)
    else:
        count = 1 if kind == "remove" else draw.randint(1, len(values))
        # An interval can lose only its bounds.
        order = values[:: draw.choice([1, -1])] if isinstance(domain, range) else draw.sample(values, len(values))
        kept = set(order[count:])
        for value in order[:count]:
            state.remove(variable, value)
    copy.narrow(column, kept)


def settle(state, copies):
    """Propagates, and compares. A failure is right only if some copy has no row left."""
    if not state.propagate():
        assert not all(copy.stack[-1][1] for copy in copies)
        return False
    for copy in copies:
        copy.check(state)
    return True


def walk(state, copies, draw, moves):
    """A random search. Each move is made in every copy, so that the later ones find it in the cache."""
    for _ in range(moves):
        kind = draw.choice(["assign", "remove", "remove", "thin", "pop"])
        is_consistent = kind != "pop"
        if is_consistent:
            if len(copies[0].stack) == 1 or draw.random() < 0.7:
                state.push()
                for copy in copies:
                    copy.stack.append(copy.stack[-1])
            free = [at for at, variable in enumerate(copies[0].variables) if len(state.domain(variable)) > 1] or [0]
            # Often the first free variable, which lengthens the fixed prefix; sometimes several before propagating.
            columns = free[:1] if draw.random() < 0.3 else draw.sample(free, min(len(free), draw.choice([1, 1, 2, 3])))
            seed = draw.random()
            for copy, column in itertools.product(copies, columns):
                if state.domain(copy.variables[column]):
                    step(state, copy, column, kind, random.Random(seed))
            is_consistent = settle(state, copies)
        if not is_consistent and len(copies[0].stack) > 1:
            for _ in range(draw.randint(1, len(copies[0].stack) - 1)):
                state.pop()
                for copy in copies:
                    copy.stack.pop()
                    copy.check(state)


@pytest.mark.parametrize(("name", "propagator", "use_cache"), RUNS)
def test_domains_agree_with_brute_force_after_every_removal_and_backtrack(name, propagator, use_cache):
    is_large = name in TABLES

    @settings(max_examples=4 if is_large else 12)
    @given(instance=st.integers(0, 1 if is_large else 10**6), route=st.integers(0, 10**6))
    def check(instance, route):
        (case, rows), model, draw = prepare(name, instance), Model(), random.Random(route)
        copies = [Copy(case, rows, model, case.domains)]
        if name not in OTHERS:
            # The same diagram again, on domains that are equal or that differ in one column.
            domains, column = list(case.domains), draw.randrange(len(case.domains))
            domains[column] = domains[column][draw.randint(0, 1) :]
            copies.append(Copy(case, rows, model, domains))
        state = model.state(propagator=propagator, cache=use_cache)
        if settle(state, copies):
            walk(state, copies, draw, moves=25)

    check()


def table_model(name, copies=1):
    (case, _), model = prepare(name, 0), Model()
    for _ in range(copies):
        post(case, model, case.domains)
    return model


@pytest.mark.parametrize("name", [name for name in TABLES if name != "one column"])
def test_the_tables_get_the_algorithm_that_is_asked_for(name):
    def chosen(propagator):
        [(_, algorithm, *_)] = table_model(name).state(propagator=propagator)._space.choices()
        return algorithm

    assert (chosen("mddc"), chosen("compact-table")) == ("mddc", "compact-table")
    assert (chosen("auto") == "bit-matrix") == name.startswith("two")


@pytest.mark.parametrize(
    ("name", "least", "most"), [("450 rows with stars", 385, 512), ("700 rows with stars", 513, 700)]
)
def test_the_starred_tables_keep_their_stars_and_their_height(name, least, most):
    [(_, _, reason, *_)] = table_model(name).state()._space.choices()
    assert least <= int(reason.split()[0]) <= most < len(prepare(name, 0)[1])


@pytest.mark.parametrize("name", [name for name in TABLES if name.startswith("key")])
def test_a_second_constraint_finds_the_first_ones_answers_in_the_cache(name):
    def hits(copies, **options):
        return table_model(name, copies).solve(propagator="mddc", search="lex", **options).stats.cache_hits

    assert hits(3) > hits(1)
    assert hits(3, cache=False) == 0


def test_the_wide_cases_are_intervals_that_the_bounds_propagators_narrow():
    model = Model()
    case = CASES["wide equation"](random.Random(0))
    variables = post(case, model, case.domains)
    state = model.state()
    assert all(state.domain(variable) == case.declared for variable in variables)
    assert state._space.choices() == []


@pytest.mark.parametrize("propagator", ["mddc", "compact-table"])
def test_a_table_that_has_failed_at_the_root_fails_again(propagator):
    model = Model()
    x, y, z = (model.var(range(3)) for _ in range(3))
    model.add(table([x, y, z], [(0, 0, 0), (1, 1, 1), (2, 2, 2), (0, 1, 2)]))
    state = model.state(propagator=propagator)
    assert state.propagate()
    state.assign(x, 1)
    state.assign(y, 0)
    assert [state._space.run(0) for _ in range(2)] == [None, None]
