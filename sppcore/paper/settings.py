"""Every alternative that the paper names, as a validated setting."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from sppcore.core.errors import InputError, check_choice, check_count, check_flag, check_positive
from sppcore.paper.protocols import AfterMove, AfterStep, IsTabu, NextSpan, Refusals, Score, StartFrom, Suits
from sppcore.reductions import check_rules

STARTS = ("none", "random", "constructive")
TABU_SCHEMES = ("none", "add", "general", "separate")
PENALTIES = ("none", "frequency", "max_frequency")
SPANS = ("fixed", "simple", "glover_kochenberger")
HOOKS = {  # each with its arguments
    "score": ("search", "column"),
    "is_tabu": ("search", "column"),
    "after_move": ("search", "column"),
    "after_step": ("search",),
    "suits": ("search", "column"),
    "next_span": ("search",),
    "refusals": ("search", "random"),
    "start_from": ("search", "random"),
}


@dataclass(frozen=True)
class PaperSettings:
    """Settings for ``method="paper"``. The defaults are the paper's choices, where it makes one.

    A § is a section of the paper. The *hooks*, from ``score`` to ``start_from``, are plain functions of yours, which
    are compiled on first use. Their argument ``search`` is a `~sppcore.paper.View`, and ``random`` is the search's own
    numpy ``Generator``.

    Parameters
    ----------
    start
        §4.1-4.2: how the first selection is built: ``"none"`` leaves it empty; else ``"random"`` or ``"constructive"``.
    first_column
        §4.2: whether a constructive start begins with a ``"random"`` column or the ``"best"``.
    restart
        §4.4: start again after this many iterations without improvement; None for never.
    ranking
        §5.1: a function from a problem to one score a column, low for good. None is cost per row.
    tabu
        §5.2: which moves may not be undone. ``"add"`` bars adding a column that was just dropped. ``"general"`` also
        bars dropping one that was just added. ``"separate"`` bars both, each with a tenure of its own. Or ``"none"``.
    tenure
        §5.2: how long a move stays tabu.
    drop_tenure
        §5.2: with ``tabu="separate"``, how long an added column may not be dropped.
    tenure_in
        What a tenure counts, which §5.2 does not say. With ``"iterations"``, it counts the phases in which the move
        could be undone. With ``"moves"``, it is the length of a list of the latest drops, or of the latest adds;
        ``tabu="general"`` then has one list for both.
    oscillating_tenure
        §6.2: let each tenure t go up and down between 1 and 2t - 1, a step an iteration.
    aspiration
        §5.2: allow a tabu move that gives a new best plan.
    probability
        §5.3: the chance of accepting each candidate on the way down the ranking.
    penalty
        §5.4: what the memory adds to a column's ratio. ``"frequency"`` is freq(j) r_max / (C iterations), where freq(j)
        counts the critical events in which column j was chosen, and r_max is the largest ratio. ``"max_frequency"`` is
        that times max(freq), and ``"none"`` is no memory.
    penalty_constant
        §5.4: C. A lower one makes the memory stronger.
    critical_turns
        §3.2: count each turn from the constructive to the destructive phase as a critical event.
    span
        §5.5: the schedule of the span, which is how many more moves a phase makes once it has a cover or a packing:
        ``"fixed"``, ``"simple"``, ``"glover_kochenberger"``, or a function that returns the spans, one an iteration.
    fixed_span
        The span of the schedule ``"fixed"``.
    add_span, drop_span
        The least and the most span of that phase under ``"simple"``, which goes up and down by one an iteration.
    p1, p2
        Under ``"glover_kochenberger"``, the span goes from 1 to ``p2`` and back. A span up to ``p1`` lasts ``p2`` times
        that span in iterations, and a wider one lasts ``p2`` iterations.
    reductions
        §6.1: which of Chu and Beasley's rules 1 to 5 to apply first. Asking for alternatives skips rule 1.
    tactical
        §5 does not define the tactical steps. In the ``"strict"`` reading a tactical move does no harm. In the
        ``"lenient"`` one it need only mend more rows than it spoils.
    penalty_on_drops
        Whether the penalty also makes a frequent column be dropped sooner, which §5.4 does not say.
    score
        ``score(search, column)`` replaces ratio plus penalty. Low is added first, and high dropped first.
    is_tabu
        ``is_tabu(search, column)`` replaces the tabu rule. Aspiration still frees a column, and tabu still gives way
        in the steps *add to cover* and *drop to packing*.
    after_move
        ``after_move(search, column)`` is called when a column has been added or dropped.
    after_step
        ``after_step(search)`` is called when a start or a step has ended.
    suits
        ``suits(search, column)`` says whether a column is a candidate in this step.
    next_span
        ``next_span(search)`` gives the length of a span, in place of the schedule.
    refusals
        ``refusals(search, random)`` says how many of the best candidates to pass over, in place of ``probability``.
    start_from
        Before each iteration, ``start_from(search, random)`` gives the columns to start from, or None.
    notes
        The length of ``search.notes``, an array that hooks may write to.
    more_notes
        The number of arrays in ``search.more_column_notes``, and in ``search.more_row_notes``.
    compile_hooks
        False runs the hooks in plain Python: slowly, but they may then do anything.

    Examples
    --------
    >>> from sppcore import PaperSettings, datasets, solve
    >>> settings = PaperSettings(tabu="general", tenure=7, tenure_in="moves", span="fixed", fixed_span=1)
    >>> solve(datasets.load("small"), "paper", moves=20_000, settings=settings).cost
    4270.0

    A mapping of the fields does as well. This one makes the search greedy, and leaves it no tabu and no memory.

    >>> bare = {"probability": 1, "tabu": "none", "penalty": "none"}
    >>> solve(datasets.load("small"), "paper", moves=20_000, settings=bare).cost
    4385.0
    """

    start: str = "constructive"
    first_column: str = "random"
    restart: int | None = None
    ranking: Callable[..., Any] | None = None
    tabu: str = "add"
    tenure: int = 2
    drop_tenure: int = 1
    oscillating_tenure: bool = False
    aspiration: bool = True
    probability: float = 0.33
    penalty: str = "frequency"
    penalty_constant: float = 100_000.0
    critical_turns: bool = True
    span: str | Callable[[], Iterable[int]] = "glover_kochenberger"
    fixed_span: int = 3
    add_span: tuple[int, int] = (1, 7)
    drop_span: tuple[int, int] = (1, 7)
    p1: int = 3
    p2: int = 7
    reductions: tuple[int, ...] = ()
    tactical: str = "strict"
    penalty_on_drops: bool = True
    score: Score | None = None
    is_tabu: IsTabu | None = None
    after_move: AfterMove | None = None
    after_step: AfterStep | None = None
    compile_hooks: bool = True
    tenure_in: str = "iterations"
    suits: Suits | None = None
    next_span: NextSpan | None = None
    refusals: Refusals | None = None
    start_from: StartFrom | None = None
    notes: int = 16
    more_notes: int = 3

    def hooks(self) -> dict[str, Callable[..., Any]]:
        """The hooks that are set, by name."""
        return {name: getattr(self, name) for name in HOOKS if getattr(self, name) is not None}

    def __post_init__(self) -> None:
        check_choice("start", self.start, STARTS)
        check_choice("first_column", self.first_column, ("random", "best"))
        check_choice("tabu", self.tabu, TABU_SCHEMES)
        check_choice("tenure_in", self.tenure_in, ("iterations", "moves"))
        check_choice("penalty", self.penalty, PENALTIES)
        check_choice("tactical", self.tactical, ("strict", "lenient"))
        if not callable(self.span):
            check_choice("span", self.span, SPANS)
        if self.ranking is not None and not callable(self.ranking):
            raise InputError(f"ranking must be a function or None, not {self.ranking!r}.")
        if self.restart is not None:
            check_count("restart", self.restart, least=1)
        for name in ("tenure", "drop_tenure", "fixed_span", "p1", "notes", "more_notes"):
            check_count(name, getattr(self, name), least=0 if name in ("fixed_span", "notes", "more_notes") else 1)
        check_count("p2", self.p2, least=self.p1)
        for name in ("oscillating_tenure", "aspiration", "critical_turns", "penalty_on_drops", "compile_hooks"):
            check_flag(name, getattr(self, name))
        check_positive("probability", self.probability, most=1)
        check_positive("penalty_constant", self.penalty_constant, most=math.inf)
        for name in ("add_span", "drop_span"):
            limits = getattr(self, name)
            if not isinstance(limits, tuple | list) or len(limits) != 2:
                raise InputError(f"{name} must be a pair, the least and the most, not {limits!r}.")
            check_count(f"The least {name}", limits[0])
            check_count(f"The most {name}", limits[1], least=limits[0])
        for name, hook in self.hooks().items():
            check_hook(name, hook, HOOKS[name])
        check_rules(self.reductions)
        object.__setattr__(self, "reductions", tuple(sorted(set(self.reductions))))


def check_hook(name: str, hook: Any, arguments: tuple[str, ...]) -> None:
    try:
        inspect.signature(hook).bind(*arguments)
    except (TypeError, ValueError):
        given = f"{hook.__name__}{inspect.signature(hook)}" if inspect.isfunction(hook) else repr(hook)
        raise InputError(f"{name} must be a function of ({', '.join(arguments)}), not {given}.") from None
