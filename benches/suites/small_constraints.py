"""Loads one model, as far as the start of the search, and prints the CPU seconds that took.

It uses the public API alone, so any release runs it: `python small_constraints.py SCRIPT_OR_FILE COUNT SEED`.
"""

import random
import sys
import time
from collections.abc import Callable
from typing import Any

import mddc

_UNEQUAL = [(a, b) for a in range(5) for b in range(5) if a != b]

# Each gives the domain, and a constraint on three variables and two constants.
SCRIPTS: dict[str, tuple[range, Callable[..., Any]]] = {
    "colouring": (range(12), lambda x, y, z, a, b: x != y),
    "precedences": (range(10_000), lambda x, y, z, a, b: x + a <= y),
    "clauses": (range(2), lambda x, y, z, a, b: x | ~y | z),
    "implications": (range(21), lambda x, y, z, a, b: (x == a).implies(y != b)),
    "sums": (range(21), lambda x, y, z, a, b: a * x + y - z <= 20 * b),
    "distances": (range(50), lambda x, y, z, a, b: abs(x - y) > a % 4),
    "tables": (range(5), lambda x, y, z, a, b: mddc.table([x, y], _UNEQUAL)),
}


def main(source: str, count: int, seed: int) -> None:
    rng, size = random.Random(seed), max(count // 5, 3)
    draws = [(*sorted(rng.sample(range(size), 3)), rng.randint(1, 20), rng.randint(1, 20)) for _ in range(count)]
    started = time.process_time()
    if source in SCRIPTS:
        model, (domain, make) = mddc.Model(), SCRIPTS[source]
        x = [model.var(domain) for _ in range(size)]
        for i, j, k, a, b in draws:
            model.add(make(x[i], x[j], x[k], a, b))
    else:
        model = mddc.load(source)
    # With no solution wanted, this lowers and posts the model, and does not search.
    list(model.solutions(limit=0))
    print(time.process_time() - started)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
