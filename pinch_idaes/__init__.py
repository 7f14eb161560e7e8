"""Pinch analysis and heat exchanger network design for IDAES flowsheets.

Quantities are in K, kW, m² and money per year. The public names are listed in ``__init__.pyi``.
Each loads on first use, so targeting never waits for IDAES, numba or a plotting library.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
