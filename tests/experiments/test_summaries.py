"""The summaries of a table of runs, against values that were worked out on paper."""

import math
import shutil
import subprocess

import pandas as pd
import pytest
from pytest import approx

from sppcore import InputError, Problem
from sppcore.experiments import mean_ranks, on_target, per_instance, read_results, run_grid

# The runs here are made up, with any costs and any number of seeds.
pytestmark = pytest.mark.filterwarnings("ignore:Runs are missing", "ignore:These runs have a better cost")
MARKUP = ["$a_$", "<b>|", "50% & #1", r"\input{x}~^", "[1]", "*a--b"]


def table(histories, sense=1):
    """From each instance and setting's runs, each as its (seconds, cost) pairs."""
    return pd.DataFrame(
        {
            "instance": instance,
            "setting": setting,
            "cost": found[-1][1] if found else None,
            "seconds_to_best": found[-1][0] if found else None,
            "history": [[seconds, 0, cost] for seconds, cost in found],
            "seconds": 9.5,
            "time_limit": 10.0,
            "sense": sense,
        }
        for (instance, setting), runs in histories.items()
        for found in runs
    )


def ends(costs, sense=1):
    return table({key: [[(1, cost)] if cost else [] for cost in each] for key, each in costs.items()}, sense)


RUNS = table(
    {
        ("q", "A"): [[(1, 120), (4, 100)], [(2, 101)], []],
        ("q", "B"): [[(3, 110)]],
        ("p", "A"): [[]],
        ("p", "B"): [[(5, 60), (6, 50)], [(8, 51)]],
    }
)


def test_a_line_for_each_instance():
    lines = per_instance(RUNS)
    assert list(lines.index) == ["q", "p"]
    assert list(lines["A"]) == ["best", "mean", "time to best (s)", "plans (%)"]
    assert list(lines.loc["q"]) == approx([100, 100, 100.5, 3, 200 / 3, 110, 110, 3, 100])
    assert list(lines.loc["p"]) == approx([50, math.nan, math.nan, math.nan, 0, 50, 50.5, 7, 100], nan_ok=True)


def test_where_more_is_better_the_best_is_the_highest():
    runs = table({("p", "A"): [[(1, 90), (2, 99)], [(4, 100)]], ("p", "B"): [[(1, 98)]]}, sense=-1)
    assert list(per_instance(runs).loc["p"]) == [100, 100, 99.5, 3, 100, 98, 98, 1, 100]
    assert list(mean_ranks(runs)["mean rank"].items()) == [("A", 1), ("B", 2)]
    assert on_target(runs, within=1).to_dict("list") == {"A": [0, 50, 100, 100], "B": [0, 0, 0, 0]}


def test_a_public_instance_is_measured_against_its_optimum():
    runs = ends({("nw41", "A"): [11307, 12000], ("nw32", "A"): [15000]})
    assert list(per_instance(runs)["", "best known"]) == [11307, 14877]
    assert on_target(runs)["A"].iloc[-1] == 25


def test_latex_needs_no_arguments():
    lines = per_instance(RUNS).to_latex().splitlines()
    assert lines[2] == r" &  & \multicolumn{4}{c}{A} & \multicolumn{4}{c}{B} \\"
    assert r"time to best (s) & plans (\%)" in lines[3]
    assert lines[5] == r"q & 100 & 100 & 100.5 & 3 & 66.7 & 110 & 110.0 & 3 & 100 \\"
    assert lines[6] == r"p & 50 & -- & -- & -- & 0.0 & 50 & 50.5 & 7 & 100 \\"


def test_latex_keeps_every_digit_of_a_best_total_and_takes_the_options_of_pandas(tmp_path):
    lines = per_instance(ends({("p", "A"): [20000000000.01], ("q", "A"): [-0.4 - 0.3]}))["A"]
    assert "p & 20000000000.01 \\\\\nq & $-$0.7 \\\\" in lines.to_latex(columns=["best"])
    lines.to_latex(tmp_path / "a.tex", float_format="%.3f", caption="Ours")
    assert r"\caption{Ours}" in (text := (tmp_path / "a.tex").read_text())
    assert "q & -0.700 & -0.700" in text


