"""The examples, on their own inputs and on public ones."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from examples import crossword, job_shop, nonogram, rostering

import mddc

EXAMPLES = Path(__file__).parents[1] / "examples"


def runs(line):
    return tuple(len(run) for run in re.findall("1+", "".join(map(str, line))))


@pytest.mark.parametrize(
    ("script", "words"),
    [("nonogram", "the only solution"), ("crossword", "words: "), ("rostering", "Cost ")],
)
def test_each_runs_on_its_own_input(script, words, tmp_path):
    done = subprocess.run(
        [sys.executable, EXAMPLES / f"{script}.py"], capture_output=True, encoding="utf-8", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert words in done.stdout


def test_the_lighthouse_fits_its_clues_and_every_deduction():
    puzzle = nonogram.read_puzzle(EXAMPLES / "data" / "lighthouse.non")
    [picture] = nonogram.solve(puzzle)
    assert list(map(runs, [*picture, *zip(*picture, strict=True)])) == puzzle.rows + puzzle.columns
    *_, deduced = nonogram.deductions(puzzle)
    assert all(cell in (None, picture[i][j]) for i, row in enumerate(deduced) for j, cell in enumerate(row))


def test_public_nonograms_give_their_goal_pictures(shared):
    paths = sorted((shared / "nonograms").glob("*.non"))
    assert paths
    for path in paths:
        [picture] = nonogram.solve(nonogram.read_puzzle(path))
        assert f'goal "{"".join(str(cell) for row in picture for cell in row)}"' in path.read_text(encoding="utf-8")


def test_a_crossword_has_a_different_word_in_each_slot():
    words = set((EXAMPLES / "data" / "words.txt").read_text().split())
    _, rows = crossword.fill(crossword.GRID, words)
    entries = ["".join(rows[i][j] for i, j in slot) for slot in crossword.slots(crossword.GRID)]
    assert len(entries) == len(set(entries) & words) == 10
    assert crossword.fill(["..", ".."], {"ab", "ba"}) == (mddc.Status.UNSATISFIABLE, [])


def test_a_nurse_s_rules_allow_exactly_the_legal_schedules():
    nurse = rostering.Nurse("n", {"E": 9, "L": 2}, 3000, 1400, 3, 2, 2, 0)
    ward = rostering.Ward(9, {"E": 480, "L": 600}, {"L": ["E"]}, [nurse], {"n": [3]}, [], [])

    def is_legal(text):
        return (
            not re.search(r"LE|[EL]{4}|\.[EL]\.|[EL]\.[EL]", text)
            and text[3] + text[5:7] == "..."
            and text.count("L") <= 2
            and 1400 <= 480 * text.count("E") + 600 * text.count("L") <= 3000
        )

    expected = mddc.MDD.from_predicate([".EL"] * 9, lambda *days: is_legal("".join(days)))
    assert expected.count() > 0
    model, roster = rostering.build(ward)
    assert model.compile(roster) == expected


def test_the_first_public_ward_reaches_its_best_known_cost(shared):
    model, _ = rostering.build(rostering.read_ward(shared / "rostering" / "Instance1.txt"))
    assert model.solve(fail_limit=50_000).objective == 607


def test_a_job_shop_is_read_solved_and_drawn(tmp_path, monkeypatch, capsys):
    (tmp_path / "shop.txt").write_text("# two jobs\n2 2\n0 3 1 2\n0 1  1 4\n")
    monkeypatch.setattr("sys.argv", ["job_shop.py", str(tmp_path / "shop.txt"), "--chart", str(tmp_path / "shop.svg")])
    assert job_shop.main() == 0
    assert "ends at 7 (optimal" in capsys.readouterr().out
    assert "Job 1: 1 to 5" in (tmp_path / "shop.svg").read_text()
    (tmp_path / "shop.txt").write_text("2 2\n0 3 1 2\n0 1 1\n")
    assert job_shop.main() == 2
    assert "line 3" in capsys.readouterr().err
