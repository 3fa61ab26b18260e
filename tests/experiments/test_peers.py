import sys
import time

import pytest

from sppcore import Limit, datasets, read, solve
from sppcore.experiments import peers, scaling


@pytest.mark.parametrize(
    ("peer", "kind"),
    [(peer, "partition") for peer in peers.PEERS if peer != "cft"] + [("scip", "cover"), ("cpsat", "pack")],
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
