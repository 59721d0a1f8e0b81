"""Measures how time and memory grow with the job, and whether many solves leak.

Each job runs at a usual size and at ten times it, in a process of its own, so a ratio near 10 means linear
growth. Time is processor time. Memory is the peak resident size during the job, above what it was before.
"""

import argparse
import contextlib
import gc
import itertools
import multiprocessing
import random
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import mddc

Job = Callable[[], object]


def _rows(size: int) -> list[list[int]]:
    choices = random.Random(0).choices
    return [choices(range(30), k=6) for _ in range(size)]


def _lines(rows: list[list[int]]) -> list[str]:
    return [",".join(map(str, row)) for row in rows]


def _loading(name: str, text: str) -> Job:
    Path(name).write_text(text)
    return partial(mddc.load, name)


def _xcsp3(size: int, values: int, constraints: str) -> Job:
    variables = f'<variables><array id="x" size="[{size}]"> 0..{values - 1} </array></variables>'
    return _loading("job.xml", f"<instance>{variables}<constraints>{constraints}</constraints></instance>")


def csv(size: int) -> Job:
    return _loading("job.csv", "\n".join(["a,b,c,d,e,f", *_lines(_rows(size))]))


def xlsx(size: int) -> Job:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [list("abcdef"), *_rows(size)]:
        sheet.append(row)
    book.save("job.xlsx")
    return partial(mddc.load, "job.xlsx")


def stored(size: int) -> Job:
    mddc.MDD.from_rows(_rows(size)).save("job.mdd")
    return partial(mddc.load, "job.mdd")


def xcsp3_rows(size: int) -> Job:
    tuples = ")(".join(_lines(_rows(size)))
    return _xcsp3(6, 30, f"<extension><list> x[] </list><supports> ({tuples}) </supports></extension>")


def xcsp3_constraints(size: int) -> Job:
    return _xcsp3(size + 1, 3, "".join(f"<intension> ne(x[{i}],x[{i + 1}]) </intension>" for i in range(size)))


def flatzinc(size: int) -> Job:
    variables = "".join(f"var 0..2: x{i};\n" for i in range(size + 1))
    constraints = "".join(f"constraint int_ne(x{i},x{i + 1});\n" for i in range(size))
    return _loading("job.fzn", f"{variables}{constraints}solve satisfy;\n")


