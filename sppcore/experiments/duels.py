"""Which of two settings is better? Their runs fight duels on each instance, and the instances are the sample.

docs/protocol.md gives the reasons for these rules.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy

from sppcore.core.errors import InputError, check_choice, listing
from sppcore.datasets.families import APART, OTHER, PARTITIONS, TEST_BED, family_of, unit_of
from sppcore.experiments.latex import Table
from sppcore.experiments.tidy import WHOLES, checked, comparable

EVEN = 50.0  # the share of duels, in per cent, that each of two equal settings wins
MARGIN = 6.0  # a share within this of EVEN is no difference that matters
LEVEL = 0.05
FEWEST_UNITS, FEWEST_SEEDS = 10, 3
# The lines that sum up several families: of `judge`, and of the protocol's two questions.
ALL, AIRLINE, ELSEWHERE = WHOLES
HOLDS, FAILS, DEPENDS = "holds", "fails", "depends"
NO_DIFFERENCE, UNDECIDED, NOT_FOUND, TOO_FEW = "no difference that matters", "undecided", "not found", "too few runs"
BETTER, WORSE = "better", "worse"
QUOTAS = {"some": 0.0, "many": 0.1}  # the part of the instances on which such a claim must be found, at least on one
KINDS = (BETTER, "slightly", "equal", "no_worse", *QUOTAS)
Samples = dict[str, np.ndarray]  # for each family, a share for each of its units
Place = tuple[str, str, str]  # an instance's family, unit and name


def shares(runs: pd.DataFrame, a: str, b: str) -> pd.Series:
    """For each instance, the per cent of duels that the setting ``a`` wins against ``b``.

    Every run of one meets every run of the other. Fewer rows at fault wins; between two plans, the better total.
    A tie counts half, as does a duel without a plan in which either side's faults were not counted.
    """
    opponents = _opponents(comparable(checked(runs), (str(a), str(b))), str(a), str(b))
    won = {name: _share(*sides) for (_, _, name), sides in opponents.items()}
    return pd.Series(won, name="share").rename_axis("instance")


def standings(runs: pd.DataFrame, weights: pd.Series) -> pd.DataFrame:
    """For each instance and setting of checked runs, the per cent of duels won against all runs, each with a weight."""
    outcomes, counts, won = _outcomes(runs), weights.to_numpy(), np.zeros(len(runs))
    for places in runs.groupby("instance").indices.values():
        own = outcomes[:, places]
        won[places] = EVEN * (1 + _leads(own, own, counts[places]) / counts[places].sum())
    return runs.assign(won=won).groupby(["instance", "setting"])["won"].mean().unstack()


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
        A table of runs, such as one from `run_grid` or `read_results`.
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
    runs, tables = checked(runs), {}
    for label, (a, b) in pairs.items():
        tables[label] = _judged(comparable(runs, (str(a), str(b))), str(a), str(b), kinds.get(label, BETTER), pooled)
    return Table(pd.concat(tables, names=["claim", "family"]))


def pool(by_instance: pd.Series, kind: str = BETTER, pooled: bool = False) -> pd.DataFrame:
    """From each instance's share to that of each family and of all, with their intervals and the verdict."""
    check_choice("The kind of a claim about the mean", kind, [each for each in KINDS if each not in QUOTAS])
    won = {(family_of(name), unit_of(name), name): share for name, share in by_instance.rename(str).items()}
    return _pool(_samples(won), kind, pooled)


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
    outcomes = _by_place(checked(runs))
    count = min(each.shape[1] for each in outcomes.values())
    if count < 2 * seeds:
        raise InputError(f"Two sides of {seeds} seeds take {2 * seeds} runs on each instance, but one has {count}.")
    places = np.random.default_rng(0).permuted(np.tile(np.arange(count), (splits, 1)), axis=1)
    ours, theirs = places[:, :seeds, None], places[:, None, seeds : 2 * seeds]
    leads = {name: np.array([-_leads(each, run[:, None]) for run in each.T]) for name, each in outcomes.items()}
    won = {name: EVEN * (1 + each[ours, theirs].mean(axis=(1, 2))) for name, each in leads.items()}
    _, low, high = _interval(_votes(_samples(won), pooled))
    return float(100 * np.mean((low <= EVEN) & (high >= EVEN)))


