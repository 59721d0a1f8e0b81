"""Decision diagrams as Python values, and a constraint solver built on them.

What `__all__` lists is public, as is `mddc.backends.cpmpy`. The other modules are not.
"""

from ._core import VERSION as _VERSION
from .budget import limits
from .configurator import Configurator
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
from .explaining import Explanation
from .expressions.expression import Expression, Variable
from .formats.loading import load
from .gac import Propagator
from .model import Model
from .options import Branching
from .result import Progress, Result, Solution, Stats, Status
from .search.state import State
from .values import ANY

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
