"""Seeded generators for ten families from the literature on table and diagram constraints."""

import itertools
import random
import string
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benches.harness import install
from benches.harness.instance import Automaton, Group, Instance, Table

_FALSE, _TRUE = -1, 0


class _RandomDiagram:
    """Grows depth first. Once a layer has `size` finished nodes, an edge into it may reuse one."""

    def __init__(self, rng: random.Random, arity: int, size: int, density: float, sharing: float) -> None:
        self._rng, self._size, self._density, self._sharing = rng, size, density, sharing
        # By height above the terminal. A node that is grown twice is twice as likely to be reused.
        self._finished: list[list[int]] = [[] for _ in range(arity + 1)]
        self._nodes: dict[tuple[int, ...], int] = {}
        self._root = self._grow(arity)

    def _grow(self, height: int) -> int:
        if height == 0:
            return _TRUE if self._rng.random() < self._density else _FALSE
        finished = self._finished[height]
        if len(finished) >= self._size and self._rng.random() < self._sharing:
            return self._rng.choice(finished)
        children = tuple(self._grow(height - 1) for _ in range(self._size))
        if max(children) == _FALSE:
            return _FALSE
        finished.append(self._nodes.setdefault(children, len(self._nodes) + 1))
        return finished[-1]

    def automaton(self) -> Automaton:
        """Counting down from the root, which was finished last, puts parents before their children."""
        transitions = [
            (self._root - node, value, self._root - child)
            for children, node in reversed(self._nodes.items())
            for value, child in enumerate(children)
            if child != _FALSE
        ]
        return Automaton(_breadth_first(transitions), [self._root], layered=True)


