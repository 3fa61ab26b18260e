"""Comparisons by the mean shortfall, with the seed as the unit. They are kept for the programs that use them.

A mean shortfall can rest on a few instances, and a verdict by seeds says nothing of other instances. The notebooks
use `duels` instead.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import scipy

from sppcore.core.errors import InputError, check_choice
from sppcore.experiments.references import best_known as best_known
from sppcore.experiments.references import shortfall as shortfall
from sppcore.experiments.tidy import tidy

LEVEL = 0.05
MARGIN = 1.0  # points of shortfall within which two settings count as equal
FEWEST_INSTANCES, FEWEST_SEEDS = 10, 5  # for `decide` to give a verdict
NO_DIFFERENCE, UNDECIDED, TOO_FEW = "no difference that matters", "undecided", "too few runs"


def compare(runs: pd.DataFrame, pairs: Mapping[str, tuple[str, str]], score: str = "shortfall") -> pd.DataFrame:
    """For each labelled pair of settings (a, b), how much lower a scores than b.

    Scores are averaged over the seeds of each instance. ``gain`` is the mean of b - a over the instances, with
    a 95% bootstrap interval. ``p`` is from Wilcoxon's signed-rank test, with Holm's correction over the pairs.
    """
    scored = runs if score in runs else tidy(runs).assign(shortfall=shortfall)
    lines = {}
    for label, pair in pairs.items():
        gains = _gains(_paired(scored, pair, score)).to_numpy()
        resampled = np.random.default_rng(0).choice(gains, (10_000, len(gains))).mean(axis=1)
        low, high = np.quantile(resampled, [LEVEL / 2, 1 - LEVEL / 2])
        p = scipy.stats.wilcoxon(gains[gains != 0]).pvalue if gains.any() else 1.0
        lines[label] = (gains.mean(), low, high, int((gains > 0).sum()), int((gains < 0).sum()), p)
    table = pd.DataFrame(lines.values(), list(lines), ["gain", "low", "high", "better on", "worse on", "p"])
    return table.assign(p=holm(table["p"]))


def holm(p: pd.Series) -> pd.Series:
    """The p-values corrected for their number."""
    ascending = p.sort_values(kind="stable")
    return (ascending * np.arange(len(p), 0, -1)).cummax().clip(upper=1).reindex(p.index)


def verdict(comparison: pd.Series, claim: str = "better") -> str:
    """What a line of `compare` says of the claim that a is ``"better"`` than b, or that they are ``"equal"``.

    A difference needs both a corrected p below 0.05 and an interval without 0. Equality needs the whole interval
    within the margin; only a difference whose estimate lies beyond the margin contradicts it.
    """
    check_choice("claim", claim, ("better", "equal"))
    gain, low, high, p = (comparison[field] for field in ("gain", "low", "high", "p"))
    differs = p < LEVEL and (low > 0 or high < 0)
    if claim == "equal" and low >= -MARGIN and high <= MARGIN:
        return "confirmed"
    if claim == "equal":
        return "contradicted" if differs and abs(gain) > MARGIN else "no evidence either way"
    return ("confirmed" if gain > 0 else "contradicted") if differs else "no evidence either way"


def decide(
    runs: pd.DataFrame, fresh: pd.DataFrame, pairs: Mapping[str, tuple[str, str]], equal: Collection[str] = ()
) -> pd.DataFrame:
    """For each labelled pair of settings (a, b), a verdict on the claim that a is better than b.

    ``runs`` and ``fresh`` are the same grid on two sets of seeds, and a verdict must hold on both. ``equal`` has the
    labels whose claim is instead that a and b are equally good. The result has these columns.

    ``gain`` is the mean shortfall of b less that of a. Each seed is one repeat of the experiment on these instances,
    and gives ``low`` and ``high`` by Student's t, with Bonferroni's correction for the number of pairs. The ``fresh``
    three are the same on the fresh runs. ``needs`` is about how many seeds would settle an undecided claim.

    ``across low``, ``across high`` and the verdict ``across`` ask whether that carries over to other instances: they
    pool all seeds, and take the instance as the unit.

    ``wins`` is the chance in per cent that a run of a beats one of b on the same instance, a tie counting half.
    ``plans a`` and ``plans b`` are the shares of runs with a plan, and ``gain with plans`` is among those runs.
    """
    for label in equal:
        check_choice("A label in equal", label, pairs)
    if shared := sorted(set(runs["seed"]) & set(fresh["seed"])):
        raise InputError(f"The fresh runs need seeds of their own, but both tables have seed {shared[0]}.")
    samples = [table if "shortfall" in table else tidy(table).assign(shortfall=shortfall) for table in (runs, fresh)]
    lines = {}
    for label, pair in pairs.items():
        first, second = (_paired(sample, pair, "shortfall") for sample in samples)
        level, both = LEVEL / len(pairs), pd.concat([first, second])
        intervals = [interval(_gains(sample, "seed"), level) for sample in (first, second)]
        across = interval(_gains(both), level)
        seeds = [sample.groupby("instance").size() for sample in (first, second)]
        enough = all(len(counts) >= FEWEST_INSTANCES and counts.min() >= FEWEST_SEEDS for counts in seeds)
        found = [_judge(shown, label in equal) if enough else TOO_FEW for shown in (intervals, [across])]
        needs = _needed(_gains(both, "seed"), level, label in equal) if found[0] == UNDECIDED else None
        lines[label] = (*intervals[0], *intervals[1], *across[1:], *_described(first), *found, needs)
    names = ["gain", "low", "high", "fresh gain", "fresh low", "fresh high", "across low", "across high"]
    names += ["wins", "plans a", "plans b", "gain with plans", "verdict", "across", "needs"]
    return pd.DataFrame(lines.values(), list(lines), names).astype({"needs": "Int64"})


def interval(gains: pd.Series, level: float = LEVEL) -> tuple[float, float, float]:
    """The mean of independent gains, and the ends of its confidence interval by Student's t."""
    half = scipy.stats.t.ppf(1 - level / 2, len(gains) - 1) * gains.sem() if len(gains) > 1 else math.nan
    return gains.mean(), gains.mean() - half, gains.mean() + half


