"""The analyses are true on tables that are joined, saved, damaged or another program's, or name what is in doubt."""

import io
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

from sppcore import InputError, Problem, datasets, plots
from sppcore.datasets.families import groups
from sppcore.experiments import (
    duels,
    judge,
    mean_ranks,
    on_target,
    per_instance,
    read_results,
    run_grid,
    side_by_side,
)
from sppcore.experiments.outcomes import distances
from sppcore.experiments.references import best_known, gaps

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUIET = {"iterations": 1, "workers": 1, "progress": False}
CHOICE = Problem.from_sets([[0]] * 4, [7, 9, 8, 6])


def table(sense=1, **settings):
    """From each setting's costs on each instance."""
    lines = [
        (name, setting, seed, cost)
        for setting, instances in settings.items()
        for name, costs in instances.items()
        for seed, cost in enumerate(costs)
    ]
    return pd.DataFrame(lines, columns=["instance", "setting", "seed", "cost"]).assign(sense=sense)


def saved(runs):
    return pd.read_csv(io.StringIO(runs.to_csv()))


def pick(problem, seed, column=0, **budget):
    return [column]


def fragile(problem, seed, **budget):
    if seed:
        raise RuntimeError("a crash")
    return [3]


@pytest.mark.parametrize("source", ["grid", "store"])
def test_another_program_s_runs_join_ours(source, tmp_path):
    ours = run_grid({"east": CHOICE}, {"pick": pick}, range(2), store=tmp_path / "a.csv", **QUIET)
    theirs = table(annealing={"east": [6, 6]})
    parts = [ours, theirs.drop(columns="sense")] if source == "grid" else [read_results(tmp_path / "a.csv"), theirs]
    runs = pd.concat(parts)
    assert mean_ranks(runs)["mean rank"].to_dict() == {"annealing": 1, "pick": 2}
    assert list(gaps(runs).items()) == [(0, approx(100 / 6)), (1, approx(100 / 6)), (0, 0), (1, 0)]
    assert duels.shares(runs, "annealing", "pick")["east"] == 100


def test_a_sense_holds_for_all_runs_of_its_instance():
    runs = pd.concat([table("max", a={"x": [5]}), table(None, b={"x": [4]})])
    assert list(mean_ranks(runs).index) == ["a", "b"]
    with pytest.raises(InputError, match="on x differ in their sense"):
        mean_ranks(runs.assign(sense=[1, -1]))


def test_a_cost_that_cannot_be_is_named_unless_it_is_marked_as_no_plan():
    runs = table(hasty={"nw41": [9000, 10_000, 11_500]}, careful={"nw41": [11_307, 12_000, 12_000]})
    with pytest.warns(UserWarning, match="better cost than the optimum.*hasty on nw41"):
        mean_ranks(runs)
    for marked in (runs.assign(feasible=runs["cost"] > 11_000), runs.assign(feasible=[*"nnyyyy"])):
        assert duels.shares(saved(marked), "careful", "hasty")["nw41"] == approx(700 / 9)
    with pytest.warns(UserWarning, match="called optimal.*b on x"):
        gaps(table(a={"x": [5]}, b={"x": [4]}).assign(status=["optimal", "feasible"]))


@pytest.mark.parametrize("none", [math.inf, -math.inf, "Inf", 1e30, None, ""])
@pytest.mark.parametrize("order", [1, -1])
def test_infinity_is_no_plan(none, order):
    runs = table(ants={"x": [80, none, none]}, tabu={"x": [90, 91, 92]})[::order]
    ranks = mean_ranks(runs)
    assert (ranks["duels won (%)"]["tabu"], ranks["plans (%)"]["ants"]) == approx((600 / 9, 100 / 3))


