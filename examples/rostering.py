"""Nurse rostering, with the rules stated one by one. The roster is drawn as a chart, with a bound on its cost.

    python examples/rostering.py [INSTANCE.txt] [--time-limit SECONDS] [--svg CHART.svg]

It reads the text format of the shift scheduling benchmarks of Curtois and Qu (schedulingbenchmarks.org).
"""

import argparse
import functools
import itertools
import sys
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console
from rich.table import Table
from rich.text import Text

import mddc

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


def add_rules(model: mddc.Model, ward: Ward, nurse: Nurse, row: Any) -> None:
    """What one nurse may work, a rule at a time."""
    shifts = [OFF, *ward.minutes]
    works = [day != OFF for day in row]
    model.add((row[day] == OFF for day in ward.days_off.get(nurse.name, ())), name=f"{nurse.name}: days off")

    pairs = [(a, b) for a in shifts for b in shifts if b not in ward.cannot_follow.get(a, ())]
    model.add((mddc.table(days, pairs) for days in itertools.pairwise(row)), name=f"{nurse.name}: rest between shifts")

    # A run at either end of the roster may be short.
    longest = f"1{{0,{nurse.longest_run}}}"
    model.add(mddc.regular(works, f"{longest} (0+ {longest})*"), name=f"{nurse.name}: longest run")
    model.add(mddc.regular(works, f"1* (0+ 1{{{nurse.shortest_run},}})* 0* 1*"), name=f"{nurse.name}: shortest run")
    model.add(mddc.regular(works, f"0* (1+ 0{{{nurse.shortest_rest},}})* 1* 0*"), name=f"{nurse.name}: shortest rest")

    # Day 0 is a Monday.
    weekends = [mddc.maximum(works[saturday : saturday + 2]) for saturday in range(5, ward.days, 7)]
    model.add(sum(weekends) <= nurse.most_weekends, name=f"{nurse.name}: weekends")

    minutes = sum(mddc.element([0, *ward.minutes.values()], day) for day in row)
    model.add(nurse.least_minutes <= minutes, minutes <= nurse.most_minutes, name=f"{nurse.name}: hours")
    model.add((mddc.count(row, s) <= most for s, most in nurse.most_shifts.items()), name=f"{nurse.name}: shifts")


def build(ward: Ward) -> tuple[mddc.Model, Any]:
    """The model, and its variables by nurse and day."""
    model = mddc.Model()
    roster = model.vars((len(ward.nurses), ward.days), [OFF, *ward.minutes], name="shift")
    for nurse, row in zip(ward.nurses, roster, strict=True):
        add_rules(model, ward, nurse, row)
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
                cost = "no roster yet" if progress.gap is None else f"cost {progress.objective}, gap {progress.gap:.1%}"
                status.update(f"After {progress.stats.search_seconds:.0f} s: bound {progress.bound}, {cost}")

            result = model.solve(time_limit=arguments.time_limit, seed=arguments.seed, on_progress=show)
    except (OSError, UnicodeError, mddc.Error) as error:
        sys.exit(f"error: {error}")
    if result.solution is None:
        sys.exit(f"No roster was found: the status is {result.status}.")
    console = Console(record=True, highlight=False, width=max(80, 12 + ward.days * (max(map(len, ward.minutes)) + 2)))
    console.print(chart(ward, result[roster]))
    proof = "which is optimal" if result.status is mddc.Status.OPTIMAL else "the best found in the time"
    console.print(f"\nNo roster costs less than {result.bound}: the gap is {result.gap:.1%}.")
    console.print(f"Cost {result.objective}, {proof}.")
    if arguments.svg:
        console.save_svg(arguments.svg, title="Roster")


if __name__ == "__main__":
    main()
