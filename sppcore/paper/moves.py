"""The paper's search, move by move (§4 and §5). Everything here is compiled."""

import math
from typing import Any

import numpy as np

from sppcore.core.compiled import ONE, call_at, count_bits, inlined, inner, internal, trailing_zeros
from sppcore.paper.state import Search
from sppcore.paper.view import Step

PHASES = tuple(step.name.lower().replace("_", " ") for step in Step)
START, TACTICAL_ADD, ADD_TO_COVER, SPAN_ADD, TACTICAL_DROP, DROP_TO_PACKING, SPAN_DROP = map(int, Step)
SCORE, IS_TABU, AFTER_MOVE, AFTER_STEP = range(1, 5)  # the hooks, in the order of HOOKS
NO_START, RANDOM_START, CONSTRUCTIVE_START = range(3)
NO_PENALTY, FREQUENCY, MAX_FREQUENCY = range(3)
TRACED = ("iteration", "phase", "column", "uncovered", "overcovered", "cost", "span")
NONE = -1
GIVES_WAY = -1  # in place of a tenure
BLOCK = 32  # scores that are compared at once
FEW_ROWS = 16  # below this, uniting the open rows again is quicker than weeding out stale candidates


@inner
def oscillate(search: Search, schedule: np.ndarray, first: int, random: Any, trace: np.ndarray) -> tuple[int, bool]:
    """§5: make moves until the trace is full, the schedule ends, or a plan is worth reporting.

    The schedule has a line for each iteration from ``first``. Returns the number of moves, and whether the
    selection is now such a plan. The next call goes on where this one stopped.
    """
    state, moves = search.state, 0
    while moves < len(trace) and (state["phase"] == START or state["iteration"] - first < len(schedule)):
        if state["phase"] == START:
            column = next_start_column(search, random)
        else:
            side = int(state["phase"] >= TACTICAL_DROP)
            state["span"] = schedule[state["iteration"] - first, side]
            state["tenure"] = schedule[state["iteration"] - first, 2 + side]
            column = next_column(search, random)
        # Each such add improves a packing, so there only the last one is tested.
        growing = not search.rules["must_cover"] and overcovers_nothing(search)
        found = False
        if column == NONE:
            if growing and state["phase_moves"] > 0:
                found = test_for_plan(search)
            next_phase(search)
        else:
            flip(search, column)
            if not growing:
                found = test_for_plan(search)
            if state["faults"] > 0:
                count_faults(search)
            note(search, column, trace[moves])
            moves += 1
            state["moves"] += 1
            if search.rules["after_move"]:
                search.lent.columns[0] = search.lent.order[column]
                call_hook(search, AFTER_MOVE, search.rules["after_move"], 1)
        if found:
            return moves, True
    return moves, False


@internal
def next_start_column(search: Search, random: Any) -> int:
    """§4.1-4.2: a random or the best-ranked column that overcovers nothing, until the start is built."""
    rules, candidates, size = search.rules, search.selection.candidates, search.state["size"]
    if rules["start"] == NO_START or (rules["start"] == RANDOM_START and size >= rules["start_size"]):
        return NONE
    skip = 0
    if rules["start"] == RANDOM_START or (size == 0 and rules["random_first"]):
        for word in candidates:
            skip += count_bits(word)
        skip = int(random.random() * skip)
    for place in range(len(candidates)):
        word = candidates[place]
        if skip < count_bits(word):
            for _ in range(skip):
                word &= word - ONE
            return 64 * place + trailing_zeros(word)
        skip -= count_bits(word)
    return NONE


@internal
def next_column(search: Search, random: Any) -> int:
    """§5: the column to add or drop, or NONE where this part of the phase is over."""
    state = search.state
    phase = state["phase"]
    if phase in (SPAN_ADD, SPAN_DROP) and state["phase_moves"] >= state["span"]:
        return NONE
    if (phase <= ADD_TO_COVER and state["uncovered"] == 0) or (phase == DROP_TO_PACKING and state["overcovered"] == 0):
        return NONE
    if phase == ADD_TO_COVER and state["phase_moves"] > 0 and state["uncovered"] < FEW_ROWS:
        find_candidates(search)
    tenure = state["tenure"]
    while True:
        column = choose(search, random, tenure)
        if column != NONE or tenure == GIVES_WAY or phase not in (ADD_TO_COVER, DROP_TO_PACKING):
            return column
        tenure = GIVES_WAY  # these two parts must arrive


