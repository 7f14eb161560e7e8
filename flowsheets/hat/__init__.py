"""The humid air turbine cycle of chapter 9 of Nielsen's thesis."""

from .studies import study

__all__ = ["study"]
