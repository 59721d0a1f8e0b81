"""`mddc info` and `mddc minizinc-path`."""

from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Iterator

from ..budget import budget
from ..configurator import Configurator
from ..console.terminal import printable
from ..constraints.statement import Statement
from ..errors import InputError
from ..lowering import Problem, lower
from ..model import Model
from ..tables.sheets import Catalogue
from ..values import Domain, show
from .catalogue import never_chosen
from .inputs import deadline, read_catalogue

_MOST_LINES = 40


def info(arguments: Namespace) -> None:
    with deadline(arguments):
        model, catalogue = read_catalogue(arguments)
        statement = model._statement()
        problem = lower(statement, model._diagrams)
        read = []
        if catalogue is not None and catalogue.read:
            read = ["", *_tables(catalogue), *_shared(catalogue), *_never(model, catalogue)]
        lines = [*_summary(statement, problem), *read, *_diagrams(statement, problem)]
    print("\n".join(map(printable, lines)))


def _tables(catalogue: Catalogue) -> Iterator[str]:
    if catalogue.settings_file:
        yield f"Settings: {catalogue.settings_file}"
    yield f"Tables: {len(catalogue.read):,}"
    for table in catalogue.read:
        noun = {"rules": "rule", "prices": "price"}.get(table.role, f"{table.role} row")
        prices = f"; prices in {', '.join(table.prices)}" if table.prices else ""
        rows = f"{table.height:,} {noun}{'s' * (table.height != 1)}"
        place = f"{table.source}, header in row {table.header}"
        yield f"  {table.name}: {rows} over {', '.join(table.columns)}{prices} ({place})"
    if catalogue.left_out:
        yield "Left out:"
        yield from (f"  {note}" for note in catalogue.left_out)


def _shared(catalogue: Catalogue) -> Iterator[str]:
    users: defaultdict[str, list[str]] = defaultdict(list)
    tables = [table for table in catalogue.read if table.role != "prices"]
    for table in tables:
        for name in table.columns:
            users[name].append(table.name)
    shared = {name: names for name, names in users.items() if len(names) > 1}
    if shared:
        yield "Shared options:"
        yield from (f"  {name}: {', '.join(names)}" for name, names in shared.items())
    if len(tables) > 1 and (apart := [table.name for table in tables if shared.keys().isdisjoint(table.columns)]):
        yield f"Tables that share no option: {', '.join(apart)}"


def _never(model: Model, catalogue: Catalogue) -> list[str]:
    try:
        possible = Configurator(model).options()
    except InputError as conflict:
        return [f"Nothing can be chosen: {conflict}"]
    never = {name: values for name, values in never_chosen(model, possible).items() if name not in catalogue.derived}
    lines = [f"  {name}: {', '.join(map(str, values))}" for name, values in never.items()]
    return ["Values that can never be chosen:" + " none" * (not lines), *lines]


def _summary(statement: Statement, problem: Problem) -> list[str]:
    sizes = [variable._domain.size for variable in statement.variables]
    ends = " to ".join(f"{size:,}" for size in sorted({min(sizes), max(sizes)})) if sizes else ""
    spread = f", with {ends} values" if sizes else ""
    kinds: Counter[str] = Counter()
    for kind, _, data in problem.constraints:
        kinds[kind] += len(data) if kind == "clauses" else 1
    lines = [f"Variables: {len(sizes):,}{spread}"]
    if len(sizes) <= _MOST_LINES:
        lines += [f"  {variable.name}: {_values(variable._domain)}" for variable in statement.variables]
    posted = ", ".join(f"{number:,} {kind}" for kind, number in kinds.most_common())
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
        origin, diagram = problem.constraints.origin(uses[0]), problem.constraints[uses[0]].data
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
