"""`solve`: the one door to every method."""

from collections.abc import Iterable
from typing import Any

from sppcore.core.errors import InputError, check_count
from sppcore.core.method import MOVES
from sppcore.core.problem import Problem
from sppcore.core.result import Plan, Result, columns_in
from sppcore.methods import METHODS, method_named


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
    settings: Any = None,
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
        ``"guided"``, the exact solver; ``"priced_tabu"``, our tabu search; ``"paper"``, Berg and Løkketangen's as
        published; or the rivals ``"genetic"`` and ``"wedelin"``. Only ``guided`` has a bound, and takes mixed rows,
        side limits, ``min_difference`` and ``threads``. It and ``paper`` also take covers and packings.
    time_limit
        Seconds for all phases together. By default 10, or no limit where ``iterations`` or ``moves`` is given.
    iterations
        In the method's own unit: oscillations of ``paper``, or rounds of a few milliseconds' work of ``guided``.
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
        The method's settings, such as `GuidedSettings`, `TabuSettings` or `PaperSettings`;
        or a mapping of their fields.
    trace
        Record the search step by step in ``result.trace``. The two rivals keep no trace.
    progress
        Show progress on standard error once a run has lasted two seconds.
    threads
        With more than one, ``guided`` runs differently seeded searches side by side. They share the best plan and
        the work of the proof, and the result is then not repeatable.
    moves
        A budget for the two tabu searches: how many columns they may add or drop. Iterations differ in length, so
        this is the fairer one for comparing settings.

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
    arguments = {name: value for name, value in locals().items() if name != "method"}
    if start is not None and isinstance(problem, Problem):
        columns = columns_in(problem, start)  # here, so that a warning points at the caller's line
        arguments["start"] = Plan(problem.cost(columns), columns)
    return method_named(method).solve(**arguments, others=METHODS.values())


def check_moves(moves: object, method: str) -> None:
    check_count("moves", moves)
    if method not in METHODS:
        raise InputError(f"The peer {method!r} counts no moves. Give it a time limit.")
    METHODS[method].refuse([MOVES], METHODS.values())


def settings_for(method: str, settings: Any = None) -> Any:
    return method_named(method).settings_from(settings)
