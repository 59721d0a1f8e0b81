"""The `mddc` command, run as users run it."""

import csv
import io
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import mddc

BIKES = Path(__file__).parents[2] / "examples" / "bikes"


def run(*arguments):
    return subprocess.run([sys.executable, "-m", "mddc", *map(str, arguments)], capture_output=True, encoding="utf-8")


def output(*arguments):
    done = run(*arguments)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture
def xcsp3(tmp_path):
    def write(variables, constraints, objective=""):
        path = tmp_path / "model.xml"
        kind, goal = ("COP", f"<objectives>{objective}</objectives>") if objective else ("CSP", "")
        path.write_text(
            f'<instance format="XCSP3" type="{kind}"><variables>{variables}</variables>'
            f"<constraints>{constraints}</constraints>{goal}</instance>"
        )
        return path

    return write


@pytest.fixture
def pairs(xcsp3):
    return xcsp3('<array id="x" size="[2]">0..2</array>', "<intension>lt(x[0],x[1])</intension>")


def pigeons(xcsp3, holes, objective=""):
    """Sixteen pigeons, kept apart pair by pair in a way that presolve does not see: far too hard to refute."""
    apart = "".join(f"<intension>ne(x[{i}],add(x[{j}],z))</intension>" for i in range(16) for j in range(i))
    return xcsp3(f'<array id="x" size="[16]">1..{holes}</array><var id="z">0</var>', apart, objective)


def test_solve_prints_the_competition_lines(pairs):
    lines = output("solve", pairs, "--search", "lex").splitlines()
    assert lines[0] == "s SATISFIABLE"
    assert (
        lines[1] == 'v <instantiation type="solution"> <list> x[0] x[1] </list> <values> 0 1 </values> </instantiation>'
    )
    assert {line[0] for line in lines[2:]} == {"c"}


def test_json_has_the_documented_keys(pairs):
    answer = json.loads(output("solve", pairs, "--json", "--all", "--search", "lex"))
    stats = answer.pop("stats")
    last = {"x[0]": 1, "x[1]": 2}
    assert (answer.pop("bound"), answer.pop("gap")) == (None, None)
    assert answer == {"status": "satisfiable", "solution": last, "objective": None, "solutions": 3, "complete": True}
    assert stats.keys() >= {"nodes", "failures", "propagations", "cache_hits", "load_seconds", "search_seconds"}


@pytest.mark.parametrize(
    "flags", [[], ["--queue", "python"], ["--workers", 2], ["--propagator", "revise", "--no-cache"]]
)
def test_all_lists_each_solution_and_limit_cuts_the_list(pairs, flags):
    assert output("solve", pairs, "--all", *flags).count("\nv ") + 1 == 3
    answer = json.loads(output("solve", pairs, "--limit", 2, "--json", *flags))
    assert (answer["solutions"], answer["complete"]) == (2, False)
    assert output("count", pairs, *flags) == "3\n"


def test_an_optimum_comes_after_its_improvements(xcsp3):
    path = xcsp3('<var id="x">0..3</var>', "<intension>ne(x,3)</intension>", "<maximize>x</maximize>")
    assert output("solve", path, "--search", "lex").splitlines()[:4] == ["o 0", "o 1", "o 2", "s OPTIMUM FOUND"]


