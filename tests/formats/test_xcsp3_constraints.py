"""Each form of XCSP3 constraint and objective, against a plain predicate tried on every assignment."""

import itertools
import math

import pytest

from mddc import Status
from mddc.formats.xcsp3 import read_xcsp3

PROPAGATORS = ["auto", "mddc", "compact-table", "revise"]
DOMAINS = {"a": [-2, -1, 0, 1, 3], "b": [0, 1, 2, 3], "c": [0, 1, 2], "d": [0, 1, 2], "p": [0, 1], "q": [0, 1]}
DOMAINS |= {"r": [0, 1], "s": ["red", "green", "blue"], "t": ["blue", "pink", "red"], "u": ["pink", "red"]}
DECLARATIONS = "".join(
    f'<var id="{name}" type="{"symbolic" if name in "stu" else "integer"}"> {" ".join(map(str, values))} </var>'
    for name, values in DOMAINS.items()
)


def tag(name, text="", attributes="", **children):
    """An element. A list gives a child several times, and a pair gives it attributes."""
    for child, contents in children.items():
        for content in contents if isinstance(contents, list) else [contents]:
            text += tag(child.rstrip("_"), *(content if isinstance(content, tuple) else [content]))
    return f"<{name} {attributes}> {text} </{name}>"


def read(constraints, objective=""):
    body = tag("variables", DECLARATIONS) + tag("constraints", constraints) + tag("objectives", objective)
    return read_xcsp3(tag("instance", body, 'format="XCSP3" type="COP"').encode(), "test.xml")


def assignments(function):
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    return [dict(zip(names, row, strict=True)) for row in itertools.product(*map(DOMAINS.get, names))]


def as_rows(solutions):
    return sorted(sorted(dict(solution).items()) for solution in solutions)


def distinct(*items, but=()):
    counted = [item for item in items if item not in but]
    return len(set(counted)) == len(counted)


def precedes(items, values):
    pairs = itertools.pairwise(values)
    return all(late not in items or early in items[: items.index(late)] for early, late in pairs)


def last(items, value):
    return max((place for place, item in enumerate(items) if item == value), default=None)


def first(items, value):
    return items.index(value) if value in items else None


