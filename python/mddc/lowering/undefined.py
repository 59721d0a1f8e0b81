"""Splits a term that may be undefined into one that never is, and the constraint that the first is defined."""

from ..expressions import operations
from ..expressions.expression import Expression, Operation

Term = Expression | int


class Guards:
    def __init__(self) -> None:
        self.known: dict[int, tuple[Operation, Term, Term]] = {}

    def split(self, term: Term, is_required: bool) -> tuple[Term, Term]:
        """The total term, and the condition under which it equals `term`.

        If the caller will require that condition, the operands need not be steered to safe values.
        """
        if not (isinstance(term, Operation) and term._is_partial):
            return term, 1
        if id(term) not in self.known:
            self.known[id(term)] = (term, *self._split(term, is_required))
        return self.known[id(term)][1:]

    def split_operands(self, operation: Operation, is_required: bool) -> tuple[list[Term], list[Term]]:
        """The total operands, and the condition of each. An entry of an element counts only if it is chosen."""
        is_lazy = operation.name == "element"
        pairs = [self.split(o, is_required and not (is_lazy and at)) for at, o in enumerate(operation.operands)]
        return [total for total, _ in pairs], [condition for _, condition in pairs]

    def _split(self, term: Operation, is_required: bool) -> tuple[Term, Term]:
        operands, conditions = self.split_operands(term, is_required)
        if term.name == "element":
            index, last = operands[0], len(operands) - 2
            if last < 0:
                return 0, 0
            if not is_required:
                operands[0] = Operation("minimum", [Operation("maximum", [index, 0]), last])
            chosen = Operation("element", [operands[0], *conditions[1:]], total=True)
            in_range = Operation("in", [index], range(last + 1))
            conditions = [conditions[0], in_range, 1 if chosen._low == 1 else chosen]
        elif term.name in operations.DIVISIONS:
            conditions.append(Operation("!=", [operands[1], 0]))
            if not is_required:
                operands[1] = Operation("add", [operands[1], Operation("==", [operands[1], 0])])
        elif term.name == "power":
            conditions.append(Operation("<=", [0, operands[1]]))
            if not is_required:
                operands[1] = Operation("maximum", [operands[1], 0])
        return Operation(term.name, operands, total=True), Operation("and", conditions)
