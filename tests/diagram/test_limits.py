"""Whatever MDD is given, it answers, or raises one of mddc's errors; and long work can be stopped."""

import itertools
import time
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pytest

import mddc
from mddc import ANY, MDD, LimitError
from mddc.budget import until

BIT = range(2)
G = MDD.from_rows([(0, "a"), (1, "b")], names=["n", "t"])

JUNK = [
    *(None, ANY, True, -1, 0, 2**63, 10**5000, 0.5, float("nan"), 1j, Decimal(1), "", "n", "\0.mdd", "\ud800.csv"),
    *(b"x", object(), len, list, dict, G, range(10**30), range(0), range(3), slice("a"), slice(0, 1, 0), {}, set()),
    *(np.array(1), np.array([]), np.zeros((2, 2)), np.zeros((1, 2, 2)), np.datetime64(0, "s"), np.array(["a", "b"])),
]
JUNK += [wrap(item) for item in JUNK for wrap in (lambda x: [x], lambda x: [x, x], lambda x: {0: x})]
JUNK += [wrap(item) for item in JUNK[:40] for wrap in (lambda x: [(x, x)], lambda x: [(0, x, 1)], lambda x: [([x], 0)])]

CALLS = {
    "from_rows": (MDD.from_rows, {"rows": [(0, 1)], "domains": [BIT] * 2, "names": None}),
    "from_rows without domains": (MDD.from_rows, {"rows": [(0, 1)], "names": None}),
    "from_edges": (MDD.from_edges, {"edges": [(0, 1, 1)], "domains": None}),
    "from_automaton": (MDD.from_automaton, {"transitions": [(0, 1, 0)], "start": 0, "finals": [0], "domains": [BIT]}),
    "from_regex": (MDD.from_regex, {"pattern": ".*", "domains": [BIT]}),
    "from_states": (MDD.from_states, {"domains": [BIT], "start": 0, "step": lambda s, i, v: s, "accept": None}),
    "from_predicate": (MDD.from_predicate, {"domains": [BIT], "test": lambda *row: True}),
    "linear": (MDD.linear, {"domains": [BIT] * 2, "weights": [1, 1], "low": 0, "high": 1}),
    "sequence": (MDD.sequence, {"domains": [BIT] * 2, "values": 1, "window": 2, "low": 0, "high": 1}),
    "read": (MDD.read, {"path": "g.csv", "empty": None, "encoding": None, "delimiter": None, "sheet": None}),
    "save": (G.save, {"path": "g.mdd"}),
    "draw": (G.draw, {"path": "g.dot"}),
    "sample": (G.sample, {"n": 1, "seed": 0}),
    "cheapest": (G.cheapest, {"costs": {}}),
    "supports": (G.supports, {"domains": None}),
    "join": (G.join, {"other": G}),
    "project": (G.project, {"columns": []}),
    "restrict": (G.restrict, {"values": {}}),
    "reorder": (G.reorder, {"order": None}),
    "in": (G.__contains__, {"row": (0, "a")}),
    "index": (G.__getitem__, {"index": 0}),
}


def has_function(item):
    inner = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
    return callable(item) or any(map(callable, inner))


@pytest.mark.parametrize("name", CALLS)
def test_no_argument_raises_an_error_that_is_not_ours(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    G.save("g.csv")
    call, good = CALLS[name]
    call(**good)
    faults = []
    for parameter, (number, junk) in itertools.product(good, enumerate(JUNK)):
        if parameter in ("step", "accept", "test", "costs") and has_function(junk):
            continue  # What the user's own function raises is passed on.
        try:
            with suppress(mddc.Error, mddc.InputWarning, *[IndexError] * (name == "index")):
                call(**good | {parameter: junk})
        except Exception as error:
            faults.append((parameter, number, error))
    assert faults == []


@pytest.fixture(scope="module")
def operations():
    random = np.random.default_rng(0)
    rows = random.integers(4, size=(4000, 12))
    f = MDD.from_rows(rows, names=list("abcdefghijkl"))
    g = MDD.from_rows(random.integers(4, size=(4000, 12)), names=list("lmnopqrstuvw"))
    wide = [BIT] * 80
    return {
        "rows": lambda: MDD.from_rows(rows),
        "a star": lambda: MDD.from_rows([(ANY,)], [range(10**18)]),
        "regex": lambda: MDD.from_regex(".* 1 .{30} 1 .*", wide),
        "states": lambda: MDD.from_states(wide, 0, lambda s, _, v: 2 * s + v),
        "predicate": lambda: MDD.from_predicate(wide, max),
        "linear": lambda: MDD.linear(wide, random.integers(2**40, size=80), 2**44, 2**44),
        "sequence": lambda: MDD.sequence(wide, 1, 40, 20, 20),
        "union": lambda: f | f.restrict({}),
        "complement": lambda: ~f,
        "join": lambda: f.join(g),
        "project": lambda: f.project(range(1, 12)),
        "reorder": lambda: f.reorder(range(11, -1, -1)),
        "sample": lambda: f.sample(10**4),
        "slice": lambda: f[:],
    }


def test_every_operation_stops_at_the_limit_on_edges(operations):
    for operation in operations.values():
        with mddc.limits(edges=5000), pytest.raises(LimitError, match="--max-edges"):
            operation()


def test_every_operation_stops_at_a_deadline(operations):
    for operation in operations.values():
        with until(time.monotonic()), pytest.raises(LimitError):
            operation()


def test_an_endless_iterable_stops_at_the_limit_on_values():
    with mddc.limits(values=1000):
        for call in (MDD.from_rows, MDD.from_edges, G.project, lambda items: G.restrict({0: items})):
            with pytest.raises(LimitError, match="--max-values"):
                call(itertools.count())


def test_the_counts_of_a_deep_diagram_are_held_to_the_limit():
    g = MDD.from_regex(".*", [BIT] * 5000)
    with mddc.limits(edges=20_000):
        assert g.count() == 2**5000
        for call in (g.marginals, lambda: g[0]):
            with pytest.raises(LimitError, match="exact counts"):
                call()


def test_a_table_too_large_for_csv_is_refused_before_it_is_written(tmp_path):
    with pytest.raises(LimitError, match="--max-bytes"):
        MDD.from_regex(".*", [BIT] * 64).save(tmp_path / "all.csv")
    assert list(tmp_path.iterdir()) == []
