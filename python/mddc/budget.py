"""Limits on size and time, which every long operation obeys."""

import gc
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from .errors import InputError, LimitError, StoppedError

T = TypeVar("T")

DEFAULTS = {
    "edges": 50_000_000,
    "values": 10_000_000,
    "variables": 5_000_000,
    "bytes": 1 << 30,
    "nesting": 10_000,
    "repeats": 1_000_000,
}

_limits: ContextVar[dict[str, int]] = ContextVar("mddc limits", default=DEFAULTS)
_deadline: ContextVar[float | None] = ContextVar("mddc deadline", default=None)


class Budget(NamedTuple):
    """What one call into the core may spend."""

    edges: int
    values: int
    seconds: float | None


@contextmanager
def limits(**changes: int) -> Iterator[None]:
    """Changes size limits inside a `with` block, for this thread or task.

    The names are `edges`, `values`, `variables`, `bytes`, `nesting` and `repeats`.
    """
    for name, value in changes.items():
        if name not in DEFAULTS:
            raise InputError(f"there is no limit {name!r}; the limits are {', '.join(DEFAULTS)}")
        if not isinstance(value, int) or not 0 < value < 1 << 63:
            raise InputError(f"the limit {name!r} must be a positive 64-bit integer, not {value!r}")
    token = _limits.set(_limits.get() | changes)
    try:
        yield
    finally:
        _limits.reset(token)


def limit(name: str) -> int:
    """The limit now in force."""
    return _limits.get()[name]


def attempt(edges: int, work: Callable[[], T]) -> T | None:
    """The result of `work`; or None if it needs more than so many edges, or meets another limit on size."""
    try:
        with limits(edges=max(min(edges, limit("edges")), 1)):
            return work()
    except StoppedError:
        raise
    except LimitError:
        return None


def require(name: str, amount: int, what: str) -> None:
    """Raises LimitError if `amount` is over the limit `name`. `what` names the thing that needs so much."""
    if amount > limit(name):
        raise over_limit(name, what)


def over_limit(name: str, what: str) -> LimitError:
    return LimitError(
        f"{what} is over the limit on {name} ({limit(name):,}); raise it with mddc.limits({name}=...) or --max-{name}"
    )


@contextmanager
def until(moment: float | None) -> Iterator[None]:
    """Stops the work inside the block at `moment` on the monotonic clock, or at an earlier deadline."""
    token = _deadline.set(min((t for t in (moment, _deadline.get()) if t is not None), default=None))
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float | None:
    """The time to the deadline, if there is one."""
    moment = _deadline.get()
    return None if moment is None else max(moment - time.monotonic(), 0.0)


def check_time() -> None:
    """Raises StoppedError once the deadline has passed. Long loops in Python call this."""
    moment = _deadline.get()
    if moment is not None and time.monotonic() >= moment:
        raise StoppedError("the time limit was reached")


def in_time(items: Iterable[T]) -> Iterator[T]:
    """The items, with `check_time` before each if there is a deadline."""

    def checked() -> Iterator[T]:
        for item in items:
            check_time()
            yield item

    return iter(items) if _deadline.get() is None else checked()


@contextmanager
def long_lived() -> Iterator[None]:
    """For making many objects that all stay. The cycle collector would walk them again and again, in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > 100_000 and not gc.get_freeze_count():
            # This makes them all old, without the two collections that would otherwise do so.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def budget() -> Budget:
    """The limits in force, as the core takes them."""
    return Budget(limit("edges"), limit("values"), seconds_left())
