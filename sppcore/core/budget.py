"""When a search must stop: its time, its iterations, its moves, and Ctrl-C."""

import math
import signal
import threading
from contextvars import ContextVar
from typing import Any, Self

from sppcore.core.compiled import clock
from sppcore.core.progress import Progress

# A grid sets this, since half a run must not pass for a whole one, also where a user's method hides how it ended.
WHOLE_RUNS_ONLY = ContextVar("whole runs only", default=False)


class Budget:
    """A search works in short batches, and asks `stopped` between them.

    As a context manager, a budget turns Ctrl-C into a request to stop, and ends the search when memory runs out.
    """

    def __init__(self, time_limit: float, iterations: int | None, progress: bool) -> None:
        self.began = clock()
        self.time_limit = time_limit
        self.iteration_limit = iterations
        self.move_limit = math.inf
        self.interrupted = self.out_of_memory = False
        # The search keeps these up to date.
        self.iterations = self.moves = 0
        self.bound: float | None = None
        self.proved = False  # that its plans are the best, or that there is none

        self._thread = threading.current_thread()
        self._progress = Progress() if progress else None
        self._handler: Any = None

    @property
    def seconds(self) -> float:
        return clock() - self.began

    @property
    def iterations_left(self) -> float:
        return math.inf if self.iteration_limit is None else self.iteration_limit - self.iterations

    def best_cost(self) -> float | None:
        raise NotImplementedError

    def stopped(self) -> bool:
        """Whether time is up or Ctrl-C was pressed. Asking also refreshes the progress line."""
        seconds = self.seconds
        if self._progress and threading.current_thread() is self._thread and self._progress.is_due():
            self._show(self._progress, seconds)
        return self.interrupted or seconds >= self.time_limit

    def stop_reason(self) -> str:
        reasons = {  # the first that holds
            "interrupted": self.interrupted,
            "proof": self.proved,
            "out of memory": self.out_of_memory,
            "iteration limit": self.iterations_left <= 0,
            "move limit": self.moves >= self.move_limit,
            "time limit": self.seconds >= self.time_limit,
        }
        return next((reason for reason, holds in reasons.items() if holds), "exhausted")

    def __enter__(self) -> Self:
        # An exception raised as a compiled loop returns can be lost or garbled; a flag cannot.
        on_main = threading.current_thread() is threading.main_thread()
        if on_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> bool:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
        if self._progress is not None:
            self._progress.close()
        self.interrupted |= kind is KeyboardInterrupt
        self.out_of_memory |= isinstance(error, MemoryError)
        if WHOLE_RUNS_ONLY.get() and (self.interrupted or self.out_of_memory):
            raise KeyboardInterrupt if self.interrupted else MemoryError("The search ran out of memory.")
        return kind is KeyboardInterrupt or isinstance(error, MemoryError)

    def _interrupt(self, number: int, frame: Any) -> None:
        if self.interrupted:  # a second Ctrl-C does not wait for the batch, or for compilation
            raise KeyboardInterrupt
        self.interrupted = True

    def _show(self, progress: Progress, seconds: float) -> None:
        best = "no plan yet" if self.best_cost() is None else f"best {self.best_cost():.10g}"
        bound = "" if self.bound is None else f", bound {self.bound:.10g}"
        share = max(seconds / (self.time_limit or 1), self.iterations / (self.iteration_limit or math.inf))
        share = max(share, self.moves / (self.move_limit or math.inf))
        progress.show(share, f"{seconds:.0f} s, {self.iterations:,} iterations, {best}{bound}")
