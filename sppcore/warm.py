"""Compile the inner loops, or load them from the cache, ahead of time: ``python -m sppcore.warm``."""

import atexit
import gc
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np
from joblib import cpu_count
from numba.core.dispatcher import Dispatcher

from sppcore.core.limits import Limit
from sppcore.core.method import Method
from sppcore.core.problem import KINDS, Problem
from sppcore.crew.search.entry import pair
from sppcore.datasets import load, stand_in, week
from sppcore.methods import GUIDED, METHODS
from sppcore.paper import view
from sppcore.reductions import reduce
from sppcore.solver import solve

# Python looks for garbage after this many new objects. At its own 700, that slows importing and compiling.
GARBAGE = 100_000
_quietly = partial(solve, progress=False)


@cache
def warm_up(method: str) -> None:
    """Solve a few examples that between them reach every compiled function of a method, or of "pair"; once only."""
    if method == "pair":
        pair(week().days(1, 3), iterations=120, progress=False)
        _rehearse(GUIDED, backwards=True)  # side by side, another process is busy with the first ones
        method = GUIDED.name
    problem = load("medium")
    reduce(problem)
    view._split_mix(np.zeros(1, np.uint64))  # only a hook calls it
    _quietly(problem, method, iterations=1, start=_quietly(problem, method, iterations=300).columns or None)
    _rehearse(METHODS[method])


def _rehearse(method: Method, backwards: bool = False) -> None:
    """An example is jobs under a side limit, a problem of some kind whose bound leaves a gap, or one of `datasets`."""
    for name, arguments in [*method.rehearsals][:: -1 if backwards else 1]:
        if name == "jobs":
            problem = Problem.from_sets([[0], [0], [1], [1]], [1, 20, 1, 30], limits=[Limit([2, 0, 2, 0], upper=3)])
        else:
            problem = stand_in(20_000, seed=1).replace(kind=name) if name in KINDS else load(name)
        _quietly(problem, method.name, **arguments)


def warm_up_side_by_side(methods: tuple[str, ...]) -> None:
    """Each in a process of its own, as far as the cores go.

    The processes share a lock for each compiled function. So one compiles it while the others wait, and then find
    it in the cache, which numba does not guard against two writers.
    """
    context = multiprocessing.get_context("spawn")
    locks = {name: context.RLock() for name in _compiled_functions()}
    with ProcessPoolExecutor(min(len(methods), cpu_count()), context, _compile_under, (locks,)) as pool:
        list(pool.map(warm_up, methods))


def _compiled_functions() -> dict[str, Any]:
    found = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {f"{each.__module__}.{each.__qualname__}": each for each in found if each.__module__.startswith("sppcore.")}


def _compile_under(locks: dict[str, Any]) -> None:
    def locked(lock: Any, compile: Callable[[Any], Any], signature: Any) -> Any:
        with lock:
            return compile(signature)

    gc.set_threshold(GARBAGE)
    atexit.register(gc.freeze)  # else the process ends with a long search for garbage
    for name, function in _compiled_functions().items():
        function.compile = partial(locked, locks[name], function.compile)


if __name__ == "__main__":
    warm_up_side_by_side((*METHODS, "pair"))
