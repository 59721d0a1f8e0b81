"""Counting and compiling, by the compiler and by enumeration, against brute force and closed forms."""

import itertools
import math
import random

import pytest

import mddc
from mddc import MDD, LimitError, Model
from mddc.counting.compilation import Compilation
from tests.differential import oracle
from tests.differential.build import build
from tests.differential.generate import generate
from tests.puzzles import QUEENS, queens, random_tables


@pytest.fixture(params=["compiler", "enumeration"])
def winner(request, monkeypatch):
    """Either way of finding the solutions, with no help from the other."""
    if request.param == "compiler":
        # A few models have variables so wide that only the search gets through them.
        enumerate_ = Compilation._enumerate
        monkeypatch.setattr(Compilation, "_enumerate", lambda own, *rest: own.slices > 3 and enumerate_(own, *rest))
    else:
        monkeypatch.setattr(Compilation, "compile", lambda _: None)


def rows_by_name(diagram, variables):
    return sorted(diagram.project([variable.name for variable in variables]))


def test_random_mixed_models_are_counted_and_compiled_exactly(winner):
    for seed in range(400):
        spec = generate(seed)
        expected, (model, variables) = sorted(oracle.solutions(spec)), build(spec)
        assert model.count() == len(expected), seed
        assert rows_by_name(model.compile(), variables) == expected, seed
        some = random.Random(seed).sample(range(len(variables)), len(variables) // 2)
        projected = model.compile([variables[place] for place in some])
        assert set(projected) == {tuple(row[place] for place in some) for row in expected}, seed


def test_models_that_take_search_are_compiled(winner):
    model, rows = random_tables(1, size=12)
    assert rows_by_name(model.compile(), model.variables) == sorted(rows)
    assert queens(8).compile().count() == queens(8).count() == QUEENS[8]


def test_independent_parts_multiply():
    model = Model()
    model.var(range(10**12))
    model.add(a < b for a, b in model.vars((300, 2), range(4)))
    assert model.count() == 10**12 * 6**300


def test_a_shuffled_tree_of_constraints_is_counted():
    draw, model = random.Random(0), Model()
    x = draw.sample(list(model.vars(400, range(5))), 400)
    model.add(x[child] != x[draw.randrange(child)] for child in range(1, 400))
    assert model.count() == 5 * 4**399


def test_a_long_chain_and_a_long_sum_are_counted():
    model = Model()
    model.add(a <= b for a, b in itertools.pairwise(model.vars(2000, range(8))))
    model.add(model.vars(200, range(2)).sum() == 70)
    assert model.count() == math.comb(2007, 7) * math.comb(200, 70)


def test_diagrams_on_one_long_scope_keep_their_own_order():
    model, domains = Model(), [range(3)] * 120
    x = model.vars(120, range(3))[random.Random(0).sample(range(120), 120)]
    first, second = MDD.sequence(domains, {0}, 4, 1, 2), MDD.sequence(domains, {1}, 3, 0, 1)
    model.add(first.on(x), second.on(x))
    assert model.count() == (first & second).count() > 10**30


def test_compiling_gives_the_same_diagram_each_time_and_the_declared_order_if_it_is_good():
    model = Model()
    x = model.vars(40, range(3), "x")
    model.add(a != b for a, b in itertools.pairwise(x))
    assert model.compile().names == tuple(variable.name for variable in x)
    assert model.compile().sample(5, seed=1) == model.compile().sample(5, seed=1)


def test_python_propagators_are_obeyed():
    class Even(mddc.Propagator):
        def propagate(self, state):
            for value in state.domain(self.scope[0]):
                if value % 2:
                    state.remove(self.scope[0], value)

    model = Model()
    x, y = model.vars(2, range(4))
    model.add(Even([x]), x < y)
    assert (model.count(), list(model.compile())) == (4, [(0, 1), (0, 2), (0, 3), (2, 3)])


def test_the_work_of_counting_a_chain_grows_linearly():
    def nodes(size):
        model, reports = Model(), []
        model.add(a != b for a, b in itertools.pairwise(model.vars(size, range(3))))
        assert model.count(on_progress=reports.append) == 3 * 2 ** (size - 1)
        return reports[-1].stats.nodes

    assert 0 < nodes(3000) < 11 * nodes(300)


def test_what_cannot_be_compiled_ends_in_a_limit():
    model = Model()
    model.add(mddc.all_different(model.vars(40, range(40))))
    with pytest.raises(LimitError, match="time limit"):
        model.compile(time_limit=0.1)
    with pytest.raises(LimitError, match="time limit"):
        model.count(time_limit=0.1)
    with mddc.limits(edges=2000), pytest.raises(LimitError, match="limit on edges"):
        model.compile()


@pytest.mark.parametrize(
    ("name", "count"), [("Renault.xml.xz", 2835456006272), ("Renault-big-pos.xml.xz", 24566537954855761920000)]
)
def test_the_renault_catalogues_are_counted(shared, name, count):
    assert mddc.load(shared / "xcsp3" / "real" / name).count() == count
