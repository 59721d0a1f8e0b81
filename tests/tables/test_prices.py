import itertools
import json
import pickle
import random
from decimal import Decimal

import pytest

import mddc
from mddc.cli import main
from mddc.tables.sheets import read_sheets
from tests.tables.books import PAINT, complaints, write_book, write_folder


def prices_of(tmp_path, texts, **options):
    rows = " / ".join(f"v{n}|{text}" for n, text in enumerate(texts))
    catalogue = read_sheets(write_folder(tmp_path, {"T": f"a|price / {rows}"}), {"price": "price", **options})
    return [str(amount) for amount in catalogue.prices["a"].values()], catalogue.currency


@pytest.mark.parametrize(
    ("texts", "amounts", "currency"),
    [
        (["0.10", "1,500", "included", "1.205E+02"], ["0.10", "1500", "0", "120.5"], ""),
        (["1.500", "12,50 €", "-"], ["1500", "12.50", "0"], "€"),
        (["$1,299.99", "($20)", "-$5", "+ $3"], ["1299.99", "-20", "-5", "3"], "$"),
        (["\uffe5\uff11\uff0c\uff12\uff10\uff10\uff0e\uff15"], ["1200.5"], "¥"),
        (["CHF 1'200.-", "1 200 000"], ["1200", "1200000"], "CHF"),
    ],
)
def test_prices_are_read_as_people_write_them(tmp_path, texts, amounts, currency):
    assert prices_of(tmp_path, texts) == (amounts, currency)


def test_a_mark_that_could_be_either_is_settled_by_a_setting_or_by_the_workbook(tmp_path):
    assert prices_of(tmp_path / "a", ["1,500"], decimal="point")[0] == ["1500"]
    assert prices_of(tmp_path / "a", ["1,500"], decimal="comma")[0] == ["1.500"]
    book = write_book(tmp_path / "b.xlsx", {"T": "a|price / x|1.125"})
    assert read_sheets(book, {"price": "price"}).prices == {"a": {"x": Decimal("1.125")}}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a|price / x|1,500", "--decimal point"),
        ("a|price / x|1.5 / y|2,5", "row 3, column 'price': '2,5' is not a price with a decimal point"),
        ("a|price / x|on request", "row 2, column 'price': 'on request' is not a price"),
        ("a|price / x|$1 / y|€2", "in €, and others are in $"),
        ("a|price / x|1 / y|", "row 3, column 'price': an empty price is read as 0"),
        ("a|b|price / x|*|1 / y|u|1 / x|u|2", "row 2: row 4 gives the same combination another price"),
    ],
)
def test_a_doubtful_price_is_named(tmp_path, table, message):
    assert message in "".join(complaints(write_folder(tmp_path, {"T": table}), price="price")[1])


def test_a_price_list_rules_nothing_out(tmp_path):
    path = write_folder(tmp_path, {"P": PAINT, "Extra": "colour|price / red|5"})
    count, [warning] = complaints(path, price="price")
    assert (count, "--prices Extra" in warning) == (1, True)
    assert complaints(path, prices="Extra") == (3, [])


def test_cheapest_prints_each_price_and_an_exact_sum(tmp_path, capsys):
    sheets = {"P": PAINT, "L": "option|value|price / model|City|0.1 € / model|Van|0.7 / colour|red, blue|0.2"}
    path = str(write_folder(tmp_path, sheets))
    assert main(["cheapest", path, "--prices", "L", "--choose", "colour=blue"]) == 0
    assert capsys.readouterr().out == "model = City   0.10\ncolour = blue  0.20\ncost           0.30 €\n"
    assert main(["cheapest", path, "--skip", "L"]) == 2
    assert "--price" in capsys.readouterr().err


def test_cheapest_agrees_with_brute_force_where_a_price_depends_on_two_options(tmp_path, capsys):
    rng = random.Random(1)
    for _ in range(10):
        pairs = rng.sample(list(itertools.product("xyz", "uvw")), 6)
        joint = {pair: Decimal(rng.randrange(-50, 500)) / 100 for pair in pairs}
        single = {b: Decimal(10**14) + Decimal(rng.randrange(300)) / 100 for b in "uvw"}
        sheets = {
            "J": " / ".join(["a|b|price", *(f"{a}|{b}|{amount}" for (a, b), amount in joint.items())]),
            "S": " / ".join(["b|price", *(f"{b}|{amount}" for b, amount in single.items())]),
        }
        path, chosen = write_folder(tmp_path, sheets), pairs[0][0]
        assert complaints(path, price="price") == (6, [])
        assert main(["cheapest", str(path), "--price", "price", "--choose", f"a={chosen}", "--json"]) == 0
        answer = json.loads(capsys.readouterr().out, parse_float=Decimal)
        costs = {(a, b): amount + single[b] for (a, b), amount in joint.items() if a == chosen}
        assert answer["cost"] == min(costs.values()) == costs[tuple(answer["configuration"].values())]


def test_decimals_are_compared_exactly_and_survive_a_pickle(tmp_path):
    path = write_folder(tmp_path, {"T": "a|price / x|10000000000000.00002 / y|10000000000000.00001"})
    model = pickle.loads(pickle.dumps(mddc.load(path, price="price")))
    cost = Decimal("10000000000000.00001")
    assert mddc.Configurator(model).cheapest(model.prices) == ({"a": "y"}, cost)
    assert model.compile().cheapest(model.prices) == (("y",), cost)
