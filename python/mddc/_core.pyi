"""The Rust core. It knows integer codes only, and trusts the package to have checked its arguments."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, Self, TypeAlias, final

from typing_extensions import disjoint_base

from .budget import Budget
from .values import Domain

__all__ = [
    "VERSION",
    "Branch",
    "Clauses",
    "Compiler",
    "CostFilter",
    "Diagram",
    "Leaf",
    "Natives",
    "Outline",
    "Relaxation",
    "Rows",
    "Search",
    "Solutions",
    "Space",
    "Term",
    "chain",
    "instruction_set",
    "lower_by_shape",
    "named",
    "reasons",
    "start_log",
]

VERSION: str

# A set of codes: an increasing range, or any sequence.
_Codes: TypeAlias = Sequence[int]
# One code, any code, or a set of them.
_Cell: TypeAlias = int | _Codes | None
# The sources, symbols and targets of an automaton's moves.
_Moves: TypeAlias = tuple[Sequence[int], Sequence[int], Sequence[int]]
# A variable, one of == != <= >, and a code.
_Decision: TypeAlias = tuple[int, str, int]

@disjoint_base
class Term:
    """What every expression stores, and its commonest operators. Those call `_apply` unless both sides are numbers."""

    def __new__(cls, owner: Any) -> Self: ...
    @property
    def _owner(self) -> Any: ...
    @property
    def _low(self) -> int: ...
    @property
    def _high(self) -> int: ...
    @property
    def _depth(self) -> int: ...
    @property
    def _is_partial(self) -> bool: ...
    def __invert__(self) -> Any: ...
    def __add__(self, other: Any, /) -> Any: ...
    def __radd__(self, other: Any, /) -> Any: ...
    def __sub__(self, other: Any, /) -> Any: ...
    def __rsub__(self, other: Any, /) -> Any: ...
    def __mul__(self, other: Any, /) -> Any: ...
    def __rmul__(self, other: Any, /) -> Any: ...
    def __and__(self, other: Any, /) -> Any: ...
    def __rand__(self, other: Any, /) -> Any: ...
    def __or__(self, other: Any, /) -> Any: ...
    def __ror__(self, other: Any, /) -> Any: ...
    def __eq__(self, other: Any, /) -> Any: ...
    def __ne__(self, other: Any, /) -> Any: ...
    def __le__(self, other: Any, /) -> Any: ...
    def __ge__(self, other: Any, /) -> Any: ...
    def __lt__(self, other: Any, /) -> Any: ...
    def __gt__(self, other: Any, /) -> Any: ...

@disjoint_base
class Leaf(Term):
    def __new__(cls, owner: Any, index: int, domain: Domain, name: str) -> Self: ...
    def __init__(self, owner: Any, index: int, domain: Domain, name: str) -> None: ...
    @property
    def _index(self) -> int: ...
    @property
    def _domain(self) -> Domain: ...
    @property
    def _name(self) -> str: ...

@disjoint_base
class Branch(Term):
    """An operation on the first `_count` of `_operands`, a list that a chain shares with its beginnings."""

    def __new__(
        cls, name: str, operands: list[Any], data: Any = None, total: bool = False, extends: Branch | None = None
    ) -> Self:
        """`total` vouches that the operator is defined for all the values that its operands will take."""
    def __init__(
        self, name: str, operands: list[Any], data: Any = ..., total: bool | None = ..., extends: Branch | None = ...
    ) -> None: ...
    @property
    def name(self) -> str: ...
    @property
    def _operands(self) -> list[Any]: ...
    @property
    def _count(self) -> int: ...
    @property
    def data(self) -> Any: ...

def chain(name: str, left: Any, right: Any) -> Any:
    """An operation on both, which extends one that has this operator already: so `sum` of n terms is O(n) and flat."""

def named(constraint: Any, name: str | None) -> tuple[Any, str | None]:
    """The two as a pair, which the cycle collector passes over if it can."""

def lower_by_shape(
    shapes: Any,
    constraints: Sequence[tuple[Any, Any]],
    variables: list[Any],
    terms: dict[int, Any],
    results: dict[Any, int],
) -> None:
    """The loop of lowering/shapes.py."""

@final
class Natives:
    """A list of `lowering.Native`, kept in flat arrays. Each selection gives pairs of a place and a constraint."""

    def __new__(cls) -> Self: ...
    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Any: ...
    def __setitem__(self, index: int, native: tuple[str, Sequence[int], Any], /) -> None: ...
    def __iter__(self) -> Iterator[Any]: ...
    def append(self, native: tuple[str, Sequence[int], Any]) -> None: ...
    def drop(self, places: Sequence[int]) -> None: ...
    def attribute(self, origin: int) -> None:
        """Gives those that have been added since the last call their origin."""
    def origin(self, place: int) -> int:
        """The place of the user's constraint that one came from; -1 for the objective and for presolve."""
    @property
    def columns(self) -> int:
        """The sum of the lengths of the scopes."""
    def of_kinds(self, kinds: Sequence[str], test: Callable[[Any], object] | None = None) -> list[tuple[int, Any]]:
        """`test` is asked once about data that many constraints share."""
    def with_any(self, variables: Sequence[int]) -> list[tuple[int, Any]]: ...
    def with_twins(self, kind: str) -> list[tuple[int, Any]]:
        """Those of a kind whose variables another of that kind has too, in any order; and perhaps a few more."""
    def with_repeats(self) -> list[tuple[int, Any]]: ...

