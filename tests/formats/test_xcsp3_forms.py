"""Forms that PyCSP3 writes, beside the plain ones."""

import itertools

import pytest

import mddc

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


def load(tmp_path, variables, constraints):
    text = f"<instance format='XCSP3' type='CSP'><variables>{variables}</variables>"
    (tmp_path / "a.xml").write_text(f"{text}<constraints>{constraints}</constraints></instance>")
    return mddc.load(tmp_path / "a.xml")


@pytest.mark.parametrize(("text", "holds"), FORMS)
def test_a_form_means_what_it_says(tmp_path, text, holds):
    used = "<sum><list> x[] </list><condition> (ge,0) </condition></sum>"
    model = load(tmp_path, "<array id='x' size='[4]'> 0..2 </array>", text + used)
    found = sorted(tuple(solution.values()) for solution in model.solutions())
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
