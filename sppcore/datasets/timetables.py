"""A seeded generator of flight timetables and their legal pairings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

from sppcore.core.errors import InputError, check_count
from sppcore.core.problem import Problem
from sppcore.crew import timetable
from sppcore.crew.rules import Leg, Rules, length
from sppcore.crew.times import DAY
from sppcore.crew.timetable import Flight
from sppcore.datasets.bed import Draws

AIRPORTS = "OSL BGO TRD SVG TOS BOO AES MOL KRS EVE HAU ALF KSU BDU KKN"
# A duty pays its length, but at least four hours, and a night away costs a hotel.
RULES = Rules(
    least_rest=600,
    longest_duty=660,
    most_flying=660,
    most_legs=6,
    most_duties=6,
    longest_pairing=14 * DAY,
    duty_rig=1,
    away_rig=0,
    hotel=150,
)
# The generator's own limits, which keep the list short.
LONGEST_CONNECTION, LONGEST_REST, MOST_LEGS = 240, 22 * 60, 6
MOST_ENUMERATED = 3_000_000

Pairing = tuple[Flight, ...]


def pairing_cost(pairing: Pairing) -> int:
    """Pay for each duty, and a hotel between duties."""
    return int(RULES.pay([*map(Leg, pairing)]))


def may_follow(before: Flight, after: Flight, base: str) -> bool:
    """Whether a crew can connect, or rest away from home, between two flights."""
    wait = after.departure - before.arrival
    rests = RULES.least_rest <= wait <= LONGEST_REST and before.destination != base
    return before.destination == after.origin and (RULES.least_connection <= wait <= LONGEST_CONNECTION or rests)


def legal_pairings(flights: list[Flight], base: str) -> Iterator[Pairing]:
    """Every sequence of flights that leaves a base, keeps the work rules, and returns."""
    successors = {before: [after for after in flights if may_follow(before, after, base)] for before in flights}

    def extend(pairing: Pairing) -> Iterator[Pairing]:
        if length(RULES.duties([*map(Leg, pairing)])[-1]) > RULES.longest_duty:
            return
        if pairing[-1].destination == base:
            yield pairing
        if len(pairing) < MOST_LEGS:
            for flight in successors[pairing[-1]]:
                yield from extend((*pairing, flight))

    for flight in flights:
        if flight.origin == base:
            yield from extend((flight,))


@dataclass(frozen=True)
class Timetable:
    """Flights, and the pairings that crews may fly."""

    flights: list[Flight]
    pairings: dict[str, Pairing]

    def problem(self) -> Problem:
        """The partition with a row for each flight, and a column for each pairing."""
        sets = {name: [flight.name for flight in pairing] for name, pairing in self.pairings.items()}
        costs = [pairing_cost(pairing) for pairing in self.pairings.values()]
        return Problem.from_sets(sets, costs, rows=[flight.name for flight in self.flights])

    def flight_table(self) -> Any:
        """A DataFrame with a line per flight."""
        table = timetable.Timetable(tuple(self.flights), ()).to_frame().set_index("flight")
        return table.loc[[flight.name for flight in self.flights]].reset_index()

    def pairing_table(self) -> Any:
        """A DataFrame with a line per pairing, as `Problem.from_frame` reads it."""
        import pandas as pd

        lines = []
        for name, legs in self.pairings.items():
            hours = sum(map(length, RULES.duties([*map(Leg, legs)]))) / 60
            lines.append((name, pairing_cost(legs), " ".join(leg.name for leg in legs), legs[0].origin, hours))
        return pd.DataFrame(lines, columns=["pairing", "cost", "flights", "base", "hours"]).round(2)


def generate(
    flights: int, *, airports: int = 6, bases: int = 2, days: int = 2, seed: int = 0, most_pairings: int = 50_000
) -> Timetable:
    """A random timetable that has a partition, and its legal pairings or a random sample of them."""
    check_count("flights", flights, least=2)
    check_count("bases", bases, least=1)
    check_count("airports", airports, least=max(3, bases))
    check_count("days", days, least=1)
    check_count("most_pairings", most_pairings, least=flights // 2)
    check_count("seed", seed)
    draw = Draws(seed)
    places = AIRPORTS.split()[:airports]
    places += [f"X{index}" for index in range(len(places), airports)]
    tours: list[Pairing] = []
    left = flights
    while left:
        legs = left if left <= 3 else draw.between(2, min(4, left - 2))
        tours.append(_tour(draw, places, places[len(tours) % bases], legs, days, flights - left))
        left -= legs
    in_order = sorted((flight for tour in tours for flight in tour), key=lambda flight: flight.departure)
    named = {flight: flight._replace(name=f"F{number}") for number, flight in enumerate(in_order, 1)}

    every = (pairing for base in places[:bases] for pairing in legal_pairings(list(named.values()), base))
    legal = list(islice(every, MOST_ENUMERATED + 1))
    if len(legal) > MOST_ENUMERATED:
        raise InputError(f"There are over {MOST_ENUMERATED:,} pairings. Take more airports or days.")
    planted = {tuple(named[flight] for flight in tour) for tour in tours}
    lots = [-1 if pairing in planted else draw.random() for pairing in legal]
    kept = sorted(sorted(range(len(legal)), key=lots.__getitem__)[:most_pairings])
    return Timetable(list(named.values()), {f"P{number}": legal[index] for number, index in enumerate(kept, 1)})


def _tour(draw: Draws, places: list[str], base: str, legs: int, days: int, serial: int) -> Pairing:
    """One legal pairing. The timetable is made of these, so they form a partition."""
    stops = [base]
    for _ in range(legs - 1):
        others = [place for place in places if place not in (base, stops[-1])]
        stops.append(others[draw.between(0, len(others) - 1)])
    rest_after = draw.between(0, legs - 2) if days > 1 and draw.random() < 0.4 else None
    clock = DAY * draw.between(0, days - 1 - (rest_after is not None)) + 5 * draw.between(72, 170)
    tour = []
    for leg, (origin, destination) in enumerate(pairwise([*stops, base])):
        arrival = clock + 45 + 5 * (3 * (places.index(origin) + places.index(destination)) % 10)
        tour.append(Flight(str(serial + leg), origin, destination, clock, arrival))
        clock = arrival + 5 * draw.between(6, 18)
        if leg == rest_after:
            morning = (arrival // DAY + 1) * DAY + 5 * draw.between(72, 120)
            clock = min(max(morning, arrival + RULES.least_rest), arrival + LONGEST_REST)
    return tuple(tour)
