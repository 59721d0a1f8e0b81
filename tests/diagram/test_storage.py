"""Diagrams through .mdd files, pickles and tables."""

import csv
import json
import os
import pickle
import random
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

from mddc import ANY, MDD, InputError, UnsupportedError
from mddc.tables import stored

DATA = Path(__file__).parents[1] / "data"
SAMPLE = MDD.from_rows(
    [("Coupé", range(3), True, -(2**63)), ("=1+1", 7, ANY, {-1, 2**63 - 1}), ("007", 10**9, False, -1)],
    [["Coupé", "=1+1", "007", "unused"], range(10**9 + 1), [False, True], [-(2**63), -1, 2**63 - 1]],
    names=["model", "stock", "on sale", "code"],
)
BYTES = (DATA / "version-1.mdd").read_bytes()


def everything(g):
    return repr((list(g), g.domains, g.names))


def sealed(content):
    return content + struct.pack("<I", zlib.crc32(content))


def made(header, body, version=1):
    text = json.dumps(header).encode()
    return sealed(b"\x89MDD\r\n\x1a\n" + struct.pack("<HQ", version, len(text)) + text + bytes(body))


def load(data):
    return MDD._make(*stored.decode(data, "the file"))


def test_a_file_and_a_pickle_of_version_1_still_load():
    assert everything(MDD.read(DATA / "version-1.mdd")) == everything(SAMPLE)
    assert everything(pickle.loads((DATA / "version-1.pickle").read_bytes())) == everything(SAMPLE)


@pytest.mark.parametrize(
    "g", [SAMPLE, SAMPLE - SAMPLE, MDD.from_rows([(0, 1)], [range(2), [0, 1]], names=["a", "b"])], ids=repr
)
def test_what_is_saved_reads_back(g, tmp_path):
    g.save(tmp_path / "g.mdd")
    g.save(tmp_path / "g.csv")
    assert everything(MDD.read(tmp_path / "g.mdd")) == everything(g)
    table = MDD.read(tmp_path / "g.csv")
    assert (table, table.names) == (g, g.names)


HEADER = {"domains": [{"values": ["S", "M"]}, {"range": [-1, 9, 1]}], "columns": [0, 1], "names": None}
BODY = [2, 1, 1, 2, 2, 0, 0, 0, 2, 1, 1, 0, 2, 6, 0, 1, 0]


def test_a_file_written_by_hand_from_the_docs_loads():
    assert list(load(made(HEADER, BODY))) == [("S", -1), ("M", 3), ("M", 5)]


@pytest.mark.parametrize(
    "change",
    [
        {"domains": [{"values": ["S", "S", "M"]}, {"range": [-1, 9, 1]}]},
        {"domains": [{"values": "SM"}, {"range": [-1, 9, 1]}]},
        {"domains": [{"values": ["S", "M"]}, {"range": [0, 9, 1]}]},
        {"columns": [0, -1]},
        {"columns": [0]},
        {"names": "ab"},
        {"names": ["a", "a"]},
    ],
)
def test_a_header_that_does_not_fit_is_refused(change):
    with pytest.raises(InputError, match="not a valid"):
        load(made(HEADER | change, BODY))


def test_a_later_version_is_named():
    with pytest.raises(UnsupportedError, match="version 2"):
        load(made(HEADER, BODY, version=2))


def test_every_truncation_and_every_flipped_bit_is_refused():
    cut = [BYTES[:end] for end in range(len(BYTES))]
    resealed = [sealed(BYTES[:end]) for end in range(len(BYTES) - 4)]
    flipped = [BYTES[:at] + bytes([b ^ 1 << bit]) + BYTES[at + 1 :] for at, b in enumerate(BYTES) for bit in range(8)]
    for data in cut + resealed + flipped:
        with pytest.raises(InputError, match="the file"):
            load(data)


def test_damage_behind_a_right_checksum_gives_an_error_or_a_valid_diagram():
    draw, valid = random.Random(0), 0
    for _ in range(8000):
        data = bytearray(BYTES[:-4])
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(draw.choice([8, len(data) - 70]), len(data))
            data[at : at + draw.choice([0, 1, 1, 1])] = draw.choice([b"", b"\0", b"\1", b"1", draw.randbytes(1)])
        g = None
        with suppress(InputError, UnsupportedError):
            g = load(sealed(bytes(data)))
        if g is not None:
            valid += 1
            assert g == MDD.from_rows(list(g), g.domains)
    assert valid > 50


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="pipes have no path here")
def test_a_table_can_come_through_a_pipe():
    reader, writer = os.pipe()
    os.write(writer, b"a,b\n1,2\n")
    os.close(writer)
    with os.fdopen(reader):
        assert list(MDD.read(f"/dev/fd/{reader}")) == [(1, 2)]


def as_text(encoding="utf-8", delimiter=",", end="\n", cell="{}", before="", after=""):
    def write(path, table):
        lines = (delimiter.join(map(cell.format, row)) + after + end for row in table)
        path.write_bytes((before + "".join(lines)).encode(encoding))

    return write


def as_workbook(path, table):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in table:
        sheet.append(row)
    book.save(path)


WAYS = {
    "UTF-8 with a mark": as_text("utf-8-sig", end="\r\n"),
    "UTF-16 and tabs": as_text("utf-16", "\t"),
    "Windows-1252 and semicolons": as_text("cp1252", ";"),
    "carriage returns and quotes": as_text(end="\r", cell='"{}"'),
    "spaces and empty rows": as_text(cell=" {}  ", end="\n\n"),
    "a title and empty columns": as_text(before="Our range\n\n", after=",,"),
    "xlsx": as_workbook,
}


@pytest.mark.parametrize("way", WAYS)
def test_a_table_of_text_gives_one_diagram_however_it_was_saved(way, tmp_path):
    table = [("model", "colour", "doors"), ("Coupé", "deep red", 2), ("007", "NA", 5), ("Van", "No", -4)]
    WAYS[way](tmp_path / "table", table)
    g = MDD.read(tmp_path / "table")
    assert (g, g.names) == (MDD.from_rows(table[1:]), table[0])


@pytest.mark.parametrize("way", WAYS)
def test_the_renault_sales_give_one_diagram_however_they_were_saved(way, shared, tmp_path):
    path = shared / "catalogue" / "renault-medium-sales.csv"
    header, *lines = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    rows = [list(map(int, line)) for line in lines]
    WAYS[way](tmp_path / "sales", [header, *rows])
    g = MDD.read(tmp_path / "sales")
    assert (g.count(), g.arity, g.names) == (2976, 45, tuple(header))
    assert g == MDD.read(path) == MDD.from_rows(rows)
