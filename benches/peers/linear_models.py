"""Rosters and generalised assignment as integer programs, for any solver whose variables have Python's operators."""

from collections.abc import Callable
from typing import Any

Variable = Callable[[int], Any]
"""Makes a variable from 0 to so much."""
Read = Callable[[Callable[[Any], int]], Any]
"""Gives the solution, given the value of each variable."""


def build(problem: dict[str, Any], variable: Variable, add: Callable[[Any], object]) -> tuple[Any, Read]:
    """Adds the constraints, and gives the cost."""
    return (_roster if problem["kind"] == "roster" else _assignment)(problem, variable, add)


def _assignment(problem: dict[str, Any], variable: Variable, add: Callable[[Any], object]) -> tuple[Any, Read]:
    takes = [[variable(1) for _ in row] for row in problem["loads"]]
    for job in zip(*takes, strict=True):
        add(sum(job) == 1)
    for row, loads, room in zip(takes, problem["loads"], problem["room"], strict=True):
        add(_dot(loads, row) <= room)
    cost = sum(map(_dot, problem["costs"], takes))
    return cost, lambda value: [list(map(value, job)).index(1) for job in zip(*takes, strict=True)]


def _dot(weights: Any, variables: Any) -> Any:
    return sum(weight * variable for weight, variable in zip(weights, variables, strict=True))


def _roster(ward: dict[str, Any], variable: Variable, add: Callable[[Any], object]) -> tuple[Any, Read]:
    days, minutes = range(ward["days"]), ward["minutes"]
    x = {nurse["name"]: [{shift: variable(1) for shift in minutes} for _ in days] for nurse in ward["nurses"]}
    for nurse in ward["nurses"]:
        row, works = x[nurse["name"]], [variable(1) for _ in days]
        for day in days:
            add(sum(row[day].values()) == works[day])
            for shift, banned in ward["cannot_follow"].items():
                if day and any(banned):
                    add(row[day - 1][shift] + sum(row[day][later] for later in banned) <= 1)
            if day >= nurse["longest_run"]:
                add(sum(works[day - nurse["longest_run"] : day + 1]) <= nurse["longest_run"])
            for later in days[day + 1 : day + nurse["shortest_run"]] if day else ():
                add(works[day] - works[day - 1] <= works[later])
            for later in days[day + 1 : day + nurse["shortest_rest"]] if day else ():
                add(works[day - 1] - works[day] <= 1 - works[later])
        for day in ward["days_off"].get(nurse["name"], ()):
            add(works[day] == 0)
        weekends = {saturday: variable(1) for saturday in days[5::7]}
        for saturday, weekend in weekends.items():
            for worked in works[saturday : saturday + 2]:
                add(worked <= weekend)
        add(sum(weekends.values()) <= nurse["most_weekends"])
        total = sum(_dot(minutes.values(), shifts.values()) for shifts in row)
        add(total >= nurse["least_minutes"])
        add(total <= nurse["most_minutes"])
        for shift, most in nurse["most_shifts"].items():
            add(sum(shifts[shift] for shifts in row) <= most)
    cost = sum(price * (1 - x[n][d][s] if is_on else x[n][d][s]) for n, d, s, price, is_on in ward["wishes"])
    for day, shift, need, under, over in ward["cover"]:
        few, many = variable(need), variable(len(x))
        add(sum(row[day][shift] for row in x.values()) + few - many == need)
        cost += under * few + over * many
    return cost, lambda value: [[next((s for s in day if value(day[s])), ".") for day in row] for row in x.values()]
