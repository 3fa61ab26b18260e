"""Set partitioning, covering and packing by tabu search with critical event memory."""

from pathlib import Path

import lazy_loader

__version__ = "1.1.0"

# The public names are listed in __init__.pyi. They load on first use, so that `sppcore --help` does not wait for numba.
__getattr__, __dir__, _NAMES = lazy_loader.attach_stub(__name__, __file__)
# So do the subpackages, but `import *` leaves them out: some need an extra.
__all__ = [name for name in _NAMES if not Path(__file__).with_name(name).is_dir()]