def _paired(runs: pd.DataFrame, pair: tuple[str, str], score: str) -> pd.DataFrame:
    """The scores of two settings side by side, as a and b, for each instance and seed."""
    for setting in pair:
        check_choice("A setting to compare", setting, runs["setting"].unique())
    paired = runs[runs["setting"].isin(pair)].pivot_table(score, ["instance", "seed"], "setting")[list(pair)]
    if paired.isna().any(axis=None):
        raise InputError(f"The settings {pair[0]!r} and {pair[1]!r} were not run on the same instances and seeds.")
    return paired.set_axis(["a", "b"], axis=1)


def _gains(paired: pd.DataFrame, unit: str = "instance") -> pd.Series:
    return (paired["b"] - paired["a"]).groupby(unit).mean().round(9)


def _judge(intervals: Collection[tuple[float, float, float]], equal: bool) -> str:
    """Intervals inside the margin show equality; intervals on one side of 0 show a difference."""
    gains, lows, highs = zip(*intervals, strict=True)
    if min(lows) >= -MARGIN and max(highs) <= MARGIN:
        return "confirmed" if equal else NO_DIFFERENCE
    if min(lows) <= 0 <= max(highs):
        return UNDECIDED
    if equal:
        return "contradicted" if min(map(abs, gains)) > MARGIN else UNDECIDED
    return "confirmed" if gains[0] > 0 else "contradicted"


def _needed(gains: pd.Series, level: float, equal: bool) -> int:
    """The seeds in each sample for a verdict four times in five, if the gains of both keep their mean and spread."""
    size = abs(gains.mean())
    differs = size > MARGIN or not equal
    distance = max(MARGIN - size, size if differs else 0, 0.01)  # to the nearest verdict
    quantiles = scipy.stats.norm.ppf([1 - level / 2, math.sqrt(0.8)])
    needed = (quantiles.sum() * gains.std() / distance) ** 2 + quantiles[0] ** 2 / 2  # the last term allows for t
    return max(math.ceil(needed), len(gains) // 2 + 1)


def _described(paired: pd.DataFrame) -> tuple[float, ...]:
    """The chance of a win, how often each setting finds a plan, and the gain among the runs that do."""
    duels = [np.subtract.outer(runs["b"].to_numpy(), runs["a"].to_numpy()) for _, runs in paired.groupby("instance")]
    wins = pd.Series([50 * (np.sign(duel.round(9)).mean() + 1) for duel in duels])
    planned = paired < 100
    means = paired[planned].groupby("instance").mean()
    return wins.mean(), *(100 * planned.mean()), (means["b"] - means["a"]).mean()
