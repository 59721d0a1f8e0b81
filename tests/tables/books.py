"""Writes small catalogues for tests. A sheet is text: `/` ends a row and `|` a cell."""

import ast
import re
import warnings

import pytest

import mddc

PAINT = "model|colour / City|red / City|blue / Van|black"
TRIM = "colour|trim / red|base / blue|base / black|lux"


def rows(text):
    return [[cell.strip() for cell in row.split("|")] for row in re.split(r" /(?= |$)", text)]


def write_book(path, sheets):
    """In a cell, `<` merges it with the one to its left, `^` with the one above, `~x` is struck out, `.x` is in a
    hidden row and `:x` in a hidden column. A title that starts with a dot is hidden."""
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title.lstrip("."))
        sheet.sheet_state = "hidden" if title.startswith(".") else "visible"
        merged = {}
        for r, row in enumerate(rows(text), 1):
            for c, cell in enumerate(row, 1):
                if cell in ("<", "^"):
                    corner = (r - 1, c) if cell == "^" else (r, c - 1)
                    merged[next((k for k, end in merged.items() if end == corner), corner)] = (r, c)
                elif cell:
                    value = cell.lstrip("~.:")
                    made = sheet.cell(r, c, float(value) if re.fullmatch(r"\d+(\.\d*[1-9])?", value) else value)
                    if cell[0] == "~":
                        made.font = openpyxl.styles.Font(strike=True)
                    sheet.row_dimensions[r].hidden |= cell[0] == "."
                    sheet.column_dimensions[made.column_letter].hidden |= cell[0] == ":"
        for (top, left), (bottom, right) in merged.items():
            sheet.merge_cells(None, top, left, bottom, right)
    book.save(path)
    return path


def write_folder(path, sheets):
    path.mkdir(exist_ok=True)
    for title, text in sheets.items():
        lines = (",".join(f'"{cell}"' for cell in row) + "\n" for row in rows(text))
        (path / f"{title}.csv").write_text("".join(lines), encoding="utf-8")
    return path


def complaints(path, **options):
    """The count, or None after an error, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            count, errors = mddc.load(path, **options).count(), []
        except mddc.InputError as error:
            count, errors = None, [str(error)]
    assert all(warning.category is mddc.InputWarning for warning in caught)
    return count, [str(warning.message) for warning in caught] + errors


def advised(messages):
    """The keywords that messages recommend."""
    options = {}
    for name, text in re.findall(r"\((\w+)=('.*?')\)", " ".join(messages)):
        is_single = name in ("empty", "hidden", "struck", "encoding")
        options[name] = ast.literal_eval(text) if is_single else [*options.get(name, []), ast.literal_eval(text)]
    return options
