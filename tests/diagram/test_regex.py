import re
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mddc.budget import limits
from mddc.diagram.regex import parse_regex
from mddc.errors import InputError, LimitError


def closure(nfa, states):
    states = set(states)
    while more := {target for source, target in nfa.empty_moves if source in states} - states:
        states |= more
    return states


def words(pattern, alphabet, length):
    nfa = parse_regex(pattern, alphabet, length)
    reached = {(): closure(nfa, [nfa.start])}
    for _ in range(length):
        following = {}
        for word, states in reached.items():
            for source, value, target in nfa.transitions:
                if source in states:
                    following.setdefault((*word, value), set()).add(target)
        reached = {word: closure(nfa, states) for word, states in following.items()}
    return {word for word, states in reached.items() if nfa.final in states}


# Each pattern comes with its twin for `re`, over one letter for each value.
LETTERS = {-1: "a", 0: "b", 12: "c"}
ATOMS = [("-1", "a"), ("0", "b"), ("12", "c"), ("7", "z"), (".", "."), ("[^0]", "[^b]"), ("[-3-0]", "[ab]")]
REPEATS = ["*", "+", "?", "{0}", "{1}", "{2}", "{5}", "{2,}", "{0,2}", "{1,2}", "{2,3}", "{1,4}"]


def grow(parts):
    return st.one_of(
        st.builds(lambda x, y: (f"{x[0]} {y[0]}", x[1] + y[1]), parts, parts),
        st.builds(lambda x, y: (f"({x[0]}|{y[0]})", f"({x[1]}|{y[1]})"), parts, parts),
        st.builds(lambda x, r: (f"({x[0]}){r}", f"({x[1]}){r}"), parts, st.sampled_from(REPEATS)),
    )


atoms = st.builds(lambda x, r: (x[0] + r, x[1] + r), st.sampled_from(ATOMS), st.sampled_from(["", *REPEATS]))


@settings(max_examples=400)
@given(st.recursive(atoms, grow, max_leaves=4), st.integers(0, 5))
def test_a_pattern_accepts_the_words_that_re_accepts(twins, length):
    pattern, twin = twins
    expected = {w for w in product(LETTERS, repeat=length) if re.fullmatch(twin, "".join(map(LETTERS.get, w)))}
    assert words(pattern, list(LETTERS), length) == expected


@settings(max_examples=300)
@given(st.text("01a -()[]{}|*+?.,^\"'\\", max_size=8))
def test_any_text_gives_an_automaton_or_an_error_with_a_position(pattern):
    try:
        nfa = parse_regex(pattern, [0, 1, "a"], 3)
    except InputError as error:
        assert "position" in str(error)
    else:
        assert {value for _, value, _ in nfa.transitions} <= {0, 1, "a"}


@given(
    st.integers(-9, 9),
    st.integers(-9, 9),
    st.sampled_from([-3, -1, 1, 2]),
    st.integers(-9, 9),
    st.integers(0, 9),
)
def test_a_range_in_a_class_picks_from_a_range_of_any_step(start, stop, step, low, width):
    alphabet = range(start, stop, step)
    assert words(f"[{low}-{low + width}]", alphabet, 1) == {(v,) for v in alphabet if low <= v <= low + width}


@pytest.mark.parametrize(
    ("pattern", "alphabet", "expected"),
    [
        ("day|night", ["day", "night", "off"], ["day", "night"]),
        ("[^off day-off]", ["day", "day-off", "off"], ["day"]),
        (r"""["late shift" 'a\'|b' ""]""", ["late shift", "a'|b", "", "x"], ["late shift", "a'|b", ""]),
        ("007 | 8", ["007", "8", "9"], ["007", "8"]),
        ("[1 3 - 5]", range(9), [1, 3, 4, 5]),
        ("[1 -3]", range(-5, 5), [1, -3]),
        ("True", [False, True], [True]),
        ("0", [False, True], [False]),
        ("False", [True], []),
        ("5 | [7-8]", range(-(2**63), 2**63), [5, 7, 8]),
    ],
)
def test_values_are_spelled_as_people_write_them(pattern, alphabet, expected):
    found = [value for (value,) in words(pattern, alphabet, 1)]
    assert sorted(map(repr, found)) == sorted(map(repr, expected))


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("day nigth", "position 5.*'nigth'.*did you mean 'night'"),
        ("day (day", "position 5.*never closed"),
        ("day)", "position 4.*closes no group"),
        ("[day", "position 1.*never closed"),
        ("[]", "position 2"),
        ('"day', "position 1.*quote"),
        ("* day", "position 1.*must follow"),
        ("day+?", "position 5.*must follow"),
        ("day||day", "position 5.*missing"),
        ("day{3,2}", "position 4.*wrong way"),
        ("day{x}", "position 4.*count"),
        ("1.6", "position 1.*in quotes"),
    ],
)
def test_a_mistake_is_reported_with_its_position(pattern, message):
    with pytest.raises(InputError, match=message):
        parse_regex(pattern, ["day", "night", "1.6"], 3)


def test_the_empty_pattern_accepts_only_the_empty_word():
    assert (words("", [0], 0), words("", [0], 1)) == ({()}, set())


def test_nesting_is_bounded_by_its_limit_and_not_by_the_stack():
    pattern = "(1|" * 5000 + "0" + ")" * 5000
    assert words(pattern, [0, 1, 2], 1) == {(0,), (1,)}
    with limits(nesting=4999), pytest.raises(LimitError, match="nesting"):
        parse_regex(pattern, [0, 1], 1)


@pytest.mark.parametrize(
    ("pattern", "limit"),
    [
        ("0{1000000000}", "repeats"),
        ("(((0{0,99}){0,99}){0,99}){0,99}", "repeats"),
        (".", "values"),
        ("[^0]", "values"),
    ],
)
def test_a_huge_pattern_is_refused_before_it_is_built(pattern, limit):
    with pytest.raises(LimitError, match=f"limit on {limit}"):
        parse_regex(pattern, range(2**64), 1000)


def test_counts_that_the_word_has_no_room_for_cost_nothing():
    assert len(parse_regex("(0{0,99999}){0,99999} | 1{99999}", [0, 1], 10).transitions) == 1


def test_optional_copies_keep_closures_small():
    nfa = parse_regex("0{0,300}", [0], 1000)
    assert max(len(closure(nfa, [target])) for _, _, target in nfa.transitions) <= 2
