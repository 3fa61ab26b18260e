"""Where a notebook's rows come from: today's code, or else, for a reason that is shown, its edition."""

import json
import os
import random
from operator import itemgetter
from pathlib import Path

import sppcore
from sppcore.compendium.edition import SUFFIX, Edit, Edition, committed
from sppcore.core.errors import InputError, listing
from sppcore.experiments.instances import identify
from sppcore.experiments.running.jobs import confirmed, rows_for
from sppcore.experiments.running.provenance import digest
from sppcore.experiments.running.store import Row, appending
from sppcore.experiments.running.workers import Job, on_cores

# The build of the notebooks names a table in one of these: for the rows asked for, or for a recomputed sample.
ASKED, SAMPLED = "SPPCORE_ASKED", "SPPCORE_SAMPLED"
# With this set, a notebook is checked as it was published: an edit to the package brings no new runs, and no notice.
AS_PUBLISHED = "SPPCORE_AS_PUBLISHED"
ABSENT = "To see the edit, get the instances with `make fetch`, or set `instances` to generated ones."
TIMED = "Timed runs need an idle machine: set recompute=True to make them anew."
SAMPLE_SECONDS = 10.0  # of stored time, from each experiment
OUTCOME = itemgetter("status", "cost", "faults", "facts")


class RunError(InputError, RuntimeError):
    """A method or a measure raised an error."""


class Tables:
    """The rows of one notebook."""

    def __init__(self, topic: str, output: Path, instances: list[str], recompute: bool) -> None:
        self.edition, self.instances, self.recompute = Edition(topic), instances, recompute
        self.store = output / "results" / f"{topic}.csv"
        self.of_other_code: set[str] = set()  # the methods of which it has shown rows that today's code did not make
        self.differ = False  # whether an edit has given other results than those that the text is written for
        self._has_spoken = False
        self._new_edition: dict = {"version": sppcore.__version__, "requests": {}, "figures": {}}
        if ASKED not in os.environ and AS_PUBLISHED not in os.environ and not self.edition.is_current():
            print("\N{WARNING SIGN} The package has been edited since this notebook's text and answer were written.")

    def rows(self, jobs: list[Job], workers: int, scheduler: str | None, timed: bool) -> list[Row]:
        """Those of today's code. Only where an edit meets an `_obstacle` are they the published ones."""
        edit = None if self.recompute else self.edition.edit_in(jobs)
        if edit and edit.published and (obstacle := self._obstacle(edit, jobs, timed)):
            rows = edit.published
            if obstacle == AS_PUBLISHED:
                self._new_edition["version"] = self.edition.version
            else:
                self.of_other_code |= edit.methods
                what = f"This table does NOT show the edit to {listing(sorted(edit.methods))}."
                why = f"Its rows are those of edition {self.edition.version}, and were made by other code."
                print("\N{WARNING SIGN}", what, why, obstacle)
        else:
            # The notebook's own table comes first. Recomputing reads only new rows, so that it resumes.
            tables = [] if self.recompute else sorted(committed("").parent.glob("*.csv.xz"))
            tables.sort(key=lambda path: path != self.edition.table)
            stores = sorted(self.store.parent.glob("*.csv"))
            jobs = confirmed(jobs, [] if ASKED in os.environ else stores, scheduler)
            rows = rows_for(jobs, self.store, tables + stores, workers, scheduler)
            self.differ |= edit is not None and [*map(OUTCOME, edit.published)] != [*map(OUTCOME, rows)]
        if failed := [row["error"] for row in rows if row["status"] == "error"]:
            raise RunError(f"{len(failed)} of {len(rows)} runs failed; the others are stored. The first: {failed[0]}")
        if computed := sum(row["source"] == "computed" for row in rows):
            print(f"{len(rows):,} runs: {len(rows) - computed:,} read from stored results, {computed:,} computed now.")
        elif not self._has_spoken:
            print("This notebook reads its runs from stored results. Where it computes some, it says so.")
            self._has_spoken = True
        self._note_for_the_build(jobs, rows, workers)
        return rows

    def note_figures(self, figures: dict[str, str]) -> None:
        self._new_edition["figures"] |= figures
        self._note_for_the_build([], [], 1)

    def _obstacle(self, edit: Edit, jobs: list[Job], timed: bool) -> str:
        """Why an edit is not run. One to the package must be followed by the whole notebook, lest old and new mix."""
        if AS_PUBLISHED in os.environ and not edit.in_notebook:
            return AS_PUBLISHED
        if ASKED in os.environ:  # a refresh runs every edit, or fails
            return ""
        needed = [*{job.instance.name: job.instance for job in jobs}.values()]
        if any(each.is_absent for each in needed + identify([] if edit.in_notebook else self.instances)):
            return ABSENT
        return TIMED if timed and not edit.in_notebook else ""

    def _note_for_the_build(self, jobs: list[Job], rows: list[Row], workers: int) -> None:
        if ASKED in os.environ:
            with appending(asked := Path(os.environ[ASKED])) as note:
                for job, row in zip(jobs, rows, strict=True):
                    note(row)
                    versions = self._new_edition["requests"].setdefault(job.origin.request, {})
                    versions[job.origin.digest] = f"{digest(row['settings'])} {row['code'] or ''}"
            asked.with_suffix(SUFFIX).write_text(json.dumps(self._new_edition), "utf-8")
        if SAMPLED in os.environ:
            with appending(Path(os.environ[SAMPLED])) as note:
                for _, row in on_cores(_sample(jobs, rows), workers):
                    note(row)


def _sample(jobs: list[Job], rows: list[Row]) -> list[Job]:
    """Other jobs each time. A measured line has no time, and counts as a second."""
    chosen, left = [], SAMPLE_SECONDS
    for job, row in random.sample(list(zip(jobs, rows, strict=True)), len(jobs)):
        if job.instance.fingerprint and not job.instance.is_absent and (seconds := row["seconds"] or 1) <= left:
            chosen.append(job.loaded())
            left -= max(seconds, 0.05)
    return chosen
