"""Each figure in the README and the overview is computed here from the stored tables, and must stand in the text."""

import json
import re
from functools import cache
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from scipy.stats import gmean

from sppcore import datasets
from sppcore.compendium import claims
from sppcore.core.sizes import MAX_LIMITS
from sppcore.datasets.families import PARTITIONS, groups
from sppcore.experiments import duels, read_results

ROOT = Path(__file__).parents[1]
AIRLINE, PUBLISHED = groups()["airline"], datasets.published()
# Links, code, formulas, and numbers that only name something.
NO_FIGURES = (
    r"(?s)```.*?```|\]\(.*?\)|<img.*?>|\$\$.*?\$\$|\$[^$]*\\[^$]*\$|\$a_.*?\$|## Glossary.*"
    r"|\| notebook \|.*?straight to.*?timetable"
    r"|[Nn]otebook \d+|Python 3\.11|ex1010-pi"
)


@cache
def table(topic):
    return read_results(ROOT / f"data/results/{topic}.csv.xz")


def declared(topic):
    return json.loads((ROOT / f"data/results/{topic}.json").read_text())


def article():
    """The shares of the article's headlines, from its committed output, which nbval holds to the stored rows."""
    cells = nbformat.read(ROOT / "notebooks/16_article.ipynb", as_version=4).cells
    [output] = next(cell.outputs for cell in cells if "def without_the_strongest" in cell.source)
    lines = re.findall(r"(?m)^(\S.*?) +(\d+) +\d+$", output.data["text/plain"])
    return {label: int(share) for label, share in lines}


def race(names, field, cap=20):
    """The median over the seeds, for each instance and solver with one thread."""
    runs = table("benchmark").query("instance in @names and time_limit >= 20 and method != 'highs-core'")
    runs = runs[~runs.settings.str.contains('"threads": ?2', na=False)]
    runs = runs.assign(proof=runs.seconds.where(runs.status == "optimal", cap).clip(upper=cap))
    medians = runs.pivot_table(field, "instance", "method", "median")
    return medians.pop("guided"), medians


def timed_months():
    rows = table("timetable").query("method == 'measure months'")
    cases = zip(rows.settings, rows.facts, strict=True)
    months = pd.DataFrame([json.loads(case) | facts[0] for case, facts in cases]).set_index("month")
    return months.assign(gap=100 * (months.cost - months.bound) / months.pay)


def tight_limits():
    """The worst distance from the best known value, for each solver."""
    runs = table("benchmark")[table("benchmark").instance.isin(groups()["tight"])]
    assert runs.cost.notna().all()
    return (100 * (runs.cost / runs.instance.map(PUBLISHED.best) - 1).abs()).groupby(runs.method).max()


def readme():
    months, large, shares, tight = timed_months().drop("large"), timed_months().loc["large"], article(), tight_limits()
    kinds = claims().verdict.str.partition(":")[0].value_counts()
    assert shares["tabu on adds alone beats separate tabus"] == shares["tabu on adds alone beats a general tabu"]
    ours, theirs = race(AIRLINE, "proof")
    theirs, hardest = theirs.min(axis=1), sorted(ours.nlargest(2).index)
    patient = race(hardest, "proof", declared("benchmark")["peer_limit"])[1].min(axis=1)
    sense = PUBLISHED.kind[groups()["wide"]].map({"pack": -1, "cover": 1})
    cost, rivals = race(list(sense.index), "cost")
    margin = rivals.mul(sense, axis=0).min(axis=1) - cost * sense
    assert list(margin.index[margin < 0]) == ["ex1010-pi"]
    ds = table("benchmark").query("instance == 'ds' and time_limit == 60").cost.median()
    airline = (PUBLISHED.collection == "orlib").sum()
    return [
        f"on {len(groups()['families'])} instances in {len(PARTITIONS)} families, so {duels.EVEN:g}% is a draw",
        f"Of {kinds.sum()}, {kinds['holds']} hold and {kinds['fails']} fails. {kinds['depends']} depend on the family "
        f"or the budget, {kinds[duels.NO_DIFFERENCE]} make no difference that matters, and {kinds['undecided']} is",
        f"That wins {shares['tabu on adds alone beats separate tabus']}% of its duels",
        f"A strong memory wins {shares['a strong memory beats none, with no other help']}% where",
        f"and {shares['the same with tabu and chance']}% in the paper's own setting",
        "the search wins {}% of its duels".format(shares["the memory on the rows beats the paper's setting"]),
        f"the {len(ours)} airline instances",
        f"capped at {declared('benchmark')['time_limit']} s",
        f"{(gmean(theirs + 1) - 1) / (gmean(ours + 1) - 1):.1f} times sooner by the shifted geometric mean, "
        f"{theirs.sum() / ours.sum():.1f} times in total, and {gmean(theirs / ours):.0f} times by the plain",
        "the two hardest of them, {} and {}".format(*hardest),
        f"given {declared('benchmark')['peer_limit']} s",
        "proved in {:.1f} s and {:.1f} s, against {:.0f} s and {:.0f} s".format(*ours[hardest], *patient),
        f"{len(groups()['tight'])} models in which a plan is hard to find",
        f"value, in {declared('benchmark')['time_limit']} s",
        f"at most {tight['guided']:.2f}% above it, and HiGHS at most {tight['highs']:.2f}%",
        f"{len(margin)} hard covers and packings",
        f"pycft in {declared('benchmark')['time_limit']} s",
        f"better on {(margin > 0).sum()}, equal on {(margin == 0).sum()}, and worse on {(margin < 0).sum()}",
        f"{len(months)} real months of {months.flights.min():,} to {months.flights.max():,} flights",
        f"within {months.gap.max() + 0.05:.1f}%, in at most {months.time_limit.max() / 60:g} minutes",
        f"each other: {large.flights:,} flights",
        f"within {large.gap + 0.05:.1f}% in {large.time_limit / 60:g} minutes, "
        f"with {large['peak memory (MB)'] / 1000:.1f} GB",
        f"ds, we end {100 * (ds / PUBLISHED.best['ds'] - 1):.0f}% above",
        f"all but {MAX_LIMITS} rows",
        f"Of the {airline} airline instances, {airline - len(ours)} are not",
    ]


def overview():
    sizes = [datasets.load(name).n_rows for name in declared("examples")["instances"].split(",")]
    assert declared("examples")["seeds"] == 3  # this stands in words
    return ["of {}, {} and {} flights".format(*sizes)]


@pytest.mark.parametrize("page", [readme, overview])
def test_the_figures_are_the_tables_and_there_are_no_others(page):
    cells = nbformat.read(ROOT / "notebooks/00_overview.ipynb", as_version=4).cells
    markdown = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    text = (ROOT / "README.md").read_text("utf-8") if page is readme else markdown
    text = " ".join(re.sub(NO_FIGURES, "", text).replace("*", "").split())
    assert [phrase for phrase in page() if phrase not in text] == []
    for phrase in page():
        text = text.replace(phrase, "")
    assert re.findall(r".{0,30}\d.{0,30}", text) == []
