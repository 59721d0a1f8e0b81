"""The functions that state constraints, and `Statement`: all that a model says at one moment."""

from .assignment import bin_packing, circuit, inverse
from .functions import (
    Table,
    all_different,
    automaton,
    cardinality,
    count,
    if_then_else,
    lex_less_equal,
    maximum,
    minimum,
    predicate,
    quotient,
    regular,
    remainder,
    table,
)
from .lookup import element
from .scheduling import cumulative, no_overlap

__all__ = [
    "Table",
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
    "maximum",
    "minimum",
    "no_overlap",
    "predicate",
    "quotient",
    "regular",
    "remainder",
    "table",
]
