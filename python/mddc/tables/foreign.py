"""Names the kinds of file that are not tables. Nearly any text would pass for a table of one column."""

import codecs
import re
from pathlib import Path

from ..errors import InputError, UnsupportedError, warn

_PACKED = (".lzma", ".xz", ".gz", ".bz2")
_TABLES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm")
_PLAIN = ("", ".txt", ".text", ".dat", ".data", ".lst", ".list")

_SUFFIXES = {
    "DIMACS": ".cnf .dimacs .wcnf .qdimacs .col",
    "UVL": ".uvl",
    "an LP file": ".lp",
    "an MPS file": ".mps",
    "an OPB file": ".opb .wbo",
    "SMT-LIB": ".smt .smt2",
    "JSON": ".json .jsonl .ndjson .ipynb",
    "YAML": ".yaml .yml",
    "TOML": ".toml",
    "MiniZinc": ".mzn .dzn",
    "FlatZinc": ".fzn",
    "XML": ".xml",
    "HTML": ".html .htm",
    "Markdown": ".md",
    "Python source": ".py",
    "Essence": ".essence .eprime",
    "an AMPL or OPL model": ".mod .ampl",
    "SQL": ".sql",
    "a Graphviz drawing": ".dot .gv",
    "a pickle": ".pickle .pkl",
}
_BY_SUFFIX = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}

# How each kind starts. No table starts so, and these outrank the name of the file.
_BY_CONTENT = {
    "PDF": rb"%PDF-\d",
    "Parquet": rb"PAR1\x15",
    "an Arrow file": rb"ARROW1\0",
    "an SQLite database": rb"SQLite format 3\0",
    "a NumPy array": rb"\x93NUMPY",
    "an image": rb"\x89PNG\r\n|\xff\xd8\xff",
    "a pickle": rb"\x80[\x04\x05]\x95",
    "DIMACS": rb"(?:(?:c(?:[ \t].*+)?)?\n)*+[ \t]*p[ \t]+(?:w?cnf|edge|col|sp|max|min)[ \t]+\d+[ \t]+\d",
    "an OPB file": rb"\* #variable=|(?:\*.*+\n)*+(?:min:|[-+]\d+ +~?x\d+ )[-+~x\d ]*+(?:>?= *[-+]?\d+ *)?;",
    "an LP file": rb"(?is:(?:\\[^\n]*+\n|\s)*+(?:min|max)(?:imi[sz]e|imum)?\s.*\n\s*(?:subject to|s\.?t\.?)\s.*[<>=])",
    "an MPS file": rb"(?:\*.*+\n|\n)*+NAME\b.*+\n(?:OBJSENSE\s+\w+\s*\n)?ROWS *\n +[NLGE] ",
    "SMT-LIB": rb"(?:;.*+\n|\s)*+\((?:set-logic|set-info|set-option|declare-fun|declare-const)\s",
    "JSON": rb'\s*(?:\[\s*)*+\{\s*"[^"\n]*+"\s*:|\s*\[\s*\[\s*[-\d"]',
    "HTML": rb"(?i:\s*<(?:!doctype html|html[\s>]))",
    "XML": rb"\s*<(?:\?xml\s|!--|instance[\s>])",
    "UVL": rb"(?:namespace .*+\n|//.*+\n|\s)*+features *\n\s*[ \t]\S.*+\n\s+(?:mandatory|optional|alternative|or)\b",
    "MiniZinc": rb'(?:%.*+\n|\s)*+(?:include "[^"\n]++"|(?:int|set of int|array ?\[.*\] of .*|var [^,;\n]+): \w.*);',
}
_AS_TABLE = "save its rows as CSV, or give them to mddc.MDD.from_rows"
_ADVICE = dict.fromkeys(["JSON", "Parquet", "an Arrow file", "an SQLite database", "a NumPy array"], _AS_TABLE)
_ADVICE |= dict.fromkeys(["DIMACS", "UVL", "FlatZinc", "XML"], "mddc.load reads the models that docs/cli.md lists")
_ADVICE |= {"Python source": "run it with python", "a pickle": "open it with pickle.load, if you trust it"}


def suffix_of(path: Path) -> str:
    """In lower case, and from before that of any compression."""
    return (path.with_suffix("") if path.suffix.lower() in _PACKED else path).suffix.lower()


def _head(data: bytes) -> bytes:
    head = data[: 1 << 16]
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        head = head.decode("utf-16", "replace").encode()
    return head if head.startswith(b"\x89") else re.sub(rb"\r\n?", b"\n", head.removeprefix(codecs.BOM_UTF8))


def _by_content(head: bytes) -> str | None:
    return next((kind for kind, start in _BY_CONTENT.items() if re.match(start, head)), None)


def kind_of(path: Path, data: bytes) -> str | None:
    """What a file is, unless it may be a table."""
    return _BY_SUFFIX.get(suffix_of(path)) or _by_content(_head(data))


def refuse_foreign(path: Path, data: bytes) -> None:
    """Raises an error that names the kind of a file that is no table, and warns of one that is unlikely to be."""
    suffix, head = suffix_of(path), _head(data)
    found = _by_content(head)
    kind = _BY_SUFFIX.get(suffix, found)
    if kind == "MiniZinc":
        raise InputError(f"{path} is MiniZinc: run it with `minizinc --solver mddc`, as docs/minizinc.md shows")
    if kind is not None:
        advice = _ADVICE.get(kind, "if it is a table all the same, name it .csv" if found is None else "")
        raise UnsupportedError(f"{path} is {kind}, which mddc does not read as a table{'; ' * bool(advice)}{advice}")
    has_columns = re.search(rb"[,;\t|\0]", head.lstrip()[:1000])
    if suffix not in _TABLES + _PLAIN and suffix[1:].isalpha() and not has_columns:
        warn(f"{path} is of no kind that mddc knows, and is read as a table; if it is one, name it .csv")
