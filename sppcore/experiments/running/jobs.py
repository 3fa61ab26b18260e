"""The one way to a stored row: look each job up in the tables, carry out the rest, and store each row as it ends.

A digest cannot see everything. So before the stored rows of a user's method are reused, two short ones are repeated.
Where one digest stands for methods that differ, each after the first has one more word in its code: ``own:variant-2``.
"""

import math
import re
import warnings
from collections import defaultdict
from contextlib import closing, nullcontext
from pathlib import Path

from sppcore.core.errors import InputError, check_count, listing
from sppcore.core.progress import Progress
from sppcore.datasets import library
from sppcore.experiments.running.peers import PEERS
from sppcore.experiments.running.provenance import are_same
from sppcore.experiments.running.store import Row, appending, by_key, key, load
from sppcore.experiments.running.workers import Job, on_cluster, on_cores, stop_workers

SHORT = 1.0  # seconds
VARIANT = re.compile(r"(?: own:variant-(\d+))?$")


class AbsentError(InputError):
    """Rows are asked for that are not stored, on an instance that this machine lacks."""


def rows_for(
    jobs: list[Job], store: Path | None, reuse: list[Path], workers: int, scheduler: str | None, progress: bool = True
) -> list[Row]:
    """The row of each job, with its ``source``. A job that fails gives a row with an ``error``, which is not stored."""
    if workers != -1:
        check_count("workers", workers, least=1)
    tables = [*reuse, store] if store and store.exists() else reuse
    rows = look_up(jobs, tables)
    missing = {place: job.loaded() for place, job in enumerate(jobs) if place not in rows}
    # Once loaded, an instance may turn out to have another fingerprint, and rows under that.
    places = list(missing)
    rows |= {places[at]: row for at, row in look_up(list(missing.values()), tables).items()}
    missing = {place: job for place, job in missing.items() if place not in rows}
    rows |= _of_other_code(missing, tables)

    twins: dict[tuple[object, ...], list[int]] = {}  # two labels for one setting share a run
    for place, job in missing.items():
        if place not in rows:
            twins.setdefault((key(job.identity), job.identity["code"]), []).append(place)
    if groups := list(twins.values()):
        due = [missing[group[0]] for group in groups]
        finished = on_cluster(due, scheduler) if scheduler else on_cores(due, workers)
        with appending(store) if store else nullcontext() as append, closing(Progress()) as bar, closing(finished):
            for count, (at, row) in enumerate(finished, 1):
                if append and row["status"] != "error":
                    append(row)
                rows |= dict.fromkeys(groups[at], row | {"source": "computed"})
                if progress and bar.is_due():
                    bar.show(count / len(due), f"{count:,} of {len(due):,} runs")
    return [{"source": "read"} | rows[place] | {"instance": job.instance.name} for place, job in enumerate(jobs)]


def look_up(jobs: list[Job], tables: list[Path]) -> dict[int, Row]:
    """The rows that the jobs' own code has made, by the place of each job. The first table to have one gives it."""
    rows: dict[int, Row] = {}
    missing = dict(enumerate(job.identity for job in jobs))
    for table in tables:
        if not missing:
            break
        index = by_key(table, missing.values())
        for place, identity in list(missing.items()):
            if found := [row for row in index.get(key(identity), ()) if is_of(identity["code"], row)]:
                rows[place] = found[0]
                del missing[place]
    return rows


def is_of(code: str | None, row: Row) -> bool:
    """Whether a row counts as made by this code. A peer that is not installed has no code, and takes any row."""
    return code is None or are_same(code, row["code"] or f"{row['method']}:format-1")


