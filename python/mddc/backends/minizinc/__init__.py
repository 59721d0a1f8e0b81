"""mddc as a MiniZinc solver.

`configuration` tells MiniZinc where we are, `library/` which constraints we take whole, and `executable` is what
MiniZinc then runs on the FlatZinc. `protocol` prints the answers.
"""

from .configuration import solver_path

__all__ = ["solver_path"]
