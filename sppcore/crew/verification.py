"""`verify_crew_plan`: check a stored crew plan, ours or a planner's, against its timetable and the rules."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import partial
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

from sppcore.core.errors import InputError, labelled, listing, located
from sppcore.crew import times
from sppcore.crew.readers.columns import candidates
from sppcore.crew.readers.lines import without_remarks
from sppcore.crew.rules import Leg, Rules, plan_faults
from sppcore.crew.times import DAY
from sppcore.crew.timetable import Flight, Timetable
from sppcore.formats.files import cells, grids, headings, source, workbooks
from sppcore.formats.files.grids import Table
from sppcore.formats.plans.saving import from_text

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT, VERSION = "sppcore-crew-plan", 2  # 2 added the local times, and briefing and debriefing among the rules
_ROLES = {"pairing": None, "flights": None}
# For the roles that a timetable does not have, their headings in the order of preference.
_HEADINGS = {
    "pairing": "pairing crew rotation trip tour sequence pattern route id name",
    "deadhead": "deadhead deadheading isdeadhead dh dhd dhflag positioning ride ridden passenger pax",
    "base": "base homebase crewbase domicile",
    "open": "open",
    "cost": "cost pay",
}
_RIDDEN = r"deadhead(?:ing)?|dead head|dhd?|d/h|tdh|positioning|pos|ride|ridden|passenger|pax"
_FLOWN = r"flown|fly|flight|flying|op|operate|operated|operating|active|work|working"
_MARKED = re.compile(rf"\((.+)\)|(?:{_RIDDEN})[ _:-]*(.+)|(.+?)[ _-]*\(?(?:{_RIDDEN})\)?")  # a deadhead, in its name


@dataclass(frozen=True, repr=False, eq=False)
class Verified:
    """A crew plan as it was read, with all that is wrong with it.

    ``pairings`` has the legs of each by its name, in the order of their departure. ``faults`` has each broken rule,
    with its pairing. An open flight has a price, and is no fault.
    """

    timetable: Timetable
    rules: Rules
    pairings: dict[str, tuple[Leg, ...]]
    faults: list[str]

    @property
    def legal(self) -> bool:
        return not self.faults

    @property
    def open(self) -> list[Flight]:
        """The flights that nobody flies."""
        flown = {leg.flight for legs in self.pairings.values() for leg in legs if not leg.deadhead}
        return [flight for flight in self.timetable.flights if flight not in flown]

    @property
    def pay(self) -> float:
        return math.fsum(map(self.rules.pay, self.pairings.values()))

    @property
    def cost(self) -> float:
        """The pay, and the price of the open flights."""
        return self.pay + self.rules.open_flight * len(self.open)

    def to_dict(self) -> dict[str, Any]:
        """As ``--json`` prints it."""
        totals = {"valid": self.legal, "cost": self.cost, "pay": self.pay, "pairings": len(self.pairings)}
        left_open = [flight.name for flight in self.open]
        return totals | {"open": left_open, "faults": self.faults, "rules": asdict(self.rules)}

    def __repr__(self) -> str:
        labels, defaults = self.timetable.labels(), asdict(Rules())
        left_open = [labels[flight] for flight in self.open]
        parts = f" (pay {self.pay:.12g}, and {len(left_open):,} open at {self.rules.open_flight:.12g})"
        changed = [f"{name} = {value:.12g}" for name, value in asdict(self.rules).items() if value != defaults[name]]
        lines = [
            ("plan", "legal" if self.legal else "not legal"),
            ("cost", f"{self.cost:.12g}{parts * bool(left_open)}"),
            ("pairings", f"{len(self.pairings):,}"),
            ("rules", f"the defaults, but {', '.join(changed)}" if changed else "the defaults"),
        ]
        return "\n".join(labelled([*lines, ("open", listing(left_open)), *(("fault", each) for each in self.faults)]))


def verify_crew_plan(
    timetable: Timetable, plan: str | os.PathLike[str] | DataFrame, rules: Rules | None = None
) -> Verified:
    """Read a crew plan, price it, and name each rule that it breaks.

    Parameters
    ----------
    plan
        A file that `pair` saved, or any table with a line for each leg: its pairing, its flight, whether it is a
        deadhead, and as much of its date, airports and times as it takes to tell the flight.
    rules
        By default those that a plan was saved with as JSON or xlsx, and else ``Rules()``.
    """
    if not isinstance(timetable, Timetable):
        raise InputError(f"The timetable must be what sppcore.read_timetable gives, not {type(timetable).__name__}.")
    if rules is not None and not isinstance(rules, Rules):
        raise InputError(f"The rules must be a Rules, not {type(rules).__name__}. Rules.from_toml reads a file.")
    with located(plan if isinstance(plan, str | os.PathLike) else "The plan"):
        table, stated, saved_rules = _table(plan)
        table = without_remarks(table)
        columns = _columns(table)
        if stated is None and "open" in columns and "cost" in columns:  # our own table
            stated = sum(value for value in map(cells.as_value, columns["cost"]) if isinstance(value, float))
        found, bases, faults = _pairings(table, columns, Finder(timetable, table, columns))
    with located("The rules in the plan"):
        rules = rules or Rules(**saved_rules or {})

    pairings = {name: tuple(sorted(legs, key=lambda leg: leg.flight.departure)) for name, legs in found.items()}
    faults += plan_faults(pairings.values(), timetable.flights, timetable.bases, rules, list(pairings))
    for name, legs in pairings.items():
        if (origin := legs[0].flight.origin).casefold() != bases.get(name, origin).casefold():
            faults.append(f"Pairing {name}: its base is {bases[name]}, but it leaves {origin}.")

    verified = Verified(timetable, rules, pairings, faults)
    if stated is not None and verified.legal and not math.isclose(stated, verified.cost, rel_tol=1e-9):
        doubt = f"The plan states a cost of {stated:.12g}, but costs {verified.cost:.12g}"
        warnings.warn(f"{doubt} with this timetable and these rules.", stacklevel=2)
    return verified


def is_crew_plan(path: str) -> bool:
    """Whether a file is a crew plan in our JSON."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            return FORMAT.encode() in file.read(200)
    except OSError:
        return False


