"""Pricing: the pairings of least reduced cost, by two shortest paths with labels.

The first, in `duties`, goes over legs and builds duties. The second, here, goes over those duties and builds pairings,
one base at a time. Its labels wait at a **place**: an airport, just before one of its departures. After the lists of
the places, and one for no place, comes a list for each flight, with the finished pairings that end with it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sppcore.core.compiled import compiled, inner
from sppcore.crew.search.cuts import NO_BITS, Prices, shifted, toll
from sppcore.crew.search.duties import Duties, empty_duties, list_duties
from sppcore.crew.search.labels import NONE, Lists, admit, draft, empty_lists, has_room, offer, push
from sppcore.crew.search.network import FLOWN, Array, Network, Pairings, part

# Shares of `paid` beside `bare`. Any blend of the two cases is at most the larger, and so gives a bound. Those near 1
# prune the most, since a pairing's pay for its duties is usually the larger.
BLENDS = np.array([0.0, 0.4, 0.65, 0.8, 0.9, 0.95, 0.98, 1.0])
FLIGHTS_A_CALL = 100  # between two looks at the clock


class Beam(NamedTuple):
    """How many labels a list keeps."""

    duties: int  # for each number of legs
    pairings: int


QUICK = Beam(duties=1, pairings=4)
USUAL = Beam(duties=3, pairings=24)
WIDE = Beam(duties=8, pairings=100)
EXACT = Beam(duties=1024, pairings=2048)  # so wide that it seldom loses a label
EVERY = Beam(duties=0, pairings=0)  # no limit, and no dominance


class Priced(NamedTuple):
    pairings: Pairings
    least: float  # no pairing has a lower reduced cost, if the search was whole
    whole: bool  # nothing was dropped for want of room or time
    work: int  # duties and labels that were kept


def price(
    net: Network, prices: Prices, below: float, beam: Beam, stopped: Callable[[], bool], lasts: Array | None = None
) -> Priced:
    """For each last flight, the best pairings whose reduced cost is ``below`` this. With `EVERY`, all such pairings.

    ``lasts`` are the flights that a pairing may end with; by default all.
    """
    count = len(net.origin)
    may_end = np.ones(count, bool) if lasts is None else np.isin(np.arange(count), lasts)
    lists = empty_lists(count + 1 + max(count, net.origin.max() + 1), beam.duties, prices.tolls)
    duties, state, found = empty_duties(count), lists.state, [Pairings((0, count), dtype=np.int8)]
    # Only the flights in this span can be in a pairing together with one that may be flown.
    flyable, longest = prices.flights > -np.inf, net.rules["longest_pairing"]
    span = net.arrival[flyable].min(initial=2**60) - longest, net.departure[flyable].max(initial=0) + longest
    begin, end = np.searchsorted(net.departure, span).tolist()
    batches = [(first, min(first + FLIGHTS_A_CALL, end)) for first in range(begin, end, FLIGHTS_A_CALL)]

    def gives_up() -> bool:
        return stopped() or (beam == EVERY and state["lost"])

    for batch in batches:
        if gives_up():
            return Priced(found[0], below, whole=False, work=int(duties.starts.max()))
        list_duties(net, prices, lists, duties, *batch)
    work = duties.starts[end:] = duties.starts[end]
    state["beam"] = beam.pairings
    if beam not in (EXACT, EVERY):  # when a pairing began then counts only through its cost, and fewer labels differ
        state["compare_expiry"], state["lost"] = False, True
    for base in net.bases:
        ways_home = completions(net, duties, base, may_end)
        lists.heads[:], lists.bars[:], state["used"] = NONE, below, 0
        lists.bars[count + 1 + np.flatnonzero(~may_end)] = -np.inf  # their lists of finished pairings admit none
        for batch in batches:
            if gives_up():
                return Priced(found[0], below, whole=False, work=int(work + state["used"]))
            join_duties(net, prices, lists, duties, base, ways_home, *batch)
        work += state["used"]
        ends, legs = _finished(net, lists, duties)
        found.append(Pairings(((FLOWN + legs % 2).astype(np.int8), legs // 2, ends), shape=(len(ends) - 1, count)))
    least = float(min(below, state["least"]))
    return Priced(sparse.vstack(found, "csr"), least, whole=not state["lost"], work=int(work))


def price_among(
    kept: Array, net: Network, prices: Prices, below: float, beam: Beam, stopped: Callable[[], bool]
) -> Priced:
    """As `price`, but only over the flights for which ``kept`` is True. That is far quicker, and proves nothing."""
    fewer = Prices(prices.flights[kept], prices.tolls, prices.ended[np.append(kept, True)], prices.bits[kept])
    found, least, _, work = price(part(net, kept), fewer, below, beam, stopped)
    flights = np.flatnonzero(kept).astype(np.int32)[found.indices]
    pairings = Pairings((found.data, flights, found.indptr), shape=(found.shape[0], len(kept)))
    return Priced(pairings, least, whole=False, work=work)


@compiled
def completions(net: Network, duties: Duties, base: int, may_end: Array) -> Array:
    """For a place, a number of duties and a blend: the least reduced cost of a way home, however long it takes."""
    rules, count = net.rules, len(net.origin)
    most = int(min(rules["most_duties"], rules["longest_pairing"] // rules["least_rest"] + 1, count))
    ways_home = np.full((count + 1, most + 1, len(BLENDS)), np.inf)
    for first in range(count - 1, -1, -1):
        if net.origin[first] != base:  # the crew may wait for a later flight
            ways_home[first] = ways_home[net.later[first]]
        for duty in duties.table[duties.starts[first] : duties.starts[first + 1]]:
            last = duty["last"]
            home, place = net.destination[last] == base, net.rested[last]
            if home and not may_end[last]:
                continue
            extra = 0.0 if home else rules["hotel"]
            away = rules["away_rig"] * net.release[last] if home else 0.0
            paid, bare = duty["paid"] + extra, duty["bare"] + extra + away
            for left in range(1, most + 1):
                for blend in range(len(BLENDS)):
                    onward = 0.0 if home else ways_home[place, left - 1, blend]
                    total = bare + BLENDS[blend] * (paid - bare) + onward
                    ways_home[first, left, blend] = min(ways_home[first, left, blend], total)
    return ways_home


@inner
def _estimate(ways_home: Array, place: int, duties: int, paid: float, bare: float) -> float:
    """The least reduced cost that a pairing may come to, if it is at this place after so many duties."""
    left, estimate = ways_home.shape[1] - 1 - duties, -np.inf
    for blend in range(len(BLENDS)):
        share = BLENDS[blend]
        estimate = max(estimate, share * paid + (1 - share) * bare + ways_home[place, left, blend])
    return estimate


@compiled
def join_duties(
    net: Network, prices: Prices, lists: Lists, duties: Duties, base: int, ways_home: Array, first: int, end: int
) -> None:
    """Extend the labels at the places from ``first`` to before ``end`` by each duty that begins there.

    A label's ``bare`` counts the pay for the time away from minute 0, so it starts below zero.
    """
    for flight in range(first, end):
        if net.origin[flight] == base:
            began = net.report[flight]
            new = draft(lists, parent=NONE, paid=0.0, bare=-net.rules["away_rig"] * began, rank=0.0, odd=NO_BITS)
            new["expires"] = began + int(net.rules["longest_pairing"])
            offer(lists, flight, first_cut=0)
        at = lists.heads[flight]
        while at != NONE and has_room(lists):
            for line in range(duties.starts[flight], duties.starts[flight + 1]):
                _work(net, prices, lists, at, flight, duties.table[line], line, base, ways_home)
            at = lists.labels[at]["next"]
        if net.origin[flight] != base and net.later[flight] < len(net.origin):
            _wait(net, prices, lists, flight, ways_home)


@inner
def _work(
    net: Network, prices: Prices, lists: Lists, at: int, flight: int, duty: Any, line: int, base: int, ways_home: Array
) -> None:
    """Extend the label ``at`` by the duty on a line of the table: to the pairing's end at the base, or to a rest."""
    rules, label, first_cut = net.rules, lists.labels[at], prices.ended[flight]
    last, duties = duty["last"], label["duties"] + 1
    if net.release[last] > label["expires"]:
        return
    home = net.destination[last] == base
    extra = toll(prices.tolls, first_cut, label["odd"] & duty["odd"]) + (0.0 if home else rules["hotel"])
    paid, bare = label["paid"] + duty["paid"] + extra, label["bare"] + duty["bare"] + extra
    if home:
        place, reduced = len(net.origin) + 1 + last, max(paid, bare + rules["away_rig"] * net.release[last])
        if reduced < lists.bars[place]:
            lists.state["least"] = min(lists.state["least"], reduced)
            new = draft(lists, parent=at, paid=reduced, bare=0.0, rank=reduced, odd=NO_BITS)
            new["duties"], new["duty"] = duties, line
            offer(lists, place, first_cut=0)
        return
    place = net.rested[last]
    rank = _estimate(ways_home, place, duties, paid, bare)
    if rank < lists.bars[place]:
        odd = shifted(label["odd"] ^ duty["odd"], prices.ended[place] - first_cut)
        new = draft(lists, parent=at, paid=paid, bare=bare, rank=rank, odd=odd)
        new["duties"], new["duty"], new["expires"] = duties, line, label["expires"]
        offer(lists, place, prices.ended[place])