def regex(size: int) -> Job:
    return partial(mddc.MDD.from_regex, "0 (1|2) " * (size // 2), [range(3)] * size)


def _chain(size: int) -> mddc.Model:
    model = mddc.Model()
    x = model.vars(size + 1, range(3))
    model.add(x[i] != x[i + 1] for i in range(size))
    return model


def build(size: int) -> Job:
    return partial(_chain, size)


def solve(size: int) -> Job:
    return _chain(size).solve


def count(size: int) -> Job:
    return _chain(size).count


def long_sum(size: int) -> Job:
    model = mddc.Model()
    weights = random.Random(0).choices(range(1, 100), k=size)
    model.add(model.vars(size, range(2)) @ weights >= 20 * size)
    return model.solve


def cardinality(size: int) -> Job:
    model = mddc.Model()
    model.add(mddc.cardinality(model.vars(size, range(5)), dict.fromkeys(range(5), size // 5)))
    return model.solve


def precedences(size: int) -> Job:
    model = mddc.Model()
    times = model.vars(size, range(10**9))
    model.add(times[:-1] + 3 <= times[1:])
    return model.solve


def tasks(size: int, capacity: int, in_windows: bool, is_dispatched: bool = True) -> Job:
    """Each may run at any time, or only within a few lengths of a time of its own."""
    draw, model = random.Random(0), mddc.Model()
    lengths, demands = draw.choices(range(1, 10), k=size), draw.choices(range(1, capacity + 1), k=size)
    marks = list(itertools.accumulate(lengths, initial=0))
    starts = [model.var(range(mark - 20, mark + 20) if in_windows else range(marks[-1])) for mark in marks[:-1]]
    model.add(
        mddc.no_overlap(starts, lengths) if capacity == 1 else mddc.cumulative(starts, lengths, demands, capacity)
    )
    return partial(model.solve, presolve=is_dispatched)


def boxes(size: int) -> Job:
    draw, model = random.Random(0), mddc.Model()
    corners = [(model.var(range(2 * box, 2 * box + 6)), model.var(range(12))) for box in range(size)]
    model.add(mddc.no_overlap(corners, [draw.choices(range(1, 5), k=2) for _ in corners]))
    return model.solve


def packing(size: int) -> Job:
    sizes, model = random.Random(0).choices(range(1, 100), k=size), mddc.Model()
    model.add(mddc.bin_packing(model.vars(size, range(10)), sizes, [range(sum(sizes) // 9 + 100)] * 10))
    return model.solve


JOBS = {
    "Read CSV, rows": (csv, 100_000),
    "Read xlsx, rows": (xlsx, 2_000),
    "Read .mdd, rows": (stored, 100_000),
    "Read XCSP3, rows": (xcsp3_rows, 100_000),
    "Read XCSP3, constraints": (xcsp3_constraints, 10_000),
    "Read FlatZinc, constraints": (flatzinc, 10_000),
    "Read a regex, positions": (regex, 10_000),
    "Build a model, constraints": (build, 10_000),
    "Solve it": (solve, 10_000),
    "Count it": (count, 10_000),
    "Solve a sum, terms": (long_sum, 10_000),
    "Solve a cardinality, terms": (cardinality, 10_000),
    "Solve a bin_packing, terms": (packing, 3_000),
    "Solve a chain of precedences, tasks": (precedences, 3_000),
    "Solve a no_overlap, tasks": (partial(tasks, capacity=1, in_windows=False), 3_000),
    "Solve a cumulative, tasks": (partial(tasks, capacity=5, in_windows=False), 3_000),
    "Search a no_overlap, tasks in windows": (partial(tasks, capacity=1, in_windows=True, is_dispatched=False), 3_000),
    "Search a cumulative, tasks in windows": (partial(tasks, capacity=5, in_windows=True, is_dispatched=False), 3_000),
    "Solve a no_overlap of boxes, tasks in windows": (boxes, 1_000),
}


def megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _measure(prepare: Callable[[int], Job], size: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        # A small run first, so that imports are not measured.
        prepare(10)()
        job = prepare(size)
        # This makes Linux forget the peak that preparing reached.
        Path("/proc/self/clear_refs").write_text("5")
        before, started = megabytes("VmRSS"), time.process_time()
        job()
        return time.process_time() - started, megabytes("VmHWM") - before


class _Odd(mddc.Propagator):
    def propagate(self, state: mddc.State) -> None:
        for value in state.domain(self.scope[0]):
            if value % 2 == 0:
                state.remove(self.scope[0], value)


def _use(turn: int) -> None:
    """Builds a new model, and solves it in one of six ways."""
    model = mddc.Model()
    x = model.vars(5, range(5))
    model.add(mddc.all_different(x), mddc.table(x[:2], [(1, 2), (3, 0), (3, 4)]), x[2] + x[3] <= 4 + turn % 5)
    match turn % 6:
        case 0:
            model.solve()
        case 1:
            next(model.solutions())
        case 2:
            model.count()
        case 3:
            model.solve(workers=2)
        case 4:
            model.add(_Odd(x[:1]))
            model.solve()
        case 5:
            model.add(mddc.predicate(x[:2], lambda *_: 1 // 0))
            with contextlib.suppress(ZeroDivisionError):
                model.solve()


def _resident_after(*turns: int) -> list[float]:
    readings = []
    for turn in range(1, max(turns) + 1):
        _use(turn)
        if turn in turns:
            gc.collect()
            readings.append(megabytes("VmRSS"))
    return readings


def _growth(small: float, large: float, digits: int) -> str:
    """Three cells. A figure that rounds to zero gives no ratio."""
    ratio = f"{large / small:.1f}" if round(small, digits) > 0 else ""
    return f"{small:.{digits}f} | {large:.{digits}f} | {ratio}"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", default="", metavar="TEXT", help="run only the jobs whose title has this text")


def run(args: argparse.Namespace) -> int:
    print("| Job | Size | Seconds | At 10x | Ratio | MB | At 10x | Ratio |\n|---|" + "--:|" * 7)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for title, (prepare, size) in JOBS.items():
            if args.only in title:
                seconds, memory = zip(*pool.map(_measure, [prepare] * 2, [size, 10 * size]), strict=True)
                print(f"| {title} | {size:,} | {_growth(*seconds, 3)} | {_growth(*memory, 0)} |", flush=True)
        if not args.only:
            early, late = pool.submit(_resident_after, 1_000, 10_000).result()
            print(f"\nResident memory: {early:.1f} MB after 1,000 solves, and {late:.1f} MB after 10,000.")
    return 0
