"""A user's own function as a method, and threads."""

import pandas as pd
import pytest

from sppcore import InputError, datasets, solve
from sppcore.experiments import Nearest, run_grid
from sppcore.experiments.running import methods
from sppcore.methods import METHODS

TOY = datasets.load("toy").replace(kind="cover")
ALL = range(TOY.n_columns)


def grid(settings, **options):
    return run_grid({"toy": TOY}, settings, [1], **{"iterations": 9, "workers": 1} | options)


def dropping(problem, seed, iterations, first=0):
    plan = set(range(problem.n_columns))
    for iteration, column in enumerate(range(first, iterations)):
        if not problem.violations(plan - {column}):
            plan.remove(column)
        yield iteration, plan


def test_a_function_returns_or_yields_its_plans(tmp_path):
    settings = {
        "yields": dropping,
        "options": {"method": dropping, "first": 8},
        "returns": lambda problem, seed, iterations: set(ALL),
        "nothing": lambda problem, seed, iterations: None,
        "result": lambda problem, **budget: solve(problem, "paper", **budget),
        "paper": {"method": "paper"},
    }
    runs = grid(settings, store=tmp_path / "runs.csv", workers=2).set_index("setting")
    assert list(runs.status) == ["feasible"] * 3 + ["unknown"] + ["feasible"] * 2
    assert runs.cost["yields"] < runs.cost["options"] <= runs.cost["returns"] == TOY.cost(ALL)
    costs = [cost for _, _, cost in runs.history["yields"]]
    assert costs == sorted(set(costs), reverse=True)
    assert (len(costs) > 1, costs[-1]) == (True, TOY.cost(runs.plan["yields"]))
    assert runs.plan["result"] == runs.plan["paper"]
    again = grid(settings, store=tmp_path / "runs.csv")
    assert (set(again.source), list(again.plan)) == ({"read"}, list(runs.plan))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda problem, **budget: [0], "Rows not covered"),
        (lambda problem, **budget: (step for step in [(0, ALL), (1, [0])]), "Rows not covered"),
        (lambda problem, **budget: solve(problem.replace(costs=problem.costs / 2), "paper", **budget), "not cost"),
    ],
)
def test_a_false_plan_is_an_error(function, message):
    with pytest.warns(UserWarning, match=message):
        assert list(grid({"mine": function}).status) == ["error"]


def test_threads_are_passed_and_stored_only_where_they_are_not_one(monkeypatch):
    result, seen = solve(TOY, "paper", iterations=1), []
    monkeypatch.setattr(methods, "solve", lambda *_, **options: seen.append(options.get("threads")) or result)
    runs = grid({"default": {}, "one": {"threads": 1}, "two": {"threads": 2}})
    assert (seen, ["threads" in text for text in runs.settings]) == ([None, 2], [False, False, True])
    with pytest.raises(InputError, match="threads must be"):
        grid({"none": {"threads": 0}})


@pytest.mark.parametrize("method", METHODS)
def test_a_grid_runs_each_method_by_its_name_or_its_settings_and_warms_it_before_it_is_timed(method, monkeypatch):
    small, warmed = datasets.load("small"), []
    monkeypatch.setattr(methods, "warm_up", warmed.append)
    best, options = solve(small), {"instances": ["small"], "seeds": [3], "workers": 1}
    settings = {"name": {"method": method}, "object": METHODS[method].settings_from()}
    runs = run_grid(settings=settings | {"start": {"method": method, "start": best}}, iterations=20, **options)
    assert list(runs.plan) == [solve(small, method, iterations=20, seed=3).columns] * 2 + [best.columns]
    assert ({*runs.method}, {*runs.code}, warmed) == ({method}, {methods.code_of(method)}, [])
    run_grid(settings=settings, time_limit=0.01, **options)
    assert warmed == [method]


def test_a_grid_passes_settings_and_moves_and_refuses_what_a_method_cannot_honour():
    tabu, options = {"method": "priced_tabu", "tenure": 7}, {"instances": ["medium"], "moves": 300, "workers": 1}
    [run] = run_grid(settings={"x": tabu}, **options).itertuples()
    alone = solve(datasets.load("medium"), "priced_tabu", moves=300, settings={"tenure": 7})
    assert (run.plan, run.iterations, '"tenure":7' in run.settings) == (alone.columns, alone.iterations, True)
    for setting, request in (({"method": "genetic"}, "a budget of moves"), (tabu | {"threads": 2}, "more than one")):
        with pytest.raises(InputError, match=f"cannot honour {request}"):
            run_grid(settings={"x": setting}, **options)


class Clock:
    """Stands still unless a method moves it."""

    now = 0.0


@pytest.fixture
def timed(monkeypatch):
    monkeypatch.setattr(methods, "_rehearsed", set())
    monkeypatch.setattr(methods, "clock", lambda: Clock.now)
    return lambda method: next(grid({"mine": method}, iterations=None, time_limit=1).itertuples())


def test_a_late_plan_does_not_count(timed):
    best = solve(TOY)

    def yields(problem, **budget):
        for seconds, plan in ((0.5, ALL), (1, best.columns)):
            Clock.now += seconds
            yield 0, plan
        raise AssertionError("It is not asked for more once its time is up.")

    def after(seconds, answer):
        def method(problem, **budget):
            Clock.now += seconds
            return answer

        return timed(method)

    with pytest.warns(UserWarning, match="1 runs of mine overran"):
        run = timed(yields)
    assert (run.cost, run.plan, run.seconds_to_best, run.seconds) == (TOY.cost(ALL), list(ALL), 0.5, 1.5)
    for answer in (best.columns, best, Nearest(best.columns)):
        with pytest.warns(UserWarning, match="overran"):
            late = after(1.5, answer)
        assert (late.status, pd.isna(late.cost), pd.isna(late.faults), late.plan) == ("unknown", True, True, [])
        assert after(1.01, answer).cost == best.cost


def test_a_first_call_is_not_timed(timed):
    compiled = []

    def method(problem, **budget):
        Clock.now += 0.1 if compiled else 30
        compiled.append(True)
        return ALL

    assert timed(method).seconds == pytest.approx(0.1)


def test_a_method_without_a_plan_reports_its_nearest_selection():
    def yields(problem, **budget):
        yield from enumerate([Nearest([]), Nearest([0]), Nearest([])])

    settings = {"yields": yields, "returns": lambda problem, **budget: Nearest([]), "silent": lambda problem, **_: None}
    runs = grid(settings)
    assert set(runs.status) == {"unknown"}
    assert list(runs.faults.fillna(-1)) == [TOY.n_rows - len(TOY.rows_of(0)), TOY.n_rows, -1]
