"""From an xlsx workbook to rows of text, so that a sheet reads like the CSV file saved from it.

openpyxl streams the cells. In that mode it reports neither merged cells nor which values come from formulas,
so those are looked up in the sheet's XML.
"""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from ...budget import check_time, require
from ...errors import Error, InputError, UnsupportedError, warn
from .cells import fold
from .layout import Covered

_MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([^\"']+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_NEVER_CALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_PLAIN_FORMAT = re.compile(r"(0+)(?:\.(0+))?(%?)")
_LAST_ROW = 1 << 20


def read_workbook(data: bytes, source: str, wanted: str | None) -> list[tuple[str, list[list[str]]]]:
    """The name and rows of each sheet, or of the `wanted` one."""
    try:
        import defusedxml  # type: ignore[import-untyped]  # noqa: F401 (with it, openpyxl refuses entities)
        import openpyxl  # noqa: F401
    except ImportError as error:
        raise UnsupportedError(f"reading {source} needs the xlsx extra: pip install openpyxl defusedxml") from error
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = _Workbook(data, source)
            sheets = [(sheet.title, book.rows(sheet)) for sheet in book.sheets(wanted)]
    except Error:
        raise
    except Exception as error:  # A damaged file can make openpyxl raise anything.
        raise InputError(f"{source} is not a readable xlsx workbook: {error.__cause__ or error}") from error
    for doubt in book.doubts.values():
        warn(doubt)
    return sheets


class _Workbook:
    def __init__(self, data: bytes, source: str) -> None:
        import zipfile

        self.data, self.source = data, source
        self.doubts: dict[tuple[str, str], str] = {}  # One warning of a kind for each sheet.
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never unpacks more than a member declares.
        size = sum(member.file_size for member in self.archive.infolist())
        require("bytes", size, f"the unpacked content of {source}")
        if "xl/workbook.xml" not in self.archive.namelist():
            raise UnsupportedError(f"{source} is a zip archive but not a workbook in xlsx; save it as xlsx or CSV")
        self.stale = bool(_NEVER_CALCULATED.search(self.archive.read("xl/workbook.xml")))
        self.values = self._open(data_only=True)

    def sheets(self, wanted: str | None) -> list[Any]:
        sheets = self.values.worksheets
        listed = re.findall(rb"<(?:\w+:)?sheet\s", self.archive.read("xl/workbook.xml"))
        if len(listed) > len(self.values.sheetnames):
            raise InputError(f"{self.source} is damaged: a sheet that it lists is missing")
        chosen = [sheet for sheet in sheets if wanted is None or fold(sheet.title) == fold(wanted)]
        if not chosen:
            titles = ", ".join(repr(sheet.title) for sheet in sheets)
            raise InputError(f"{self.source} has no sheet {wanted!r}; its sheets are {titles}")
        return chosen

    def rows(self, sheet: Any) -> list[list[str]]:
        xml = self.archive.read(sheet._worksheet_path)
        place = f"{self.source}, sheet {sheet.title!r}"
        if _FORMULA.search(xml):
            self._check_formulas(sheet, place)
        rows = [[self._text(cell, place) for cell in row] for row in _cells(sheet, place)]
        for merged in _MERGE.findall(xml):
            _spread(rows, merged.decode(), place)
        return rows

    @cached_property
    def formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=data_only, keep_links=False)

    def _check_formulas(self, sheet: Any, place: str) -> None:
        formulas = self.formulas[sheet.title]
        advice = "open the workbook in a spreadsheet program, recalculate and save it"
        for typed_row, saved_row in zip(_cells(formulas, place), _cells(sheet, place), strict=True):
            for typed, saved in zip(typed_row, saved_row, strict=True):
                if typed.data_type != "f":
                    continue
                where = f"{place}, cell {typed.coordinate}"
                # A result of the type "str" with no value is the empty text.
                if saved.value is None and saved.data_type != "str":
                    raise InputError(f"{where}: the formula has no saved result; {advice}")
                if self.stale:
                    doubt = f"{where}: the formula's saved result is marked as out of date; {advice}"
                    self.doubts.setdefault((place, "formula"), doubt)

    def _text(self, cell: Any, place: str) -> str:
        value = cell.value
        if value is None:
            return ""
        if cell.data_type == "e":
            raise InputError(f"{place}, cell {cell.coordinate}: the cell holds the error {value}")
        if isinstance(value, str):
            return value.replace("_x000D_", "\r")
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int | float):
            return _number(value, cell.number_format)
        # Spreadsheets turn labels such as 1-2 into dates unasked, and what was typed is lost.
        text = str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else str(value)
        doubt = f"{place}, cell {cell.coordinate}: a date or time is read as the label {text!r}"
        self.doubts.setdefault((place, "date"), doubt)
        return text


def _cells(sheet: Any, place: str) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs declare too small a size, which would cut the table short.
    total = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        check_time()
        total += len(row)
        require("bytes", 8 * total, place)
        if number > _LAST_ROW:
            raise InputError(f"{place} is damaged: it has more rows than a sheet can hold")
        yield row


def _number(value: float, number_format: str) -> str:
    """The number as shown under formats such as `000`, `0.0` and `0%`, if that hides no digit."""
    exact = str(value) if isinstance(value, int) else f"{value:.15g}"  # Spreadsheets keep 15 digits.
    if plain := _PLAIN_FORMAT.fullmatch(number_format):
        digits, decimals, percent = plain.groups("")
        scaled = f"{value * 100:.15g}" if percent else exact
        width = len(digits) + len(decimals) + bool(decimals) + (value < 0)
        shown = f"{float(scaled):0{width}.{len(decimals)}f}"
        if abs(value) < 1e13 and float(shown) == float(scaled):
            # Here 2.000 is known to be two, which its text could not tell.
            return (shown.removesuffix(".000") if not percent else shown) + percent
        return scaled + percent
    return exact


def _spread(rows: list[list[str]], merged: str, place: str) -> None:
    """Copies the text of a merged cell to every place that it covers."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = (bound or 1 for bound in range_boundaries(merged))
    if top > len(rows) or left > len(rows[top - 1]):
        return
    check_time()
    covered = rows[top - 1 : bottom]
    require("bytes", 8 * right * len(covered), f"the merged cell {merged} of {place}")
    text = covered[0][left - 1]
    for row in covered:
        row.extend([""] * (right - len(row)))
        row[left - 1 : right] = [Covered(text)] * (right - left + 1)
    covered[0][left - 1] = text
