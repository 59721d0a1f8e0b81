"""A problem made of tables and automata, as the generators make it and the peers' drivers take it."""

import bz2
import gzip
import lzma
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benches import BenchError

DECOMPRESSORS = {".xz": lzma.open, ".lzma": lzma.open, ".gz": gzip.open, ".bz2": bz2.open}


@dataclass
class Table:
    rows: np.ndarray
    allowed: bool = True


@dataclass
class Automaton:
    """Deterministic, with `(source, value, target)` transitions from state 0. A diagram is `layered`."""

    transitions: list[tuple[int, int, int]]
    finals: list[int]
    layered: bool = False


@dataclass
class Group:
    """A relation, and the lists of variable numbers on which it holds."""

    relation: Table | Automaton
    scopes: list[list[int]]


@dataclass
class Instance:
    domains: list[list[int]]
    groups: list[Group]


def short_name(path: Path) -> str:
    name = path.stem if path.suffix in DECOMPRESSORS else path.name
    return name.removesuffix(".xml").removesuffix(".dimacs")


@contextmanager
def plain_copy(path: Path, suffix: str = ".xml") -> Iterator[Path]:
    """An uncompressed copy of a file, alone in a scratch folder, for all solvers to read."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"{short_name(path)}{suffix}")
        try:
            with DECOMPRESSORS.get(path.suffix, open)(path, "rb") as source, copy.open("wb") as target:
                shutil.copyfileobj(source, target)
        except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
            raise BenchError(f"cannot read {path}: {error}") from error
        yield copy