@final
class Outline:
    """The sums, diagrams, maxima and minima of a problem, for presolve to search."""

    def __new__(cls, domains: Sequence[Sequence[int]], natives: Natives) -> Self: ...
    def arcs(self, is_marked: Sequence[bool]) -> list[tuple[int, int, int]]:
        """Triples (a, gap, b) of marked variables such that `a + gap <= b`. `~v` stands for minus variable v."""
    def follow_differences(self, is_marked: Sequence[bool], limits: Budget) -> list[tuple[int, int, int]] | None:
        """The variables that the arcs narrow, with their bounds; None if there is no solution."""
    def cliques(self, limits: Budget) -> list[list[tuple[int, int]]]:
        """Sets of variables that are all apart, each with how far the others are above it if they are not below."""

@final
class Rows:
    @staticmethod
    def from_buffer(cells: Any, height: int, arity: int) -> Rows:
        """From a buffer of native 64-bit integers, row after row."""
    @staticmethod
    def from_columns(columns: Sequence[tuple[Any, Sequence[_Cell] | None]], height: int, limits: Budget) -> Rows:
        """From a buffer a column: of codes, or of indices into a list of cells, with -1 for any code."""
    @staticmethod
    def scan(text: str, symbols: Sequence[Mapping[str, int] | None], limits: Budget) -> Rows:
        """From XCSP3 tuples. `symbols` gives the codes of each symbolic column."""
    @property
    def arity(self) -> int: ...
    @property
    def height(self) -> int: ...
    @property
    def is_plain(self) -> bool: ...
    def column(self, column: int) -> list[_Cell]: ...
    def numbered(self) -> Rows: ...
    def allows(self, row: Sequence[int]) -> bool: ...
    def diagram(self, domains: Sequence[_Codes] | None, limits: Budget) -> Diagram:
        """The rows within `domains`, which only plain rows can do without."""
    def digest(self) -> int: ...

