"""A file of another kind is named, and never read as a table of one column."""

import gzip

import pytest

import mddc
from mddc.cli import main

FILES = [
    ("lp", "an LP file", "\\ a diet\nMinimize\n cost: 2 x + y\nSubject To\n c1: x + y >= 1\nEnd\n"),
    ("mps", "an MPS file", "NAME diet\nROWS\n N cost\n G c1\nCOLUMNS\n x cost 2\nENDATA\n"),
    ("opb", "an OPB file", "* #variable= 2 #constraint= 1\n+1 x1 +1 x2 >= 1;\n"),
    ("smt2", "SMT-LIB", "; two\n(set-logic QF_LIA)\n(declare-const x Int)\n"),
    ("json", "JSON", '[\n{"size": "S", "doors": 2},\n{"size": "L", "doors": 4}\n]\n'),
    ("json", "JSON", "[[1, 2],\n[3, 4]]\n"),
    ("html", "HTML", "<html>\n<body>\n"),
    ("col", "DIMACS", "c a graph\np edge 2 1\ne 1 2\n"),
    ("mzn", "MiniZinc", '% queens\ninclude "globals.mzn";\nint: n = 8;\n'),
]


@pytest.mark.parametrize(("suffix", "kind", "text"), FILES)
@pytest.mark.parametrize("read", [mddc.load, mddc.MDD.read])
def test_the_kind_is_named_whatever_the_file_is_called_or_saved_as(tmp_path, suffix, kind, text, read):
    saved = {
        f"a.{suffix}": text.encode(),
        f"a.{suffix.upper()}.gz": gzip.compress(text.encode()),
        "a.txt": text.replace("\n", "\r\n").encode("utf-8-sig"),
        "a.csv": text.encode(),
        "a": text.encode("utf-16"),
    }
    for name, data in saved.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(mddc.Error, match=f"is {kind}"):
            read(tmp_path / name)


@pytest.mark.parametrize("text", ["min\nmax\nst\n", "NAME\nROWS\nCOLUMNS\n", "c\np\nq\n", "features\nor\noptional\n"])
def test_a_column_of_keywords_is_still_a_table(tmp_path, text):
    (tmp_path / "words.txt").write_text(text)
    assert mddc.load(tmp_path / "words.txt").count() == 2


def test_one_column_under_an_unknown_suffix_draws_a_warning_that_strict_makes_an_error(tmp_path, capsys):
    path = tmp_path / "rules.xyz"
    path.write_text("a or b\nb or c\n")
    with pytest.warns(mddc.InputWarning, match="no kind that mddc knows"):
        assert mddc.load(path).count() == 1
    assert main(["count", str(path), "--strict"]) == 2
    assert "mddc: error: " in capsys.readouterr().err
