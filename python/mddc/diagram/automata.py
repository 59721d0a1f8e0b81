"""Automata, lists of edges, regexes and state functions, each unrolled into a diagram by the core."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import chain, count
from operator import itemgetter
from typing import Any

from .. import _core
from ..budget import budget, check_time, require
from ..errors import InputError
from ..labels import check_word
from ..values import Codes, Domain, Value, as_list, as_value, compact, show, union


class Moves:
    """(source, value, target) triples, with the states and the values numbered."""

    def __init__(self, triples: Any, more_states: Iterable[Hashable] = ()) -> None:
        listed = as_list(triples, "the transitions")
        try:
            if set(map(len, listed)) - {3}:
                raise TypeError
            sources, labels, targets = (list(map(itemgetter(part), listed)) for part in range(3))
            self.states = _numbering(chain(sources, targets, more_states))
            symbols = _numbering(labels)
        except (TypeError, LookupError, OverflowError):
            raise _fault(listed) from None
        self.values = []
        for label in symbols:
            try:
                self.values.append(as_value(label))
            except InputError as error:
                raise InputError(f"transition {labels.index(label)}: {error}") from None
        state = self.states.__getitem__
        self.numbers: tuple[Sequence[int], Sequence[int], Sequence[int]] = (
            list(map(state, sources)),
            list(map(symbols.__getitem__, labels)),
            list(map(state, targets)),
        )

    @classmethod
    def scan(cls, text: str, value_of: Callable[[str], Value]) -> "Moves":
        """From text such as `(a,0,b)(b,1,a)`, which the core cuts up."""
        moves = cls(())
        states, labels, (sources, symbols, targets) = _core.Diagram.scan_moves(text, budget())
        moves.numbers = array("I", sources), array("I", symbols), array("I", targets)
        moves.states, moves.values = dict(zip(states, count())), list(map(value_of, labels))
        return moves

    def number(self, state: Hashable) -> int:
        """That of a state, which need not be in any move."""
        return self.states.setdefault(state, len(self.states))


def _numbering(items: Iterable[Any]) -> dict[Any, int]:
    distinct = dict.fromkeys(items)
    return dict(zip(distinct, range(len(distinct)), strict=True))


def _fault(transitions: list[Any]) -> InputError:
    """Finds out, the slow way, why transitions could not be numbered."""
    for number, item in enumerate(transitions):
        try:
            if len(item) == 3 and {item[0], item[1], item[2]}:
                continue
        except (TypeError, LookupError, OverflowError):
            pass
        return InputError(f"transition {number}, {show(item)}, is not a (source, value, target) triple")
    return InputError("the start and the final states must be hashable")


class Automaton:
    """A finite automaton, deterministic or not. As a relation it has as many columns as it is given domains."""

    def __init__(
        self, moves: Moves, start: int, finals: Sequence[int], empty_moves: Sequence[tuple[int, int]] = ()
    ) -> None:
        self.state_count, self.numbers, self.values = len(moves.states), moves.numbers, moves.values
        self.start, self.finals, self.empty_moves = start, finals, empty_moves

    @classmethod
    def from_transitions(cls, transitions: Any, start: Hashable, finals: Iterable[Hashable]) -> "Automaton":
        if isinstance(finals, str):
            raise InputError(f"the final states must be a collection, such as [{finals!r}], not one string")
        finals = as_list(finals, "the final states")
        moves = Moves(transitions, [start, *finals])
        return cls(moves, moves.states[start], [moves.states[state] for state in finals])

    @classmethod
    def from_regex(cls, pattern: str, domains: Sequence[Domain]) -> "Automaton":
        from .regex import parse_regex

        nfa = parse_regex(pattern, union(domains).values, len(domains))
        moves = Moves(nfa.transitions, chain([nfa.start, nfa.final], *nfa.empty_moves))
        empty_moves = [(moves.states[source], moves.states[target]) for source, target in nfa.empty_moves]
        return cls(moves, moves.states[nfa.start], [moves.states[nfa.final]], empty_moves)

    def diagram(self, domains: Sequence[Domain]) -> _core.Diagram:
        """The accepted words that have one value from each domain."""
        distinct = set(domains)
        require("edges", len(distinct) * len(self.values), "the automaton's values in each distinct domain")
        codes = {}
        for domain in distinct:
            check_time()
            codes[domain] = list(map(domain.code, self.values))
        alphabets = [codes[domain] for domain in domains]
        return _core.Diagram.unroll(
            self.state_count, self.numbers, self.empty_moves, self.start, self.finals, alphabets, budget()
        )

    def mentioned(self, column: int) -> Codes:
        """The integers that it can read."""
        return compact(value for value in self.values if not isinstance(value, str))

    @cached_property
    def _by_source(self) -> list[int]:
        return sorted(range(len(self.numbers[0])), key=self.numbers[0].__getitem__)

    @cached_property
    def _targets(self) -> dict[int, dict[Value | None, list[int]]]:
        """The moves from the states that a word has passed through. A large diagram has many more."""
        return {}

    @cached_property
    def _empty_targets(self) -> dict[int, list[int]]:
        targets: dict[int, list[int]] = {}
        for source, target in self.empty_moves:
            targets.setdefault(source, []).append(target)
        return targets

    def _moves_from(self, state: int) -> dict[Value | None, list[int]]:
        if state not in self._targets:
            (sources, symbols, targets), order = self.numbers, self._by_source
            first, end = (find(order, state, key=sources.__getitem__) for find in (bisect_left, bisect_right))
            found: dict[Value | None, list[int]] = {None: self._empty_targets.get(state, [])}
            for move in order[first:end]:
                found.setdefault(self.values[symbols[move]], []).append(targets[move])
            self._targets[state] = found
        return self._targets[state]

    def allows(self, codes: Sequence[int], domains: Sequence[Domain]) -> bool:
        """Runs the automaton on one word, without the diagram."""

        def step(states: set[int], value: Value | None) -> set[int]:
            return {target for state in states for target in self._moves_from(state).get(value, ())}

        def close(states: set[int]) -> set[int]:
            fresh = states if self.empty_moves else set()
            while fresh := step(fresh, None) - states:
                states |= fresh
            return states

        states = close({self.start})
        for code, domain in zip(codes, domains, strict=True):
            states = close(step(states, domain.value(code)))
        return not states.isdisjoint(self.finals)


def layered(edges: Moves) -> tuple[Automaton, Sequence[Sequence[int]] | None]:
    """The automaton of a diagram's edges, and the symbols in each layer. With no edges the layers are unknown."""
    if not edges.states:
        return Automaton(Moves((), ["root"]), 0, []), None
    root, terminals, layers = _core.Diagram.layering(list(edges.states), edges.numbers)
    return Automaton(edges, root, terminals), layers


