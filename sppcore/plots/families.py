"""Claims by families, in one picture."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from sppcore.datasets.families import APART, OTHER, PARTITIONS
from sppcore.experiments.duels import ALL, EVEN, MARGIN
from sppcore.plots.style import literal

EDGES = (0, 15, 30, EVEN - MARGIN, EVEN + MARGIN, 70, 85, 100)
SHADES = ("#B54A00", "#E8904A", "#F8D3B0", "#F2F2F2", "#BFDDF0", "#62ABD8", "#0B6299")


def duels(ax: Axes, judged: pd.DataFrame) -> None:
    """The share of duels for each claim and family of `judge`. Blue favours the first setting, and orange the second.

    A family's figure is bold and starred where it stands out. The verdict is written on the right. With only
    one family, each share is drawn with its interval.
    """
    claims, present = judged.index.unique("claim"), judged.index.unique("family")
    families = [name for name in (*PARTITIONS, OTHER, ALL, *APART) if name in present]
    if len(families) == 2:
        _intervals(ax, judged.xs(ALL, level="family"))
        return
    shares = judged["share"].unstack().loc[claims, families]
    gaps = np.cumsum([0.25 * (ALL in families[max(place - 1, 0) : place + 1]) for place in range(len(families))])
    places = np.arange(len(families)) + gaps
    colours, norm = ListedColormap(SHADES), BoundaryNorm(EDGES, len(SHADES), clip=True)
    for line, claim in enumerate(claims):
        for place, family in zip(places, families, strict=True):
            if np.isnan(share := shares.loc[claim, family]):
                continue
            ax.barh(line, 0.94, 0.9, place - 0.47, color=colours(norm(share)), linewidth=0)
            starred = family != ALL and bool(judged.loc[(claim, family), "verdict"])
            ink, weight = "white" if abs(share - EVEN) > 35 else "black", "bold" if starred else "normal"
            ax.text(
                place, line, f"{share:.0f}" + "*" * starred, ha="center", va="center", size=9, color=ink, weight=weight
            )
        verdict = judged.loc[(claim, ALL), "verdict"].partition(":")[0].replace(" that matters", "")
        ax.text(places[-1] + 0.65, line, verdict, va="center", size=9)
    ax.set_xticks(places, [name.replace(" ", "\n", 1).replace("timet", "time-\nt") for name in families], size=8.5)
    ax.set_yticks(range(len(claims)), [literal(claim) for claim in claims])
    ax.set(xlim=(-0.5, places[-1] + 0.5), ylim=(len(claims) - 0.5, -0.5))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.set_xlabel("per cent of duels won by the first side (* clear of chance, and beyond the margin)", size=8.5)
    ax.spines[:].set_visible(False)


def _intervals(ax: Axes, lines: pd.DataFrame) -> None:
    heights = np.arange(len(lines))
    ax.axvspan(EVEN - MARGIN, EVEN + MARGIN, color="#E2E2E2", linewidth=0)
    ax.axvline(EVEN, color="black", linewidth=0.8)
    ax.hlines(heights, lines["low"], lines["high"], SHADES[-1], linewidth=2)
    ax.scatter(lines["share"], heights, color=SHADES[-1], zorder=3)
    for height, verdict in enumerate(lines["verdict"]):
        ax.text(102, height, verdict.replace(" that matters", ""), va="center", size=9)
    ax.set_yticks(heights, [literal(claim) for claim in lines.index])
    ax.set(
        xlim=(0, 100), ylim=(len(lines) - 0.5, -0.5), xlabel="duels won by the first side (%); the band is the margin"
    )
