"""The one way to a stored row: look each job up in the tables, carry out the rest, and store each row as it ends."""

import warnings
from collections.abc import Iterator
from contextlib import closing, nullcontext
from pathlib import Path

from sppcore.core.errors import InputError, check_count, listing
from sppcore.core.progress import Progress
from sppcore.datasets import library
from sppcore.experiments.peers import PEERS
from sppcore.experiments.provenance import are_same
from sppcore.experiments.store import Row, appending, by_key, key
from sppcore.experiments.workers import Job, on_cluster, on_cores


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
    groups = list(twins.values())
    for at, row in _computed([missing[group[0]] for group in groups], store, workers, scheduler, progress):
        rows |= dict.fromkeys(groups[at], row | {"source": "computed"})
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
            advice = library.how_to_get(job.instance.name)
            raise AbsentError(
                f"The stored rows of {identity['method']} {why}, and they cannot be computed here. {advice}"
            )
    fates = {"are computed again": outdated, "are used, since their instances are absent": list(borrowed.values())}
    for fate, rows in fates.items():
        if methods := listing(sorted({row["method"] for row in rows})):
            warnings.warn(f"{len(rows):,} stored rows of {methods} were made by other code. They {fate}.", stacklevel=4)
    return borrowed


def _computed(
    jobs: list[Job], store: Path | None, workers: int, scheduler: str | None, progress: bool
) -> Iterator[tuple[int, Row]]:
    if not jobs:
        return
    finished = on_cluster(jobs, scheduler) if scheduler else on_cores(jobs, workers)
    with appending(store) if store else nullcontext() as append, closing(Progress()) as bar, closing(finished):
        for count, (place, row) in enumerate(finished, 1):
            if append and row["status"] != "error":
                append(row)
            yield place, row
            if progress and bar.is_due():
                bar.show(count / len(jobs), f"{count:,} of {len(jobs):,} runs")