EXPRESSIONS = {
    "eq(add(a,b,1),mul(c,2,d))": lambda a, b, c, d: a + b + 1 == c * 2 * d,
    "lt(sub(a,b),neg(c))": lambda a, b, c: a - b < -c,
    "ge(abs(a),dist(b,c))": lambda a, b, c: abs(a) >= abs(b - c),
    "gt(sqr(a),pow(b,c))": lambda a, b, c: a * a > b**c,
    "eq(div(a,b),neg(p))": lambda a, b, p: b != 0 and int(a / b) == -p,
    "eq(mod(a,b),neg(p))": lambda a, b, p: b != 0 and math.fmod(a, b) == -p,
    "eq(mod(b,a),p)": lambda a, b, p: a != 0 and math.fmod(b, a) == p,
    "le(max(a,b,1),min(c,d))": lambda a, b, c, d: max(a, b, 1) <= min(c, d),
    "eq(a,b,c)": lambda a, b, c: a == b == c,
    "ne(a,b,c)": lambda a, b, c: distinct(a, b, c),
    "iff(p,q,gt(a,0))": lambda a, p, q: p == q == (a > 0),
    "xor(p,q,r)": lambda p, q, r: (p + q + r) % 2,
    "imp(p, and (q, not(r)))": lambda p, q, r: not p or (q and not r),
    "or(p,false,eq(a,-2))": lambda a, p: p or a == -2,
    "eq(if(p,a,b),c)": lambda a, b, c, p: (a if p else b) == c,
    "eq(if(eq(b,0),1,div(a,b)),1)": lambda a, b: b == 0 or int(a / b) == 1,
    "in(a,set(-2,3,b))": lambda a, b: a in (-2, 3, b),
    "notin(add(a,b),set(0,2))": lambda a, b: a + b not in (0, 2),
    "notin(div(a,b),set(0))": lambda a, b: b != 0 and int(a / b) != 0,
    "in(a,set())": lambda a: False,
    "eq(a,a)": lambda a: True,
    "eq(mul(a,add(1,2)),b)": lambda a, b: 3 * a == b,
    "eq(add(eq(a,1),p),1)": lambda a, p: (a == 1) + p == 1,
    "p": lambda p: p,
    "min(a,b)": lambda a, b: min(a, b) == 1,
    "eq(s,t)": lambda s, t: s == t,
    "ne(s,t,u)": lambda s, t, u: distinct(s, t, u),
    "or(eq(s,pink),ne(red,t))": lambda s, t: t != "red",
    "in(s,set(red,pink))": lambda s: s == "red",
}
CONDITIONS = {
    "(lt,2)": lambda a, b: a + b < 2,
    "(le,c)": lambda a, b, c: a + b <= c,
    "( ge , c )": lambda a, b, c: a + b >= c,
    "(gt,-1)": lambda a, b: a + b > -1,
    "(eq,add(c,1))": lambda a, b, c: a + b == c + 1,
    "(ne,2)": lambda a, b: a + b != 2,
    "(in,1..3)": lambda a, b: 1 <= a + b <= 3,
    "(notin,1..3)": lambda a, b: not 1 <= a + b <= 3,
    "(in,{0,4})": lambda a, b: a + b in (0, 4),
    "(notin,set(0,4))": lambda a, b: a + b not in (0, 4),
}
ONE, FIRST, LAST = 'startIndex="1"', 'rank="first"', 'rank="last"'
CASES = {
    **{tag("intension", text): test for text, test in EXPRESSIONS.items()},
    **{tag("sum", list="a b", condition=text): test for text, test in CONDITIONS.items()},
    tag("intension", function="ne(a,b)"): lambda a, b: a != b,
    tag("clause", "p not(q) r"): lambda p, q, r: p or not q or r,
    tag("instantiation", list="a b c d s", values="* 1x2 0 red"): lambda a, b, c, d, s: (
        (b, c, d, s) == (1, 1, 0, "red")
    ),
    tag("extension", list="a", supports="-2 1..7"): lambda a: a == -2 or a >= 1,
    tag("extension", list="a", conflicts="-2 1..9999999999"): lambda a: a in (-1, 0),
    tag("extension", list="a", supports="(1)(3)"): lambda a: a in (1, 3),
    tag("extension", list="a", supports=""): lambda a: False,
    tag("extension", list="s", conflicts="red pink"): lambda s: s != "red",
    tag("extension", list="s b", supports="(red,1)(pink,2)(*,3)"): lambda b, s: b == 3 or (s, b) == ("red", 1),
    tag("extension", "", 'type="hybrid-1"', list="a b", supports="(0..3,{1,2})"): lambda a, b: a >= 0 and b in (1, 2),
    tag("regular", list="s t", transitions="(i,red,j)(j,pink,j)(j,red,j)", start="i", final="j"): lambda s, t: (
        s == "red" and t != "blue"
    ),
    tag("allDifferent", "a b c"): lambda a, b, c: distinct(a, b, c),
    tag("allDifferent", "s t u"): lambda s, t, u: distinct(s, t, u),
    tag("allDifferent", "add(a,1) dist(b, c) d"): lambda a, b, c, d: distinct(a + 1, abs(b - c), d),
    tag("allDifferent", list="a b c", except_="0 1"): lambda a, b, c: distinct(a, b, c, but=(0, 1)),
    tag("allDifferent", list=["a b", "c d", "p b"]): lambda a, b, c, d, p: distinct((a, b), (c, d), (p, b)),
    tag("allDifferent", list=["a b", "a b"]): lambda a, b: False,
    tag("allDifferent", list=["a b", "b a"]): lambda a, b: a != b,
    tag("allDifferent", list=["c d", "p q"], except_="(0,0)(1,0)"): lambda c, d, p, q: distinct(
        (c, d), (p, q), but=[(0, 0), (1, 0)]
    ),
    tag("allDifferent", matrix="(a,b)(c,d)"): lambda a, b, c, d: a != b != d != c != a,
    tag("allDifferent", matrix="(a,b)(c,d)", except_="0"): lambda a, b, c, d: all(
        distinct(*pair, but=[0]) for pair in [(a, b), (c, d), (a, c), (b, d)]
    ),
    tag("allEqual", "a b add(c,1)"): lambda a, b, c: a == b == c + 1,
    tag("allEqual", list="a b c", except_="0"): lambda a, b, c: len({a, b, c} - {0}) <= 1,
    tag("allEqual", list=["a b", "c d"]): lambda a, b, c, d: (a, b) == (c, d),
    tag("ordered", list="a b c", operator="lt"): lambda a, b, c: a < b < c,
    tag("ordered", list="b c a", lengths="1 d", operator="ge"): lambda a, b, c, d: b + 1 >= c and c + d >= a,
    tag("ordered", "b c a", 'case="strictlyDecreasing"'): lambda a, b, c: b > c > a,
    tag("lex", list=["a b", "c d", "1 p"], operator="le"): lambda a, b, c, d, p: (a, b) <= (c, d) <= (1, p),
    tag("lex", list=["a b", "c d"], operator="gt"): lambda a, b, c, d: (a, b) > (c, d),
    tag("lex", matrix="(a,b)(c,d)", operator="lt"): lambda a, b, c, d: (a, b) < (c, d) and (a, c) < (b, d),
    tag("precedence", "c b d"): lambda b, c, d: precedes([c, b, d], range(4)),
    tag("precedence", list="a b c", values="1 0"): lambda a, b, c: precedes([a, b, c], [1, 0]),
    tag("precedence", list="a b c", values=("1 2", 'covered="true"')): lambda a, b, c: (
        precedes([a, b, c], [1, 2]) and 2 in (b, c)
    ),
    tag("sum", list="a b c", coeffs="2x2 -1", condition="(eq,1)"): lambda a, b, c: 2 * a + 2 * b - c == 1,
    tag("sum", list="a eq(b,1)", coeffs="c d", condition="(gt,1)"): lambda a, b, c, d: a * c + (b == 1) * d > 1,
    tag("count", list="a b c", values="0 1", condition="(eq,d)"): lambda a, b, c, d: (
        sum(item in (0, 1) for item in (a, b, c)) == d
    ),
    tag("count", list="a b", values="c 3", condition="(eq,1)"): lambda a, b, c: (a in (c, 3)) != (b in (c, 3)),
    tag("count", list="s t u", values="pink", condition="(eq,1)"): lambda s, t, u: [t, u].count("pink") == 1,
    tag("nValues", list="a b c", condition="(eq,d)"): lambda a, b, c, d: len({a, b, c}) == d,
    tag("nValues", list="a b c", condition="(gt,1)"): lambda a, b, c: len({a, b, c}) > 1,
    tag("nValues", list="a b c", condition="(eq,3)"): lambda a, b, c: len({a, b, c}) == 3,
    tag("nValues", list="s t u", condition="(eq,2)"): lambda s, t, u: len({s, t, u}) == 2,
    tag("nValues", list="a b c", except_="0", condition="(le,1)"): lambda a, b, c: len({a, b, c} - {0}) <= 1,
    tag("nValues", list="mul(a,999) mul(b,999) c", except_="0", condition="(eq,2)"): lambda a, b, c: (
        len({999 * a, 999 * b, c} - {0}) == 2
    ),
    tag("cardinality", list="a b c", values="0 1", occurs="d 1..9"): lambda a, b, c, d: (
        [a, b, c].count(0) == d and 1 in (a, b, c)
    ),
    tag("cardinality", list="a b c", values=("0 1", 'closed="true"'), occurs="0..2x2"): lambda a, b, c: (
        {a, b, c} == {0, 1}
    ),
    tag("cardinality", list="a b", values=("c d", 'closed="true"'), occurs="1 p"): lambda a, b, c, d, p: (
        [a, b].count(c) == 1 and [a, b].count(d) == p and {a, b} <= {c, d}
    ),
    tag("cardinality", list="a b", values="0", occurs="5..9"): lambda a, b: False,
    tag("element", list="b c 1", index="a", value="d"): lambda a, b, c, d: a in (0, 1) and [b, c][a] == d,
    tag("element", list=("3 0 -2", ONE), index="b", value="a"): lambda a, b: b > 0 and [3, 0, -2][b - 1] == a,
    tag("element", list="b c", index="a", condition="(notin,1..2)"): lambda a, b, c: (
        a in (0, 1) and [b, c][a] not in (1, 2)
    ),
    tag("element", list="a b", value="c"): lambda a, b, c: c in (a, b),
    tag("element", list="s t pink", index="b", value="u"): lambda b, s, t, u: b < 3 and [s, t, "pink"][b] == u,
    tag("element", list="p q r", index=("b", FIRST), value="c"): lambda b, c, p, q, r: first([p, q, r], c) == b,
    tag("element", list="p q r", index=("b", LAST), value="c"): lambda b, c, p, q, r: last([p, q, r], c) == b,
    tag("element", matrix=("(1,p,0)(2,0,q)", 'startRowIndex="1"'), index="b a", value="c"): lambda a, b, c, p, q: (
        b in (1, 2) and a in (0, 1) and [[1, p], [2, 0]][b - 1][a] == c
    ),
    tag("channel", "b c d"): lambda b, c, d: b < 3 and all([b, c, d][[b, c, d][i]] == i for i in range(3)),
    tag("channel", list=[("a b", ONE), "c d"]): lambda a, b, c, d: (a, b, c, d) in [(0, 1, 1, 2), (1, 0, 2, 1)],
    tag("channel", list=["c d", "a b p"]): lambda a, b, c, d, p: [a, b, p][c] == 0 and [a, b, p][d] == 1,
    tag("channel", list=("p q", ONE), value="b"): lambda b, p, q: (b, p, q) in [(1, 1, 0), (2, 0, 1)],
    tag("minimum", list="a b", condition="(eq,c)"): lambda a, b, c: min(a, b) == c,
    tag("maximum", list="a add(b,1)", condition="(in,2..3)"): lambda a, b: 2 <= max(a, b + 1) <= 3,
    tag("maximum", list=("c d", ONE), index="b"): lambda b, c, d: b in (1, 2) and [c, d][b - 1] == max(c, d),
    tag("minimum", list="c d", index=("b", LAST), condition="(gt,0)"): lambda b, c, d: (
        last([c, d], min(c, d)) == b and min(c, d) > 0
    ),
    tag("maximumArg", list="c d", condition="(eq,b)"): lambda b, c, d: b < 2 and [c, d][b] == max(c, d),
    tag("maximumArg", list="b c d", condition="(ne,1)"): lambda b, c, d: max(b, d) >= c,
    tag("minimumArg", "", FIRST, list="a c d", condition="(eq,b)"): lambda a, b, c, d: (
        first([a, c, d], min(a, c, d)) == b
    ),
    tag("group", tag("intension", "eq(%0,add(%...))"), args=["a b c", "d p 1"]): lambda a, b, c, d, p: (
        a == b + c and d == p + 1
    ),
    tag("group", tag("sum", list="%...", condition="(le,%0)"), args=["2 b c", "a mul(c,2) d"]): lambda a, b, c, d: (
        b + c <= 2 and 2 * c + d <= a
    ),
    tag("group", tag("extension", list="%1 %0", supports="(red,pink)(blue,red)"), args=["t s", "u t"]): (
        lambda s, t, u: (s, t, u) == ("blue", "red", "pink")
    ),
    tag("block", tag("block", tag("intension", "lt(a,b)")) + tag("intension", "lt(b,c)")): lambda a, b, c: a < b < c,
    tag("slide", tag("list", "a b c") + tag("intension", "le(%0,%1)")): lambda a, b, c: a <= b <= c,
    tag("slide", tag("list", "a b c") + tag("intension", "ne(%0,%1)"), 'circular="true"'): (
        lambda a, b, c: distinct(a, b, c)
    ),
    tag("slide", tag("list", "a b c d", 'offset="2" collect="3"') + tag("allDifferent", "%..."), 'circular="true"'): (
        lambda a, b, c, d: distinct(a, b, c) and distinct(c, d, a)
    ),
    tag("slide", tag("list", "p q r", 'collect="2"') + tag("list", "c d") + tag("intension", "eq(add(%0,%1),%2)")): (
        lambda c, d, p, q, r: p + q == c and q + r == d
    ),
    tag("allDifferent", "a b c", 'reifiedBy="p"'): lambda a, b, c, p: p == distinct(a, b, c),
    tag("extension", "", 'hreifiedTo="p"', list="a b", supports="(0,1)"): lambda a, b, p: p or (a, b) != (0, 1),
    tag("element", "", 'hreifiedFrom="p"', list="b c", index="a", value="1"): lambda a, b, c, p: (
        not p or (a in (0, 1) and [b, c][a] == 1)
    ),
}