@internal
def next_phase(search: Search) -> None:
    """§5: a constructive phase in three parts, then a destructive one. §4.4: restart after a long stall."""
    state = search.state
    if state["phase"] == SPAN_ADD and search.rules["critical_turns"]:
        remember_critical_event(search)
    if search.rules["after_step"]:
        call_hook(search, AFTER_STEP, search.rules["after_step"], 0)
    state["phase"] += 1
    if state["phase"] > SPAN_DROP:
        state["iteration"] += 1
        state["phase"] = TACTICAL_ADD
        if state["iteration"] - state["improved"] >= search.rules["restart"]:
            state["phase"], state["improved"] = START, state["iteration"]
            while state["size"] > 0:
                flip(search, search.selection.members[state["size"] - 1])
    state["phase_moves"] = 0
    find_candidates(search)


@internal
def find_candidates(search: Search) -> None:
    """The columns that this part of a phase may move. Within a part they only get fewer."""
    phase, selection = search.state["phase"], search.selection
    from_open_rows = phase <= ADD_TO_COVER and not overcovers_nothing(search)
    for place in range(len(selection.candidates)):
        word = selection.unchosen[place] if phase <= SPAN_ADD else ~selection.unchosen[place]
        selection.candidates[place] = np.uint64(0) if from_open_rows else word
    if phase <= ADD_TO_COVER:
        for row in range(len(selection.coverage)):
            if (selection.coverage[row] == 0) == from_open_rows:
                mark_row(search, row, from_open_rows)


@internal
def overcovers_nothing(search: Search) -> bool:
    """Whether this step adds only columns whose rows are all uncovered."""
    phase = search.state["phase"]
    return phase == START or (phase == TACTICAL_ADD and not search.rules["lenient"])


@internal
def still_candidate(search: Search, column: int) -> bool:
    """§5: on the way to a cover, an add covers an open row. A tactical drop uncovers nothing, and on the way
    to a packing, a drop relieves an overcovered row. That tactical adds overcover nothing, `flip` sees to."""
    phase = search.state["phase"]
    if phase in (SPAN_ADD, SPAN_DROP) or overcovers_nothing(search):
        return True
    rows, helped = rows_of(search, column), 0
    for row in rows:
        helped += search.selection.coverage[row] == 0 if phase <= ADD_TO_COVER else search.selection.coverage[row] > 1
    if phase in (ADD_TO_COVER, DROP_TO_PACKING):
        if helped > 0:
            return True
    elif helped == len(rows) or (search.rules["lenient"] and 2 * helped > len(rows)):
        return True
    search.selection.candidates[column >> 6] &= ~(ONE << np.uint64(column & 63))
    return False


@internal
def choose(search: Search, random: Any, tenure: int) -> int:
    """§5.3: walk down the ranking, accept each candidate with probability p, and go round at the end.

    The number of refusals is geometric, so it is drawn first, and only that many candidates are ranked.
    """
    rules = search.rules
    refusals = int(min(math.log(1 - random.random()) / rules["log_refusal"], 1e15)) if rules["log_refusal"] else 0
    if rules["score"] or rules["is_tabu"]:
        count = rank_by_hooks(search, refusals + 1, tenure)
    elif search.state["phase"] >= TACTICAL_DROP:
        count = rank_drops(search, refusals + 1, tenure)
    else:
        count = rank_adds(search, refusals + 1, tenure)
    return int(search.shortlist[refusals % count, 1]) if count else NONE


@internal
def rank_adds(search: Search, wanted: int, tenure: int) -> int:
    """§5.1: shortlist the candidates with the lowest ratio plus penalty."""
    weight, count = penalty_weight(search), 0
    for place in range(len(search.selection.candidates)):
        word = search.selection.candidates[place]
        while word:
            column = 64 * place + trailing_zeros(word)
            word &= word - ONE
            ratio = search.columns.ratios[column]
            if count == wanted and ratio >= search.shortlist[count - 1, 0]:
                return count  # ratios only rise from here, and a penalty is never negative
            score = ratio + weight * search.memory.frequency[column]
            fits = count < wanted or score < search.shortlist[count - 1, 0]
            if fits and still_candidate(search, column) and not is_tabu(search, column, tenure):
                count = shortlist(search.shortlist, count, wanted, score, column)
    return count


