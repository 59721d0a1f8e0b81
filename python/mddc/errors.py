"""The exceptions that mddc raises."""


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


def located(error: Error, source: str, line: int) -> Error:
    """The same error, with its place in front."""
    return type(error)(f"{source}, line {line}: {error}")
