"""Lowers one constraint of each shape, and repeats the result for the others.

Two constraints have one shape if they are the same tree, with the same constants, over variables that have equal
domains and repeat alike. Where a comparison of sums is posted as a sum, its constants and bounds may differ too. Large
models are mostly a few shapes, so the loop over constraints is the core's (src/python/shapes.rs), and it calls on this
for the first two of each. The problem is the same as if each were lowered alone, to the numbers of its variables.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

from .. import _core
from ..budget import check_time
from ..errors import InputError
from ..expressions.expression import Operation
from ..expressions.templates import expanded
from ..gac import Propagator
from ..values import Codes, show

if TYPE_CHECKING:
    from .translate import Translator


class Recipe(NamedTuple):
    """What lowering a constraint did. Places count its variables, then the `constants`, then the hidden variables."""

    constants: list[int]
    hidden: list[Codes]
    posted: list[tuple[str, list[int], Any]]
    """The kind of each constraint, the places of its scope, and its data."""
    terms: list[tuple[int, int]]
    """Which parts of the tree were given a variable, and its place."""


class Shapes:
    expanded = staticmethod(expanded)

    def __init__(self, translator: "Translator") -> None:
        self.translator, self.problem, self.statement = translator, translator.problem, translator.statement

    def lower_all(self) -> None:
        statement = self.statement
        _core.lower_by_shape(self, statement.constraints, list(statement.variables), self.translator.terms)

    def check(self) -> None:
        check_time()
        self.problem.check_size()

    def lower(self, place: int, constraint: Any) -> None:
        """Lowers one constraint by itself."""
        try:
            if isinstance(constraint, Propagator):
                self.problem.post("listed", [variable._index for variable in self.statement.scope_of(constraint)])
            else:
                self.translator.require(self.translator.shallow(expanded(constraint)))
        except InputError as error:
            name = self.statement.constraints[place][1]
            raise InputError(f"constraint {name or show(expanded(constraint))}: {error}") from None
        self.problem.constraints.attribute(place)

    def record(self, place: int, constraint: Operation, scope: list[int], parts: list[Operation]) -> Recipe | None:
        """Lowers a constraint. Gives its recipe, unless it narrowed a domain or shared a term with others."""
        problem, translator, domains = self.problem, self.translator, self.problem.domains
        first_variable, first_constraint = len(domains), len(problem.constraints)
        before, shared = [domains[variable] for variable in scope], translator.shared()
        self.lower(place, constraint)
        if translator.shared() != shared or any(domains[v] is not old for v, old in zip(scope, before, strict=True)):
            return None
        posted = [problem.constraints[at] for at in range(first_constraint, len(problem.constraints))]
        known = translator.terms
        hidden = [variable for variable in range(first_variable, len(domains)) if not problem.is_constant(variable)]
        terms = [(at, known[id(part)][1]) for at, part in enumerate(parts) if id(part) in known]
        used = {variable for native in posted for variable in native.scope} | {variable for _, variable in terms}
        constants = sorted(used.difference(scope, hidden))
        if not all(map(problem.is_constant, constants)):
            return None
        places = {variable: at for at, variable in enumerate([*scope, *constants, *hidden])}
        placed = [(kind, [places[variable] for variable in own], data) for kind, own, data in posted]
        return Recipe(constants, [domains[v] for v in hidden], placed, [(at, places[v]) for at, v in terms])
