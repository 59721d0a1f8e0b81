"""Counts a DIMACS file: `python counters.py d4|ganak FILE`, in the peers' interpreter. The count is the last line."""

import sys
from pathlib import Path


def d4(file: str) -> object:
    import py_d4

    return py_d4.Solver(file).count().getResult()


def ganak(file: str) -> object:
    """Its package reads no files."""
    from pyganak import Counter

    counter, clause = Counter(), []
    for line in Path(file).read_bytes().splitlines():
        if line.startswith(b"p"):
            counter.new_vars(int(line.split()[2]))
        elif not line.startswith(b"c"):
            for literal in map(int, line.split()):
                if literal:
                    clause.append(literal)
                else:
                    counter.add_clause(clause)
                    clause = []
    return counter.count()


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    print(f"\n{ {'d4': d4, 'ganak': ganak}[sys.argv[1]](sys.argv[2]) }", flush=True)
