"""Catalogues as people keep them. Each gives the count that was meant, or advice that leads to it."""

import itertools
import random

import pytest

import mddc
from tests.tables.books import PAINT, TRIM, advised, complaints, write_book, write_folder

LISTS = {"Models": "model / City / Van", "Colours": "colour / red / blue / black"}
ALL = {**LISTS, "Trims": "trim / base / lux"}

# The sheets, the count that was meant, the setting that must be advised (if any), and the place that is named.
KINDS = {
    "notes": ({"Read me": "How to / One rule per sheet. / Ask first.", "P": PAINT}, 3, "skip", "Read me"),
    "notes under any name": ({"S1": "Hello / Keep this up to date. / Do not sort it.", "P": PAINT}, 3, "skip", "S1"),
    "ragged notes": ({"Notes": "Owner|sales / a|b|c", "P": PAINT}, 3, "skip", "Notes"),
    "log": ({"Log": "Date|Author|What / May|sales|red / June|sales|blue", "P": PAINT}, 3, "skip", "Log"),
    "old copy": ({"P": PAINT, "P old": "model|colour / City|red"}, 3, "skip", "P old"),
    "title": ({"P": f"Colour rules|Rev 3 / {PAINT}"}, 3, "header", "row 1"),
    "title of two rows": ({"P": f"Owner:|sales / Valid from:|2031-01-01 / {PAINT}"}, 3, "header", "row 1"),
    "title above a wider table": ({"P": "Rules|Rev 3 / a|b|c / x|y|z / x|y|w"}, 2, "header", "row 2"),
    "units": ({"P": "model|width / |mm / City|60 / Van|80"}, 2, "skip_rows", "row 2"),
    "total": ({"P": "model|n / City|1 / Van|2 / Total|3"}, 2, "skip_rows", "row 4"),
    "repeated header": ({"P": f"{PAINT} / model|colour / Bus|red"}, 4, "skip_rows", "row 5"),
    "headings": ({"P": "model|colour / Cars / City|red / City|blue / Lorries / Van|black"}, 3, "sections", "row 2"),
    "footnote": ({"P": f"{PAINT} / / Black is for fleets only"}, 3, "sections", "row 6"),
    "headings that are values": (
        {**LISTS, "T": "colour|trim / City / red|base / red|lux / Van / blue|base"},
        3,
        "sections",
        "row 2",
    ),
    "two-row header": ({"P": "Car||Paint| / model|engine|colour|finish / a|b|c|d / a|b|c|e"}, 2, "header", "row 2"),
    "repeated names": ({"P": "Front||Rear| / size|tyre|size|tyre / S|a|L|b / S|a|S|a"}, 2, "header", "row 2"),
    "stacked": ({"P": f"{PAINT} / / engine|gears / petrol|manual / diesel|auto"}, 6, "split", "row 6"),
    "stacked and linked": ({"P": f"{PAINT} / / Trims / {TRIM} / red|lux"}, 4, "split", "row 7"),
    "stacked and wider": ({"P": f"{PAINT} / / a|b|c / x|y|z / x|y|w"}, 6, "split", "row 6"),
    "side by side": ({"P": "model|colour||a|b / City|red||x|y / Van|blue||z|w"}, 4, "split", "row 1"),
    "side by side and linked": ({"P": "m|colour||colour|t / City|red||red|x / Van|blue||red|y"}, 2, "split", "row 1"),
    "value lists": ({"L": "model|colour / City|red / Van|blue / |black"}, 6, "value_lists", "L"),
    "matrix": ({"M": "model|red|blue|black / City|X||X / Van||X|X"}, 4, "matrix", "row 1"),
    "matrix of known values": ({"M": "model|red|blue|black / City|X||X / Van||x|✓", "T": TRIM}, 4, None, ""),
    "matrix with no corner": ({**LISTS, "M": "Paint / |red|blue|black / City|X||X / Van||X|"}, 3, None, ""),
    "matrix of yes and no": ({"M": "model|red|blue / City|yes|no / Van|yes|yes", "T": TRIM}, 3, "matrix", "row 1"),
    "matrix with two keys": ({"M": "m|e|red|blue / City|a|X|- / City|b|X|X"}, 3, "matrix", "row 1"),
    "list": ({"P": "model|colour / City|red, blue / Van|black", "T": TRIM}, 3, "lists", "row 2"),
    "list alone": ({"P": "model|colour / City|red; blue / Van|black"}, 3, "lists", "row 2"),
    "slashes": ({"P": "model|colour / City|red/blue / Van|black", "T": TRIM}, 3, "lists", "row 2"),
    "exception": ({"P": "model|colour / City|all except red / Van|black", "T": TRIM}, 3, "lists", "row 2"),
    "range": ({"A": "m|w / City|60-80 / Van|100", "B": "w|n / 60|1 / 70|1 / 80|2 / 100|3"}, 4, "ranges", "row 2"),
    "open range": ({"A": "m|w / City|>70 / Van|60", "B": "w / 60 / 70 / 80 / 100"}, 3, "ranges", "row 2"),
    "range with units": ({"A": "m|w / City|60 to 70 cm", "B": "w / 60 cm / 70 cm / 80 cm"}, 2, "ranges", "row 2"),
    "range alone": ({"A": "m|seats / City|2..5 / Van|9"}, 5, "ranges", "row 2"),
    "all": ({"P": "model|colour / City|All / Van|black", "T": TRIM}, 4, "any", "row 2"),
    "all colours": ({"P": "model|colour / City|any colour / Van|black", "T": TRIM}, 4, "any", "row 2"),
    "ditto": ({"P": "model|colour / City|red / ditto|blue", "M": "model / City"}, 2, "empty", "row 3"),
    "prices": ({"E": "e|price / a|0 / b|1500", "C": "c|price / x|0 / y|300 / z|500"}, 6, "price", "'price'"),
    "price list": ({"P": PAINT, "L": "option|value|price / colour|red|3 / model|Van|5"}, 3, "prices", "L"),
    "comment": ({"P": "model|colour|Comment / City|*|memo / City|red|new / Van|blue|"}, 3, "ignore", "'Comment'"),
    "comment with no name": ({"P": f"{PAINT}|fleet only"}, 3, "ignore", "row 4"),
    "forbidden": ({**LISTS, "Not allowed": "model|colour / Van|red"}, 5, "forbidden", "Not allowed"),
    "forbidden by title": ({**LISTS, "X": "Exclusions / model|colour / Van|red"}, 5, "forbidden", "X"),
    "verdicts": ({**LISTS, "V": "model|colour|allowed / *|*|yes / Van|red|no"}, 5, "allowed", "'allowed'"),
    "if-then": (
        {"P": PAINT, "R": "IF option|IF value|THEN option|THEN value / model|City|colour|red"},
        2,
        "rules",
        "row 1",
    ),
    "if-then by option": ({**ALL, "R": "IF model|IF trim|THEN colour / City||red / Van|lux|not red"}, 7, "rules", "R"),
    "requires": (
        {
            **LISTS,
            "R": "option|value|rule|option|value / model|City|requires|colour|red / model|Van|excludes|colour|red",
        },
        3,
        "rules",
        "row 1",
    ),
    "sentences": ({**ALL, "R": "If|Then / model = Van and trim = lux|colour <> red"}, 11, "rules", "row 1"),
    "alternatives": ({**LISTS, "R": "If model|Then colour / City|red / City|blue"}, 5, "rules", "row 1"),
    "near name": ({"P": PAINT.replace("colour", "color"), "T": TRIM}, 3, "rename", "'color'"),
    "plural name": ({"P": PAINT, "T": TRIM.replace("colour", "Colours")}, 3, "rename", "'colour'"),
    "stray stop": ({"P": PAINT.replace("blue", "blue."), "T": TRIM}, 3, "same", "row 3"),
    "swapped letters": ({"P": PAINT.replace("black", "blakc"), "T": TRIM, **LISTS}, 3, "same", "row 4"),
    "decimal zero": ({"A": "m|e / City|1.6 / Van|2", "B": "e|f / 1.6|a / 2,0|b"}, 2, "same", "'2,0'"),
}
IN_WORKBOOKS = {
    "merged note": ({"P": f"{PAINT} / / Fleet only|<"}, 3, None, ""),
    "merged headings": ({"P": "model|colour / Cars|<|< / City|red / Lorries|< / Van|black"}, 2, None, ""),
    "merged values": ({"P": "front|rear / disc|< / disc|rim / rim|disc"}, 3, None, ""),
    "merged headings that are values": (
        {**LISTS, "T": "colour|t / City|< / red|a / Van|< / blue|a"},
        2,
        "sections",
        "",
    ),
    "groups": ({"P": "Car|<|Paint|< / model|engine|colour|finish / a|b|c|d / a|b|c|e"}, 2, None, ""),
    "groups that tell names apart": ({"P": "m|Front|<|Rear|< / ^|size|tyre|size|tyre / x|S|a|L|b"}, 1, None, ""),
    "hidden sheet": ({"P": PAINT, ".Q": "model|colour / City|red"}, 3, "hidden", "'Q'"),
    "hidden row": ({"P": f"{PAINT} / .Bus|red"}, 3, "hidden", "row 5"),
    "hidden column": ({"P": "model|:id|colour / City|1|red / City|2|red"}, 1, "hidden", "column B"),
    "struck row": ({"P": f"{PAINT} / ~Bus|~red"}, 3, "struck", "row 5"),
    "struck value": ({"P": "model|colour / City|red / ^|~blue / Van|black"}, 2, "struck", "row 3"),
    "struck mark": ({"M": "model|red|blue|black / City|X||~X / Van||X|X", "T": TRIM}, 3, "struck", "row 2"),
}


