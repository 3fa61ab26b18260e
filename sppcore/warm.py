"""Compile the inner loops, or load them from the cache, ahead of time: ``python -m sppcore.warm``."""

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
from sppcore.core.problem import Problem
from sppcore.crew.search.entry import pair
from sppcore.datasets import load, stand_in, week
from sppcore.paper import view
from sppcore.reductions import reduce
from sppcore.solver import METHODS, solve

# Python looks for garbage after this many new objects. At its own 700, that slows importing and compiling.
GARBAGE = 100_000
_quietly = partial(solve, progress=False)


@cache
def warm_up(method: str) -> None:
    """Solve a few examples that between them reach every compiled function of a method, or of "pair"; once only."""
    if method == "pair":
        pair(week().days(1, 3), iterations=120, progress=False)
        _beyond_partitions()  # first, since side by side another process is then busy with the partitions
        warm_up("guided")
        return
    problem = load("medium")
    reduce(problem)
    _quietly(problem, method, iterations=1, start=_quietly(problem, method, iterations=300).columns or None)
    if method == "paper":
        view._split_mix(np.zeros(1, np.uint64))  # only a hook calls it
    if method == "guided":
        _quietly(load("small"), alternatives=2)
        _take_turns("partition")
        _beyond_partitions()


@cache
def _beyond_partitions() -> None:
    _take_turns("cover")
    _take_turns("pack")
    jobs = Problem.from_sets([[0], [0], [1], [1]], [1, 20, 1, 30]).replace(limits=[Limit([2, 0, 2, 0], upper=3)])
    _quietly(jobs, iterations=5, settings={"completion": False, "branching": False})  # for the ejection chains


def _take_turns(kind: str) -> None:
    """With a gap and no completion, the tree splits and every part gets a turn."""
    gapped = stand_in(20_000, seed=1).replace(kind=kind)
    _quietly(gapped, iterations=30, alternatives=50, settings={"completion": False})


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
    for name, function in _compiled_functions().items():
        function.compile = partial(locked, locks[name], function.compile)


if __name__ == "__main__":
    warm_up_side_by_side((*METHODS, "pair"))
