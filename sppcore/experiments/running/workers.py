"""Carry out jobs on this machine's cores, or on a Dask cluster. Rows come back as they finish."""

import os
import pickle
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from joblib import Parallel, delayed, effective_n_jobs
from joblib.externals.loky import get_reusable_executor
from joblib.externals.loky.backend.reduction import dumps

import sppcore
from sppcore.core.budget import WHOLE_RUNS_ONLY
from sppcore.core.errors import InputError
from sppcore.core.problem import Problem
from sppcore.experiments.instances import Instance
from sppcore.experiments.running.digests import Reach
from sppcore.experiments.running.provenance import code_of, machine
from sppcore.experiments.running.store import FIELDS, FORMAT, Row

UNSENT = "a worker could not import the function. "
UNSENT += "Define it in a script, a notebook or an installed module; or set workers=1"
OTHER_CODE = "The worker has other code or other values than its caller. Restart the workers, or set workers=1."
PATIENCE = 30  # seconds for which a cluster may be without any worker
_environments: set[frozenset[tuple[str, str]]] = set()  # those under which the present workers may have started
_sealing = threading.Lock()  # a Dask worker has threads, and Python 3.11 cannot parse source in two at once


class Origin(NamedTuple):
    """The code that a job means to run. A worker imports modules by name, and so may hold something else."""

    digest: str  # of the user's functions and values
    imported: list[object]  # those of them that a worker imports
    modules: list[str]  # of sppcore
    request: str  # a digest of what was asked for, in which a function counts only by its name
    own: tuple[int, ...]  # the `id` of each of its functions and values that has code of the user's

    def seal(self) -> list[str]:
        with _sealing:
            return [Reach(self.imported, by_source=False, modules=self.modules).digest, *map(code_of, self.modules)]


class Job(NamedTuple):
    """What is asked for, and the task that computes the rest of a row from the instance's problem."""

    asked: Row
    instance: Instance
    task: Callable[..., Row]
    origin: Origin

    @property
    def identity(self) -> Row:
        return self.asked | {"instance": self.instance.name, "fingerprint": self.instance.fingerprint}

    def loaded(self) -> "Job":
        return self._replace(instance=self.instance.loaded())

    def asking(self, **changes: object) -> "Job":
        return self._replace(asked=self.asked | changes)


def on_cores(jobs: list[Job], workers: int) -> Generator[tuple[int, Row], None, None]:
    """The place of each job in the list, with its row."""
    pending = dict(enumerate(jobs))
    if effective_n_jobs(workers) > 1:
        if _environments - {frozenset(os.environ.items())} and any(job.origin.own for job in jobs):
            stop_workers()
        yield from _on_pool(pending, workers)
        if pending:
            stop_workers()
            yield from _on_pool(pending, workers)
        if pending:
            cause = "The workers do not see what this process has changed in a module."
            advice = "To use all cores, pass such a value as an argument, or restart Python."
            warnings.warn(f"{cause} So {len(pending):,} runs are made here, one at a time. {advice}", stacklevel=5)
    for place, job in pending.items():
        yield place, _carry_out(job.identity, job.task, job.instance.problem, job.origin)


def stop_workers() -> None:
    """Workers outlive a call. New ones import the user's modules anew, and get today's environment."""
    if _environments:
        get_reusable_executor(reuse=True).shutdown()
        _environments.clear()


def _on_pool(pending: dict[int, Job], workers: int) -> Iterator[tuple[int, Row]]:
    """Takes the jobs out of ``pending`` as they end. Those stay for which a worker has other code."""
    seals, untried = _seals(list(pending.values())), dict(pending)
    _environments.add(frozenset(os.environ.items()))

    def call(place: int) -> Any:
        job = untried[place]
        arguments = job.identity, job.task, files[id(job.instance.problem)], job.origin, seals[id(job.origin)]
        return delayed(_on_worker)(place, *arguments)

    def run(places: list[int]) -> Iterator[tuple[int, Row]]:
        # Without max_nbytes, large arrays would arrive read-only, and be compiled for again.
        pool = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        for place, row in pool(map(call, places)):
            del untried[place]
            if row.get("error") != OTHER_CODE:
                del pending[place]
                yield place, row

    # Sending a problem can take longer than a run, so each is written once for the workers to read.
    with tempfile.TemporaryDirectory() as folder:
        problems = {id(job.instance.problem): job.instance.problem for job in pending.values()}
        files = {number: Path(folder, str(number)) for number in problems}
        for number, problem in problems.items():
            files[number].write_bytes(pickle.dumps(problem))
        while untried:
            try:
                yield from run(list(untried))
            except BrokenProcessPool:  # a worker died: find the cause by running the jobs then under way one by one
                for place in list(untried)[: 2 * effective_n_jobs(workers)]:
                    try:
                        yield from run([place])
                    except BrokenProcessPool as error:
                        cause = UNSENT if "un-serialize" in str(error) else "the worker process died"
                        del untried[place]
                        yield place, _failure(pending.pop(place).identity, f"RuntimeError: {cause}")


