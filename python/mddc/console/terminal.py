"""Messages and progress, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..budget import check_time
from ..result import Progress

# A quick run shows nothing, and does not pay for importing Rich.
_QUIET_SECONDS = 0.5
_SHORT_BITS = 10_000


def printable(item: object) -> str:
    """Text in which a label cannot act as a terminal's control sequence."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(item))


def digits(count: int) -> str:
    """A count in decimal. Before Python 3.12 `str` takes quadratic time, which for a huge count is minutes."""
    if count.bit_length() <= _SHORT_BITS:
        return str(count)
    from decimal import MAX_EMAX, MAX_PREC, Decimal, localcontext

    def convert(number: int) -> Decimal:
        if number.bit_length() <= _SHORT_BITS:
            return Decimal(number)
        check_time()
        half = number.bit_length() // 2
        return convert(number >> half) * Decimal(2) ** half + convert(number & ((1 << half) - 1))

    with localcontext(prec=MAX_PREC, Emax=MAX_EMAX):
        return str(convert(count))


def complain(kind: str, message: object) -> None:
    print(f"mddc: {kind}: {printable(message)}", file=sys.stderr)


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    """Gives a function that shows progress on one line, if standard error is a terminal."""
    status: Any = None

    def show(progress: Progress) -> None:
        nonlocal status
        stats = progress.stats
        if stats.search_seconds < _QUIET_SECONDS or not is_terminal:
            return
        if status is None:
            from rich.console import Console
            from rich.live import Live
            from rich.spinner import Spinner

            status = Spinner("dots")
            shares_screen = sys.stdout.isatty()
            stack.enter_context(
                Live(status, console=Console(stderr=True), transient=True, redirect_stdout=shares_screen)
            )
        best = "" if progress.objective is None else f"  best {progress.objective}"
        best += "" if progress.bound is None else f"  bound {progress.bound}"
        best += "" if progress.gap is None else f"  gap {progress.gap:.2%}"
        work = f"{stats.search_seconds:.0f} s  {stats.nodes:,} nodes  {stats.failures:,} failures"
        status.update(text=f"{work}  {progress.solutions:,} solutions{best}")

    is_terminal = sys.stderr.isatty()
    with ExitStack() as stack:
        yield show