def _judged(runs: pd.DataFrame, a: str, b: str, kind: str, pooled: bool) -> pd.DataFrame:
    check_choice("The kind of a claim", kind, KINDS)
    opponents = _opponents(runs, a, b)
    unranked = {name: [each * [[np.nan], [1]] for each in sides] for name, sides in opponents.items()}  # no faults
    table, found = _decided(opponents, kind, pooled)
    if_tied = _decided(unranked, kind, pooled)[0]["verdict"]
    if min(each.shape[1] for sides in opponents.values() for each in sides) < FEWEST_SEEDS:
        table["verdict"] = if_tied = pd.Series({ALL: TOO_FEW}).reindex(table.index, fill_value="")
    described = {name: _described(*sides) for name, sides in opponents.items()}
    families = _samples(dict.fromkeys(opponents, 0))
    if not pooled and (lone := _lone(families)):
        advice = "Leave such a family out, or add instances to it; pooled=True says that this is meant."
        warnings.warn(f"The instances weigh the same, since a family has only one: {lone}. {advice}", stacklevel=3)
    voting, pooled = _voting(families), pooled or bool(_lone(families))
    columns: dict[str, Any] = {}
    for label in next(iter(described.values())):  # a mean for each family and for all, weighed as the shares are
        samples = _samples({name: line[label] for name, line in described.items() if not math.isnan(line[label])})
        columns[label] = means = {name: sample.mean() for name, sample in samples.items()}
        weights = {name: len(samples[name]) if pooled else 1 for name in voting if name in samples}
        means[ALL] = np.average([means[name] for name in weights], weights=[*weights.values()]) if weights else math.nan
    columns |= {"if tied": if_tied, "found": {name: ", ".join(found) * (name == ALL) for name in table.index}}
    return table.join(pd.DataFrame(columns)).join(_gaps(runs, a, b, voting, pooled))


def _decided(opponents: Mapping[Place, Any], kind: str, pooled: bool) -> tuple[pd.DataFrame, list[str]]:
    """The lines of `pool`, and the instances that bear out a claim about some or many."""
    families = _samples({place: _share(*sides) for place, sides in opponents.items()})
    table = _pool(families, BETTER if kind in QUOTAS else kind, pooled)
    if kind not in QUOTAS or table.loc[ALL, "verdict"] == TOO_FEW:
        return table, []
    voting = _voting(families)
    places = [place for place in opponents if place[0] in voting]
    chances = scipy.stats.false_discovery_control([_chance(*opponents[place]) for place in places])
    found = [name for (_, _, name), chance in zip(places, chances, strict=True) if chance <= LEVEL]
    table.loc[ALL, "verdict"] = HOLDS if len(found) >= max(1, QUOTAS[kind] * len(places)) else NOT_FOUND
    return table, found


def _pool(families: Samples, kind: str, pooled: bool) -> pd.DataFrame:
    voting, lines = _voting(families), {}
    for name, sample in families.items():
        strict = _interval([sample], LEVEL / len(voting))  # so that no family stands out by luck alone
        lines[name] = *_interval([sample]), len(sample), side(*strict)
    whole, count = _interval(_votes(families, pooled)), sum(len(families[name]) for name in voting)
    sides = {} if pooled else {name: lines[name][-1] for name in voting}
    lines[ALL] = *whole, count, _verdict(whole, sides, kind) if count >= FEWEST_UNITS else TOO_FEW
    return pd.DataFrame(lines.values(), list(lines), ["share", "low", "high", "units", "verdict"])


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


def _outcomes(runs: pd.DataFrame) -> np.ndarray:
    """The runs' faults and totals, where a lower total is better."""
    return np.array([runs["faults"].where(runs["cost"].isna(), 0), runs["cost"] * runs["sense"]])


def _by_place(runs: pd.DataFrame) -> dict[Place, np.ndarray]:
    outcomes, places = _outcomes(runs), runs[["family", "unit", "instance"]].to_numpy()
    return {tuple(places[own[0]]): outcomes[:, own] for own in runs.groupby("instance", sort=False).indices.values()}


def _opponents(runs: pd.DataFrame, a: str, b: str) -> dict[Place, tuple[np.ndarray, np.ndarray]]:
    ours, theirs = (_by_place(runs[runs["setting"] == setting]) for setting in (a, b))
    if odd := sorted(name for _, _, name in set(ours) ^ set(theirs)):
        raise InputError(f"The settings {a!r} and {b!r} were not run on the same instances: see {listing(odd)}.")
    return {name: (ours[name], theirs[name]) for name in ours}