@internal
def rank_drops(search: Search, wanted: int, tenure: int) -> int:
    """§5.1: shortlist the chosen columns with the highest ratio plus penalty."""
    weight, count = penalty_weight(search), 0
    for column in search.selection.members[: search.state["size"]]:
        if not search.selection.candidates[column >> 6] & (ONE << np.uint64(column & 63)):
            continue
        score = -(search.columns.ratios[column] + weight * search.memory.frequency[column])
        fits = count < wanted or score < search.shortlist[count - 1, 0]
        if fits and still_candidate(search, column) and not is_tabu(search, column, tenure):
            count = shortlist(search.shortlist, count, wanted, score, column)
    return count


@internal
def rank_by_hooks(search: Search, wanted: int, tenure: int) -> int:
    """As the two above, with a user's score or tabu rule. No score can be foreseen, so every candidate gets one."""
    lent, listed = search.lent, list_candidates(search)
    sign = -1.0 if search.state["phase"] >= TACTICAL_DROP else 1.0
    if search.rules["score"]:
        call_hook(search, SCORE, search.rules["score"], listed)
    else:
        weight = penalty_weight(search)
        for place in range(listed):
            asked = lent.columns[place]
            lent.answers[place] = lent.arrays.ratio[asked] + weight * lent.frequency[asked]
    count, worst = 0, np.nan  # no score is as bad as NaN, which stands while the shortlist has room
    place = next_below(lent.answers, sign, worst, 0, listed)
    while place < listed:
        score, column = sign * lent.answers[place], lent.ranks[lent.columns[place]]
        if math.isnan(score):
            search.state["hook"] = SCORE
            raise ValueError("the score is NaN")
        if still_candidate(search, column) and not is_barred(search, column, tenure):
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
def is_barred(search: Search, column: int, tenure: int) -> bool:
    """By the user's tabu rule if there is one, and else by the paper's."""
    if not search.rules["is_tabu"] or tenure == GIVES_WAY:
        return is_tabu(search, column, tenure)
    search.lent.columns[0] = search.lent.order[column]
    call_hook(search, IS_TABU, search.rules["is_tabu"], 1)
    step = -1 if search.state["phase"] >= TACTICAL_DROP else 1
    return search.lent.answers[0] != 0 and not (search.rules["aspiration"] and gives_new_best(search, column, step))


@internal
def call_hook(search: Search, hook: int, address: int, count: int) -> None:
    """Ask a hook about the first columns of ``lent.columns``."""
    lent = search.lent
    search.state["hook"] = hook
    call_at(address, (lent.arrays, search.rules, search.state, lent.columns[:count], lent.answers))
    search.state["hook"] = 0


@internal
def is_tabu(search: Search, column: int, tenure: int) -> bool:
    """§5.2: a column keeps its status for ``tenure`` phases of the other kind, unless aspiration frees it."""
    dropping = search.state["phase"] >= TACTICAL_DROP
    phases_since = search.state["iteration"] - search.memory.changed[column] + dropping
    if tenure <= 0 or phases_since > tenure:
        return False
    return not (search.rules["aspiration"] and gives_new_best(search, column, -1 if dropping else 1))


@internal
def gives_new_best(search: Search, column: int, step: int) -> bool:
    """§5.2, aspiration: whether adding (1) or dropping (-1) a column gives the best plan so far."""
    state = search.state
    uncovered, overcovered = counts_after(search, column, step)
    return (
        is_plan(search, uncovered, overcovered) and state["cost"] + step * search.columns.costs[column] < state["best"]
    )


@internal
def penalty_weight(search: Search) -> float:
    """§5.4: the penalty for each critical event, r_max / (C * iterations); the second formula takes f* times that."""
    rules = search.rules
    if rules["penalty"] == NO_PENALTY or (search.state["phase"] >= TACTICAL_DROP and not rules["penalty_on_drops"]):
        return 0.0
    weight = rules["largest_ratio"] / (rules["constant"] * (search.state["iteration"] + 1))
    return weight * search.state["top_frequency"] if rules["penalty"] == MAX_FREQUENCY else weight


@internal
def remember_critical_event(search: Search) -> None:
    """§3.2, §5.4: count the event for every chosen column."""
    state, frequency = search.state, search.memory.frequency
    for column in search.selection.members[: state["size"]]:
        frequency[column] += 1
        state["top_frequency"] = max(state["top_frequency"], frequency[column])
    if search.rules["hooked"]:
        for column in search.selection.members[: state["size"]]:
            search.lent.frequency[search.lent.order[column]] += 1