def _of_other_code(missing: dict[int, Job], tables: list[Path]) -> dict[int, Row]:
    """Say which rows are outdated. Where an instance is absent, only a peer's or format 1's will do."""
    indices = [by_key(table, (job.identity for job in missing.values())) for table in tables] if missing else []
    outdated, borrowed = [], {}
    for place, job in missing.items():
        identity = job.identity
        row = next((index[key(identity)][-1] for index in indices if key(identity) in index), None)
        if not job.instance.is_absent:
            outdated += [row] if row else []
        elif row and (row["method"] in PEERS or not row["code"]):
            borrowed[place] = row
        else:
            why = "were made by other code" if row else "lack some that are asked for"
            cause = f"The stored rows of {identity['method']} {why}, and they cannot be computed here."
            raise AbsentError(f"{cause} {library.how_to_get(job.instance.name)}")
    fates = {"are computed again": outdated, "are used, since their instances are absent": list(borrowed.values())}
    for fate, rows in fates.items():
        if methods := listing(sorted({row["method"] for row in rows})):
            warnings.warn(f"{len(rows):,} stored rows of {methods} were made by other code. They {fate}.", stacklevel=4)
    return borrowed


def kept_apart(jobs: list[Job]) -> list[Job]:
    """Two functions of one grid share no row, also if their digests are equal."""
    alike: dict[tuple[str, ...], list[tuple[int, ...]]] = defaultdict(list)
    apart = []
    for job in jobs:
        functions = alike[job.asked["method"], job.asked["settings"], job.asked["code"]]
        functions += [job.origin.own] * (job.origin.own not in functions)
        place = functions.index(job.origin.own)
        apart.append(job.asking(code=f"{job.asked['code']} own:twin-{place + 1}") if place else job)
    return apart


def confirmed(jobs: list[Job], tables: list[Path], scheduler: str | None) -> list[Job]:
    """Each job of a user's method under the code of the stored rows that it repeats, or else under a new one."""
    settings = defaultdict(list)
    for job in jobs:
        if job.origin.own:
            settings[id(job.origin)].append(job)
    stored = [row for table in tables if settings and table.exists() for row in load(table)]
    variants = {number: _variant(own, stored, scheduler) for number, own in settings.items()}
    words = {number: f" own:variant-{variant}" for number, variant in variants.items() if variant > 1}
    return [job.asking(code=job.asked["code"] + word) if (word := words.get(id(job.origin))) else job for job in jobs]


def _variant(jobs: list[Job], stored: list[Row], scheduler: str | None) -> int:
    asked, variants = jobs[0].asked, defaultdict(list)
    for row in stored:
        if (row["method"], row["settings"]) == (asked["method"], asked["settings"]) and row["code"]:
            found = next(VARIANT.finditer(row["code"]))
            if is_of(asked["code"], row | {"code": row["code"][: found.start()]}):
                variants[int(found[1] or 1)].append(row)
    asking = {key(job.identity): job for job in jobs if not job.instance.is_absent}
    samples = {number: _short([row for row in rows if key(row) in asking]) for number, rows in variants.items()}
    if not any(samples.values()):  # nothing can be compared, so the latest stands
        return max(variants, default=1)
    for variant in sorted(filter(samples.get, samples), reverse=True):
        sample = samples[variant]
        again = [asking[key(row)].loaded() for row in sample]
        repeated = on_cluster(again, scheduler) if scheduler else on_cores(again, 1)
        if all([_outcome(row) == _outcome(sample[place]) for place, row in repeated]):
            return variant
    stop_workers()  # they may hold what has changed
    causes = "Either something has changed that it depends on, or its seed does not decide all its choices."
    warnings.warn(f"{asked['method']} does not repeat its stored runs. {causes}", stacklevel=5)
    return max(variants) + 1


def _short(rows: list[Row]) -> list[Row]:
    """The first and the last that are short, or else the shortest. One that its clock may have ended cannot repeat."""
    rows = [row for row in rows if row["seconds"] is not None and 2 * row["seconds"] < (row["time_limit"] or math.inf)]
    short = [row for row in rows if row["seconds"] <= SHORT] or sorted(rows, key=lambda row: row["seconds"])[:1]
    return short[:1] + short[1:][-1:]


def _outcome(row: Row) -> list[object]:
    return [row["status"], row["cost"], row["plan"], row["faults"], row["moves"], [step[1:] for step in row["history"]]]
