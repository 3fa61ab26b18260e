"""Which of two settings is better? Their runs fight duels on each instance, and the instances are the sample.

docs/protocol.md gives the reasons for these rules.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from sppcore.core.errors import InputError, check_choice
from sppcore.datasets.families import APART, OTHER, PARTITIONS, TEST_BED, family_of, unit_of
from sppcore.experiments.references import gaps, measured_against, senses

EVEN = 50.0  # the share of duels, in per cent, that each of two equal settings wins
MARGIN = 6.0  # a share within this of EVEN is no difference that matters
LEVEL = 0.05
FEWEST_UNITS, FEWEST_SEEDS = 10, 3
# The lines that sum up several families: of `judge`, and of the protocol's two questions.
ALL, AIRLINE, ELSEWHERE = WHOLES = "all", "airline", "elsewhere"
HOLDS, FAILS, DEPENDS = "holds", "fails", "depends"
NO_DIFFERENCE, UNDECIDED, NOT_FOUND, TOO_FEW = "no difference that matters", "undecided", "not found", "too few runs"
BETTER, WORSE = "better", "worse"
QUOTAS = {"some": 0.0, "many": 0.1}  # the part of the instances on which such a claim must be found, at least on one
KINDS = (BETTER, "slightly", "equal", "no_worse", *QUOTAS)
Samples = dict[str, np.ndarray]  # for each family, a share for each of its units


def shares(runs: pd.DataFrame, a: str, b: str) -> pd.Series:
    """For each instance, the per cent of duels that the setting ``a`` wins against ``b``.

    Every run of one meets every run of the other. Fewer rows at fault wins; between two plans, the better total.
    A tie counts half, as does a duel without a plan in which either side's faults were not counted.
    """
    won = {name: _share(_leads(*sides)) for name, sides in _opponents(runs, a, b).items()}
    return pd.Series(won, name="share").rename_axis("instance")


def judge(
    runs: pd.DataFrame,
    pairs: Mapping[str, tuple[str, str]],
    equal: Collection[str] = (),
    *,
    kinds: Mapping[str, str] | None = None,
    pooled: bool = False,
) -> pd.DataFrame:
    """Give a verdict on each pair of settings, from the duels of their runs.

    Parameters
    ----------
    runs
        A table from `run_grid`.
    pairs
        For each claim's label, the labels (a, b) of two settings. By default the claim is that a is better than b.
    equal
        The labels of the claims that a and b are equally good.
    kinds
        For a claim's label, any of the kinds that `~sppcore.compendium.Claim` lists.
    pooled
        Whether the instances weigh the same. By default the families do.

    Returns
    -------
    pandas.DataFrame
        For each claim, a line for each family and one for ``"all"``, with these columns:

        ``share``, ``low``, ``high``
            The per cent of duels that a wins, and its 95% interval.
        ``units``
            The number of observations behind the interval: instances, or for the timetables months.
        ``verdict``
            For ``"all"``, the verdict on the claim, such as ``"holds"``, ``"fails"`` or ``"undecided"``. For a family,
            ``"better"``, ``"worse"`` or empty.
        ``if tied``
            The verdict if all duels between two runs without a plan were ties.
        ``on cost``
            The share among the duels between two plans.
        ``plans a``, ``plans b``
            The per cent of each side's runs that have a plan.
        ``gap a``, ``gap b``, ``against``
            The median per cent by which those plans miss a value, and which value that is, such as the optimum.
        ``found``
            The instances that bear out a claim about some or many.
        ``blind``
            The per cent of duels that were ties only because a method did not say how near it came to a plan.
    """
    kinds = dict.fromkeys(equal, "equal") | dict(kinds or {})
    for label in kinds:
        check_choice("A label in equal or kinds", label, pairs)
    family = runs["instance"].map({name: family_of(name) for name in runs["instance"].unique()})
    runs = runs.assign(gap=gaps(runs), against=measured_against(runs), family=family)
    tables = {
        label: _judged(runs[runs["setting"].isin(pair)], *pair, kinds.get(label, BETTER), pooled)
        for label, pair in pairs.items()
    }
    return pd.concat(tables, names=["claim", "family"])


def pool(by_instance: pd.Series, kind: str = BETTER, pooled: bool = False) -> pd.DataFrame:
    """From each instance's share to that of each family and of all, with their intervals and the verdict."""
    check_choice("The kind of a claim about the mean", kind, [each for each in KINDS if each not in QUOTAS])
    families = _samples(by_instance.to_dict())
    voting, lines = _voting(families), {}
    for name, sample in families.items():
        strict = _interval([sample], LEVEL / len(voting))  # so that no family stands out by luck alone
        lines[name] = *_interval([sample]), len(sample), side(*strict)
    whole, count = _interval(_votes(families, pooled)), sum(len(families[name]) for name in voting)
    sides = {} if pooled else {name: lines[name][-1] for name in voting}
    lines[ALL] = *whole, count, _verdict(whole, sides, kind) if count >= FEWEST_UNITS else TOO_FEW
    return pd.DataFrame(lines.values(), list(lines), ["share", "low", "high", "units", "verdict"])


def side(share: float, low: float, high: float) -> str:
    """BETTER or WORSE where a share is clear: beyond the margin, with an interval that excludes a draw."""
    if low > EVEN and share >= EVEN + MARGIN:
        return BETTER
    return WORSE if high < EVEN and share <= EVEN - MARGIN else ""


def marked(line: Mapping[Any, Any]) -> str:
    """The verdict in a line of `judge`, with a † where it rests on duels between two runs without a plan."""
    word, colon, where = line["verdict"].partition(":")
    return word + "†" * (line.get("if tied", word).partition(":")[0] != word) + colon + where


def coverage(runs: pd.DataFrame, seeds: int, pooled: bool = False, splits: int = 4000) -> float:
    """The per cent of intervals that hold a draw, when the runs of one setting meet each other.

    Each split takes two sides of so many seeds. It takes the same places on every instance, as a real comparison does.
    """
    outcomes = _outcomes(runs.assign(setting=""), "")
    count = min(each.shape[1] for each in outcomes.values())
    if count < 2 * seeds:
        raise InputError(f"Two sides of {seeds} seeds take {2 * seeds} runs on each instance, but one has {count}.")
    places = np.random.default_rng(0).permuted(np.tile(np.arange(count), (splits, 1)), axis=1)
    ours, theirs = places[:, :seeds, None], places[:, None, seeds : 2 * seeds]
    won = {name: EVEN * (1 + _leads(each, each)[ours, theirs].mean(axis=(1, 2))) for name, each in outcomes.items()}
    _, low, high = _interval(_votes(_samples(won), pooled))
    return float(100 * np.mean((low <= EVEN) & (high >= EVEN)))


def _judged(runs: pd.DataFrame, a: str, b: str, kind: str, pooled: bool) -> pd.DataFrame:
    check_choice("The kind of a claim", kind, KINDS)
    opponents = _opponents(runs, a, b)
    unranked = {name: tuple(map(_without_faults, sides)) for name, sides in opponents.items()}
    table, found = _decided(opponents, kind, pooled)
    if_tied = _decided(unranked, kind, pooled)[0]["verdict"]
    if min(each.shape[1] for sides in opponents.values() for each in sides) < FEWEST_SEEDS:
        table["verdict"] = if_tied = pd.Series({ALL: TOO_FEW}).reindex(table.index, fill_value="")
    described = pd.DataFrame({name: _described(*sides) for name, sides in opponents.items()})
    voting = _voting(_samples(dict.fromkeys(opponents, 0)))
    columns = {label: _means(line.dropna().to_dict(), voting, pooled) for label, line in described.iterrows()}
    columns |= {"if tied": if_tied, "found": {name: ", ".join(found) * (name == ALL) for name in table.index}}
    return table.join(pd.DataFrame(columns)).join(_gaps(runs, a, b, voting, pooled))


def _decided(opponents: Mapping[str, Any], kind: str, pooled: bool) -> tuple[pd.DataFrame, list[str]]:
    """The lines of `pool`, and the instances that bear out a claim about some or many."""
    won = pd.Series({name: _share(_leads(*sides)) for name, sides in opponents.items()})
    table = pool(won, BETTER if kind in QUOTAS else kind, pooled)
    if kind not in QUOTAS or table.loc[ALL, "verdict"] == TOO_FEW:
        return table, []
    voting = _voting(_samples(won.to_dict()))
    names = [name for name in opponents if family_of(name) in voting]
    chances = scipy.stats.false_discovery_control([_chance(*opponents[name]) for name in names])
    found = [name for name, chance in zip(names, chances, strict=True) if chance <= LEVEL]
    table.loc[ALL, "verdict"] = HOLDS if len(found) >= max(1, QUOTAS[kind] * len(names)) else NOT_FOUND
    return table, found


def _verdict(whole: tuple[float, float, float], sides: dict[str, str], kind: str) -> str:
    _, low, high = whole
    way = side(*whole)
    if kind == "slightly":
        way = BETTER if low > EVEN else WORSE if high < EVEN else ""
    clear = {each: [name for name in sides if sides[name] == each] for each in (BETTER, WORSE)}
    if all(clear.values()) or (not way and (clear[WORSE] or (clear[BETTER] and kind != "no_worse"))):
        return f"{DEPENDS}: " + "; ".join(f"{each} on {', '.join(names)}" for each, names in clear.items() if names)
    if way:
        return HOLDS if way == BETTER and kind != "equal" else FAILS
    if kind == "no_worse":
        return HOLDS if low > EVEN - MARGIN else UNDECIDED
    if low >= EVEN - MARGIN and high <= EVEN + MARGIN:
        return HOLDS if kind == "equal" else NO_DIFFERENCE
    return UNDECIDED


def _outcomes(runs: pd.DataFrame, setting: str) -> dict[str, np.ndarray]:
    """For each instance, its runs' faults and totals, where a lower total is better."""
    check_choice("A setting to compare", setting, runs["setting"].unique())
    own = runs[runs["setting"] == setting]
    faults = np.where(own["cost"].notna(), 0, own.get("faults", np.nan)).astype(float)
    outcomes = np.array([faults, own["cost"] * senses(own)])
    return {name: outcomes[:, places] for name, places in own.groupby("instance", sort=False).indices.items()}


