"""Sums and counts, as constraints and as objectives."""

from ... import constraints
from ...budget import check_time, require
from ...errors import InputError, UnsupportedError
from ...expressions.expression import domain_of
from ...values import between, show, union
from .comparison import exceptions
from .operators import (
    Item,
    Term,
    all_of,
    any_of,
    equal,
    member,
    membership,
    number,
    outsider,
    product,
    times,
    total,
    unequal,
)
from .template import Form, Template


def _weighted(template: Template) -> list[Term]:
    items = template.numbers("list")
    return list(map(times, template.numbers("coeffs", len(items)), items)) if template.has("coeffs") else items


def weighted_sum(template: Template) -> Term:
    return template.condition().on(total(_weighted(template)))


def _occurrences(items: list[Item], values: list[Item]) -> Term:
    check_time()
    return total(map(membership(values), items))


def count(template: Template) -> Term:
    return template.condition().on(_occurrences(template.values("list"), template.items("values")))


def cardinality(template: Template) -> Term:
    items, values = template.values("list"), template.values("values")
    require("values", len(items) * len(values), "the number of comparisons in <cardinality>")
    occurs = [
        between(wanted, 0, len(items)) if isinstance(wanted, range) else number(wanted)
        for wanted in template.items("occurs", len(values))
    ]
    is_closed = template.child("values").flag("closed")
    parts = list(map(membership(values), items)) if is_closed else []
    if all(isinstance(one, int) for one in values) and len(set(values)) == len(values):
        parts.append(constraints.cardinality(items, dict(zip(values, occurs, strict=True))))
    else:
        parts += [member(_occurrences(items, [one]), [wanted]) for one, wanted in zip(values, occurs, strict=True)]
    return all_of(parts)


def _distinct_values(items: list[Item], excepted: list[Item]) -> Term:
    """Counts the values that are taken or, if domains are wide, the items that are the first with their value."""
    domains = list(map(domain_of, items))
    parts = []
    if sum(domain.size for domain in domains) <= len(items) * max(4 * len(items), 256):
        require("values", sum(domain.size for domain in domains), "the number of comparisons in nValues")
        for one in union(domains).values:
            check_time()
            if one not in excepted:
                takers = (item for item, domain in zip(items, domains, strict=True) if domain.code(one) is not None)
                parts.append(any_of(equal(item, one) for item in takers))
    else:
        require("values", len(items) ** 2 // 2, "the number of comparisons in nValues")
        for place, item in enumerate(items):
            check_time()
            is_counted = [outsider(item, excepted)] if excepted else []
            parts.append(all_of([*is_counted, *(unequal(item, earlier) for earlier in items[:place])]))
    return total(parts)


def n_values(template: Template) -> Term:
    items, excepted, condition = template.values("list"), exceptions(template), template.condition()
    if items and not excepted and isinstance(condition.operand, int):
        if condition in (("gt", 1), ("ge", 2)):
            return any_of(unequal(items[0], item) for item in items[1:])
        if condition in (("eq", len(items)), ("ge", len(items))):
            return constraints.all_different(items)
    return condition.on(_distinct_values(items, excepted))


def objective(template: Template) -> Term:
    kind = template.node.attributes.get("type", "expression")
    if kind == "expression":
        if template.has("coeffs"):
            raise InputError("an objective with <coeffs> needs a type")
        return template.numbers("list", 1)[0]
    if kind not in ("sum", "product", "minimum", "maximum", "nValues"):
        raise UnsupportedError(f"an objective of type {show(kind)} is not supported")
    if kind == "nValues":
        return _distinct_values(_weighted(template) if template.has("coeffs") else template.values("list"), [])
    if kind == "product":
        return product(*_weighted(template))
    combine = {"sum": total, "minimum": constraints.minimum, "maximum": constraints.maximum}[kind]
    return combine(_weighted(template))


OBJECTIVE = Form(objective, "list coeffs", ["type"])
FORMS = {
    "sum": Form(weighted_sum, "list coeffs condition"),
    "count": Form(count, "list values condition"),
    "nValues": Form(n_values, "list except condition"),
    "cardinality": Form(cardinality, "list values:closed occurs"),
}
