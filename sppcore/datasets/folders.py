"""Where benchmark files lie: in the folder that SPPCORE_DATA names, or in the cache that `fetch` fills."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path


def cache_folder() -> Path:
    if given := os.environ.get("SPPCORE_CACHE"):
        return Path(given)
    with warnings.catch_warnings(action="ignore"):  # in Jupyter, its import warns of widgets that we do not use
        import pooch
    return Path(pooch.os_cache("sppcore"))


def folders(collection: str) -> Iterator[Path]:
    """Those that may hold the files of a collection, in the order in which they are searched."""
    if data := os.environ.get("SPPCORE_DATA"):
        yield from (Path(data, collection), Path(data))
    yield from (cache_folder() / collection, cache_folder())
