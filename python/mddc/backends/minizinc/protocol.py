"""What a FlatZinc solver prints: solutions, the verdict and statistics."""

from collections.abc import Mapping

from ...formats.flatzinc.program import Output
from ...result import Solution

COMPLETE = "==========\n"
UNSATISFIABLE = "=====UNSATISFIABLE=====\n"
UNKNOWN = "=====UNKNOWN=====\n"


def solution_text(outputs: list[Output], solution: Solution) -> str:
    return "".join(f"{output.name} = {_value_text(output, solution)};\n" for output in outputs) + "----------\n"


def _value_text(output: Output, solution: Solution) -> str:
    values = solution[output.items]
    words = ", ".join(("true" if value else "false") if output.is_boolean else str(int(value)) for value in values)
    if output.index_sets is None:
        return words
    index_sets = ", ".join(f"{indices.start}..{indices.stop - 1}" for indices in output.index_sets)
    return f"array{len(output.index_sets)}d({index_sets}, [{words}])"


def statistics_text(figures: Mapping[str, float]) -> str:
    words = {name: f"{value:.6f}" if isinstance(value, float) else value for name, value in figures.items()}
    return "".join(f"%%%mzn-stat: {name}={word}\n" for name, word in words.items()) + "%%%mzn-stat-end\n"
