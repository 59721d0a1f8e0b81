"""Constraints that spell out a relation: expressions, tables, automata and diagrams."""

import re
from collections.abc import Sequence

from ... import _core
from ...budget import budget
from ...constraints import Table
from ...diagram.automata import Automaton, Moves, layered
from ...errors import InputError, UnsupportedError
from ...expressions.expression import Expression, Operation, check_alphabet, domain_of, is_text, relation_on
from ...expressions.operations import CONSTRAINTS
from ...values import ANY, Domain, Value, show
from .document import Node
from .operators import Item, Term, all_of, any_of, equal, integer, integer_or_range, member, membership, negation
from .template import Form, Template

_SEPARATORS = str.maketrans("(),{}", "     ")


def intension(template: Template) -> Term:
    """The official checker asks for the value 1, also of an expression that is not a condition."""
    [term] = template.numbers("function", 1)
    return term if isinstance(term, Operation) and term.name in CONSTRAINTS else equal(term, 1)


def clause(template: Template) -> Term:
    return any_of(template.items("list"))


def instantiation(template: Template) -> Term:
    scope = template.values("list")
    pairs = zip(scope, template.items("values", len(scope)), strict=True)
    return all_of(equal(item, value) for item, value in pairs if value is not ANY)


def extension(template: Template) -> Term:
    scope = template.values("list")
    tuples = template.child(template.either("supports", "conflicts"))
    kind = template.node.attributes.get("type")
    if kind is not None and (not re.fullmatch("hybrid-[12]|smart", kind) or any(map(is_text, scope))):
        raise UnsupportedError(f"<extension> of type {show(kind)} is not supported")
    try:
        listed = in_table(template, tuples, scope)
    except InputError as error:
        if kind is not None:
            raise UnsupportedError(f"{kind} tables are read only with values, *, ranges and sets: {error}") from None
        raise
    return listed if tuples.tag == "supports" else negation(listed)


def in_table(template: Template, tuples: Node, scope: list[Item]) -> Term:
    """`scope` is one of the tuples in the text of a node."""
    if len(scope) == 1 and "(" not in tuples.text:
        return _in_values(template, tuples, scope[0])
    columns = tuple(domain_of(item) if is_text(item) else None for item in scope)

    def read() -> Table:
        if any(columns):
            words = dict.fromkeys(tuples.text.translate(_SEPARATORS).split())
            check_alphabet(scope, [w for w in words if w.isidentifier() and w not in template.words.variables.symbols])
        return _scan(tuples, columns)

    return template.once(columns, read).on(scope)


def _scan(tuples: Node, columns: Sequence[Domain | None]) -> Table:
    symbols = [None if c is None else dict(zip(map(str, c.values), c.codes, strict=True)) for c in columns]
    try:
        return Table(_core.Rows.scan(tuples.text, symbols, budget()))
    except InputError as error:
        raise InputError(f"in the <{tuples.tag}> of line {tuples.line}, {error}") from None


def _in_values(template: Template, values: Node, item: Item) -> Term:
    """A table of one column has no brackets."""
    words = template.once("words", values.text.split)
    if "*" in values.text and "*" in words:
        return 1
    if is_text(item):
        return item.isin(words) if isinstance(item, Expression) else member(item, words)
    return template.once("values", lambda: membership(list(map(integer_or_range, words))))(item)


def regular(template: Template) -> Term:
    scope = template.values("list")
    is_symbolic = any(map(is_text, scope))
    starts, finals = template.words_of("start"), template.words_of("final")
    if len(starts) != 1:
        raise InputError(f"<start> needs one state, not {len(starts)}")

    def read() -> Automaton:
        moves = _transitions(template, scope)
        automaton = Automaton(moves, moves.number(starts[0]), list(map(moves.number, finals)))
        check_alphabet(scope, automaton.values)
        return automaton

    return relation_on(template.once((is_symbolic, *starts, *finals), read), scope, len(scope))


def mdd(template: Template) -> Term:
    scope = template.values("list")
    automaton, layers = template.once(any(map(is_text, scope)), lambda: layered(_transitions(template, scope)))
    return relation_on(automaton, scope, len(scope if layers is None else layers))


def _transitions(template: Template, scope: list[Item]) -> Moves:
    symbols = template.words.variables.symbols if any(map(is_text, scope)) else None
    return Moves.scan(template.child("transitions").text, lambda word: _label(word, symbols))


def _label(word: str, symbols: set[str] | None) -> Value:
    if word == "*" or ".." in word:
        raise UnsupportedError(f"a transition on several values, {show(word)}, is not supported")
    return word if symbols is not None and (word in symbols or word.isidentifier()) else integer(word)


FORMS = {
    "intension": Form(intension, "function"),
    "clause": Form(clause, "list"),
    "instantiation": Form(instantiation, "list values", ["type", "cost"]),
    "extension": Form(extension, "list supports conflicts", ["type"]),
    "regular": Form(regular, "list transitions start final"),
    "mdd": Form(mdd, "list transitions"),
}
