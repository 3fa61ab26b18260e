"""Compile the inner loops, or load them from the cache, ahead of time: ``python -m sppcore.warm``."""

from functools import cache

from sppcore.core.limits import Limit
from sppcore.core.problem import Problem
from sppcore.datasets import load, stand_in, week
from sppcore.pairing.entry import pair
from sppcore.reductions import reduce
from sppcore.solver import METHODS, solve


@cache
def warm_up(method: str) -> None:
    """Solve a few examples that between them reach every compiled function of a method, or of "pair"; once only."""
    if method == "pair":
        warm_up("guided")
        pair(week().days(1, 3), iterations=120, progress=False)
        return
    problem = load("medium")
    reduce(problem)
    solve(problem, method, iterations=1, start=solve(problem, method, iterations=300).columns or None)
    if method == "guided":
        solve(load("small"), alternatives=2)
        gapped = stand_in(20_000, seed=1)
        for kind in ("partition", "cover", "pack"):  # so that the tree splits, and every part gets a turn
            solve(
                gapped.replace(kind=kind),
                iterations=30,
                alternatives=50,
                settings={"completion": False},
                progress=False,
            )
        jobs = Problem.from_sets([[0], [0], [1], [1]], [1, 2, 1, 3]).replace(limits=[Limit([2, 0, 2, 0], upper=3)])
        solve(jobs, iterations=5, settings={"completion": False, "branching": False})  # for the ejection chains


if __name__ == "__main__":
    for name in (*METHODS, "pair"):
        warm_up(name)
