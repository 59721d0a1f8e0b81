"""Whatever the LP says, optima are right and bounds hold."""

import math
import random

import numpy
import pytest

from mddc.bounds.master import Master
from tests.bounds.models import check, check_any_model
from tests.bounds.settings import relaxation_alone


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_the_relaxation_alone_agrees_with_brute_force(first):
    for seed in [*range(first, first + 50), 154, 673]:
        with relaxation_alone(seed):
            check(seed)
            check_any_model(seed)


def test_wrong_multipliers_cost_only_time(monkeypatch):
    draw, right = random.Random(0), Master.multipliers
    wild = [0.0, 1e-300, 1e18, -1e18, 1e300, math.inf, -math.inf, math.nan]

    def wrong(master):
        duals = right(master)
        return numpy.array([draw.choice([-y, y + draw.gauss(0, 5), 7 * y, draw.choice(wild)]) for y in duals])

    monkeypatch.setattr(Master, "multipliers", wrong)
    for seed in range(1000, 1060):
        with relaxation_alone(seed), numpy.errstate(all="ignore"):
            check(seed)


def test_an_lp_that_always_fails_costs_only_time(monkeypatch):
    monkeypatch.setattr(Master, "solve", lambda master: iter([None]))
    for seed in range(2000, 2040):
        with relaxation_alone(seed):
            check(seed)
