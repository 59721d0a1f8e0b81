"""Random small models with the structure that a relaxation looks for, and their optima by brute force."""

import itertools
import operator
import random
from fractions import Fraction
from types import SimpleNamespace

import mddc
from tests.differential import compare, oracle
from tests.differential.build import build
from tests.differential.generate import generate

WEIGHTS = {
    "small": lambda draw: draw.randint(-9, 9),
    "even": lambda draw: 50 * draw.randint(-4, 4),
    "huge": lambda draw: draw.choice([1, 10**8, 10**15]) * draw.randint(-9, 9) + draw.randint(-3, 3),
    "tiny": lambda draw: Fraction(draw.randint(-9, 9), draw.choice([1, 10**6, 10**12])),
}
COMPARISONS = [operator.le, operator.le, operator.ge, operator.ge, operator.eq, operator.ne]

# A rule is written once, over one of these two vocabularies.
PLAIN = SimpleNamespace(
    count=lambda items, value: sum(item == value for item in items),
    element=lambda entries, index: entries[index],
    maximum=max,
    minimum=min,
    table=lambda scope, rows: tuple(scope) in rows,
    all_different=lambda items: len(set(items)) == len(items),
    implies=lambda a, b: not a or b,
)
SYMBOLIC = SimpleNamespace(
    **{name: getattr(mddc, name) for name in vars(PLAIN) if name != "implies"}, implies=lambda a, b: a.implies(b)
)


def draw_case(seed):
    """The domains, the rules and the objective, as functions of a vocabulary and the variables, and the direction."""
    draw = random.Random(seed)
    height, width, values = draw.choice([(2, 3, 3), (3, 3, 2), (2, 4, 2), (2, 5, 2), (1, 6, 3), (1, 4, 4), (3, 2, 3)])
    grid = [list(range(row * width, (row + 1) * width)) for row in range(height)]
    domains = [range(values)] * (height * width) + [range(-1, 3)] * draw.randrange(2)
    everything, kind = list(range(len(domains))), draw.choice(list(WEIGHTS))
    # Most rules are made to hold here, so that most models have a solution.
    planted = [draw.choice(domain) for domain in domains]

    def weight():
        return WEIGHTS[kind](draw)

    def term(scope):
        weights, value, target = [weight() for _ in scope], draw.randrange(values), draw.randint(0, len(scope))
        prices = [weight() for _ in range(max(values, len(scope) + 1))]
        a, b, inner = scope[0], scope[-1], [v for v in scope if v < height * width]
        return draw.choice(
            [
                lambda m, x: sum(w * x[v] for w, v in zip(weights, scope, strict=True)),
                lambda m, x: sum(w * (x[v] == value) for w, v in zip(weights, scope, strict=True)),
                lambda m, x: sum(x[v] for v in scope),
                lambda m, x: m.count([x[v] for v in scope], value),
                lambda m, x: sum((m.element(prices, x[v]) for v in inner), x[a]),
                lambda m, x: m.element(prices, m.count([x[v] for v in scope], value)),
                lambda m, x: weights[0] * abs(m.count([x[v] for v in scope], value) - target),
                lambda m, x: (
                    m.maximum(0, target - sum(x[v] for v in scope))
                    + 2 * m.maximum(0, sum(x[v] for v in scope) - target)
                ),
                lambda m, x: m.maximum([x[v] for v in scope]) - m.minimum(x[a], x[b]),
                lambda m, x: weights[0] * (x[a] * x[b]),
                lambda m, x: sum(
                    (x[u] == value) | (x[v] != 0) for u, v in zip(scope, scope[1:] + scope[:1], strict=True)
                ),
                lambda m, x: weights[0] * m.element([x[v] for v in (scope * values)[:values]], x[0]),
            ]
        )

    def rule(scope):
        choice, left = draw.random(), term(scope)
        if choice < 0.3:
            scope = draw.sample(scope, min(len(scope), draw.randint(2, 5)))
            combinations = itertools.product(*(domains[v] for v in scope))
            rows = [row for row in combinations if draw.random() < 0.6] + [tuple(planted[v] for v in scope)]
            return lambda m, x: m.table([x[v] for v in scope], rows)
        if choice < 0.35:
            return lambda m, x: m.all_different([x[v] for v in scope[:values]])
        relation, right = draw.choice(COMPARISONS), left(PLAIN, planted) + (draw.random() < 0.15) * draw.choice([-1, 1])
        if choice < 0.5:
            switch = draw.choice(everything)
            return lambda m, x: m.implies(x[switch] == 1, relation(left(m, x), right))
        return lambda m, x: relation(left(m, x), right)

    columns = [list(column) + everything[height * width :] for column in zip(*grid, strict=True)]
    scopes = [row for row in grid for _ in range(draw.randint(0, 4))]
    scopes += [column for column in columns if len(column) > 1 and draw.random() < 0.4]
    scopes += [draw.sample(everything, draw.randint(2, len(everything))) for _ in range(draw.randrange(3))]
    terms = [term(scope) for scope in [*grid, *columns, everything] if draw.random() < 0.7]
    objective = (lambda m, x: sum(one(m, x) for one in terms)) if terms and draw.random() < 0.9 else None
    return domains, list(map(rule, scopes)), objective, draw.choice([1, -1])


def check(seed, **options):
    """Solves one model, and compares the result and every bound on the way with brute force."""
    domains, rules, objective, sign = draw_case(seed)
    solutions = [x for x in itertools.product(*domains) if all(rule(PLAIN, x) for rule in rules)]
    model, reports = mddc.Model(), []
    x = list(map(model.var, domains))
    model.add(rule(SYMBOLIC, x) for rule in rules)
    if objective:
        (model.minimize if sign > 0 else model.maximize)(objective(SYMBOLIC, x))
    result = model.solve(relaxation=True, on_progress=reports.append, seed=seed, **options)
    if not solutions:
        assert result.status is mddc.Status.UNSATISFIABLE and result.bound is None, seed
        return
    assert result and tuple(result[x]) in solutions, seed
    if objective:
        best = min(sign * objective(PLAIN, row) for row in solutions)
        assert result.status is mddc.Status.OPTIMAL and sign * result.objective == best == sign * result.bound, seed
        assert all(sign * report.bound <= best for report in reports), seed


def check_any_model(seed):
    """The same for a model of the general generator, which has every kind of constraint and undefined terms."""
    spec = generate(seed)
    optimum = oracle.optimum(spec, oracle.solutions(spec))
    compare.check_optimum(spec, *build(spec), optimum, {"relaxation": True, "seed": seed})
