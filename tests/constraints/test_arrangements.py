"""Tasks, boxes and places: their arguments, and what the harness and the random models are too small to reach."""

import itertools
import random

import numpy as np
import pandas as pd
import pytest

import mddc
from mddc.lowering import lower
from tests.constraints import arrangements as meaning


def kinds(model, **options):
    return [native.kind for native in lower(model._statement(), {}, **options).constraints]


@pytest.mark.parametrize(
    ("post", "message"),
    [
        (lambda x: mddc.no_overlap(x, [1, 2]), "2 lengths for 3 starts"),
        (lambda x: mddc.no_overlap(x, [1, -2, 1]), "length of task 1 is negative"),
        (lambda x: mddc.no_overlap(x, 1, present=[1]), "1 items of present for 3 starts"),
        (lambda x: mddc.no_overlap(x, 1, present=x), "not a constraint or a 0/1 variable"),
        (lambda x: mddc.no_overlap([x[:2], x], 1), "equally many"),
        (lambda x: mddc.no_overlap([x[:2], x[1:]], [(1, 1), (1,)]), "box 1 has 1 lengths, where 2"),
        (lambda x: mddc.no_overlap([x[:2], x[1:]], [(1, 1), (1, -1)]), "length of box 1 is negative"),
        (lambda x: mddc.no_overlap({"a": x[0], "b": x[1]}, {"a": 1, "c": 2}), "lengths lack the key 'b'"),
        (lambda x: mddc.no_overlap(x, [1.5, 1, 1]), "1.5"),
        (lambda x: mddc.cumulative(x, 1, [1, 1], 2), "2 demands for 3 starts"),
        (lambda x: mddc.cumulative(x, 1, [1, 1, -1], 2), "demand of task 2 is negative"),
        (lambda x: mddc.cumulative(x, 1, 1, -1), "capacity is negative"),
        (lambda x: mddc.cumulative(x, 1, 1, [2, 2]), "capacity must be one"),
        (lambda x: mddc.circuit([*x, 4]), "node 3 is 4, which is not from 0 to 3"),
        (lambda x: mddc.inverse(x, x[:2]), "3 and 2 items"),
        (lambda x: mddc.bin_packing(x, [1, 2], [3]), "2 sizes for 3 items"),
        (lambda x: mddc.bin_packing(x, [1, -2, 1], [3]), "size of item 1 is negative"),
        (lambda x: mddc.bin_packing([*x, 2], 1, [range(9)] * 2), "item 3 is in bin 2"),
        (lambda x: mddc.bin_packing(x, 1, 5), "loads must be a list"),
    ],
)
def test_bad_arguments_are_named(post, message):
    with pytest.raises(mddc.InputError, match=message):
        post(list(mddc.Model().vars(3, range(3))))


@pytest.mark.parametrize(
    ("post", "message"),
    [
        (lambda m: mddc.circuit(m.vars(3, [1, 2, 3])), "count from 0"),
        (lambda m: mddc.inverse(m.vars(2, [1, 2]), m.vars(2, [1, 2])), "count from 0"),
        (lambda m: mddc.bin_packing(m.vars(2, [0, 1]), [1, 2], [2, 2]), "for a capacity"),
        (lambda m: mddc.no_overlap(m.vars((2, 9), range(9)), 1), "transpose"),
    ],
)
def test_likely_mistakes_draw_one_warning(post, message):
    with pytest.warns(mddc.InputWarning, match=message) as said:
        post(mddc.Model())
    assert len(said) == 1


def test_times_that_could_overflow_are_refused():
    model = mddc.Model()
    model.add(mddc.no_overlap(model.vars(3, range(2**62)), 2**61))
    with pytest.raises(mddc.InputError, match=r"2\*\*60"):
        model.solve()


@pytest.mark.parametrize("keyed", [dict, pd.Series])
def test_keyed_arguments_are_matched_by_key(keyed):
    model = mddc.Model()
    starts = {"short": model.var([0]), "long": model.var(range(3))}
    model.add(mddc.no_overlap(starts, keyed({"long": 9, "short": 2})))
    model.add(mddc.cumulative(starts, keyed({"long": 9, "short": 1}), 1, 1))
    shelves = {"ant": model.var(["top", "low"]), "bee": model.var(["top", "low"])}
    model.add(mddc.bin_packing(shelves, keyed({"bee": 5, "ant": 1}), keyed({"low": range(2), "top": range(6)})))
    tour = {2: model.var([0]), 0: model.var([1]), 1: model.var(range(3))}
    model.add(mddc.circuit(tour))
    [solution] = model.solutions()
    assert solution[[starts["long"], shelves, tour[1]]] == [2, {"ant": "low", "bee": "top"}, 2]


