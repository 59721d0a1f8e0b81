"""`Model` and `State` as a program meets them: callbacks, limits, threads, arrays, sizes and mistakes."""

import _thread
import copy
import doctest
import itertools
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import pytest

import mddc
from mddc import InputError, LimitError, Model, UnsupportedError
from tests.puzzles import QUEENS, knapsack, pigeons, queens, rows_of


class NoAttack(mddc.Propagator):
    def __init__(self, a, b, distance):
        super().__init__([a, b])
        self.distance = distance

    def propagate(self, state):
        for one, other in itertools.permutations(self.scope):
            if len(values := state.domain(one)) == 1:
                state.remove(other, values[0] - self.distance)
                state.remove(other, values[0] + self.distance)


def python_queens(n):
    model = Model()
    x = model.vars(n, range(n), "x")
    model.add(mddc.all_different(x), (NoAttack(x[i], x[j], j - i) for i, j in itertools.combinations(range(n), 2)))
    return model


def test_the_examples_in_the_manual_work():
    page = Path(__file__).parents[1] / "docs" / "constraints.md"
    test = doctest.DocTestParser().get_doctest(page.read_text("utf-8").replace("```", ""), {}, page.name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert tried > 0
    assert failed == 0


@pytest.mark.parametrize("queue", ["auto", "python"])
def test_python_propagators_work_beside_native_ones(queue):
    model = python_queens(6)
    assert rows_of(model.solutions(search="lex", queue=queue)) == rows_of(queens(6).solutions(search="lex"))
    assert model.count(queue=queue) == QUEENS[6]
    model.maximize(model["x"][0])
    assert model.solve(queue=queue).objective == 4


def test_a_propagator_that_is_not_idempotent_is_called_until_it_is_done():
    class Creep(mddc.Propagator):
        def propagate(self, state):
            if (low := state.domain(self.scope[0])[0]) < 5:
                state.remove(self.scope[0], low)

    model = Model()
    model.add(Creep(model.var(range(7))))
    assert rows_of(model.solutions(search="lex")) == [(5,), (6,)]


def test_a_state_keeps_a_failure_until_pop_and_work_that_was_waiting_at_push():
    model = Model()
    x, y = model.var("abc", "x"), model.var("abc", "y")
    model.add(x < y)
    state = model.state()
    state.push()
    assert state.assign("x", "c")
    assert not state.propagate()
    assert not state.remove(y, "a")
    assert state.domain(y) == []
    state.pop()
    assert state.propagate()
    assert (state.domain(x), state.domain("y")) == (["a", "b"], ["b", "c"])
    with pytest.raises(InputError, match="no push"):
        state.pop()


def test_a_state_refuses_to_remove_the_middle_of_an_interval():
    model = Model()
    x = model.var(range(10**12))
    state = model.state()
    assert state.remove(x, 0)
    assert state.domain(x) == range(1, 10**12)
    with pytest.raises(UnsupportedError, match="bounds"):
        state.remove(x, 5)


class Fault(Exception):
    pass


@pytest.mark.parametrize("error", [Fault("mine"), InputError("mine"), KeyboardInterrupt()])
@pytest.mark.parametrize("place", ["propagator", "predicate", "on_progress"])
@pytest.mark.parametrize("call", [Model.solve, Model.count, lambda model, **options: list(model.solutions(**options))])
def test_an_exception_in_a_callback_comes_out_as_it_is_and_leaves_the_model_usable(error, place, call):
    errors = [error]

    def callback(*_):
        if errors:
            raise errors.pop()
        return True

    model = queens(6)
    if place == "propagator":
        model.add(type("Faulty", (mddc.Propagator,), {"propagate": callback})(model["x"]))
    elif place == "predicate":
        model.add(mddc.predicate(model["x"][:2], callback))
    with pytest.raises(type(error)) as caught:
        call(model, on_progress=callback if place == "on_progress" else None)
    assert caught.value is error
    assert model.count() == QUEENS[6]


@pytest.mark.parametrize("queue", ["auto", "python"])
def test_the_state_of_a_search_is_of_no_use_afterwards(queue):
    class Hoarder(mddc.Propagator):
        def propagate(self, state):
            self.state = state
            state.remove(self.scope[0], 0)
            state.push()

    model = queens(6)
    model.add(hoarder := Hoarder(model["x"]), NoAttack(*model["x"][:2], 1))
    with pytest.raises(InputError, match="cannot call push"):
        model.solve(queue=queue)
    for misuse in (lambda state: state.domain("x[0]"), lambda state: state.propagate()):
        with pytest.raises(InputError, match="only during propagate"):
            misuse(hoarder.state)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"time_limit": 0.05}, {"fail_limit": 0}, {"fail_limit": 50}])
@pytest.mark.parametrize("queue", ["auto", "python"])
def test_a_limit_gives_unknown_or_an_error_and_never_a_part_for_the_whole(limit, queue):
    model = pigeons(30)
    assert model.solve(queue=queue, **limit).status == "unknown"
    with pytest.raises(LimitError, match="limit"):
        list(model.solutions(queue=queue, **limit))
    with pytest.raises(LimitError, match="limit"):
        model.count(queue=queue, **limit)