def _leads(ours: np.ndarray, theirs: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """For each of our runs, how many of theirs it beats, less how many beat it. Each counts with its weight."""
    weights, planned = np.ones(theirs.shape[1]) if weights is None else weights, ~np.isnan(theirs[1])
    counted = ~planned & ~np.isnan(theirs[0])
    cheaper = _above(ours[1], theirs[1, planned], weights[planned], 1e-12 * abs(ours[1]))
    nearer = np.where(np.isnan(ours[0]), 0, _above(ours[0], theirs[0, counted], weights[counted], 0))
    return np.where(np.isnan(ours[1]), nearer - weights[planned].sum(), cheaper + weights[~planned].sum())


def _above(values: np.ndarray, others: np.ndarray, weights: np.ndarray, tolerance: np.ndarray | int) -> np.ndarray:
    """The weight of the others above each value, less that of those below it. Sorting spares meeting every pair."""
    order = others.argsort()
    others, below = others[order], np.concatenate([[0], weights[order].cumsum()])
    above = below[-1] - below[others.searchsorted(values + tolerance, "right")]
    return above - below[others.searchsorted(values - tolerance, "left")]


def _share(ours: np.ndarray, theirs: np.ndarray) -> float:
    duels = ours.shape[1] * theirs.shape[1]
    return EVEN * (1 + _leads(ours, theirs).sum() / duels) if duels else math.nan


def _chance(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The p-value of a one-sided Mann-Whitney test that our runs are the better."""
    both = np.hstack([ours, theirs])
    standing = _leads(both, both)
    if not standing.any():
        return 1.0
    return float(scipy.stats.mannwhitneyu(*np.split(standing, [ours.shape[1]]), alternative="greater").pvalue)


def _described(ours: np.ndarray, theirs: np.ndarray) -> dict[str, float]:
    """The two outcomes on one instance, apart: who finds a plan, and whose plan is the cheaper."""
    our_plans, their_plans = ~np.isnan(ours[1]), ~np.isnan(theirs[1])
    faults = ours[0, ~our_plans], theirs[0, ~their_plans]
    uncounted = math.prod(map(len, faults)) - math.prod((~np.isnan(each)).sum() for each in faults)
    return {
        "on cost": _share(ours[:, our_plans], theirs[:, their_plans]),
        "plans a": 100 * our_plans.mean(),
        "plans b": 100 * their_plans.mean(),
        "blind": 100 * uncounted / (len(our_plans) * len(their_plans)),
    }


def _samples(by_place: Mapping[Place, Any]) -> Samples:
    units: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for (family, unit, _), value in by_place.items():
        units[family][unit].append(value)
    own = [family for family in units if family not in (*PARTITIONS, OTHER, *APART)]
    present = [family for family in (*PARTITIONS, *own, OTHER, *APART) if family in units]
    return {family: np.array([sum(unit) / len(unit) for unit in units[family].values()]) for family in present}


def _voting(families: Samples) -> list[str]:
    """Real partitions; with the test bed where those are too few; and where there are neither, the rest."""
    real = [name for name in families if name not in (TEST_BED, *APART)]
    if sum(len(families[name]) for name in real) >= FEWEST_UNITS:
        return real
    return [name for name in families if name not in APART] or list(families)


def _lone(families: Samples) -> str:
    """The families whose one unit would stand in the way of a verdict: it has no spread, and so no interval."""
    sizes = {name: len(families[name]) for name in _voting(families)}
    return listing([name for name in sizes if sizes[name] == 1]) if sum(sizes.values()) >= FEWEST_UNITS else ""


def _votes(families: Samples, pooled: bool) -> list[np.ndarray]:
    """The samples that weigh the same."""
    samples = [families[name] for name in _voting(families)]
    return [np.concatenate(samples)] if pooled or _lone(families) else samples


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


def _gaps(runs: pd.DataFrame, a: str, b: str, voting: list[str], pooled: bool) -> pd.DataFrame:
    """The median gap of each side's plans, and what it is measured against."""
    setting, family, gap, against = (runs[field].to_numpy() for field in ("setting", "family", "gap", "against"))
    parts = {name: family == name for name in pd.unique(family)}
    weights = np.ones(len(runs)) if pooled else np.sum([part / part.sum() for part in parts.values()], axis=0)
    lines, median = {}, partial(np.quantile, q=0.5, method="inverted_cdf")
    for name, part in (parts | {ALL: np.any([parts[each] for each in voting], axis=0)}).items():
        plans = [part & (setting == each) & ~np.isnan(gap) for each in (a, b)]
        medians = [median(gap[own], weights=weights[own]) if own.any() else math.nan for own in plans]
        lines[name] = *map(float, medians), " or ".join(sorted(set(against[part])))
    return pd.DataFrame(lines.values(), list(lines), ["gap a", "gap b", "against"])
