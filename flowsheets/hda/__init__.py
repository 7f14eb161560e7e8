"""Benzene by the hydrodealkylation of toluene (HDA), after Douglas's design."""

from .studies import study

__all__ = ["study"]
