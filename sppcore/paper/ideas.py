"""Ideas that go past the paper, written with the hooks alone. Notebook 15 builds this one up step by step."""

from typing import Any

import numpy as np

from sppcore.core.errors import check_count, check_positive
from sppcore.paper.view import Step, View

__all__ = ["row_memory"]

UNIT, HEAT, CYCLE, CYCLE_END = range(4)  # places in `search.notes`
FIRST_CYCLE, CYCLE_GROWTH = 300, 1.5  # in iterations
COOLING = 3  # in a cycle, the heat falls from 1 to exp(-COOLING)


def row_memory(
    step: float = 0.07,
    *,
    tenure: int = 1,
    at_packing: bool = True,
    cooling: bool = True,
    too_dear: float = 0.5,
    pull: float = 0.3,
    probability: float = 0.95,
) -> dict[str, Any]:
    """Settings for ``method="paper"`` that keep the critical event memory on the rows, as a price for each.

    A column is ranked by its cost, less the prices of its rows, for each row. No LP is solved. The defaults were chosen
    on generated partitioning problems.

    Parameters
    ----------
    step
        At a critical event, an uncovered row's price rises by this, and an overcovered row's falls. The unit is the
        mean cost per row of all columns.
    tenure
        For how many iterations a dropped column is tabu.
    at_packing
        The arrival at a packing is a critical event, as the end of the tactical adds and the arrival at a cover are.
    cooling
        Let the steps shrink, in cycles that get longer.
    too_dear
        Once there is a plan, a tactical add takes no column whose score is above this, in the same unit.
    pull
        Once there is a plan, an added column's rows take over this share of its score.
    probability
        The chance of accepting each candidate, as in the paper.
    """
    check_positive("step", step, most=np.inf)
    check_count("tenure", tenure)

    def after_step(search: View) -> None:
        added = search.step == Step.TACTICAL_ADD or search.step == Step.ADD_TO_COVER
        if search.step == Step.START and search.notes[UNIT] == 0:
            begin(search)
        elif added or (at_packing and search.step == Step.DROP_TO_PACKING):
            update_prices(search, step)
        elif search.step == Step.SPAN_DROP and cooling:
            cool(search)

    def is_tabu(search: View, column: int) -> bool:
        choosy = search.step == Step.TACTICAL_ADD and search.best < np.inf
        if choosy and score(search, column) > too_dear * search.notes[UNIT]:
            return True
        return search.adding and search.iteration - search.moved[column] <= tenure

    def after_move(search: View, column: int) -> None:
        if search.step <= Step.ADD_TO_COVER and search.best < np.inf:
            for row in search.rows_of(column):
                search.more_row_notes[0, row] += pull * search.notes[HEAT] * score(search, column)

    hooks = {"score": score, "is_tabu": is_tabu, "after_step": after_step, "after_move": after_move}
    return hooks | {"probability": probability, "penalty": "none", "span": "fixed", "fixed_span": 1}


def score(search: View, column: int) -> float:
    return search.ratio[column] - search.column_notes[column] / search.size[column]


def update_prices(search: View, step: float) -> None:
    """A row's note is its price, and a column's note is the sum of its rows' prices."""
    for row, times in enumerate(search.coverage):
        change = step * search.notes[UNIT] * search.notes[HEAT] * (1 - times) + search.more_row_notes[0, row]
        if change != 0:
            search.row_notes[row] += change
            search.more_row_notes[0, row] = 0  # the pull waits here for the next event
            for column in search.columns_of(row):
                search.column_notes[column] += change


def begin(search: View) -> None:
    for ratio in search.ratio:
        search.notes[UNIT] += abs(ratio) / len(search.ratio)
    search.notes[UNIT] = search.notes[UNIT] or 1.0  # where nothing costs anything
    search.notes[HEAT], search.notes[CYCLE], search.notes[CYCLE_END] = 1, FIRST_CYCLE, FIRST_CYCLE


def cool(search: View) -> None:
    search.notes[HEAT] *= 1 - COOLING / search.notes[CYCLE]
    if search.iteration >= search.notes[CYCLE_END]:
        search.notes[HEAT] = 1
        search.notes[CYCLE] *= CYCLE_GROWTH
        search.notes[CYCLE_END] += search.notes[CYCLE]
