"""Pictures of a small problem: its matrix, the moves of a search on it, its timetable and its plans."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from sppcore.core.problem import Problem
from sppcore.datasets import Timetable
from sppcore.paper.plain import Move, Oscillation
from sppcore.plots.style import BLACK, BLUE, GREY, ORANGE, PALE, RED, SKY, literal


def matrix(
    ax: Axes, problem: Problem, columns: Iterable[int] = (), rows: Iterable[int] = (), colour: str = BLUE
) -> None:
    """A small matrix with its costs, and the entries of some columns and rows in colour."""
    entries = problem.matrix.toarray()
    entries[:, list(columns)] *= 2
    entries[list(rows)] *= 2
    palette = ListedColormap(["#F4F4F4", GREY, colour])
    ax.pcolormesh(entries.clip(0, 2), cmap=palette, vmin=0, vmax=2, edgecolors="white", linewidth=1.5)
    labels = [f"{literal(problem.column_label(column))}\n({cost:g})" for column, cost in enumerate(problem.costs)]
    ax.set_xticks([column + 0.5 for column in range(problem.n_columns)], labels)
    names = [literal(problem.row_label(row)) for row in range(problem.n_rows)]
    ax.set_yticks([row + 0.5 for row in range(problem.n_rows)], names)
    ax.set(xlabel="column (its cost)", ylabel="row", ylim=(problem.n_rows, 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def oscillation(ax: Axes, trace: pd.DataFrame) -> None:
    """The paper's Figure 1 from a trace: covers above the line, packings below, and partitions on it."""
    height = (trace["overcovered"] - trace["uncovered"]).to_numpy()
    over, under = trace["overcovered"].to_numpy() > 0, trace["uncovered"].to_numpy() > 0
    moves = np.arange(len(trace))
    ax.axhline(0, color=BLACK, linewidth=0.8)
    ax.plot(moves, height, color=GREY, linewidth=1, zorder=1)
    for label, which, marker, colour, size in (
        ("cover", over & ~under, "^", ORANGE, 30),
        ("packing", under & ~over, "v", BLUE, 30),
        ("neither", over & under, "o", GREY, 14),
        ("partition", ~over & ~under, "*", BLACK, 130),
    ):
        ax.scatter(moves[which], height[which], size, colour, marker=marker, label=label, zorder=2)
    ax.set(xlabel="move", ylabel="rows overcovered minus rows uncovered")
    ax.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))


