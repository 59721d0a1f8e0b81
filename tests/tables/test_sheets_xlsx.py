import datetime
import sys
import zipfile

import pytest

from mddc import InputWarning
from mddc.budget import limits
from mddc.errors import InputError, LimitError, UnsupportedError
from mddc.tables import sheets

openpyxl = pytest.importorskip("openpyxl")

SHEET = "xl/worksheets/sheet1.xml"


def read_sheets(paths, **options):
    return sheets.read_sheets(paths, options)


@pytest.fixture
def save(tmp_path):
    def save(merged=(), number_format="General", **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell in sheet["A"] if rows else ():
                if cell.data_type == "n":
                    cell.number_format = number_format
            for cells in merged:
                sheet.merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def patch(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[member]
    parts[member] = parts[member].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


def test_every_sheet_is_a_table_unless_one_is_picked(save):
    path = save(One=[["Title"], [], ["a", "b"], [2.0, True], [1, "007"]], Two=[["A"], ["3"]], Spare=[])
    catalogue = read_sheets([path])
    assert catalogue.domains == {"a": (1, 2, 3), "b": ("TRUE", "007")}
    assert [(table.name, list(table.cells[0])) for table in catalogue.tables] == [
        ("One", [1, 0]),
        ("Two", [2]),
    ]
    assert read_sheets([path], sheet="two").domains == {"A": (3,)}
    with pytest.raises(InputError, match=r"no sheet 'Three'.*'One', 'Two'"):
        read_sheets([path], sheet="Three")


@pytest.mark.parametrize(
    ("number_format", "numbers", "domain"),
    [
        ("General", [0.1 + 0.2, 1.6], ("0.3", "1.6")),
        ("000", [7, 12], ("007", "012")),
        ("0.0", [1.6, 2, 1.25], ("1.6", "2.0", "1.25")),
        ("0.000", [2, -3], (-3, 2)),
        ("0%", [0.15, 0.075], ("15%", "7.5%")),
        ("#,##0", [12000], (12000,)),
    ],
)
def test_numbers_read_as_shown_but_lose_no_digit(save, number_format, numbers, domain):
    path = save(number_format=number_format, S=[["a"], *([n] for n in numbers)])
    assert read_sheets([path]).domains == {"a": domain}


def test_a_merged_cell_fills_what_it_covers_but_a_merged_title_is_no_header(save):
    path = save(merged=["A1:B1", "A3:A4"], S=[["Title"], ["a", "b"], ["x", 1], [None, 2], ["y", 2]])
    assert [list(cells) for cells in read_sheets([path], empty="any").tables[0].cells] == [
        [0, 0, 1],
        [0, 1, 1],
    ]


@pytest.mark.parametrize(("cell", "cause"), [("=1+1", "no saved result"), ("#DIV/0!", "error")])
def test_a_cell_without_a_value_is_refused_with_its_place(save, cell, cause):
    with pytest.raises(InputError, match=f"sheet 'S', cell B2.*{cause}"):
        read_sheets([save(S=[["a", "b"], [1, cell]])], empty="any")


def test_a_formula_gives_its_saved_result_with_a_warning_if_that_is_stale(save):
    path = save(S=[["a"], ["=1+1"]])
    with zipfile.ZipFile(path) as archive:
        blank = b"<v />" if b"<v />" in archive.read(SHEET) else b"<v></v>"
    patch(path, SHEET, blank, b"<v>2</v>")
    with pytest.warns(InputWarning, match="A2.*out of date"):
        read_sheets([path])
    patch(path, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert read_sheets([path]).domains == {"a": (2,)}


def test_a_date_becomes_a_label_with_a_warning(save):
    with pytest.warns(InputWarning, match="A2.*date"):
        assert read_sheets([save(S=[["a"], [datetime.date(2024, 1, 2)]])]).domains == {"a": ("2024-01-02",)}


def test_a_wrongly_declared_size_loses_no_row(save):
    path = save(S=[["a"], [1], [2]])
    patch(path, SHEET, b"A1:A3", b"A1:A2")
    assert read_sheets([path]).domains == {"a": (1, 2)}


def test_a_workbook_that_unpacks_past_the_limit_is_refused(save):
    path = save(S=[["a"], [1]])
    patch(path, SHEET, b"<sheetData>", b"<sheetData>" + b" " * 1_000_000)
    with limits(bytes=100_000), pytest.raises(LimitError, match="unpacked"):
        read_sheets([path])


@pytest.mark.parametrize(
    ("old", "new"), [(b"</sheetData>", b""), (b"<worksheet", b'<!DOCTYPE w [<!ENTITY e "1">]><worksheet')]
)
def test_broken_xml_and_entities_are_input_errors(save, old, new):
    path = save(S=[["a"], [1]])
    patch(path, SHEET, old, new)
    with pytest.raises(InputError, match=r"book\.xlsx is not a readable"):
        read_sheets([path])


def test_a_missing_extra_is_named(save, monkeypatch):
    path = save(S=[["a"], [1]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(UnsupportedError, match="xlsx extra"):
        read_sheets([path])


def test_escapes_and_exponents_are_read(save):
    path = save(S=[["a", "b"], ["two_x000A_lines", 123]])
    patch(path, SHEET, b">123<", b">1E+15<")
    assert read_sheets([path]).domains == {"a": ("two\nlines",), "b": (10**15,)}


def test_the_main_part_may_have_any_name(save):
    path = save(S=[["a"], [1]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name.replace("workbook.xml", "main.xml"), data.replace(b"workbook.xml", b"main.xml"))
    assert read_sheets([path]).domains == {"a": (1,)}


def test_strict_open_xml_is_refused_by_name(save):
    path = save(S=[["a"], [1]])
    patch(
        path, "xl/workbook.xml", b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    )
    with pytest.raises(UnsupportedError, match="Strict Open XML; save it as"):
        read_sheets([path])


def test_a_struck_out_part_of_a_cell_is_pointed_out(save):
    path = save(S=[["a"], ["red"]])
    patch(path, SHEET, b"<t>red</t>", b"<r><t>red </t></r><r><rPr><strike/></rPr><t>blue</t></r>")
    with pytest.warns(InputWarning, match="'blue' is struck out"):
        read_sheets([path])
