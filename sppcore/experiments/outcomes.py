"""A plain table of how runs ended, with a line for each instance and a column for each setting."""

import numpy as np
import pandas as pd

from sppcore.experiments.references import gaps


def medians(runs: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """The median over the seeds of a value of each run. A missing value counts as infinite."""
    table = values.astype(float).fillna(np.inf).groupby([runs["instance"], runs["setting"]]).median().unstack()
    table = table.loc[runs["instance"].unique(), runs["setting"].unique()]
    return table.replace(np.inf, np.nan).rename_axis(columns=None)


def distances(runs: pd.DataFrame) -> pd.DataFrame:
    """By how many per cent the median plan misses the best known value. Below 0, it is better than that value."""
    return medians(runs, gaps(runs))


def proof_times(runs: pd.DataFrame) -> pd.DataFrame:
    """The median seconds to a proof, where most seeds have one."""
    return medians(runs, runs["seconds"].where(runs["status"] == "optimal"))


def outcomes(runs: pd.DataFrame) -> pd.DataFrame:
    """As text: the seconds to a proof, or else the distance from the best known value."""
    seconds, distance = proof_times(runs), distances(runs)
    unproved = distance.map("{:.1f}%".format).where(distance.notna(), "no plan")
    return seconds.map("{:.2f} s".format).where(seconds.notna(), unproved)
