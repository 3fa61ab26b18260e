"""Set partitioning, covering and packing by tabu search with critical event memory."""

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. They load on first use, so that `sppcore --help` does not wait for numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
