"""The fuzz targets on their seeds and on fixed changes to them, without atheris."""

import pytest
from fuzz.mutation import Tokens
from fuzz.seeds import SEEDS, WORDS
from fuzz.targets import TARGETS, run

import mddc


@pytest.mark.parametrize("target", TARGETS)
def test_every_seed_is_answered(target):
    assert SEEDS[target] and WORDS[target]
    assert [seed for seed in SEEDS[target] if not run(target, seed, seconds=60)] == []


@pytest.mark.parametrize("target", TARGETS)
def test_a_seed_cut_short_anywhere_is_answered_or_refused(target):
    seed = SEEDS[target][0]
    assert {run(target, seed[:end], seconds=60) for end in range(len(seed) + 1)} == {False, True}


@pytest.mark.parametrize("target", TARGETS)
def test_a_seed_with_one_token_changed_is_answered_or_refused(target):
    tokens = Tokens([*SEEDS[target], *WORDS[target]])
    changed = [tokens.mutate(seed, number) for seed in SEEDS[target] for number in range(30)]
    assert {run(target, data) for data in changed} == {False, True}


def test_a_solution_that_fails_its_check_is_a_find(monkeypatch):
    monkeypatch.setattr("mddc.constraints.statement.evaluate", lambda *_: 0)
    with pytest.raises(mddc.Error, match="the solution found breaks"):
        run("expressions", b"eq(y,5)", seconds=60)
