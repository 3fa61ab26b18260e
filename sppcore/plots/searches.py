"""Pictures of a table of runs: how searches progress, how they rank, and where they fail."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sppcore.core.errors import InputError, listing
from sppcore.core.problem import Problem
from sppcore.experiments import summaries
from sppcore.experiments.instances import identify
from sppcore.experiments.outcomes import medians
from sppcore.experiments.references import shortfall
from sppcore.experiments.summaries import Targets
from sppcore.experiments.tidy import gap_of, tidy, timed
from sppcore.formats.files.cells import as_cell
from sppcore.guided import root_prices
from sppcore.plots.style import BLUE, DASHES, PALE, literal


def convergence(ax: Axes, runs: pd.DataFrame) -> None:
    """The mean shortfall of each setting as the iterations go by, or the seconds if the runs had a time limit."""
    runs = timed(tidy(runs))
    limits = runs.reindex(columns=["iteration_limit", "time_limit", "iterations", "seconds"]).astype(float)
    untimed = limits["time_limit"].isna() & limits["iterations"].notna()
    counted = limits["iteration_limit"].notna().all() or untimed.all()
    if not counted:
        end = limits[["time_limit", "seconds"]].max(axis=None)
        first = min((history[0][0] for history in runs["history"] if history), default=end)
        points = np.geomspace(np.clip(first, end / 1e5, end / 10), end, 60)
    else:
        end = limits["iteration_limit"].fillna(limits["iterations"]).max()
        points = np.unique(np.geomspace(1, max(end, 2), 30).round())
    scores = {point: shortfall(runs, point) if counted else shortfall(runs, seconds=point) for point in points[:-1]}
    means = pd.DataFrame(scores | {points[-1]: shortfall(runs)}).groupby(runs["setting"], sort=False).mean()
    for (setting, line), dashes in zip(means.iterrows(), cycle(DASHES)):
        ax.plot(points, line, dashes, label=literal(setting))
    ax.set(xscale="log", xlabel="iterations" if counted else "seconds", ylabel="mean shortfall (points)")
    ax.legend()


def mean_ranks(ax: Axes, runs: pd.DataFrame, weigh: str = "instances") -> None:
    """The lines of `experiments.mean_ranks`: each setting's mean rank with its interval, the best on top."""
    ranks = summaries.mean_ranks(runs, weigh)
    heights = range(len(ranks))
    ax.hlines(heights, ranks["low"], ranks["high"], BLUE, linewidth=2)
    ax.scatter(ranks["mean rank"], heights, color=BLUE)
    ax.set_yticks(heights, [literal(setting) for setting in ranks.index])
    ax.set(xlim=(0.9, len(ranks) + 0.1), ylim=(len(ranks) - 0.5, -0.5), xlabel="mean rank, with its 95% interval")


def on_target(
    ax: Axes, runs: pd.DataFrame, within: float = 0, targets: Targets = None, weigh: str = "instances"
) -> None:
    """The curves of `experiments.on_target`: the share of each setting's runs that have reached their target."""
    curves = summaries.on_target(runs, within, targets, weigh)
    start = min(curves.index[curves.index > 0], default=1e-3) / 2  # a logarithmic axis has no 0
    for (setting, shares), dashes in zip(curves.items(), cycle(DASHES)):
        ax.step(np.maximum(curves.index, start), shares, dashes, where="post", label=literal(setting))
    target = "the best known" if targets is None else "the target"
    goal = "with a plan" if within == math.inf else f"within {within:g}% of {target}" if within else f"at {target}"
    ax.set(xscale="log", xlabel="seconds", ylabel=f"runs {goal} (%)", ylim=(-2, 103))
    ax.legend()


def profile(ax: Axes, seconds: pd.DataFrame) -> None:
    """Dolan and Moré's performance profile. ``seconds`` has a column a solver, with NaN where it did not finish."""
    ratios = seconds.div(seconds.min(axis=1), axis=0)
    end = 2 * np.nanmax(np.append(ratios.to_numpy(), 1))
    for solver, dashes in zip(ratios, cycle(DASHES)):
        reached = np.sort(ratios[solver].dropna())
        shares = 100 * np.arange(len(reached) + 1) / len(ratios)
        ax.step([1, *reached, end], [*shares, shares[-1]], dashes, where="post", label=literal(solver))
    ax.set(xscale="log", xlabel="time, as a multiple of the fastest solver's", ylabel="instances (%)", ylim=(-2, 103))


