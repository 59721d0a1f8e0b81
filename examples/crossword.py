"""Fills a crossword grid from a word list.

    python examples/crossword.py [WORDS.txt] [--grid GRID.txt] [--seed N]

The words of each length are one diagram, which all the slots of that length share. In a grid, `#` is a block,
`.` is a free cell, and a letter stands for itself.
"""

import argparse
import itertools
import re
import string
import sys
from pathlib import Path

from rich.console import Console
from rich.text import Text

import mddc

GRID = ["##...", "#....", ".....", "....#", "...##"]


def slots(grid: list[str]) -> list[list[tuple[int, int]]]:
    """The cells of each run of two or more, across and then down."""
    runs = re.compile("[^#]{2,}").finditer
    across = [[(i, j) for j in range(*run.span())] for i, row in enumerate(grid) for run in runs(row)]
    columns = map("".join, zip(*grid, strict=True))
    return across + [[(i, j) for i in range(*run.span())] for j, column in enumerate(columns) for run in runs(column)]


def fill(grid: list[str], words: set[str], **options: object) -> tuple[mddc.Status, list[str]]:
    """The grid with a different word in each slot; no rows if none was found."""
    if len(set(map(len, grid))) != 1 or not re.fullmatch("[a-z.#]+", "".join(grid)):
        raise mddc.InputError("a grid must be a rectangle of #, . and the letters a to z")
    model = mddc.Model()
    cells = {
        (i, j): model.var(string.ascii_lowercase)
        for i, row in enumerate(grid)
        for j, cell in enumerate(row)
        if cell != "#"
    }
    model.add(variable == grid[i][j] for (i, j), variable in cells.items() if grid[i][j] != ".")
    for length, group in itertools.groupby(sorted(slots(grid), key=len), key=len):
        rows = [word for word in words if len(word) == length]
        dictionary = mddc.MDD.from_rows(rows, [string.ascii_lowercase] * length)
        entries = [[cells[place] for place in slot] for slot in group]
        model.add(dictionary.on(entry) for entry in entries)
        for first, second in itertools.combinations(entries, 2):
            differs = first[0] != second[0]
            for a, b in zip(first[1:], second[1:], strict=True):
                differs |= a != b
            model.add(differs)
    result = model.solve(**options)
    if result.solution is None:
        return result.status, []
    rows = [
        "".join(result[cells[i, j]] if (i, j) in cells else "#" for j in range(len(grid[0]))) for i in range(len(grid))
    ]
    return result.status, rows


def main() -> None:
    parser = argparse.ArgumentParser(description="Fills a crossword grid from a word list.")
    parser.add_argument("words", nargs="?", type=Path, default=Path(__file__).parent / "data" / "words.txt")
    parser.add_argument("--grid", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    try:
        listed = arguments.words.read_text(encoding="utf-8-sig", errors="replace").split()
        grid = arguments.grid.read_text(encoding="utf-8-sig").lower().split() if arguments.grid else GRID
        # A list may be all in capitals. Otherwise names are left out, as are words with apostrophes or accents.
        listed = [word.lower() for word in listed] if all(map(str.isupper, listed)) else listed
        words = {word for word in listed if re.fullmatch("[a-z]+", word)}
        status, rows = fill(grid, words, seed=arguments.seed, time_limit=arguments.time_limit)
    except (OSError, UnicodeError, mddc.Error) as error:
        sys.exit(f"error: {error}")
    if not rows:
        sys.exit("These words cannot fill the grid." if status is mddc.Status.UNSATISFIABLE else "Time ran out.")
    console = Console(highlight=False)
    for row in rows:
        console.print(
            Text.assemble(*("   " if cell == "#" else (f" {cell.upper()} ", "black on white") for cell in row))
        )
    entries = ("".join(rows[i][j] for i, j in slot) for slot in slots(grid))
    console.print(f"\nFrom {len(words):,} words: {', '.join(entries)}")


if __name__ == "__main__":
    main()
