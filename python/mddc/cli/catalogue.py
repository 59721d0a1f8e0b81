"""`mddc options`, `cheapest`, `sample`, `compile` and `draw`: the commands that look at all solutions at once."""

import json
import shutil
import sys
from argparse import Namespace
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from ..configurator import Configurator
from ..console.terminal import printable, progress_display
from ..diagram import MDD
from ..errors import InputError
from ..model import Model
from ..tables.sheets import write_csv
from ..values import Value
from .inputs import deadline, read_catalogue, read_choice, read_model, read_restricted_model


def _configurator(model: Model) -> Configurator:
    with progress_display() as show:
        return Configurator(model, on_progress=show)


def _configure(model: Model, arguments: Namespace) -> tuple[Configurator, dict[str, list[Value]]]:
    """A configurator that has made the choices, and the options before them."""
    choices = [read_choice(model, text) for text in arguments.choose]
    configurator = _configurator(model)
    possible = configurator.options()
    for variable, value in choices:
        configurator.choose(variable, value)
    return configurator, possible


def options(arguments: Namespace) -> None:
    with deadline(arguments):
        model = read_model(arguments)
        question = None if arguments.why_not is None else read_choice(model, arguments.why_not)
        configurator, possible = _configure(model, arguments)
        reason = None if question is None else configurator.why_not(*question)
        if question is not None and not arguments.json:
            answer = "can be chosen" if reason is None else f"cannot be chosen: {reason}"
            print(printable(f"{question[0].name} = {question[1]!r} {answer}."))
            return
        left, total = configurator.options() if arguments.choose else possible, configurator.count()
    has_features = bool(left) and all(variable._domain.is_boolean for variable in model.variables)
    if not arguments.json:
        if has_features:
            _print_features(total, left, possible, configurator.choices)
        else:
            _print_options(total, left, possible, never_chosen(model, possible), configurator.choices)
        return
    fields: dict[str, Any] = {"count": total, "options": left}
    if has_features:
        fields |= {"core": _fixed(possible, True), "dead": _fixed(possible, False)}
    if question is not None:
        fields["why_not"] = None if reason is None else reason._asdict()
    print(json.dumps(fields))


def cheapest(arguments: Namespace) -> None:
    with deadline(arguments):
        model, catalogue = read_catalogue(arguments)
        if catalogue is None or not catalogue.prices:
            raise InputError(
                "there are no prices: name their column or attribute with --price, or their table with --prices"
            )
        row, cost = _configure(model, arguments)[0].cheapest(catalogue.prices)
    items = {name: prices.get(row[name], Decimal(0)) for name, prices in catalogue.prices.items()}
    chosen = {name: value for name, value in row.items() if name not in catalogue.derived}
    if arguments.json:
        # The json module would take a decimal through a float.
        prices = ", ".join(f"{json.dumps(name)}: {amount:f}" for name, amount in items.items())
        fields = f'"currency": {json.dumps(catalogue.currency)}, "configuration": {json.dumps(chosen)}'
        print(f'{{"cost": {Decimal(cost):f}, {fields}, "prices": {{{prices}}}}}')
        return
    places = catalogue.decimal_places()
    lines = [(f"{name} = {value}" if name in chosen else name, items.get(name)) for name, value in row.items()]
    cells = [
        (printable(text), f"{amount or 0:.{places}f}" if amount or text in catalogue.derived else "")
        for text, amount in lines
    ]
    cells.append(("cost", f"{Decimal(cost):.{places}f}"))
    left, right = (max(map(len, column)) for column in zip(*cells, strict=True))
    table = "\n".join(f"{text:<{left}}  {amount:>{right}}".rstrip() for text, amount in cells)
    print(f"{table} {printable(catalogue.currency)}".rstrip())


def never_chosen(model: Model, possible: dict[str, list[Value]]) -> dict[str, list[Value]]:
    return {v.name: gone for v in model.variables if (gone := _without(v.domain, possible[v.name]))}


