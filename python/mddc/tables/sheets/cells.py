"""What the text of one cell means, and how to spell a label so that it means itself.

As in a spreadsheet, a leading apostrophe marks text that would otherwise be taken for something else: `'*`,
`'12`, `'=1+1`. It is a mark only where one is needed, so `'s-Hertogenbosch` stays as typed.
"""

import re
import unicodedata

# All of Unicode's white space, and the invisible characters that come along with pasted text.
PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u2060\ufeff"

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
# `1.000` and `1,000` are left out: each is one in some countries and a thousand in others.
_INTEGER = re.compile(r"(?!-?[1-9][0-9]{0,2}[.,]000\Z)(-?(?:0|[1-9][0-9]{0,18}))(?:[.,]0+)?")


def integer(text: str) -> int | None:
    """The 64-bit integer that `text` spells as `2`, `2.0` or `2,0`, if any. `007` is a code, not a number."""
    match = _INTEGER.fullmatch(text)
    return number if match and -(1 << 63) <= (number := int(match[1])) < 1 << 63 else None


def escape(label: str) -> str:
    """The cell that `unescape` reads as `label`, and that no spreadsheet runs."""
    if not _needs_mark(label):
        return label
    return f"'{label}'" if _ends_in_padding(label) else f"'{label}"


def unescape(cell: str) -> str:
    """The label in a cell whose padding has been stripped."""
    if cell.startswith("'"):
        label = cell[1:-1] if _ends_in_padding(cell) else cell[1:]
        if escape(label) == cell:
            return label
    return _normalise(cell)


def fold(text: str) -> str:
    """`text` without the differences of case and spacing that people overlook."""
    return " ".join(text.casefold().split())


def _needs_mark(label: str) -> bool:
    # Apostrophes are looked through, so that a label which looks like a marked cell gets a mark of its own.
    core = label.lstrip("'")
    return (
        core in ("", "*")
        or core.startswith(_FORMULA_STARTS)
        or core[0] in PADDING
        or _ends_in_padding(core)
        or integer(core) is not None
        or _normalise(core) != core
    )


def _ends_in_padding(text: str) -> bool:
    core = text.rstrip("'")
    return core != core.rstrip(PADDING)


def _normalise(text: str) -> str:
    """Undoes what differs between systems: line ends, and accents stored apart from their letters."""
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
