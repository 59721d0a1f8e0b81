"""Variables and arrays. Only those that a constraint or the objective names get into the model."""

import re
from collections.abc import Iterable, Sequence
from math import prod
from typing import NamedTuple

from ...budget import check_time, require
from ...errors import InputError, UnsupportedError
from ...expressions.expression import Variable
from ...model import Model
from ...values import Domain, show
from .document import Node
from .operators import integer, integer_or_range, member, split_wide

_NAME = r"[^\W\d]\w*+"
_INDICES = r"(?:\[[^\[\]]*+\])*+"
REFERENCE = re.compile(rf"({_NAME})({_INDICES})")
# Neither an operator, nor the x of a repeat such as 0x4.
MENTION = re.compile(rf"(?<![\w*]){_NAME}{_INDICES}(?!\s*+\()")


class Values(NamedTuple):
    """A declared domain. If it is too large to list and has gaps, `domain` is its hull and `parts` its ranges."""

    domain: Domain
    parts: list[int | range] | None = None


class Array:
    """An array, or with no dimensions a variable. Cells are numbered in row order."""

    def __init__(self, name: str, shape: Sequence[int]) -> None:
        self.name, self.shape = name, shape
        self.default: Values | None = None
        self.special: dict[int, Values] = {}
        self.used: set[int] = set()
        self.variables: dict[int, Variable] = {}

    def axes(self, indices: str) -> list[range]:
        """What `[][2..4][1]` selects in each dimension."""
        parts = indices[1:-1].split("][") if indices else []
        if len(parts) != len(self.shape):
            raise InputError(f"{show(self.name + indices)} needs {len(self.shape)} indices, not {len(parts)}")
        axes = []
        for part, length in zip(parts, self.shape, strict=True):
            chosen = integer_or_range(part) if part else range(length)
            axes.append(range(chosen, chosen + 1) if isinstance(chosen, int) else chosen)
            if not 0 <= axes[-1].start < axes[-1].stop <= length:
                raise InputError(f"{show(self.name + indices)} is outside an array of size {list(self.shape)}")
        return axes

    def cells(self, indices: str) -> list[int]:
        cells = [0]
        for axis, length in zip(self.axes(indices), self.shape, strict=True):
            cells = [cell * length + index for cell in cells for index in axis]
        return cells

    def cell_name(self, cell: int) -> str:
        suffix = ""
        for length in reversed(self.shape):
            cell, index = divmod(cell, length)
            suffix = f"[{index}]{suffix}"
        return self.name + suffix