@pytest.mark.parametrize("constraint", CASES)
@pytest.mark.filterwarnings("ignore:'pink' is not a value")
def test_a_constraint_has_the_solutions_of_its_predicate(constraint):
    test, model = CASES[constraint], read(constraint)
    expected = as_rows(row for row in assignments(test) if test(**row))
    for propagator in PROPAGATORS:
        assert as_rows(model.solutions(propagator=propagator)) == expected


@pytest.mark.parametrize(
    ("kind", "body", "cost"),
    [
        ("expression", "sub(mul(a,b),c)", lambda a, b, c: a * b - c),
        ("expression", "9", lambda a, b, c: 9),
        ("sum", "a b eq(c,1)", lambda a, b, c: a + b + (c == 1)),
        ("sum", tag("list", "a b") + tag("coeffs", "c -2"), lambda a, b, c: a * c - 2 * b),
        ("product", tag("list", "a b c") + tag("coeffs", "1 2 1"), lambda a, b, c: 2 * a * b * c),
        ("minimum", "a b c", lambda a, b, c: min(a, b, c)),
        ("maximum", tag("list", "a b") + tag("coeffs", "-3 2"), lambda a, b, c: max(-3 * a, 2 * b)),
        ("nValues", "a b c", lambda a, b, c: len({a, b, c})),
        ("nValues", tag("list", "a b") + tag("coeffs", "2 1"), lambda a, b, c: len({2 * a, b})),
    ],
)
@pytest.mark.parametrize(("sense", "best"), [("minimize", min), ("maximize", max)])
def test_an_objective_reaches_the_best_cost(kind, body, cost, sense, best):
    result = read(tag("intension", "lt(a,b)"), tag(sense, body, f'type="{kind}"')).solve()
    assert result.status is Status.OPTIMAL
    assert result.objective == best(cost(**row) for row in assignments(cost) if row["a"] < row["b"])
