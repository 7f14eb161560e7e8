"""Benzene by the hydrodealkylation of toluene (HDA), after Douglas's design."""

from .reproduction import reproduce
from .studies import study

__all__ = ["reproduce", "study"]
