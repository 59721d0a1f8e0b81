"""One harness for every propagator's reasons: each was true before its removal, and no solution escapes it."""

import random

import numpy as np
import pytest

import mddc
from mddc import Model, _core
from mddc.budget import budget
from mddc.lowering import lower
from mddc.lowering.plan import make_plan
from mddc.options import Options
from tests.constraints.cases import TABLES
from tests.constraints.test_propagation import CASES, RUNS, post, prepare


def all_solutions(model):
    """Of the hidden variables too. They come from the plain search, which test_propagation.py answers for."""
    problem = lower(model._statement(), {})
    problem.visible = len(problem.domains)
    search = _core.Search(problem.space(), make_plan(problem, None, Options(search="lex"), enumerate=True), None)
    assert search.run(1 << 62, True, 1e6, budget()) == "complete"
    return np.array(search.take()[1], dtype=np.int64).reshape(-1, problem.visible)


def holds(fact, rows):
    variable, low, high, lacking = fact
    column = rows[:, variable]
    return (low <= column) & (column <= high) & (column[:, None] != np.array(lacking, dtype=np.int64)).all(axis=1)


def check_reasons(space, solutions, seen):
    for explained, reason, was_true in _core.reasons(space):
        assert was_true, f"{reason} did not hold before {explained}"
        if (key := repr((explained, reason))) not in seen:
            seen.add(key)
            rows = solutions if explained is None else solutions[~holds(explained, solutions)]
            for fact in reason:
                rows = rows[holds(fact, rows)]
            assert not len(rows), f"{reason} does not imply {explained}: see {rows[0]}"


def narrow(space, variable, draw):
    """Takes some values from a variable that has several. An interval can lose only its bounds."""
    values = space.values(variable)
    if draw.random() < 0.3:
        return space.assign(variable, draw.choice(values))
    order = values[:: draw.choice([1, -1])] if isinstance(values, range) else draw.sample(values, len(values))
    return all(space.remove(variable, value) for value in order[: draw.randint(1, min(len(values) - 1, 100))])


def wander(space, solutions, draw, moves):
    """A random search, in which all reasons on the branch are asked for after every step. Gives their number."""
    seen, depth = set(), 0
    _core.start_log(space)
    for _ in range(moves):
        free = [variable for variable in range(solutions.shape[1]) if len(space.values(variable)) > 1]
        is_alive = bool(free)
        if is_alive:
            space.push()
            depth += 1
            for variable in draw.sample(free, min(len(free), draw.choice([1, 1, 2, 3]))):
                assert narrow(space, variable, draw)
            is_alive = space.gac()
            check_reasons(space, solutions, seen)
        for _ in range(draw.randint(min(depth, 1), depth) if not is_alive or draw.random() < 0.2 else 0):
            space.pop()
            depth -= 1
    return len(seen)


@pytest.mark.parametrize(("name", "propagator"), [(name, propagator) for name, propagator, cache in RUNS if cache])
def test_reasons_held_before_and_imply_their_removals_across_backtracks(name, propagator):
    checked = 0
    for instance in range(60):
        case, model = prepare(name, 0)[0] if name in TABLES else CASES[name](random.Random(instance)), Model()
        post(case, model, case.domains)
        space = model.state(propagator=propagator)._space
        if space.gac():
            checked += wander(space, all_solutions(model), random.Random(instance), 12)
        if checked > 60:
            break
    assert checked or name == "one column"


def reason_for(model, variable, *assignments):
    """The variables in the reason for the last removal from `variable`, after some assignments."""
    state = model.state()
    assert state.propagate()
    _core.start_log(state._space)
    state.push()
    assert all(state.assign(*pair) for pair in assignments)
    assert state._space.gac()
    reason = next(reason for fact, reason, _ in _core.reasons(state._space) if fact[0] == variable._index)
    values = {own._index: set(model.state().domain(own)) for own in model.variables}
    return {
        model.variables[at].name
        for at, low, high, lacking in reason
        if at in values and any(value in lacking or not low <= value <= high for value in values[at])
    }


def test_a_reason_leaves_out_what_had_no_part_in_the_removal():
    def fresh():
        model = Model()
        return model, *(model.var(range(6), name) for name in "abcde")

    model, a, b, c, d, e = fresh()
    model.add(mddc.table([a, b, c, d], [(0, mddc.ANY, mddc.ANY, 1), (1, 2, 3, mddc.ANY)]))
    assert reason_for(model, d, (a, 0), (b, 2), (c, 3)) == {"a"}
    model, a, b, c, d, e = fresh()
    model.add(a + 10 * b + 10 * c <= 55)
    assert reason_for(model, c, (a, 1), (b, 3)) == {"b"}
    model, a, b, c, d, e = fresh()
    model.add(mddc.all_different([a, b, c, d, e]))
    assert reason_for(model, e, (a, 1)) == {"a"}
