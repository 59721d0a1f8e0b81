"""Iterates over the solutions of a file, in a process of its own: `python -m benches.suites.iterate FILE COUNT`.

It prints how many there were, and the resident megabytes after a tenth of COUNT and after the last.
"""

import json
import re
import sys
from itertools import islice
from pathlib import Path

import mddc


def resident_mb() -> float:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def main(file: str, expected: int) -> None:
    solutions = mddc.load(file).solutions()
    found, memory = 0, []
    # The second reading comes before the iterator ends and frees the search.
    for share in (expected // 10, expected - expected // 10):
        found += sum(1 for _ in islice(solutions, share))
        memory.append(resident_mb())
    print(json.dumps([found + sum(1 for _ in solutions), *memory]))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
