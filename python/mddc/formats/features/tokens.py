"""From bytes to text, and for UVL on to lines and words."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...budget import check_time, require
from ...errors import InputError, located
from ...values import show

_QUOTED = r""""[^"\n]*+"|(?<![\w'])'[^'\n]*+'"""
_COMMENT = re.compile(rf"({_QUOTED})|//.*|/\*(?s:.*?)(\*/|\Z)")
_NAME = r"[^\W\d][\w#§%?\\';]*+"
NUMBER = re.compile(r"-?(?:[0-9]*\.[0-9]+|[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_WORD = re.compile(rf"{_QUOTED}|{_NAME}|<=>|[=<>!]=|=>|\.\.|{NUMBER.pattern}|\S")
_BRACKET = re.compile(r"[(\[{]")
_IS_NAME = re.compile(rf'{_NAME}|"[^"]+"').fullmatch


class Line(NamedTuple):
    """A line that is not empty, with those that its brackets run on to."""

    number: int
    indent: str
    text: str


def as_text(data: bytes, source: str) -> str:
    """UTF-8, UTF-16 or else Windows-1252, with a line feed at the end of each line."""
    require("bytes", len(data), source)
    is_marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    wide = "utf-16" if is_marked else {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0))
    try:
        text = data.decode(wide or "utf-8-sig")
    except UnicodeDecodeError:
        if wide:
            raise InputError(f"{source} starts as UTF-16, but does not go on so") from None
        text = data.decode("windows-1252", "replace")
    # DOS programs end a file with Ctrl-Z.
    return text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def words(text: str) -> list[str]:
    return _WORD.findall(text)


def name_of(word: str) -> str:
    if not _IS_NAME(word):
        raise InputError("a quote is not closed" if word == '"' else f"a name must come here, not {show(word)}")
    return word.strip('"')


def lines(text: str, source: str) -> Iterator[Line]:
    def uncommented(match: re.Match[str]) -> str:
        if match[2] == "":
            raise located(InputError("a comment is not closed"), source, text.count("\n", 0, match.start()) + 1)
        return match[1] or "\n" * match[0].count("\n")

    physical = enumerate((_COMMENT.sub(uncommented, text) if "/" in text else text).split("\n"), 1)
    for number, line in physical:
        check_time()
        if not (content := line.strip()):
            continue
        if _BRACKET.search(content):
            parts, depth = [content], _opened(content)
            while depth > 0:
                if (following := next(physical, None)) is None:
                    raise located(InputError("a bracket is not closed"), source, number)
                parts.append(following[1].strip())
                depth += _opened(parts[-1])
            content = " ".join(filter(None, parts))
        yield Line(number, line[: len(line) - len(line.lstrip())], content)


def _opened(text: str) -> int:
    """How many more brackets open than close."""
    text = re.sub(_QUOTED, "", text)
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))
