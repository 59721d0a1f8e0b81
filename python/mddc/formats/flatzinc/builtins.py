"""What each FlatZinc constraint means, as an expression. The `_reif` and `_imp` forms of all of them follow.

A signature has a letter for each argument: v an integer variable or constant, b a Boolean one, i a fixed integer,
s a fixed set, a an alphabet (a set, or its size). A capital is an array of those.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import NamedTuple

from ...constraints import (
    all_different,
    bin_packing,
    count,
    cumulative,
    element,
    if_then_else,
    maximum,
    minimum,
    no_overlap,
    quotient,
    remainder,
)
from ...constraints.scheduling import strictly_apart
from ...errors import InputError, UnsupportedError
from ...expressions.expression import Operation
from ...expressions.logic import implication, negation
from . import relations
from .syntax import IntegerSet
from .terms import Term, equivalence, span


class Builtin(NamedTuple):
    name: str
    signature: str
    meaning: Callable[..., Term]
    is_uniform: bool
    """Whether its meaning is one tree, defined everywhere, whatever the domains of its variables."""


def _weighted(weights: Sequence[int], terms: Sequence[Term]) -> Term:
    if len(weights) != len(terms):
        raise InputError(f"there are {len(weights)} weights for {len(terms)} variables")
    products = [term if weight == 1 else weight * term for weight, term in zip(weights, terms, strict=True)]
    return reduce(operator.add, products or [0])


def _any(truths: Sequence[Term]) -> Term:
    return reduce(operator.or_, truths or [False])


def _all(truths: Sequence[Term]) -> Term:
    return reduce(operator.and_, truths or [True])


def _member(item: Term, values: IntegerSet) -> Term:
    return item in values if isinstance(item, int) else item.isin(values)


def _element(index: Term, entries: Sequence[Term], result: Term) -> Term:
    if not entries:
        return False
    # A dummy at place 0 lets the variable itself be the index, with no shifted copy.
    chosen = result == element([entries[0], *entries], index)
    return chosen if span(index)[0] >= 1 else chosen & (index >= 1)


def _root(value: int, degree: int) -> int:
    """The largest integer whose power is at most `value`."""
    root = round(float(value ** (1 / degree)))
    return root if root**degree <= value else root - 1


def _power(base: Term, exponent: Term, result: Term) -> Term:
    """By cases on the exponent, each with the base cut to what the result allows, so that nothing overflows."""
    most = max(*map(abs, span(result)), 1)
    last, (low, high) = most.bit_length(), span(exponent)
    cases = []
    for degree in range(max(low, 0), min(high, last) + 1):
        holds = result == (base if degree else 1)
        if degree > 1:
            root = _root(most, degree)
            holds = (abs(base) <= root) & (result == maximum(minimum(base, root), -root) ** degree)
        cases.append(implication(exponent == degree, holds))
    by_parity = (abs(base) <= 1) & (result == if_then_else(exponent % 2 == 0, abs(base), base))
    if high > last:
        cases.append(implication(exponent > last, by_parity))
    if low < 0:
        # MiniZinc defines this as 1 div base^|exponent|.
        cases.append(implication(exponent < 0, (base != 0) & (by_parity | ((abs(base) > 1) & (result == 0)))))
    return _all(cases)


def _rows(*columns: Sequence[Term]) -> list[tuple[Term, ...]]:
    if len(set(map(len, columns))) > 1:
        raise InputError("the arrays differ in length")
    return list(zip(*columns, strict=True))


def _apart(corners: list[Sequence[Term]], sides: list[Sequence[Term]]) -> Term:
    rows = _rows(*corners, *sides)
    return strictly_apart([row[: len(corners)] for row in rows], [row[len(corners) :] for row in rows])


def _from_zero(places: Sequence[Term]) -> list[Term]:
    return [place - 1 for place in places]


def _cumulative(starts: Sequence[Term], lengths: Sequence[Term], demands: Sequence[Term], capacity: Term) -> Term:
    return not starts or (span(capacity)[1] >= 0 and cumulative(starts, lengths, demands, capacity))


def _bin_packing(loads: Sequence[Term], bins: Sequence[Term], sizes: Sequence[int]) -> Term:
    fits = all(1 <= item <= len(loads) for item in bins if isinstance(item, int))
    return fits and bin_packing(bins, sizes, dict(enumerate(loads, 1)))


_MEANINGS: dict[str, tuple[str, Callable[..., Term]]] = {
    "int_eq": ("vv", operator.eq),
    "int_ne": ("vv", operator.ne),
    "int_le": ("vv", operator.le),
    "int_lt": ("vv", operator.lt),
    "int_ge": ("vv", operator.ge),
    "int_gt": ("vv", operator.gt),
    "int_lin_eq": ("IVv", lambda weights, terms, total: _weighted(weights, terms) == total),
    "int_lin_ne": ("IVv", lambda weights, terms, total: _weighted(weights, terms) != total),
    "int_lin_le": ("IVv", lambda weights, terms, total: _weighted(weights, terms) <= total),
    "int_lin_lt": ("IVv", lambda weights, terms, total: _weighted(weights, terms) < total),
    "int_lin_ge": ("IVv", lambda weights, terms, total: _weighted(weights, terms) >= total),
    "int_lin_gt": ("IVv", lambda weights, terms, total: _weighted(weights, terms) > total),
    "int_negate": ("vv", lambda a, result: result == -a),
    "int_minus": ("vvv", lambda a, b, result: result == a - b),
    "int_abs": ("vv", lambda a, result: result == abs(a)),
    "int_plus": ("vvv", lambda a, b, result: result == a + b),
    "int_times": ("vvv", lambda a, b, result: result == a * b),
    "int_div": ("vvv", lambda a, b, result: result == quotient(a, b)),
    "int_mod": ("vvv", lambda a, b, result: result == remainder(a, b)),
    "int_min": ("vvv", lambda a, b, result: result == minimum(a, b)),
    "int_max": ("vvv", lambda a, b, result: result == maximum(a, b)),
    "int_pow": ("vvv", _power),
    "int_pow_fixed": ("viv", _power),
    "array_int_minimum": ("vV", lambda result, terms: result == minimum(terms)),
    "array_int_maximum": ("vV", lambda result, terms: result == maximum(terms)),
    "set_in": ("vs", _member),
    "bool2int": ("bv", operator.eq),
    "bool_eq": ("bb", operator.eq),
    "bool_le": ("bb", operator.le),
    "bool_lt": ("bb", operator.lt),
    "bool_ge": ("bb", operator.ge),
    "bool_gt": ("bb", operator.gt),
    "bool_ne": ("bb", operator.ne),
    "bool_left_imp": ("bbb", lambda a, b, result: equivalence(result, implication(b, a))),
    "bool_right_imp": ("bbb", lambda a, b, result: equivalence(result, implication(a, b))),
    "bool_not": ("bb", operator.ne),
    "bool_xor": ("bb", operator.ne),
    "bool_and": ("bb", operator.and_),
    "bool_or": ("bb", operator.or_),
    "bool_clause": ("BB", lambda plain, negated: _any([*plain, *map(negation, negated)])),
    "bool_lin_eq": ("IBv", lambda weights, terms, total: _weighted(weights, terms) == total),
    "bool_lin_le": ("IBv", lambda weights, terms, total: _weighted(weights, terms) <= total),
    "array_bool_and": ("B", _all),
    "array_bool_or": ("B", _any),
    "array_bool_xor": ("B", lambda truths: reduce(operator.xor, truths, False)),
    "array_int_element": ("vIv", relations.lookup),
    "array_bool_element": ("vIb", relations.lookup),
    "array_var_int_element": ("vVv", _element),
    "array_var_bool_element": ("vBb", _element),
    "all_different_int": ("V", all_different),
    "alldifferent_except": ("Vs", lambda terms, values: all_different(terms, except_=values)),
    "among": ("vVs", lambda total, terms, values: total == count(terms, values)),
    "disjunctive": ("VV", no_overlap),
    "disjunctive_strict": ("VV", lambda starts, lengths: _apart([starts], [lengths])),
    "diffn": ("VVVV", lambda x, y, dx, dy: _apart([x, y], [dx, dy])),
    "diffn_nonstrict": ("VVVV", lambda x, y, dx, dy: no_overlap(_rows(x, y), _rows(dx, dy))),
    "cumulative": ("VVVv", _cumulative),
    "circuit": ("V", lambda nodes: len(nodes) != 1 and Operation("circuit", _from_zero(nodes), False)),
    "subcircuit": ("V", lambda nodes: Operation("circuit", _from_zero(nodes), True)),
    "inverse": ("VV", lambda a, b: len(a) == len(b) and Operation("inverse", _from_zero([*a, *b]))),
    "bin_packing_load": ("VVI", _bin_packing),
    "table_int": ("VI", relations.table),
    "table_bool": ("BI", relations.table),
    "regular": ("ViaIis", relations.regular),
    "regular_set": ("VisIis", relations.regular),
    "regular_nfa": ("ViaSis", relations.regular),
    "mdd": ("ViIiISI", relations.diagram),
    "mdd_nondet": ("ViIiISI", relations.diagram),
}
# With one more argument these are reified, though their names do not say so.
_CONNECTIVES = {"bool_and", "bool_or", "bool_xor", "array_bool_and", "array_bool_or"}
_UNIFORM = {f"int_{kind}{test}" for kind in ("", "lin_") for test in ("eq", "ne", "le", "lt", "ge", "gt")}
_UNIFORM |= {"int_plus", "int_minus", "int_times"}
_TIES = {"reif": equivalence, "imp": implication}


@cache
def look_up(name: str, arity: int) -> Builtin:
    """The constraint of that name. Globals may have the prefix of our library or of MiniZinc's."""
    plain = name.removeprefix("mddc_").removeprefix("fzn_")
    stem, _, form = plain.rpartition("_")
    if form not in _TIES or plain in _MEANINGS:
        stem, form = plain, ""
    if stem not in _MEANINGS:
        why = "floats are not supported" if "float" in name else "compile the model with `minizinc --solver mddc`"
        raise UnsupportedError(f"the constraint {name[:60]} is not supported: {why}")
    signature, meaning = _MEANINGS[stem]
    if not form and stem in _CONNECTIVES and arity > len(signature):
        form = "reif"
    if arity != len(signature) + bool(form):
        raise InputError(f"{name} takes {len(signature) + bool(form)} arguments, not {arity}")
    is_uniform = stem in _UNIFORM
    if not form:
        return Builtin(stem, signature, meaning, is_uniform)
    tie = _TIES[form]
    return Builtin(f"{stem}_{form}", signature + "b", lambda *given: tie(given[-1], meaning(*given[:-1])), is_uniform)
