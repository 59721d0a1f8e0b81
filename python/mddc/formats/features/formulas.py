"""The constraints of UVL: formulas over features, and bounds on the sum of an attribute."""

import math
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import chain, product
from typing import Any, NamedTuple

from ...budget import in_time, require
from ...errors import InputError, UnsupportedError
from ...expressions.expression import Expression, Operation
from ...values import show
from .rules import Clause, Rules
from .tokens import NUMBER, name_of, words

Attributes = Mapping[str, Mapping[int, Decimal]]
"""For each numeric attribute, its value in each feature that has it."""

# How tightly each binds. All group to the left.
_BINDING = {"(": 0, "<=>": 1, "=>": 2, "|": 3, "&": 4, "!": 5}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne}
_COMPARISONS |= {">=": operator.ge, ">": operator.gt}
_ARITHMETIC = {*_COMPARISONS, *"+-*/."}
# A disjunction is multiplied out only if that gives at most so many clauses, and so many literals more than it has.
_MOST_PRODUCTS, _MOST_GROWTH = 256, 4096

Cnf = list[Clause] | None


class Step(NamedTuple):
    """An operator, to be applied to the last results before it."""

    symbol: str
    arity: int


Program = list[int | Expression | Step]


class Formulas:
    def __init__(self, rules: Rules, attributes: Attributes) -> None:
        self.rules, self.attributes = rules, attributes
        self.numbers = {variable.name: number for number, variable in enumerate(rules.variables, 1)}
        spellings = {f'"{name}"': number for name, number in self.numbers.items()}
        spellings |= {name: number for name, number in self.numbers.items() if name.isidentifier()}
        self.literals = spellings | {f"!{word}": -number for word, number in spellings.items()}

    def add(self, text: str) -> None:
        """Adds a constraint, under its own text as its name."""
        if (clause := self._plain_clause(text)) is not None:
            self.rules.add(text, [clause])
        elif (clauses := _run(program := self._parse(words(text)), _as_clauses, _combine_clauses)[0]) is not None:
            self.rules.add(text, clauses)
        else:
            self.rules.model.add(_run(program, self._as_expression, _combine_expressions), name=text)

    def _plain_clause(self, text: str) -> Clause | None:
        """Nearly every constraint is `A => B` or `!A | B | ...`, which need no parsing."""
        condition, arrow, rest = text.rpartition(" => ")
        try:
            clause = tuple([self.literals[word] for word in rest.split(" | ")])
            return (-self.literals[condition], *clause) if arrow else clause
        except KeyError:
            return None

    def _parse(self, tokens: list[str]) -> Program:
        """Into postfix, by the shunting-yard algorithm. A chain of `&`, or of `|`, becomes one step."""
        program: Program = []
        waiting: list[Step] = []
        at, wants_operand = 0, True
        while at < len(tokens):
            word, at = tokens[at], at + 1
            if wants_operand and word in ("(", "!"):
                waiting.append(Step(word, 1))
                require("nesting", len(waiting), "the depth of a constraint")
            elif wants_operand:
                if word == "sum" and tokens[at : at + 1] == ["("]:
                    program.append(self._bound(tokens[at : at + 5]))
                    at += 5
                else:
                    program.append(self._feature(word, "".join(tokens[at : at + 1])))
                wants_operand = False
            elif word == ")":
                while waiting and waiting[-1].symbol != "(":
                    program.append(waiting.pop())
                if not waiting:
                    raise InputError("a bracket is closed that was not opened")
                waiting.pop()
            elif word in ("&", "|", "=>", "<=>"):
                arity = 2
                while waiting and _BINDING[waiting[-1].symbol] >= _BINDING[word]:
                    if (step := waiting.pop()).symbol == word and word in ("&", "|"):
                        arity = step.arity + 1
                    else:
                        program.append(step)
                waiting.append(Step(word, arity))
                wants_operand = True
            else:
                raise _arithmetic() if word in _ARITHMETIC else InputError(f"an operator must come before {show(word)}")
        if wants_operand or Step("(", 1) in waiting:
            raise InputError("the constraint ends too early")
        return program + waiting[::-1]

    def _feature(self, word: str, following: str) -> int:
        if following == "(" and word in ("avg", "len", "floor", "ceil"):
            raise UnsupportedError(f"the function {word} is not supported")
        if following in _ARITHMETIC or NUMBER.fullmatch(word) or word[0] == "'":
            raise _arithmetic()
        if (name := name_of(word)) not in self.numbers:
            import difflib

            close = difflib.get_close_matches(name[:200], list(self.numbers)[:10_000], n=1)
            raise InputError(
                f"there is no feature {show(name)}" + (f"; did you mean {show(close[0])}?" if close else "")
            )
        return self.numbers[name]

    def _bound(self, tokens: list[str]) -> Expression:
        match tokens:
            case ["(", word, ")", comparison, number] if comparison in _COMPARISONS and NUMBER.fullmatch(number):
                if (name := name_of(word)) not in self.attributes:
                    raise InputError(f"no feature has a number for the attribute {show(name)}")
                amounts = {feature: Fraction(amount) for feature, amount in self.attributes[name].items()}
                limit = Fraction(as_decimal(number))
                scale = math.lcm(limit.denominator, *(amount.denominator for amount in amounts.values()))
                terms = [int(scale * amount) * self.rules.variables[at - 1] for at, amount in amounts.items()]
                bound: Expression = _COMPARISONS[comparison](Operation("add", terms), int(scale * limit))
                return bound
        raise _arithmetic()

    def _as_expression(self, leaf: int | Expression) -> Expression:
        return self.rules.variables[leaf - 1] if isinstance(leaf, int) else leaf


