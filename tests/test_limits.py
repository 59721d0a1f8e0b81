"""Each limit through each door, and large input that must stay within bounds.

Input that could exhaust memory is tried in another process, under a cap.
"""

import gzip
import json
import subprocess
import sys
import time

import pytest

import mddc
from mddc import MDD, LimitError, Model
from mddc.budget import in_time, until
from mddc.errors import StoppedError

CAP = "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))\n" if sys.platform == "linux" else ""
TRILLION = 10**12


def capped(code, *arguments):
    command = [sys.executable, "-c", f"{CAP}import mddc.cli, sys\n{code}", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)


def command_line(*arguments):
    return capped("sys.exit(mddc.cli.main())", *arguments)


def xcsp3(size, values, constraints):
    variables = f'<variables><array id="x" size="{size}"> {values} </array></variables>'
    return f"<instance>{variables}<constraints>{constraints}</constraints></instance>"


def instantiation(values):
    return f"<instantiation><list> x[] </list><values> {values} </values></instantiation>"


def negations(depth):
    return f"<intension> {'not(' * depth}x[0]{')' * depth} </intension>"


PAIRS = [(n, n * n % 101) for n in range(100)]
SUPPORTS = f"<extension><list> x[] </list><supports> {''.join(f'({a},{b})' for a, b in PAIRS)} </supports></extension>"
CSV = "a,b\n" + "".join(f"{a},{b}\n" for a, b in PAIRS)
CELLS = ",".join(f"{a},{b}" for a, b in PAIRS)
FLAT_TABLE = f"var 0..100: a; var 0..100: b; constraint mddc_table_int([a,b],[{CELLS}]); solve satisfy;"
FLAT_VARIABLES = "".join(f"var 0..1: x{n};" for n in range(30)) + "solve satisfy;"

# Each is over a limit of 20, and has so many solutions under the defaults.
FILES = [
    ("edges", "xml", xcsp3("[2]", "0..100", SUPPORTS), 100),
    ("edges", "fzn", FLAT_TABLE, 100),
    ("edges", "csv", CSV, 100),
    ("values", "xml", xcsp3("[30]", "0 1", "<slide><list> x[] </list><intension> ne(%0,%1) </intension></slide>"), 2),
    ("values", "fzn", f"var {{{','.join(str(n * n) for n in range(30))}}}: a; solve satisfy;", 30),
    ("values", "csv", CSV, 100),
    ("variables", "xml", xcsp3("[30]", "0 1", "<allEqual> x[] </allEqual>"), 2),
    ("variables", "fzn", FLAT_VARIABLES, 2**30),
    ("variables", "csv", ",".join(f"c{n}" for n in range(30)) + "\n" + ",".join("1" * 30), 1),
    ("bytes", "xml", xcsp3("[2]", "0..100", SUPPORTS), 100),
    ("bytes", "fzn", FLAT_VARIABLES, 2**30),
    ("bytes", "csv", CSV, 100),
    ("nesting", "xml", xcsp3("[1]", "0 1", negations(30)), 1),
    ("nesting", "fzn", f"var 0..1: a; solve :: {'f(' * 30}1{')' * 30} satisfy;", 2),
    ("repeats", "xml", xcsp3("[30]", "0 1", instantiation("1x30")), 1),
]


@pytest.mark.parametrize(("name", "suffix", "text", "count"), FILES, ids=[f"{f[0]}-{f[1]}" for f in FILES])
def test_a_file_over_a_limit_is_refused_by_name_and_is_right_under_a_higher_one(name, suffix, text, count, tmp_path):
    path = tmp_path / f"input.{suffix}"
    path.write_text(text)
    with mddc.limits(**{name: 20}), pytest.raises(LimitError, match=f"limit on {name}"):
        mddc.load(path).solve()
    done = command_line("solve", path, f"--max-{name}", 20)
    assert done.returncode == 2 and done.stderr.endswith(f"--max-{name}\n") and "Traceback" not in done.stderr
    assert mddc.load(path).count() == count


HUGE_CALLS = {
    "edges": "mddc.MDD.linear([range(10**12)] * 3, [1, 1, 1], 5, 10**12)",
    "values": "m.add(mddc.predicate([m.var(range(10**12))], bool)); m.solve()",
    "variables": "m.vars((10**6, 10**6), range(2))",
    "nesting": "x = m.var(range(9))\nfor _ in range(10**6): x = abs(x - 1)",
    "repeats": "mddc.MDD.from_regex('0{1000000000000}', [range(2)])",
}


@pytest.mark.parametrize("name", HUGE_CALLS)
def test_a_huge_call_meets_the_default_limit_before_memory_runs_out(name):
    last = capped(f"m = mddc.Model()\n{HUGE_CALLS[name]}").stderr.splitlines()[-1]
    assert last.startswith("mddc.errors.LimitError") and f"limit on {name}" in last


