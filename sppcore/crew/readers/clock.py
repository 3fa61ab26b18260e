"""Put dated flights on one clock: decide whether their times are local, convert them, and check what comes out."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo

from sppcore.core.errors import InputError, listing, located, option
from sppcore.crew.readers.columns import is_block_time, named
from sppcore.crew.readers.dates import Dated
from sppcore.crew.readers.lines import LOCAL_TIME, UTC_TIME, End
from sppcore.crew.readers.zones import Zones, offset_at_utc, offsets_at
from sppcore.crew.times import DAY, PERIOD

# The longest flight whose day of arrival is left to us. On one clock, a longer one is more likely a slip.
LONGEST_OVERNIGHT, LONGEST_ACROSS_ZONES = 12 * 60, 20 * 60
LONGEST_FLIGHT = 2 * DAY
DURATION_SLACK = 30  # minutes. A duration that is this far from the times is no matter of rounding or taxiing
SOME_MONDAY = date(2025, 1, 6).toordinal()  # stands for every day where a zone is asked about a timetable without dates

AS_LOCAL, AS_ONE_CLOCK = option("zones", "local"), option("zones", "one-clock")
WITH_A_TABLE = "a table of airports and zones, as zones= (--zones TABLE)"


# A flight's departure and arrival in minutes, and each one's offset from UTC where that is known.
Span = tuple[int, int, tuple[int | None, int | None]]


class Clock:
    """How a timetable's times are read: whether it ``converts`` them to UTC, and ``how``, in words with the reason."""

    def __init__(self, flights: Sequence[Dated], zones: Zones, of_calendar: bool) -> None:
        self.flights, self.zones, self.of_calendar = flights, zones, of_calendar
        self.ends = [end for flight in flights for end in (flight.line.departure, flight.line.arrival)]
        stated = defaultdict(set)
        for end in self.ends:
            if end.zone is not None and end.clock == LOCAL_TIME:
                stated[end.airport].add(end.zone)
        self.learnt = {name: zone for name, (zone, *others) in stated.items() if not others}
        self.doubt: str | None = None
        self.converts, self.how = self._decide()

    def spans(self) -> list[Span]:
        if self.converts:
            self._check_zones()
        spans = []
        for flight in self.flights:
            with located(flight.line.place):
                spans.append(self._span(flight))
        if self.doubt:
            warnings.warn(self.doubt, stacklevel=4)
        self._check_durations(spans)
        return spans

    def _decide(self) -> tuple[bool, str]:
        has_zones = any(end.zone for end in self.ends)
        clocks = {end.clock for end in self.ends if end.minutes is not None}
        if self.zones.one_clock and not has_zones:
            return False, "taken as on one clock"
        if clocks == {UTC_TIME}:
            return has_zones or self.zones.local, "in UTC, as the file says"
        if has_zones or self.zones.local:
            self._check_that_all_are_zoned()
            return True, "local, converted to UTC"
        contrast = self._contrast()
        if LOCAL_TIME in clocks:
            unknown = self._unknown(self.ends)
            if len(unknown) == len({end.airport for end in self.ends}) and UTC_TIME not in clocks:
                doubt = f"The times are local, but the zones of {listing(unknown, 5)} are not known"
                self.doubt = f"{doubt}, so all were taken as on one clock. Give {WITH_A_TABLE}, or say {AS_ONE_CLOCK}."
            elif contrast or unknown or UTC_TIME in clocks:
                return True, "local, as the file says; converted to UTC"
        elif contrast:
            as_local, as_they_stand, timed = self._durations_that_fit()
            if as_local > max(as_they_stand, timed / 2):
                return True, "local, as the durations show; converted to UTC"
            if as_they_stand > max(as_local, timed / 2):
                return False, "on one clock, as the durations show"
            advice = f"If they are local, say {AS_LOCAL}; if not, {AS_ONE_CLOCK}."
            self.doubt = f"The times were taken as on one clock, but {contrast}. {advice}"
        return False, "taken as on one clock"

    def _zone(self, end: End) -> tzinfo | None:
        if end.clock == UTC_TIME:  # its zone only serves to show a local time
            return end.zone
        learnt = self.learnt.get(end.airport)
        if end.zone or (learnt and not _is_fixed(learnt)):
            return end.zone or learnt
        return self.zones.of(end.airport) or learnt  # another flight's offset is the last resort: it may be summer's

    def _dated(self, minute: int) -> int:
        """The minute of the calendar at which to ask a zone for its offset."""
        return minute if self.of_calendar else DAY * SOME_MONDAY

    def _unknown(self, ends: list[End]) -> list[str]:
        return list(dict.fromkeys(end.airport for end in ends if end.clock != UTC_TIME and not self._zone(end)))

    def _offsets(self, flight: Dated) -> list[int | None]:
        """Roughly, the offset at each end, if its time were local."""
        departure, arrival = flight.line.departure, flight.line.arrival
        leaves = DAY * flight.day + (departure.minutes or 0)
        lands = leaves + ((arrival.minutes or 0) - (departure.minutes or 0) + DAY // 4) % DAY - DAY // 4
        ends = (self._zone(departure), leaves), (self._zone(arrival), lands)
        return [offsets_at(zone, self._dated(wall))[0] if zone else None for zone, wall in ends]

    def _contrast(self) -> str | None:
        """In words, why the local times of the known airports would not be on one clock."""
        seen: dict[int, str] = {}
        for flight in self.flights:
            ends = flight.line.departure, flight.line.arrival
            here, there = offsets = self._offsets(flight)
            if here != there and None not in offsets and self._zone(ends[0]) != self._zone(ends[1]):
                return f"{ends[0].airport} and {ends[1].airport} lie in different time zones"
            seen |= {offset: end.airport for end, offset in zip(ends, offsets, strict=True) if offset is not None}
        if len(seen) < 2:
            return None
        one, other, *_ = seen.values()
        moment = self._dated(DAY * self.flights[0].day)
        if len({offset_at_utc(zone, moment) for name in (one, other) if (zone := self.zones.of(name))}) > 1:
            return f"{one} and {other} lie in different time zones"
        return f"the clocks at {other} change for daylight saving time within these dates"

    def _durations_that_fit(self) -> tuple[int, int, int]:
        """How many durations fit the times as local ones, and as they stand; and how many could be tried."""
        as_local = as_they_stand = timed = 0
        for flight in self.flights:
            line, (here, there) = flight.line, self._offsets(flight)
            if line.duration and line.arrival.minutes is not None and here is not None and there is not None:
                excess = line.arrival.minutes - (line.departure.minutes or 0) - line.duration.minutes
                as_local += _is_near_whole_days(excess - there + here)
                as_they_stand += _is_near_whole_days(excess)
                timed += 1
        return as_local, as_they_stand, timed

    def _check_that_all_are_zoned(self) -> None:
        places: dict[bool, str] = {}  # of the first time that says which clock it is on, and the first that does not
        for line in (flight.line for flight in self.flights if not self.zones.local):
            for end in (end for end in (line.departure, line.arrival) if end.minutes is not None):
                places.setdefault(end.clock is None, line.place)
        if len(places) > 1:
            first, second = places.values()
            advice = f"If the others are local, say {AS_LOCAL}."
            raise InputError(f"{second}: Only some times have an offset from UTC; compare {first}. {advice}")

    def _check_zones(self) -> None:
        local = [end for end in self.ends if end.clock != UTC_TIME and end.minutes is not None]
        if unknown := self._unknown(local):
            advice = f"Give {WITH_A_TABLE}. If all times are on one clock, say {AS_ONE_CLOCK}."
            raise InputError(f"The times are local, but the zone of {listing(unknown, 5)} is not known. {advice}")
        others = {end.airport for end in local if not end.zone and end.airport.casefold() not in self.zones.table}
        if self.zones.table and others:
            found = listing([f"{airport} ({self.zones.of(airport)})" for airport in sorted(others)], 5)
            warnings.warn(f"The table of zones lacks some airports, which were looked up: {found}.", stacklevel=5)
        if not self.of_calendar:
            zones = [zone for zone in {self._zone(end) for end in self.ends} if zone]
            zones += [UTC] * any(end.clock == UTC_TIME for end in self.ends)
            weeks = (DAY * (SOME_MONDAY + 7 * week) for week in range(52))
            gaps = {tuple(offset_at_utc(zone, at) - offset_at_utc(zones[0], at) for zone in zones) for at in weeks}
            if len(gaps) > 1:
                raise InputError(f"Summer time makes these local times depend on the date. Give it with {PERIOD}.")

    def _span(self, flight: Dated) -> Span:
        line = flight.line
        wall = DAY * (flight.day + (line.departure.later or 0)) + (line.departure.minutes or 0)
        departures = self._moments(line.departure, wall)
        if line.arrival.minutes is None and line.duration:
            pairs = [(moment, moment + line.duration.minutes) for moment in departures]
        else:
            arrivals = self._arrivals(flight, departures[0])
            pairs = [(leaves, lands) for leaves in departures for lands in arrivals if lands > leaves]
        if len(pairs) > 1 and line.duration:
            pairs = [pair for pair in pairs if abs(pair[1] - pair[0] - line.duration.minutes) < DURATION_SLACK] or pairs
        if len(pairs) > 1:
            airport = (line.departure if pairs[0][0] != pairs[-1][0] else line.arrival).airport
            why = f"as the clocks go back from daylight saving time around {date.fromordinal(flight.day)}"
            advice = "Write it with its offset, like 01:30-04:00."
            raise InputError(f"Its time at {airport} is ambiguous: it comes twice, {why}. {advice}")
        if not pairs:
            raise self._not_after(flight)
        [(leaves, lands)] = pairs
        if lands - leaves > LONGEST_FLIGHT:
            when = f", on {line.arrival.date}" * bool(line.arrival.date)
            advice = "name them as first_date and last_date in columns= (--column)"
            fault = f"It arrives {(lands - leaves) // DAY:,} days after it departs{when}."
            raise InputError(f"{fault} If the two dates begin and end a season, {advice}.")
        return leaves, lands, (self._shown(line.departure, leaves), self._shown(line.arrival, lands))

    def _moments(self, end: End, wall: int, strict: bool = True) -> list[int]:
        """The moments at which an end's clock shows this time. There are two where the clocks go back."""
        zone = self._zone(end) if self.converts and end.clock != UTC_TIME else None
        if zone is None:
            return [wall]
        before, after = offsets_at(zone, self._dated(wall))
        if before < after and strict:
            shown = f"{datetime.min + timedelta(minutes=wall - DAY):%Y-%m-%d %H:%M}"
            raise InputError(f"{shown} does not exist at {end.airport}: the clocks skip it for daylight saving time.")
        return sorted({wall - before, wall - after})

    def _arrivals(self, flight: Dated, departure: int) -> list[int]:
        """An arrival whose day is not stated is the first moment after the departure that fits."""
        line, end = flight.line, flight.line.arrival
        minutes, day = end.minutes or 0, flight.day + (end.later or 0)
        if flight.arrival_day is not None:
            if end.later and flight.arrival_day not in (flight.day, day):
                raise InputError(f"The arrival's date, {end.date}, and its {end.later:+} disagree.")
            day = day if end.later else flight.arrival_day
            if abs(day - flight.day) > 3:  # far from any flight, and perhaps beyond what a zone can tell
                return [DAY * day + minutes]
        if flight.arrival_day is not None or end.later is not None or minutes >= DAY:
            return self._moments(end, DAY * day + minutes)
        wall = DAY * (departure // DAY - 1) + minutes
        while self._moments(end, wall, strict=False)[-1] <= departure:
            wall += DAY
        arrivals = self._moments(end, wall)
        length, same_day = arrivals[0] - departure, wall // DAY == flight.day
        one_zone = end.clock != UTC_TIME and (not self.converts or self._zone(end) == self._zone(line.departure))
        if length <= (LONGEST_OVERNIGHT if one_zone else LONGEST_ACROSS_ZONES) or (same_day and one_zone):
            return arrivals
        return arrivals if line.duration and abs(length - line.duration.minutes) < DURATION_SLACK else []

    def _not_after(self, flight: Dated) -> InputError:
        line, fault = flight.line, "The arrival is not after the departure"
        here, there = (None, None) if self.converts or line.arrival.clock == UTC_TIME else self._offsets(flight)
        if here != there and None not in (here, there):
            airports = f"{line.departure.airport} and {line.arrival.airport}"
            return InputError(f"{fault}, but {airports} lie in different time zones. For local times, say {AS_LOCAL}.")
        if line.duration:
            return InputError(f"{fault}, and so does not fit the duration. {self._about_durations(flight)}")
        unsure = f" If the times are local, give {WITH_A_TABLE}." * (not self.converts and None in (here, there))
        fault += ", once both are in UTC" * self.converts
        return InputError(f"{fault}.{unsure} If it is on a later day, give its date or write it like 06:30+1.")

    def _shown(self, end: End, moment: int) -> int | None:
        """The offset of the airport's local time. A time's own offset may be that of a head office."""
        zone = self._zone(end) if self.converts else None
        if self.zones.local and (zone is None or _is_fixed(zone)):
            zone = self.zones.of(end.airport) or zone
        return offset_at_utc(zone, self._dated(moment)) if zone else None

    def _check_durations(self, spans: list[Span]) -> None:
        lengths = zip(self.flights, (lands - leaves for leaves, lands, _ in spans), strict=True)
        timed = [(flight, flight.line.duration, length) for flight, length in lengths if flight.line.duration]
        excesses = [abs(length - duration.minutes) for _, duration, length in timed]
        if (excess := max(excesses, default=0)) <= 1:
            return
        flight, duration, length = timed[excesses.index(excess)]
        fault = f"{flight.line.place}: The duration under {duration.heading!r} is {duration.minutes} minutes, but the "
        fault += f"times ({self.how}) are {length} apart. Such flights: {sum(each > 1 for each in excesses):,}."
        if excess >= DURATION_SLACK and is_block_time(duration.heading):
            raise InputError(f"{fault} {self._about_durations(flight)}")
        unsure = f" If they are local, give {WITH_A_TABLE}." * (not self.converts and None in self._offsets(flight))
        warnings.warn(f"{fault} The times were used.{unsure}", stacklevel=5)

    def _about_durations(self, flight: Dated) -> str:
        """What to do where a duration and the times disagree. To leave either out would hide that times are local."""
        here, there = self._offsets(flight)
        if not self.converts and not self.zones.one_clock and flight.line.arrival.clock != UTC_TIME:
            if None in (here, there):
                return f"If the times are local, give {WITH_A_TABLE}. If not, say {AS_ONE_CLOCK}."
            if here != there:
                return f"If the times are local, say {AS_LOCAL}; if not, {AS_ONE_CLOCK}."
        return f"To use the durations, say {named('arrival', '')}; to use the times, {named('duration', '')}."


def _is_fixed(zone: tzinfo) -> bool:
    return zone.utcoffset(None) is not None


def _is_near_whole_days(minutes: int) -> bool:
    return min(minutes % DAY, -minutes % DAY) < DURATION_SLACK
