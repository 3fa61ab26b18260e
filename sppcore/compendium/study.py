"""One notebook's experiments, their verdicts, and the guard between their results and its text."""

import inspect
import json
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from textwrap import dedent
from typing import Any

import pandas as pd
from IPython.display import Markdown, display

from sppcore import plots
from sppcore.compendium import edits, parameters
from sppcore.compendium.edition import committed, project_folder
from sppcore.compendium.tables import AS_PUBLISHED, ASKED, Tables
from sppcore.core import progress
from sppcore.core.errors import InputError, listing
from sppcore.core.problem import Problem
from sppcore.datasets import known
from sppcore.experiments.grid import Grid, Seeds
from sppcore.experiments.instances import Instance, Instances, identify
from sppcore.experiments.running.jobs import AbsentError
from sppcore.experiments.running.methods import identified
from sppcore.experiments.running.provenance import digest
from sppcore.experiments.running.store import KEY, Row, as_json
from sppcore.experiments.running.workers import Job

TUNING = 100  # seeds for choosing a setting begin here, or after those that report it
NOT_THIS_RUN = (
    "> ⚠️ **The text below is not about this run.** It was written for other parameters or other code, and may "
    "contradict the tables above. Read your own result from those."
)
NOT_THIS_CODE = "> ⚠️ **The text below is about the code before your edit**, as are the tables above that say so."
# A figure's file says nothing of when or by what it was made, so that the same figure gives the same file.
UNDATED = {".png": {"Software": None}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def claims() -> pd.DataFrame:
    """The paper's claims, each with the verdict that the text of its notebook gives."""
    return pd.read_csv(project_folder() / "data" / "claims.csv", index_col="key", dtype=str)


def show(*parts: Any) -> Markdown:
    """The real source of functions or classes."""
    sources = [dedent(inspect.getsource(getattr(part, "py_func", part))).rstrip() for part in parts]
    return Markdown("```python\n" + "\n\n\n".join(sources) + "\n```")


class Study:
    """Takes a notebook's parameters from its ``globals()``.

    ``custom`` says whether other parameters or an edit have made this another run than the one that the text describes.
    ``seeds`` are for reporting, and ``tuning_seeds`` for choosing a setting. They never overlap.
    """

    def __init__(self, topic: str, namespace: dict[str, Any]) -> None:
        self._parameters, self._changed = parameters.read(namespace, committed(topic, ".json"))
        self._namespace, self.topic, self.custom = namespace, topic, bool(self._changed)
        self.instances = parameters.instance_names(namespace["instances"])
        if not namespace.get("options"):  # a notebook that is given options for its files reads them itself
            _check_files(self.instances, " Here, write options = 'name: value'." * ("options" in namespace))
        self.seeds = range(namespace["seeds"])
        first = max(TUNING, len(self.seeds))
        self.tuning_seeds = range(first, first + len(self.seeds))
        self.budget = parameters.budget(namespace)
        self.workers, self.scheduler = namespace["workers"], namespace["scheduler"] or None
        self.output = project_folder() / Path(namespace["output"]).expanduser()
        if self.output.resolve() in (project_folder().resolve(), project_folder().resolve() / "data"):
            raise InputError("That output folder would overwrite committed files. Take one under build/.")
        self._tables = Tables(topic, self.output, self.instances, namespace["recompute"])
        self._name = f"{topic}-{digest(sorted(self._parameters.items()))[:6]}"
        self._verdicts: dict[str, Row] = {}
        plots.use_style()
        progress.QUIET_SECONDS = 20  # a demonstration must print the same on a slow machine
        pd.set_option("display.max_rows", 100, "display.max_columns", 40, "display.max_colwidth", 120)
        pd.set_option("display.html.use_mathjax", False)  # a name such as $x$ stays text
        if self.custom:
            print("The parameters differ from the defaults. The tables follow them; the text does not.")
            print(f"This run's figures go to {Path(namespace['output'], 'figures', self._name)}.")

    def run(
        self,
        settings: Mapping[str, Any],
        instances: Instances | None = None,
        seeds: Seeds | None = None,
        *,
        workers: int | None = None,
        **budget: Any,
    ) -> pd.DataFrame:
        """`run_grid` with the notebook's instances, seeds, workers and budget, unless others are given."""
        instances, budget = self.instances if instances is None else instances, budget or self.budget
        grid = Grid(instances, settings, self.seeds if seeds is None else seeds, **budget)
        timed = budget.get("time_limit") is not None
        return grid.table(self._rows(grid.jobs, grid.fitting(workers or self.workers), self.scheduler, timed))

    def measure(
        self, name: str, function: Callable[[Problem], Row], instances: Instances | None = None, *, timed: bool = False
    ) -> pd.DataFrame:
        """A line for each instance from a function of its problem. Lines are stored under this name.

        If they are ``timed``, an edit to the package does not have them measured again without being asked.
        """
        job = _measuring(name, function, {})
        found = identify(self.instances if instances is None else instances)
        rows = self._rows([job._replace(instance=each) for each in found], self.workers, None, timed)
        return pd.DataFrame([row["facts"][0] for row in rows], [each.name for each in found]).rename_axis("instance")

    def benchmark(self, name: str, function: Callable[..., list[Row]], cases: Sequence[Row] = ({},)) -> pd.DataFrame:
        """A table that is measured as a whole, and stored under this name. It counts as timed.

        With ``cases``, each is the keyword arguments of one call. They are stored apart, and run side by side.
        """
        jobs = [_measuring(name, function, case) for case in cases]
        rows = self._rows(jobs, self.workers if len(jobs) > 1 else 1, None, timed=True)
        return pd.DataFrame([case | line for case, row in zip(cases, rows, strict=True) for line in row["facts"]])

    def save(self, figure: Any, name: str) -> None:
        """In the output folder: as PDF or SVG if the name ends so, and else as PNG.

        An animation becomes a GIF, and a table LaTeX.
        """
        is_table, is_animation = isinstance(figure, pd.DataFrame), isinstance(figure, plots.Animation)
        suffixes = [".tex"] if is_table else [".gif"] if is_animation else list(UNDATED)
        file = name if Path(name).suffix.lower() in suffixes else name + suffixes[0]
        path = self.output / "figures" / (self._name if self.custom else "") / file
        path.parent.mkdir(parents=True, exist_ok=True)
        if is_table:
            figure.to_latex(path)
        elif is_animation:
            figure.save(path)
        else:
            figure.savefig(path, dpi=130, metadata=UNDATED[path.suffix.lower()])

    def says(self, words: str, holds: object) -> None:
        """Guard the text: it says these words, which are true if the condition holds.

        Where a reader's edit makes them false, the run becomes a custom one. Where the committed notebooks are
        refreshed, tested or reproduced, that is an error.
        """
        if not self.custom and not holds:
            message = f"The text says {words!r}, but these runs do not bear that out."
            assert ASKED not in os.environ and AS_PUBLISHED not in os.environ, message
            print(message)
            self.custom = True

    def quote(self, **figures: object) -> None:
        """Give the prose figures by name. A refresh writes each into every ``<!--name-->...<!---->`` of the project."""
        texts = {name: str(figure) for name, figure in figures.items()}
        self._tables.note_figures(texts)
        for name, text in texts.items() if ASKED not in os.environ else ():
            stated = self._tables.edition.figures.get(name, text)
            self.says(f"{name} = {stated}", text == stated)

    def finding(self) -> None:
        """Mark the text that follows where it is about another run, or about the code before an edit."""
        if self.custom or self._tables.of_other_code:
            display(Markdown(NOT_THIS_RUN if self.custom else NOT_THIS_CODE))

    def record(self, verdicts: pd.DataFrame) -> None:
        """Write verdicts for `read_verdicts`: a line for each claim, with its ``verdict`` and any other columns."""
        for key, line in zip(verdicts.index, json.loads(str(verdicts.to_json(orient="records"))), strict=True):
            self._verdicts[str(key)] = self._verdicts.get(str(key), {}) | line
        run = {"notebook": self.topic, "parameters": self._parameters, "claims": self._verdicts}
        path = self.output / "verdicts" / f"{self._name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(run | {"other code": ", ".join(sorted(self._tables.of_other_code))}), "utf-8")

    def hold(self, verdicts: dict[str, tuple[str, str]]) -> None:
        """`record` each claim's verdict as stated and as found, and guard that the text `says` the second."""
        self.record(pd.DataFrame(list(verdicts.values()), list(verdicts), ["stated", "verdict"]))
        for key, (stated, found) in verdicts.items():
            self.says(f"{key}: {stated}", found == stated)

    def settle(self, **verdicts: str) -> pd.DataFrame:
        """`hold` these verdicts against those in data/claims.csv, and return them beside their claims."""
        table = claims().loc[list(verdicts)]
        self.hold({key: (table.loc[key, "verdict"], found) for key, found in verdicts.items()})
        return table.assign(verdict=list(verdicts.values())).set_index("section")[["claim", "verdict"]]

    def expect(self, found: object, stated: object) -> None:
        """`says`, for a value that the text states."""
        self.says(str(stated), found == stated)

    def _rows(self, jobs: list[Job], workers: int, scheduler: str | None, timed: bool) -> list[Row]:
        now = parameters.values(self._namespace, self._parameters)
        if stale := [name for name, value in self._parameters.items() if now[name] != value]:
            print(f"\N{WARNING SIGN} This table does NOT follow the new {listing(stale)}. Run all cells from the top.")
        if names := edits.unfollowed(self._namespace):
            advice = 'it uses the compiled search. The section "Judge your own edit" runs an edit there.'
            print(f"\N{WARNING SIGN} This table does NOT follow your edit to {listing(names)}: {advice}")
        try:
            rows = self._tables.rows(jobs, workers, scheduler, timed)
        except AbsentError as error:
            raise InputError(f"{error} {parameters.ways_out(self._changed)}") from None
        self.custom |= self._tables.differ and ASKED not in os.environ
        return rows


def read_verdicts(folder: str | os.PathLike[str] = "build") -> pd.DataFrame:
    """A line for each claim of each run of a notebook, with the run's parameters.

    ``folder`` is the parameter ``output`` of those runs, or a folder above it. A run replaces one with the same
    parameters. The columns are ``notebook`` (the name of its study), ``claim``, ``verdict`` and the figures behind it;
    ``other code``, which names the methods whose edits the run could not follow; one for each parameter; and the
    ``file``.
    """
    top = Path(folder) if Path(folder).is_dir() else project_folder() / folder
    lines = []
    for path in sorted(top.glob("**/verdicts/*-*.json")):
        try:
            run = json.loads(path.read_text("utf-8"))
            shared = {"other code": run["other code"]} | run["parameters"] | {"file": str(path.relative_to(top))}
            for key, line in run["claims"].items():
                lines.append({"notebook": run["notebook"], "claim": key} | line | shared)
        except (ValueError, LookupError, TypeError):
            raise InputError(f"{path} is damaged. Run its notebook again, or delete it.") from None
    if not lines:
        advice = "A notebook writes them to the folder in its parameter output."
        raise InputError(f"No verdicts are under {folder}. {advice}")
    return pd.DataFrame(lines)


def _check_files(instances: list[str], about_options: str) -> None:
    """Name every bad file before any run."""
    faults = []
    for file in filter(os.path.isfile, instances):
        try:
            identify(file)
            known.entry(file)
        except InputError as error:
            faults.append(str(error) + about_options * ("(--" in str(error)))
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))


def _measuring(name: str, function: Callable[..., Any], case: Row) -> Job:
    identity, origin = identified(f"measure {name}", {}, [name, as_json(case)], function)
    asked = dict.fromkeys(KEY) | identity | {"settings": as_json(case) if case else None}
    return Job(asked, Instance("", None), partial(_facts, partial(function, **case)), origin)  # on no instance yet


def _facts(function: Callable[..., Any], problem: Problem | None) -> Row:
    return {"status": "measured", "facts": function() if problem is None else [function(problem)]}
