"""One run of mddc: `python -m benches.suites.bounds.solve WAY PROBLEM SECONDS SEED`."""

import json
import sys
import time
from pathlib import Path

import mddc
from benches.suites.bounds import ways


def main(way: str, file: str, seconds: str, seed: str) -> None:
    started, told = time.monotonic(), [None, None]
    model, read = getattr(ways, way)(json.loads(Path(file).read_text()))

    def tell(state: mddc.Progress | mddc.Result) -> None:
        if [state.objective, state.bound] != told or isinstance(state, mddc.Result):
            told[:] = state.objective, state.bound
            print(json.dumps([time.monotonic() - started, *told]))

    left = max(started + float(seconds) - time.monotonic(), 0)
    result = model.solve(time_limit=left, seed=int(seed), on_progress=tell)
    tell(result)
    print(json.dumps(read(result) if result else None))


if __name__ == "__main__":
    main(*sys.argv[1:])
