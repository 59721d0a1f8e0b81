import pytest

import mddc
from mddc.cli import main
from tests.tables.books import PAINT, TRIM, complaints, write_book, write_folder

SHEETS = {"Paint": f"Rules|Rev 3 / {PAINT.replace('Van|black', 'Van|All')}", "Trim": TRIM, "Notes": "Draft"}
SETTINGS = 'skip = ["Notes"]\nany = "All"\n[header]\nPaint = 2\n'


@pytest.fixture
def folder(tmp_path):
    (write_folder(tmp_path / "car", SHEETS) / "mddc.toml").write_text(SETTINGS)
    return tmp_path / "car"


def test_the_file_beside_the_tables_describes_them(folder, capsys):
    assert complaints(folder) == complaints(sorted(folder.iterdir())) == (5, [])
    assert complaints(folder, config=False)[0] == 0
    assert complaints(folder, ignore="trim", same={"blue": "red"}) == (3, [])
    moved = (folder / "mddc.toml").rename(folder.parent / "other.toml")
    assert (main(["count", str(folder), "--config", str(moved)]), capsys.readouterr()) == (0, ("5\n", ""))


@pytest.mark.parametrize("text", [SETTINGS.replace("\n", "\r"), SETTINGS.replace(" =", "\xa0=")])
def test_the_file_is_read_however_it_was_typed(folder, text):
    (folder / "mddc.toml").write_bytes(text.encode())
    assert complaints(folder) == (5, [])


def test_one_table_can_be_read_with_the_settings_of_all(folder):
    assert complaints(folder / "Trim.csv") == (3, [])
    book = write_book(folder.parent / "car.xlsx", SHEETS)
    (folder.parent / "mddc.toml").write_text(f'ignore = ["trim"]\n{SETTINGS}')
    assert complaints(book, sheet="Paint") == (4, [])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('skipp = "Notes"', "'skipp' is not an option for reading tables; did you mean 'skip'?"),
        ('forbidden = "Pant"', "forbidden: there is no table 'Pant'; did you mean 'Paint'?"),
        ('sheet = "Paint"', "sheet: there is no sheet 'Paint'"),
        ('ignore = ["Trim:model"]', "ignore: there is no column 'Trim:model'"),
        ('rename = {color = "c"}', "rename: there is no column 'color'; did you mean 'colour'?"),
        ("empty = 3", "empty must be a string"),
        ('skip-rows = {Paint = "x"}', "skip_rows must have the form TABLE=ROWS"),
        ("split = ", "line 1"),
    ],
)
def test_a_mistake_in_the_file_is_an_error(folder, line, message):
    (folder / "mddc.toml").write_text(f"{line}\n{SETTINGS}")
    count, [error] = complaints(folder)
    assert (count, "mddc.toml: " in error, message in error) == (None, True, True), error


def test_two_files_of_settings_are_an_error(folder):
    (write_folder(folder.parent / "more", {"T": TRIM}) / "mddc.toml").write_text("")
    with pytest.raises(mddc.InputError, match="--config"):
        mddc.load(folder, folder.parent / "more")


def test_sheet_can_be_repeated(tmp_path, capsys):
    book = str(write_book(tmp_path / "b.xlsx", {"Paint": PAINT, "Trim": f"{TRIM} / red|lux", "Notes": "Draft"}))
    assert (main(["count", book, "--sheet", "Trim", "--sheet", "Paint"]), capsys.readouterr()) == (0, ("4\n", ""))
    assert main(["count", book, "--sheet", "Trim", "--sheet", "Pain"]) == 2
    assert "did you mean 'Paint'" in capsys.readouterr().err


def test_strict_makes_a_warning_an_error_unless_it_is_accepted(tmp_path, capsys):
    path = write_folder(tmp_path, {"D": "model|drive / City|front / Van|all"})
    with pytest.raises(mddc.InputError, match="'all' is read as one label"):
        mddc.load(path, strict=True)
    assert (main(["count", str(path), "--strict"]), capsys.readouterr().out) == (2, "")
    assert main(["count", str(path), "--strict", "--accept", "'all' is read"]) == 0


def test_info_reports_what_was_read(folder, capsys):
    write_folder(folder, {"Stock": "colour / red / black"})
    assert main(["info", str(folder)]) == 0
    assert capsys.readouterr().out.replace(f"{folder}/", "").split("\n\n")[1].splitlines() == [
        "Settings: mddc.toml",
        "Tables: 3",
        "  Paint: 3 allowed rows over model, colour (Paint.csv, header in row 2)",
        "  Stock: 2 allowed rows over colour (Stock.csv, header in row 1)",
        "  Trim: 3 allowed rows over colour, trim (Trim.csv, header in row 1)",
        "Left out:",
        "  Notes.csv: not asked for",
        "  Paint.csv, row 1: above the header",
        "Shared options:",
        "  colour: Paint, Stock, Trim",
        "Values that can never be chosen:",
        "  colour: blue",
    ]
