"""Lowers one constraint of each shape, and repeats the result for the others.

Two constraints have one shape if they are the same tree, with the same constants, over variables that have equal
domains and repeat alike. Where a comparison of sums is posted as a sum, its constants and bounds may differ too. Large
models are mostly a few shapes, so the loop over constraints is the core's (src/python/shapes.rs), and it calls on this
for the first two of each. The problem is the same as if each were lowered alone, to the numbers of its variables.
"""

from operator import is_not
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import _core
from ..budget import check_time
from ..errors import InputError
from ..expressions.expression import Operation
from ..expressions.templates import expanded
from ..gac import Propagator
from ..values import Codes, show
from .problem import Native
from .tabulate import Program, Use

if TYPE_CHECKING:
    from .translate import Translator


class Hidden(NamedTuple):
    """A variable that a recipe makes."""

    codes: Codes
    shared: tuple[Program, list[int], int] | None
    """If it is a tabulated term, which another constraint may have made already: its program, the places of its
    variables, and which of the posted constraints defines it."""


class Recipe(NamedTuple):
    """What lowering a constraint did. Places count its variables, then the `constants`, then the hidden variables."""

    constants: list[int]
    hidden: list[Hidden]
    posted: list[tuple[str, list[int], Any]]
    """The kind of each constraint, the places of its scope, and its data."""
    terms: list[tuple[int, int]]
    """Which parts of the tree were given a variable, and its place."""


class Shapes:
    expanded = staticmethod(expanded)

    def __init__(self, translator: "Translator") -> None:
        self.translator, self.problem, self.statement = translator, translator.problem, translator.statement
        self.tabulator = translator.tabulator

    def lower_all(self) -> None:
        variables, terms, results = list(self.statement.variables), self.translator.terms, self.tabulator.results
        _core.lower_by_shape(self, self.statement.constraints, variables, terms, results)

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
            raise InputError(f"constraint {name or show(constraint)}: {error}") from None
        self.problem.constraints.attribute(place)

    def record(self, place: int, constraint: Operation, scope: list[int], parts: list[Operation]) -> Recipe | None:
        """Lowers a constraint. Gives its recipe, unless it narrowed a domain or leant on others in some other way."""
        problem, tabulator, domains, known = self.problem, self.tabulator, self.problem.domains, self.translator.terms
        first_variable, first_constraint = len(domains), len(problem.constraints)
        before, counts = [domains[variable] for variable in scope], len(self.translator.counts)
        uses = tabulator.uses = list[Use]()
        self.lower(place, constraint)
        tabulator.uses = None
        if len(self.translator.counts) > counts or any(map(is_not, map(domains.__getitem__, scope), before)):
            return None
        hidden = [variable for variable in range(first_variable, len(domains)) if not problem.is_constant(variable)]
        posted = [problem.constraints[at] for at in range(first_constraint, len(problem.constraints))]
        shared: dict[int, tuple[Program, tuple[int, ...], int]] = {}
        borrowed = 0
        for program, own, variables, constraints in uses:
            if (result := tabulator.results.get((program, own))) is None or result in shared:
                continue
            diagram = tabulator.diagrams.get((program, tuple(domains[variable] for variable in own), True))
            if diagram is None or domains[result] != diagram.alphabets()[-1]:
                return None
            shared[result] = program, own, constraints - first_constraint + borrowed
            if result < first_variable:
                # An earlier constraint made this term. The recipe tells what would have happened otherwise.
                hidden.insert(sum(variable < variables for variable in hidden), result)
                posted.insert(shared[result][2], Native("diagram", [*own, result], diagram))
                borrowed += 1
        terms = [(at, known[id(part)][1]) for at, part in enumerate(parts) if id(part) in known]
        used = {variable for native in posted for variable in native.scope} | {variable for _, variable in terms}
        constants = sorted(used.difference(scope, hidden))
        if not all(map(problem.is_constant, constants)):
            return None
        place_of = {variable: at for at, variable in enumerate([*scope, *constants, *hidden])}.__getitem__
        placed = {result: (program, list(map(place_of, own)), at) for result, (program, own, at) in shared.items()}
        return Recipe(
            constants,
            [Hidden(domains[variable], placed.get(variable)) for variable in hidden],
            [(kind, list(map(place_of, own)), data) for kind, own, data in posted],
            [(at, place_of(variable)) for at, variable in terms],
        )
