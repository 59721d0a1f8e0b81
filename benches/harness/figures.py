"""Arithmetic on measurements, some of which are only bounds because a run was cut short."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

_TINY = 1e-6  # Keeps ratios finite when a clock reads zero.
_OPPOSITE = {"": "", ">": "<", "<": ">", "~": "~"}


@dataclass(frozen=True)
class Figure:
    """`bound` is empty for a measurement, `>` or `<` for a bound, and `~` where bounds pull both ways."""

    value: float
    bound: str = ""

    def __str__(self) -> str:
        digits = f"{self.value:.0f}" if self.value >= 99.95 else f"{self.value:#.3g}"
        return f"{self.bound} {digits}".strip()


def _combined(bounds: Iterable[str]) -> str:
    kinds = set(bounds) - {""}
    return "~" if len(kinds) > 1 else "".join(kinds)


def median(runs: list[dict[str, Any]], field: str) -> Figure | None:
    """The median of one solver's runs on one instance. Capping a run cuts short all but its loading."""
    runs = [run for run in runs if run["outcome"] in ("done", "capped")]
    if not runs:
        return None
    capped = field != "load_seconds" and any(run["outcome"] == "capped" for run in runs)
    return Figure(max(statistics.median(run[field] for run in runs), _TINY), ">" if capped else "")


def ratio(above: Figure | None, below: Figure | None) -> Figure | None:
    if above is None or below is None:
        return None
    return Figure(above.value / below.value, _combined([above.bound, _OPPOSITE[below.bound]]))


def least(figures: Iterable[Figure | None]) -> Figure | None:
    return min(filter(None, figures), key=lambda figure: figure.value, default=None)


def geometric_mean(figures: Iterable[Figure | None]) -> Figure | None:
    known = list(filter(None, figures))
    if not known:
        return None
    return Figure(statistics.geometric_mean(f.value for f in known), _combined(f.bound for f in known))
