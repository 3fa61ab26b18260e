"""A notebook's edition: the rows, the code and the figures that its text was written for."""

import json
import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sppcore.core.errors import InputError
from sppcore.experiments.running import store
from sppcore.experiments.running.jobs import look_up
from sppcore.experiments.running.peers import PEERS
from sppcore.experiments.running.provenance import are_same, code_of, digest, latest
from sppcore.experiments.running.store import Row
from sppcore.experiments.running.workers import Job

SUFFIX = ".edition.json"
QUOTED = re.compile(r"<!--(\w+)-->(.*?)<!---->")  # a figure in Markdown, behind its name


def project_folder() -> Path:
    """The checkout: nbval and JupyterLab run in the notebooks' folder, and papermill in the caller's."""
    for folder in (Path.cwd(), *Path.cwd().parents, Path(__file__).parents[2]):
        if (folder / "data" / "claims.csv").is_file():
            return folder
    raise InputError("The notebooks need their stored results. Run them from inside a clone of sppcore.")


def committed(topic: str, suffix: str = ".csv.xz") -> Path:
    """A notebook's table; with ".json" the parameters that its text is written for; or with `SUFFIX` its edition."""
    return project_folder() / "data" / "results" / f"{topic}{suffix}"


class Edit(NamedTuple):
    """How the code of some jobs differs from the edition's."""

    methods: set[str]
    in_notebook: bool  # whether a function of the notebook has changed, and not only the package
    published: list[Row]  # the edition's rows for the jobs, if it has them all


class Edition:
    """What a notebook asked for when it was last refreshed."""

    def __init__(self, topic: str) -> None:
        self.table, path = committed(topic), committed(topic, SUFFIX)
        content = json.loads(path.read_text("utf-8")) if path.exists() else {}
        self.version: str = content.get("version", "")  # of sppcore
        # For each setting as the notebook writes it, and each digest of the notebook's own functions in it: a digest
        # of all its values, defaults included, and the code that ran.
        self.requests: dict[str, dict[str, str]] = content.get("requests", {})
        self.figures: dict[str, str] = content.get("figures", {})  # that the notebook gave the prose to quote

    def is_current(self) -> bool:
        """Whether today's package counts as the code behind all its rows. A peer's version does not count."""
        codes = {found.partition(" ")[2] for versions in self.requests.values() for found in versions.values()}
        return all(is_current(word) for code in codes for word in latest(code) if ":" in word)

    def edit_in(self, jobs: list[Job]) -> Edit | None:
        edited = []
        for job in {id(job.origin): job for job in jobs}.values():
            settings, code = self._as_published(job)
            same_code = job.asked["code"] is None or are_same(code, job.asked["code"])
            if settings and not (settings == digest(job.asked["settings"]) and same_code):
                edited.append(job)
        if not edited:
            return None
        methods = {job.asked["method"].removeprefix("measure ") for job in edited}
        in_notebook = any(job.origin.digest not in self.requests[job.origin.request] for job in edited)
        return Edit(methods, in_notebook, self._rows(jobs) if self.table.exists() else [])

    def _rows(self, jobs: list[Job]) -> list[Row]:
        texts = {digest(text): text for text in {row["settings"] for row in store.load(self.table)}}
        published = zip(jobs, map(self._as_published, jobs), strict=True)
        old = [job.asking(settings=texts.get(settings, "?"), code=code) for job, (settings, code) in published]
        rows = look_up(old, [self.table])
        if len(rows) < len(jobs):
            return []
        return [rows[place] | {"instance": job.instance.name, "source": "edition"} for place, job in enumerate(jobs)]

    def _as_published(self, job: Job) -> tuple[str, str]:
        """The digest of its settings, and its code. Of several functions under one name, an edited one could be any."""
        versions = self.requests.get(job.origin.request, {})
        found = versions.get(job.origin.digest) or (next(iter(versions.values())) if len(versions) == 1 else "")
        settings, _, code = found.partition(" ")
        return settings, code


def editions() -> dict[str, Edition]:
    topics = sorted(path.name.partition(".")[0] for path in committed("").parent.glob("*.csv.xz"))
    return {topic: Edition(topic) for topic in topics}


def filled(text: str, figures: dict[str, str]) -> str:
    """The text with each quoted figure as the notebooks last gave it."""
    return QUOTED.sub(lambda found: f"<!--{found[1]}-->{figures.get(found[1], found[2])}<!---->", text)


def outdated(table: Path) -> Counter[str]:
    """For each of our methods in a table, how many of its rows today's package did not make."""
    ours = [row for row in store.load(table) if row["method"] not in PEERS]
    return Counter(row["method"] for row in ours if not is_current(row["code"]))


@cache
def is_current(code: str) -> bool:
    """Whether a notebook's own functions have changed shows only when it runs."""
    words = [word for word in latest(code) if not word.startswith("own:")]
    return all(are_same(word, code_of(word.partition(":")[0])) for word in words)
