"""The constraints that tests/test_propagation.py checks.

To add one, write a function from a random generator to a `Case`: domains, a plain predicate, and a way to post it.
"""

import itertools
import math
import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import mddc
from mddc import ANY, MDD
from tests.constraints import arrangements as meaning

GAC, BOUNDS, SOUND = "gac", "bounds", "sound"


class Case(NamedTuple):
    domains: list
    holds: Callable
    post: Callable
    """From a list of variables to the constraint."""
    strength: str = GAC
    rows: list | None = None
    """All that the predicate allows, if the combinations are too many to try."""
    declared: range | None = None
    """A wide domain that all the variables have at first. A constraint narrows each to its range in `domains`."""


def small(draw, count, values=range(-2, 5)):
    return [sorted(draw.sample(values, draw.randint(2, 4))) for _ in range(count)]


def spans(draw, count, step=1):
    return [range(low, low + step * draw.randint(2, 5), step) for low in draw.choices(range(-4, 3, step), k=count)]


# Tables. Their shapes are chosen to reach each of the core's tuned paths.


def table(draw, widths, height, stars=0.0):
    patterns = [[ANY if draw.random() < stars else draw.randrange(width) for width in widths] for _ in range(height)]
    cells = ([range(w) if cell is ANY else [cell] for cell, w in zip(row, widths, strict=True)] for row in patterns)
    rows = {row for choices in cells for row in itertools.product(*choices)}
    return Case(
        [range(w) for w in widths], lambda *row: row in rows, lambda x: mddc.table(x, patterns), rows=sorted(rows)
    )


def starred_tail(draw, height):
    """Stars that survive in the diagram, as Compact-Table reads its rows from there."""
    heads = draw.sample(list(itertools.product(range(12), repeat=3)), height)
    patterns = [(*head, *(draw.choice([ANY, 0, 1, 2]) for _ in range(3))) for head in heads]
    rows = {row for cells in patterns for row in itertools.product(*(range(3) if c is ANY else [c] for c in cells))}
    return Case(
        [range(12)] * 3 + [range(3)] * 3, lambda *r: r in rows, lambda x: mddc.table(x, patterns), rows=sorted(rows)
    )