def _table(plan: str | os.PathLike[str] | DataFrame) -> tuple[Table, float | None, dict[str, Any] | None]:
    """A line for each leg; and the cost and the rules, where the file states them."""
    if not isinstance(plan, str | os.PathLike):
        return grids.found(grids.in_frame(plan, _ROLES)), None, None
    data = grids.content_of(plan)
    sheets = workbooks.sheets(data, grids.MOST_LINES) if source.is_workbook(data) else {}
    if list(sheets)[:2] == ["legs", "summary"]:
        rules = {str(row[0]): row[1] for row in sheets["summary"].rows if row[1:] and isinstance(row[1], int | float)}
        return grids.in_content(data, _ROLES, sheet="legs"), None, rules
    content = source.as_json(data) if grids.is_json(data) else None
    if isinstance(content, dict) and isinstance(content.get("pairings"), list):
        return _from_json(content)
    return grids.in_content(data, _ROLES), None, None


def _from_json(content: dict[str, Any]) -> tuple[Table, float | None, dict[str, Any] | None]:
    if content.get("format") == FORMAT and (version := content.get("version")) not in range(1, VERSION + 1):
        raise InputError(f"The plan is in version {version!r} of the format; this sppcore reads 1 to {VERSION}.")
    lines = []
    for number, pairing in enumerate(content["pairings"], 1):
        if not isinstance(pairing, dict) or not isinstance(pairing.get("legs"), list):
            raise InputError(f'Pairing {number} is no object with a list under "legs".')
        own = {"pairing": pairing.get("pairing", f"P{number}"), "base": pairing.get("base")}
        lines += [own | (leg if isinstance(leg, dict) else {"flight": leg}) for leg in pairing["legs"]]
    cost, rules = content.get("cost"), content.get("rules")
    table = grids.in_json(lines, _ROLES, grids.MOST_LINES) if lines else Table(["pairing", "flight"], [], [])
    is_number = isinstance(cost, int | float) and abs(cost) < 1e300
    return table, cost if is_number else None, rules if isinstance(rules, dict) else None


