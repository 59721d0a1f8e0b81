"""Lowers one constraint of each shape, and repeats the result for the others.

Two constraints have one shape if they are the same tree, with the same constants, over variables that have the same
domains and repeat alike. Large models are mostly a few shapes, and to copy what one of them posted costs a tenth of
working it out again. The problem is the same either way, to the numbers of its hidden variables.
"""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from ..expressions.expression import Operation, Variable
from ..expressions.operations import GLOBALS
from ..expressions.templates import expanded
from ..values import Codes
from .problem import Native

if TYPE_CHECKING:
    from .translate import Translator

_MOST_DEPTH, _MOST_OPERANDS, _MOST_SHAPES = 6, 24, 100_000


class Recipe(NamedTuple):
    """What lowering a constraint did. Places count its variables, then the `constants`, then the hidden variables."""

    constants: list[int]
    hidden: list[Codes]
    posted: list[tuple[str, Callable[[list[int]], Sequence[int]], Any]]
    """The kind of each constraint, what picks its scope from those places, and its data."""
    terms: list[tuple[int, int]]
    """Which parts of the tree were given a variable, and its place."""


class Shapes:
    def __init__(self, translator: "Translator") -> None:
        self.translator, self.problem, self.terms = translator, translator.problem, translator.terms
        self.variables = translator.statement.variables
        # A key holds the ids of domains, so each recipe keeps those alive.
        self.recipes: dict[tuple[Any, ...], tuple[Recipe | None, list[Codes]]] = {}

    def require(self, constraint: Any) -> None:
        key: list[Any] = []
        scope: list[int] = []
        parts: list[Operation] = []
        if type(constraint) is not Operation or not self._walk(constraint, key, scope, parts, _MOST_DEPTH):
            self._lower(constraint)
            return
        if len(set(scope)) < len(scope):
            key.append(tuple(map(scope.index, scope)))
        recipe, domains = self.recipes.get(shape := tuple(key), _UNSEEN)
        if recipe is not None:
            self._repeat(recipe, scope, parts)
        elif domains is _UNSEEN[1] and len(self.recipes) < _MOST_SHAPES:
            domains = [self.problem.domains[variable] for variable in scope]
            self.recipes[shape] = self._record(constraint, scope, parts, domains), domains
        else:
            self._lower(constraint)

    def _lower(self, constraint: Any) -> None:
        self.translator.require(self.translator.shallow(expanded(constraint)))

    def _walk(self, item: Operation, key: list[Any], scope: list[int], parts: list[Operation], depth: int) -> bool:
        """Lists the shape, the variables and the operations of a tree. Says whether it is small, and all its own."""
        name, operands, data = item.name, item._operands, item.data
        if not depth or item._count > _MOST_OPERANDS or item._is_partial or name in GLOBALS or id(item) in self.terms:
            return False
        if len(operands) != item._count:
            operands = item.operands
        if data is not None:
            if name == "instance":
                key.append(id(data))
            elif name == "in" and (type(data) is range or len(data) <= _MOST_OPERANDS):
                key.append(data)
            elif name != "element":
                return False
        if parts and any(item is part for part in parts):
            return False
        parts.append(item)
        key.append(name)
        variables, domains = self.variables, self.problem.domains
        for operand in operands:
            if type(operand) is Variable:
                index = operand._index
                if index >= len(variables) or variables[index] is not operand:
                    return False
                scope.append(index)
                key.append(id(domains[index]))
            elif type(operand) is not Operation:
                key.append((operand,))
            elif len(parts) > _MOST_OPERANDS or not self._walk(operand, key, scope, parts, depth - 1):
                return False
        key.append(None)
        return True

    def _repeat(self, recipe: Recipe, places: list[int], parts: list[Operation]) -> None:
        constants, hidden, posted, terms = recipe
        places += constants
        if hidden:
            places += map(self.problem.variable, hidden)
            for part, place in terms:
                self.terms[id(parts[part])] = parts[part], places[place]
        for kind, pick, data in posted:
            self.problem.constraints.append(_native(Native, (kind, pick(places), data)))

    def _record(self, constraint: Operation, scope: list[int], parts: list[Operation], before: list[Codes]) -> Any:
        """Lowers a constraint. Gives its recipe, unless it narrowed a domain or shared a term with others."""
        problem, translator = self.problem, self.translator
        first_variable, first_constraint, shared = len(problem.domains), len(problem.constraints), translator.shared()
        self._lower(constraint)
        domains = problem.domains
        if translator.shared() != shared or any(domains[v] is not old for v, old in zip(scope, before, strict=True)):
            return None
        posted = problem.constraints[first_constraint:]
        hidden = [variable for variable in range(first_variable, len(domains)) if not problem.is_constant(variable)]
        terms = [(at, self.terms[id(part)][1]) for at, part in enumerate(parts) if id(part) in self.terms]
        used = {variable for native in posted for variable in native.scope} | {variable for _, variable in terms}
        constants = sorted(used.difference(scope, hidden))
        if not all(map(problem.is_constant, constants)) or (terms and not hidden):
            return None
        places = {variable: place for place, variable in enumerate([*scope, *constants, *hidden])}
        picked = [(kind, _picker([places[variable] for variable in own]), data) for kind, own, data in posted]
        return Recipe(constants, [domains[v] for v in hidden], picked, [(at, places[v]) for at, v in terms])


_UNSEEN: tuple[None, list[Codes]] = (None, [])
# A named tuple's own constructor is written in Python, and takes three times as long.
_native = tuple.__new__


def _picker(places: list[int]) -> Callable[[list[int]], Sequence[int]]:
    return itemgetter(*places) if len(places) > 1 else lambda variables: [variables[place] for place in places]