def shared_suffixes(draw, arity, width):
    """A long, thin diagram in which many paths meet, so that G_YES and G_NO are asked."""
    pieces = [[[draw.randrange(width) for _ in range(arity // 4)] for _ in range(5)] for _ in range(4)]
    choices = draw.sample(list(itertools.product(*pieces)), 200)
    rows = sorted({tuple(itertools.chain(*choice)) for choice in choices})
    return Case([range(width)] * arity, lambda *row: row in rows, MDD.from_rows(rows).on, rows=rows)


TABLES = {
    "small": partial(table, widths=[3, 4, 2], height=9),
    "small with stars": partial(table, widths=[3, 4, 3, 3], height=6, stars=0.3),
    "one column": partial(table, widths=[6], height=3),
    "two columns": partial(table, widths=[7, 9], height=25),
    "two loose columns": partial(table, widths=[6, 6], height=70),
    "two wide columns": partial(table, widths=[70, 140], height=400),
    "two wide, loose columns": partial(table, widths=[66, 5], height=900),
    "63 and 64 values": partial(table, widths=[63, 64, 3], height=300),
    "wide columns": partial(table, widths=[65, 3, 130, 4], height=700),
    "wide columns with stars": partial(table, widths=[70, 70, 3], height=90, stars=0.05),
    "300 rows": partial(table, widths=[6] * 5, height=300),
    "450 rows": partial(table, widths=[6] * 5, height=450),
    "1,200 rows": partial(table, widths=[7] * 5, height=1200),
    "450 rows with stars": partial(starred_tail, height=450),
    "700 rows with stars": partial(starred_tail, height=700),
    "rows too long to scan": partial(table, widths=[40] * 10, height=250),
    "leaves of 64 bits": partial(table, widths=[3, 3, 9, 8, 8], height=1000),
    "leaves of 128 bits": partial(table, widths=[2, 3, 5, 11, 11], height=1000),
    "leaves of 256 bits": partial(table, widths=[2, 2, 4, 15, 15], height=1000),
    "leaves of 512 bits": partial(table, widths=[2] * 12, height=1000),
    "key of one word": partial(shared_suffixes, arity=24, width=2),
    "key of two words": partial(shared_suffixes, arity=20, width=5),
    "key of four words": partial(shared_suffixes, arity=40, width=5),
    "key of wide domains": partial(shared_suffixes, arity=8, width=100),
}


def conflicts(draw):
    domains = small(draw, 3)
    rows = [[draw.choice([ANY, *values, *values]) for values in domains] for _ in range(5)]

    def holds(*values):
        return not any(all(cell in (ANY, value) for cell, value in zip(row, values, strict=True)) for row in rows)

    return Case(domains, holds, lambda x: mddc.table(x, rows, allowed=False))


def on_rows(draw, holds, post, strength=GAC):
    rows = set(draw.sample(list(itertools.product(range(4), repeat=3)), 30))
    return Case([[0, 1], *small(draw, 3, range(5))], partial(holds, rows), lambda x: post(rows, *x), strength)


def automaton(draw):
    moves = {(draw.randrange(4), draw.randrange(3), draw.randrange(4)) for _ in range(14)}

    def holds(*word):
        states = {0}
        for value in word:
            states = {target for source, label, target in moves if source in states and label == value}
        return bool(states & {1, 2})

    return Case([range(3)] * 6, holds, lambda x: mddc.automaton(x, moves, 0, [1, 2]))


def plain(count, holds, post=None, strength=GAC, values=range(-2, 5)):
    """A constraint on a few small domains. Without `post`, the predicate is applied to the variables."""
    return lambda draw: Case(small(draw, count, values), holds, lambda x: (post or holds)(*x), strength)


def wide(count, holds, post=None, strength=BOUNDS, declared=range(-(10**9), 10**9)):
    """The same on domains that nothing can tabulate."""
    return lambda draw: Case(
        spans(draw, count, declared.step), holds, lambda x: (post or holds)(*x), strength, declared=declared
    )


def distinct(*values):
    return len(set(values)) == len(values)


def distinct_but_zero(*values):
    return distinct(*filter(None, values))


def is_element(index, result, *entries):
    return 0 <= index < len(entries) and entries[index] == result


def element(index, result, *entries):
    return mddc.element(entries, index) == result


def hall_sets(draw):
    """All-different over more than 64 values, in domains that differ."""
    domains = [draw.sample([0, 1, 63, 64, 99], draw.randint(2, 3)) for _ in range(4)]
    return Case([*map(sorted, domains), range(100)], distinct, mddc.all_different)


LISTED, STEPPED = range(-3000, 3000), range(-(10**9), 10**9, 2)

RELATIONS = {
    "forbidden rows": conflicts,
    "repeated variable": partial(
        on_rows, holds=lambda rows, _, x, y, z: (x, y, x) in rows, post=lambda r, _, x, y, z: mddc.table([x, y, x], r)
    ),
    "constant in the scope": partial(
        on_rows, holds=lambda rows, _, x, y, z: (x, 2, z) in rows, post=lambda r, _, x, y, z: mddc.table([x, 2, z], r)
    ),
    "conditional table": partial(
        on_rows, holds=lambda rows, b, *x: not b or x in rows, post=lambda rows, b, *x: b.implies(mddc.table(x, rows))
    ),
    "reified table": partial(
        on_rows, holds=lambda rows, b, *x: b == (x in rows), post=lambda rows, b, *x: b == mddc.table(x, rows)
    ),
    "predicate": partial(
        on_rows, holds=lambda rows, _, *x: x in rows, post=lambda rows, _, *x: mddc.predicate(x, lambda *r: r in rows)
    ),
    "automaton": automaton,
    "regular": plain(
        5, lambda *x: (1, 2) in itertools.pairwise(x), lambda *x: mddc.regular(x, ".* 1 2 .*"), values=range(4)
    ),
    "small expression": plain(3, lambda x, y, z: abs(x - y) * z != x % 3),
    "small logic": plain(4, lambda w, x, y, z: ((w < x) | (y == z)) ^ (w + z > 2)),
    "small quotient": plain(3, lambda x, y, z: y != 0 and x // y == z, lambda x, y, z: x // y == z),
    "small equation": plain(4, lambda w, x, y, z: 2 * w + 3 * x - y == z + 1),
}

OTHERS = {
    "inequality": plain(5, lambda v, w, x, y, z: 3 * v - 2 * w + x + 5 * y <= z - 2),
    "all different": plain(5, distinct, mddc.all_different, values=range(6)),
    "all different of two": plain(2, distinct, mddc.all_different),
    "all different but zero": plain(5, distinct_but_zero, lambda *x: mddc.all_different(x, except_=0), values=range(4)),
    "all different over many values": hall_sets,
    "not all different": plain(4, lambda *x: not distinct(*x), lambda *x: ~mddc.all_different(x), SOUND),
    "element": plain(6, is_element, element, values=range(-1, 5)),
    "element of constants": plain(
        2, lambda i, r: is_element(i, r, 3, 0, 3, -1), lambda i, r: element(i, r, 3, 0, 3, -1)
    ),
    "element with its index inside": plain(
        3, lambda i, r, x: is_element(i, r, x, i, r, 1), lambda i, r, x: element(i, r, x, i, r, 1), SOUND
    ),
    "count": plain(5, lambda *x: x.count(1) == 2, lambda *x: mddc.count(x, 1) == 2, values=range(4)),
    "long count": lambda _: Case([range(2, 4)] * 13, lambda *x: x.count(3) == 2, lambda x: mddc.count(x, 3) == 2),
    "cardinality": plain(
        5,
        lambda *x: x.count(0) == 1 and x.count(1) in (2, 3),
        lambda *x: mddc.cardinality(x, {0: 1, 1: [2, 3]}),
        SOUND,
        range(4),
    ),
    "lex": plain(
        6, lambda *x: x[:3] < x[3:], lambda *x: mddc.lex_less_equal(x[:3], x[3:], strict=True), values=range(4)
    ),
    "words differ": plain(4, lambda a, b, c, d: (a != c) | (b != d), values=range(4)),
    "wide inequality": wide(3, lambda x, y, z: 3 * x - 2 * y <= z),
    "wide equation": wide(4, lambda w, x, y, z: w + x - y == z),
    "wide weighted equation": wide(3, lambda x, y, z: 3 * x - 5 * y == z, strength=SOUND),
    "wide disequation": wide(3, lambda x, y, z: x + y != z),
    "wide reified sum": wide(3, lambda x, y, z: (x + y <= 0) == z),
    "wide maximum": wide(4, lambda r, *x: r == max(x), lambda r, *x: r == mddc.maximum(x)),
    "wide minimum": wide(4, lambda r, *x: r == min(x), lambda r, *x: r == mddc.minimum(x)),
    "wide product": wide(3, lambda x, y, z: x * y == z, strength=SOUND),
    "wide square": wide(2, lambda x, y: x * x == y, strength=SOUND),
    "wide power": wide(2, lambda x, y: x**2 == y + 3, strength=SOUND),
    "wide abs": wide(2, lambda x, y: abs(x) == y, strength=SOUND),
    "wide quotient": wide(3, lambda x, y, z: y != 0 and x // y == z, lambda x, y, z: x // y == z, SOUND),
    "wide remainder": wide(
        3, lambda x, y, z: y != 0 and math.fmod(x, y) == z, lambda x, y, z: mddc.remainder(x, y) == z, SOUND
    ),
    "wide element": wide(5, is_element, element, SOUND),
    "wide all different": wide(4, distinct, mddc.all_different, SOUND),
    "wide words differ": wide(4, lambda a, b, c, d: (a != c) | (b != d)),
    "wide membership": wide(1, lambda x: x not in (-3, 0, 1), lambda x: ~x.isin([-3, 0, 1]), SOUND),
    "wide table": wide(
        2, lambda *x: x in [(0, 1), (1, 1), (-2, 0)], lambda *x: mddc.table(x, [(0, 1), (1, 1), (-2, 0)]), GAC
    ),
    "wide forbidden rows": wide(
        2, lambda x, y: x != 0 and (x, y) != (1, 1), lambda *x: mddc.table(x, [(0, ANY), (1, 1)], allowed=False), SOUND
    ),
    "stepped inequality": wide(3, lambda x, y, z: 3 * x + y < z, declared=STEPPED),
    "stepped maximum": wide(3, lambda r, *x: r == max(x), lambda r, *x: r == mddc.maximum(x), declared=STEPPED),
    "stepped product": wide(3, lambda x, y, z: x * y == 2 * z, strength=SOUND, declared=STEPPED),
    "stepped element": wide(5, is_element, element, SOUND, STEPPED),
    "6,000 values, equation": wide(3, lambda x, y, z: x + y == z, declared=LISTED),
    "6,000 values, disequation": wide(2, lambda x, y: x != y + 1, strength=GAC, declared=LISTED),
    "6,000 values, square": wide(2, lambda x, y: x * x == y, strength=SOUND, declared=LISTED),
    "6,000 values, element": wide(5, is_element, element, GAC, LISTED),
    "6,000 values, all different": wide(4, distinct, mddc.all_different, GAC, LISTED),
}


def windows(draw, count, reach=7):
    return [range(low, low + draw.randint(2, 5)) for low in draw.choices(range(reach), k=count)]


def arranged(domains, arguments, holds, post, strength=SOUND):
    """`arguments` makes those of the predicate and of the function from the variables, or from their values."""
    return Case(domains, lambda *x: holds(*arguments(x)), lambda x: post(*arguments(list(x))), strength)


def fixed_tasks(draw):
    lengths = draw.choices(range(1, 4), k=5)
    return arranged(windows(draw, 5, 9), lambda x: (x, lengths), meaning.tasks_apart, mddc.no_overlap)


def varied_tasks(draw):
    domains = [*windows(draw, 4, 5), range(-1, 3), [1, 3], [0, 1]]

    def post(starts, lengths, present):
        return mddc.no_overlap(starts, lengths, present=present)

    return arranged(domains, lambda x: (x[:4], [2, x[4], x[5], 3], [1, 1, 1, x[6]]), meaning.tasks_apart, post)


def wide_tasks(draw):
    """On intervals, and with no variable for the order of a pair."""
    lengths = draw.choices(range(1, 4), k=4)
    case = arranged(windows(draw, 4), lambda x: (x, lengths), meaning.tasks_apart, mddc.no_overlap)
    return case._replace(declared=range(-(10**9), 10**9))


def boxes(draw):
    sides = [draw.choices(range(1, 4), k=2) for _ in range(2)]

    def arguments(x):
        return [x[0:2], x[2:4], x[4:6]], [*sides, [x[6], 2]]

    return arranged([*[range(3)] * 6, range(3)], arguments, meaning.boxes_apart, mddc.no_overlap)


def resource(draw, values=None):
    lengths, demands = draw.choices(range(1, 5), k=5), draw.choices(range(1, 4), k=5)
    domains = windows(draw, 5) if values is None else small(draw, 5, values)
    return arranged(domains, lambda x: (x, lengths, demands, 4), meaning.within_capacity, mddc.cumulative)


def varied_resource(draw):
    def arguments(x):
        return [*x[:3], x[0]], [3, x[3], 2, 1], [2, 2, x[4], x[4]], x[5]

    domains = [*windows(draw, 3, 3), range(-1, 4), range(4), range(1, 5)]
    return arranged(domains, arguments, meaning.within_capacity, mddc.cumulative)


def crowded_resource(draw):
    """Short tasks in long windows, of which only the energy tells."""
    domains = [range(draw.randint(0, 1), draw.randint(3, 4)) for _ in range(6)]
    return arranged(domains, lambda x: (x, [1] * 6, [2] * 6, 4), meaning.within_capacity, mddc.cumulative)


def tour(draw, optional):
    domains = [sorted(draw.sample(range(-1, 7), 5)) for _ in range(6)]
    rows = [row for row in itertools.permutations(range(6)) if meaning.is_circuit(row, optional)]
    case = Case(domains, lambda *x: x in rows, lambda x: mddc.circuit(x, optional=optional), SOUND)
    return case._replace(rows=[row for row in rows if all(map(list.__contains__, domains, row))] or None)


def partners(draw):
    domains = [sorted(draw.sample(range(4), draw.randint(3, 4))) for _ in range(8)]
    rows = [(*row, *map(row.index, range(4))) for row in itertools.permutations(range(4))]
    case = arranged(domains, lambda x: (x[:4], x[4:]), meaning.are_inverse, mddc.inverse, GAC)
    return case._replace(rows=[row for row in rows if all(map(list.__contains__, domains, row))] or None)


def packing(draw):
    sizes = draw.choices(range(1, 6), k=6)
    domains = [*[range(3)] * 6, range(4, 9), range(3, 9)]

    def arguments(x):
        return x[:6], sizes, [x[6], x[7], sum(sizes) - x[6] - x[7]]

    rows = [
        (*bins, *loads)
        for bins in itertools.product(range(3), repeat=6)
        for loads in [[sum(size for size, own in zip(sizes, bins, strict=True) if own == b) for b in range(2)]]
        if loads[0] in domains[6] and loads[1] in domains[7]
    ]
    return arranged(domains, arguments, meaning.are_packed, mddc.bin_packing)._replace(rows=rows or None)


def among(draw, values, counted):
    domains = [*(sorted(draw.sample(values, 4)) for _ in range(6)), range(draw.randint(0, 2), draw.randint(4, 7))]

    def post(x):
        return mddc.count(x[:-1], counted) == x[-1]

    return Case(domains, lambda *x: sum(own in counted for own in x[:-1]) == x[-1], post, SOUND)


def count_over_many_values(draw):
    counted = {1, 64, *draw.sample(range(70), 30)}
    domains = [range(70), *small(draw, 4, [0, 1, 63, 64, 69])]
    return Case(domains, lambda *x: sum(v in counted for v in x) == 2, lambda x: mddc.count(x, counted) == 2)


def long_sum(draw, compare, strength):
    """Other constraints fix all but six of its variables, so that brute force can keep up."""
    weights = [draw.choice([-7, -3, -1, 1, 2, 5, 20]) for _ in range(30)]
    domains = [range(3 if at % 5 == 0 else 1) for at in range(30)]
    goal = sum(weight * draw.choice(values) for weight, values in zip(weights, domains, strict=True))

    def holds(*x):
        return compare(sum(map(operator.mul, weights, x)), goal)

    return Case(domains, holds, lambda x: holds(*x), strength, declared=range(-2, 4))


OTHERS |= {
    "tasks": fixed_tasks,
    "varied tasks": varied_tasks,
    "wide tasks": wide_tasks,
    "boxes": boxes,
    "resource": resource,
    "resource with holes": partial(resource, values=range(9)),
    "varied resource": varied_resource,
    "crowded resource": crowded_resource,
    "circuit": partial(tour, optional=False),
    "circuit with optional nodes": partial(tour, optional=True),
    "inverse": partners,
    "bin packing": packing,
    "count against a variable": partial(among, values=range(5), counted={1, 3}),
    "count over many values": count_over_many_values,
    "long inequality": partial(long_sum, compare=operator.le, strength=GAC),
    "long equation": partial(long_sum, compare=operator.eq, strength=SOUND),
    "long disequation": partial(long_sum, compare=operator.ne, strength=GAC),
    "magic series": lambda _: Case(
        [range(6)] * 5, lambda *x: x.count(0) == x[0], lambda x: mddc.count(x, 0) == x[0], SOUND
    ),
}