@final
class Diagram:
    @staticmethod
    def full(domains: Sequence[_Codes], limits: Budget) -> Diagram: ...
    @staticmethod
    def unroll(
        states: int,
        moves: _Moves,
        empty_moves: Sequence[tuple[int, int]],
        start: int,
        finals: Sequence[int],
        alphabets: Sequence[Sequence[int | None]],
        limits: Budget,
    ) -> Diagram:
        """`alphabets[layer][symbol]` is the code of a symbol in that layer, if it has one."""
    @staticmethod
    def scan_moves(text: str, limits: Budget) -> tuple[list[str], list[str], list[bytes]]:
        """The states and the labels of XCSP3 transitions, and the three columns of moves as 32-bit numbers."""
    @staticmethod
    def layering(nodes: Sequence[object], moves: _Moves) -> tuple[int, list[int], list[list[int]]]:
        """The root, the terminals and each layer's symbols of edges that form a diagram; else InputError."""
    @staticmethod
    def from_states(
        arity: int,
        expand: Callable[[int, int], Sequence[tuple[int, int]]],
        accept: Callable[[int], object],
        limits: Budget,
    ) -> Diagram:
        """`expand(layer, state)` lists (code, next state) by increasing code. The start is state 0."""
    @staticmethod
    def linear(domains: Sequence[_Codes], weights: Sequence[int], low: int, high: int, limits: Budget) -> Diagram: ...
    @staticmethod
    def sequence(
        domains: Sequence[_Codes],
        counted: Sequence[_Codes],
        window: int,
        bounds: tuple[int, int],
        limits: Budget,
    ) -> Diagram: ...
    @staticmethod
    def tabulate(
        program: Sequence[tuple[str, Any]], domains: Sequence[_Codes], as_function: bool, limits: Budget
    ) -> Diagram: ...
    @staticmethod
    def decode(data: bytes, limits: Budget) -> Diagram: ...
    def encode(self) -> bytes: ...
    @property
    def arity(self) -> int: ...
    @property
    def node_count(self) -> int: ...
    @property
    def edge_count(self) -> int: ...
    @property
    def is_empty(self) -> bool: ...
    def alphabets(self) -> list[_Codes]: ...
    def differences(self) -> list[int | None]:
        """For rows (x, y): the least and the greatest y - x, the least that is 0 or more, the greatest 0 or less."""
    def layer_sizes(self) -> list[tuple[int, int]]:
        """The nodes and the edges of each layer."""
    def edges(self, layer: int) -> list[tuple[int, int, int]]: ...
    def contains(self, row: Sequence[int]) -> bool: ...
    def count(self, limits: Budget) -> int: ...
    def rows_after(self, after: Sequence[int] | None, most: int) -> list[tuple[int, ...]]: ...
    def rows_at(self, indices: Sequence[int], limits: Budget) -> list[list[int]]: ...
    def marginals(self, limits: Budget) -> list[list[int]]:
        """The rows that have each code of each alphabet."""
    def cheapest(self, costs: Sequence[Sequence[float]], limits: Budget) -> list[int] | None:
        """`costs` prices each code of each alphabet. It is exact if all are integers."""
    def supports(self, domains: Sequence[_Codes], limits: Budget) -> list[_Codes]: ...
    def combine(self, other: Diagram, operation: str, limits: Budget) -> Diagram: ...
    def complement(self, domains: Sequence[_Codes], limits: Budget) -> Diagram: ...
    def join(self, other: Diagram, columns: str, limits: Budget) -> Diagram:
        """`columns` has a letter a column of the result: l for ours, r for the other's, b for both's."""
    def project(self, kept: Sequence[int], limits: Budget) -> Diagram: ...
    def relabel(self, maps: Sequence[dict[int, int] | _Codes | None], limits: Budget) -> Diagram:
        """For each column: new codes, the codes to keep, or None to leave it alone."""
    def merge_columns(self, first: Sequence[int], limits: Budget) -> Diagram: ...
    def compose(self, domains: Sequence[_Codes], tables: Sequence[Sequence[Sequence[int]]], limits: Budget) -> Diagram:
        """The same on other variables. Each of `tables[i]` gives one of our columns, in turn, for all `domains[i]`."""
    def permute(self, order: Sequence[int], limits: Budget) -> Diagram: ...
    def sift(self, limits: Budget) -> tuple[Diagram, list[int]]: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Clauses:
    def __new__(cls, literals: bytes, variables: int, limits: Budget) -> Self:
        """From little-endian 32-bit literals as in DIMACS: ±(place in the scope + 1), and 0 after each clause."""
    @staticmethod
    def scan(text: bytes, limits: Budget) -> tuple[Clauses, int, bytes]:
        """From DIMACS: the clauses, the number of variables, and the line of each clause in native 64 bits."""
    def encode(self) -> bytes: ...
    def __len__(self) -> int: ...
    def clause(self, number: int) -> list[int]: ...
    def select(self, numbers: Sequence[int]) -> tuple[Clauses, list[int]]:
        """Some of the clauses over just their own variables, and the places that those have here."""
    def refute(
        self, variables: int, given: Sequence[tuple[int, bool]], limits: Budget
    ) -> tuple[bool | None, list[int]]:
        """Whether these places can have these values (None: hard to tell); if not, clauses that rule them out."""
    def hold(self, values: Sequence[int]) -> bool: ...

