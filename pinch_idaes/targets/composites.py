"""Composite curves."""

from collections.abc import Iterable

from ..model.stream import Kind, Stream
from .cascade import cascade


def composite(streams: Iterable[Stream], kind: Kind) -> list[tuple[float, float]]:
    """The hot or cold composite from its hot end down, as (K, kW above that temperature).

    >>> curve = composite([Stream("H1", 400, 300, 1), Stream("H2", 350, 300, 2)], "hot")
    >>> [(t, round(heat)) for t, heat in curve]
    [(400.0, 0), (350.0, 50), (300.0, 200)]
    """
    return list(zip(*cascade((s.curve, 0.0, 1.0) for s in streams if s.kind == kind), strict=True))
