"""Property packages that need no compiled extension."""

from .humid_gas import HumidGasProperties
from .steam import SteamProperties

__all__ = ["HumidGasProperties", "SteamProperties"]
