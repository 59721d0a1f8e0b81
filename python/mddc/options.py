"""The options of `solve`, `solutions` and `count`."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .errors import InputError
from .expressions.expression import flatten, members
from .result import Progress, Result
from .values import as_function, as_integer, is_boolean, show

SEARCHES = ("auto", "lex")
PROPAGATORS = ("auto", "mddc", "compact-table", "revise")
QUEUES = ("auto", "python")
MOST_WORKERS = 1024

VARIABLE_ORDERS = ("input_order", "first_fail", "anti_first_fail", "smallest", "largest", "dom_w_deg")
VALUE_ORDERS = ("min", "max", "median", "random", "split", "reverse_split")


class Branching:
    """One part of a search order of one's own, for `search=`. The choices have MiniZinc's names and meanings."""

    def __init__(self, variables: Any, choose: str = "input_order", value: str = "min") -> None:
        self.choose, self.value = (
            _one_of("choose", choose, VARIABLE_ORDERS),
            _one_of("value", value, VALUE_ORDERS),
        )
        self.variables = tuple(members(variables, "a branching's list" if self.choose == "input_order" else None))


class Options(NamedTuple):
    time_limit: float | None = None
    fail_limit: int | None = None
    seed: int = 0
    search: Any = "auto"
    propagator: str = "auto"
    cache: bool = True
    queue: str = "auto"
    relaxation: Any = "auto"
    gap: float = 0.0
    hint: Any = None
    workers: int = 1
    executor: Any = None
    on_progress: Callable[[Progress], object] | None = None
    learning: Any = "auto"
    assumptions: Any = None
    presolve: Any = "auto"

    @property
    def presolves(self) -> bool:
        return self.search != "lex" if self.presolve == "auto" else bool(self.presolve)


def _one_of(name: str, given: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(given, str) or given not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {show(given)}")
    return given


def _switch(name: str, given: Any) -> bool | str:
    if is_boolean(given):
        return bool(given)
    if not isinstance(given, str) or given != "auto":
        raise InputError(f"{name} must be True, False or 'auto', not {show(given)}")
    return given


def read_options(given: dict[str, Any]) -> Options:
    """Checks keyword arguments. None stands for the default."""
    for name in given:
        if name not in Options._fields:
            raise InputError(f"there is no option {name!r}; the options are {', '.join(Options._fields)}")
    options = Options(**{name: value for name, value in given.items() if value is not None})
    seconds, failures, search = options.time_limit, options.fail_limit, options.search
    if seconds is not None and not (isinstance(seconds, numbers.Real) and seconds >= 0):
        raise InputError(f"time_limit must be a number of seconds, 0 or more, not {show(seconds)}")
    if not isinstance(search, str):
        search = list(flatten(search))
    if isinstance(search, str) or not all(isinstance(part, Branching) for part in search):
        _one_of("search, if it is not a list of Branching,", options.search, SEARCHES)
    if as_integer(options.workers, "workers", least=1) > MOST_WORKERS:
        raise InputError(f"workers must be at most {MOST_WORKERS}, not {show(options.workers)}")
    if options.executor is not None and not hasattr(options.executor, "submit"):
        raise InputError(
            f"executor must be a Dask Client or a concurrent.futures.Executor, not {show(options.executor)}"
        )
    if not (isinstance(options.gap, numbers.Real) and options.gap >= 0) or is_boolean(options.gap):
        raise InputError(f"gap must be a number, 0 or more, such as 0.01 for 1%, not {show(options.gap)}")
    hint = (options.hint.solution or {}) if isinstance(options.hint, Result) else options.hint
    if hint is not None and not isinstance(hint, Mapping):
        raise InputError(f"hint must map variables or names to values, as a Solution does, not be {show(hint)}")
    if options.on_progress is not None:
        as_function(options.on_progress, "on_progress")
    if not isinstance(options.cache, numbers.Integral) and not is_boolean(options.cache):
        raise InputError(f"cache must be True or False, not {show(options.cache)}")
    return options._replace(
        learning=_switch("learning", options.learning),
        assumptions=None if options.assumptions is None else list(flatten(options.assumptions)),
        time_limit=None if seconds is None or seconds == math.inf else float(min(seconds, 1e9)),
        fail_limit=None if failures is None else min(as_integer(failures, "fail_limit", least=0), 1 << 63),
        seed=as_integer(options.seed, "seed") % (1 << 64),
        search=search,
        propagator=_one_of("propagator", options.propagator, PROPAGATORS),
        cache=bool(options.cache),
        queue=_one_of("queue", options.queue, QUEUES),
        presolve=_switch("presolve", options.presolve),
        relaxation=_switch("relaxation", options.relaxation),
        hint=hint,
        workers=int(options.workers),
    )
