"""Scheduling, packing and graphs: noOverlap, cumulative, binPacking, knapsack, circuit and flow."""

import re

from ... import constraints
from ...budget import require
from ...constraints.scheduling import load_at, strictly_apart
from ...errors import InputError
from ...expressions.expression import Operation, domain_of
from ...values import show, union
from .document import Node
from .operators import Item, Term, all_of, any_of, equal, number, times, total
from .template import Condition, Form, Template, setting


def _tuples(template: Template, tag: str) -> list[list[Term]]:
    """A row for each box. It may be a matrix of variables, and a plain list has rows of one."""
    text = template.child(tag).text.strip()
    if tag == "lengths" and re.fullmatch(r"\w+\[\]\[\]", text) and "(" in template.child("origins").text:
        return [list(map(number, row)) for row in template.words.variables.matrix(text)]
    return [list(map(number, item if isinstance(item, list) else [item])) for item in template.items(tag)]


def no_overlap(template: Template) -> Term:
    corners, sides = _tuples(template, "origins"), _tuples(template, "lengths")
    if len(corners) != len(sides) or len({len(row) for row in corners + sides}) > 1:
        raise InputError("<noOverlap> needs a length for each coordinate of its <origins>")
    if "zeroIgnored" in template.node.attributes and not template.node.flag("zeroIgnored"):
        return strictly_apart(corners, sides)
    return constraints.no_overlap(corners, sides)


def _conditions(template: Template) -> list[Condition]:
    """Those of its <conditions>."""
    node = template.child("conditions")
    texts = re.split(r"(?<=\))\s*(?=\()", node.text.strip())
    return [template.condition_in(Node(node.tag, {}, node.line, text)) for text in texts]


def cumulative(template: Template) -> Term:
    starts = template.numbers("origins")
    lengths, heights = (template.numbers(tag, len(starts)) for tag in ("lengths", "heights"))
    parts: list[Term] = []
    if template.has("ends"):
        parts += map(equal, map(total, zip(starts, lengths, strict=True)), template.numbers("ends", len(starts)))
    if not template.has("machines"):
        return all_of([*parts, _load_meets(template.condition(), starts, lengths, heights)])
    machines, conditions = template.numbers("machines", len(starts)), _conditions(template)
    first = setting(template.child("conditions"), "startIndex")
    parts += [Operation("in", [machine], range(first, first + len(conditions))) for machine in machines]
    for own, condition in enumerate(conditions, first):
        demands = [times(height, equal(machine, own)) for machine, height in zip(machines, heights, strict=True)]
        parts.append(_load_meets(condition, starts, lengths, demands))
    return all_of(parts)


def _load_meets(condition: Condition, starts: list[Term], lengths: list[Term], heights: list[Term]) -> Term:
    """The load meets the condition at all times, also at those when it is 0."""
    is_resource = all((height if isinstance(height, int) else height._low) >= 0 for height in heights)
    if condition.operator in ("le", "lt") and is_resource:
        capacity = number(condition.operand) - 1 if condition.operator == "lt" else number(condition.operand)
        return (
            0
            if isinstance(capacity, int) and capacity < 0
            else constraints.cumulative(starts, lengths, heights, capacity)
        )
    require("variables", 2 * len(starts) ** 2, "the number of comparisons in <cumulative>")
    tasks = list(zip(starts, lengths, heights, strict=True))
    changes = [*starts, *(start + length for start, length, _ in tasks)]
    return all_of(condition.on(load) for load in [0, *(load_at(time, tasks) for time in changes)])


