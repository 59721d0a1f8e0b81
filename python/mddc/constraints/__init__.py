"""The functions that state constraints, and `Statement`: all that a model says at one moment."""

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

__all__ = [
    "Table",
    "all_different",
    "automaton",
    "cardinality",
    "count",
    "element",
    "if_then_else",
    "lex_less_equal",
    "maximum",
    "minimum",
    "predicate",
    "quotient",
    "regular",
    "remainder",
    "table",
]
