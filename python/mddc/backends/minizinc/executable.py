"""The program that MiniZinc runs: the standard flags of a FlatZinc solver, and a search that can be stopped."""

import argparse
import gc
import os
import signal
import time
from collections.abc import Sequence
from typing import Any

from ...budget import until
from ...console.program import add_limit_flags, run_program
from ...console.terminal import complain
from ...errors import StoppedError
from ...expressions.expression import Variable
from ...formats.flatzinc import FlatZinc, read_flatzinc
from ...result import Progress, Solution, Stats, Status
from ...tables.files import read_bytes
from ..projection import Projection
from . import protocol


def main(argv: Sequence[str] | None = None) -> int:
    """Solves one file. The exit status is 0 for any answer, unknown included, and 2 for bad input or a size limit."""
    flags = _parser().parse_args(argv)
    return run_program(_Job(flags).run, flags)


def _natural(text: str) -> int:
    if not text.isdecimal() or len(text) > 18:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 10^18")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fzn-mddc", description="Solves a FlatZinc file for MiniZinc.")
    parser.add_argument("file")
    parser.add_argument("-a", dest="all", action="store_true", help="print all solutions, or each better one")
    parser.add_argument("-n", dest="limit", type=_natural, help="print this many solutions at most (0: all)")
    parser.add_argument("-i", dest="intermediate", action="store_true", help="print each better solution")
    parser.add_argument("-f", dest="free", action="store_true", help="ignore the search annotations")
    parser.add_argument("-s", dest="statistics", action="store_true", help="print statistics")
    parser.add_argument("-r", dest="seed", type=int, default=0, help="the random seed")
    parser.add_argument("-t", dest="milliseconds", type=_natural, help="the time limit (0: none)")
    parser.add_argument("-p", dest="threads", type=_natural, default=1, help="the number of threads (0: all cores)")
    add_limit_flags(parser, _natural)
    return parser


class _Job:
    """One run, and all that it has found, whatever ends it."""

    file: FlatZinc

    def __init__(self, flags: argparse.Namespace) -> None:
        self.flags, self.started = flags, time.monotonic()
        self.reading_seconds, self.stats = 0.0, Stats()
        self.count, self.is_complete = 0, False
        self.objective: int | None = None
        self.bound: int | None = None
        self.unprinted: Solution | None = None
        self.may_stop, self.is_signalled = True, False

    def run(self) -> None:
        deadline = self.started + self.flags.milliseconds / 1000 if self.flags.milliseconds else None
        try:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, self._on_signal)
            with until(deadline):
                self._search(self._read())
            self.may_stop = False
        except (StoppedError, KeyboardInterrupt):
            self.may_stop = False
        self._print_solution()
        self._write(self._verdict() + (self._statistics() if self.flags.statistics else ""))

    def _on_signal(self, *_: object) -> None:
        """Stops the search once, and never in the middle of a solution that is being printed."""
        self.is_signalled = True
        if self.may_stop:
            self.may_stop = False
            raise KeyboardInterrupt

    def _read(self) -> dict[str, Any]:
        """Reads the file, and gives the options of the search."""
        # A large file makes millions of objects that live to the end, which the collector would walk in vain.
        gc.disable()
        self.file = read_flatzinc(read_bytes(self.flags.file), self.flags.file)
        gc.freeze()
        gc.enable()
        self.reading_seconds = time.monotonic() - self.started
        if self.file.ignored:
            complain("warning", f"these annotations are ignored: {', '.join(self.file.ignored)}")
        search = None if self.flags.free else self.file.search or None
        return {"search": search, "seed": self.flags.seed, "workers": self.flags.threads or os.cpu_count()}

    def _search(self, options: dict[str, Any]) -> None:
        wants_many = self.flags.limit != 1 if self.flags.limit is not None else self.flags.all
        if wants_many and not self.file.has_objective:
            self._enumerate(options)
            return
        result = self.file.model.solve(on_progress=self._on_progress, **options)
        self.stats, self.bound = result.stats, result.bound
        if result.solution is not None and (not self.count or result.objective != self.objective):
            self._found(result.solution, result.objective)
        self.is_complete = result.status in (Status.OPTIMAL, Status.UNSATISFIABLE) and not self.is_signalled

    def _enumerate(self, options: dict[str, Any]) -> None:
        shown = [item for output in self.file.outputs for item in output.items if isinstance(item, Variable)]
        solutions = Projection(self.file.model, shown, self.flags.limit or None, **options)
        try:
            for solution in solutions:
                self._found(solution, None)
        finally:
            self.stats, self.is_complete = solutions.stats, solutions.is_complete

    def _on_progress(self, progress: Progress) -> None:
        self.stats, self.bound = progress.stats, progress.bound
        if progress.improved and progress.solution is not None:
            self._found(progress.solution, progress.objective)

    def _found(self, solution: Solution, objective: int | None) -> None:
        could_stop, self.may_stop = self.may_stop, False
        self.unprinted, self.objective, self.count = solution, objective, self.count + 1
        if objective is None or self.flags.all or self.flags.intermediate:
            self._print_solution()
        self.may_stop = could_stop
        if self.is_signalled:
            self._on_signal()

    def _print_solution(self) -> None:
        if self.unprinted is not None:
            self._write(protocol.solution_text(self.file.outputs, self.unprinted))
            self.unprinted = None

    def _write(self, text: str) -> None:
        print(text, end="", flush=True)

    def _verdict(self) -> str:
        """With guessed bounds, an empty search or an objective at its bound proves nothing."""
        if not self.count:
            return protocol.UNSATISFIABLE if self.is_complete and not self.file.guessed else protocol.UNKNOWN
        is_capped = self.objective is not None and self.objective == self.file.objective_cap
        return protocol.COMPLETE if self.is_complete and not is_capped else ""

    def _statistics(self) -> str:
        stats = self.stats
        figures: dict[str, float] = {
            "initTime": self.reading_seconds + stats.load_seconds,
            "solveTime": stats.search_seconds,
            "solutions": self.count,
            "nodes": stats.nodes,
            "failures": stats.failures,
            "restarts": stats.restarts,
            "propagations": stats.propagations,
        }
        # Guessed bounds of variables may have cut off better solutions.
        goal = {"objective": self.objective, "objectiveBound": None if self.file.guessed else self.bound}
        return protocol.statistics_text(figures | {name: value for name, value in goal.items() if value is not None})
