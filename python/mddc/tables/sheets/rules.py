"""If-then tables. Each rule becomes one forbidden row: its conditions hold, and its consequence does not.

The columns divide at the first that starts with "then", "requires" or "excludes", or that holds only such words.
Each side is made of terms in any of three forms:

    IF option | IF value        IF model        IF
    model     | City            City            model = City
"""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

from ...budget import check_time
from ...errors import InputError
from .cells import fold
from .grid import Column, Grid
from .variables import Sheet, Variables
from .vocabulary import CONDITION, CONSEQUENCE, NEGATION

_OPTION = re.compile(r"(?:option|feature|attribute|variable|characteristic|parameter|name)s?", re.IGNORECASE)
_FILLER = re.compile(r"^(?:(?:and|also|must|be)\b\W*)+|\W+(?:is|must be|\d)$", re.IGNORECASE)
_EQUATION = re.compile(r"(.+?)\s*(<>|!=|≠|<=?|>=?|==?|:| is not | is )\s*(.+)", re.DOTALL)
_OPERATORS = {"=": "", "==": "", ":": "", "is": "", "in": "", "is not": "not ", "not in": "not ", "not": "not "}
_OPERATORS |= {sign: f"{sign} " for sign in ("<>", "!=", "≠", "<", "<=", ">", ">=")}


class _Term(NamedTuple):
    """The columns of one term: where its variable is named, if not in the header, and where its values are."""

    values: Column
    variable: Column | str | None
    operator: Column | None
    is_negated: bool


def is_verb(text: str) -> bool:
    return bool(CONSEQUENCE.fullmatch(text) or NEGATION.fullmatch(text))


def read_rules(grid: Grid, variables: Variables) -> Iterator[Sheet]:
    """Rows with the same conditions that require values of the same option are alternatives."""
    conditions, verb, consequences = _sides(grid, variables)
    required: dict[tuple[object, ...], tuple[list[int], dict[str, set[int]], str, set[int]]] = {}
    for row, number in enumerate(grid.row_numbers):
        check_time()
        given: dict[str, set[int]] = {}
        for term in conditions:
            for name, places in _read(term, grid, row, variables):
                given[name] = given.get(name, places) & places
        excludes = verb is not None and bool(NEGATION.search(_cell(verb, row)))
        results = [(term, *found) for term in consequences for found in _read(term, grid, row, variables)]
        if not results:
            raise InputError(f"{grid.at(row)}: the rule has no consequence")
        for at, (term, name, places) in enumerate(results):
            everything = set(range(len(variables[name].domain)))
            is_denial = excludes or term.is_negated or bool(re.search(r"\bnot\b|<>|!=|≠|[<>]", _typed(term, row)))
            key = (number, at) if is_denial else (name, *sorted((n, *sorted(p)) for n, p in given.items()))
            rule = required.setdefault(key, ([], given, name, set()))
            rule[0].append(number)
            rule[3].update(everything - places if excludes else places)
    for numbers, given, name, places in required.values():
        everything = set(range(len(variables[name].domain)))
        forbidden = given | {name: given.get(name, everything) - places}
        cells = tuple(array("q", [variables[n].entry(chosen)]) for n, chosen in forbidden.items())
        rows = f"row {'/'.join(map(str, dict.fromkeys(numbers)))}"
        yield Sheet(f"{grid.place.name} {rows}", f"{grid.place.source}, {rows}", tuple(forbidden), 1, cells, False)


def _sides(grid: Grid, variables: Variables) -> tuple[list[_Term], Column | None, list[_Term]]:
    columns = grid.columns
    for at, column in enumerate(columns[1:], 1):
        if column.texts and all(map(is_verb, column.texts)) and columns[at + 1 :]:
            return _terms(columns[:at], grid, variables), column, _terms(columns[at + 1 :], grid, variables)
        if CONSEQUENCE.match(column.name):
            return _terms(columns[:at], grid, variables), None, _terms(columns[at:], grid, variables)
    raise InputError(
        f"{grid.place.source}, row {grid.header}: a table of rules needs columns such as 'IF model' and "
        "'THEN colour', or 'IF option', 'IF value', 'THEN option' and 'THEN value'"
    )


def _terms(columns: list[Column], grid: Grid, variables: Variables) -> list[_Term]:
    terms, option, operator, is_negated = [], None, None, False
    for column in columns:
        name = column.name
        while prefix := CONDITION.match(name) or CONSEQUENCE.match(name) or NEGATION.match(name):
            is_negated |= bool(NEGATION.fullmatch(prefix[0]))
            name = name[prefix.end() :].lstrip(" _:-")
        is_variable = fold(name) in map(fold, variables)
        name = name if is_variable else _FILLER.sub("", name)
        if option and set(map(fold, column.texts)) - {""} and set(map(fold, column.texts)) <= {"", *_OPERATORS}:
            operator = column
        elif not is_variable and _OPTION.fullmatch(name):
            option = column
        else:
            if not option and name:
                name = variables.named(name, f"{grid.place.source}, column {column.name!r}").name
            terms.append(_Term(column, option or name or None, operator, is_negated))
            option, operator, is_negated = None, None, False
    if option:
        raise InputError(f"{grid.place.source}: the column {option.name!r} has no column of values after it")
    return terms


def _cell(column: Column, row: int) -> str:
    return column.texts[column.codes[row]]


def _typed(term: _Term, row: int) -> str:
    return (_OPERATORS.get(fold(_cell(term.operator, row)), "") if term.operator else "") + _cell(term.values, row)


def _read(term: _Term, grid: Grid, row: int, variables: Variables) -> Iterator[tuple[str, set[int]]]:
    """The variables of a term in one row, and the places of the values that make it true. It may be empty."""
    where, text = grid.at(row, term.values), _typed(term, row)
    name = _cell(term.variable, row) if isinstance(term.variable, Column) else term.variable
    if isinstance(term.variable, Column) and bool(name) != bool(_cell(term.values, row)):
        raise InputError(f"{where}: the rule names an option without a value, or a value without an option")
    if not _cell(term.values, row):
        return
    pairs = [(name, text)] if name else [_equation(part, where) for part in re.split(r"(?i)\s+and\s+", text)]
    if len(pairs) > 1 and term.is_negated:
        raise InputError(f"{where}: this could exclude each of its parts or only all together; give each a row")
    for name, text in pairs:
        variable = variables.named(name, where)
        places = variable.places(variable.read(text, grid, term.values, row))
        yield variable.name, set(range(len(variable.domain))) - places if term.is_negated else places


def _equation(text: str, where: str) -> tuple[str, str]:
    if not (match := _EQUATION.fullmatch(text)):
        raise InputError(f"{where}: {text!r} must have the form OPTION = VALUE")
    return match[1], _OPERATORS[match[2].strip()] + match[3]
