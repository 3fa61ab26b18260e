"""Which of the package's code makes a row, and on what machine.

A row's ``code`` is a list of words such as ``paper:3f9a1c0b77de``. Each names a method or a module, and gives a digest
of its file and of every file that its imports lead to. `digests` adds a word for the user's own functions.
"""

import ast
import csv
import hashlib
import os
import platform
import re
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import joblib
from llvmlite.binding import get_host_cpu_name

from sppcore.core.errors import InputError
from sppcore.core.sources import LOADED, PACKAGE, file_of, files_behind
from sppcore.methods import METHODS

# Each line has a code, and a later one that gave the same results. `python -m sppcore.compendium same` writes them.
SAME = Path(__file__).with_name("same.csv")


@cache
def machine() -> str:
    """The processor, the system, and the versions that timings and rounding depend on."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "highspy"))
    system = f"{platform.system()} {platform.machine()}; Python {platform.python_version()}"
    target = os.environ.get("NUMBA_CPU_NAME") or get_host_cpu_name()  # a virtual machine's model hides its generation
    processor = f"{model[1] if model else platform.processor()} ({target})"
    return f"{processor}; {joblib.cpu_count()} cores; {system}, {packages}"


def code_of(module: str, package: Path = PACKAGE) -> str:
    """The word for a method or a module. After an edit, what this process runs is in doubt: an error."""
    files = files_of(module, package)
    for path in files:
        if package == PACKAGE and LOADED < path.stat().st_mtime <= time.time():
            name = path.relative_to(package.parent).as_posix()
            raise InputError(f"{name} has changed since Python loaded sppcore. Restart Python, or the kernel.")
    return f"{module}:{digest(sorted(map(digest_of_file, files)))}"


def are_same(first: str, second: str) -> bool:
    """Whether two codes are equal, or were shown to give the same results."""
    return first == second or latest(first) == latest(second)


@cache
def latest(code: str) -> frozenset[str]:
    """The words of a code, each replaced by the last that was shown to give the same results."""
    with SAME.open(encoding="utf-8") as file:
        later = {line["code"]: line["same as"] for line in csv.DictReader(file)}
    return frozenset().union(*(latest(later[word]) if word in later else {word} for word in code.split()))


def record_same(earlier: str, later: str, commit: str) -> None:
    with SAME.open("a", encoding="utf-8") as file:
        file.write(f"{earlier},{later},{commit}\n")
    latest.cache_clear()


@cache
def files_of(module: str, package: Path = PACKAGE) -> list[Path]:
    """The files behind a method or a module. Empty if it does not exist."""
    if module not in METHODS:
        return files_behind([file_of(module, package)], package)
    roots = [file_of(name, package) for name in (module, METHODS[module].module, "core.method")]
    return [*files_behind(roots, package), package / "solver.py"]  # without its imports, which lead to every method


@cache
def constants(module: str) -> dict[str, object]:
    """The literals that a module's file gives a name in capitals."""
    lines = ast.parse(path.read_bytes()).body if (path := file_of(module)) else []
    found: dict[str, object] = {}
    for line in (line for line in lines if isinstance(line, ast.Assign)):
        with suppress(ValueError):  # it is no literal
            target, value = line.targets[0], ast.literal_eval(line.value)
            names, values = (target.elts, value) if isinstance(target, ast.Tuple) else ([target], [value])
            found |= zip(map(ast.unparse, names), values, strict=True)
    return {name: value for name, value in found.items() if name.isupper()}


@cache
def digest_of_file(path: Path) -> str:
    return digest(syntax(ast.parse(path.read_bytes())))


def digest(essence: object) -> str:
    return hashlib.sha256(ascii(essence).encode()).hexdigest()[:12]


def syntax(node: object) -> object:
    """A syntax tree as nested lists, without docstrings and annotations, and the same in every version of Python."""
    match node:
        case list():
            return [kept for item in node if (kept := syntax(item)) is not None]
        case ast.Expr(ast.Constant()):  # a docstring
            return None
        case ast.Constant(value):
            return ascii(value)
        case ast.JoinedStr(values):  # some versions put empty strings between the parts
            return ["f", *(part for part in map(syntax, values) if part != "''")]
        case ast.AST():  # new versions add fields, which are empty in older code
            fields = [(name, syntax(value)) for name, value in ast.iter_fields(node)]
            return [type(node).__name__, *(f for f in fields if f[1] and f[0] not in ("annotation", "returns"))]
    return node
