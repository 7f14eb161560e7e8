"""Screening: many points of a study, over concepts and approaches, in parallel and resumable."""

from .run import screen

__all__ = ["screen"]
