"""Small inputs on which solvers are known to slip, and the traps in the paper's pseudo-code."""

import itertools
import threading

import numpy
import pytest

import mddc
from mddc import ANY, MDD, InputError, Model

BIG = 10**9


@pytest.fixture(params=["auto", "mddc", "compact-table", "revise"])
def solve(request):
    """Gives the solutions of a constraint on new variables, after checking that the count agrees."""

    def solutions(domains, post):
        model = Model()
        variables = [model.var(domain) for domain in domains]
        model.add(post(*variables))
        rows = [tuple(solution[variables]) for solution in model.solutions(propagator=request.param, search="lex")]
        assert model.count(propagator=request.param) == len(rows)
        assert bool(model.solve(propagator=request.param)) == bool(rows)
        return rows

    return solutions


def table(rows, allowed=True):
    return lambda *scope: mddc.table(scope, rows, allowed=allowed)


def automaton(moves, finals):
    return lambda *scope: mddc.automaton(scope, moves, "p", finals)


def chain(length):
    return MDD.from_edges((layer, value, layer + 1) for layer in range(length) for value in (0, 1))


BITS, TRITS = range(2), range(3)
SMALL_CASES = {
    "no row allowed": ([BITS] * 2, table([]), []),
    "no row forbidden": ([BITS] * 2, table([], allowed=False), 4),
    "emptied by the domains": ([BITS] * 2, table([(0, 4), (3, 1)]), []),
    "rows outside the domains": ([TRITS] * 2, table([(0, 1), (2, 2), (7, 0), (1, -4)]), [(0, 1), (2, 2)]),
    "repeated variable": ([TRITS], lambda x: mddc.table([x, x], [(0, 1), (1, 0), (2, 2)]), [(2,)]),
    "constant in the scope": (
        [TRITS] * 2,
        lambda x, y: mddc.table([5, x, y, x], [(5, 0, 1, 2), (5, 2, 0, 2), (4, 1, 1, 1)]),
        [(2, 0)],
    ),
    "stars in forbidden rows": ([TRITS] * 3, table([(1, ANY, ANY), (ANY, ANY, 1)], allowed=False), 12),
    "no value is a sentinel": ([range(-1, 2)] * 2, table([(-1, 0), (ANY, 1)]), 4),
    "range in a cell": ([range(10)] * 2, table([(0, range(4, 7))]), [(0, 4), (0, 5), (0, 6)]),
    "huge domain": ([range(BIG + 1)] * 2, table([(3, 7), (BIG, 0)]), [(3, 7), (BIG, 0)]),
    "sparse domain": ([[-BIG, BIG]] * 2, table([(BIG, BIG)], allowed=False), 3),
    "several final states": (
        [BITS] * 2,
        automaton([("p", 0, "p"), ("p", 1, "q"), ("q", 0, "p")], ["p", "q"]),
        [(0, 0), (0, 1), (1, 0)],
    ),
    "negative labels": ([[-2, 0, 3]] * 2, automaton([("p", -2, "q"), ("q", 3, "q")], ["q"]), [(-2, 3)]),
    "regex dot": ([TRITS] * 2, lambda *x: mddc.regular(x, ". [^0]"), 6),
    "nfa": ([BITS] * 3, automaton([("p", 0, "q"), *((s, v, s) for s in "pq" for v in BITS)], ["q"]), 7),
    "mixed domains": ([[0, 1], [1, 2], [0, 5]], automaton([("p", v, "p") for v in (0, 1, 5)], ["p"]), 4),
    "length one": ([range(5)], lambda x: mddc.regular([x], "3"), [(3,)]),
    "length zero, start final": ([], automaton([("p", 0, "q")], ["p"]), [()]),
    "length zero, start not final": ([], automaton([("p", 0, "q")], ["q"]), []),
    "nondeterministic diagram": (
        [TRITS] * 2,
        lambda *x: MDD.from_edges([("r", 0, "a"), ("r", 0, "b"), ("a", 1, "t"), ("b", 1, "t"), ("b", 2, "t")]).on(x),
        [(0, 1), (0, 2)],
    ),
    "edges in any order": (
        [BITS] * 2,
        lambda *x: MDD.from_edges([("a", 1, "t"), ("a", 9, "t"), ("r", 0, "a")]).on(x),
        [(0, 1)],
    ),
    "whole float": ([TRITS] * 2, table([(2.0, 1)]), [(2, 1)]),
    "conditional table": ([BITS] * 3, lambda b, x, y: b.implies(mddc.table([x, y], [(0, 1)])), 5),
    "free variable": ([TRITS] * 2, lambda x, y: x == 1, 3),
    "empty domain": ([[], BITS], lambda x, y: [x != y, mddc.table([x, y], [(0, 0)], allowed=False), x * y < 3], []),
    "negated table on an undefined term": (
        [[3, 4], [-1, 0]],
        lambda x, y: ~mddc.table([x // y], [(-3,)]),
        [(3, 0), (4, -1), (4, 0)],
    ),
    "predicate on an undefined term": (
        [[3, 4], [-1, 0]],
        lambda x, y: ~mddc.predicate([x // y], {-3: True, -4: False}.__getitem__),
        [(3, 0), (4, -1), (4, 0)],
    ),
    "lex with text on the left": ([["a", "b", "c"]], lambda x: mddc.lex_less_equal(["b"], [x]), [("b",), ("c",)]),
    "lex with an undefined item": ([BITS], lambda x: mddc.lex_less_equal([0, 1 // x], [1, 0]), [(1,)]),
    "counts from an iterator": ([BITS] * 2, lambda *x: mddc.cardinality(x, {1: iter([1, 2])}), 3),
    "counts from a huge range": ([BITS] * 2, lambda *x: mddc.cardinality(x, {1: range(1, 10**15)}), 3),
    "range among text": ([["a", 1, 5]], lambda x: x.isin(range(3)), [(1,)]),
    "smallest integer in a set": ([[-(2**63), 0]], lambda x: (x + 0).isin([-(2**63)]), [(-(2**63),)]),
    "smallest integer excepted": ([[-(2**63)]] * 2, lambda *x: mddc.all_different(x, except_=-(2**63)), 1),
    "largest integer": ([range(2**63 - 2, 2**63)] * 2, lambda x, y: x < y, [(2**63 - 2, 2**63 - 1)]),
}


@pytest.mark.parametrize("name", SMALL_CASES)
def test_a_small_case_has_its_known_answer(solve, name):
    domains, post, expected = SMALL_CASES[name]
    rows = solve(domains, post)
    assert (len(set(rows)) if isinstance(expected, int) else rows) == expected


ROWS = numpy.array([[0, 1], [1, 1]])
ARRAYS = [*map(ROWS.astype, ["int8", "uint64", "bool", ">i4"]), ROWS.repeat(2, 1)[:, ::2], numpy.asfortranarray(ROWS)]


@pytest.mark.parametrize("rows", [*ARRAYS, ROWS[:0]])
def test_an_array_of_rows_means_what_its_list_does(solve, rows):
    assert solve([BITS] * 2, table(rows)) == list(map(tuple, rows.tolist()))


@pytest.mark.parametrize(
    ("rows", "place"),
    [([(0, 1), (1, 0.5)], "row 1.*column 1"), ([(float("nan"), 1)], "row 0.*column 0"), ([(0, 1), (2,)], "row 1")],
)
def test_a_bad_row_is_named(rows, place):
    with pytest.raises(InputError, match=place):
        mddc.table(Model().vars(2, TRITS), rows)


@pytest.mark.parametrize("propagator", ["auto", "mddc", "compact-table", "revise"])
def test_vast_counts_and_a_constant_objective(propagator):
    wide, long = Model(), Model()
    wide.add(mddc.table(wide.vars(40, range(10)), [[3] * 40], allowed=False))
    long.add(chain(100).on(long.vars(100, BITS)))
    long.minimize(9)
    assert wide.count(propagator=propagator) == 10**40 - 1
    assert long.count(propagator=propagator) == 2**100
    result = long.solve(propagator=propagator)
    assert (result.status, result.objective) == ("optimal", 9)


# The traps. Each diagram is longer than the word leaves, so that the walk itself is what is tested.

LENGTH = 14


def posted(rows, domain=BITS, copies=1, **options):
    model, diagram = Model(), MDD.from_rows(rows)
    scopes = [list(model.vars(diagram.arity, domain)) for _ in range(copies)]
    model.add(map(diagram.on, scopes))
    state = model.state(propagator="mddc", **options)
    assert state.propagate()
    return state, *scopes


def domains_of(state, scope):
    return [state.domain(variable) for variable in scope]


def supports(rows):
    return [sorted(set(column)) for column in zip(*rows, strict=True)]


def test_trap_dead_nodes_come_back_after_a_backtrack_that_a_cache_hit_follows():
    rows = [(a, b, *[b] * LENGTH) for a in BITS for b in BITS if (a, b) != (1, 1)]
    state, x, y = posted(rows, copies=2)
    for scope, column, value in [(y, -1, 1), (x, -1, 0), (x, -1, 1), (x, 0, 0), (y, 0, 0)]:
        state.push()
        state.assign(scope[column], value)
        assert state.propagate()
        assert domains_of(state, scope) == supports(row for row in rows if row[column] == value)
        state.pop()


def test_trap_the_cutoff_waits_for_a_live_child():
    # By the time first = 1 is reached all below is supported, yet its own paths are dead.
    rows = [(0, *[b] * LENGTH, 0) for b in BITS] + [(1, *[0] * LENGTH, 1)]
    state, x = posted(rows)
    state.assign(x[-1], 0)
    assert state.propagate()
    assert state.domain(x[0]) == [0]


def test_trap_the_first_supported_layer_moves_up_only_past_empty_sets():
    # One value in the middle is supported by the very last path.
    rows = [(a, *[b] * LENGTH, 2 * (a == b == 1), *[b] * LENGTH) for a in BITS for b in BITS]
    state, x = posted(rows, TRITS)
    assert domains_of(state, x) == supports(rows)


def test_trap_a_cutoff_is_not_taken_for_entailment_or_a_count(solve):
    even = [row for row in itertools.product(BITS, repeat=11) if sum(row) % 2 == 0]
    assert solve([BITS] * 11, table(even)) == even


def test_trap_a_variable_twice_in_a_scope_is_merged():
    model = Model()
    x = model.var(TRITS)
    model.add(mddc.table([x, x], [(0, 1), (1, 0), (2, 2)]))
    state = model.state(propagator="mddc")
    assert state.propagate()
    assert state.domain(x) == [2]


def test_trap_values_and_labels_that_the_other_side_lacks_are_dropped():
    state, x = posted([(0, 1, 2), (1, 2, 0), (500, 0, 0), (2, -7, 1)], range(200))
    assert domains_of(state, x) == [[0, 1], [1, 2], [0, 2]]


def test_trap_a_layer_that_does_not_matter_keeps_its_supports():
    rows = [(a, free, *[a] * LENGTH) for a in BITS for free in TRITS]
    state, x = posted(rows, TRITS)
    state.assign(x[-1], 1)
    assert state.propagate()
    assert domains_of(state, x)[:2] == [[1], [0, 1, 2]]


def test_trap_only_the_edges_that_exist_are_stored_and_walked():
    # An array of nodes by values would have 5 billion cells.
    values = numpy.arange(50_000)
    state, x = posted(numpy.stack([values] * 3, axis=1), range(50_000))
    state.assign(x[2], 777)
    assert state.propagate()
    assert domains_of(state, x) == [[777]] * 3


def test_trap_only_a_change_wakes_a_constraint_and_not_its_own():
    class Counted(mddc.Propagator):
        idempotent, calls = True, 0

        def propagate(self, state):
            self.calls += 1
            state.remove(self.scope[0], 0)

    model = Model()
    x, y, z = model.vars(3, range(4))
    model.add(
        own := Counted([x]),
        neighbour := Counted([y, z]),
        mddc.table([x, y], [(a, b) for a in range(4) for b in range(4) if a + b]),
    )
    state = model.state()
    assert state.propagate()
    assert (own.calls, neighbour.calls) == (1, 1)
    state.remove(x, 1)
    assert state.propagate()
    assert (own.calls, neighbour.calls) == (2, 1)


@pytest.mark.parametrize("workers", [1, 2])
def test_trap_a_deep_diagram_needs_no_deep_stack(workers):
    model, results = Model(), []
    x = model.vars(100_000, BITS)
    model.add(mddc.automaton(x, [(0, 0, 1), (1, 1, 0), (0, 1, 2), (2, 1, 2)], 0, [0, 2]), x[-2] == 0)
    thread = threading.Thread(target=lambda: results.append(model.solve(propagator="mddc", workers=workers)))
    thread.start()
    thread.join()
    assert results[0][x[:4]].tolist() == [0, 1, 0, 1]
