"""Hands a random model to mddc, through its public interface alone."""

import operator
import warnings
from functools import partial, reduce

import mddc

from .oracle import STAR, Node, columns, passes


def folding(function):
    return lambda items, _: reduce(function, items)


def table(scope, rows, allowed=True):
    return mddc.table(scope, [[mddc.ANY if cell is STAR else cell for cell in row] for row in rows], allowed=allowed)


def predicate_test(data, *values):
    return passes(values, data)


def no_overlap(items, axes):
    *parts, present = columns(items, 2 * axes + 1)
    starts, lengths = (list(zip(*own, strict=True)) if axes > 1 else own[0] for own in (parts[:axes], parts[axes:]))
    return mddc.no_overlap(starts, lengths, present=present)


def cumulative(items, _):
    *tasks, present = columns(items[1:], 4)
    return mddc.cumulative(*tasks, items[0], present=present)


BUILDERS = {
    "+": lambda items, _: sum(items),
    "-": folding(operator.sub),
    "*": folding(operator.mul),
    "//": folding(operator.floordiv),
    "%": folding(operator.mod),
    "**": folding(operator.pow),
    "quotient": folding(mddc.quotient),
    "remainder": folding(mddc.remainder),
    "neg": lambda items, _: -items[0],
    "abs": lambda items, _: abs(items[0]),
    "minimum": lambda items, _: mddc.minimum(items),
    "maximum": lambda items, _: mddc.maximum(*items),
    "element": lambda items, _: mddc.element(items[1:], items[0]),
    "matrix": lambda items, _: mddc.element([items[2:4], items[4:6]], (items[0], items[1])),
    "if": lambda items, _: mddc.if_then_else(*items),
    "count": mddc.count,
    "count_of": lambda items, _: mddc.count(items[1:], items[0]),
    "==": folding(operator.eq),
    "!=": folding(operator.ne),
    "<": folding(operator.lt),
    "<=": folding(operator.le),
    ">": folding(operator.gt),
    ">=": folding(operator.ge),
    "before": folding(operator.lt),
    "isin": lambda items, members: items[0].isin(members),
    "not": lambda items, _: ~items[0],
    "and": folding(operator.and_),
    "or": folding(operator.or_),
    "xor": folding(operator.xor),
    "implies": lambda items, _: items[0].implies(items[1]),
    "all_different": lambda items, exceptions: mddc.all_different(items, except_=exceptions),
    "cardinality": lambda items, data: mddc.cardinality(items, data[0], closed=data[1]),
    "lex": lambda items, data: mddc.lex_less_equal(items[: data[0]], items[data[0] :], strict=data[1]),
    "no_overlap": no_overlap,
    "cumulative": cumulative,
    "circuit": lambda items, optional: mddc.circuit(items, optional=optional),
    "inverse": lambda items, _: mddc.inverse(*columns(items, 2)),
    "bin_packing": lambda items, bins: mddc.bin_packing(*columns(items[bins:], 2), items[:bins]),
    "table": table,
    "mdd": lambda items, rows: mddc.MDD.from_rows(rows).on(items),
    "automaton": lambda items, data: mddc.automaton(items, data[0], 0, data[1]),
    "regular": lambda items, pair: mddc.regular(items, f".* {pair[0]} {pair[1]} .*"),
    "predicate": lambda items, data: mddc.predicate(items, partial(predicate_test, data)),
}


def build(spec, order=None, prefix="x"):
    """The model, and its variables as the spec numbers them. `order` is the order in which to declare them."""
    model, made = mddc.Model(), {}
    declared = {i: model.var(spec.variables[i].declared, f"{prefix}{i}") for i in order or range(len(spec.variables))}

    def expression(node):
        if type(node) is not Node:
            return node
        if node.op == "var":
            return declared[node.data]
        if id(node) not in made:
            made[id(node)] = BUILDERS[node.op](list(map(expression, node.args)), node.data)
        return made[id(node)]

    # Labels that match nothing are drawn on purpose.
    with warnings.catch_warnings(action="ignore", category=mddc.InputWarning):
        model.add(map(expression, spec.constraints))
        (model.maximize if spec.maximises else model.minimize)(expression(spec.objective))
    return model, [declared[i] for i in sorted(declared)]


def calls_python(spec):
    """Whether it has a predicate, which rules out workers."""

    def has_predicate(node):
        return type(node) is Node and (node.op == "predicate" or any(map(has_predicate, node.args)))

    return any(map(has_predicate, [*spec.constraints, spec.objective]))
