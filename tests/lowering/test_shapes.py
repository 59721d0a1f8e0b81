"""Repeating what one constraint of a shape posted gives the problem that lowering each would."""

import itertools
import pickle
import random
import re

import pytest

import mddc
from mddc.lowering import lower, shapes

DOMAINS = [range(2), range(4), range(-3, 4), [1, 5, 9], range(3, 4), range(300), range(5000), range(-(10**6), 10**6)]
MAKERS = [
    lambda x, y, z, c: x != y,
    lambda x, y, z, c: x + c <= y,
    lambda x, y, z, c: x <= 4990 + c,
    lambda x, y, z, c: x == y + z - c,
    lambda x, y, z, c: x * y == z,
    lambda x, y, z, c: (x + c <= y) | (y + 2 <= x),
    lambda x, y, z, c: (x == c).implies(y != z),
    lambda x, y, z, c: z == (x + c <= y),
    lambda x, y, z, c: abs(x - y) > c,
    lambda x, y, z, c: x // (y + 4) + z % 3 != c,
    lambda x, y, z, c: x.isin([0, c, 7]) ^ (mddc.maximum(y, z) < 3),
    lambda x, y, z, c: mddc.element([y, z, c], x) >= 1,
    lambda x, y, z, c: sum(v == c for v in (x, y, z, x, y)) <= 3,
    lambda x, y, z, c: ((gap := abs(x - y)) > c) & (gap < z + 9),
    lambda x, y, z, c: c * x - 2 * y + 4 * c * z < 7 * c,
    lambda x, y, z, c: 2 * x + 2 * y == c,
    lambda x, y, z, c: x + c != 3 * y,
    lambda x, y, z, c: ~(x - c * (y + 1) >= z) & (c < y),
    lambda x, y, z, c: (x == c) | (y > c) | ((z == 1) & (x != 0)),
    lambda x, y, z, c: abs(x - 1) + (y == c) + abs(x - 1) * (y == 1) <= z,
    lambda x, y, z, c: mddc.table([x, y], [(0, 1), (1, c), (3, 3)], allowed=c > 1),
    lambda x, y, z, c: mddc.table([x, y, z], [(mddc.ANY, 1, c), (1, 0, mddc.ANY)]) | (x < y),
    lambda x, y, z, c: mddc.all_different(x, y + 1, z, except_=[c]),
]


def one_by_one(self):
    for place, (constraint, _) in enumerate(self.statement.constraints):
        self.lower(place, constraint)


@pytest.fixture
def lowered_alone(monkeypatch):
    places, lower = [], shapes.Shapes.lower
    monkeypatch.setattr(shapes.Shapes, "lower", lambda *given: (places.append(given[1]), lower(*given)))
    return places


def posted(model, keeps_sums=False):
    problem = lower(model._statement(), {}, keeps_sums=keeps_sums)
    natives = [(k, list(scope), d.encode() if k == "diagram" else d) for k, scope, d in problem.constraints]
    return problem.domains, natives, list(map(problem.constraints.origin, range(len(natives))))


@pytest.mark.parametrize("seed", range(60))
def test_the_problem_is_the_same_with_and_without_recipes(seed, monkeypatch):
    rng, model = random.Random(seed), mddc.Model()
    variables = [model.var(domain) for domain in rng.sample(DOMAINS, 2) for _ in range(5)]
    makers, made = rng.sample(MAKERS, 3), []
    for _ in range(120):
        made.append(rng.choice(makers)(*rng.choices(variables, k=3), rng.randint(-seed % 3, 2)))
        # Some constraints share their parts with earlier ones.
        part = rng.choice(rng.choice(made).operands)
        model.add(made[-1] if rng.random() < 0.9 else made[-1] | (rng.choice(variables) < part))
    quick = posted(model, keeps_sums=seed % 4 == 0)
    monkeypatch.setattr(shapes.Shapes, "lower_all", one_by_one)
    assert quick == posted(model, keeps_sums=seed % 4 == 0)


@pytest.mark.parametrize(
    "make",
    [
        lambda x, y, rng: rng.randint(1, 999) * x - rng.randint(1, 999) * y <= rng.randint(0, 10**6),
        lambda x, y, rng: (x + rng.randint(1, 999) <= y) | (y + rng.randint(1, 999) <= x),
        lambda x, y, rng: (x == 7).implies(y > rng.randint(0, 999)),
        lambda x, y, rng: mddc.table([x, y], [(0, 1), (5, 5)]),
    ],
)
def test_a_shape_is_lowered_twice_whatever_the_constants_of_its_sums(make, lowered_alone):
    rng, model = random.Random(0), mddc.Model()
    variables = list(model.vars(30, range(2000)))
    model.add(make(*rng.sample(variables, 2), rng) for _ in range(200))
    posted(model)
    assert lowered_alone == [0, 1]


TEXTS = {
    "le(add(%0,%3),mul(%1,%2))": lambda x, a, b, c, k: a + k <= b * c,
    "or(eq(%0,x[0]),lt(%1,%2),eq(%3,0))": lambda x, a, b, c, k: a == x[0] or b < c or k == 0,
    "ne(div(%0,%1),sub(%2,%3))": lambda x, a, b, c, k: b != 0 and a // b != c - k,
    "imp(in(%0,set(%3,2)),ne(%1,%2))": lambda x, a, b, c, k: a not in (k, 2) or b != c,
}


