"""What in a table is almost surely a mistake, though it can be read."""

import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sppcore.core.errors import listing, option
from sppcore.formats.files import headings


class OddWhole(UserWarning):
    """A table makes no sense as a whole problem, though it may as an addition to one."""


def about(
    matrix: sparse.csc_array,
    rows: list[str],
    names: list[str],
    kind: str,
    taken: dict[str, list[str]],
    unused: list[str],
) -> Iterator[UserWarning]:
    """The warnings for a table, of which ``taken`` has the headings for each role, and ``unused`` the others."""
    sizes, holders = np.diff(matrix.indptr), matrix.sum(axis=1)
    separator, leave_out = option("flight_separator"), option("leave_out")
    if empty := [names[column] if names else column + 1 for column in np.flatnonzero(sizes == 0)]:
        yield UserWarning(f"These pairings have no flights: {listing(empty)}.")
    if odd := _no_flights(rows, taken["flights"]):
        yield no_flight(odd)
    if odd := _several_flights(rows):
        yield UserWarning(f"{odd[0]!r} was taken for one flight, but may be several. See {separator}.")

    heading, everywhere = taken["flights"][0], [rows[row] for row in np.flatnonzero(holders == len(sizes))]
    counts = headings.stem(heading).endswith("s") and all(re.fullmatch(r"\d\d?(\.0)?", name) for name in rows)
    if sizes.max() == 1 and headings.is_timetable(unused):
        yield UserWarning(
            "This looks like a timetable, and not like pairings: each line became a pairing of one flight. "
            "`sppcore pair` builds pairings from a timetable."
        )
    elif sizes.max() == 1 and counts:
        yield OddWhole(
            f"The numbers under {heading!r} were taken for flights. "
            f"If they only count them, name the flights' heading with {option('flights_column')}."
        )
    elif holders.max(initial=0) == 1 and len(sizes) > 2:
        yield OddWhole(
            "No two pairings share a flight, so there is nothing to choose. "
            f"If the flights were misread, see {separator} and {option('flights_column')}."
        )
    elif everywhere and min(len(sizes), len(rows)) > 2 and kind != "cover":
        yield OddWhole(
            f"Every pairing holds {listing(everywhere)}, so a plan can have only one pairing. "
            f"If that is a depot, leave it out with {leave_out}; if it is part of a name, see {separator}."
        )


def no_flight(names: list[str]) -> UserWarning:
    advice = f"If it is none, leave it out with {option('leave_out')}."
    return UserWarning(f"{listing(names)} was taken for a flight. {advice}")


def flags_among(rows: list[str]) -> list[str]:
    """The few headings of a 0/1 table that have no digit, such as "night"."""
    words = [name for name in rows if not re.search(r"\d", name)]
    return words if 2 * len(words) < len(rows) else []


def _no_flights(rows: list[str], headings_taken: list[str]) -> list[str]:
    """A formula's error, the dots of a list that was cut, what pads the leg columns, or a flag in a 0/1 table."""
    odd = [name for name in rows if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|\.\.\.", name)]
    if headings_taken == rows:
        return odd + flags_among(rows)
    if len(headings_taken) > 1:
        return odd + [name for name in rows if name in ("NA", "-1") or (name == "0" and "1" not in rows)]
    return odd


def _several_flights(rows: list[str]) -> list[str]:
    """Names that consist of other names, as F1-F2 beside F1 and F2; or inner lists of unequal length."""
    known, lists = set(rows), [name for name in rows if name.startswith(("[", "("))]
    if len({name.count(",") for name in lists}) > 1:
        return [max(lists, key=len)]
    return [name for name in rows if len(parts := re.split(r"[-\s>→/+]+", name)) > 1 and known.issuperset(parts)]
