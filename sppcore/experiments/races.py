"""The headlines of a race between solvers, from its table of runs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

from sppcore.experiments.outcomes import medians, proof_times
from sppcore.experiments.tidy import checked, tidy


def scored(*tables: pd.DataFrame) -> pd.DataFrame:
    """The runs as one table, with the per cent ``above`` the best known value, and the seconds to a ``proof``."""
    runs = checked(pd.concat(tables, ignore_index=True))
    above, proved = runs["gap"], runs["status"] == "optimal"
    return runs.assign(above=above, reached=above == 0, proved=proved, proof=runs["seconds"].where(proved, np.inf))


def by_solver(runs: pd.DataFrame, field: str) -> pd.DataFrame:
    """A line for each instance and a column for each solver, with a field's median over the seeds."""
    return medians(tidy(runs), field)


def totals(runs: pd.DataFrame) -> pd.DataFrame:
    """As text: the median total at the end, with a star for a proof, beside the best known."""
    stars = proof_times(runs).map(lambda seconds: "" if pd.isna(seconds) else "*")
    costs = by_solver(runs, "cost").map(lambda cost: "no plan" if pd.isna(cost) else f"{cost:.6g}") + stars
    costs = costs.where(by_solver(runs, "seconds").notna(), "")
    return costs.assign(**{"best known": checked(runs).groupby("instance")["best"].first().map("{:.6g}".format)})


def speed_ups(runs: pd.DataFrame, against: Iterable[str], limit: float, ours: str = "guided") -> dict[str, Any]:
    """The time to a proof of the fastest opponent on each instance, over ours. Each time is capped at the limit."""
    seconds = proof_times(runs).fillna(limit).clip(upper=limit)
    theirs, own = seconds.filter(list(against)).min(axis=1), seconds[ours]
    return {
        "geometric": gmean(theirs / own),
        "shifted": (gmean(theirs + 1) - 1) / (gmean(own + 1) - 1),
        "total": theirs.sum() / own.sum(),
        "least": (theirs / own).min(),
        "least on": (theirs / own).idxmin(),
        "slower on": (theirs < own).sum(),
    }


def margins(runs: pd.DataFrame, ours: str = "guided") -> pd.Series:
    """For each instance, by how much our median plan is better than the best other setting's."""
    runs = tidy(runs)
    signed = medians(runs.assign(signed=runs["cost"] * runs["sense"]), "signed")
    return (signed.drop(columns=ours).min(axis=1).fillna(float("inf")) - signed[ours].fillna(float("inf"))).fillna(0)
