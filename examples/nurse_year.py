"""Every legal year of one nurse, as one diagram: counts the rosters, draws a few, and finds the cheapest.

Each rule is a small diagram of its own, and `&` keeps the rosters that obey them all.
"""

from functools import reduce
from operator import and_

from mddc import MDD

SHIFTS = ("off", "early", "late", "night")


def rosters(days: int = 365) -> MDD:
    """The rosters that obey every rule."""
    calendar = [SHIFTS] * days
    rules = [
        # A shift never starts earlier than the one on the day before.
        ~MDD.from_regex(".* (late early | night [early late]) .*", calendar),
        # Work comes in runs of two to five days.
        MDD.from_regex("off* ([^off]{2,5} off+)* ([^off]{2,5})?", calendar),
        # Any seven days have two or three days off, and at most three nights.
        MDD.sequence(calendar, "off", 7, 2, 3),
        MDD.sequence(calendar, "night", 7, 0, 3),
    ]
    return reduce(and_, rules)


def costs(days: int = 365) -> list[dict[str, int]]:
    """How much the nurse minds each shift on each day. The year starts on a Monday."""
    weekday = {"off": 0, "early": 2, "late": 1, "night": 3}
    weekend = {"off": 0, "early": 4, "late": 6, "night": 5}
    return [weekend if day % 7 >= 5 else weekday for day in range(days)]


def first_weeks(roster: tuple[str, ...]) -> str:
    """Six weeks, at a letter a day."""
    letters = "".join("." if shift == "off" else shift[0].upper() for shift in roster)
    return " ".join(letters[start : start + 7] for start in range(0, 42, 7))


def main() -> None:
    year = rosters()
    print(year)
    print("Exactly", year.count(), "rosters")
    for roster in year.sample(3, seed=1):
        print("At random:", first_weeks(roster), "...")
    best = year.cheapest(costs())
    print("Cheapest: ", first_weeks(best.row), "... at a cost of", best.cost)


if __name__ == "__main__":
    main()
