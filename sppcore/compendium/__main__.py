"""Execute the notebooks with papermill: ``python -m sppcore.compendium COMMAND [NUMBER...]``."""

import argparse
import json
import logging
import os
import re
import shutil
import sys
import time
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

if __name__ == "__main__":  # nbformat does not need this optional part of jsonschema, which is slow to import
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

import nbformat
import papermill
from joblib import Parallel, cpu_count, delayed
from traitlets.config import Config

from sppcore.compendium import book, same
from sppcore.compendium.edition import SUFFIX, committed, editions, filled, outdated, project_folder
from sppcore.compendium.parameters import experiment
from sppcore.compendium.report import report
from sppcore.compendium.tables import AS_PUBLISHED, ASKED, SAMPLED
from sppcore.core.errors import InputError
from sppcore.experiments.running import store
from sppcore.warm import GARBAGE

FOLDERS = {"run": "build", "reproduce": "build/reproduce", "sample": "build/sample", "refresh": "build/refresh"}
# A kernel seldom looks for garbage, and not at all as it ends.
THRIFT = f"__import__('gc').set_threshold({GARBAGE}); __import__('atexit').register(__import__('gc').freeze)"
# At its usual log level, a kernel at times prints an error as it is stopped.
KERNEL = ["--IPKernelApp.log_level=CRITICAL", f"--IPKernelApp.code_to_run={THRIFT}"]
# The book folds a cell by its tags, and JupyterLab by this metadata.
FOLDS = {"hide-input": ["source_hidden"], "hide-output": ["outputs_hidden"]}
FOLDS["hide-cell"] = FOLDS["hide-input"] + FOLDS["hide-output"]
HELP = """book: build the site from the committed notebooks. run: execute them from the stored results, and build it.
reproduce: recompute all results, resumably, and report.
sample: recompute a few from every table, and report.
refresh: compute what is missing, and replace the committed outputs, figures and tables.
status: list the committed tables that today's code did not make.
same COMMIT: check that today's code gives the results of that commit's, and if so, keep its rows."""


def connection(folder: str) -> dict[str, str]:
    """How to reach a kernel. Two that start at once may choose the same TCP port, so sockets in a folder are safer."""
    if os.name == "posix":
        return {"transport": "ipc", "ip": f"{folder}/kernel"}
    return {"transport_encryption": "auto"}  # else a kernel prints a warning as it starts


def execute(notebook: Path, folder: Path, **parameters: Any) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    print(notebook.name, flush=True)
    target = folder / notebook.name
    quiet = {"extra_arguments": KERNEL, "progress_bar": False, "request_save_on_cell_execute": False}
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with TemporaryDirectory() as sockets:
        config = Config({"KernelManager": connection(sockets)})
        papermill.execute_notebook(notebook, target, parameters, cwd=project_folder(), config=config, **quiet)
    return target


def _execute_or_explain(notebook: Path, folder: Path, **parameters: Any) -> Path:
    try:
        return execute(notebook, folder, **parameters)
    except papermill.PapermillExecutionError as error:
        where = f"{notebook.name}, cell {error.exec_count}"
        raise InputError(f"{where}: {error.ename}: {error.evalue}\n{error.source}") from None


def topic_of(notebook: Path) -> str:
    """The name that a notebook gives its Study, and so its table."""
    found = re.search(r'Study\(\\"(\w+)', notebook.read_text("utf-8"))
    return found[1] if found else notebook.stem


def refresh(notebook: Path, folder: Path, keep: bool, **parameters: Any) -> None:
    """Replace a notebook's table by the rows that it asks for, and its edition, figures and outputs by new ones.

    New rows go to the store under build/ as they end, so a refresh that fails or is killed loses none.
    """
    root, topic, asked = project_folder(), topic_of(notebook), folder / f"{notebook.stem}.csv"
    if sum(topic_of(other) == topic for other in notebook.parent.glob("*.ipynb")) > 1:
        sys.exit(f"{notebook.name}: Another notebook has a Study named {topic!r} too. Give each its own name.")
    committed(topic).parent.mkdir(exist_ok=True)
    for cell in nbformat.read(notebook, as_version=4).cells:
        if "parameters" in cell.metadata.get("tags", ()):
            committed(topic, ".json").write_text(json.dumps(experiment(cell.source)) + "\n", "utf-8")
    figures = root / "build" / "figures"
    shutil.rmtree(figures, ignore_errors=True)
    asked.unlink(missing_ok=True)
    folder.mkdir(parents=True, exist_ok=True)
    asked.with_suffix(SUFFIX).write_text("{}", "utf-8")
    with patch.dict(os.environ, {ASKED: str(asked)} | ({AS_PUBLISHED: "1"} if keep else {})):
        executed = _execute_or_explain(notebook, folder, output="build", **parameters)
    store.save(committed(topic), store.load(asked) if asked.exists() else [])
    edition = json.loads(asked.with_suffix(SUFFIX).read_text("utf-8"))
    committed(topic, SUFFIX).write_text(json.dumps(edition, indent=0, sort_keys=True) + "\n", "utf-8")
    if re.search(r"results, [1-9][\d,]* computed now", executed.read_text("utf-8")):
        with patch.dict(os.environ, {AS_PUBLISHED: "1"}):
            _execute_or_explain(notebook, folder, output="build", **parameters)  # so that every row is shown as read
    if figures.is_dir():
        shutil.copytree(figures, root / "figures", dirs_exist_ok=True)

    content = nbformat.read(executed, as_version=4)
    content.cells = [cell for cell in content.cells if "injected-parameters" not in cell.metadata.get("tags", ())]
    content.metadata = {"kernelspec": content.metadata.kernelspec, "language_info": {"name": "python"}}
    for cell in content.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if folded := {part: True for tag in cell.metadata.get("tags", ()) for part in FOLDS.get(tag, ())}:
            cell.metadata["jupyter"] = folded
    for count, cell in enumerate((cell for cell in content.cells if cell.cell_type == "code"), 1):
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part.execution_count = count
    nbformat.write(content, notebook)


