"""A crew plan as a Gantt chart."""

import io
import os
from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sppcore.core.errors import InputError, check_count
from sppcore.crew.result import Crew
from sppcore.crew.rules import Leg
from sppcore.crew.times import DAY
from sppcore.formats.files import source
from sppcore.formats.plans import saving
from sppcore.plots.style import BLUE, GREY, ORANGE, RED, literal

DUTY = "#D5E5F0"
Numbered = tuple[int, Sequence[Leg]]  # a pairing; an open flight has the number 0


def crew_plan(crew: Crew, path: str | os.PathLike[str] | None = None, first_day: int = 1, days: int = 7) -> Figure:
    """Draw some days of a plan: the pairings of each base in as few lines as they fit, and then the open flights.

    With a path the figure is also saved, as PNG, SVG or PDF. A PDF goes on to the timetable's end, a page at a time.
    """
    check_count("first_day", first_day, least=1)
    check_count("days", days, least=1)
    flights = crew.timetable.flights
    first_day = max(first_day, flights[0].departure // DAY + 1)
    last_day = max(flight.arrival - 1 for flight in flights) // DAY + 1
    if first_day > last_day:
        raise InputError(f"first_day is {first_day}, but the timetable ends on day {last_day}.")
    if path is not None:
        saving.check_target(path, saving.DRAWN)
    figure, data = _page(crew, first_day, min(first_day + days - 1, last_day), last_day), io.BytesIO()
    if path is not None and (suffix := Path(path).suffix.lower()) != ".pdf":
        figure.savefig(data, format=suffix[1:], dpi=min(130, 30_000 / max(figure.get_size_inches())))
    elif path is not None:
        from matplotlib.backends.backend_pdf import PdfPages  # slow to import, and seldom needed

        with PdfPages(data) as pages:
            for day in range(first_day, last_day + 1, days):
                pages.savefig(_page(crew, day, min(day + days - 1, last_day), last_day))
    if path is not None:
        source.write_atomically(path, data.getvalue())
    return figure


def _page(crew: Crew, first: int, last: int, last_of_all: int) -> Figure:
    begin, end = (first - 1) * DAY, last * DAY
    groups: dict[str, list[Numbered]] = {base: [] for base in crew.timetable.bases}
    for number, pairing in enumerate(crew.pairings, 1):
        groups[pairing.base].append((number, pairing.legs))
    shown = [(literal(base) + _offsets(crew, base, begin, end), tours) for base, tours in groups.items()]
    shown.append(("open", [(0, [Leg(flight)]) for flight in crew.reasons]))
    width = max(9.0, min(4.5 * (last - first + 1), 13.0), 2.3 * (last - first + 1))
    inch = (end - begin) / (width - 0.7)  # in minutes
    room = 0.45 * inch + crew.rules.briefing + crew.rules.debriefing  # between two pairings in a line
    bands = [(name, lanes) for name, tours in shown if (lanes := _lanes(tours, begin, end, room))]
    figure = plt.figure(figsize=(width, 1.5 + 0.24 * sum(len(lanes) + 0.6 for _, lanes in bands)), layout="constrained")
    plt.close(figure)  # it is returned, and would otherwise show twice in a notebook
    ax, top, middles = figure.subplots(), 0.0, []
    for _, lanes in bands:
        for place, lane in enumerate(lanes):
            _draw_lane(ax, crew, lane, top + place + 0.8, (begin, end), inch)
        middles.append(top + len(lanes) / 2 + 0.3)
        top += len(lanes) + 0.6
        ax.axhline(top, color="#555555", linewidth=0.7)
    start, numbers = crew.timetable.start, range(first, last + 1)
    names = [f"day {day}" if start is None else f"{start + timedelta(day - 1):%a %d %b}" for day in numbers]
    ax.set_xticks([(day - 0.5) * DAY for day in numbers], names)
    ax.vlines(range(begin, end + 1, DAY // 4), 0, top, "#EEEEEE", linewidth=0.6, zorder=0)
    ax.vlines(range(begin, end + 1, DAY), 0, top, GREY, linewidth=0.8, zorder=0)
    ax.set_yticks(middles, [name for name, _ in bands])
    ax.set(xlim=(begin, end), ylim=(top or 1, 0))
    ax.tick_params(length=0, labeltop=True)
    ax.spines[:].set_visible(False)
    kinds = {"flown": BLUE, "deadhead": ORANGE, "on duty": DUTY, "rest, with its airport": GREY, "open": RED}
    handles = [Patch(color=colour, label=label) for label, colour in kinds.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
    part = f"Days {first} to {last} of {last_of_all}. In all: " * (first > 1 or last < last_of_all)
    zone = " Times in UTC." * bool(crew.timetable.offsets or (start and start.tzinfo))
    totals = f"{len(crew.pairings):,} pairings, pay {crew.pay:,.12g}, {len(crew.reasons):,} flights open."
    ax.set_title(f"{part}{totals} Faint lines mark six hours.{zone}", loc="left", fontsize=10)
    return figure


def _offsets(crew: Crew, base: str, begin: int, end: int) -> str:
    """How a base's local time stands to the axis, on a line of its own."""
    moments = sorted(moment for airport, moment in crew.timetable.offsets if airport == base and begin <= moment < end)
    return "".join(dict.fromkeys(f"\nUTC{crew.timetable.local_time(base, moment)[-6:]}" for moment in moments))


def _lanes(tours: list[Numbered], begin: int, end: int, room: float) -> list[list[Numbered]]:
    lanes: list[list[Numbered]] = []
    for tour in tours:
        leaves, returns = tour[1][0].flight.departure, tour[1][-1].flight.arrival
        if leaves < end and returns > begin:
            free = (lane for lane in lanes if lane[-1][1][-1].flight.arrival + room * (1 + (not tour[0])) <= leaves)
            if (lane := next(free, None)) is None:
                lanes.append(lane := [])
            lane.append(tour)
    return lanes


def _draw_lane(ax: Axes, crew: Crew, lane: list[Numbered], y: float, span: tuple[int, int], inch: float) -> None:
    def write(x: float, text: str, **style: object) -> None:
        if span[0] < x < span[1]:
            ax.text(x, y, literal(text), va="center", clip_on=True, in_layout=False, **{"size": 7, **style})  # type: ignore[arg-type]

    def bars(spans: Sequence[Sequence[Leg]], height: float, colour: object, before: int = 0, after: int = 0) -> None:
        starts = [legs[0].flight.departure - before for legs in spans]
        widths = [legs[-1].flight.arrival + after - start for legs, start in zip(spans, starts, strict=True)]
        ax.broken_barh([*zip(starts, widths, strict=True)], (y - height / 2, height), facecolor=colour, linewidth=0)

    for number, legs in lane:
        duties = crew.rules.duties(legs)
        briefing, debriefing = (crew.rules.briefing, crew.rules.debriefing) if number else (0, 0)
        bars([legs], 0.08, GREY)
        bars(duties, 0.76, DUTY, briefing, debriefing)
        colours = [ORANGE if leg.deadhead else BLUE if number else RED for leg in legs]
        bars([[leg] for leg in legs], 0.76, colours)
        label = f"P{number}" if number else legs[0].flight.name
        write(legs[0].flight.departure - briefing - 0.03 * inch, label, ha="right", color="#555555")
        for before, after in pairwise(duties):
            middle = (before[-1].flight.arrival + after[0].flight.departure) / 2
            write(middle, after[0].flight.origin, ha="center", bbox={"color": "white", "pad": 1})
        for flight, _ in legs:
            if flight.arrival - flight.departure > 0.055 * inch * len(flight.destination):
                write((flight.departure + flight.arrival) / 2, flight.destination, ha="center", color="white", size=6)
