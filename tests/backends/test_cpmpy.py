"""The CPMpy back end, against its OR-Tools back end and brute force."""

import itertools
import random
import subprocess
import sys

import pytest

import mddc

cp = pytest.importorskip("cpmpy")

from cpmpy.exceptions import NotSupportedError  # noqa: E402
from cpmpy.expressions.utils import argval, flatlist  # noqa: E402
from cpmpy.solvers.solver_interface import ExitStatus  # noqa: E402

from mddc.backends.cpmpy import CPM_mddc, InDiagram, register  # noqa: E402

# CPMpy warns of every index that may be out of range.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
VALUES = range(-1, 3)


class Generator:
    def __init__(self, seed, nests_diagrams=True):
        self.draw, self.nests_diagrams = random.Random(seed), nests_diagrams
        self.x, self.b = cp.intvar(VALUES[0], VALUES[-1], shape=4, name="x"), cp.boolvar(name="b")

    def some(self, count):
        return self.draw.sample(list(self.x), count)

    def rows(self, cells):
        return [self.draw.choices(cells, k=3) for _ in range(self.draw.randint(1, 25))]

    def term(self):
        x, y, z = self.some(3)
        makers = [lambda: x, lambda: x + 2 * y - z, lambda: x * y, lambda: abs(x - y), lambda: -x + self.b]
        makers += [lambda: x // y, lambda: x % y, lambda: x**2, lambda: cp.min(x, y), lambda: cp.max(x, y, 1)]
        makers += [lambda: self.x[y], lambda: cp.Count([x, y], z), lambda: cp.NValue([x, y, z])]
        return self.draw.choice(makers)()

    def atom(self):
        draw, scope = self.draw, self.some(3)
        moves = [(q, v, draw.randrange(3)) for q in range(3) for v in VALUES if v == 0 or draw.random() < 0.8]
        edges = [("r", v, node) for v, node in zip(VALUES, draw.sample("aabb", 4), strict=True)]
        edges += [(a, v, b) for a, b in ("ac", "bc", "ct") for v in draw.sample(VALUES, 3)]
        makers = [
            lambda: cp.Table(scope, self.rows(range(-2, 4))),
            lambda: cp.NegativeTable(scope, self.rows(VALUES)),
            lambda: cp.ShortTable(scope, self.rows([*VALUES, "*"])),
            lambda: cp.Regular(scope, moves, 0, draw.sample(range(3), 2)),
            lambda: cp.MDD(scope, edges),
            lambda: cp.AllDifferent(scope),
            lambda: cp.AllDifferentExcept0(scope),
            lambda: cp.Increasing(scope),
            lambda: cp.InDomain(scope[0], [-1, 2]),
            lambda: self.term() <= self.term(),
            lambda: self.term() != self.term(),
            lambda: self.term() == draw.choice(VALUES),
        ]
        return draw.choice(makers)()

    def constraint(self):
        a, b = self.atom(), self.atom()
        if "mdd" in (a.name, b.name) and not self.nests_diagrams:
            return a if a.name == "mdd" else b
        return self.draw.choice([a, a, ~a, a | b, a.implies(b), a ^ b, self.b == a, (~self.b).implies(a & b)])

    def model(self):
        return cp.Model([self.constraint() for _ in range(2)], cp.sum(self.x) + self.b <= 8)


def listed(solver, variables):
    found = []
    count = solver.solveAll(display=lambda: found.append(tuple(v.value() for v in variables)))
    assert count == len(found)
    return sorted(found)


@pytest.mark.parametrize("seed", range(60))
def test_a_random_model_has_the_solutions_and_the_optimum_of_or_tools(seed):
    # CPMpy decomposes a nested MDD into flows, which OR-Tools can take a minute to enumerate.
    generator = Generator(seed, nests_diagrams=False)
    model, variables = generator.model(), [*generator.x, generator.b]
    # OR-Tools repeats a solution for each value of the variables that CPMpy adds.
    assert listed(CPM_mddc(model), variables) == sorted(set(listed(cp.SolverLookup.get("ortools", model), variables)))
    (model.minimize if seed % 2 else model.maximize)(3 * generator.term() - generator.term())
    ours, theirs = CPM_mddc(model), cp.SolverLookup.get("ortools", model)
    assert ours.solve() == theirs.solve(num_workers=1)
    assert (ours.objective_value(), ours.status().exitstatus) == (theirs.objective_value(), theirs.status().exitstatus)


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_random_model_has_the_solutions_that_cpmpy_evaluates_as_true(seed):
    generator = Generator(seed)
    model, variables = generator.model(), [*generator.x, generator.b]
    expected = []
    for row in itertools.product(*[VALUES] * 4, (False, True)):
        for variable, value in zip(variables, row, strict=True):
            variable._value = value
        expected += [row] * all(map(argval, flatlist(model.constraints)))
    assert listed(CPM_mddc(model), variables) == expected


def test_relations_are_not_decomposed():
    x = cp.intvar(0, 1, shape=2)
    relations = [cp.Table(x, [[0, 1]]), cp.NegativeTable(x, [[1, 1]]), cp.ShortTable(x, [["*", 1]])]
    relations += [cp.Regular(x, [(0, 0, 0), (0, 1, 1)], 0, [1]), cp.MDD(x, [("r", 0, "a"), ("a", 1, "t")])]
    solver = CPM_mddc(cp.Model(relations))
    assert repr(solver.native_model) == "<Model: 2 variables, 5 constraints>"
    assert listed(solver, x) == [(0, 1)]


def test_constraints_and_objectives_can_be_added_after_a_solve():
    x, y = cp.intvar(0, 5, shape=2)
    solver = CPM_mddc(cp.Model(x < y))
    assert (solver.solveAll(), solver.status().exitstatus) == (15, ExitStatus.OPTIMAL)
    assert (solver.solve(), solver.status().exitstatus) == (True, ExitStatus.FEASIBLE)
    solver += x + y <= 5
    solver.maximize(x * y)
    assert (solver.solve(seed=3), solver.objective_value(), x.value(), y.value()) == (True, 6, 2, 3)
    with pytest.raises(NotSupportedError):
        solver.solveAll()
    solver += x > 2
    assert (solver.solve(), solver.status().exitstatus, x.value()) == (False, ExitStatus.UNSATISFIABLE, None)


def test_a_time_limit_is_not_taken_for_a_proof():
    x = cp.intvar(1, 14, shape=15)
    solver = CPM_mddc(cp.Model([a != b for a, b in itertools.combinations(x, 2)]))
    assert (solver.solve(time_limit=0.1, presolve=False), solver.status().exitstatus) == (False, ExitStatus.UNKNOWN)
    assert (solver.solveAll(time_limit=0.1, presolve=False), solver.status().exitstatus) == (0, ExitStatus.UNKNOWN)


def test_a_diagram_with_too_many_paths_to_walk_is_posted_directly_and_streams():
    x, diagram = cp.intvar(0, 1, shape=100), mddc.MDD.linear([range(2)] * 100, [1] * 100, 50, 50)
    constraint, checks = InDiagram(x, diagram), []
    solver = CPM_mddc(cp.Model(constraint))
    assert solver.solveAll(display=lambda: checks.append((sum(x.value()), constraint.value())), solution_limit=3) == 3
    assert (checks, solver.status().exitstatus) == ([(50, True)] * 3, ExitStatus.FEASIBLE)


def test_a_diagram_can_be_negated_and_given_to_other_solvers():
    x = cp.intvar(0, 2, shape=2)
    one, other = mddc.MDD.from_rows([(0, 1), (2, 2)]), mddc.MDD.from_rows([(2, 2)])
    model = cp.Model(InDiagram(x, one), ~InDiagram(x, other))
    assert listed(CPM_mddc(model), x) == listed(cp.SolverLookup.get("ortools", model), x) == [(0, 1)]
    with pytest.raises(mddc.InputError, match="1 items"):
        InDiagram(x[:1], one)


def test_only_register_makes_the_name_known(monkeypatch):
    code = "import cpmpy, mddc.backends.cpmpy; assert 'mddc' not in dict(cpmpy.SolverLookup.base_solvers())"
    subprocess.run([sys.executable, "-c", code], check=True)
    monkeypatch.setattr(cp.SolverLookup, "base_solvers", cp.SolverLookup.base_solvers)
    register()
    register()
    names = [name for name, _ in cp.SolverLookup.base_solvers()]
    assert (names[0], names.count("mddc")) == ("ortools", 1)
    assert cp.Model(cp.intvar(0, 5) > 2).solveAll(solver="mddc") == 3


def test_solve_displays_each_better_solution():
    x, seen = cp.intvar(0, 9, shape=3), []
    model = cp.Model(cp.AllDifferent(x), maximize=cp.sum(x))
    assert CPM_mddc(model).solve(display=lambda: seen.append(int(sum(x.value()))))
    assert seen == sorted(set(seen))
    assert seen[-1] == 24


ARRANGEMENTS = [
    lambda x, p: cp.Circuit(x[:3]),
    lambda x, p: cp.Inverse(x[:2], x[2:]),
    lambda x, p: cp.Inverse(p, x[:2]),
    lambda x, p: cp.NoOverlap([*x[:2], 0], [x[2], 2, 1]),
    lambda x, p: cp.NoOverlap(x[:2], [x[2], 1], [x[3], 2]),
    lambda x, p: cp.NoOverlapOptional(x[:2], [x[2], 2], None, p),
    lambda x, p: cp.NoOverlapOptional(x[:2], [-1, 2], x[2:], p),
    lambda x, p: cp.Cumulative(x[:2], [x[2], 2], None, [1, x[3]], 2),
    lambda x, p: cp.CumulativeOptional(x[:2], [x[2], 1], [2, x[3]], [2, x[2]], x[3], p),
    lambda x, p: cp.Count([*x[:3], p[0], 1], x[3]) + cp.Among(x, [0, 2]) == 3,
]


@pytest.mark.parametrize("post", ARRANGEMENTS)
def test_tasks_and_places_mean_what_cpmpy_says(post):
    x, p = cp.intvar(-1, 2, shape=4), cp.boolvar(shape=2)
    rule, holds = post(x, p), 0
    for values in itertools.product(*[range(-1, 3)] * 4, *[(False, True)] * 2):
        for variable, value in zip([*x, *p], values, strict=True):
            variable._value = value
        holds += bool(rule.value())
    for constraint, expected in ((rule, holds), (~rule, 1024 - holds)):
        assert CPM_mddc(cp.Model(constraint, cp.sum(x) + cp.sum(p) <= 10)).solveAll() == expected > 0


def test_assumptions_hold_for_one_solve_and_leave_a_core():
    x, (a, b, c) = cp.intvar(0, 9), cp.boolvar(3)
    solver = CPM_mddc(cp.Model(a.implies(x > 5), (~b).implies(x < 3)))
    assert not solver.solve(assumptions=[a, c, ~b])
    assert list(map(str, solver.get_core())) == [str(a), str(~b)]
    assert solver.solve(assumptions={~b, c})
    assert (a.value(), b.value(), c.value()) == (False, False, True)
    with pytest.raises(mddc.InputError, match="only after"):
        solver.get_core()
    with pytest.raises(NotSupportedError, match="Boolean variable"):
        solver.solve(assumptions=[x > 1])


def test_the_explanation_tools_of_cpmpy_run():
    from cpmpy.tools.explain import marco, mcs, mus, quickxplain

    register()
    x = cp.intvar(0, 3, shape=3, name="x")
    soft = [x[0] != 2, cp.AllDifferent(x), x[0] < 2, x[1] < 2, x[2] < 2, x[2] == 3]
    texts = lambda constraints: frozenset(map(str, constraints))  # noqa: E731
    conflicts = {texts(soft[1:5]), texts(soft[4:])}
    assert texts(mus(soft, solver="mddc")) in conflicts
    assert texts(quickxplain(soft, solver="mddc")) == texts(soft[1:5])
    assert texts(mcs(soft, solver="mddc")) == texts([soft[4]])
    found = marco(soft, solver="mddc", map_solver="mddc", return_mcs=False)
    assert {texts(constraints) for _, constraints in found} == conflicts
