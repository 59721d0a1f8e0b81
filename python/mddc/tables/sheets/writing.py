"""Writes CSV that reads back unchanged, and in which a spreadsheet finds no formula."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ...budget import check_time
from ...errors import InputError
from ...values import Value
from .cells import escape
from .delimited import DELIMITERS

# csv.writer would leave semicolons and tabs bare, and a reader could take those for the delimiter.
_NEEDS_QUOTES = re.compile(rf'[{DELIMITERS}"\r\n]')
_UNWRITABLE = re.compile(r"[\0\ud800-\udfff]")


def write_csv(names: Sequence[str], rows: Iterable[Sequence[Value]]) -> Iterator[str]:
    """The lines of a CSV file, each with its line feed. Save them as UTF-8, with no change of line ends.

    Booleans are written as 1 and 0, which read back as integers equal to them.
    """
    if not names:
        raise InputError("a table with no columns cannot be written as CSV")
    yield ",".join(map(_spell, names)) + "\n"
    columns = [_Spellings(name) for name in names]
    for number, row in enumerate(rows, 1):
        check_time()
        if len(row) != len(names):
            raise InputError(f"row {number} has {len(row)} values, but there are {len(names)} columns")
        yield ",".join(map(_Spellings.__getitem__, columns, row)) + "\n"


class _Spellings(dict[Value, str]):
    """The cell for each value of one column, worked out on first use."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __missing__(self, value: Value) -> str:
        if isinstance(value, str) != isinstance(next(iter(self), value), str):
            raise InputError(f"the column {self.name!r} mixes numbers and text, which CSV cannot keep apart")
        self[value] = _spell(value) if isinstance(value, str) else str(int(value))
        return self[value]


def _spell(label: str) -> str:
    if _UNWRITABLE.search(label):
        raise InputError(f"the label {label!r} has a character that a text file cannot hold")
    cell = escape(label)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
