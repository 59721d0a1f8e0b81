"""Constraints that compare the items of lists: allDifferent, allEqual, ordered, lex and precedence."""

from itertools import combinations, pairwise

from ... import constraints
from ...budget import check_time, in_time, require
from ...errors import InputError
from ...expressions.expression import Expression, domain_of
from ...values import show, union
from .operators import COMPARISONS, Item, Term, all_equal, all_of, any_of, equal, member, number, total, unequal
from .relations import in_table
from .template import Form, Template

_CASES = {"increasing": "le", "strictlyincreasing": "lt", "decreasing": "ge", "strictlydecreasing": "gt"}


def exceptions(template: Template) -> list[Item]:
    """The values of its <except>, if it has one."""
    values = template.values("except") if template.has("except") else []
    if any(isinstance(value, Expression) for value in values):
        raise InputError("<except> takes values, not variables")
    return values


def all_different(template: Template) -> Term:
    rows = template.rows()
    if len(template.all("list")) > 1:
        return _different_lists(template, rows)
    lines = [*rows, *zip(*rows, strict=True)] if template.has("matrix") else rows
    excepted = exceptions(template)
    parts = [constraints.all_different(line, except_=excepted) for line in lines]
    return parts[0] if len(parts) == 1 else all_of(parts)


def _different_lists(template: Template, rows: list[list[Item]]) -> Term:
    require("values", len(rows) * (len(rows) - 1) // 2 * max(len(rows[0]), 1), "the number of pairs in <allDifferent>")
    excused = [[in_table(template, template.child("except"), row)] if template.has("except") else [] for row in rows]
    parts = []
    for first, second in combinations(range(len(rows)), 2):
        check_time()
        differences = [unequal(a, b) for a, b in zip(rows[first], rows[second], strict=True) if a is not b]
        parts.append(any_of(differences + excused[first]))
    return all_of(parts)


def all_same(template: Template) -> Term:
    rows = template.rows()
    if len(rows) > 1 and template.has("except"):
        require("values", len(rows) ** 2 // 2 * len(rows[0]), "the number of pairs in <allEqual>")
        pairs = combinations([(row, in_table(template, template.child("except"), row)) for row in rows], 2)
        return all_of(any_of([all_of(map(equal, a, b)), a_free, b_free]) for (a, a_free), (b, b_free) in in_time(pairs))
    if len(rows) > 1:
        return all_of(all_equal(*column) for column in zip(*rows, strict=True))
    excepted = exceptions(template)
    if not excepted:
        return all_equal(*rows[0])
    require("values", len(rows[0]) ** 2 // 2, "the number of pairs in <allEqual>")
    parts = []
    for (a, a_is_free), (b, b_is_free) in combinations([(item, member(item, excepted)) for item in rows[0]], 2):
        check_time()
        parts.append(any_of([equal(a, b), a_is_free, b_is_free]))
    return all_of(parts)


def _order(template: Template) -> str:
    case = template.node.attributes.get("case")
    if case is not None and template.has("operator"):
        raise InputError(f"<{template.node.tag}> has both a case and an <operator>")
    written = " ".join(template.words_of("operator")) if case is None else case
    order = written if case is None else _CASES.get(case.replace("_", "").lower(), "")
    if order not in _CASES.values():
        raise InputError(f"{show(written)} is not an order")
    return order


def ordered(template: Template) -> Term:
    if template.has("matrix") or len(template.all("list")) > 1:
        if template.has("lengths"):
            raise InputError("<ordered> takes <lengths> only with one <list>")
        return lex(template)
    items, compare = template.numbers("list"), COMPARISONS[_order(template)]
    ends = items[:-1]
    if template.has("lengths"):
        ends = list(map(total, zip(ends, template.numbers("lengths", len(ends)), strict=True)))
    return all_of(map(compare, ends, items[1:]))


def lex(template: Template) -> Term:
    rows, order = [list(map(number, row)) for row in template.rows()], _order(template)
    parts = []
    for lines in (rows, list(map(list, zip(*rows, strict=True)))) if template.has("matrix") else (rows,):
        for left, right in pairwise(lines if order in ("lt", "le") else lines[::-1]):
            check_time()
            parts.append(constraints.lex_less_equal(left, right, strict=order in ("lt", "gt")))
    return all_of(parts)


def precedence(template: Template) -> Term:
    """An automaton whose state is how many of the values have been seen."""
    items = template.values("list")
    domain = union(map(domain_of, items))
    is_given = template.has("values") and template.child("values").has_text
    require("values", domain.size, "a domain in <precedence>")
    chain = template.values("values") if is_given else list(domain.values)
    if any(isinstance(value, Expression) for value in chain) or len(set(chain)) < len(chain):
        raise InputError("the <values> of <precedence> must be distinct constants")
    require("values", domain.size * (len(chain) + 1), "the automaton of <precedence>")
    free = list(set(domain.values).difference(chain))
    moves = [(seen, value, seen + 1) for seen, value in enumerate(chain)]
    for seen in range(len(chain) + 1):
        check_time()
        moves += [(seen, value, seen) for value in free + chain[:seen]]
    is_covered = template.node.flag("covered") or (template.has("values") and template.child("values").flag("covered"))
    return constraints.automaton(items, moves, 0, [len(chain)] if is_covered else range(len(chain) + 1))


FORMS = {
    "allDifferent": Form(all_different, "list matrix except"),
    "allEqual": Form(all_same, "list except"),
    "ordered": Form(ordered, "list matrix lengths operator", ["case"]),
    "lex": Form(lex, "list matrix operator", ["case"]),
    "precedence": Form(precedence, "list values:covered", ["covered"]),
}
