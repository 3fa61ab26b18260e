"""The one way to a stored row: look each job up in the tables, carry out the rest, and store each row as it ends."""

import os
import random
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, nullcontext
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sppcore import datasets
from sppcore.core.errors import InputError, check_count, listing
from sppcore.core.problem import Problem
from sppcore.core.progress import Progress
from sppcore.datasets import bed, families, library
from sppcore.experiments.peers import PEERS
from sppcore.experiments.store import Row, appending, key, load
from sppcore.experiments.workers import Job, on_cluster, on_cores

File = str | os.PathLike[str]
Instances = Iterable[File] | Mapping[str, Problem]
Name = tuple[object, ...]  # of a row: what was asked for, and of which code
ANY_CODE = "any"
# The digest of `paper` today, and those whose rows count as its own: a test holds that it gives them to the digit.
# Format 1 names no code.
SAME_MOVES = "d457341c73fd", (None, "49cc4977b641")
# The build of the notebooks names a table in one of these: for the rows asked for, or for a recomputed sample.
ASKED, SAMPLED = "SPPCORE_ASKED", "SPPCORE_SAMPLED"
SAMPLE_SECONDS = 10.0  # of stored time, from each experiment
_indexed: dict[Path, tuple[list[Row], dict[Name, Row]]] = {}


class Instance(NamedTuple):
    name: str
    fingerprint: str
    problem: Problem | None  # a benchmark instance that is not on this machine has only its published fingerprint

    @property
    def sense(self) -> int:
        if self.problem is not None:
            return self.problem.sense
        return -1 if (library.entry(self.name) or {}).get("kind") == "pack" else 1


def jobs_on(
    instances: Instances, jobs_for: Callable[[Instance], list[Job]], tables: list[Path]
) -> list[tuple[Instance, Job]]:
    """The jobs on each instance. To load instances takes time, so where all rows are stored, none is loaded."""
    if not isinstance(instances, Mapping | str | os.PathLike):
        instances = list(instances)
    jobs = [(each, job) for each in identify(instances, loaded=False) for job in jobs_for(each)]
    missing = {_name(job.identity) for _, job in jobs}
    for table in tables:
        if missing:
            missing = missing.difference(_index(table))
    if missing or SAMPLED in os.environ:
        return [(each, job) for each in identify(instances) for job in jobs_for(each)]
    return jobs


def identify(instances: Instances, loaded: bool = True) -> list[Instance]:
    """Without ``loaded``, an instance whose fingerprint is on record is treated as if it were absent."""
    if isinstance(instances, Mapping):
        for name, problem in instances.items():
            if not isinstance(problem, Problem):
                raise InputError(f"The instance {name} must be a Problem, not {type(problem).__name__}.")
        return [Instance(name, problem.fingerprint(), problem) for name, problem in instances.items()]
    given = [instances] if isinstance(instances, str | os.PathLike) else list(instances)
    if not all(isinstance(name, str | os.PathLike) for name in given):
        raise InputError("Give instances as names or files, or as a mapping from names to problems.")
    found = []
    for name in dict.fromkeys(member for each in given for member in families.expand(os.fspath(each))):
        line = None if os.path.isfile(name) else library.entry(name)
        recorded = None if os.path.isfile(name) else line or bed.entries().get(name)
        if not loaded and recorded and recorded["fingerprint"]:
            found.append(Instance(name, recorded["fingerprint"], None))
        elif line and (path := library.path_of(line)):
            found.append(_benchmark(name, path, path.stat().st_mtime_ns))
        elif line and line["fingerprint"]:
            found.append(Instance(name, line["fingerprint"], None))
        else:
            found += identify({name: datasets.load(name)})
    return found


@lru_cache(maxsize=256)
def _benchmark(name: str, path: Path, modified: int) -> Instance:
    """Its file is read once in a process, unless it changes."""
    return identify({name: datasets.load(name)})[0]


