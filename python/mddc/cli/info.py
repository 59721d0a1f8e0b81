"""`mddc info` and `mddc minizinc-path`."""

from argparse import Namespace
from collections import Counter

from ..budget import budget
from ..console.terminal import printable
from ..constraints.statement import Statement
from ..lowering import Problem, lower
from ..values import Domain, show
from .inputs import deadline, read_model

_MOST_LINES = 40


def info(arguments: Namespace) -> None:
    with deadline(arguments):
        model = read_model(arguments)
        statement = model._statement()
        problem = lower(statement, model._diagrams)
        lines = [*_summary(statement, problem), *_diagrams(statement, problem)]
    print("\n".join(map(printable, lines)))


def _summary(statement: Statement, problem: Problem) -> list[str]:
    sizes = [variable._domain.size for variable in statement.variables]
    ends = " to ".join(f"{size:,}" for size in sorted({min(sizes), max(sizes)})) if sizes else ""
    spread = f", with {ends} values" if sizes else ""
    kinds = Counter(constraint.kind for constraint in problem.constraints).most_common()
    lines = [f"Variables: {len(sizes):,}{spread}"]
    if len(sizes) <= _MOST_LINES:
        lines += [f"  {variable.name}: {_values(variable._domain)}" for variable in statement.variables]
    posted = ", ".join(f"{number:,} {kind}" for kind, number in kinds)
    lines.append(f"Constraints: {len(statement.constraints):,}" + (f", posted as {posted}" if posted else ""))
    if statement.objective is not None:
        lines.append(f"Objective: {'maximize' if statement.maximises else 'minimize'} {show(statement.objective)}")
    return lines


def _values(domain: Domain) -> str:
    listed = ", ".join(map(str, domain.values[:12]))
    return listed if domain.size <= 12 else f"{listed}, ... {domain.values[-1]} ({domain.size:,} values)"


def _diagrams(statement: Statement, problem: Problem) -> list[str]:
    """A line for each distinct diagram, those with the most edges first."""
    choices = sorted(problem.space().choices(), key=lambda choice: choice[-1], reverse=True)
    if not choices:
        return []
    table = [["Diagram", "Uses", "Columns", "Rows", "Nodes", "Edges", "Propagator", "Why"]]
    for uses, algorithm, reason, nodes, edges in choices[:_MOST_LINES]:
        origin, diagram = problem.origins[uses[0]], problem.constraints[uses[0]].data
        rows = diagram.count(budget())
        numbers = [f"{number:,}" for number in (len(uses), diagram.arity, nodes, edges)]
        numbers.insert(2, f"{rows:,}" if rows < 10**30 else f"about 10^{len(str(rows)) - 1}")
        table.append([statement.constraints[origin][1] or f"#{origin + 1}", *numbers, algorithm or "none", reason])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(format, row, map("{}{}".format, "<>>>>><<", widths))).rstrip() for row in table]
    if rest := Counter(algorithm or "none" for _, algorithm, *_ in choices[_MOST_LINES:]):
        lines.append("and smaller ones: " + ", ".join(f"{number:,} with {name}" for name, number in rest.items()))
    return ["", *lines]


def minizinc_path(arguments: Namespace) -> None:
    from ..backends.minizinc import solver_path

    print(solver_path())
