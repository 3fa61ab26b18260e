"""JSON as the lines of a table: a list of objects, an object of objects, or any of the ways that pandas writes."""

from itertools import islice
from types import UnionType

from sppcore.core.errors import InputError
from sppcore.formats.files import cells, headings
from sppcore.formats.files.cells import as_cell
from sppcore.formats.files.headings import Roles

Entry = dict[str, object]
SMALL_TABLE = 100_000  # cells. In a larger table, the entries must use
ONE_IN = 20  # of the keys, or else blanks would take nearly all the time and memory


def lines(entries: list[Entry]) -> tuple[list[str], list[tuple[str, ...]]]:
    """The headings, and a line for each entry."""
    keys = list(dict.fromkeys(key for entry in entries for key in entry))
    if _are_sparse(entries, keys, 20 * SMALL_TABLE):
        limit = f"The limit for so many is {ONE_IN} times the keys of an average entry."
        raise InputError(f"The {len(entries):,} entries have {len(keys):,} different keys. {limit}")
    return keys, [tuple(as_cell(_named(entry.get(key))) for key in keys) for entry in entries]


def with_flights_listed(entries: list[Entry], roles: Roles) -> tuple[list[Entry], list[str] | None]:
    """Where many pairings have a key for each flight, as in ``"F1": 1``, each gets a list instead; and all flights."""
    keys = list(dict.fromkeys(key for entry in entries for key in entry))
    if roles["flights"] or not _are_sparse(entries, keys, SMALL_TABLE):
        return entries, None
    others = {keys[place] for places in headings.candidates(keys, roles).values() for place in places}
    others |= {key for key in keys if not key or headings.is_total(key)}
    marks = [dict(zip(entry, cells.marks([*map(as_cell, entry.values())]), strict=True)) for entry in entries]
    others |= {key for marked in marks for key, mark in marked.items() if mark is None}
    flights = {key: place for place, key in enumerate(keys) if key not in others}
    if not flights or any(headings.means("flights", key) for key in others):
        return entries, None
    listed = []
    for entry, marked in zip(entries, marks, strict=True):
        flown = sorted((key for key in entry if key in flights and marked[key]), key=flights.__getitem__)
        listed.append({key: value for key, value in entry.items() if key in others} | {"flights": flown})
    return listed, [*map(as_cell, flights)]


def _are_sparse(entries: list[Entry], keys: list[str], small: int) -> bool:
    return len(entries) * len(keys) > max(small, ONE_IN * sum(map(len, entries)))


def without_all_flights(content: object) -> tuple[object, list[str] | None]:
    """The content without the list of all flights that may stand beside the pairings; and that list."""
    if isinstance(content, dict):
        keys = [key for key in content if headings.means("flights", key) or key == "universe"]
        rest = {key: value for key, value in content.items() if key not in keys}
        whole = any(headings.means("pairing", key) and _all_are(dict | list, value) for key, value in rest.items())
        if whole and len(keys) == 1 and isinstance(content[keys[0]], list):
            return rest, [as_cell(_named(flight)) for flight in content[keys[0]]]
    return content, None


def entries_of(content: object, roles: Roles) -> list[Entry]:
    if isinstance(content, list):
        for number, entry in enumerate(content, 1):
            if isinstance(entry, list) and len(set(map(type, entry))) > 1:
                example = '{"cost": 5, "flights": []}'
                raise InputError(f"Entry {number} is no plain list of flights. Write it as {example}.")
        return [entry if isinstance(entry, dict) else {"flights": entry} for entry in content]
    if not isinstance(content, dict):
        raise InputError("Expected a list of pairings, or an object that holds one.")
    if isinstance(content.get("columns"), list) and _all_are(list, content.get("data")):  # orient="split"
        return [dict(zip(map(str, content["columns"]), values, strict=False)) for values in content["data"]]
    if (inner := _inner(content)) is not None:
        return entries_of(inner, roles)
    if not headings.candidates(list(content), roles):  # the keys are names
        entries = entries_of(list(content.values()), roles)
        return [{"": name} | entry for name, entry in zip(content, entries, strict=True)]
    # The keys are headings, each over a list or over an object with the same keys as the others.
    columns = {key: dict(enumerate(value, 1)) if isinstance(value, list) else value for key, value in content.items()}
    filled = {key: column for key, column in columns.items() if isinstance(column, dict)}
    named: dict[object, Entry] = {name: {"": name} for column in filled.values() for name in column}
    for entry in islice(named.values(), 1):  # the first entry sets the order of the headings
        entry |= dict.fromkeys(filled)
    for key, column in filled.items():
        for name, value in column.items():
            named[name][key] = value
    return list(named.values())


def keys_beside(content: object) -> list[str]:
    """The keys that stand beside the one with the entries."""
    inner = _inner(content) if isinstance(content, dict) else None
    return [key for key, value in content.items() if value is not inner] if inner and isinstance(content, dict) else []


def _inner(content: dict[str, object]) -> object:
    """The objects under a key such as "pairings" or "data", or None."""
    held = {key: value for key, value in content.items() if _all_are(dict, value)}
    keys = [key for key in held if headings.means("pairing", key) or key == "data"]
    keys = keys or [key for key in held if isinstance(held[key], list) and not headings.means("flights", key)]
    return held[keys[0]] if len(keys) == 1 else None


def _all_are(kind: type | UnionType, items: object) -> bool:
    values = list(items.values()) if isinstance(items, dict) else items
    return isinstance(values, list) and bool(values) and all(isinstance(value, kind) for value in values)


def _named(value: object) -> object:
    """The value, with each flight that is an object replaced by its name."""
    if isinstance(value, list):
        return [_named(item) for item in value]
    if isinstance(value, dict):
        keys = [key for key in value if key.casefold() == "id"]
        keys += [key for key in value if headings.means("flights", key) or key.casefold() in ("name", "number")]
        return value[keys[0]] if keys else str(value)
    return value
