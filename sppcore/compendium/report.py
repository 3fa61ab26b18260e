"""How recomputed rows compare with the committed ones, and which verdicts hold."""

import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from sppcore.compendium.edition import committed
from sppcore.experiments.running import store
from sppcore.experiments.running.store import Row

KINDS = ("counted", "timed", "measured")
LEGEND = """Rerunning the same seeds shows that we repeat ourselves. It does not show that a verdict is true.

Each cell says how many recomputed rows agree with the committed ones, of how many.

- **Counted** runs have a budget of iterations or moves. They agree if all but their times do, to the digit.
- **Timed** runs have a time limit, so they may differ. They agree if status and cost do.
- **Measured** rows are a notebook's own facts. They agree if every figure does, so those that hold a timing never do.
- **New** rows have no committed row to compare with."""


def kind_of(row: Row) -> str:
    return "measured" if row["status"] == "measured" else "counted" if row["time_limit"] is None else "timed"


def outcome(row: Row) -> list[object]:
    """What must be equal for two rows to agree."""
    exact = [row["bound"], row["iterations"], row["plan"], [step[1:] for step in row["history"]], row["facts"]]
    exact += [row["faults"]] if row["move_limit"] else []
    return [row["status"], row["cost"], *(() if kind_of(row) == "timed" else exact)]


def agreement(topic: str, asked: Path) -> Counter[str]:
    """Count the rows that a notebook recomputed: by kind, and of each kind the "same"."""
    old = {store.key(row): row for row in store.load(committed(topic))} if committed(topic).exists() else {}
    counts = Counter[str]()
    for key, row in {store.key(row): row for row in (store.load(asked) if asked.exists() else ())}.items():
        kind = kind_of(row) if key in old else "new"
        counts[kind] += 1
        counts[f"same {kind}"] += key in old and outcome(row) == outcome(old[key])
    return counts


def report(folder: Path, topics: dict[str, str], progress: dict[str, dict], command: str) -> tuple[str, bool]:
    """A page of Markdown, and whether all is well. ``progress`` has each notebook's seconds and failure."""
    lines, total, machines = [], Counter[str](), set[str]()
    for name, topic in topics.items():
        counts = agreement(topic, asked := folder / f"{name}.csv")
        total += counts
        machines |= {f"{row['machine']}; sppcore {row['version']}" for row in store.load(asked)} if counts else set()
        text = "fails" if progress[name]["failure"] else "holds"
        lines.append([name, *_cells(counts), f"{progress[name]['seconds'] / 60:.1f}", text])
    minutes = sum(progress[name]["seconds"] for name in topics) / 60
    lines.append(["all", *_cells(total), f"{minutes:.1f}", ""])
    parts = [f"# Report of `make {command}`", "Computed on: " + " / ".join(sorted(machines)), LEGEND]
    parts.append(_table(["notebook", *KINDS, "new", "minutes", "its text"], lines))
    failures = [f"- {name}: {progress[name]['failure']}" for name in topics if progress[name]["failure"]]
    parts += ["\n".join(failures)] * bool(failures)
    if command == "reproduce":
        files = [path for topic in topics.values() for path in folder.glob(f"verdicts/{topic}-*.json")]
        found = [item for path in files for item in json.loads(path.read_text("utf-8"))["claims"].items()]
        verdicts = {(key, line["stated"], line["verdict"]) for key, line in found if "stated" in line}
        changed = sorted([key, stated, verdict] for key, stated, verdict in verdicts if stated != verdict)
        keys, lost = ({line[0] for line in lines} for lines in (verdicts, changed))  # two notebooks may settle one
        parts.append(f"Of {len(keys)} verdicts in `data/claims.csv`, {len(keys - lost)} hold.")
        parts += [_table(["claim", "stated", "found"], changed)] * bool(changed)
    return "\n\n".join(parts) + "\n", not failures


def _cells(counts: Counter[str]) -> list[str]:
    shares = [f"{counts[f'same {kind}']:,} of {counts[kind]:,}" if counts[kind] else "" for kind in KINDS]
    return [*shares, f"{counts['new']:,}" if counts["new"] else ""]


def _table(headings: list[str], lines: Iterable[list[str]]) -> str:
    cells = [headings, ["---"] * len(headings), *lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in cells)
