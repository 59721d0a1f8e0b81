"""Solve FlatZinc files with free search on one thread, and set the results beside the best that are on record.

The exit status is 1 if mddc fails, or contradicts the record.
"""

import argparse
import csv
import re
import sys
from pathlib import Path
from typing import NamedTuple

from benches import BenchError
from benches.harness import report
from benches.harness.instance import plain_copy
from benches.harness.options import positive
from benches.harness.process import measure
from benches.harness.tables import table
from benches.suites.files import GRACE_SECONDS, Answer, read_json


class Record(NamedTuple):
    is_proved: bool
    cost: int | None

    def __str__(self) -> str:
        return describe(self.is_proved, self.cost)


def describe(is_proved: bool, cost: int | None) -> str:
    word = "proved" if is_proved else "nothing" if cost is None else "solution"
    return word if cost is None else f"{word} {cost}"


def best_on_record(row: dict[str, str], sign: int) -> Record:
    """Over the cells that read like `proved in 2 s`, `proved 107 in 2 s` or `solution 82`. `sign` is -1 to maximise."""
    claims = [found for cell in row.values() if (found := re.match(r"(proved|solution)(?: (-?\d+))?", cell or ""))]
    costs = [sign * int(claim[2]) for claim in claims if claim[2]]
    return Record(any(claim[1] == "proved" for claim in claims), sign * min(costs) if costs else None)


def verdict(answer: Answer, record: Record, sign: int) -> str:
    """`WRONG`, `behind`, `level` or `ahead`."""
    costs = (answer.objective, record.cost)
    ours, theirs = (float("inf") if cost is None else sign * cost for cost in costs)
    if answer.status == "error" or (record.is_proved and ours < theirs) or (answer.finished and theirs < ours):
        return "WRONG"
    ranks = (not answer.finished, ours), (not record.is_proved, theirs)
    return "level" if ranks[0] == ranks[1] else "ahead" if ranks[0] < ranks[1] else "behind"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("answers", type=Path, metavar="TSV", help="a column `file`, and one for each solver's result")
    parser.add_argument("--time-limit", type=positive(float), default=15.0, metavar="SECONDS", help="default: 15")


def run(args: argparse.Namespace) -> int:
    with args.answers.open(encoding="utf-8", newline="") as lines:
        known = list(csv.DictReader(lines, delimiter="\t"))
    if not known or "file" not in known[0]:
        raise BenchError(f"{args.answers} needs the column file, and a row")
    rows = []
    for row in known:
        with plain_copy(args.answers.parent / (name := row.pop("file")), ".fzn") as file:
            goal = re.search(rb"\b(minimize|maximize)\b", file.read_bytes().rpartition(b"\nsolve")[2])
            command = [sys.executable, "-m", "mddc", "solve", file, "--json", "--workers", 1]
            process = measure([*command, "--time-limit", args.time_limit], args.time_limit + GRACE_SECONDS)
        answer, sign = read_json(process)[0], -1 if goal and goal[1] == b"maximize" else 1
        answer.finished = answer.is_final(optimising=bool(goal)) and process.seconds <= args.time_limit
        record, ours = best_on_record(row, sign), describe(answer.finished, answer.objective)
        rows.append([name.partition(".fzn")[0], str(record), ours, process.seconds, verdict(answer, record, sign)])
    print(f"{report.machine()}. Whole processes, for at most {args.time_limit:g} s.\n")
    print(table(["File", "Best on record", "mddc", "Seconds", "Verdict"], rows))
    return int(any(row[-1] == "WRONG" for row in rows))
