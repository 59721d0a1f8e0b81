"""DIMACS and UVL, against brute force."""

import csv
import gzip
import itertools
import pickle
import random
from decimal import Decimal

import pytest

import mddc
from mddc import Configurator, InputError, InputWarning, LimitError, UnsupportedError

CAR = """namespace Shop
include
    Boolean.group-cardinality
features
    Car {abstract}
        mandatory
            "Power train" {note 'petrol, // or not', sizes [1, 2], more {a 1}}
                alternative
                    Petrol {price 1000}
                    Boolean Battery {price 2500.10,
                        weight 300}  // it is heavy
        [0..2]
            Radio {price 0.20, constraint Radio => Battery}
            Hitch /* for a trailer */
            Roof

constraints
    Hitch => !(Battery | Roof)
"""
CNF = "c 1 car\nc 2 tow bar\nc 3$ radio\np cnf 4 3\n1 0\n-2\n-3 0 -3 1 0\n"


@pytest.fixture
def load(tmp_path):
    def load(text, name="model.uvl", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return mddc.load(tmp_path / name, **options)

    return load


def random_cnf(draw):
    count = draw.randint(1, 9)
    lengths = draw.choice([[2], [1, 2, 2, 2, 3, 3], [3], [2, 3, 4, 6]])
    clauses = [
        [draw.choice([-1, 1]) * draw.randint(1, count) for _ in range(draw.choice(lengths))]
        for _ in range(draw.randint(0, 4 * count))
    ]
    return count, clauses, f"p cnf {count} {len(clauses)}\n" + "".join(f"{' '.join(map(str, c))} 0\n" for c in clauses)


def models_of(count, clauses):
    rows = itertools.product([False, True], repeat=count)
    return [row for row in rows if all(any(row[abs(x) - 1] == (x > 0) for x in clause) for clause in clauses)]


def test_random_clauses_are_counted_solved_and_explained(load):
    for seed in range(300):
        count, clauses, text = random_cnf(random.Random(seed))
        model, rows = load(text, "a.cnf"), models_of(count, clauses)
        assert model.count() == len(rows), seed
        assert sorted(tuple(solution.values()) for solution in model.solutions()) == rows, seed
        if not rows:
            reasons = [(model.conflict(), [])]
        else:
            configurator = Configurator(model)
            never = [x for x in range(1, count + 1) if not any(row[x - 1] for row in rows)]
            reasons = [(configurator.why_not(f"x{x}", True).constraints, [[x]]) for x in never[:1]]
        for names, given in reasons:
            used = [clauses[int(name.rpartition("line ")[2][:-1]) - 2] for name in names]
            assert not models_of(count, used + given), seed
            assert all(models_of(count, used[:at] + used[at + 1 :] + given) for at in range(len(used))), seed


def random_formula(draw, count, depth):
    """As UVL, and as Python over `on`."""
    if depth == 0 or draw.random() < 0.2:
        at = draw.randrange(count)
        return draw.choice([f"F{at}", f'"F{at}"']), f"on[{at}]"
    (a, x), (b, y) = random_formula(draw, count, depth - 1), random_formula(draw, count, depth - 1)
    symbol, meaning = draw.choice([("&", "and"), ("|", "or"), ("=>", "<="), ("<=>", "==")])
    return (f"!({a})", f"(not {x})") if draw.random() < 0.2 else (f"({a} {symbol} {b})", f"({x} {meaning} {y})")


def random_tree(draw):
    lines, tests, numbers = ["features"], ["on[0]"], itertools.count()

    def feature(depth):
        at = next(numbers)
        lines.append("\t" * depth + f"F{at} {{price {at}.5}}")
        while len(lines) < 9 and draw.random() < 0.7:
            kind = draw.choice(["mandatory", "optional", "or", "alternative", "[2]", "[0..1]", "[1..2]", "[2..*]"])
            lines.append("\t" * (depth + 1) + kind)
            members = [feature(depth + 2) for _ in range(draw.randint(1, 3))]
            bounds = {"mandatory": (len(members), 9), "optional": (0, 9), "or": (1, 9), "alternative": (1, 1)}
            low, high = (bounds | {"[2]": (2, 2), "[0..1]": (0, 1), "[1..2]": (1, 2), "[2..*]": (2, 9)})[kind]
            total = " + ".join(f"on[{member}]" for member in members)
            tests.append(f"({low} <= {total} <= {high} if on[{at}] else {total} == 0)")
        return at

    feature(1)
    count = next(numbers)
    formulas = [random_formula(draw, count, draw.choice([1, 2, 6])) for _ in range(draw.randint(0, 2))]
    if draw.random() < 0.3:
        formulas.append(("sum(price) <= 9.5", "sum(at + 0.5 for at, x in enumerate(on) if x) <= 9.5"))
    lines += ["constraints", *(f"\t{text}" for text, _ in formulas)]
    return "\n".join(lines), count, eval("lambda on: " + " and ".join([*tests, *(test for _, test in formulas)]))


def test_random_trees_have_the_products_that_their_meaning_gives(load):
    for seed in range(200):
        text, count, allows = random_tree(random.Random(seed))
        rows, model = list(filter(allows, itertools.product([False, True], repeat=count))), load(text)
        assert model.count() == len(rows), text
        assert sorted(tuple(solution.values()) for solution in model.solutions()) == rows, text


@pytest.mark.parametrize(
    ("formula", "count"),
    [("A | B & C", 5), ("!A & B", 2), ("A => B | C", 7), ("A => B => C", 5), ("A <=> B => C", 4), ("A|B=>!C", 5)],
)
def test_operators_bind_as_the_grammar_says(load, formula, count):
    assert load(f"features\n R\n  optional\n   A\n   B\n   C\nconstraints\n {formula}").count() == count


@pytest.mark.parametrize(("text", "suffix", "count"), [(CAR, ".uvl", 7), (CNF, ".dimacs", 6)])
def test_a_file_is_read_however_it_is_saved_and_survives_a_pickle(load, text, suffix, count):
    saved = {
        f"a{suffix}.gz": gzip.compress(text.encode()),
        f"a{suffix}": text.replace("\n", "\r").encode("utf-16"),
        f"A{suffix.upper()}": text.replace("\n", " \r\n").encode("utf-8-sig"),
    }
    for name, data in saved.items():
        model = load(data, name)
        assert model.count() == pickle.loads(pickle.dumps(model)).count() == count
    assert load(text.replace("include\n    Boolean.group-cardinality\n", ""), "a.txt").count() == count


def test_comments_name_the_variables(load):
    model = load(CNF, "a.cnf")
    assert [variable.name for variable in model.variables] == ["car", "tow bar", "radio", "x4"]
    configurator = Configurator(model)
    configurator.choose("radio", True)
    assert configurator.why_not("tow bar", True) == ({"radio": True}, ["!tow bar | !radio (line 6)"])
    with pytest.warns(InputWarning, match="line 2: 'a' names two variables"):
        model = load("c 1 a\nc 2 a\nc 3 x4\np cnf 4 0\n", "a.cnf")
    assert [variable.name for variable in model.variables] == ["a", "a (2)", "x4", "x4 (4)"]


def test_an_explanation_gives_constraints_as_they_were_written(load):
    model = load(CAR)
    model.add(~model["Roof"], name="no roofs this year")
    configurator = pickle.loads(pickle.dumps(Configurator(model)))
    configurator.choose("Radio", True)
    assert configurator.why_not("Hitch", True) == ({"Radio": True}, ["Radio => Battery", "Hitch => !(Battery | Roof)"])
    assert configurator.why_not("Petrol", True).constraints == [
        "the alternative group of Power train (line 8)",
        "Radio => Battery",
    ]
    assert configurator.why_not("Roof", True).constraints == ["no roofs this year"]
    model = load(CAR + "    sum(price) < 2000\n")
    assert set(Configurator(model).why_not("Radio", True).constraints) == {"Radio => Battery", "sum(price) < 2000"}


def test_numeric_attributes_are_prices(load):
    model = load(CAR)
    configurator = Configurator(model)
    configurator.choose("Radio", True)
    assert configurator.cheapest(model.prices).cost == Decimal("2500.30")
    assert load(CAR, price="weight").prices == {"Battery": {True: 300}}
    with pytest.raises(InputError, match=r"no feature has a number for 'mass'; .* 'price', 'weight'"):
        load(CAR, price="mass")


TREE = "features\n  R\n    or\n      A\n      B\n"


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("p cnf 2 2\n1 2 0\n", InputError, "line 1: the header declares 2 clauses, but there are 1"),
        ("p cnf 2 1\n1 0\n\n2 0\n", InputError, "line 4: the header declares 1 clauses, but there are more"),
        ("p cnf 2 1\n1 -3 0\n", InputError, 'line 2: the literal "-3" is out of range'),
        (f"p cnf 2 1\n{2**64 + 1} 0\n", InputError, "line 2: the literal .* is out of range"),
        ("p cnf 2 1\n1 2.0 0\n", InputError, 'line 2: "2.0" is not a literal'),
        ("p cnf 2 1\n1 2", InputError, "line 2: the last clause does not end in 0"),
        ("1 2 0\np cnf 2 1\n", InputError, "line 1: the header .* must come before"),
        ("p cnf 2 0\np cnf 2 0\n", InputError, "line 2: there is a header on line 1"),
        ("p cnf 2\n", InputError, "line 1: the header must be"),
        ("", InputError, "no header"),
        ("p cnf 2000000000 0\n", LimitError, "limit on variables"),
        ("p cnf 2 0\nc p show 1 0\n", UnsupportedError, "line 2: projected counting"),
        ("c ind 1 0\np cnf 2 0\n", UnsupportedError, "line 1: projected counting"),
        ("p cnf 2 0\nc p weight 1 0.3 0\n", UnsupportedError, "line 2: weighted counting"),
        ("p wcnf 2 1 9\n9 1 0\n", UnsupportedError, "line 1: MaxSAT"),
        ("p cnf 2 1\nx1 2 0\n", UnsupportedError, "line 2: an XOR clause"),
        ("p cnf 2 1\ne 1 0\n1 0\n", UnsupportedError, "line 2: a quantifier"),
        (f"imports\n  other as o\n{TREE}", UnsupportedError, "line 1: imports"),
        (f"{TREE}      Integer C\n", UnsupportedError, "line 6: features of the type Integer"),
        (f"{TREE}      C cardinality [1..3]\n", UnsupportedError, "line 6: a feature cardinality"),
        (f"{TREE}constraints\n  A.x + B.x > 3\n", UnsupportedError, "line 7: arithmetic"),
        (f"{TREE}constraints\n  avg(x) > 3\n", UnsupportedError, "line 7: the function avg"),
        (f"{TREE}     C\n", InputError, "line 6: the indentation matches that of no line above"),
        (f"{TREE}\t\t\tC\n", InputError, "line 6: the indentation mixes tabs and spaces"),
        (f"{TREE}        C\n", InputError, "line 6: under a feature must come a group"),
        (f"{TREE}  C\n", InputError, "line 6: 'C' is a second root"),
        (f"{TREE}    optional\n", InputError, "line 6: the group 'optional' has no features"),
        (f"{TREE}    [3..2]\n      C\n", InputError, "line 6: the cardinality .* is empty"),
        (f'{TREE}      "A"\n', InputError, "line 6: the feature 'A' is on line 4 already"),
        (f"{TREE}      Tow bar\n", InputError, "line 6: 'bar' cannot follow 'Tow'"),
        (f"{TREE}      C {{price 1\n", InputError, "line 6: a bracket is not closed"),
        (f"{TREE}      C {{price 1,5}}\n", InputError, "line 6: a name must come here, not '5'"),
        (f"{TREE}/* A\n", InputError, "line 6: a comment is not closed"),
        (f"{TREE}constraints\n  A => Bb\n", InputError, "line 7: there is no feature 'Bb'; did you mean 'B'"),
        (f"{TREE}constraints\n  A B\n", InputError, "line 7: an operator must come before 'B'"),
        (f"{TREE}constraints\n  A &\n", InputError, "line 7: the constraint ends too early"),
        (f"{TREE}constraints\nA\n", InputError, "line 7: 'A' is not indented"),
        (f"{TREE}constraints\n  {'!' * 20_000}A\n", LimitError, "line 7: .* limit on nesting"),
    ],
    ids=lambda item: item[-20:] if isinstance(item, str) else "",
)
def test_a_fault_is_named_with_its_line(load, text, error, message):
    with pytest.raises(error, match=message):
        load(text, "a.uvl" if "features" in text else "a.cnf")


def test_a_deep_tree_a_deep_formula_and_a_huge_group_are_counted(load):
    tree = "".join(f"{' ' * (2 * at + 1)}F{at}\n{' ' * (2 * at + 2)}optional\n" for at in range(1500))
    assert load(f"features\n{tree}{' ' * 3001}Last\nconstraints\n {'(' * 3000}F9{')' * 3000}").count() == 1492
    assert load("features\n R\n  alternative\n" + "".join(f"   F{at}\n" for at in range(3000))).count() == 3000


def test_public_feature_models_get_their_known_counts(shared):
    with (shared / "features" / "answers.tsv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["count"]]
    for row in rows:
        for kind in ["dimacs", "uvl"][: 1 + (row["uvl_agrees"] == "yes")]:
            assert mddc.load(shared / "features" / f"{row['name']}.{kind}.xz").count() == int(row["count"]), row["name"]
