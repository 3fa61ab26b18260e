"""What the headings of a table mean."""

import re
from collections.abc import Callable, Mapping, Sequence

from sppcore.core.errors import InputError, option

Roles = Mapping[str, str | None]  # the roles that are looked for, each with the user's heading for it


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


# For each role, groups of synonyms. A heading in an earlier group wins over one in a later group.
SYNONYMS = {
    "pairing": (
        "pairing pairings",
        "column col set subset duty shift rotation route trip tour station variable",
        "name id label",
        "columns sets subsets duties routes var varname",
    ),
    "cost": ("cost costs totalcost", "price", "value profit weight", "revenue profits pay"),
    "flights": (
        "flights flight",
        "legs leg rows row elements element items item tasks task members member covers segments segment",
        "trips trip pieces piece districts district",
        "sequence flightsequence legsequence path stops stop customers customer nodes node",
    ),
}
WORDS = {role: frozenset(" ".join(groups).split()) for role, groups in SYNONYMS.items()}
# A timetable's heading names one end of a flight, and has no word but these.
ENDS = {
    "departure": vocabulary("dep dept depart departs departing departure dpt dptr dprt std etd sobt")
    | vocabulary("origin orig org ori orgn from source start adep"),
    "arrival": vocabulary("arr arrv arv arriv arrive arrives arriving arrival sta eta sibt")
    | vocabulary("destination dest dst des to end ades"),
}
SCHEDULED_WORDS = vocabulary("scheduled schedule sched sch schd skd planned plan crs std sta sobt sibt")
LOCAL_WORDS, UTC_WORDS = vocabulary("local loc lcl lt"), vocabulary("utc gmt zulu z")
HOUR_WORDS, MINUTE_WORDS = vocabulary("hour hours hr hrs hh h"), vocabulary("minute minutes min mins mm")
TIME_WORDS = vocabulary("time tm datetime timestamp hhmm at std sta etd eta sobt sibt") | HOUR_WORDS | MINUTE_WORDS
PLACE_WORDS = vocabulary("airport arpt apt ap station stn city port iata icao code adep ades")
ZONE_WORDS = vocabulary("tz zone timezone offset variation var")
DATE_WORDS = vocabulary("date dt day month year")
_FLIGHT_WORDS = vocabulary("of and flight flt").union(
    SCHEDULED_WORDS, LOCAL_WORDS, UTC_WORDS, TIME_WORDS, PLACE_WORDS, ZONE_WORDS, DATE_WORDS
)
# Up to four of these words may be run together, as in "crsdeptime". Two letters would match by chance.
_LONG_WORDS = ["tz", *sorted(word for word in _FLIGHT_WORDS.union(*ENDS.values()) if len(word) > 2)]
_JOINED = re.compile(f"({'|'.join(sorted(_LONG_WORDS, key=len, reverse=True))})?" * 4)


def simplified(heading: str) -> str:
    """A heading without letter case, punctuation, or a unit in brackets; but "route[0] 1" has no unit."""
    return re.sub(r"[(\[](?!\d+[)\]]\W*\d).*|[\W_]", "", heading.casefold())


def stem(heading: str) -> str:
    """A heading without an ending such as the one in "Flight no." or "cost_eur"."""
    return re.sub(r"(?<=..)(id|name|number|no|nr|code|list|covered|eur|usd|gbp|nok)(s?)$", r"\2", simplified(heading))


def means(role: str, heading: str) -> bool:
    return simplified(heading) in WORDS[role] or stem(heading) in WORDS[role]


def is_total(name: str) -> bool:
    return bool(re.fullmatch("(grand|sub)?(total|sum)s?", simplified(name)))


def is_demand(name: str) -> bool:
    """Whether a heading says how often each row must be covered."""
    return bool(re.search(r"need(ed|s)?$|^req(uire|d?$)|required$|requirements?$|^rhs$|demands?$", simplified(name)))


