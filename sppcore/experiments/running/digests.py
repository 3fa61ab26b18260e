"""A digest of a user's function: of its code, and of every value that it can reach.

Three rules decide what counts. The user's functions, classes and modules count whole. What is sppcore's counts by its
module, as in `provenance`, and what is a library's by its name. Any other value counts as pickle would save it; and
where pickle cannot, the digest is unsure, so that no stored row matches it.
"""

import ast
import dis
import hashlib
import inspect
import site
import sys
import uuid
from collections.abc import Iterable, Iterator
from copyreg import dispatch_table
from enum import Enum
from functools import cache, cached_property
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from sppcore.experiments.running.provenance import constants, digest, syntax

LIBRARIES = (*site.getsitepackages(), site.getusersitepackages(), str(Path(ast.__file__).parent))
PLAIN = (bool, int, float, complex, str, bytes, type(None))
# Python and numba write these into a class or a function. They differ by version, by process or by clone.
NOT_WRITTEN = {"_abc_impl", "_is_protocol", "__file__"}


class Reach:
    """What a value's behaviour rests on, and a digest of that.

    By source it is for stored rows: comments, layout and the version of Python do not change it. By bytecode it is for
    a worker, to show that what it has imported is as its caller has it.
    """

    def __init__(self, value: object, by_source: bool = True, modules: Iterable[str] = ()) -> None:
        self.by_source = by_source
        self.modules = set(modules)  # of sppcore's, such as "paper.ideas"
        self.imported: list[object] = []  # what another process would import from the user's modules, and not be sent
        self.doubt = ""  # the kind of a value that could not be looked into, if there is one
        self.is_own = False  # whether any of it is the user's code
        self.seen: dict[int, tuple[int, object]] = {}  # it keeps each value alive, so that no id is used again
        essence = self.essence(value)
        for module in sorted(self.modules):  # the constants that this process has changed in them count too
            now = getattr(sys.modules.get(f"sppcore.{module}"), "__dict__", constants(module))  # as filed, until loaded
            changed = {name: now.get(name) for name, given in constants(module).items() if now.get(name) != given}
            essence = [essence, self.essence(changed)] if changed else essence
        self.digest = digest(uuid.uuid4() if self.doubt and by_source else essence)

    def essence(self, value: Any) -> object:
        """All that decides what a value does, as nested lists."""
        if type(value) in PLAIN:
            return value
        if type(value) is tuple:
            return [self.essence(item) for item in value]
        if id(value) in self.seen:
            return "seen", self.seen[id(value)][0]
        self.seen[id(value)] = len(self.seen), value
        before = len(self.imported)
        try:
            essence = self._first(value)
        except Exception:  # such as a lock or an open file
            essence = self.doubt = type(value).__name__
        if isinstance(value, ModuleType | type | FunctionType) and "<" not in getattr(value, "__qualname__", ""):
            module = value.__name__ if isinstance(value, ModuleType) else value.__module__
            if module != "__main__" and self._is_users(module):
                self.imported[before:] = [value]  # it stands for all that it reaches
        return essence

    def _first(self, value: Any) -> object:
        match value:
            case list() | dict() if type(value) in (list, dict):
                return self.essence(tuple(value.items() if isinstance(value, dict) else value))
            case set() | frozenset():
                return self.essence(tuple(sorted(value, key=repr)))
            case np.ndarray() | np.generic() if not value.dtype.hasobject:
                return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
            case Enum():
                return self.essence((type(value), value.name))
            case property() | cached_property():
                return self.essence(value.fget if isinstance(value, property) else value.func)
            case Dispatcher():
                return self.essence(value.py_func)
            case ModuleType():
                return self._members(vars(value)) if self._is_users(value.__name__) else value.__name__
            case type():
                return self._class(value) if self._is_users(value.__module__) else value.__qualname__
            case FunctionType():
                return self._function(value)
            case staticmethod() | classmethod():
                return self.essence(value.__func__)
        saved = dispatch_table[type(value)](value) if type(value) in dispatch_table else value.__reduce_ex__(4)
        if isinstance(saved, str):  # pickle knows it only by its name, as it does a cached function
            return self.essence(getattr(value, "__wrapped__", saved))
        return self.essence(tuple(tuple(part) if isinstance(part, Iterator) else part for part in saved))

    def _function(self, function: FunctionType) -> object:
        code, module = function.__code__, function.__globals__.get("__name__")
        closure = tuple(cell.cell_contents for cell in function.__closure__ or ())
        if not self._is_users(module):  # one that was made by a call, as a decorator's is, holds that call's values
            return code.co_qualname, self.essence(closure) if "<locals>" in code.co_qualname else None
        text = (self.by_source and _source(code)) or _bytecode(code)
        values = function.__defaults__, function.__kwdefaults__, closure
        return [text, self.essence(values), self._members(vars(function)), self._members(_named(function))]

    def _class(self, kind: type) -> object:
        members = dict(vars(kind))
        if issubclass(kind, Enum):  # it keeps its values in tables of its own, whose names begin with an underscore
            members = {name: item for name, item in members.items() if name[0] != "_" or inspect.isfunction(item)}
            members |= {name: member.value for name, member in kind.__members__.items()}
        written = {name: item for name, item in members.items() if not _is_generated(item)}
        return [self.essence(kind.__bases__), self._members(written)]

    def _members(self, members: dict[str, Any]) -> object:
        """Of a name with two underscores at each end, only a function counts."""
        names = [name for name in sorted(members) if not name.endswith("__") or inspect.isroutine(members[name])]
        return [(name, self.essence(members[name])) for name in names if name not in NOT_WRITTEN]

    def _is_users(self, module: str | None) -> bool:
        """Whether a module is neither a library's nor sppcore's. One of sppcore's is noted."""
        name = module or "__main__"
        package, _, inside = name.partition(".")
        if package == "sppcore":
            self.modules |= {inside} - {""}
            return False
        self.is_own |= (is_users := not _is_library(package))
        return is_users


