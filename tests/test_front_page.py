"""Each figure in the README is one that a notebook computes, and every page quotes it as the notebook last gave it."""

import re
from collections import Counter
from pathlib import Path

import pytest

from sppcore.compendium.edition import QUOTED, editions, filled

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")])
FIGURES = [item for edition in editions().values() for item in edition.figures.items()]
# Links, code, numbers that only name something, and the sizes, which have their own test.
NO_FIGURES = (
    r"(?s)```.*?```|`.*?`|\]\(.*?\)|<img.*?>|[Nn]otebooks? \d+( to \d+)?|§[\d.]+|Python 3\.11"
    r"|50% is a draw|[\d,]+ lines \|"
)


def test_a_name_belongs_to_one_notebook():
    assert [name for name, count in Counter(name for name, _ in FIGURES).items() if count > 1] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_quotes_what_the_notebooks_give(page):
    text = re.sub(r"`<!--.*?`", "", page.read_text("utf-8"))
    assert [found for found in QUOTED.findall(text) if found not in FIGURES] == []
    assert not re.search(r'(?m)^\s*"?(- |\d\. )?<!--\w+-->', text)  # Markdown would take the whole line for HTML


def test_the_readme_has_no_other_figure():
    text = re.sub(NO_FIGURES, "", QUOTED.sub("", (ROOT / "README.md").read_text("utf-8")))
    assert re.findall(r".{0,30}\d.{0,30}", text) == []


def test_the_readme_gives_the_size_of_each_part():
    parts = re.findall(r"\| (`[^|]*`) \| ([\d,]+) lines \|", (ROOT / "README.md").read_text("utf-8"))
    lines, package = Counter(), ROOT / "sppcore"
    for path in package.rglob("*.py"):
        lines[path.relative_to(package).parts[0]] += len(path.read_text("utf-8").splitlines())
    for names, stated in parts:
        counted = sum(lines.pop(name) for name in re.findall("`(.*?)`", names))
        assert int(stated.replace(",", "")) == pytest.approx(counted, rel=0.1), names
    assert lines.total() < 200  # the few files that belong to no part


def test_filling_in():
    text = "It wins <!--a-->1%<!----> of <!--b--><!---->, <!--other-->3<!---->."
    assert (
        filled(text, {"a": "63%", "b": "7"}) == "It wins <!--a-->63%<!----> of <!--b-->7<!---->, <!--other-->3<!---->."
    )
