"""XCSP3 files as a whole: variables, awkward relations, encodings, refusals, limits and published answers."""

import csv
import subprocess
import sys

import pytest

import mddc
from mddc import InputError, LimitError, Status, UnsupportedError
from mddc.budget import until
from mddc.errors import StoppedError
from mddc.formats.xcsp3 import read_xcsp3


def instance(variables, constraints="", rest=""):
    body = f"<variables>{variables}</variables>\n<constraints>\n{constraints}</constraints>{rest}"
    return f'<instance format="XCSP3" type="CSP">\n{body}</instance>'


def read(*parts):
    return read_xcsp3(instance(*parts).encode(), "test.xml")


def array(size, domain):
    return f'<array id="x" size="[{size}]"> {domain} </array>'


def table(rows, scope="x[]", kind="supports", attributes=""):
    return f"<extension {attributes}><list> {scope} </list><{kind}> {rows} </{kind}></extension>"


def regular(moves, finals):
    return (
        f"<regular><list>x[]</list><transitions>{moves}</transitions><start>p</start><final>{finals}</final></regular>"
    )


def mdd(edges):
    return f"<mdd><list> x[] </list><transitions> {edges} </transitions></mdd>"


def chain(length):
    return mdd("".join(f"(n{layer},{bit},n{layer + 1})" for layer in range(length) for bit in (0, 1)))


def names(model):
    return " ".join(variable.name for variable in model.variables)


MIXED = '<domain for="x[0]">0 1</domain><domain for="others">0 5</domain><domain for="x[1]">1 2</domain>'
BILLION = 10**9


@pytest.mark.parametrize("propagator", ["auto", "mddc", "compact-table", "revise"])
@pytest.mark.parametrize(
    ("variables", "constraint", "expected"),
    [
        (array(2, "0 1"), table(""), 0),
        (array(2, "0 1"), table("", kind="conflicts"), 4),
        (array(2, "0 1"), table("(0,4)(3,1)"), 0),
        (array(2, "0..2"), table("(0,1)(2,2)(7,0)(1,-4)"), [(0, 1), (2, 2)]),
        (array(1, "0..2"), table("(0,1)(1,0)(2,2)", "x[0] x[0]"), [(2,)]),
        (array(2, "0..2"), table("(5,0,1,2)(5,2,0,2)(4,1,1,1)", "5 x[] x[0]"), [(2, 0)]),
        (array(3, "0..2"), table("(1,*,*)(*,*,1)", kind="conflicts"), 12),
        (array(2, "-1..1"), table("(-1,0)(*,1)"), 4),
        (array(2, "0..9"), table("(0,4..6)"), 3),
        (array(2, f"0..{BILLION}"), table(f"(3,7)({BILLION},0)"), [(3, 7), (BILLION, 0)]),
        (array(2, f"-{BILLION} {BILLION}"), table(f"({BILLION},{BILLION})", kind="conflicts"), 3),
        (array(1, f"-{BILLION}..-2 0 3..{BILLION}"), table("-3..4"), [(-3,), (-2,), (0,), (3,), (4,)]),
        (array(2, "0 1"), regular("(p,0,p)(p,1,q)(q,0,p)", "p q"), [(0, 0), (0, 1), (1, 0)]),
        (array(2, "-2 0 3"), regular("(p,-2,q)(q,3,q)", "q"), [(-2, 3)]),
        (array(3, "0 1"), regular("(p,0,p)(p,1,p)(q,0,q)(q,1,q)(p,0,q)", "q"), 7),
        (array(3, MIXED), regular("(p,0,p)(p,1,p)(p,5,p)", "p"), 4),
        (array(1, "0..4"), regular("(p,3,q)", "q"), [(3,)]),
        (array(1, "0"), regular("(p,0,q)", "p").replace("x[]", ""), 1),
        (array(1, "0"), regular("(p,0,q)", "q").replace("x[]", ""), 0),
        (array(2, "0..2"), mdd("(r,0,a)(r,0,b)(a,1,t)(b,1,t)(b,2,t)"), [(0, 1), (0, 2)]),
        (array(2, "0 1"), mdd("(a,1,t)(a,9,t)(r,0,a)"), [(0, 1)]),
        (array(2, "0 1"), mdd(""), 0),
        (array(3, "0 1"), table("(0,1)", "x[1..2]", attributes='hreifiedFrom="x[0]"'), 5),
        (array(2, "0..2"), "<intension> eq(x[0],1) </intension>", [(1,)]),
    ],
)
def test_an_awkward_relation_has_the_right_solutions(variables, constraint, expected, propagator):
    rows = sorted(tuple(solution.values()) for solution in read(variables, constraint).solutions(propagator=propagator))
    assert (len(rows) if isinstance(expected, int) else rows) == expected


