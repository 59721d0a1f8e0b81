"""Conjoins the rules of a block into one diagram, as far as that stays small.

A long rule that does not fit becomes a *side* constraint, which pricing obeys by search (src/relax/beam.rs).
"""

from collections.abc import Generator, Mapping
from typing import NamedTuple

from .._core import Diagram
from ..budget import attempt, budget, check_time
from .diagrams import Factor, Maker
from .effort import EDGE, STEP, Effort
from .forms import table_of
from .partition import Part
from .rules import Linear, Rule

Limit = tuple[list[tuple[int, int, int]], int]

# A rule over at most so many neighbouring layers, or a third of them all, hardly widens a diagram.
_NEAR = 8
_MOST_SIDES = 32
_MOST_AMOUNT = 1 << 29
# A conjunction is tried unless this part of the product of the sizes is already too much.
_LUCK = 0.15


class Block(NamedTuple):
    """`Block` in src/relax/block.rs."""

    diagram: Diagram
    scope: list[int]
    limits: list[Limit]
    sides: list[tuple[Diagram, list[int]]]


def conjoin(
    maker: Maker, part: Part, most: int, effort: Effort
) -> Generator[None, None, tuple[Block | None, list[Rule]]]:
    """The block, of some `most` edges, if it is of any use; and the rules that it leaves out."""
    ranks = {variable: rank for rank, variable in enumerate(part.order)}
    domains = [maker.views.domains[variable] for variable in part.order]
    near, far, left = list[tuple[Factor, Rule]](), list[tuple[Factor | None, Rule]](), list[Rule]()
    for rule in part.rules:
        check_time()
        factor = maker.factor(rule, ranks, most)
        if factor and ranks[factor.scope[-1]] - ranks[factor.scope[0]] < max(_NEAR, len(ranks) // 3):
            near.append((factor, rule))
        else:
            far.append((factor, rule))
    whole = Factor(Diagram.full(domains, budget()), part.order)
    factors = sorted((factor for factor, _ in near), key=lambda factor: ranks[factor.scope[0]])
    joined = attempt(2 * most, lambda: _join_all([*factors, whole], ranks))
    if joined is None:
        left += [rule for _, rule in near]
    is_useful, block = bool(joined and near), Block((joined or whole).diagram, part.order, [], [])
    effort.spend(EDGE * 4 * (most if joined is None else block.diagram.edge_count))
    effort.spend(STEP * 4 * sum(len(rule.scope) for rule in part.rules))
    hopeless = float("inf")
    for factor, rule in sorted(far, key=_precedence):
        if factor is not None:
            width = factor.diagram.node_count / len(factor.scope)
            # Side diagrams have no tolls to guide the search, so they get more room.
            room = most if isinstance(rule, Linear) else 3 * most
            is_likely = width < hopeless and block.diagram.edge_count * width * _LUCK < room
            if not is_useful and factor.scope == part.order:
                block, is_useful = block._replace(diagram=factor.diagram), True
                continue
            if is_likely:
                both = attempt(2 * room, lambda: Factor(block.diagram, part.order).join(factor, ranks))  # noqa: B023
                effort.spend(EDGE * 2 * (room if both is None else both.diagram.edge_count))
                yield
                if both is not None and both.diagram.edge_count <= room:
                    block, is_useful = block._replace(diagram=both.diagram), True
                    continue
                hopeless = width
        if len(block.limits) + len(block.sides) >= _MOST_SIDES:
            left.append(rule)
        elif isinstance(rule, Linear) and (limits := _limits(maker, rule, ranks)):
            block.limits.extend(limits)
        elif factor is not None and not factor.diagram.is_empty:
            block.sides.append((factor.diagram, [ranks[variable] for variable in factor.scope]))
        else:
            left.append(rule)
    return (block, left) if is_useful else (None, part.rules)


def _join_all(factors: list[Factor], ranks: Mapping[int, int]) -> Factor:
    """By halves, so that each rule is walked over a logarithmic number of times."""
    if len(factors) == 1:
        return factors[0]
    return _join_all(factors[: len(factors) // 2], ranks).join(_join_all(factors[len(factors) // 2 :], ranks), ranks)


def _precedence(item: tuple[Factor | None, Rule]) -> tuple[bool, bool, int]:
    """First what pricing could not obey well from the side: patterns, and then sums with two ends."""
    factor, rule = item
    is_sum = isinstance(rule, Linear)
    is_one_sided = isinstance(rule, Linear) and None in (rule.low, rule.high)
    return is_sum, is_one_sided, 0 if factor is None else factor.diagram.node_count


def _limits(maker: Maker, rule: Linear, ranks: Mapping[int, int]) -> list[Limit]:
    amounts = []
    for variable, weights in rule.form.by_variable().items():
        codes = maker.views.domains[variable]
        amounts += [(ranks[variable], c, a) for c, a in zip(codes, table_of(weights, codes), strict=True) if a]
    ends = [(sign, end) for sign, end in ((1, rule.high), (-1, rule.low)) if end is not None]
    if sum(abs(amount) for _, _, amount in amounts) + max(abs(end) for _, end in ends) >= _MOST_AMOUNT:
        return []
    return [([(layer, code, sign * amount) for layer, code, amount in amounts], sign * end) for sign, end in ends]
