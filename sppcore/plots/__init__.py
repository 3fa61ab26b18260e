"""Figures in one colour-blind-safe style. Each function draws on the axes that it is given."""

from sppcore.plots.animation import Animation
from sppcore.plots.comparisons import effects, verdicts
from sppcore.plots.crews import crew_plan
from sppcore.plots.families import duels
from sppcore.plots.problems import coverage, footprints, gantt, matrix, oscillation, timetable
from sppcore.plots.searches import convergence, cost_over_time, failures, mean_ranks, on_target, profile
from sppcore.plots.style import COLOURS, literal, use_style

__all__ = [
    "COLOURS",
    "Animation",
    "convergence",
    "cost_over_time",
    "coverage",
    "crew_plan",
    "duels",
    "effects",
    "failures",
    "footprints",
    "gantt",
    "literal",
    "matrix",
    "mean_ranks",
    "on_target",
    "oscillation",
    "profile",
    "timetable",
    "use_style",
    "verdicts",
]
