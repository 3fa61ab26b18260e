"""The paper's search, move by move (§4 and §5). Everything here is compiled.

Where a user has set a hook, `calls` asks it. You can read past those lines.
"""

import math
from typing import Any

import numpy as np

from sppcore.core.compiled import ONE, count_bits, inlined, inner, internal, trailing_zeros
from sppcore.paper import calls
from sppcore.paper.state import Search, shortlist
from sppcore.paper.view import Step

PHASES = tuple(step.name.lower().replace("_", " ") for step in Step)
START, TACTICAL_ADD, ADD_TO_COVER, SPAN_ADD, TACTICAL_DROP, DROP_TO_PACKING, SPAN_DROP = map(int, Step)
NO_START, RANDOM_START, CONSTRUCTIVE_START = range(3)
NO_PENALTY, FREQUENCY, MAX_FREQUENCY = range(3)
TRACED = ("iteration", "phase", "column", "uncovered", "overcovered", "cost", "span")
NONE = -1
GIVES_WAY = -1  # in place of a tenure
FEW_ROWS = 16  # below this, uniting the open rows again is quicker than weeding out stale candidates


@inner
def oscillate(search: Search, schedule: np.ndarray, first: int, random: Any, trace: np.ndarray) -> tuple[int, bool]:
    """§5: make a move for each line of the trace, unless the schedule ends or a plan is worth reporting.

    The schedule has a line for each iteration from ``first``. Returns the number of moves, and whether the
    selection is now such a plan. The next call goes on where this one stopped.
    """
    state, moves = search.state, 0
    if state["phase"] == START and state["iteration"] == 0 and state["size"] == 0:
        calls.start_from(search, random)
    while moves < len(trace) and (state["phase"] == START or state["iteration"] - first < len(schedule)):
        if state["phase"] == START:
            column = next_start_column(search, random)
        else:
            side = int(state["phase"] >= TACTICAL_DROP)
            if not search.rules["next_span"]:
                state["span"] = schedule[state["iteration"] - first, side]
            state["tenure"] = schedule[state["iteration"] - first, 2 + side]
            column = next_column(search, random)
        # Each such add improves a packing, so there only the last one is tested, unless a hook chose it.
        growing = not search.rules["must_cover"] and overcovers_nothing(search)
        found = False
        if column == NONE:
            if growing and state["phase_moves"] > 0:
                found = test_for_plan(search, critical=True)
            next_phase(search, random)
        else:
            flip(search, column)
            if not growing or search.rules["suits"]:
                found = test_for_plan(search, critical=not growing)
            if state["faults"] > 0:
                count_faults(search)
            if search.rules["traced"]:
                note(search, column, trace[moves])
            moves += 1
            state["moves"] += 1
            calls.after_move(search, column)
        if found:
            return moves, True
    return moves, False


