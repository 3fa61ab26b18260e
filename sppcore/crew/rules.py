"""The work rules and the pay, in plain code. It checks every plan, and shares nothing with the pricing."""

from __future__ import annotations

import os
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from difflib import get_close_matches
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

from sppcore.core.errors import InputError, listing, located, suggestion
from sppcore.crew.timetable import Flight
from sppcore.formats.files import source

LARGEST, LARGEST_RATE = 10**7, 100  # a plan's total then still keeps its cents
COUNTS = ("most_legs", "most_duties")  # the other whole numbers are minutes
MAY_BE_ZERO = ("least_connection", "briefing", "debriefing")  # of the whole numbers
# A value up to this was probably meant as hours.
LIKELY_HOURS = {"least_connection": 2, "least_rest": 36, "longest_duty": 24, "most_flying": 24}
LIKELY_HOURS |= {"longest_pairing": 168, "guarantee": 12, "briefing": 2, "debriefing": 2}


class Leg(NamedTuple):
    """A flight in a pairing. On a deadhead the crew rides as passengers."""

    flight: Flight
    deadhead: bool = False


Legs = Sequence[Leg]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What a crew may do, and what it is paid. Times are whole minutes, and a minute of flying pays 1."""

    least_connection: int = 30
    least_rest: int = 570  # so long from debriefing to the next briefing is a rest, and ends a duty
    longest_duty: int = 720  # from the start of its briefing to the end of its debriefing
    most_flying: int = 480  # in a duty, without deadheads
    most_legs: int = 5  # in a duty, without deadheads
    most_duties: int = 4
    longest_pairing: int = 5760  # the time away, likewise
    guarantee: float = 240  # the least pay for a duty
    deadhead_pay: float = 0.5  # for each minute ridden
    duty_rig: float = 0  # the least pay for each minute on duty
    away_rig: float = 0.25  # the least pay for each minute away
    hotel: float = 0  # for each rest
    open_flight: float = 10_000  # the price of a flight that nobody flies
    briefing: int = 0  # a duty begins so long before its first departure
    debriefing: int = 0  # and ends so long after its last arrival

    def __new__(cls, **given: Any) -> Rules:
        names = [field.name for field in fields(cls)]
        for name in given:
            if name not in names:
                raise InputError(f"A rule must be one of {listing(names, 20)}, not {name!r}.{_hint(name, names)}")
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value, whole = field.name, getattr(self, field.name), field.type == "int"
            least = 1 if whole and name not in MAY_BE_ZERO else 0
            most = LARGEST_RATE if name.endswith(("_pay", "_rig")) else LARGEST
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not is_number or not least <= value <= most or (whole and value % 1):
                kind = "number" if not whole else "whole number" if name in COUNTS else "whole number of minutes"
                raise InputError(f"{name} must be a {kind} from {least} to {most:,}, not {value!r}.")
            object.__setattr__(self, name, float(value) if value % 1 else int(value))
        in_hours = {name: value for name, most in LIKELY_HOURS.items() if 0 < (value := getattr(self, name)) <= most}
        if self.least_rest < self.least_connection and "least_rest" not in in_hours:
            fault = f"least_rest ({self.least_rest}) is below least_connection ({self.least_connection})."
            raise InputError(f"{fault} Both are minutes.")
        for name, value in in_hours.items():
            doubt = f"Rules are in minutes, and {name} = {value} looks like hours."
            warnings.warn(f"{doubt} If so, write {name} = {60 * value:g}.", stacklevel=3)

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> Rules:
        """Read lines such as ``longest_duty = 660``, which may stand under ``[rules]``."""
        with located(path):
            given = source.load_toml(path, example="longest_duty = 660")
            return cls(**(given["rules"] if [*given] == ["rules"] and isinstance(given["rules"], dict) else given))

    def is_rest(self, before: Flight, after: Flight) -> bool:
        """Whether the wait between two flights is a rest. Any other wait is a connection."""
        return after.departure - before.arrival - self.debriefing - self.briefing >= self.least_rest

    def span(self, legs: Legs) -> int:
        """The length of a duty, or a pairing's time away, with the first briefing and the last debriefing."""
        return self.briefing + length(legs) + self.debriefing

    def duties(self, legs: Legs) -> list[list[Leg]]:
        """A pairing, split at its rests."""
        duties = [[legs[0]]]
        for before, leg in pairwise(legs):
            if self.is_rest(before.flight, leg.flight):
                duties.append([])
            duties[-1].append(leg)
        return duties

    def pay(self, legs: Legs) -> float:
        """What a pairing costs."""
        duties, total = self.duties(legs), 0.0
        for duty in duties:
            worked = minutes(duty, deadhead=False) + self.deadhead_pay * minutes(duty, deadhead=True)
            total += max(self.guarantee, worked, self.duty_rig * self.span(duty))
        return max(total, self.away_rig * self.span(legs)) + self.hotel * (len(duties) - 1)

    def faults(self, legs: Legs) -> Iterator[str]:
        """Each rule that these legs break, as the beginning of a pairing from where they start.

        Where a field sets the rule, the message begins with its name and a colon.
        """
        for (before, _), (after, _) in pairwise(legs):
            wait = after.departure - before.arrival
            if after.origin != before.destination:
                yield f"{after.name} leaves from {after.origin}, but {before.name} lands at {before.destination}"
            if wait < self.least_connection:
                when = f"{wait} minutes after" if wait >= 0 else f"{-wait} minutes before"
                least = self.least_connection
                yield f"least_connection: {after.name} leaves {when} {before.name} lands, and the least wait is {least}"
            if self.is_rest(before, after) and before.destination == legs[0].flight.origin:
                yield f"the crew rests at its own base, {before.destination}, between {before.name} and {after.name}"
        duties = self.duties(legs)
        for number, duty in enumerate(duties, 1):
            if (amount := self.span(duty)) > self.longest_duty:
                yield self._excess("longest_duty", f"{_named(number, duty)} lasts {amount} minutes")
            if (amount := minutes(duty, deadhead=False)) > self.most_flying:
                yield self._excess("most_flying", f"{_named(number, duty)} flies {amount} minutes")
            if (amount := sum(not leg.deadhead for leg in duty)) > self.most_legs:
                yield self._excess("most_legs", f"{_named(number, duty)} flies {amount} legs")
        if len(duties) > self.most_duties:
            yield self._excess("most_duties", f"it has {len(duties)} duties")
        if self.span(legs) > self.longest_pairing:
            yield self._excess("longest_pairing", f"it is away for {self.span(legs)} minutes")

    def _excess(self, rule: str, fact: str) -> str:
        return f"{rule}: {fact}, and the limit is {getattr(self, rule)}"


