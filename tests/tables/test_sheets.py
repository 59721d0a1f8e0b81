import csv
import gzip
import io
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mddc import InputWarning
from mddc.errors import InputError, UnsupportedError
from mddc.tables.sheets import STAR, read_sheets, write_csv
from tests.tables.books import advised, complaints

TEXT = "model,colour,doors\nCoupé,deep red,2\nVan,*,-4\n007,NA,2\n"
ROWS = [("Coupé", "deep red", 2), ("Van", ..., -4), ("007", "NA", 2)]


def rows_of(catalogue, number=0):
    table = catalogue.tables[number]
    columns = [
        [... if i == STAR else catalogue.domains[name][i] for i in cells]
        for name, cells in zip(table.columns, table.cells, strict=True)
    ]
    assert {len(column) for column in columns} == {table.height}
    return list(zip(*columns, strict=True))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(*contents, **options):
        paths = [folder / f"t{i}.csv" for i in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheets(paths, options)

    return read


LAYOUTS = {
    "plain": TEXT,
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "no last line end": TEXT.strip(),
    "padded": TEXT.replace(",", "  ,\xa0 "),
    "quoted": '"' + TEXT.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "quoted and padded": ' "' + TEXT.strip().replace(",", '" , "').replace("\n", '" \n"') + '" ',
    "empty rows": "\n" + TEXT.replace("\n", "\n\n , ,\n"),
    "empty columns": "," + TEXT.replace("\n", ",,\n,"),
    "title": "Our range\n" + TEXT,
    "padded title": "Our range,,\n,,\n" + TEXT,
    "decimal zeros": TEXT.replace(",2\n", ",2.0\n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_table_reads_the_same_however_it_was_saved(read, layout, delimiter, encoding):
    catalogue = read(LAYOUTS[layout].replace(",", delimiter).encode(encoding))
    assert catalogue.tables[0].columns == ("model", "colour", "doors")
    assert catalogue.domains["doors"] == (-4, 2)
    assert rows_of(catalogue) == ROWS


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("a;b\n1,5;2,0\n2,5;3,0\n", [("1,5", 2), ("2,5", 3)]),
        ("sep=;\na;b,c\n1;2,5\n", [(1, "2,5")]),
        ("a\n1.6\n2.0\n", [("1.6",), ("2.0",)]),
        ("a\n007\n8\n", [("007",), ("8",)]),
        ("town\n's-Hertogenbosch\n", [("'s-Hertogenbosch",)]),
        ('a,b\n15" rim,"x\r\ny"\n', [('15" rim', "x\ny")]),
        ("a,b\n", []),
        (gzip.compress(b"a\n1\n", mtime=0), [(1,)]),
    ],
)
def test_cells_keep_their_meaning(read, text, rows):
    assert rows_of(read(text)) == rows


def test_a_variable_has_one_name_type_and_domain_across_tables(read):
    catalogue = read("Size,n\n2,9\n1,*\n", " SIZE ;N\nXL;3\n*;9\n")
    assert catalogue.domains == {"Size": ("2", "1", "XL"), "n": (3, 9)}
    assert rows_of(catalogue, 1) == [("XL", 3), (..., 9)]


def test_an_empty_cell_means_what_the_option_says(read):
    text = "Title\n\na,b\n" + "1,x\n" * 2000 + "\n2,\n"
    with pytest.raises(InputError, match=r"t0\.csv, row 2005, column 'b'.*empty=.*--empty"):
        read(text)
    assert rows_of(read(text, empty="any"))[-1] == (2, ...)
    assert rows_of(read(text, empty="value"))[-1] == (2, "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("a,b\n*,1\n", "column 'a': every cell"),
        ("a,b\n1,2\n1,2,3\n", "row 3.*no name"),
        (",a,b\n0,1,2\n", "row 2.*no name"),
        (",a\nx,y\nz,w\n", "lacks names"),
        ("a\n1,x\n2,y\n", "lacks names"),
        ("a\nx\ny,z\n", "too many cells"),
        ("1,2\n3,4\n", "add a header"),
        ("a,a\n1,2\n", "two columns"),
        ('a,b\n1,"x\n2,y\n', "quote"),
        ('a,b\n1,"x\n2,"y\n', "quote"),
        ("a;b,c\n1;2,3\n", "delimiter="),
        (b"a\n\xc3\xa9\n\xe9\n", "line 3.*encoding="),
        (b"a\n\x81\n", "line 2.*encoding="),
        (b"\x89PNG\0\0\0\0", "zero bytes"),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"t0\.csv.*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("a\nRed\nred\n", "row 3.*'Red' and 'red'"),
        ("a\n1.000\n2\n", "'1.000' is not a plain"),
        (f"a\n{2**63}\n", "64-bit"),
        ("a\n#REF!\n", "spreadsheet error"),
        ("a,b\nx,y\na,b\n", "row 3.*repeated"),
        ("a,A\n1,2\n", "two variables"),
        ("Saved,today\n\na,b,c\n1,2,3\n", "row 3 is read as the header"),
        ("Title\n\na\nx\n", "if it is a title"),
        (b"a\n" + "жилищ".encode("cp1251"), "line 2.*Windows-1252"),
    ],
)
def test_a_doubtful_reading_draws_a_warning(read, content, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read(content)


def test_a_note_that_would_empty_the_catalogue_is_pointed_out(read):
    with pytest.warns(InputWarning, match=r"t1\.csv has a header and no rows"):
        read(TEXT, "Exported on Monday\n")


def test_options_settle_what_cannot_be_detected(read):
    assert rows_of(read(b"a;b,c\n\xf9\xe8;2,3\n", encoding="cp1251", delimiter=",")) == [("щи;2", 3)]


@pytest.mark.parametrize("option", ["empty", "encoding", "delimiter"])
def test_a_bad_option_is_an_input_error(read, option):
    with pytest.raises(InputError, match=option):
        read(TEXT, **{option: "nonsense"})


def test_an_old_workbook_is_refused_by_name(read):
    with pytest.raises(UnsupportedError, match="xls"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")


def test_a_folder_is_read_in_order_and_other_files_are_pointed_out(tmp_path):
    for name in ["b.tsv", "b.csv", "a.CSV", ".hidden.csv", "~$lock.xlsx", "notes.txt"]:
        (tmp_path / name).write_text("x\n1\n")
    with pytest.warns(InputWarning, match="notes.txt") as caught:
        catalogue = read_sheets([tmp_path], {})
    assert len(caught) == 1
    assert [table.name for table in catalogue.tables] == ["a", "b", "b (2)"]


def test_the_renault_sales_read_as_the_csv_module_reads_them(shared):
    path = shared / "catalogue" / "renault-medium-sales.csv"
    _, *rows = csv.reader(path.read_text().splitlines())
    assert (len(set(map(tuple, rows))), len(rows[0])) == (2976, 45)
    assert rows_of(read_sheets([path], {})) == [tuple(map(int, row)) for row in rows]


AWKWARD = [
    "=1+1",
    "-x",
    "*",
    " a ",
    "",
    "'q",
    "1",
    "2.0",
    "'1",
    "a '",
    "sep=;",
    "\ufeffa",
    "e\u0301",
    "@a",
    "+",
]
labels = st.one_of(
    st.sampled_from(AWKWARD),
    st.text("'\" ,;|\t\r\n=*1a\x1a", max_size=5),
    st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=4),
)


@st.composite
def tables(draw):
    names = draw(st.lists(labels, min_size=1, max_size=3, unique=True))
    kinds = [draw(st.sampled_from([labels, st.integers(-(2**63), 2**63 - 1), st.booleans()])) for _ in names]
    return names, draw(st.lists(st.tuples(*kinds), max_size=5))


@given(tables())
def test_what_is_written_reads_back_unchanged_and_holds_no_formula(read, table):
    names, rows = table
    text = "".join(write_csv(names, rows))
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        catalogue = read(text)
    assert (list(catalogue.tables[0].columns), rows_of(catalogue)) == (names, rows)
    for row in csv.reader(io.StringIO(text, newline="")):
        assert all(cell[1:].isdigit() for cell in row if cell.lstrip().startswith(tuple("=+-@")))


def test_ordinary_values_are_written_plainly():
    assert list(write_csv(["a", "b", "c"], [(-3, "deep red", True)])) == ["a,b,c\n", "-3,deep red,1\n"]


@pytest.mark.parametrize("rows", [[(1,), ("1",)], [("\0",)], [(1, 2)]])
def test_what_would_not_read_back_is_not_written(rows):
    with pytest.raises(InputError):
        list(write_csv(["a"], rows))


@pytest.mark.parametrize(
    ("labels", "encoding"),
    [
        ("kırmızı yeşil", "cp1254"),  # noqa: RUF001
        ("yeşil", "cp1254"),
        ("doğal", "cp1254"),
        ("Ш Б", "cp1251"),
        ("Б", "cp1251"),
        ("красный синий", "cp1251"),
        ("żółty błękitny", "cp1250"),
        ("červená bílá", "cp1250"),
        ("hűtő", "cp1250"),
        ("モデル 赤 黒", "cp932"),
        ("バン", "cp932"),
    ],
)
def test_another_code_page_is_never_read_in_silence_and_the_hint_is_right(tmp_path, labels, encoding):
    path = tmp_path / "t.csv"
    path.write_bytes(
        "".join(f"{n};{label}\n" for n, label in zip("abcd", ["x", *labels.split()], strict=False)).encode(encoding)
    )
    assert advised(complaints(path)[1]) == {"encoding": encoding}
    assert read_sheets(path, {"encoding": encoding}).domains["x"] == tuple(labels.split())


def test_western_languages_draw_no_warning(read):
    labels = ["crème brûlée", "à vis", "Größe", "año", "São João", "blå", "grøn", "þægur í bíl", "20 m²", "5 €", "Ø"]
    assert read("\n".join(["a", *labels]).encode("cp1252")).domains["a"] == tuple(labels)
