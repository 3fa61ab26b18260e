"""`run_grid`: a job for each instance, setting and seed, and their rows as one tidy table."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import cpu_count

from sppcore.core.errors import InputError, check_count, check_seconds, listing, located
from sppcore.experiments.instances import File, Instances, identify
from sppcore.experiments.running.jobs import confirmed, kept_apart, rows_for
from sppcore.experiments.running.methods import Setting, deadline, run, setting_from
from sppcore.experiments.running.peers import PEERS
from sppcore.experiments.running.store import FIELDS, Row
from sppcore.experiments.running.workers import Job
from sppcore.solver import check_moves

Seeds = Iterable[int] | Callable[[str], Iterable[int]]


def run_grid(
    instances: Instances,
    settings: Mapping[str, Any] | None = None,
    seeds: Seeds = (0,),
    *,
    iterations: int | None = None,
    time_limit: float | None = None,
    moves: int | None = None,
    store: File | None = None,
    reuse: Iterable[File] = (),
    workers: int = -1,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Solve every instance with every setting and seed, and return a row for each run.

    Parameters
    ----------
    instances
        Names, groups, files, folders or patterns such as ``"mine/*.csv"``; or a mapping from names to problems.
    settings
        A mapping from labels to settings. By default ``guided`` runs alone. A setting is one of these:

        - a method's settings, such as a `~sppcore.GuidedSettings` or a `~sppcore.PaperSettings`;
        - a mapping of their fields, which may also have ``"method"``, and ``"alternatives"``, ``"min_difference"``,
          ``"start"`` and ``"threads"`` as in `~sppcore.solve`. The method is one of `~sppcore.solve`'s, by default
          ``"guided"``, or a peer such as ``"highs"``. With ``"shuffled": True`` each seed also reorders the problem;
        - a function, such as those of `sppcore.heuristics`, alone or as the ``"method"`` of a mapping.

        A function is called with the problem, and by keyword with ``seed``, the grid's budgets and the mapping's other
        items. It returns a plan as column indices, a `Nearest`, None or a `~sppcore.Result`; or it yields
        ``(iteration, plan)`` for each plan that it finds.
    seeds
        A list or range, the same for every instance; or a function that gives each instance its own, from its name.
    iterations, time_limit, moves
        The budget of each run. One of them is needed. Of our methods, the two tabu searches count moves.
        A plan that comes after the time limit does not count.
    store
        A CSV file. Each run is added as it ends, and runs that it has from the same code are not made again. Of your
        own function, two short ones are, and if they differ, all.
    reuse
        More such files, which are only read. A run is looked up there first, and then in the store.
    workers
        Processes on this machine; -1 to fill its cores.
    scheduler
        The address of a Dask scheduler, to run there instead.
    progress
        Show progress on standard error.

    Returns
    -------
    pandas.DataFrame
        A line for each run, with these columns:

        ``instance``, ``setting``, ``seed``
            Which run it is. ``setting`` is the label.
        ``status``
            As in a `~sppcore.Result`; or ``"error"`` for a run that failed. Such a run is not stored, so the next call
            tries it again.
        ``error``
            Why the run failed.
        ``cost``, ``bound``, ``faults``, ``iterations``, ``moves``, ``seconds``, ``seconds_to_best``
            As in a `~sppcore.Result`. ``cost`` is NaN without a plan.
        ``plan``
            The best plan, as column indices from 0.
        ``history``
            ``[seconds, iteration, cost]`` for each new best plan.
        ``sense``
            1 where a lower ``cost`` is better, and -1 where a higher one is.
        ``method``, ``settings``
            The name of what ran, and its settings as JSON.
        ``iteration_limit``, ``time_limit``, ``move_limit``
            The budget.
        ``fingerprint``
            That of the problem. A stored run is found by this, and not by the instance's name.
        ``source``
            ``"computed"`` by this call, or ``"read"`` from a file.
        ``code``, ``version``, ``machine``
            What made the row: digests of the code, the version of sppcore, and the processor, system and libraries.
        ``format``
            The version of the row's format in a file.

    Examples
    --------
    >>> from sppcore.experiments import run_grid
    >>> settings = {"p = 33%": {"method": "paper"}, "greedy": {"method": "paper", "probability": 1}}
    >>> runs = run_grid(["toy", "small"], settings, range(3), moves=2000, workers=1, progress=False)
    >>> len(runs)
    12
    >>> runs.groupby(["instance", "setting"])["cost"].min()
    instance  setting
    small     greedy     4270.0
              p = 33%    4385.0
    toy       greedy     1575.0
              p = 33%    1575.0
    Name: cost, dtype: float64
    """
    grid = Grid(instances, {"guided": {}} if settings is None else settings, seeds, iterations, time_limit, moves)
    tables = [Path(reuse)] if isinstance(reuse, str | os.PathLike) else [Path(path) for path in reuse]
    own = Path(store) if store else None
    jobs = confirmed(kept_apart(grid.jobs), [*tables, own] if own else tables, scheduler)
    runs = grid.table(rows_for(jobs, own, tables, grid.fitting(workers), scheduler, progress))
    if len(failed := runs[runs["status"] == "error"]):
        first = "{instance}, {setting}, seed {seed}: {error}".format_map(failed.iloc[0])
        warnings.warn(f"{len(failed)} of {len(runs)} runs failed; see the column 'error'. {first}", stacklevel=2)
    return runs


