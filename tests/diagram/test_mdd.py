"""MDD on known cases: sizes from the paper, awkward input, deep diagrams, and uniform samples."""

import pickle
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
from benches.__main__ import main as bench
from examples import nurse_year

from mddc import ANY, MDD, InputError, LimitError

BIT, THREE, BILLION = range(2), range(3), range(10**9 + 1)
ROWS = [(0, 1, 1), (1, 0, 1), (1, 1, 0), (0, 0, 0)]


def chain(length):
    return MDD.from_edges((node, value, node + 1) for node in range(length) for value in BIT)


@pytest.mark.parametrize(("d", "r"), [(3, 4), (2, 2), (5, 9), (40, 200)])
def test_eg_has_the_size_that_the_paper_gives(d, r):
    g = MDD.from_rows([(0, *[{0, 1}] * (r - 1)), *((j,) * r for j in range(2, d))], [range(d)] * r)
    assert g.count() == 2 ** (r - 1) + d - 2
    assert (g.node_count, g.edge_count) == (1 + (r - 1) * (d - 1), 2 * r - 1 + r * (d - 2))


def test_stars_ranges_and_huge_domains_are_never_expanded():
    assert list(MDD.from_rows([(0, 4), (3, 1)], [BIT] * 2)) == []
    assert (~MDD.from_rows([], [BIT] * 2)).count() == 4
    assert (~MDD.from_rows([(1, ANY, ANY), (ANY, ANY, 1)], [THREE] * 3)).count() == 12
    assert MDD.from_rows([(-1, 0), (ANY, 1)], [range(-1, 2)] * 2).count() == 4
    assert MDD.from_rows([(0, range(4, 7))], [range(10)] * 2).count() == 3
    assert list(MDD.from_rows([(3, 7), (10**9, 0)], [BILLION] * 2)) == [(3, 7), (10**9, 0)]
    assert (~MDD.from_rows([(10**9, 10**9)], [{-(10**9), 10**9}] * 2)).count() == 3
    assert (~MDD.from_rows([(0,) * 40], [range(10)] * 40)).count() == 10**40 - 1


def test_a_huge_domain_meets_values_outside_it_without_being_listed():
    huge = MDD.from_rows([(3,), (4,)], [BILLION], names=["x"])
    for other in (MDD.from_rows([(-5,), (3,)], names=["x"]), MDD.from_rows([("none",), (3,)], names=["x"])):
        assert list(huge & other) == list(other.join(huge)) == [(3,)]
        assert list(huge - other) == [(4,)]
        assert not huge <= other


def test_small_automata_and_regexes_give_their_known_words():
    moves = [("p", 0, "p"), ("p", 1, "q"), ("q", 0, "p")]
    assert list(MDD.from_automaton(moves, "p", ["p", "q"], [BIT] * 2)) == [(0, 0), (0, 1), (1, 0)]
    assert list(MDD.from_automaton([("p", -2, "q"), ("q", 3, "q")], "p", ["q"], [{-2, 0, 3}] * 2)) == [(-2, 3)]
    loops = [(state, value, state) for state in "pq" for value in (0, 1, 5)]
    assert MDD.from_automaton([*loops, ("p", 0, "q")], "p", ["q"], [BIT] * 3).count() == 7
    assert MDD.from_automaton(loops, "p", ["p"], [{0, 1}, {1, 2}, {0, 5}]).count() == 4
    assert [list(MDD.from_automaton(moves, "p", [final], [])) for final in "pq"] == [[()], []]
    assert MDD.from_regex(". [^0]", [THREE] * 2).count() == 6
    assert list(MDD.from_regex("3", [range(5)])) == [(3,)]


def test_edges_may_be_nondeterministic_and_in_any_order():
    edges = [("r", 0, "a"), ("r", 0, "b"), ("a", 1, "t"), ("b", 1, "t"), ("b", 2, "t")]
    assert list(MDD.from_edges(edges)) == [(0, 1), (0, 2)]
    assert list(MDD.from_edges([("a", 1, "t"), ("a", 9, "t"), ("r", 0, "a")], [BIT] * 2)) == [(0, 1)]


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ("ra at rt", "uneven length at node 't'"),
        ("ra ab rc", "uneven length at node 'c'"),
        ("ra ab ba bt", "node '[ab]' lies on a cycle"),
        ("rr", "node 'r' lies on a cycle"),
        ("rt st", "two roots, nodes 'r' and 's'"),
    ],
)
def test_malformed_edges_are_refused_with_a_node(arcs, message):
    with pytest.raises(InputError, match=message):
        MDD.from_edges([(source, 0, target) for source, target in arcs.split()])


