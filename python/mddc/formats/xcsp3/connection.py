"""Constraints that tie values to positions: element, channel, minimum and maximum."""

from collections.abc import Callable
from functools import partial

from ... import constraints
from ...budget import check_time, require
from ...errors import InputError
from ...expressions.expression import Operation, in_common_codes, is_text
from ...values import show
from .document import Node
from .operators import Item, Term, all_of, any_of, equal, member, number, total
from .template import Condition, Form, Template, setting


def _shifted(index: Term, start: int) -> Term:
    return index - start if start else index


def _rank(node: Node) -> str:
    rank = node.attributes.get("rank", "any")
    if rank not in ("any", "first", "last"):
        raise InputError(f"rank must be any, first or last, not {show(rank)}")
    return rank


def _ranked(matches: list[Term], rank: str) -> Term:
    """The first or last position that matches. If none does, it is not a position."""
    length = len(matches)
    if rank == "first":
        return constraints.minimum(length, (place + length - length * match for place, match in enumerate(matches)))
    return constraints.maximum(-1, (place - length + length * match for place, match in enumerate(matches)))


def _found_at(template: Template, items: list[Item], test: Callable[[Item], Term]) -> Term:
    """The item at the template's <index> passes the test; with a rank, it is the first or the last that does."""
    index = _shifted(template.numbers("index", 1)[0], setting(template.child("list"), "startIndex"))
    found, rank = test(constraints.element(items, index)), _rank(template.child("index"))
    return found if rank == "any" else all_of([found, equal(index, _ranked(list(map(test, items)), rank))])


def element(template: Template) -> Term:
    is_matrix = template.either("list", "matrix") == "matrix"
    rows = template.rows() if is_matrix else [template.values("list")]
    if template.either("value", "condition") == "value":
        condition = Condition("eq", template.values("value", 1)[0])
    else:
        condition = template.condition()
    if not is_matrix and not template.has("index"):
        return any_of(map(condition.on, rows[0]))
    if is_text(condition.operand) and condition.operator in ("eq", "ne"):
        rows, condition = _in_codes(rows, condition)
    if not is_matrix:
        return _found_at(template, rows[0], condition.on)
    if _rank(template.child("index")) != "any":
        raise InputError("the <index> of a matrix has no rank")
    starts = [setting(template.child("matrix"), name) for name in ("startRowIndex", "startColIndex")]
    return condition.on(constraints.element(rows, list(map(_shifted, template.numbers("index", 2), starts))))


def _in_codes(rows: list[list[Item]], condition: Condition) -> tuple[list[list[Item]], Condition]:
    """Symbolic entries, and the value they are compared with, as numbers."""
    recoded, _ = in_common_codes([condition.operand, *(item for row in rows for item in row)])
    # A variable whose codes are already the common ones comes back as it is, and still counts as text.
    codes = (Operation("add", [item]) if is_text(item) else item for item in recoded)
    condition = condition._replace(operand=next(codes))
    return [[next(codes) for _ in row] for row in rows], condition


def channel(template: Template) -> Term:
    lists = [(list(map(number, template.read(n.text))), setting(n, "startIndex")) for n in template.all("list")]
    if not 1 <= len(lists) <= 2 - template.has("value"):
        raise InputError("<channel> needs one <list>, two, or one and a <value>")
    (left, left_start), (right, right_start) = lists[0], lists[-1]
    if template.has("value"):
        [chosen] = template.numbers("value", 1)
        flags = [equal(equal(flag, 1), equal(chosen, place)) for place, flag in enumerate(left, left_start)]
        return all_of([member(chosen, range(left_start, left_start + len(left))), *flags])
    if len(left) > len(right):
        raise InputError("the first <list> of <channel> is longer than the second")
    require("values", len(left) * len(right), "the number of pairs in <channel>")
    if len(left) == len(right) and left_start == right_start == 0 and len(set(map(id, left + right))) == 2 * len(left):
        return Operation("inverse", left + right)
    # The all-different, and between lists of one length the way back, are implied but prune more.
    parts = [constraints.all_different(left), *_points_back(left, left_start, right, right_start)]
    if len(lists) == 2 and len(left) == len(right):
        parts += _points_back(right, right_start, left, left_start)
    return all_of(parts)


def _points_back(pointers: list[Term], start: int, targets: list[Term], target_start: int) -> list[Term]:
    parts = []
    for place, pointer in enumerate(pointers, start):
        check_time()
        parts.append(equal(constraints.element(targets, _shifted(pointer, target_start)), place))
    return parts


def extreme(best_of: Callable[..., Term], template: Template) -> Term:
    items = template.numbers("list")
    best = best_of(items)
    if not template.has("index"):
        return template.condition().on(best)
    found = _found_at(template, items, partial(equal, best))
    return all_of([found, template.condition().on(best)]) if template.has("condition") else found


def extreme_place(best_of: Callable[..., Term], template: Template) -> Term:
    items, condition, rank = template.numbers("list"), template.condition(), _rank(template.node)
    best, start = best_of(items), setting(template.child("list"), "startIndex")
    if rank != "any":
        return condition.on(total([_ranked([equal(item, best) for item in items], rank), start]))
    if condition.operator == "eq":
        return equal(constraints.element(items, _shifted(number(condition.operand), start)), best)
    return any_of(all_of([equal(item, best), condition.on(place)]) for place, item in enumerate(items, start))


FORMS = {
    "element": Form(element, "list:startIndex matrix:startRowIndex:startColIndex index:rank value condition"),
    "channel": Form(channel, "list:startIndex value"),
    "minimum": Form(partial(extreme, constraints.minimum), "list:startIndex index:rank condition"),
    "maximum": Form(partial(extreme, constraints.maximum), "list:startIndex index:rank condition"),
    "minimumArg": Form(partial(extreme_place, constraints.minimum), "list:startIndex condition", ["rank"]),
    "maximumArg": Form(partial(extreme_place, constraints.maximum), "list:startIndex condition", ["rank"]),
}