@pytest.mark.parametrize(
    ("kind", "write"), [*itertools.product(KINDS, [write_book, write_folder]), *((k, write_book) for k in IN_WORKBOOKS)]
)
def test_the_advice_of_a_warning_leads_to_the_count_that_was_meant(tmp_path, kind, write):
    sheets, meant, setting, place = (KINDS | IN_WORKBOOKS)[kind]
    path = write(tmp_path / ("book.xlsx" if write is write_book else "book"), sheets)
    _, messages = complaints(path)
    options = advised(messages)
    assert list(options) == [setting] * bool(setting), messages
    assert len(messages) == bool(setting)
    assert place in "".join(messages)
    assert complaints(path, **options) == (meant, [])


CLEAN = {
    "independent lists": ALL,
    "yes and no options": {"F": "model|sunroof|towbar / City|yes|no / Van|no|yes"},
    "sizes": {"S": "size|fit / S|a / XL|a / XXL|b / X|b", "T": "size / XL / XXL / S / X"},
    "grades": {"G": "grade|type / A|Type A / A+|Type B / A-|Type A"},
    "bands": {"B": "age|fare / 0-11|child / 12-64|adult / 65+|senior"},
    "names": {"N": "name|team / Smith, A|red / Jones, B|red"},
    "two tones": {"C": "colour|trim / black/white|a / red|b"},
    "groups of rows": {"P": "model|colour / City|red / City|blue / / Van|black / Van|white"},
    "numbered names": {"A": "seat1|x / a|b", "B": "seat2|y / a|b"},
    "similar words": {"W": "word / cart / card / care / cars"},
    "one word among numbers": {"M": "model|motor / City|none / Van|250 / Van|500"},
}


