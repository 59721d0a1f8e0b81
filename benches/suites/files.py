"""Time whole processes to the final answer on XCSP3 files, with default settings on one thread.

The exit status is 1 if answers disagree, mddc fails, or the checker rejects a solution.
"""

import argparse
import csv
import json
import re
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

from benches import WORK, BenchError
from benches.harness import install, report, tables
from benches.harness.checker import check_solution
from benches.harness.instance import DECOMPRESSORS, plain_copy, short_name
from benches.harness.options import names_from, positive
from benches.harness.process import Process, measure

_COMMANDS = {
    "mddc": lambda file: [sys.executable, "-m", "mddc", "solve", file, "--json", "--workers", 1],
    "ace": lambda file: [install.java(), "-jar", install.ace_jar(), file, "-npc"],
    "cosoco": lambda file: [install.cosoco(), file],
    "cp-sat": lambda file: [install.python_with("ortools"), "-m", "benches.peers.cp_sat", file],
}
_STATUS_LINES = {"OPTIMUM FOUND": "optimal", "UNSUPPORTED": "n/a"}
_FINAL = ("satisfiable", "unsatisfiable", "optimal")
# How long past the limit mddc may take to print its best solution.
GRACE_SECONDS = 1


@dataclass
class Answer:
    """`status` is one of `_FINAL`, or `unknown`, `n/a` or `error`."""

    status: str
    objective: int | None = None
    note: str = ""
    finished: bool = False
    seconds: float = 0.0
    peak_mb: float = 0.0

    def is_final(self, optimising: bool) -> bool:
        return self.status in _FINAL and not (optimising and self.status == "satisfiable")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="XCSP3 files, compressed or not, or folders")
    add("--time-limit", type=positive(float), default=10.0, metavar="SECONDS", help="default: 10")
    add("--solvers", type=names_from(_COMMANDS), default=",".join(_COMMANDS), help="default: %(default)s")
    add("--answers", type=Path, metavar="TSV", help="known answers, in columns file, status and optimum")
    add("--half", choices=tables.HALVES, help="run only this half of the files, which are split by family")
    add("--check", action="store_true", help="pass mddc's solutions through the official checker")
    report.add_output_options(parser, WORK / "files.json")


def run(args: argparse.Namespace) -> int:
    known = read_answers(args.answers) if args.answers else {}
    results = report.new_results("files", solvers=args.solvers, time_limit=args.time_limit, instances=[])
    for source, half in halves(find_files(args.paths)).items():
        if args.half not in (None, half):
            continue
        name = short_name(source)
        answers, problems = _solve_with_all(source, args)
        expected = known.get(source.resolve()) or known.get(name)
        problems += disagreements(answers | ({"the answers file": expected} if expected else {}))
        times = (f"{s} {a.seconds:.2f}" if a.finished else f"{s} {a.status}" for s, a in answers.items())
        print(f"{name}: {', '.join(times)}", *problems, sep="\n  ! ", flush=True)
        results["problems"] += [f"{name}: {problem}" for problem in problems]
        results["instances"].append({"name": name, "half": half, "runs": {s: asdict(a) for s, a in answers.items()}})
        report.save(results, args.out)
    return report.publish(results, args.out, plot=args.plot)


def find_files(paths: list[Path]) -> list[Path]:
    endings = (".xml", *(f".xml{suffix}" for suffix in DECOMPRESSORS))
    files = []
    for path in paths:
        found = [path] if path.is_file() else [p for p in path.rglob("*") if p.name.endswith(endings)]
        if not found:
            raise BenchError(f"no XCSP3 file at {path}")
        files += sorted(found)
    return files


def halves(files: list[Path]) -> dict[Path, str]:
    """The half of each file. The first word of a name is its family, and each in turn joins the smaller half."""
    families: dict[str, list[Path]] = {}
    for file in files:
        families.setdefault(re.findall(r"[A-Z]?[a-z]*", file.name)[0].lower(), []).append(file)
    parts: dict[str, list[Path]] = {half: [] for half in tables.HALVES}
    for family in sorted(families):
        min(parts.values(), key=len).extend(families[family])
    return dict(sorted((file, half) for half, own in parts.items() for file in own))


