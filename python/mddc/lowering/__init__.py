"""The one step from a model to the core: every constraint becomes diagrams, or one of a few native kinds.

`translate` walks the expressions. It tries `tabulate` on whatever is small, and has `linear`, `functions`,
`counts`, `scoped`, `arrangements`, `relations`, `bands` and `undefined` for the rest. They all write into a `Problem`,
which `presolve`, `schedules` and `repeats` then go over as a whole.
"""

from .problem import Native, Objective, Problem
from .relations import Diagrams
from .translate import lower

__all__ = ["Diagrams", "Native", "Objective", "Problem", "lower"]
