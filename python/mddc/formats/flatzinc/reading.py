"""Builds the `Model` of a FlatZinc file."""

import codecs
from operator import attrgetter
from typing import Any, NamedTuple

from ...budget import in_time, long_lived, require
from ...errors import Error, located, warn
from ...expressions.templates import Listing, Packed, Template, is_shallow
from ...model import Model
from ...options import Branching
from ...values import Domain
from . import relations
from .aliases import merge_copies
from .bounds import Span, bound_all
from .items import Array, Constraint, Unknown
from .program import Output, Program
from .search import read_search
from .terms import ends

_VARIABLE, _DOMAIN = attrgetter("variable"), attrgetter("_domain")


class FlatZinc(NamedTuple):
    """A model, and what else its file asks of a solver."""

    model: Model
    outputs: list[Output]
    search: list[Branching]
    has_objective: bool
    ignored: list[str]
    """The annotations that have no effect."""
    guessed: list[str]
    """The variables whose bounds are a guess, so that the model may lack solutions that the file has."""
    objective_cap: int | None
    """The best value that the objective can take, if only a guess keeps it from being better."""


@long_lived()
def read_flatzinc(data: bytes, source: str) -> FlatZinc:
    """Reads the content of a file that errors call `source`. Warns if it has to guess the bounds of a variable."""
    require("bytes", len(data), source)
    # Redirecting MiniZinc's output in Windows PowerShell gives UTF-16.
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    program = Program(data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n"), source)
    merge_copies(program)
    guessed, proved = bound_all(program)
    builder = _Builder(program)
    try:
        with relations.sharing():
            builder.post_all()
        search = read_search(program.search, lambda term: builder.resolve(program.value(term)), program.ignored)
    except Error as error:
        raise located(error, source, builder.line) from None
    if guessed:
        warn(_about_guesses(source, guessed))
    return FlatZinc(
        builder.model,
        [output._replace(items=tuple(map(builder.resolve, output.items))) for output in program.outputs],
        search,
        program.objective is not None,
        sorted(program.ignored),
        [unknown.name for unknown in guessed],
        _objective_cap(program, proved),
    )


class _Builder:
    def __init__(self, program: Program) -> None:
        self.program, self.model, self.line = program, Model(), 0
        domains: dict[tuple[object, bool], Domain] = {}
        for unknown in in_time(program.unknowns):
            if (domain := domains.get(key := (unknown.domain, unknown.is_boolean))) is None:
                values = unknown.domain or ()
                domain = self.model._read_domain(map(bool, values) if unknown.is_boolean else values, unknown.name)
                domains[key] = domain
            unknown.variable = self.model._declare(unknown.name, domain)
        for copy, original in program.originals.items():
            copy.variable = original.variable

    def resolve(self, value: Any) -> Any:
        """A value with the model's variables in place of the file's."""
        if isinstance(value, Array) and Unknown in value.types:
            return tuple([item.variable if type(item) is Unknown else item for item in value])
        return value.variable if isinstance(value, Unknown) else value

    def post_all(self) -> None:
        """Constraints with one pattern share one tree, if their variables have the same domains or it is uniform."""
        given, rows = self.program.constraints, Listing()
        forms: list[tuple[Any, str]] = []
        known: dict[object, int] = {}
        for place, (number, unknowns, line) in enumerate(in_time(given.rows)):
            if place in given.dropped:
                continue
            (builtin, pattern), variables = given.patterns[number], list(map(_VARIABLE, unknowns))
            key = number if builtin.is_uniform else (number, *map(id, map(_DOMAIN, variables)))
            if (form := known.get(key)) is None:
                self.line, form = line, len(forms)
                truth: Any = builtin.meaning(*map(self.resolve, Constraint(builtin, pattern, unknowns).arguments))
                truth = self.model._checked(bool(truth) if isinstance(truth, int) else truth)
                if variables and len(set(variables)) == len(variables) and is_shallow(truth):
                    known[key], truth = form, Template(truth, variables)
                forms.append((truth, builtin.name))
            rows.add(form, variables, line)
        self.model._constraints = Packed(forms, rows)
        self.line = self.program.line
        if self.program.objective is not None:
            aim = self.model.maximize if self.program.goal == "maximize" else self.model.minimize
            aim(self.resolve(self.program.objective))


def _about_guesses(source: str, guessed: list[Unknown]) -> str:
    low, high = ends(guessed[0].domain or range(0))
    others = f", and likewise for {len(guessed) - 1:,} more" if len(guessed) > 1 else ""
    return (
        f"{source}: no bounds follow for {guessed[0].name}, so {low}..{high} is assumed{others}; "
        "any claim that there is no solution, no other or no better one holds only within those bounds"
    )


def _objective_cap(program: Program, proved: dict[Unknown, Span]) -> int | None:
    if not isinstance(program.objective, Unknown):
        return None
    objective, side = program.originals.get(program.objective, program.objective), program.goal == "maximize"
    best = ends(objective.domain or range(0))[side]
    return best if objective in proved and proved[objective][side] != best else None
