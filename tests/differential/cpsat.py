"""The optimum of a random model according to OR-Tools' CP-SAT.

Each node becomes a value and a 0/1 variable that says whether the value is defined. Text becomes numbers.
"""

import itertools

from ortools.sat.python import cp_model

from tests.constraints.arrangements import is_circuit

from .generate import reach
from .oracle import STAR, Node, columns, weight


class Encoder:
    def __init__(self, spec):
        self.model, self.made = cp_model.CpModel(), {}
        domains = [sorted(map(weight, variable.values)) for variable in spec.variables]
        self.is_text = [isinstance(variable.values[0], str) for variable in spec.variables]
        self.extents = [max(map(abs, values)) for values in domains]
        self.variables = [self.model.new_int_var_from_domain(cp_model.Domain.from_values(d), "") for d in domains]
        self.zero = self.model.new_constant(0)

    def new(self, most):
        return self.model.new_int_var(-most, most, "")

    def within(self, value, domain):
        flag = self.model.new_bool_var("")
        self.model.add_linear_expression_in_domain(value + self.zero, domain).only_enforce_if(flag)
        self.model.add_linear_expression_in_domain(value + self.zero, domain.complement()).only_enforce_if(~flag)
        return flag

    def at_least(self, value, least):
        return self.within(value, cp_model.Domain.greater_or_equal(least))

    def equal(self, a, b):
        return self.within(a - b, cp_model.Domain(0, 0))

    def all(self, flags):
        flags = list(flags)
        return self.at_least(sum(flags), len(flags))

    def any(self, flags):
        return self.at_least(sum(flags), 1)

    def matches(self, value, cell):
        if cell is STAR:
            return 1
        if isinstance(cell, range):
            in_steps = self.equal(self.divide("%", value - cell[0], cell.step, 1 << 52), 0) if cell.step > 1 else 1
            return self.all([self.within(value, cp_model.Domain(cell[0], cell[-1])), in_steps])
        return self.within(
            value, cp_model.Domain.from_values(list(map(weight, cell if isinstance(cell, set) else [cell])))
        )

    def choose(self, index, entries, most):
        """`entries[index]`, or 0 if there is none."""
        result, flags = self.new(most), [self.equal(index, place) for place in range(len(entries))]
        for flag, entry in zip([*flags, ~self.any(flags)], [*entries, 0], strict=True):
            self.model.add(result == entry).only_enforce_if(flag)
        return result

    def function(self, add, operands, most):
        result = self.new(most)
        add(result, operands)
        return result

    def times(self, a, b, most):
        factors = [self.function(self.model.add_max_equality, [factor], most) for factor in (a, b)]
        return self.function(self.model.add_multiplication_equality, factors, most)

    def divide(self, op, a, b, most):
        """By way of magnitudes. A divisor of 0 is taken for 1."""
        top, bottom = self.model.new_int_var(0, most, ""), self.model.new_int_var(1, most, "")
        self.model.add_max_equality(top, [a, -a])
        self.model.add_max_equality(bottom, [b, -b, 1])
        whole, rest = self.new(most), self.model.new_int_var(0, most, "")
        self.model.add_division_equality(whole, top, bottom)
        self.model.add_max_equality(rest, [top - self.times(whole, bottom, most)])
        same_sign = self.equal(self.at_least(a, 0), self.at_least(b, 0))
        rounds = self.all([1 - same_sign, self.at_least(rest, 1)]) if op in ("//", "%") else 0
        if op in ("//", "quotient"):
            return self.choose(same_sign, [-whole, whole], most) - rounds
        return self.choose(self.at_least(a, 0), [-rest, rest], most) + self.choose(rounds, [0, b], most)

    def encode(self, node):
        """The value of a node, and whether it is defined."""
        if type(node) is not Node:
            return weight(node), 1
        if node.op == "var":
            return self.variables[node.data], 1
        if id(node) not in self.made:
            pairs = list(map(self.encode, node.args))
            values, defined = [value for value, _ in pairs], [flag for _, flag in pairs]
            most = reach(node, self.extents) + 1
            made = self.lenient(node, values, defined, most) or self.term(node, values, defined, most)
            self.made[id(node)] = made or (self.all([self.holds(node, values), *defined]), 1)
        return self.made[id(node)]

    def lenient(self, node, values, defined, most):
        def count(test, first=0):
            return sum(
                self.all([test(value), flag]) for value, flag in zip(values[first:], defined[first:], strict=True)
            )

        def element(index, index_is_defined, first):
            is_defined = self.all([index_is_defined, self.choose(index, defined[first:], 1)])
            return self.choose(index, values[first:], most), is_defined

        match node.op:
            case "element":
                return element(values[0], defined[0], 1)
            case "if":
                return element(1 - values[0], 1, 1)
            case "matrix":
                inside = self.all([*defined[:2], *(self.matches(index, {0, 1}) for index in values[:2])])
                return element(2 * values[0] + values[1], inside, 2)
            case "count":
                return count(lambda value: self.matches(value, node.data)), 1
            case "count_of":
                return count(lambda value: self.all([self.equal(value, values[0]), defined[0]]), 1), 1
            case "cardinality":
                counts, closed = node.data
                totals = [count(lambda value, key=key: self.matches(value, key)) for key in counts]
                rest = [self.equal(sum(totals), len(values))] * closed
                return self.all([*map(self.matches, totals, counts.values()), *rest]), 1
        return None

    def term(self, node, values, defined, most):
        a, b = [*values, 0, 0][:2]
        match node.op:
            case "+" | "-" | "neg":
                value = {"+": sum(values), "-": a - b, "neg": -a}[node.op]
            case "*":
                value = self.times(a, b, most)
            case "abs" | "maximum":
                value = self.function(self.model.add_max_equality, [a, -a] if node.op == "abs" else values, most)
            case "minimum":
                value = self.function(self.model.add_min_equality, values, most)
            case "//" | "%" | "quotient" | "remainder":
                value, defined = self.divide(node.op, a, b, most), [*defined, 1 - self.equal(b, 0)]
            case "**":
                factors = [a] * reach(node.args[1], self.extents)
                powers = list(itertools.accumulate(factors, lambda x, y: self.times(x, y, most), initial=1))
                value, defined = self.choose(b, powers, most), [*defined, self.at_least(b, 0)]
            case _:
                return None
        return value, self.all(defined)

    def holds(self, node, values):
        (a, b), data = [*values, 0, 0][:2], node.data
        match node.op:
            case "==" | "!=":
                return self.equal(a, b) if node.op == "==" else 1 - self.equal(a, b)
            case "<" | "<=" | "implies":
                return self.at_least(b - a, int(node.op == "<"))
            case ">" | ">=":
                return self.at_least(a - b, int(node.op == ">"))
            case "before":
                return self.holds(Node("table", (), list(itertools.combinations(data, 2))), values)
            case "isin":
                return self.matches(a, data)
            case "not":
                return 1 - a
            case "and" | "or":
                return self.all(values) if node.op == "and" else self.any(values)
            case "xor":
                return self.matches(sum(values), {1, 3})
            case "all_different":
                pairs = itertools.combinations(values, 2)
                return self.all(self.any([1 - self.equal(x, y), self.matches(x, data)]) for x, y in pairs)
            case "lex":
                left, right = values[: data[0]], values[data[0] :]
                rest = int(len(left) < len(right) or (len(left) == len(right) and not data[1]))
                for x, y in reversed(list(zip(left, right, strict=False))):
                    rest = self.any([self.at_least(y - x, 1), self.all([self.equal(x, y), rest])])
                return rest
            case "table" | "mdd":
                return self.any(self.all(map(self.matches, values, row)) for row in data)
            case "regular":
                return self.any(self.all(map(self.matches, pair, data)) for pair in itertools.pairwise(values))
            case "predicate":
                total = sum(factor * value for factor, value in zip(data[0], values, strict=True))
                return 1 - self.equal(self.divide("%", total, data[1], 10_000), 0)
            case "automaton":
                return self.accepts(node, values)
        return self.is_arranged(node, values)

    def is_arranged(self, node, values):
        def either(flag, amount):
            return self.choose(flag, [0, amount], 1 << 32)

        match node.op:
            case "no_overlap":
                *parts, present = columns(values, 2 * node.data + 1)
                sides = [list(map(either, present, part)) for part in parts[node.data :]]
                rules = [self.at_least(side, 0) for part in sides for side in part]
                for i, j in itertools.combinations(range(len(present)), 2):
                    orders = [(s, n, a, b) for s, n in zip(parts, sides, strict=False) for a, b in ((i, j), (j, i))]
                    ways = [self.at_least(way, 0) for s, n, a, b in orders for way in (s[b] - s[a] - n[a], -n[a])]
                    rules.append(self.any(ways))
            case "cumulative":
                starts, *amounts, present = columns(values[1:], 4)
                tasks = list(zip(starts, *(map(either, present, part) for part in amounts), strict=True))
                rules = [self.at_least(amount, 0) for task in [(0, values[0]), *tasks] for amount in task[1:]]
                for time in starts:
                    runs = [self.all([self.at_least(time - s, 0), self.at_least(s + n - time, 1)]) for s, n, _ in tasks]
                    rules.append(self.at_least(values[0] - sum(map(either, runs, (task[2] for task in tasks))), 0))
            case "bin_packing":
                bins, sizes = columns(values[node.data :], 2)
                rules = [self.matches(own, set(range(node.data))) for own in bins] + [
                    self.at_least(s, 0) for s in sizes
                ]
                for place, load in enumerate(values[: node.data]):
                    rules.append(self.equal(load, sum(map(either, (self.equal(own, place) for own in bins), sizes))))
            case _:
                count = len(values) // (2 if node.op == "inverse" else 1)
                rows = list(itertools.permutations(range(count)))
                if node.op == "inverse":
                    return self.holds(
                        Node("table", (), [(*row, *map(row.index, range(count))) for row in rows]), values
                    )
                return self.holds(Node("table", (), [row for row in rows if is_circuit(row, node.data)]), values)
        return self.all(rules)

    def accepts(self, node, values):
        (moves, finals), active = node.data, [1, 0, 0]
        for item, value in zip(node.args, values, strict=True):
            is_text = type(item) is Node and item.op == "var" and self.is_text[item.data]
            taken = [
                (target, self.all([active[source], self.matches(value, label)]))
                for source, label, target in moves
                if isinstance(label, str) == is_text
            ]
            active = [self.any(flag for target, flag in taken if target == state) for state in range(3)]
        return self.any(active[state] for state in finals)


def optimum(spec):
    """The best objective, or None if there is no solution. Raises TimeoutError if CP-SAT cannot tell."""
    encoder = Encoder(spec)
    cost, is_defined = encoder.encode(spec.objective)
    for flag in [is_defined, *(encoder.encode(constraint)[0] for constraint in spec.constraints)]:
        encoder.model.add(flag + encoder.zero == 1)
    (encoder.model.maximize if spec.maximises else encoder.model.minimize)(cost + encoder.zero)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 2
    status = solver.solve(encoder.model)
    if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        raise TimeoutError(solver.status_name(status))
    return solver.value(cost + encoder.zero) if status == cp_model.OPTIMAL else None
