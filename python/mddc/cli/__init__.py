"""The `mddc` command. `arguments` parses; `solve`, `catalogue` and `info` hold the commands."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from types import FrameType

from ..budget import DEFAULTS, limits
from ..errors import Error
from .arguments import make_parser
from .terminal import complain


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command, and gives the exit status: 0 for any answer, 2 for bad input or a limit, 130 for Ctrl-C."""
    arguments = make_parser().parse_args(argv)
    # Counts can have more digits than Python prints by default.
    sys.set_int_max_str_digits(0)
    # A model is millions of objects that live to the end, and a full collection would walk them all in vain.
    gc.set_threshold(50_000, 10, 1000)
    signal.signal(signal.SIGTERM, _interrupt)
    warnings.showwarning = lambda message, *_, **__: complain("warning", message)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    changes = {name: value for name in DEFAULTS if (value := getattr(arguments, f"max_{name}", None)) is not None}
    try:
        with limits(**changes):
            status: int = arguments.command(arguments)
        sys.stdout.flush()
    except Error as error:
        complain("error", error)
        return 2
    except MemoryError:
        complain("error", "there is not enough memory")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        complain("error", error)
        return 2
    return status


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt
