"""What presolve finds. That it changes no answer is for the random models of tests/differential to show."""

import itertools
import random

import pytest

import mddc
from mddc.lowering import lower

WIDE = range(-(10**15), 10**15)


def presolved(model):
    return lower(model._statement(), {}, with_objective=True, presolves=True)


@pytest.mark.parametrize("domain", [range(50), range(10**6)])
def test_the_weights_of_equal_variables_are_added_up(domain):
    model = mddc.Model()
    x, y, z, free = model.vars(4, domain)
    model.add(x == y, z == y + 3)
    model.maximize(7 * x - 9 * y + 3 * z - free)
    result = model.solve(relaxation=False)
    assert result[[x, y, z, free]] == [domain[-4], domain[-4], domain[-1], 0]
    assert set(presolved(model).constraints[-1].scope).isdisjoint([y._index, z._index])


def test_equal_variables_cannot_differ():
    model = mddc.Model()
    x, y, z = model.vars(3, WIDE)
    model.add(x == y, y == z, x != z)
    assert model.solve(fail_limit=5).status == "unsatisfiable"


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_tables_on_the_same_variables_become_one_whatever_their_order(order):
    model, rows = mddc.Model(), list(itertools.product(range(4), repeat=3))
    x = model.vars(3, range(4))
    ours, theirs = (random.Random(seed).sample(rows, 30) for seed in range(2))
    model.add(mddc.table(x, ours), mddc.table(x[list(order)], [[row[at] for at in order] for row in theirs]))
    assert len(presolved(model).constraints) == 1
    assert {tuple(solution[x]) for solution in model.solutions()} == set(ours) & set(theirs)


def test_diagrams_stay_apart_if_their_intersection_is_larger():
    model = mddc.Model()
    x = model.vars(30, range(2))
    for modulus in (5, 7):
        moves = [(state, bit, (state + bit) % modulus) for state in range(modulus) for bit in (0, 1)]
        model.add(mddc.automaton(x, moves, 0, range(1, modulus)))
    assert len(presolved(model).constraints) == 2


APART = {
    "!=": lambda a, b: a != b,
    "forbidden rows": lambda a, b: mddc.table([a, b], [(v, v) for v in range(20)], allowed=False),
    "allowed rows": lambda a, b: mddc.table(
        [a, b], [row for row in itertools.permutations(range(12), 2) if row != (0, 5)]
    ),
}


@pytest.mark.parametrize("apart", APART.values(), ids=list(APART))
def test_too_many_pigeons_are_seen_at_once_but_lex_keeps_its_tree(apart):
    model = mddc.Model()
    model.add(itertools.starmap(apart, itertools.combinations(model.vars(13, range(12)), 2)))
    assert model.solve(fail_limit=2).status == "unsatisfiable"
    assert model.solve(fail_limit=100, search="lex").status == "unknown"
    assert model.solve(fail_limit=100, presolve=False).status == "unknown"


def by_a_flag(model, first, second):
    flag = model.var([False, True])
    return flag.implies(first) & (~flag).implies(second)


@pytest.mark.parametrize("either", [lambda _, first, second: first | second, by_a_flag])
@pytest.mark.parametrize("unit", [1, 1000])
def test_choices_of_order_become_a_no_overlap(either, unit):
    model, lengths = mddc.Model(), [unit * length for length in range(2, 14)]
    tasks = [(model.var(range(sum(lengths) - length)), length) for length in lengths]
    model.add(either(model, a + m <= b, b + n <= a) for (a, m), (b, n) in itertools.combinations(tasks, 2))
    assert model.solve(fail_limit=2).status == "unsatisfiable"


CYCLES = {
    "gaps": lambda a, b, c: [a + 5 <= b, b + 3 <= c, c <= a + 7],
    "strict": lambda a, b, c: [a < b, b < a],
    "negated": lambda a, b, c: [~(a >= b), ~(b > c), c == a],
    "sums": lambda a, b, c: [a + b <= 0, b + c >= 1, c <= a],
    "scaled": lambda a, b, c: [3 * a + 1 <= 3 * b, 2 * b <= 2 * a + 1],
    "with a length": lambda a, b, c: [c >= 1, a + c <= b, b <= a],
    "maximum": lambda a, b, c: [mddc.maximum(a, b) < c, c <= b],
}


@pytest.mark.parametrize("cycle", CYCLES.values(), ids=list(CYCLES))
def test_a_cycle_of_differences_fails_at_once_however_it_is_asked(cycle):
    model = mddc.Model()
    model.add(cycle(*model.vars(3, WIDE)))
    for search in ("auto", "lex"):
        assert model.solve(search=search, time_limit=20).status == "unsatisfiable"
    assert model.count(time_limit=20) == 0


@pytest.mark.parametrize("seed", range(30))
def test_longest_paths_agree_with_floyd_and_warshall(seed):
    draw, model, count = random.Random(seed), mddc.Model(), 7
    x = model.vars(count, range(10**12))
    longest = [[0 if a == b else -(10**9) for b in range(count)] for a in range(count)]
    for _ in range(14):
        (a, b), gap = draw.sample(range(count), 2), draw.randint(-12, 6)
        model.add(x[a] + gap <= x[b])
        longest[a][b] = max(longest[a][b], gap)
    for by, a, b in itertools.product(range(count), repeat=3):
        longest[a][b] = max(longest[a][b], longest[a][by] + longest[by][b])
    if any(longest[a][a] > 0 for a in range(count)):
        assert model.solve(time_limit=20).status == "unsatisfiable"
    else:
        assert [codes[0] for codes in presolved(model).domains[:count]] == list(map(max, zip(*longest, strict=True)))
