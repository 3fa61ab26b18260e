"""`solve`: check the arguments, run a method, and report what it found."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from sppcore import paper
from sppcore.core.errors import InputError, check_choice, check_count, check_seconds
from sppcore.core.limits import why_unreachable
from sppcore.core.problem import Problem
from sppcore.core.result import Plan, Result, columns_in
from sppcore.core.run import Run

if TYPE_CHECKING:
    from sppcore.guided import GuidedSettings

METHODS = ("guided", "paper")
DEFAULT_SECONDS = 10.0


def solve(
    problem: Problem,
    method: str = "guided",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    alternatives: int = 1,
    *,
    min_difference: int = 1,
    start: Result | Plan | Iterable[int | str] | None = None,
    settings: paper.PaperSettings | GuidedSettings | Mapping[str, Any] | None = None,
    trace: bool = False,
    progress: bool = True,
    threads: int = 1,
    moves: int | None = None,
) -> Result:
    """Search for the best plan. Ctrl-C returns the best one so far.

    Parameters
    ----------
    problem
        A `Problem`, which you build or `read` from a file.
    method
        ``"guided"``, the exact solver; or ``"paper"``, Berg and Løkketangen's heuristic as published. That one has
        no bound, and refuses mixed rows, side limits, ``min_difference`` and ``threads``.
    time_limit
        Seconds for all phases together. By default 10, or no limit where ``iterations`` or ``moves`` is given.
    iterations
        Oscillations of ``paper``, or rounds of a few milliseconds' work of ``guided``.
        The same seed and iterations give the same result; for ``guided``, only on the same kind of processor.
    seed
        A whole number from 0, which fixes the random choices.
    alternatives
        How many of the best distinct plans to return.
    min_difference
        Each alternative is then the best plan that differs from every earlier one in at least this many
        columns, counting those added and those dropped.
    start
        A valid plan to start from: column indices or names, a `Plan`, or an earlier result. For a plan that is no
        longer valid, use `replan`.
    settings
        `GuidedSettings` or `PaperSettings`, or a mapping of their fields.
    trace
        Record the search step by step in ``result.trace``.
    progress
        Show progress on standard error once a run has lasted two seconds.
    threads
        With more than one, ``guided`` runs differently seeded searches side by side. They share the best plan and
        the work of the proof, and the result is then not repeatable.
    moves
        A budget for ``paper``: how many columns it may add or drop. Iterations differ in length, so this is the
        fairer one for comparing settings.

    Returns
    -------
    Result
        The status, the plans and the bound. Every plan in it has been verified against ``problem``.

    Raises
    ------
    InputError
        If an argument is not valid. A problem without a plan is no error: see ``result.status``.

    Examples
    --------
    >>> import sppcore
    >>> problem = sppcore.datasets.load("small")
    >>> result = sppcore.solve(problem, alternatives=3)
    >>> result.status, [plan.cost for plan in result.alternatives]
    ('optimal', [4270.0, 4305.0, 4385.0])

    The paper's method searches until its budget is spent, and cannot tell how good its plan is.

    >>> result = sppcore.solve(problem, "paper", moves=20_000, seed=1)
    >>> result.status, result.cost, result.bound, result.stop_reason
    ('feasible', 4305.0, None, 'move limit')
    """
    if not isinstance(problem, Problem):
        advice = "Use sppcore.read for a file of pairings, and sppcore.pair for a timetable."
        raise InputError(f"solve takes a Problem, not {type(problem).__name__}. {advice}")
    settings = settings_for(method, settings)
    check_count("seed", seed)
    check_count("alternatives", alternatives, least=1)
    check_count("min_difference", min_difference, least=1)
    check_count("threads", threads, least=1)
    if iterations is not None:
        check_count("iterations", iterations)
    if moves is not None:
        check_moves(moves, method)
    time_limit = seconds_for(time_limit, moves if iterations is None else iterations)
    beyond_the_paper = {
        "side limits": problem.limits,
        "rows of mixed kinds": problem.kind == "mixed",
        "a least difference between plans": min_difference > 1,
        "more than one thread": threads > 1,
    }
    if method == "paper" and (asked := [what for what, wanted in beyond_the_paper.items() if wanted]):
        raise InputError(f"The paper's method cannot honour {asked[0]}. Use the method 'guided'.")

    run = Run(
        problem,
        time_limit,
        iterations,
        seed,
        alternatives,
        trace=trace,
        progress=progress,
        threads=threads,
        moves=moves,
    )
    if start is not None:
        columns = columns_in(problem, start)
        if faults := problem.violations(columns):
            raise InputError(f"The starting plan is not valid. {' '.join(faults)} To repair a plan, use replan.")
        run.offer(columns)
    with run:
        if method == "paper":
            paper.search(problem, settings, run)
        elif any(map(why_unreachable, problem.limits)):
            run.proved = True
        else:
            _search_guided(problem, settings, run, min_difference)
    return _result(method, run)


def _search_guided(problem: Problem, settings: Any, run: Run, min_difference: int) -> None:
    from sppcore.guided import diverse, search  # here, so that the paper's solver stands alone

    if min_difference > 1 and run.wanted > 1:
        diverse.search(problem, settings, run, min_difference)
    else:
        search(problem, settings, run)


def check_moves(moves: object, method: str) -> None:
    check_count("moves", moves)
    if method != "paper":
        raise InputError(f"Only the method 'paper' counts moves. Give {method!r} iterations or a time limit.")


def seconds_for(time_limit: float | None, iterations: int | None) -> float:
    """The time limit that holds, checked."""
    if time_limit is None:
        return DEFAULT_SECONDS if iterations is None else math.inf
    check_seconds("time_limit", time_limit)
    return time_limit


def settings_for(method: str, settings: Any = None) -> Any:
    """The method's validated settings, from an instance of them, a mapping of fields, or None."""
    check_choice("method", method, METHODS)
    expected: type = paper.PaperSettings
    if method == "guided":
        from sppcore.guided import GuidedSettings

        expected = GuidedSettings
    if isinstance(settings, expected):
        return settings
    if settings is not None and not isinstance(settings, Mapping):
        raise InputError(f"The method {method!r} takes {expected.__name__}, not {type(settings).__name__}.")
    for name in settings or ():
        check_choice(f"A setting of the method {method!r}", name, [field.name for field in fields(expected)])
    return expected(**settings or {})


def _result(method: str, run: Run) -> Result:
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
    return Result(
        problem=problem,
        method=method,
        status=status,
        alternatives=run.plans,
        alternatives_proved=run.proved or (status == "optimal" and run.wanted == 1),
        bound=bound,
        stop_reason=run.stop_reason(),
        seconds=run.seconds,
        iterations=run.iterations,
        history=run.history,
        message=message,
        trace=run.trace,
        moves=run.moves if method == "paper" else None,
        faults=run.faults,
        notes=run.notes,
    )
