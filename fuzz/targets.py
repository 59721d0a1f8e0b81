"""What is done with each input. An answer and a refusal are right; any other exception is a find.

Whatever loads is also solved, because `solve` checks its solution against the constraints as they were read.
"""

import contextlib
import struct
import time
import warnings
import zlib
from pathlib import Path

import mddc
from mddc.budget import until
from mddc.formats.loading import load_sniffed
from mddc.tables import stored

# Low limits keep each input short, and are reached often, which tests them too.
LIMITS = {"edges": 20_000, "values": 5_000, "variables": 500, "bytes": 1 << 20, "nesting": 200, "repeats": 500}
SECONDS = 0.2
# Not `mddc.Error` itself, which is what a solution that fails its check raises.
REFUSALS = (mddc.InputError, mddc.UnsupportedError, mddc.LimitError)

VARIABLES = b"""<array id="x" size="[2][3]"> 0..3 </array> <var id="y"> -2 0 5..7 </var> <var id="b"> 0 1 </var>
<var id="h"> -1000000000..1000000000 </var> <var id="s" type="symbolic"> red green </var>"""


def _solve(kind: str, data: bytes) -> None:
    options = dict.fromkeys(["empty", "encoding", "delimiter", "sheet"])
    load_sniffed([(Path("input"), kind, data)], options).solve(fail_limit=100)


def xcsp3(data: bytes) -> None:
    _solve("xcsp3", data)


def constraints(data: bytes) -> None:
    xcsp3(b"<instance><variables>%b</variables><constraints>%b</constraints></instance>" % (VARIABLES, data))


def tuples(data: bytes) -> None:
    """The first line is the scope, and the rest its rows."""
    scope, _, rows = data.partition(b"\n")
    for tag in (b"supports", b"conflicts"):
        constraints(b"<extension><list>%b</list><%b>%b</%b></extension>" % (scope, tag, rows, tag))


def expressions(data: bytes) -> None:
    constraints(b"<intension>%b</intension>" % data)


def flatzinc(data: bytes) -> None:
    _solve("flatzinc", data)


def _count(kind: str, data: bytes) -> None:
    """The compiler and the search must agree on whether there is a solution."""
    model = load_sniffed([(Path("input"), kind, data)], {})
    result = model.solve(fail_limit=100)
    assert result.status is mddc.Status.UNKNOWN or bool(model.count(fail_limit=100)) == (result.solution is not None)


def dimacs(data: bytes) -> None:
    _count("dimacs", data)


def uvl(data: bytes) -> None:
    _count("uvl", data)


def regex(data: bytes) -> None:
    """The first byte chooses between numbers and labels."""
    domain = ["day", "night", "off"] if data[:1] == b"t" else range(-1, 3)
    words = mddc.MDD.from_regex(data[1:].decode(errors="replace"), [domain] * 4)
    assert words.count() == len(set(words))


def tables(data: bytes) -> None:
    _solve("tables", data)


def mdd(data: bytes) -> None:
    """A header, a line feed and a body. They get the right length and checksum, or none would get past those."""
    header, _, body = data.partition(b"\n")
    content = stored.MAGIC + struct.pack("<HQ", stored.VERSION, len(header)) + header + body
    content += struct.pack("<I", zlib.crc32(content))
    parts = stored.decode(content, "input")
    assert stored.decode(stored.encode(*parts), "copy") == parts
    _solve("diagram", content)


TARGETS = {f.__name__: f for f in (xcsp3, constraints, tuples, expressions, flatzinc, dimacs, uvl, regex, tables, mdd)}


def run(target: str, data: bytes, seconds: float = SECONDS) -> bool:
    """Whether the input was answered, and not refused."""
    with contextlib.suppress(*REFUSALS), mddc.limits(**LIMITS), until(time.monotonic() + seconds):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            TARGETS[target](data)
        return True
    return False
