"""Argument types that the sub-commands share."""

import argparse
import math
from collections.abc import Callable, Collection


def positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    """A finite `int` or `float` above zero."""

    def number(text: str) -> float:
        value = kind(text)
        if not 0 < value < math.inf:
            raise argparse.ArgumentTypeError(f"{text} is not a positive number")
        return value

    return number


def names_from(known: Collection[str]) -> Callable[[str], list[str]]:
    """A comma-separated choice among `known`, returned in the order of `known`."""

    def names(text: str) -> list[str]:
        chosen = text.split(",")
        if unknown := [name for name in chosen if name not in known]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(known)}")
        return [name for name in known if name in chosen]

    return names
