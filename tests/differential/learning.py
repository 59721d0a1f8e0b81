"""Judges learning, cores and conflicts on the model of one seed. Raises AssertionError if brute force disagrees."""

import itertools
import random
from unittest import mock

from mddc.lowering import plan

from . import oracle
from .build import build, calls_python
from .compare import PROPAGATORS, SECONDS, check_optimum
from .generate import Generator, generate


def options_for(spec, seed):
    workers = 2 if seed % 16 == 0 and not calls_python(spec) else 1
    options = {"learning": True, "relaxation": False, "workers": workers, "seed": seed, "time_limit": SECONDS}
    options["presolve"] = seed % 7 < 4
    return options | {"propagator": PROPAGATORS[seed % 3], "search": "lex" if seed % 5 == 0 else "auto"}


def forgetful():
    """The learner deletes clauses as soon as it has two."""
    return mock.patch.object(plan, "FIRST_CLAUSES", 2)


def with_brute_force(seed):
    """The optimum; and with more constraints, which often leave no solution, a core and a conflict."""
    spec, generator = generate(seed), Generator(seed, is_large=False)
    generator.random = random.Random(-seed)
    extra = generator.several(lambda: generator.constraint(generator.random.randint(0, 2)), 1, 4)
    larger = spec._replace(constraints=[*spec.constraints, *extra], objective=0)
    options, solutions = options_for(larger._replace(objective=spec.objective), seed), oracle.solutions(spec)
    with forgetful():
        check_optimum(spec, *build(spec), oracle.optimum(spec, solutions), options)
        model, _ = build(larger)
        posted = [constraint for constraint, _ in model._constraints]
        model._constraints[:] = [(constraint, str(place)) for place, constraint in enumerate(posted)]
        # Brute force tries only a few values of a wide variable, which is right only under its constraint.
        if all(len(variable.declared) == len(variable.values) for variable in spec.variables):
            check_conflict(larger, model.conflict(**options))
        del model._constraints[len(spec.constraints) :]
        assumed = posted[len(spec.constraints) :]
        result = model.solve(assumptions=[bool(c) if isinstance(c, int) else c for c in assumed], **options)
    has_solution = any(all(oracle.value_of(node, row) for node in extra) for row in solutions)
    assert bool(result) == has_solution == (result.core is None), f"{result} under the assumptions"
    if not has_solution:
        is_false = any(item is False for item in result.core)
        core = [node for node, c in zip(extra, assumed, strict=True) if any(c is item for item in result.core)]
        escapes = [row for row in solutions if all(oracle.value_of(node, row) for node in core)]
        assert is_false or not escapes, f"{escapes[0]} satisfies the core {result.core}"


def check_conflict(spec, conflict):
    rows = itertools.product(*(variable.values for variable in spec.variables))
    broken = {
        frozenset(str(at) for at, c in enumerate(spec.constraints) if not oracle.value_of(c, row)) for row in rows
    }
    assert (conflict is None) == (frozenset() in broken), f"the conflict is {conflict}"
    if conflict is not None:
        assert all(names & set(conflict) for names in broken), f"{conflict} has a solution"
        for name in conflict:
            assert any(names & set(conflict) == {name} for names in broken), f"{conflict} does not need {name}"


def with_cpsat(spec, seed):
    """The optimum of a larger model. Raises TimeoutError if CP-SAT has no answer."""
    from . import cpsat

    with forgetful():
        return check_optimum(spec, *build(spec), cpsat.optimum(spec), options_for(spec, seed))
