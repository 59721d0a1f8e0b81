"""When the system has no more memory to give, the core raises an error and Python lives on."""

import subprocess
import sys

import pytest

PROGRAM = """
import re, resource, mddc
from mddc import MDD, Model
model = Model()
{prepare}
used = int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1]) << 10
resource.setrlimit(resource.RLIMIT_AS, (used + ({megabytes} << 20),) * 2)
try:
    {work}
except MemoryError:
    print("refused")
print(MDD.linear([range(2)] * 3, [1, 1, 1], 1, 1).count())
"""
MANY_ROWS = "import numpy; rows = numpy.random.default_rng(0).integers(0, 99, (700_000, 8))"
# Each decision raises the bounds of all the variables that follow.
DEEP_TRAIL = "x = model.vars(4000, range(10**7)); model.add(mddc.cumulative(x, 2, 1, 1))"
JOBS = {
    "diagram": ("", "MDD.linear([range(1000)] * 6, [1, 997, 99991, 7, 1234567, 31], 6 * 10**8, 6 * 10**8 + 500)"),
    "rows": (MANY_ROWS, "MDD.from_rows(rows)"),
    "domains": ("x = model.vars(2000, range(10**6))", "model.state()"),
    "trail": (DEEP_TRAIL, "model.solve(search='lex')"),
    "trails of threads": (DEEP_TRAIL, "model.solve(search='lex', workers=3)"),
    "copies for threads": (f"{DEEP_TRAIL}; model.minimize(x[-1] - x[0])", "model.solve(workers=4)"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a limit on the address space")
@pytest.mark.parametrize(("prepare", "work"), JOBS.values(), ids=list(JOBS))
def test_running_out_of_memory_is_an_error(prepare, work):
    # Three threads get room to start in, and four do not.
    program = PROGRAM.format(prepare=prepare, work=work, megabytes=260 if "workers=3" in work else 100)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["refused", "3"], done.stderr
