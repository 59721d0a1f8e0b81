"""The FlatZinc reader, against plain Python."""

import itertools
import random
import subprocess
import sys
import warnings

import pytest

import mddc
from mddc.formats.flatzinc import read_flatzinc


def read(text):
    return read_flatzinc((text if "solve" in text else f"{text}\nsolve satisfy;").encode(), "m.fzn")


def rows(text, names="x y", **options):
    return sorted(tuple(found[names.split()]) for found in read(text).model.solutions(**options))


def declare(domain, names):
    return "".join(f"var {domain}: {name};" for name in names)


def truncated(a, b):
    return int(a / b)


def power(a, b):
    return a**b if b >= 0 else truncated(1, a**-b) if a else None


# In a call, x, y and z are integers and p, q and r are Booleans.
BUILTINS = {
    "int_eq(x,y)": lambda x, y: x == y,
    "int_ne(x,y)": lambda x, y: x != y,
    "int_le(x,y)": lambda x, y: x <= y,
    "int_lt(x,y)": lambda x, y: x < y,
    "int_lin_eq([2,-3,1],[x,y,z],1)": lambda x, y, z: 2 * x - 3 * y + z == 1,
    "int_lin_ne([2,-3,0],[x,y,z],1)": lambda x, y, z: 2 * x - 3 * y != 1,
    "int_lin_le([2,-3,1],[x,y,z],-1)": lambda x, y, z: 2 * x - 3 * y + z <= -1,
    "int_abs(x,y)": lambda x, y: abs(x) == y,
    "int_plus(x,y,z)": lambda x, y, z: x + y == z,
    "int_times(x,y,z)": lambda x, y, z: x * y == z,
    "int_div(x,y,z)": lambda x, y, z: y != 0 and truncated(x, y) == z,
    "int_mod(x,y,z)": lambda x, y, z: y != 0 and x - y * truncated(x, y) == z,
    "int_min(x,y,z)": lambda x, y, z: min(x, y) == z,
    "int_max(x,y,z)": lambda x, y, z: max(x, y) == z,
    "int_pow(x,y,z)": lambda x, y, z: power(x, y) == z,
    "int_pow_fixed(x,2,y)": lambda x, y: x * x == y,
    "array_int_minimum(x,[y,z,1])": lambda x, y, z: x == min(y, z, 1),
    "array_int_maximum(x,[y,z,1])": lambda x, y, z: x == max(y, z, 1),
    "set_in(x,{-2,0,1,9})": lambda x: x in (-2, 0, 1),
    "set_in(x,1..0)": lambda x: False,
    "array_int_element(x,[2,-1,2],y)": lambda x, y: (x, y) in ((1, 2), (2, -1), (3, 2)),
    "array_var_int_element(x,[y,2],z)": lambda x, y, z: (x, z) in ((1, y), (2, 2)),
    "array_bool_element(x,[true,false],p)": lambda x, p: (x, p) in ((1, 1), (2, 0)),
    "array_var_bool_element(x,[p,false],q)": lambda x, p, q: (x, q) in ((1, p), (2, 0)),
    "bool2int(p,x)": lambda x, p: x == p,
    "bool_eq(p,q)": lambda p, q: p == q,
    "bool_le(p,q)": lambda p, q: p <= q,
    "bool_lt(p,q)": lambda p, q: p < q,
    "bool_not(p,q)": lambda p, q: p != q,
    "bool_xor(p,q)": lambda p, q: p != q,
    "bool_and(p,q)": lambda p, q: p and q,
    "bool_or(p,q)": lambda p, q: p or q,
    "bool_clause([p,q],[r])": lambda p, q, r: p or q or not r,
    "bool_clause([],[])": lambda: False,
    "bool_lin_eq([2,-1],[p,q],x)": lambda x, p, q: 2 * p - q == x,
    "bool_lin_le([2,-1],[p,q],0)": lambda p, q: 2 * p - q <= 0,
    "array_bool_and([p,q,r])": lambda p, q, r: p and q and r,
    "array_bool_and([])": lambda: True,
    "array_bool_or([p,q,r])": lambda p, q, r: p or q or r,
    "array_bool_xor([p,q,r])": lambda p, q, r: (p + q + r) % 2,
    "all_different_int([x,y,z])": lambda x, y, z: len({x, y, z}) == 3,
    "alldifferent_except([x,y],{0})": lambda x, y: x != y or x == 0,
    "table_int([x,y],[1,2,-1,0,9,9])": lambda x, y: (x, y) in ((1, 2), (-1, 0)),
    "table_bool([p,q],[true,false])": lambda p, q: p and not q,
    "regular([x,y],2,2,[1,2,2,0],1,{2})": lambda x, y: (x, y) in ((1, 2), (2, 1)),
    "mdd([x,y],2,[1,2],2,[1,2],[0..1,{-2}],[2,0])": lambda x, y: x in (0, 1) and y == -2,
}
FORMS = {"": lambda holds, b: holds, "_reif": lambda holds, b: holds == b, "_imp": lambda holds, b: holds or not b}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("call", BUILTINS)
def test_a_builtin_agrees_with_brute_force_on_any_mix_of_variables_and_constants(call, form):
    test, draw = BUILTINS[call], random.Random(call)
    names = [*test.__code__.co_varnames, "b"]
    written = call.replace("(", f"{form}(", 1)[:-1] + (",b)" if form else ")")
    for share_fixed in (0, 0.3, 0.3, 0.6, 0.6, 1, 1):
        domains, text = [], ""
        for name in names:
            kind, domain = ("int", range(-3, 5)) if name in "xyz" else ("bool", (False, True))
            if draw.random() < share_fixed:
                domain = [draw.choice(domain)]
                text += f"{kind}: {name} = {str(domain[0]).lower()};"
            else:
                text += f"var {'-3..4' if kind == 'int' else kind}: {name};"
            domains.append(domain)
        found = read(f"{text} constraint {written};").model.solutions()
        pairs = list(zip(names, domains, strict=True))
        got = sorted(tuple(s[name] if len(domain) > 1 else domain[0] for name, domain in pairs) for s in found)
        assert got == [r for r in itertools.product(*domains) if FORMS[form](bool(test(*r[:-1])), r[-1])], text


