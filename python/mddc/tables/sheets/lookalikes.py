"""Warns of names and labels that were probably meant as one, and of labels that were meant as something else."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations

from ...budget import check_time
from ..settings import advice
from .cells import fold, integer, unescape
from .grid import Grid, Reading
from .selections import Selection, amount, read_selection
from .variables import Variable
from .vocabulary import ANY_WORD, DITTO

# Whole numbers that `integer` does not vouch for: +5, 1,000, 1E+03, (5), 5-, typeset signs and digits.
_NEAR_INTEGER = re.compile(r"[-+\u2212(]?(?!0)\d+(?:(?:[.,'\s]\d{3})*|(?:[.,]\d+)?[eE]\+\d+)[-)]?")
_SPREADSHEET_ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!")
_MOST_PAIRS = 10
# A column with more labels than this is data, such as a dictionary, in which near misses are the rule.
_MOST_LABELS = 2000
_FEW_LABELS = 40


def match_names(grids: list[Grid], reading: Reading) -> dict[str, str]:
    """The variable of each header: its first spelling, unless some table has two spellings side by side."""
    distinct: set[str] = set()
    for grid in grids:
        for first, second in _with_equal_keys((column.name for column in grid.columns), fold):
            reading.warn(f"{grid.place.source}: the columns {first!r} and {second!r} look alike, and are two variables")
            distinct.add(fold(first))
    spelling: dict[str, str] = {}
    names = [column.name for grid in grids for column in grid.columns]
    return {name: name if fold(name) in distinct else spelling.setdefault(fold(name), name) for name in names}


def check_names(variables: list[Variable], reading: Reading) -> None:
    """Columns whose names nearly match, which share a value, and which no table has side by side."""
    named = {variable.name: variable for variable in variables if variable.uses}
    bare = _with_equal_keys(named, lambda name: _bare(re.sub(r"\s*[(\[][^\d]*[)\]]$", "", name)).removesuffix("s"))
    for first, second in dict.fromkeys([*bare, *_one_slip_apart(named)]):
        old, new = named[first], named[second]
        together = {id(grid) for grid, _ in old.uses} & {id(grid) for grid, _ in new.uses}
        if not together and fold(first) != fold(second) and not set(old.domain).isdisjoint(new.domain):
            if len(old.uses) > len(new.uses):
                old, new = new, old
            grid = old.uses[0][0]
            reading.warn(
                f"{grid.place.source}, row {grid.header}: the column {old.name!r} nearly matches {new.name!r} of "
                f"{new.uses[0][0].place.name!r}, but is another option; join them with "
                + advice("rename", f"{old.name}={new.name}")
            )


def check_labels(variable: Variable, reading: Reading) -> None:
    if not variable.is_text or all(id(column) in reading.doubted for _, column in variable.uses):
        return
    values = set(variable.domain)
    typed = [text for text in variable.texts if text not in variable.selections and unescape(text) in values]
    for error in filter(set(typed).__contains__, _SPREADSHEET_ERRORS):
        reading.warn(f"{variable.cell(error)}: the spreadsheet error {error} is read as a label")
    others = [text for text in typed if integer(text) is None]
    if others and all(map(_NEAR_INTEGER.fullmatch, others)):
        reading.warn(
            f"{variable.cell(others[0])}: {others[0]!r} is not a plain 64-bit integer, so the column is read as text"
        )
    explained = _check_meanings(variable, typed, reading) if len(typed) <= _MOST_LABELS else set()
    _check_spellings(variable, [text for text in typed if text not in explained], reading)


def _check_meanings(variable: Variable, typed: list[str], reading: Reading) -> set[str]:
    """Labels that look like any value, the one above, a list or a range. Gives them all, and warns of each kind."""
    known, name = set(typed), variable.name
    every = re.compile(rf"(?:all|any|every) {re.escape(name)}(?:e?s)?", re.IGNORECASE)
    stars = [text for text in typed if ANY_WORD.fullmatch(text) or every.fullmatch(text)]
    dittos = list(filter(DITTO.fullmatch, typed))
    found = {t: selection for t in typed if (selection := read_selection(t, known, lists=True, ranges=True))}
    plain = known - found.keys() - set(stars)
    parts = Counter(label for selection in found.values() for label in set(selection.labels))
    lists = [text for text, selection in found.items() if _is_list(text, selection, plain, parts)]
    numbers = [text for text in plain if amount(text) is not None]
    ranges = [
        text
        for text, selection in found.items()
        if numbers and any(span.is_closed or any(map(span.holds, numbers)) for span in selection.spans)
    ]
    suspects = [([word], "any value", advice("any", f"{name}:{word}")) for word in {fold(w): w for w in stars}.values()]
    suspects.append((dittos, "the value above", advice("empty", "above")))
    suspects.append((lists, "several values", advice("lists", name)))
    suspects.append((ranges, "a range of numbers", advice("ranges", name)))
    for texts, meaning, setting in suspects:
        if texts:
            reading.warn(f"{variable.cell(texts[0])}: {texts[0]!r} is read as one label; for {meaning}, use {setting}")
    return {*stars, *dittos, *lists, *ranges}


def _is_list(text: str, selection: Selection, plain: set[str], parts: Counter[str]) -> bool:
    labels = selection.labels
    if selection.is_negated:
        return bool(selection.spans) or not plain.isdisjoint(labels)
    if len(labels) + len(selection.spans) < 2 or re.fullmatch(r"-?\d+,\d+\D*|\d{1,3}(,\d{3})+", text):
        return False
    if plain.issuperset(labels) or selection.spans:
        return True
    # "Smith, John" has a comma too, but then every label has one.
    are_short = all(len(label.split()) <= 3 for label in labels)
    has_company = not plain.isdisjoint(labels) or (len(labels) > 2 and any(parts[label] > 1 for label in labels))
    return are_short and (has_company or (bool(plain) and bool(re.search(r"[,;]| or ", text))))


def _check_spellings(variable: Variable, typed: list[str], reading: Reading) -> None:
    check_time()
    same = _with_equal_keys(typed, lambda text: fold(str(unescape(text) if (n := integer(text)) is None else n)))
    pairs = dict.fromkeys(same, "differ only in case, spacing or a decimal zero")
    if len(typed) <= _MOST_LABELS:
        counts: Counter[str] = Counter()
        near = [*_with_equal_keys(typed, _bare), *_one_slip_apart(typed)]
        for _, column in variable.uses if near else ():
            for code, count in Counter(column.codes).items():
                counts[column.texts[code]] += count
        for first, second in near:
            if fold(first) != fold(second) and _is_slip(first, second, variable, counts):
                # The stray one goes second.
                is_swapped = (counts[first], -len(first)) < (counts[second], -len(second))
                if (first, second) not in pairs:
                    pairs[(second, first) if is_swapped else (first, second)] = "nearly match"
    listed = [(a, b, how) for (a, b), how in pairs.items() if unescape(a) != unescape(b)]
    for first, second, how in listed[:_MOST_PAIRS]:
        reading.warn(
            f"{variable.cell(second)}: the labels {unescape(first)!r} and {unescape(second)!r} {how}, and are read "
            f"as two values; correct the cell, or use {advice('same', f'{second}={first}')}"
        )
    if rest := listed[_MOST_PAIRS:]:
        reading.warn(f"{variable.cell(rest[0][1])}: {len(rest)} more pairs of labels look alike")


def _is_slip(first: str, second: str, variable: Variable, counts: Counter[str]) -> bool:
    """Two real labels may differ in a letter. A slip shows as a table that has only the one, or as a rarity."""
    if _bare(first) == _bare(second):
        return len(_bare(first)) > 2 or (first + second).isascii()
    kinds = {(first in column.texts, second in column.texts) for _, column in variable.uses}
    if {(True, False), (False, True)} <= kinds and (True, True) not in kinds:
        return True
    rare, common = sorted([counts[first], counts[second]])
    return rare == 1 and common > 1 and len(variable.domain) <= _FEW_LABELS and (len(kinds) > 1 or len(first) > 4)


def _bare(text: str) -> str:
    """Without case, accents, spaces and such punctuation as carries no meaning; `1.6`, `-1` and `A-` keep theirs."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not "\u0300" <= c <= "\u036f")
    return re.sub(r"[.,;:!?*]+$|\s|(?<=[^\W\d])[-_.](?=\w)|(?<=\d)[-_](?=[^\W\d])", "", letters) or text