@internal
def next_start_column(search: Search, random: Any) -> int:
    """§4.1-4.2: a random or the best-ranked column that overcovers nothing, until the start is built."""
    rules, candidates, size = search.rules, search.selection.candidates, search.state["size"]
    if search.state["given"] >= 0:
        return calls.next_given(search)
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
def next_phase(search: Search, random: Any) -> None:
    """§5: a constructive phase in three parts, then a destructive one. §4.4: restart after a long stall."""
    state = search.state
    if state["phase"] == SPAN_ADD and search.rules["critical_turns"]:
        remember_critical_event(search)
    calls.after_step(search)
    state["phase"] += 1
    if state["phase"] > SPAN_DROP:
        state["iteration"] += 1
        state["phase"] = START
        if calls.start_from(search, random) or state["iteration"] - state["improved"] >= search.rules["restart"]:
            state["improved"] = state["iteration"]
            while state["size"] > 0:
                flip(search, search.selection.members[state["size"] - 1])
        else:
            state["phase"] = TACTICAL_ADD
    if search.rules["next_span"] and state["phase"] in (SPAN_ADD, SPAN_DROP):
        state["span"] = calls.ask_for_count(search, calls.NEXT_SPAN, search.rules["next_span"], ())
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
    if phase in (SPAN_ADD, SPAN_DROP) or overcovers_nothing(search) or search.rules["suits"]:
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
    refusals = 0
    if rules["refusals"]:
        refusals = calls.ask_for_count(search, calls.REFUSALS, rules["refusals"], (random,))
    elif rules["log_refusal"]:
        refusals = int(min(math.log(1 - random.random()) / rules["log_refusal"], 1e15))
    if rules["suits"] and (rules["score"] or search.state["phase"] >= TACTICAL_DROP):
        for place in range(len(search.selection.candidates)):
            calls.sift(search, place)
    if rules["score"]:
        count = calls.rank_by_score(search, refusals + 1, tenure, may_move)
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
        if search.rules["suits"]:
            calls.sift(search, place)
        word = search.selection.candidates[place]
        while word:
            column = 64 * place + trailing_zeros(word)
            word &= word - ONE
            ratio = search.columns.ratios[column]
            if count == wanted and ratio >= search.shortlist[count - 1, 0]:
                return count  # ratios only rise from here, and a penalty is never negative
            score = ratio + weight * search.memory.frequency[column]
            fits = count < wanted or score < search.shortlist[count - 1, 0]
            if fits and may_move(search, column, tenure):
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
        if fits and may_move(search, column, tenure):
            count = shortlist(search.shortlist, count, wanted, score, column)
    return count


@internal
def may_move(search: Search, column: int, tenure: int) -> bool:
    """§5.2: a candidate may move unless it is tabu. Aspiration frees it if it gives a new best plan."""
    if not still_candidate(search, column):
        return False
    if tenure == GIVES_WAY:
        return True
    tabu = calls.is_tabu(search, column) if search.rules["is_tabu"] else is_tabu(search, column, tenure)
    step = -1 if search.state["phase"] >= TACTICAL_DROP else 1
    return not tabu or (search.rules["aspiration"] and gives_new_best(search, column, step))


@internal
def is_tabu(search: Search, column: int, tenure: int) -> bool:
    """§5.2: a column keeps its status for ``tenure`` phases of the other kind, or while a list that long holds it."""
    dropping, memory = search.state["phase"] >= TACTICAL_DROP, search.memory
    if search.rules["tenure_in_moves"]:
        which = int(dropping and not search.rules["one_list"])
        return memory.entries[which] - memory.entered[which, column] < tenure
    return tenure > 0 and search.state["iteration"] - memory.changed[column] + dropping <= tenure


@internal
def make_tabu(search: Search, column: int, added: bool) -> None:
    """§5.2: note when a column moved. A list of moves is kept as the number of each column's latest entry."""
    memory = search.memory
    memory.changed[column] = search.state["iteration"]
    if search.rules["tenure_in_moves"]:
        which = int(added and not search.rules["one_list"])
        memory.entries[which] += 1
        memory.entered[which, column] = memory.entries[which]


@internal
def gives_new_best(search: Search, column: int, step: int) -> bool:
    """§5.2, aspiration: whether adding (1) or dropping (-1) a column gives the best plan so far."""
    (uncovered, overcovered), change = counts_after(search, column, step), step * search.columns.costs[column]
    return is_plan(search, uncovered, overcovered) and search.state["cost"] + change < search.state["best"]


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
        if search.rules["hooked"]:  # the hooks have a copy
            search.lent.frequency[search.lent.order[column]] = frequency[column]


@internal
def test_for_plan(search: Search, critical: bool) -> bool:
    """After every move: whether the selection is a plan worth reporting."""
    state = search.state
    if not is_plan(search, state["uncovered"], state["overcovered"]):
        return False
    if critical:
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
        make_tabu(search, column, step > 0)
    calls.show_flip(search, column, step > 0)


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
