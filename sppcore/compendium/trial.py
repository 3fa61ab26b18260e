"""A notebook's comparisons of settings, run and judged as docs/protocol.md lays down."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import pandas as pd

from sppcore import plots
from sppcore.compendium import parameters
from sppcore.compendium.study import Study, claims
from sppcore.datasets import library, test_bed
from sppcore.experiments import duels
from sppcore.experiments.references import OPTIMUM, OWN_BEST

TUNING_SEEDS = 3
EARLY = 20  # an early comparison has one part in so many of the budget
FEATURES = ("crews", "choice", "costs", "fit")


class Claim(NamedTuple):
    """That the changes ``a`` to the base setting do better than the changes ``b``, or else equally well."""

    label: str
    a: Mapping[str, Any] | pd.Series
    b: Mapping[str, Any] | pd.Series
    equal: bool = False
    early: bool = False  # compare after a twentieth of the budget


class Trial:
    """Compares settings of the paper's method on a study's instances. Each is a mapping of changes to ``base``.

    Attributes
    ----------
    shares
        For each claim that was tested, the share of duels won on each instance.
    """

    def __init__(self, study: Study, base: Mapping[str, Any] | str = "") -> None:
        self.study = study
        self.base = parameters.changes(base)
        self.shares: dict[str, pd.Series] = {}
        self._labels: dict[str, str] = {}

    def run(self, settings: Mapping[Any, Mapping[str, Any]], **options: Any) -> pd.DataFrame:
        """A line for each run. The options are those of `Study.run`."""
        whole = {label: {"method": "paper", **self.base, **changes} for label, changes in settings.items()}
        return self.study.run(whole, **options)

    def tune(self, candidates: Mapping[Any, Mapping[str, Any]]) -> pd.Series:
        """Each candidate's share of its duels against all the others, on the part of the bed that judges nothing."""
        numbered = {str(number): changes for number, changes in enumerate(candidates.values())}
        runs = self.run(numbered, instances="tuning-bed", seeds=self.study.tuning_seeds[:TUNING_SEEDS])
        runs, won = runs[["instance", "setting", "cost", "faults", "sense"]], dict.fromkeys(numbered, 0.0)
        for a, b in combinations(numbered, 2):
            share = duels.shares(runs, a, b).mean()
            won[a], won[b] = won[a] + share, won[b] + 100 - share
        return pd.Series(list(won.values()), list(candidates), name="duels won (%)") / (len(candidates) - 1)

    def estimate(self, **tested: Claim) -> None:
        """Say how long `test` takes, from one seed on some of the instances. It will not repeat those runs."""
        instances, settings = self.study.instances, _sides(tested)
        some = instances[:: max(1, len(instances) // 10) | 1]  # an odd step meets each kind of problem in the bed
        runs = self.run(settings, instances=some, seeds=self.study.seeds[:1], workers=1)
        count = len(instances) * len(self.study.seeds) * len(settings)
        print(f"All {count:,} runs take about {count * runs['seconds'].mean() / 60:.1f} minutes on one core.")

    def test(self, options: Mapping[str, Any] | None = None, /, **tested: Claim) -> pd.DataFrame:
        """The lines of `duels.judge` for these claims. ``options`` are for `Study.run`, such as other instances."""
        options, parts = dict(options or {}), []
        budget = {name: options.pop(name) for name in parameters.BUDGETS if name in options} or self.study.budget
        for early in (False, True):
            limits = {name: type(limit)(limit / EARLY) if early else limit for name, limit in budget.items()}
            if settings := _sides({key: claim for key, claim in tested.items() if claim.early == early}):
                parts.append(self.run(settings, **options, **limits))
        runs = pd.concat(parts, ignore_index=True)[["instance", "setting", "cost", "faults", "sense"]]
        pairs = {key: (f"{key}/a", f"{key}/b") for key in tested}
        judged = duels.judge(runs, pairs, equal=[key for key, claim in tested.items() if claim.equal])
        self.shares |= {key: duels.shares(runs, *pair) for key, pair in pairs.items()}
        self._labels |= {key: claim.label for key, claim in tested.items()}
        if (judged["verdict"] == duels.TOO_FEW).any():
            print(
                f"Too few runs for a verdict, which takes {duels.FEWEST_UNITS} instances and {duels.FEWEST_SEEDS} "
                f"seeds. These have {runs['instance'].nunique()} and {len(options.get('seeds', self.study.seeds))}."
            )
        return judged

    def report(self, judged: pd.DataFrame, name: str) -> pd.DataFrame:
        """Draw each claim by family, save the figure under this name, and return the verdicts as a table to read."""
        count, columns = (len(judged.index.unique(level)) for level in ("claim", "family"))
        figure, ax = plt.subplots(figsize=(max(8, 4.2 + 0.52 * columns), 0.95 + 0.38 * count))
        plots.duels(ax, judged.rename(self._labels, level="claim"))
        self.study.save(figure, name)
        plt.show()
        return self.table(judged.xs(duels.ALL, level="family").rename(self._labels))

    @staticmethod
    def table(lines: pd.DataFrame) -> pd.DataFrame:
        """Lines of `test`, rounded for reading. Two figures in a cell are those of the first side and the second."""
        against = max(lines["against"], key=len)
        gap = f"their median gap to {against if against == OPTIMUM or OWN_BEST in against else 'the best known'} (%)"
        cells = {
            "duels won (%)": "{share:.0f} ({low:.0f} to {high:.0f})",
            "runs with a plan (%)": "{plans a:.0f} : {plans b:.0f}",
            gap: "{gap a:.1f} : {gap b:.1f}",
        }
        records = lines.to_dict("records")
        table = {head: [_unbroken(cell.format_map(line)) for line in records] for head, cell in cells.items()}
        return pd.DataFrame(table, lines.index.rename(None)).assign(verdict=list(lines["verdict"]))

    def by_feature(self, key: str) -> pd.DataFrame:
        """A tested claim's share of duels on each kind of problem in the test bed."""
        shares = test_bed().join(self.shares[key], how="inner")
        means = pd.concat({feature: shares.groupby(feature)["share"].mean() for feature in FEATURES})
        return means.round().astype(int).to_frame("duels won (%)").T

    def settle(self, judged: pd.DataFrame) -> None:
        """Hold the verdicts on the paper's claims against those that data/claims.csv gives."""
        stated, found = claims()["verdict"], judged.xs(duels.ALL, level="family")["verdict"]
        self.study.hold({key: (stated[key], found[key]) for key in found.index if key in stated})


def protocol(keys: Iterable[str] = ()) -> dict[str, Claim]:
    """The comparisons that data/claims.csv fixes for the paper's claims, or for some of them."""
    table = claims().dropna(subset="kind")
    return {
        key: Claim(
            line["test"],
            parameters.changes(line["a"]),
            parameters.changes(line["b"]),
            equal=line["kind"] == "equal",
            early=line["kind"] == "sooner",
        )
        for key, line in table.loc[list(keys) or table.index].iterrows()
    }


def partitions(names: Iterable[str]) -> list[str]:
    """Those of the instances that are not known to be covers or packings."""
    return [name for name in names if (library.entry(name) or {}).get("kind", "partition") == "partition"]


def _sides(tested: Mapping[str, Claim]) -> dict[str, Any]:
    return {f"{key}/{side}": getattr(claim, side) for key, claim in tested.items() for side in "ab"}


def _unbroken(text: str) -> str:
    return text.replace(" (nan to nan)", "").replace("nan", "\N{EN DASH}").replace(" ", "\N{NO-BREAK SPACE}")