@internal
def test_for_plan(search: Search) -> bool:
    """After every move: whether the selection is a plan worth reporting."""
    state = search.state
    if not is_plan(search, state["uncovered"], state["overcovered"]):
        return False
    remember_critical_event(search)
    state["cost"] = 0.0  # summed anew, so that rounding errors do not pile up
    for column in search.selection.members[: state["size"]]:
        state["cost"] += search.columns.costs[column]
    improved = state["cost"] < state["best"]
    if improved:
        state["best"], state["improved"] = state["cost"], state["iteration"]
    return improved or state["cost"] < state["worth"]


@internal
def count_faults(search: Search) -> None:
    """Keep the fewest rows at fault so far, counted in the problem as given."""
    state, rules = search.state, search.rules
    if rules["must_cover"] * state["uncovered"] + rules["must_pack"] * state["overcovered"] < state["faults"]:
        faults = 0
        for row, times in enumerate(search.selection.coverage):
            faults += search.stands_for[row] * (not is_plan(search, times == 0, times > 1))
        state["faults"] = min(state["faults"], faults)


@internal
def is_plan(search: Search, uncovered: int, overcovered: int) -> bool:
    return not (search.rules["must_cover"] and uncovered > 0) and not (search.rules["must_pack"] and overcovered > 0)


@internal
def counts_after(search: Search, column: int, step: int) -> tuple[int, int]:
    """How many rows are uncovered and overcovered after adding (1) or dropping (-1) a column."""
    uncovered, overcovered = search.state["uncovered"], search.state["overcovered"]
    for row in rows_of(search, column):
        without = search.selection.coverage[row] + min(step, 0)
        uncovered -= step * (without == 0)
        overcovered += step * (without == 1)
    return uncovered, overcovered


@inner
def flip(search: Search, column: int) -> None:
    """Add a column, or drop it if it is chosen."""
    state, selection = search.state, search.selection
    bit = ONE << np.uint64(column % 64)
    step = 1 if selection.unchosen[column // 64] & bit else -1
    selection.unchosen[column // 64] ^= bit
    selection.candidates[column // 64] &= ~bit
    state["uncovered"], state["overcovered"] = counts_after(search, column, step)
    closes_rows = step > 0 and overcovers_nothing(search)
    for row in rows_of(search, column):
        selection.coverage[row] += step
        if closes_rows:
            mark_row(search, row, False)
    if step > 0:
        selection.members[state["size"]] = column
    else:
        place = state["size"] - 1
        while selection.members[place] != column:
            place -= 1
        selection.members[place] = selection.members[state["size"] - 1]
    state["size"] += step
    state["cost"] += step * search.columns.costs[column]
    state["phase_moves"] += 1
    if state["phase"] != START:  # a start makes nothing tabu
        search.memory.changed[column] = state["iteration"]
    if search.rules["hooked"]:
        search.lent.chosen[search.lent.order[column]] = step > 0
        search.lent.moved[search.lent.order[column]] = search.memory.changed[column]


@internal
def mark_row(search: Search, row: int, allowed: bool) -> None:
    """Make the columns of a row candidates, or rule them out."""
    bits, candidates = search.bits, search.selection.candidates
    words = bits.words[bits.starts[row] : bits.starts[row + 1]]
    if len(words) == len(candidates):
        for place in range(len(words)):
            candidates[place] = candidates[place] | words[place] if allowed else candidates[place] & ~words[place]
    else:
        for index in range(len(words)):
            place = bits.places[bits.starts[row] + index]
            candidates[place] = candidates[place] | words[index] if allowed else candidates[place] & ~words[index]


@internal
def shortlist(ranked: np.ndarray, count: int, wanted: int, score: float, column: int) -> int:
    """Insert into the sorted list of the ``wanted`` lowest scores, and return its length."""
    place = count
    while place > 0 and score < ranked[place - 1, 0]:
        ranked[place, 0], ranked[place, 1] = ranked[place - 1, 0], ranked[place - 1, 1]
        place -= 1
    ranked[place, 0], ranked[place, 1] = score, column
    return min(count + 1, wanted)


@inlined
def rows_of(search: Search, column: int) -> np.ndarray:
    return search.columns.rows[search.columns.starts[column] : search.columns.starts[column + 1]]


@internal
def note(search: Search, column: int, line: np.ndarray) -> None:
    """Write a move into the trace, in the order of TRACED."""
    state = search.state
    line[0], line[1], line[2] = state["iteration"], state["phase"], column
    line[3], line[4], line[5] = state["uncovered"], state["overcovered"], state["cost"]
    line[6] = state["span"]
