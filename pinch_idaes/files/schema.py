"""What all file schemas share: no unknown keys, and errors that say where and why."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import MISSING, fields
from typing import Annotated, Any, Self, get_type_hints

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, create_model, model_validator

from ..model.errors import InputError, did_you_mean

FORMAT_VERSION = 1


class Schema(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            version = data.get("format_version")
            if isinstance(version, int) and version > FORMAT_VERSION:
                raise ValueError(f"format_version {version} needs a newer pinch-idaes")
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {did_you_mean(str(key), cls.model_fields)}")
                # Pydantic would read true as the number 1.
                if cls.model_fields[key].annotation is not bool and _holds_flag(data[key]):
                    raise ValueError(f"{key} must not be true or false")
        return data

    @classmethod
    def parse(cls, document: dict[str, Any]) -> Self:
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            # Of a union's alternatives, the one that got furthest says most.
            fault = max(error.errors(), key=lambda found: len(found["loc"]))
            cause = fault["msg"].removeprefix("Value error, ")
            place = _place(document, fault["loc"], fault["type"] == "missing")
            raise InputError(f"{place}: {cause}" if place else cause) from None


def schema_of(kind: type, *without: str, **others: tuple[Any, Any]) -> Any:
    """A key for each field of a dataclass. ``others`` add or replace keys, each as (type, default)."""
    types, own = get_type_hints(kind), (each for each in fields(kind) if each.name not in without)
    keys: Any = {f.name: (types[f.name], ... if f.default is MISSING else f.default) for f in own}
    return create_model(kind.__name__, __base__=Schema, **keys | others)


def read_as(kind: type, schema: Any = None) -> Any:
    """The type of an entry that becomes a ``kind`` once it has passed the schema, by default its own."""
    return Annotated[schema or schema_of(kind), AfterValidator(lambda entry: kind(**dict(entry)))]


def _holds_flag(value: Any) -> bool:
    return any(map(_holds_flag, value)) if isinstance(value, list) else isinstance(value, bool)


def _place(document: Any, location: tuple[int | str, ...], missing: bool) -> str:
    """A location as a person would name it: ``streams, entry 2 ('H1'), t_supply``."""
    parts = []
    for step in location:
        if isinstance(step, int) and isinstance(document, list) and step < len(document):
            document = document[step]
            name = document.get("name") if isinstance(document, dict) else None
            parts.append(f"entry {step + 1}" + (f" ('{name}')" if name else ""))
        elif isinstance(document, dict) and step in document:
            document = document[step]
            parts.append(str(step))
    return ", ".join([*parts, str(location[-1])] if missing else parts)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before any input error raised inside that lacks it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: " + str(error).removeprefix(f"{source}: ")) from None
