"""The benchmark harness. Tests that need a peer are skipped until a benchmark run has installed it."""

import itertools
import json
import lzma
import random
import re
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from benches.harness import tables

import mddc

# The harness lives outside the wheel.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benches import WORK, BenchError
from benches.__main__ import main
from benches.harness import install, turns
from benches.harness.checker import check_solution
from benches.harness.figures import Figure, geometric_mean, ratio
from benches.harness.instance import Group, Instance, Table
from benches.harness.process import Process, measure
from benches.peers import gecode, reader
from benches.suites import challenge, files, generate, same_tree, searches, simulation
from benches.suites.same_tree import Walk


def needs(*packages, commands=()):
    present = all(any(v.startswith(p) for v in install.versions()) for p in packages)
    present = present and all(shutil.which(command) for command in ("time", "timeout", *commands))
    return pytest.mark.skipif(not present, reason="`python -m benches` has not installed this peer")


def holds(relation, row):
    if isinstance(relation, Table):
        return (list(row) in relation.rows.tolist()) == relation.allowed
    moves, state = {(s, v): t for s, v, t in relation.transitions}, 0
    for value in row:
        state = moves.get((state, value))
    return state in relation.finals


def brute_force(instance):
    posted = [(group.relation, scope) for group in instance.groups for scope in group.scopes]
    return [
        list(row)
        for row in itertools.product(*instance.domains)
        if all(holds(relation, [row[i] for i in scope]) for relation, scope in posted)
    ]


def write(folder, variables, constraints, name="problem.xml"):
    body = f"<variables>{variables}</variables><constraints>{constraints}</constraints>"
    (folder / name).write_text(f'<instance format="XCSP3" type="CSP">{body}</instance>')
    return folder / name


def printed(stdout, exit_status=0, killed=False):
    return Process(exit_status, stdout, "", seconds=1.0, peak_mb=1.0, killed=killed)


@pytest.fixture
def mixed(tmp_path):
    """A file with every kind of relation, and its solutions."""
    rng, coins = random.Random(1), np.random.default_rng(1)
    relations = [Table(np.argwhere(coins.random([2] * 4) < 0.8)) for _ in range(4)]
    relations.append(Table(np.array([[0, 0, 1, 1]]), allowed=False))
    relations.append(generate._RandomDiagram(rng, 4, 2, 0.8, 0.3).automaton())
    groups = [Group(relation, [rng.sample(range(10), 4) for _ in range(2)]) for relation in relations]
    instance = Instance([[0, 1]] * 10, [*groups, Group(generate.clue_automaton([1, 2]), [list(range(10))])])
    generate.write_xcsp3(instance, tmp_path / "mixed.xml")
    solutions = brute_force(instance)
    assert len(solutions) > 1
    return tmp_path / "mixed.xml", solutions


def test_a_written_instance_reads_back_with_the_same_solutions(mixed):
    file, solutions = mixed
    assert brute_force(reader.read(file)) == solutions


@pytest.mark.parametrize("clue", [[], [6], [1, 1, 1], [2, 3], [1, 2]])
def test_a_clue_accepts_exactly_the_lines_with_its_runs(clue):
    automaton = generate.clue_automaton(clue)
    for line in itertools.product([0, 1], repeat=6):
        runs = [len(run) for run in "".join(map(str, line)).split("0") if run]
        assert holds(automaton, line) == (runs == clue)


