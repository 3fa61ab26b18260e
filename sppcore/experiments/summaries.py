"""What a paper reports of a table of runs: a line for each instance, a ranking, and the runs on target over time."""

import math
import os
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd
import scipy

from sppcore.core.errors import InputError, check_choice, listing
from sppcore.experiments.duels import ALL, LEVEL, standings
from sppcore.experiments.latex import Bold, Table
from sppcore.experiments.tidy import gap_of, tidy, timed
from sppcore.formats.files.cells import as_cell

PAGE = 40  # the lines of a table that fit on a page
Targets = Mapping[str, float] | None


def per_instance(runs: pd.DataFrame) -> Table:
    """A line for each instance, with its best known value and four columns for each setting.

    ``best``, ``mean`` and ``time to best (s)`` are taken over the runs that have a plan, and ``plans (%)`` says how
    many those are. The time is the mean of the seconds at which each run found its own best plan.
    """
    runs = tidy(runs)
    planned = runs["cost"].notna()
    seconds = runs["seconds_to_best"].fillna(runs["seconds"]).where(planned)
    runs = runs.assign(signed=runs["sense"] * runs["cost"], time=seconds, planned=100.0 * planned)
    columns = {("", "best known"): runs.groupby("instance")["best"].first()}
    for setting, own in runs.groupby("setting", sort=False):
        lines = own.groupby("instance")
        columns[setting, "best"] = lines["sense"].first() * lines["signed"].min()
        columns[setting, "mean"] = lines["cost"].mean()
        columns[setting, "time to best (s)"] = lines["time"].mean()
        columns[setting, "plans (%)"] = lines["planned"].mean()
    return Table(pd.DataFrame(columns).loc[runs["instance"].unique()].rename_axis(None))


def side_by_side(runs: pd.DataFrame, by: str | None = None) -> Table:
    """A table for one page of a paper, as text: a column for each setting, and a line for each instance or family.

    A cell has the mean gap in per cent of the runs with a plan, and in brackets their share unless all have one. The
    last line is over all instances. ``to_latex`` puts the best of a line in bold: of those with the most plans, the
    least gap. ``by`` is ``"instance"`` or ``"family"``; by default the first, for up to 40 instances.
    """
    runs = tidy(runs)
    names = _weights(runs, "instances").index
    check_choice("by", by := by or ("instance" if len(names) <= PAGE else "family"), ("instance", "family"))
    if len(set(names.map(os.path.dirname))) == 1:
        runs["instance"] = runs["instance"].map(os.path.basename)
    runs["plans"] = runs["cost"].notna()
    means = runs.groupby(["family", "instance", "setting"], sort=False)[["gap", "plans"]].mean()
    parts = dict(iter(means.groupby(by, sort=False)))
    lines = [_cells(part.groupby("setting").mean()) for part in (*parts.values(), means)]
    return Table(lines, [*parts, ALL], runs["setting"].unique(), dtype=object)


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
    won = standings(runs, 1 / runs.groupby(["instance", "setting"])["cost"].transform("size")).loc[weights.index]
    ranks = (0.5 + len(settings) * (1 - won / 100)).round(12)  # a setting also meets itself, and loses half of those
    units = runs.groupby("instance")["unit"].first().loc[weights.index]
    lines = [_interval(ranks[setting], weights, units) for setting in settings]
    table = Table(lines, settings, ["mean rank", "low", "high"]).clip(1, len(settings))
    table["duels won (%)"] = 100 * (len(settings) - table["mean rank"]) / (len(settings) - 1)
    planned = runs["cost"].notna().groupby([runs["instance"], runs["setting"]], sort=False).mean().unstack()
    table["plans (%)"] = 100 * weights @ planned.loc[weights.index]
    return table.sort_values("mean rank", kind="stable", key=lambda ranks: ranks.round(9))


