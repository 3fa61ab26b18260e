"""Pictures of the comparisons of `experiments.statistics`. Like those, they are kept for the programs that use them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator

from sppcore.experiments.statistics import LEVEL, MARGIN
from sppcore.plots.style import BLACK, BLUE, ORANGE, literal

BAND = f"within {MARGIN:g} point: no difference that matters"


def effects(ax: Axes, comparison: pd.DataFrame) -> None:
    """Each line of `compare` with its interval. A filled point is significant; the band is the margin of equality."""
    lines = _frame(ax, comparison)
    ax.hlines(lines, comparison["low"], comparison["high"], color=BLUE)
    ax.scatter(comparison["gain"], lines, c=np.where(comparison["p"] < LEVEL, BLUE, "white"), edgecolors=BLUE, zorder=3)
    ax.set_xlabel("gain in points of shortfall (95% interval; filled where p < 0.05)")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def verdicts(ax: Axes, decided: pd.DataFrame, legend: bool = True) -> None:
    """Each line of `decide`: its intervals on the first and the fresh seeds and across instances, and its verdict."""
    lines = _frame(ax, decided)
    ax.hlines(lines, decided["across low"], decided["across high"], "#777777", linewidth=0.9, label="across instances")
    samples = [("", "first seeds", -0.2, BLUE, "o"), ("fresh ", "fresh seeds", 0.2, ORANGE, "D")]
    for prefix, label, shift, colour, marker in samples:
        ax.hlines(lines + shift, decided[prefix + "low"], decided[prefix + "high"], colour, linewidth=2)
        ax.scatter(decided[prefix + "gain"], lines + shift, 22, colour, marker=marker, label=label, zorder=3)
    for line, verdict in enumerate(decided["verdict"]):
        ax.text(1.02, line, verdict.replace(" that", "\nthat"), transform=ax.get_yaxis_transform(), va="center")
    ax.set_xscale("symlog", linthresh=2, linscale=1)
    ax.xaxis.set_major_locator(FixedLocator([sign * size for sign in (-1, 1) for size in (0, 1, 2, 5, 10, 20, 50)]))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlabel("gain in points of shortfall (the scale tightens beyond 2)")
    if legend:
        ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _frame(ax: Axes, table: pd.DataFrame) -> np.ndarray:
    """Zero, the margin, and a labelled height for each line of the table."""
    ax.axvspan(-MARGIN, MARGIN, color="#E2E2E2", linewidth=0, label=BAND)
    ax.axvline(0, color=BLACK, linewidth=0.8)
    lines = np.arange(len(table))
    ax.set_yticks(lines, [literal(label) for label in table.index])
    ax.set_ylim(len(lines) - 0.5, -0.5)
    return lines