@pytest.mark.parametrize("limit", [["--fail-limit", 5], ["--time-limit", 0], ["--time-limit", 0.2]])
def test_a_limit_is_unknown_to_solve_and_an_error_to_count(xcsp3, limit):
    path = pigeons(xcsp3, 15)
    assert output("solve", path, *limit).startswith("s UNKNOWN")
    done = run("count", path, *limit)
    assert (done.returncode, done.stdout) == (2, "")
    assert "limit was reached" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_best_solution(xcsp3, number):
    path = pigeons(xcsp3, 20, '<minimize type="maximum">x[]</minimize>')
    # The relaxation would prove the optimum, perhaps before the signal came.
    command = [sys.executable, "-m", "mddc", "solve", path, "--relaxation", "off"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("o ")
        process.send_signal(number)
        rest = process.stdout.read()
    assert process.returncode == 130
    assert "s SATISFIABLE\nv <instantiation" in rest


def test_what_is_unsupported_is_named(xcsp3):
    done = run("solve", xcsp3('<array id="x" size="[3]">0..2</array>', "<stretch>x[]</stretch>"))
    assert done.returncode == 2
    assert "s UNSUPPORTED" in done.stdout
    assert "stretch" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "missing.xml"], "cannot read missing.xml"),
        (["solve", BIKES, "--time-limit", "-1"], "time_limit"),
        (["solve", BIKES, "--workers", "0"], "workers"),
        (["count", BIKES, "--max-edges", "3"], "--max-edges"),
        (["options", BIKES, "--choose", "model"], "NAME=VALUE"),
        (["options", BIKES, "--choose", "modle=City"], "did you mean 'model'"),
        (["options", BIKES, "--choose", "model=Tandem"], "'Tandem' is not a value of model"),
        (["options", BIKES, "--choose", "model=City", "--choose", "frame=carbon"], "conflicts with model = 'City'"),
        (["sample", BIKES, "--choose", "gears=single speed"], "no solution"),
        (["sample", BIKES, "-n", "-1"], "number of samples"),
        (["compile", BIKES, "-o", "bikes.txt"], ".mdd or .csv"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(arguments, cause):
    done = run(*arguments)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr


def test_a_compiled_file_serves_wherever_the_tables_did(tmp_path):
    compiled = tmp_path / "bikes.mdd"
    output("compile", BIKES, "-o", compiled)
    total = sum(1 for _ in mddc.load(BIKES).solutions())
    assert output("count", BIKES) == output("count", compiled) == f"{total}\n"
    asked = ["--choose", "Model=City", "--choose", "drive=belt", "--json"]
    answer = json.loads(output("options", compiled, *asked))
    assert answer == json.loads(output("options", BIKES, *asked))
    assert (answer["count"], answer["options"]["frame"]) == (18, ["steel"])
    for source in (BIKES, compiled):
        assert "never be chosen; --why-not says why:\n  gears: single speed" in output("options", source)


def test_samples_are_solutions_and_follow_the_seed():
    text = output("sample", BIKES, "-n", 20, "--seed", 3, "--choose", "model=Race")
    assert text == output("sample", BIKES, "-n", 20, "--seed", 3, "--choose", "model=Race")
    rows, solutions = list(csv.DictReader(io.StringIO(text))), list(mddc.load(BIKES).solutions())
    assert len(rows) == 20
    assert all(row in solutions and row["model"] == "Race" for row in rows)


def test_why_not_names_the_choices_and_the_tables():
    asked = ["options", BIKES, "--choose", "colour=black", "--choose", "model=Cargo", "--why-not", "brakes=rim"]
    assert (
        output(*asked)
        == "brakes = 'rim' cannot be chosen: it conflicts with model = 'Cargo', by the rules brakes, frames.\n"
    )
    assert json.loads(output(*asked, "--json"))["why_not"] == {
        "choices": {"model": "Cargo"},
        "constraints": ["brakes", "frames"],
    }


def test_labels_cannot_drive_the_terminal(tmp_path):
    (path := tmp_path / "odd.csv").write_text("name,size\n[red]a\x1b[2J,1\nb,2\n")
    for command in ("options", "solve", "info"):
        assert "\x1b" not in output(command, path)
    assert r"[red]a\x1b[2J" in output("options", path)


def test_info_says_what_was_chosen_and_why():
    lines = output("info", BIKES).splitlines()
    assert lines[0] == "Variables: 8, with 2 to 4 values"
    assert any(line.startswith("gearing") and line.endswith("two columns") and "bit-matrix" in line for line in lines)


@pytest.mark.skipif(shutil.which("dot") is None, reason="Graphviz is not installed")
def test_draw_writes_a_picture(tmp_path):
    output("draw", BIKES / "paint.csv", "-o", tmp_path / "paint.svg")
    assert "aluminium" in (tmp_path / "paint.svg").read_text()


def test_a_count_may_have_any_number_of_digits(xcsp3):
    path = xcsp3('<array id="x" size="[5000]">0..9</array>', "<sum><list>x[]</list><condition>(ge,0)</condition></sum>")
    assert output("count", path) == "1" + "0" * 5000 + "\n"


def test_solving_a_small_file_imports_nothing_heavy(pairs):
    script = (
        f"import sys, mddc.cli; mddc.cli.main(['solve', {str(pairs)!r}]); print({{'numpy', 'rich'}} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith("set()\n")


def test_a_star_stands_for_the_values_of_a_compiled_file_too(tmp_path):
    (tmp_path / "colours.csv").write_text("size,colour,code\nS,red,1\nM,red,x\nL,blue,1\n")
    (tmp_path / "fits.csv").write_text("Size,fit,colour,code\n*,slim,*,1\nS,wide,*,*\n")
    output("compile", tmp_path / "colours.csv", "-o", tmp_path / "colours.mdd")
    for first in ("colours.csv", "colours.mdd"):
        assert output("count", tmp_path / first, tmp_path / "fits.csv") == "3\n"


def test_solve_takes_choices():
    assert json.loads(output("solve", BIKES, "--choose", "model=Cargo", "--json"))["solution"]["wheels"] == "20 inch"


def test_conflict_names_the_constraints_and_choices_that_leave_no_solution(xcsp3):
    rules = '<intension id="order">lt(x,y)</intension><intension id="needless">ne(y,1)</intension>'
    path = xcsp3('<var id="x">0..2</var><var id="y">0..2</var>', rules)
    assert output("conflict", path) == "satisfiable: there is no conflict\n"
    assert output("conflict", path, "--choose", "x=2").splitlines()[1:] == ["  order", "  x=2"]
    answer = json.loads(output("conflict", path, "--choose", "x=2", "--json", "--learning", "off"))
    assert answer == {"status": "unsatisfiable", "conflict": ["order", "x=2"]}
    assert "c `mddc conflict` says why" in output("solve", path, "--choose", "x=2", "--learning", "on")
    stopped = run("conflict", path, "--choose", "x=2", "--time-limit", 0)
    assert (stopped.returncode, stopped.stdout) == (2, "")
    assert "time limit" in stopped.stderr


def test_a_hint_may_have_its_numbers_in_quotes(tmp_path):
    (table := tmp_path / "t.csv").write_text("doors\n" + "\n".join(map(str, range(50))))
    (hint := tmp_path / "hint.json").write_text('{"doors": "37"}')
    assert output("solve", table, "--hint", hint).startswith("doors = 37\n")
