"""Reads XCSP3 satisfaction problems of `extension`, `mdd`, `regular` and `instantiation` constraints.

It shares no code with mddc's reader, so a fault in either shows as a disagreement between solvers.
Tuples are scanned by NumPy: a peer should not be charged for a slow reader.
"""

import itertools
import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benches import BenchError
from benches.harness.instance import Automaton, Group, Instance, Table

_STAR = -(2**62)
_MAX_VALUES = 50_000_000
_PUNCTUATION = str.maketrans("(),", "   ")


class UnreadableError(BenchError):
    """The file is malformed, or needs more of XCSP3 than this reader knows."""


def read(path: Path) -> Instance:
    """Variables that no constraint uses are left out, as XCSP3 solvers do."""
    try:
        root = ET.parse(path).getroot()
        if root.get("type") != "CSP":
            raise UnreadableError(f"a problem of type {root.get('type')}")
        reader = _Reader(_child(root, "variables"))
        groups = list(reader.groups(_child(root, "constraints")))
    except (ET.ParseError, ValueError, LookupError) as error:
        raise UnreadableError(f"{type(error).__name__}: {error}") from error
    used = sorted({variable for group in groups for scope in group.scopes for variable in scope})
    number = {variable: index for index, variable in enumerate(used)}
    for group in groups:
        group.scopes = [[number[variable] for variable in scope] for scope in group.scopes]
    return Instance([reader.domains[variable] for variable in used], groups)


def _child(element: ET.Element, tag: str) -> ET.Element:
    if (child := element.find(tag)) is None:
        raise UnreadableError(f"<{element.tag}> without <{tag}>")
    return child


def _words(element: ET.Element) -> list[str]:
    return (element.text or "").translate(_PUNCTUATION).split()


def _span(word: str) -> range:
    low, _, high = word.partition("..")
    if int(high or low) - int(low) > _MAX_VALUES:
        raise UnreadableError(f"the range {word} is too wide")
    return range(int(low), int(high or low) + 1)


def _values(element: ET.Element) -> list[int]:
    return sorted({value for word in _words(element) for value in _span(word)})


class _Reader:
    def __init__(self, variables: ET.Element) -> None:
        self.domains: dict[int, list[int]] = {}
        self._arrays: dict[str, np.ndarray] = {}
        count = 0
        for element in variables:
            if element.get("type", "integer") != "integer":
                raise UnreadableError(f"{element.get('type')} variables")
            shape = [int(size) for size in re.findall(r"\d+", element.get("size", ""))]
            cells = np.arange(count, count + math.prod(shape))
            count += len(cells)
            self._arrays[element.attrib["id"]] = cells.reshape(shape)
            self._declare(variables.find(f"*[@id='{element.get('as')}']"), element, cells.tolist())

    def _declare(self, model: ET.Element | None, element: ET.Element, cells: list[int]) -> None:
        if model is not None and len(model):
            raise UnreadableError("a copy of an array with mixed domains")
        for part in list(element) or [element if model is None else model]:
            names = part.get("for", "others").split()
            chosen = [c for c in cells if c not in self.domains] if names == ["others"] else self._list(names)
            self.domains |= dict.fromkeys(chosen, _values(part))

    def _list(self, words: list[str]) -> list[int]:
        """The variables of a compact list, such as `y x[2..4][]`."""
        variables = []
        for word in words:
            name, *indices = word.replace("]", "").split("[")
            spans = [_span(index) if index else None for index in indices]
            slices = tuple(slice(span.start, span.stop) if span else slice(None) for span in spans)
            variables += self._arrays[name][slices].ravel().tolist()
        return variables

    def groups(self, parent: ET.Element) -> Iterator[Group]:
        for element in parent:
            if element.tag == "block":
                yield from self.groups(element)
            elif element.tag == "group":
                yield from self._post(element[0], [self._list(_words(args)) for args in element[1:]])
            else:
                yield from self._post(element, [[]])

    def _post(self, element: ET.Element, arguments: list[list[int]]) -> Iterator[Group]:
        if element.tag not in ("extension", "mdd", "regular", "instantiation"):
            raise UnreadableError(f"<{element.tag}>")
        scopes = [self._scope(_words(_child(element, "list")), given) for given in arguments]
        if element.tag in ("mdd", "regular"):
            yield Group(_automaton(element), scopes)
            return
        table = _table(element, len(scopes[0]))
        if not (table.rows == _STAR).any():
            yield Group(table, scopes)
            return
        for scope in scopes:
            rows = _expand_stars(table.rows, [self.domains[variable] for variable in scope])
            yield Group(Table(rows, table.allowed), [scope])

    def _scope(self, template: list[str], given: list[int]) -> list[int]:
        rest = max((int(word[1:]) + 1 for word in template if re.fullmatch(r"%\d+", word)), default=0)
        scope = []
        for word in template:
            if word == "%...":
                scope += given[rest:]
            else:
                scope += [given[int(word[1:])]] if word.startswith("%") else self._list([word])
        if not all(variable in self.domains for variable in scope):
            raise UnreadableError("a variable without a domain")
        return scope


def _table(element: ET.Element, arity: int) -> Table:
    body = element[-1]
    if element.tag == "instantiation":
        runs = (word.partition("x") for word in _words(body))
        cells = np.array([int(value) for value, _, times in runs for _ in range(int(times or 1))])
    elif "(" in (text := body.text or ""):
        cells = np.fromstring(text.translate(_PUNCTUATION).replace("*", str(_STAR)), np.int64, sep=" ")
    else:
        cells = np.array(_values(body), np.int64)
    return Table(cells.reshape(-1, arity), allowed=body.tag != "conflicts")


def _expand_stars(rows: np.ndarray, domains: list[list[int]]) -> np.ndarray:
    for column, domain in enumerate(domains):
        starred = rows[:, column] == _STAR
        if rows.size + rows[starred].size * len(domain) > _MAX_VALUES:
            raise UnreadableError("a table whose stars stand for too many rows")
        copies = np.repeat(rows[starred], len(domain), axis=0)
        copies[:, column] = np.tile(domain, starred.sum())
        rows = np.concatenate([rows[~starred], copies])
    return rows


def _automaton(element: ET.Element) -> Automaton:
    words = _words(_child(element, "transitions"))
    sources, values, targets = words[0::3], [int(word) for word in words[1::3]], words[2::3]
    if len(set(zip(sources, values, strict=True))) < len(sources):
        raise UnreadableError(f"a non-deterministic <{element.tag}>")
    if element.tag == "mdd":
        (start,), finals = set(sources) - set(targets), sorted(set(targets) - set(sources))
    else:
        (start,), finals = _words(_child(element, "start")), _words(_child(element, "final"))
    number = dict(zip(dict.fromkeys([start, *sources, *targets, *finals]), itertools.count()))
    transitions = [(number[s], v, number[t]) for s, v, t in zip(sources, values, targets, strict=True)]
    return Automaton(transitions, [number[state] for state in finals], layered=element.tag == "mdd")
