"""A user's plain functions, compiled for the search to call.

The search itself is compiled once, and knows a hook only by the address of a small loop around it. So a new hook
costs only its own compilation.
"""

import inspect
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import numba
import numpy as np
from numba.core.errors import NumbaError, NumbaWarning
from numba.extending import register_jitable

from sppcore.core.compiled import address_of, off_the_clock
from sppcore.core.errors import InputError
from sppcore.paper import messages
from sppcore.paper.messages import IN_PYTHON
from sppcore.paper.settings import HOOKS, PaperSettings
from sppcore.paper.state import Search
from sppcore.paper.view import View, view_of

ANSWERS = {  # what each hook must return, if anything
    "score": "a number",
    "is_tabu": "True or False",
    "suits": "True or False",
    "next_span": "a whole number",
    "refusals": "a whole number",
    "urgency_step": "a number",  # of `priced_tabu`
}

# Each compiled loop, or why its hook cannot be compiled; and the values that the hook then reached.
_loops: dict[Hashable, tuple[Any, list[Any]]] = {}
_current: ContextVar[tuple[PaperSettings, Search, Any]] = ContextVar("search")  # for the hooks that run in Python


@contextmanager
def attached(search: Search, settings: PaperSettings, random: np.random.Generator) -> Iterator[None]:
    """Give the search the addresses of the hooks, and name the hook behind any error of theirs."""
    for name, hook in settings.hooks().items():
        search.rules[name] = off_the_clock(_address)(name, hook if settings.compile_hooks else None, search, random)
    token = _current.set((settings, search, random))
    try:
        yield
    except Exception as error:
        name = ("", *HOOKS)[search.state["hook"]]
        if not name or not settings.compile_hooks or isinstance(error, MemoryError):
            raise
        raise messages.failure(name, settings.hooks()[name], search.state["iteration"], error) from None
    finally:
        _current.reset(token)


def _address(name: str, hook: Any, search: Search, random: np.random.Generator) -> int:
    """Of the loop around a hook; or without one, of the loop that calls back to Python."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return address_of(_python_loop(name), ())
    arguments = search.lent.arrays, search.rules, search.state, search.lent.columns, search.lent.answers
    examples = {"search": _view_in_python(search), "column": 0, "random": random}
    loop = _python_loop(name) if hook is None else partial(_loop, name)
    given = (*arguments, random) if "random" in HOOKS[name] else arguments
    return loop_address(name, hook, [examples[each] for each in HOOKS[name]], loop, given)


def loop_address(name: str, hook: Any, examples: list[Any], loop: Callable[..., Any], given: tuple[Any, ...]) -> int:
    """Compile a hook for arguments like ``examples``, and ``loop(hook)`` for arguments like ``given``.

    Without a hook, ``loop`` itself is compiled.
    """
    signature, values = tuple(map(numba.typeof, given)), reached(hook)
    key = name, _fingerprint(values)
    # Compilation copies most values, but only points to a large array. So the old ones must be unchanged too.
    if key not in _loops or _fingerprint(_loops[key][1]) != key[1]:
        with warnings.catch_warnings(action="ignore", category=NumbaWarning):
            _loops[key] = _compile(name, hook, examples, loop, signature), values
    if isinstance(built := _loops[key][0], str):
        raise InputError(built) from None
    return address_of(built, signature)


def _compile(name: str, hook: Any, examples: list[Any], loop: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    if hook is None:
        return numba.njit(numba.void(*signature))(loop)
    described, view = messages.described(name, hook), type(examples[0])
    if not isinstance(getattr(hook, "py_func", hook), FunctionType):
        return f"{described} cannot be compiled, since it is not a plain function.\n{IN_PYTHON}"
    starts = name == "start_from"
    # A hook that builds no array need count no references, which is far quicker.
    for allocates in (True,) if starts else (False, True):
        functions: dict[Any, Any] = {}
        compiled = _with_helpers(hook, _names_in(reached(hook)), allocates, functions)
        for slip in filter(None, (messages.slip(function.__code__) for function in functions if _is_users(function))):
            return f"{described} has a mistake. {slip}"
        try:
            compiled.get_call_template(tuple(map(numba.typeof, examples)), {})  # fills in the defaults
            break
        except Exception as error:  # numba lets errors of many kinds through
            if allocates:
                return f"{described} cannot be compiled. {messages.cause(error, view)}\n{IN_PYTHON}"
    answer = compiled.nopython_signatures[0].return_type
    if name in ANSWERS and not isinstance(answer, numba.types.Number | numba.types.Boolean):
        return f"{described} must return {ANSWERS[name]} on every path."
    if name.startswith("after") and answer != numba.types.none:
        return f"{described} must return nothing. It can keep what it finds in the search's notes."
    try:
        return _jit(loop(compiled), signature, _nrt=starts)
    except NumbaError:
        return f"{described} must return {ANSWERS.get(name, 'a list or an array of columns, or None')}."


def _jit(function: Any, signature: tuple[Any, ...] | None = None, **options: Any) -> Any:
    """Python never calls these functions, so they get no wrappers for it."""
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(signature and numba.void(*signature), **options)(function)


def _loop(name: str, hook: Any) -> Callable[..., None]:
    """What the search calls. The hooks have the same arguments here, and get their columns all at once."""

    def ask(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        search = view_of(arrays, rules, state)
        for place in range(len(columns)):
            answers[place] = hook(search, np.int64(columns[place]))

    def after_move(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        hook(view_of(arrays, rules, state), np.int64(columns[0]))

    def after_step(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        hook(view_of(arrays, rules, state))

    def next_span(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        answers[0] = hook(view_of(arrays, rules, state))

    def refusals(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray, random: Any) -> None:
        answers[0] = hook(view_of(arrays, rules, state), random)

    def start_from(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray, random: Any) -> None:
        state["given"] = _write_start(hook(view_of(arrays, rules, state), random), columns, answers)

    return {loop.__name__: loop for loop in (after_move, after_step, next_span, refusals, start_from)}.get(name, ask)


@register_jitable
def _write_start(start: Any, seen: np.ndarray, answers: np.ndarray) -> int:
    """Check the columns of a start, copy them into the answers, and return their number, or -1 for no start."""
    if start is None:
        return -1
    seen[:] = 0
    for place in range(len(start)):
        column = int(start[place])
        if column != start[place] or column < 0 or column >= len(seen):
            raise IndexError("its start has a column that does not exist")
        if seen[column]:
            raise ValueError("its start has a column twice. To turn a mask into columns, use np.flatnonzero")
        seen[column], answers[place] = 1, column
    return len(start)


def _python_loop(name: str) -> Callable[..., None]:
    def call_back(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray) -> None:
        count = len(columns)
        with numba.objmode():
            _call_in_python(name, count)

    def by_lot(arrays: Any, rules: Any, state: Any, columns: np.ndarray, answers: np.ndarray, random: Any) -> None:
        with numba.objmode():
            _call_in_python(name, 0)

    return by_lot if "random" in HOOKS[name] else call_back


def _call_in_python(name: str, count: int) -> None:
    settings, search, random = _current.get()
    hook, view, lent = getattr(settings, name), _view_in_python(search), search.lent
    if name == "start_from":
        search.state["given"] = _write_start(hook(view, random), lent.columns[:-1], lent.answers)
        return
    for place in range(count if "column" in HOOKS[name] else 1):
        arguments = {"search": view, "column": int(lent.columns[place]), "random": random}
        answer = hook(*(arguments[each] for each in HOOKS[name]))
        if name in ANSWERS:
            lent.answers[place] = float(answer)


def _view_in_python(search: Search) -> View:
    return getattr(view_of, "py_func", view_of)(search.lent.arrays, search.rules, search.state)


def _with_helpers(value: Any, names: list[str], allocates: bool, done: dict[Any, Any]) -> Any:
    """A function compiled afresh with every index checked, and so too the user's functions that it reaches."""
    again = partial(_with_helpers, names=names, allocates=allocates, done=done)
    function = getattr(value, "py_func", value)
    if type(value) is tuple:
        return tuple(map(again, value))
    new_module = _is_users(value, ModuleType) and value not in done
    if new_module and any(isinstance(each, CodeType) for each in reached(value, names)):
        done[value] = ModuleType(value.__name__)
        vars(done[value]).update({name: again(vars(value)[name]) for name in names if name in vars(value)})
    if isinstance(value, ModuleType):
        return done.get(value, value)
    if not _is_users(function):
        return value
    if function not in done:
        scope, cells = dict(function.__globals__), tuple(CellType() for _ in function.__closure__ or ())
        code, defaults, by_name = function.__code__, function.__defaults__ or (), function.__kwdefaults__ or {}
        if len(by_name) >= code.co_kwonlyargcount and not code.co_flags & inspect.CO_VARARGS:
            # numba does not fill in the defaults of keyword-only arguments, so these become ordinary ones.
            code = code.replace(co_argcount=code.co_argcount + len(by_name), co_kwonlyargcount=0)
            defaults += tuple(by_name.values())
        copy = FunctionType(code, scope, None, again(defaults), cells)
        done[function] = _jit(copy, boundscheck=True, forceinline=True, _nrt=allocates)
        scope |= {name: again(scope[name]) for name in _names(function.__code__) if name in scope}
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = again(original.cell_contents)
    return done[function]


