"""The files of the package that a module's imports lead to. Compiled code and stored rows both rest on these."""

import os
import re
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path

LOADED = time.time()  # a source that is newer than this may differ from the code that runs
PACKAGE = Path(__file__).parents[1]
# Parsing each file would slow every start of the solver.
IMPORT = re.compile(r"^ *from sppcore\.?([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
ONLY_COMPILES = "warm"


def files_behind(roots: Iterable[Path | None], package: Path = PACKAGE) -> list[Path]:
    """These files and all that their imports lead to, also from inside functions."""
    files = [path for path in dict.fromkeys(roots) if path]
    for path in files:  # the list grows
        files += [imported for imported in _imports(path, package) if imported not in files]
    return files


@cache
def file_of(module: str, package: Path = PACKAGE) -> Path | None:
    """Of a module such as ``"paper.moves"``."""
    place = package.joinpath(*module.split("."))
    # The listing tells `Problem` from `problem`, also where the file system does not.
    names = os.listdir(place.parent) if place.parent.is_dir() and module != ONLY_COMPILES else []
    if f"{place.name}.py" in names:
        return place.with_suffix(".py")
    return place / "__init__.py" if place.name in names and (place / "__init__.py").is_file() else None


@cache
def source_of(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _imports(path: Path, package: Path) -> list[Path]:
    found = [
        file_of(f"{module}.{name}".lstrip("."), package) or file_of(module, package)
        for module, names in IMPORT.findall(source_of(path).decode())
        for name in re.findall(r"\w+", re.sub(r"#.*| as \w+", "", names))
    ]
    # `Problem.from_frame` calls the readers, but a problem is known by its fingerprint, however it was read.
    return [
        file for file in dict.fromkeys(found) if file and (path.parent.name != "core" or file.parent == path.parent)
    ]
