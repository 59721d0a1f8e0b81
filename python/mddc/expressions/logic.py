"""Logic on terms that may be plain integers or Booleans, on which Python's `~` means something else."""

from typing import Any


def negation(truth: Any) -> Any:
    return not truth if isinstance(truth, int) else ~truth


def implication(condition: Any, truth: Any) -> Any:
    return negation(condition) | truth
