"""JSON and TOML documents: read with clear errors, written as strict JSON."""

import json
import math
import re
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from ..model.atomic import FilePath
from ..model.errors import InputError
from ..model.limits import ALWAYS, require_within_limit
from .schema import naming

_STEAM_UNITS = ("boilers", "turbines", "let_downs", "sales")
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")


def read_bytes(path: FilePath, content: str) -> bytes:
    """A whole file, within the limit on the bytes of such ``content``."""
    try:
        with open(path, "rb") as file, naming(path):
            raw = file.read(ALWAYS[f"bytes of {content}"] + 1)
            require_within_limit(f"bytes of {content}", len(raw))
            return raw
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_document(path: FilePath) -> dict[str, Any]:
    """The contents of a JSON or TOML file, told apart by its suffix."""
    language = "TOML" if Path(path).suffix.lower() == ".toml" else "JSON"
    raw = read_bytes(path, language)
    with naming(path):
        require_within_limit("lists and objects", raw.count(b"[") + raw.count(b"{"))
        document = _parsed(raw, language)
        _check_size(document)
        _check_nesting_and_text(document)
    return document


def _parsed(raw: bytes, language: str) -> dict[str, Any]:
    try:
        text = raw.decode(json.detect_encoding(raw))  # UTF-8, 16 or 32, with or without a byte-order mark
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    if not text.strip():
        raise InputError("the file is empty")
    try:
        parse = tomllib.loads if language == "TOML" else partial(json.loads, object_pairs_hook=_once_each)
        document: Any = parse(text)
    except RecursionError:
        raise InputError(f"nested too deeply: the limit is {ALWAYS['levels of nesting']} levels") from None
    except ValueError as error:
        raise InputError(f"not valid {language}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"expected an object with keys at the top, not a {type(document).__name__}")
    return document


def _check_size(document: dict[str, Any]) -> None:
    """Count before the schema is applied, which takes far longer than reading does."""

    def listed(holder: Any, key: str) -> list[Any]:
        return holder[key] if isinstance(holder, dict) and isinstance(holder.get(key), list) else []

    problem = document.get("problem", document)
    for key in ("streams", "utilities", "exchangers", "mains"):
        require_within_limit(key, len(listed(problem, key) or listed(document, key)))
    points = sum(len(listed(stream, "curve")) or 2 for stream in listed(problem, "streams"))
    require_within_limit("curve points", points)
    require_within_limit("steam units", sum(len(listed(document, key)) for key in _STEAM_UNITS))


def _check_nesting_and_text(document: dict[str, Any]) -> None:
    level: list[Any] = [document]
    depth = 0
    while level:
        require_within_limit("levels of nesting", depth := depth + 1)
        items = [item for holder in level for item in holder]
        items += [item for holder in level if isinstance(holder, dict) for item in holder.values()]
        for item in items:
            if isinstance(item, str) and _HALF_CHARACTER.search(item):
                raise InputError(f"the text {item[:40]!a} holds half of a character (a lone surrogate)")
        level = [item for item in items if isinstance(item, list | dict)]


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key '{key}' stands twice in one object")
        found[key] = value
    return found


def attributes(item: object, *names: str) -> dict[str, Any]:
    """Entries for a document whose keys are named as the item's attributes are."""
    return {name: getattr(item, name) for name in names}


def to_json(document: Any, *, ascii_only: bool = False) -> str:
    """Strict JSON: NaN and the infinities become null."""
    return json.dumps(_finite(document), indent=2, ensure_ascii=ascii_only, allow_nan=False) + "\n"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
