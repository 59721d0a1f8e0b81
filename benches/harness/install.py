"""Finds each peer, and installs it on first use: from PyPI into `.bench/venv`, or from Debian."""

import compileall
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import mddc
from benches import ROOT, WORK, BenchError

_VENV = WORK / "venv"
_PYTHON = _VENV / "bin" / "python"
# The solvers are pinned, since the harness reads their logs and relies on their flags.
_REQUIREMENTS = {
    "pycsp3": "pycsp3~=2.6.1",
    "cosoco": "cosoco~=2.6.1",
    "ortools": "ortools~=9.15.0",
    "d4solver": "d4solver~=1.0.0",
    "pyganak": "pyganak~=2.9.0",
    "matplotlib": "matplotlib>=3.8",
}


def python_with(package: str) -> Path:
    """The peers' own interpreter, with `package` installed."""
    if not _in_venv(f"{package}-*.dist-info"):
        print(f"Installing {package} into {_VENV}", file=sys.stderr)
        if not _PYTHON.exists():
            _call(sys.executable, "-m", "venv", _VENV)
        _call(_PYTHON, "-m", "pip", "install", "--disable-pip-version-check", _REQUIREMENTS[package])
    return _PYTHON


@cache
def ace_jar() -> Path:
    """ACE, which holds the official XCSP3 checker too."""
    python_with("pycsp3")
    return _in_venv("pycsp3/solvers/ace/ACE-*.jar")[0]


@cache
def cosoco() -> Path:
    """The executable itself: the command of the same name would add a start of Python."""
    python_with("cosoco")
    return _in_venv("cosoco_bin/cosoco")[0]


@cache
def gecode() -> Path:
    """The driver in `peers/gecode.cpp`, compiled."""
    source, binary = ROOT / "benches" / "peers" / "gecode.cpp", WORK / "gecode"
    if not binary.exists() or binary.stat().st_mtime < source.stat().st_mtime:
        _debian_file("/usr/include/gecode/int.hh", "libgecode-dev")
        compiler = _debian_command("g++", "g++")
        print("Compiling the Gecode driver", file=sys.stderr)
        WORK.mkdir(exist_ok=True)
        libraries = [f"-lgecode{name}" for name in ("search", "int", "kernel", "support")]
        _call(compiler, "-std=c++17", "-O3", "-DNDEBUG", source, "-o", binary, *libraries, "-pthread")
    return binary


def bytecode(*folders: Path) -> None:
    """Compiles our package, and any others, as pip does. A checkout may otherwise be compiled anew in each run."""
    for folder in (Path(mddc.__file__).parent, *folders):
        compileall.compile_dir(folder, quiet=1)


def java() -> str:
    return _debian_command("java", "default-jre-headless")


def gnu_time() -> str:
    return _debian_command("time", "time")


def word_list() -> Path:
    return _debian_file("/usr/share/dict/american-english", "wamerican")


def versions() -> list[str]:
    """The installed PyPI packages, as `name-version`."""
    return [found.stem for package in _REQUIREMENTS for found in _in_venv(f"{package}-*.dist-info")]


def _in_venv(pattern: str) -> list[Path]:
    return sorted(_VENV.glob(f"lib/python*/site-packages/{pattern}"))


def _debian_command(name: str, package: str) -> str:
    if not shutil.which(name):
        _apt_install(package)
    return name


def _debian_file(path: str, package: str) -> Path:
    if not Path(path).exists():
        _apt_install(package)
    return Path(path)


def _apt_install(package: str) -> None:
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        raise BenchError(f"{package} is missing; on Debian or Ubuntu, run: sudo apt-get install {package}")
    print(f"Installing {package}", file=sys.stderr)
    _call("apt-get", "update")
    _call("env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "install", "--yes", package)


def _call(*command: object) -> None:
    words = [str(word) for word in command]
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode != 0:
        raise BenchError(f"`{' '.join(words)}` failed:\n{done.stderr.strip() or done.stdout.strip()}")
