"""The benchmark harness: `python -m benches --help`, from the root of the repository."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / ".bench"


class BenchError(Exception):
    """A fault that the user can mend, shown as a message without a traceback."""
