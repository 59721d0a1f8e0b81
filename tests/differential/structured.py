"""Random models that fall apart as a product line does, and what a Configurator must say of them.

They are trees, chains and bands of up to 60 variables, so that components, the cache and lazy diagrams all come into
play. Each constraint has a plain predicate beside it, and the judge backtracks over those.
"""

import itertools
import random
from functools import reduce
from operator import or_

import mddc

from . import oracle
from .build import build
from .generate import generate

# A model is drawn again if the judge needs more steps.
_MOST_STEPS = 6000


def _table(draw, x):
    rows = {row for row in itertools.product(*(v.domain for v in x)) if draw.random() < 0.7}
    return mddc.table(x, sorted(rows)), lambda *row: row in rows


def _clause(draw, x):
    wanted = [draw.choice(v.domain) for v in x]
    holds = reduce(or_, [v == value for v, value in zip(x, wanted, strict=True)])
    return holds, lambda *row: any(a == b for a, b in zip(row, wanted, strict=True))


def _sum(draw, x):
    weights, bound = [draw.choice([-2, -1, 1, 1, 3]) for _ in x], draw.randint(0, 3)
    compare = draw.choice([lambda a: a <= bound, lambda a: a == bound, lambda a: a != bound])

    def meaning(*row):
        return compare(sum(weight * value for weight, value in zip(weights, row, strict=True)))

    if draw.random() < 0.7:
        return meaning(*x), meaning
    return (x[0] > 0).implies(meaning(*x)), lambda *row: row[0] <= 0 or meaning(*row)


def _pattern(draw, x):
    step, modulus = draw.randint(1, 3), draw.randint(2, 4)

    def move(state, value):
        return (step * state + value) % modulus

    moves = [(state, value, move(state, value)) for state in range(modulus) for value in range(5)]
    allowed = mddc.automaton(x, moves, 0, range(1, modulus))
    return allowed, lambda *row: list(itertools.accumulate(row, move, initial=0))[-1] > 0


def _global(draw, x):
    def fits(*starts):
        return all(sum(start <= time < start + 2 for start in starts) <= 2 for time in range(7))

    half = len(x) // 2
    kinds = [
        lambda: (mddc.all_different(x), lambda *row: len(set(row)) == len(row)),
        lambda: (mddc.all_different(x, except_=[0]), lambda *row: all(row.count(v) < 2 for v in row if v)),
        lambda: (mddc.maximum(x[1:]) == x[0], lambda *row: max(row[1:]) == row[0]),
        lambda: (mddc.minimum(x[1:]) == x[0], lambda *row: min(row[1:]) == row[0]),
        lambda: (mddc.element([*x[1:], *x], x[0]) == x[1], lambda *r: [*r[1:], *r, *[None] * 5][r[0]] == r[1]),
        lambda: (mddc.count(x[1:], 1) <= x[0], lambda *row: row[1:].count(1) <= row[0]),
        lambda: (mddc.cumulative(x, [2] * len(x), [1] * len(x), 2), fits),
        lambda: (reduce(or_, [x[at] != x[half + at] for at in range(half)]), lambda *r: r[:half] != r[half : 2 * half]),
    ]
    return draw.choice(kinds)()


def _draw_model(draw):
    is_chain = draw.random() < 0.3
    count, most = (draw.randint(26, 60), draw.randint(2, 3)) if is_chain else (draw.randint(5, 12), draw.randint(2, 5))
    model, rules = mddc.Model(), []
    x = [model.var(range(most if is_chain else draw.randint(2, most))) for _ in range(count)]

    def post(kind, places):
        constraint, test = kind(draw, [x[place] for place in places])
        model.add(constraint)
        rules.append((places, test))

    # Only a chain that seldom changes its value has few enough solutions.
    links = [lambda _, pair: (pair[0] <= pair[1], int.__le__), lambda _, pair: (pair[0] == pair[1], int.__eq__)]
    for at in range(1, count) if is_chain else ():
        post(links[draw.random() < 0.5], [at - 1, at])
    for _ in range(draw.randint(0, 3) if is_chain else draw.randint(count // 2, count)):
        if is_chain and draw.random() < 0.6:
            post(
                draw.choice([_sum, _pattern, _clause]), list(range(draw.randint(0, 1), count))[:: draw.choice([1, -1])]
            )
            continue
        start, kind = draw.randrange(count), draw.choice([_table, _table, _clause, _clause, _sum, _pattern, _global])
        near = sorted({0, *((start + step) % count for step in range(draw.choice([3, 5, 7])))})
        post(kind, draw.sample(near, min(len(near), draw.randint(2, 3 if kind is _table else 7))))
    return model, x, rules


def _solutions(x, rules):
    rows, steps = [()], 0
    for at, variable in enumerate(x):
        due = [(places, test) for places, test in rules if max(places) == at]
        if (steps := steps + len(rows) * len(variable.domain)) > _MOST_STEPS:
            return None
        longer = ((*row, value) for row in rows for value in variable.domain)
        rows = [row for row in longer if all(test(*(row[place] for place in places)) for places, test in due)]
    return rows


def structured(seed):
    """A model, its variables, and its solutions."""
    draw = random.Random(seed)
    while True:
        model, x, rules = _draw_model(draw)
        if (rows := _solutions(x, rules)) or (rows is not None and draw.random() < 0.1):
            return model, x, rows


def mixed(seed):
    """The same from the generator that has every operator."""
    spec = generate(seed)
    return *build(spec), oracle.solutions(spec)


def check_configurator(seed):
    """Counts, options, cheapest costs and samples, along a few random choices."""
    model, x, rows = mixed(seed) if seed % 4 == 0 else structured(seed)
    draw = random.Random(seed)
    assert model.count() == len(rows), f"the count is {len(rows)}"
    if not rows:
        return
    assert set(model.compile(x[::2])) == {row[::2] for row in rows}, "the compiled rows differ"
    configurator = mddc.Configurator(model)
    for _ in range(3):
        options = {v.name: {row[at] for row in rows} for at, v in enumerate(x)}
        found = configurator.options()
        assert {name: set(values) for name, values in found.items()} == options, f"the options are {options}"
        assert configurator.count() == len(rows), f"the count is {len(rows)} under {configurator.choices}"
        costs = {name: {value: draw.randint(-9, 9) for value in values} for name, values in found.items()}
        prices = {row: sum(costs[v.name][value] for v, value in zip(x, row, strict=True)) for row in rows}
        best, cost = configurator.cheapest(costs)
        assert cost == min(prices.values()) == prices[tuple(best[v.name] for v in x)], "the cheapest is another"
        assert all(tuple(row[v.name] for v in x) in prices for row in configurator.sample(2, seed)), "a sample is wrong"
        if not x:
            return
        at = draw.randrange(len(x))
        configurator.choose(x[at], value := draw.choice(rows)[at])
        rows = [row for row in rows if row[at] == value]