def _columns(table: Table) -> dict[str, list[str]]:
    """The cells for each role."""
    places, stems = {}, [headings.stem(heading) for heading in table.headings]
    for role, words in _HEADINGS.items():
        if word := next((word for word in words.split() if word in stems), None):
            places[role] = stems.index(word)
    found, wanted = candidates(table, taken=set(places.values())), "flight origin destination date departure arrival"
    places |= {role: found[role][0] for role in wanted.split() if role in found}
    for place in () if "deadhead" in places else range(len(stems)):  # such as "role", over flown and deadhead
        if place not in places.values() and any(re.fullmatch(_RIDDEN, cell.casefold()) for cell in table.column(place)):
            places["deadhead"] = place
    if "pairing" not in places or not ("flight" in places or {"origin", "departure"} <= places.keys()):
        expected = "a line for each leg, under headings such as pairing,flight,date,deadhead"
        raise InputError(f"Expected {expected}, but found {listing(table.headings, 20)}.")
    return {role: [from_text(cell) for cell in table.column(place)] for role, place in places.items()}


def _pairings(table: Table, columns: dict[str, list[str]], finder: Finder) -> tuple[dict, dict[str, str], list[str]]:
    """Each pairing's legs, and its base if that is stated; and a fault for each leg that the timetable lacks.

    A blank pairing is an open flight where the others stand on each of their lines, and else the one above it.
    """
    found, bases, faults = defaultdict(list), dict[str, str](), []
    pairing, repeats = "", any(one == other != "" for one, other in pairwise(columns["pairing"]))
    for index in range(len(table.lines)):
        row = defaultdict(str, {role: column[index] for role, column in columns.items()})
        if not row["flight"] and not row["origin"] and (not row["pairing"] or headings.is_total(row["pairing"])):
            continue
        with located(table.at(index)):
            is_open = cells.as_value(row["open"]) != 0 or row["pairing"].casefold() == "open"
            is_open |= repeats and not row["pairing"]
            pairing = row["pairing"] or pairing  # as merged cells look: a name stands on its first line only
            if not pairing and not is_open:
                raise InputError("The leg has no pairing.")
            name, marked = finder.name_in(row["flight"])
            written = " ".join(filter(None, (row[role] for role in ("flight", "origin", "date", "departure"))))
            flight = finder.find(name, index) if written else None
            deadhead = marked or _is_deadhead(row["deadhead"])
        if is_open:
            continue
        if flight is None:
            fault = f"{written or 'a blank'} is no flight of the timetable ({table.at(index)})"
            faults.append(f"Pairing {pairing}: {fault}.")
        else:
            found[pairing].append(Leg(flight, deadhead))
        if row["base"]:
            bases.setdefault(pairing, row["base"])
    return found, bases, faults


def _is_deadhead(cell: str) -> bool:
    if re.fullmatch(_RIDDEN, cell.casefold()) or re.fullmatch(_FLOWN, cell.casefold()):
        return not re.fullmatch(_FLOWN, cell.casefold())
    if (mark := cells.marks([cell])[0]) is None:
        raise InputError(f"Expected yes or no for a deadhead, but found {cell[:80]!r}.")
    return mark