def from_edges(edges: Any, domains: tuple[Domain, ...] | None) -> tuple[_core.Diagram, tuple[Domain, ...]]:
    """The diagram that a list of edges spells, and its domains."""
    moves = Moves(edges)
    automaton, layers = layered(moves)
    if layers is None:
        if domains is None:
            raise InputError("there are no edges, so the columns must be given in `domains`")
        return automaton.diagram(domains), domains
    if domains is None:
        keys = list(map(tuple, layers))
        seen = {symbols: Domain([moves.values[symbol] for symbol in symbols]) for symbols in set(keys)}
        domains = tuple(seen[symbols] for symbols in keys)
    elif len(domains) != len(layers):
        end = show(list(moves.states)[automaton.finals[0]])
        raise InputError(f"the paths to node {end} have {len(layers)} edges, but there are {len(domains)} domains")
    check_word(moves.values, domains)
    return automaton.diagram(domains), domains


def from_states(
    domains: Sequence[Domain],
    start: Hashable,
    step: Callable[[Any, int, Any], Hashable | None],
    accept: Callable[[Any], object] | None,
) -> _core.Diagram:
    """Unrolls a state machine written in Python. Only two layers of states are held at a time."""
    require("values", max((domain.size for domain in domains), default=0), "a domain to be listed")
    states: list[Any] = [start]
    following: dict[Hashable, int] = {}
    depth = 0

    def state_at(layer: int, number: int) -> Any:
        nonlocal states, following, depth
        if layer > depth:
            states, following, depth = list(following), {}, layer
        return states[number]

    def expand(layer: int, number: int) -> list[tuple[int, int]]:
        state, edges = state_at(layer, number), []
        for code, value in zip(domains[layer].codes, domains[layer].values, strict=True):
            check_time()
            if (reached := step(state, layer, value)) is not None:
                try:
                    edges.append((code, following.setdefault(reached, len(following))))
                except TypeError:
                    raise InputError(f"layer {layer}: the state {show(reached)} is not hashable") from None
        # A state in Python takes about as much memory as sixteen edges.
        require("edges", 16 * len(following), "the number of states in one layer")
        return edges

    def accepts(number: int) -> object:
        check_time()
        return accept is None or accept(state_at(len(domains), number))

    return _core.Diagram.from_states(len(domains), expand, accepts, budget())


def from_predicate(domains: Sequence[Domain], test: Callable[..., object]) -> _core.Diagram:
    """Tries every combination. A state is the row so far, until the last layer tests it."""
    combinations = 1
    for domain in domains:
        combinations *= domain.size
        require("edges", combinations, "the number of combinations to test")

    def step(row: tuple[Value, ...], layer: int, value: Value) -> tuple[Value, ...] | None:
        if layer + 1 < len(domains):
            return (*row, value)
        return () if test(*row, value) else None

    return from_states(domains, (), step, None if domains else lambda _: test())
