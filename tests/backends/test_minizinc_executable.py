"""The solver that MiniZinc runs, and how MiniZinc finds it. None of this needs MiniZinc."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from mddc.backends.minizinc import solver_path

SOLVER = [sys.executable, "-m", "mddc.backends.minizinc"]
END, COMPLETE = "----------\n", "==========\n"
THREE = "var 1..3: x :: output_var; solve :: int_search([x],input_order,indomain_min,complete) "


def pigeons(goal):
    """Fifteen pigeons in as many holes is easy. That fourteen holes will not do takes for ever to prove.

    Each numbers the holes in its own way, or presolve and the relaxation would see through it.
    """
    text = "var 0..0: z; var 1..15: holes :: output_var;" + "".join(f"var {i + 1}..{i + 15}: p{i};" for i in range(15))
    text += "".join(f"constraint int_lin_le([1,-1],[p{i},holes],{i});" for i in range(15))
    pairs = [(i, j) for i in range(15) for j in range(i)]
    return text + "".join(f"constraint int_lin_ne([1,-1,1],[p{i},p{j},z],{i - j});" for i, j in pairs) + goal


@pytest.fixture
def run(tmp_path):
    def run(text, *flags):
        (tmp_path / "m.fzn").write_text(text)
        return subprocess.run([*SOLVER, *flags, tmp_path / "m.fzn"], capture_output=True, text=True, timeout=60)

    return run


@pytest.mark.parametrize(
    ("goal", "flags", "values", "ending"),
    [
        ("satisfy", "", [1], ""),
        ("satisfy", "-a", [1, 2, 3], COMPLETE),
        ("satisfy", "-n 2", [1, 2], ""),
        ("satisfy", "-a -n 9", [1, 2, 3], COMPLETE),
        ("maximize x", "", [3], COMPLETE),
        ("maximize x", "-f -r 7 -p 2 -t 50000", [3], COMPLETE),
        ("minimize x", "-a", [1], COMPLETE),
    ],
)
def test_the_flags_choose_what_is_printed(run, goal, flags, values, ending):
    assert run(f"{THREE}{goal};", *flags.split()).stdout == "".join(f"x = {v};\n{END}" for v in values) + ending


def test_intermediate_solutions_are_printed_on_request(run):
    printed = run(f"{THREE}maximize x;", "-i").stdout
    assert printed.startswith(f"x = 1;\n{END}")
    assert printed.endswith(f"x = 3;\n{END}{COMPLETE}")


def test_arrays_booleans_and_statistics_follow_the_protocol(run):
    printed = run(
        "var bool: p = true; var int: i :: var_is_introduced :: output_var; constraint bool2int(p,i);"
        "array [1..2] of var bool: a :: output_array([0..0,1..2]) = [p,false];"
        "array [1..0] of var int: e :: output_array([1..0]) = []; solve satisfy;",
        "-s",
    ).stdout
    assert printed.startswith(f"i = 1;\na = array2d(0..0, 1..2, [true, false]);\ne = array1d(1..0, []);\n{END}")
    assert "%%%mzn-stat: solutions=1\n" in printed
    assert printed.endswith("%%%mzn-stat-end\n")


@pytest.mark.parametrize("flags", ["-a", "-n 4", "-a -p 2"])
def test_hidden_variables_do_not_repeat_a_solution(run, flags):
    printed = run("var 1..1000000000: hidden;" + THREE + "satisfy;", *flags.split()).stdout
    assert sorted(printed.split(END)) == [COMPLETE, "x = 1;\n", "x = 2;\n", "x = 3;\n"]


@pytest.mark.parametrize("flags", [[], ["-a"]])
def test_a_time_limit_is_not_taken_for_a_proof(run, flags):
    text = pigeons("constraint int_le(holes,14); solve satisfy;")
    assert run(text, "-t", "200", *flags).stdout == "=====UNKNOWN=====\n"
    assert run("constraint int_lt(1,1); solve satisfy;", *flags).stdout == "=====UNSATISFIABLE=====\n"


@pytest.mark.skipif(sys.platform == "win32", reason="there are no signals to catch on Windows")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_best_solution(tmp_path, number):
    (tmp_path / "m.fzn").write_text(pigeons("solve :: int_search([holes],input_order,indomain_max) minimize holes;"))
    command = [*SOLVER, "-i", "-s", "-t", "30000", tmp_path / "m.fzn"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "holes = 15;\n"
        process.send_signal(number)
        rest = process.stdout.read()
    assert process.returncode == 0
    assert "objective=15" in rest
    assert "=====" not in rest


def test_guessed_bounds_prove_nothing(run):
    beyond = run(f"var int: x; var bool: b = true; constraint int_eq_reif(x,{10**12},b); solve satisfy;")
    assert (beyond.stdout, "no bounds follow for x" in beyond.stderr) == ("=====UNKNOWN=====\n", True)
    text = "var int: x :: output_var; constraint int_le(3,x); solve "
    assert run(text + "minimize x;").stdout == f"x = 3;\n{END}{COMPLETE}"
    assert run(text + "maximize x;").stdout.endswith(END)


def test_errors_and_warnings_go_to_standard_error(run):
    refused = run("var float: f; solve satisfy;")
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
    assert "restart_luby" in run("solve :: restart_luby(3) satisfy;").stderr
    assert "limit on bytes" in run("solve satisfy;", "--max-bytes", "3").stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it clears the environment and sets permissions")
def test_the_launcher_needs_no_environment_and_is_repaired(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "it's a caché"))
    launcher = Path(json.loads((solver_path() / "mddc.msc").read_bytes())["executable"])
    launcher.write_text("")
    launcher.chmod(0o600)
    assert solver_path() == launcher.parent
    (tmp_path / "m.fzn").write_text("solve satisfy;")
    (tmp_path / "mddc.py").write_text("raise SystemExit('a file of the user was imported')")
    assert subprocess.run([launcher, "m.fzn"], cwd=tmp_path, env={}, capture_output=True, text=True).stdout == END


def test_a_cache_that_cannot_be_written_gives_way_to_the_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert solver_path().parent.parent == tmp_path
