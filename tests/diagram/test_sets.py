"""Every constructor and operation of MDD, against Python sets."""

import pickle
import re
from collections import Counter
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mddc import ANY, MDD

LOW, HIGH = -(2**63), 2**63 - 1
NUMBERS = [[0, 1, 2, 3], [-7, -1, 0, 4], [LOW, LOW + 1, -1, HIGH - 1, HIGH], [False, True]]
POOLS = [*NUMBERS, ["b", "a", "", "é 1"], ["a", 0, "0", -3]]
thorough = settings(max_examples=150)


def subsets(items, **sizes):
    return st.lists(st.sampled_from(items), unique=True, **sizes) if items else st.just([])


def domain_from(pool):
    # Mostly not empty, since one empty domain empties the whole relation.
    return st.integers(0, 19).flatmap(lambda n: subsets(pool, min_size=min(n, 1), max_size=3))


def domain_lists(pools=POOLS):
    return st.lists(st.sampled_from(pools).flatmap(domain_from), max_size=4)


@st.composite
def relations(draw, pools=None, names=None):
    """A diagram and the set of its rows."""
    domains = draw(domain_lists()) if pools is None else [draw(domain_from(pool)) for pool in pools]
    space = list(product(*domains))
    mask = draw(st.integers(0, 2 ** len(space) - 1) | st.randoms().map(lambda r: r.getrandbits(len(space))))
    rows = [row for place, row in enumerate(space) if mask >> place & 1]
    return MDD.from_rows(rows + rows[:2], domains, names=names), set(rows)


def reduced_size(rows):
    """A node is a distinct set of endings that some prefix leaves, and has an edge for each first value."""
    nodes = edges = 0
    for depth in range(max(map(len, rows), default=0)):
        endings = {}
        for row in rows:
            endings.setdefault(row[:depth], set()).add(row[depth:])
        for node in set(map(frozenset, endings.values())):
            nodes, edges = nodes + 1, edges + len({ending[0] for ending in node})
    return nodes, edges


def in_order(g, rows):
    return sorted(rows, key=lambda row: [domain.index(value) for domain, value in zip(g.domains, row, strict=True)])


def check(g, rows):
    rows = set(rows)
    assert list(g) == in_order(g, rows)
    assert (g.count(), len(g), bool(g)) == (len(rows), len(rows), bool(rows))
    assert (g.node_count, g.edge_count) == reduced_size(rows)
    twin = MDD.from_rows(sorted(rows, key=repr), None if rows else [[]] * g.arity)
    assert g == twin
    assert hash(g) == hash(twin)


def cells(domain):
    """Pairs of a cell and the values of `domain` that it allows."""
    sets = st.builds(lambda kind, part: (kind(part), part), st.sampled_from([set, frozenset, list]), subsets(domain))
    options = [st.just((ANY, domain)), sets, *(st.just((value, [value])) for value in domain)]
    for span in (range(-1, 3), range(4, -9, -2), range(LOW, HIGH), range(0)):
        options.append(st.just((span, [v for v in domain if not isinstance(v, str) and int(v) in span])))
    return st.one_of(options)


@thorough
@given(relations())
def test_rows_come_back_by_iteration_index_slice_and_membership(relation):
    g, rows = relation
    check(g, rows)
    listed = in_order(g, rows)
    assert [g[i] for i in range(-len(rows), len(rows))] == listed * 2
    assert (g[1::2], g[::-1]) == (listed[1::2], listed[::-1])
    assert {row for row in product(*g.domains) if row in g} == rows
    assert all((*row, 0) not in g for row in rows)
    assert set(g.sample(5 * bool(rows), seed=0)) <= rows


@given(relations())
def test_a_pickle_keeps_rows_domains_and_types(relation):
    g, _ = relation
    back = pickle.loads(pickle.dumps(g))
    assert repr((list(back), back.domains, back.names)) == repr((list(g), g.domains, g.names))


@thorough
@given(domain_lists(), st.data())
def test_cells_stand_for_every_value_that_they_allow(domains, data):
    rows = data.draw(st.lists(st.tuples(*map(cells, domains)), max_size=4))
    g = MDD.from_rows([[cell for cell, _ in row] for row in rows], domains)
    check(g, {plain for row in rows for plain in product(*(values for _, values in row))})


