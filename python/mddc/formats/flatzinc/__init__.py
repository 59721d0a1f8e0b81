"""FlatZinc, the language that MiniZinc compiles to, as calls on a `Model`.

`syntax` cuts the text into statements, and `program` resolves them into `items`. `aliases` and `bounds` settle which
variables there are and their domains. `reading` declares them and posts what `builtins` and `relations` make of
each constraint. `search` reads the annotations of the solve item.
"""

from .reading import FlatZinc, read_flatzinc

__all__ = ["FlatZinc", "read_flatzinc"]
