"""From text to rows: finds the delimiter, then lets the `csv` module split.

`csv.Sniffer` is not used, since it picks letters in a single column and cannot report a tie.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from ...errors import InputError

DELIMITERS = ",;\t|"

_QUOTED = r'"[^"]*(?:""[^"]*)*"'
_DECLARATION = re.compile(rf"sep=([{DELIMITERS}])(?=[\r\n])", re.IGNORECASE)
_SAMPLE = 1 << 20


def split_rows(text: str, source: str, delimiter: str | None) -> Iterator[list[str]]:
    """Every row of the text, empty ones too, so that rows are numbered as in a spreadsheet."""
    if declared := _DECLARATION.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _find_delimiter(text, source)
    # Strict, or a stray quote would swallow the rows after it.
    lines = io.StringIO(_unpad_quotes(text, delimiter), newline="")
    reader = csv.reader(lines, delimiter=delimiter, strict=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(
            f"{source}, line {reader.line_num}: a quote here or above is not closed at the end of its cell ({error})"
        ) from error


def _find_delimiter(text: str, source: str) -> str:
    """The delimiter that is in the most lines, or failing that the one that splits them most evenly."""
    bare = re.sub(rf"(?<![^{DELIMITERS}\r\n]) *{_QUOTED}", "x", text[:_SAMPLE])
    lines = re.split(r"[\r\n]+", bare, maxsplit=1000)[:1000]
    scores = {}
    for delimiter in DELIMITERS:
        widths = Counter(line.count(delimiter) for line in lines if delimiter in line)
        scores[delimiter] = (widths.total(), max(widths.values(), default=0))
    best, second, *_ = sorted(DELIMITERS, key=scores.__getitem__, reverse=True)
    if scores[best] == scores[second] != (0, 0):
        raise InputError(
            f"{source} could be split at {best!r} or at {second!r}; say which with delimiter= or --delimiter"
        )
    return best


def _unpad_quotes(text: str, delimiter: str) -> str:
    """Removes padding outside quoted cells, which `csv` would take for part of the cell or for an error."""
    padding = " \t\xa0".replace(delimiter, "")
    if not any(f'{space}"' in text or f'"{space}' in text for space in padding):
        return text
    return re.sub(rf"(?<![^{re.escape(delimiter)}\r\n])[{padding}]*({_QUOTED})[{padding}]*", r"\1", text)