def _opponents(runs: pd.DataFrame, a: str, b: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    ours, theirs = (_outcomes(runs, setting) for setting in (a, b))
    if set(ours) != set(theirs):
        raise InputError(f"The settings {a!r} and {b!r} were not run on the same instances.")
    return {name: (ours[name], theirs[name]) for name in ours}


def _without_faults(outcomes: np.ndarray) -> np.ndarray:
    return outcomes * [[np.nan], [1]]


def _leads(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """For each of our runs and each of theirs: 1 where ours wins, -1 where it loses, and 0 for a tie."""
    (our_faults, our_totals), (their_faults, their_totals) = ours[:, :, None], theirs[:, None, :]
    saving = their_totals - our_totals
    cheaper = np.sign(saving) * (abs(saving) > 1e-12 * abs(their_totals))
    nearer = 1.0 * (our_faults < their_faults) - (our_faults > their_faults)
    planned = 1.0 * np.isnan(their_totals) - np.isnan(our_totals)
    return np.where(np.isnan(saving), np.where(planned, planned, nearer), cheaper)


def _share(leads: np.ndarray) -> float:
    return EVEN * (1 + leads.mean()) if leads.size else math.nan


def _chance(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The p-value of a one-sided Mann-Whitney test that our runs are the better."""
    both = np.hstack([ours, theirs])
    standing = _leads(both, both).sum(axis=1)
    if not standing.any():
        return 1.0
    return float(scipy.stats.mannwhitneyu(*np.split(standing, [ours.shape[1]]), alternative="greater").pvalue)


def _described(ours: np.ndarray, theirs: np.ndarray) -> dict[str, float]:
    """The two outcomes on one instance, apart: who finds a plan, and whose plan is the cheaper."""
    our_plans, their_plans = ~np.isnan(ours[1]), ~np.isnan(theirs[1])
    uncounted = np.isnan(np.add.outer(ours[0, ~our_plans], theirs[0, ~their_plans]))
    return {
        "on cost": _share(_leads(ours[:, our_plans], theirs[:, their_plans])),
        "plans a": 100 * our_plans.mean(),
        "plans b": 100 * their_plans.mean(),
        "blind": 100 * uncounted.sum() / (len(our_plans) * len(their_plans)),
    }


def _samples(by_instance: Mapping[Any, Any]) -> Samples:
    units: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for name, value in by_instance.items():
        units[family_of(name)][unit_of(name)].append(value)
    present = [family for family in (*PARTITIONS, OTHER, *APART) if family in units]
    return {family: np.array([sum(unit) / len(unit) for unit in units[family].values()]) for family in present}


def _voting(families: Samples) -> list[str]:
    """Real partitions; with the test bed where those are too few; and where there are neither, the rest."""
    real = [name for name in families if name not in (TEST_BED, *APART)]
    if sum(len(families[name]) for name in real) >= FEWEST_UNITS:
        return real
    return [name for name in families if name not in APART] or list(families)


def _votes(families: Samples, pooled: bool) -> list[np.ndarray]:
    """The samples that weigh the same."""
    samples = [families[name] for name in _voting(families)]
    return [np.concatenate(samples)] if pooled else samples


def _interval(samples: list[np.ndarray], level: float = LEVEL) -> tuple[Any, Any, Any]:
    """The mean of the samples' means, and its interval by Student's t with Welch's degrees of freedom.

    The units lie along the first axis. With a second axis there is an interval for each place on it.
    """
    mean = np.mean([sample.mean(axis=0) for sample in samples], axis=0)
    if min(map(len, samples)) < 2:
        return mean, mean * math.nan, mean * math.nan
    variances = [sample.var(axis=0, ddof=1) / len(sample) / len(samples) ** 2 for sample in samples]
    spread = sum(variance**2 / (len(sample) - 1) for variance, sample in zip(variances, samples, strict=True))
    with np.errstate(invalid="ignore"):  # where all units agree, the interval is a point
        freedom = sum(variances) ** 2 / spread
        half = np.nan_to_num(scipy.special.stdtrit(freedom, 1 - level / 2) * np.sqrt(sum(variances)))
    return mean, np.maximum(mean - half, 0), np.minimum(mean + half, 100)


def _means(by_instance: Mapping[Any, float], voting: list[str], pooled: bool) -> dict[str, float]:
    """For each family and for all, weighed as the shares are."""
    families = _samples(by_instance)
    means, votes = (
        {name: sample.mean() for name, sample in families.items()},
        [name for name in voting if name in families],
    )
    weights = [len(families[name]) if pooled else 1 for name in votes]
    return means | {ALL: np.average([means[name] for name in votes], weights=weights) if votes else math.nan}


def _gaps(runs: pd.DataFrame, a: str, b: str, voting: list[str], pooled: bool) -> pd.DataFrame:
    """The median gap of each side's plans, and what it is measured against."""
    setting, family, gap, against = (runs[field].to_numpy() for field in ("setting", "family", "gap", "against"))
    parts = {name: family == name for name in pd.unique(family)}
    weights = np.ones(len(runs)) if pooled else np.sum([part / part.sum() for part in parts.values()], axis=0)
    lines = {}
    for name, part in (parts | {ALL: np.any([parts[each] for each in voting], axis=0)}).items():
        plans = [part & (setting == each) & ~np.isnan(gap) for each in (a, b)]
        medians = [
            np.quantile(gap[own], 0.5, weights=weights[own], method="inverted_cdf") if own.any() else math.nan
            for own in plans
        ]
        lines[name] = *map(float, medians), " or ".join(sorted(set(against[part])))
    return pd.DataFrame(lines.values(), list(lines), ["gap a", "gap b", "against"])