def test_runs_that_crashed_count_also_in_a_stored_table(tmp_path):
    with pytest.warns(UserWarning, match="3 of 8 runs failed"):
        runs = run_grid({"x": CHOICE}, {"fragile": fragile, "pick": pick}, range(4), store=tmp_path / "a.csv", **QUIET)
    with pytest.warns(UserWarning, match="missing, 3 in all.*fragile on x"):
        stored = mean_ranks(read_results(tmp_path / "a.csv").assign(sense=1))
    assert stored["plans (%)"].to_dict() == {"pick": 100, "fragile": 25}
    assert stored.equals(mean_ranks(runs))


@pytest.mark.parametrize("analysis", [mean_ranks, per_instance, distances, lambda runs: judge(runs, {"c": ("a", "b")})])
def test_missing_and_repeated_runs_are_named(analysis):
    runs = table(a={"x": [1, 2]}, b={"x": [3, 4]})
    with pytest.warns(UserWarning, match="missing, 1 in all.*a on x"):
        analysis(runs[1:])
    analysis(runs[1:].assign(time_limit=[9, 2, 2]))
    with pytest.warns(UserWarning, match="seed is there more than once"):
        analysis(pd.concat([runs, runs]))


def test_numbers_are_names():
    runs = pd.concat([table(a={1: [10], 2: [20], 3: [30]}), table(b={"1": [9], 2.0: [18], 3: [31]})])
    assert mean_ranks(runs)["mean rank"]["b"] == approx(4 / 3)
    assert on_target(runs.assign(seconds=1), targets={1: 10, 2: 20, 3: 30})["a"].iloc[-1] == 100
    runs = run_grid({50: CHOICE}, {0: pick, 1: {"method": pick, "column": 1}}, **QUIET)
    assert judge(runs, {"c": (0, 1)})["share"].tolist() == [100, 100]


def test_a_table_that_went_through_a_csv_file_gives_the_same():
    runs = table(mine={"x": [40, 55, None]}).assign(seconds=2, history=[[[0.1, 3, 55], [0.8, 9, 40]], [[1, 4, 55]], []])
    assert on_target(saved(runs))["mine"].to_dict() == approx({0: 0, 0.8: 100 / 3, 2: 100 / 3})
    assert list(on_target(runs.drop(columns="history").assign(seconds_to_best=0.8)).index) == [0, 0.8, 2]


def test_judge_takes_a_stored_table_with_the_labels_of_its_ranking(tmp_path):
    settings = {column: {"method": pick, "column": column} for column in (0, 1)}
    run_grid(
        {f"x{n}": CHOICE.replace(costs=CHOICE.costs + n) for n in range(10)},
        settings,
        range(3),
        store=tmp_path / "a.csv",
        **QUIET,
    )
    runs = read_results(tmp_path / "a.csv").assign(sense=1)
    assert judge(runs, {"c": tuple(mean_ranks(runs).index)}).loc[("c", "all"), "verdict"] == "holds"


@pytest.mark.parametrize("name", ["t1", "nw41", "bed001", "us01", "month1-day3"])
def test_a_value_and_a_family_belong_to_a_fingerprint(name):
    runs = run_grid({name: CHOICE}, {"a": pick, "b": {"method": pick, "column": 1}}, **QUIET)
    assert list(best_known(runs)) == [7, 7]
    assert list(judge(runs, {"c": ("a", "b")}).loc["c"].index) == ["other", "all"]


def test_a_recorded_problem_keeps_its_value_under_another_name():
    runs = table(a={"mine": [None]}).assign(fingerprint=datasets.load("bed001").fingerprint())
    assert list(best_known(runs)) == [datasets.test_bed()["best"]["bed001"]]


def test_two_problems_under_one_name_get_two_lines(tmp_path):
    for problem in (CHOICE, CHOICE.replace(costs=10 * CHOICE.costs)):
        run_grid({"x": problem}, {"pick": pick}, store=tmp_path / "a.csv", **QUIET)
    with pytest.warns(UserWarning, match="Several problems have one name.*: x"):
        assert list(per_instance(read_results(tmp_path / "a.csv"))["pick", "mean"]) == [7, 70]


