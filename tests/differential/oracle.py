"""A model as plain data, and its solutions by brute force. Nothing here comes from mddc."""

import itertools
import operator
from fractions import Fraction
from typing import Any, NamedTuple

from tests.constraints import arrangements


class Node(NamedTuple):
    """An operator on nodes and constants. A variable is the operator `var`, with its number as data."""

    op: str
    args: tuple = ()
    data: Any = None


class Var(NamedTuple):
    declared: Any
    values: list
    """What the variable can take. If that is less than is declared, a constraint of the model says so."""


class Spec(NamedTuple):
    variables: list[Var]
    constraints: list[Node]
    objective: Any
    maximises: bool


STAR = None


def weight(value):
    """A number for a value of any kind, for predicates to compute with."""
    return ord(value[0]) if isinstance(value, str) else int(value)


def passes(values, data):
    factors, modulus = data
    return sum(factor * weight(value) for factor, value in zip(factors, values, strict=True)) % modulus != 0


def matches(value, cell):
    return cell is STAR or (value in cell if isinstance(cell, set | range) else value == cell)


def has_row(values, rows):
    return any(all(map(matches, values, row)) for row in rows)


def accepts(word, data):
    transitions, finals = data
    states = {0}
    for value in word:
        states = {target for source, label, target in transitions if source in states and label == value}
    return not states.isdisjoint(finals)


def all_different(values, exceptions):
    return all(a != b or a in exceptions for a, b in itertools.combinations(values, 2))


def lex(values, data):
    middle, strict = data
    return values[:middle] < values[middle:] or (not strict and values[:middle] == values[middle:])


def cardinality(values, data):
    counts, closed = data
    are_right = all(matches(values.count(value), wanted) for value, wanted in counts.items())
    return are_right and not (closed and any(value not in counts for value in values))


def columns(values, count):
    """`values` cut into so many lists of one length."""
    return [list(values[at * (len(values) // count) : (at + 1) * (len(values) // count)]) for at in range(count)]


def boxes_apart(values, axes):
    """The operands are the starts on each axis, the lengths on each, and the presences."""
    *parts, present = columns(values, 2 * axes + 1)
    boxes = [box for *box, flag in zip(*parts, present, strict=True) if flag]
    return all(side >= 0 for box in boxes for side in box[axes:]) and not any(
        all(max(a[k], b[k]) < min(a[k] + a[axes + k], b[k] + b[axes + k]) for k in range(axes))
        for a, b in itertools.combinations(boxes, 2)
    )


def within_capacity(values, _):
    starts, lengths, demands, present = columns(values[1:], 4)
    return arrangements.within_capacity(starts, lengths, demands, values[0], present)


def pick(entries, index):
    return entries[index] if index is not None and 0 <= index < len(entries) else None


def in_pairs(function):
    return lambda values, _: function(*values)


def dividing(function):
    return lambda values, _: function(*values) if values[1] else None


TERMS = {
    "+": lambda values, _: sum(values),
    "-": in_pairs(operator.sub),
    "*": in_pairs(operator.mul),
    "//": dividing(operator.floordiv),
    "%": dividing(operator.mod),
    "quotient": dividing(lambda a, b: int(Fraction(a, b))),
    "remainder": dividing(lambda a, b: a - b * int(Fraction(a, b))),
    "**": in_pairs(lambda base, exponent: base**exponent if exponent >= 0 else None),
    "neg": lambda values, _: -values[0],
    "abs": lambda values, _: abs(values[0]),
    "minimum": lambda values, _: min(values),
    "maximum": lambda values, _: max(values),
}
"""Undefined if an operand is."""

CONSTRAINTS = {
    "==": in_pairs(operator.eq),
    "!=": in_pairs(operator.ne),
    "<": in_pairs(operator.lt),
    "<=": in_pairs(operator.le),
    ">": in_pairs(operator.gt),
    ">=": in_pairs(operator.ge),
    "before": lambda values, order: order.index(values[0]) < order.index(values[1]),
    "isin": lambda values, members: values[0] in members,
    "not": lambda values, _: not values[0],
    "and": lambda values, _: all(values),
    "or": lambda values, _: any(values),
    "xor": lambda values, _: sum(values) % 2,
    "implies": in_pairs(operator.le),
    "all_different": all_different,
    "no_overlap": boxes_apart,
    "cumulative": within_capacity,
    "circuit": arrangements.is_circuit,
    "inverse": lambda values, _: arrangements.are_inverse(*columns(values, 2)),
    "bin_packing": lambda values, bins: arrangements.are_packed(*columns(values[bins:], 2), values[:bins]),
    "lex": lex,
    "table": has_row,
    "mdd": has_row,
    "automaton": accepts,
    "regular": lambda values, pair: pair in itertools.pairwise(values),
    "predicate": passes,
}
"""False if an operand is undefined."""

LENIENT = {
    "element": lambda values, _: pick(values[1:], values[0]),
    "matrix": lambda values, _: pick(pick([values[2:4], values[4:6]], values[0]) or [], values[1]),
    "if": lambda values, _: values[1] if values[0] else values[2],
    "count": lambda values, members: sum(value is not None and value in members for value in values),
    "count_of": lambda values, _: 0 if values[0] is None else values[1:].count(values[0]),
    "cardinality": cardinality,
}
"""These can have a value although an operand has none."""


def value_of(node, row):
    """The value of a node when variable i is `row[i]`; None if it is undefined."""
    if type(node) is not Node:
        return node
    op, args, data = node
    if op == "var":
        return row[data]
    values = [value_of(arg, row) for arg in args]
    if op in LENIENT:
        return LENIENT[op](values, data)
    if op in TERMS:
        return None if None in values else TERMS[op](values, data)
    return int(None not in values and CONSTRAINTS[op](values, data))


def is_solution(spec, row):
    return all(value_of(constraint, row) for constraint in spec.constraints)


def solutions(spec):
    """All of them, in lexicographic order."""
    return [row for row in itertools.product(*(v.values for v in spec.variables)) if is_solution(spec, row)]


def optimum(spec, rows):
    """The best objective of the `rows` in which it is defined, if there are any."""
    costs = {value_of(spec.objective, row) for row in rows} - {None}
    return (max if spec.maximises else min)(costs, default=None)
