"""`MDD`: a relation as an immutable Python value. The core does the work; this adds values and names."""

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, overload

from .._core import Diagram
from ..budget import budget, require
from ..errors import InputError, LimitError
from ..expressions.expression import Expression, Variable, flatten, relation_on, vocabulary
from ..labels import check_word, nearest
from ..tables.columns import Columns, for_the_core, total
from ..tables.rows import Grid, read_grid
from ..values import (
    Codes,
    Domain,
    Value,
    as_domains,
    as_function,
    as_integer,
    as_ordered,
    as_value,
    is_unordered,
    show,
    size,
)
from . import algebra, automata, counters

Row = tuple[Value, ...]
Names = Iterable[str] | None
Domains = Iterable[Iterable[Any]]


class Cheapest(NamedTuple):
    """A row of least cost, and that cost."""

    row: Any
    cost: float


class MDD:
    """A set of rows, stored as a reduced multi-valued decision diagram.

    It is immutable, hashable and picklable. Two are equal when their rows are, whatever their domains and
    names. Whatever builds one raises LimitError past the limit on `edges`, and answers Ctrl-C.
    Below, e is the number of edges.
    """

    _core: Diagram
    _columns: Columns

    def __init__(self) -> None:
        raise InputError("make an MDD with one of its constructors, such as MDD.from_rows")

    @classmethod
    def _make(cls, core: Diagram, domains: Sequence[Domain], names: Names = None) -> "MDD":
        made = object.__new__(cls)
        made._core, made._columns = core, Columns.checked(domains, names)
        return made

    @classmethod
    def from_rows(cls, rows: Any, domains: Domains | None = None, *, names: Names = None) -> "MDD":
        """From an iterable of rows, a 2-D array, or a pandas or Polars frame, in O(n log n).

        A cell is a value, a set or range of values, or ANY. Without `domains`, they are the values seen.
        Rows outside the domains are left out.
        """
        known = None if domains is None else as_domains(domains)
        names = None if names is None else as_ordered(names, "the names")
        grid = read_grid(rows, len(known) if known is not None else len(names) if names else None)
        return cls._from_grid(grid, known, grid.names if names is None else names)

    @classmethod
    def _from_grid(cls, grid: Grid, domains: Sequence[Domain] | None, names: Names) -> "MDD":
        if domains is None and grid.is_plain:
            core = grid.encode(None).diagram(None, budget())
            return cls._make(core, list(map(Domain.of_codes, core.alphabets())), names)
        if domains is None:
            domains = grid.seen_domains()
        else:
            Columns.checked(domains, names).check_labels(map(grid.labels, range(len(domains))))
        return cls._make(grid.encode(domains).diagram([domain.codes for domain in domains], budget()), domains, names)

    @classmethod
    def from_edges(cls, edges: Iterable[Any], domains: Domains | None = None, *, names: Names = None) -> "MDD":
        """From (source, value, target) triples in any order, deterministic or not.

        Raises InputError, naming a node, for two roots, a cycle, or paths of uneven length.
        """
        return cls._make(*automata.from_edges(edges, None if domains is None else as_domains(domains)), names)

    @classmethod
    def from_automaton(
        cls,
        transitions: Iterable[Any],
        start: Hashable,
        finals: Iterable[Hashable],
        domains: Domains,
        *,
        names: Names = None,
    ) -> "MDD":
        """The words, one value from each domain, that a DFA or NFA of (source, value, target) triples accepts."""
        known = as_domains(domains)
        machine = automata.Automaton.from_transitions(transitions, start, finals)
        check_word(machine.values, known)
        return cls._make(machine.diagram(known), known, names)

    @classmethod
    def from_regex(cls, pattern: str, domains: Domains, *, names: Names = None) -> "MDD":
        """The words, one value from each domain, that match a pattern such as `(day|night){2,4} off .*`."""
        known = as_domains(domains)
        return cls._make(automata.Automaton.from_regex(pattern, known).diagram(known), known, names)

    @classmethod
    def from_states(
        cls,
        domains: Domains,
        start: Hashable,
        step: Callable[[Any, int, Any], Hashable | None],
        accept: Callable[[Any], object] | None = None,
        *,
        names: Names = None,
    ) -> "MDD":
        """From a state machine: `step(state, layer, value)` gives the next state, or None to refuse the value.

        It is called once for each distinct state and value of a layer. `accept` judges the last states.
        """
        known, step = as_domains(domains), as_function(step, "the step")
        accept = None if accept is None else as_function(accept, "accept")
        return cls._make(automata.from_states(known, start, step, accept), known, names)

    @classmethod
    def from_predicate(cls, domains: Domains, test: Callable[..., object], *, names: Names = None) -> "MDD":
        """The rows for which `test(*row)` is true. Every combination is tried."""
        known = as_domains(domains)
        return cls._make(automata.from_predicate(known, as_function(test, "the test")), known, names)

    @classmethod
    def linear(
        cls,
        domains: Domains,
        weights: Iterable[int],
        low: int | None,
        high: int | None,
        *,
        names: Names = None,
    ) -> "MDD":
        """The rows whose weighted sum is from `low` to `high`, both included. None is no bound."""
        known = as_domains(domains)
        return cls._make(counters.linear(known, weights, low, high), known, names)

    @classmethod
    def sequence(
        cls,
        domains: Domains,
        values: Any,
        window: int,
        low: int | None,
        high: int | None,
        *,
        names: Names = None,
    ) -> "MDD":
        """The rows in which every `window` consecutive columns hold from `low` to `high` of `values`."""
        known = as_domains(domains)
        return cls._make(counters.sequence(known, values, window, low, high), known, names)

    @classmethod
    def read(cls, path: Any, **options: Any) -> "MDD":
        """Reads a `.mdd` file, or one table from a CSV, TSV or xlsx file. docs/tables.md has the options."""
        from ..tables import relations

        return cls._make(*relations.read(path, options))

    def save(self, path: Any) -> None:
        """Writes a `.mdd` or a `.csv` file, by suffix. A crash leaves an existing file whole."""
        from ..tables import relations

        relations.save(path, self._core, self._columns, iter(self))

    def __reduce__(self) -> tuple[Any, ...]:
        from ..tables import stored

        return _unpickle, (stored.encode(self._core, *self._columns),)

    @property
    def arity(self) -> int:
        """The number of columns."""
        return self._core.arity

    @property
    def domains(self) -> tuple[Sequence[Value], ...]:
        """The values of each column, in order: a range where one was given, and else a tuple."""
        return tuple(domain.values for domain in self._columns.domains)

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names of the columns, if they have any."""
        return self._columns.names

    @property
    def node_count(self) -> int:
        """The number of nodes, terminals aside."""
        return self._core.node_count

    @property
    def edge_count(self) -> int:
        """The number of edges. Those into *true* count, and those into *false* do not."""
        return self._core.edge_count

    @cached_property
    def _count(self) -> int:
        return self._core.count(budget())

    def count(self) -> int:
        """The exact number of rows, in O(e) additions."""
        return self._count

    def __len__(self) -> int:
        if self._count > sys.maxsize:
            raise LimitError("there are too many rows for len() or a list: use count(), sample() or a slice")
        return self._count

    def __bool__(self) -> bool:
        return not self._core.is_empty

    def __contains__(self, row: Any) -> bool:
        try:
            codes = [domain.code(as_value(item)) for domain, item in zip(self._columns.domains, row, strict=True)]
        except (ValueError, TypeError):
            return False
        return None not in codes and self._core.contains([code or 0 for code in codes])

    def __iter__(self) -> Iterator[Row]:
        last, most = None, 1
        while rows := self._core.rows_after(last, most):
            yield from self._columns.decode(rows)
            last, most = rows[-1], min(2 * most, self._batch)

    @property
    def _batch(self) -> int:
        """How many rows to fetch from the core at a time. Making their tuples holds the GIL."""
        return 1 + 20_000 // (self.arity + 1)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        """The row at a place in lexicographic order. After O(e) once, each takes one walk down."""
        if isinstance(index, slice):
            try:
                places = range(self._count)[index]
            except (TypeError, ValueError) as error:
                raise InputError(f"{show(index)} is not a slice of rows: {error}") from None
            require("edges", size(places) * max(self.arity, 1), "the number of values in the slice")
            return self._rows_at(places)
        place = as_integer(index, "a row's index")
        if not -self._count <= place < self._count:
            raise IndexError("there is no row at that index")
        return self._rows_at([place % self._count])[0]

    def _rows_at(self, places: Iterable[int]) -> list[Row]:
        rows: list[Row] = []
        rest = iter(places)
        while batch := list(islice(rest, self._batch)):
            rows += self._columns.decode(self._core.rows_at(batch, budget()))
        return rows

    def sample(self, n: int, *, seed: int | None = None) -> list[Row]:
        """`n` rows drawn uniformly and independently, so that one may come twice. A seed gives the same rows."""
        n = as_integer(n, "the number of samples", least=0)
        if n and not self:
            raise InputError("there are no rows to sample")
        require("edges", n * max(self.arity, 1), "the number of values in the sample")
        import random

        draw = random.Random(None if seed is None else as_integer(seed, "the seed")).randrange
        return self._rows_at(draw(self._count) for _ in range(n))

    def marginals(self) -> list[dict[Value, int]]:
        """For each column, the exact number of rows that have each value that occurs. O(e) products."""
        parts = zip(self._columns.domains, self._core.alphabets(), self._core.marginals(budget()), strict=True)
        return [dict(zip(map(domain.value, codes), counts, strict=True)) for domain, codes, counts in parts]

    def cheapest(self, costs: Any) -> Cheapest:
        """The first row whose values cost least in sum, and its cost, in O(e).

        `costs` has an item for each column, or maps some columns to one. An item maps values to numbers (the
        others cost 0), lists a number for each value of the domain, or is a function of the value.
        """
        prices = self._columns.prices(costs, self._core.alphabets())
        codes = self._core.cheapest([list(column.values()) for column in for_the_core(prices)], budget())
        if codes is None:
            raise InputError("there are no rows, so none is the cheapest")
        cost = total(column[code] for column, code in zip(prices, codes, strict=True))
        return Cheapest(self._columns.decode([codes])[0], cost)

    def supports(self, domains: Any = None) -> list[list[Value]]:
        """One run of mddc, in O(e): for each column, the values that lie on some row within `domains`.

        `domains` has a cell for each column, or maps some columns to one.
        """
        supported = self._core.supports(self._columns.selections({} if domains is None else domains), budget())
        return [list(map(domain.value, codes)) for domain, codes in zip(self._columns.domains, supported, strict=True)]

    def _combine(self, other: object, operation: str) -> "MDD":
        if not isinstance(other, MDD):
            return NotImplemented  # type: ignore[no-any-return]
        core, columns = algebra.combine(self._core, self._columns, other._core, other._columns, operation)
        return self._make(core, *columns)

    def __and__(self, other: "MDD") -> "MDD":
        return self._combine(other, "&")

    def __or__(self, other: "MDD") -> "MDD":
        return self._combine(other, "|")

    def __sub__(self, other: "MDD") -> "MDD":
        return self._combine(other, "-")

    def __xor__(self, other: "MDD") -> "MDD":
        return self._combine(other, "^")

    def __invert__(self) -> "MDD":
        codes = [domain.codes for domain in self._columns.domains]
        return self._make(self._core.complement(codes, budget()), *self._columns)

    def __le__(self, other: "MDD") -> bool:
        return not self - other if isinstance(other, MDD) else NotImplemented

    def __lt__(self, other: "MDD") -> bool:
        return self <= other and self._count < other._count if isinstance(other, MDD) else NotImplemented

    @cached_property
    def _identity(self) -> Hashable:
        return algebra.identity(self._core, self._columns)

    def __eq__(self, other: object) -> bool:
        return self._identity == other._identity if isinstance(other, MDD) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity)

    def join(self, other: "MDD") -> "MDD":
        """The natural join on the columns of equal name: our columns, and then the other's new ones."""
        if not isinstance(other, MDD):
            raise InputError(f"an MDD can be joined with an MDD, not with {show(other)}")
        core, columns = algebra.join(self._core, self._columns, other._core, other._columns)
        return self._make(core, *columns)

    def project(self, columns: Any) -> "MDD":
        """The distinct rows of some columns, in the order given."""
        places = sorted(self._columns.places(list(columns))) if is_unordered(columns) else self._columns.places(columns)
        kept = sorted(places)
        core = self._core.project(kept, budget()).permute(algebra.positions(places, kept), budget())
        return self._make(core, *self._columns.pick(places))

    def restrict(self, values: Any) -> "MDD":
        """The rows that agree with `values`, which maps columns to cells. All columns and domains are kept."""
        return self._make(self._core.relabel(self._columns.selections(values), budget()), *self._columns)

    def reorder(self, order: Any = None) -> "MDD":
        """The same relation with its columns in `order`, or else in one that sifting finds to be smaller.

        In that case columns without names are called x0, x1, ... after their old places.
        """
        if order is None:
            core, places = algebra.sift(self._core)
            return self._make(core, *self._columns._replace(names=tuple(self._columns.labels())).pick(places))
        places = self._columns.places(order)
        if len(places) != self.arity:
            raise InputError(f"the order has {len(places)} of the {self.arity} columns; project() drops columns")
        return self._make(self._core.permute(places, budget()), *self._columns.pick(places))

    def to_dot(self) -> str:
        """A Graphviz picture of the diagram, or a summary of its layers if that would be unreadable."""
        from . import drawing

        labels, domains = self._columns.labels(), self._columns.domains
        if not self:
            return drawing.to_dot([""], [[]])
        if not drawing.readable(self.node_count, self.edge_count, self.arity):
            widths, edges = zip(*self._core.layer_sizes(), strict=True)
            return drawing.summary_dot(labels, widths, edges, self._count)
        layers = [[(a, d.value(code), b) for a, code, b in self._core.edges(i)] for i, d in enumerate(domains)]
        return drawing.to_dot(labels, layers)

    def draw(self, path: Any) -> None:
        """Writes `to_dot()` as SVG, PNG, PDF or DOT, by suffix. All but DOT need the graphviz extra."""
        from . import drawing

        drawing.draw(path, self.to_dot())

    def _repr_svg_(self) -> str | None:
        from . import drawing

        return drawing.notebook_picture(self.to_dot())

    def __repr__(self) -> str:
        from .drawing import quantity

        names = f" ({', '.join(self.names[:6])}{', ...' * (self.arity > 6)})" if self.names else ""
        sizes = f"{quantity(self.node_count, 'node')}, {quantity(self.edge_count, 'edge')}"
        return f"<MDD: {quantity(self._count, 'row')}, {quantity(self.arity, 'column')}{names}, {sizes}>"

    def on(self, scope: Any) -> Expression:
        """The constraint that `scope`, a variable, constant or expression for each column, is a row."""
        scope = list(flatten(scope, "the scope"))
        constraint = relation_on(self._relation, scope, self.arity)
        vocabulary(scope).check(
            (_doubtful(domain, alphabet, item._domain), item._domain, show(item))
            for item, domain, alphabet in zip(scope, self._columns.domains, self._alphabets, strict=True)
            if domain.is_text and isinstance(item, Variable) and domain != item._domain
        )
        return constraint

    @cached_property
    def _alphabets(self) -> Sequence[Codes]:
        return self._core.alphabets() if any(d.is_text for d in self._columns.domains) else [()] * self.arity

    @cached_property
    def _relation(self) -> "Posted":
        return Posted(self._make(self._core, self._columns.domains))


