"""Merges the variables that MiniZinc introduced only as copies of others, mostly through `bool2int`."""

from ...budget import check_time
from .program import Array, Program, Unknown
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

    kept = []
    for constraint in program.constraints:
        check_time()
        if constraint.builtin.name in _EQUALITIES and all(isinstance(item, Unknown) for item in constraint.arguments):
            first, copy = sorted(map(original, constraint.arguments), key=lambda unknown: unknown.is_introduced)
            if copy.is_introduced and copy is not first:
                first.domain, originals[copy] = intersection(first.domain, copy.domain), first
                continue
        kept.append(constraint)
    program.constraints = kept
    program.unknowns = [unknown for unknown in program.unknowns if unknown not in originals]
    program.originals = {copy: original(copy) for copy in list(originals)}
    if originals:
        _substitute(program)


def _substitute(program: Program) -> None:
    replace = program.originals.get
    for constraint in program.constraints:
        check_time()
        for place, argument in enumerate(constraint.arguments):
            if isinstance(argument, Unknown):
                constraint.arguments[place] = replace(argument, argument)
            elif isinstance(argument, Array) and Unknown in argument.types:
                constraint.arguments[place] = Array(map(replace, argument, argument))