def test_a_limit_keeps_the_best_solution_so_far():
    model, best = knapsack(0, 60)
    result = model.solve(fail_limit=200)
    assert result.status == "satisfiable"
    assert 0 < result.objective <= best


def test_a_time_limit_stops_a_propagation_that_creeps():
    model = Model()
    x, y = model.vars(2, range(10**15))
    model.add(x < y, y < x)
    assert model.solve(time_limit=0.05).status in ("unknown", "unsatisfiable")


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"queue": "python"}])
def test_ctrl_c_stops_a_search(options):
    model, timer = pigeons(30), threading.Timer(0.1, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        model.solve(**options)
    timer.join()


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_at_an_improvement_keeps_it_and_does_not_call_it_optimal(workers):
    def interrupt(progress):
        if progress.improved:
            raise KeyboardInterrupt

    model = Model()
    model.maximize(model.var(range(4)))
    result = model.solve(search="lex", on_progress=interrupt, workers=workers)
    assert (result.status, result.objective) == ("satisfiable", 0)


@pytest.mark.parametrize("model", [queens(8), python_queens(8)])
def test_four_threads_solve_one_model_and_leave_signal_handlers_alone(model):
    handler = signal.getsignal(signal.SIGINT)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda seed: len(set(model.solutions(seed=seed))), range(4))) == [QUEENS[8]] * 4
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_model_grows_after_a_solve_while_its_iterators_go_on():
    model = queens(6)
    solutions = model.solutions()
    first, extra = next(solutions), model.var(range(2))
    model.add(model["x"][0] == 1)
    assert (model.count(), len(list(solutions))) == (2, QUEENS[6] - 1)
    for late in (extra, extra + 1):
        with pytest.raises(InputError, match="later"):
            first[late]


def test_another_models_variable_is_refused_everywhere():
    model, stranger = queens(6), Model().var(range(6), "x[0]")
    own, result = model["x"][0], model.solve()
    for misuse in [
        lambda: own + stranger,
        lambda: model.add(stranger > 0),
        lambda: model.add(NoAttack(own, stranger, 1)),
        lambda: model.minimize(stranger),
        lambda: result[stranger],
        lambda: result[stranger + 1],
        lambda: model.state().domain(stranger),
        lambda: model.solve(search=mddc.Branching(stranger)),
    ]:
        with pytest.raises(InputError, match="another model"):
            misuse()


def test_a_shallow_copy_shares_the_old_variables_but_not_the_new():
    model = queens(6)
    twin = copy.copy(model)
    twin.add(model["x"][0] == 1)
    assert (model.count(), twin.count()) == (QUEENS[6], 1)
    model.var(range(2))
    model.add(twin.var(range(5, 9)) > 6)
    with pytest.raises(InputError, match="copy"):
        model.solve()


def test_arrays_of_variables_broadcast_as_numpy_arrays_do():
    model = Model()
    x = model.vars((2, 3), range(10), "x")
    model.add(x[0] == numpy.arange(3), x.sum(axis=0) == 7, numpy.int8(4) < x[1, 2], x[0, 0] <= x[1])
    model.add(numpy.array([9, 9, 9]) > x[1], (x[1] @ [1, 2, 3] == 34) & (abs(-x) % 10 == x)[0, 0])
    result = model.solve()
    assert result[x].tolist() == [[0, 1, 2], [7, 6, 5]]
    assert result[2 * x.T[1]].tolist() == [2, 12]
    assert result["x[1][0]"] == result["x"][1, 0] == 7


@pytest.mark.parametrize("misuse", [lambda x, y: bool(x == y), lambda x, y: 0 < x < y, min, lambda x, y: x in [y]])
def test_asking_for_the_truth_of_a_constraint_gives_advice(misuse):
    with pytest.raises(InputError, match=r"Model\.add"):
        misuse(*Model().vars(2, range(3)))


def test_a_sum_of_100_000_terms_is_flat():
    model = Model()
    x = model.vars(100_000, range(2))
    model.add(sum(x) >= 99_999, x[5] == 0)
    assert model.solve()[x].sum() == 99_999


