"""A moving picture of one search, with a frame for each move."""

from base64 import b64encode
from collections.abc import Iterator
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from PIL import Image

from sppcore.core.errors import InputError
from sppcore.core.problem import Problem
from sppcore.core.result import Result
from sppcore.heuristics.plain import Packing
from sppcore.paper.plain import Oscillation
from sppcore.paper.state import cost_per_row
from sppcore.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, PALE, RED, SKY, literal
from sppcore.reductions import reduce

MOST_MOVES = 39  # the stepper's frames are one picture, and some browsers show none wider than 32,767 pixels
MILLISECONDS = {"": 700, "turn": 1400, "plan": 2100}  # for a frame, by its critical event
# Each colour with its tints, for smooth edges. The entry after them means "as in the frame before".
INKS = [to_rgb(colour) for colour in (BLACK, BLUE, GREEN, ORANGE, RED, SKY)]
PALETTE = np.vstack([*(np.linspace(ink, 1, 5, endpoint=False) for ink in INKS), *map(to_rgb, (GREY, PALE, "white"))])
UNCHANGED = len(PALETTE)
# In a notebook that is not trusted, JupyterLab removes the scripts and this style. A note then stands for the controls.
STEPPER = """<details class="stepper" style="max-width: 800px"><summary>Step through the moves</summary><style>
.stepper style ~ p {{display: none}} .stepper style ~ .controls {{display: flex !important; gap: 8px}}
.stepper .frames {{scroll-snap-type: x mandatory}} .stepper i {{flex: 1; height: 1px; scroll-snap-align: start}}</style>
<div class="frames" style="overflow-x: scroll" onscroll="this.nextElementSibling.children[1].value =
Math.round({frames} * this.scrollLeft / this.scrollWidth)"><div style="width: {frames}00%">
<img alt="The frames of the animation, side by side" style="width: 100%" src="data:image/png;base64,{strip}">
<div style="display: flex">{stops}</div></div></div><div class="controls" style="display: none">
<button onclick="const s = this.nextElementSibling; s.stepDown(); s.oninput()">Back</button>
<input type="range" aria-label="move" min="0" max="{moves}" value="0" style="flex-grow: 1" oninput="
const strip = this.parentNode.previousElementSibling; strip.scrollLeft = strip.scrollWidth * this.value / {frames}">
<button onclick="const s = this.previousElementSibling; s.stepUp(); s.oninput()">Next</button></div>
<p>Scroll sideways. Buttons appear once you run or trust this notebook, which lets it use scripts.</p></details>"""


class Scene(NamedTuple):
    """The search after a move."""

    title: str
    column: int | None  # the one that moved
    chosen: frozenset[int]
    height: int  # rows overcovered minus rows uncovered
    event: str  # a key of MILLISECONDS
    cost: float
    urgency: tuple[float, ...] = ()  # of each row, where the search has any


class Animation:
    """The first 39 moves of a search on a problem of a dozen columns or so, which a notebook plays.

    ``search`` is a plain search, or a heuristic's result with a trace. Our plain search shows its urgencies.
    It is shown as an animated PNG, which needs no script.
    """

    def __init__(self, problem: Problem, search: Oscillation | Packing | Result) -> None:
        self._scenes = list(_scenes(problem, search))
        ranking = np.argsort(cost_per_row(problem), kind="stable") if isinstance(search, Result) else search.ranking
        self._frames = list(_frames(problem, list(ranking), self._scenes))

    def save(self, path: str | Path) -> None:
        """As a GIF."""
        Path(path).write_bytes(self._film("GIF", disposal=1, optimize=False))

    def stepper(self) -> str:
        """HTML that shows one frame at a time, with a slider and two buttons."""
        _picture(np.hstack(self._frames)).save(strip := BytesIO(), "PNG")
        count, text = len(self._frames), b64encode(strip.getvalue()).decode()
        return STEPPER.format(frames=count, moves=count - 1, stops="<i></i>" * count, strip=text)

    def __repr__(self) -> str:
        return f"<Animation of {len(self._frames) - 1} moves>"

    def _repr_png_(self) -> bytes:
        return self._film("PNG", blend=1)

    def _film(self, kind: str, **options: int) -> bytes:
        """A frame holds only the pixels that change, and the options lay it over the one before."""
        changes = [_picture(np.where(new == old, UNCHANGED, new)) for old, new in pairwise(self._frames)]
        times, file = [MILLISECONDS[scene.event] for scene in self._scenes], BytesIO()
        _picture(self._frames[0]).save(
            file, kind, save_all=True, append_images=changes, duration=times, loop=0, transparency=UNCHANGED, **options
        )
        return file.getvalue()


