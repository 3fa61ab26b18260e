"""Labels, and the lists that keep the good ones.

A **label** is the beginning of a path, with what it has cost and what it has used of each limit. One label
**dominates** another if it is as good in every way, so that the other can be dropped. Pay is the larger of two sums,
one over the legs or duties and one from the clock, so a label carries a reduced cost for each case.
"""

from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import inner, record
from sppcore.crew.search.cuts import toll
from sppcore.crew.search.network import Array

LABEL = np.dtype(
    [
        ("paid", "f8"),  # the reduced cost, with the pay that it has summed so far
        ("bare", "f8"),  # the reduced cost without that pay, for the case that the clock decides
        ("rank", "f8"),  # a full list drops the label of highest rank
        ("odd", "u8"),  # a bit for each cut of whose flights it has flown an odd number
        ("expires", "i4"),  # the moment after which it cannot be extended
        # The path of a duty sets these, and that of a pairing leaves them at 0:
        ("legs", "i4"),  # flown
        ("flying", "i4"),  # minutes flown
        ("leg", "i4"),  # the last: twice its flight, plus 1 for a deadhead
        # And the other way round:
        ("duties", "i4"),  # how many
        ("duty", "i4"),  # the last, as a line of the table of duties
        # Links to other labels:
        ("parent", "i4"),  # the one that it extends
        ("next", "i4"),  # in its list
    ],
    align=True,
)
NONE = -1  # a link to no label
MOST_LABELS = 2**23  # of 64 bytes each. Memory that is not used is not taken


class Lists(NamedTuple):
    """Linked lists of labels, in one array. The first unused label is the **draft**: fill it in, and `offer` it."""

    labels: Array
    heads: Array  # the first label of each list
    bars: Array  # a label must rank below this to enter the list. It falls once the list is full
    tolls: Array  # of the cuts
    state: Any


def empty_lists(count: int, beam: int, tolls: Array) -> Lists:
    """Lists with room for ``beam`` labels of each number of legs. With 0 they keep all labels, dominated or not."""
    room = MOST_LABELS if beam else MOST_LABELS // 4  # a listing that needs more has too many pairings to be of use
    state = record(
        used=0,  # labels
        beam=beam,
        compare_expiry=True,  # whether a label that expires sooner is worse for that
        lost=False,  # whether a label was dropped that no other dominates
        least=np.inf,  # reduced cost of a finished pairing
    )
    return Lists(np.empty(room, LABEL), np.full(count, NONE), np.empty(count), tolls, state)


@inner
def draft(lists: Lists, parent: int, paid: float, bare: float, rank: float, odd: Any) -> Any:
    """The draft, with these values, and nothing used of any limit."""
    label = lists.labels[lists.state["used"]]
    label["parent"], label["odd"] = parent, odd
    label["paid"], label["bare"], label["rank"] = paid, bare, rank
    label["legs"] = label["flying"] = label["leg"] = 0
    label["duties"] = label["duty"] = label["expires"] = 0
    return label


@inner
def has_room(lists: Lists) -> bool:
    return lists.state["used"] < len(lists.labels) - 1


@inner
def offer(lists: Lists, place: int, first_cut: int) -> None:
    """Keep the draft, if the list at this place admits it."""
    if has_room(lists) and admit(lists, place, lists.state["used"], first_cut):
        lists.state["used"] += 1
    lists.state["lost"] |= not has_room(lists)


@inner
def keep(lists: Lists, place: int) -> None:
    """Keep the draft, on a list where it is not yet compared with others."""
    if has_room(lists):
        push(lists, place, lists.state["used"])
        lists.state["used"] += 1
    lists.state["lost"] |= not has_room(lists)


@inner
def admit(lists: Lists, place: int, new: int, first_cut: int) -> bool:
    """Put a label on a list unless one there dominates it, and drop those that it dominates.

    ``first_cut`` is the cut that the lowest bit of these labels stands for.
    """
    labels, beam, label = lists.labels, lists.state["beam"], lists.labels[new]
    at = lists.heads[place] if beam else NONE
    count, before, worst, before_worst = 0, NONE, NONE, NONE
    while at != NONE:
        if _dominates(lists, labels[at], label, first_cut):
            unlink(lists, place, before, at)
            push(lists, place, at)  # to the front, since it is likely to dominate the next label too
            return False
        if _dominates(lists, label, labels[at], first_cut):
            unlink(lists, place, before, at)
        else:
            if labels[at]["legs"] == label["legs"]:  # else those with no leg to spare would crowd out the others
                count += 1
                if worst == NONE or labels[at]["rank"] > labels[worst]["rank"]:
                    worst, before_worst = at, before
            before = at
        at = labels[at]["next"]
    if 0 < beam <= count:
        lists.state["lost"] = True
        lists.bars[place] = labels[worst]["rank"]
        if label["rank"] >= labels[worst]["rank"]:
            return False
        unlink(lists, place, before_worst, worst)
    push(lists, place, new)
    return True


@inner
def _dominates(lists: Lists, one: Any, other: Any, first_cut: int) -> bool:
    lead = min(other["paid"] - one["paid"], other["bare"] - one["bare"])
    used_more = (one["legs"] > other["legs"]) | (one["flying"] > other["flying"]) | (one["duties"] > other["duties"])
    expires_sooner = (one["expires"] < other["expires"]) & lists.state["compare_expiry"]
    if (lead < 0) | used_more | expires_sooner:  # `|` does not branch, which is faster here than `or`
        return False
    return lead >= toll(lists.tolls, first_cut, one["odd"] & ~other["odd"])  # which only the one may have to pay


@inner
def push(lists: Lists, place: int, at: int) -> None:
    lists.labels[at]["next"] = lists.heads[place]
    lists.heads[place] = at


@inner
def unlink(lists: Lists, place: int, before: int, at: int) -> None:
    if before == NONE:
        lists.heads[place] = lists.labels[at]["next"]
    else:
        lists.labels[before]["next"] = lists.labels[at]["next"]