BIG = 10**9
XY = declare("0..1", "xy")
SMALL_CASES = {
    "empty table": (XY + "constraint table_int([x,y],[]);", []),
    "nothing forbidden": (XY + "constraint table_int_reif([x,y],[],false);", [(0, 0), (0, 1), (1, 0), (1, 1)]),
    "emptied by the domains": (XY + "constraint table_int([x,y],[0,4,3,1]);", []),
    "rows outside": (declare("0..2", "xy") + "constraint table_int([x,y],[0,1,2,2,7,0,1,-4]);", [(0, 1), (2, 2)]),
    "repeated variable": ("var 0..2: x; var 0..0: y; constraint table_int([x,x],[0,1,1,0,2,2]);", [(2, 0)]),
    "constant": (declare("0..2", "xy") + "constraint table_int([5,x,y,x],[5,0,1,2,5,2,0,2,4,1,1,1]);", [(2, 0)]),
    "huge": (declare(f"0..{BIG}", "xy") + f"constraint table_int([x,y],[3,7,{BIG},0]);", [(3, 7), (BIG, 0)]),
    "sparse": (
        declare(f"{{-{BIG},{BIG}}}", "xy") + f"constraint table_int_reif([x,y],[{BIG},{BIG}],false);",
        [(-BIG, -BIG), (-BIG, BIG), (BIG, -BIG)],
    ),
    "several finals": (XY + "constraint regular([x,y],2,0..1,[1,2,1,0],1,1..2);", [(0, 0), (0, 1), (1, 0)]),
    "negative labels": (
        declare("{-2,0,3}", "xy") + "constraint fzn_regular_set([x,y],2,{-2,0,3},[2,0,0,0,0,2],1,{2});",
        [(-2, 3)],
    ),
    "nfa": (XY + "constraint regular_nfa([x,y],2,0..1,[1..2,{1},{2},{2}],1,{2});", [(0, 0), (0, 1), (1, 0)]),
    "mixed domains": (
        "var 1..2: x; var {0,5}: y; constraint regular([x,y],1,{0,1,5},[1,1,1],1,{1});",
        [(1, 0), (1, 5)],
    ),
    "length zero, final": ("var 0..0: x; var 0..0: y; constraint regular([],2,1,[2,2],1,{1});", [(0, 0)]),
    "length zero, not final": (XY + "constraint regular([],2,1,[2,2],1,{2});", []),
    "nondeterministic": (
        declare("0..2", "xy") + "constraint mdd_nondet([x,y],3,[1,2,2],4,[1,1,2,3],[{0},{0},{1},1..2],[2,3,0,0]);",
        [(0, 1), (0, 2)],
    ),
    "edges in any order": (XY + f"constraint mdd([x,y],2,[1,2],2,[2,1],[1..{BIG},{{0}}],[0,2]);", [(0, 1)]),
    "empty domain": ("var 1..0: x; var {}: y; constraint int_le(x,y);", []),
    "domain of an array": (XY + "array [1..2] of var 1..5: a = [x,y];", [(1, 1)]),
    "declared equal": ("var 0..5: x; var 4..9: y = x;", [(4, 4), (5, 5)]),
    "wide power": (
        declare("2..1000", "xy") + "constraint int_pow(x,y,4096);",
        [(2, 12), (4, 6), (8, 4), (16, 3), (64, 2)],
    ),
}