def _one_slip_apart(texts: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs in which one word of four letters or more has a letter added, dropped, changed or swapped.

    Such words are equal once each has lost at most one letter, so an index of those forms finds them.
    """
    index: defaultdict[tuple[str, str, str], dict[str, str]] = defaultdict(dict)
    for text in texts:
        for word in re.finditer(r"(?<!\w)[^\W\d_]{4,30}(?!\w)", text) if len(text) <= 100 else ():
            before, letters, after = fold(text[: word.start()]), word[0].casefold(), fold(text[word.end() :])
            for shorter in [letters, *(letters[:at] + letters[at + 1 :] for at in range(len(letters)))]:
                index[before, shorter, after][text] = letters
    pairs: dict[tuple[str, str], None] = {}
    for found in index.values():
        for (first, one), (second, other) in combinations(list(found.items())[:20], 2):
            changed = [at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b]
            is_swap = len(changed) == 2 and changed[1] == changed[0] + 1 and sorted(one) == sorted(other)
            # People rarely mistype the first letter, and many words differ only there.
            if one != other and one[0] == other[0] and (len(one) != len(other) or len(changed) == 1 or is_swap):
                pairs[first, second] = None
    return iter(pairs)


def _with_equal_keys(texts: Iterable[str], key: Callable[[str], str]) -> list[tuple[str, str]]:
    firsts: dict[str, str] = {}
    return [(first, text) for text in texts if (first := firsts.setdefault(key(text), text)) != text]