def is_timetable(found: list[str]) -> bool:
    ends = ("dep|dpt|orig|from$|std$|start", "arr|dest|to$|sta$|end")
    return all(any(re.match(end, word) for heading in found for word in words(heading)) for end in ends)


def words(heading: str) -> set[str]:
    """Of "DepTime (UTC)", "dep_time" or "deptime". A remark in brackets does not count."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[(\[].*", " ", heading).casefold()
    text = re.sub(r"(?<=\w{3})(?<!date)(datetime|time|date|airport|station)\b", r" \1", text)
    found = set()
    for word in re.findall(r"[^\W_]+", text):
        joined = _JOINED.fullmatch(word)
        found |= {*filter(None, joined.groups())} if joined else {word}
    return found


def end_of_flight(heading: str) -> str | None:
    """ "departure" or "arrival", if the heading is about the time or the place of one."""
    own = words(heading)
    ends = [end for end, marks in ENDS.items() if own & marks]
    if len(ends) == 2 and "sta" in own and len(own) > 1:  # as in "Dep Sta", where it is the station
        ends, own = ["departure"], own - {"sta"}
    return next((end for end in ends if own <= ENDS[end] | _FLIGHT_WORDS), None)


def candidates(headings: Sequence[str], roles: Roles) -> dict[str, list[int]]:
    """For each role that some heading has, the places of the headings that fit it best."""
    found: dict[str, list[int]] = {}
    for role, given in sorted(roles.items(), key=lambda item: item[1] is None):
        free = sorted(set(range(len(headings))) - {matches[0] for matches in found.values()})
        tests: list[tuple[Callable[[str], str], list[str]]]
        if given is not None:
            tests = [(str, [given]), (str.casefold, [given.casefold()])]
        elif role in ENDS:
            tests = [(lambda heading: end_of_flight(heading) or "", [role])]
        else:
            free = [place for place in free if means(role, headings[place])]
            tests = [(form, group.split()) for group in SYNONYMS[role] for form in (simplified, stem)]
        for form, words in tests:
            if matches := [place for place in free if form(headings[place]) in words]:
                found[role] = matches
                break
    return found


def places(headings: Sequence[str], roles: Roles) -> dict[str, int]:
    """The place of the one heading for each role that some heading has."""
    found = candidates(headings, roles)
    for role, matches in found.items():
        if len(matches) > 1 and not (role == "flights" and set(matches) <= set(leg_places(headings))):
            names, flag = " and ".join(repr(headings[place]) for place in matches), option(f"{role}_column")
            raise InputError(f"The headings {names} could each hold the {role}. Choose with {flag}.")
    return {role: matches[0] for role, matches in found.items()}


def leg_places(headings: Sequence[str]) -> list[int]:
    """The places of headings that differ only by a number: leg1, leg2; 1st flight, 2nd flight; or just 1, 2."""
    groups: dict[str, list[int]] = {}
    for place, heading in enumerate(headings):
        if re.search(r"\w", heading):
            word = re.sub(r"\d+(st|nd|rd|th)?|first|second|third|fourth|fifth|sixth|[\W_]", "", heading.casefold())
            groups.setdefault(word, []).append(place)
    several = {stem(word): found for word, found in groups.items() if len(found) > 1}
    bare = {re.sub(r"(?i)^[#0]+(?=\d)|(?<=\d)(\.|st|nd|rd|th)$", "", headings[place]) for place in several.get("", ())}
    counts = ({*map(str, range(first, first + len(several.get("", ()))))} for first in (0, 1))
    if bare not in counts and not all(map(str.isalpha, bare)):  # other numbers are times, or a line of data
        del several[""]
    words = [*" ".join(SYNONYMS["flights"]).split(), "duty", "day", "position", ""]
    legs = next((several[word] for word in words if word in several), [])
    return sorted(legs, key=lambda place: [*map(int, re.findall(r"\d{1,9}", headings[place]))])
