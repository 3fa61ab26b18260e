"""Which of two settings is better? Their runs fight duels on each instance, and every family has one vote.

docs/protocol.md gives the reasons for these rules.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from sppcore.core.errors import InputError, check_choice
from sppcore.datasets.families import APART, OTHER, PARTITIONS, family_of, unit_of
from sppcore.experiments.references import gaps, measured_against, senses

EVEN = 50.0  # the share of duels, in per cent, that each of two equal settings wins
MARGIN = 6.0  # a share within this of EVEN is no difference that matters
LEVEL = 0.05
FEWEST_UNITS, FEWEST_SEEDS = 10, 3
ALL = "all"
HOLDS, FAILS, DEPENDS = "holds", "fails", "depends"
NO_DIFFERENCE, UNDECIDED, TOO_FEW = "no difference that matters", "undecided", "too few runs"
BETTER, WORSE = "better", "worse"


def shares(runs: pd.DataFrame, a: str, b: str) -> pd.Series:
    """For each instance, the per cent of duels that the setting ``a`` wins against ``b``.

    Every run of one meets every run of the other. Fewer rows at fault wins; between two plans, the better total.
    A tie counts half, as does a duel without a plan in which either side's faults were not counted.
    """
    ours, theirs = (_outcomes(runs, setting) for setting in (a, b))
    if set(ours) != set(theirs):
        raise InputError(f"The settings {a!r} and {b!r} were not run on the same instances.")
    return pd.Series({name: _share(ours[name], theirs[name]) for name in ours}, name="share").rename_axis("instance")


def judge(runs: pd.DataFrame, pairs: Mapping[str, tuple[str, str]], equal: Collection[str] = ()) -> pd.DataFrame:
    """For each labelled pair of settings (a, b), a line for each family, and one for ``"all"`` with the verdict.

    The claim is that a is better than b, or for the labels in ``equal`` that they are equally good.

    Returns
    -------
    ``share`` is the per cent of duels that a wins, with a 95% interval from ``low`` to ``high`` that takes the
    instance as the unit. ``plans a`` and ``plans b`` are the per cent of runs with a plan. ``gap a`` and ``gap b`` are
    the median per cent by which those plans miss the value that ``against`` names. A family's ``verdict`` is
    ``"better"``, ``"worse"`` or empty.
    """
    for label in equal:
        check_choice("A label in equal", label, pairs)
    runs = runs.assign(gap=gaps(runs), against=measured_against(runs), family=_mapped(runs["instance"], family_of))
    tables = {}
    for label, (a, b) in pairs.items():
        both = runs[runs["setting"].isin([a, b])]
        table = pool(shares(both, a, b), label in equal).join(_described(both, a, b))
        if both.groupby(["instance", "setting"]).size().min() < FEWEST_SEEDS:
            table["verdict"] = [TOO_FEW if family == ALL else "" for family in table.index]
        tables[label] = table
    return pd.concat(tables, names=["claim", "family"])


def pool(by_instance: pd.Series, equal: bool = False) -> pd.DataFrame:
    """From each instance's share to that of each family and of all, with their intervals and the verdict."""
    names = by_instance.index
    units = by_instance.groupby([names.map(family_of), names.map(unit_of)]).mean()
    families = {name: units[name] for name in (*PARTITIONS, OTHER, *APART) if name in units}
    voting = _voting(families)
    lines = {}
    for name, sample in families.items():
        strict = _interval([sample], LEVEL / len(voting))  # so that no family stands out by luck alone
        lines[name] = *_interval([sample], LEVEL), len(sample), side(*strict)
    whole, count = _interval([families[name] for name in voting], LEVEL), sum(len(families[name]) for name in voting)
    verdict = _verdict(whole, {name: lines[name][-1] for name in voting}, equal) if count >= FEWEST_UNITS else TOO_FEW
    lines[ALL] = *whole, count, verdict
    return pd.DataFrame(lines.values(), list(lines), ["share", "low", "high", "units", "verdict"])


def _outcomes(runs: pd.DataFrame, setting: str) -> dict[str, np.ndarray]:
    """For each instance, its runs' faults and totals, where a lower total is better."""
    check_choice("A setting to compare", setting, runs["setting"].unique())
    own = runs[runs["setting"] == setting]
    faults = np.where(own["cost"].notna(), 0, own.get("faults", np.nan)).astype(float)
    outcomes = np.array([faults, own["cost"] * senses(own)])
    return {name: outcomes[:, places] for name, places in own.groupby("instance", sort=False).indices.items()}


