"""The compiled moves of our tabu search. `tabu.py` says what they do."""

from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import call_at, inner, internal, record
from sppcore.heuristics import frame, hook
from sppcore.heuristics.frame import ADD, BACK, DROP, ENDLESS, NONE, TRIM, Log, Table, below, rows_of
from sppcore.heuristics.settings import TabuSettings

TACTICAL_REACH = 1000  # how many times further than the short list a row is searched for a tactical add
LONGEST_TENURE = 32  # beyond this, a tenure is not doubled
LONGEST_TRIP = 64  # the same for a trip from the anchor, as a multiple of the setting
LEAST_STEP, LEGACY_STEP = 0.003, 0.0005  # of urgency, in the unit that `prices.unit_of` gives
MOST_URGENCY = 1e6  # in that unit; without a plan, urgency would grow until it overflows
ROWS_PER_LUMP = 30  # fading touches every row, so it is saved up for one critical event for each so many rows
TIE = 1e-9  # in units: gains or costs that differ by less are equal
ALL_BITS = ~np.uint64(0)
signed: Any = np.int64  # in compiled code, int() would leave an unsigned number so


class Columns(NamedTuple):
    """What stays the same for as long as the prices do."""

    table: Table
    reduced: np.ndarray  # each column's reduced cost
    signatures: np.ndarray  # beside each of `table.columns`: that column's signature,
    witnesses: np.ndarray  # and two more of its rows
    words: np.ndarray  # a random word for each row
    keys: np.ndarray  # for each column, the exclusive or of its rows' words
    slots: np.ndarray  # a hash table of the columns by their keys
    singles: np.ndarray  # for each row, the best column that covers it alone, or NONE


class Search(NamedTuple):
    """A chosen column is known by its first row, its head. The open rows share one more head, whose gain is 0."""

    columns: Columns
    free_from: np.ndarray  # the iteration from which each column may be added again
    urgency: np.ndarray  # of each row
    head_of: np.ndarray  # each row's head,
    signature_at: np.ndarray  # and the signature of its column; all bits if it is open
    chosen: np.ndarray  # for each head: its column,
    gains: np.ndarray  # that column's gain,
    excess: np.ndarray  # its reduced cost,
    met_by: np.ndarray  # the last look at a candidate that overlapped it,
    lost_key: np.ndarray  # and the key and the urgency of the rows that this candidate would take from it
    lost_urgency: np.ndarray
    met: np.ndarray  # the heads that the last look met
    open_rows: np.ndarray  # the first `state["open"]` are open
    places: np.ndarray  # of each open row in that list
    anchor: np.ndarray  # copies of `chosen`: the plan to go back to,
    other: np.ndarray  # the best other plan of this trip,
    found: np.ndarray  # and a selection that the frame has yet to see
    scratch: np.ndarray
    lent: hook.Lent
    rules: Any
    state: Any