@inner
def _wait(net: Network, prices: Prices, lists: Lists, flight: int, ways_home: Array) -> None:
    """Move the labels at a place on to the next at its airport, if a way home may still pay.

    None of them dominates another. So they are put there as they are, and those that were there are admitted anew.
    """
    labels, place = lists.labels, net.later[flight]
    at, newcomer = lists.heads[flight], lists.heads[place]
    lists.heads[place] = NONE
    while at != NONE:
        label, following = labels[at], labels[at]["next"]
        label["rank"] = _estimate(ways_home, place, label["duties"], label["paid"], label["bare"])
        if label["rank"] < lists.bars[place] and net.departure[place] < label["expires"]:
            label["odd"] = shifted(label["odd"], prices.ended[place] - prices.ended[flight])
            push(lists, place, at)
        at = following
    while newcomer != NONE:
        following = labels[newcomer]["next"]
        admit(lists, place, newcomer, prices.ended[place])
        newcomer = following


@compiled
def _finished(net: Network, lists: Lists, duties: Duties) -> tuple[Array, Array]:
    """Where each finished pairing ends, and the legs of them all. They are gathered from the back."""
    ends, legs = [0], [np.int32(0)][:0]
    for at in lists.heads[len(net.origin) + 1 :]:
        while at != NONE:
            label = lists.labels[at]
            while label["parent"] != NONE:
                for entry in range(duties.table[label["duty"] - 1]["end"], duties.table[label["duty"]]["end"]):
                    legs.append(duties.legs[entry])
                label = lists.labels[label["parent"]]
            ends.append(len(legs))
            at = lists.labels[at]["next"]
    return (len(legs) - np.array(ends)[::-1]).astype(np.int32), np.array(legs)[::-1].copy()
