"""The statements of a file with their names resolved and their types checked, before there is any `Model`."""

from itertools import compress, repeat
from math import prod
from typing import Any, NamedTuple

from ...budget import limit, require
from ...errors import Error, InputError, UnsupportedError, located
from .builtins import Builtin, look_up
from .items import Array, Constraints, Slot, Unknown
from .syntax import ENDLESS, Call, IntegerSet, Scanner, Subscript, terms_of

# Annotations that describe the model or hint at a consistency, and so ask for nothing.
_DESCRIPTIVE = {"output_var", "output_array", "var_is_introduced", "is_defined_var", "defines_var", "is_reverse_map"}
_DESCRIPTIVE |= {"domain", "bounds", "domain_propagation", "bounds_propagation", "value_propagation"}
_DESCRIPTIVE |= {"add_to_output", "output", "no_output", "output_only", "no_cse", "cache_result", "computed_domain"}
_INTERNAL = ("mzn_", "ctx_", "promise_", "maybe_partial", "expression_name", "constraint_name", "doc_comment")


class Output(NamedTuple):
    """A variable or an array to print. `index_sets` is None for a single variable."""

    name: str
    items: tuple[Any, ...]
    index_sets: list[range] | None
    is_boolean: bool


_KINDS: dict[str, tuple[str, set[type]]] = {
    "v": ("variable", {Unknown, int}),
    "b": ("Boolean", {Unknown, int}),
    "i": ("fixed integer", {int}),
    "s": ("fixed set", {range, frozenset}),
    "a": ("fixed integer or set", {int, range, frozenset}),
}


def _has_kind(value: Any, letter: str) -> bool:
    """Whether a value fits a letter of a signature. A capital stands for an array."""
    if letter.isupper() != (type(value) is Array):
        return False
    if not (value.types if letter.isupper() else {type(value)}) <= _KINDS[letter.lower()][1]:
        return False
    return letter not in "bB" or all(map(_is_boolean, value if letter == "B" else [value]))


def _is_boolean(item: Unknown | int) -> bool:
    return item.is_boolean if isinstance(item, Unknown) else item in (0, 1)


def _check_kind(value: Any, letter: str, what: str) -> None:
    if not _has_kind(value, letter):
        noun = _KINDS[letter.lower()][0]
        raise InputError(f"{what} must be " + (f"an array, each item a {noun}" if letter.isupper() else f"a {noun}"))


def annotation_name(annotation: Any) -> str:
    if not isinstance(annotation, Call | str):
        raise InputError("an annotation must be a name or a call")
    return annotation.name if isinstance(annotation, Call) else annotation


def _split_annotations(terms: list[Any]) -> tuple[list[Any], list[Any]]:
    """The annotations at the head of `terms`, and what follows them."""
    end = 0
    while end + 1 < len(terms) and terms[end] == "::":
        end += 2
    return terms[1:end:2], terms[end:]


