"""Draws a model whose tasks, tours and bins compete, so that its optimum takes many conflicts to prove.

Those of `generate` cover every operator, but propagation alone settles most of them.
"""

import itertools
import random

from .oracle import Node, Spec, Var


class Crowd:
    def __init__(self, seed):
        self.random, self.variables, self.constraints = random.Random(seed), [], []
        self.flags = [self.var([False, True]) for _ in range(3)]

    def var(self, values):
        self.variables.append(Var(values, list(values)))
        return Node("var", (), len(self.variables) - 1)

    def time(self, horizon):
        """Some are declared as intervals."""
        start = self.var(range(horizon))
        if self.random.random() < 0.3:
            self.variables[-1] = Var(range(-5000, 5000), list(range(horizon)))
            self.constraints.append(Node("isin", (start,), range(horizon)))
        return start

    def amounts(self, count, most):
        draw = self.random
        return [self.var(range(most + 1)) if draw.random() < 0.15 else draw.randint(1, most) for _ in range(count)]

    def presences(self, count):
        return [self.random.choice([1] * 12 + self.flags) for _ in range(count)]

    def post(self, node):
        """Required, negated, or under a condition."""
        flag = self.random.choice(self.flags)
        ways = [node, Node("not", (node,)), Node("implies", (flag, node)), Node("==", (flag, node))]
        self.constraints += self.random.choices(ways, [14, 1, 3, 2])

    def tasks(self):
        draw, count = self.random, self.random.randint(4, 6)
        starts, lengths = [self.time(2 * count + 2) for _ in range(count)], self.amounts(count, 4)
        for _ in range(draw.randint(1, 2)):
            if draw.random() < 0.6:
                amounts = (*lengths, *self.amounts(count, 3), *self.presences(count))
                self.post(Node("cumulative", (draw.randint(3, 4), *starts, *amounts)))
            else:
                own = draw.sample(range(count), count - 1)
                parts = [starts[at] for at in own] + [lengths[at] for at in own] + self.presences(count - 1)
                self.post(Node("no_overlap", tuple(parts), 1))
        for first, second in draw.sample(list(itertools.combinations(range(count), 2)), draw.randint(0, 2)):
            self.post(Node("<=", (Node("+", (starts[first], lengths[first])), starts[second])))
        return starts

    def boxes(self):
        corners = [self.time(5) for _ in range(8)]
        self.post(Node("no_overlap", (*corners, *self.amounts(8, 3), *self.presences(4)), 2))
        return corners

    def tour(self):
        draw = self.random
        successors = [self.var(range(5)) for _ in range(5)]
        self.post(Node("circuit", tuple(successors), draw.random() < 0.4))
        if draw.random() < 0.5:
            self.post(Node("inverse", (*successors, *(self.var(range(5)) for _ in successors))))
        return [Node("element", (own, *draw.choices(range(10), k=5))) for own in successors]

    def bins(self):
        draw = self.random
        bins, loads = [self.var(range(3)) for _ in range(6)], [self.var(range(draw.randint(6, 11))) for _ in range(3)]
        self.post(Node("bin_packing", (*loads, *bins, *self.amounts(6, 5)), 3))
        self.post(Node("cardinality", tuple(bins), ({0: range(1, 3), 1: range(2, 4)}, False)))
        return [*bins, Node("maximum", tuple(loads))]

    def colours(self):
        """Differences and an equality for presolve, and a sum that is long enough to be kept up as it changes."""
        draw = self.random
        nodes = [self.var(range(5)) for _ in range(7)]
        self.constraints += [Node("!=", pair) for pair in itertools.combinations(nodes[:6], 2) if draw.random() < 0.8]
        self.post(Node("==", (nodes[6], Node("+", (nodes[0], draw.randint(-1, 1))))))
        tests = [Node("*", (Node("<=", (node, at)), draw.choice([-2, -1, 1, 3]))) for node in nodes for at in range(4)]
        self.post(Node(draw.choice(["==", "<="]), (Node("+", tuple(tests)), draw.randint(0, 5))))
        return nodes


def crowded(seed):
    crowd = Crowd(seed)
    draw = crowd.random
    terms = draw.choice([crowd.tasks, crowd.tasks, crowd.boxes, crowd.tour, crowd.bins, crowd.colours])()
    costs = [Node("*", (term, draw.randint(1, 4))) for term in terms] + [Node("*", (flag, -9)) for flag in crowd.flags]
    return Spec(crowd.variables, crowd.constraints, Node("+", tuple(costs)), maximises=False)
