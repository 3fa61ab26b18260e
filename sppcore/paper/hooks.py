"""A user's plain functions, compiled for the search to call.

The search itself is compiled once, and knows a hook only by the address of a small loop around it. So a new hook
costs only its own compilation.
"""

import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import numba
import numpy as np
from numba.core.errors import NumbaWarning

from sppcore.core.compiled import address_of, off_the_clock
from sppcore.core.errors import InputError
from sppcore.paper import messages
from sppcore.paper.messages import IN_PYTHON
from sppcore.paper.settings import HOOKS, PaperSettings
from sppcore.paper.state import Search
from sppcore.paper.view import View, view_of

_loops: dict[Hashable, Any] = {}  # each compiled loop, or why its hook cannot be compiled
_current: ContextVar[tuple[PaperSettings, Search]] = ContextVar("search")  # for the hooks that run in Python


@contextmanager
def attached(search: Search, settings: PaperSettings) -> Iterator[None]:
    """Give the search the addresses of the hooks, and name the hook behind any error of theirs."""
    for name, hook in settings.hooks().items():
        search.rules[name] = off_the_clock(_address)(name, hook if settings.compile_hooks else None, search)
    token = _current.set((settings, search))
    try:
        yield
    except Exception as error:
        name = ("", *HOOKS)[search.state["hook"]]
        if not name or not settings.compile_hooks or isinstance(error, MemoryError):
            raise
        failure = f"failed in iteration {search.state['iteration']}: {type(error).__name__}: {error}"
        raise InputError(f"{messages.described(name, settings.hooks()[name])} {failure}.\n{IN_PYTHON}") from None
    finally:
        _current.reset(token)


def _address(name: str, hook: Any, search: Search) -> int:
    """Of the loop around a hook; or without one, of the loop that calls back to Python."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return address_of(_python_loop(name), ())
    arguments = search.lent.arrays, search.rules, search.state, search.lent.columns, search.lent.answers
    signature, key = tuple(map(numba.typeof, arguments)), (name, _fingerprint(hook, ()))
    if key not in _loops:
        with warnings.catch_warnings(action="ignore", category=NumbaWarning):
            _loops[key] = _compile(name, hook, signature, _view_in_python(search))
    if isinstance(_loops[key], str):
        raise InputError(_loops[key])
    return address_of(_loops[key], signature)


def _compile(name: str, hook: Any, signature: tuple[Any, ...], view: View) -> Any:
    if hook is None:
        return numba.njit(numba.void(*signature))(_python_loop(name))
    described = messages.described(name, hook)
    if not isinstance(getattr(hook, "py_func", hook), FunctionType):
        return f"{described} cannot be compiled, since it is not a plain function.\n{IN_PYTHON}"
    given = (numba.typeof(view), numba.int64)[: len(HOOKS[name])]
    for allocates in (False, True):  # a hook that builds no array need count no references, which is far quicker
        functions: dict[Any, Any] = {}
        compiled = _with_helpers(hook, allocates, functions)
        for slip in filter(None, (messages.slip(function.__code__) for function in functions)):
            return f"{described} has a mistake. {slip}"
        try:
            compiled.compile(given)
            break
        except Exception as error:  # numba lets errors of many kinds through
            if allocates:
                return f"{described} cannot be compiled. {messages.cause(error)}\n{IN_PYTHON}"
    answer = compiled.overloads[given].signature.return_type
    if name in ("score", "is_tabu") and not isinstance(answer, numba.types.Number | numba.types.Boolean):
        return f"{described} must return {'a number' if name == 'score' else 'True or False'} on every path."
    if name.startswith("after") and answer != numba.types.none:
        return f"{described} must return nothing. It can keep what it finds in the search's notes."
    return _jit(_loop(name, compiled), signature, _nrt=False)


def _jit(function: Any, signature: tuple[Any, ...] | None = None, **options: Any) -> Any:
    """Python never calls these functions, so they get no wrappers for it."""
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(signature and numba.void(*signature), **options)(function)


def _loop(name: str, hook: Any) -> Callable[..., None]:
    """What the search calls. All hooks have the same arguments here, and `score` gets its candidates at once."""

    def ask(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        search = view_of(arrays, rules, state)
        for place in range(len(columns)):
            answers[place] = hook(search, np.int64(columns[place]))

    def after_move(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        hook(view_of(arrays, rules, state), np.int64(columns[0]))

    def after_step(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        hook(view_of(arrays, rules, state))

    return {"after_move": after_move, "after_step": after_step}.get(name, ask)


def _python_loop(name: str) -> Callable[..., None]:
    def call_back(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        count = len(columns)
        with numba.objmode():
            _call_in_python(name, count)

    return call_back


def _call_in_python(name: str, count: int) -> None:
    settings, search = _current.get()
    hook, view = settings.hooks()[name], _view_in_python(search)
    if name == "after_step":
        hook(view)
    for place, column in enumerate(search.lent.columns[:count].tolist()):
        answer = hook(view, column)
        if name != "after_move":
            search.lent.answers[place] = float(answer)


def _view_in_python(search: Search) -> View:
    return getattr(view_of, "py_func", view_of)(search.lent.arrays, search.rules, search.state)


def _with_helpers(value: Any, allocates: bool, done: dict[Any, Any]) -> Any:
    """A function compiled with every index checked, and so too the user's functions that it calls by name."""
    function = getattr(value, "py_func", value)
    if not _is_users(function):
        return value
    if function not in done:
        scope, cells = dict(function.__globals__), tuple(CellType() for _ in function.__closure__ or ())
        copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
        done[function] = _jit(copy, boundscheck=True, forceinline=True, _nrt=allocates)
        scope |= {
            name: _with_helpers(scope[name], allocates, done) for name in _names(function.__code__) if name in scope
        }
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = _with_helpers(original.cell_contents, allocates, done)
    return done[function]


def _is_users(value: Any) -> bool:
    """numba has its own versions of the functions of these libraries."""
    return isinstance(value, FunctionType) and str(value.__module__).split(".")[0] not in ("numpy", "numba", "heapq")


def _fingerprint(value: Any, within: tuple[Any, ...], names: tuple[str, ...] = ()) -> Hashable:
    """Compilation freezes all values that a hook names, so they and its code say whether it is still the same."""
    value = getattr(value, "py_func", value)
    if any(value is outer for outer in within):
        return None
    if isinstance(value, ModuleType):
        named = [vars(value)[name] for name in names if name in vars(value)]
        return value.__name__, *(_fingerprint(each, (*within, value), names) for each in named)
    if _is_users(value):
        names = _names(value.__code__)
        named = [value.__globals__[name] for name in names if name in value.__globals__]
        named += [value.__defaults__, *(cell.cell_contents for cell in value.__closure__ or ())]
        return value.__code__, *(_fingerprint(each, (*within, value), names) for each in named)
    if isinstance(value, tuple | np.ndarray | np.generic):
        return joblib.hash(value)
    return repr(value)


def _names(code: CodeType) -> tuple[str, ...]:
    inside = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)]
    return *code.co_names, *inside
