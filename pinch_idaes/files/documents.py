"""JSON and TOML documents: read with clear errors, written as strict JSON."""

import json
import math
import tomllib
from pathlib import Path
from typing import Any

from ..model.atomic import FilePath
from ..model.errors import InputError


def read_bytes(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_document(path: FilePath) -> dict[str, Any]:
    """The contents of a JSON or TOML file, told apart by its suffix."""
    raw = read_bytes(path)
    try:
        text = raw.decode(json.detect_encoding(raw))  # UTF-8, 16 or 32, with or without a byte-order mark
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    is_toml = Path(path).suffix.lower() == ".toml"
    try:
        document = tomllib.loads(text) if is_toml else json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid {'TOML' if is_toml else 'JSON'}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected an object with keys at the top, not a {type(document).__name__}")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key '{key}' stands twice in one object")
        found[key] = value
    return found


def to_json(document: Any, *, ascii_only: bool = False) -> str:
    """Strict JSON: NaN and the infinities become null."""
    return json.dumps(_finite(document), indent=2, ensure_ascii=ascii_only, allow_nan=False) + "\n"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