class Variables:
    """The declarations of a file: first `read` each, then `use` the references, then `declare`."""

    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self.symbols: set[str] = set()
        self._domains: dict[tuple[str, str], Values] = {}
        self._cells: dict[str, tuple[Array, list[int]]] = {}
        self._declared = self._selected = 0

    def read(self, node: Node) -> None:
        is_array = node.tag == "array"
        node.allow(("type", "as", "size") if is_array else ("type", "as"), ["domain"] * is_array, not node.children)
        name, kind = node.attributes.get("id", ""), node.attributes.get("type", "integer")
        if kind not in ("integer", "symbolic"):
            raise UnsupportedError(f"variables of type {show(kind)} are not supported")
        if not re.fullmatch(_NAME, name):
            raise InputError(f"<{node.tag}> needs an id made of letters, digits and _, not {show(name)}")
        if name in self.arrays:
            raise InputError(f"{name} is declared twice")
        array = Array(name, _shape(node.attributes.get("size", "")) if is_array else ())
        self._declared += prod(array.shape)
        require("variables", self._declared, f"the number of variables up to {name}")
        if "as" in node.attributes:
            self._copy(node, array)
        elif not node.children:
            array.default = self._values(node.text, kind)
        self.arrays[name] = array
        for child in node.children:
            self._read_domain(child, array, kind)

    def _copy(self, node: Node, array: Array) -> None:
        original = self.arrays.get(node.attributes["as"])
        if original is None:
            raise InputError(f"as={show(node.attributes['as'])} names no earlier variable or array")
        if node.has_text or node.children:
            raise InputError(f"{array.name} has both a domain and `as`")
        if original.special and original.shape != array.shape:
            raise InputError(f"{original.name} has several domains, so {array.name} must have the same size")
        array.default, array.special = original.default, original.special

    def _read_domain(self, node: Node, array: Array, kind: str) -> None:
        node.allow(["for"])
        values, references = self._values(node.text, kind), node.attributes.get("for", "").split()
        if not references:
            raise InputError("<domain> needs the attribute `for`")
        for reference in references:
            if reference == "others" and array.default is None:
                array.default = values
                continue
            owner, cells = self._select(reference) or (None, [])
            if owner is not array:
                raise InputError(f"{show(reference)} is not a part of {array.name} that lacks a domain")
            if not array.special.keys().isdisjoint(cells):
                raise InputError(f"{show(reference)} is given a second domain")
            array.special.update(dict.fromkeys(cells, values))

    def _values(self, text: str, kind: str) -> Values:
        check_time()
        if (text, kind) not in self._domains:
            if kind == "symbolic":
                self.symbols.update(text.split())
            values = Values(Domain(text.split())) if kind == "symbolic" else _integers(text)
            if not values.domain.codes:
                raise InputError("the domain is empty")
            self._domains[text, kind] = values
        return self._domains[text, kind]

    def _select(self, reference: str) -> tuple[Array, list[int]] | None:
        if reference not in self._cells:
            check_time()
            match = REFERENCE.fullmatch(reference)
            if match is None or match[1] not in self.arrays:
                return None
            cells = self.arrays[match[1]].cells(match[2])
            self._selected += len(cells)
            require("edges", self._selected, "the number of cells in all the compact lists")
            self._cells[reference] = self.arrays[match[1]], cells
        return self._cells[reference]

    def use(self, references: Iterable[str]) -> None:
        """Marks variables as used. Other words are passed over."""
        for reference in references:
            if found := self._select(reference):
                found[0].used.update(found[1])

    def declare(self, model: Model) -> None:
        """Adds the used variables to the model, in the order of the file."""
        for array in self.arrays.values():
            for cell in sorted(array.used):
                if values := array.special.get(cell, array.default):
                    variable = array.variables[cell] = model.var(values.domain, array.cell_name(cell))  # type: ignore[arg-type]
                    if values.parts:
                        model.add(member(variable, values.parts), name=f"the domain of {variable.name}")

    def lookup(self, reference: str) -> list[Variable] | None:
        """The variables that a reference stands for. A compact list passes over cells that have no domain."""
        if (found := self._select(reference)) is None:
            return None
        array, cells = found
        variables = [array.variables[cell] for cell in cells if cell in array.variables]
        if not variables and len(cells) == 1:
            raise InputError(f"{reference} has no domain")
        return variables

    def matrix(self, reference: str) -> list[list[Variable]]:
        """The rows of a reference such as `x[2][][1..3]`."""
        match, variables = REFERENCE.fullmatch(reference), self.lookup(reference)
        if match is None or variables is None:
            raise InputError(f"expected a matrix, found {show(reference)}")
        axes = zip(self.arrays[match[1]].axes(match[2]), match[2][1:-1].split("]["), strict=False)
        lengths = [len(axis) for axis, written in axes if not written or ".." in written]
        if len(lengths) != 2 or len(variables) != prod(lengths):
            raise InputError(f"{reference} is not a matrix: it needs two dimensions, and a domain in every cell")
        return [variables[start : start + lengths[1]] for start in range(0, len(variables), lengths[1])]


def _shape(text: str) -> list[int]:
    if not re.fullmatch(r"(?:\s*\[\s*0*[1-9][0-9]*\s*\])++\s*", text):
        raise InputError(f"an array needs a size such as [3][4], not {show(text)}")
    lengths = re.findall("[0-9]+", text)
    require("nesting", len(lengths), "the number of dimensions")
    return list(map(integer, lengths))


def _integers(text: str) -> Values:
    parts = list(map(integer_or_range, text.split()))
    listed, wide = split_wide(parts)
    if not wide:
        return Values(Domain(listed))
    ends = [codes[end] for codes in (listed, *wide) if codes for end in (0, -1)]
    return Values(Domain(range(min(ends), max(ends) + 1)), parts)