def prepare(table: Table, reduced: np.ndarray, unit: float, settings: TabuSettings, notes: hook.Notes) -> Search:
    """A search with nothing chosen. ``reduced`` is in the order of the table."""
    rows, count, legacy = len(table.row_starts) - 1, len(reduced), settings.legacy
    words = np.random.default_rng(0).integers(2**64, size=rows, dtype=np.uint64)
    columns = Columns(
        table=table,
        reduced=reduced,
        signatures=frame.signatures(table),
        witnesses=np.zeros((len(table.columns), 2), np.uint32),
        words=words,
        keys=np.bitwise_xor.reduceat(words[table.rows], table.starts[:-1]),
        slots=np.full(4 << count.bit_length(), NONE, np.int32),
        singles=np.full(rows, NONE),
    )
    _index(columns, table.row_starts.copy(), settings.closing)
    rules = record(
        **{name: float(getattr(settings, name) or 0) for name in ("growth", "fading", "leeway")},
        **{name: int(min(getattr(settings, name) or ENDLESS, ENDLESS)) for name in ("width", "spell", "trip")},
        reach=TACTICAL_REACH if settings.tactical else 1,
        tenure=int(min(settings.tenure, 2**32)),
        trimming=settings.trimming,
        legacy=legacy,
        hook=0,  # its address
        lump=1 if legacy else 1 + rows // ROWS_PER_LUMP,
        least_step=(LEGACY_STEP if legacy else LEAST_STEP) * unit,
        most_urgency=MOST_URGENCY * unit,
        tie=TIE * unit,
    )
    counts = dict.fromkeys(("work", "looks", "met", "tag", "anchor_tag", "other_tag", "too_dear", "away"), 0)
    unknown = dict.fromkeys(("best", "bar", "anchor", "other"), np.inf)  # sums of reduced costs
    state = record(
        **counts,
        **unknown,
        open=rows,
        unclosable=int((columns.singles == NONE).sum()),  # open rows without a column of their own
        closing=float(reduced[columns.singles[columns.singles != NONE]].sum()),  # the reduced cost of the others' own
        excess=0.0,
        urgency=0.0,
        offset=np.nan,  # a plan's cost less its sum of reduced costs, which is the same for all plans
        kept=1.0,
        unshown=False,
        tenure=rules["tenure"],
        trip=rules["trip"],
    )
    urgency, open_rows = np.zeros(rows), np.arange(rows)
    return Search(
        columns=columns,
        free_from=np.zeros(count, np.int64),
        urgency=urgency,
        head_of=np.full(rows, rows, np.uint32),
        signature_at=np.full(rows, ALL_BITS),
        **{name: np.full(rows + 1, NONE, np.int32) for name in ("chosen", "anchor", "other", "found")},
        **{name: np.zeros(rows + 1) for name in ("gains", "excess", "lost_urgency")},
        met_by=np.zeros(rows + 1, np.int64),
        lost_key=np.zeros(rows + 1, np.uint64),
        met=np.zeros(rows + 1, np.uint32),
        open_rows=open_rows,
        places=np.arange(rows),
        scratch=np.zeros(max(rows, np.diff(table.row_starts).max()) + 1, np.uint32),
        lent=hook.lend(open_rows, urgency, np.diff(table.row_starts).astype(int), notes),
        rules=rules,
        state=state,
    )


@inner
def _index(columns: Columns, next_entry: np.ndarray, closing: bool) -> None:
    """Fill in the witnesses, the hash table and the singles. Of columns with the same rows, the best is first."""
    for column in range(len(columns.keys)):
        rows = rows_of(columns.table, column)
        for place, row in enumerate(rows):
            columns.witnesses[next_entry[row], 0] = rows[place - 1]
            columns.witnesses[next_entry[row], 1] = rows[place + 1 - len(rows)] if len(rows) > 1 else row
            next_entry[row] += 1
        slot = _slot_of(columns, columns.keys[column])
        if columns.slots[slot] == NONE:
            columns.slots[slot] = column
            if closing and len(rows) == 1:
                columns.singles[rows[0]] = column


@internal
def _slot_of(columns: Columns, key: np.uint64) -> np.uint64:
    """The slot of the column with this key, or else a free one."""
    mask = np.uint64(len(columns.slots) - 1)
    slot = key & mask
    while columns.slots[slot] != NONE and columns.keys[np.uint32(columns.slots[slot])] != key:
        slot = (slot + np.uint64(1)) & mask
    return slot


@inner
def advance(search: Search, random: Any, log: Log, steps: int) -> None:
    """A step is one add, with the drops and trims that it calls for."""
    state, rules, counts = search.state, search.rules, log.counts
    if counts["wanted"] > 1 and counts["worth"] - state["offset"] < state["bar"]:
        state["bar"] = counts["worth"] - state["offset"] - rules["tie"]
    for _ in range(steps):
        if state["unshown"] and counts["iterations"] >= counts["due"]:
            _show(search, log, search.found, True)
        if not frame.goes_on(log):
            return
        if state["away"] >= state["trip"]:
            _go_back(search, log, random)
        if state["open"] > 0:
            row = search.open_rows[below(random, state["open"])]
        else:
            row = below(random, len(search.urgency))  # from a plan, any add crosses the boundary
        column = _best_add(search, row, counts["iterations"], random)
        if column == NONE or _add(search, log, column, random) or state["open"] == 0:
            counts["iterations"] += 1
            _weigh_selection(search, log)
            _remember_critical_event(search, counts["iterations"])
            if counts["iterations"] % rules["spell"] == 0:
                state["tenure"] = _now_and_then_doubled(rules["tenure"], LONGEST_TENURE, random)
    if state["unshown"] and counts["iterations"] >= counts["due"]:
        _show(search, log, search.found, True)


