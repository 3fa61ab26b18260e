"""The compiled search's calls to a user's hooks.

The search numbers its columns by rank, and a hook numbers them as the problem does. These functions translate.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sppcore.core.compiled import ONE, call_at, internal, trailing_zeros
from sppcore.paper.state import Search, shortlist
from sppcore.paper.view import Step

SCORE, IS_TABU, AFTER_MOVE, AFTER_STEP, SUITS, NEXT_SPAN, REFUSALS, START_FROM = range(1, 9)  # in the order of HOOKS
TACTICAL_DROP = int(Step.TACTICAL_DROP)
BLOCK = 32  # scores that are compared at once


@internal
def after_move(search: Search, column: int) -> None:
    if search.rules["after_move"]:
        search.lent.columns[0] = search.lent.order[column]
        call_hook(search, AFTER_MOVE, search.rules["after_move"], 1)


@internal
def after_step(search: Search) -> None:
    if search.rules["after_step"]:
        call_hook(search, AFTER_STEP, search.rules["after_step"], 0)


@internal
def is_tabu(search: Search, column: int) -> bool:
    search.lent.columns[0] = search.lent.order[column]
    call_hook(search, IS_TABU, search.rules["is_tabu"], 1)
    return search.lent.answers[0] != 0


@internal
def ask_for_count(search: Search, hook: int, address: int, more: tuple[Any, ...]) -> int:
    call_hook(search, hook, address, 0, more)
    answer = search.lent.answers[0]
    if not answer >= 0 or answer != np.floor(answer):
        search.state["hook"] = hook
        raise ValueError("it must return a whole number, 0 or more")
    return int(min(answer, 1e15))


@internal
def start_from(search: Search, random: Any) -> bool:
    """Whether the hook gives a start. Its columns wait in the answers, since no question is asked during a start."""
    search.state["given"], search.state["taken"] = -1, 0
    if search.rules["start_from"]:
        call_hook(search, START_FROM, search.rules["start_from"], len(search.lent.ranks), (random,))
    return search.state["given"] >= 0


@internal
def next_given(search: Search) -> int:
    """The next column of the hook's start, or -1. One that is not in the ranking is of no use, and is left out."""
    state, column = search.state, -1
    while column < 0 and state["taken"] < state["given"]:
        column = search.lent.ranks[int(search.lent.answers[state["taken"]])]
        state["taken"] += 1
    return column


@internal
def sift(search: Search, place: int) -> None:
    """Of the 64 columns at one place of the bitset, make those the candidates that suit the step."""
    lent, selection, listed = search.lent, search.selection, 0
    word = ~selection.unchosen[place] if search.state["phase"] >= TACTICAL_DROP else selection.unchosen[place]
    while word and 64 * place + trailing_zeros(word) < len(lent.order):
        lent.columns[np.uint64(listed)] = lent.order[np.uint64(64 * place + trailing_zeros(word))]
        listed += 1
        word &= word - ONE
    selection.candidates[place] = 0
    if listed:
        call_hook(search, SUITS, search.rules["suits"], listed)
    for index in range(listed):
        if lent.answers[index] != 0:
            selection.candidates[place] |= ONE << np.uint64(lent.ranks[lent.columns[index]] & 63)


@internal
def rank_by_score(search: Search, wanted: int, tenure: int, may_move: Callable[[Search, int, int], bool]) -> int:
    """Shortlist the best candidates by the user's score. No score can be foreseen, so every candidate gets one."""
    lent, listed = search.lent, list_candidates(search)
    sign = -1.0 if search.state["phase"] >= TACTICAL_DROP else 1.0
    call_hook(search, SCORE, search.rules["score"], listed)
    count, worst = 0, np.nan  # no score is as bad as NaN, which stands while the shortlist has room
    place = next_below(lent.answers, sign, worst, 0, listed)
    while place < listed:
        score, column = sign * lent.answers[place], lent.ranks[lent.columns[place]]
        if math.isnan(score):
            search.state["hook"] = SCORE
            raise ValueError("the score is NaN")
        if may_move(search, column, tenure):
            count = shortlist(search.shortlist, count, wanted, score, column)
            worst = search.shortlist[count - 1, 0] if count == wanted else np.nan
        place = next_below(lent.answers, sign, worst, place + 1, listed)
    return count


@internal
def next_below(scores: np.ndarray, sign: float, worst: float, place: int, end: int) -> int:
    """The next place with a score below the worst, or the end. Most are passed over a block at a time."""
    while place < end:
        if place % BLOCK == 0 and place + BLOCK <= end:
            below = 0
            for offset in range(BLOCK):
                below += 0 if sign * scores[np.uint64(place + offset)] >= worst else 1
            if not below:
                place += BLOCK
                continue
        if not sign * scores[place] >= worst:
            break
        place += 1
    return place


@internal
def list_candidates(search: Search) -> int:
    """Write them down for a hook, in the order that breaks ties, and return their number."""
    lent, candidates, listed = search.lent, search.selection.candidates, 0
    if search.state["phase"] >= TACTICAL_DROP:
        for column in search.selection.members[: search.state["size"]]:
            if candidates[column >> 6] & (ONE << np.uint64(column & 63)):
                lent.columns[listed] = lent.order[column]
                listed += 1
        return listed
    for place in range(len(candidates)):
        word = candidates[place]
        if ~word == 0:  # all 64, as is usual in a span add
            for offset in range(64):
                lent.columns[np.uint64(listed + offset)] = lent.order[np.uint64(64 * place + offset)]
            listed += 64
            continue
        while word:
            lent.columns[np.uint64(listed)] = lent.order[np.uint64(64 * place + trailing_zeros(word))]
            listed += 1
            word &= word - ONE
    return listed


@internal
def call_hook(search: Search, hook: int, address: int, count: int, more: tuple[Any, ...] = ()) -> None:
    """Ask a hook about the first columns of ``lent.columns``."""
    lent = search.lent
    search.state["hook"] = hook
    call_at(address, (lent.arrays, search.rules, search.state, lent.columns[:count], lent.answers) + more)  # noqa: RUF005
    search.state["hook"] = 0


@internal
def show_flip(search: Search, column: int, added: bool) -> None:
    """Keep the hooks' copies of the selection and the memory up to date."""
    if search.rules["hooked"]:
        search.lent.chosen[search.lent.order[column]] = added
        search.lent.moved[search.lent.order[column]] = search.memory.changed[column]
