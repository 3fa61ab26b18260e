import csv
import lzma
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from sppcore import InputError, PaperSettings, datasets
from sppcore.experiments import read_results, run_grid
from sppcore.experiments.running import store as tables

SETTINGS = {"paper": PaperSettings(), "greedy": {"method": "paper", "probability": 1}, "guided": {}}
TIMELESS = ["instance", "method", "settings", "seed", "fingerprint", "status", "cost", "bound", "iterations", "plan"]
LONG = {
    "instances": ["medium", "small"],
    "settings": {"paper": {"method": "paper"}},
    "seeds": range(12),
    "iterations": 4000,
}
FORMAT_1 = (
    "format,version,instance,fingerprint,method,seed,iteration_limit,time_limit,status,cost,bound,iterations,"
    'seconds,seconds_to_best,plan,history,settings\n1,0.1.0,007,123e4,paper,3,50,,feasible,7.5,,50,0.2,0.1,"[0,2]","[[0.1,4,7.5]]",{}\n'
)


def grid(instances=("toy", "small"), settings=SETTINGS, **options):
    return run_grid(
        instances, settings, **{"seeds": range(2), "iterations": 30, "workers": 1, "progress": False} | options
    )


def timeless(table):
    return table.sort_values(["instance", "settings", "seed"])[TIMELESS].astype(str).to_numpy().tolist()


def wait_for_rows(path, count):
    deadline = time.monotonic() + 200
    while not path.exists() or path.read_bytes().count(b"\n") <= count:
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_rows_are_stored_and_only_the_missing_are_computed(tmp_path):
    first = grid(store=tmp_path / "runs.csv")
    more = grid(store=tmp_path / "runs.csv", seeds=range(3), workers=2)
    assert (len(first), set(first.source)) == (12, {"computed"})
    assert ((more.source == "computed") == (more.seed == 2)).all()
    assert timeless(more) == timeless(grid(seeds=range(3))) == timeless(read_results(tmp_path / "runs.csv"))
    assert all(
        datasets.load(run.instance).cost(run.plan) == run.cost for run in more.dropna(subset="cost").itertuples()
    )


def test_a_row_is_known_by_content_not_by_name(tmp_path):
    toy, store = datasets.load("toy"), tmp_path / "runs.csv"

    def source(problem=toy, name="mine", iterations=30, **changes):
        return grid(
            {name: problem}, {"x": {"method": "paper"} | changes}, seeds=[0], iterations=iterations, store=store
        ).source[0]

    def scaled(factor):
        return lambda problem: problem.costs * factor

    assert (
        source() == source(toy.replace(costs=toy.costs + 1)) == source(tenure=3) == source(iterations=31) == "computed"
    )
    assert source(name="renamed") == source(tenure=2, penalty_constant=100_000) == "read"
    assert [source(ranking=scaled(factor)) for factor in (1, -1, 1)] == ["computed", "computed", "read"]
    assert [source(span=spans) for spans in (lambda: [1], lambda: [2])] == ["computed", "computed"]


def test_a_failing_run_is_reported_and_not_stored(tmp_path):
    settings = {"bad": {"method": "paper", "ranking": lambda problem: 1 / 0}, "good": {}}
    with pytest.warns(UserWarning, match="4 of 8 runs failed"):
        runs = grid(settings=settings, store=tmp_path / "runs.csv")
    assert set(runs.error[runs.setting == "bad"]) == {"ZeroDivisionError: division by zero"}
    assert list(read_results(tmp_path / "runs.csv").status) == ["optimal"] * 4


def test_a_run_that_kills_its_worker_does_not_end_the_rest():
    settings = {"bad": {"method": "paper", "ranking": lambda problem: os._exit(1)}, "good": {}}
    with pytest.warns(UserWarning, match="1 of 2 runs failed"):
        assert list(grid(["toy"], settings, seeds=[0], workers=2).status) == ["error", "optimal"]


@pytest.mark.parametrize(("lost", "computed"), [(1, 0), (2, 1), (40, 1)])
def test_a_last_line_counts_only_if_it_is_whole(lost, computed, tmp_path):
    path = tmp_path / "runs.csv"
    first = grid(["toy"], store=path)
    path.write_bytes(path.read_bytes()[:-lost])
    assert list(grid(["toy"], store=path).source).count("computed") == computed
    more = grid(["toy"], store=path, seeds=[5])
    assert timeless(read_results(path)) == timeless(pd.concat([first, more]))


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_a_killed_grid_ends_with_the_same_table(tmp_path):
    path = tmp_path / "runs.csv"
    code = f"from sppcore.experiments import run_grid; run_grid(**{LONG!r}, store={str(path)!r}, workers=2)"
    with subprocess.Popen([sys.executable, "-c", code], start_new_session=True) as process:
        wait_for_rows(path, 3)
        os.killpg(process.pid, signal.SIGKILL)
    with path.open("a") as file:
        file.write("1,0.1.0,medium,cut off in the mid")
    assert set(grid(**LONG, store=path).source) == {"read", "computed"}
    assert timeless(read_results(path)) == timeless(grid(**LONG))


