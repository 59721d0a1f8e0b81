"""`python -m mddc.backends.minizinc model.fzn`: the solver that MiniZinc runs."""

import sys

from .executable import main

if __name__ == "__main__":
    sys.exit(main())
