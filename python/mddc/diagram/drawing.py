"""Pictures of diagrams, as Graphviz DOT.

A layer is a row of nodes with its variable's name at the side. Edges between the same two nodes are drawn as
one, labelled with all their values. Edges into the false terminal are left out.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from ..budget import check_time
from ..errors import InputError, UnsupportedError
from ..tables.files import as_path, write_atomically
from ..values import Value

Edge = tuple[int, Value, int]

FORMATS = ("svg", "png", "pdf")

_MAX_NODES, _MAX_EDGES, _MAX_LAYERS = 150, 2000, 60
_LABEL_ITEMS, _LABEL_WIDTH, _TEXT_WIDTH = 6, 20, 40
_SUMMARY_ROWS, _BAR_WIDTH = 24, 160

_INK, _MUTED, _BLUE, _PALE, _GREEN = "#1f2937", "#64748b", "#3b6ea8", "#dfeaf7", "#2f855a"
_FONT = 'fontname="Helvetica"'
_PREAMBLE = (
    "digraph mdd {",
    f'  graph [{_FONT}, bgcolor="white", pad=0.25, nodesep=0.45, ranksep=0.3];',
    f'  node [{_FONT}, fontsize=12, fontcolor="{_INK}"];',
    f'  edge [{_FONT}, fontsize=11, fontcolor="{_INK}", color="{_MUTED}", arrowsize=0.6];',
)


def readable(node_count: int, edge_count: int, arity: int) -> bool:
    """Whether a picture of a diagram of this size is worth laying out."""
    return node_count <= _MAX_NODES and edge_count <= _MAX_EDGES and arity <= _MAX_LAYERS


def to_dot(names: Sequence[str], layers: Sequence[Sequence[Edge]]) -> str:
    """The picture of a diagram. `layers[i]` has the (source, value, target) edges of variable `names[i]`.

    With no layers the picture is the true terminal alone, and with only empty layers the false one.
    """
    if not all(layers):
        return _graph([_terminal("false", _MUTED)])
    lines = [_terminal("true", _GREEN)]
    lines.append(f'node [shape=circle, width=0.26, label="", style=filled, color="{_BLUE}", fillcolor="{_PALE}"];')
    for depth, (name, edges) in enumerate(zip(names, layers, strict=True)):
        check_time()
        lines += _layer(depth, name, edges, last=depth == len(layers) - 1)
    return _graph(lines)


def summary_dot(names: Sequence[str], widths: Sequence[int], edge_counts: Sequence[int], rows: int) -> str:
    """A bar chart of the nodes in each layer, to stand in for a picture that would be unreadable.

    In a deep diagram a bar covers several layers, and shows the widest.
    """
    sizes = {"row": rows, "layer": len(names), "node": sum(widths), "edge": sum(edge_counts)}
    totals = ", ".join(quantity(n, noun) for noun, n in sizes.items())
    step = max(math.ceil(len(names) / _SUMMARY_ROWS), 1)
    headings = ("layer", "nodes", "", "edges") if step == 1 else ("layers", "most nodes", "", "most edges")
    table = [
        '<td colspan="4" align="left"><b>Too large to draw</b></td>',
        f'<td colspan="4" align="left">{totals}</td>',
        "".join(_cell(f'<font color="{_MUTED}">{text}</font>' if text else "") for text in headings),
    ]
    widest = max(widths, default=0) or 1
    for first in range(0, len(names), step):
        last = min(first + step, len(names)) - 1
        name = " … ".join(_html(names[i]) for i in sorted({first, last}))
        nodes, edges = max(widths[first : last + 1]), max(edge_counts[first : last + 1])
        table.append(_cell(name) + _cell(f"{nodes:,}") + _bar(nodes / widest) + _cell(f"{edges:,}"))
    body = "".join(f"\n    <tr>{row}</tr>" for row in table)
    return _graph([f'summary [shape=plain, label=<<table border="0" cellpadding="3">{body}</table>>];'])


def render(dot: str, format: str) -> bytes:
    """Lays out DOT text as svg, png or pdf. Raises UnsupportedError if Graphviz is not installed."""
    if format not in FORMATS:
        raise InputError(f"cannot draw as {format!r}; the formats are {', '.join(FORMATS)}")
    try:
        import graphviz
    except ImportError as error:
        raise UnsupportedError("drawing needs the graphviz extra: pip install graphviz") from error
    try:
        return bytes(graphviz.pipe("dot", format, dot.encode(), quiet=True))
    except graphviz.ExecutableNotFound as error:
        raise UnsupportedError(
            "drawing needs Graphviz's `dot` program on the PATH: see https://graphviz.org/download/"
        ) from error
    except graphviz.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip()
        raise UnsupportedError(f"Graphviz could not draw this as {format}: {cause}") from error


def _graph(lines: Iterable[str]) -> str:
    return "\n".join([*_PREAMBLE, *(f"  {line}" for line in lines), "}", ""])


def _terminal(name: str, colour: str) -> str:
    box = 'shape=box, style="rounded,filled", height=0.32, width=0.6'
    return f'{name} [{box}, color="{colour}", fontcolor="white"];'


def _layer(depth: int, name: str, edges: Sequence[Edge], last: bool) -> list[str]:
    parallel: defaultdict[tuple[int, int], list[Value]] = defaultdict(list)
    for source, value, target in edges:
        parallel[source, target].append(value)
    nodes = "; ".join(dict.fromkeys(f"n{source}" for source, _ in parallel))
    lines = [
        f'layer{depth} [shape=plain, style="", fontcolor="{_BLUE}", label=<<b>{_html(name)}</b>>];',
        f"{{ rank=same; layer{depth}; {nodes}; }}",
    ]
    if depth:
        # A heavy invisible chain keeps the names in one column.
        lines.append(f"layer{depth - 1} -> layer{depth} [style=invis, weight=100];")
    for (source, target), values in parallel.items():
        lines.append(f'n{source} -> {"true" if last else f"n{target}"} [label="{_label(values)}"];')
    return lines


def _label(values: list[Value]) -> str:
    """The values of parallel edges, escaped and broken into short lines."""
    items = _items(values)
    texts = [text for text, _ in items]
    if len(items) > _LABEL_ITEMS:
        kept = _LABEL_ITEMS - 2
        texts[kept:] = [f"… {sum(size for _, size in items[kept:]):,} more"]
    lines = [texts[0]]
    for text in texts[1:]:
        if len(lines[-1]) + len(text) > _LABEL_WIDTH:
            lines[-1] += ","
            lines.append(text)
        else:
            lines[-1] += f", {text}"
    # Graphviz expands backslash sequences and entities even inside quotes.
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return "\\n".join(f" {line} " for line in escaped)


def _items(values: list[Value]) -> list[tuple[str, int]]:
    """The text of each value or run of integers, with the number of values that it stands for."""
    items = []
    integers = sorted(value for value in values if type(value) is int)
    for _, group in groupby(enumerate(integers), lambda pair: pair[1] - pair[0]):
        run = [value for _, value in group]
        items += [(f"{run[0]}..{run[-1]}", len(run))] if len(run) > 2 else [(str(n), 1) for n in run]
    return items + [(_visible(str(value)), 1) for value in values if type(value) is not int]


def _visible(text: str) -> str:
    """`text` cut short, with control characters spelled out, and in quotes if its ends would be unclear."""
    shown = text if len(text) <= _TEXT_WIDTH else text[: _TEXT_WIDTH - 1] + "…"
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown)
    return f'"{shown}"' if not text or text != text.strip() or "," in text else shown


def _html(text: str) -> str:
    from html import escape

    # Graphviz misreads a `]` that stands alone in an HTML label.
    return escape(_visible(text)).replace("\\", "\\\\").replace("]", "&#93;")


def _cell(content: str) -> str:
    return f'<td align="right">{content}</td>'


def _bar(share: float) -> str:
    width = max(round(share * _BAR_WIDTH), 2)
    size = f'fixedsize="true" width="{width}" height="12" cellpadding="0"'
    return f'<td align="left" bgcolor="{_BLUE}" {size}></td>'


def quantity(number: int, noun: str) -> str:
    """A count of things in words, rounded if it is very large."""
    if number < 10**18:
        return f"{number:,} {noun}{'s' * (number != 1)}"
    # Python refuses to print very long integers, but takes their logarithm.
    exponent, fraction = divmod(math.log10(number), 1)
    mantissa, carry = f"{10**fraction:.2e}".split("e")
    return f"about {mantissa}e{int(exponent) + int(carry)} {noun}s"


def draw(path: Any, dot: str) -> None:
    """Writes DOT text as the kind of picture that the suffix names."""
    path = as_path(path)
    kind = path.suffix.lower().removeprefix(".")
    write_atomically(path, dot.encode() if kind in ("dot", "gv") else render(dot, kind))


def notebook_picture(dot: str) -> str | None:
    """SVG text; or None without Graphviz, upon which a notebook shows the repr."""
    try:
        return render(dot, "svg").decode()
    except UnsupportedError:
        return None