def read_answers(path: Path) -> dict[Path | str, Answer]:
    """Answers by path (relative to the table), and by short name where only one file has that name."""
    try:
        with path.open(encoding="utf-8", newline="") as table:
            answers = {
                (path.parent / row["file"]).resolve(): Answer(
                    row["status"], int(row["optimum"]) if row["optimum"] else None, finished=True
                )
                for row in csv.DictReader(table, delimiter="\t")
                if row["status"]
            }
    except (KeyError, ValueError) as error:
        raise BenchError(f"{path} needs the columns file, status and optimum (a number): {error}") from error
    names = [short_name(file) for file in answers]
    return answers | {n: a for n, a in zip(names, answers.values(), strict=True) if names.count(n) == 1}


def _solve_with_all(source: Path, args: argparse.Namespace) -> tuple[dict[str, Answer], list[str]]:
    answers, problems = {}, []
    with plain_copy(source) as file:
        optimising = is_optimisation(file)
        for solver in args.solvers:
            command = _COMMANDS[solver](file)
            if solver == "mddc":
                # It stops itself, so that its best solution so far can be checked too.
                process = measure([*command, "--time-limit", args.time_limit], args.time_limit + GRACE_SECONDS)
                answer, solution = read_json(process)
                if answer.status == "error":
                    problems.append(f"mddc: {answer.note}")
                if args.check and solution and (objection := check_solution(file, solution, answer.objective)):
                    problems.append(f"the checker rejects mddc's solution: {objection}")
            else:
                process = measure(command, args.time_limit)
                answer = read_log(process)
            answer.finished = answer.is_final(optimising) and process.seconds <= args.time_limit
            answer.seconds, answer.peak_mb = process.seconds, process.peak_mb
            answers[solver] = answer
    return answers, problems


def is_optimisation(file: Path) -> bool:
    return re.search(rb"<instance\b[^>]*\btype\s*=\s*.COP", file.read_bytes()) is not None


def read_json(process: Process) -> tuple[Answer, dict[str, object] | None]:
    """mddc's answer and its solution."""
    if process.killed:
        return Answer("unknown", note="overran its time limit"), None
    if process.exit_status != 0:
        return Answer("n/a" if process.exit_status == 2 else "error", note=process.complaint), None
    try:
        output = json.loads(process.stdout)
        return Answer(output["status"], output["objective"]), output["solution"]
    except (ValueError, KeyError) as error:
        return Answer("error", note=f"unexpected output: {error!r}"), None


def read_log(process: Process) -> Answer:
    """The answer in the competition's `s` and `o` lines."""
    log = re.sub(r"\x1b\[[\d;]*m", "", process.stdout)
    statuses = re.findall(r"^s ([A-Z ]*[A-Z])", log, re.MULTILINE)
    if not statuses:
        return Answer("unknown") if process.killed else Answer("error", note=process.complaint)
    bounds = re.findall(r"^(?:o|d BOUND) +(-?\d[\d,]*)", log, re.MULTILINE)
    objective = int(bounds[-1].replace(",", "")) if bounds else None
    return Answer(_STATUS_LINES.get(statuses[-1], statuses[-1].lower()), objective)


def disagreements(answers: dict[str, Answer]) -> list[str]:
    """Claims that cannot all be true: on whether there is a solution, and on the optimum."""
    found = []
    statuses = {who: answer.status for who, answer in answers.items() if answer.status in _FINAL}
    if len({status == "unsatisfiable" for status in statuses.values()}) > 1:
        found.append("status: " + ", ".join(f"{who} {status}" for who, status in statuses.items()))
    optima = {who: a.objective for who, a in answers.items() if a.status == "optimal" and a.objective is not None}
    if len(set(optima.values())) > 1:
        found.append("optimum: " + ", ".join(f"{who} {optimum}" for who, optimum in optima.items()))
    return found