@pytest.mark.parametrize("family", ["bdd-15", "nonogram-25", "automata"])
def test_the_seed_decides_the_instance(family):
    first, again, other = (next(generate.draws(family, seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_the_reader_knows_compact_lists_stars_and_mixed_domains(tmp_path):
    file = write(
        tmp_path,
        '<var id="a">-1 5</var><var id="unused" as="a"/><array id="x" size="[2][2]">'
        '<domain for="x[0][]">0..2</domain><domain for="others">7 8</domain></array>',
        "<block><group><extension><list>%1 %0</list><supports>(*,2)(-1,0)</supports></extension>"
        "<args>x[0][0] a</args></group></block>"
        "<extension><list>x[0][1]</list><conflicts>0..1</conflicts></extension>"
        "<instantiation><list>x[1][0..1]</list><values>8x2</values></instantiation>",
    )
    assert brute_force(reader.read(file)) == [[-1, 0, 2, 8, 8], [-1, 2, 2, 8, 8], [5, 2, 2, 8, 8]]


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        ("<allDifferent>x[]</allDifferent>", "allDifferent"),
        ("<mdd><list>x[0]</list><transitions>(r,0,a)(r,0,b)</transitions></mdd>", "non-deterministic"),
        ("<extension><list>y</list><supports>0</supports></extension>", "'y'"),
    ],
)
def test_the_reader_refuses_what_it_does_not_know(tmp_path, constraint, cause):
    with pytest.raises(reader.UnreadableError, match=cause):
        reader.read(write(tmp_path, '<array id="x" size="[2]">0 1</array>', constraint))


@needs()
def test_peak_memory_is_the_childs_own():
    ballast = np.ones(200 * 2**20, np.uint8)
    small = measure([sys.executable, "-c", "pass"], 60)
    large = measure([sys.executable, "-c", "b'x' * 100 * 2**20"], 60)
    assert small.peak_mb < 100 < large.peak_mb < ballast.nbytes / 2**20


@needs()
def test_a_process_is_killed_at_its_cap_and_a_crash_is_not_taken_for_that():
    assert measure(["sleep", 60], 0.1).killed
    crash = measure([sys.executable, "-c", "exit('broken')"], 60)
    assert (crash.killed, crash.complaint) == (False, "exit status 1: broken")


def test_bounds_carry_through_ratios_and_means():
    assert ratio(Figure(8, ">"), Figure(2)) == Figure(4, ">")
    assert ratio(Figure(8), Figure(2, ">")) == Figure(4, "<")
    assert str(geometric_mean([Figure(2, ">"), None, Figure(8)])) == "> 4.00"
    assert geometric_mean([Figure(2, ">"), Figure(8, "<")]).bound == "~"


def test_ratios_take_the_median_of_the_fastest_peer_and_the_best_forced_propagator():
    walks = {
        "gecode": [Walk("done", search_seconds=seconds) for seconds in (4, 40, 3)],
        "ace:mddc": [Walk("capped", search_seconds=10, failures=50)],
        "mddc": [Walk("done", search_seconds=1, load_seconds=0.25)],
        "mddc:mddc": [Walk("done", search_seconds=2)],
        "mddc:compact-table": [Walk("n/a")],
    }
    runs = {solver: [asdict(walk) for walk in runs] for solver, runs in walks.items()}
    instance = {"name": "f-s0", "family": "f", "fail_limit": 100, "runs": runs}
    text = "\n".join(tables.families({"solvers": list(runs), "instances": [instance]}))
    assert "| f | 4.00 | 3.20 | 2.00 | > 5.00 | 10.0 | 0.500 |" in text
    assert "| f-s0 | 4.00 | > 10.0 | 1.00 | 2.00 | n/a |" in text


def test_each_seed_has_its_mean_and_its_worst_family():
    def instance(family, seed, seconds, memory):
        walks = {"ace": Walk("done", "", 8.0, peak_mb=100.0), "mddc": Walk("done", "", seconds, peak_mb=memory)}
        runs = {solver: [asdict(walk)] for solver, walk in walks.items()}
        return {"name": f"{family}-s{seed}", "family": family, "fail_limit": 100, "runs": runs}

    instances = [instance("a", 0, 1.0, 40.0), instance("b", 0, 4.0, 10.0), instance("a", 7, 0.5, 50.0)]
    text = "\n".join(tables.families({"solvers": ["ace", "mddc"], "instances": instances}))
    assert "| Ratio | Seed 0 | Seed 7 |" in text
    assert "| fastest peer / mddc | **4.00**; worst 2.00 (b) | **16.0**; worst 16.0 (a) |" in text
    assert "| memory, mddc / ace | **0.200**; worst 0.400 (a) |" in text


def test_only_runs_that_reached_the_limit_must_agree_on_the_tree():
    walks = {
        "gecode": [Walk("done", solutions=3, failures=100)],
        "ace": [Walk("done", solutions=3, failures=104)],
        "ace:mddc": [Walk("capped", solutions=1, failures=20)],
    }
    assert same_tree.disagreements(walks) == []
    walks["mddc"] = [Walk("done", solutions=4, failures=100)]
    assert same_tree.disagreements(walks) == ["solutions: gecode 3, ace 3, mddc 4"]


def test_mddc_is_capped_when_it_stops_short_of_both_the_limit_and_the_end():
    stats = {"nodes": 9, "failures": 4, "search_seconds": 0.25}
    output = printed(json.dumps({"solution": {"x": 3}, "solutions": 1, "complete": False, "stats": stats}))
    assert [same_tree.read_mddc(output, limit).outcome for limit in (4, 5)] == ["done", "capped"]
    assert same_tree.read_mddc(printed("nonsense"), 4).outcome == "error"


def test_logs_give_the_last_bound_and_tell_a_time_out_from_a_crash():
    assert files.read_log(printed("o 9 0.1\no -1,200  0.2\ns OPTIMUM FOUND\n")) == files.Answer("optimal", -1200)
    assert files.read_log(printed("o 9\n", 137, killed=True)).status == "unknown"
    assert files.read_log(printed("", 1)).status == "error"


def test_answers_disagree_on_status_or_optimum_but_not_by_being_unfinished():
    best = {
        "a": files.Answer("optimal", 5),
        "b": files.Answer("satisfiable", 7),
        "c": files.Answer("unknown"),
    }
    assert files.disagreements(best) == []
    assert files.disagreements(best | {"d": files.Answer("optimal", 6)}) == ["optimum: a 5, d 6"]
    assert "d unsatisfiable" in files.disagreements(best | {"d": files.Answer("unsatisfiable")})[0]


def test_a_family_stays_in_one_half_and_the_peers_count_together():
    names = ["Kakuro-1.xml", "KakuroSum-2.xml", "aim-1.xml", "bdd-1.xml"]
    halves = {file.name: half for file, half in files.halves(list(map(Path, names))).items()}
    assert [halves[name] for name in names] == ["held-out", "held-out", "held-out", "tuning"]
    solvers, finishers = ["mddc", "ace", "cosoco"], [["mddc"], ["ace", "cosoco"], ["mddc", "ace"], ["cosoco"]]
    instances = [
        {"name": name, "half": halves[name]}
        | {"runs": {s: asdict(files.Answer("satisfiable", finished=s in own)) for s in solvers}}
        for name, own in zip(names, finishers, strict=True)
    ]
    text = "\n".join(tables.files({"solvers": solvers, "time_limit": 1, "instances": instances}))
    assert "| mddc | 2 | 0 | 2 |" in text
    assert "| ace or cosoco | 2 | 1 | 3 |" in text


@needs()
@pytest.mark.parametrize(
    ("cells", "verdict"),
    [
        ("proved 3 in 1 s\tsolution 2", "proved 3 | proved 3 | .* | level"),
        ("solution 1\tsolution 2", "solution 2 | proved 3 | .* | ahead"),
        ("nothing\tsolution 4", "solution 4 | proved 3 | .* | WRONG"),
        ("proved 2 in 1 s\tnothing", "proved 2 | proved 3 | .* | WRONG"),
    ],
)
def test_a_flatzinc_result_is_judged_against_the_best_on_record(tmp_path, capsys, cells, verdict):
    (tmp_path / "a.fzn").write_text("var 1..3: x;\nsolve maximize x;\n")
    (tmp_path / "answers.tsv").write_text(f"file\tone\tother\na.fzn\t{cells}\n")
    assert main(["challenge", str(tmp_path / "answers.tsv")]) == ("WRONG" in verdict)
    assert re.search(verdict.replace("|", r"\|"), capsys.readouterr().out)


def test_an_unproved_cost_is_behind_a_proof_or_a_better_cost():
    records = [challenge.Record(True, 5), challenge.Record(False, 4), challenge.Record(False, 5)]
    verdicts = [challenge.verdict(files.Answer("satisfiable", 5), record, 1) for record in records]
    assert verdicts == ["behind", "behind", "level"]


def test_the_scheduling_table_has_one_optimum_from_both_solvers(capsys):
    pytest.importorskip("ortools")
    assert main(["scheduling", "--only", "15 towns", "--time-limit", "60"]) == 0
    assert re.search(r"towns \| (\S+) \| \1 \| \S+ \| \1 \| \1 ", capsys.readouterr().out)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_memory_table_ends_with_the_failures_of_the_whole_search(mixed, capsys):
    assert main(["memory", str(mixed[0]), "--learning"]) == 0
    failures = mddc.load(mixed[0]).solve(learning=True, relaxation=False).stats.failures
    assert capsys.readouterr().out.splitlines()[-1].split(" | ")[2] == str(failures)


def test_a_missing_or_foreign_file_gets_a_message(tmp_path, capsys):
    (tmp_path / "other.json").write_text("[]")
    assert main(["files", str(tmp_path / "nothing")]) == main(["report", str(tmp_path / "other.json")]) == 2
    assert capsys.readouterr().err.count("error: ") == 2


@needs("pycsp3", commands=["java", str(WORK / "gecode")])
def test_gecode_in_every_setting_and_ace_find_what_brute_force_finds(mixed):
    file, solutions = mixed
    gecode.write_input(reader.read(file), file.with_suffix(".bin"))
    settings = itertools.product(["table", "dfa"], [1, 8])
    walks = {
        "gecode": [same_tree.run_gecode(file.with_suffix(".bin"), each, 10**6, 60) for each in settings],
        "ace": [same_tree.run_ace("ace", file, 10**6, 60)],
    }
    for walk in itertools.chain(*walks.values()):
        assert (walk.complete, walk.solutions, walk.last_solution) == (True, len(solutions), solutions[-1])
    assert same_tree.disagreements(walks) == []


@needs("pycsp3", commands=["java"])
def test_the_checker_accepts_a_solution_and_rejects_anything_else(mixed):
    file, solutions = mixed
    assert check_solution(file, {f"x[{i}]": value for i, value in enumerate(solutions[0])}) is None
    assert check_solution(file, {f"x[{i}]": 0 for i in range(10)})


@needs("pycsp3", commands=["java"])
def test_the_checker_rejects_a_wrong_objective(tmp_path):
    file = tmp_path / "best.xml"
    file.write_text(
        '<instance format="XCSP3" type="COP"><variables><var id="x">0..5</var></variables>'
        "<constraints><intension>lt(x,4)</intension></constraints>"
        "<objectives><maximize>x</maximize></objectives></instance>"
    )
    assert check_solution(file, {"x": 3}, objective=3) is None
    assert check_solution(file, {"x": 3}, objective=4)


@needs("cosoco", "ortools")
def test_a_wrong_line_in_the_answers_file_is_reported(mixed, tmp_path, capsys):
    packed = tmp_path / "packed.xml.xz"
    packed.write_bytes(lzma.compress(mixed[0].read_bytes()))
    (tmp_path / "answers.tsv").write_text("file\tstatus\toptimum\npacked.xml.xz\tunsatisfiable\t\n")
    options = ["--answers", str(tmp_path / "answers.tsv"), "--out", str(tmp_path / "out"), "--no-plot"]
    assert main(["files", str(packed), "--solvers", "cosoco,cp-sat", "--time-limit", "60", *options]) == 1
    assert "cosoco satisfiable, cp-sat satisfiable, the answers file unsatisfiable" in capsys.readouterr().out


def test_contestants_take_turns_and_each_gets_its_median_run():
    clock = iter([5.0, 1.0, 9.0, 3.0, 7.0, 2.0])
    trials = turns.take_turns("f", dict.fromkeys("ab", lambda: turns.Trial(4, next(clock))), 3)
    assert trials == {"a": turns.Trial(4, 7.0), "b": turns.Trial(4, 2.0)}


def test_one_different_answer_in_any_run_is_an_error():
    answers = iter([4, 4, 4, 5])
    with pytest.raises(BenchError, match="a 4, b 4, b 5"):
        turns.take_turns("f", dict.fromkeys("ab", lambda: turns.Trial(next(answers), 1.0)), 2)


@needs()
def test_the_catalogue_table_has_the_count_that_brute_force_finds(mixed, capsys):
    assert main(["catalogues", str(mixed[0]), "--repeats", "1"]) == 0
    assert f"| mixed | 10 | {len(mixed[1])} |" in capsys.readouterr().out


@needs("pycsp3", commands=["java"])
def test_the_enumeration_table_has_the_count_that_brute_force_finds(mixed, capsys):
    assert main(["enumeration", str(mixed[0]), "--repeats", "1"]) == 0
    assert f"| mixed | {len(mixed[1])} |" in capsys.readouterr().out


@needs()
def test_the_start_up_table_has_both_commands(capsys):
    assert main(["startup", "--repeats", "1"]) == 0
    assert capsys.readouterr().out.count("\n| `") == 2


@needs()
def test_the_loading_table_has_a_row_for_a_script_and_for_a_file(mixed, capsys):
    assert main(["loading", str(mixed[0]), "--scripts", "sums", "--constraints", "50"]) == 0
    output = capsys.readouterr().out
    assert "\n| sums | " in output
    assert "\n| mixed | " in output


@pytest.mark.parametrize("workers", [2, 1000])
def test_a_simulated_cluster_finds_every_solution_and_pays_for_every_task(workers):
    overhead = simulation.Overhead(serial=1.0, latency=0.5)
    found, seconds, tasks = simulation.simulate(searches.queens(10).model, workers, overhead)
    assert found == 724 // 2  # Half of the 724 ways have the first queen on the left.
    assert seconds > tasks * overhead.serial


def test_both_solvers_take_every_scheduling_family():
    pytest.importorskip("ortools")
    assert main(["scheduling", "--time-limit", "0.05"]) == 0
