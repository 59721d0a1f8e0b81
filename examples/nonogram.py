"""Solves a nonogram, and draws it in the terminal.

    python examples/nonogram.py [PUZZLE.non]

Each line's clue is a regex, and so a diagram. On a terminal you first see what arc consistency does: one run of
mddc a line, again and again, until nothing changes.
"""

import argparse
import itertools
import re
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.live import Live
from rich.text import Text

import mddc

Clue = tuple[int, ...]
Picture = Sequence[Sequence[int | None]]


class Puzzle(NamedTuple):
    title: str
    rows: list[Clue]
    columns: list[Clue]


def read_puzzle(path: Path) -> Puzzle:
    """Reads the `.non` format: `width` and `height`, and a clue a line under `rows` and under `columns`."""
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    fields = {line.split()[0]: number for number, line in enumerate(lines) if line[:1].isalpha()}

    def field(name: str) -> str:
        if name not in fields:
            raise mddc.InputError(f"{path} has no line that starts with {name!r}")
        return lines[fields[name]].removeprefix(name).strip().strip('"')

    def numbers(number: int, text: str) -> Clue:
        if not re.fullmatch(r"[0-9,\s]*", text):
            raise mddc.InputError(f"{path}, line {number + 1}: expected numbers, found {text!r}")
        return tuple(run for run in map(int, text.replace(",", " ").split()) if run)

    def clues(heading: str, size: str) -> list[Clue]:
        field(heading)
        count, first = sum(numbers(fields.get(size, 0), field(size))), fields[heading] + 1
        if first + count > len(lines):
            raise mddc.InputError(f"{path} has fewer than {count} {heading}")
        return [numbers(number, lines[number]) for number in range(first, first + count)]

    return Puzzle(
        field("title") if "title" in fields else path.stem, clues("rows", "height"), clues("columns", "width")
    )


def line_diagram(clue: Clue, length: int) -> mddc.MDD:
    """All the ways to lay out a clue. For 3, 1 that is `0* 1{3} 0+ 1{1} 0*`."""
    runs = " 0+ ".join(f"1{{{run}}}" for run in clue)
    return mddc.MDD.from_regex(f"0* {runs} 0*", [range(2)] * length)


def solve(puzzle: Puzzle) -> list[Picture]:
    """The first two solutions. A good puzzle has one."""
    model = mddc.Model()
    cells = model.vars((len(puzzle.rows), len(puzzle.columns)), range(2))
    for clue, line in zip(puzzle.rows + puzzle.columns, [*cells, *cells.T], strict=True):
        model.add(line_diagram(clue, len(line)).on(line))
    return [solution[cells].tolist() for solution in model.solutions(limit=2)]


def deductions(puzzle: Puzzle) -> Iterator[Picture]:
    """The picture after each line that reveals a cell. Unknown cells are None."""
    height, width = len(puzzle.rows), len(puzzle.columns)
    lines = [[(i, j) for j in range(width)] for i in range(height)]
    lines += [[(i, j) for i in range(height)] for j in range(width)]
    diagrams = [line_diagram(clue, len(line)) for clue, line in zip(puzzle.rows + puzzle.columns, lines, strict=True)]
    picture: list[list[int | None]] = [[None] * width for _ in range(height)]
    is_changing = True
    while is_changing:
        is_changing = False
        for diagram, line in zip(diagrams, lines, strict=True):
            supported = diagram.supports([mddc.ANY if picture[i][j] is None else picture[i][j] for i, j in line])
            forced = [(i, j, int(left[0])) for (i, j), left in zip(line, supported, strict=True) if len(left) == 1]
            if any(picture[i][j] is None for i, j, _ in forced):
                for i, j, value in forced:
                    picture[i][j] = value
                is_changing = True
                yield picture


def draw(puzzle: Puzzle, picture: Picture) -> Text:
    """The picture, with each row's clue to its right and each column's below it."""
    text = Text(f"{puzzle.title}\n\n", no_wrap=True)
    text.stylize("bold")
    for row, clue in zip(picture, puzzle.rows, strict=True):
        for cell in row:
            text.append(*{None: ("░░", "dim"), 0: ("· ", "dim"), 1: ("██", "cyan")}[cell])
        text.append(f"  {' '.join(map(str, clue))}\n")
    # A column has room for one digit, so numbers run downward, with a gap after each.
    clues = [" ".join(map(str, clue)) for clue in puzzle.columns]
    for digits in itertools.zip_longest(*clues, fillvalue=" "):
        text.append(f"\n{' '.join(digits)}")
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description="Solves a nonogram, and draws it in the terminal.")
    parser.add_argument("puzzle", nargs="?", type=Path, default=Path(__file__).parent / "data" / "lighthouse.non")
    try:
        puzzle = read_puzzle(parser.parse_args().puzzle)
        pictures = solve(puzzle)
    except (OSError, mddc.Error) as error:
        sys.exit(f"error: {error}")
    console = Console(highlight=False)
    if not pictures:
        sys.exit("The clues have no solution.")
    if console.is_terminal:
        with Live(console=console, transient=True, auto_refresh=False) as live:
            for picture in deductions(puzzle):
                live.update(draw(puzzle, picture), refresh=True)
                time.sleep(0.02)
    console.print(draw(puzzle, pictures[0]), soft_wrap=True)
    console.print("\nThis is the only solution." if len(pictures) == 1 else "\nThere are other solutions too.")


if __name__ == "__main__":
    main()
