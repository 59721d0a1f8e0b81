"""All the solutions of a model: as a graph for a `Configurator`, and as an ordered diagram for `Model.compile`."""

from collections.abc import Sequence

from .. import _core
from ..budget import attempt, budget, until
from ..diagram import MDD, algebra
from ..errors import InputError
from ..expressions.expression import Variable
from ..lowering import lower
from ..search.run import Run
from .compilation import Compilation

# Sifting and the declared order are tried only for so many columns, since each may take a swap for each pair.
_MOST_REORDERED_COLUMNS = 300
# Sifting is left out if the layers are narrower than this on average, or if it would visit more edges than this.
_SIFTED_WIDTH, _MOST_SIFTING = 40, 500_000_000


def compile_graph(run: Run, patience: int | None = None) -> _core.Solutions:
    """A graph in which each solution of the model occurs once. The model's variables come first."""
    with until(run.clock.deadline):
        problem = lower(run.statement, run.diagrams)
        compilation = Compilation(run, problem, keeps_rows=True)
        if (solutions := compilation.finish(patience)) is not None and problem.is_functional:
            return solutions
        diagram, scope = _diagram(compilation, solutions, [True] * problem.visible)
        compiler = _core.Compiler(problem.domains[: problem.visible], [("diagram", scope, diagram)], budget())
        solutions = compiler.advance(1 << 62, None, budget())
    assert solutions is not None
    return solutions


def compile_diagram(run: Run, wanted: Sequence[Variable] | None) -> MDD:
    """The solutions over `wanted`, in that order; or over all variables, in any."""
    everything = run.statement.variables
    columns = [variable._index for variable in (everything if wanted is None else wanted)]
    if len(distinct := set(columns)) < len(columns):
        raise InputError("a variable is given twice")
    with until(run.clock.deadline):
        compilation = Compilation(run, lower(run.statement, run.diagrams), keeps_rows=True)
        solutions = compilation.finish()
        diagram, scope = _diagram(compilation, solutions, [index in distinct for index in range(len(everything))])
        if wanted is None:
            diagram, scope = _in_good_order(diagram, scope)
        else:
            diagram, scope = _permuted(diagram, scope, columns), columns
    variables = [everything[index] for index in scope]
    return MDD._make(diagram, [variable._domain for variable in variables], [v.name for v in variables])


def _diagram(
    compilation: Compilation, solutions: _core.Solutions | None, is_wanted: list[bool]
) -> tuple[_core.Diagram, list[int]]:
    if solutions is not None:
        return solutions.diagram(is_wanted, budget())
    diagram, scope = compilation.rows(), [index for index, keep in enumerate(is_wanted) if keep]
    return diagram if all(is_wanted) else diagram.project(scope, budget()), scope


def _permuted(diagram: _core.Diagram, scope: list[int], columns: list[int]) -> _core.Diagram:
    return diagram if scope == columns else diagram.permute(algebra.positions(columns, scope), budget())


def _in_good_order(diagram: _core.Diagram, scope: list[int]) -> tuple[_core.Diagram, list[int]]:
    """The declared order if that is about as good as any, and else what sifting finds."""
    if len(scope) > _MOST_REORDERED_COLUMNS:
        return diagram, scope
    if _SIFTED_WIDTH * len(scope) < diagram.edge_count < _MOST_SIFTING // max(len(scope), 1):
        diagram, order = diagram.sift(budget())
        scope = [scope[column] for column in order]
    declared = attempt(1000 + diagram.edge_count * 5 // 4, lambda: _permuted(diagram, scope, sorted(scope)))
    return (diagram, scope) if declared is None else (declared, sorted(scope))
