"""A notebook's comparisons of settings, run and judged as docs/protocol.md lays down."""

import inspect
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import permutations
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import pandas as pd

from sppcore import plots
from sppcore.compendium import parameters
from sppcore.compendium.study import Study, claims
from sppcore.core.errors import listing
from sppcore.datasets import library, test_bed
from sppcore.datasets.families import PARTITIONS, family_of
from sppcore.experiments import duels
from sppcore.experiments.duels import AIRLINE, ALL, ELSEWHERE, WHOLES
from sppcore.experiments.seeds import FIRST, TUNING, drawn
from sppcore.experiments.tidy import OPTIMUM, OWN_BEST
from sppcore.paper.settings import PaperSettings

AIRLINES = PARTITIONS[:4]  # the families that the paper speaks of
TUNING_SEEDS = 3
EARLY = 10  # an early comparison has one part in so many of the budget
FEWEST_ITERATIONS = 10  # an early run with no more than these compares little but the starts
FEATURES = ("crews", "choice", "costs", "fit")
STATED = {AIRLINE: "verdict", ELSEWHERE: "elsewhere"}  # the columns of data/claims.csv
OUTCOME = ["instance", "fingerprint", "setting", "cost", "faults", "sense"]  # all that a duel needs of a run
NEED_MORE_SEEDS = ("equal", *duels.QUOTAS)
Changes = Mapping[str, Any]


class Claim(NamedTuple):
    """That one setting does better than another, or as ``kind`` says.

    Parameters
    ----------
    label
        The claim in words, for figures and tables.
    a, b
        The two settings, each as a mapping of changes to the trial's base.
    equal
        True is short for ``kind="equal"``.
    early
        Compare after a tenth of the budget.
    kind
        What is claimed of ``a``: that it is ``"better"``, ``"slightly"`` better, ``"equal"`` or ``"no_worse"``; or
        better on ``"some"`` or on ``"many"`` instances.
    odds
        ``b`` gets so many times the budget.
    """

    label: str
    a: Changes | pd.Series
    b: Changes | pd.Series
    equal: bool = False
    early: bool = False
    kind: str = duels.BETTER
    odds: int = 1