class Program:
    """What a file says. `true` and `false` are 1 and 0."""

    def __init__(self, text: str, source: str) -> None:
        self.names: dict[str, Any] = {"false": 0, "true": 1}
        self.unknowns: list[Unknown] = []
        self.originals: dict[Unknown, Unknown] = {}
        """For each variable that has been merged into another, that other."""
        self.constraints = Constraints()
        self.outputs: list[Output] = []
        self.goal: str | None = None
        self.objective: Unknown | int | None = None
        self.search: list[Any] = []
        self.ignored: set[str] = set()
        self.line = 0
        try:
            self._read_all(scanner := Scanner(text))
        except Error as error:
            raise located(error, source, scanner.line) from None
        if self.goal is None:
            raise InputError(f"{source} has no solve item; it may have been cut short")

    def _read_all(self, scanner: Scanner) -> None:
        """A line like one that has been read, but for its variables, is neither parsed nor checked again."""
        names, unknowns, constraints, most = self.names, self.unknowns, self.constraints, limit("variables")
        declared: dict[tuple[str, str], Unknown] = {}
        posted: dict[tuple[Any, ...], tuple[int, list[bool]]] = {}
        # A variable stands in the form of a line as whether it is a Boolean, and any other word as itself.
        kinds = repeat("is_boolean")
        while True:
            for line in scanner.plain_lines() if self.goal is None else ():
                kind, name, marks, builtin, arguments, hints = line.groups()
                if builtin is None:
                    if (twin := declared.get((kind, marks))) and name not in names and len(unknowns) < most:
                        names[name] = unknown = Unknown(name, twin.domain, twin.is_boolean, twin.is_introduced)
                        unknowns.append(unknown)
                    else:
                        before = len(constraints.patterns), len(self.outputs)
                        self._read(terms_of(line), scanner.line)
                        if before == (len(constraints.patterns), len(self.outputs)):
                            declared[kind, marks] = unknowns[-1]
                    continue
                words = arguments.replace(", ", ",").replace("[", "[,").replace("]", ",]").split(",")
                values: list[Any] = list(map(names.get, words))
                form = builtin, hints, *map(getattr, values, kinds, words)
                if known := posted.get(form):
                    constraints.rows.add(known[0], compress(values, known[1]), scanner.line)
                    continue
                self.line, (_, call, *rest) = scanner.line, terms_of(line)
                meant, given = self._checked_call(call.name, call.arguments, rest)
                are_unknown = [type(value) is Unknown for value in values]
                if pattern := self._pattern(call.arguments, list(compress(words, are_unknown))):
                    own = list(compress(values, are_unknown))
                    posted[form] = constraints.add(meant, pattern, own, self.line), are_unknown
                else:
                    constraints.add(meant, given, [], self.line)
            if (found := scanner.statement()) is None:
                return
            self._read(found, scanner.line)

    def _pattern(self, terms: list[Any], variables: list[str]) -> list[Any] | None:
        """The arguments with a slot for each of these variables, if they have those in this order and no others."""
        found: list[Any] = []

        def opened(term: Any) -> Any:
            if type(term) is list:
                return Array(map(opened, term))
            value = self._lookup(term)
            if type(value) is Unknown or (type(value) is Array and Unknown in value.types):
                found.append(term)
                return Slot(len(found) - 1)
            return value

        pattern = list(map(opened, terms))
        return pattern if found == variables else None

    def _read(self, terms: list[Any], line: int) -> None:
        self.line = line
        if self.goal is not None:
            raise InputError("nothing may follow the solve item")
        match terms:
            case ["constraint", Call(name, arguments), *rest]:
                self.constraints.add(*self._checked_call(name, arguments, rest), [], line)
            case ["solve", *rest]:
                self._solve(*_split_annotations(rest))
            case _ if ":" in terms:
                colon = terms.index(":")
                self._declare(terms[:colon], terms[colon + 1 :])
            case _:
                raise InputError("expected a declaration, a constraint or a solve item")

    def value(self, term: Any) -> Any:
        """A term with its names replaced by what they stand for."""
        if type(term) is not list:
            return self._lookup(term)
        array = Array(term)
        if not array.types <= {int, range, frozenset, float}:
            array = Array(map(self._lookup, term))
        if not array.types <= {int, range, frozenset, float, Unknown}:
            raise InputError("an array must hold numbers, sets or variables")
        return array

    def _lookup(self, term: Any) -> Any:
        if type(term) is Subscript:
            array = self._lookup(term.name)
            if not isinstance(array, Array) or not 1 <= term.place <= len(array):
                raise InputError(f"{term.name[:60]} has no item {term.place}")
            return array[term.place - 1]
        if type(term) is str and term not in self.names:
            raise InputError(f"{term[:60]!r} is not declared")
        return self.names[term] if type(term) is str else term

    def _annotations(self, terms: list[Any]) -> tuple[dict[str, Any], list[Any]]:
        listed, rest = _split_annotations(terms)
        named = {annotation_name(annotation): annotation for annotation in listed}
        self.ignored.update(name for name in named if name not in _DESCRIPTIVE and not name.startswith(_INTERNAL))
        return named, rest

    def _checked_call(self, name: str, terms: list[Any], rest: list[Any]) -> tuple[Builtin, list[Any]]:
        if self._annotations(rest)[1]:
            raise InputError("only annotations may follow a constraint")
        arguments = list(map(self.value, terms))
        builtin = look_up(name, len(arguments))
        for place, (argument, letter) in enumerate(zip(arguments, builtin.signature, strict=True), 1):
            _check_kind(argument, letter, f"argument {place} of {name}")
        return builtin, arguments

    def _constrain(self, name: str, arguments: list[Any]) -> None:
        """Adds a constraint that a declaration implies."""
        self.constraints.add(look_up(name, len(arguments)), arguments, [], self.line)

    def _solve(self, annotations: list[Any], goal: list[Any]) -> None:
        self.search = annotations
        match goal:
            case ["satisfy"]:
                self.goal = "satisfy"
            case ["minimize" | "maximize" as direction, term]:
                self.goal, self.objective = direction, self.value(term)
                if isinstance(self.objective, float):
                    raise UnsupportedError("the objective is a float, and floats are not supported")
                _check_kind(self.objective, "v", "the objective")
            case _:
                raise InputError("expected satisfy, minimize or maximize")

    def _declare(self, kind: list[Any], terms: list[Any]) -> None:
        name = terms[0] if terms else None
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError("expected a name after the colon")
        if name in self.names:
            raise InputError(f"{name} is declared twice")
        annotations, rest = self._annotations(terms[1:])
        if rest and (len(rest) != 2 or rest[0] != "="):
            raise InputError(f"expected '= value' or ';' after {name}")
        value = self.value(rest[1]) if rest else None
        match kind:
            case ["array", [range(start=1, stop=stop)], "of", *item]:
                value = self._array(name, max(stop - 1, 0), item, value)
            case ["var", *item]:
                value = self._variable(name, item, "var_is_introduced" in annotations, value)
            case _:
                _check_parameter(name, kind, value, is_array=False)
        self.names[name] = value
        if "output_var" in annotations or "output_array" in annotations:
            self._output(name, value, annotations.get("output_array"), kind[-1] == "bool")

    def _variable(self, name: str, kind: list[Any], is_introduced: bool, value: Any) -> Unknown:
        require("variables", len(self.unknowns) + 1, "the number of variables")
        unknown = Unknown(name, _domain(name, kind), kind == ["bool"], is_introduced)
        self.unknowns.append(unknown)
        if isinstance(half := unknown.domain, range) and (half.start == -ENDLESS or half.stop > ENDLESS):
            unknown.domain = None
            if half.start > -ENDLESS:
                self._constrain("int_le", [half.start, unknown])
            if half.stop <= ENDLESS:
                self._constrain("int_lt", [unknown, half.stop])
        if value is not None:
            _check_kind(value, "b" if unknown.is_boolean else "v", f"the value of {name}")
            self._constrain("int_eq", [unknown, value])
        return unknown

    def _array(self, name: str, length: int, kind: list[Any], value: Any) -> Array:
        if value is None and kind[:1] == ["var"]:
            # In FlatZinc 1 such an array declares its own variables.
            require("variables", len(self.unknowns) + length, "the number of variables")
            return Array(self._variable(f"{name}[{place + 1}]", kind[1:], False, None) for place in range(length))
        if not isinstance(value, Array) or len(value) != length:
            raise InputError(f"{name} must be given an array of {length} items")
        if kind[:1] != ["var"]:
            _check_parameter(name, kind, value, is_array=True)
            return value
        domain = _domain(name, kind[1:])
        _check_kind(value, "B" if kind[1] == "bool" else "V", name)
        if domain is not None and kind[1] != "bool":
            for item in value:
                self._constrain("set_in", [item, domain])
        return value

    def _output(self, name: str, value: Any, annotation: Any, is_boolean: bool) -> None:
        _check_kind(value, "v" if annotation is None else "V", f"the output {name}")
        if annotation is None:
            self.outputs.append(Output(name, (value,), None, is_boolean))
            return
        match annotation:
            case Call(_, [list(sets)]) if sets and all(type(s) is range or s == frozenset() for s in sets):
                index_sets = [indices or range(1, 1) for indices in sets]
                if prod(indices.stop - indices.start for indices in index_sets) == len(value):
                    self.outputs.append(Output(name, value, index_sets, is_boolean))
                    return
        raise InputError(f"output_array must list ranges that fit the {len(value)} items of {name}")


def _domain(name: str, kind: list[Any]) -> IntegerSet | None:
    match kind:
        case ["int"]:
            return None
        case ["bool"]:
            return range(2)
        case [range() | frozenset() as domain]:
            return domain
        case ["float" | float()]:
            raise UnsupportedError(f"{name} is a float variable, and floats are not supported")
        case ["set", "of", _]:
            raise UnsupportedError(
                f"{name} is a set variable; compile with `minizinc --solver mddc`, which turns sets into Booleans"
            )
    raise InputError(f"{name} has no valid type")


def _check_parameter(name: str, kind: list[Any], value: Any, is_array: bool) -> None:
    match kind:
        case ["int" | "bool" | range() | frozenset()]:
            _check_kind(value, "I" if is_array else "i", name)
        case ["set", "of", "int" | range() | frozenset()]:
            _check_kind(value, "S" if is_array else "s", name)
        case ["float"] | ["set", "of", "float"] if value is not None:
            pass  # A constraint that uses it is refused.
        case _:
            raise InputError(f"{name} has no valid type and value")