def _doubtful(column: Domain, used: Codes, domain: Domain) -> list[Value]:
    """The labels of a column that `domain` may misspell. A variable may well take just a part of a column's."""
    labels = [value for value in map(column.value, used) if isinstance(value, str) and domain.code(value) is None]
    if domain.is_text and all(column.code(value) is not None for value in domain.values):
        return [label for label in labels[:100] if label.isalpha() and nearest(label, domain, 0.8)]
    return list(labels)


class Posted:
    """An MDD as the relation of a constraint, whose variables may code their values differently."""

    def __init__(self, rows: MDD) -> None:
        self.rows = rows

    def diagram(self, domains: Sequence[Domain]) -> Diagram:
        return algebra.recode(self.rows._core, self.rows._columns.domains, domains)

    def mentioned(self, column: int) -> Codes:
        domain = self.rows._columns.domains[column]
        values = map(domain.value, self.rows._core.alphabets()[column])
        return sorted(value for value in values if not isinstance(value, str))

    def allows(self, codes: Sequence[int], domains: Sequence[Domain]) -> bool:
        return [domain.value(code) for domain, code in zip(domains, codes, strict=True)] in self.rows


def _unpickle(data: bytes) -> MDD:
    """Pickles name this function, as `mddc.diagram._unpickle`."""
    from ..tables import stored

    return MDD._make(*stored.decode(data, "the pickle"))
