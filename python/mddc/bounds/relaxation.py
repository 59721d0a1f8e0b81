"""Finds the relaxation of a problem, and lays it out for the core and for the LP."""

import math
from collections.abc import Callable, Generator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy

from .. import _core
from ..budget import budget, in_time
from ..lowering import Problem
from ..values import LARGEST, Codes, size
from .blocks import Block, conjoin
from .diagrams import Factor, Maker
from .effort import STEP, Effort
from .forms import Form, Views, table_of
from .partition import Part, partition
from .rewriting import drop_totals, expand_objective, split_choices
from .rows import rows_of, support_rows
from .rules import Linear, Other, Rule, read_rules

# The edges of all conjunctions together, and of one. Each round of pricing walks them all.
_ALL_EDGES, _BLOCK_EDGES = 12_000_000, 1_000_000
# Rows that only approximate a rule are added until there are so many, as they slow the LP more than they help it.
_MOST_WEAK_ROWS = 4000
_MOST_TABLE_VALUES = 200
_FEW_ROWS = 20

Term = tuple[int, int | None, int]


class Segment(NamedTuple):
    """A stretch of the values of a plain variable over which its cost is linear. It is a column of the LP."""

    plain: int
    start: int
    end: int
    slope: float


class Relaxation:
    """Blocks, plain variables and rows. Row 0 is the objective."""

    def __init__(self, views: Views, blocks: list[Block], decided: list[int], rules: list[Linear], cost: Form) -> None:
        """`decided` are the variables of the blocks that are not auxiliary. Blocks may share variables."""
        domains = views.domains
        costs = cost.by_variable()
        homes: dict[int, int] = {}
        layers = [variable for block in blocks for variable in block.scope]
        ties = [
            (place, variable) for place, variable in enumerate(layers) if homes.setdefault(variable, place) != place
        ]
        # A variable whose values the rows tell apart, or whose cost is not convex, is a block of its own.
        marked = {variable for rule in rules for variable, code in rule.form.terms if code is not None}
        loose = sorted({*(variable for rule in rules for variable, _ in rule.form.terms), *costs} - homes.keys())
        corners = {variable: _corners(costs.get(variable, {}), domains[variable]) for variable in in_time(loose)}
        singles = [variable for variable in loose if variable in marked or not corners[variable]]
        self.plains = [variable for variable in loose if variable not in marked and corners[variable]]
        self.wide_blocks = len(blocks)
        self.blocks = blocks + [Block(_core.Diagram.full([domains[v]], budget()), [v], [], []) for v in singles]
        homes |= {variable: place for place, variable in enumerate(singles + self.plains, len(layers))}
        layers += singles
        self.decided = decided or singles + [v for v in self.plains if size(domains[v]) == 2] or self.plains or layers

        def terms(form: Form) -> list[Term]:
            return [(homes[variable], code, weight) for (variable, code), weight in form.terms.items()]

        rows = [(terms(cost), None, -cost.constant), *((terms(r.form), r.low, r.high) for r in in_time(rules))]
        for place, variable in ties:
            rows += [([(place, code, 1), (homes[variable], code, -1)], 0, 0) for code in domains[variable][1:]]
        self.core = _core.Relaxation(self.blocks, self.plains, rows, budget())
        self.low = numpy.array([-math.inf if low is None else low for _, low, _ in rows], float)
        self.high = numpy.array([math.inf if high is None else high for _, _, high in rows], float)
        self.constant, self.step = cost.constant, math.gcd(*cost.terms.values()) or 1
        self._lay_out_slots(layers, homes)
        self._lay_out_plains(rows, [corners[variable] for variable in self.plains], [domains[v] for v in layers])

    def _lay_out_slots(self, layers: list[int], homes: dict[int, int]) -> None:
        alphabets = [alphabet for block in self.blocks for alphabet in block.diagram.alphabets()]
        self.slot_layer = numpy.repeat(numpy.arange(len(layers)), list(map(len, alphabets)))
        self.slot_code = numpy.fromiter((code for alphabet in alphabets for code in alphabet), numpy.int64)
        self.layer_variable = numpy.array(layers, int)
        lengths = [len(block.scope) for block in self.blocks]
        self.layer_block = numpy.repeat(numpy.arange(len(lengths)), lengths)
        self.layer_position = numpy.array([(at + 0.5) / length for length in lengths for at in range(length)])

    def _lay_out_plains(
        self,
        rows: Sequence[tuple[list[Term], int | None, int | None]],
        corners: list[list[tuple[int, int]]],
        layer_domains: list[Codes],
    ) -> None:
        self.plain_entries: list[list[tuple[int, int]]] = [[] for _ in self.plains]
        # The largest step of each row, with its sign: by a block, and by anything.
        self.grain, self.largest = numpy.zeros(len(rows)), numpy.zeros(len(rows))
        for row, (terms, _, _) in enumerate(in_time(rows)):
            grain = largest = 0
            for place, code, weight in terms:
                if place < len(layer_domains):
                    codes = layer_domains[place]
                    grain = max(grain, weight * (codes[-1] - codes[0] if code is None else 1), key=abs)
                elif code is None:
                    largest = max(largest, abs(weight))
                    if row:
                        self.plain_entries[place - len(layer_domains)].append((row, weight))
            self.grain[row], self.largest[row] = grain, max(largest, abs(grain))
        self.segments = [
            Segment(plain, a, b, (to - at) / (b - a))
            for plain, points in enumerate(corners)
            for (a, at), (b, to) in pairwise(points)
        ]
        self.largest[0] = max([self.largest[0], *(abs(segment.slope) for segment in self.segments)])
        self.cost_at_starts = sum(points[0][1] for points in corners)

    def round_up(self, bound: int) -> int:
        """The least value of the objective from `bound` on."""
        return bound + (self.constant - bound) % self.step


