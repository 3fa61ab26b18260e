"""Where benchmark files lie: in the folder that SPPCORE_DATA names, or in the cache that `fetch` fills."""

import os
from collections.abc import Iterator
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("SPPCORE_CACHE") or user_cache_path("sppcore"))


def folders(collection: str) -> Iterator[Path]:
    """Those that may hold the files of a collection, in the order in which they are searched."""
    if data := os.environ.get("SPPCORE_DATA"):
        yield from (Path(data, collection), Path(data))
    yield from (cache_folder() / collection, cache_folder())
