"""The code for each instruction set, not only for the one that this processor picks."""

import os
import random
import subprocess
import sys

import pytest

from mddc import Model, _core, table

SETS = ["baseline", "avx2", "avx512"]


@pytest.mark.parametrize("name", SETS[: SETS.index(_core.instruction_set())])
def test_the_propagators_and_the_queue_are_right_with_fewer_instructions(name, pytestconfig):
    harness = "tests/constraints/test_propagation.py"
    tests = "(agree_with_brute_force and (rows or leaves or columns or key or values)) or same_tree or in_use"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", harness, __file__, "-k", tests]
    environment = os.environ | {"MDDC_INSTRUCTIONS": name}
    done = subprocess.run(command, cwd=pytestconfig.rootpath, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.skipif("MDDC_INSTRUCTIONS" not in os.environ, reason="it runs within the test above")
def test_the_set_that_is_asked_for_is_in_use():
    assert _core.instruction_set() == os.environ["MDDC_INSTRUCTIONS"]


# The scoreboard has a vector for each 32 diagrams, and takes 256 at most.
@pytest.mark.parametrize("count", [5, 32, 33, 256, 257])
@pytest.mark.parametrize("propagator", ["mddc", "compact-table"])
def test_the_core_walks_the_same_tree_as_the_python_queue(count, propagator):
    draw, model = random.Random(count), Model()
    variables = [model.var(range(4)) for _ in range(8)]
    rows = [(a, b, c, d) for a in range(4) for b in range(4) for c in range(4) for d in range(4)]
    # So many rows go that about a hundred solutions are left.
    kept = min(round(len(rows) * 0.0015 ** (1 / count)), len(rows) - 2)
    for _ in range(count):
        model.add(table(draw.sample(variables, 4), draw.sample(rows, kept)))

    def tree(**options):
        options |= {"search": "lex", "propagator": propagator}
        solutions = [[solution[x] for x in variables] for solution in model.solutions(**options)]
        return solutions, model.solve(**options).stats[:2]

    solutions, nodes_and_failures = tree()
    assert solutions
    assert (solutions, nodes_and_failures) == tree(queue="python")
