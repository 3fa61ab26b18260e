"""Grids of instances, settings and seeds: run on one machine or many, stored at once, and compared."""

from sppcore.experiments.duels import judge
from sppcore.experiments.grid import run_grid
from sppcore.experiments.outside import Nearest
from sppcore.experiments.references import shortfall
from sppcore.experiments.running.store import read_results
from sppcore.experiments.statistics import compare, decide, verdict
from sppcore.experiments.summaries import mean_ranks, on_target, per_instance, side_by_side
from sppcore.experiments.tuning import tune

__all__ = [
    "Nearest",
    "compare",
    "decide",
    "judge",
    "mean_ranks",
    "on_target",
    "per_instance",
    "read_results",
    "run_grid",
    "shortfall",
    "side_by_side",
    "tune",
    "verdict",
]
