"""The format of a pickled model, which later releases must go on reading.

A pickle names the `restore_*` functions below, `Model`, `Domain` and the reader of an `MDD`, and gives them
plain values. It never holds the attributes of a private class, so those classes are free to change. What must
not change is the names and arguments of these functions, and the names of the operators in `expressions/operations.py`.
The pickles in tests/data hold us to that.

Expressions are written as a flat list of steps, so that their depth does not matter and sharing survives.
"""

import copyreg
import sys
from array import array
from collections.abc import Iterable, Sequence
from types import ModuleType
from typing import Any

from . import _core
from .budget import budget
from .constraints import Table
from .constraints.clauses import Clauses
from .constraints.statement import Statement, UnknownNameError
from .diagram import MDD, Posted
from .diagram.automata import Automaton, Moves
from .errors import UnsupportedError
from .expressions.expression import Expression, Operation, Owner, Variable
from .expressions.fractional import Fractional, Scale
from .expressions.templates import expanded
from .values import Domain

VERSION = 2
"""Version 2 has the scale of the objective. A model that needs none is written as version 1."""

Step = tuple[str, list[Any], Any]
"""An operator, its operands and its data. The operand `(n,)` stands for the result of step n."""


def _write_steps(roots: Iterable[Any]) -> tuple[list[Step], list[Any]]:
    """The operations under `roots`, operands first, and the roots as operands."""
    roots, parts = list(roots), {}
    stack = list(roots)
    while stack:
        if isinstance(part := stack.pop(), Operation) and id(part) not in parts:
            parts[id(part)] = part
            stack += part.operands
    ordered = sorted(parts.values(), key=lambda part: part._depth)
    places = {id(part): (place,) for place, part in enumerate(ordered)}

    def refer(items: list[Any]) -> list[Any]:
        return [places.get(id(item), item) for item in items]

    return [(part.name, refer(part.operands), part.data) for part in ordered], refer(roots)


def _read_steps(steps: list[Step], roots: list[Any]) -> list[Any]:
    made: list[Operation] = []

    def resolve(items: list[Any]) -> list[Any]:
        return [made[item[0]] if isinstance(item, tuple) else item for item in items]

    for name, operands, data in steps:
        made.append(Operation(name, resolve(operands), data))
    return resolve(roots)


def write_statement(statement: Statement) -> dict[str, Any]:
    """The state of a pickled model."""
    steps, roots = _write_steps(
        [statement.objective, *(expanded(constraint) for constraint, _ in statement.constraints)]
    )
    return {
        "version": 1 if statement.scale.denominator == 1 else VERSION,
        "scale": tuple(statement.scale),
        "owner": statement.owner,
        "variables": statement.variables,
        "arrays": {name: item for name, item in statement.named.items() if not isinstance(item, Variable)},
        "steps": steps,
        "objective": roots[0],
        "maximises": statement.maximises,
        "constraints": roots[1:],
        "names": [name for _, name in statement.constraints],
    }


def restore_statement(state: dict[str, Any]) -> Statement:
    if state["version"] > VERSION:
        raise UnsupportedError(f"the model was pickled in format {state['version']}; this mddc reads up to {VERSION}")
    objective, *constraints = _read_steps(state["steps"], [state["objective"], *state["constraints"]])
    named = {variable.name: variable for variable in state["variables"]} | state["arrays"]
    pairs = list(zip(constraints, state["names"], strict=True))
    scale = Scale(*state.get("scale", ()))
    return Statement(state["owner"], state["variables"], named, pairs, objective, state["maximises"], scale)


def restore_owner() -> Owner:
    return Owner()


def restore_variable(owner: Owner, index: int, domain: Domain, name: str) -> Variable:
    return Variable(owner, index, domain, name)


def __getattr__(name: str) -> Any:
    """`restore_array` needs NumPy, which is imported on first use."""
    if name != "restore_array":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .expressions.arrays import arrange

    return arrange


def restore_expression(steps: list[Step], roots: list[Any]) -> Any:
    return _read_steps(steps, roots)[0]


def restore_fractional(numerator: Expression, scale: tuple[int, str, str]) -> Fractional:
    return Fractional(numerator, Scale(*scale))


def restore_table(columns: list[list[Any]], height: int) -> Table:
    places = array("q", range(height))
    return Table(_core.Rows.from_columns([(places, cells) for cells in columns], height, budget()))


def restore_automaton(
    triples: list[Any], start: int, finals: Sequence[int], empty_moves: Sequence[tuple[int, int]]
) -> Automaton:
    moves = Moves(triples, [start, *finals, *(state for move in empty_moves for state in move)])
    number = moves.states
    return Automaton(
        moves, number[start], [number[f] for f in finals], [(number[a], number[b]) for a, b in empty_moves]
    )


def restore_posted(rows: MDD) -> Posted:
    return Posted(rows)


def restore_clauses(literals: bytes, rules: Sequence[int], labels: Sequence[str] | Sequence[int]) -> Clauses:
    return Clauses(_core.Clauses(literals, 2**31 - 1, budget()), rules, labels)


def _reduce_table(table: Table) -> Any:
    return restore_table, ([table.rows.column(column) for column in range(table.rows.arity)], table.rows.height)


def _reduce_automaton(automaton: Automaton) -> Any:
    triples = [
        (source, automaton.values[symbol], target) for source, symbol, target in zip(*automaton.numbers, strict=True)
    ]
    return restore_automaton, (triples, automaton.start, automaton.finals, automaton.empty_moves)


copyreg.pickle(Statement, lambda statement: (restore_statement, (write_statement(statement),)))
copyreg.pickle(Owner, lambda _: (restore_owner, ()))
copyreg.pickle(Variable, lambda v: (restore_variable, (v._owner, v._index, v._domain, v._name)))
copyreg.pickle(Operation, lambda operation: (restore_expression, _write_steps([operation])))
copyreg.pickle(Fractional, lambda term: (restore_fractional, (term.numerator, tuple(term.scale))))
copyreg.pickle(Table, _reduce_table)
copyreg.pickle(Automaton, _reduce_automaton)
copyreg.pickle(Clauses, lambda own: (restore_clauses, (own.core.encode(), own.rules, own.labels)))
copyreg.pickle(Posted, lambda posted: (restore_posted, (posted.rows,)))


def _keep_module(name: str, **classes: type) -> None:
    """Stands in for a module that released pickles name."""
    sys.modules[name] = ModuleType(name)
    vars(sys.modules[name]).update(classes)


class _Rebuilt:
    """A part of a stored Configurator that is not needed, since loading makes it anew."""


_keep_module("mddc.statement", UnknownNameError=UnknownNameError)
_keep_module("mddc.answering", FromDiagram=_Rebuilt, BySearch=_Rebuilt)
