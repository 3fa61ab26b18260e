"""The settings of our tabu search."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sppcore.core.errors import check_count, check_flag, check_positive
from sppcore.paper.settings import check_hook

#: The search of edition 1.0, move for move: ``solve(problem, "priced_tabu", settings=EDITION_1_0)``.
EDITION_1_0 = dict(width=30, growth=0.02, fading=0.01, tenure=2, trimming=False, closing=False, trip=None, legacy=True)


@dataclass(frozen=True)
class TabuSettings:
    """Settings for ``method="priced_tabu"``. The defaults serve every instance.

    Attributes
    ----------
    reductions
        Apply Chu and Beasley's five rules first.
    price_rounds
        The most rounds of subgradient steps. With 0, a row's price is the least cost per row of its columns.
    width
        The short list: an add looks at so many of its row's columns of least reduced cost, and now and then at twice
        as many, four times, and so on. None for all.
    tactical
        An add also looks far beyond the short list, at the columns that overlap at most one chosen column.
    growth
        At a critical event, an open row's urgency grows by this share of the mean, and a little. None for no memory.
    fading
        The share of all urgency that is lost at a critical event whose selection is too dear: its reduced costs add
        up to those of the best plan, or more. None for a memory that never fades.
    tenure
        A dropped column is tabu for a random number of iterations, from 0 to this.
    spell
        After so many iterations the tenure is drawn anew: as given, or at times twice or four times that, and so on.
        The long ones break the cycles that the memory cannot. None for never.
    trimming
        If what an add leaves of a chosen column is itself a column, and has a gain, it stays in that one's place.
    closing
        A packing counts as a plan if each of its open rows has a column of its own.
    trip
        After so many iterations without a new best plan, or now and then twice as many and so on, the selection goes
        back to a plan, the anchor. None for never.
    leeway
        The best other plan of a trip becomes the anchor unless it is dearer by more than a random amount. That is at
        most this share of the sum of the best plan's reduced costs. None for 0.
    legacy
        Keep the small ways of edition 1.0: steps are measured in the mean price, a tactical add overlaps nothing, and
        urgency fades at once and not in lumps. `EDITION_1_0` is the whole of that edition's setting.
    urgency_step
        A hook: your function of ``(search, row)``, which gives the amount by which an open row's urgency grows at a
        critical event. ``search`` is a `View`, and the built-in amount is ``search.usual_step``.
    compile_hooks
        False runs the hook in plain Python: slowly, but it may then do anything.

    Examples
    --------
    >>> from sppcore import datasets, solve
    >>> from sppcore.heuristics import EDITION_1_0, TabuSettings
    >>> problem = datasets.load("medium")
    >>> solve(problem, "priced_tabu", iterations=5000, settings=TabuSettings(tenure=8)).cost
    11385.0
    >>> solve(problem, "priced_tabu", iterations=5000, settings=EDITION_1_0).cost
    11385.0
    """

    reductions: bool = True
    price_rounds: int = 60
    width: int | None = 8
    tactical: bool = True
    growth: float | None = 0.002
    fading: float | None = 0.0005
    tenure: int = 4
    spell: int | None = 500
    trimming: bool = True
    closing: bool = True
    trip: int | None = 125
    leeway: float | None = 0.04
    legacy: bool = False
    urgency_step: Callable[[Any, int], float] | None = None
    compile_hooks: bool = True

    def __post_init__(self) -> None:
        for name in ("reductions", "tactical", "trimming", "closing", "legacy", "compile_hooks"):
            check_flag(name, getattr(self, name))
        for name in ("price_rounds", "tenure"):
            check_count(name, getattr(self, name))
        for name in ("width", "spell", "trip"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least=1)
        for name in ("growth", "fading", "leeway"):
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name), most=1)
        if self.urgency_step is not None:
            check_hook("urgency_step", self.urgency_step, ("search", "row"))
