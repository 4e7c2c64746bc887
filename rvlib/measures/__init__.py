"""Measures: realized variance and its relatives, jump tests, HAR terms and signals."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
