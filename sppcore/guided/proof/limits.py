"""What the side limits add to the cost of a completion.

The exact search gives a broken limit an infinite penalty, and the oscillation a finite one.
"""

from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import inner
from sppcore.guided.model import Model

TOLERANCE = 1e-7  # far more than the rounding of a total, so that no plan is charged for what it does not do


class Limits(NamedTuple):
    """For each side limit."""

    totals: np.ndarray  # of the columns that are chosen already
    duals: np.ndarray
    penalties: np.ndarray  # for each unit beyond it


@inner
def limit_cost(model: Model, limits: Limits, totals: np.ndarray) -> float:
    """What reduced costs leave out: the price of a limit that is not used up, and the penalty on one that is broken."""
    cost = 0.0
    for limit, total in enumerate(totals):
        lower, upper = model.lower[limit - len(totals)], model.upper[limit - len(totals)]
        excess = max(lower - total, total - upper) - TOLERANCE
        if excess > 0:
            cost += limits.penalties[limit] * excess
        dual = limits.duals[limit]
        unused = (total - lower if dual > 0 else upper - total) * (1 - 1e-12) - TOLERANCE
        if dual != 0 and unused > 0:
            cost += abs(dual) * unused
    return cost