def _corners(weights: dict[int | None, int], codes: Codes) -> list[tuple[int, int]]:
    """The values at which a cost bends, ends included, and what each costs. Nothing, if the cost is not convex."""
    codes = (codes[0], codes[-1]) if weights.keys() <= {None} else codes
    points = list(zip(codes, table_of(weights, codes), strict=True))
    corners = points[:1]
    for (a, at), (b, to), (c, beyond) in zip(points, points[1:], points[2:], strict=False):
        bend = (beyond - to) * (b - a) - (to - at) * (c - b)
        if bend < 0:
            return []
        corners += [(b, to)] * (bend > 0)
    return [*corners, points[-1]]


def _fits(form: Form, *ends: int | None) -> bool:
    return all(abs(w) <= LARGEST for w in form.terms.values()) and all(abs(e or 0) < 1 << 120 for e in ends)


class Refuted(Exception):
    """The rules of one block leave no path."""


def relax(
    problem: Problem, space: _core.Space, effort: Effort, on_blocks: Callable[[], None]
) -> Generator[None, None, Relaxation | None]:
    """The relaxation within the domains of `space`, unless it would be empty. It yields after each piece of work.

    `on_blocks` is called as soon as the problem seems to fall into blocks, which may be long before they are all made.
    """
    shared: dict[Codes, Codes] = {}
    domains = [shared.setdefault(codes := space.values(v), codes) for v in in_time(range(len(problem.domains)))]
    views = Views(domains)
    rules, cost = read_rules(problem, views), Form({})
    if problem.objective is not None:
        rules, cost = expand_objective(views, rules, problem.objective.variable)
    rules = drop_totals(views, rules, cost)
    effort.spend(STEP * 5 * problem.constraints.columns)
    maker, blocks, decided = Maker(views), [], []
    parts, outside = partition(views, rules, cost)
    if len(parts) < 2:
        split_rules, split_cost = split_choices(views, rules, cost)
        if len(split_rules) > len(rules) and len((split := partition(views, split_rules, split_cost))[0]) > 1:
            (parts, outside), cost = split, split_cost
    if not _fits(cost, cost.constant):
        return None
    if len(parts) == 1 and _is_better_as_rows(parts[0], outside):
        parts, outside = [], outside + parts[0].rules
    layers = sum(len(part.order) for part in parts)
    for part in parts:
        most = min(_ALL_EDGES * len(part.order) // layers, _BLOCK_EDGES // (5 if len(parts) == 1 else 1))
        block, left = yield from conjoin(maker, part, most, effort)
        if block is not None and block.diagram.is_empty:
            raise Refuted
        if len(parts) == 1 and block is not None and block.limits and _has_rows(part):
            block, left = None, part.rules
        outside += left
        if block is not None:
            blocks.append(block)
            decided += part.seed
            if len(parts) > 1:
                on_blocks()
        yield
    rows = _linearise(maker, outside, blocks)
    if not (blocks or rows):
        return None
    return Relaxation(views, blocks, decided, [row for row in rows if _fits(*row)], cost)


def _has_rows(part: Part) -> bool:
    """Whether rows would say about as much as the rules do."""
    return all(isinstance(rule, Linear) or rule.native.kind != "diagram" or len(rule.scope) <= 2 for rule in part.rules)


def _is_better_as_rows(part: Part, outside: list[Rule]) -> bool:
    """One block alone gives the LP one column a round. That pays only if it holds nearly the whole problem."""
    return _has_rows(part) and (len(outside) > _FEW_ROWS or len(part.rules) > _FEW_ROWS + 2 * len(part.order))


def _linearise(maker: Maker, rules: list[Rule], blocks: list[Block]) -> list[Linear]:
    """The rows of the rules outside the blocks. A small table becomes one more block, tied to the others by rows."""
    rows = [rule for rule in rules if isinstance(rule, Linear)]
    others = [rule for rule in rules if isinstance(rule, Other)]
    room = _MOST_WEAK_ROWS
    for rule in in_time(sorted(others, key=lambda rule: rule.native.kind in ("diagram", "linear"))):
        if room <= 0:
            break
        count = len(rows)
        values = sum(size(maker.views.domains[variable]) for variable in rule.scope)
        if rule.native.kind != "diagram":
            rows += rows_of(maker.views, rule)
        elif values <= _MOST_TABLE_VALUES:
            ranks = {variable: rank for rank, variable in enumerate(rule.scope)}
            factor: Factor | None = maker.factor(rule, ranks, _BLOCK_EDGES // 100)
            if factor is not None and factor.diagram.is_empty:
                raise Refuted
            if factor is not None and len(ranks) == 2:
                rows += support_rows(maker.views, factor)
            elif factor is not None:
                blocks.append(Block(*factor, [], []))
                room -= values
        room -= len(rows) - count
    return rows