def _without(values: Sequence[Value], others: Sequence[Value]) -> list[Value]:
    """The first thousand of `values` that are not among `others`."""
    known = set(others)
    return list(islice((value for value in values if value not in known), 1000))


def _fixed(options: dict[str, list[Value]], value: bool) -> list[str]:
    return [name for name, values in options.items() if values == [value]]


def _print_features(
    total: int, left: dict[str, list[Value]], possible: dict[str, list[Value]], choices: dict[str, Value]
) -> None:
    """For a model whose variables are all False or True."""
    forced = {name: values for name, values in left.items() if name not in choices and len(possible[name]) > 1}
    sections = {
        "In every product": _fixed(possible, True),
        "In no product; --why-not NAME=true says why": _fixed(possible, False),
        "Chosen": [name for name, value in choices.items() if value],
        "Chosen against": [name for name, value in choices.items() if not value],
        "Needed by the choices": _fixed(forced, True),
        "Ruled out by the choices": _fixed(forced, False),
        "Open": [name for name, values in left.items() if len(values) > 1],
    }
    print(f"{total:,} configuration{'s' * (total != 1)}")
    width = shutil.get_terminal_size().columns
    for place, (title, names) in enumerate(sections.items()):
        if names or place < 2:
            head, _, hint = title.partition(";")
            print(f"\n{head} ({len(names):,}){f';{hint}' if hint and names else ''}{':' * bool(names)}")
            lines = [" "]
            for name in map(printable, names):
                if len(lines[-1]) + len(name) + 2 > width and lines[-1] != " ":
                    lines.append(" ")
                lines[-1] += f" {name},"
            if names:
                print("\n".join(lines).removesuffix(","))


def _print_options(
    total: int,
    left: dict[str, list[Value]],
    possible: dict[str, list[Value]],
    never: dict[str, list[Value]],
    choices: dict[str, Value],
) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def listed(values: Sequence[Value], style: str = "") -> Text:
        return Text(", ".join(printable(value) or '""' for value in values), style)

    table = Table("Option", "Can be", box=None, pad_edge=False, header_style="bold underline")
    if choices:
        table.add_column("Ruled out by the choices")
    for column in table.columns:
        column.overflow = "fold"
    for name, values in left.items():
        can_be = listed(values, "bold green") + " (chosen)" if name in choices else listed(values)
        ruled_out = [listed([] if name in choices else _without(possible[name], values), "dim")] if choices else []
        table.add_row(Text(printable(name), "bold"), can_be, *ruled_out)
    console = Console(width=None if sys.stdout.isatty() else 200, highlight=False)
    console.print(f"{total:,} configuration{'s' * (total != 1)}\n", style="bold")
    console.print(table)
    if never:
        console.print("\nThese values can never be chosen; --why-not says why:", style="yellow")
        for name, values in never.items():
            console.print(Text(f"  {printable(name)}: ") + listed(values))


def _compiled(arguments: Namespace) -> MDD:
    model = read_restricted_model(arguments)
    with progress_display() as show:
        return model.compile(on_progress=show)


def sample(arguments: Namespace) -> None:
    with deadline(arguments):
        model = read_restricted_model(arguments)
        names = [variable.name for variable in model.variables]
        rows = [list(row.values()) for row in _configurator(model).sample(arguments.n, arguments.seed)]
        if sys.stdout.isatty():
            names = list(map(printable, names))
            rows = [[printable(value) if isinstance(value, str) else value for value in row] for row in rows]
        sys.stdout.buffer.writelines(line.encode(errors="backslashreplace") for line in write_csv(names, rows))


def compile(arguments: Namespace) -> None:
    with deadline(arguments):
        solutions = _compiled(arguments)
        solutions.save(arguments.output)
    sizes = f"{solutions.count():,} rows, {solutions.arity:,} columns, {solutions.edge_count:,} edges"
    print(printable(f"{arguments.output}: {sizes}"))


def draw(arguments: Namespace) -> None:
    with deadline(arguments):
        _compiled(arguments).draw(arguments.output)
