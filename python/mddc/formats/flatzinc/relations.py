"""Tables, automata and diagrams in MiniZinc's encodings. Equal ones in a file share one MDD."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from ...budget import check_time, require
from ...diagram import MDD
from ...errors import InputError
from .syntax import IntegerSet
from .terms import Term, clip, ends, span

_known: ContextVar[dict[Hashable, MDD]] = ContextVar("the diagrams of a FlatZinc file")


@contextmanager
def sharing() -> Iterator[None]:
    """Inside the block, each diagram is built once."""
    token = _known.set({})
    try:
        yield
    finally:
        _known.reset(token)


def _shared(build: Callable[..., MDD], *parameters: object) -> MDD:
    known, key = _known.get(), (build, *parameters)
    if key not in known:
        known[key] = build(*parameters)
    return known[key]


def table(scope: Sequence[Term], cells: Sequence[int]) -> Term:
    """`scope` is a row of a table that is listed row by row."""
    if not scope or len(cells) % len(scope):
        raise InputError(f"{len(cells)} cells do not make rows for {len(scope)} variables")
    return bool(cells) and _shared(_rows, cells, len(scope)).on(scope)


def _rows(cells: Sequence[int], arity: int) -> MDD:
    return MDD.from_rows(zip(*[iter(cells)] * arity, strict=True))


def lookup(index: Term, entries: Sequence[int], result: Term) -> Term:
    """`result` is `entries[index]`, counting from 1."""
    return bool(entries) and _shared(_numbered, entries).on([index, result])


def _numbered(entries: Sequence[int]) -> MDD:
    return MDD.from_rows(enumerate(entries, 1))


def regular(scope: Sequence[Term], *automaton: object) -> Term:
    """An automaton accepts `scope`."""
    return _shared(_words, len(scope), *automaton).on(scope)


def _words(
    length: int,
    states: int,
    alphabet: int | IntegerSet,
    targets: Sequence[int | IntegerSet],
    start: int,
    finals: IntegerSet,
) -> MDD:
    """`targets` has a row for each state and a column for each symbol: a state, 0 for none, or a set of states."""
    alphabet = range(1, alphabet + 1) if isinstance(alphabet, int) else alphabet
    width = _size(alphabet)
    if not targets or len(targets) != states * width:
        raise InputError(f"there are {len(targets)} transitions for {states} states and {width} symbols")
    _check_states(range(start, start + 1), states)
    _check_states(finals, states)
    symbols = sorted(alphabet)
    moves: list[tuple[int, int, int]] = []
    for place, cell in enumerate(targets):
        if cell:
            reached = range(cell, cell + 1) if isinstance(cell, int) else cell
            _check_states(reached, states)
            _check_room(len(moves) + len(reached))
            moves += [(place // width + 1, symbols[place % width], target) for target in reached]
    return MDD.from_automaton(moves, start, finals, [symbols] * length)


def _check_states(members: IntegerSet, states: int) -> None:
    for state in ends(members) if members else ():
        if not 1 <= state <= states:
            raise InputError(f"there is no state {state}: the states are 1..{states}")


def diagram(scope: Sequence[Term], *graph: object) -> Term:
    """`scope` spells a path from node 1 to node 0."""
    bounds = [bound for item in scope for bound in span(item)] or [0]
    return _shared(_paths, len(scope), min(bounds), max(bounds), *graph).on(scope)


def _paths(
    length: int,
    low: int,
    high: int,
    node_count: int,
    levels: Sequence[int],
    edge_count: int,
    sources: Sequence[int],
    labels: Sequence[IntegerSet],
    targets: Sequence[int],
) -> MDD:
    """Labels are cut to `low`..`high`, since a model may write "any value" as a huge range."""
    if len(levels) != node_count or {len(sources), len(labels), len(targets)} != {edge_count}:
        raise InputError(f"the arrays of the diagram do not fit its {node_count} nodes and {edge_count} edges")
    if not levels or levels[0] != 1:
        raise InputError("node 1 is the root, and must be at level 1")
    level = dict(enumerate([length + 1, *levels]))
    domains: list[set[int]] = [set() for _ in range(length)]
    moves: list[tuple[int, int, int]] = []
    for source, label, target in zip(sources, labels, targets, strict=True):
        if not 1 <= level.get(source, 0) <= length or level.get(target) != level[source] + 1:
            raise InputError(f"the edge from node {source} to node {target} does not go down one level")
        values = clip(label, low, high)
        _check_room(len(moves) + _size(values))
        domains[level[source] - 1].update(values)
        moves += [(source, value, target) for value in values]
    return MDD.from_automaton(moves, 1, [0], domains)


def _size(values: IntegerSet) -> int:
    return max(values.stop - values.start, 0) if isinstance(values, range) else len(values)


def _check_room(moves: int) -> None:
    check_time()
    require("values", moves, "the number of transitions")