def test_a_family_of_one_instance_does_not_hide_a_verdict():
    names = [*groups()["small-nw"][:12], "t1"]
    runs = table(a=dict.fromkeys(names, [1e6] * 3), b=dict.fromkeys(names, [2e6] * 3))
    with pytest.warns(UserWarning, match="a family has only one: bus"):
        assert judge(runs, {"c": ("a", "b")}).loc[("c", "all"), "verdict"] == "holds"


def test_a_table_may_bring_its_own_values_and_families():
    runs = table(a={"x": [11], "y": [30]}, b={"x": [12], "y": [None]})
    runs = runs.assign(known=[10, 20, None, None], family=["airline", "rail", None, None])
    assert side_by_side(runs, "family")["a"].to_dict() == {"airline family": "10.00", "rail": "50.00", "all": "30.00"}


def test_sorted_duels_are_those_of_every_pair():
    random = np.random.default_rng(0)
    runs = table(**{name: {"x": random.choice([1, 2, 3, np.nan, np.nan], 30)} for name in "ab"})
    runs["faults"] = random.choice([1, 2, np.nan], 60)

    def won(one, other):
        if math.isnan(one.cost) != math.isnan(other.cost):
            return math.isnan(other.cost)
        ours, theirs = (run.faults if math.isnan(run.cost) else run.cost for run in (one, other))
        return 1 if ours < theirs else 0 if ours > theirs else 0.5

    share = 100 * np.mean([won(one, other) for one in runs[:30].itertuples() for other in runs[30:].itertuples()])
    assert (duels.shares(runs, "a", "b")["x"], mean_ranks(runs)["duels won (%)"]["a"]) == approx((share, share))


def test_latex_shows_no_mean_below_its_best_and_uses_a_formatter():
    lines = per_instance(table(a={"x": [0.04, 0.04], "y": [12_000, 12_001], "z": [5000.04, 5000.04]}))
    text = lines.to_latex(formatters={"plans (%)": "{:.0f} pc".format})
    assert "0.04 & 0.040 & -- & 100 pc" in text and "5000.04 & 5000.04 & --" in text and "12000 & 12000.5" in text
    assert "100 pc" in lines["a"].to_latex(formatters={"plans (%)": "{:.0f} pc".format})
    with pytest.raises(InputError, match="'plans', which is no column"):
        lines.to_latex(formatters={"plans": str})


def test_a_name_that_is_a_formula_is_saved_as_text():
    runs = table(**{"=1+1": {"@x": [-1]}, "b": {"@x": [2]}})
    for summary in (mean_ranks(runs), per_instance(runs), side_by_side(runs), judge(runs, {"=1+1": ("=1+1", "b")})):
        assert summary.to_csv().count("=1+1") == summary.to_csv().count("'=1+1") > 0
    assert "'@x,-1.0" in per_instance(runs).to_csv()


def test_the_table_for_a_paper_has_the_best_in_bold_and_fits_a_page():
    runs = table(a={"in/p_1": [100, None], "in/q": [50, 50]}, b={"in/p_1": [110, 120], "in/q": [50, 50]})
    assert side_by_side(runs).to_latex().splitlines()[4:7] == [
        r"p\_1 & 0.00 (50\%) & \textbf{15.00} \\",
        r"q & \textbf{0.00} & \textbf{0.00} \\",
        r"all & 0.00 (75\%) & \textbf{7.50} \\",
    ]
    many = side_by_side(table(a={name: [None] for name in groups()["airline"]}))
    assert (set(many.index), set(many["a"])) == ({"small nw", "large nw", "kl and us", "aa", "all"}, {"no plan"})