def length(legs: Legs) -> int:
    """From the first departure to the last arrival."""
    return legs[-1].flight.arrival - legs[0].flight.departure


def minutes(legs: Legs, deadhead: bool) -> int:
    return sum(leg.flight.arrival - leg.flight.departure for leg in legs if leg.deadhead == deadhead)


def plan_faults(
    plan: Iterable[Legs], flights: Collection[Flight], bases: Collection[str], rules: Rules, names: Sequence[str] = ()
) -> Iterator[str]:
    """All that is wrong with a plan. A flight that nobody flies is open, which has a price and is no fault.

    The messages call the pairings by their ``names``, or else number them from 1.
    """
    known, crews = set(flights), defaultdict(list)
    for place, legs in enumerate(plan):
        name = names[place] if names else str(place + 1)
        faults = _pairing_faults(legs, known, bases, rules) if legs else ["it has no legs"]
        yield from (f"Pairing {name}: {fault}." for fault in faults)
        for flight in (leg.flight for leg in legs if not leg.deadhead):
            crews[flight].append(name)
    for flight, flown_by in crews.items():
        if len(flown_by) > 1:
            yield f"{flight.name} is flown by {len(flown_by)} crews: pairings {listing(flown_by)}."


def _pairing_faults(legs: Legs, known: set[Flight], bases: Collection[str], rules: Rules) -> Iterator[str]:
    yield from rules.faults(legs)
    yield from (f"{leg.flight.name} is no flight of the timetable" for leg in legs if leg.flight not in known)
    start, end = legs[0].flight.origin, legs[-1].flight.destination
    if start not in bases:
        yield f"it does not leave a base, but {start}"
    if end != start:
        yield f"it leaves {start} and does not end there, but at {end}"


def _named(number: int, duty: Legs) -> str:
    ends = f"{duty[0].flight.name} to {duty[-1].flight.name}" if len(duty) > 1 else duty[0].flight.name
    return f"duty {number} ({ends})"


def _hint(unknown: str, names: list[str]) -> str:
    """The nearest name, but never a lower limit for an upper one, or the other way round."""
    words = unknown.lower().split("_")
    upper = "upper", {"max", "maximum", "most", "longest"}, ("most_", "longest_")
    lower = "lower", {"min", "minimum", "least", "shortest"}, ("least_",)
    for side, synonyms, prefixes in (upper, lower):
        if synonyms.intersection(words):
            subject = "_".join(word for word in words if word not in synonyms)
            limits = {name.partition("_")[2]: name for name in names if name.startswith(prefixes)}
            close = get_close_matches(unknown, limits.values(), n=1, cutoff=0.85)  # a slip of the pen
            close += [limits[alike] for alike in get_close_matches(subject, limits, n=1)]
            return f" Did you mean {close[0]!r}?" if close else f" There is no such {side} limit."
    return suggestion(unknown, names)