def test_wide_and_long_relations_are_counted_without_listing_them():
    assert read(array(40, "0..9"), table(f"({','.join('0' * 40)})", kind="conflicts")).count() == 10**40 - 1
    assert read(array(100, "0 1"), chain(100)).count() == 2**100


def test_used_variables_are_declared_in_the_order_of_the_file():
    variables = '<var id="z">0 1</var><array id="x" size="[2][5]">0..9</array><var id="x3" as="z"/><var id="w" as="z"/>'
    constraints = "<sum><list>x[][2..3]</list><coeffs>0x3 0</coeffs><condition>(ge,0)</condition></sum>"
    model = read(variables, constraints, "<objectives><maximize> add(w,z) </maximize></objectives>")
    assert names(model) == "z x[0][2] x[0][3] x[1][2] x[1][3] w"
    assert model.solve().objective == 2


def test_a_compact_list_passes_over_cells_without_a_domain():
    variables = array(4, '<domain for="x[0] x[2..3]"> 0..2 </domain>') + '<array id="y" size="[4]" as="x"/>'
    model = read(variables, "<allDifferent> x[] </allDifferent><allEqual> y[0..2] </allEqual>")
    assert (names(model), len(list(model.solutions()))) == ("x[0] x[2] x[3] y[0] y[2]", 18)


def test_a_matrix_can_be_a_slice_of_a_larger_array():
    model = read(array("2][2][3", "0..2"), "<allDifferent><matrix> x[][1][] </matrix></allDifferent>")
    assert len(list(model.solutions())) == 12


