"""What `pair` returns: a crew plan, and how it prints and is saved."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections import Counter
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from sppcore.core.errors import labelled, listing
from sppcore.core.problem import Problem
from sppcore.crew.rules import Leg, Rules
from sppcore.crew.search import network
from sppcore.crew.search.generation import Moment
from sppcore.crew.timetable import Flight, Timetable
from sppcore.crew.verification import FORMAT, VERSION
from sppcore.formats.files import source, workbooks
from sppcore.formats.plans import saving

if TYPE_CHECKING:
    from pandas import DataFrame

HEADINGS = "pairing base duty flight origin destination departure arrival deadhead cost open"
LOCAL_HEADINGS = ("departure_local", "arrival_local")  # these follow, where the timetable knows local times


class Pairing(NamedTuple):
    base: str
    cost: float
    legs: tuple[Leg, ...]


@dataclass(frozen=True, repr=False, eq=False)
class Crew:
    """The outcome of `pair`. There is always a plan, since a flight may stay open.

    The ``pairings`` are in the order of their first departure, and ``reasons`` says why each open flight is open.
    The ``cost`` is their pay and the price of the open flights. No plan of legal pairings costs less than the
    ``bound``, whether or not they were built. ``history`` has cost and bound, each time that one of them improved.
    """

    timetable: Timetable
    rules: Rules
    pairings: list[Pairing]
    reasons: dict[Flight, str]
    cost: float
    bound: float
    stop_reason: str
    seconds: float
    iterations: int
    history: list[Moment]
    _built: network.Pairings = field(kw_only=True)  # the plan's pairings, and then the others

    @property
    def status(self) -> str:
        """``"optimal"`` (proved) or ``"feasible"``."""
        return "optimal" if self.bound >= self.cost else "feasible"

    @property
    def gap(self) -> float:
        """The distance between cost and bound, as a share of the cost."""
        return (self.cost - self.bound) / (self.cost or 1)

    @property
    def pay(self) -> float:
        """The cost without the open flights."""
        return self.cost - self.rules.open_flight * len(self.reasons)

    @property
    def open(self) -> list[str]:
        """The names of the flights that nobody flies."""
        return [flight.name for flight in self.reasons]

    @cached_property
    def problem(self) -> Problem:
        """The pairings that were built and kept, with the plan's first; then a column "open ..." for each flight."""
        rows = list(self.timetable.labels().values())
        names = [*(f"P{number}" for number in range(1, self._built.shape[0] + 1)), *(f"open {row}" for row in rows)]
        return network.problem(network.network(self.timetable, self.rules), self._built, rows, names)

    @property
    def columns(self) -> list[int]:
        """The plan, as columns of `problem`."""
        rows = (row for row, flight in enumerate(self.timetable.flights) if flight in self.reasons)
        return [*range(len(self.pairings)), *(self._built.shape[0] + row for row in rows)]

    def to_dict(self) -> dict[str, Any]:
        """As ``--json`` prints it, and `save` writes it."""
        plain = ("status", "cost", "pay", "bound", "gap", "open", "stop_reason", "seconds", "iterations")
        content = {"format": FORMAT, "version": VERSION, **{name: getattr(self, name) for name in plain}}
        content |= {"bases": list(self.timetable.bases), "rules": asdict(self.rules)}
        content["open_flights"] = [self._flight(flight) | {"reason": why} for flight, why in self.reasons.items()]
        content["pairings"] = []
        for number, (base, cost, legs) in enumerate(self.pairings, 1):
            numbered = ((duty, leg) for duty, part in enumerate(self.rules.duties(legs), 1) for leg in part)
            lines = [{"duty": duty, **self._flight(leg.flight), "deadhead": leg.deadhead} for duty, leg in numbered]
            content["pairings"].append({"pairing": f"P{number}", "base": base, "cost": cost, "legs": lines})
        return content

    def to_frame(self) -> DataFrame:
        """A line for each leg, and then for each open flight. A pairing's cost stands on its first line only."""
        import pandas as pd

        return pd.DataFrame(self._table(), columns=self._headings()).astype({"duty": "Int64", "deadhead": "boolean"})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save as CSV, xlsx or JSON, by the extension. The file is replaced in one step."""
        saving.check_target(path, saving.SUFFIXES)
        suffix, text = Path(path).suffix.lower(), io.StringIO()
        if suffix == ".json":
            data = (json.dumps(self.to_dict(), indent=1, ensure_ascii=False) + "\n").encode(errors="backslashreplace")
        elif suffix == ".xlsx":
            summary = [*self._lines(), *asdict(self.rules).items()]
            legs = [[*line[:6], *map(_as_date, line[6:8]), *line[8:]] for line in self._table()]
            data = workbooks.written({"legs": [self._headings(), *legs], "summary": summary})
        else:
            lines = ([saving.as_text("" if cell is None else cell) for cell in line] for line in self._table())
            csv.writer(text).writerows([self._headings(), *lines])
            data = text.getvalue().encode("utf-8-sig", errors="replace")
        source.write_atomically(path, data)

    def listed(self) -> str:
        """A line for each pairing, in local time. A bar is a rest, and a deadhead is in brackets."""
        lines = []
        for number, (base, cost, legs) in enumerate(self.pairings, 1):
            duties = self.rules.duties(legs)
            names = (" ".join(f"({each.name})" if ridden else each.name for each, ridden in duty) for duty in duties)
            leaves = self.timetable.local_time(base, legs[0].flight.departure)
            lines.append((f"P{number}", f"{base} {leaves}  {cost:>8.12g}  {' | '.join(names)}"))
        return "\n".join(labelled(lines))

    def _headings(self) -> list[str]:
        return [*HEADINGS.split(), *(LOCAL_HEADINGS if self.timetable.offsets else ())]

    def _flight(self, flight: Flight) -> dict[str, Any]:
        times = map(self.timetable.time, flight[3:])
        fields = dict(zip(HEADINGS.split()[3:8], [*flight[:3], *times], strict=True))
        if self.timetable.offsets:
            fields |= zip(LOCAL_HEADINGS, map(self.timetable.local_time, flight[1:3], flight[3:]), strict=True)
        return fields

    def _table(self) -> list[list[Any]]:
        content, lines = self.to_dict(), []
        for pairing in content["pairings"]:
            lines += [pairing | leg | ({"cost": None} if place else {}) for place, leg in enumerate(pairing["legs"])]
        lines += [line | {"cost": self.rules.open_flight, "open": line["reason"]} for line in content["open_flights"]]
        return [[line.get(heading) for heading in self._headings()] for line in lines]

    def _lines(self) -> list[tuple[str, str]]:
        bases = Counter(pairing.base for pairing in self.pairings)
        deadheads = sum(leg.deadhead for pairing in self.pairings for leg in pairing.legs)
        shares = ", ".join(f"{base} {bases[base]:,}" for base in self.timetable.bases)
        parts = f" (pay {self.pay:.12g}, and {len(self.reasons):,} open at {self.rules.open_flight:.12g})"
        lines = [("status", self.status), ("cost", f"{self.cost:.12g}{parts * bool(self.reasons)}")]
        lines += [("bound", f"{self.bound:.12g} (gap {self.gap:.2%})")] * (self.status != "optimal")
        lines += [("pairings", f"{len(self.pairings):,} ({shares}), deadheads {deadheads:,}")]
        labels = self.timetable.labels()
        for reason in dict.fromkeys(self.reasons.values()):
            names = [labels[flight] for flight, why in self.reasons.items() if why == reason]
            lines.append(("open", f"{listing(names, 5)}: {reason}"))
        return [*lines, ("search", f"{self.iterations:,} iterations, {self.seconds:.3f} s, stop: {self.stop_reason}")]

    def __repr__(self) -> str:
        return "\n".join(labelled(self._lines()))


def _as_date(time: str) -> datetime | str:
    """A workbook has dates, but none with an offset."""
    return datetime.fromisoformat(time) if re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d", time) else time
