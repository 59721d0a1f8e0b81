"""How tables are to be read. Each setting is a keyword of `load`, a flag, and a key of `mddc.toml`."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..values import show
from .files import as_path, read_bytes

FILE_NAME = "mddc.toml"

Names = tuple[str, ...]
Pairs = tuple[tuple[str, str], ...]


class Settings(NamedTuple):
    """`SPECS` says what each one means."""

    encoding: str | None = None
    delimiter: str | None = None
    sheet: Names = ()
    skip: Names = ()
    hidden: str | None = None
    struck: str | None = None
    header: Pairs = ()
    skip_rows: Pairs = ()
    sections: Pairs = ()
    split: Names = ()
    value_lists: Names = ()
    matrix: Pairs = ()
    forbidden: Names = ()
    rules: Names = ()
    prices: Names = ()
    price: Names = ()
    allowed: Names = ()
    ignore: Names = ()
    rename: Pairs = ()
    lists: Names = ()
    ranges: Names = ()
    empty: str | None = None
    any: Names = ()
    same: Pairs = ()
    decimal: str | None = None
    accept: Names = ()
    strict: bool = False


class Spec(NamedTuple):
    shape: str
    """"text", "switch", or the repeatable "names" and "pairs"."""
    placeholder: str
    """It starts with TABLE or COLUMN if the setting names one, which must then exist."""
    help: str
    choices: Names = ()


SPECS = {
    "encoding": Spec("text", "NAME", "of CSV files, if it cannot be told"),
    "delimiter": Spec("text", "CHAR", "of CSV files, if it cannot be told"),
    "sheet": Spec("names", "SHEET", "read only these sheets of a workbook"),
    "skip": Spec("names", "TABLE", "leave out a sheet or a file"),
    "hidden": Spec("text", "", "what to do with hidden sheets, rows and columns", ("skip", "keep")),
    "struck": Spec("text", "", "what to do with what is struck out", ("skip", "keep")),
    "header": Spec("pairs", "TABLE=ROW", "the row of the header; 1-2 joins two rows"),
    "skip_rows": Spec("pairs", "TABLE=ROWS", "leave out rows such as 2,7-9"),
    "sections": Spec("pairs", "TABLE[=NAME]", "rows of one cell are headings, or values of the option NAME"),
    "split": Spec("names", "TABLE", "empty rows and columns divide it into several tables"),
    "value_lists": Spec("names", "TABLE", "each column lists the values of an option, apart from the others"),
    "matrix": Spec("pairs", "TABLE[=NAME]", "its headers are values of the option NAME, and its cells marks"),
    "forbidden": Spec("names", "TABLE", "its rows are the combinations that are not allowed"),
    "rules": Spec("names", "TABLE", "its rows are if-then rules"),
    "prices": Spec("names", "TABLE", "it is a price list, and rules nothing out"),
    "price": Spec("names", "COLUMN", "it holds the price of its row"),
    "allowed": Spec("names", "COLUMN", "it says yes or no to its row"),
    "ignore": Spec("names", "COLUMN", "leave out a column"),
    "rename": Spec("pairs", "COLUMN=NAME", "read a column under another name"),
    "lists": Spec("names", "COLUMN", "its cells may list values, as in 'red, blue' or 'not red'"),
    "ranges": Spec("names", "COLUMN", "its cells may be ranges, as in 60-80 or >=100"),
    "empty": Spec("text", "", "what an empty cell means", ("any", "value", "above")),
    "any": Spec("names", "WORD", "a word that means any value, as * does"),
    "same": Spec("pairs", "LABEL=LABEL", "read the first label as the second"),
    "decimal": Spec("text", "", "the decimal mark of prices, if it cannot be told", ("point", "comma")),
    "accept": Spec("names", "TEXT", "give no warning that contains this text"),
    "strict": Spec("switch", "", "make every warning an error"),
}

_ROWS = {"header": r"[1-9]\d{0,6}(-[1-9]\d{0,6})?", "skip_rows": r"\d{1,9}(-\d{1,9})?(,\d{1,9}(-\d{1,9})?)*"}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def advice(name: str, value: str) -> str:
    """A setting as it can be pasted into a command, and into Python."""
    import shlex

    joint = "=" if value.startswith("-") else " "
    return f"{flag(name)}{joint}{shlex.quote(value)} ({name}={value!r})"


def spans(rows: str) -> list[range]:
    """The rows that `2,7-9` names."""
    ends = [list(map(int, part.split("-"))) for part in rows.split(",")]
    return [range(min(pair), max(pair) + 1) for pair in ends]


def read_settings(given: Mapping[str, Any], paths: Iterable[Path]) -> tuple[Settings, Settings, Path | None]:
    """The settings in force, those of them that were `given`, and the file that has the others.

    What is given adds to the file's lists, and replaces its single values and its choice of sheets.
    """
    given = dict(given)
    file = _find(given.pop("config", None), paths)
    own, kept = _checked(given), _read_file(file) if file else {}
    added = {n: kept[n] + own[n] for n in own.keys() & kept.keys() - {"sheet"} if isinstance(own[n], tuple)}
    return Settings(**kept | own | added), Settings(**own), file


def check_options(given: Mapping[str, Any]) -> None:
    """Refuses a misspelt option, also where no table is read."""
    _checked({name: None for name in given if name != "config"})


def _find(config: Any, paths: Iterable[Path]) -> Path | None:
    if config is False:
        return None
    if config is not None:
        return as_path(config)
    beside = [(path if os.path.isdir(path) else path.parent) / FILE_NAME for path in paths]  # noqa: PTH112
    # Unlike Path's tests, these do not raise for a folder that cannot be read.
    found = list({os.path.realpath(file): file for file in beside if os.path.isfile(file)}.values())  # noqa: PTH113
    if len(found) > 1:
        raise InputError(f"both {found[0]} and {found[1]} describe these tables; name one with config= or --config")
    return found[0] if found else None


def _read_file(file: Path) -> dict[str, Any]:
    import tomllib

    data = read_bytes(file)
    try:
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
        # Text that has been through a word processor or an old Mac has no-break spaces and bare carriage returns.
        text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda found: found[1] or " ", re.sub("\r\n?", "\n", text))
        return _checked({key.replace("-", "_"): value for key, value in tomllib.loads(text).items()})
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: {error}") from None


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    checked = {}
    for name, value in given.items():
        if name not in SPECS:
            import difflib

            close = difflib.get_close_matches(name, SPECS, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"they are {', '.join(SPECS)}"
            raise InputError(f"{show(name)} is not an option for reading tables; {hint}")
        if value is not None:
            read = {"text": _text, "switch": _switch, "names": _names, "pairs": _pairs}[SPECS[name].shape]
            checked[name] = read(name, value)
    return checked


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be a string, not {type(value).__name__}")
    if (choices := SPECS[name].choices) and value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
    if name == "delimiter":
        value = "\t" if value in ("tab", r"\t") else value
        if len(value) != 1 or value in '"\r\n':
            raise InputError(f"the delimiter must be one character, and no quote or line end, not {value!r}")
    return str(value)


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {show(value)}")
    return value


def _names(name: str, value: Any) -> Names:
    items = list(value) if isinstance(value, list | tuple | set | frozenset) else [value]
    for item in items:
        if not isinstance(item, str):
            raise InputError(f"{name} must be a string or a list of strings, not {type(item).__name__}")
    return tuple(items)


def _pairs(name: str, value: Any) -> Pairs:
    """From a mapping, or from strings `KEY=VALUE`. Rows given with no table are those of every table."""
    if isinstance(value, Mapping):
        pairs = list(value.items())
    elif name in _ROWS:
        parts = [str(item).rpartition("=") for item in (value if isinstance(value, list | tuple) else [value])]
        pairs = [(table or "*", rows) for table, _, rows in parts]
    else:
        pairs = [item.partition("=")[::2] for item in _names(name, value)]
    return tuple((str(key), _second(name, key, item)) for key, item in pairs)


def _second(name: str, key: object, item: Any) -> str:
    is_optional = "[" in SPECS[name].placeholder
    if name in _ROWS:
        text = (",".join(map(str, item)) if isinstance(item, list | tuple) else str(item)).replace(" ", "")
        if re.fullmatch(_ROWS[name], text):
            return text
    elif item is True and is_optional:
        return ""
    elif type(item) in (str, int) and (item != "" or is_optional):
        return str(item)
    raise InputError(f"{name} must have the form {SPECS[name].placeholder}, not {show(f'{key}={item}')}")
