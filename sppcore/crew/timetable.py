"""A timetable: flights on one clock, and the crews' bases."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple

from sppcore.core.errors import InputError, labelled, listing
from sppcore.crew.times import DAY

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_FLIGHTS, MOST_DAYS = 30_000, 400


class Flight(NamedTuple):
    name: str
    origin: str
    destination: str
    departure: int  # minutes from midnight before the first day
    arrival: int


@dataclass(frozen=True, repr=False)
class Timetable:
    """What `read_timetable` gives.

    The ``flights`` are in the order of departure. Their minutes count from the midnight ``start``, which is in UTC if
    the times were converted, and None without dates. For an airport and the moment of a flight there, ``offsets`` has
    its local time's minutes ahead of UTC, where that is known.
    """

    flights: tuple[Flight, ...]
    bases: tuple[str, ...]
    start: datetime | None = None
    understood: dict[str, str] = field(default_factory=dict, compare=False)
    offsets: dict[tuple[str, int], int] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        ordered = sorted(self.flights, key=lambda flight: (flight.departure, flight.arrival, flight))
        object.__setattr__(self, "flights", tuple(ordered))
        if not 0 < len(ordered) <= MOST_FLIGHTS:
            raise InputError(f"A timetable has from 1 to {MOST_FLIGHTS:,} flights, not {len(ordered):,}.")
        for flight, count in Counter(ordered).items():
            if count > 1 or flight.arrival <= flight.departure:
                raise InputError(f"{flight.name} {'is there twice' if count > 1 else 'arrives before it departs'}.")

    def days(self, first: int, last: int) -> Timetable:
        """The flights that depart on these days, counted from 1."""
        return replace(self, flights=tuple(each for each in self.flights if first <= each.departure // DAY + 1 <= last))

    def time(self, minutes: int) -> str:
        """A moment in ISO 8601; without dates, as in "day 2, 07:30"."""
        if self.start is None:
            return f"day {minutes // DAY + 1}, {minutes % DAY // 60:02}:{minutes % 60:02}"
        return (self.start + timedelta(minutes=minutes)).isoformat(timespec="minutes")

    def local_time(self, airport: str, minutes: int) -> str:
        """The moment of a departure or an arrival on that airport's clock, with its offset. Else as `time` gives it."""
        if (offset := self.offsets.get((airport, minutes))) is None:
            return self.time(minutes)
        hours, rest = divmod(abs(offset), 60)
        return f"{self.time(minutes + offset).removesuffix('+00:00')}{'-' if offset < 0 else '+'}{hours:02}:{rest:02}"

    def labels(self) -> dict[Flight, str]:
        """A distinct name for each flight: its own, or with as much of its departure as it takes."""
        names = {flight: flight.name for flight in self.flights}
        for detail in ("{0.name}@{day}", "{0.name}@{day}@{0.origin}", "{0.name}@{day}@{0.origin}@{number}"):
            counts = Counter(names.values())
            for number, flight in enumerate(self.flights, 1):
                if counts[names[flight]] > 1:
                    day = re.sub(r" |[T,].*", "", self.time(flight.departure))
                    names[flight] = detail.format(flight, day=day, number=number)
        return names

    def to_frame(self) -> DataFrame:
        """A line for each flight, as `read_timetable` reads it."""
        import pandas as pd

        lines = [(*flight[:3], self.time(flight.departure), self.time(flight.arrival)) for flight in self.flights]
        return pd.DataFrame(lines, columns=["flight", "origin", "destination", "departure", "arrival"])

    def __repr__(self) -> str:
        first, airports = self.flights[0], {airport for flight in self.flights for airport in flight[1:3]}
        days = self.flights[-1].departure // DAY - first.departure // DAY + 1
        size = f"{len(self.flights):,} over {days} day{'s' * (days > 1)}, between {len(airports)} airports"
        leaves = f"{first.origin} {self.local_time(first.origin, first.departure)}"
        lands = f"{first.destination} {self.local_time(first.destination, first.arrival)}"
        shown = f"{first.name}: {leaves} to {lands}"
        lines = {"flights": size, "bases": listing(self.bases, 20), **self.understood, "first": shown}
        return "\n".join(labelled(lines.items()))
