"""The hook of our tabu search, which says how urgency grows. `paper/hooks.py` compiles it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numba
import numpy as np

from sppcore.core.compiled import address_of, off_the_clock
from sppcore.heuristics.settings import TabuSettings
from sppcore.paper import hooks, messages

NAME = "urgency_step"
NOTES = 16
Notes = tuple[np.ndarray, np.ndarray]


class View(NamedTuple):
    """Our tabu search, as its hook is given it. Rows are numbered as in the problem that the reductions leave.

    Attributes
    ----------
    iteration
        How many critical events there have been, with this one.
    usual_step
        The amount that the built-in rule would add to each open row's urgency.
    open_rows
        The rows that no chosen column covers.
    urgency, choices
        For each row: its urgency before this event, and the number of columns that cover it.
    row_notes, notes
        The hook's own numbers, at first 0: one for each row, and 16 more. All else is read-only.
    """

    iteration: int
    usual_step: float
    open_rows: np.ndarray
    urgency: np.ndarray
    choices: np.ndarray
    row_notes: np.ndarray
    notes: np.ndarray


class Lent(NamedTuple):
    """The arrays of a `View`, and one for the hook's answers."""

    arrays: tuple[np.ndarray, ...]
    steps: np.ndarray


_current: ContextVar[tuple[Any, Lent]] = ContextVar("hook")  # for a hook that runs in Python


def lend(open_rows: np.ndarray, urgency: np.ndarray, choices: np.ndarray, notes: Notes) -> Lent:
    shown = open_rows.view(), urgency.view(), choices
    for array in shown:
        array.flags.writeable = False
    return Lent((*shown, *notes), np.zeros(len(urgency)))


@contextmanager
def attached(search: Any, settings: TabuSettings, counts: Any) -> Iterator[None]:
    """Give the search the hook's address, and name the hook behind any error of its."""
    hook = settings.urgency_step
    if hook is not None and not search.rules["hook"]:
        search.rules["hook"] = off_the_clock(_address)(hook if settings.compile_hooks else None, search.lent)
    token = _current.set((hook, search.lent))
    try:
        yield
    except (ArithmeticError, AssertionError, LookupError, ValueError) as error:
        if hook is None or not settings.compile_hooks:
            raise
        raise messages.failure(NAME, hook, counts["iterations"], error) from None
    finally:
        _current.reset(token)


def _address(hook: Any, lent: Lent) -> int:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return address_of(_call_back, ())
    examples = [View(0, 0.0, *lent.arrays), 0]
    return hooks.loop_address(NAME, hook, examples, _call_back if hook is None else _loop, (lent, 0, 0, 0.0))


def _loop(hook: Any) -> Callable[[Lent, int, int, float], None]:
    def ask(lent: Lent, iteration: int, count: int, step: float) -> None:
        search = View(iteration, step, lent.arrays[0][:count], *lent.arrays[1:])
        for place in range(count):
            lent.steps[place] = hook(search, search.open_rows[place])
            if not np.isfinite(lent.steps[place]):
                raise ValueError("the step of an urgency must be a finite number")

    return ask


def _call_back(lent: Lent, iteration: int, count: int, step: float) -> None:
    with numba.objmode():
        _call_in_python(iteration, count, step)


def _call_in_python(iteration: int, count: int, step: float) -> None:
    hook, lent = _current.get()
    _loop(hook)(lent, iteration, count, step)
