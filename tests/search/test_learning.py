"""Learning, assumptions and conflicts."""

import itertools
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import mddc
from mddc import Branching, InputError, LimitError, Model, Status, UnsupportedError
from tests.differential import learning
from tests.differential.crowded import crowded


def parity_chains(length):
    """Two chains of xors over the same bits, whose ends must differ. A plain search tries every assignment."""
    model = Model()
    bits, left, right = (model.vars(length, range(2)) for _ in range(3))
    for chain in (left, right):
        model.add(chain[0] == bits[0], (chain[at] == (chain[at - 1] + bits[at]) % 2 for at in range(1, length)))
    model.add(left[-1] != right[-1])
    return model, bits


def job_shop(jobs=6, machines=4):
    draw, model, tasks, ends = random.Random(0), Model(), {}, []
    for _ in range(jobs):
        end = 0
        for machine in draw.sample(range(machines), machines):
            start, length = model.var(range(5000)), draw.randint(1, 99)
            model.add(end <= start)
            end = start + length
            tasks.setdefault(machine, []).append((start, end))
        ends.append(end)
    for own in tasks.values():
        model.add((a_end <= b) | (b_end <= a) for (a, a_end), (b, b_end) in itertools.combinations(own, 2))
    model.minimize(mddc.maximum(ends))
    return model


class Odd(mddc.Propagator):
    def propagate(self, state):
        for value in state.domain(self.scope[0]):
            if value % 2 == 0:
                state.remove(self.scope[0], value)


@pytest.mark.filterwarnings("ignore::mddc.InputWarning")
def test_optima_cores_and_conflicts_of_random_models_agree_with_brute_force():
    for seed in range(120):
        learning.with_brute_force(seed)


def test_optima_of_crowded_models_agree_with_cpsat_after_many_conflicts():
    pytest.importorskip("ortools")
    assert sum(learning.with_cpsat(crowded(seed), seed).stats.failures for seed in range(40)) > 600


@pytest.mark.parametrize("options", [{}, {"learning": True}, {"workers": 2}, {"workers": 2, "learning": True}])
@pytest.mark.parametrize("has_order", [False, True])
def test_learning_refutes_what_the_plain_search_cannot(options, has_order):
    model, bits = parity_chains(60)
    search = [Branching(bits)] if has_order else "auto"
    assert model.solve(search=search, presolve=False, time_limit=60, **options).status is Status.UNSATISFIABLE


def test_learning_is_off_when_told_and_under_lex():
    model, _ = parity_chains(60)
    for options in ({"learning": False}, {"search": "lex"}):
        assert model.solve(fail_limit=40_000, presolve=False, **options).status is Status.UNKNOWN
    assert model.solve(fail_limit=40_000, search="lex", learning=True).status is Status.UNSATISFIABLE


def test_the_workers_of_an_executor_learn():
    with ThreadPoolExecutor(2) as pool:
        assert parity_chains(60)[0].solve(executor=pool, time_limit=60).status is Status.UNSATISFIABLE


def test_the_learner_keeps_to_a_search_order_and_starts_from_a_hint():
    model = Model()
    queens = model.vars(8, range(8))
    model.add(mddc.all_different([q + slope * at for at, q in enumerate(queens)]) for slope in (-1, 0, 1))
    order = [Branching(queens, value="max")]
    assert list(model.solve(search=order, learning=True)[queens]) == [7, 3, 0, 2, 5, 1, 6, 4]
    hint = dict(zip(queens, [3, 1, 6, 2, 5, 7, 4, 0], strict=True))
    result = model.solve(hint=hint, learning=True)
    assert (list(result[queens]), result.stats.failures) == (list(hint.values()), 0)


def test_both_searches_reach_one_optimum_and_one_seed_gives_one_run():
    model = job_shop()
    plain, learnt, again = (model.solve(learning=on, relaxation=False) for on in (False, True, True))
    assert (learnt.status, learnt.objective) == (Status.OPTIMAL, plain.objective)
    assert learnt.stats[:5] == again.stats[:5]
    assert learnt.stats.failures < plain.stats.failures


