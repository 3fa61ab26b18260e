"""A timetable as arrays, and pairings as the lines of a sparse matrix with a column for each flight."""

from dataclasses import asdict
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from sppcore.core.compiled import compiled, record
from sppcore.core.problem import Problem
from sppcore.crew.rules import Rules
from sppcore.crew.timetable import Timetable

Array: TypeAlias = np.ndarray
Pairings: TypeAlias = sparse.csr_array
FLOWN, RIDDEN = 1, 2  # the entries of such a matrix


class Network(NamedTuple):
    """Arrays with an entry for each flight, in the order of departure.

    Three of them point to another flight. Where there is none, they hold the number of flights.
    """

    origin: Array
    destination: Array
    departure: Array
    arrival: Array
    report: Array  # when a duty that begins with this flight begins
    release: Array  # and when one that ends with it ends
    later: Array  # the next flight from the same airport
    connected: Array  # the first flight that its crew can connect to
    rested: Array  # and the first after a rest
    bases: Array
    rules: Any  # the fields of `Rules`, as a record


def network(timetable: Timetable, rules: Rules) -> Network:
    flights, bases = timetable.flights, timetable.bases
    airports = {name: code for code, name in enumerate(sorted({place for each in flights for place in each[1:3]}))}
    ends = [(airports[each.origin], airports[each.destination]) for each in flights]
    origin, destination = np.array(ends, np.int64).T.copy()
    departure, arrival = np.array([(each.departure, each.arrival) for each in flights], np.int64).T.copy()
    report, release = departure - rules.briefing, arrival + rules.debriefing
    later, connected, rested = np.full((3, len(flights)), len(flights))
    for airport in airports.values():
        leaving, landing = np.flatnonzero(origin == airport), np.flatnonzero(destination == airport)
        places = np.append(leaving, len(flights))
        later[leaving] = places[1:]
        connected[landing] = places[np.searchsorted(departure[leaving], arrival[landing] + rules.least_connection)]
        rested[landing] = places[np.searchsorted(report[leaving], release[landing] + rules.least_rest)]
    rested = np.maximum(rested, connected)
    codes = np.array([airports[base] for base in bases if base in airports], np.int64)
    amounts = record(**{name: float(value) for name, value in asdict(rules).items()})
    return Network(origin, destination, departure, arrival, report, release, later, connected, rested, codes, amounts)


def part(net: Network, kept: Array) -> Network:
    """The network of the flights for which ``kept`` is True."""
    renumbered = _renumbered(net.later, kept)
    plain = ("origin", "destination", "departure", "arrival", "report", "release")
    links = {name: renumbered[getattr(net, name)[kept]] for name in ("later", "connected", "rested")}
    return net._replace(**{name: getattr(net, name)[kept] for name in plain}, **links)


@compiled
def _renumbered(later: Array, kept: Array) -> Array:
    """Each kept flight's number among those; and for any other, that of the next kept one from its airport."""
    number = kept.sum()
    numbers = np.full(len(kept) + 1, number)
    for flight in range(len(kept) - 1, -1, -1):
        number -= kept[flight]
        numbers[flight] = number if kept[flight] else numbers[later[flight]]
    return numbers


def costs(net: Network, pairings: Pairings) -> Array:
    """The pay of each pairing."""
    return _costs(net, pairings.indptr.astype(np.int32), pairings.indices.astype(np.int32), pairings.data)


@compiled
def _costs(net: Network, ends: Array, flights: Array, modes: Array) -> Array:
    rules, result = net.rules, np.empty(len(ends) - 1)
    for pairing in range(len(result)):
        first, end = ends[pairing], ends[pairing + 1]
        began, credit = net.report[flights[first]], 0.0  # of the duty in hand
        total, rests = 0.0, -1
        for entry in range(first, end):
            flight = flights[entry]
            rate = 1 if modes[entry] == FLOWN else rules["deadhead_pay"]
            credit += rate * (net.arrival[flight] - net.departure[flight])
            if entry + 1 == end or flights[entry + 1] >= net.rested[flight]:
                total += max(credit, rules["guarantee"], rules["duty_rig"] * (net.release[flight] - began))
                began, credit, rests = net.report[flights[min(entry + 1, end - 1)]], 0.0, rests + 1
        away = net.release[flights[end - 1]] - net.report[flights[first]]
        result[pairing] = max(total, rules["away_rig"] * away) + rules["hotel"] * rests
    return result


def flown(pairings: Pairings) -> sparse.csr_array:
    """Ones where a pairing flies a flight."""
    entries = pairings.indices.astype(np.int32, copy=False)
    ends, flights = _flown(pairings.indptr.astype(np.int32), entries, pairings.data)
    return sparse.csr_array((np.ones(len(flights)), flights, ends), shape=pairings.shape)


@compiled
def _flown(ends: Array, flights: Array, modes: Array) -> tuple[Array, Array]:
    kept_ends, kept, size = np.zeros_like(ends), np.empty_like(flights), 0
    for pairing in range(len(ends) - 1):
        for entry in range(np.uint32(ends[pairing]), np.uint32(ends[pairing + 1])):
            kept[size] = flights[entry]
            size += modes[entry] == FLOWN
        kept_ends[pairing + 1] = size
    return kept_ends, kept[:size]


def distinct(pairings: Pairings, costs: Array) -> tuple[Array, Array]:
    """The cheapest pairing for each set of flown flights, and the number of each pairing's set."""
    matrix = flown(pairings)
    keys = matrix @ np.random.default_rng(0).random(matrix.shape[1])  # equal for equal sets, and seldom else
    order = np.lexsort((costs, keys))
    new, groups = np.ones(len(order), bool), np.empty(len(order), int)
    ties = np.flatnonzero(np.diff(keys[order]) == 0) + 1
    new[ties] = np.diff((matrix[order[ties]] != matrix[order[ties - 1]]).indptr) > 0
    groups[order] = np.cumsum(new) - 1
    return order[new], groups


def problem(net: Network, pairings: Pairings, rows: list[str] | None = None, names: list[str] | None = None) -> Problem:
    """Set partitioning over these pairings, and after them a column for each flight, which leaves it open."""
    matrix = sparse.hstack([flown(pairings).T, sparse.eye_array(len(net.origin))], "csc")
    left_open = np.full(len(net.origin), net.rules["open_flight"])
    return Problem(matrix, np.append(costs(net, pairings), left_open), row_names=rows, column_names=names)
