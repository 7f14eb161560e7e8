"""The ``pinch-idaes`` command."""

from .app import main

__all__ = ["main"]
