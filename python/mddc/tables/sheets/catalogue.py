"""From plain tables to a catalogue: variables, the relations over them, and prices."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from ...budget import check_time
from ...values import Value
from .cells import fold
from .grid import Grid, Reading
from .lookalikes import check_labels, check_names, match_names
from .prices import Prices
from .rules import read_rules
from .variables import Sheet, Uses, Variable, Variables


class Table(NamedTuple):
    """A table as it was read, for people. It may have become several relations, or none."""

    name: str
    source: str
    role: str
    header: int
    height: int
    columns: tuple[str, ...]
    prices: tuple[str, ...]
    """The names of its columns of prices."""


class Catalogue(NamedTuple):
    """All that was read. Variables and values are in the order first seen."""

    domains: dict[str, tuple[Value, ...]]
    entries: Mapping[str, Sequence[Value | tuple[Value, ...]]]
    """For each variable, its values and then the sets of them that cells stand for."""
    tables: list[Sheet]
    prices: dict[str, dict[Value, Decimal]]
    derived: tuple[str, ...]
    """The variables that only stand for a price."""
    currency: str
    read: list[Table]
    left_out: list[str]
    settings_file: str | None

    def decimal_places(self) -> int:
        """Enough to show every price: none, or at least two."""
        amounts = (amount for by_value in self.prices.values() for amount in by_value.values())
        places = max((len(f"{amount:f}".partition(".")[2].rstrip("0")) for amount in amounts), default=0)
        return places and max(places, 2)


def assemble(grids: list[Grid], known: Mapping[str, tuple[str, Sequence[Value]]], reading: Reading) -> Catalogue:
    """Joins tables by the names of their columns. `known` has variables from elsewhere, by folded name."""
    variables = _variables([grid for grid in grids if grid.role in ("allowed", "denied")], known, reading)
    prices = Prices(variables, reading)
    sheets: list[Sheet] = []
    read = []
    for grid, title in zip(grids, _unique(grid.place.name for grid in grids), strict=True):
        check_time()
        grid = grid._replace(place=grid.place._replace(name=title))
        if grid.role == "prices":
            names = prices.of_list(grid)
        elif grid.role == "rules":
            rules = list(read_rules(grid, variables))
            names = tuple(dict.fromkeys(name for rule in rules for name in rule.columns))
            sheets += rules
        else:
            sheet = _relation(grid, variables)
            names = sheet.columns
            sheets.append(prices.of_rows(grid, sheet) if grid.prices else sheet)
        role, priced = grid.role.replace("denied", "forbidden"), tuple(column.name for column in grid.prices)
        read.append(Table(title, grid.place.source, role, grid.header, len(grid.row_numbers), names, priced))
    domains = {variable.name: variable.domain for variable in variables.values()} | prices.derived
    entries = {variable.name: variable.entries for variable in variables.values()} | prices.derived
    derived = tuple(prices.derived)
    return Catalogue(
        domains,
        entries,
        sheets,
        dict(prices.amounts),
        derived,
        prices.currency,
        read,
        reading.left_out,
        reading.settings_file,
    )


def _variables(grids: list[Grid], known: Mapping[str, tuple[str, Sequence[Value]]], reading: Reading) -> Variables:
    spelling = match_names(grids, reading)
    uses: defaultdict[str, Uses] = defaultdict(list)
    for grid in grids:
        for column in grid.columns:
            uses[spelling[column.name]].append((grid, column))
    listed = set(map(fold, uses))
    uses.update({name: [] for key, (name, _) in known.items() if key not in listed})
    made = {}
    for name, columns in uses.items():
        check_time()
        made[name] = Variable(name, columns, known[fold(name)][1] if fold(name) in known else (), reading)
        check_labels(made[name], reading)
    check_names(list(made.values()), reading)
    return Variables(made | {name: made[first] for name, first in spelling.items()})


def _relation(grid: Grid, variables: Variables) -> Sheet:
    scope = [variables.named(column.name, grid.place.source) for column in grid.columns]
    cells = tuple(variable.recode(grid, column) for variable, column in zip(scope, grid.columns, strict=True))
    names = tuple(variable.name for variable in scope)
    return Sheet(grid.place.name, grid.place.source, names, len(grid.row_numbers), cells, grid.role == "allowed")


def _unique(names: Iterable[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        candidate, copy = name, 1
        while candidate in taken:
            copy += 1
            candidate = f"{name} ({copy})"
        taken[candidate] = None
    return list(taken)
