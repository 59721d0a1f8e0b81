"""XML as a tree of nodes that know their lines. Expat does the parsing, a block at a time."""

import codecs
import re
from collections.abc import Collection, Iterator
from typing import NoReturn
from xml.parsers import expat

from ...budget import check_time, require
from ...errors import InputError, UnsupportedError

_BLOCK = 1 << 20
_DECLARATION = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
# A byte-order mark, or the zeros round the first character, outrank a declaration, which editors leave stale.
_SIGNATURES = {
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\0[^\0]": "utf-32-be",
    rb"[^\0]\0": "utf-16-le",
    rb"\0[^\0]": "utf-16-be",
}
_REMARKS = ("id", "note", "class")


class Node:
    """An element. Its text leaves out comments and the text of its children."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, text: str = "") -> None:
        self.tag, self.attributes, self.line, self.text = tag, attributes, line, text
        self.children: list[Node] = []

    @property
    def has_text(self) -> bool:
        return bool(self.text) and not self.text.isspace()

    def allow(self, attributes: Collection[str] = (), children: Collection[str] | None = (), text: bool = True) -> None:
        """Refuses anything else that could carry meaning. `children=None` leaves them to the caller."""
        for name in self.attributes:
            if name not in attributes and name not in _REMARKS and not name.startswith(("xmlns", "xml:", "xsi:")):
                raise UnsupportedError(f"the attribute {name} of <{self.tag}> is not supported")
        for child in self.children:
            if children is not None and child.tag not in children:
                raise UnsupportedError(f"<{child.tag}> in <{self.tag}> is not supported")
        if self.has_text and not text:
            raise InputError(f"<{self.tag}> has stray text: {self.text.strip()[:40]!r}")

    def flag(self, name: str) -> bool:
        value = self.attributes.get(name, "false").strip()
        if value not in ("true", "false", "1", "0"):
            raise InputError(f"{name} must be true or false, not {value[:40]!r}")
        return value in ("true", "1")

    def descendants(self) -> Iterator["Node"]:
        stack = [self]
        while stack:
            node = stack.pop()
            stack += node.children
            yield node


class Document:
    """Parses a file, and remembers the line being worked on, for messages."""

    def __init__(self) -> None:
        self.line = 1

    def parse(self, data: bytes) -> Node:
        """The root element."""
        parser = expat.ParserCreate("utf-8")
        top = Node("", {}, 0)
        path: list[Node] = [top]
        pieces: list[str] = []
        marks: list[int] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            self.line = parser.CurrentLineNumber
            node = Node(tag, attributes, self.line)
            if len(path) > 8:
                require("nesting", len(path), "the depth of elements")
            path[-1].children.append(node)
            path.append(node)
            marks.append(len(pieces))

        def end(_: str) -> None:
            mark = marks.pop()
            path.pop().text = "".join(pieces[mark:])
            del pieces[mark:]

        def doctype(_: str, system: str | None, public: str | None, has_subset: bool) -> None:
            self.line = parser.CurrentLineNumber
            if system or public or has_subset:
                raise UnsupportedError("a DOCTYPE that can define entities is refused")

        parser.buffer_text, parser.buffer_size = True, _BLOCK
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, doctype
        content = memoryview(self._as_utf8(data))
        try:
            for offset in range(0, len(content), _BLOCK):
                check_time()
                parser.Parse(content[offset : offset + _BLOCK], False)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            self._malformed(error, data)
        finally:
            # The handlers and the parser refer to each other, which would keep all the text until a collection.
            parser.StartElementHandler = parser.EndElementHandler = parser.StartDoctypeDeclHandler = None
        return top.children[0]

    def _malformed(self, error: expat.ExpatError, data: bytes) -> NoReturn:
        self.line, advice = error.lineno, ""
        if _encoding(data) == "utf-8" and "\ufffd" in data.decode(errors="replace"):
            advice = '; it is not UTF-8, so declare its encoding, as in <?xml version="1.0" encoding="windows-1252"?>'
        raise InputError(f"the XML is malformed: {expat.ErrorString(error.code)}{advice}") from None

    def _as_utf8(self, data: bytes) -> bytes:
        """Expat knows few encodings, and none of the Asian ones."""
        encoding = _encoding(data)
        try:
            return data if codecs.lookup(encoding).name == "utf-8" else data.decode(encoding).encode()
        except LookupError:
            raise UnsupportedError(f"the encoding {encoding} is not known") from None
        except UnicodeError as error:
            self.line += data.count(b"\n", 0, getattr(error, "start", 0))
            raise InputError(f"the text is not valid {encoding}") from None


def _encoding(data: bytes) -> str:
    is_marked = b"\0" in data[:4] or data[:1] >= b"\xfe"
    for signature, encoding in _SIGNATURES.items() if is_marked else ():
        if re.match(signature, data):
            return encoding
    declared = _DECLARATION.match(data[:1000])
    name = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if name.startswith(("utf-16", "utf-32")) else name
