"""What a paper reports of a table of runs: a line for each instance, a ranking, and the runs on target over time."""

import math
from collections.abc import Mapping
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy

from sppcore.core.errors import InputError, check_choice, listing
from sppcore.datasets.families import family_of, unit_of
from sppcore.experiments.duels import LEVEL, shares
from sppcore.experiments.latex import Table
from sppcore.experiments.references import best_known
from sppcore.experiments.tidy import tidy


def per_instance(runs: pd.DataFrame) -> Table:
    """A line for each instance, with its best known value and four columns for each setting.

    ``best``, ``mean`` and ``time to best (s)`` are taken over the runs that have a plan, and ``plans (%)`` says how
    many those are. The time is the mean of the seconds at which each run found its own best plan.
    """
    runs = tidy(runs, "seconds_to_best")
    planned = runs["cost"].notna()
    seconds = runs["seconds_to_best"].astype(float).fillna(runs.get("seconds", math.nan)).where(planned)
    runs = runs.assign(signed=runs["sense"] * runs["cost"], time=seconds, planned=100.0 * planned)
    columns = {("", "best known"): best_known(runs).groupby(runs["instance"]).first()}
    for setting, own in runs.groupby("setting", sort=False):
        lines = own.groupby("instance")
        columns[setting, "best"] = lines["sense"].first() * lines["signed"].min()
        columns[setting, "mean"] = lines["cost"].mean()
        columns[setting, "time to best (s)"] = lines["time"].mean()
        columns[setting, "plans (%)"] = lines["planned"].mean()
    return Table(pd.DataFrame(columns).loc[runs["instance"].unique()].rename_axis(None))


def mean_ranks(runs: pd.DataFrame, weigh: str = "instances") -> Table:
    """A line for each setting, the best first.

    On one instance, a setting's rank is the place that a run of it can expect among one run of each other setting,
    by the rules of a duel. ``mean rank`` is the mean over the instances, with a 95% interval from ``low`` to ``high``.
    ``duels won (%)`` is the same mean on another scale. ``weigh`` says what weighs the same: ``"instances"`` or
    ``"families"``.
    """
    runs = tidy(runs)
    weights, settings = _weights(runs, weigh), list(runs["setting"].unique())
    if len(settings) < 2:
        raise InputError(f"A ranking takes two settings or more, but these runs have only {settings[0]!r}.")
    ranks = pd.DataFrame(1.0, weights.index, settings)
    for a, b in combinations(settings, 2):
        won = shares(runs, a, b) / 100
        ranks[a], ranks[b] = ranks[a] + 1 - won, ranks[b] + won
    lines = [_interval(ranks[setting], weights) for setting in settings]
    table = Table(lines, settings, ["mean rank", "low", "high"]).clip(1, len(settings))
    table["duels won (%)"] = 100 * (len(settings) - table["mean rank"]) / (len(settings) - 1)
    planned = runs["cost"].notna().groupby([runs["instance"], runs["setting"]], sort=False).mean().unstack()
    table["plans (%)"] = 100 * weights @ planned
    return table.sort_values("mean rank", kind="stable", key=lambda ranks: ranks.round(9))


def on_target(
    runs: pd.DataFrame, within: float = 0, targets: Mapping[str, float] | None = None, weigh: str = "instances"
) -> Table:
    """The per cent of each setting's runs that have reached their target, with a line for each time that it changes.

    A run is on target once it has a plan that is at most ``within`` per cent worse than its instance's value in
    ``targets``, which is by default the best known. With ``within=math.inf`` any plan will do. The first line is at
    0 seconds, and the last at the end of the runs. ``weigh`` is as in `mean_ranks`.
    """
    runs = tidy(runs, "history", "seconds")
    if isinstance(within, bool) or not isinstance(within, Real) or not within >= 0:
        raise InputError(f"within must be a per cent of 0 or more, not {within!r}.")
    values = best_known(runs) if targets is None else runs["instance"].map(dict(targets)).astype(float)
    if targets is not None and values.isna().any():
        raise InputError(f"targets has no value for {listing(list(runs['instance'][values.isna()].unique()))}.")
    slack = math.inf if within == math.inf else (within / 100 + 1e-8) * values.abs()
    worst = runs["sense"] * values + slack
    seconds = pd.Series([_first_within(run, limit) for run, limit in zip(runs.itertuples(), worst, strict=True)])

    repeats = runs.groupby(["instance", "setting"])["cost"].transform("size")
    steps = 100 * runs["instance"].map(_weights(runs, weigh)) / repeats
    end = max(runs["seconds"].max(), *runs.get("time_limit", pd.Series()).dropna().unique(), 0)
    times = pd.Index(np.unique([0, *seconds.dropna(), end]), name="seconds")
    curves = {
        setting: own.groupby(seconds).sum().reindex(times, fill_value=0.0).cumsum()
        for setting, own in steps.groupby(runs["setting"], sort=False)
    }
    return Table(curves).round(10)


def _first_within(run: Any, worst: float) -> float:
    """When a run first had a plan no worse than this. One that kept no history had its plan at its end."""
    history = run.history or [(run.seconds, 0, run.cost)]
    return next((seconds for seconds, _, cost in history if run.sense * cost <= worst), math.nan)


def _weights(runs: pd.DataFrame, weigh: str) -> pd.Series:
    """A weight for each instance; together they make 1. Every setting must have run on every instance."""
    check_choice("weigh", weigh, ("instances", "families"))
    names = pd.Index(runs["instance"].unique())
    for setting, own in runs.groupby("setting", sort=False)["instance"]:
        if absent := list(names.difference(own.unique(), sort=False)):
            raise InputError(
                f"The setting {setting!r} has no run on {listing(absent)}. Select the settings and instances to "
                "compare, so that each setting has runs on each instance."
            )
    weights = pd.Series(1.0, names)
    if weigh == "families":
        weights /= weights.groupby(names.map(family_of)).transform("size")
    return weights / weights.sum()


def _interval(values: pd.Series, weights: pd.Series) -> tuple[float, float, float]:
    """A weighted mean over instances, and its interval by Student's t. The days of a month are one observation.

    Unequal weights count as fewer observations, by Kish's formula. With equal ones this is the usual interval.
    """
    mean, units = float(weights @ values), weights.index.map(unit_of)
    count = 1 / (weights.groupby(units).sum() ** 2).sum()
    if units.nunique() < 2:
        return mean, math.nan, math.nan
    variance = ((weights * (values - mean)).groupby(units).sum() ** 2).sum() * count / (count - 1)
    half = scipy.stats.t.ppf(1 - LEVEL / 2, count - 1) * math.sqrt(variance)
    return mean, mean - half, mean + half
