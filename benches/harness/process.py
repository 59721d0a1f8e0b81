"""Runs one process under a time cap, and measures its wall time and peak memory.

Linux hands a parent's resident size down to the `ru_maxrss` of its child, so a harness that has held
a large table would inflate every figure. GNU time is small, and stands in between.
"""

import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benches import ROOT
from benches.harness import install


@dataclass(frozen=True)
class Process:
    exit_status: int
    stdout: str
    stderr: str
    seconds: float
    peak_mb: float
    killed: bool

    @property
    def complaint(self) -> str:
        """The exit status and the last thing that the process said."""
        last = (self.stderr.strip() or self.stdout.strip()).rpartition("\n")[2]
        return f"exit status {self.exit_status}: {last[:200]}"


def measure(command: Sequence[object], cap: float) -> Process:
    """Runs `command` from the root of the repository, and kills it after `cap` seconds."""
    with tempfile.NamedTemporaryFile("r") as usage:
        meter = [install.gnu_time(), "--quiet", "--format=%M", f"--output={usage.name}"]
        # In the foreground, Ctrl-C reaches the solver too.
        guard = ["timeout", "--foreground", "--signal=KILL", cap]
        start = time.perf_counter()
        done = subprocess.run(
            [str(word) for word in (*meter, *guard, *command)],
            cwd=ROOT,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        seconds = time.perf_counter() - start
        peak_mb = int(Path(usage.name).read_text()) / 1024
    killed = done.returncode != 0 and seconds >= cap
    return Process(done.returncode, done.stdout, done.stderr, seconds, peak_mb, killed)
