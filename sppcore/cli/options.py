"""The options of the commands: how to read a problem or a timetable, and how to search.

Each group is a dataclass, and `with_groups` spreads its fields into a command's signature.
"""

import inspect
import json
import os
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from sppcore.core.errors import InputError, located

if TYPE_CHECKING:
    from sppcore.core.problem import Problem
    from sppcore.crew.timetable import Timetable

Text = str | None
Texts = list[str] | None
Flag = bool | None


class NoProblem(InputError):
    """A timetable was given for a problem."""


@dataclass
class Reading:
    kind: Annotated[Text, Option(help="partition, cover or pack.")] = None
    format: Annotated[Text, Option(help="orlib, bus, scp, pb, mps, lp, csv, tsv, xlsx, xls, ods or json.")] = None
    encoding: Annotated[Text, Option(help="A code page, such as cp1250.")] = None
    min_columns: Annotated[int | None, Option(help="The fewest columns in a plan.")] = None
    max_columns: Annotated[int | None, Option(help="The most columns in a plan.")] = None
    limit: Annotated[Texts, Option(help="A side limit, such as 'hours[base=OSL]<=40'. Repeatable.")] = None
    binary: Annotated[Flag, Option("--binary", help="Models: take continuous variables as 0 or 1.")] = None
    pairing_column: Annotated[Text, Option(help="Tables: the heading over the pairings.")] = None
    cost_column: Annotated[Text, Option(help="Tables: the heading over the costs.")] = None
    flights_column: Annotated[Text, Option(help="Tables: the heading over the flights.")] = None
    all_flights: Annotated[Text, Option(help="Tables: a file that lists every flight.")] = None
    leave_out: Annotated[Texts, Option(help="Tables: a name that is no flight, such as a depot. Repeatable.")] = None
    maximise: Annotated[Flag, Option("--maximise/--minimise", help="Tables: the direction, if not the kind's.")] = None
    delimiter: Annotated[Text, Option(help="Tables: the mark between cells.")] = None
    decimal: Annotated[Text, Option(help="Tables: the decimal mark.")] = None
    flight_separator: Annotated[Text, Option(help="Tables: the characters between flights, or none.")] = None
    sheet: Annotated[Text, Option(help="Tables: the sheet of a workbook.")] = None

    def load(self, file: str) -> "Problem":
        from sppcore.core.limits import Limit
        from sppcore.datasets import load

        options: dict[str, Any] = asdict(self) | {"leave_out": self.leave_out or None}
        limits = [Limit(*_parse_limit(text)) for text in options.pop("limit") or ()]
        counts = options.pop("min_columns"), options.pop("max_columns")
        try:
            return load(file, limits=limits + [Limit(None, *counts)] * (counts != (None, None)), **options)
        except InputError:
            from sppcore.crew.readers.reading import is_timetable

            if is_the_example(file) or is_timetable(file):
                advice = f"Build pairings from it with `sppcore pair {file} --bases ...`."
                advice += " After a change to the flights, run that again."
                raise NoProblem(f"{file} is a timetable, and not a list of pairings. {advice}") from None
            raise


@dataclass
class TableFile:
    encoding: Annotated[Text, Option(help="A code page, such as cp1250.")] = None
    delimiter: Annotated[Text, Option(help="The mark between cells.")] = None
    sheet: Annotated[Text, Option(help="The sheet of a workbook.")] = None


@dataclass
class Flights:
    """How to read a timetable, but for the options that any table has."""

    bases: Annotated[str, Option(help="Timetables: the airports where crews live, with commas.")] = ""
    zones: Annotated[Text, Option(help="Timetables: local, one-clock, or a table of airports and time zones.")] = None
    period: Annotated[Text, Option(help="Timetables: the dates to plan, as 2025-03-17..2025-03-23.")] = None
    column: Annotated[Texts, Option(help="Timetables: a heading in doubt, such as departure=STD. Repeatable.")] = None
    day_first: Annotated[Flag, Option("--day-first/--month-first", help="Timetables: how to read 3/4/2025.")] = None
    numbers: Annotated[Text, Option(help="Timetables: whether a time like 930 is hhmm, minutes, hours or days.")] = None

    def load(self, files: list[str], table: "TableFile | Reading") -> "Timetable":
        from sppcore.crew.readers.reading import read_timetable

        options: dict[str, Any] = asdict(self) | {field.name: getattr(table, field.name) for field in fields(TableFile)}
        roles = [text.partition("=") for text in options.pop("column") or ()]
        for text in (role for role, equals, _ in roles if not equals):
            raise InputError(f"--column {text!r} is not like departure=STD.")
        options["columns"] = {role.strip(): heading.strip() for role, _, heading in roles}
        if len(files) == 1 and is_the_example(files[0]):
            from sppcore.datasets import week

            options["bases"] = self.bases or week().bases
            return read_timetable(week().to_frame(), **options)
        return read_timetable(files, **options)


@dataclass
class Budget:
    time_limit: Annotated[float | None, Option(help="Seconds: 10, or no limit if --iterations is given.")] = None
    iterations: Annotated[int | None, Option(help="The same seed and iterations give the same result.")] = None
    seed: Annotated[int, Option(help="Of the random choices.")] = 0


@dataclass
class Searching(Budget):
    moves: Annotated[int | None, Option(help="A budget for paper and priced_tabu: columns added or dropped.")] = None
    method: Annotated[str, Option(help="guided, priced_tabu, paper, genetic or wedelin.")] = "guided"
    alternatives: Annotated[int, Option(help="How many of the best plans to give.")] = 1
    min_difference: Annotated[int, Option(help="The fewest columns in which any two of them differ.")] = 1
    threads: Annotated[int, Option(help="How many searches run side by side. Only 1 is repeatable.")] = 1
    setting: Annotated[Texts, Option(help="A setting of the method, such as tenure=5. Repeatable.")] = None

    def options(self) -> dict[str, Any]:
        options = asdict(self)
        options["settings"] = dict(map(_parse_setting, options.pop("setting") or ()))
        return options


def is_the_example(name: str) -> bool:
    return name == "week" and not os.path.exists(name)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: item.annotation for name, item in own.items() if is_dataclass(item.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def spread(**given: Any) -> None:
        built = {name: group(**{field: given.pop(field) for field in members[name]}) for name, group in groups.items()}
        command(**given, **built)

    items = [item for name, item in own.items() if name not in groups]
    items += [item for group in members.values() for item in group.values()]
    spread.__signature__ = inspect.Signature(items)  # type: ignore[attr-defined]
    spread.__annotations__ = {item.name: item.annotation for item in items}
    return spread


def _parse_limit(text: str) -> tuple[str | None, float | None, float | None]:
    parts = re.fullmatch(r"\s*(.+?)\s*(<=|>=|==?)\s*([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*", text)
    if not parts:
        raise InputError(f"--limit {text!r} is not like 'hours<=40', 'hours[base=OSL]>=10' or 'count[type=bus]=3'.")
    weights, sign, value = None if parts[1] == "count" else parts[1], parts[2], float(parts[3])
    return weights, None if sign == "<=" else value, None if sign == ">=" else value


def _parse_setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--setting {text!r} is not like tenure=5, tabu=general or reductions=[1,2].")
    from sppcore.formats.files.source import check_depth

    with located(f"--setting {name}"):
        check_depth(value.encode(errors="replace"))
    try:
        return name.strip().replace("-", "_"), None if value.strip() == "None" else json.loads(value.lower())
    except ValueError:
        return name.strip().replace("-", "_"), value.strip()