def on_target(runs: pd.DataFrame, within: float = 0, targets: Targets = None, weigh: str = "instances") -> Table:
    """The per cent of each setting's runs that have reached their target, with a line for each time that it changes.

    A run is on target once it has a plan that is at most ``within`` per cent worse than its instance's value in
    ``targets``, which is by default the best known. With ``within=math.inf`` any plan will do. The first line is at
    0 seconds, and the last at the end of the runs. ``weigh`` is as in `mean_ranks`.
    """
    runs = timed(tidy(runs))
    if isinstance(within, bool) or not isinstance(within, Real) or not within >= 0:
        raise InputError(f"within must be a per cent of 0 or more, not {within!r}.")
    if targets is not None:
        runs["best"] = runs["instance"].map({as_cell(name): value for name, value in targets.items()}).astype(float)
        if absent := list(runs["instance"][runs["best"].isna()].unique()):
            raise InputError(f"targets has no value for {listing(absent)}.")
    plans = runs[["sense", "best", "history"]].explode("history").dropna()
    plans[["seconds", "iteration", "cost"]] = np.reshape(list(plans["history"]), (-1, 3))
    seconds = plans["seconds"][gap_of(plans) <= within + 1e-6].groupby(level=0).first()

    repeats = runs.groupby(["instance", "setting"])["cost"].transform("size")
    steps = 100 * runs["instance"].map(_weights(runs, weigh)) / repeats
    end = max(runs["seconds"].max(), *runs.get("time_limit", pd.Series()).dropna().unique(), 0)
    times = pd.Index(np.unique([0, *seconds.dropna(), end]), name="seconds")
    gains = {setting: own.groupby(seconds).sum() for setting, own in steps.groupby(runs["setting"], sort=False)}
    curves = {setting: own.reindex(times, fill_value=0.0).cumsum() for setting, own in gains.items()}
    return Table(curves).round(10)


def _weights(runs: pd.DataFrame, weigh: str) -> pd.Series:
    """A weight for each instance; together they make 1. Every setting must have run on every instance."""
    check_choice("weigh", weigh, ("instances", "families"))
    names = pd.Index(runs["instance"].unique())
    for setting, own in runs.groupby("setting", sort=False)["instance"]:
        if absent := list(names.difference(own.unique(), sort=False)):
            advice = "Select the settings and instances to compare, so that each setting has runs on each instance."
            raise InputError(f"The setting {setting!r} has no run on {listing(absent)}. {advice}")
    weights = pd.Series(1.0, names)
    if weigh == "families":
        weights /= weights.groupby(runs.groupby("instance")["family"].first()).transform("size")
    return weights / weights.sum()


def _cells(means: pd.DataFrame) -> dict[object, str]:
    """A line of `side_by_side`. Settings tie where they do as printed."""
    gaps, most = means["gap"].round(2), means["plans"] >= means["plans"].max() - 1e-9
    cells = {}
    for setting, gap, share in zip(means.index, gaps, means["plans"], strict=True):
        text = f"{gap:z.2f}" + f" ({np.clip(share, 0.01, 0.99):.0%})" * (share < 1) if share else "no plan"
        cells[setting] = Bold(text) if most[setting] and gap == gaps[most].min() else text
    return cells


def _interval(values: pd.Series, weights: pd.Series, units: pd.Series) -> tuple[float, float, float]:
    """A weighted mean over instances, and its interval by Student's t. The days of a month are one observation.

    Unequal weights count as fewer observations, by Kish's formula. With equal ones this is the usual interval.
    """
    mean = float(weights @ values)
    count = 1 / (weights.groupby(units).sum() ** 2).sum()
    if units.nunique() < 2:
        return mean, math.nan, math.nan
    variance = ((weights * (values - mean)).groupby(units).sum() ** 2).sum() * count / (count - 1)
    half = scipy.stats.t.ppf(1 - LEVEL / 2, count - 1) * math.sqrt(variance)
    return mean, mean - half, mean + half
