"""Compares two random models a seed with brute force: `python -m tests.bounds COUNT [FIRST_SEED]`."""

import sys

from tests.bounds.models import check, check_any_model
from tests.bounds.settings import relaxation_alone

count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
for seed in range(first, first + count):
    with relaxation_alone(seed):
        try:
            check(seed)
            check_any_model(seed)
        except BaseException as error:
            error.add_note(f"with seed {seed}")
            raise
print(f"{2 * count:,} models agree with brute force")
