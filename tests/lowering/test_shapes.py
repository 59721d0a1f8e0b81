"""Repeating what one constraint of a shape posted gives the problem that lowering each would."""

import itertools
import pickle
import random

import pytest

import mddc
from mddc.lowering import lower, shapes

DOMAINS = [range(2), range(4), range(-3, 4), [1, 5, 9], range(3, 4), range(5000), range(-(10**6), 10**6)]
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
]


def one_by_one(self):
    for place, (constraint, _) in enumerate(self.statement.constraints):
        self.lower(place, constraint)


@pytest.fixture
def lowered_alone(monkeypatch):
    places, lower = [], shapes.Shapes.lower
    monkeypatch.setattr(shapes.Shapes, "lower", lambda *given: (places.append(given[1]), lower(*given)))
    return places


def posted(model):
    problem = lower(model._statement(), {})
    natives = [(k, list(scope), d.encode() if k == "diagram" else d) for k, scope, d in problem.constraints]
    return problem.domains, natives, list(map(problem.constraints.origin, range(len(natives))))


@pytest.mark.parametrize("seed", range(25))
def test_the_problem_is_the_same_with_and_without_recipes(seed, monkeypatch, lowered_alone):
    rng, model = random.Random(seed), mddc.Model()
    variables = [model.var(domain) for domain in rng.sample(DOMAINS, 2) for _ in range(5)]
    makers, made = rng.sample(MAKERS, 3), []
    for _ in range(120):
        made.append(rng.choice(makers)(*rng.choices(variables, k=3), rng.randint(1, 2)))
        # Some constraints share their parts with earlier ones.
        part = rng.choice(rng.choice(made).operands)
        model.add(made[-1] if rng.random() < 0.9 else made[-1] | (rng.choice(variables) < part))
    quick = posted(model)
    assert seed or len(lowered_alone) < len(made)
    monkeypatch.setattr(shapes.Shapes, "lower_all", one_by_one)
    assert quick == posted(model)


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