@pytest.mark.parametrize("propagator", ["auto", "mddc", "compact-table", "revise"])
@pytest.mark.parametrize("case", SMALL_CASES)
def test_a_small_case_has_its_answer(case, propagator):
    text, expected = SMALL_CASES[case]
    assert rows(text, propagator=propagator) == expected


def test_counts_are_exact_for_long_wide_and_conditional_relations():
    names = [f"x{i}" for i in range(100)]
    chain = f"constraint regular([{','.join(names)}],1,0..1,[1,1],1,{{1}});"
    assert read(declare("0..1", names) + chain).model.count() == 2**100
    forbidden = f"constraint table_int_reif([{','.join(names[:40])}],{[3] * 40},false);"
    assert read(declare("0..9", names[:40]) + forbidden).model.count() == 10**40 - 1
    assert read(XY + "var bool: b; constraint table_int_imp([x,y],[0,1],b);").model.count() == 5
    assert read(declare("0..2", "xy") + "constraint int_eq(x,1);").model.count() == 3


def test_a_constant_objective_is_optimal():
    result = read("solve minimize 9;").model.solve()
    assert (result.status, result.objective) == (mddc.Status.OPTIMAL, 9)


def test_every_spelling_of_the_syntax_is_read(tmp_path):
    (tmp_path / "m.fzn").write_text(
        "\ufeff% é; a comment\r\npredicate p(array [int] of var int: x, % ;\n int: y);\n"
        "float: f = 1.5e3; set of int: s = {0x10, -0o7, 3}; array [1..0] of int: none = [];\n"
        'array [1..2] of int: w = [ 1, % one\n -1, ]; var -20 .. 20: x :: output_var :: mzn_path("a;\\"b");\n'
        "var bool: y = true; constraint set_in(x, s) :: domain; constraint int_lin_le(w, [ x , 3 ], 0);\n"
        "solve :: restart_geometric(1.5, 100) satisfy; % done",
        encoding="utf-8",
    )
    assert sorted((s["x"], s["y"]) for s in mddc.load(tmp_path / "m.fzn").solutions()) == [(-7, True), (3, True)]


def test_introduced_copies_are_merged_and_named_variables_are_kept():
    model = read(
        "var bool: p; var 1..5: i :: var_is_introduced; var 0..3: x; var 0..3: y;"
        "constraint bool2int(p,i); constraint int_eq(x,y); constraint int_lt(i,x);"
    ).model
    assert [tuple(s.values()) for s in model.solutions(search="lex")] == [(True, 2, 2), (True, 3, 3)]


