"""Network files. Each holds its whole problem, so that it stands alone."""

from __future__ import annotations

from typing import Any

from ..model.assumptions import Caution, with_cautions
from ..model.atomic import FilePath, write_atomically
from ..model.errors import InputError
from ..model.network import Branch, Exchanger, Network, Path, Split
from .documents import read_document, to_json
from .problem_file import ProblemDocument, entry_of, problem_document, problem_from, without_empty
from .schema import FORMAT_VERSION, Schema, naming, read_as, schema_of

_Exchanger: Any = read_as(Exchanger, schema_of(Exchanger, "rating"))


class BranchEntry(Schema):
    fraction: float
    path: list[str | SplitEntry]


class SplitEntry(Schema):
    split: list[BranchEntry]


class NetworkDocument(Schema):
    format_version: int = FORMAT_VERSION
    problem: ProblemDocument
    exchangers: list[_Exchanger]
    paths: dict[str, list[str | SplitEntry]]
    total_annual_cost: float | None = None
    cautions: list[str] | None = None


def load_network(path: FilePath) -> Network:
    """Read the network file at ``path`` as it stands. ``rate`` checks it and works out its temperatures."""
    document = read_document(path)
    with naming(path):
        if "streams" in document and "exchangers" not in document:
            raise InputError("this is a problem file; a network file has problem, exchangers and paths")
        parsed = NetworkDocument.parse(document)
        return Network(
            with_cautions(problem_from(parsed.problem), parsed.cautions or ()),
            tuple(parsed.exchangers),
            {stream: _path(entries) for stream, entries in parsed.paths.items()},
            parsed.total_annual_cost,
        )


def save_network(network: Network, path: FilePath) -> None:
    """Write ``network``, with its problem, to ``path`` as JSON."""
    write_atomically(path, to_json(network_document(network)))


def network_document(network: Network) -> dict[str, Any]:
    document = {
        "format_version": FORMAT_VERSION,
        "problem": problem_document(network.problem),
        "exchangers": [entry_of(unit, rating=None) for unit in network.exchangers],
        "paths": {stream: _path_entries(path) for stream, path in network.paths.items()},
    }
    cautions = [str(note) for note in network.problem.assumptions if isinstance(note, Caution)]
    return document | without_empty({"total_annual_cost": network.total_annual_cost, "cautions": cautions})


def _path(entries: list[str | SplitEntry]) -> Path:
    return tuple(
        entry
        if isinstance(entry, str)
        else Split(tuple(Branch(b.fraction, _path(b.path)) for b in entry.split))
        for entry in entries
    )


def _path_entries(path: Path) -> list[Any]:
    return [
        item
        if isinstance(item, str)
        else {"split": [{"fraction": b.fraction, "path": _path_entries(b.path)} for b in item.branches]}
        for item in path
    ]
