"""Claims by families, in one picture."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from sppcore.experiments.duels import AIRLINE, ELSEWHERE, EVEN, MARGIN, WHOLES, marked, side
from sppcore.plots.style import literal

EDGES = (0, 15, 30, EVEN - MARGIN, EVEN + MARGIN, 70, 85, 100)
SHADES = ("#B54A00", "#E8904A", "#F8D3B0", "#F2F2F2", "#BFDDF0", "#62ABD8", "#0B6299")
HEADS = {AIRLINE: "all\nairline", ELSEWHERE: "all\nothers", "timetables": "time-\ntables", "kl and us": "kl, us"}
VERDICT_WIDTH = 2.1  # in cells


def duels(ax: Axes, judged: pd.DataFrame) -> None:
    """The share of duels for each claim and family of `judge`. Blue favours the first setting, and orange the second.

    A figure is bold and starred where it is clear. A cell that sums up the families before it has a frame, and the
    verdict beside it. With only one family, each share is drawn with its interval.
    """
    claims, families = judged.index.unique("claim"), judged.index.unique("family")
    if len(families) == 2:
        _intervals(ax, judged.xs(families[-1], level="family"))
    else:
        _cells(ax, judged)
    if any("†" in text.get_text() for text in ax.texts):
        ax.set_xlabel(ax.get_xlabel() + ("\n" if len(families) == 2 else "  ") + "† Rests on runs without a plan.")
    ax.set_yticks(range(len(claims)), [literal(claim) for claim in claims])
    ax.set_ylim(len(claims) - 0.5, -0.5)


def _cells(ax: Axes, judged: pd.DataFrame) -> None:
    claims, families = judged.index.unique("claim"), judged.index.unique("family")
    whole = families.isin(WHOLES)
    places = np.cumsum(1 + 0.15 * whole + VERDICT_WIDTH * np.r_[False, whole[:-1]])
    colours, norm = ListedColormap(SHADES), BoundaryNorm(EDGES, len(SHADES), clip=True)
    across = places[families.get_indexer(judged.index.get_level_values("family"))]
    heights = claims.get_indexer(judged.index.get_level_values("claim"))
    framed = judged.index.isin(WHOLES, level="family")
    ax.barh(heights, 0.94, 0.88, across - 0.47, color=colours(norm(judged["share"])), edgecolor="0.2", lw=0.8 * framed)
    for x, y, sums_up, line in zip(across, heights, framed, judged.to_dict("records"), strict=True):
        clear = bool(side(line["share"], line["low"], line["high"]) if sums_up else line["verdict"])
        text, weight = f"{line['share']:.0f}" + "*" * clear, "bold" if clear else "normal"
        ink = "white" if abs(line["share"] - EVEN) > 35 else "black"
        ax.text(x, y, text, ha="center", va="center", size=9, color=ink, weight=weight, in_layout=False)
        if sums_up:
            ax.text(x + 0.6, y, _brief(line), va="center", size=8.5, in_layout=False)
    ax.set_xticks(places, [HEADS.get(name, name.replace(" ", "\n", 1)) for name in families], size=8.5)
    ax.set_xlim(places[0] - 0.55, places[-1] + 0.5 + VERDICT_WIDTH * whole[-1])
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    key = "Per cent of duels won by the first-named setting: blue where it leads, orange where it trails.\n"
    ax.set_xlabel(key + "* Clear: at least 6 points from 50, and not by luck.", size=8.5)
    ax.spines[:].set_visible(False)


def _intervals(ax: Axes, lines: pd.DataFrame) -> None:
    heights = np.arange(len(lines))
    ax.axvspan(EVEN - MARGIN, EVEN + MARGIN, color="#E2E2E2", linewidth=0)
    ax.axvline(EVEN, color="black", linewidth=0.8)
    ax.hlines(heights, lines["low"], lines["high"], SHADES[-1], linewidth=2)
    ax.scatter(lines["share"], heights, color=SHADES[-1], zorder=3)
    for height, line in enumerate(lines.to_dict("records")):
        ax.text(102, height, _brief(line), va="center", size=9)
    ax.set(xlim=(0, 100), xlabel="duels won by the first-named setting (%); the band is the margin")


def _brief(line: dict[Any, Any]) -> str:
    return marked(line).partition(":")[0].replace(" that matters", "")
