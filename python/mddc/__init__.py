"""Decision diagrams as Python values, and a constraint solver built on them.

What `__all__` lists is public, as is `mddc.backends.cpmpy`. The other modules are not.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._core import VERSION as _VERSION
from .budget import limits
from .constraints import (
    all_different,
    automaton,
    bin_packing,
    cardinality,
    circuit,
    count,
    cumulative,
    element,
    if_then_else,
    inverse,
    lex_less_equal,
    maximum,
    minimum,
    no_overlap,
    predicate,
    quotient,
    regular,
    remainder,
    table,
)
from .diagram import MDD
from .errors import Error, InputError, InputWarning, LimitError, UnsupportedError
from .expressions.expression import Expression, Variable
from .formats.loading import load
from .gac import Propagator
from .model import Model
from .options import Branching
from .result import Progress, Result, Solution, Stats, Status
from .search.state import State
from .values import ANY

if _TYPE_CHECKING:
    from .configurator import Configurator
    from .explaining import Explanation
else:
    # A solve needs neither, and they would add a fifth to its start-up.
    _LATE = {"Configurator": ".configurator", "Explanation": ".explaining"}

    def __getattr__(name: str) -> object:
        if name not in _LATE:
            raise AttributeError(f"module 'mddc' has no attribute {name!r}")
        return getattr(_import_module(_LATE[name], __name__), name)

    def __dir__() -> list[str]:
        return [*globals(), *_LATE]


__version__ = _VERSION

__all__ = [
    "ANY",
    "MDD",
    "Branching",
    "Configurator",
    "Error",
    "Explanation",
    "Expression",
    "InputError",
    "InputWarning",
    "LimitError",
    "Model",
    "Progress",
    "Propagator",
    "Result",
    "Solution",
    "State",
    "Stats",
    "Status",
    "UnsupportedError",
    "Variable",
    "all_different",
    "automaton",
    "bin_packing",
    "cardinality",
    "circuit",
    "count",
    "cumulative",
    "element",
    "if_then_else",
    "inverse",
    "lex_less_equal",
    "limits",
    "load",
    "maximum",
    "minimum",
    "no_overlap",
    "predicate",
    "quotient",
    "regular",
    "remainder",
    "table",
]
