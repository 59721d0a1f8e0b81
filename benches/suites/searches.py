"""Complete searches for the parallel benchmark. `size` sets the work, which grows exponentially with it."""

import itertools
import random
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import mddc
from benches.harness.turns import counted


class Search(NamedTuple):
    name: str
    model: mddc.Model
    answer: Callable[..., object]
    """From the model and the options of a search."""


def listing(model: mddc.Model, **options: Any) -> int:
    return counted(model.solutions(**options))


def proof(model: mddc.Model, **options: Any) -> str:
    result = model.solve(**options)
    return result.status.value + ("" if result.objective is None else f" {result.objective}")


def queens(size: int) -> Search:
    model = mddc.Model()
    x = model.vars(size, range(size))
    model.add((x[i] != x[j]) & (abs(x[i] - x[j]) != j - i) for i, j in itertools.combinations(range(size), 2))
    model.add(x[0] < size // 2)
    return Search(f"Enumeration: {size} queens, the first on the left", model, listing)


def _random_tables(size: int, density: float) -> mddc.Model:
    """Three ternary tables a variable, over ten values. Near a density of 0.464, one solution is expected."""
    rng, coins, model = random.Random(0), np.random.default_rng(0), mddc.Model()
    x = list(model.vars(size, range(10)))
    model.add(mddc.table(rng.sample(x, 3), np.argwhere(coins.random([10] * 3) < density)) for _ in range(3 * size))
    return model


def refutation(size: int) -> Search:
    return Search(f"Refutation: random tables on {size} variables", _random_tables(size, 0.43), proof)


def count(size: int) -> Search:
    return Search(f"Count: random tables on {size} variables", _random_tables(size, 0.535), mddc.Model.count)


def ruler(size: int) -> Search:
    model = mddc.Model()
    x = model.vars(size, range(size * size))
    model.add(x[0] == 0, x[:-1] < x[1:], mddc.all_different(b - a for a, b in itertools.combinations(x, 2)))
    model.minimize(x[-1])
    return Search(f"Optimum: Golomb ruler of {size} marks", model, proof)
