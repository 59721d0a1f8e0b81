"""From a page to its tables, where empty rows and columns divide it into several."""

from collections.abc import Iterator
from itertools import groupby

from ...budget import check_time
from .cells import PADDING
from .grid import Page, Place, Reading, Row
from .layout import filled

Block = dict[int, Row]
"""Rows by number."""


def split_page(page: Page, reading: Reading) -> Iterator[Page]:
    """Each block is named by its title, if it has one. A block of one row is a title or a note."""
    place, title, count = page.place, "", 0
    for block in _cut(dict(enumerate(page.rows, page.first)), page):
        first, *rest = [number for number in block if number not in page.skipped]
        texts = list(filled(block[first]).values())
        if not rest:
            reading.leave_out(f"{place.source}, row {first}", "a title or a note")
            title = texts[0] if len(texts) == 1 else ""
            continue
        if len(texts) == 1 and any(len(filled(block[number])) > 1 for number in rest):
            title = texts[0]
        count += 1
        numbered = f"{place.name} ({count})"
        own = Place(title or numbered, place.source, (numbered, place.name, *place.aliases))
        reading.meet("TABLE", own.name, numbered)
        title = ""
        if own.is_in(reading.settings.skip):
            reading.leave_out(f"{place.source}, the table from row {first}", "not asked for")
        else:
            yield Page(own, list(block.values()), page.skipped, min(block))


def _cut(whole: Block, page: Page) -> Iterator[Block]:
    """Cuts at empty rows, then each band at empty columns, and so on until no cut is left."""
    stack = [whole]
    while stack:
        check_time()
        block = stack.pop()
        runs = groupby(block, lambda n: n in page.skipped or bool("".join(block[n]).strip(PADDING)))  # noqa: B023
        bands = [{number: block[number] for number in numbers} for is_used, numbers in runs if is_used]
        if len(bands) != 1:
            stack += reversed(bands)
            continue
        [band] = bands
        used = sorted({i for row in band.values() for i in filled(row)})
        starts = [i for i, before in zip(used, [-2, *used], strict=False) if i > before + 1]
        if len(starts) == 1:
            yield band
        elif starts:
            ends = [start - 1 for start in starts[1:]] + [used[-1] + 1]
            sides = zip(reversed(starts), reversed(ends), strict=True)
            stack += [{n: [""] * start + list(row[start:end]) for n, row in band.items()} for start, end in sides]
