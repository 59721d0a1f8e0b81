"""The exceptions that mddc raises, and its warning."""

import sys
import warnings
from types import FrameType

_PACKAGE = __file__.rpartition("errors.py")[0]


class Error(Exception):
    """The base of every error that mddc raises."""


class InputError(Error, ValueError):
    """The input is malformed. The message names the cause and the place."""


class UnsupportedError(Error):
    """The input is valid, but uses something that mddc does not implement."""


class LimitError(Error):
    """A limit on size, time or failures cut the work short. The message names the limit."""


class StoppedError(LimitError):
    """The time limit or the fail limit was reached. `solve` turns this into a status."""


class InputWarning(UserWarning):
    """The input was read, but probably does not say what its author meant. The message names the cause."""


def warn(message: str) -> None:
    """Issues an InputWarning, at the line of the user's program that called into mddc."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def located(error: Error, source: str, line: int) -> Error:
    """The same error, with its place in front."""
    return type(error)(f"{source}, line {line}: {error}")