NESTINGS = {
    "linear": (lambda e, y: y - e, lambda e, y: y - e),
    "abs": (lambda e, y: abs(e - y), lambda e, y: abs(e - y)),
    "logic": (lambda e, y: ((e > 0) | (y == 1)) & (e < 2), lambda e, y: int((e > 0 or y == 1) and e < 2)),
    "quotient": (lambda e, y: (e + 3) // y, lambda e, y: (e + 3) // y),
    "undefined": (
        lambda e, y: mddc.element([2, 0, y], mddc.element([1, 2, 0], e + y - 1) // (y - 2) + 2) == e,
        lambda e, y: int(y == 1 and [0, 2, 1][e] == e),
    ),
    "elements": (
        lambda e, y: mddc.element([1, 2, 0], e + y - 1),
        lambda e, y: None if e is None or e + y > 3 else (e + y) % 3,
    ),
}


@pytest.mark.parametrize("name", NESTINGS)
@pytest.mark.parametrize("depth", [31, 400])
def test_deep_nesting_needs_no_deep_stack(name, depth):
    model, (nest, compute) = Model(), NESTINGS[name]
    expression, y = model.var(range(3)), model.var([1, 2])
    values = {row: row[0] for row in itertools.product(range(3), [1, 2])}
    for _ in range(depth):
        expression = nest(expression, y)
        values = {row: compute(value, row[1]) for row, value in values.items()}
    model.add(~(expression == values[0, 1]))
    assert rows_of(model.solutions(search="lex")) == [row for row, value in values.items() if value != values[0, 1]]
    assert bool(model.solve()) == (len(set(values.values())) > 1)


def test_nesting_has_a_limit_that_can_be_raised():
    def nest():
        expression = Model().var(range(3))
        for _ in range(10_001):
            expression = abs(expression)
        return expression

    with pytest.raises(LimitError, match="nesting"):
        nest()
    with mddc.limits(nesting=20_000):
        assert "abs" in repr(nest())


def test_a_sum_may_pass_64_bits_on_its_way():
    model = Model()
    x = model.vars(4, range(2**62, 2**63))
    model.add(2**40 * x[0] + x[1] + x[2] + x[3] == 2**102 + 3 * 2**62 + 1)
    assert model.count() == 3


@pytest.mark.parametrize(
    "overflow",
    [
        lambda x, y: x * y > 5,
        lambda x, y: x**3 > y,
        lambda x, y: 2**x == y,
        lambda x, y: 2**70 * x + y == 0,
        lambda x, y: mddc.maximum(x, 2**64) == y,
        lambda x, y: mddc.all_different(2**30 * x, y),
        lambda x, y: mddc.table([x], [[2**63]]),
    ],
)
def test_what_could_overflow_is_refused(overflow):
    model = Model()
    with pytest.raises(InputError, match="64 bits"):
        model.add(overflow(*model.vars(2, range(2**40))))
        model.solve()


def test_a_solution_refuses_a_power_that_it_cannot_give_exactly():
    model = Model()
    x = model.var([300])
    with pytest.raises(InputError, match="overflow"):
        model.solve()[2**x]


JUNK = [
    None,
    0.5,
    -1,
    10**30,
    "",
    "junk",
    b"x",
    (),
    [None],
    [[1, 2], [3]],
    {},
    {1: None},
    {(0, 1): 1},
    range(10**30),
    object(),
]
JUNK += [numpy.zeros(()), numpy.zeros((2, 2)), repr, mddc.ANY]


def calls(model, x, text):
    """Each public call, with arguments that are right."""
    state, result = model.state(), model.solve()
    yield from [
        (model.var, range(2), "a"),
        (model.vars, 2, range(2), "b"),
        (model.__getitem__, "x"),
        (model.add, x > 0),
    ]
    yield from [
        (model.minimize, x),
        (result.__getitem__, x),
        (state.domain, x),
        (state.assign, x, 0),
        (state.remove, text, "a"),
    ]
    yield from [(mddc.table, [x], [[0]]), (mddc.regular, [x], "0"), (mddc.automaton, [x], [(0, 0, 0)], 0, [0])]
    yield from [
        (mddc.predicate, [x], lambda *_: True),
        (mddc.element, [x], x),
        (mddc.if_then_else, x > 0, x, 1),
        (mddc.count, [x], 1),
    ]
    yield from [(mddc.count, [text], "a"), (mddc.cardinality, [x], {0: 1}), (mddc.minimum, x, 1), (mddc.quotient, x, 2)]
    yield from [
        (mddc.lex_less_equal, [x], [1]),
        (mddc.lex_less_equal, [text], ["a"]),
        (x.isin, [0]),
        (text.isin, ["a"]),
    ]
    yield from [(x.__add__, 1), (x.__rpow__, 1), (x.__eq__, 1), (text.__lt__, "a"), ((x > 0).implies, x > 1)]
    yield lambda item, values: mddc.all_different(x, item, except_=values), 1, [0]
    yield lambda *arguments: model.solve(search=mddc.Branching(*arguments)), [x], "smallest", "max"
    yield lambda limit: list(model.solutions(limit)), 1
    for option in [
        "time_limit",
        "fail_limit",
        "seed",
        "search",
        "propagator",
        "cache",
        "queue",
        "workers",
        "executor",
        "on_progress",
    ]:
        yield lambda value, option=option: model.solve(**{option: value}), None


@pytest.mark.parametrize("junk", JUNK, ids=lambda junk: type(junk).__name__)
@pytest.mark.filterwarnings("ignore::mddc.InputWarning")
def test_a_bad_argument_works_or_raises_one_of_our_errors(junk):
    model, refusals = Model(), []
    x, text = model.var(range(3), "x"), model.var("ab")
    for function, *arguments in calls(model, x, text):
        for place in range(len(arguments)):
            try:
                made = function(*arguments[:place], junk, *arguments[place + 1 :])
                if isinstance(made, mddc.Expression) and function != model.var:
                    trial = copy.copy(model)
                    trial.minimize(made)
                    trial.solve()
            except mddc.Error as error:
                refusals.append(str(error))
    assert refusals
    assert all(refusals)