def test_equal_tables_are_built_once(monkeypatch):
    built, build = [], mddc.MDD.from_rows
    monkeypatch.setattr(mddc.MDD, "from_rows", lambda given: built.append(1) or build(given))
    text = XY + "constraint table_int([x,y],[0,1,1,1]); constraint table_int([y,x],[0,1,1,1]);"
    assert (rows(text), len(built)) == ([(1, 1)], 1)


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ("int_lin_eq([1,-1000000000000],[y,x],0)", [-2 * 10**12, 3 * 10**12]),
        ("int_times(x,x,y)", [4, 9]),
        ("int_pow(x,3,y)", [-8, 27]),
        ("int_abs(y,x)", [-3, 3]),
        ("int_div(y,2,x)", [-5, -4, 6, 7]),
        ("int_mod(7,x,y)", [1, 1]),
        ("int_max(x,0,y)", [0, 3]),
        ("array_int_element(y,[3,3,5],x)", [1, 2]),
        ("array_var_int_element(x,[1,1,x],y)", [3]),
        ("table_int([x,y],[3,-77,4,5])", [-77]),
        ("int_lt(x,y);constraint int_le(y,0)", [-1, 0]),
    ],
)
def test_bounds_that_follow_from_the_constraints_need_no_warning(constraints, expected):
    assert rows(f"var {{-2,3}}: x; var int: y; constraint {constraints};", "y") == [(y,) for y in expected]


def test_bounds_that_do_not_follow_are_guessed_with_a_warning():
    with pytest.warns(UserWarning, match="no bounds follow for x"):
        file = read(f"var int: x; var int: y; constraint int_plus(x,y,{10**15});")
    result = file.model.solve()
    assert (result["x"] + result["y"], file.guessed) == (10**15, ["x"])


