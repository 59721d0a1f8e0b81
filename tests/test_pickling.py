"""Models travel to other processes, and to later releases."""

import copy
import multiprocessing
import pickle
import pickletools
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import mddc
from mddc import ANY, MDD, Model
from mddc.expressions import operations
from tests.differential import oracle
from tests.differential.build import build
from tests.differential.generate import generate
from tests.puzzles import QUEENS, queens, rows_of

VERSION_1 = Path(__file__).parent / "data" / "model-v1.pickle"
ARRANGEMENTS = VERSION_1.with_name("arrangements-v1.pickle")


def every_kind():
    """The model in VERSION_1. That file must never be written again: it stands for what users have stored."""
    model = Model()
    (a, b), (c, d) = model.vars((2, 2), range(-1, 5), "x")
    flag, size, cost = model.var([False, True], "flag"), model.var(["S", "M", "L"], "size"), model.var(range(10**12))
    shared = a * b - abs(c)
    model.add(cost == shared + 10**11, shared != 3, name="costs")
    model.add((a // b <= c % 3) | (mddc.quotient(c, d) < mddc.remainder(a, 2)), (a**2 > 3) ^ (flag & (d > 0)))
    model.add(mddc.minimum(a, b) < mddc.maximum(c, d), mddc.element([a, 7, c], d).isin({0, 1, 3, 7}), True)
    model.add(mddc.all_different(a, b, c, except_=0), mddc.lex_less_equal([a, b], [c, d]), size != "M")
    model.add(mddc.cardinality([a, b, c], {4: range(2)}), mddc.if_then_else(flag, mddc.count([a, b], c), d) < 2)
    model.add(
        mddc.table([size, a], [("S", ANY), ("L", {0, 2}), ("M", range(3))]), mddc.table([a, b], [(0, 1)], allowed=False)
    )
    model.add(mddc.regular([c, d], "(0|1|3|4) .*"), mddc.automaton([b], [("p", v, "q") for v in range(4)], "p", ["q"]))
    model.add(flag.implies(MDD.from_rows([("S", 1), ("L", 1), ("S", 0)]).on([size, d])), mddc.predicate([a, c], max))
    model.maximize(cost - d)
    return model


def test_a_version_1_pickle_still_loads():
    stored, fresh = pickle.loads(VERSION_1.read_bytes()), every_kind()
    expected = rows_of(fresh.solutions(search="lex"))
    assert len(expected) > 10
    assert rows_of(stored.solutions(search="lex")) == expected
    assert stored.solve().objective == fresh.solve().objective
    assert stored["x"][1, 0] is stored["x[1][0]"]


@pytest.fixture(scope="module")
def stored():
    """One value of each public type, as release 0.1.0 pickled it. Nor may this file be written again."""
    return pickle.loads(VERSION_1.with_name("public-types-v1.pickle").read_bytes())


def test_stored_results_load(stored):
    result, x = stored["Result"], stored["array"]
    assert (result.status, result.objective, result[x].tolist()) == (mddc.Status.OPTIMAL, 3, [2, 1])
    assert stored["Solution"] == result.solution == stored["Progress"].solution
    assert stored["Stats"] == result.stats and stored["Status"] is mddc.Status.OPTIMAL
    assert result[stored["Expression"]] == 5 and result[stored["Variable"]] == 2


def test_stored_models_and_diagrams_load(stored):
    assert stored["Model"].solve(search=[stored["Branching"]]).objective == 3
    assert stored["MDD"] == MDD.from_rows([("a", 1), ("b", 2)]) and stored["ANY"] is ANY
    assert stored["Cheapest"].row == ("a", 1) and stored["Cheapest"].cost == 1
    assert stored["function"] is mddc.table and stored["class"] is MDD


def test_a_stored_configurator_keeps_its_choices(stored):
    for configurator in (stored["Configurator"], pickle.loads(pickle.dumps(stored["Configurator"]))):
        assert configurator.choices == {"x[0]": 1}
        assert configurator.options() == {"x[0]": [1], "x[1]": [0]}
        assert configurator.why_not("x[1]", 1) == stored["Explanation"] == ({"x[0]": 1}, ["order"])


def test_stored_errors_load(stored):
    kinds = [mddc.Error, mddc.InputError, mddc.LimitError, mddc.UnsupportedError, KeyError]
    assert all(isinstance(error, kind) for error, kind in zip(stored["errors"], kinds, strict=True))


def test_stored_tasks_and_places_load():
    model = pickle.loads(ARRANGEMENTS.read_bytes())
    assert list(model.compile(model["x"])) == [(1, 3, 0, 2), (2, 0, 3, 1), (3, 0, 1, 2), (3, 2, 0, 1)]


def test_the_stored_pickles_have_every_operator():
    words = {word for path in (VERSION_1, ARRANGEMENTS) for _, word, _ in pickletools.genops(path.read_bytes())}
    assert {*operations._MEANINGS, "element"} <= words


def test_a_pickle_names_only_what_is_meant_to_last():
    names = {
        argument for code, argument, _ in pickletools.genops(pickle.dumps(every_kind(), 3)) if code.name == "GLOBAL"
    }
    assert {name for name in names if not name.startswith(("mddc.pickling restore_", "builtins "))} == {
        "mddc.model Model",
        "mddc.values Domain",
        "mddc.diagram _unpickle",
    }


def test_a_pickle_from_a_later_release_is_refused():
    with pytest.raises(mddc.UnsupportedError, match="format 3"):
        Model().__setstate__(Model().__getstate__() | {"version": 3})


def test_random_models_keep_their_solutions():
    for spec in map(generate, range(5000, 5150)):
        model = pickle.loads(pickle.dumps(build(spec)[0]))
        assert rows_of(model.solutions(search="lex")) == oracle.solutions(spec)


def count_with_one_more(model, variable):
    model.add(model.var(range(3)) > variable)
    return model.count(), len({variable.name for variable in model.variables})


def test_a_spawned_process_can_add_to_a_model():
    model = queens(6)
    unnamed = model.var(range(2))
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(count_with_one_more, model, unnamed).result() == (3 * QUEENS[6], 8)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_a_deep_expression_travels_in_a_model_or_alone(clone):
    model = Model()
    expression = model.var(range(3))
    for _ in range(4000):
        expression = abs(expression - 1)
    model.add(expression == 0)
    twin, twin_expression = clone((model, expression))
    assert rows_of(twin.solutions(search="lex")) == [(0,), (2,)]
    assert twin.solve()[twin_expression] == 0


def test_a_result_travels_without_the_constraints():
    model = queens(6)
    model.add(mddc.predicate(model["x"][0], lambda value: value == 1))
    result, x = pickle.loads(pickle.dumps((model.solve(), model["x"])))
    assert result[x].tolist() == result["x"].tolist() == [1, 3, 5, 0, 2, 4]
