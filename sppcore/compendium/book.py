"""The notebooks, the docs and the reference as one site. Sphinx builds it, as ``book/conf.py`` says."""

import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sppcore.core.errors import InputError

# The reading order. A notebook goes by its number, and a page that is not there is passed over.
PARTS = {
    "": "00",
    "The problem": "01 02",
    "The paper's method": "03 04 05 06 07 08 09",
    "Our tabu search": "10 11",
    "Use it": "12 13 14",
    "Studies": "15 16 17 18 19 20 21 22",
    "Manual": """docs/installing docs/interface docs/limits docs/hooks docs/study docs/hard docs/analysis docs/protocol
        docs/formats docs/pairing docs/rules docs/reproducing docs/report data/README docs/architecture
        CONTRIBUTING""",
    "Reference": "book/solver book/datasets book/experiments book/plots",
}
UNPLACED = "More"  # the last part, for a page that the reading order does not name
PAGES = ("notebooks/*.ipynb", "docs/*.md", "data/README.md", "CONTRIBUTING.md", "book/*.rst")
REDIRECT = """<!doctype html><meta charset="utf-8"><title>sppcore</title><a href="{0}">Open this page in the book</a>
<script>location.replace("{0}" + location.hash)</script>
"""


def contents(root: Path) -> dict[str, list[Path]]:
    """The pages of each part, as paths from the top of the project."""
    left = [path.relative_to(root) for pattern in PAGES for path in sorted(root.glob(pattern))]
    parts = {}
    for part, names in PARTS.items():
        patterns = [f"notebooks/{name}_*" if name.isdecimal() else f"{name}.*" for name in names.split()]
        parts[part] = [page for pattern in patterns for page in left if page.match(pattern)]
        left = [page for page in left if page not in parts[part]]
    return {part: pages for part, pages in (parts | {UNPLACED: left}).items() if pages}


def build(root: Path, folder: Path, executed: list[Path]) -> Path:
    """Write ``folder/book``, and return its first page. An executed notebook stands in for the committed one."""
    source, site = folder / "book-source", folder / "book"
    for old in (source, site):
        shutil.rmtree(old, ignore_errors=True)
    _gather(root, source, executed)
    sphinx: list[str | Path] = [
        sys.executable,
        "-m",
        "sphinx",
        "--quiet",
        "--jobs",
        "auto",
        "--conf-dir",
        root / "book",
    ]
    if subprocess.run([*sphinx, "--doctree-dir", source / ".doctrees", source, site], check=False).returncode:
        raise InputError('Sphinx could not build the book. It needs `pip install -e ".[book]"`.')
    shutil.rmtree(source)
    shutil.rmtree(folder / "jupyter_execute", ignore_errors=True)  # where myst-nb unpacks the figures
    if faults := broken_links(site):
        raise InputError("\n".join(["The book has broken links:", *faults]))
    for page in site.glob("notebooks/*.html"):
        (folder / page.name).write_text(REDIRECT.format(f"book/notebooks/{page.name}"), "utf-8")
    return site / "index.html"


def _gather(root: Path, source: Path, executed: list[Path]) -> None:
    """Copy the pages to where Sphinx reads them. The README becomes the first, and lists the others."""
    shutil.copytree(root / "figures", source / "figures")
    index, fresh = (root / "README.md").read_text("utf-8"), {path.name: path for path in executed}
    for part, pages in contents(root).items():
        options = [":hidden:", f":caption: {part}"] if part else [":hidden:"]
        index += "\n".join(["\n```{toctree}", *options, *(page.with_suffix("").as_posix() for page in pages), "```\n"])
        for page in pages:
            (source / page).parent.mkdir(exist_ok=True)
            shutil.copyfile(fresh.get(page.name, root / page), source / page)
    (source / "index.md").write_text(index, "utf-8")


class _Page(HTMLParser):
    """The anchors of a page, what it links to, and what a browser loads with it."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors, self.links, self.loads = {""}, set[str](), set[str]()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        for name, value in attributes:
            if value and name == "id":
                self.anchors.add(value)
            elif value and name in ("href", "src"):
                (self.links if tag == "a" else self.loads).add(value)


def broken_links(site: Path) -> list[str]:
    """Each link to a file or an anchor that the site lacks, and each thing that a page would load from the network."""
    site = site.resolve()
    pages = {
        path: _Page(path) for path in sorted(site.rglob("*.html")) if "_static" not in path.relative_to(site).parts
    }
    faults = []
    for path, page in pages.items():
        for link in sorted(page.links | page.loads):
            address = urlsplit(link)
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            if address.scheme or address.netloc:
                fault = "would be loaded from the network" if link in page.loads and address.scheme != "data" else ""
            elif not (target.is_file() and target.is_relative_to(site)):
                fault = "does not exist"
            else:
                lacks = target in pages and unquote(address.fragment) not in pages[target].anchors
                fault = "has no such anchor" if lacks else ""
            if fault:
                faults.append(f"{path.relative_to(site).as_posix()}: {link} {fault}")
    return faults