def test_the_learner_gives_up_a_first_value_that_is_hard_to_refute():
    model = Model()
    is_roomy, pigeons = model.var([False, True]), model.vars(14, range(14))
    model.add(a != b for a, b in itertools.combinations(pigeons, 2))
    model.add(is_roomy | (pigeon < 13) for pigeon in pigeons)
    options = {"learning": True, "presolve": False, "relaxation": False, "fail_limit": 200_000}
    assert model.solve(**options)


def test_a_fail_limit_stops_the_learner_without_a_verdict():
    result = parity_chains(60)[0].solve(learning=True, fail_limit=10, presolve=False)
    assert (result.status, result.stats.failures) == (Status.UNKNOWN, 10)


def test_learning_refuses_what_it_cannot_do():
    model = Model()
    model.add(Odd([model.var(range(4))]))
    with pytest.raises(UnsupportedError, match="needs reasons"):
        model.solve(learning=True)
    with pytest.raises(InputError, match="learning must be"):
        model.solve(learning="yes")


def test_assumptions_hold_for_one_solve_and_leave_a_core():
    model = Model()
    x, y, z = model.vars(3, range(10))
    model.add(x < y)
    model.maximize(x)
    assumptions = [z == 3, y < 4, z != 5, x > 5]
    assert (model.solve(assumptions=assumptions[:3]).objective, model.solve().objective) == (2, 8)
    assert model.solve(assumptions=assumptions[:3]).core is None
    assert model.count(assumptions=assumptions[:3]) == len(list(model.solutions(assumptions=assumptions[:3]))) == 6
    result = model.solve(assumptions=iter(assumptions))
    assert list(map(id, result.core)) == [id(assumptions[1]), id(assumptions[3])]
    assert repr(pickle.loads(pickle.dumps(result)).core) == repr(result.core)
    assert model.solve(assumptions=[z == 3, False]).core == [False]
    assert len(model.solve(assumptions=[z == 3, x == 1, z == 4]).core) == 2
    model.add(x > y)
    assert (model.solve(assumptions=[z == 3]).core, model.solve().core) == ([], None)
    assert "Model.conflict()" in repr(model.solve())


@pytest.mark.parametrize(
    ("given", "message"), [([3], "not a constraint"), ([Model().var([0, 1]) == 1], "another model")]
)
def test_bad_assumptions_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        Model().solve(assumptions=given)


def test_a_conflict_has_names_where_there_are_any_and_nothing_needless():
    model = Model()
    x, y, z = model.vars(3, range(10))
    model.add(z > 2, name="needless")
    model.add(x < y, y < z, name="order")
    assert model.conflict() is None
    model.add(x != 3, low := x > 7)
    [name, constraint] = model.conflict()
    assert (name, id(constraint)) == ("order", id(low))
    model.var([])
    assert model.conflict() == []


def test_conflicts_and_cores_reach_python_propagators_and_objectives_with_no_value():
    model = Model()
    x, y = model.vars(2, range(4))
    model.add(Odd([x]), name="odd")
    assert len(model.solve(assumptions=[y == 1, x == 2]).core) == 1
    model.add(y > 0, name="needless")
    model.add(x != 3, name="not three")
    model.minimize(y // (x - 1))
    assert model.conflict() == ["odd", "not three", "the objective has a value"]


def test_a_conflict_that_needs_a_global_constraint_whole_is_found():
    model = Model()
    pigeons = model.vars(16, range(30))
    model.add(mddc.all_different(pigeons), name="apart")
    for at, pigeon in enumerate(pigeons):
        model.add(pigeon < (12 if at < 13 else 29), name=f"pigeon {at}")
    assert model.conflict(time_limit=60) == ["apart", *(f"pigeon {at}" for at in range(13))]


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"fail_limit": 20}])
def test_a_conflict_that_a_limit_cuts_short_raises(limit):
    with pytest.raises(LimitError, match="limit"):
        parity_chains(60)[0].conflict(presolve=False, **limit)
