"""The humid air turbine cycle of chapter 9 of Nielsen's thesis."""

from .reproduction import reproduce
from .studies import study

__all__ = ["reproduce", "study"]