@pytest.mark.parametrize(
    "convert",
    [
        *(lambda a, kind=kind: a.astype(kind) for kind in ("i1", "u8", "?", ">i4", ">i8", "f2", "f8", "O")),
        np.asfortranarray,
        lambda a: a.repeat(2, axis=1)[::-1, ::2],
        lambda a: np.frombuffer(b"\0" + a.tobytes(), a.dtype, offset=1).reshape(a.shape),
        np.ma.masked_array,
        pd.DataFrame,
        lambda a: pd.DataFrame(a).astype("Int64"),
        lambda a: pd.DataFrame(a).astype("category"),
        lambda a: pl.DataFrame(a, orient="row"),
        list,
        lambda a: map(iter, a),
    ],
)
@pytest.mark.parametrize("rows", [ROWS, []])
def test_arrays_and_frames_read_as_lists_do(convert, rows):
    array = np.array(rows, dtype="int64").reshape(-1, 3)
    assert list(MDD.from_rows(convert(array))) == sorted(rows)
    assert list(MDD.from_rows(convert(array), [[1, "x"], BIT, BIT])) == sorted(row for row in rows if row[0])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_gives_its_names_and_the_type_of_each_column(frame):
    g = MDD.from_rows(frame({"size": ["S", "L"], "n": [2**62 + 1, 3], "sale": [True, False], "f": [2.0, 1.0]}))
    assert g.names == ("size", "n", "sale", "f")
    assert repr(list(g)) == repr([("S", 2**62 + 1, True, 2), ("L", 3, False, 1)])


@pytest.mark.parametrize("kind", [list, np.array, pd.DataFrame, lambda rows: pl.DataFrame(rows, orient="row")])
@pytest.mark.parametrize("cell", [0.5, float("nan"), float("inf"), 2.0**63, None])
def test_a_cell_that_is_no_value_is_refused_with_its_place(kind, cell):
    with pytest.raises(InputError, match="row 2, column 1"):
        MDD.from_rows(kind([[0.0, 2.0], [1.0, 2.0], [2.0, cell]]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MDD.from_rows([(0, 1), (2,)]), "row 1"),
        (lambda: MDD.from_rows([np.array([0]), 5]), "row 1"),
        (lambda: MDD.from_rows(np.array([[1], [2**63]], "uint64")), "row 1, column 0"),
        (lambda: MDD.from_rows(np.ma.masked_equal([[1, 2]], 2)), "row 0, column 1"),
        (lambda: MDD.from_rows(pl.DataFrame({"a": [{"x": 1, "y": 2}, {"x": 3, "y": 4}]})), "column 0"),
        (lambda: MDD.from_rows({"a": [1], "b": [2]}), "not a dict"),
        (lambda: MDD.from_rows([("a",)], {"a": [1]}), "not a dict"),
        (lambda: MDD.from_rows([(0, 1)], names={"a", "b"}), "not a set"),
        (lambda: MDD.linear([BIT] * 2, {5, 1}, 0, 1), "not a set"),
        (lambda: MDD.from_rows([("1",)], [BIT]), "not a number"),
    ],
)
def test_input_that_would_be_misread_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_series_of_costs_is_read_by_its_index():
    assert MDD.from_rows([("S",), ("L",)]).cheapest([pd.Series({"L": 1, "S": 9})]) == (("L",), 1)


@pytest.mark.parametrize("top", [3, 70, 2**62])
def test_a_large_array_has_the_rows_that_numpy_finds(top):
    rows = np.random.default_rng(0).integers(-top, top, size=(300_000 if top == 70 else 20_000, 3))
    g, expected = MDD.from_rows(rows), np.unique(rows, axis=0)
    assert np.array_equal(np.array(list(g)), expected)
    assert g == MDD.from_rows(pd.DataFrame(rows))
    assert np.array_equal(np.array(g[::7]), expected[::7])


