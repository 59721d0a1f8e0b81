"""From an xlsx workbook to rows of text, so that a sheet reads like the CSV file saved from it.

openpyxl streams the cells. In that mode it reports neither merged cells, hidden rows nor which values come from
formulas, so those are looked up in the sheet's XML.
"""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

from ...budget import check_time, require
from ...errors import Error, InputError, UnsupportedError
from ..settings import advice
from .cells import fold
from .grid import STRUCK, Covered, Number, Page, Place, Reading, name_rows

_MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([^\"']+)")
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)(\s[^>]*?\bhidden=[\"'](?:1|true)[^>]*)")
_STRUCK_RUN = re.compile(rb"<strike(?: val=\"(?:1|true)\")? ?/>(?:(?!</r>).){0,500}?<t[^>]*>([^<]+)", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_NEVER_CALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_PLAIN_FORMAT = re.compile(r"(0+)(?:\.(0+))?(%?)")
_CURRENCY_FORMAT = re.compile(r"\[\$([^\]-]+)|(?<!\[)([$€£¥₹₺])")
# A character that XML cannot hold. openpyxl has already undone the escape of an underscore in shared strings.
_ESCAPE = re.compile(r"_x(00[01][1-9A-F]|0010|005F)_")
_LAST_ROW = 1 << 20


def read_workbook(data: bytes, path: Path, reading: Reading) -> list[Page]:
    """The sheets that the settings ask for."""
    try:
        import defusedxml  # type: ignore[import-untyped]  # noqa: F401 (with it, openpyxl refuses entities)
        import openpyxl  # noqa: F401
    except ImportError as error:
        raise UnsupportedError(f"reading {path} needs the xlsx extra: pip install openpyxl defusedxml") from error
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = _Workbook(data, path, reading)
            pages = [book.page(sheet, place) for sheet, place in book.sheets()]
    except (Error, MemoryError):
        raise
    except Exception as error:  # A damaged file can make openpyxl raise anything.
        raise InputError(f"{path} is not a readable xlsx workbook: {error.__cause__ or error}") from error
    for doubt in book.doubts.values():
        reading.warn(doubt)
    return pages


class _Workbook:
    def __init__(self, data: bytes, path: Path, reading: Reading) -> None:
        import zipfile

        self.data, self.path, self.reading, self.settings = data, path, reading, reading.settings
        self.doubts: dict[tuple[str, str], str] = {}  # One warning of a kind for each sheet.
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never unpacks more than a member declares.
        size = sum(member.file_size for member in self.archive.infolist())
        require("bytes", size, f"the unpacked content of {path}")
        self.index = self.archive.read(self._main_part())
        if b"purl.oclc.org/ooxml/spreadsheetml" in self.index:
            raise UnsupportedError(f"{path} is in Strict Open XML; save it as an ordinary xlsx workbook")
        self.stale = bool(_NEVER_CALCULATED.search(self.index))
        self.values = self._open(data_only=True)
        self.has_struck_font = any(font.strike for font in self.values._fonts)

    def _main_part(self) -> str:
        parts = self.archive.namelist()
        types = self.archive.read("[Content_Types].xml") if "[Content_Types].xml" in parts else b""
        entry = re.search(rb"<[^<>]*(?:spreadsheetml|ms-excel)[\w.]*\.main\+xml[^<>]*>", types)
        named = entry and re.search(rb"PartName=[\"']/([^\"']+)", entry[0])
        if (part := named[1].decode() if named else "xl/workbook.xml") not in parts:
            raise UnsupportedError(f"{self.path} is a zip archive but not a workbook in xlsx; save it as xlsx or CSV")
        return part

    def sheets(self) -> Iterator[tuple[Any, Place]]:
        sheets, wanted = self.values.worksheets, set(map(fold, self.settings.sheet))
        if len(re.findall(rb"<(?:\w+:)?sheet\s", self.index)) > len(self.values.sheetnames):
            raise InputError(f"{self.path} is damaged: a sheet that it lists is missing")
        if wanted and not any(fold(sheet.title) in wanted for sheet in sheets):
            titles = ", ".join(repr(sheet.title) for sheet in sheets)
            raise InputError(f"{self.path} has no sheet {self.settings.sheet[0]!r}; its sheets are {titles}")
        for sheet in sheets:
            name = self.path.name
            place = Place(sheet.title, f"{self.path}, sheet {sheet.title!r}", (name, f"{name}:{sheet.title}"))
            self.reading.meet("SHEET", sheet.title)
            self.reading.meet("TABLE", place.name, *place.aliases)
            if place.is_in(self.settings.skip) or (wanted and fold(sheet.title) not in wanted):
                self.reading.leave_out(place.source, "not asked for")
            elif wanted or sheet.sheet_state == "visible" or not self._skips("hidden", place.source, "the sheet"):
                yield sheet, place
        for part in self.archive.namelist():
            if part.endswith("sharedStrings.xml"):
                self._check_runs(self.archive.read(part), str(self.path))

    def page(self, sheet: Any, place: Place) -> Page:
        xml, source = self.archive.read(sheet._worksheet_path), place.source
        if _FORMULA.search(xml):
            self._check_formulas(sheet, source)
        self._check_runs(xml, source)
        rows: list[list[str]] = []
        struck: list[tuple[int, int]] = []
        for row in _cells(sheet, source):
            rows.append([self._text(cell, source) for cell in row])
            if self.has_struck_font:
                struck += [(len(rows), i) for i, cell in enumerate(row) if rows[-1][i] and cell.font.strike]
        if struck and self._skips("struck", source, f"text in {name_rows({number for number, _ in struck})}"):
            for number, i in struck:
                rows[number - 1][i] = STRUCK
        for merged in _MERGE.findall(xml):
            _spread(rows, merged.decode(), source)
        skipped = {number for number, _ in struck if set(rows[number - 1]) <= {STRUCK, ""}}
        skipped |= self._drop_hidden(rows, xml, source)
        if not any(map(any, rows)):
            self.doubts.pop((source, "hidden"), None)
        return Page(place, [[] if number in skipped else row for number, row in enumerate(rows, 1)], skipped)

    def _drop_hidden(self, rows: list[list[str]], xml: bytes, source: str) -> set[int]:
        """Deletes the hidden columns, and gives the numbers of the hidden rows, if those are to be skipped."""
        from openpyxl.utils import get_column_letter

        numbers: set[int] = set()
        columns: set[int] = set()
        width = max(map(len, rows), default=0)
        for kind, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
            found = {key: int(value) for key, value in re.findall(rb"\s(r|min|max)=[\"'](\d+)", attributes)}
            if kind == b"col":
                columns.update(range(found[b"min"] - 1, min(found[b"max"], width)))
            elif 0 < found.get(b"r", 0) <= len(rows) and any(rows[found[b"r"] - 1]):
                numbers.add(found[b"r"])
        columns = {i for i in columns if any(any(row[i : i + 1]) for row in rows)}
        what = [name_rows(numbers)] * bool(numbers) + [f"column {get_column_letter(i + 1)}" for i in sorted(columns)]
        if not what or not self._skips("hidden", source, " and ".join(what[:4])):
            return set()
        for row in rows if columns else ():
            row[:] = [cell for i, cell in enumerate(row) if i not in columns]
        return numbers

    def _skips(self, setting: str, source: str, what: str) -> bool:
        """Whether to leave out what is hidden or struck out. If the settings do not say, it stays, in doubt."""
        state, choice = "hidden" if setting == "hidden" else "struck out", getattr(self.settings, setting)
        if choice is None:
            doubt = f"{source}: what is {state} is read too ({what}); leave it out with {advice(setting, 'skip')}"
            self.doubts.setdefault((source, setting), doubt)
        elif choice == "skip":
            self.reading.leave_out(source, f"{what}, {state}")
        return bool(choice == "skip")

    def _check_runs(self, xml: bytes, source: str) -> None:
        if self.settings.struck != "keep" and (run := _STRUCK_RUN.search(xml)):
            text = run[1].decode(errors="replace")
            self.doubts[source, "run"] = f"{source}: {text!r} is struck out within a cell, but is read; delete it"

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
            return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value) if "_x" in value else value
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int | float):
            number = Number(_number(value, cell.number_format))
            if currency := _CURRENCY_FORMAT.search(cell.number_format):
                number.currency = currency[1] or currency[2]
            return number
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
    if "e+" in exact and abs(value) < 1 << 63:
        exact = str(int(Decimal(exact)))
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
