"""The operators that the core applies give what the general ones in Python do."""

import gc
import operator
import random
import weakref

import pytest

import mddc
from mddc.expressions import operations
from mddc.expressions.expression import Operation

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "<=": operator.le, "!=": operator.ne}


def tree(item):
    if not isinstance(item, Operation):
        return repr(item)
    return item.name, item._low, item._high, item._depth, item._is_partial, list(map(tree, item.operands))


@pytest.mark.parametrize("seed", range(10))
def test_trees_and_bounds_are_the_same_up_to_and_past_64_bits(seed):
    rng, model = random.Random(seed), mddc.Model()
    terms = [model.var(domain) for domain in (range(2), range(-3, 9), range(-(2**63), 0), range(2**62))]
    for _ in range(60):
        symbol, left = rng.choice(list(OPERATORS)), rng.choice(terms)
        right = rng.choice([*terms, 0, -7, 2**63 - 1, -(2**63), abs(left), left // terms[1]])
        made = OPERATORS[symbol](left, right)
        assert tree(made) == tree(left._apply(symbol, right, False))
        terms += [made] * (made._depth < 4)
        for part in (made, abs(left)):
            spans = [(o, o) if isinstance(o, int) else (o._low, o._high) for o in part.operands]
            assert part.name in operations.CONSTRAINTS or (part._low, part._high) == operations.bounds(part.name, spans)


def test_chains_that_share_a_beginning_keep_their_own_ends():
    x, y, z, w = mddc.Model().vars(4, range(3))
    both = x + y
    assert list(map(str, [both + z, both + w, both])) == ["_0 + _1 + _2", "_0 + _1 + _3", "_0 + _1"]


def test_a_model_that_its_own_predicate_refers_to_is_collected():
    def build():
        model = mddc.Model()
        x, y = model.vars(2, range(3))
        model.add((x < y) | (x == 2) | ~mddc.predicate([x], lambda _: model is None))
        assert model.solve().status == "satisfiable"
        return weakref.ref(model)

    model = build()
    gc.collect()
    assert model() is None


def test_a_list_of_rows_that_changes_between_two_tables_is_read_again():
    model, rows = mddc.Model(), [[0, 1], [1, 2]]
    x, y, z = model.vars(3, range(3))
    model.add(mddc.table([x, y], rows))
    rows[1][1] = 0
    model.add(mddc.table([y, z], rows))
    assert [solution[[x, y, z]] for solution in model.solutions()] == [[0, 1, 0]]
