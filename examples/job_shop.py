"""Schedules a job shop so that its last job ends soonest, and draws a Gantt chart.

    python examples/job_shop.py [FILE] [--chart chart.svg] [--time-limit SECONDS]

Each job is a sequence of operations, each on one machine, and a machine does one operation at a time. FILE is in the
OR-Library's format: the numbers of jobs and of machines, and then a line a job with the machine and the length of
each operation. Without one, a random shop is made.
"""

import argparse
import itertools
import random
import string
import sys
from pathlib import Path
from typing import NamedTuple

import mddc

Job = list[tuple[int, int]]
"""The machine and the length of each operation."""


class Bar(NamedTuple):
    machine: int
    start: int
    length: int
    job: int


def random_jobs(jobs: int, machines: int, seed: int) -> list[Job]:
    draw = random.Random(seed)
    return [[(machine, draw.randint(1, 99)) for machine in draw.sample(range(machines), machines)] for _ in range(jobs)]


def read_jobs(path: Path) -> list[Job]:
    lines = enumerate(path.read_text(encoding="utf-8-sig", errors="replace").splitlines(), 1)
    rows = [(number, words) for number, line in lines if (words := line.partition("#")[0].split())]
    for number, words in rows:
        if len(words) % 2 or not all(word.isdecimal() and len(word) < 10 for word in words):
            raise mddc.InputError(f"{path}, line {number}: expected pairs of whole numbers")
    if len(rows) < 2 or len(rows[0][1]) != 2 or int(rows[0][1][0]) != len(rows) - 1:
        raise mddc.InputError(f"{path} must give the numbers of jobs and of machines, and then a line for each job")
    return [list(zip(map(int, words[::2]), map(int, words[1::2]), strict=True)) for _, words in rows[1:]]


def build(jobs: list[Job]) -> tuple[mddc.Model, list[list[mddc.Variable]]]:
    """The model, and the start of each operation of each job."""
    model = mddc.Model()
    horizon = sum(length for job in jobs for _, length in job)
    starts = [list(model.vars(len(job), range(horizon + 1))) for job in jobs]
    queues: dict[int, list[tuple[mddc.Variable, int]]] = {}
    for job, own in zip(jobs, starts, strict=True):
        for (machine, length), start, following in itertools.zip_longest(job, own, own[1:]):
            queues.setdefault(machine, []).append((start, length))
            if following is not None:
                model.add(start + length <= following)
    for machine, queue in queues.items():
        model.add(mddc.no_overlap(*zip(*queue, strict=True)), name=f"machine {machine}")
    model.minimize(mddc.maximum(own[-1] + job[-1][1] for job, own in zip(jobs, starts, strict=True)))
    return model, starts


def as_text(bars: list[Bar], end: int, width: int = 100) -> str:
    """A line a machine, with a letter for each job."""
    lines = {machine: ["."] * width for machine in sorted({bar.machine for bar in bars})}
    for machine, start, length, job in bars:
        for column in range(round(width * start / end), round(width * (start + length) / end)):
            lines[machine][column] = string.ascii_letters.swapcase()[job % 52]
    return "\n".join(f"{machine:>3} {''.join(line)}" for machine, line in lines.items())


def as_svg(bars: list[Bar], end: int) -> str:
    rows = {machine: 10 + 30 * row for row, machine in enumerate(sorted({bar.machine for bar in bars}))}
    jobs, scale, bottom = 1 + max(bar.job for bar in bars), 800 / end, 10 + 30 * len(rows)
    parts = ['<rect width="100%" height="100%" fill="white"/>']
    parts += [f'<text x="42" y="{top + 17}">Machine {machine}</text>' for machine, top in rows.items()]
    step = next(step for power in itertools.count() for unit in (1, 2, 5) if (step := unit * 10**power) * 10 >= end)
    for time in [*range(0, end - step // 2, step), end]:
        x = f"{85 + scale * time:.1f}"
        parts.append(f'<path d="M{x} 5V{bottom}" stroke="#ccc"/><text x="{x}" y="{bottom + 15}">{time}</text>')
    for machine, start, length, job in bars:
        x, top, width = 85 + scale * start, rows[machine], scale * length
        paint = f'fill="hsl({360 * job // jobs},65%,{72 + 12 * (job % 2)}%)" stroke="#444" stroke-width="0.5"'
        title = f"<title>Job {job}: {start} to {start + length}</title>"
        parts.append(f'<rect x="{x:.1f}" y="{top}" width="{width:.1f}" height="24" {paint}>{title}</rect>')
        if width > 8 * len(str(job)):
            parts.append(f'<text x="{x + width / 2:.1f}" y="{top + 17}">{job}</text>')
    style = 'font-family="sans-serif" font-size="12" text-anchor="middle"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="910" height="{bottom + 25}" {style}>'
    return "\n".join([head, *parts, "</svg>\n"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--chart", type=Path, metavar="SVG", help="draw the schedule in this file")
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS")
    arguments = parser.parse_args()
    try:
        jobs = read_jobs(arguments.file) if arguments.file else random_jobs(8, 6, seed=0)
        model, starts = build(jobs)
        result = model.solve(time_limit=arguments.time_limit)
        if not result:
            print("No schedule was found in time.")
            return 1
        bars = [
            Bar(machine, start, length, number)
            for number, job in enumerate(jobs)
            for (machine, length), start in zip(job, result[starts[number]], strict=True)
        ]
        print(as_text(bars, max(result.objective, 1)))
        print(f"The last job ends at {result.objective} ({result.status}; none ends before {result.bound}).")
        if arguments.chart:
            arguments.chart.write_text(as_svg(bars, max(result.objective, 1)))
    except (mddc.Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