def test_a_long_chain_counts_and_indexes_exactly():
    g = chain(100)
    assert g.count() == 2**100
    assert g[2**99 + 5] == tuple(map(int, f"{2**99 + 5:b}"))
    assert g.marginals() == [{0: 2**99, 1: 2**99}] * 100
    assert repr(g) == "<MDD: about 1.27e30 rows, 100 columns, 100 nodes, 200 edges>"
    with pytest.raises(LimitError, match=r"count\(\)"):
        list(g)


def test_a_deep_diagram_needs_no_stack(tmp_path):
    def work(depth=100_000):
        g = chain(depth)
        g.save(tmp_path / "deep.mdd")
        assert g.count() == 2**depth
        assert g == pickle.loads(pickle.dumps(g)) == MDD.read(tmp_path / "deep.mdd")
        assert g == MDD.from_regex(".*", [BIT] * depth)
        assert "100,000 columns" in repr(g)
        assert "Too large" in g.to_dot()
        assert next(iter(g)) == (0,) * depth
        assert g.supports({0: 1})[:2] == [[1], [0, 1]]
        assert not ~g
        return g.project([0, -1]).count()

    with ThreadPoolExecutor(1) as worker:
        assert worker.submit(work).result() == 4


def test_sifting_puts_the_halves_of_each_equal_pair_side_by_side():
    g = MDD.from_rows([half * 2 for half in product(BIT, repeat=8)])
    assert (g.node_count, g.reorder().node_count) == (3 * 2**8 - 3, 3 * 8)


def chi_square(observed, shares):
    total = sum(observed.values())
    assert observed.keys() <= shares.keys()
    return sum((observed[key] - total * share) ** 2 / (total * share) for key, share in shares.items())


def test_samples_are_uniform_over_a_lopsided_diagram():
    g = MDD.linear([range(4)] * 3, [1, 2, 3], None, 7)
    assert g.count() == 14 + 8 + 2
    # With 23 degrees of freedom, chance passes 49.7 once in a thousand times.
    assert chi_square(Counter(g.sample(20_000, seed=1)), dict.fromkeys(g, 1 / 24)) < 49.7
    assert g.sample(9, seed=1) == g.sample(9, seed=1) != g.sample(9, seed=2)


def test_samples_are_uniform_past_two_to_the_64_rows():
    g = MDD.from_rows([(0, 0, *[ANY] * 98), (1, ANY, *[ANY] * 98)], [BIT] * 100)
    assert g.count() == 3 * 2**98
    # The ends of a row come from the highest and the lowest bits of its index.
    observed = Counter((row[:2], row[50], row[-2:]) for row in g.sample(8000, seed=1))
    cells = product([(0, 0), (1, 0), (1, 1)], BIT, product(BIT, BIT))
    assert chi_square(observed, dict.fromkeys(cells, 1 / 24)) < 49.7  # 23 degrees of freedom


def is_legal(roster):
    text = "".join(shift[0] for shift in roster)
    weeks = [text[start : start + 7] for start in range(len(text) - 6)]
    return (
        not any(run in text for run in ("ne", "nl", "le", "nnnn"))
        and all(2 <= len(run) <= 5 for run in text.split("o") if run)
        and all(2 <= week.count("o") <= 3 and week.count("n") <= 3 for week in weeks)
    )


def test_the_nurse_example_agrees_with_brute_force_on_eight_days():
    legal = list(filter(is_legal, product(nurse_year.SHIFTS, repeat=8)))
    g, costs = nurse_year.rosters(8), nurse_year.costs(8)
    assert list(g) == legal != []
    assert g.cheapest(costs).cost == min(sum(map(dict.get, costs, roster)) for roster in legal)


def test_the_nurse_example_gives_legal_years(capsys):
    year = nurse_year.rosters()
    assert all(map(is_legal, [*year.sample(20, seed=0), year[random.Random(0).randrange(year.count())]]))
    nurse_year.main()
    assert str(year.count()) in capsys.readouterr().out


def test_the_benchmark_reports_on_the_nurse_example(capsys):
    assert bench(["diagrams", "--only", "nurse", "--runs", "1"]) == 0
    assert f"| {nurse_year.rosters().edge_count:,} |" in capsys.readouterr().out