def fill_in_figures() -> None:
    """Write what the notebooks quote into the README, the docs and their own text."""
    root = project_folder()
    figures = {name: text for edition in editions().values() for name, text in edition.figures.items()}
    for path in (*root.glob("*.md"), *root.glob("docs/*.md"), *root.glob("notebooks/*.ipynb")):
        if (text := filled(path.read_text("utf-8"), figures)) != path.read_text("utf-8"):
            path.write_text(text, "utf-8")


def status() -> bool:
    """Whether every committed row counts as made by today's code."""
    tables = {edition: counts for edition in editions().values() if (counts := outdated(edition.table))}
    for edition, counts in tables.items():
        rows = ", ".join(f"{count:,} of {method}" for method, count in counts.items())
        print(f"{edition.table.relative_to(project_folder())} (edition {edition.version}): {rows}")
    advice = "These rows are of other code. CONTRIBUTING.md says how to keep them or make them anew."
    print(advice if tables else "Today's code gives every committed table.")
    return not tables


def reproduce(notebooks: list[Path], command: str, **parameters: Any) -> bool:
    """Recompute all rows or a sample, and report. A notebook that fails does not stop the others."""
    folder, whole = project_folder() / FOLDERS[command], command == "reproduce"
    folder.mkdir(parents=True, exist_ok=True)
    record = folder / "progress.json"
    progress = json.loads(record.read_text("utf-8")) if whole and record.exists() else {}
    for notebook in notebooks:
        state, began = progress.setdefault(notebook.stem, {"seconds": 0}), time.monotonic()
        (asked := folder / f"{notebook.stem}.csv").unlink(missing_ok=True)
        for verdicts in folder.glob(f"verdicts/{topic_of(notebook)}-*.json"):
            verdicts.unlink()
        try:
            with patch.dict(os.environ, {ASKED if whole else SAMPLED: str(asked)}):
                execute(notebook, folder, recompute=whole, output=FOLDERS[command], **parameters)
            state["failure"] = None
        except papermill.PapermillExecutionError as error:
            state["failure"] = " ".join(f"cell {error.exec_count}: {error.ename}: {error.evalue}".split())
            print(f"  {state['failure']}", file=sys.stderr)
        finally:
            state["seconds"] += time.monotonic() - began
            record.write_text(json.dumps(progress), "utf-8")
    text, passed = report(folder, {notebook.stem: topic_of(notebook) for notebook in notebooks}, progress, command)
    (folder / "report.md").write_text(text, "utf-8")
    print(f"\n{text}\nThis is saved as {FOLDERS[command]}/report.md.")
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m sppcore.compendium", description=HELP)
    parser.add_argument("command", choices=["book", *FOLDERS, "status", "same"])
    parser.add_argument("numbers", nargs="*", help="of notebooks, such as 05; by default all. For same, a commit")
    parser.add_argument("--keep", action="store_true", help="for refresh: keep the rows that other code made")
    parser.add_argument("--workers", type=int, help="processes; by default one a core")
    parser.add_argument("--of", choices=FOLDERS, help="for book: show the notebooks that this command executed")
    arguments = parser.parse_intermixed_args()
    if arguments.command == "status":
        sys.exit(not status())
    if arguments.command == "same":
        if len(arguments.numbers) != 1:
            parser.error("same takes one commit")
        sys.exit(not (same.check(*arguments.numbers) & status()))
    given = {"workers": arguments.workers} if arguments.workers else {}
    root = project_folder()
    notebooks = sorted(path for number in arguments.numbers or [""] for path in root.glob(f"notebooks/{number}*.ipynb"))
    if not notebooks:
        parser.error("no notebook has such a number")
    if arguments.command in ("reproduce", "sample"):
        sys.exit(not reproduce(notebooks, arguments.command, **given))
    if arguments.command == "refresh":
        for notebook in notebooks:
            refresh(notebook, root / FOLDERS["refresh"], arguments.keep, **given)
            fill_in_figures()
        if not arguments.numbers:  # the tables of notebooks that are gone go too
            for table in {*root.glob("data/results/*.csv.xz")} - {committed(topic_of(each)) for each in notebooks}:
                for path in table.parent.glob(table.name.replace(".csv.xz", ".*")):
                    path.unlink()
        return
    if arguments.command == "run":
        folder = root / FOLDERS["run"]
        notebooks.sort(key=lambda notebook: -notebook.stat().st_size)  # so that no core ends alone with a long one
        calls = (delayed(_execute_or_explain)(notebook, folder, **given) for notebook in notebooks)
        threads = given.get("workers", cpu_count() + 1)  # one more, since each waits while its kernel starts and stops
        with chdir(root):  # so that the threads, which share their folder, never change it for each other
            executed = Parallel(threads, prefer="threads", batch_size=1)(calls)
    else:
        folder = root / FOLDERS[arguments.of or "run"]
        executed = list(folder.glob("*.ipynb")) if arguments.of else []
    print(f"Open {book.build(root, folder, executed).relative_to(root)}")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