def _breadth_first(transitions: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """XCSP3 tools expect the transitions of a diagram layer by layer."""
    depth = {0: 0}
    for source, _, target in transitions:
        depth[target] = depth[source] + 1
    return sorted(transitions, key=lambda transition: depth[transition[0]])


def _uniform(variables: int, size: int, groups: list[Group]) -> Instance:
    return Instance([list(range(size))] * variables, groups)


def random_mdds(rng: random.Random, *, sharing: float) -> Instance:
    """56 diagrams of arity 7 over 25 variables of 5 values."""
    diagrams = [_RandomDiagram(rng, 7, 5, 0.5, sharing).automaton() for _ in range(56)]
    return _uniform(25, 5, [Group(diagram, [rng.sample(range(25), 7)]) for diagram in diagrams])


def shared_bdd(rng: random.Random, *, arity: int, constraints: int, density: float) -> Instance:
    """A single binary diagram, on many subsets of 21 variables."""
    diagram = _RandomDiagram(rng, arity, 2, density, 0.1).automaton()
    scopes = [sorted(rng.sample(range(21), arity)) for _ in range(constraints)]
    return _uniform(21, 2, [Group(diagram, scopes)])


def random_tables(rng: random.Random, *, arity: int, size: int, constraints: int, density: float) -> Instance:
    """Tables over 20 variables, each row kept with probability `density`: little to compress."""
    coins = np.random.default_rng(rng.getrandbits(64))
    tables = [Table(np.argwhere(coins.random([size] * arity) < density)) for _ in range(constraints)]
    return _uniform(20, size, [Group(table, [rng.sample(range(20), arity)]) for table in tables])


def crossword(rng: random.Random, *, height: int, width: int) -> Instance:
    """A rectangle of words with no black cell. The seed shuffles the alphabet, and so the search."""
    alphabet = "".join(rng.sample(string.ascii_lowercase, 26))
    entries = install.word_list().read_text(encoding="utf-8").split()
    words = {tuple(map(alphabet.index, entry)) for entry in entries if set(entry).issubset(alphabet)}
    cells = np.arange(height * width).reshape(height, width)
    groups = [
        Group(Table(np.array(sorted(word for word in words if len(word) == lines.shape[1]))), lines.tolist())
        for lines in (cells, cells.T)
    ]
    return _uniform(cells.size, 26, groups)


def nonogram(rng: random.Random, *, side: int, density: float) -> Instance:
    """The puzzle whose clues describe a square of noise."""
    picture = [rng.random() < density for _ in range(side * side)]
    cells = np.arange(side * side).reshape(side, side)
    groups = []
    for line in cells.tolist() + cells.T.tolist():
        clue = [len(list(run)) for black, run in itertools.groupby(line, picture.__getitem__) if black]
        groups.append(Group(clue_automaton(clue), [line]))
    return _uniform(cells.size, 2, groups)


def clue_automaton(clue: list[int]) -> Automaton:
    """Accepts the lines whose runs of ones have the lengths in `clue`."""
    transitions, gap = [(0, 0, 0)], 0
    for length in clue:
        end = gap + length
        transitions += [(state, 1, state + 1) for state in range(gap, end)]
        gap = end + 1
        transitions += [(end, 0, gap), (gap, 0, gap)]
    return Automaton(transitions, [gap - 1, gap] if clue else [0])


def random_automata(rng: random.Random) -> Instance:
    """12 automata of 60 states, each on 20 of 40 variables of 5 values: too many rows for a table."""
    groups = []
    for _ in range(12):
        # The first move is always kept, so that the start is no dead end.
        first, *others = itertools.product(range(60), range(5))
        moves = [first, *(move for move in others if rng.random() < 0.8)]
        transitions = [(state, value, rng.randrange(60)) for state, value in moves]
        entered = sorted({transition[2] for transition in transitions})
        groups.append(Group(Automaton(transitions, entered[::2]), [sorted(rng.sample(range(40), 20))]))
    return _uniform(40, 5, groups)


FAMILIES: dict[str, Callable[[random.Random], Instance]] = {
    "mdd-half": partial(random_mdds, sharing=0.3),
    "mdd-shared": partial(random_mdds, sharing=0.7),
    "bdd-15": partial(shared_bdd, arity=15, constraints=2713, density=0.79),
    "bdd-18": partial(shared_bdd, arity=18, constraints=133, density=0.78),
    "rand-3": partial(random_tables, arity=3, size=20, constraints=60, density=0.368),
    "rand-8": partial(random_tables, arity=8, size=5, constraints=18, density=0.2),
    "crossword-5x7": partial(crossword, height=5, width=7),
    "crossword-7x8": partial(crossword, height=7, width=8),
    "nonogram-25": partial(nonogram, side=25, density=0.42),
    "automata": random_automata,
}


def draws(family: str, seed: int) -> Iterator[Instance]:
    """Endless draws from a family, the same ones for the same seed."""
    rng = random.Random(f"{seed}:{family}")
    while True:
        yield FAMILIES[family](rng)


def write_xcsp3(instance: Instance, path: Path) -> None:
    """Writes an instance whose variables all have one domain, as the array `x`."""
    root = ET.Element("instance", format="XCSP3", type="CSP")
    array = ET.SubElement(ET.SubElement(root, "variables"), "array", id="x")
    array.set("size", f"[{len(instance.domains)}]")
    array.text = " ".join(map(str, instance.domains[0]))
    constraints = ET.SubElement(root, "constraints")
    for group in instance.groups:
        lists = [" ".join(f"x[{variable}]" for variable in scope) for scope in group.scopes]
        if len(lists) == 1:
            constraints.append(_constraint(group.relation, lists[0]))
            continue
        element = ET.SubElement(constraints, "group")
        element.append(_constraint(group.relation, "%..."))
        for scope in lists:
            ET.SubElement(element, "args").text = scope
    ET.indent(root)
    ET.ElementTree(root).write(path, encoding="unicode")


def _constraint(relation: Table | Automaton, scope: str) -> ET.Element:
    parts = {"list": scope}
    if isinstance(relation, Table):
        tag, (count, arity) = "extension", relation.rows.shape
        template = f"({','.join(['%d'] * arity)})" * count
        parts["supports" if relation.allowed else "conflicts"] = template % (*relation.rows.ravel().tolist(),)
    else:
        tag = "mdd" if relation.layered else "regular"
        parts["transitions"] = "".join(f"(s{s},{value},s{t})" for s, value, t in relation.transitions)
        if not relation.layered:
            parts |= {"start": "s0", "final": " ".join(f"s{state}" for state in relation.finals)}
    element = ET.Element(tag)
    for name, text in parts.items():
        ET.SubElement(element, name).text = text
    return element
