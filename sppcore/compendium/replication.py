"""The replication as a whole: the paper's counts beside ours, and how firm each verdict is."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sppcore.compendium.trial import Changes, Claim, Trial, protocol
from sppcore.experiments import duels
from sppcore.experiments.references import gaps
from sppcore.experiments.seeds import FIRST, SECOND, drawn
from sppcore.paper.settings import PaperSettings

# The paper's §7: the classes of 54 instances with its best setting, and the counts that we must reach.
CLASSES = pd.Series({"optimal": 9, "within 5%": 10, "within 10%": 4, "above 10%": 20, "no plan": 11})
COUNTS = pd.Series({"optimal": 9, "within 5%": 19, "optimal in some setting": 12})
OWN = "the paper's setting"
STRONGEST = 4


def classes(runs: pd.DataFrame) -> pd.Series:
    """How many instances fall in each of the paper's classes, as a mean over the seeds."""
    sorted_in = pd.cut(gaps(runs).fillna(np.inf), [-np.inf, 0, 5, 10, 1e300, np.inf], labels=list(CLASSES.index))
    return sorted_in.value_counts(sort=False).set_axis(CLASSES.index) * runs["instance"].nunique() / len(runs)


def distinct(settings: Iterable[Any]) -> list[Changes]:
    """The first of each group of changes that come to the same setting."""
    found: list[Changes] = []
    for changes in settings:
        if all(PaperSettings(**changes) != PaperSettings(**other) for other in found):
            found.append(changes)
    return found


def all_settings() -> dict[str, Changes]:
    """The paper's setting, and each other one that the statements compare."""
    _, *others = distinct([{}, *(side for claim in protocol().values() for side in (claim.a, claim.b))])
    return {OWN: {}} | {str(changes): changes for changes in others}


def counts(runs: pd.DataFrame) -> pd.Series:
    """Ours beside `COUNTS`, as a mean over the seeds. A seed's optima "in some setting" take one run of each."""
    own = classes(runs[runs["setting"] == OWN])
    reached = (gaps(runs) == 0).groupby([runs["instance"], runs["seed"]]).any()
    together = reached.groupby("instance").mean().sum()
    return pd.Series([own["optimal"], own["optimal"] + own["within 5%"], together], COUNTS.index)


def verdict_on_counts(runs: pd.DataFrame) -> str:
    if runs["instance"].nunique() < COUNTS.max():
        return duels.TOO_FEW
    return "reached" if (counts(runs).round(9) >= COUNTS).all() else "not reached"


def repeats(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The verdicts of two sets of seeds, side by side. One repeats if its word does, whichever families it names."""
    both = (each[["share", "verdict"]] for each in (first, second))
    one, other = (each[each.index.isin(duels.WHOLES, level="family")] for each in both)
    table = one.join(other.add_prefix("second "), how="inner")
    words = table[["verdict", "second verdict"]].map(lambda verdict: verdict.partition(":")[0])
    return table.assign(repeats=words["verdict"] == words["second verdict"])


def reweighed(trial: Trial, tested: Mapping[str, Claim]) -> pd.DataFrame:
    """Each claim on the paper's ground if its families weighed the same, and without the four strongest instances.

    A claim about some or many instances is about no mean, and has no line.
    """
    lines = {}
    for key, claim in tested.items():
        if claim.kind not in duels.QUOTAS:
            shares = trial.shares[key][trial.ground].sort_values()
            even = duels.pool(shares, claim.kind).loc[duels.ALL]
            rest = duels.pool(shares[: max(1, len(shares) - STRONGEST)], claim.kind, pooled=True).loc[duels.ALL]
            lines[key] = even["share"], even["verdict"], rest["share"], rest["verdict"]
    return pd.DataFrame(lines.values(), list(lines), ["share", "verdict", "share without four", "without four"])


def forecast(on_bed: pd.DataFrame, real: pd.DataFrame) -> pd.DataFrame:
    """Each claim's share on the test bed, beside its shares on the two questions."""
    shares = real["share"].unstack().reindex(columns=[duels.AIRLINE, duels.ELSEWHERE])
    return shares.join(on_bed["share"].xs(duels.ALL, level="family").rename("test bed"), how="inner")


def coverage(trial: Trial, changes: Changes | None = None, instances: list[str] | None = None) -> dict[str, float]:
    """For each question, the per cent of intervals that hold a draw when a setting meets itself."""
    sets = [drawn(2 * trial.count, draw) for draw in (FIRST, SECOND)]
    runs = trial.run({OWN: changes or {}}, instances=instances, seeds=lambda name: [*sets[0](name), *sets[1](name)])
    own = runs["instance"].isin(trial.ground)
    parts = {duels.AIRLINE: (runs[own], trial.count, True), duels.ELSEWHERE: (runs[~own], trial.fewer, False)}
    return {question: duels.coverage(*part) for question, part in parts.items() if len(part[0])}
