"""Reproducible benchmarks for music information retrieval.

The public API is the names in `__all__`, which `__init__.pyi` lists. Each is imported on first use,
so that the command starts fast.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
