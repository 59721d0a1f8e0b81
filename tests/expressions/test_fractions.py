"""Floats, decimals and fractions in linear terms are exact."""

import itertools
import math
import operator
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mddc

TENTHS = st.integers(-40, 40)
COMPARISONS = [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]


@pytest.fixture
def model():
    model = mddc.Model()
    model.vars(2, range(4), "x")
    return model


@given(TENTHS, TENTHS, TENTHS, st.integers(-300, 300), st.sampled_from(COMPARISONS), st.booleans())
def test_a_comparison_means_what_it_does_in_fractions(a, b, c, bound, compare, is_reversed):
    model = mddc.Model()
    x, y = model.vars(2, range(-2, 3))
    model.add(
        compare(bound / 100, a / 10 * x - y * (b / 10))
        if is_reversed
        else compare(a / 10 * x + bound / 100, b / 10 * y + c)
    )
    pairs = list(itertools.product(range(-2, 3), repeat=2))
    if is_reversed:
        expected = [(u, v) for u, v in pairs if compare(bound, 10 * (a * u - b * v))]
    else:
        expected = [(u, v) for u, v in pairs if compare(10 * a * u + bound, 10 * b * v + 100 * c)]
    assert [(s[x], s[y]) for s in model.solutions(search="lex")] == expected


@pytest.mark.parametrize(
    ("tenth", "expected"),
    [(0.1, 0.3), (numpy.float32(0.1), 0.3), (Decimal("0.1"), Decimal("0.3")), (Fraction(1, 10), Fraction(3, 10))],
)
def test_results_come_in_the_type_of_the_weights(model, tenth, expected):
    term = tenth * model["x"][0]
    model.maximize(term)
    model, term = pickle.loads(pickle.dumps((model, term)))
    result = model.solve()
    assert result.objective == result.bound == result[term] == expected
    assert type(result.objective) is type(expected)


def test_arrays_extremes_and_elements_take_fractions(model):
    x = model["x"]
    model.add(numpy.array([0.5, 0.25]) @ x <= 1.3, abs(x[0] - 1.5) < 1)
    model.maximize(
        mddc.element([0.5, 1.25, 1.75, 9], x[0]) + mddc.minimum(0.7 * x[1], 2) - mddc.if_then_else(x[1] > 2, 0.9, 0)
    )
    result = model.solve()
    assert (result.objective, result[x].tolist()) == (2.65, [1, 2])


def test_whole_floats_stay_integers(model):
    model.maximize(2.0 * model["x"][0] + 0.5 * model["x"][1] * 2)
    assert repr(model.solve().objective) == "9"


@pytest.mark.parametrize("weight", [math.nan, math.inf, -math.inf, Decimal("NaN"), 1e-30, 1e30, Decimal("1e-999999")])
def test_a_weight_that_cannot_be_scaled_is_named(model, weight):
    x, y = model["x"]
    with pytest.raises(mddc.InputError, match=r"the term .* \* x\[1\]|the term x\[1\] \* "):
        model.minimize(x + weight * y)


def test_an_objective_that_overflows_names_its_finest_term(model):
    with pytest.raises(mddc.InputError, match=r"0\.3333333333333333 \* x\[0\] needs a scale"):
        model.minimize(1 / 3 * model["x"][0] + 0.5 * model.var(range(10**6)))


@pytest.mark.parametrize(
    "use",
    [lambda t: t % 2, lambda t: t.isin([1]), lambda t: mddc.table([t], [[1]]), mddc.all_different, lambda t: ~t],
)
def test_what_needs_integers_refuses_fractions(model, use):
    with pytest.raises(mddc.InputError, match="fractions"):
        use(0.5 * model["x"][0])
