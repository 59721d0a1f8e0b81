"""Merges the variables that MiniZinc introduced only as copies of others, mostly through `bool2int`."""

from ...budget import in_time
from .items import Array, Unknown
from .program import Program
from .terms import intersection

_EQUALITIES = {"bool2int", "int_eq", "bool_eq"}


def merge_copies(program: Program) -> None:
    """Replaces each copy by its original throughout `program`. The model's own variables keep their names."""
    originals: dict[Unknown, Unknown] = {}

    def original(item: Unknown) -> Unknown:
        path = []
        while item in originals:
            path.append(item)
            item = originals[item]
        originals.update(dict.fromkeys(path, item))
        return item

    for place, constraint in program.constraints.named(_EQUALITIES.__contains__):
        pair = constraint.unknowns or constraint.pattern
        if len(pair) == 2 and type(pair[0]) is type(pair[1]) is Unknown:
            first, copy = map(original, pair) if pair[0] in originals or pair[1] in originals else pair
            if first.is_introduced > copy.is_introduced:
                first, copy = copy, first
            if copy.is_introduced and copy is not first:
                if first.domain != copy.domain:
                    first.domain = intersection(first.domain, copy.domain)
                originals[copy] = first
                program.constraints.dropped.add(place)
    program.unknowns = [unknown for unknown in program.unknowns if unknown not in originals]
    program.originals = {
        copy: original(copy) if first in originals else first for copy, first in list(originals.items())
    }
    if originals:
        _substitute(program)


def _substitute(program: Program) -> None:
    replace, rows = program.originals.get, program.constraints.rows
    rows.items = list(map(replace, rows.items, rows.items))
    for _, pattern in in_time(program.constraints.patterns):
        for place, argument in enumerate(pattern):
            if isinstance(argument, Unknown):
                pattern[place] = replace(argument, argument)
            elif isinstance(argument, Array) and Unknown in argument.types:
                pattern[place] = Array(map(replace, argument, argument))