def marked_up():
    return ends({(instance, setting): [5] for instance in MARKUP for setting in MARKUP[:2]})


def test_a_name_that_is_markup_stays_text():
    assert list(per_instance(marked_up()).index) == MARKUP
    text = per_instance(marked_up()).to_latex()
    assert [line.partition(" & 5")[0] for line in text.splitlines()[5:11]] == [
        r"\$a\_\$",
        r"\textless{}b\textgreater{}\textbar{}",
        r"50\% \& \#1",
        r"\textbackslash{}input\{x\}\textasciitilde{}\textasciicircum{}",
        "{[}1]",
        "{*}a-{}-b",
    ]
    assert r"\multicolumn{4}{c}{\$a\_\$}" in text
    assert r"\$a\_\$ & 1.50" in mean_ranks(marked_up()).to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_compile(tmp_path):
    tables = [
        summary(runs).to_latex() for summary in (per_instance, mean_ranks, on_target) for runs in (RUNS, marked_up())
    ]
    document = [r"\documentclass{article}\usepackage{booktabs}\begin{document}", *tables, r"\end{document}"]
    (tmp_path / "a.tex").write_text("\n".join(document))
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "a.tex"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_mean_ranks_and_their_intervals():
    """The ranks of A, B and C are 1, 2, 3 on p, r and s; on q, A and B tie, and C has no plan."""
    costs = {"p": (1, 2, 3), "q": (5, 5, None), "r": (7, 8, 9), "s": (1, 5, 6)}
    runs = ends({(name, setting): [costs[name]["ABC".index(setting)]] for name in costs for setting in "CBA"})
    ranks = mean_ranks(runs)
    half = 3.182446 * 0.25 / 2  # Student's t at 3 degrees of freedom; a standard deviation of 0.25; 4 instances
    assert list(ranks.index) == ["A", "B", "C"]
    assert list(ranks.loc["A"]) == approx([1.125, 1, 1.125 + half, 93.75, 100])
    assert list(ranks.loc["B"]) == approx([1.875, 1.875 - half, 1.875 + half, 56.25, 100])
    assert list(ranks.loc["C"]) == approx([3, 3, 3, 0, 75])


def test_every_run_meets_every_other_and_one_instance_gives_no_interval():
    ranks = mean_ranks(ends({("p", "A"): [1, 4], ("p", "B"): [2, 3, 5]}))  # A wins 4 of 6
    assert list(ranks["mean rank"]) == approx([4 / 3, 5 / 3])
    assert ranks[["low", "high"]].isna().all(axis=None)


def test_instances_weigh_the_same_unless_families_are_asked_to():
    winners = {"nw41": "A", "nw42": "A", "nw43": "A", "aa01": "B"}
    runs = ends({(name, each): [1e6 if each == winners[name] else None] for name in winners for each in "AB"})
    assert list(mean_ranks(runs, weigh="families")["mean rank"]) == approx([1.5, 1.5])
    assert list(mean_ranks(runs)["mean rank"]) == approx([1.25, 1.75])
    assert list(on_target(runs, math.inf, weigh="families").iloc[-1]) == [50, 50]
    assert list(on_target(runs, math.inf).iloc[-1]) == [75, 25]


def test_the_days_of_a_month_are_one_observation():
    days = {
        ("month1-day3", "A"): [1],
        ("month1-day3", "B"): [2],
        ("month1-day10", "A"): [2],
        ("month1-day10", "B"): [1],
    }
    assert mean_ranks(ends(days))["low"].isna().all()


