"""Draws a random model from a seed.

Most constraints are made to hold for one hidden assignment, so that most models have solutions. Some variables
are declared over wide ranges and narrowed by a constraint: brute force stays quick, while mddc cannot tabulate
their expressions and has to decompose them.
"""

import itertools
import math
import random

from .oracle import STAR, Node, Spec, Var, value_of

WORDS = ["ant", "bee", "cow", "doe"]
# No term may be larger than this, so that none is refused for overflow.
LARGEST = 1 << 50
COMPARISONS = ["==", "==", "!=", "<", "<=", ">", ">="]
DIVISIONS = ["//", "%", "quotient", "remainder"]
WIDE = [range(-5000, 5000), range(-(10**5), 10**5), range(-(10**9), 10**9), range(-(10**6), 10**6, 2)]


def reach(node, extents):
    """A bound on the magnitude of a node, given one for each variable."""
    if type(node) is not Node:
        return 0 if isinstance(node, str) else abs(node)
    if node.op == "var":
        return extents[node.data]
    inner = [reach(arg, extents) for arg in node.args]
    if node.op == "*":
        return max(inner[0], 1) * max(inner[1], 1)
    if node.op == "**":
        return max(inner[0], inner[1], 1) ** min(max(inner[1], 1), 99)
    return sum(inner) + len(inner)


