"""From bytes to text: a byte-order mark decides, then UTF-16 by its zero bytes, UTF-8, and Windows-1252."""

import codecs
import re

from ...errors import InputError
from ..settings import advice
from .code_pages import better_encoding, garbled_word
from .grid import Reading

_ADVICE = "give the file's encoding with encoding= or --encoding"

# UTF-32 goes first, since its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_UTF8_SEQUENCE = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")


def decode(data: bytes, source: str, reading: Reading) -> str:
    """The text of the file `source`. The setting `encoding` applies if the file has no byte-order mark."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if known := marked or reading.settings.encoding or _unmarked_utf16(data):
        text = _decode_as(data, source, known)
    elif b"\0" in data:
        raise _binary(source)
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError as error:
            text = _decode_legacy(data, source, error.start, reading)
    if "\0" in text:
        raise _binary(source)
    return text.lstrip("\ufeff").removesuffix("\x1a")  # DOS programs end a file with Ctrl-Z.


def _binary(source: str) -> InputError:
    return InputError(f"{source} has zero bytes, so it is not a table in text; if it is one, {_ADVICE}")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 10 * abs(even - odd) <= len(head):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_as(data: bytes, source: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{source}, line {line}: the text is not valid {encoding}; {_ADVICE}") from error
    except (LookupError, ValueError) as error:
        raise InputError(f"cannot read {source}: {encoding!r} is not a text encoding") from error


def _decode_legacy(data: bytes, source: str, first_fault: int, reading: Reading) -> str:
    """Windows-1252 accepts almost any bytes, so this looks for signs that it is the wrong choice."""
    if _UTF8_SEQUENCE.search(data):
        line = data.count(b"\n", 0, first_fault) + 1
        raise InputError(f"{source}, line {line}: only a part of the file is UTF-8; mend it, or {_ADVICE}")
    text = data.decode("windows-1252", "replace")
    if odd := garbled_word(text):
        line = text.count("\n", 0, odd.start()) + 1
        guess = better_encoding(data, odd.start())
        hint = f"; perhaps it is {guess[1]!r}, by {advice('encoding', guess[0])}" if guess else ""
        if "\ufffd" in text:
            raise InputError(f"{source}, line {line}: the text is neither UTF-8 nor Windows-1252; {_ADVICE}{hint}")
        reading.warn(f"{source}, line {line}: read as Windows-1252, which gives {odd[0]!r}; if wrong, {_ADVICE}{hint}")
    return text
