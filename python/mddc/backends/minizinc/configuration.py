"""The folder in which MiniZinc finds us.

A solver configuration must name an executable. A wheel cannot carry one: it does not know which interpreter will
run it, may lose the permission to execute, and may be installed read-only. So a launcher and the finished
configuration are written to the user's cache, in a folder of their own for each install.
"""

import hashlib
import json
import os
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..._core import VERSION
from ...budget import DEFAULTS
from ...errors import InputError
from ...tables.files import write_atomically

_HERE = Path(__file__).resolve().parent


def solver_path() -> Path:
    """The folder to put on MZN_SOLVER_PATH. It is made, or brought up to date, if need be."""
    install = hashlib.sha256(os.fsencode(f"{sys.executable}\0{_HERE}")).hexdigest()[:16]
    faults = []
    for home in _homes():
        try:
            _make_private(home)
            return _fill(home / f"minizinc-{install}")
        except (OSError, InputError) as error:
            faults.append(str(error))
    raise InputError(f"cannot write the solver configuration ({'; '.join(faults)}); set XDG_CACHE_HOME to a folder")


def _homes() -> Iterator[Path]:
    if cache := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        yield Path(cache).absolute() / "mddc"
    elif (cache := os.path.expanduser("~/.cache")) != "~/.cache":  # noqa: PTH111 (Path raises if there is no home)
        yield Path(cache, "mddc")
    yield Path(tempfile.gettempdir(), f"mddc-{os.getuid()}" if sys.platform != "win32" else "mddc")


def _make_private(home: Path) -> None:
    """MiniZinc will run what is in there, so it must not be another user's."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    if sys.platform != "win32" and {home.lstat().st_uid, home.stat().st_uid} != {os.getuid()}:
        raise InputError(f"{home} belongs to another user")


def _fill(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    name, script = _launcher()
    launcher = folder / name
    _update(launcher, os.fsencode(script))
    if not os.access(launcher, os.X_OK):
        launcher.chmod(0o755)
    if not os.access(launcher, os.X_OK):
        raise InputError(f"programs in {folder} cannot be run")
    settings = json.loads((_HERE / "mddc.msc.json").read_bytes()) | {
        "version": VERSION,
        "executable": str(launcher),
        "mznlib": str(_HERE / "library"),
        "extraFlags": [[f"--max-{key}", f"the limit on {key}", "int", str(value)] for key, value in DEFAULTS.items()],
    }
    _update(folder / "mddc.msc", os.fsencode(json.dumps(settings, indent=2, ensure_ascii=False)))
    return folder


def _launcher() -> tuple[str, str]:
    """The name and the text of a script that runs this install. -P keeps the model's folder off the import path."""
    root = _HERE.parents[2].as_posix()
    code = f"import sys; sys.path.append({root!a}); from {__package__}.executable import main; sys.exit(main())"
    if sys.platform == "win32":
        return "fzn-mddc.cmd", f'@"{sys.executable}" -P -c "{code}" %*\r\n'
    return "fzn-mddc", f'#!/bin/sh\nexec {shlex.join([sys.executable, "-P", "-c", code])} "$@"\n'


def _update(path: Path, content: bytes) -> None:
    if not path.is_file() or path.read_bytes() != content:
        write_atomically(path, content)
