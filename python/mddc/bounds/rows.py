"""Linear rows that the rules outside all blocks imply. Leaving a rule out is always safe."""

from collections.abc import Iterator, Sequence
from itertools import product

from ..values import has, size
from .diagrams import Factor
from .forms import Form, Views
from .rules import Linear, Other, linear

_MOST_VALUES, _MOST_INDICATORS = 200, 20_000


def rows_of(views: Views, rule: Other) -> Iterator[Linear]:
    kind, scope, data = rule.native
    if kind == "linear":
        yield from _conditional(views, views.form(zip(scope, data[0], strict=False)), data[1], data[2], scope[-1])
    elif kind in ("maximum", "minimum"):
        sign = 1 if kind == "maximum" else -1
        for entry in scope[:-1]:
            yield from linear(views, views.form([(scope[-1], sign), (entry, -sign)]), 0, None)
    elif kind == "product":
        yield from _product(views, *scope)
    elif kind == "element":
        yield from _element(views, scope[:-2], *scope[-2:])
    elif kind == "all_different":
        yield from _all_different(views, scope, data)


def _conditional(views: Views, form: Form, low: int, high: int, control: int) -> Iterator[Linear]:
    """A sum that a 0/1 variable switches on or off."""
    (least, most), truth = views.ends(form), views.value(control)
    falsity = Form.of((1, Form({}, 1)), (-1, truth))
    cases = [(truth, low, high)]
    if low <= least:
        cases.append((falsity, high + 1, most))
    elif high >= most:
        cases.append((falsity, least, low - 1))
    for switch, at_least, at_most in cases:
        yield from _switched(views, form, at_least, at_most, switch)


def _switched(views: Views, form: Form, low: int, high: int, switch: Form) -> Iterator[Linear]:
    """Where `switch` is 1, the form lies from `low` to `high`: each side by a big M."""
    least, most = views.ends(form)
    if low > least:
        yield from linear(views, Form.of((1, form), (least - min(low, most + 1), switch)), least, None)
    if high < most:
        yield from linear(views, Form.of((1, form), (most - max(high, least - 1), switch)), None, most)


def _element(views: Views, entries: Sequence[int], index: int, result: int) -> Iterator[Linear]:
    """Each value of the index makes the result equal its entry."""
    if size(views.domains[views.base(index)]) <= _MOST_VALUES:
        for code in views.domains[index]:
            difference = views.form([(entries[code], 1), (result, -1)])
            yield from _switched(views, difference, 0, 0, views.indicator(index, [code]))


def _product(views: Views, left: int, right: int, result: int) -> Iterator[Linear]:
    """McCormick's envelope: (left - a)(right - b) has a known sign where a and b are ends of the domains."""
    for left_end, right_end in product((0, -1), repeat=2):
        a, b = views.domains[left][left_end], views.domains[right][right_end]
        form = views.form([(result, 1), (left, -b), (right, -a)])
        yield from linear(views, form, *((-a * b, None) if left_end == right_end else (None, -a * b)))


def _all_different(views: Views, scope: Sequence[int], exceptions: Sequence[int]) -> Iterator[Linear]:
    sizes = [size(views.domains[views.base(variable)]) for variable in scope]
    if max(sizes) > _MOST_VALUES or sum(sizes) > _MOST_INDICATORS:
        return
    takers: dict[int, list[int]] = {}
    for variable in scope:
        for code in views.domains[variable]:
            takers.setdefault(code, []).append(variable)
    is_permutation = len(takers) == len(scope) and not any(has(exceptions, code) for code in takers)
    for code, variables in takers.items():
        if not has(exceptions, code):
            taken = Form.of(*((1, views.indicator(variable, [code])) for variable in variables))
            yield from linear(views, taken, 1 if is_permutation else None, 1)


def support_rows(views: Views, factor: Factor) -> Iterator[Linear]:
    """For a diagram of two columns: a value of the first needs one of its partners."""
    values: dict[int, list[int]] = {}
    partners: dict[int, list[int]] = {}
    for _, code, node in factor.diagram.edges(0):
        values.setdefault(node, []).append(code)
    for node, code, _ in factor.diagram.edges(1):
        partners.setdefault(node, []).append(code)
    first, second = factor.scope
    for node, codes in values.items():
        form = Form.of((1, views.indicator(first, codes)), (-1, views.indicator(second, partners[node])))
        yield from linear(views, form, None, 0)