def rows_for(
    jobs: list[Job], store: Path | None, reuse: list[Path], workers: int, scheduler: str | None, progress: bool = True
) -> list[Row]:
    """The row of each job, with its ``source``. A job that fails gives a row with an ``error``, which is not stored."""
    if workers != -1:
        check_count("workers", workers, least=1)
    missing = {_name(job.identity): job for job in jobs}
    rows = _look_up(missing, [*reuse, store] if store and store.exists() else reuse)
    rows |= _look_up_as_published(missing, reuse)
    if missing:
        names, pending = list(missing), list(missing.values())
        finished = on_cluster(pending, scheduler) if scheduler else on_cores(pending, workers)
        with appending(store) if store else nullcontext() as append, closing(Progress()) as bar:
            for count, (place, row) in enumerate(finished, 1):
                if append and row["status"] != "error":
                    append(row)
                rows[names[place]] = row | {"source": "computed"}
                if progress and bar.is_due():
                    bar.show(count / len(names), f"{count:,} of {len(names):,} runs")
    if store and ASKED in os.environ:
        with appending(Path(os.environ[ASKED])) as note:
            for row in rows.values():
                note(row)
    if store and SAMPLED in os.environ:
        with appending(Path(os.environ[SAMPLED])) as note:
            for _, row in on_cores(_sample(jobs, rows), workers):
                note(row)
    return [{"source": "read"} | rows[_name(job.identity)] | {"instance": job.identity["instance"]} for job in jobs]


def _sample(jobs: list[Job], rows: dict[Name, Row]) -> list[Job]:
    """Other jobs each time. A measured line has no time, and counts as a second."""
    chosen, left = [], SAMPLE_SECONDS
    for job in random.sample(jobs, len(jobs)):
        if job.problem is not None and (seconds := rows[_name(job.identity)]["seconds"] or 1) <= left:
            chosen.append(job)
            left -= max(seconds, 0.05)
    return chosen


def _name(row: Row) -> Name:
    today, earlier = SAME_MOVES
    if row["method"] in PEERS and not row["code"]:  # the peer is not installed
        return key(row), ANY_CODE
    return key(row), today if row["method"] == "paper" and row["code"] in earlier else row["code"]


def _index(table: Path) -> dict[Name, Row]:
    """A table's first row of each name, and under `ANY_CODE` its last row of each key."""
    rows = load(table)
    if table not in _indexed or _indexed[table][0] is not rows:
        index: dict[Name, Row] = {}
        for row in rows:
            index.setdefault(name := _name(row), row)
            index[name[0], ANY_CODE] = row
        _indexed[table] = rows, index
    return _indexed[table][1]


def _look_up(missing: dict[Name, Job], tables: list[Path]) -> dict[Name, Row]:
    """Take the jobs that have a row out of ``missing``, and return their rows. The first table to have one gives it."""
    rows, of_other_code = {}, {}
    for table in tables:
        index = _index(table) if missing else {}
        for name in list(missing):
            if name in index:
                rows[name] = index[name]
                del missing[name]
            elif (name[0], ANY_CODE) in index:
                of_other_code[name] = index[name[0], ANY_CODE]
    outdated, borrowed = [], []
    for name, job in list(missing.items()):
        row, absent = of_other_code.get(name), job.problem is None and job.identity["fingerprint"]
        if row and absent and (row["method"] in PEERS or not row["code"]):
            rows[name] = row
            borrowed.append(row)
        elif absent:
            why = "were made by other code" if row else "lack some that are asked for"
            raise InputError(
                f"The stored rows of {job.identity['method']} {why}, and they cannot be computed here. "
                + library.how_to_get(job.identity["instance"])
            )
        elif row:
            outdated.append(row)
    for affected, fate in ((outdated, "are computed again"), (borrowed, "are used, since their instances are absent")):
        if methods := sorted({row["method"] for row in affected}):
            message = f"{len(affected):,} stored rows of {listing(methods)} were made by other code. They {fate}."
            warnings.warn(message, stacklevel=4)
    for name in rows:
        missing.pop(name, None)
    return rows


def _look_up_as_published(missing: dict[Name, Job], tables: list[Path]) -> dict[Name, Row]:
    """As `_look_up`, for a benchmark instance whose copy here is in another order than the published fingerprint's.

    Such a copy reads the rows that it would read if it were absent. They keep their own fingerprint.
    """
    twins, names = {}, {}
    for name, job in missing.items():
        instance, fingerprint = job.identity["instance"], job.identity["fingerprint"]
        line = library.entry(instance) if isinstance(instance, str) else None
        if not line or line["fingerprint"] in ("", fingerprint) or not (path := library.path_of(line)):
            continue
        if _benchmark(instance, path, path.stat().st_mtime_ns).fingerprint == fingerprint:  # else only a namesake
            twin = job._replace(identity=job.identity | {"fingerprint": line["fingerprint"]})
            twins[_name(twin.identity)], names[_name(twin.identity)] = twin, name
    rows = {names[twin]: row for twin, row in _look_up(twins, tables).items()}
    for name in rows:
        del missing[name]
    return rows
