"""The dual-pressure nitric acid plant of chapter 10 of Nielsen's thesis."""

from .reproduction import reproduce
from .studies import study

__all__ = ["reproduce", "study"]
