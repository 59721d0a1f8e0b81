"""Bytes in and out: reading files that may be compressed, and writing files that survive a crash."""

import importlib
import io
import os
import re
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

from ..budget import check_time, require
from ..errors import InputError
from ..values import show

StrPath = str | os.PathLike[str]

_BLOCK = 1 << 20

# The module that unpacks a stream, by how the stream starts. Old .lzma files have no magic number, but
# their header ends in a 64-bit size, unknown (all ones) or small, that no text has in that place.
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "lzma": rb"\xfd7zXZ\0|\x5d\0\0|[\0-\xe0]\0...(\xff{8}|....\0{5})",
}


def read_bytes(path: StrPath) -> bytes:
    """The content of a file, unpacked if it is gzip, bzip2, xz or lzma, whatever its suffix.

    Raises InputError if it cannot be read or is damaged, and LimitError past the limit on `bytes`.
    """
    try:
        with Path(path).open("rb") as stream:
            data = _drain(stream, str(path))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {_reason(error)}") from error
    for module, signature in _SIGNATURES.items() if not _is_text(data[:16]) else ():
        if re.match(signature, data, re.DOTALL):
            return _unpack(data, module, path)
    return data


def _is_text(start: bytes) -> bool:
    """A glance that spares most files the compiling of the signatures."""
    return start.isascii() and b"\0" not in start and not start.startswith(b"BZh")


def write_atomically(path: StrPath, data: bytes | Iterable[bytes]) -> None:
    """Writes a file so that it has all its old content or all the new, whenever the process dies.

    An existing file keeps its permissions, and a symbolic link stays a link.
    """
    blocks = [data] if isinstance(data, bytes) else data
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A pipe or a device must be written to, not replaced.
            with Path(path).open("wb") as stream:
                stream.writelines(blocks)
        else:
            _replace(Path(os.path.realpath(path)), blocks)
    except OSError as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from error


def _unpack(data: bytes, module: str, path: StrPath) -> bytes:
    import lzma
    import zlib

    try:
        with importlib.import_module(module).open(io.BytesIO(data)) as stream:
            return _drain(stream, f"the unpacked content of {path}")
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"cannot unpack {path}: the {module} stream is damaged ({error})") from error


def _drain(stream: BinaryIO, what: str) -> bytes:
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        check_time()
        require("bytes", content.tell() + len(block), what)
        content.write(block)
    return content.getvalue()


def _replace(target: Path, blocks: Iterable[bytes]) -> None:
    # Not tempfile, whose files are private to their owner whatever the umask says.
    draft = target.with_name(f".mddc-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            stream.writelines(blocks)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def as_path(path: Any) -> Path:
    try:
        if b"\0" not in os.fsencode(path):
            return Path(os.fsdecode(path))
    except (TypeError, UnicodeError):
        pass
    raise InputError(f"{show(path)} is not a path")
