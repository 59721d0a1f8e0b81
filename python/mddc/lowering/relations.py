"""Tables, automata and diagrams, as they are, negated, or tied to a 0/1 variable."""

from collections.abc import Sequence

from .. import _core
from ..budget import attempt, budget
from ..constraints import Table
from ..expressions.expression import Relation
from ..values import Codes, Domain

Diagrams = dict[tuple[object, tuple[Domain, ...] | None, bool | None], _core.Diagram]
"""Those already built, by relation, domains and truth. A model keeps them from one solve to the next."""


def conditional(diagram: _core.Diagram, domains: Sequence[Codes], truth: bool | None) -> _core.Diagram:
    """The diagram, its complement, or for None both, under a first column that says which."""
    if truth:
        return diagram
    complement = diagram.complement(domains, budget())
    if truth is not None:
        return complement
    no, yes = (
        _core.Diagram.full([[flag]], budget()).join(rows, "l" + "r" * diagram.arity, budget())
        for flag, rows in enumerate([complement, diagram])
    )
    return no.combine(yes, "|", budget())


def has_star(relation: Relation, column: int) -> bool:
    return isinstance(relation, Table) and not relation.rows.is_plain and None in relation.rows.column(column)


def diagram_of(relation: Relation, domains: tuple[Domain, ...], truth: bool | None, known: Diagrams) -> _core.Diagram:
    """The diagram to post. If it has one column too many, that one numbers the rows of a table."""
    is_plain_table = isinstance(relation, Table) and relation.rows.is_plain
    key = (Shared(relation), None if is_plain_table and truth else domains, truth)
    if key not in known:
        codes = [domain.codes for domain in domains]
        if truth and isinstance(relation, Table) and not is_plain_table:
            known[key] = _overlapping_rows(relation.rows, codes)
        else:
            known[key] = conditional(relation.diagram(domains), codes, truth)
    return known[key]


class Shared:
    """A key that is equal for one relation, and for tables that share their rows."""

    def __init__(self, relation: Relation) -> None:
        self.source = relation.rows if isinstance(relation, Table) else relation

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shared) and self.source is other.source

    def __hash__(self) -> int:
        return id(self.source)


def _overlapping_rows(rows: _core.Rows, domains: Sequence[Codes]) -> _core.Diagram:
    """Stars in many places can make a diagram exponential. With the rows numbered it is not."""
    diagram = attempt(1_000_000 + 100 * rows.height * rows.arity, lambda: rows.diagram(domains, budget()))
    return rows.numbered().diagram([range(rows.height), *domains], budget()) if diagram is None else diagram