@final
class Compiler:
    def __new__(
        cls, variables: Sequence[_Codes], constraints: Iterable[tuple[str, Sequence[int], Any]], limits: Budget
    ) -> Self: ...
    @property
    def is_dense(self) -> bool:
        """Whether it takes a large share of the variables to cut the problem apart."""
    def advance(self, work: int, fail_limit: int | None, limits: Budget) -> Solutions | None:
        """Goes on for so much work, or until it has failed so often in all. After an error it is of no more use."""
    def statistics(self) -> tuple[int, int, int]:
        """Nodes, failures and cache hits."""

@final
class Solutions:
    @property
    def size(self) -> int:
        """The links in the graph of all solutions."""
    @property
    def is_empty(self) -> bool: ...
    def choose(self, choices: Sequence[tuple[int, int]], limits: Budget) -> Solutions:
        """Those in which each of these variables has that code."""
    def count(self, limits: Budget) -> int: ...
    def options(self, labels: dict[str, tuple[int, tuple[Any, ...] | None]], limits: Budget) -> dict[str, list[Any]]:
        """What some variables can be. `labels` has their names, their increasing numbers, and what codes stand for."""
    def rows_at(self, numbers: Sequence[int], limits: Budget) -> list[list[int]]:
        """The solutions that have these numbers, from 0 to the count."""
    def cheapest(self, costs: Sequence[tuple[int, int, float]], limits: Budget) -> list[int] | None:
        """`costs` has variables, codes and their costs; the rest are free. It is exact if all are integers."""
    def diagram(self, is_wanted: Sequence[bool], limits: Budget) -> tuple[Diagram, list[int]]:
        """The solutions over some variables, whatever is chosen, and the variable of each column."""

@final
class Space:
    def __new__(
        cls,
        variables: Sequence[_Codes],
        constraints: Iterable[tuple[str, Sequence[int], Any]],
        algorithm: str,
        cache: bool,
        in_order: bool,
        limits: Budget,
    ) -> Self: ...
    def choices(self) -> list[tuple[list[int], str | None, str, int, int]]:
        """For each distinct diagram: its constraints, the algorithm, the reason, its nodes and its edges."""
    def scopes(self) -> list[list[int]]: ...
    def run(self, propagator: int) -> bool | None:
        """Runs one propagator. None is a failure; else says whether it is at its own fixpoint."""
    def gac(self) -> bool: ...
    def narrow(self, decisions: Sequence[_Decision], limits: Budget) -> tuple[bool, int]:
        """Applies decisions and propagates. Gives whether that succeeded, and the work."""
    def ends(self, var: int) -> tuple[int, int]: ...
    def take_changes(self) -> list[int]: ...
    def push(self) -> None: ...
    def pop(self) -> None: ...
    def values(self, var: int) -> _Codes: ...
    def contains(self, var: int, value: int) -> bool: ...
    def assign(self, var: int, value: int) -> bool: ...
    def remove(self, var: int, value: int) -> bool: ...

# A diagram, its variables, limits on (layer, code, amount) sums, and side diagrams with their layers.
_Block: TypeAlias = tuple[
    Diagram,
    Sequence[int],
    Sequence[tuple[Sequence[tuple[int, int, int]], int]],
    Sequence[tuple[Diagram, Sequence[int]]],
]
# Terms of a place, a code or None, and a weight; and the ends of their sum.
_Row: TypeAlias = tuple[Sequence[tuple[int, int | None, int]], int | None, int | None]