def test_the_plot_of_failures_has_each_gap_at_its_features():
    triangle = Problem.from_sets([[0, 1], [1, 2], [0, 2], [0, 1, 2]], [2, 2, 2, 4])  # its LP bound is 3
    problems = {"choice": CHOICE, "triangle": triangle}
    runs = table(a={"choice": [6], "triangle": [4]}, b={"choice": [9], "triangle": [None]})
    plots.failures(figure := Figure(layout="constrained"), runs, problems)
    assert [list(ax.lines[0].get_xdata()) for ax in figure.axes] == [[1, 3], [4, 4], [100, 75], approx([0, 25])]
    assert list(figure.axes[0].lines[1].get_ydata()) == [50, approx(figure.axes[0].get_yticks()[-1], rel=0.2)]
    with pytest.raises(InputError, match="no numbers for triangle"):
        plots.failures(Figure(), runs, pd.DataFrame({"bases": {"choice": 2}}))
    with pytest.raises(InputError, match="run as choice is not at hand"):
        plots.failures(Figure(), runs.assign(fingerprint="other"), problems)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": ["4", "4,5"]}, "run 2 of the table, the cost is '4,5'"),
        ({"instance": ["x", None]}, "run 2 of the table, the instance is missing"),
        ({"setting": [None, "b"]}, "run 1 of the table, the setting is missing"),
        ({"sense": 0}, "the sense is '0'"),
        ({"feasible": "maybe"}, "the feasible is 'maybe'"),
        ({"history": "[[1, 2]"}, "the history is"),
        ({"seconds": [1, None]}, "no history, seconds_to_best or seconds: b on x"),
    ],
)
def test_a_bad_cell_is_named(change, message):
    with pytest.raises(InputError, match=message):
        on_target(table(a={"x": [1]}, b={"x": [2]}).assign(**{"seconds": 1} | change))


@pytest.fixture
def folder(tmp_path):
    for name, cost in {"01": 1300.5, "Süd": 20, "new": 30}.items():
        (tmp_path / f"{name}.csv").write_text(f"pairing,cost,flights\nA,{cost},F1 F2\nB,5000,F1\nC,5000,F2\n")
    return tmp_path


@pytest.mark.parametrize(
    "content",
    [
        "instance,value,family,status\n01.csv,1234.5,day,optimal\nSüd,10,night,\n".encode(),
        "Our values;;\r\n\r\nFamily;Instance;Value\r\nday;1;1.234,5\r\nnight;süd;10\r\n;new;\r\n;;\r\n".encode(
            "utf-8-sig"
        ),
        'Name\tBest known\tfamily\nmine/01.csv\t"1,234.50"\tday\nSüd \t10\tnight\nnew\tn/a\n'.encode("utf-16"),
    ],
)
def test_known_csv_gives_values_and_families(folder, content, tmp_path_factory):
    (folder / "known.csv").write_bytes(content)
    store = tmp_path_factory.mktemp("store") / "a.csv"
    for runs in (run_grid(folder, {"pick": pick}, store=store, **QUIET), read_results(store)):
        assert list(best_known(runs)) == [1234.5, 10, 30]
        assert list(side_by_side(runs, "family").index) == ["day", "night", "other", "all"]


def test_what_is_in_doubt_about_known_csv_is_named(folder):
    runs = run_grid(folder, {"pick": pick}, **QUIET)
    (folder / "known.csv").write_text("instance,value\nnew,31\nold,5\n")
    with warnings.catch_warnings(record=True, action="always") as notes:
        best_known(runs)
        (folder / "new.csv").write_text("pairing,cost,flights\nA,99,F1 F2\nB,5000,F1\nC,5000,F2\n")
        assert best_known(runs).iloc[-1] == 30
    text = " ".join(str(note.message) for note in notes)
    assert all(words in text for words in ("no file for 'old' (line 3)", "your best known value", "another problem"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,value\nnew,abc\n", "Line 2: The value is 'abc'"),
        ("instance;value\nnew;1.234\n", "may have decimals or thousands. Write a plain number"),
        ("instance,value\nnew,1\nnew.csv,2\n", "Line 3: An earlier line"),
        ("instance,rows\nnew,1\n", "heading 'value'"),
    ],
)
def test_a_bad_known_csv_is_refused(folder, text, message):
    (folder / "known.csv").write_text(text)
    with pytest.raises(InputError, match=f"known.csv: .*{message}"):
        best_known(table(a={str(folder / "new.csv"): [30]}))
