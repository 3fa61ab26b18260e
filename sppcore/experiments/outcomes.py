"""A plain table of how runs ended, with a line for each instance and a column for each setting."""

import numpy as np
import pandas as pd

from sppcore.experiments.latex import Table
from sppcore.experiments.tidy import tidy


def medians(runs: pd.DataFrame, field: str) -> pd.DataFrame:
    """The median over the seeds of a field of tidy runs. A missing value counts as infinite, as does a failed run's."""
    values = runs[field].astype(float).mask(runs["status"] == "error").fillna(np.inf)
    table = values.groupby([runs["instance"], runs["setting"]]).median().unstack()
    table = table.loc[runs["instance"].unique(), runs["setting"].unique()]
    return Table(table.replace(np.inf, np.nan).rename_axis(columns=None))


def distances(runs: pd.DataFrame) -> pd.DataFrame:
    """By how many per cent the median plan misses the best known value. Below 0, it is better than that value."""
    return medians(tidy(runs), "gap")


def proof_times(runs: pd.DataFrame) -> pd.DataFrame:
    """The median seconds to a proof, where most seeds have one."""
    runs = tidy(runs.assign(cost=runs.get("cost")))  # this needs no costs
    return medians(runs.assign(proof=runs["seconds"].where(runs["status"] == "optimal")), "proof")


def outcomes(runs: pd.DataFrame) -> pd.DataFrame:
    """As text: the seconds to a proof, or else the distance from the best known value."""
    seconds, distance = proof_times(runs), distances(runs)
    unproved = distance.map("{:.1f}%".format).where(distance.notna(), "no plan")
    return seconds.map("{:.2f} s".format).where(seconds.notna(), unproved)