def _is_library(package: str) -> bool:
    """Whether a package is Python's own, or installed beside it."""
    if package in ("__main__", "sppcore") or not (spec := _spec(package)):
        return False
    places = [spec.origin or "", *(spec.submodule_search_locations or ())]
    return spec.origin in ("built-in", "frozen") or any(place.startswith(LIBRARIES) for place in places)


def _spec(package: str) -> ModuleSpec | None:
    return getattr(sys.modules[package], "__spec__", None) if package in sys.modules else find_spec(package)


def _is_generated(member: object) -> bool:
    """Whether a member of a class was made by Python, as a dataclass's ``__init__`` and a slot are."""
    function = inspect.unwrap(member) if callable(member) or isinstance(member, classmethod) else member  # type: ignore[arg-type]
    if isinstance(function, FunctionType):
        return function.__code__.co_filename.startswith(("<string>", *LIBRARIES)) or "__annotate" in function.__name__
    return inspect.isbuiltin(function) or (inspect.isdatadescriptor(member) and not isinstance(member, property))


def _named(function: FunctionType) -> dict[str, object]:
    """The globals that a function names and the modules that it imports. Of sppcore's modules, the members it names."""
    names, imports, attributes = _names(function.__code__)
    found = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    for name, level in imports:  # a library counts by its name, which the code holds, so it need not be loaded
        if level or (_spec(package := name.partition(".")[0]) and not _is_library(package)):
            found.append((f"import {name}", __import__(name, function.__globals__, None, ["_"], level)))
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    found += [(name, cell.cell_contents) for name, cell in cells]
    named = {}
    for path, value in found:  # the list grows as modules are found in modules
        ours = isinstance(value, ModuleType) and value.__name__.partition(".")[0] == "sppcore"
        inside = [name for name in attributes if hasattr(value, name)] if ours and path.count(".") < 4 else []
        found += [(f"{path}.{name}", getattr(value, name)) for name in inside]
        if not inside:
            named[path] = value
    return named


@cache
def _names(code: CodeType) -> tuple[list[str], list[tuple[str, int]], list[str]]:
    """The globals that some code reads, the modules that it imports with their levels, and all names in it."""
    steps = [step for each in _nested(code) for step in dis.get_instructions(each) if step.opname != "EXTENDED_ARG"]
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    imports = {(step.argval, steps[at - 2].argval) for at, step in enumerate(steps) if step.opname == "IMPORT_NAME"}
    return sorted(names), sorted(imports), sorted({name for each in _nested(code) for name in each.co_names})


def _source(code: CodeType) -> object:
    """Its syntax, unless the source is gone, was edited after it ran, or has two lambdas on the line."""
    try:
        definitions, compiled = _parsed("".join(inspect.findsource(code)[0]))
    except (OSError, SyntaxError):
        return None
    here = [
        node
        for node in definitions
        if getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    return syntax(here[0]) if len(here) == 1 and (code.co_firstlineno, _bytecode(code)) in compiled else None


@cache
def _parsed(source: str) -> tuple[list[ast.FunctionDef | ast.Lambda], list[object]]:
    """A text's functions, and their lines and bytecode. A file is compiled whole, and a cell by statements."""
    tree = ast.parse(source)
    units = [compile(ast.Module(body, []), "", "exec") for body in (tree.body, *([each] for each in tree.body))]
    definitions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.Lambda)]
    return definitions, [(code.co_firstlineno, _bytecode(code)) for unit in units for code in _nested(unit)]


def _bytecode(code: object) -> object:
    if not isinstance(code, CodeType):  # another of its constants
        return sorted(map(repr, code)) if type(code) is frozenset else repr(code)
    return [code.co_code, code.co_names, code.co_varnames, code.co_exceptiontable, [*map(_bytecode, code.co_consts)]]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for item in code.co_consts:
        if isinstance(item, CodeType):
            yield from _nested(item)
