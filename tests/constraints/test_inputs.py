"""Containers, labels and ranges as people write them, through every function that takes them."""

import itertools
import random
import warnings

import numpy as np
import pandas as pd
import pytest

import mddc
from mddc import ANY, MDD, InputWarning

SHIFTS = ["off", "day", "night"]


class FirstIsZero(mddc.Propagator):
    def propagate(self, state):
        state.assign(self.scope[0], 0)


ORDERED = {
    "table": lambda x: mddc.table(x, [(0, 1, 2, 2), (1, 0, 0, 2)]),
    "on": lambda x: MDD.from_rows([(0, 1, 2, 2)]).on(x),
    "regular": lambda x: mddc.regular(x, "0 1 .*"),
    "automaton": lambda x: mddc.automaton(x, [(0, 0, 1), (1, 1, 1), (1, 2, 1)], 0, [1]),
    "predicate": lambda x: mddc.predicate(x, lambda a, b, c, d: a < b <= c < d),
    "lex": lambda x: mddc.lex_less_equal(x, [0, 1, 2, 0]),
    "propagator": FirstIsZero,
}
UNORDERED = {
    "all_different": lambda x: mddc.all_different(x, except_=0),
    "count": lambda x: mddc.count(x, 1) == 3,
    "cardinality": lambda x: mddc.cardinality(x, {0: 1, 1: 2}),
    "minimum": lambda x: mddc.minimum(x) == 1,
    "maximum": lambda x: mddc.maximum(x) == 1,
}
CONTAINERS = {
    "dict": lambda x: dict(zip("abcd", x, strict=True)),
    "dict by pairs": lambda x: dict(zip(itertools.product(range(2), repeat=2), x, strict=True)),
    "dict of lists": lambda x: {0: x[:2], 1: {"c": x[2], "d": x[3]}},
    "keys": lambda x: dict.fromkeys(x, 7),
    "frame": lambda x: pd.DataFrame([x[:2], x[2:]]),
    "series": lambda x: pd.Series(x, index=list("abcd")),
}


def solutions(constrain, pack):
    model = mddc.Model()
    x = list(model.vars(4, range(3)))
    model.add(constrain(pack(x)))
    return {tuple(solution[x]) for solution in model.solutions()}


@pytest.mark.parametrize("constrain", (ORDERED | UNORDERED).values(), ids=list(ORDERED | UNORDERED))
def test_every_container_means_what_the_list_of_its_variables_means(constrain):
    expected = solutions(constrain, list)
    assert 0 < len(expected) < 81
    for name, pack in CONTAINERS.items():
        assert solutions(constrain, pack) == expected, name
    if constrain in UNORDERED.values():
        assert solutions(constrain, set) == expected
    else:
        with pytest.warns(InputWarning, match="is a set") as said:
            assert solutions(constrain, set) == expected
        assert [warning.filename for warning in said] == [__file__]


def test_containers_of_constraints_of_columns_and_of_branchings():
    model = mddc.Model()
    x = model.vars(3, range(4), "x")
    model.add({"low": x[0] < x[1], "high": x[1] < x[2]}, {x[0] != 1, x[2] != 2})
    assert list(model.compile({"b": x[1], "a": x[0]})) == [(1, 0), (2, 0)]
    assert list(model.compile({"x[1]": 0})) == [(1,), (2,)]
    assert model.solve(search=[mddc.Branching({"b": x[1]}, value="max")])[x[1]] == 2
    with pytest.warns(InputWarning):
        assert model.compile(set(x)).names == ("x[0]", "x[1]", "x[2]")
    with pytest.warns(InputWarning):
        assert mddc.Branching(set(x)).variables == tuple(x)


def test_a_dict_of_values_still_gives_its_keys():
    assert solutions(lambda x: x[0].isin({2: "two"}) & (mddc.count(x, {2: 0}) == 4), list) == {(2, 2, 2, 2)}


def test_results_come_back_in_the_shape_asked_for():
    model = mddc.Model()
    a, b, c = model.var([5], "a"), model.var([6], "b"), model.var(["red"], "c")
    result = model.solve()
    assert result[{0: a, "rest": {"b": [b, a + b], "c": c, "fixed": 3}}] == {
        0: 5,
        "rest": {"b": [6, 11], "c": "red", "fixed": 3},
    }
    assert result[{b: 0, a: 1}] == [6, 5]
    labels = {"index": ["p", "q"], "columns": ["u", "v"]}
    assert result[pd.DataFrame([[a, b], [b, a]], **labels)].equals(pd.DataFrame([[5, 6], [6, 5]], **labels))
    with pytest.warns(InputWarning, match="no order"):
        assert sorted(result[{a, b}]) == [5, 6]