def test_an_id_names_its_constraints_and_annotations_are_ignored():
    group = '<group id="g"><intension>ne(%0,1)</intension><args>x[0]</args><args>x[1]</args></group>'
    notes = "<annotations><decision> x[] </decision></annotations>"
    model = read(array(3, "0..2"), group + '<allEqual id="same" note="n" class="c">x[0..1]</allEqual>', notes)
    assert ([name for _, name in model._constraints], len(list(model.solutions()))) == (["g", "g", "same"], 2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1251", "shift_jis"])
def test_any_declared_encoding_is_read_with_comments_anywhere(encoding):
    text = instance('<var id="x" type="symbolic"> для <!-- (c) --> нет </var>', table("д<!-- нет -->ля", "x"))
    data = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?><!-- -->{text}'.encode(encoding)
    assert [solution["x"] for solution in read_xcsp3(data, "test.xml").solutions()] == ["для"]


def test_deep_blocks_and_expressions_do_not_overflow_the_stack():
    deep = f"<intension> eq({'neg(' * 3000}x[0]{')' * 3000},2) </intension>"
    assert read(array(1, "0..5"), "<block>" * 3000 + deep + "</block>" * 3000).solve()["x[0]"] == 2


@pytest.mark.parametrize(
    ("constraint", "error", "message"),
    [
        ("<stretch> x[] </stretch>", UnsupportedError, "<stretch>"),
        ("<group><tree/><args/></group>", UnsupportedError, "<tree>"),
        ('<allDifferent type="soft"> x[] </allDifferent>', UnsupportedError, "attribute type"),
        ('<block reifiedBy="x[0]"/>', UnsupportedError, "reifiedBy"),
        ("<allEqual><list>x[]</list><cost>1</cost></allEqual>", UnsupportedError, "<cost>"),
        ("<intension> eq(sqrt(x[0]),1) </intension>", UnsupportedError, "sqrt"),
        (table("(≠1,2)", attributes='type="hybrid-1"'), UnsupportedError, "hybrid-1"),
        (table("(0,1)(2)"), InputError, "tuple 2"),
        (table("(0,1)", "x[0] y"), InputError, "'y' is not declared"),
        (table("(0,1)", "x[1..2]"), InputError, "outside"),
        (table("(0,1)", "x"), InputError, "indices"),
        (mdd("(r,0,a)(a,0,t)(r,1,t)"), InputError, "'t'"),
        (mdd("(r,0,a)(a,0,b)(b,0,a)"), InputError, "'[ab]'"),
        (mdd("(r,0,a)(s,0,a)(a,0,t)"), InputError, "'[rs]'"),
        (mdd("(r,0,t)"), InputError, "1 columns"),
        (mdd("(r,0)"), InputError, "transition"),
        ("<intension> eq(x[0],1 </intension>", InputError, "missing"),
        ("<intension> eq(x[0],,1) </intension>", InputError, "missing"),
        ("<intension> eq(x[0] 1) </intension>", InputError, "comma"),
        ("<intension> ne(x[0]) </intension>", InputError, "two or more"),
        ("<intension> sub(x[0]) </intension>", InputError, "2 operands"),
        ("<intension> eq(x[0],0.5) </intension>", InputError, "0.5"),
        ("<intension> eq(x[0],%0) </intension>", InputError, "0 arguments"),
        ("<sum><list>x[]</list></sum>", InputError, "<condition>"),
        ("<sum><list>x[]</list><coeffs>1</coeffs><condition>(le,1)</condition></sum>", InputError, "2 items"),
        ("<sum>", InputError, "malformed"),
        ("<allEqual> 1x999999999 </allEqual>", LimitError, "repeats"),
        pytest.param(f"<intension>{'not(' * 20_000}</intension>", LimitError, "nesting", id="expression"),
        pytest.param("<block>" * 20_000, LimitError, "nesting", id="blocks"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_cause_and_line(constraint, error, message):
    with pytest.raises(error, match=rf"^test\.xml, line 4: .*{message}"):
        read(array(2, "0..2"), constraint)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (instance(array(2, "0..+infinity")), UnsupportedError, "infinity"),
        (instance('<var id="x" type="real">[0,1]</var>'), UnsupportedError, "real"),
        (instance(array(2, "0") * 2), InputError, "twice"),
        (instance(array(2, "")), InputError, "empty"),
        (instance(array(2, 2**63)), InputError, "64 bits"),
        (instance(array(2, '<domain for="x[0]">1</domain>'), table("1", "x[1]")), InputError, "no domain"),
        (instance(array("99999][99999", "0")), LimitError, "variables"),
        (instance("", "", '<objectives><minimize type="lex">1</minimize></objectives>'), UnsupportedError, "lex"),
        (instance("", "", f"<objectives>{'<minimize>1</minimize>' * 2}</objectives>"), UnsupportedError, "several"),
        (instance("").replace('CSP">', 'WCSP">'), UnsupportedError, "WCSP"),
        ('<instance><presentation format="XCSP 2.1"/></instance>', UnsupportedError, "XCSP 2"),
        ('<!DOCTYPE instance [<!ENTITY a "0">]>' + instance(array(1, "&a;")), UnsupportedError, "entities"),
        ('<?xml version="1.0" encoding="runes"?><instance/>', UnsupportedError, "runes"),
        ("<html/>", InputError, "not XCSP3"),
        ("", InputError, "malformed"),
    ],
)
def test_a_bad_instance_is_refused_with_its_cause(text, error, message):
    with pytest.raises(error, match=rf"^test\.xml, line \d+: .*{message}"):
        read_xcsp3(text.encode(), "test.xml")


def test_reading_obeys_the_time_limit():
    with until(0), pytest.raises(StoppedError):
        read(array(2, "0 1"), table("(0,1)"))


def test_solving_a_file_does_not_import_numpy(tmp_path):
    path = tmp_path / "small.xml"
    path.write_text(instance(array(2, "0 1"), table("(0,1)") + "<allDifferent>x[]</allDifferent>"))
    script = "import sys, mddc; print(mddc.load(sys.argv[1]).solve().status.value, 'numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == "satisfiable False\n"


QUICK = ("Auction", "CarSeq", "Coloured", "Dominoes", "Kakuro-table", "MagicSquare-3", "Nonogram-001", "Traffic")
REFUSED = {"stretch"}


def test_published_files_get_their_published_answers(shared):
    with (shared / "xcsp3" / "answers.tsv").open() as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["status"]]
    rows = [row for row in rows if row["set"] == "syntax" or row["file"].removeprefix("real/").startswith(QUICK)]
    assert rows
    for row in rows:
        path = shared / "xcsp3" / row["file"]
        if REFUSED.intersection(row["kinds"].split()):
            with pytest.raises(UnsupportedError):
                mddc.load(path)
            continue
        model = mddc.load(path)
        result = model.solve()
        assert result.status is Status(row["status"]), path
        assert result.objective == (int(row["optimum"]) if row["optimum"] else None), path
        if row["solutions"] and int(row["solutions"]) < 5000:
            assert sum(1 for _ in model.solutions()) == int(row["solutions"]), path