def test_the_share_on_target_over_time():
    """Each instance is half of a curve, whatever its number of runs."""
    exact = on_target(RUNS)
    assert list(exact.index) == [0, 4, 6, 10]
    assert list(exact["A"]) == approx([0, 50 / 3, 50 / 3, 50 / 3])
    assert list(exact["B"]) == [0, 0, 25, 25]
    assert list(on_target(RUNS, within=1).asof(5)) == approx([100 / 3, 0])
    assert list(on_target(RUNS, within=2).asof(8)) == approx([100 / 3, 50])
    assert list(on_target(RUNS, within=math.inf).asof(3)) == approx([100 / 3, 50])
    assert list(on_target(RUNS, targets={"p": 60, "q": 120}).asof(5)) == approx([100 / 3, 75])


def test_targets_of_zero_and_below():
    runs = table({("zero", "A"): [[(1, 3), (2, 0)]], ("below", "A"): [[(3, -99), (4, -100)]]})
    assert on_target(runs, within=1)["A"].to_dict() == {0: 0, 2: 50, 3: 100, 10: 100}


def test_runs_of_which_none_has_a_plan():
    runs = ends({("p", "A"): [None], ("p", "B"): [None]})
    assert r"p & -- & -- & -- & -- & 0 & -- & -- & -- & 0 \\" in per_instance(runs).to_latex()
    assert list(mean_ranks(runs)["mean rank"]) == [1.5, 1.5]
    assert on_target(runs, math.inf).to_dict("list") == {"A": [0, 0], "B": [0, 0]}


def climb(problem, seed, steps, **budget):
    for column in range(seed, seed + steps):
        yield column, [column]


def stored(tmp_path, settings, **budget):
    packing = Problem.from_sets([[0]] * 4, [1, 2, 4, 8], kind="pack")
    methods = {steps: {"method": climb, "steps": steps} for steps in settings}
    runs = run_grid({"mine": packing}, methods, range(2), store=tmp_path / "a.csv", workers=1, **budget)
    return runs, read_results(tmp_path / "a.csv")


@pytest.mark.parametrize("budget", [{"iterations": 9}, {"time_limit": 60}])
def test_a_stored_table_gets_its_labels_and_its_sense(tmp_path, budget):
    runs, read = stored(tmp_path, [1, 3], **budget)
    assert list(mean_ranks(read).index) == ["climb, steps=3", "climb, steps=1"]
    assert list(per_instance(read).loc["mine", "climb, steps=3"][["best", "mean"]]) == [8, 6]
    assert (per_instance(read).to_numpy() == per_instance(runs).to_numpy()).all()
    assert list(on_target(read).iloc[-1]) == list(on_target(runs).iloc[-1]) == [0, 50]


def test_runs_with_different_budgets_are_never_averaged(tmp_path):
    stored(tmp_path, [2], iterations=5)
    _, read = stored(tmp_path, [2], time_limit=60)
    with pytest.raises(InputError, match="'climb' on mine differ in their"):
        per_instance(read)
    assert list(mean_ranks(read.assign(setting=read["time_limit"].notna())).index) == ["False", "True"]


def test_a_sense_that_nothing_shows_is_not_guessed_in_silence(tmp_path):
    _, read = stored(tmp_path, [1], iterations=5)
    with pytest.warns(UserWarning, match="whether more is better on mine"):
        per_instance(read)
    assert per_instance(read.assign(sense=-1)).loc["mine", ("climb", "best")] == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: per_instance("a.csv"), "not a str"),
        (lambda: per_instance(RUNS[:0]), "no runs"),
        (lambda: on_target(RUNS.drop(columns="cost")), "lacks these columns: cost"),
        (lambda: per_instance(RUNS[:2].assign(seed=0, code=["old", "new"])), "'A' on q differ in their code"),
        (lambda: mean_ranks(RUNS[:3]), "only 'A'"),
        (lambda: mean_ranks(RUNS[:5]), "'B' has no run on p"),
        (lambda: on_target(RUNS[:5]), "'B' has no run on p"),
        (lambda: mean_ranks(RUNS, weigh="family"), "weigh"),
        (lambda: on_target(RUNS, within=-1), "within must be"),
        (lambda: on_target(RUNS, targets={"p": 1}), "no value for q"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
