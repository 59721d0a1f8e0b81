"""Models with known answers that take some search."""

import itertools
import random

import numpy

import mddc
from mddc import Model

QUEENS = {6: 4, 8: 92, 9: 352, 10: 724, 11: 2680, 12: 14200}


def queens(n):
    model = Model()
    x = model.vars(n, range(n), "x")
    model.add(mddc.all_different(x[i] + slope * i for i in range(n)) for slope in (0, 1, -1))
    return model


def pigeons(holes):
    """One pigeon too many, said of each pair. Each numbers the holes in its own way, so only search can refute it."""
    model = Model()
    birds = [model.var(range(bird, bird + holes), f"x[{bird}]") - bird for bird in range(holes + 1)]
    model.add(a != b for a, b in itertools.combinations(birds, 2))
    return model


def knapsack(seed, items):
    """A model, and its optimum by dynamic programming. Values follow weights, which makes it hard."""
    draw, model = random.Random(seed), Model()
    weights = [draw.randint(20, 90) for _ in range(items)]
    values, room = [weight + draw.randint(0, 15) for weight in weights], sum(weights) // 2
    x = model.vars(items, range(2), "x")
    model.add(x @ weights <= room)
    model.maximize(x @ values)
    best = [0] * (room + 1)
    for weight, value in zip(weights, values, strict=True):
        best = [max(old, best[used - weight] + value) if used >= weight else old for used, old in enumerate(best)]
    return model, best[room]


def deliveries(seed, jobs=7):
    """Jobs on one machine, whose start times are intervals; and the least weighted sum of ends, from every order."""
    draw, model = random.Random(seed), Model()
    times = [(draw.randint(0, 9), draw.randint(1, 6), draw.randint(1, 4)) for _ in range(jobs)]
    tasks = [(model.var(range(release, 10**5)), length, weight) for release, length, weight in times]
    for (a, length, _), (b, other_length, _) in itertools.combinations(tasks, 2):
        model.add((a + length <= b) | (b + other_length <= a))
    model.minimize(sum(weight * (start + length) for start, length, weight in tasks))

    def cost(order):
        now = total = 0
        for release, length, weight in order:
            now = max(now, release) + length
            total += weight * now
        return total

    return model, min(map(cost, itertools.permutations(times)))


def random_tables(seed, size=17):
    """Random ternary tables near the threshold, and their solutions, found a variable at a time."""
    draw, model = numpy.random.RandomState(seed), Model()
    x, rows = model.vars(size, range(4), "x"), numpy.zeros((1, 0), "int8")
    tables = [(sorted(draw.choice(size, 3, replace=False)), draw.rand(4, 4, 4) < 0.66) for _ in range(3 * size)]
    model.add(mddc.table(x[scope], numpy.argwhere(allowed)) for scope, allowed in tables)
    for last in range(size):
        rows = numpy.column_stack([rows.repeat(4, axis=0), numpy.tile(numpy.arange(4, dtype="int8"), len(rows))])
        for scope, allowed in tables:
            if scope[-1] == last:
                rows = rows[allowed[tuple(rows[:, scope].T)]]
    return model, list(map(tuple, rows.tolist()))


def rows_of(solutions):
    return [tuple(solution.values()) for solution in solutions]
