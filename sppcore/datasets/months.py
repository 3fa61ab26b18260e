"""Seven real months of flights (Kasirzadeh, Saddoune and Soumis 2017), and what we make of them."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from sppcore.core.errors import InputError
from sppcore.core.problem import Problem
from sppcore.crew.listing import every_pairing
from sppcore.crew.rules import Leg, Rules
from sppcore.crew.times import DAY
from sppcore.crew.timetable import Flight, Timetable
from sppcore.datasets.folders import folders

BASES = ("BASE1", "BASE2", "BASE3")
FEWEST_FLIGHTS = 80  # in a problem
HUBS = ("HUB1", "HUB2")
LAYERS = ((4, 0), (3, 0), (2, 0), (4, 185))  # of the large month: a real one, and by how many minutes it is delayed


def folder_of(month: int) -> Path:
    for folder in folders("gerad"):
        if (found := folder / f"instance{month}").is_dir():
            return found
    advice = f"Run `sppcore fetch gerad`, or set SPPCORE_DATA to a folder with gerad/instance{month}."
    raise InputError(f"Month {month} is not on this machine. {advice}")


def read(folder: Path) -> tuple[Timetable, list[tuple[Leg, ...]]]:
    """A month's timetable, and the plan that comes with it, less any pairing that names an unknown flight."""
    from sppcore.crew.readers.reading import read_timetable  # here, so that the examples load without the readers

    timetable = read_timetable(folder / "day_*.csv", BASES)
    flights = {flight.name: flight for flight in timetable.flights}
    lines = (folder / "initialSolution.in").read_text("utf-8").split(";")
    tours = [re.findall(r"(TDH_)?(LEG_\w+)", line) for line in lines]
    known = [tour for tour in tours if tour and all(name in flights for _, name in tour)]
    return timetable, [tuple(Leg(flights[name], bool(ridden)) for ridden, name in tour) for tour in known]


def overlaid(layers: Sequence[tuple[Timetable, int]]) -> Timetable:
    """Timetables laid over each other, each delayed by some minutes.

    The two busiest airports of each become the same two hubs, which are the bases. The other airports are shared by
    their rank in traffic, so a crew can change from one layer to another anywhere.
    """
    flights = []
    for layer, (timetable, delay) in enumerate(layers, 1):
        traffic = Counter(airport for flight in timetable.flights for airport in (flight.origin, flight.destination))
        ranked = sorted(traffic, key=lambda airport: (-traffic[airport], airport))
        names = {airport: HUBS[rank] if rank < len(HUBS) else f"AIR{rank + 1}" for rank, airport in enumerate(ranked)}
        for name, origin, destination, departure, arrival in timetable.flights:
            times = departure + delay, arrival + delay
            flights.append(Flight(f"{name}/{layer}", names[origin], names[destination], *times))
    return Timetable(tuple(flights), HUBS)


def large() -> Timetable:
    """A month of 14,581 flights. Its layers are the months of short flights, which have the most legal duties."""
    return overlaid([(read(folder_of(month))[0], delay) for month, delay in LAYERS])


def problem(folder: Path, day: int) -> Problem:
    """The flights of some pairings of the month's own plan, and every legal pairing of them without a deadhead.

    Those pairings are the first to leave from this day on that keep the rules and have no deadhead, so a partition
    exists. Nothing here depends on a search, or on how a processor rounds.
    """
    (timetable, plan), rules = read(folder), Rules()
    chosen: list[Leg] = []
    for legs in sorted(plan, key=lambda legs: (legs[0].flight.departure, legs)):
        usable = not any(leg.deadhead for leg in legs) and not any(rules.faults(legs))
        if usable and legs[0].flight.departure >= DAY * (day - 1) and len(chosen) < FEWEST_FLIGHTS:
            chosen += legs
    part = Timetable(tuple(leg.flight for leg in chosen), timetable.bases)
    pairings = {f"P{number}": legs for number, legs in enumerate(every_pairing(part, rules, deadheads=False), 1)}
    sets = {name: [leg.flight.name for leg in legs] for name, legs in pairings.items()}
    return Problem.from_sets(sets, [*map(rules.pay, pairings.values())], rows=[each.name for each in part.flights])
