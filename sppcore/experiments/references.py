"""How far each run is from the optimum where that is known, and else from the best that anyone has."""

import numpy as np
import pandas as pd

from sppcore.experiments.tidy import checked, gap_of, histories


def best_known(runs: pd.DataFrame) -> pd.Series:
    """For each run, its problem's recorded value; for other problems, the best total in the table."""
    return _beside(runs, checked(runs)["best"])


def gaps(runs: pd.DataFrame, costs: pd.Series | None = None) -> pd.Series:
    """For each run, by how many per cent its plan, or else each of these costs, misses `best_known`. NaN for none."""
    own = checked(runs if costs is None else runs.assign(instead=costs))
    return _beside(runs, own["gap"] if costs is None else gap_of(own.assign(cost=own["instead"])))


def shortfall(runs: pd.DataFrame, iteration: float | None = None, *, seconds: float | None = None) -> pd.Series:
    """For each run, 100 (1 - best known / cost): 0 at the optimum, below 100 for any plan, and 100 for none.

    Near the optimum it is the gap in per cent. Unlike the gap it is bounded, so a run without a plan can count
    as the worst. Costs must be positive. With ``iteration`` or ``seconds``, the run is scored as it stood before then.
    """
    own = checked(runs)
    cost, best = own["cost"], own["best"]
    if iteration is not None or seconds is not None:
        iteration, seconds = (np.inf if limit is None else limit for limit in (iteration, seconds))
        early = [[cost for at, step, cost in plans if step < iteration and at < seconds] for plans in histories(own)]
        cost = pd.Series([costs[-1] if costs else np.nan for costs in early], own.index)
    return _beside(runs, (100 * (1 - np.minimum(best / cost, cost / best))).fillna(100).rename("shortfall"))


def _beside(runs: pd.DataFrame, values: pd.Series) -> pd.Series:
    """Values of the checked runs, under the index of the runs as they were given."""
    return values.reindex(range(len(runs))).set_axis(runs.index)
