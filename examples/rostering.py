"""Nurse rostering, with all the rules of each nurse as one diagram. The roster is drawn as a chart.

    python examples/rostering.py [INSTANCE.txt] [--time-limit SECONDS] [--svg CHART.svg]

It reads the text format of the shift scheduling benchmarks of Curtois and Qu (schedulingbenchmarks.org).
"""

import argparse
import functools
import operator
import sys
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console
from rich.table import Table
from rich.text import Text

import mddc
from mddc import MDD

OFF = "."
COLOURS = ["yellow", "green", "blue", "magenta", "cyan", "red"]

SECTIONS = ("HORIZON", "SHIFTS", "STAFF", "DAYS_OFF", "SHIFT_ON_REQUESTS", "SHIFT_OFF_REQUESTS", "COVER")


class Nurse(NamedTuple):
    name: str
    most_shifts: dict[str, int]
    most_minutes: int
    least_minutes: int
    longest_run: int
    shortest_run: int
    shortest_rest: int
    most_weekends: int


class Ward(NamedTuple):
    days: int
    minutes: dict[str, int]
    cannot_follow: dict[str, list[str]]
    nurses: list[Nurse]
    days_off: dict[str, list[int]]
    wishes: list[tuple[str, int, str, int, bool]]
    """A nurse, a day, a shift, the cost of not granting the wish, and whether the wish is to work it."""
    cover: list[tuple[int, str, int, int, int]]
    """A day, a shift, the nurses needed, and the cost of each one too few and each one too many."""


def read_ward(path: Path) -> Ward:
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(path.read_text(encoding="utf-8-sig").splitlines(), 1):
        if (title := line.strip().upper()).startswith("SECTION_"):
            if title.removeprefix("SECTION_") not in SECTIONS:
                raise mddc.InputError(f"{path}, line {number}: {line.strip()!r} is none of {', '.join(SECTIONS)}")
            rows = sections.setdefault(title.removeprefix("SECTION_"), [])
        elif line.strip() and not line.startswith("#"):
            rows.append((number, [cell.strip() for cell in line.split(",")]))

    def each(section: str, read: Any) -> list[Any]:
        items = []
        for number, cells in sections.get(section, []):
            try:
                items.append(read(*cells))
            except (TypeError, ValueError) as error:
                raise mddc.InputError(f"{path}, line {number}: not a line of SECTION_{section} ({error})") from None
        return items

    def nurse(name: str, most: str, *limits: str) -> Nurse:
        pairs = (pair.split("=") for pair in most.split("|"))
        return Nurse(name, {shift: int(count) for shift, count in pairs}, *map(int, limits))

    def day(text: str) -> int:
        return range(days).index(int(text))

    def known(name: str, names: Any) -> str:
        if name not in names:
            raise ValueError(f"{name!r} is not declared")
        return name

    def wish(is_on: bool, name: str, when: str, shift: str, cost: str) -> tuple[str, int, str, int, bool]:
        return known(name, names), day(when), known(shift, minutes), int(cost), is_on

    days = sum(each("HORIZON", int))
    minutes = dict(each("SHIFTS", lambda shift, length, _="": (shift, int(length))))
    nurses = each("STAFF", nurse)
    if not (days and minutes and nurses):
        raise mddc.InputError(f"{path} needs SECTION_HORIZON, SECTION_SHIFTS and SECTION_STAFF")
    names = [nurse.name for nurse in nurses]
    return Ward(
        days,
        minutes,
        dict(each("SHIFTS", lambda shift, _, banned="": (shift, banned.split("|")))),
        nurses,
        dict(each("DAYS_OFF", lambda name, *listed: (known(name, names), list(map(day, listed))))),
        each("SHIFT_ON_REQUESTS", functools.partial(wish, True))
        + each("SHIFT_OFF_REQUESTS", functools.partial(wish, False)),
        each(
            "COVER",
            lambda when, shift, need, under, over: (day(when), known(shift, minutes), int(need), int(under), int(over)),
        ),
    )