@pytest.mark.parametrize(("nodes", "tours", "with_optional"), [(0, 1, 1), (1, 1, 1), (2, 1, 2), (5, 24, 85)])
def test_the_number_of_circuits(nodes, tours, with_optional):
    for optional, expected in ((False, tours), (True, with_optional)):
        for is_negated in (False, True):
            model = mddc.Model()
            rule = mddc.circuit(model.vars(nodes, range(-1, nodes)), optional=optional)
            model.add(~rule if is_negated else rule)
            assert model.count() == ((nodes + 1) ** nodes - expected if is_negated else expected)


@pytest.mark.parametrize("relaxation", [False, True])
def test_the_shortest_tour_and_the_cheapest_partners(relaxation):
    cost = np.random.default_rng(1).integers(1, 99, (2, 6, 6)).tolist()
    orders = list(itertools.permutations(range(6)))
    model = mddc.Model()
    after, before = model.vars((2, 6), range(6))
    model.add(mddc.circuit(after), mddc.inverse(after, before))
    model.minimize(sum(map(mddc.element, cost[0] + cost[1], [*after, *before])))
    prices = (
        sum(cost[0][a][b] + cost[1][b][a] for a, b in enumerate(row)) for row in orders if meaning.is_circuit(row)
    )
    assert model.solve(relaxation=relaxation).objective == min(prices)


@pytest.mark.parametrize("capacity", [None, 2])
def test_many_tasks_are_cut_into_stretches_that_miss_no_clash(capacity):
    def model_of(windows):
        model = mddc.Model()
        starts = list(map(model.var, windows * (capacity or 1)))
        model.add(mddc.cumulative(starts, 10, 1, capacity) if capacity else mddc.no_overlap(starts, 10))
        return model

    windows = [range(10 * task - 4, 10 * task + 5) for task in range(200)]
    assert kinds(model_of(windows)).count("cumulative") > 2
    assert model_of(windows).solve()
    for task in (63, 64, 65):
        clash = [*windows[:task], [10 * task], [10 * task + 9], *windows[task + 2 :]]
        assert model_of(clash).solve().status == "unsatisfiable"


def test_too_much_work_for_the_time_is_seen_with_no_search():
    for post in (
        lambda x: mddc.no_overlap(x, 2),
        lambda x: mddc.cumulative(x, 2, 3, 5),
        lambda x: mddc.cumulative(x, 6, 1, 3),
    ):
        model = mddc.Model()
        model.add(post(model.vars(30, range(54))))
        assert not model.state().propagate()


def test_a_count_has_no_variable_for_each_item():
    model = mddc.Model()
    x = model.vars(100, "abc")
    model.add(mddc.cardinality(x, {"a": 30, "b": range(40, 50)}), sum(item == "c" for item in x) >= 29)
    assert len(lower(model._statement(), {}).domains) < 110
    assert list(model.solve()[x]).count("c") in (29, 30)


@pytest.mark.parametrize("seed", range(6))
def test_learning_and_plain_search_agree_on_small_projects(seed):
    draw, model = random.Random(seed), mddc.Model()
    starts, lengths = model.vars(8, range(30)), [*draw.choices(range(1, 7), k=7), model.var(range(2, 5))]
    present = [*[True] * 6, *model.vars(2, [False, True])]
    for _ in range(2):
        model.add(mddc.cumulative(starts, lengths, draw.choices(range(5), k=8), 6, present=present))
    model.add(mddc.no_overlap(starts[3:], lengths[3:], present=present[3:]))
    model.minimize(mddc.maximum(starts + lengths) - 2 * sum(present) - lengths[-1])
    results = [model.solve(learning=learning, relaxation=False) for learning in (True, False)]
    assert {(result.status, result.objective) for result in results} == {("optimal", results[0].objective)}


@pytest.mark.parametrize("workers", [1, 2])
def test_many_tasks_are_dispatched_with_no_search(workers):
    draw, model = random.Random(0), mddc.Model()
    lengths = np.array(draw.choices(range(1, 9), k=400)).reshape(100, 4)
    starts = model.vars((100, 4), range(0, 4000, 2))
    model.add((starts + lengths)[:, :-1] <= starts[:, 1:], mddc.cumulative(starts, lengths, 1, 3))
    model.add(mddc.no_overlap(starts[:, machine], lengths[:, machine]) for machine in range(4))
    result = model.solve(workers=workers, fail_limit=0)
    assert result.status == "satisfiable"
    model.minimize(mddc.maximum(starts + lengths))
    assert model.solve(workers=workers, fail_limit=0).objective <= result[mddc.maximum(starts + lengths)]


def test_a_guess_that_breaks_another_constraint_is_dropped():
    model = mddc.Model()
    starts = model.vars(300, range(1000))
    model.add(mddc.no_overlap(starts, 1), starts[0] % 7 == 3)
    assert model.solve()[starts[0]] % 7 == 3
