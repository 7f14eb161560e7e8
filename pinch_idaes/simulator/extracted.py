"""What extraction gives: the process streams, and an account of all other heat in the flowsheet."""

from collections.abc import Iterable

from ..model.stream import Stream
from .discovery import HeatedSide


class Extraction(list[Stream]):
    """A list of the process streams, which also knows where they came from and what was left out.

    Attributes:
        utility_sides: the curves of the sides that were marked as utilities.
        skipped: for each side or unit that gave no process stream, the reason.
        sides: by the name of a stream or utility side, its ``HeatedSide`` objects in the order of flow.
            A joined stream has several. Each has its ``unit``.
    """

    def __init__(self, streams: Iterable[Stream] = ()) -> None:
        super().__init__(streams)
        self.utility_sides: list[Stream] = []
        self.skipped: dict[str, str] = {}
        self.sides: dict[str, tuple[HeatedSide, ...]] = {}