@pytest.mark.parametrize("seed", range(16))
def test_xcsp3_constraints_that_repeat_mean_what_each_says(seed, tmp_path):
    rng = random.Random(seed)
    text, holds = list(TEXTS.items())[seed % 4]
    rows = [(*rng.choices(range(6), k=3), rng.choice([0, 1, 1])) for _ in range(6)]
    words = [[*(f"x[{place}]" for place in places), str(constant)] for *places, constant in rows]
    grouped = f"<group><intension>{text}</intension>{''.join(f'<args>{chr(32).join(w)}</args>' for w in words)}</group>"
    single = "".join(f"<intension>{re.sub('%(.)', lambda m, w=w: w[int(m[1])], text)}</intension>" for w in words)
    everything = itertools.product(range(3), repeat=6)
    meant = [x for x in everything if all(holds(x, x[a], x[b], x[c], k) for a, b, c, k in rows)]
    for body in (grouped, single):
        (tmp_path / "m.xml").write_text(
            '<instance format="XCSP3" type="CSP"><variables><array id="x" size="[6]">0..2</array></variables>'
            f"<constraints>{body}<sum><list>x[]</list><condition>(ge,0)</condition></sum></constraints></instance>"
        )
        model = mddc.load(tmp_path / "m.xml")
        assert [tuple(solution.values()) for solution in model.solutions(search="lex")] == meant
        assert model.solve().status == ("satisfiable" if meant else "unsatisfiable")


def test_a_conflict_among_instances_is_found_by_learning_and_given_as_trees(tmp_path):
    pairs = "".join(f"<args>x[{a}] x[{b}]</args>" for a, b in [(0, 1), (4, 5), (5, 6), (1, 2), (2, 3), (3, 1)])
    (tmp_path / "m.xml").write_text(
        '<instance format="XCSP3" type="CSP"><variables><array id="x" size="[7]">0..9</array></variables>'
        f"<constraints><group><intension>lt(%0,%1)</intension>{pairs}</group></constraints></instance>"
    )
    conflict = mddc.load(tmp_path / "m.xml").conflict()
    assert [(rule.name, str(rule)) for rule in conflict] == [("<", f"x[{a}] < x[{a % 3 + 1}]") for a in (1, 2, 3)]


def test_a_variable_of_another_model_is_refused_in_a_known_shape():
    model = mddc.Model()
    x, y = model.vars(2, range(3))
    twin = mddc.Model()
    vars(twin).update(vars(model), _variables=list(model._variables), _named=dict(model._named))
    stranger, _ = twin.var(range(3)), model.var(range(3))
    model.add(x != y, x != stranger)
    with pytest.raises(mddc.InputError, match="added later, or to a copy"):
        model.solve()


CALLS = {
    "int_lin_le_reif([1,-1],[{x},{y}],{c},{p})": lambda x, y, p, q, c: (x - y <= c) == p,
    "int_lin_ne(weights, [{x}, {y}], {c})": lambda x, y, p, q, c: 2 * x + y != c,
    "int_le_reif({c},{x},{p}):: defines_var({p})": lambda x, y, p, q, c: (c <= x) == p,
    "bool_clause([{p}],[{q},true]) :: domain": lambda x, y, p, q, c: p or not q,
    "array_int_element_imp({x},weights,{y},{p})": lambda x, y, p, q, c: not p or {1: 2, 2: 1}.get(x) == y,
}


@pytest.mark.parametrize("seed", range(10))
def test_flatzinc_lines_that_repeat_mean_what_each_says(seed, tmp_path):
    rng, calls = random.Random(seed), list(CALLS)
    domains = {"a": range(3), "b": range(3), "c": range(3), "d": range(1, 3)} | dict.fromkeys("pqrs", range(2))
    lines = [f"var {'bool' if n in 'pqrs' else f'{d[0]}..{d[-1]}'}: {n} :: output_var;" for n, d in domains.items()]
    lines.append("array [1..2] of int: weights = [2,1];")
    rules = [
        (call, *rng.choices("abcd", k=2), *rng.choices("pqrs", k=2)) for call in rng.sample(calls, 2) for _ in range(4)
    ]
    lines += [f"constraint {call.format(x=x, y=y, p=p, q=q, c=1)};" for call, x, y, p, q in rules]
    (tmp_path / "m.fzn").write_text("\n".join([*lines, "solve satisfy;\n"]))
    rows = [dict(zip(domains, row, strict=True)) for row in itertools.product(*domains.values())]
    meant = [row for row in rows if all(CALLS[call](*map(row.get, names), 1) for call, *names in rules)]
    model = mddc.load(tmp_path / "m.fzn")
    assert [dict(solution) for solution in model.solutions(search="lex")] == meant
    assert pickle.loads(pickle.dumps(model)).count() == len(meant)
    assert model.solve().solution in (meant or [None])
    model.add(model["a"] == 1, model["a"] == 2, name="mine")
    assert model.count() == 0
    assert all(name == "mine" or " on line " in name for name in model.conflict())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("constraint bool_clause([p],[x]);", "argument 2 of bool_clause"),
        ("constraint bool_clause([p],[r]);", "'r' is not declared"),
        ("var bool: q;", "q is declared twice"),
    ],
)
def test_a_line_like_a_good_one_is_still_checked(line, cause, tmp_path):
    good = "var 0..1: x;\nvar bool: p;\nvar bool: q;\n% a note\nconstraint bool_clause([p],[q]);\n"
    (tmp_path / "m.fzn").write_text(f"{good}constraint bool_clause([q],[p]);\n{line}\nsolve satisfy;\n")
    with pytest.raises(mddc.InputError, match=f"line 7: {cause}"):
        mddc.load(tmp_path / "m.fzn")