@internal
def _best_add(search: Search, row: int, iteration: int, random: Any) -> int:
    """The best of the row's short list, and of those further down that overlap at most one chosen column."""
    table, rules = search.columns.table, search.rules
    first, count = signed(table.row_starts[row]), signed(table.row_starts[row + 1]) - table.row_starts[row]
    width = min(_now_and_then_doubled(min(rules["width"], count), count, random), count)
    for place in range(width):
        search.scratch[place] = table.columns[first + place]
    reach = min(width * rules["reach"], count)
    listed = _sift(search, first + width, first + reach, width)
    search.state["work"] += 300 + 100 * width + 2 * reach + 40 * listed  # in about nanoseconds, for `guided`
    best, most, tie = NONE, -np.inf, 0.0 if rules["legacy"] else rules["tie"]
    own = search.chosen[search.head_of[row]]
    for place, column in enumerate(search.scratch[:listed]):
        if place < width or rules["legacy"] or _overlaps_one_at_most(search, column):
            gain = _net_gain(search, column)
            if gain > most + tie and search.free_from[column] <= iteration and column != own:
                best, most = signed(column), gain
    return best


@internal
def _sift(search: Search, first: int, end: int, listed: int) -> int:
    """List the columns of these entries whose signatures let them be tactical. That rules out most, without a branch.

    Such a column lies within the open rows and one chosen column, which must be that of each witness that is covered.
    """
    columns, covered = search.columns, ~frame.signature_of(search.open_rows[: search.state["open"]])
    spared = np.uint64(0) if search.rules["legacy"] else ALL_BITS
    for place in range(first, end):
        entry = np.uint64(place)
        one = search.signature_at[columns.witnesses[entry, 0]] & search.signature_at[columns.witnesses[entry, 1]]
        search.scratch[np.uint64(listed)] = columns.table.columns[entry]
        listed += (columns.signatures[entry] & covered & ~(one & spared)) == 0
    return listed


@internal
def _overlaps_one_at_most(search: Search, column: int) -> bool:
    rows, lowest, highest = len(search.head_of), len(search.head_of), 0
    for row in rows_of(search.columns.table, column):
        head = signed(search.head_of[row])
        lowest, highest = min(lowest, head), max(highest, head * (head < rows))
    return lowest >= highest


@internal
def _now_and_then_doubled(count: int, enough: int, random: Any) -> int:
    """Each further doubling is half as likely. So all sizes get about the same share of the work."""
    while 0 < count < enough and random.random() < 0.5:
        count *= 2
    return count


@internal
def _net_gain(search: Search, column: int) -> float:
    """A column's gain, less the gains of the chosen columns that it overlaps, plus those of their trimmed rests."""
    columns, state = search.columns, search.state
    look, met, gain = state["looks"] + 1, np.uint64(0), -columns.reduced[column]
    for row in rows_of(columns.table, column):
        head = search.head_of[row]
        new = search.met_by[head] != look
        gain += search.urgency[row] - search.gains[head] * new
        search.met_by[head], search.met[met] = look, head
        met += np.uint64(new & (head < len(search.head_of)))
        search.lost_key[head] = search.lost_key[head] * np.uint64(not new) ^ columns.words[row]
        search.lost_urgency[head] = search.lost_urgency[head] * (not new) + search.urgency[row]
    state["looks"], state["met"] = look, met
    if search.rules["trimming"]:
        for head in search.met[:met]:
            gain += _trimmed(search, head)[1]
    return gain


