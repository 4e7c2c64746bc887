"""Helpers for replicating volatility-forecasting papers in notebooks."""

import time

import lazy_loader

__version__ = "0.1.0"
_IMPORTED_AT = time.time()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
