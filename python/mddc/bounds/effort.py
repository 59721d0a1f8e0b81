"""A count of work that stands in for the clock, so that one seed gives one run. A unit is about a nanosecond."""

STEP = 1000
"""A few lines of Python."""
EDGE = 60
"""Building one edge of a diagram."""
PROPAGATION = 50
"""A unit of work of the core's search."""


class Effort:
    def __init__(self) -> None:
        self.spent = 0

    def spend(self, work: float) -> None:
        self.spent += int(work)
