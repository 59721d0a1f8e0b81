"""The values of `--hint`."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model import Model
from ..tables.files import read_bytes
from .inputs import read_choice


def read_hints(model: Model, texts: list[str]) -> dict[Any, Any]:
    """Each text is NAME=VALUE, or a JSON file: what `solve --json` printed, or an object of names and values."""
    hint: dict[Any, Any] = {}
    for text in texts:
        if "=" not in text or Path(text).is_file():
            hint |= {name: _typed(model, name, value) for name, value in _read_file(text).items()}
            continue
        try:
            hint.update([read_choice(model, text)])
        except InputError:
            # The value of a hint may be wrong, but not its name.
            if text.partition("=")[0].strip() not in model:
                raise
    return hint


def _typed(model: Model, name: str, value: Any) -> Any:
    """A number or a Boolean may be in quotes, as the web page's API gives them."""
    if isinstance(value, str) and name in model:
        with suppress(InputError):
            return read_choice(model, f"{name}={value}")[1]
    return value


def _read_file(path: str) -> dict[str, Any]:
    try:
        content = json.loads(read_bytes(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"the hint {path} is not JSON: {error}") from None
    if isinstance(content, dict) and {"status", "solution", "stats"} <= content.keys():
        content = content["solution"] or {}
    if not isinstance(content, dict):
        raise InputError(f"the hint {path} must hold an object of names and values")
    return content
