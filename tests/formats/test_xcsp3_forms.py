"""Forms that PyCSP3 writes beside the plain ones, and the constraints on tasks, bins and graphs."""

import itertools

import pytest

import mddc
from tests.constraints import arrangements as meaning

MOVES = "<transitions> (s,0,even)(s,1,odd)(t,2,odd) </transitions>"
FORMS = [
    ("<intension> imp(x[0],and(x[1],not(x[2]))) </intension>", lambda a, b, c, d: not a or (b and not c)),
    (
        f"<group><regular><list> %0 </list>{MOVES}<start> %1 </start><final> %2 </final></regular>"
        "<args> x[0] s even </args><args> x[1] t odd </args><args> x[2] s odd </args></group>",
        lambda a, b, c, d: (a, b, c) == (0, 2, 1),
    ),
    (
        "<group><ordered><list> %0 %1 </list><operator> %2 </operator></ordered>"
        "<args> x[0] x[1] lt </args><args> x[1] x[2] ge </args></group>",
        lambda a, b, c, d: a < b >= c,
    ),
    (
        "<group><sum><list> %0 %1 </list><condition> (%2,%3) </condition></sum>"
        "<args> x[0] x[1] lt 2 </args><args> x[1] x[2] ge x[3] </args></group>",
        lambda a, b, c, d: a + b < 2 and b + c >= d,
    ),
    (
        "<allEqual><list> x[0] x[1] </list><list> x[2] x[3] </list><except> (0,0)(1,2) </except></allEqual>",
        lambda a, b, c, d: (a, b) == (c, d) or {(a, b), (c, d)} & {(0, 0), (1, 2)},
    ),
]


def element(name, attributes="", **children):
    inner = "".join(f"<{tag}> {text} </{tag}>" for tag, text in children.items())
    return f"<{name} {attributes}>{inner}</{name}>"


def loads(bins, sizes):
    return [sum(size for own, size in zip(bins, sizes, strict=True) if own == place) for place in range(3)]


TASKS, ITEMS = {"origins": "x[0..1] 1", "lengths": "x[2..3] 2"}, {"list": "x[0..2]", "sizes": "1 2 2"}
FORMS += [
    (element("noOverlap", **TASKS), lambda a, b, c, d: meaning.tasks_apart([a, b, 1], [c, d, 2])),
    (
        element("noOverlap", "zeroIgnored='false'", **TASKS),
        lambda a, b, c, d: all(
            s + m <= t or t + n <= s for (s, m), (t, n) in itertools.combinations([(a, c), (b, d), (1, 2)], 2)
        ),
    ),
    (
        element("noOverlap", origins="(x[0],x[1])(x[2],0)", lengths="(2,1)(x[3],2)"),
        lambda a, b, c, d: meaning.boxes_apart([(a, b), (c, 0)], [(2, 1), (d, 2)]),
    ),
    (
        element("cumulative", **TASKS, heights="1 2 1", condition="(lt,3)"),
        lambda a, b, c, d: meaning.within_capacity([a, b, 1], [c, d, 2], [1, 2, 1], 2),
    ),
    (
        element("cumulative", origins="x[0] 0", lengths="1 2", ends="x[1] 2", heights="x[2] 1", condition="(le,x[3])"),
        lambda a, b, c, d: b == a + 1 and meaning.within_capacity([a, 0], [1, 2], [c, 1], d),
    ),
    (
        element("cumulative", origins="x[0..1]", lengths="2 2", heights="x[2..3]", condition="(notin,{1,4})"),
        lambda a, b, c, d: {c * (a <= t < a + 2) + d * (b <= t < b + 2) for t in range(5)}.isdisjoint({1, 4}),
    ),
    (
        element(
            "cumulative", origins="x[0..1]", lengths="2 2", heights="1 2", machines="x[2..3]", conditions="(le,1)(le,2)"
        ),
        lambda a, b, c, d: d == 1 and (c == 0 or (c == 1 and abs(a - b) == 2)),
    ),
    (element("binPacking", **ITEMS, condition="(le,3)"), lambda *x: max(loads(x[:3], [1, 2, 2])) <= 3),
    (element("binPacking", **ITEMS, condition="(ge,2)"), lambda *x: 1 not in loads(x[:3], [1, 2, 2])),
    (element("binPacking", **ITEMS, limits="3 x[3]"), lambda *x: loads(x[:3], [1, 2, 2]) == [3, 2, 0] and x[3] == 2),
    (element("binPacking", **ITEMS, loads="x[3] 3 0"), lambda *x: loads(x[:3], [1, 2, 2]) == [x[3], 3, 0]),
    (
        element("binPacking", **ITEMS, conditions="(eq,x[3]) (in,1..4)(ne,0)"),
        lambda *x: loads(x[:3], [1, 2, 2])[0] == x[3] and 1 in x[:3] and 2 in x[:3],
    ),
    (
        element("knapsack", list="x[0..2]", weights="1 2 3", limit="5", profits="3 1 4", condition="(gt,x[3])"),
        lambda a, b, c, d: a + 2 * b + 3 * c <= 5 and 3 * a + b + 4 * c > d,
    ),
    ("<circuit> x[0..2] </circuit>", lambda *x: meaning.is_circuit(x[:3], optional=True) and x[:3] != (0, 1, 2)),
    (
        "<circuit><list startIndex='1'> x[0..1] 3 </list><size> x[3] </size></circuit>",
        lambda a, b, c, d: (a, b, d) == (2, 1, 2),
    ),
    (
        element(
            "flow", list="x[0..2]", balance="2 0 -2", arcs="(1,2)(2,3)(1,3)", weights="1 1 0", condition="(le,x[3])"
        ),
        lambda a, b, c, d: a + c == 2 and a == b and a + b <= d,
    ),
]


def load(tmp_path, variables, constraints):
    text = f"<instance format='XCSP3' type='CSP'><variables>{variables}</variables>"
    (tmp_path / "a.xml").write_text(f"{text}<constraints>{constraints}</constraints></instance>")
    return mddc.load(tmp_path / "a.xml")


@pytest.mark.parametrize(("text", "holds"), FORMS)
def test_a_form_means_what_it_says(tmp_path, text, holds):
    used = "<sum><list> x[] </list><condition> (ge,0) </condition></sum>"
    model = load(tmp_path, "<array id='x' size='[4]'> 0..2 </array>", text + used)
    found = sorted(tuple(solution.values()) for solution in model.solutions())
    assert found
    assert found == [row for row in itertools.product(range(3), repeat=4) if holds(*row)]


def test_a_wide_range_in_a_tuple_is_not_listed(tmp_path):
    table = "<extension><list> b c </list><supports> (1,0..99999999)(2,100000000..999999999) </supports></extension>"
    model = load(tmp_path, "<var id='b'> 1 2 </var><var id='c'> 0..999999999 </var>", table)
    model.add(model["c"] > 5 * 10**8)
    assert model.solve()["b"] == 2


def test_an_undeclared_symbol_in_a_tuple_draws_a_warning(tmp_path):
    variables = "<array id='x' size='[2]' type='symbolic'> day night </array>"
    with pytest.warns(mddc.InputWarning, match="did you mean 'night'"):
        load(tmp_path, variables, "<extension><list> x[] </list><conflicts> (nigth,day) </conflicts></extension>")