@internal
def _trimmed(search: Search, head: int) -> tuple[int, float]:
    """The column that covers just what the last candidate would leave of a chosen one, if it has a gain; and that."""
    columns = search.columns
    rest = signed(columns.slots[_slot_of(columns, columns.keys[search.chosen[head]] ^ search.lost_key[head])])
    if rest != NONE:
        gain = search.gains[head] + search.excess[head] - search.lost_urgency[head] - columns.reduced[rest]
        if gain > search.rules["tie"]:
            return rest, gain
    return NONE, 0.0


@internal
def _add(search: Search, log: Log, column: int, random: Any) -> bool:
    """Add a column, and drop or trim those that it overlaps. Returns whether there were any."""
    _net_gain(search, column)
    met = search.met[: search.state["met"]]
    for head in met:
        rest = _trimmed(search, head)[0] if search.rules["trimming"] else NONE
        search.free_from[search.chosen[head]] = log.counts["iterations"] + 1 + below(random, search.state["tenure"] + 1)
        _drop(search, log, head, DROP)
        if rest != NONE:
            _put(search, log, rest, TRIM)
    _put(search, log, column, ADD)
    return len(met) > 0


@internal
def _put(search: Search, log: Log, column: int, phase: int) -> None:
    columns, state, rows = search.columns, search.state, rows_of(search.columns.table, column)
    head, gain, signature = rows[0], -columns.reduced[column], frame.signature_of(rows)
    for row in rows:
        search.head_of[row], search.signature_at[row] = head, signature
        gain += search.urgency[row]
        state["open"] -= 1
        last = search.open_rows[state["open"]]
        search.open_rows[search.places[row]], search.places[last] = last, search.places[row]
    search.chosen[head], search.gains[head], search.excess[head] = column, gain, columns.reduced[column]
    _count(search, log, column, 1, phase)


@internal
def _drop(search: Search, log: Log, head: int, phase: int) -> None:
    state, column = search.state, signed(search.chosen[head])
    search.chosen[head] = NONE
    for row in rows_of(search.columns.table, column):
        search.head_of[row], search.signature_at[row] = len(search.head_of), ALL_BITS
        search.open_rows[state["open"]], search.places[row] = row, state["open"]
        state["open"] += 1
    _count(search, log, column, -1, phase)


@internal
def _count(search: Search, log: Log, column: int, sign: int, phase: int) -> None:
    """Keep the sums over the selection up to date. Its tag tells one plan from another, closed or not."""
    columns, state, rows = search.columns, search.state, rows_of(search.columns.table, column)
    state["excess"] += sign * columns.reduced[column]
    for row in rows:
        if columns.singles[row] == NONE:
            state["unclosable"] -= sign
        else:
            state["closing"] -= sign * columns.reduced[columns.singles[row]]
    if len(rows) > 1:
        state["tag"] += sign * signed(columns.keys[column] >> np.uint64(24))
    frame.note_move(log, column, sign, phase)


@internal
def _weigh_selection(search: Search, log: Log) -> None:
    """If its open rows can be closed, it is a plan: a new best, one for the frame, or the best other of this trip."""
    state, tie = search.state, search.rules["tie"]
    state["away"] += state["best"] < np.inf
    if state["unclosable"] > 0:
        if state["open"] < log.counts["faults"]:
            _show(search, log, search.chosen, False)
        return
    excess = state["excess"] + (state["closing"] if state["open"] else 0.0)
    if excess < state["bar"]:
        _copy(search.chosen, search.found)
        state["unshown"], log.counts["faults"] = True, 0
        if log.counts["wanted"] == 1:
            state["bar"] = excess - tie
    if excess < state["best"] - tie:
        _copy(search.chosen, search.anchor)
        state["best"], state["anchor"], state["anchor_tag"] = excess, excess, state["tag"]
        state["other"], state["away"] = np.inf, 0
    elif excess < state["other"] - tie and state["tag"] != state["anchor_tag"]:
        _copy(search.chosen, search.other)
        state["other"], state["other_tag"] = excess, state["tag"]