def on_cluster(jobs: list[Job], scheduler: str) -> Generator[tuple[int, Row], None, None]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("A scheduler needs Dask. Install sppcore with its `dask` extra.") from None
    seals = _seals(jobs)
    try:
        client = Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None

    def run(places: Iterable[int], killed: list[int] | None) -> Iterator[tuple[int, Row]]:
        # A problem travels as a task, not as scattered data: the scheduler can then resend it if a worker dies.
        problems = {id(jobs[place].instance.problem): jobs[place].instance.problem for place in places}
        sent = {number: client.submit(lambda same: same, problem, pure=False) for number, problem in problems.items()}
        futures = {}
        for place in places:
            job = jobs[place]
            arguments = job.identity, job.task, sent[id(job.instance.problem)], job.origin, seals[id(job.origin)]
            futures[client.submit(_on_worker, place, *arguments, pure=False)] = place
        for future in _while_there_are_workers(client, as_completed(futures, loop=client.loop)):
            place = futures[future]
            try:
                finished = future.result()
            except Exception as error:
                finished = place, _failure(jobs[place].identity, f"{type(error).__name__}: {error}")
                if isinstance(error, KilledWorker) and killed is not None:
                    killed.append(place)
                    continue
            finally:
                future.release()  # else the scheduler would compute it again when the worker that holds it dies
            yield finished

    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        suspects: list[int] = []
        yield from run(range(len(jobs)), suspects)
        for place in suspects:  # Dask blames every task of a worker that dies, so each of those runs once more, alone
            yield from run([place], None)


def _while_there_are_workers(client: Any, completed: Any) -> Iterator[Any]:
    """The futures as they end. Dask itself would wait for a worker for ever."""
    while not completed.is_empty():
        if completed.has_ready():
            yield next(completed)
            continue
        time.sleep(0.05)
        try:
            client.wait_for_workers(1, PATIENCE)
        except TimeoutError:
            cause = f"The cluster has had no worker for {PATIENCE} s"
            raise InputError(f"{cause}. Start one, and run the grid again: a store keeps the rows so far.") from None


def _seals(jobs: list[Job]) -> dict[int, list[str]]:
    """The seal of each origin, once it is clear that its task can be sent."""
    origins = {id(job.origin): job for job in jobs}
    for job in origins.values():
        try:
            dumps((job.task, job.origin))
        except Exception as error:
            cause = f"{job.asked['method']} cannot be sent to other processes: {error}"
            raise InputError(f"{cause}. Set workers=1, with no scheduler, to run it in this one.") from None
    return {number: job.origin.seal() for number, job in origins.items()}


def _on_worker(
    place: int, identity: Row, task: Callable[..., Row], problem: Problem | Path | None, origin: Origin, seal: list[str]
) -> tuple[int, Row]:
    with suppress(InputError):  # the package was edited under this worker
        if origin.seal() == seal:
            return place, _carry_out(identity, task, _read(problem) if isinstance(problem, Path) else problem, origin)
    return place, _failure(identity, OTHER_CODE)


def _carry_out(identity: Row, task: Callable[..., Row], problem: Problem | None, origin: Origin) -> Row:
    """A user's code gets a copy of the problem, so that it cannot change what the next job gets."""
    before = WHOLE_RUNS_ONLY.set(True)
    try:
        found = task(given := deepcopy(problem) if origin.own else problem)
        if origin.own and given and given.fingerprint() != identity["fingerprint"]:
            raise InputError("Your function has changed the problem in place. Use a copy: problem.costs.copy().")
        return _row(identity) | found
    except Exception as error:
        return _failure(identity, f"{type(error).__name__}: {error}")
    finally:
        WHOLE_RUNS_ONLY.reset(before)


def _row(identity: Row) -> Row:
    made = {"format": FORMAT, "version": sppcore.__version__, "machine": machine()}
    return dict.fromkeys(FIELDS) | {"plan": [], "history": [], "facts": []} | made | identity


def _failure(identity: Row, error: str) -> Row:
    return _row(identity) | {"status": "error", "error": error}


@lru_cache(maxsize=1)
def _read(path: Path) -> Problem:
    return pickle.loads(path.read_bytes())