class Finder:
    """Finds the flight that a line means, by all that the line gives: name, airports, date and times.

    A time without an offset may be local or on the timetable's clock. The reading that fits more lines holds for all.
    """

    def __init__(self, timetable: Timetable, table: Table, columns: dict[str, list[str]]) -> None:
        self.timetable, self.columns = timetable, defaultdict(lambda: [""] * len(table.lines), columns)
        self.by_name: dict[str, list[Flight]] = defaultdict(list)
        self.by_day: dict[tuple[str, int], list[Flight]] = defaultdict(list)
        for flight, label in timetable.labels().items():
            for key in {_key(flight.name), _key(label), "@" + flight.origin.casefold()}:
                self.by_name[key].append(flight)
                self.by_day[key, flight.departure // DAY].append(flight)
        with_points = times.has_points([*self.columns["departure"], *self.columns["arrival"]])
        self._written = partial(times.time_in, meaning="hhmm", with_points=with_points)
        dates = []
        for index in range(len(table.lines)):
            with located(place := table.at(index)):
                dates += [(self._written(self.columns[role][index]).date, place) for role in ("departure", "arrival")]
                dates.append((times.date_in(self.columns["date"][index]), place))
        orders = {times.order_shown(text) for text, _ in dates}
        day_firsts = (True, False) if orders - {None} == {"either"} else (times.day_is_first(dates),)
        readings = list(product((True, False) if timetable.offsets else (False,), day_firsts))
        self.reading = max(readings, key=self._lines_that_fit) if len(readings) > 1 else readings[0]

    def name_in(self, cell: str) -> tuple[str, bool]:
        """A flight's name, and whether it is marked as a deadhead, as in "(SK1)" or "DH SK1"."""
        marked = _MARKED.fullmatch(cell[:200].casefold()) if _key(cell) not in self.by_name else None
        return (marked[marked.lastindex or 0], True) if marked else (cell, False)

    def find(self, name: str, index: int) -> Flight | None:
        found = self._fitting(name, index, self.reading)
        if len(found) > 1:
            shown = [f"{each.origin} {self.timetable.local_time(each.origin, each.departure)}" for each in found[:4]]
            doubt = f"{name or 'This'} may be any of {len(found)} flights, such as those from {listing(shown)}."
            raise InputError(f"{doubt} Add a column for the date, the origin or the departure.")
        return found[0] if found else None

    def _lines_that_fit(self, reading: tuple[bool, bool | None]) -> int:
        count = 0
        for index, cell in enumerate(self.columns["flight"]):
            with suppress(InputError):  # `find` reports it, with its line
                count += bool(self._fitting(self.name_in(cell)[0], index, reading))
        return count

    def _fitting(self, name: str, index: int, reading: tuple[bool, bool | None]) -> list[Flight]:
        local, day_first = reading
        origin, destination = (self.columns[role][index].casefold() for role in ("origin", "destination"))
        leaves, lands = (self._written(self.columns[role][index]) for role in ("departure", "arrival"))
        day = self._day(leaves.date or times.date_in(self.columns["date"][index]), day_first)
        key = _key(name) if name else "@" + origin
        near = (each for step in range(-1, 3) for each in self.by_day.get((key, (day or 0) + step), ()))
        return [
            flight
            for flight in (self.by_name.get(key, ()) if day is None else near)
            if origin in ("", flight.origin.casefold())
            and destination in ("", flight.destination.casefold())
            and self._is_at(flight.origin, flight.departure, leaves, day, local)
            and self._is_at(flight.destination, flight.arrival, lands, None, local)
        ]

    def _day(self, text: str, day_first: bool | None) -> int | None:
        """A date as the days since the timetable's start."""
        if not text:
            return None
        start = (self.timetable.start or datetime.min).toordinal()
        day, of_calendar = times.day_number(text, day_first, near=max(start, 400))
        if of_calendar and self.timetable.start is None:
            raise InputError(f"The plan has dates, but the timetable has none. Give them with {times.PERIOD}.")
        return day - start if of_calendar else day - 1

    def _is_at(self, airport: str, moment: int, time: times.Written, day: int | None, local: bool) -> bool:
        if time.offset is not None and (self.timetable.offsets or getattr(self.timetable.start, "tzinfo", None)):
            moment += time.offset
        elif local:
            moment += self.timetable.offsets.get((airport, moment), 0)
        if time.minutes is None:
            return day is None or moment // DAY == day
        stated = round(time.minutes) + DAY * (time.later or 0)
        return (moment - stated) % DAY == 0 if day is None else moment == DAY * day + stated


def _key(name: str) -> str:
    """A name without its letter case and spaces, and without the zeros that a spreadsheet drops or adds."""
    return re.sub(r"(?<![\d.:@-])0+(?=\d)|\.0$", "", "".join(cells.printable(name).casefold().split()))