def _share(ours: np.ndarray, theirs: np.ndarray) -> float:
    (our_faults, our_totals), (their_faults, their_totals) = ours[:, :, None], theirs[:, None, :]
    our_plans, their_plans = ~np.isnan(our_totals), ~np.isnan(their_totals)
    differ = ~np.isclose(our_totals, their_totals, rtol=1e-12, atol=0)
    lead = np.select(
        [our_plans & their_plans, our_plans, their_plans],
        [differ * np.sign(their_totals - our_totals), 1, -1],
        np.nan_to_num(np.sign(their_faults - our_faults)),
    )
    return EVEN * (1 + lead.mean())


def _voting(families: Collection[str]) -> list[str]:
    return [name for name in families if name not in APART] or list(families)


def _interval(samples: list[pd.Series], level: float) -> tuple[float, float, float]:
    """The mean of the samples' means, and its interval by Student's t with Welch's degrees of freedom."""
    mean = float(np.mean([sample.mean() for sample in samples]))
    variances = np.array([sample.var() / len(sample) for sample in samples]) / len(samples) ** 2
    if np.isnan(variances).any():  # a sample of one
        return mean, math.nan, math.nan
    if not variances.any():
        return mean, mean, mean
    freedom = variances.sum() ** 2 / (variances**2 / [len(sample) - 1 for sample in samples]).sum()
    half = stats.t.ppf(1 - level / 2, freedom) * math.sqrt(variances.sum())
    return mean, max(mean - half, 0), min(mean + half, 100)


def side(share: float, low: float, high: float) -> str:
    """BETTER or WORSE where a share is clear: beyond the margin, with an interval that excludes a draw."""
    if low > EVEN and share >= EVEN + MARGIN:
        return BETTER
    return WORSE if high < EVEN and share <= EVEN - MARGIN else ""


def _verdict(whole: tuple[float, float, float], sides: dict[str, str], equal: bool) -> str:
    standing_out = {way: [name for name in sides if sides[name] == way] for way in (BETTER, WORSE)}
    if side(*whole) and not all(standing_out.values()):
        return HOLDS if side(*whole) == BETTER and not equal else FAILS
    if any(standing_out.values()):
        where = [f"{way} on {', '.join(names)}" for way, names in standing_out.items() if names]
        return f"{DEPENDS}: {'; '.join(where)}"
    _, low, high = whole
    if low >= EVEN - MARGIN and high <= EVEN + MARGIN:
        return HOLDS if equal else NO_DIFFERENCE
    return UNDECIDED


def _described(runs: pd.DataFrame, a: str, b: str) -> pd.DataFrame:
    """How often each side finds a plan, and how good it is. For all together, the families weigh the same."""
    ours, theirs = (runs[runs["setting"] == setting].groupby("family")["gap"] for setting in (a, b))
    table = pd.DataFrame({"plans a": 100 * ours.count() / ours.size(), "plans b": 100 * theirs.count() / theirs.size()})
    table = table.assign(**{"gap a": ours.median(), "gap b": theirs.median()})
    voting = runs[runs["family"].isin(_voting(table.index))]
    plans = table.loc[_voting(table.index), ["plans a", "plans b"]].mean()
    table.loc[ALL] = [*plans, *(_median_gap(voting[voting["setting"] == setting]) for setting in (a, b))]
    against = {name: _either(kinds) for name, kinds in runs.groupby("family")["against"]}
    return table.assign(against=pd.Series(against | {ALL: _either(voting["against"])}))


def _median_gap(runs: pd.DataFrame) -> float:
    weights, planned = 1 / runs.groupby("family")["gap"].transform("size"), runs["gap"].notna()
    if not planned.any():
        return math.nan
    return float(np.quantile(runs["gap"][planned], 0.5, weights=weights[planned], method="inverted_cdf"))


def _either(kinds: pd.Series) -> str:
    return " or ".join(sorted(kinds.unique()))


def _mapped(names: pd.Series, function: Any) -> pd.Series:
    return names.map({name: function(name) for name in names.unique()})
