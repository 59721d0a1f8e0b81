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
        result = getattr(ufunc, method)(*map(numpy.asarray, inputs), **options)
        return result.view(Array) if isinstance(result, numpy.ndarray) and result.dtype == object else result

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return arrange, (list(self.flat), self.shape)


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
