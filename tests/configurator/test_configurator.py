"""The Configurator, compiled and by search, against brute force."""

import itertools
import json
import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mddc
from mddc import Configurator, InputError, LimitError, Model
from tests.differential.structured import check_configurator, structured

DOMAINS = [[0, 1], [-1, 3, 4], ["red", "blue", "green"], [False, True], ["x"]]


class Catalogue:
    """Random named tables, and their solutions by brute force."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.domains = {f"v{i}": rng.choice(DOMAINS) for i in range(rng.randint(2, 6))}
        self.model, self.rules = Model(), {}
        for name, values in self.domains.items():
            self.model.var(values, name)
        for number in range(rng.randint(0, 6)):
            scope = rng.sample(list(self.domains), rng.randint(1, min(3, len(self.domains))))
            rows = {row for row in itertools.product(*map(self.domains.get, scope)) if rng.random() < 0.75}
            self.rules[f"rule{number}"] = scope, rows
            self.model.add(mddc.table([self.model[name] for name in scope], sorted(rows)), name=f"rule{number}")

    def solutions(self, choices, rules=None):
        tables = [self.rules[name] for name in (self.rules if rules is None else rules)]
        every = (dict(zip(self.domains, row, strict=True)) for row in itertools.product(*self.domains.values()))
        return [
            row
            for row in every
            if choices.items() <= row.items() and all(tuple(map(row.get, scope)) in rows for scope, rows in tables)
        ]


def by_search(model):
    """A configurator that has no graph, as for a model too large to compile."""

    def too_large(*_):
        raise LimitError("too large")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mddc.configurator.choices.compile_graph", too_large)
        return Configurator(model)


def check_explanation(catalogue, choices, name, value, reason):
    def rules_out(chosen, rules):
        return not any(row[name] == value for row in catalogue.solutions(chosen, rules))

    assert reason.choices.items() <= choices.items()
    assert rules_out(reason.choices, reason.constraints)
    for dropped in reason.choices:
        assert not rules_out({k: v for k, v in reason.choices.items() if k != dropped}, reason.constraints)
    for dropped in reason.constraints:
        assert not rules_out(reason.choices, set(reason.constraints) - {dropped})


@pytest.mark.parametrize("make", [Configurator, by_search])
@settings(max_examples=150)
@given(seed=st.integers(0, 10**9))
def test_a_random_walk_agrees_with_brute_force_at_every_step(make, seed):
    catalogue, rng, choices = Catalogue(seed), random.Random(seed), {}
    if not catalogue.solutions({}):
        with pytest.raises(InputError, match="no solution") as error:
            make(catalogue.model)
        named = {rule for rule in catalogue.rules if rule in str(error.value)}
        assert not catalogue.solutions({}, named)
        assert all(catalogue.solutions({}, named - {rule}) for rule in named)
        return
    configurator = make(catalogue.model)
    for _ in range(8):
        left = catalogue.solutions(choices)
        options = {
            name: [v for v in values if any(r[name] == v for r in left)] for name, values in catalogue.domains.items()
        }
        assert (configurator.count(), configurator.options(), configurator.choices) == (len(left), options, choices)
        assert all(row in left for row in configurator.sample(3, seed=seed))
        costs = {name: {v: rng.randint(-8, 8) / 4 for v in values} for name, values in catalogue.domains.items()}
        row, cost = configurator.cheapest(costs)
        prices = [sum(costs[name][value] for name, value in solution.items()) for solution in left]
        assert cost == min(prices) == prices[left.index(row)]

        name = rng.choice(list(catalogue.domains))
        value = rng.choice(catalogue.domains[name])
        if choices and rng.random() < 0.25:
            configurator.retract(gone := rng.choice(list(choices)))
            del choices[gone]
        elif value in options[name]:
            assert configurator.why_not(name, value) is None
            configurator.choose(catalogue.model[name], value)
            choices[name] = value
        else:
            check_explanation(catalogue, choices, name, value, configurator.why_not(name, value))
            with pytest.raises(InputError, match="cannot be chosen"):
                configurator.choose(name, value)


def test_random_trees_chains_and_bands_agree_with_brute_force():
    for seed in range(200):
        check_configurator(seed)


def test_a_model_too_large_to_compile_is_configured_by_search():
    model = Model()
    x = model.vars(30, range(30), name="x")
    model.add(mddc.all_different(x), name="apart")
    model.add(x[0] < x[1], name="order")
    configurator = Configurator(model)
    configurator.choose(x[1], 2)
    configurator.choose(x[5], 0)
    assert configurator.options()["x[0]"] == [1]
    assert configurator.options()["x[9]"] == list(range(3, 30))
    assert configurator.why_not(x[9], 1) == ({"x[1]": 2, "x[5]": 0}, ["apart", "order"])


def test_misuse_is_named():
    model = Model()
    model.var(["S", "M"], "size")
    configurator = Configurator(model)
    with pytest.raises(InputError, match="did you mean 'size'"):
        configurator.choose("sise", "S")
    with pytest.raises(InputError, match="'XL' is not a value of size"):
        configurator.choose("size", "XL")
    with pytest.raises(InputError, match="no choice has been made for size"):
        configurator.retract("size")
    with pytest.raises(InputError, match="another model"):
        configurator.why_not(Model().var([1]), 1)


def test_a_conflict_among_unnamed_constraints_shows_them():
    model = Model()
    x, y = model.var(range(3), "x"), model.var(range(3), "y")
    model.add(x < y, x != 1, y < x)
    with pytest.raises(InputError, match=r"constraint 1 \(x < y\), constraint 3 \(y < x\) cannot all hold"):
        Configurator(model)


def test_samples_are_uniform_and_follow_the_seed():
    model = Model()
    x, y = model.var(range(3), "x"), model.var(range(3), "y")
    model.add(x <= y)
    drawn = Configurator(model).sample(6000, seed=1)
    assert drawn == Configurator(model).sample(6000, seed=1)
    counts = Counter(tuple(row.values()) for row in drawn)
    assert len(counts) == 6
    # The 99.9% point of chi-square with five degrees of freedom.
    assert sum((count - 1000) ** 2 / 1000 for count in counts.values()) < 20.5


def test_samples_are_uniform_across_components_and_under_a_choice():
    statistic = freedom = 0
    for seed in range(25):
        model, x, rows = structured(seed)
        if not rows or len(rows := [row for row in rows if row[-1] == rows[0][-1]]) > 200:
            continue
        configurator = Configurator(model)
        configurator.choose(x[-1], rows[0][-1])
        counts = Counter(tuple(row.values()) for row in configurator.sample(30 * len(rows), seed))
        assert counts.keys() == set(rows)
        statistic += sum((count - 30) ** 2 / 30 for count in counts.values())
        freedom += len(rows) - 1
    # Chi-square has a mean of its degrees of freedom, and twice that as its variance.
    assert freedom > 300
    assert abs(statistic - freedom) < 4 * (2 * freedom) ** 0.5


def test_the_medium_renault_catalogue_gives_its_known_answers(shared):
    model = mddc.load(shared / "catalogue" / "renault-medium")
    for answer in json.loads((shared / "catalogue" / "renault-medium-answers.json").read_text()):
        configurator = Configurator(model)
        for name, value in answer["choices"].items():
            configurator.choose(name, value)
        assert configurator.count() == answer["count"]
        assert answer.get("some_options", {}).items() <= configurator.options().items()


def test_a_conflict_shows_labels_and_not_their_codes():
    model = Model()
    x, y = model.var(["S", "M"], "x"), model.var(["M", "S", "L"], "y")
    model.add(x == y, y == "L")
    assert repr(x.isin(["M"])) == "x in ['M']"
    with pytest.raises(InputError, match=r"constraint 1 \(x == y\), constraint 2 \(y == 'L'\) cannot"):
        Configurator(model)