def _scenes(problem: Problem, search: Oscillation | Packing | Result) -> Iterator[Scene]:
    moves: list[Any] = _traced(search) if isinstance(search, Result) else search.moves
    chosen, behind = _merged(problem, moves[:MOST_MOVES])
    urgency = (0.0,) * problem.n_rows * isinstance(search, Packing)
    title = "The reductions have chosen these" if chosen else "Nothing is chosen yet"
    yield Scene(title, None, chosen, int(problem.coverage(chosen).sum()) - problem.n_rows, "", 0, urgency)
    for number, move in enumerate(moves[:MOST_MOVES], 1):
        chosen, over = chosen ^ behind[move.column], getattr(move, "overcovered", 0)
        turns = move.column in chosen and number < len(moves) and "drop" in moves[number].step and not urgency
        event = "plan" if not move.uncovered and not over else "turn" if turns else ""
        change = f"{'+' if move.column in chosen else '−'}{problem.column_label(move.column)}"
        title = f"Move {number} of {len(moves)}, {move.step}: {change}"
        yield Scene(title, move.column, chosen, over - move.uncovered, event, move.cost, urgency and move.urgency)


def _traced(result: Result) -> list[Any]:
    if result.trace is None or "column" not in result.trace:
        raise InputError("An animation needs single moves. Solve with trace=True, by a method other than guided.")
    return list(pd.DataFrame(result.trace).rename(columns={"phase": "step"}).itertuples())


def _merged(problem: Problem, moves: list[Any]) -> tuple[frozenset[int], dict[int, frozenset[int]]]:
    """The columns that are chosen from the start, and those that move with each. The reductions cause both."""
    for rules in ((), (1, 2, 3, 4, 5)) if problem.kind == "partition" and not problem.limits else ((),):
        reduction = reduce(problem, rules)
        start = chosen = frozenset(reduction.restore([]))
        groups = (frozenset(reduction.restore([j])) - start for j in range(reduction.problem.n_columns))
        behind = {column: group for group in groups for column in group}
        costs = [problem.cost(chosen := chosen ^ behind.get(move.column, frozenset())) for move in moves]
        if np.allclose(costs, [move.cost for move in moves]) and (moves or rules):
            return start, behind
    raise InputError("These moves do not follow from each other. An animation shows no restart, and all rules or none.")


def _frames(problem: Problem, ranking: list[int], scenes: list[Scene]) -> Iterator[np.ndarray]:
    """Each frame, as places in the palette. What stands still is drawn only once."""
    figure = Figure(figsize=(8, 4), dpi=100, layout="none", facecolor="white")  # type: ignore[arg-type]
    canvas = FigureCanvasAgg(figure)
    grid = figure.add_axes((0.065, 0.2, 0.475, 0.6))
    swing = figure.add_axes((0.62, 0.2, 0.365, 0.6 if scenes[0].urgency else 0.65))
    _label(grid, swing, problem, ranking, scenes)
    canvas.draw()
    still, palette = canvas.copy_from_bbox(figure.bbox), _picture(np.zeros((1, 1)))
    for number, scene in enumerate(scenes):
        canvas.restore_region(still)
        for artist in [*_selection(grid, problem, ranking, scene), *_progress(swing, scenes[: number + 1])]:
            figure.draw_artist(artist)
            artist.remove()
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        yield np.asarray(pixels.quantize(palette=palette, dither=Image.Dither.NONE))


