"""Search, against brute force and CP-SAT on random mixed models, and on models hard enough to restart."""

import itertools
import random

import pytest

import mddc
from mddc import Branching, Model
from tests.differential import compare, oracle
from tests.differential.build import build
from tests.differential.generate import generate
from tests.puzzles import QUEENS, deliveries, knapsack, pigeons, queens, random_tables, rows_of

CHOICES = ["input_order", "first_fail", "anti_first_fail", "smallest", "largest", "dom_w_deg"]
VALUES = ["min", "max", "median", "random", "split", "reverse_split"]


@pytest.mark.parametrize("first", range(0, 480, 48))
def test_random_models_agree_with_brute_force_under_every_setting(first):
    for seed in range(first, first + 48):
        compare.with_brute_force(seed)


def test_random_models_agree_after_reordering_renaming_and_duplicating():
    for seed in range(1000, 1150):
        compare.with_brute_force(seed, disguise=True)


def test_larger_random_models_agree_with_cp_sat():
    pytest.importorskip("ortools")
    for seed in range(48):
        compare.with_cpsat(generate(seed, is_large=True), seed)


def lex_trees(model):
    """The solutions in order, and the size of the tree, under each setting. They must all be the same."""
    trees = set()
    for propagator, queue, cache in itertools.product(compare.PROPAGATORS, ["auto", "python"], [True, False]):
        reports = []
        options = {"propagator": propagator, "queue": queue, "cache": cache, "on_progress": reports.append}
        rows = rows_of(model.solutions(search="lex", **options))
        trees.add((tuple(rows), reports[-1].stats.nodes, reports[-1].stats.failures))
    return trees


def test_lex_walks_one_tree_under_every_propagator_queue_and_cache():
    for seed in range(2000, 2060):
        assert len(lex_trees(build(generate(seed))[0])) == 1, seed
    model, expected = random_tables(0, size=14)
    [(rows, _, failures)] = lex_trees(model)
    assert list(rows) == expected
    assert failures > 20


@pytest.mark.parametrize("differ", [mddc.all_different, lambda x, y: (x != y) | (x != x)])
@pytest.mark.parametrize("queue", ["auto", "python"])
def test_an_interval_loses_a_taken_value_when_that_becomes_its_bound(differ, queue):
    model, reports = Model(), []
    y, x = model.var(range(10**9)), model.var([5])
    model.add(differ(x, y), abs(y - 5) <= 2)
    found = model.solutions(search="lex", queue=queue, on_progress=reports.append)
    assert [solution[y] for solution in found] == [3, 4, 6, 7]
    assert reports[-1].stats.failures == 0


@pytest.mark.parametrize("make", [lambda: pigeons(6), lambda: knapsack(1, 16)[0]])
def test_one_seed_gives_one_run(make):
    model = make()

    def run(seed):
        result = model.solve(seed=seed)
        return result.solution, result.stats[:5]

    assert run(1) == run(1)
    assert len({run(seed) for seed in range(4)}) > 1


def test_restarts_and_nogoods_lose_no_solution_and_repeat_none():
    restarts = 0
    for seed in range(8):
        model, expected = random_tables(seed)
        for queue in ("auto", "python"):
            reports = []
            assert sorted(rows_of(model.solutions(seed=seed, queue=queue, on_progress=reports.append))) == expected
            restarts += reports[-1].stats.restarts
    assert restarts > 20


def test_a_refutation_survives_many_restarts():
    result = pigeons(7).solve()
    assert result.status == "unsatisfiable"
    assert result.stats.restarts > 20


def test_looking_ahead_finds_a_knights_tour():
    model, side = Model(), 14
    cells = model.vars(side**2, range(side**2))
    squares = list(enumerate(itertools.product(range(side), repeat=2)))
    moves = [(a, b) for (a, (i, j)), (b, (k, m)) in itertools.permutations(squares, 2) if abs((i - k) * (j - m)) == 2]
    jump = mddc.MDD.from_rows(moves)
    model.add(mddc.all_different(cells), cells[0] == 0, (jump.on(pair) for pair in itertools.pairwise(cells)))
    assert model.solve(fail_limit=2000)


def test_a_walk_goes_on_only_while_the_end_is_in_sight():
    near, far = pigeons(8).solve(), pigeons(30).solve(fail_limit=20_000)
    assert (near.status, far.status) == ("unsatisfiable", "unknown")
    assert near.stats.failures > far.stats.failures
    assert near.stats.restarts < 60 < 80 < far.stats.restarts