@pytest.mark.parametrize("kind", CLEAN)
def test_a_tidy_catalogue_draws_no_warning(tmp_path, kind):
    assert complaints(write_folder(tmp_path, CLEAN[kind]))[1] == []


def test_the_renault_tables_draw_no_warning(shared):
    assert len(mddc.load(shared / "catalogue" / "renault-medium").variables) == 146


def test_split_tables_are_named_by_their_titles(tmp_path):
    path = write_folder(tmp_path, {"All": f"{PAINT} / / Never / model|colour / City|red / / See above"})
    assert complaints(path, split="All", forbidden="Never") == (2, [])
    assert complaints(path, split="All", skip="All (1)") == (1, [])


def test_a_matrix_names_its_options(tmp_path):
    path = write_folder(tmp_path, {"M": "model \\ doors|3|5 / City|X|X / Van||X"})
    assert mddc.MDD.read(path / "M.csv", matrix="M").domains == (("City", "Van"), (3, 5))
    assert mddc.MDD.read(path / "M.csv", matrix="M").names == ("model", "doors")


@pytest.mark.parametrize(
    ("sheets", "options", "message"),
    [
        ({"M": "m|a|b / x|X|X / y|?|X / z|X|"}, {"matrix": "M"}, "row 3, column 'a': '?' is neither"),
        ({"P": PAINT, "N": "model|roof / Van|glass"}, {"forbidden": "N"}, "lists the values of 'roof'"),
        ({"P": PAINT, "N": "model|colour / Van|blak"}, {"forbidden": "N"}, "did you mean 'black'"),
        ({"P": PAINT, "R": "If|Then / model = Van|color = red"}, {"rules": "R"}, "did you mean 'colour'"),
        ({"P": PAINT, "R": "If model|Then colour / Van|"}, {"rules": "R"}, "row 2: the rule has no consequence"),
        ({"P": PAINT}, {"rules": "P"}, "needs columns such as"),
        ({"A": "m|w / a|>5"}, {"ranges": "w"}, "no table lists the values"),
        ({"A": "m|w / x|y / City / a|b"}, {"sections": "A=k"}, "row 2: no heading"),
    ],
)
def test_what_a_setting_cannot_read_is_named(tmp_path, sheets, options, message):
    assert message in "".join(complaints(write_folder(tmp_path, sheets), **options)[1])


def test_rules_agree_with_their_plain_meaning(tmp_path):
    rng = random.Random(0)
    domains = {"model": ["City", "Van"], "colour": ["red", "blue", "black"], "trim": ["base", "lux"]}
    for _ in range(40):
        rules = {}
        for _ in range(rng.randint(1, 4)):
            a, b = rng.choices(list(domains), k=2)
            rules[a, rng.choice(domains[a]), b] = (rng.random() < 0.5, rng.sample(domains[b], rng.randint(1, 2)))
        lines = [
            f"{a}|{v}|{['excludes', 'requires'][need]}|{b}|{', '.join(w)}" for (a, v, b), (need, w) in rules.items()
        ]
        path = write_folder(tmp_path, {**ALL, "R": " / ".join(["option|value|rule|option|value", *lines])})
        rows = [dict(zip(domains, row, strict=True)) for row in itertools.product(*domains.values())]
        meant = [r for r in rows if all(r[a] != v or (r[b] in w) == need for (a, v, b), (need, w) in rules.items())]
        found = [tuple(solution[name] for name in domains) for solution in mddc.load(path, rules="R").solutions()]
        assert sorted(found) == sorted(tuple(row.values()) for row in meant)
