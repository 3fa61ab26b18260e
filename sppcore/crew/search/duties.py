"""The first half of pricing: for each first and last flight, the duties that no other dominates.

It is a shortest path over legs from each first flight. A label that lands is put on the list of the first flight that
it can connect to. When that departs, the label joins those that wait at the airport, where most are dominated. So a
flight is boarded by a few labels, however many flights have landed before it.
"""

from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import compiled, inner
from sppcore.crew.search.cuts import NO_BITS, Prices, toll
from sppcore.crew.search.labels import NONE, Lists, admit, draft, keep, offer, unlink
from sppcore.crew.search.network import Array, Network

# The first three are as in a label. Then come a duty's last flight, and the end of its legs in `Duties.legs`.
DUTY = np.dtype([("paid", "f8"), ("bare", "f8"), ("odd", "u8"), ("last", "i4"), ("end", "i4")])
MOST_DUTIES = 2**23
# In a label's rank, for each minute of pay: a duty that works more is likelier to reach its guarantee.
FLYING_BONUS = 0.1
ROOT = 0  # the label of a duty that has no leg yet


class Duties(NamedTuple):
    table: Array  # in the order of their first flights. Line 0 is not used
    starts: Array  # for each flight, the first line of the duties that begin with it
    legs: Array  # a duty's, the last first, lie between the end of the duty before and its own


def empty_duties(flights: int) -> Duties:
    return Duties(np.zeros(MOST_DUTIES, DUTY), np.ones(flights + 1, np.int64), np.empty(5 * MOST_DUTIES, np.int32))


@compiled
def list_duties(net: Network, prices: Prices, lists: Lists, duties: Duties, first: int, end: int) -> None:
    """Add the duties that begin with the flights from ``first`` to before ``end``."""
    rules, labels, heads, count = net.rules, lists.labels, lists.heads, len(net.origin)
    longest = int(min(rules["longest_duty"], rules["longest_pairing"]) - rules["debriefing"])
    # After a list for each flight comes one for the duties that end with the flight in hand, and one for each airport.
    finished, waiting = count, count + 1
    for start in range(first, end):
        line, first_cut = duties.starts[start], prices.ended[start]
        deadline = net.report[start] + longest  # for the last arrival
        if net.arrival[start] > deadline:
            duties.starts[start + 1] = line
            continue
        lists.state["used"] = ROOT
        root = draft(lists, parent=NONE, paid=0.0, bare=0.0, rank=0.0, odd=NO_BITS)
        root["expires"] = net.departure[start]
        keep(lists, start)
        flight = start
        while flight < count and net.departure[flight] < deadline:
            airport = waiting + net.origin[flight]
            _gather(lists, flight, airport, net.departure[flight], first_cut)
            at = heads[airport] if net.arrival[flight] <= deadline else NONE
            while at != NONE:
                _board(net, prices, lists, at, flight, start, deadline)
                at = labels[at]["next"]
            line = _store(lists, finished, flight, duties, line)
            if flight == start:  # the root boards no other flight
                heads[airport] = NONE
            flight += 1
        for other in range(start, flight):
            heads[waiting + net.origin[other]] = NONE
        duties.starts[start + 1] = line


@inner
def _gather(lists: Lists, flight: int, airport: int, now: int, first_cut: int) -> None:
    """Bring an airport's list up to a departure: drop the labels that have expired, and admit those that have come."""
    labels, before, at = lists.labels, NONE, lists.heads[airport]
    while at != NONE:
        if labels[at]["expires"] < now:
            unlink(lists, airport, before, at)
        else:
            before = at
        at = labels[at]["next"]
    at, lists.heads[flight] = lists.heads[flight], NONE
    while at != NONE:
        following = labels[at]["next"]
        admit(lists, airport, at, first_cut)
        at = following


@inner
def _board(net: Network, prices: Prices, lists: Lists, at: int, flight: int, start: int, deadline: int) -> None:
    """Extend the label ``at`` by a flight, once flown and once ridden. Each may end its duty there, or connect."""
    rules, label, first_cut = net.rules, lists.labels[at], prices.ended[start]
    duration, onward = net.arrival[flight] - net.departure[flight], net.connected[flight]
    least_pay = max(rules["guarantee"], rules["duty_rig"] * (net.release[flight] - net.report[start]))
    expires = min(deadline, net.release[flight] + int(rules["least_rest"] + rules["briefing"])) - 1
    connects = onward < len(net.origin) and net.departure[onward] <= expires
    for ridden in range(2):
        legs, flying, odd = np.int64(label["legs"]), np.int64(label["flying"]), label["odd"]
        if ridden:
            earned, pay = 0.0, duration * rules["deadhead_pay"]
        else:
            legs, flying = legs + 1, flying + duration
            if legs > rules["most_legs"] or flying > rules["most_flying"] or prices.flights[flight] == -np.inf:
                continue
            bits = prices.bits[flight] << np.uint64(min(prices.ended[flight] - first_cut, 63))
            earned, pay = prices.flights[flight] - toll(prices.tolls, first_cut, odd & bits), duration
            odd ^= bits
        paid, bare = label["paid"] + pay - earned, label["bare"] - earned
        final = max(paid, bare + least_pay)
        new = draft(lists, parent=at, paid=final, bare=bare, rank=final - FLYING_BONUS * (final - bare), odd=odd)
        new["leg"] = 2 * flight + ridden
        offer(lists, len(net.origin), first_cut)
        if connects:
            new = draft(lists, parent=at, paid=paid, bare=bare, rank=paid - FLYING_BONUS * (paid - bare), odd=odd)
            new["leg"], new["expires"] = 2 * flight + ridden, expires
            # What can no longer reach its limit makes no difference, and rounding it up lets more labels be dropped.
            time_left = deadline - net.departure[onward]
            new["legs"] = max(legs, int(rules["most_legs"] - np.ceil(time_left / (rules["least_connection"] + 1))))
            new["flying"] = max(flying, int(rules["most_flying"]) - time_left)
            keep(lists, onward)


@inner
def _store(lists: Lists, place: int, last: int, duties: Duties, line: int) -> int:
    """Move the finished duties of a list to the table, from this line on. Return the next free line."""
    labels = lists.labels
    at, lists.heads[place] = lists.heads[place], NONE
    while at != NONE:
        label, end = labels[at], duties.table[line - 1]["end"]
        if line == len(duties.table) or end + len(duties.starts) > len(duties.legs):
            lists.state["lost"] = True
            break
        step = at
        while step != ROOT:
            duties.legs[end] = labels[step]["leg"]
            end, step = end + 1, labels[step]["parent"]
        duty = duties.table[line]
        duty["paid"], duty["bare"], duty["odd"] = label["paid"], label["bare"], label["odd"]
        duty["last"], duty["end"] = last, end
        line, at = line + 1, label["next"]
    return line
