"""Writes the input of the driver in `gecode.cpp`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from benches.harness.instance import Instance, Table
from benches.peers.reader import UnreadableError

_SUPPORTS, _CONFLICTS, _AUTOMATON = range(3)


def write_input(instance: Instance, path: Path) -> None:
    with path.open("wb") as file:
        for items in map(np.ravel, _lists(instance)):
            if np.abs(items).max(initial=0) >= 2**31 - 1:
                raise UnreadableError("a value beyond Gecode's 32 bits")
            np.append(len(items), items).astype(np.int32).tofile(file)


def _lists(instance: Instance) -> Iterator[ArrayLike]:
    yield [len(instance.domains), len(instance.groups)]
    yield from instance.domains
    for group in instance.groups:
        relation, arity = group.relation, len(group.scopes[0])
        if any(len(scope) != arity for scope in group.scopes):
            raise UnreadableError("a group with scopes of several lengths")
        if isinstance(relation, Table):
            rows = relation.rows[np.lexsort(relation.rows.T[::-1])]
            yield from ([_SUPPORTS if relation.allowed else _CONFLICTS, arity], rows, [])
        else:
            yield from ([_AUTOMATON, arity], relation.transitions, relation.finals)
        yield group.scopes
