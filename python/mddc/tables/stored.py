"""The `.mdd` format, which pickles use too. docs/formats.md describes it."""

import json
import struct
import zlib
from typing import Any

from .. import _core
from ..budget import budget
from ..errors import InputError, UnsupportedError
from ..values import Domain, as_domains

MAGIC = b"\x89MDD\r\n\x1a\n"
VERSION = 1

_HEAD = struct.Struct("<8sHQ")
_CHECKSUM = struct.Struct("<I")

Parts = tuple[_core.Diagram, tuple[Domain, ...], tuple[str, ...] | None]


def encode(core: _core.Diagram, domains: tuple[Domain, ...], names: tuple[str, ...] | None) -> bytes:
    """A diagram, its domains and its names as the content of a file."""
    # A range equals the list of its values as a domain, but each is to come back as it was given.
    keys = [(domain, isinstance(domain.values, range)) for domain in domains]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    described = [_describe(domain) for domain, _ in numbers]
    fields = {"domains": described, "columns": [numbers[key] for key in keys], "names": names}
    header = json.dumps(fields, separators=(",", ":")).encode()
    content = _HEAD.pack(MAGIC, VERSION, len(header)) + header + core.encode()
    return content + _CHECKSUM.pack(zlib.crc32(content))


def decode(data: bytes, source: str) -> Parts:
    """Checks and reads what `encode` wrote. `source` names it in errors."""
    if not data.startswith(MAGIC) or len(data) < _HEAD.size + _CHECKSUM.size:
        raise InputError(f"{source} is not a .mdd file, or is cut short")
    _, version, header_size = _HEAD.unpack_from(data)
    content = data[: -_CHECKSUM.size]
    if _CHECKSUM.pack(zlib.crc32(content)) != data[-_CHECKSUM.size :]:
        raise InputError(f"{source} is damaged: its checksum does not match")
    if version != VERSION:
        raise UnsupportedError(f"{source} has format version {version}; this mddc reads version {VERSION}")
    body = _HEAD.size + header_size
    try:
        domains, names = _read_header(json.loads(content[_HEAD.size : body]))
        core = _core.Diagram.decode(content[body:], budget())
        _check(core, domains, names)
    except InputError as error:
        raise InputError(f"{source} is not a valid .mdd file: {error}") from None
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(f"{source} is not a valid .mdd file: its header is malformed ({error})") from None
    return core, domains, names


def _describe(domain: Domain) -> dict[str, list[Any]]:
    values = domain.values
    return {"range": [values.start, values.stop, values.step]} if isinstance(values, range) else {"values": [*values]}


def _read_header(fields: Any) -> tuple[tuple[Domain, ...], tuple[str, ...] | None]:
    described, columns, names = fields["domains"], fields["columns"], fields["names"]
    if not (isinstance(described, list) and isinstance(columns, list) and isinstance(names, list | None)):
        raise InputError("its domains, columns and names are not lists")
    distinct = as_domains(range(*item["range"]) if "range" in item else item["values"] for item in described)
    # Mending a domain, such as by dropping a repeated label, would change what the edges mean.
    if list(map(_describe, distinct)) != described:
        raise InputError("a domain is not a range or a list of distinct values in order")
    if not set(columns) <= set(range(len(distinct))):
        raise InputError("a column refers to no domain")
    return tuple(distinct[number] for number in columns), None if names is None else tuple(names)


def _check(core: _core.Diagram, domains: tuple[Domain, ...], names: tuple[str, ...] | None) -> None:
    if core.arity != len(domains):
        raise InputError(f"it has {core.arity} layers and {len(domains)} domains")
    if names is not None and not (set(map(type, names)) <= {str} and len(set(names)) == len(names) == core.arity):
        raise InputError("its names are not one distinct string a column")
    if core.relabel([domain.codes for domain in domains], budget()) != core:
        raise InputError("an edge has a value outside its domain")