def bin_packing(template: Template) -> Term:
    bins = template.numbers("list")
    sizes = template.numbers("sizes", len(bins))
    tag = template.either("condition", "conditions", "limits", "loads")
    whole = total(sizes)
    if tag == "condition":
        values = union(map(domain_of, bins))
        require("values", values.size * len(bins), "the number of items times that of bins")
        conditions = dict.fromkeys(values.values, template.condition())
    elif tag == "conditions":
        conditions = dict(enumerate(_conditions(template), setting(template.child(tag), "startIndex")))
    else:
        operator = "le" if tag == "limits" else "eq"
        conditions = {own: Condition(operator, limit) for own, limit in enumerate(template.numbers(tag))}
    loads: dict[Item, Item] = dict.fromkeys(conditions, range(whole._high + 1))
    if tag != "condition" and all(condition.operator == "eq" for condition in conditions.values()):
        return constraints.bin_packing(bins, sizes, {own: condition.operand for own, condition in conditions.items()})
    parts: list[Term] = [constraints.bin_packing(bins, sizes, loads)]
    for own, condition in conditions.items():
        inside = [equal(item, own) for item in bins]
        holds = condition.on(total(map(times, sizes, inside)))
        # A single condition is only on the bins that are used, which matters unless an empty one meets it too.
        is_excused = tag == "condition" and not _is_met_by_nothing(condition)
        parts.append(any_of([holds, equal(total(inside), 0)]) if is_excused else holds)
    return all_of(parts)


def _is_met_by_nothing(condition: Condition) -> bool:
    least = condition.operand if isinstance(condition.operand, int) else getattr(condition.operand, "_low", -1)
    return condition.operator in ("le", "lt") and least >= (condition.operator == "lt")


def knapsack(template: Template) -> Term:
    items = template.numbers("list")
    conditions = list(map(template.condition_in, template.all("condition")))
    if template.has("limit"):
        text = template.child("limit").text
        limit = (
            template.condition_in(template.child("limit")) if "," in text else Condition("le", template.single(text))
        )
        conditions.insert(0, limit)
    if len(conditions) != 2:
        raise InputError(f"<knapsack> needs a <condition> on its weights and one on its profits, not {len(conditions)}")
    sums = (total(map(times, template.numbers(tag, len(items)), items)) for tag in ("weights", "profits"))
    return all_of(map(Condition.on, conditions, sums))


def circuit(template: Template) -> Term:
    """Nodes may be left out, but not all."""
    first = setting(template.child("list"), "startIndex")
    successors = [item - first if first else item for item in template.numbers("list")]
    size = len(successors) - total(equal(item, node) for node, item in enumerate(successors))
    sized = [equal(size, template.numbers("size", 1)[0])] if template.has("size") else []
    return all_of([Operation("circuit", successors, True), size >= 2, *sized])


def flow(template: Template) -> Term:
    """The balance of a node is what leaves it, less what enters."""
    amounts, balances = template.numbers("list"), template.numbers("balance")
    arcs = template.items("arcs", len(amounts))
    if bad := [arc for arc in arcs if not (isinstance(arc, list) and list(map(type, arc)) == [int, int])]:
        raise InputError(f"an arc must be a pair of nodes, not {show(bad[0])}")
    used = {node for arc in arcs for node in arc}
    numberings = [sorted(used), range(len(balances)), range(1, len(balances) + 1)]
    nodes = next((own for own in numberings if len(own) == len(balances) and used <= set(own)), None)
    if nodes is None:
        raise InputError(f"the nodes of the <arcs> do not fit the {len(balances)} items of <balance>")
    leaving: dict[int, list[Term]] = {node: [] for node in nodes}
    for (source, target), amount in zip(arcs, amounts, strict=True):
        leaving[source].append(amount)
        leaving[target].append(-amount)
    parts = list(map(equal, map(total, leaving.values()), balances))
    if template.has("weights") or template.has("condition"):
        parts.append(template.condition().on(total(map(times, template.numbers("weights", len(arcs)), amounts))))
    return all_of(parts)


FORMS = {
    "noOverlap": Form(no_overlap, "origins lengths", ["zeroIgnored"]),
    "cumulative": Form(cumulative, "origins lengths ends heights machines condition conditions:startIndex"),
    "binPacking": Form(bin_packing, "list sizes condition conditions:startIndex limits loads"),
    "knapsack": Form(knapsack, "list weights profits limit condition"),
    "circuit": Form(circuit, "list:startIndex size"),
    "flow": Form(flow, "list balance arcs weights condition"),
}
