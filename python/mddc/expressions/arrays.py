"""NumPy arrays of variables. Comparing one gives an array of constraints, where NumPy would ask for truth."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy

_COMPARISONS = {
    numpy.equal,
    numpy.not_equal,
    numpy.less,
    numpy.less_equal,
    numpy.greater,
    numpy.greater_equal,
}


class Array(numpy.ndarray[Any, Any]):
    """An array of expressions."""

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        if ufunc in _COMPARISONS:
            options["dtype"] = object
        if "out" in options:
            options["out"] = tuple(map(numpy.asarray, options["out"]))
        return _viewed(getattr(ufunc, method)(*map(numpy.asarray, inputs), **options))

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """`concatenate`, `stack`, `where` and their kin would give plain arrays, which do not compare."""
        return _viewed(super().__array_function__(func, types, args, kwargs))

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return arrange, (list(self.flat), self.shape)


def _viewed(result: Any) -> Any:
    if type(result) in (list, tuple):
        return type(result)(map(_viewed, result))
    return result.view(Array) if type(result) is numpy.ndarray and result.dtype == object else result


def arrange(items: Sequence[Any], shape: tuple[int, ...]) -> Array:
    """Expressions as an array. Pickles name this function, as `mddc.pickling.restore_array`."""
    return numpy.fromiter(items, dtype=object, count=len(items)).reshape(shape).view(Array)


arrange.__module__, arrange.__qualname__ = "mddc.pickling", "restore_array"


def elementwise(function: Callable[[Any], Any], array: Any) -> Array:
    """The array of what `function` makes of each item."""
    return arrange([function(item) for item in numpy.asarray(array).flat], array.shape)


def of_values(values: list[Any], shape: tuple[int, ...]) -> Any:
    """Values as an array of integers or Booleans, or else of objects."""
    return numpy.array(values, dtype=object if str in map(type, values) else None).reshape(shape)