def test_a_dict_is_matched_by_key_with_a_frame_and_with_another_dict():
    model = mddc.Model()
    x = {name: model.var(range(3)) for name in "ab"}
    model.add(mddc.table(x, pd.DataFrame({"b": [0, 2], "a": [1, 0]})))
    assert {solution[x["a"]]: solution[x["b"]] for solution in model.solutions()} == {1: 0, 0: 2}
    model.add(mddc.lex_less_equal(x, {"b": 2, "a": 0}))
    assert [solution[x] for solution in model.solutions()] == [{"a": 0, "b": 2}]


def test_element_looks_into_mappings_and_frames_by_key():
    model = mddc.Model()
    shift, day = model.var(SHIFTS), model.var(range(9))
    pay = {"night": 9, "off": 0, "day": 5}
    frame = pd.DataFrame({0: pay, 1: {key: 2 * value for key, value in pay.items()}})
    pairs = {(key, at): int(frame.loc[key, at]) for key in pay for at in (1, 0)}
    for solution in model.solutions():
        own, at = solution[[shift, day]]
        assert solution[[mddc.element(pay, shift), mddc.element(pd.Series(pay), shift)]] == [pay[own]] * 2
        for matrix in (frame, pairs):
            assert solution[mddc.element(matrix, (shift, day % 2))] == pay[own] * (1 + at % 2)
        for sparse in ({7: 1, 2: 4, 3: 4}, {4: 4, 3: 1}):
            assert solution[mddc.element(sparse, day) == 4] == (sparse.get(at) == 4)
    with pytest.raises(mddc.InputError, match="lack the key 'off'"):
        mddc.element({"day": 1, "night": 2}, shift)


@pytest.mark.parametrize(
    "join",
    [
        lambda a, b: np.concatenate([a, b]),
        lambda a, b: np.vstack([a, b]),
        lambda a, b: np.column_stack([a, b]),
        lambda a, b: np.block([a, b]),
        lambda a, b: np.append(a, list(b)),
        lambda a, b: np.r_[a, b],
        lambda a, b: np.pad(np.hstack([a, b]), 1),
        lambda a, b: np.where([[True], [False]], a, b),
        lambda a, b: np.broadcast_arrays(np.stack([a, b]), 0)[0],
    ],
)
def test_joined_arrays_still_compare(join):
    model = mddc.Model()
    model.add(join(model.vars(2, range(4)), model.vars(2, range(4))) <= 1)
    assert model.count() == 16


MISSPELT = {
    "table": lambda m, x: mddc.table(x, [("nigth", "day")] * 3, allowed=False),
    "set in a cell": lambda m, x: mddc.table(x, [({"off", "nigth"}, ANY)]),
    "frame": lambda m, x: mddc.table(x, pd.DataFrame([("off", "nigth")])),
    "isin": lambda m, x: [item.isin(iter(["day", "nigth"])) for item in x],
    "count": lambda m, x: mddc.count(x, ["nigth"]),
    "except": lambda m, x: mddc.all_different(x, except_="nigth"),
    "constant": lambda m, x: mddc.all_different(x, "nigth"),
    "automaton": lambda m, x: mddc.automaton(x, [(0, "nigth", 0)], 0, [0]),
    "on": lambda m, x: MDD.from_rows([("nigth", "day")]).on(x),
    "on, beside the right one": lambda m, x: MDD.from_rows([[label] for label in [*SHIFTS, "nigth"]]).on(x[:1]),
    "state": lambda m, x: m.state().remove(x[0], "nigth"),
    "from_rows": lambda m, x: MDD.from_rows([("nigth",)], [SHIFTS]),
    "from_edges": lambda m, x: MDD.from_edges([(0, "nigth", 1)], [SHIFTS]),
    "from_automaton": lambda m, x: MDD.from_automaton([(0, "nigth", 0)], 0, [0], [SHIFTS]),
    "sequence": lambda m, x: MDD.sequence([SHIFTS] * 3, "nigth", 2, 0, 1),
    "restrict": lambda m, x: m.compile().restrict({0: "nigth"}),
    "supports": lambda m, x: m.compile().supports([iter(["nigth"]), ANY]),
}