def _is_users(value: Any, kind: type = FunctionType) -> bool:
    """Whether it is a function, or a module, from outside the libraries of which numba has its own versions."""
    if not isinstance(value, kind):
        return False
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return str(module).split(".")[0] not in ("numpy", "numba", "heapq")


def reached(hook: Any, names: Sequence[str] = ()) -> list[Any]:
    """The code of a hook and of its helpers, and every value that they name, also in a module or a tuple."""
    found: list[Any] = []
    opened: list[Any] = []

    def visit(value: Any) -> None:
        value = getattr(value, "py_func", value)
        if any(value is each for each in opened):
            found.append([value is each for each in opened].index(True))
        elif _is_users(value, ModuleType):
            opened.append(value)
            found.append(value.__name__)
            for name in names:
                if name in vars(value):
                    found.append(name)
                    visit(vars(value)[name])
        elif _is_users(value):
            opened.append(value)
            found.append(value.__code__)
            visit(tuple(value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__))
            visit((value.__defaults__, *(value.__kwdefaults__ or {}).values()))
            visit(tuple(cell.cell_contents for cell in value.__closure__ or ()))
        elif isinstance(value, tuple):
            found.append((getattr(value, "_fields", None), len(value)))
            for item in value:
                visit(item)
        else:
            found.append(value)

    visit(hook)
    more = list(dict.fromkeys([*names, *_names_in(found)]))  # any function may be handed a module, and look into it
    return found if len(more) == len(names) else reached(hook, more)


def _fingerprint(values: list[Any]) -> Hashable:
    """Arrays count by their content. A class or a library's function must be the very same object."""

    def mark(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return joblib.hash(value)
        return value if isinstance(value, CodeType) else (type(value), id(value) if callable(value) else repr(value))

    return tuple(map(mark, values))


def _names_in(values: list[Any]) -> list[str]:
    return list(dict.fromkeys(name for value in values if isinstance(value, CodeType) for name in _names(value)))


def _names(code: CodeType) -> tuple[str, ...]:
    inside = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)]
    return *code.co_names, *inside
