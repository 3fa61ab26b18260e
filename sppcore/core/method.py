"""What a method is, and the one way to run any: check the arguments, search, and report what was found."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from sppcore.core.errors import InputError, check_choice, check_count, check_seconds
from sppcore.core.limits import why_unreachable
from sppcore.core.problem import Problem
from sppcore.core.result import Result, columns_in
from sppcore.core.run import Run

DEFAULT_SECONDS = 10.0

# What a call may ask beyond a partition, a start and alternatives, which every method honours.
COVERS = "covering or packing"
MIXED = "rows of mixed kinds"
LIMITS = "side limits"
DIFFERENCE = "a least difference between plans"
THREADS = "more than one thread"
MOVES = "a budget of moves"
TRACE = "a trace"


@dataclass(frozen=True)
class Method:
    """The record of a method."""

    name: str  # as `solve`, the command line and a grid take it
    module: str  # the one within sppcore whose imports lead to all of its code
    honours: Collection[str]  # which of the requests above it can meet
    # Gives the dataclass of its settings, and its search. A function, so that its code can stay unloaded until it runs.
    parts: Callable[[], tuple[type, Callable[[Problem, Any, Run], None]]]
    # Calls that reach the compiled code which a plain run leaves out: an example of `warm`, and the arguments.
    rehearsals: Collection[tuple[str, Mapping[str, Any]]] = ()

    def settings_from(self, given: Any = None) -> Any:
        """Its validated settings, from an instance of them, a mapping of fields, or None."""
        expected, _ = self.parts()
        if isinstance(given, expected):
            return given
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"The method {self.name!r} takes {expected.__name__}, not {type(given).__name__}.")
        for name in given or ():
            check_choice(f"A setting of the method {self.name!r}", name, [field.name for field in fields(expected)])
        return expected(**given or {})

    def refuse(self, requests: Iterable[str], others: Iterable[Method] = ()) -> None:
        """Raise an error at the first request that it cannot honour, and name those of the others that can."""
        for request in requests:
            if request not in self.honours:
                able = " or ".join(repr(other.name) for other in others if request in other.honours)
                advice = f"Use the method {able}." if able else "Use sppcore.solve, whose default method can."
                raise InputError(f"The method {self.name!r} cannot honour {request}. {advice}")

    def prepare(
        self,
        problem: Problem,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        alternatives: int = 1,
        *,
        min_difference: int = 1,
        start: Any = None,
        trace: bool = False,
        progress: bool = False,
        threads: int = 1,
        moves: int | None = None,
        others: Iterable[Method] = (),
    ) -> Run:
        """Check the arguments of `solve`, and start the clock."""
        if not isinstance(problem, Problem):
            advice = "Use sppcore.read for a file of pairings, and sppcore.pair for a timetable."
            raise InputError(f"A method takes a Problem, not {type(problem).__name__}. {advice}")
        check_count("seed", seed)
        for name, count in {"alternatives": alternatives, "min_difference": min_difference, "threads": threads}.items():
            check_count(name, count, least=1)
        for name, budget in {"iterations": iterations, "moves": moves}.items():
            if budget is not None:
                check_count(name, budget)
        time_limit = seconds_for(time_limit, moves if iterations is None else iterations)
        requests = {
            LIMITS: problem.limits,
            MIXED: problem.kind == "mixed",
            COVERS: problem.kind != "partition",
            DIFFERENCE: min_difference > 1,
            THREADS: threads > 1,
            MOVES: moves is not None,
            TRACE: trace,
        }
        self.refuse([request for request, made in requests.items() if made], others)

        run = Run(problem, time_limit, iterations, seed, alternatives, trace=trace, progress=progress, moves=moves)
        run.threads, run.min_difference = threads, min_difference
        if start is not None:
            columns = columns_in(problem, start)
            if faults := problem.violations(columns):
                raise InputError(f"The starting plan is not valid. {' '.join(faults)} To repair a plan, use replan.")
            run.offer(columns)
        return run

    def solve(self, problem: Problem, settings: Any = None, **arguments: Any) -> Result:
        """The arguments are those of `prepare`."""
        settings, (_, search) = self.settings_from(settings), self.parts()
        run = self.prepare(problem, **arguments)
        with run:
            if any(map(why_unreachable, problem.limits)):
                run.proved = True
            else:
                search(problem, settings, run)
        return result_of(self, run)


def seconds_for(time_limit: float | None, iterations: int | None) -> float:
    """The time limit that holds, checked."""
    if time_limit is None:
        return DEFAULT_SECONDS if iterations is None else math.inf
    check_seconds("time_limit", time_limit)
    return time_limit


def result_of(method: Method, run: Run) -> Result:
    problem, message, bound = run.problem, "", run.bound
    if run.plans:
        best = run.plans[0].cost
        optimal = run.proved or (bound is not None and problem.sense * bound >= problem.sense * best)
        status, bound = ("optimal", best) if optimal else ("feasible", bound)
    elif message := problem.why_uncoverable():
        status, bound, run.proved = "infeasible", None, True
    elif run.proved:
        status, bound = "infeasible", None
        message = "Every row is in some column, but no partition exists."
        if problem.limits:
            message = "No row is missing, but no plan meets both the rows and the side limits."
            message = next(filter(None, map(why_unreachable, problem.limits)), message)
        elif problem.kind == "mixed":
            message = "Each row has enough columns, but no plan keeps all rows within their ranges."
    else:
        status = "unknown"
    alike = ("problem", "seconds", "iterations", "history", "trace", "faults", "notes")
    return Result(
        method=method.name,
        status=status,
        alternatives=run.plans,
        alternatives_proved=run.proved or (status == "optimal" and run.wanted == 1),
        bound=bound,
        stop_reason=run.stop_reason(),
        message=message,
        moves=run.moves if MOVES in method.honours else None,
        **{name: getattr(run, name) for name in alike},
    )
