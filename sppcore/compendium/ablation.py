"""Verdicts by seed on the mean shortfall, kept for the notebooks that readers built on it. Ours use `trial`."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from sppcore import plots
from sppcore.compendium import parameters
from sppcore.compendium.study import Study, claims
from sppcore.compendium.trial import Claim
from sppcore.experiments import statistics

FRESH = 2000  # the seeds that replicate a verdict begin here, or after those for tuning
TUNING_SEEDS = 5
GREEDY = "greedy choice"
CELLS = {
    "gain": "{gain:z.1f} ({low:z.1f} to {high:z.1f})",
    "on fresh seeds": "{fresh gain:z.1f} ({fresh low:z.1f} to {fresh high:z.1f})",
    "across instances": "{across low:z.1f} to {across high:z.1f}",
    "wins (%)": "{wins:.0f}",
    "plans found (%)": "{plans a:.1f} : {plans b:.1f}",
    "gain with plans": "{gain with plans:z.1f}",
}


class Ablation:
    """A study's comparisons, each made on the base setting and, unless ``greedy`` is False, again with p = 1."""

    def __init__(self, study: Study, base: Mapping[str, Any] | str, greedy: bool = True) -> None:
        self.study = study
        self.base = changes = parameters.changes(base)
        self.bases = {"your base setting" if changes else "the paper's setting": changes}
        if greedy and changes.get("probability") != 1:
            self.bases[GREEDY] = changes | {"probability": 1}
        first = max(FRESH, study.tuning_seeds.stop)
        self.fresh_seeds = range(first, first + len(study.seeds))

    def run(self, settings: Mapping[Any, Mapping[str, Any]], seeds: Any = None, **options: Any) -> pd.DataFrame:
        """Runs of the paper's method with their shortfall; by default on the first seeds and on the fresh ones."""
        seeds = [*self.study.seeds, *self.fresh_seeds] if seeds is None else seeds
        settings = {label: {"method": "paper", **setting} for label, setting in settings.items()}
        runs = self.study.run(settings, seeds=seeds, **options)
        return runs.assign(shortfall=statistics.shortfall(runs), fresh=runs["seed"].isin(self.fresh_seeds))

    def tune(self, candidates: Mapping[Any, Mapping[str, Any]]) -> pd.DataFrame:
        """The mean shortfall of each candidate on each base, on seeds that no verdict uses."""
        pairs = product(self.bases.items(), candidates.items())
        settings = {f"{name}/{label}": base | dict(changes) for (name, base), (label, changes) in pairs}
        means = self.run(settings, self.study.tuning_seeds[:TUNING_SEEDS]).groupby("setting")["shortfall"].mean()
        table = {name: [means[f"{name}/{label}"] for label in candidates] for name in self.bases}
        return pd.DataFrame(table, list(candidates))

    def test(self, **tested: Claim) -> pd.DataFrame:
        """A line of `statistics.decide` for each base and claim."""
        settings, pairs = {}, {}
        early: list[str] = []
        for name, base in self.bases.items():
            for key, claim in tested.items():
                pair = pairs[f"{name}/{key}"] = f"{name}/{key}/a", f"{name}/{key}/b"
                for label, side in zip(pair, (claim.a, claim.b), strict=True):
                    settings[label] = base | dict(side[name] if isinstance(side, pd.Series) else side)
                early += pair if claim.early else ()
        runs = self.run(settings)
        if early:
            cut = runs[runs["setting"].isin(early)]
            runs.loc[cut.index, "shortfall"] = statistics.shortfall(cut, cut["iterations"].max() / 20)
        equal = [f"{name}/{key}" for name in self.bases for key, claim in tested.items() if claim.equal]
        effects = statistics.decide(runs[~runs["fresh"]], runs[runs["fresh"]], pairs, equal)
        if (effects["verdict"] == statistics.TOO_FEW).any():
            self.say_too_few(runs)
        effects.index = pd.MultiIndex.from_product([list(self.bases), list(tested)], names=["base", "key"])
        return effects.assign(label=[claim.label for claim in tested.values()] * len(self.bases))

    def say_too_few(self, runs: pd.DataFrame) -> None:
        needed = f"{statistics.FEWEST_INSTANCES} instances and {statistics.FEWEST_SEEDS} seeds"
        present = f"{runs['instance'].nunique()} and {len(self.study.seeds)}"
        print(f"Too few runs for a verdict, which takes {needed}. These have {present}.")

    def report(self, effects: pd.DataFrame, name: str) -> pd.DataFrame:
        """Draw the intervals, save the figure under this name, and return the numbers as a table to read."""
        bases = effects.index.unique("base")
        size = 9, 0.55 + 0.62 * len(bases) + 0.42 * len(effects)
        figure, axes = plt.subplots(len(bases), figsize=size, sharex=True, squeeze=False)
        for ax, base in zip(axes[:, 0], bases, strict=True):
            plots.verdicts(ax, effects.loc[base].set_index("label"), legend=base == bases[0])
            ax.set_title(base.capitalize(), fontweight="bold")
            ax.tick_params(labelbottom=True)
            ax.set_xlabel(ax.get_xlabel() if base == bases[-1] else "")
        self.study.save(figure, name)
        plt.show()
        return self.table(effects.reset_index().set_index(["base", "label"]).rename_axis([None, None]))

    @staticmethod
    def table(decided: pd.DataFrame) -> pd.DataFrame:
        """The numbers of `statistics.decide`, rounded and grouped for reading."""
        cells = {head: list(map(cell.format_map, decided.to_dict("records"))) for head, cell in CELLS.items()}
        return pd.DataFrame(cells, decided.index).replace(" ", "\N{NO-BREAK SPACE}", regex=True)

    def settle(self, effects: pd.DataFrame) -> pd.DataFrame:
        """The paper's claims, with the verdicts just computed."""
        stated = claims()
        keys = [key for key in effects.index.unique("key") if key in stated.index]
        table = stated.loc[keys, ["section", "claim"]]
        for base in effects.index.unique("base"):
            table[base] = effects.loc[base].loc[keys].apply(in_words, axis=1)
        return table.set_index("section").rename_axis("§")


def in_words(line: pd.Series, prefix: str = "") -> str:
    """The verdict in a line of `statistics.decide`, with its reach or with what it lacks."""
    verdict, across, needs = (line[prefix + field] for field in ("verdict", "across", "needs"))
    if verdict == statistics.UNDECIDED:
        return f"{verdict}: needs about {needs} seeds"
    return f"{verdict}, also across instances" if verdict == across != statistics.TOO_FEW else verdict
