"""The `mddc` command. `arguments` parses; `solve`, `catalogue` and `info` hold the commands."""

import atexit
import gc
import signal
import sys
from collections.abc import Sequence
from types import FrameType

from ..console.program import run_program
from .arguments import make_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command, and gives the exit status: 0 for any answer, 2 for bad input or a limit, 130 for Ctrl-C."""
    arguments = make_parser(sys.argv[1:] if argv is None else argv).parse_args(argv)
    # Counts can have more digits than Python prints by default.
    sys.set_int_max_str_digits(0)
    # A model is millions of objects that live to the end, and a full collection would walk them all in vain.
    gc.set_threshold(50_000, 10, 1000)
    # So would the collections with which Python ends.
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, _interrupt)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return run_program(lambda: arguments.command(arguments), arguments)
    except KeyboardInterrupt:
        return 130


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt
