"""Real servers, each a process of its own on a free port of loopback."""

import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from mddc.tables.sheets import write_csv

EXAMPLES = Path(__file__).parents[2] / "examples"

NAMES = ["<b>name</b>", "__proto__", "=SUM(A1)&x=1"]
ROWS = [
    ("<img src=x onerror=document.title=1>", "=1+1", "a&b=c#d"),
    ("</script><script>document.title=1</script>", "@cmd|'/c calc'!A1", "100% + ü"),
    ("</script><script>document.title=1</script>", "-2+3", 'say "hi", twice'),
]


@pytest.fixture(scope="package")
def serve():
    """Starts `mddc serve` with these arguments, and gives its address."""
    for module in ("starlette", "uvicorn"):
        pytest.importorskip(module, reason="the web extra is not installed")
    with ExitStack() as stack:

        def serve(*arguments):
            command = [sys.executable, "-m", "mddc", "serve", "--port", "0", *map(str, arguments)]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
            stack.callback(process.terminate)
            return re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0]

        yield serve


@pytest.fixture(scope="package")
def campers(serve):
    return serve(EXAMPLES / "campers", "--allow-host", "shop.test")


@pytest.fixture(scope="package")
def awkward(serve, tmp_path_factory):
    """Labels full of markup and formulas, a warning that quotes one, and thousands of options."""
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "<i>a.csv").write_text("".join(write_csv(NAMES, ROWS)), encoding="utf-8")
    (folder / "b.csv").write_text("tag\n<u>x\n<U>x\n")
    (folder / "c.csv").write_text("size\n" + "".join(f"{n}\n" for n in range(500)))
    names = [f"part {n}" for n in range(2000)]
    (folder / "d.csv").write_text("".join(write_csv(names, [["in"] * 2000, ["out"] * 2000])))
    return serve(folder, "--title", "<h1>shop")