def _label(grid: Axes, swing: Axes, problem: Problem, ranking: list[int], scenes: list[Scene]) -> None:
    names = [literal(problem.column_label(column)) for column in ranking]
    grid.set_xticks([*np.arange(len(ranking)) + 0.5, len(ranking) + 1], [*names, "crews"])
    grid.set_yticks(np.arange(problem.n_rows) + 0.5, [literal(problem.row_label(i)) for i in range(problem.n_rows)])
    grid.set(xlim=(0, len(ranking) + 1.5), ylim=(problem.n_rows, 0))
    grid.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=9)
    order = "reduced cost" if scenes[0].urgency else "ratio"
    grid.set_xlabel(f"pairings, from the best {order} to the worst", fontsize=10)
    grid.set_ylabel("flights", fontsize=10, labelpad=2)
    grid.spines[:].set_visible(False)

    colours = {"chosen": BLUE, "uncovered": SKY} | ({} if scenes[0].urgency else {"overcovered": ORANGE})
    keys: list[Artist] = [Patch(color=colour, label=label) for label, colour in colours.items()]
    if scenes[0].urgency:
        swing.set(xlim=(0, max(max(scene.urgency) for scene in scenes) or 1), ylim=(problem.n_rows, 0), yticks=[])
        swing.set_title("the urgency of each flight", fontsize=10)
    else:
        reach = max(abs(scene.height) for scene in scenes) + 2.5
        swing.set(xlim=(-1, len(scenes) + 1), ylim=(-reach, reach), xticks=[], yticks=[0])
        swing.axhline(0, color=BLACK, linewidth=0.8)
        swing.set_xlabel("moves", fontsize=10)
        swing.set_ylabel("overcovered − uncovered", fontsize=10, labelpad=0)
        swing.text(0, reach, "too many crews", va="top", fontsize=10)
        swing.text(0, -reach + 0.3, "too few", va="bottom", fontsize=10)
        keys += swing.plot([], [], "*", color=BLACK, markersize=13, label="critical events: a plan,")
        keys += swing.plot([], [], "D", color=RED, markersize=7, label="a turn")
    spacing = {"handlelength": 1.2, "handletextpad": 0.5, "columnspacing": 1.4}
    swing.figure.legend(handles=keys, loc="lower center", ncols=5, fontsize=10, frameon=False, **spacing)


def _selection(ax: Axes, problem: Problem, ranking: list[int], scene: Scene) -> Iterator[Artist]:
    """The matrix with its chosen columns, and beside it how often each row is covered."""
    counts, right = problem.coverage(scene.chosen), len(ranking)
    cells = np.zeros((problem.n_rows, right))
    for place, column in enumerate(ranking):
        cells[problem.rows_of(column), place] = 2 if column in scene.chosen else 1
    for values, edges, colours in (
        (cells, np.arange(right + 1), ["white", GREY, BLUE]),
        (counts[:, None], np.array([right + 0.5, right + 1.5]), [SKY, PALE, ORANGE]),
    ):
        rows, shades = np.arange(problem.n_rows + 1), ListedColormap(colours)
        yield ax.pcolormesh(edges, rows, values, cmap=shades, vmin=0, vmax=2, edgecolors="white", linewidth=1.5)
    for row, count in enumerate(counts):
        yield ax.text(right + 1, row + 0.55, f"{count:g}", ha="center", va="center", fontsize=11)
    if scene.column is not None:
        frame = Rectangle((ranking.index(scene.column), 0), 1, problem.n_rows, fill=False, linewidth=2.5, clip_on=False)
        frame.set_edgecolor(GREEN if scene.column in scene.chosen else RED)
        yield ax.add_patch(frame)
    yield ax.figure.text(0.02, 0.92, literal(scene.title), fontsize=13, weight="bold")


def _progress(ax: Axes, scenes: list[Scene]) -> Iterator[Artist]:
    """The swing up to the last of these scenes, with its critical events; or that scene's urgencies."""
    heights = np.array([scene.height for scene in scenes])
    plans, turns = (np.flatnonzero([scene.event == event for scene in scenes]) for event in ("plan", "turn"))
    if urgency := scenes[-1].urgency:
        yield from ax.barh(np.arange(len(urgency)) + 0.5, urgency, color=ORANGE)
    else:
        yield from ax.plot(heights, "-o", color=BLUE, markersize=7, markevery=[-1])
        yield from ax.plot(turns, heights[turns], "D", color=RED, markersize=7)
        yield from ax.plot(plans, heights[plans], "*", color=BLACK, markersize=15)
    costs = [scenes[number].cost for number in plans]
    words = f"Best plan so far: {min(costs):g}" if costs else "No plan yet"
    if scenes[-1].event == "plan":
        words = f"A plan of {costs[-1]:g}" + (", the best yet" if costs[-1] < min(costs[:-1], default=np.inf) else "")
    weight = "bold" if scenes[-1].event == "plan" else "normal"
    yield ax.figure.text(0.62, 0.92, words, fontsize=13, weight=weight)


def _picture(places: np.ndarray) -> Image.Image:
    picture = Image.fromarray(places.astype(np.uint8))
    picture.putpalette(np.rint(255 * PALETTE).astype(np.uint8).tobytes() + b"\xff\x00\xff")  # the last is never shown
    return picture