def cost_over_time(ax: Axes, runs: pd.DataFrame, best: float) -> None:
    """How far each run on one instance was above the best known value. A dot marks a proof.

    The runs of one setting share a colour, and an entry in the legend.
    """
    for (setting, own), dashes in zip(timed(tidy(runs)).groupby("setting", sort=False), cycle(DASHES)):
        look: dict[str, Any] = {"label": literal(setting)}
        for run in own.itertuples():
            seconds = [step[0] for step in run.history] + [run.seconds] * bool(run.history)
            costs = [step[2] for step in run.history + run.history[-1:]]
            above = list(gap_of(pd.DataFrame({"cost": costs, "best": best, "sense": run.sense})).abs())
            [line] = ax.step(seconds, above, dashes, where="post", **look)
            look = {"color": line.get_color()}
            if run.status == "optimal":
                ax.plot(seconds[-1:], above[-1:], "o", **look)
    ax.set_yscale("symlog", linthresh=1)
    ax.set(xscale="log", xlabel="seconds", ylabel="above best known (%)", ylim=(-0.15, None))


def failures(figure: Figure, runs: pd.DataFrame, features: pd.DataFrame | Mapping[str, Problem] | None = None) -> None:
    """Each setting's median gap on each instance, against its rows, columns, density and the gap of its LP bound.

    The instances are loaded by their names, unless ``features`` maps those to problems. It may also be a table with a
    line for each instance, of which each column of numbers gets a panel. The band on top is for no plan.
    """
    runs = tidy(runs)
    gaps = medians(runs, "gap")
    table = features if isinstance(features, pd.DataFrame) else _measured(runs.groupby("instance").first(), features)
    table = table.rename(as_cell).select_dtypes("number")
    if absent := list(gaps.index if table.empty else gaps.index.difference(table.index)):
        raise InputError(f"features has no numbers for {listing(absent)}.")
    finite = gaps.to_numpy()[np.isfinite(gaps.to_numpy())]
    top = 3 * finite.max(initial=3)
    was_run = pd.crosstab(runs["instance"], runs["setting"]).loc[gaps.index] > 0
    heights = gaps.fillna(dict(zip(gaps, top * np.geomspace(1.4, 1 / 1.4, gaps.shape[1] + 2)[1:-1], strict=True)))
    figure.set_layout_engine("constrained")
    axes = figure.subplots(1, table.shape[1], sharey=True, squeeze=False)[0]
    for ax, (name, values) in zip(axes, table.loc[gaps.index].items(), strict=True):
        ax.axhspan(top / 1.6, top * 1.6, color=PALE)
        for (setting, own), marker in zip(heights.items(), cycle("os^Dv<>")):
            ran = was_run[setting]
            ax.plot(values[ran], own[ran], marker, fillstyle="none", label=literal(setting))
        ax.set(xlabel=literal(name), xscale="log" if 0 < 100 * values.min() < values.max() else "linear")
    axes[0].set_yscale("symlog", linthresh=1)
    ticks = [tick for tick in (0, *10 ** np.arange(9)) if tick < top / 1.6]
    axes[0].set_yticks([*ticks, top], [*(f"{tick:,}" for tick in ticks), "no plan"])
    axes[0].set(ylabel="median gap (%)", ylim=(finite.min(initial=0) - 0.15, top * 1.6))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=min(gaps.shape[1], 4))


def _measured(instances: pd.DataFrame, problems: Mapping[str, Problem] | None) -> pd.DataFrame:
    lines = {}
    for instance in identify(list(instances.index) if problems is None else problems):
        name, problem = as_cell(instance.name), instance.loaded().problem
        if name not in instances.index:
            continue
        if problem is None or instances["fingerprint"][name] not in ("", problem.fingerprint()):
            raise InputError(f"The problem that was run as {name} is not at hand. Give the problems as features=.")
        density = 100 * problem.matrix.nnz / problem.n_rows / problem.n_columns
        lines[name] = problem.n_rows, problem.n_columns, density, root_prices(problem)[0]
    table = pd.DataFrame(lines.values(), list(lines), ["rows", "columns", "density (%)", "bound"])
    lp_gap = gap_of(instances.assign(cost=table.pop("bound"))).abs()
    return table.assign(**{"gap of the LP (%)": lp_gap.where(np.isfinite(lp_gap))})