@pytest.mark.parametrize("kill", [False, True])
def test_dask_gives_the_same_rows(kill, tmp_path):
    from concurrent.futures import ThreadPoolExecutor

    distributed, path = pytest.importorskip("distributed"), tmp_path / "runs.csv"
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        ThreadPoolExecutor() as pool,
    ):
        running = pool.submit(grid, **LONG, store=path, scheduler=cluster.scheduler_address)
        if kill:
            wait_for_rows(path, 2)
            os.kill(next(iter(cluster.workers.values())).pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            assert len(read_results(path)) < 24
        assert timeless(running.result()) == timeless(read_results(path)) == timeless(grid(**LONG))


def test_a_name_stays_text(tmp_path):
    toy, names = datasets.load("toy"), ["=1+1", "'=x", "'a", " @b", "-1", "$x$", "007"]
    instances = {name: toy.replace(costs=toy.costs + place) for place, name in enumerate(names)}
    grid(instances, {"paper": {"method": "paper"}}, seeds=[0], store=tmp_path / "runs.csv")
    assert list(read_results(tmp_path / "runs.csv").instance) == names
    cells = [cell for line in csv.reader((tmp_path / "runs.csv").read_text().splitlines()) for cell in line]
    assert not [cell for cell in cells if cell.strip().startswith(("=", "@", "-", "+"))]


def test_a_compressed_table_is_the_same_for_the_same_rows(tmp_path):
    first = grid(store=tmp_path / "runs.csv")
    rows = tables.load(tmp_path / "runs.csv")
    tables.save(tmp_path / "a.csv.xz", rows)
    tables.save(tmp_path / "b.csv.xz", rows[::-1] * 2)
    assert (tmp_path / "a.csv.xz").read_bytes() == (tmp_path / "b.csv.xz").read_bytes()
    assert grid(reuse=[tmp_path / "a.csv.xz"]).equals(first.assign(source="read"))
    with pytest.raises(InputError, match="reuse="):
        grid(store=tmp_path / "a.csv.xz", seeds=[7])


def test_a_compressed_table_is_parsed_only_for_its_own_problems(tmp_path):
    grid(["toy"], store=tmp_path / "runs.csv")
    text, damaged = (tmp_path / "runs.csv").read_bytes(), tmp_path / "damaged.csv.xz"
    damaged.write_bytes(lzma.compress(text + b"3,too few cells\n"))
    assert set(grid(["small"], reuse=damaged).source) == {"computed"}
    with pytest.raises(InputError, match="has 2 cells"):
        grid(["small", "toy"], reuse=damaged)
    for content, message in ((lzma.compress(b"a,b\n"), "not a result table"), (text, "Cannot read it")):
        damaged.write_bytes(content)
        with pytest.raises(InputError, match=message):
            grid(["small"], reuse=damaged)


def test_format_1_opens(tmp_path):
    (tmp_path / "old.csv").write_text(FORMAT_1)
    [row] = read_results(tmp_path / "old.csv").itertuples()
    assert (row.instance, row.fingerprint, row.cost, row.plan, row.history) == (
        "007",
        "123e4",
        7.5,
        [0, 2],
        [[0.1, 4, 7.5]],
    )
    assert pd.isna(row.bound)


@pytest.mark.parametrize(
    "text", ["my notes", "a,b\n1,2\n", FORMAT_1.replace("\n1,", "\n9,"), FORMAT_1.replace("7.5,,", "x,,")]
)
def test_another_file_is_not_written_to(text, tmp_path):
    (tmp_path / "other.csv").write_text(text)
    with pytest.raises(InputError, match=r"other\.csv"):
        grid(store=tmp_path / "other.csv")
    assert (tmp_path / "other.csv").read_text() == text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instances": ["nw14x"]}, "Did you mean 'nw14'"),
        ({"settings": {"x": {"method": "paper", "tenur": 1}}}, "The setting 'x'.*Did you mean 'tenure'"),
        ({"iterations": None}, "needs a budget"),
        ({"seeds": 5}, "list or range"),
        ({"settings": {"x": {"method": "scip"}}}, "A peer takes a time limit"),
    ],
)
def test_a_bad_grid_is_refused_before_it_runs(options, message):
    with pytest.raises(InputError, match=message):
        grid(**options)
