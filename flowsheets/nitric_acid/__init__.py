"""The dual-pressure nitric acid plant of chapter 10 of Nielsen's thesis."""

from .studies import study

__all__ = ["study"]
