"""Constraints on tasks, boxes and places. One that is required goes to the core, and any other is written out."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

from ..budget import in_time, require
from ..constraints.scheduling import load_at
from ..expressions.expression import Operation, Variable
from ..values import LARGEST, has

if TYPE_CHECKING:
    from .translate import Translator

# Up to so many nodes, the relaxation is told that no two nodes follow each other.
_MOST_PAIRED_NODES = 60


def bind(translator: "Translator", name: str, scope: list[int], data: Any, control: int) -> None:
    """Makes the 0/1 variable `control` say whether the constraint holds."""
    problem, terms = translator.problem, list(map(translator.named, scope))
    if not problem.truth(control):
        require("variables", len(scope) ** 2 // 8, f"the number of terms in a negated or conditional {name}")
        translator.bind(translator.shallow(Operation("and", _WRITTEN_OUT[name](terms, data))), control)
    elif name == "circuit":
        if all(problem.narrow(variable, 0, len(scope) - 1) for variable in scope):
            _require_circuit(translator, scope, data)
    elif name == "inverse":
        if all(problem.narrow(variable, 0, len(scope) // 2 - 1) for variable in scope):
            _require_inverse(translator, scope)
    elif all(
        problem.narrow(amount, 0, LARGEST) for amount in scope[len(scope) // (2 if name == "no_overlap" else 3) :]
    ):
        # `schedules.py` takes it from here, once all is known of the tasks' windows.
        problem.post(name, scope, data)


def _require_circuit(translator: "Translator", scope: list[int], is_optional: bool) -> None:
    problem = translator.problem
    problem.post("all_different", scope, ())
    for node, variable in enumerate(scope if len(scope) > 1 and not is_optional else ()):
        problem.post("linear", [variable, translator.false], ([1], node, node))
    problem.post("circuit", scope)
    if problem.keeps_sums and 2 < len(scope) <= _MOST_PAIRED_NODES and not is_optional:
        for (a, to_b), (b, to_a) in combinations(enumerate(scope), 2):
            if has(problem.domains[to_b], b) and has(problem.domains[to_a], a):
                translator.require((translator.named(to_b) == b) + (translator.named(to_a) == a) <= 1)


def _require_inverse(translator: "Translator", scope: list[int]) -> None:
    problem, half = translator.problem, len(scope) // 2
    problem.post("all_different", scope[:half], ())
    problem.post("inverse", scope)
    if problem.keeps_sums and half <= _MOST_PAIRED_NODES:
        for place, variable in enumerate(scope[:half]):
            for partner in problem.domains[variable]:
                ours, theirs = translator.named(variable) == partner, translator.named(scope[half + partner]) == place
                flags = [translator.term(ours), translator.term(theirs)]
                if flags[0] != flags[1]:
                    problem.post("linear", [*flags, translator.true], ([1, -1], 0, 0))


def _no_overlap(terms: list[Variable], axes: int) -> list[Any]:
    starts, lengths = terms[: len(terms) // 2], terms[len(terms) // 2 :]
    boxes = [range(at, at + axes) for at in range(0, len(starts), axes)]
    empty = [length <= 0 for length in lengths]
    parts: list[Any] = [length >= 0 for length in lengths]
    for one, other in in_time(combinations(boxes, 2)):
        before = [starts[a] + lengths[a] <= starts[b] for a, b in zip([*one, *other], [*other, *one], strict=True)]
        parts.append(Operation("or", [*before, *(empty[at] for at in (*one, *other) if lengths[at]._low <= 0)]))
    return parts


def _cumulative(terms: list[Variable], _: None) -> list[Any]:
    """The load is at its highest when some task starts."""
    count = len(terms) // 3
    tasks = list(zip(terms[:count], terms[count : 2 * count], terms[2 * count : -1], strict=True))
    return [term >= 0 for term in terms[count:]] + [load_at(time, tasks) <= terms[-1] for time in terms[:count]]


def _circuit(terms: list[Variable], is_optional: bool) -> list[Any]:
    """In a permutation, the walk from a node of the cycle must not be back before it has met all the others."""
    count = len(terms)
    parts: list[Any] = [*(term.isin(range(count)) for term in terms), Operation("all_different", list(terms), ())]
    first: Any = 0
    length: Any = count
    if is_optional and terms:
        first = Operation("maximum", [node * (term != node) for node, term in enumerate(terms)])
        length = Operation("add", [term != node for node, term in enumerate(terms)])
    nodes = [Operation("minimum", [Operation("maximum", [term, 0]), count - 1]) for term in terms]
    walker = first
    for steps in range(1, count):
        walker = Operation("element", [walker, *nodes], total=True)
        parts.append((walker != first) | (length <= steps))
    return parts


def _inverse(terms: list[Variable], _: None) -> list[Any]:
    half = len(terms) // 2
    return [Operation("element", [term, *terms[half:]]) == place for place, term in enumerate(terms[:half])]


_WRITTEN_OUT: dict[str, Any] = {
    "no_overlap": _no_overlap,
    "cumulative": _cumulative,
    "circuit": _circuit,
    "inverse": _inverse,
}
NAMES = _WRITTEN_OUT.keys()