@internal
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@internal
def _show(search: Search, log: Log, chosen: np.ndarray, plan: bool) -> None:
    """Show the frame a selection, which is closed if it is a plan."""
    columns, size, excess = search.columns, 0, 0.0
    is_open = search.met  # free between two looks
    is_open[:] = 1
    for column in chosen:
        if column != NONE:
            search.scratch[size], size = column, size + 1
            for row in rows_of(columns.table, column):
                is_open[row] = 0
    for row, single in enumerate(columns.singles):
        if plan and is_open[row]:
            search.scratch[size], size = single, size + 1
    frame.report(log, columns.table, search.scratch[:size], 0 if plan else search.state["open"])
    if plan:
        for column in search.scratch[:size]:
            excess += columns.reduced[column]
        search.state["unshown"], search.state["offset"] = False, log.counts["cost"] - excess


@internal
def _remember_critical_event(search: Search, iteration: int) -> None:
    """Raise the urgency of the open rows. Let all urgency fade if the selection is too dear."""
    state, rules, rows = search.state, search.rules, len(search.urgency)
    mean = min(state["urgency"] / rows, rules["most_urgency"])
    step = rules["least_step"] + rules["growth"] * mean if rules["growth"] else 0.0
    if rules["hook"]:
        call_at(rules["hook"], (search.lent, iteration, state["open"], step))
    for place, row in enumerate(search.open_rows[: state["open"]]):
        extra = search.lent.steps[place] - step if rules["hook"] else 0.0  # so the usual step rounds as usual
        search.urgency[row] += step + extra
        state["urgency"] += extra
    state["urgency"] += state["open"] * step
    if state["excess"] >= state["bar"]:
        state["too_dear"], state["kept"] = state["too_dear"] + 1, state["kept"] * (1 - rules["fading"])
        if state["too_dear"] % rules["lump"] == 0:
            kept, state["kept"] = state["kept"], 1.0
            state["urgency"] *= kept
            for row in range(rows):
                search.urgency[row] *= kept
                search.gains[row] = kept * search.gains[row] - (1 - kept) * search.excess[row]


@internal
def _go_back(search: Search, log: Log, random: Any) -> None:
    """End a trip. Its best other plan becomes the anchor, unless it is dearer by more than a random leeway."""
    state, rules = search.state, search.rules
    if state["other"] < state["anchor"] + random.random() * rules["leeway"] * abs(state["best"]) + rules["tie"]:
        _copy(search.other, search.anchor)
        state["anchor"], state["anchor_tag"] = state["other"], state["other_tag"]
    state["other"], state["away"] = np.inf, 0
    state["trip"] = _now_and_then_doubled(rules["trip"], LONGEST_TRIP * rules["trip"], random)
    _change_to(search, log, search.anchor)


@internal
def _change_to(search: Search, log: Log, chosen: np.ndarray) -> None:
    for head in range(len(chosen)):
        if search.chosen[head] != chosen[head] and search.chosen[head] != NONE:
            _drop(search, log, head, BACK)
    for head in range(len(chosen)):
        if search.chosen[head] != chosen[head]:
            _put(search, log, chosen[head], BACK)


@inner
def restart(search: Search, log: Log, chosen: np.ndarray, as_anchor: bool) -> None:
    """Go to a packing, given as `Search.chosen` is. If it is a plan, it may become the anchor."""
    state, moves = search.state, log.counts["moves"]
    _change_to(search, log, chosen)
    state["other"], log.counts["moves"] = np.inf, moves
    _weigh_selection(search, log)
    if as_anchor and state["other"] < np.inf:
        _copy(search.other, search.anchor)
        state["anchor"], state["anchor_tag"] = state["other"], state["other_tag"]
    state["other"], state["away"] = np.inf, 0


def set_urgency(search: Search, urgency: np.ndarray) -> None:
    search.urgency[:], search.state["urgency"] = urgency, urgency.sum()
    search.gains[:-1] = (np.bincount(search.head_of, urgency, len(search.gains)) - search.excess)[:-1]
