"""Off-design rating: what a network with fixed areas does at other flows, inlets or fouling."""

from .existing import check_existing

__all__ = ["check_existing"]