class Generator:
    def __init__(self, seed, is_large):
        self.random = random.Random(seed)
        self.wide_share = self.random.choice([0, 0, 0.3, 0.8])
        self.variables, self.constraints, self.made = [], [], []
        self.numbers, self.texts, self.flags, self.small = [], [], [], []
        count = self.random.randint(7, 11) if is_large else self.random.randint(1, 5)
        while len(self.variables) < count and (is_large or math.prod(len(v.values) for v in self.variables) < 50):
            self.declare()
        self.extents = [
            max(map(abs, (min(d), max(d)))) if not isinstance(d, range) else max(-d[0], d[-1])
            for d in ([0] if isinstance(v.values[0], str) else v.declared for v in self.variables)
        ]
        self.planted = self.some_row()

    def declare(self):
        draw, var = self.random, Node("var", (), len(self.variables))
        kind = draw.choice(["range", "range", "set", "far", "flag", "text" if self.variables else "range"])
        if draw.random() < self.wide_share:
            self.declare_wide(var)
            return
        low = draw.randint(-3, 1)
        domain = {
            "range": range(low, low + draw.randint(1, 5)),
            "set": sorted(draw.sample(range(-4, 7), 3)),
            "far": sorted(draw.sample([-(10**6), -70, 0, 1, 65, 5000, 10**6], 3)),
            "flag": [False, True],
            "text": draw.sample(WORDS, draw.randint(1, 3)),
        }[kind]
        self.variables.append(Var(domain, list(domain)))
        (self.texts if kind == "text" else self.numbers).append(var)
        self.flags += [var] * (kind == "flag")
        self.small += [var] * (kind in ("range", "set", "flag"))

    def declare_wide(self, var):
        declared = self.random.choice(WIDE)
        middle = self.random.choice([0, 0, 0, 2, -4, declared[0], declared[-1]])
        values = [value for value in range(middle - 2, middle + 3) if value in declared]
        self.variables.append(Var(declared, values))
        self.numbers.append(var)
        ways = [
            Node("isin", (var,), range(middle - 2, middle + 3)),
            Node("<=", (Node("abs", (Node("-", (var, middle)),)), 2)),
            Node("table", (var,), [(value,) for value in values]),
        ]
        self.constraints += self.random.choices(ways, [2, 5, 1])

    def some_row(self):
        return [self.random.choice(variable.values) for variable in self.variables]

    def some_value(self, node):
        """A value that a node is likely to take."""
        value = value_of(node, self.planted if self.random.random() < 0.4 else self.some_row())
        return self.random.randint(-2, 4) if value is None else value if isinstance(value, str) else int(value)

    def several(self, make, least, most):
        return tuple(make() for _ in range(self.random.randint(least, most)))

    def term(self, depth):
        """A term that is not a constant."""
        if depth <= 0 or self.random.random() < 0.3:
            return self.random.choice(self.numbers)
        if self.made and self.random.random() < 0.15:
            return self.random.choice(self.made)
        node = self.operation(depth - 1)
        if reach(node, self.extents) > LARGEST:
            return self.random.choice(self.numbers)
        self.made.append(node)
        return node

    def operand(self, depth):
        return self.random.randint(-3, 4) if self.random.random() < 0.3 else self.term(depth)

    def pair(self, depth):
        return (self.term(depth), self.operand(depth))[:: self.random.choice([1, 1, -1])]

    def operation(self, depth):
        draw = self.random
        op = draw.choice([*"++-**", *DIVISIONS, "**", "neg", "abs", "minimum", "maximum", "element", "element",
                          "matrix", "if", "count", "count_of", "truth"])  # fmt: skip
        if op in ("+", "minimum", "maximum"):
            return Node(op, (self.term(depth), *self.several(lambda: self.operand(depth), 0, 3)))
        if op in ("neg", "abs"):
            return Node(op, (self.term(depth),))
        if op == "**":
            return Node(op, (self.term(depth), draw.choice([0, 1, 2, 2, 3, *self.small])))
        if op == "element":
            return Node(op, (self.operand(depth), *self.several(lambda: self.operand(depth), 0, 5)))
        if op == "matrix":
            return Node(op, (self.term(depth), *self.several(lambda: self.operand(0), 5, 5)))
        if op == "if":
            return Node(op, (self.constraint(depth), self.operand(depth), self.operand(depth)))
        if op == "count":
            items = self.alike(depth, 0)
            return Node(op, items, {self.some_value(item) for item in items[:2]})
        if op == "count_of":
            return Node(op, (self.term(depth), *self.several(lambda: self.operand(depth), 0, 4)))
        return self.constraint(depth) if op == "truth" else Node(op, self.pair(depth))

    def alike(self, depth, least):
        """Some items that are all text or all numbers."""
        if self.texts and self.random.random() < 0.3:
            return (self.random.choice(self.texts), *self.several(lambda: self.random.choice(self.texts + WORDS), 0, 2))
        return self.several(lambda: self.operand(depth), least, 4)

    def scope(self, depth):
        """Variables of any kind, perhaps repeated, with a few terms and constants."""
        makers = [lambda: self.random.choice(self.numbers + self.texts)] * 3 + [lambda: self.operand(depth)]
        return self.several(lambda: self.random.choice(makers)(), self.random.random() > 0.03, 4)

    def constraint(self, depth):
        makers = [self.comparison] * 5 + [self.membership, self.ordering, self.counting, self.table, self.table]
        makers += (
            [self.automaton, self.predicate] + [self.on_text] * bool(self.texts) + [self.logic] * (4 * (depth > 0))
        )
        makers += [self.scheduling, self.scheduling, self.assigning, self.long_count, self.clique, self.equality]
        return self.random.choice(makers)(depth)

    def plain(self):
        """A variable whose values are near zero, however wide it is declared; or else a constant."""
        near = [var for var in self.numbers if max(map(abs, self.variables[var.data].values)) < 10]
        return self.random.choice(near or [1])

    def amount(self):
        """A length, a demand or a size. It may be negative, but not always."""
        var = self.plain()
        is_fit = type(var) is Node and self.random.random() < 0.4 and max(self.variables[var.data].values) >= 0
        return var if is_fit else self.random.randint(0, 3)

    def scheduling(self, depth):
        draw, count = self.random, self.random.randint(0, 4)

        def each(make):
            return [make() for _ in range(count)]

        def starts():
            return each(lambda: self.operand(depth - 1) if draw.random() < 0.3 else self.term(0))

        present = each(lambda: draw.choice([1, 1, 1, 1, 0, *self.flags]))
        if draw.random() < 0.5:
            return Node("cumulative", (self.amount(), *starts(), *each(self.amount), *each(self.amount), *present))
        axes = draw.choice([1, 1, 2])
        parts = [*(starts() for _ in range(axes)), *(each(self.amount) for _ in range(axes)), present]
        return Node("no_overlap", tuple(item for part in parts for item in part), axes)

    def assigning(self, _):
        draw, count = self.random, self.random.randint(1, 4)

        def place(wanted, places=count):
            """Most often a term that is `wanted` in the planted solution."""
            var = self.plain()
            if type(var) is not Node or draw.random() < 0.3:
                return wanted
            shifted = Node("+", (var, wanted - int(value_of(var, self.planted))))
            return draw.choice([var, shifted, shifted, Node("%", (shifted, places))])

        order, op = draw.sample(range(count), count), draw.choice(["circuit", "inverse", "bin_packing"])
        if op == "circuit":
            return Node(op, tuple(map(place, order)), draw.random() < 0.5)
        if op == "inverse":
            return Node(op, tuple(map(place, order + [order.index(at) for at in range(count)])))
        bins = [place(draw.randrange(2), 2) for _ in range(draw.randint(0, 6))]
        sizes = [self.amount() for _ in bins]
        load = sum(
            value_of(size, self.planted)
            for own, size in zip(bins, sizes, strict=True)
            if value_of(own, self.planted) == 0
        )
        first = Node("+", (var := self.term(0), int(load - value_of(var, self.planted))))
        return Node(op, (first, Node("-", (Node("+", (*sizes, first)), Node("*", (first, 2)))), *bins, *sizes), 2)

    def long_count(self, _):
        items = self.several(lambda: self.term(0), 5, 8)
        total = Node("count", items, {self.some_value(item) for item in items[:2]})
        return Node(
            self.random.choice(COMPARISONS), (total, self.random.choice([self.some_value(total), self.term(0)]))
        )

    def clique(self, _):
        """Pairs that presolve can join into an all-different or a no-overlap."""
        items = self.random.sample(self.numbers, min(len(self.numbers), 4))
        lengths = {item: self.random.choice([1, 2] if self.random.random() < 0.5 else [1]) for item in items}

        def apart(a, b):
            before = [Node("<=", (Node("+", (one, lengths[one])), other)) for one, other in ((a, b), (b, a))]
            return Node("!=", (a, b)) if lengths[a] == lengths[b] == 1 else Node("or", tuple(before))

        pairs = tuple(itertools.starmap(apart, itertools.combinations(items, 2)))
        return Node("and", pairs) if pairs else self.comparison(0)

    def equality(self, _):
        """Mostly the equations and differences that presolve follows."""
        a, b = self.term(0), self.term(0)
        total = Node(self.random.choice("+--"), (a, b))
        return Node(self.random.choice(["==", "==", "<=", ">"]), (total, self.some_value(total)))

    def comparison(self, depth):
        left = self.term(depth)
        right = self.some_value(left) if self.random.random() < 0.3 else self.operand(depth)
        return Node(self.random.choice(COMPARISONS), (left, right)[:: self.random.choice([1, -1])])

    def on_text(self, _):
        left, right = self.random.choice(self.texts), self.random.choice(self.texts)
        order = self.variables[left.data].values
        if self.random.random() < 0.3:
            return Node("before", (left, self.random.choice(order))[:: self.random.choice([1, -1])], order)
        return Node(self.random.choice(["==", "!="]), (left, self.random.choice([right, self.some_value(left)])))

    def membership(self, depth):
        item = self.random.choice([self.term(depth)] * 3 + self.texts)
        members = set(self.several(lambda: self.some_value(item), 0, 4))
        if item not in self.texts and self.random.random() < 0.4:
            low = self.some_value(item)
            members = range(low, low + self.random.choice([1, 4, 10**5]), self.random.randint(1, 3))
        return Node("isin", (item,), members)

    def logic(self, depth):
        def part():
            is_flag = self.flags and self.random.random() < 0.2
            return self.random.choice(self.flags) if is_flag else self.constraint(depth - 1)

        op = self.random.choice(["not", "and", "or", "or", "xor", "implies", "==", "differ"])
        if op == "differ":
            return Node("or", self.several(lambda: Node("!=", (self.term(0), self.term(0))), 2, 3))
        return Node(op, self.several(part, *{"not": (1, 1), "implies": (2, 2), "==": (2, 2)}.get(op, (2, 3))))

    def ordering(self, depth):
        items = self.several(lambda: self.operand(depth - 1), 0, 6)
        middle = min(len(items) // 2 + (self.random.random() < 0.2), len(items))
        return Node("lex", items, (middle, self.random.random() < 0.5))

    def counting(self, depth):
        draw, items = self.random, self.alike(depth - 1, 1)
        values = [self.some_value(draw.choice(items)) for _ in range(draw.randint(0, 2))]
        if draw.random() < 0.6:
            return Node("all_different", items, set(values[1:]))
        counts = {value: draw.choice([0, 1, 2, range(1, 3), {0, 2}]) for value in values}
        return Node("cardinality", items, (counts, draw.random() < 0.3))

    def table(self, depth):
        scope, op = self.scope(depth), self.random.choice(["table", "table", "mdd"])
        has_wide_cells = op == "table" and self.random.random() < 0.5

        def cell(item):
            value = self.some_value(item)
            span = {value} if isinstance(value, str) else range(value, value + 3)
            return (
                self.random.choice([value, value, STAR, span, {value, self.some_value(item)}])
                if has_wide_cells
                else value
            )

        return Node(op, scope, list(self.several(lambda: tuple(map(cell, scope)), op == "mdd", 7)))

    def automaton(self, depth):
        draw = self.random
        if self.small and draw.random() < 0.25:
            scope = self.several(lambda: draw.choice(self.small), 2, 4)
            if not any(item in self.flags for item in scope):
                return Node("regular", scope, (self.some_value(scope[0]), self.some_value(scope[1])))
        scope = self.scope(depth)
        moves = [(draw.randrange(2), self.some_value(item), draw.randrange(3)) for item in scope * 4]
        return Node("automaton", scope, (moves, draw.sample(range(3), draw.randint(1, 2))))

    def predicate(self, depth):
        if not self.small or self.random.random() < 0.5:
            return self.comparison(depth)
        small = self.small
        ratio = Node(self.random.choice(DIVISIONS), (self.random.choice(small), self.random.choice(small)))
        scope = self.several(lambda: self.random.choice([*small, *self.texts, ratio, 2]), 0, 3)
        return Node("predicate", scope, ([self.random.randint(1, 4) for _ in scope], self.random.randint(2, 3)))

    def likely_constraint(self):
        for _ in range(3):
            node = self.constraint(self.random.randint(0, 3))
            if value_of(node, self.planted) or self.random.random() < 0.05:
                return node
            if self.random.random() < 0.3:
                break
        return Node("not", (node,))


def generate(seed, is_large=False):
    """A model that brute force solves in milliseconds, or with `is_large` one that needs a solver."""
    generator = Generator(seed, is_large)
    draw = generator.random
    constraints = generator.constraints + list(
        generator.several(generator.likely_constraint, *(4, 12) if is_large else (1, 3))
    )
    draw.shuffle(constraints)
    objective = Node("+", generator.several(lambda: generator.operand(2), 1, 6 if is_large else 2))
    return Spec(generator.variables, constraints, objective, draw.random() < 0.5)
