"""Makes small models take the ways that only large ones would."""

from contextlib import ExitStack
from unittest.mock import patch

from mddc.bounds import blocks, relaxation, solver
from mddc.search import run, sharing


def relaxation_alone(seed):
    """The search gets no turn, and each bound is reported. For some seeds, rules do not fit their blocks."""
    changes = [(sharing, "_TURN", 1e18), (run, "_PROGRESS_SECONDS", -1), (solver, "_TURN", 1e6)]
    if seed % 2:
        changes += [(blocks, "_NEAR", 0), (relaxation, "_BLOCK_EDGES", 16)]
    if seed % 3 == 0:
        changes += [(relaxation, "_FEW_ROWS", 0)]
    if seed % 4 > 0:
        changes += [(solver, "_FILTERED_EDGES", 0)]
    stack = ExitStack()
    for change in changes:
        stack.enter_context(patch.object(*change))
    return stack