def schedules(ward: Ward, nurse: Nurse) -> MDD:
    """Every schedule that one nurse may work: a small diagram for each rule, and their intersection."""
    domains = [[OFF, *ward.minutes]] * ward.days

    def succeed(before: str, day: int, shift: str) -> str | None:
        return None if shift in ward.cannot_follow.get(before, ()) else shift

    def run(state: tuple[bool, int], day: int, shift: str) -> tuple[bool, int] | None:
        """The state is whether the current run is of work, and its length. A run at either end may be short."""
        is_work, length = state
        if (shift != OFF) == is_work:
            return None if is_work and length == nurse.longest_run else (is_work, length + 1)
        is_long_enough = length == day or length >= (nurse.shortest_run if is_work else nurse.shortest_rest)
        return (not is_work, 1) if is_long_enough and (is_work or nurse.longest_run > 0) else None

    def weekend(state: tuple[int, bool], day: int, shift: str) -> tuple[int, bool] | None:
        """The state is the weekends worked, and whether yesterday was a Saturday that counted. Day 0 is a Monday."""
        worked = state[0] + (day % 7 >= 5 and shift != OFF and not state[1])
        return (worked, day % 7 == 5 and shift != OFF) if worked <= nurse.most_weekends else None

    def total(amounts: dict[str, int], least: int, most: int) -> MDD:
        def add(so_far: int, day: int, shift: str) -> int | None:
            so_far += amounts.get(shift, 0)
            return so_far if so_far <= most else None

        return MDD.from_states(domains, 0, add, lambda so_far: so_far >= least)

    rules = [
        MDD.from_states(domains, OFF, succeed).restrict(dict.fromkeys(ward.days_off.get(nurse.name, ()), OFF)),
        MDD.from_states(domains, (False, 0), run),
        MDD.from_states(domains, (0, False), weekend),
        total(ward.minutes, nurse.least_minutes, nurse.most_minutes),
        *(total({shift: 1}, 0, most) for shift, most in nurse.most_shifts.items()),
    ]
    return functools.reduce(operator.and_, rules)


def build(ward: Ward) -> tuple[mddc.Model, Any]:
    """The model, and its variables by nurse and day."""
    model = mddc.Model()
    roster = model.vars((len(ward.nurses), ward.days), [OFF, *ward.minutes], name="shift")
    for nurse, row in zip(ward.nurses, roster, strict=True):
        model.add(schedules(ward, nurse).on(row), name=nurse.name)
    rows = {nurse.name: row for nurse, row in zip(ward.nurses, roster, strict=True)}
    costs = [
        cost * (rows[name][day] != shift if is_on else rows[name][day] == shift)
        for name, day, shift, cost, is_on in ward.wishes
    ]
    for day, shift, need, under, over in ward.cover:
        penalties = [max(under * (need - n), over * (n - need)) for n in range(len(ward.nurses) + 1)]
        costs.append(mddc.element(penalties, mddc.count(roster[:, day], shift)))
    model.minimize(sum(costs))
    return model, roster


def chart(ward: Ward, roster: Any) -> Table:
    """A row for each nurse, and below them how many each day lacks."""
    colours = {shift: f"black on {COLOURS[place % len(COLOURS)]}" for place, shift in enumerate(ward.minutes)}
    width = max(map(len, ward.minutes)) + 2
    table = Table("", box=None, padding=0)
    for day in range(ward.days):
        table.add_column("MTWTFSS"[day % 7].center(width), header_style="red" if day % 7 >= 5 else "bold")
    for nurse, row in zip(ward.nurses, roster, strict=True):
        table.add_row(Text(f"{nurse.name} "), *(Text(s.center(width), colours.get(s, "dim")) for s in row))
    lacking = [0] * ward.days
    for day, shift, need, _, _ in ward.cover:
        lacking[day] += max(need - list(roster[:, day]).count(shift), 0)
    table.add_row("short ", *(Text(str(n or "").center(width), "bold red") for n in lacking))
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description="Finds a roster of low cost, and draws it.")
    parser.add_argument("instance", nargs="?", type=Path, default=Path(__file__).parent / "data" / "ward.txt")
    parser.add_argument("--time-limit", type=float, default=5, metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--svg", help="also write the chart to this file")
    arguments = parser.parse_args()
    try:
        ward = read_ward(arguments.instance)
        model, roster = build(ward)
        with Console(stderr=True).status("Searching") as status:

            def show(progress: mddc.Progress) -> None:
                status.update(f"Best cost after {progress.stats.search_seconds:.0f} s: {progress.objective}")

            result = model.solve(time_limit=arguments.time_limit, seed=arguments.seed, on_progress=show)
    except (OSError, UnicodeError, mddc.Error) as error:
        sys.exit(f"error: {error}")
    if result.solution is None:
        sys.exit(f"No roster was found: the status is {result.status}.")
    console = Console(record=True, highlight=False, width=max(80, 12 + ward.days * (max(map(len, ward.minutes)) + 2)))
    console.print(chart(ward, result[roster]))
    proof = "which is optimal" if result.status is mddc.Status.OPTIMAL else "the best found in the time"
    console.print(f"\nCost {result.objective}, {proof}.")
    if arguments.svg:
        console.save_svg(arguments.svg, title="Roster")


if __name__ == "__main__":
    main()