class Grid:
    """The jobs of `run_grid`, from its arguments."""

    def __init__(
        self,
        instances: Instances,
        settings: Mapping[str, Any],
        seeds: Seeds,
        iterations: int | None = None,
        time_limit: float | None = None,
        moves: int | None = None,
    ) -> None:
        if not (callable(seeds) or isinstance(seeds, Iterable)) or not isinstance(settings, Mapping):
            raise InputError("Give seeds as a list or range, and settings as a mapping from labels to settings.")
        common = [] if callable(seeds) else _distinct(seeds)
        if iterations is None and time_limit is None and moves is None:
            raise InputError("A grid needs a budget: iterations, time_limit or moves.")
        for name, limit in {"iterations": iterations, "time_limit": time_limit, "moves": moves}.items():
            if limit is not None:
                (check_seconds if name == "time_limit" else check_count)(name, limit)
        self.settings: dict[str, Setting] = {}
        for label, given in settings.items():
            with located(f"The setting {label!r}"):
                self.settings[label] = setting = setting_from(given, label)
                if setting.identity["method"] in PEERS and (time_limit is None or iterations is not None):
                    raise InputError("A peer takes a time limit, and no iterations.")
                if moves is not None and isinstance(setting.method, str):
                    check_moves(moves, setting.method)
        time_limit = None if time_limit is None else float(time_limit)
        budget = {"iterations": iterations, "time_limit": time_limit, "moves": moves}
        limits = {"iteration_limit": iterations, "time_limit": time_limit, "move_limit": moves}
        self.deadline = deadline(time_limit)
        self.jobs: list[Job] = []
        self.labels: list[str] = []
        for instance in identify(instances):
            own_seeds = _distinct(seeds(instance.name)) if callable(seeds) else common
            for (label, setting), seed in product(self.settings.items(), own_seeds):
                asked = setting.identity | limits | {"seed": seed}
                self.jobs.append(Job(asked, instance, partial(run, setting, seed, budget), setting.origin))
                self.labels.append(label)

    def fitting(self, workers: int) -> int:
        """For -1, as many workers as leave each thread a core."""
        threads = max((each.options.get("threads", 1) for each in self.settings.values()), default=1)
        return max(1, cpu_count() // threads) if workers == -1 else workers

    def table(self, rows: list[Row]) -> pd.DataFrame:
        first = ["instance", "setting", "seed", "status", "cost"]
        runs = pd.DataFrame(rows, columns=list(dict.fromkeys([*first, *FIELDS, "sense", "source", "error"])))
        runs = runs.assign(setting=pd.Series(self.labels), sense=[job.instance.sense for job in self.jobs])
        yours = runs[(runs["source"] == "computed") & runs["method"].astype(str).str.endswith("()")]
        if len(late := yours[yours["seconds"].astype(float) > self.deadline]):
            which = f"{len(late)} runs of {listing(list(late['setting'].unique()))}"
            warnings.warn(f"{which} overran the time limit. Only the plans found within it count.", stacklevel=3)
        numbers = [field for field, read in FIELDS.items() if read is float] + ["faults"]
        return runs.astype(dict.fromkeys(numbers, float)).drop(columns="facts")


def _distinct(seeds: Iterable[int]) -> list[int]:
    distinct = list(dict.fromkeys(seeds))
    for seed in distinct:
        check_count("Each seed", seed)
    return [int(seed) for seed in distinct]