class Trial:
    """Runs and judges comparisons between settings of a tabu search. Each instance has seeds of its own.

    Parameters
    ----------
    study
        A `Study`, which gives the instances, the number of seeds and the budget, and stores the runs.
    base
        Changes to `~sppcore.PaperSettings` that all settings start from: a mapping, or text such as
        ``"tabu: none, probability: 1"``. Every setting that the trial is given is a mapping of changes to this.
        With ``"method: priced_tabu"`` they are changes to our tabu search.
    draw
        The name of the set of seeds. ``"second"``, or any other name, repeats a trial on new seeds.
    seeds
        How many seeds each instance gets. By default, the study's number.

    Attributes
    ----------
    study, base, draw
        As given, but the base is a dict.
    count, fewer
        The number of seeds, and the number that `replicate` gives the families other than the airlines'.
    ground
        The study's airline instances, which are the paper's own; or where it has none, all its instances.
    shares
        For the key of each claim that was tested, the per cent of duels won on each instance.

    Examples
    --------
    A notebook gives `Study` its ``globals()``. A script gives it the same parameters in a dict.

    >>> from sppcore.compendium import Claim, Study, Trial
    >>> parameters = {"instances": "bed01?", "seeds": 3, "moves": 3000}
    >>> parameters |= {"workers": 1, "scheduler": "", "recompute": False, "output": "build"}
    >>> trial = Trial(Study("example", parameters), base="probability: 1")
    >>> judged = trial.test(tabu=Claim("tabu helps a greedy search", {"tabu": "add"}, {"tabu": "none"}))
    60 runs: 0 read from stored results, 60 computed now.
    >>> round(trial.won("tabu", "all")), trial.verdict("tabu", "all")
    (63, 'undecided')
    """

    def __init__(self, study: Study, base: Changes | str = "", *, draw: str = FIRST, seeds: int | None = None) -> None:
        self.study = study
        self.base = parameters.changes(base)
        self.draw, self.count = draw, seeds or len(study.seeds)
        airline = [name for name in study.instances if family_of(name) in AIRLINES]
        self.ground = airline or study.instances
        self.fewer = max(self.count // 2, min(self.count, 5)) if airline else self.count  # seeds for the other families
        self.shares: dict[str, pd.Series] = {}
        self._tested: dict[str, Claim] = {}
        self._lines: dict[Any, dict[Any, Any]] = {}

    def run(self, settings: Mapping[Any, Changes], **options: Any) -> pd.DataFrame:
        """Give a line for each run of some settings, as `~sppcore.experiments.run_grid` does, without judging them.

        ``settings`` maps labels to changes. Where their ``"method"`` is a function, it is given those items of ``base``
        that it has arguments for. ``options`` are arguments of `Study.run`, such as other ``instances`` or ``moves``.
        """
        whole = {label: {"method": "paper", **self._base_for(own), **own} for label, own in settings.items()}
        options.setdefault("seeds", drawn(self.count, self.draw))
        return self.study.run(whole, **options)

    def tune(
        self,
        candidates: Mapping[Any, Changes],
        instances: str | list[str] = "tuning-bed",
        rivals: Mapping[Any, Changes] | None = None,
    ) -> pd.Series:
        """Let settings meet on seeds that are kept for tuning, and return the per cent of duels that each wins.

        ``candidates`` maps labels to changes. ``instances`` are by default the generated problems that are kept for
        tuning. ``rivals`` gives for each label the setting that it meets; by default it meets all other candidates.
        """
        settings = {f"{number}/a": changes for number, changes in enumerate(candidates.values())}
        pairs = list(permutations(settings, 2))
        if rivals:
            settings |= {f"{number}/b": rivals[label] for number, label in enumerate(candidates)}
            pairs = [(f"{number}/a", f"{number}/b") for number in range(len(candidates))]
        seeds = drawn(min(self.count, TUNING_SEEDS), TUNING)
        runs = self.run(settings, instances=instances, seeds=seeds).filter(OUTCOME)
        won = pd.Series([_shares(runs, pair).mean() for pair in pairs], [a for a, _ in pairs])
        return won.groupby(level=0, sort=False).mean().set_axis(list(candidates)).rename("duels won (%)")

    def estimate(self, **tested: Claim) -> None:
        """Print how long `test` will take on the claims ``tested``.

        This runs one seed on some of the instances, and `test` will not repeat those runs.
        """
        instances = self.study.instances
        settings = {f"{key}/{side}": getattr(claim, side) for key, claim in tested.items() for side in "ab"}
        some = instances[:: max(1, len(instances) // 10) | 1]  # an odd step meets each kind of problem in the bed
        runs = self.run(settings, instances=some, seeds=drawn(1, self.draw), workers=1)
        count = len(instances) * self.count * len(settings)
        print(f"All {count:,} runs take about {count * runs['seconds'].mean() / 60:.1f} minutes on one core.")

    def test(self, options: Mapping[str, Any] | None = None, /, **tested: Claim) -> pd.DataFrame:
        """Run both sides of each claim, and give one verdict on it.

        ``tested`` has each `Claim` under a key of your choice, and ``options`` are arguments of `Study.run`, such as
        ``{"instances": "aa"}``. For each key the table has a line for each family, and the line ``"all"`` with the
        verdict. `~sppcore.experiments.judge` describes the columns.
        """
        runs = self._runs(tested, dict(options or {}))
        return self._conclude(tested, runs, {ALL: runs})

    def replicate(self, options: Mapping[str, Any] | None = None, /, **tested: Claim) -> pd.DataFrame:
        """As `test`, with the same ``options`` and ``tested``, but with two verdicts on each claim.

        The table has two lines in place of ``"all"``. ``"airline"`` is on the paper's own instances, which weigh the
        same, and ``"elsewhere"`` is on all other families.
        """

        def seeds(count: int, name: str) -> range:
            return drawn(count if family_of(name) in AIRLINES else self.fewer, self.draw)(name)

        parts = []
        for twice in (False, True):
            if group := {key: claim for key, claim in tested.items() if (_kind(claim) in NEED_MORE_SEEDS) == twice}:
                parts.append(self._runs(group, {"seeds": partial(seeds, self.count * (1 + twice)), **(options or {})}))
        runs = pd.concat(parts, ignore_index=True)
        own = runs["instance"].isin([name for name in runs["instance"].unique() if family_of(name) in AIRLINES])
        return self._conclude(tested, runs, {AIRLINE: runs[own], ELSEWHERE: runs[~own]})

    def report(self, judged: pd.DataFrame, name: str, title: str = "") -> pd.DataFrame:
        """Draw each claim by family, save the figure, and return the verdicts as `table` does.

        ``judged`` is what `test` or `replicate` returned. ``name`` is the figure's file name, as for `Study.save`, and
        ``title`` is its heading.
        """
        labelled = judged.rename({key: claim.label for key, claim in self._tested.items()}, level="claim")
        count, families = len(judged.index.unique("claim")), judged.index.unique("family")
        width = 2.9 + 0.46 * len(families) + families.isin(WHOLES).sum()
        figure, ax = plt.subplots(figsize=(max(8, width), 1.1 + 0.3 * bool(title) + 0.35 * count))
        plots.duels(ax, labelled)
        if title:
            figure.suptitle(title, x=0.01, ha="left", size=11, weight="bold")
        self.study.save(figure, name)
        plt.show()
        lines = _wholes(labelled)
        return self.table(lines.droplevel("family") if ALL in families else lines)

    @staticmethod
    def table(lines: pd.DataFrame) -> pd.DataFrame:
        """Any ``lines`` that `test` or `replicate` returned, as text and rounded for reading.

        Two figures in a cell are those of the first side and the second.
        """
        against = max(lines["against"], key=len)
        gap = f"their median gap to {against if against == OPTIMUM or OWN_BEST in against else 'the best known'} (%)"
        cells = {
            "duels won (%)": "{share:.0f} ({low:.0f} to {high:.0f})",
            "between two plans (%)": "{on cost:.0f}",
            "runs with a plan (%)": "{plans a:.0f} : {plans b:.0f}",
            gap: "{gap a:.1f} : {gap b:.1f}",
        }
        records, table = lines.to_dict("records"), {}
        for head, cell in cells.items():
            texts = [cell.format_map(line).replace(" (nan to nan)", "") for line in records]
            table[head] = [text.replace("nan", "\N{EN DASH}").replace(" ", "\N{NO-BREAK SPACE}") for text in texts]
        table["verdict"] = [duels.marked(line) + _remarks(line) for line in records]
        return pd.DataFrame(table, lines.index).rename_axis([None] * lines.index.nlevels)

    def by_feature(self, key: str) -> pd.DataFrame:
        """Show on which kinds of generated problem the claim holds that was tested under ``key``.

        The table has the per cent of duels won, with a column for each value of each feature of the test bed.
        """
        shares = test_bed().join(self.shares[key], how="inner")
        means = pd.concat({feature: shares.groupby(feature)["share"].mean() for feature in FEATURES})
        return means.round().astype(int).to_frame("duels won (%)").T

    def won(self, key: str, family: str = AIRLINE) -> float:
        """The per cent of duels won by the claim that was tested under ``key``, or NaN where there is no such line.

        ``family`` is a family, or a line that sums them up: ``"all"`` after `test`, and ``"airline"`` or
        ``"elsewhere"`` after `replicate`.
        """
        return float(self._lines.get((key, family), {}).get("share", "nan"))

    def verdict(self, key: str, family: str = AIRLINE) -> str:
        """The verdict for a ``key`` and a ``family`` as in `won`. It is empty where there is no such line."""
        return str(self._lines.get((key, family), {}).get("verdict", ""))

    def quote(self, **shares: str | tuple[str, str]) -> None:
        """Give the prose some ``shares`` of duels to quote, as `Study.quote` does.

        Each figure's name has a claim's key and a family, as for `won`. A key alone means the airline instances.
        """
        places = {name: (place,) if isinstance(place, str) else place for name, place in shares.items()}
        self.study.quote(**{name: f"{self.won(*place):.0f}%" for name, place in places.items()})

    def settle(self, judged: pd.DataFrame) -> None:
        """Check that the paper's claims were tested as data/claims.csv says, and have the verdicts that it states.

        ``judged`` is what `replicate` returned.
        """
        stated, fixed, lines = claims(), protocol(), _wholes(judged)
        for (key, question), line in zip(lines.index, lines.to_dict("records"), strict=True):
            if key in fixed and question in STATED:
                both = self._tested[key], fixed[key]
                ours, due = ((PaperSettings(**own.a), PaperSettings(**own.b), own.early, _kind(own)) for own in both)
                self.study.says(f"{key} is tested as the protocol fixes", ours == due)
                verdicts = str(stated.loc[key, STATED[question]]), duels.marked(line)
                self.study.hold({self._name(key, question): verdicts})

    def _base_for(self, changes: Changes) -> dict[str, Any]:
        method = changes.get("method")
        if not (self.base and callable(method)):
            return self.base
        arguments = inspect.signature(method).parameters
        takes_any = any(argument.kind == argument.VAR_KEYWORD for argument in arguments.values())
        return {name: value for name, value in self.base.items() if takes_any or name in arguments}

    def _runs(self, tested: Mapping[str, Claim], options: dict[str, Any]) -> pd.DataFrame:
        parts = []
        budget = {name: options.pop(name) for name in parameters.BUDGETS if name in options} or self.study.budget
        groups: dict[tuple[bool, int], dict[str, Any]] = defaultdict(dict)
        for key, claim in tested.items():
            groups[claim.early, 1][f"{key}/a"], groups[claim.early, claim.odds][f"{key}/b"] = claim.a, claim.b
        for (early, odds), settings in groups.items():
            limits = {name: type(limit)(odds * limit / (EARLY if early else 1)) for name, limit in budget.items()}
            parts.append(runs := self.run(settings, **options, **limits))
            if early and (short := list(runs["instance"][runs["iterations"] <= FEWEST_ITERATIONS].unique())):
                print(f"Early runs end within {FEWEST_ITERATIONS} iterations on {listing(short)}. Raise the budget.")
        return pd.concat([part.filter(OUTCOME) for part in parts], ignore_index=True)

    def _conclude(
        self, tested: Mapping[str, Claim], runs: pd.DataFrame, questions: Mapping[str, pd.DataFrame]
    ) -> pd.DataFrame:
        pairs = {key: (f"{key}/a", f"{key}/b") for key in tested}
        kinds = {key: _kind(claim) for key, claim in tested.items()}
        parts = [
            duels.judge(part, pairs, kinds=kinds, pooled=question == AIRLINE).rename({ALL: question}, level="family")
            for question, part in questions.items()
            if len(part)
        ]
        judged = pd.concat([part.loc[[key]] for key in tested for part in parts])
        self.shares |= {key: _shares(runs, pair) for key, pair in pairs.items()}
        self._tested |= tested
        self._lines |= judged.to_dict("index")
        lines = _wholes(judged)
        if len(few := lines[lines["verdict"] == duels.TOO_FEW]):
            needed = f"{duels.FEWEST_UNITS} instances and {duels.FEWEST_SEEDS} seeds"
            seeds = runs.groupby(["instance", "setting"]).size().min()
            print(f"Too few runs for a verdict, which takes {needed}. These have {few['units'].min()} and {seeds}.")
        self.study.record(lines.set_axis([self._name(*place) for place in lines.index]))
        return judged

    def _name(self, key: str, question: str) -> str:
        """For `read_verdicts`: the claim, where it was judged, and on which seeds if not the first."""
        return ", ".join([key, *(part for part in (question, self.draw) if part not in (ALL, FIRST))])


def protocol(keys: Iterable[str] = ()) -> dict[str, Claim]:
    """The comparisons that data/claims.csv fixes for the paper's claims, or for some of them."""
    table, fixed = claims().dropna(subset="kind"), {}
    for key, line in table.loc[list(keys) or table.index].iterrows():
        a, b = parameters.changes(line["a"]), parameters.changes(line["b"])
        fixed[str(key)] = Claim(line["test"], a, b, early=line["when"] == "early", kind=line["kind"])
    return fixed


def partitions(names: Iterable[str]) -> list[str]:
    """Those of the instances that are not known to be covers or packings."""
    return [name for name in names if (library.entry(name) or {}).get("kind", "partition") == "partition"]


def _kind(claim: Claim) -> str:
    return "equal" if claim.equal else claim.kind


def _shares(runs: pd.DataFrame, pair: tuple[str, ...]) -> pd.Series:
    return duels.shares(runs[runs["setting"].isin(pair)], *pair)


def _wholes(judged: pd.DataFrame) -> pd.DataFrame:
    return judged[judged.index.isin(WHOLES, level="family")]


def _remarks(line: Mapping[Any, Any]) -> str:
    found = f" (found on {listing(line['found'].split(', '))})" if line["found"] else ""
    blind = f"; {line['blind']:.0f}% of the duels are ties, since a method does not say how near it came to a plan"
    return found + blind * (line["blind"] > 0)
