import sys
import time

import pytest

from sppcore import Limit, datasets, read, solve
from sppcore.experiments import run_grid, scaling
from sppcore.experiments.running import peers
from sppcore.heuristics import priced_tabu


@pytest.mark.parametrize(
    ("peer", "kind"),
    [(peer, "partition") for peer in peers.PEERS if peer not in ("cft", "cpsat-local")]
    + [("scip", "cover"), ("cpsat", "pack")],
)
def test_each_peer_proves_what_we_prove(peer, kind):
    problem = datasets.load("small", kind)
    result = peers.solve(problem, peer, 60)
    assert (result.status, result.cost) == ("optimal", solve(problem).cost)
    assert 0 < result.seconds_to_best <= result.seconds


@pytest.mark.parametrize("peer", ["highs", "scip", "cbc"])
def test_a_peer_honours_side_limits(peer):
    problem = datasets.load("small").replace(limits=[Limit([column % 3 for column in range(77)], upper=7)])
    assert peers.solve(problem, peer, 60).cost == solve(problem).cost > 4270


def test_cpsat_s_local_search_finds_a_plan_and_proves_nothing():
    assert peers.solve(datasets.load("small"), "cpsat-local", 1).status == "feasible"


@pytest.mark.parametrize("method", ["priced_tabu", "highs", priced_tabu])
def test_a_shuffled_run_gives_a_plan_of_the_problem_as_given(method):
    problem, settings = datasets.load("small"), {"shuffled": {"method": method, "shuffled": True}}
    runs = run_grid({"small": problem}, settings, [0, 1], time_limit=1, workers=1)
    assert [(problem.violations(plan), problem.cost(plan)) for plan in runs["plan"]] == [([], 4270)] * 2


def test_each_seed_has_its_own_order_which_all_settings_share():
    seen = []

    def look(problem, seed, iterations, **settings):
        seen.append((seed, problem.fingerprint()))

    settings = {name: {"method": look, "shuffled": True, "name": name} for name in "ab"}
    run_grid("small", settings, [0, 1], iterations=1, workers=1)
    assert len(set(seen)) == 2 == len({each for _, each in seen} - {datasets.load("small").fingerprint()})


def test_cft_covers():
    problem = datasets.load("small", "cover")
    assert peers.solve(problem, "cft", 5).cost == solve(problem).cost


def test_the_scaling_benchmark_writes_what_it_reads(tmp_path):
    problem = datasets.stand_in(3000)
    scaling.write_orlib(problem, tmp_path / "stand-in.txt")
    assert read(tmp_path / "stand-in.txt").fingerprint() == problem.fingerprint()


@pytest.mark.skipif(sys.platform != "linux", reason="the peak memory is as Linux reports it")
def test_the_peak_memory_is_of_the_process_that_did_the_work():
    def grow():
        sys.kept = b"x" * 700_000_000
        time.sleep(1.1)  # the pool looks for leaks once a second
        return {}

    assert scaling._apart(grow)["peak memory (MB)"] > 700
