"""Compiled code on disk, in place of numba's own cache files.

Those can be wrong. numba misses an edit to a callee or a constant in another file, and it writes its index before
its data, so that a failed write leaves the code from before an edit in use. Here an entry is one file, with a checksum
of the code, of its sources, and of the constants that it froze. An entry that does not match is compiled again.

This builds on numba's private classes. If a version of numba changes them, we compile in every process instead.
"""

import hashlib
import pickle
import uuid
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import product
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba

from sppcore.core.sources import files_behind, source_of

CHECKSUM_BYTES = 32
# Each value that a constant has had in this process. A callee that was compiled earlier still holds the earlier one.
_values: defaultdict[str, set[str]] = defaultdict(set)


def attach_cache(dispatcher: Any) -> None:
    """Where no folder is writable, the disk is full or numba has changed, that costs only the time to compile."""
    with suppress(Exception):
        from numba.core.caching import FunctionCache

        cache: Any = FunctionCache(dispatcher.py_func)
        del cache._cache_file  # fails if numba keeps its files elsewhere, where they would go unchecked
        cache._cache_file = Entries(Path(cache._cache_path), cache._impl.filename_base, dispatcher.py_func)
        cache.load_overload, cache.save_overload = map(_or_none, (cache.load_overload, cache.save_overload))
        dispatcher._cache = cache


def _or_none(method: Callable[..., Any]) -> Callable[..., Any]:
    def attempt(*arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return method(*arguments, **options)
        return None

    return attempt


class Entries:
    """One function's files: one for each signature and processor."""

    def __init__(self, folder: Path, name: str, function: FunctionType) -> None:
        self.folder, self.name, self.function = folder, name, function
        self.sources = [*map(source_of, files_behind([Path(function.__code__.co_filename)]))]

    def load(self, key: tuple[Any, ...]) -> Any:
        content = self._path(key).read_bytes()  # `_or_none` takes an absent file for a miss
        checksum, code = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def save(self, key: tuple[Any, ...], compiled: Any) -> None:
        from numba.core.serialize import dumps

        code, draft = dumps(compiled), self.folder / f"{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(self._checksum(key, code) + code)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self.folder.glob(f"{self.name}.*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: tuple[Any, ...]) -> Path:
        signature, processor, _ = key
        return self.folder / f"{self.name}.{hashlib.sha256(f'{signature}{processor}'.encode()).hexdigest()[:12]}.nbc"

    def _checksum(self, key: tuple[Any, ...], code: bytes) -> bytes:
        signature, processor, bytecode = key
        origin = f"{numba.__version__}{numba.config.BOUNDSCHECK}{signature}{processor}{bytecode}"  # type: ignore[attr-defined]
        return hashlib.sha256(b"".join([*self.sources, f"{origin}{_frozen(self.function)}".encode(), code])).digest()


def _frozen(function: FunctionType) -> list[tuple[str, list[str]]]:
    """The constants that a function and its callees name. A program may have set one since its file was read."""
    codes, constants = {function.__code__: function.__globals__}, set()
    for code in (pending := [*codes]):  # the list grows
        modules = [found for name in code.co_names if isinstance(found := codes[code].get(name), ModuleType)]
        spaces = [codes[code], *(vars(module) for module in modules if module.__name__.startswith("sppcore."))]
        inner = {item: codes[code] for item in code.co_consts if isinstance(item, CodeType)}
        for space, name in product(spaces, code.co_names):
            value = getattr(space.get(name), "py_func", space.get(name))
            if isinstance(value, FunctionType) and value.__module__.startswith("sppcore."):
                inner[value.__code__] = value.__globals__
            elif isinstance(value, Number | str | tuple):
                constants.add(path := f"{space['__name__']}.{name}")
                _values[path].add(repr(value))
        pending += inner.keys() - codes.keys()
        codes |= inner
    return [(path, sorted(_values[path])) for path in sorted(constants)]
