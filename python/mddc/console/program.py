"""The flags for limits on size, and how a program under them ends."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable

from ..budget import DEFAULTS, limits
from ..errors import Error, InputWarning
from .terminal import complain


def add_limit_flags(parser: argparse.ArgumentParser, read: Callable[[str], int] = int) -> None:
    group = parser.add_argument_group("limits on size")
    for name, default in DEFAULTS.items():
        group.add_argument(f"--max-{name}", type=read, metavar="N", help=f"({default:,})")


def run_program(body: Callable[[], int | None], flags: argparse.Namespace) -> int:
    """Runs `body` under the limits in `flags`, and gives the exit status. A warning or an error is one line."""
    warnings.showwarning = lambda message, *_, **__: complain("warning", message)
    changes = {name: value for name in DEFAULTS if (value := getattr(flags, f"max_{name}", None)) is not None}
    if sys.stdout is None:
        complain("error", "standard output is closed")
        return 2
    try:
        with limits(**changes), warnings.catch_warnings():
            if getattr(flags, "strict", False):
                warnings.simplefilter("error", InputWarning)
            status = body()
        sys.stdout.flush()
    except MemoryError:
        complain("error", "there is not enough memory")
        return 2
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (Error, InputWarning, OSError) as error:
        complain("error", error)
        return 2
    return status or 0