def test_search_annotations_are_followed_in_order_and_the_rest_are_named():
    file = read(
        "var 0..1: x :: odd; var bool: y; solve :: seq_search([bool_search([y,true],input_order,indomain_max,complete),"
        "int_search([x],max_regret,indomain_min)]) :: restart_luby(5) satisfy;"
    )
    assert [tuple(s.values()) for s in file.model.solutions(search=file.search)] == [(0, 1), (1, 1), (0, 0), (1, 0)]
    assert file.ignored == ["max_regret", "odd", "restart_luby"]


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("var float: f;", mddc.UnsupportedError, "f is a float"),
        ("var 0.0..1.0: f;", mddc.UnsupportedError, "f is a float"),
        ("constraint float_le(1.0,2.0);", mddc.UnsupportedError, "float_le"),
        ("var set of 1..3: s;", mddc.UnsupportedError, "s is a set variable"),
        ("constraint gecode_circuit([x]);", mddc.UnsupportedError, "gecode_circuit"),
        ("constraint int_le(x,z);", mddc.InputError, "'z' is not declared"),
        ("constraint int_le(x);", mddc.InputError, "takes 2 arguments"),
        ("constraint int_le(x y);", mddc.InputError, "unexpected 'y'"),
        ("constraint int_le(x,[y]);", mddc.InputError, "argument 2 of int_le"),
        ("constraint bool_not(x,true);", mddc.InputError, "must be a Boolean"),
        ("constraint int_lin_le([1],[x,y],0);", mddc.InputError, "1 weights for 2"),
        ("constraint table_int([x,y],[0,1,2]);", mddc.InputError, "3 cells"),
        ("constraint table_int([x],[0,,2]);", mddc.InputError, "not an integer"),
        (f"constraint int_le(x,{'9' * 5000});", mddc.InputError, "64 bits"),
        ("constraint regular([x],1,1,[2],1,{1});", mddc.InputError, "no state 2"),
        ("constraint mdd([x,y],2,[1,2],2,[1,2],[{0},{0}],[2,1]);", mddc.InputError, "node 2 to node 1"),
        ("constraint mdd([x,y],1,[1],1,[1],[{0}],[0]);", mddc.InputError, "node 1 to node 0"),
        ("var bool: x;", mddc.InputError, "declared twice"),
        ("array [1..999999999999] of int: a;", mddc.InputError, "must be given an array"),
        ("solve satisfy", mddc.InputError, "ends in the middle"),
        ("solve :: a(" + "[" * 100_000, mddc.LimitError, "nesting"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_input_is_named_with_its_line(text, error, message):
    with pytest.raises(error, match=f"m.fzn, line 3: .*{message}"):
        read(f"{XY}\n% a comment\n{text}")


def test_deep_annotations_do_not_overflow_the_stack():
    depth = 4000
    file = read(XY + f"solve :: {'seq_search([' * depth}int_search([x],smallest,indomain){'])' * depth} satisfy;")
    assert len(file.search) == 1


def test_the_limits_are_obeyed():
    with mddc.limits(variables=1), pytest.raises(mddc.LimitError, match="variables"):
        read(XY)
    with pytest.raises(mddc.LimitError, match="values"):
        read(f"var 0..{BIG}: x; constraint mdd([x],1,[1],1,[1],[0..{BIG}],[0]);")


@pytest.mark.filterwarnings("ignore:.*no bounds follow")
def test_damaged_files_raise_only_our_errors():
    draw, refused = random.Random(0), 0
    texts = [text + "solve :: int_search([x],smallest,indomain) minimize x;" for text, _ in SMALL_CASES.values()]
    texts.append("var int: x; array [1..1] of var int: a :: output_array([1..1]) = [x]; solve satisfy;")
    pieces = [*'[]{}(),;:-019xy "', "..", "::", "int", "var ", "true", "1.5", "[]", "{}", ""]
    for _ in range(3000):
        text = draw.choice(texts)
        at = draw.randrange(len(text))
        try:
            read_flatzinc((text[:at] + draw.choice(pieces) + text[at + draw.randrange(4) :]).encode(), "m.fzn")
        except mddc.Error:
            refused += 1
    assert 1500 < refused < 3000


def test_solving_does_not_import_numpy(tmp_path):
    (tmp_path / "m.fzn").write_text(SMALL_CASES["constant"][0] + "solve satisfy;")
    code = "import sys; from mddc.backends.minizinc.executable import main; main(); print('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, "-a", tmp_path / "m.fzn"], capture_output=True, text=True)
    assert done.stdout == "----------\n==========\nFalse\n"


def test_derived_bounds_never_cut_off_a_solution():
    calls = [call for call in BUILTINS if not set("pq") & set(BUILTINS[call].__code__.co_varnames)]
    draw, checked = random.Random(1), 0
    for _ in range(600):
        posted = "".join(f"constraint {call};" for call in draw.sample(calls, 2))
        free = draw.choice("xyz")
        rest = "".join(f"var {draw.randint(-4, 1)}..{draw.randint(1, 4)}: {n};" for n in "xyz" if n != free)
        with warnings.catch_warnings(action="ignore"):
            file = read(f"var int: {free}; {rest} {posted}")
        if not file.guessed:
            checked += 1
            found = sorted(tuple(s[list("xyz")]) for s in file.model.solutions())
            assert found == rows(f"var -300..300: {free}; {rest} {posted}", "x y z"), posted
    assert checked > 200


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_tells_the_encoding(encoding):
    text = "var 1..3: x; var 1..3: y; constraint int_lt(x, y); solve satisfy;"
    assert read_flatzinc(text.encode(encoding), "m.fzn").model.count() == 3


@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n"])
def test_flatzinc_1_has_subscripts_and_arrays_that_declare_variables(tmp_path, line_end):
    lines = [
        "% a comment",
        "array [1..2] of int: w = [2, 3];",
        "array [1..3] of var 0..3: z :: output_array([1..3]) :: add_to_output;",
        "var 1..infinity: last = z[3];",
        "constraint int_lin_lt([w[1], w[ 2 ]], [z[1], z[2]], 6);",
        "constraint int_minus(z[1], z[2], last);",
        "constraint set_in(z[1], -infinity..2);",
        "solve :: int_search([z[2]], input_order, indomain_min, complete) maximize z[1];",
    ]
    path = tmp_path / "old.fzn"
    path.write_bytes(line_end.join(lines).encode())
    model = mddc.load(path)
    assert sorted(solution[["z[1]", "z[2]"]] for solution in model.solutions()) == [[1, 0], [2, 0]]
    assert model.solve().objective == 2
    path.write_bytes(line_end.join(lines).replace("z[3]", "z[4]").encode())
    with pytest.raises(mddc.InputError, match="line 4: z has no item 4"):
        mddc.load(path)