@given(st.lists(st.tuples(*[st.sampled_from(NUMBERS[1] + NUMBERS[2])] * 3), max_size=20), st.data())
def test_rows_outside_huge_domains_are_left_out(rows, data):
    spans = st.sampled_from([range(LOW, HIGH), range(HIGH, LOW, -1), range(10**18), range(LOW, HIGH, 2)])
    domains = data.draw(st.tuples(spans, spans, spans))
    check(MDD.from_rows(rows, domains), {row for row in rows if all(map(range.__contains__, domains, row))})


@thorough
@given(st.lists(st.sampled_from(POOLS), max_size=3), st.data())
def test_set_operations_agree_with_sets_whatever_the_domains(pools, data):
    other_pools = data.draw(st.just(pools) | st.permutations(pools))
    (f, ours), (g, theirs) = data.draw(relations(pools)), data.draw(relations(other_pools))
    check(f & g, ours & theirs)
    check(f | g, ours | theirs)
    check(f - g, ours - theirs)
    check(f ^ g, ours ^ theirs)
    check(~f, set(product(*f.domains)) - ours)
    assert (f <= g, f < g, f >= g, f > g) == (ours <= theirs, ours < theirs, ours >= theirs, ours > theirs)
    assert (f == g) == (ours == theirs)


@given(st.lists(st.sampled_from(POOLS), min_size=3, max_size=3), st.permutations(range(3)), st.data())
def test_set_operations_match_columns_by_name(pools, order, data):
    f, ours = data.draw(relations(pools, ["a", "b", "c"]))
    g, shuffled = data.draw(relations([pools[i] for i in order], ["abc"[i] for i in order]))
    theirs = {tuple(row[order.index(i)] for i in range(3)) for row in shuffled}
    check(f ^ g, ours ^ theirs)
    check(f & g, ours & theirs)
    assert (f | g).names == f.names


@thorough
@given(st.fixed_dictionaries(dict.fromkeys("abcd", st.sampled_from(POOLS))), st.data())
def test_a_join_pairs_the_rows_that_agree_on_shared_names(pools, data):
    left, right = data.draw(subsets("abcd", max_size=3)), data.draw(subsets("abcd", max_size=3))
    (f, ours), (g, theirs) = (data.draw(relations([pools[n] for n in names], names)) for names in (left, right))
    pairs = [(dict(zip(left, a, strict=True)), dict(zip(right, b, strict=True))) for a in ours for b in theirs]
    check(f.join(g), {tuple((a | b).values()) for a, b in pairs if all(a[n] == b[n] for n in a.keys() & b.keys())})
    assert f.join(g).names == tuple(dict.fromkeys(left + right))


@thorough
@given(relations(), st.data())
def test_projecting_and_reordering_pick_columns(relation, data):
    g, rows = relation
    order = data.draw(st.permutations(range(g.arity)))
    kept = order[: data.draw(st.integers(0, g.arity))]
    check(g.reorder(order), {tuple(row[i] for i in order) for row in rows})
    check(g.project(kept), {tuple(row[i] for i in kept) for row in rows})


@given(relations())
def test_sifting_keeps_the_relation_and_never_adds_edges(relation):
    g, rows = relation
    sifted = g.reorder()
    check(sifted, {tuple(row[int(name[1:])] for name in sifted.names) for row in rows})
    assert sifted.edge_count <= g.edge_count


@thorough
@given(relations(), st.data())
def test_a_value_is_supported_exactly_when_a_row_within_the_domains_has_it(relation, data):
    """This is Cheng and Yap's Proposition 3.1."""
    g, rows = relation
    chosen = [data.draw(cells(list(domain))) for domain in g.domains]
    left = {row for row in rows if all(value in values for value, (_, values) in zip(row, chosen, strict=True))}
    check(g.restrict({place: cell for place, (cell, _) in enumerate(chosen)}), left)
    supported = [[v for v in domain if any(row[i] == v for row in left)] for i, domain in enumerate(g.domains)]
    assert g.supports([cell for cell, _ in chosen]) == supported