def coverage(ax: Axes, problem: Problem, moves: Sequence[Move]) -> None:
    """How often each row is covered after each move, from an empty selection on. A frame marks a partition."""
    chosen: set[int] = set()
    counts, labels = np.zeros((problem.n_rows, len(moves)), int), []
    for place, move in enumerate(moves):
        chosen ^= {move.column}
        counts[:, place] = problem.coverage(chosen)
        labels.append(literal(f"{'+' if move.column in chosen else '−'}{problem.column_label(move.column)}"))
        if not move.uncovered and not move.overcovered:
            ax.bar(place + 0.5, problem.n_rows, 1, fill=False, edgecolor=BLACK, linewidth=2, clip_on=False, zorder=3)
    colours = {"uncovered": SKY, "covered once": PALE, "overcovered": ORANGE}
    palette = ListedColormap(list(colours.values()))
    ax.pcolormesh(counts.clip(0, 2), cmap=palette, vmin=0, vmax=2, edgecolors="white", linewidth=1.5)
    for (row, place), count in np.ndenumerate(counts):
        ax.text(place + 0.5, row + 0.5, str(count), ha="center", va="center")
    left = 0
    for (_, step), group in groupby(moves, lambda move: (move.iteration, move.step)):
        right = left + len(list(group))
        ax.plot([left + 0.08, right - 0.08], [-0.25, -0.25], color=BLACK, linewidth=1, clip_on=False)
        ax.text((left + right) / 2, -0.4, "\n".join(step.rsplit(" ", 1)), ha="center", va="bottom", fontsize=9)
        left = right
    ax.set_xticks(np.arange(len(moves)) + 0.5, labels)
    ax.set_yticks(np.arange(problem.n_rows) + 0.5, [literal(problem.row_label(row)) for row in range(problem.n_rows)])
    ax.set(xlabel="move: a column added (+) or dropped (−)", ylabel="row")
    ax.set(xlim=(0, len(moves)), ylim=(problem.n_rows, 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    keys = [Patch(color=colour, label=label) for label, colour in colours.items()]
    keys.append(Patch(fill=False, edgecolor=BLACK, linewidth=2, label="a partition"))
    ax.legend(handles=keys, loc="center left", bbox_to_anchor=(1.01, 0.5))


def footprints(axes: Sequence[Axes], searches: Mapping[str, Oscillation]) -> None:
    """For each plain search, a dot for each column that it adds, by its rank, and a line for each new best plan."""
    for ax, (title, search) in zip(axes, searches.items(), strict=True):
        rank = {column: place for place, column in enumerate(search.ranking, 1)}
        adds = [move for move in search.moves if "drop" not in move.step]
        x, y = [move.iteration for move in adds], [rank[move.column] for move in adds]
        ax.scatter(x, y, 7, BLUE, marker="s", linewidths=0, label="a column is added")
        bests = [iteration for iteration, _ in search.best_plans]
        ax.vlines(bests, -1, len(rank) + 1, RED, linewidth=1, zorder=0, label="a new best plan")
        found = f"best plan {search.best_cost:g}" if bests else "no plan"
        ax.set(title=f"{literal(title)}: {found}", xlabel="iteration", ylim=(len(rank) + 1, -1))
    axes[0].set_ylabel("column, by rank (1 is the best)")
    axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, markerscale=2)


def timetable(ax: Axes, table: Timetable) -> None:
    """Each flight as an arrow from one airport to another."""
    airports = list(dict.fromkeys(flight.origin for flight in table.flights))
    for flight in table.flights:
        x = flight.departure / 60, flight.arrival / 60
        y = airports.index(flight.origin), airports.index(flight.destination)
        ax.annotate("", (x[1], y[1]), (x[0], y[0]), arrowprops={"arrowstyle": "-|>", "color": BLUE, "linewidth": 1.5})
        ax.plot(x, y, alpha=0)
        ax.text(x[0], y[0], literal(flight.name), ha="center", va="top" if y[1] > y[0] else "bottom", fontsize=9)
    ax.set_yticks(range(len(airports)), [literal(airport) for airport in airports])
    ax.set(ylabel="airport", ylim=(-0.4, len(airports) - 0.6))
    ax.grid(axis="y", color="#E5E5E5")
    _clock_axis(ax)


def gantt(ax: Axes, table: Timetable, pairings: Iterable[object], new: Iterable[str] = ()) -> None:
    """A line for each crew, with its flights. Pairings that are ``new`` stand out."""
    names, new = sorted(map(str, pairings), key=lambda name: table.pairings[name][0].departure), set(new)
    for line, name in enumerate(names):
        legs = table.pairings[name]
        ax.plot([legs[0].departure / 60, legs[-1].arrival / 60], [line, line], color=GREY, zorder=0)
        for leg in legs:
            start, hours = leg.departure / 60, (leg.arrival - leg.departure) / 60
            ax.barh(line, hours, 0.45, start, color=ORANGE if name in new else BLUE)
            ax.text(start + hours / 2, line - 0.25, literal(leg.name), ha="center", va="bottom", fontsize=7)
    ax.set_yticks(range(len(names)), [literal(f"{name} ({table.pairings[name][0].origin})") for name in names])
    ax.set(ylabel="pairing (base)", ylim=(len(names) - 0.4, -0.8))
    ax.use_sticky_edges = False
    ax.margins(x=0.02)
    _clock_axis(ax)


def _clock_axis(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MultipleLocator(6))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: f"{hour % 24:02.0f}:00\nday {hour // 24 + 1:.0f}"))
    ax.set_xlabel("time")