def test_walks_lose_no_solution_and_repeat_none():
    # Golomb rulers of nine marks are at least 44 long, and at that length there is one, and its mirror image.
    model = Model()
    x = model.vars(9, range(45))
    model.add(x[0] == 0, x[:-1] < x[1:], mddc.all_different(b - a for a, b in itertools.combinations(x, 2)))
    ruler = (0, 1, 5, 12, 25, 27, 35, 41, 44)
    results = [model.solve(seed=seed) for seed in range(3)]
    assert max(result.stats.failures for result in results) > 2000
    for seed in range(3):
        assert sorted(rows_of(model.solutions(seed=seed))) == [ruler, tuple(44 - mark for mark in ruler[::-1])]


@pytest.mark.parametrize("seed", range(6))
def test_leaps_and_neighbourhoods_end_at_the_optimum(seed):
    (model, best), reports = knapsack(seed, 20), []
    result = model.solve(seed=seed, on_progress=reports.append)
    costs = [report.objective for report in reports if report.improved]
    assert (result.status, result.objective) == ("optimal", best)
    assert costs == sorted(set(costs))
    assert result.stats.restarts > len(costs) + 10


@pytest.mark.parametrize("options", [{}, {"queue": "python"}, {"workers": 2}])
def test_nogoods_on_the_bounds_of_intervals_keep_the_optimum(options):
    restarts = 0
    for seed in range(4):
        model, best = deliveries(seed)
        result = model.solve(seed=seed, **options)
        assert (result.status, result.objective) == ("optimal", best)
        restarts += result.stats.restarts
    assert restarts > 60


def test_leaps_cross_a_wide_objective_in_few_steps():
    model, reports = Model(), []
    x, y = model.vars(2, range(10**12))
    model.add(3 * x + 5 * y <= 10**12 + 1, x <= 2 * y)
    model.maximize(x)
    result = model.solve(search="auto", on_progress=reports.append)
    assert (result.status, result.objective) == ("optimal", 181_818_181_818)
    assert len(reports) < 500


@pytest.mark.parametrize(("choose", "value"), list(itertools.product(CHOICES, VALUES)))
def test_every_branching_finds_every_solution_and_the_optimum(choose, value):
    draw = random.Random(choose + value)
    for seed in draw.sample(range(10**4), 5):
        spec = generate(seed)
        (model, variables), expected = build(spec), oracle.solutions(spec)
        search = [Branching(draw.sample(variables, draw.randint(0, len(variables))), choose, value)]
        assert sorted(compare.rows_of(model, variables, search=search)) == sorted(expected)
        compare.check_optimum(spec, model, variables, oracle.optimum(spec, expected), {"search": search})
    model = queens(6)
    assert len(set(model.solutions(search=Branching(model["x"], choose, value)))) == QUEENS[6]


@pytest.mark.parametrize("domain", [range(5), range(0, 5 * 10**9, 10**9)])
@pytest.mark.parametrize(
    ("value", "order"),
    [
        ("min", [0, 1, 2, 3, 4]),
        ("max", [4, 3, 2, 1, 0]),
        ("median", [2, 1, 3, 0, 4]),
        ("split", [0, 1, 2, 3, 4]),
        ("reverse_split", [4, 3, 2, 1, 0]),
    ],
)
def test_a_branching_tries_values_in_its_order(domain, value, order):
    model = Model()
    x = model.var(domain)
    assert [domain.index(solution[x]) for solution in model.solutions(search=Branching(x, value=value))] == order


@pytest.mark.parametrize(
    ("choose", "first"),
    [("input_order", 0), ("first_fail", 1), ("anti_first_fail", 2), ("smallest", 3), ("largest", 4)],
)
def test_a_branching_takes_variables_in_its_order(choose, first):
    model = Model()
    x = [model.var(domain) for domain in [(1, 2, 3), (1, 2), (1, 2, 3, 4), (0, 1, 2), (1, 2, 9)]]
    # Only one variable can have its smallest value, and it will be the first to be tried.
    model.add(sum(variable == variable.domain[0] for variable in x) <= 1)
    result = model.solve(search=Branching(x, choose))
    assert result[x[first]] == x[first].domain[0]


def test_many_constraints_on_one_large_diagram_share_one_set_of_dead_nodes():
    draw, model = random.Random(0), Model()
    rows = sorted({tuple(draw.randrange(70) for _ in range(6)) for _ in range(20_000)})
    relation, x = mddc.MDD.from_rows(rows), model.vars(6, range(70))
    # So many copies of G_NO would pass the bound at which the constraints stop keeping their own.
    model.add([relation.on(x)] * (2 + (1 << 23) // relation.node_count), x[5] < 9, x[0] == 3)
    assert rows_of(model.solutions(search="lex", propagator="mddc")) == [r for r in rows if r[5] < 9 and r[0] == 3]