@given(relations(), st.sampled_from([1, 0.25, 10**20]), st.data())
def test_marginals_and_the_cheapest_row_agree_with_a_scan(relation, unit, data):
    g, rows = relation
    assert g.marginals() == [Counter(row[i] for row in rows) for i in range(g.arity)]
    costs = [{value: unit * data.draw(st.integers(-2, 2)) for value in domain} for domain in g.domains]
    priced = [(row, sum(map(dict.get, costs, row))) for row in in_order(g, rows)]
    for form in (costs, [list(cost.values()) for cost in costs], {i: cost.get for i, cost in enumerate(costs)}):
        assert not rows or g.cheapest(form) == min(priced, key=lambda pair: pair[1])


@given(relations())
def test_predicates_states_and_edges_spell_the_same_relation(relation):
    g, rows = relation
    check(MDD.from_predicate(g.domains, lambda *row: row in rows), rows)
    check(MDD.from_states(g.domains, (), lambda row, _, value: (*row, value), rows.__contains__), rows)
    # A path of its own for each row makes the edges nondeterministic.
    paths = [(row, ["root", *((row, depth) for depth in range(g.arity))]) for row in rows]
    edges = sorted((edge for row, nodes in paths for edge in zip(nodes, row, nodes[1:], strict=False)), key=repr)
    if edges:
        check(MDD.from_edges(edges), rows)
        check(MDD.from_edges(edges, g.domains), rows)


@thorough
@pytest.mark.filterwarnings("ignore::mddc.InputWarning")
@given(st.sampled_from(POOLS), st.data())
def test_an_automaton_gives_the_words_that_some_run_accepts(pool, data):
    states = st.integers(0, 2)
    moves = data.draw(st.lists(st.tuples(states, st.sampled_from(pool), states), min_size=3, max_size=16))
    finals, domains = data.draw(st.sets(states)), data.draw(domain_lists([pool]))

    def accepts(word):
        reached = {0}
        for value in word:
            reached = {target for source, label, target in moves if source in reached and label == value}
        return reached & finals

    check(MDD.from_automaton(moves, 0, finals, domains), filter(accepts, product(*domains)))


def patterns():
    def grow(parts):
        repeats = st.sampled_from(["*", "+", "?", "{2}", "{1,3}", "{2,}"])
        return st.one_of(
            st.builds("{} {}".format, parts, parts),
            st.builds("({}|{})".format, parts, parts),
            st.builds("({}){}".format, parts, repeats),
        )

    return st.recursive(st.sampled_from(["a", "b", "7", ".", ".*", "[^a]", "[b 7]"]), grow, max_leaves=5)


@thorough
@given(patterns(), st.lists(domain_from(["a", "b", 7]), max_size=3))
def test_a_regex_gives_the_words_that_re_matches(pattern, more):
    domains = [["b", 7, "a"], *more]
    twin = re.compile(pattern.replace(" ", ""))
    check(MDD.from_regex(pattern, domains), (w for w in product(*domains) if twin.fullmatch("".join(map(str, w)))))


def within(low, number, high):
    return (low is None or low <= number) and (high is None or number <= high)


@thorough
@given(domain_lists(NUMBERS), st.data())
def test_a_linear_diagram_has_the_rows_whose_sum_is_within_bounds(domains, data):
    weights = [data.draw(st.integers(-3, 3) | st.just(2**55)) for _ in domains]
    sums = {row: sum(map(int.__mul__, weights, row)) for row in product(*domains)}
    bounds = st.sampled_from([None, *sums.values(), 0, 10**50, -(10**50)])
    low, high = data.draw(bounds), data.draw(bounds)
    check(MDD.linear(domains, weights, low, high), (row for row in sums if within(low, sums[row], high)))


@thorough
@given(domain_lists(), st.integers(1, 5), st.data())
def test_a_sequence_diagram_bounds_every_window(domains, window, data):
    values = data.draw(subsets([value for domain in domains for value in domain]))
    low, high = (data.draw(st.none() | st.integers(-1, 3)) for _ in range(2))

    def fits(row):
        windows = (row[start : start + window] for start in range(len(row) - window + 1))
        return all(within(low, sum(value in values for value in part), high) for part in windows)

    check(MDD.sequence(domains, values, window, low, high), filter(fits, product(*domains)))
