import shutil
import sys
from importlib.util import find_spec
from xml.etree import ElementTree

import pytest

from mddc.diagram.drawing import readable, render, summary_dot, to_dot
from mddc.errors import InputError, UnsupportedError

needs_graphviz = pytest.mark.skipif(not (find_spec("graphviz") and shutil.which("dot")), reason="needs Graphviz")

MARKUP = ['<b>"x"</b>', "a\\", r"\N\G\n", "&amp;", "]", '"]; evil [label="', "é→"]


def texts(dot):
    svg = ElementTree.fromstring(render(dot, "svg"))
    return sorted(text.text.strip() for text in svg.iterfind(".//{*}text"))


@needs_graphviz
def test_a_picture_has_one_name_for_each_layer_and_one_label_for_parallel_edges():
    layers = [[(0, 0, 1), (0, 2, 2)], [(1, 0, 3), (1, 1, 3), (2, 2, 3)]]
    assert texts(to_dot(["x", "y"], layers)) == ["0", "0, 1", "2", "2", "true", "x", "y"]


@pytest.mark.parametrize(
    ("values", "label"),
    [
        ([5, 4, 3, 2, 1, 8, -1], "-1, 1..5, 8"),
        ([False, True], "False, True"),
        ([*range(0, 20, 2), *range(100, 200)], "0, 2, 4, 6, … 106 more"),
        (["a\nb"], r"a\\nb"),
    ],
)
def test_labels_are_short(values, label):
    assert f'" {label} "' in to_dot(["x"], [[(0, value, 1) for value in values]])


@needs_graphviz
@pytest.mark.parametrize("text", MARKUP)
def test_labels_and_names_stay_text(text):
    assert texts(to_dot([text], [[(0, text, 1)]])) == sorted([text, text, "true"])
    assert text in texts(summary_dot([text], [1], [1], 1))


@needs_graphviz
def test_a_diagram_without_edges_is_a_terminal():
    assert texts(to_dot([], [])) == ["true"]
    assert texts(to_dot(["x", "y"], [[], []])) == ["false"]


def test_only_small_diagrams_are_readable():
    assert readable(7, 11, 4)
    assert not any([readable(10_000, 11, 4), readable(7, 100_000, 4), readable(100, 200, 100)])


@needs_graphviz
def test_the_summary_of_a_huge_diagram_is_short():
    depth = 100_000
    lines = texts(summary_dot([f"x{i}" for i in range(depth)], [1] * depth, [2] * depth, 2**depth))
    assert len(lines) < 100
    assert any("9.99e30102 rows, 100,000 layers" in line for line in lines)


@needs_graphviz
@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_each_format_is_rendered(format, start):
    assert render(summary_dot([], [], [], 1), format).startswith(start)


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="svg, png, pdf"):
        render(to_dot([], []), "doc")


@needs_graphviz
def test_a_missing_program_or_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UnsupportedError, match="`dot` program"):
        render(to_dot([], []), "svg")
    monkeypatch.setitem(sys.modules, "graphviz", None)
    with pytest.raises(UnsupportedError, match="graphviz extra"):
        render(to_dot([], []), "svg")
