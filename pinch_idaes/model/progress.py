"""How long-running functions tell their caller where they are."""

from collections.abc import Callable

Progress = Callable[[float | None, str], None]
"""Called with the share done (``None`` where it is unknown) and a short status."""
