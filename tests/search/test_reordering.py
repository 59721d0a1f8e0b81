"""Diagrams are rebuilt in the order of search in the middle of a long one, which goes on as it would have."""

import itertools
import random

import pytest

import mddc
from mddc.lowering import lower
from mddc.options import Options
from mddc.search.engine import Engine


def walk(model, propagator):
    """The solutions, the failures, and the nodes after which the diagrams had been rebuilt."""
    options = Options(search="lex", propagator=propagator)
    engine = Engine(lower(model._statement(), {}), None, options, enumerate=True, keep_all=True)
    engine.work_limit, rows, rebuilt_by = 0, [], None
    while not engine.is_complete:
        engine.work_limit += 100
        engine.advance(1 << 20)
        rows += engine.take()[1]
        if engine.search.rebuild_seconds and rebuilt_by is None:
            rebuilt_by = engine.stats().nodes
    return rows, engine.stats().failures, rebuilt_by


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_is_the_same(seed):
    rng, model, values = random.Random(seed), mddc.Model(), [-2, 0, 1, 5]
    variables = list(model.vars(9, values))
    for _ in range(12):
        rows = [row for row in itertools.product(values, repeat=7) if rng.random() < 0.5]
        model.add(mddc.table(rng.sample(variables, 7), rows))
    rows, failures, rebuilt_by = walk(model, "mddc")
    assert (rows, failures, None) == walk(model, "compact-table")
    assert rows
    assert 5 < rebuilt_by < failures