@pytest.mark.parametrize("use", MISSPELT.values(), ids=list(MISSPELT))
def test_a_misspelt_label_draws_one_warning_that_suggests_the_right_one(use):
    model = mddc.Model()
    with pytest.warns(InputWarning, match="'nigth' is not a value .* did you mean 'night'") as said:
        use(model, model.vars(2, SHIFTS))
    assert [warning.filename for warning in said] == [__file__]


def test_comparisons_suggest_the_right_label():
    model = mddc.Model()
    x = model.var(SHIFTS)
    for use in (lambda: x != "nigth", lambda: mddc.count([x], "nigth"), lambda: mddc.cardinality([x], {"Night": 1})):
        with pytest.raises(mddc.InputError, match="did you mean 'night'"):
            use()
    with pytest.warns(InputWarning, match="'Night' is not a value"):
        model.add(x == model.var(["off", "Night"]))
    assert model.count() == 1


def test_one_rule_serves_overlapping_domains_but_swapped_columns_are_noticed():
    model = mddc.Model()
    anyone, days_only, ward = model.var(SHIFTS), model.var(SHIFTS[:2]), model.var(["east", "west"])
    with warnings.catch_warnings(action="error"):
        model.add(mddc.table([days_only, anyone], [("night", "off"), ("day", "day")]), ~days_only.isin({"night"}))
        MDD.from_rows([["east"], ["west"], ["north"]]).on([ward])
    with pytest.warns(InputWarning, match="'east' is not a value .* does 'day'"):
        mddc.table([anyone, ward], [("east", "day")])


@pytest.mark.parametrize("is_negated", [False, True])
def test_a_rotating_roster_repeats_many_variables(is_negated):
    model, pattern = mddc.Model(), "([^night] | night{2,3} off)* night{0,3}"
    days = list(model.vars(40, ["off", "early", "late", "night"]))
    rule = mddc.regular(days + days[:14], pattern)
    model.add(~rule if is_negated else rule, [day == "off" for day in days[3:-2]])
    ring = MDD.from_regex(pattern, [days[0].domain] * 54)
    weeks = ([*word[:3], *["off"] * 35, *word[3:]] for word in itertools.product(days[0].domain, repeat=5))
    expected = sum((week + week[:14] in ring) != is_negated for week in weeks)
    assert model.count() == len(list(model.solutions())) == expected


@pytest.mark.parametrize("seed", range(12))
def test_wide_ranges_in_cells_mean_what_they_say(seed):
    draw, top = random.Random(seed), 10**9
    marks = [draw.randrange(-top // 9, top * 10 // 9) for _ in range(6)]

    def cell():
        low, high = sorted(draw.sample(marks, 2))
        return draw.choice([range(low, high), range(low, high), range(low, high, 3), low, {low, high, 5}, ANY])

    def fits(value, cell):
        return cell is ANY or value == cell or (type(cell) is not int and value in cell)

    rows = [(0, range(top // 2), range(9, top)), *((draw.randrange(3), cell(), cell()) for _ in range(5))]
    model = mddc.Model()
    band, x, y, flag = model.var(range(3)), model.var(range(top)), model.var(range(top)), model.var([0, 1])
    rule = mddc.table([band, x, y], rows)
    model.add([rule, ~rule, rule == flag][seed % 3])
    near = sorted({mark + step for mark in [*marks, 5, top // 2] for step in (-1, 0)})
    near = [value for value in near if 0 <= value < top]
    model.add(x.isin(near), y.isin(near))
    found = {tuple(solution[[band, x, y]]) for solution in model.solutions()}
    for row in itertools.product(range(3), near, near):
        is_listed = any(all(map(fits, row, cells)) for cells in rows)
        assert (row in found) == (seed % 3 == 2 or is_listed != seed % 3)


def test_a_list_of_wide_ranges_is_not_listed():
    model = mddc.Model()
    x = model.var(range(10**12))
    model.add(x.isin([range(10**9), 10**10, range(10**11, 10**12)]), x > 10**9)
    model.minimize(x)
    assert model.solve().objective == 10**10