@final
class Relaxation:
    """See src/relax.rs. `duals` are those of the rows after the objective, and a path comes with its block."""

    def __new__(cls, blocks: Sequence[_Block], plains: Sequence[int], rows: Sequence[_Row], limits: Budget) -> Self: ...
    @property
    def work(self) -> int:
        """That of the latest call."""
    @property
    def edge_count(self) -> int: ...
    def restricted(self, space: Space, limits: Budget) -> Relaxation: ...
    def allowed(self, space: Space) -> bytes:
        """For each slot, whether its value is in its domain."""
    def ends(self, space: Space) -> tuple[list[int], list[int]]:
        """The least and the greatest values of the plain variables."""
    def activity(self, slots: Sequence[int]) -> tuple[list[int], list[float]]:
        """The rows that some slots are in, and what they add to each."""
    def price(
        self, space: Space, duals: Sequence[float], most: int, limits: Budget
    ) -> tuple[int | None, float, list[tuple[int, list[int]]]]:
        """The exact bound, a guess at what exact pricing would give, and up to `most` cheap paths of each block."""
    def respond(self, space: Space, block: int, duals: Sequence[float], limits: Budget) -> tuple[int, list[int]] | None:
        """A cheap path of one block."""
    def cost_filter(self, duals: Sequence[float], objective: int | None) -> CostFilter | None: ...

@final
class CostFilter:
    """The data of a constraint of the kind "cost"."""

    @property
    def scope(self) -> list[int]: ...
    def run(self, space: Space, limits: Budget) -> tuple[bool, int]:
        """Filters once. Gives whether that succeeded, and the work."""

@final
class Search:
    def __new__(cls, space: Space, plan: Any, gac: Callable[[], bool] | None) -> Self: ...
    def prepare(self, limits: Budget) -> bool:
        """Propagates at the root, as threads and subproblems need. False if there is no solution."""
    def start_threads(self, count: int, keep_all: bool) -> None: ...
    def stop_threads(self) -> None: ...
    def run(
        self, most: int, keep_all: bool, seconds: float, limits: Budget, work: int | None = None
    ) -> Literal["paused", "complete", "fail limit"]:
        """Pauses at `most` solutions, after `seconds`, or once `self.work` has passed `work`."""
    @property
    def work(self) -> int:
        """Nodes and propagations so far, weighted by their size. On one thread it is the same in every run."""
    @property
    def rebuild_seconds(self) -> float:
        """How long it has taken, on one thread, to rebuild diagrams in the order of search."""
    @property
    def lower_bound(self) -> int | None:
        """The least value that the objective's variable can have in a solution, as far as the search knows."""
    def raise_lower_bound(self, bound: int) -> None:
        """Tells it a proven lower bound on that variable. It is complete once its incumbent reaches the bound."""
    def set_hint(self, hint: Sequence[tuple[int, int]]) -> None:
        """Variables and the codes to try first for them, until the next solution or for a few restarts."""
    def take(self) -> tuple[int, list[tuple[int, ...]]]:
        """The number of solutions found since the last call, and all of them or the latest."""
    def statistics(self) -> tuple[int, int, int, int, int]: ...
    def check(self, assumed: Sequence[int], work: int, limits: Budget) -> tuple[bool | None, list[int]]:
        """Whether these 0/1 variables can all be 1, or None after so much work; and if not, some that cannot."""
    def adopt(self, solution: Sequence[int]) -> None:
        """Takes over a solution of an optimisation from another search, if it is better than its own."""
    def join_portfolio(self) -> None:
        """Restarts over the whole tree, or goes on doing so."""
    def leave_portfolio(self, limits: Budget) -> None:
        """Stops restarting over the whole tree. Subproblems are from now on searched with no restarts."""
    def enter(self, path: Sequence[_Decision], depth: int) -> None:
        """Starts on a subproblem: `depth` decisions of `path`, and the negation of the next, if there is one."""
    def halve(self, path: Sequence[_Decision], depth: int, limits: Budget) -> None:
        """Enters a subproblem and pauses, so that the remainder is its two halves."""
    def remainder(self) -> tuple[list[_Decision], list[tuple[int, float]]]:
        """The path of a paused search, and the depth and the share of each subproblem that is left."""

_Fact: TypeAlias = tuple[int, int, int, list[int]]

def instruction_set() -> str:
    """The vector instructions in use: `baseline`, `avx2` or `avx512`."""

def start_log(space: Space) -> None:
    """For tests: from now on the space notes who removes what."""

def reasons(space: Space) -> list[tuple[_Fact | None, list[_Fact], bool]]:
    """For tests: facts that propagators made true, or None for a failure; each with its reason, and whether that was
    true before. A fact is a variable, its bounds, and values that it lacks."""
