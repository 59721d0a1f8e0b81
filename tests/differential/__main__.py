"""The command. It prints each disagreement with the way to repeat it, and then exits with status 1."""

import argparse
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from . import compare, learning, structured
from .crowded import crowded
from .generate import generate

# One model in so many is a larger one, for CP-SAT. It is prime, so that those too meet every setting.
CPSAT_SHARE = 23


def judge(seed, learns=False, configures=False):
    """The verdict on one seed, and the fault if there is one."""
    try:
        if configures:
            structured.check_configurator(seed)
            return "agree with brute force", None
        if seed % CPSAT_SHARE == 0:
            spec = generate(seed, is_large=True) if seed % 2 else crowded(seed)
            (learning if learns else compare).with_cpsat(spec, seed)
            return "agree with CP-SAT", None
        if learns:
            learning.with_brute_force(seed)
        else:
            compare.with_brute_force(seed, disguise=seed % 5 == 0)
    except TimeoutError:
        return "left open by CP-SAT", None
    except Exception as error:
        return (
            "DISAGREE",
            f"--models 1 --seed {seed}{' --learning' * learns}: {type(error).__name__}: {str(error)[:300]}",
        )
    return "agree with brute force", None


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.differential", description="Compares mddc with two judges.")
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first model; the others follow")
    parser.add_argument("--configure", action="store_true", help="judge counts, options and cheapest costs instead")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--learning", action="store_true", help="force learning on, and check cores and conflicts")
    arguments, started, verdicts = parser.parse_args(), time.monotonic(), Counter()
    seeds = range(arguments.seed, arguments.seed + arguments.models)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        judging = partial(judge, learns=arguments.learning, configures=arguments.configure)
        for verdict, fault in pool.map(judging, seeds, chunksize=100):
            verdicts[verdict] += 1
            if fault:
                print(fault, flush=True)
    summary = ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.most_common())
    print(f"{summary}, in {time.monotonic() - started:.0f} s")
    return int("DISAGREE" in verdicts)


if __name__ == "__main__":
    sys.exit(main())
