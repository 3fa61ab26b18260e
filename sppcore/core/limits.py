"""Side limits: bounds on a weighted sum over a plan."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Limit:
    """Bounds on a weighted sum over the chosen columns.

    Parameters
    ----------
    weights
        One number a column, or a mapping from column names to numbers (0 for the rest). Without
        weights, the limit is on the number of columns.
    lower, upper
        The least and the most that the sum may be.
    name
        What messages call the limit.

    Examples
    --------
    >>> from sppcore import Limit, Problem, solve
    >>> sets = {"AB": ["A", "B"], "C": ["C"], "A": ["A"], "BC": ["B", "C"]}
    >>> hours = Limit({"AB": 9, "BC": 4}, upper=8, name="hours")
    >>> solve(Problem.from_sets(sets, [5, 5, 4, 7], limits=[hours])).labels
    ['A', 'BC']
    """

    weights: Any = None
    lower: float | None = None
    upper: float | None = None
    name: str = ""

    @property
    def span(self) -> tuple[float, float]:
        """The bounds as a fingerprint has them: infinite where absent, and wider by a part in 10¹²."""
        lower, upper = self._bounds
        return lower - 1e-12 * abs(lower), upper + 1e-12 * abs(upper)

    def allowed(self, magnitude: float) -> tuple[float, float]:
        """The totals that pass, for weights whose absolute values add up to ``magnitude``.

        The weights and the bounds were rounded to binary, so 0.1 + 0.2 - 0.3 must pass for 0.
        """
        lower, upper = self._bounds
        below, above = (2.0**-51 * magnitude + min(1e-12 * abs(bound), 1e-7) for bound in (lower, upper))
        return lower - below, upper + above

    @property
    def _bounds(self) -> tuple[float, float]:
        lower = -math.inf if self.lower is None else float(self.lower)
        return lower, math.inf if self.upper is None else float(self.upper)


def why_unreachable(limit: Limit) -> str:
    """A message where the weights are whole, and no multiple of their common divisor is within the bounds."""
    sizes = np.abs(limit.weights)
    lower, upper = limit.allowed(float(sizes.sum()))
    if not math.isfinite(upper - lower) or sizes.max(initial=0) >= 2**53 or (sizes != np.round(sizes)).any():
        return ""
    step = int(np.gcd.reduce(sizes.astype(np.int64))) or 1
    if math.ceil(lower / step) <= math.floor(upper / step):
        return ""
    totals = "a whole number" if step == 1 else f"a multiple of {step}"
    wanted = f"{limit.lower:.12g}" if limit.lower == limit.upper else f"from {limit.lower:.12g} to {limit.upper:.12g}"
    return f"The total for {limit.name} is always {totals}, so it cannot be {wanted}."
