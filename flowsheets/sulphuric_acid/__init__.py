"""The double-absorption sulphuric acid plant of chapter 11 of Nielsen's thesis."""

from .reproduction import reproduce
from .studies import study

__all__ = ["reproduce", "study"]
