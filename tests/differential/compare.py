"""Solves the model of one seed, and raises AssertionError if mddc and a judge disagree."""

import itertools
import random

import mddc

from . import oracle
from .build import build, calls_python
from .generate import generate

PROPAGATORS = ["auto", "mddc", "compact-table", "revise"]
SETTINGS = [
    {"propagator": propagator, "queue": queue, "workers": workers, "cache": cache, "search": search} | more
    for propagator, (queue, workers), cache, (search, more) in itertools.product(
        PROPAGATORS,
        [("auto", 1), ("python", 1), ("auto", 2)],
        [True, False],
        [("auto", {}), ("auto", {"presolve": False}), ("lex", {})],
    )
]
# Far more than any of these models needs. It turns a hang into a report.
SECONDS = 20


def options_for(spec, seed):
    """Consecutive seeds go through every combination of settings."""
    options = SETTINGS[seed % len(SETTINGS)] | {"seed": seed, "time_limit": SECONDS}
    return options | {"workers": 1} if calls_python(spec) else options


def rows_of(model, variables, **options):
    return [tuple(solution[variable] for variable in variables) for solution in model.solutions(**options)]


def check_optimum(spec, model, variables, expected, options):
    result = model.solve(**options)
    status = mddc.Status.UNSATISFIABLE if expected is None else mddc.Status.OPTIMAL
    assert (result.status, result.objective) == (status, expected), f"{result}, but the optimum is {expected}"
    if result:
        row = result[variables]
        assert oracle.is_solution(spec, row), f"{row} is no solution"
        assert oracle.value_of(spec.objective, row) == expected, f"{row} does not cost {expected}"
    return result


def with_brute_force(seed, disguise=False):
    """Solutions, count and optimum. `disguise` reorders, renames and duplicates first."""
    spec, order = generate(seed), None
    expected, options = oracle.solutions(spec), options_for(spec, seed)
    if disguise:
        draw, count = random.Random(seed), len(spec.variables)
        spec = spec._replace(constraints=draw.sample(spec.constraints * 2, 2 * len(spec.constraints)))
        order = draw.sample(range(count), count)
    model, variables = build(spec, order, "y" if disguise else "x")
    found = rows_of(model, variables, **options)
    assert sorted(found) == sorted(expected), f"the solutions are {expected}, not {found}"
    if options["search"] == "lex" and options["workers"] == 1 and not disguise:
        assert found == expected, "the solutions are out of order"
    count = model.count(**options)
    assert count == len(expected), f"the count is {len(expected)}, not {count}"
    check_optimum(spec, model, variables, oracle.optimum(spec, expected), options)


def with_cpsat(spec, seed):
    """The optimum of a larger model. Raises TimeoutError if CP-SAT has no answer."""
    from . import cpsat

    check_optimum(spec, *build(spec), cpsat.optimum(spec), options_for(spec, seed))