ALWAYS_TRUE = "<slide><list> x[] </list><intension> ge(%0,0) </intension></slide>"
HUGE_FILES = [
    ("solve", "variables", xcsp3("[1000000][1000000]", "0 1", "")),
    ("solve", "nesting", xcsp3("[1]", "0 1", negations(100_000))),
    ("solve", "repeats", xcsp3("[2]", "0 1", instantiation(f"1x{TRILLION}"))),
    ("compile", "edges", xcsp3("[1]", f"0..{TRILLION}", ALWAYS_TRUE)),
    ("options", "values", xcsp3("[40]", "0..9000000", ALWAYS_TRUE)),
]


@pytest.mark.parametrize(("command", "name", "text"), HUGE_FILES, ids=[case[1] for case in HUGE_FILES])
def test_a_huge_file_meets_the_default_limit_before_memory_runs_out(command, name, text, tmp_path):
    (tmp_path / "huge.xml").write_text(text)
    done = command_line(command, tmp_path / "huge.xml", *["-o", tmp_path / "out.mdd"] * (command == "compile"))
    assert done.returncode == 2 and done.stderr.endswith(f"--max-{name}\n")


def test_a_small_file_that_unpacks_to_ten_gigabytes_is_refused(tmp_path):
    (tmp_path / "huge.xml.gz").write_bytes(gzip.compress(bytes(10**7)) * 1000)
    done = command_line("solve", tmp_path / "huge.xml.gz", "--max-bytes", 10**8)
    assert done.returncode == 2 and "unpacked" in done.stderr


def test_the_state_of_many_constraints_on_one_table_counts_as_edges():
    equal = MDD.from_rows([(n, n) for n in range(1000)])
    model = Model()
    x = model.vars(200, range(1000))
    model.add(equal.on(x[n : n + 2]) for n in range(199))
    with mddc.limits(edges=10_000), pytest.raises(LimitError, match=r"share diagrams.*limit on edges"):
        model.solve(propagator="compact-table")
    assert len(set(model.solve(propagator="compact-table")[x])) == 1


def test_the_masks_of_many_relations_do_not_exhaust_memory():
    done = capped("""m = mddc.Model()
x = m.vars(3, range(20_000))
m.add(mddc.table(x, [(n, n, n * k % 20_000) for n in range(20_000)]) for k in range(1, 120, 4))
print([solution[x[0]] for solution in m.solutions(propagator="compact-table", search="lex")])""")
    assert (done.stdout, done.stderr) == ("[0, 5000, 10000, 15000]\n", "")


def test_the_trail_of_a_deep_search_counts_as_edges():
    model = Model()
    model.add(mddc.all_different(model.vars(4000, range(4000))))
    with mddc.limits(edges=1000), pytest.raises(LimitError, match=r"trail.*limit on edges"):
        model.solve()


def test_bounds_that_creep_through_huge_domains_obey_the_time_limit():
    model = Model()
    x, y = model.vars(2, range(TRILLION))
    model.add(x < y, y < x)
    assert model.solve(time_limit=0.05).status is not mddc.Status.SATISFIABLE
    assert model.solve(time_limit=0.05, queue="python").status is not mddc.Status.SATISFIABLE


def test_far_more_workers_than_cores_give_the_right_count():
    model = Model()
    model.add(mddc.all_different(model.vars(6, range(6))))
    assert sum(1 for _ in model.solutions(workers=1024)) == 720


def test_a_diagram_of_100_000_layers_is_counted_from_xcsp3(tmp_path):
    transitions = "".join(f"(n{n},0,n{n + 1})(n{n},1,n{n + 1})" for n in range(100_000))
    path = tmp_path / "deep.xml"
    path.write_text(xcsp3("[100000]", "0 1", f"<mdd><list> x[] </list><transitions>{transitions}</transitions></mdd>"))
    assert mddc.load(path).count() == 2**100_000


@pytest.mark.parametrize("propagator", ["auto", "mddc", "compact-table"])
def test_a_diagram_of_100_000_layers_is_solved_counted_and_propagated(propagator):
    model = Model()
    x = model.vars(100_000, range(2))
    model.add(mddc.automaton(x, [("s", 0, "a"), ("a", 0, "a"), ("s", 1, "b"), ("b", 1, "b")], "s", ["a", "b"]))
    assert len(set(model.solve(propagator=propagator)[x])) == 1
    assert model.count(propagator=propagator) == 2
    state = model.state(propagator=propagator)
    assert state.assign(x[5], 1) and state.propagate() and state.domain(x[-1]) == [1]


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_count_of_many_thousand_digits_is_printed_exactly(flags, tmp_path):
    path = tmp_path / "free.fzn"
    path.write_text("".join(f"var 1..{TRILLION}: x{n};" for n in range(2000)) + "var 1..7: y; solve satisfy;")
    printed = json.loads(command_line("count", path, *flags).stdout, parse_int=str)
    assert (printed["count"] if flags else printed) == "7" + "0" * 24_000


def test_a_loop_in_time_stops_at_the_deadline_and_not_before():
    with until(time.monotonic() + 1000):
        assert list(in_time("abc")) == ["a", "b", "c"]
    with until(time.monotonic()), pytest.raises(StoppedError):
        next(in_time("abc"))
