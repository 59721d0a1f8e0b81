"""The tasks of an executor give the right answer whichever worker does them, in any order, lost or not."""

import random

import pytest

from mddc import Model
from mddc.lowering import lower
from mddc.lowering.plan import make_plan
from mddc.options import Options
from mddc.parallel import tasks
from mddc.parallel.scheduler import Scheduler, _share_out
from tests.differential import oracle
from tests.differential.build import build, calls_python
from tests.differential.generate import generate
from tests.puzzles import QUEENS, deliveries, knapsack, pigeons, queens, random_tables


def prepared(model, options, enumerate=False):
    """A scheduler for the model, and the problem that it is lowered to."""
    statement = model._statement()
    problem = lower(statement, model._diagrams, with_objective=not enumerate)
    plan = make_plan(problem, statement, options, enumerate)
    return Scheduler(plan), problem


def unruly(model, seed, enumerate=False, search="auto", losses=0.3, workers=3, forgets=False):
    """The scheduler after a search by workers whose tasks pause at once. No clock decides anything."""
    options, draw = Options(search=search, seed=seed), random.Random(seed)
    scheduler, problem = prepared(model, options, enumerate)
    packed, searchers, out = tasks.pack(problem, scheduler.plan, options), {}, []
    while not (scheduler.is_complete or (scheduler.found and not enumerate and scheduler.plan.objective is None)):
        out += scheduler.next_tasks(workers, keep_all=True)
        place, worker = draw.randrange(len(out)), draw.randrange(workers)
        task = out[place]._replace(seconds=0, most=min(out[place].most, draw.choice([1, 50])))
        if forgets or worker not in searchers:
            searchers[worker] = tasks._Searcher(tasks._Unpacked(packed, task.limits), task.seed, task.limits)
        assert not forgets or scheduler.issued < 1000, "the search makes no progress"
        outcome = searchers[worker].do(task)
        if draw.random() >= losses:
            scheduler.absorb(out.pop(place), outcome)
    scheduler.cost = (
        problem.objective.factor * scheduler.best[-1] + problem.objective.offset if scheduler.best else None
    )
    return scheduler


@pytest.mark.parametrize("search", ["auto", "lex"])
def test_random_models_agree_with_brute_force(search):
    for seed in range(4000, 4150):
        if calls_python(spec := generate(seed)):
            continue
        (model, _), expected = build(spec), oracle.solutions(spec)
        rows = unruly(model, seed, enumerate=True, search=search).rows
        assert len(rows) == len(set(rows)) == len(expected), seed
        solved = unruly(model, seed, search=search)
        if solved.plan.objective is None:
            assert bool(solved.rows) == bool(expected), seed
        else:
            assert solved.cost == oracle.optimum(spec, expected), seed


@pytest.mark.parametrize("seed", range(6))
def test_searches_of_many_tasks_agree_with_known_answers(seed):
    model, rows = random_tables(seed)
    assert sorted(unruly(model, seed, enumerate=True).rows) == rows
    assert bool(unruly(model, seed).rows) == bool(rows)
    assert not unruly(pigeons(7), seed).rows
    for model, best in (knapsack(seed, 18), deliveries(seed, 6)):
        assert unruly(model, seed).cost == best


def test_the_parts_of_an_enumeration_add_up_to_about_the_tree_of_the_whole():
    model, reports = queens(10), []
    assert sum(1 for _ in model.solutions(on_progress=reports.append)) == QUEENS[10]
    for seed in range(3):
        scheduler = unruly(model, seed, enumerate=True, losses=0)
        assert scheduler.issued > 100
        assert scheduler.failures < 1.2 * reports[-1].stats.failures


def test_a_subproblem_that_is_slow_to_enter_is_still_searched():
    # Each decision propagates down the whole chain, which takes longer than a task that pauses at once.
    model = Model()
    x, free = model.vars(3000, range(2)), model.vars(6, range(2))
    model.add(x[:-1] != x[1:])
    assert len(set(unruly(model, 0, enumerate=True, search="lex", losses=0).rows)) == 2 * 2 ** len(free)


@pytest.mark.parametrize("minimises", [False, True])
def test_races_that_get_nowhere_make_way_for_subproblems(minimises):
    # A worker that two searches share starts each task afresh, and no task is long enough for this descent.
    model = Model()
    x = model.vars(300, range(3))
    model.add(x[:-1] != x[1:])
    if minimises:
        model.minimize(x[0])
    scheduler = unruly(model, 0, losses=0, workers=1, forgets=True)
    assert scheduler.rows
    assert scheduler.cost == (0 if minimises else None)


@pytest.mark.parametrize(("minimises", "longest"), [(False, 0.5), (True, 0.2)])
def test_tasks_grow_while_there_is_work_for_all_but_stay_short_to_share_a_bound(minimises, longest):
    model = queens(4)
    if minimises:
        model.minimize(model.variables[0])
    scheduler, _ = prepared(model, Options(search="lex"))
    out, lengths = [], []
    for _ in range(30):
        out += scheduler.next_tasks(1, keep_all=False)
        task = out.pop(0)
        scheduler.absorb(task, tasks.Outcome(0, [], [tasks.WHOLE] * 2, (0,) * 5))
        lengths.append(task.seconds)
    assert lengths == sorted(lengths)
    assert (lengths[0], lengths[-1]) == (0.005, longest)
    assert lengths[10] < 0.3


def test_hands_have_like_shares_and_keep_their_order():
    parts = [tasks.Subproblem([], depth, share) for depth, share in enumerate([4, 1, 3, 2, 2, 0, 0])]
    batches = _share_out(parts, 3)
    assert sorted(part for batch in batches for part in batch) == parts
    assert all(batch == sorted(batch) and sum(part.share for part in batch) == 4 for batch in batches)
