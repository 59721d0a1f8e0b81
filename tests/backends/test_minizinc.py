"""Through MiniZinc itself, against Gecode."""

import itertools
import re
import shutil
import subprocess

import pytest
from benches.__main__ import main as bench
from benches.suites.minizinc import MODELS, solver_flags

from mddc.backends.minizinc import solver_path
from mddc.formats.flatzinc import read_flatzinc
from tests.formats.test_flatzinc import BUILTINS

pytestmark = pytest.mark.skipif(shutil.which("minizinc") is None, reason="minizinc is not installed")

OURS, GECODE = ["--solver", "mddc"], ["--solver", "gecode", "-G", "std"]


@pytest.fixture(autouse=True)
def _on_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "a cache"))
    monkeypatch.setenv("MZN_SOLVER_PATH", str(solver_path()))


@pytest.fixture
def model(tmp_path):
    def write(text):
        (tmp_path / "m.mzn").write_text(f'include "globals.mzn";\n{text}')
        return tmp_path / "m.mzn"

    return write


def minizinc(*words):
    done = subprocess.run(["minizinc", *words], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


def solutions(solver, *files):
    # MiniZinc would hide our repeats. Gecode's are due to decompositions.
    *found, verdict = minizinc(*solver, "-a", *["--non-unique"] * (solver is OURS), *files).split("----------\n")
    assert verdict == "==========\n"
    return sorted(found)


def constraints(path):
    return re.findall(r"(?m)^constraint (\w+)", minizinc(*OURS, "-c", "--output-fzn-to-stdout", "-O-", path))


GECODE_LACKS = ("int_pow", "all", "table", "regular", "mdd", "bool_and", "bool_or", "array_bool_and", "array_bool_or")
GECODE_LACKS += ("bool_xor", "bool_clause([]", "set_in(x,1..0")
REIFIED = ("int_eq", "int_ne", "int_le", "int_lt", "int_lin", "set_in", "bool_eq", "bool_le", "bool_lt", "bool_clause")
CALLS = [call for call in BUILTINS if not call.startswith(GECODE_LACKS)]
CALLS += [call.replace("(", "_reif(", 1)[:-1] + ",b)" for call in CALLS if call.startswith(REIFIED)]
CALLS += ["bool_and(p,q,b)", "bool_or(p,q,b)", "bool_xor(p,q,b)", "array_bool_and([p,q],b)", "array_bool_or([p,q],b)"]


@pytest.mark.skipif(shutil.which("fzn-gecode") is None, reason="fzn-gecode is not installed")
@pytest.mark.parametrize("call", CALLS)
def test_a_builtin_has_the_solutions_that_gecode_finds(call):
    names = sorted(set(re.findall(r"\b[xyzpqrb]\b", call)))
    text = "".join(f"var {'-3..4' if name in 'xyz' else 'bool'}: {name} :: output_var;\n" for name in names)
    text += f"constraint {call};\nsolve satisfy;\n"
    printed = subprocess.run(["fzn-gecode", "-a", "-"], input=text, capture_output=True, text=True, check=True).stdout
    theirs = [dict(re.findall(r"(\w) = (.*);", block)) for block in printed.split("----------")[:-1]]
    ours = read_flatzinc(text.encode(), "m.fzn").model.solutions()
    assert sorted([str(s[n]).lower() for n in names] for s in ours) == sorted([s[n] for n in names] for s in theirs)


GRAPH = "4, [1,2,2,3], 5, [1,1,2,3,4], [{1,2},{%d},{-1,3},1..2,{0,2}], %s[2,3,4,4,0]"
NATIVE = {
    "table(x, [|1,2,3|-1,0,0|7,1,1|2,2,2|])": "mddc_table_int",
    "regular(x, 2, 3, [|1,2,0|2,1,2|], 1, {2})": "mddc_regular",
    "regular(x, 2, -1..1, array2d(1..2, -1..1, [1,2,0,2,1,2]), 1, {2})": "mddc_regular",
    "regular_nfa(x, 2, 2, [|{1,2},{1}|{},{2}|], 1, {2})": "mddc_regular_nfa",
    "regular_nfa(x, 2, 0..1, array2d(1..2, 0..1, [{1,2},{1},{2},{2}]), 1, {2})": "mddc_regular_nfa",
    f"mdd(x, {GRAPH % (0, '')})": "mddc_mdd",
    f"mdd_nondet(x, {GRAPH % (2, '')})": "mddc_mdd",
    "all_different(x)": "mddc_all_different_int",
    "alldifferent_except_0(x)": "mddc_alldifferent_except",
}
X = "array[1..3] of var -1..3: x;"


@pytest.mark.parametrize("call", NATIVE)
def test_a_native_global_arrives_whole_and_agrees_with_gecode(model, call):
    path = model(f"{X} constraint {call};")
    assert constraints(path) == [NATIVE[call]]
    assert solutions(OURS, path) == solutions(GECODE, path)


@pytest.mark.parametrize(
    "text",
    [
        "array[1..2] of var bool: p; constraint table(p, [|true,false|false,false|]);",
        'array[1..3] of var 0..2: x; constraint regular(x, ". [^0] (1|0)");',
        X + "var int: c; constraint cost_regular(x, 2, 3, [|1,2,0|2,1,2|], 1, {2}, [|1,-2,0|5,3,4|], c);",
        X + f"var 0..99: c; constraint cost_mdd(x, {GRAPH % (0, '[1,4,2,0,3], ')}, c);",
        X + "var bool: b; constraint b <-> table(x, [|1,2,3|0,0,0|]);",
        "var set of 1..3: s; var set of 2..4: t; var 1..4: k; constraint card(s intersect t) = 1 /\\ k in s diff t;",
        X + "var int: y; constraint y = x[x[1]] div x[2] \\/ y = pow(x[3], 2); constraint abs(y) < max(x) + 2;",
        "array[1..4] of var 1..4: x; constraint circuit(x); constraint cumulative(x, [1,2,1,2], [1,1,1,1], 2);",
    ],
    ids=["table_bool", "regex", "cost_regular", "cost_mdd", "reified", "sets", "partial", "decomposed"],
)
def test_a_model_agrees_with_gecode(model, text):
    assert solutions(OURS, model(text)) == solutions(GECODE, model(text))


def test_automata_and_diagrams_can_be_reified(model):
    calls = [call for call, native in NATIVE.items() if "different" not in native]
    path = model(X + "".join(f"constraint not {c};" for c in calls))
    rejected = set(solutions(OURS, path))
    accepted = set(itertools.chain(*(solutions(GECODE, model(f"{X} constraint {call};")) for call in calls)))
    assert (len(rejected | accepted), rejected & accepted) == (125, set())


def test_floats_are_refused_by_name(model):
    path = model("var 0.0..1.0: share; constraint share * share > 0.5;")
    done = subprocess.run(["minizinc", *OURS, path], capture_output=True, text=True)
    assert (done.returncode != 0, "share is a float variable" in done.stderr) == (True, True)


@pytest.mark.parametrize("name", ["nonogram", "roster", "assembly"])
def test_an_example_prints_what_gecode_prints(name):
    files = [MODELS / f"{name}.mzn", MODELS / f"{name}.dzn"]
    printed = minizinc(*OURS, "-a", *files)
    assert printed == minizinc(*GECODE, "-a", *files)
    assert "----------" in printed


@pytest.mark.skipif(shutil.which("time") is None, reason="GNU time is not installed")
def test_the_benchmark_compares_the_answers(tmp_path, capsys):
    assert bench(["minizinc", "--size", "6", "--seeds", "1", "--out", str(tmp_path / "results.json")]) == 0
    assert capsys.readouterr().out.count("| same |") == 3


@pytest.mark.parametrize(("name", "native"), [("nonogram", "gecode_regular"), ("assembly", "gecode_table_int")])
def test_the_benchmark_lets_gecode_use_its_own_propagators(tmp_path, name, native):
    files = [MODELS / f"{name}.mzn", MODELS / f"{name}.dzn"]
    gecode, _ = solver_flags(tmp_path)
    assert f"constraint {native}(" in minizinc(*gecode, "-c", "--output-fzn-to-stdout", "-O-", *files)


ARRANGEMENTS = {
    "disjunctive([x[2], x[3], 1], [x[4], 2, 1])": "disjunctive",
    "disjunctive_strict([x[2], x[3], 1], [x[4], 2, x[5] div 2])": "disjunctive_strict",
    "disjunctive([if x[5] > 1 then x[2] else <> endif, x[3], 1], [x[4], 2, 1])": "disjunctive",
    "cumulative([x[2], x[3], 1], [x[4], 2, 2], [1, x[5], 1], x[2])": "cumulative",
    "cumulative([if x[5] > 1 then x[2] else <> endif, x[3], 1], [2, 2, 2], [1, 1, 2], x[4])": "cumulative",
    "diffn([x[2], 1], [x[3], 0], [x[4], 2], [x[5], 3])": "diffn",
    "diffn_nonstrict([x[2], 1], [x[3], 0], [x[4], 2], [x[5], 3])": "diffn_nonstrict",
    "circuit(array1d(0..3, x))": "circuit",
    "subcircuit(array1d(1..3, x[2..4]))": "subcircuit",
    "inverse(array1d(0..1, x[2..3]), array1d(2..3, x[4..5]))": "inverse",
    "bin_packing_load(array1d(2..3, x[2..3]), [x[4], x[5], 2], [1, 2, 1])": "bin_packing_load",
    "bin_packing(3, array1d(x), [1, 2, 2, 3])": "bin_packing_load",
    "bin_packing_capa(array1d(0..2, [3, 4, 2]), array1d(x), [2, 1, 2, 3])": "bin_packing_load",
    "global_cardinality(x ++ x, [1, 2], [x[2], x[3]])": "among",
    "among(x[2], x ++ [2, 1], {0, 2})": "among",
}


@pytest.mark.parametrize(("text", "native"), ARRANGEMENTS.items())
def test_tasks_and_places_reach_us_whole_and_mean_what_the_standard_library_says(model, text, native):
    path = model(f"array[2..5] of var 0..3: x;\nconstraint {text};\nsolve satisfy;")
    assert f"mddc_{native}" in constraints(path)
    assert solutions(OURS, path) == solutions(GECODE, path)
