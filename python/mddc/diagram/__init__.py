"""`MDD`, a relation as a Python value: built from rows, automata and patterns; combined; drawn."""

from .mdd import MDD, Cheapest, Posted, _unpickle

__all__ = ["MDD", "Cheapest", "Posted"]

# Pickles name these by the package, so that its modules are free to change.
MDD.__module__ = Cheapest.__module__ = _unpickle.__module__ = __name__