def as_decimal(word: str) -> Decimal:
    if len(word) > 60:
        raise InputError(f"the number {show(word)} is too long")
    return Decimal(word)


def _arithmetic() -> UnsupportedError:
    return UnsupportedError("arithmetic and string constraints are not supported, except as in `sum(price) <= 100`")


def _run(program: Program, leaf: Callable[[Any], Any], combine: Callable[[str, list[Any]], Any]) -> Any:
    results: list[Any] = []
    for step in in_time(program):
        if isinstance(step, Step):
            results[-step.arity :] = [combine(step.symbol, results[-step.arity :])]
        else:
            results.append(leaf(step))
    return results[0]


def _combine_expressions(symbol: str, operands: list[Any]) -> Expression:
    if symbol == "=>":
        return Operation("or", [~operands[0], operands[1]])
    return Operation({"!": "not", "&": "and", "|": "or", "<=>": "=="}[symbol], operands)


def _as_clauses(leaf: int | Expression) -> tuple[Cnf, Cnf]:
    """The clauses of a formula and those of its negation. None stands for too many."""
    return ([(leaf,)], [(-leaf,)]) if isinstance(leaf, int) else (None, None)


def _combine_clauses(symbol: str, operands: list[tuple[Cnf, Cnf]]) -> tuple[Cnf, Cnf]:
    holds, fails = map(list, zip(*operands, strict=True))
    match symbol:
        case "!":
            return fails[0], holds[0]
        case "&":
            return _all(holds), _any(fails)
        case "|":
            return _any(holds), _all(fails)
        case "=>":
            return _any([fails[0], holds[1]]), _all([holds[0], fails[1]])
    return _all([_any([fails[0], holds[1]]), _any([holds[0], fails[1]])]), _all([_any(holds), _any(fails)])


def _all(parts: list[Any]) -> Cnf:
    return None if None in parts else list(chain.from_iterable(parts))


def _any(parts: list[Any]) -> Cnf:
    if None in parts or (count := math.prod(map(len, parts))) > _MOST_PRODUCTS:
        return None
    if sum((count // len(part) - 1) * sum(map(len, part)) for part in parts) > _MOST_GROWTH:
        return None
    return [tuple(chain.from_iterable(clauses)) for clauses in product(*parts)]
