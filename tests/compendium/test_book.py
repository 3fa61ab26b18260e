import json
import re
import shutil
from base64 import b64encode
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

from sppcore import InputError
from sppcore.compendium import book

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def test_each_notebook_and_doc_has_its_place_in_the_reading_order():
    parts = book.contents(ROOT)
    assert parts.get(book.UNPLACED) is None, "Name these in PARTS, in sppcore/compendium/book.py."
    pages = [ROOT / page for part in parts.values() for page in part]
    assert {*NOTEBOOKS, *ROOT.glob("docs/*.md")} < set(pages)
    assert len(set(pages)) == len(pages)


def test_no_two_pages_have_one_title():
    pages = [ROOT / page for part in book.contents(ROOT).values() for page in part if page.suffix != ".rst"]
    titles = [re.search(r"# (?:\d+\. )?([^\\\n]+)", page.read_text("utf-8"))[1] for page in pages]
    assert [title for title in titles if titles.count(title) > 1] == []


def test_the_numbers_are_the_order_of_the_book_and_of_next():
    pages = [page.name for part in book.contents(ROOT).values() for page in part if page.suffix == ".ipynb"]
    assert pages == [path.name for path in NOTEBOOKS]
    for path, following in pairwise(NOTEBOOKS):
        assert nbformat.read(path, as_version=4).cells[-1].source.endswith(f"({following.name})")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_jupyterlab_folds_the_cells_that_the_book_folds(path):
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        tags, hidden = {*cell["metadata"].get("tags", ())}, cell["metadata"].get("jupyter", {})
        for tag, part in (("hide-input", "source_hidden"), ("hide-output", "outputs_hidden")):
            assert hidden.get(part, False) == bool(tags & {tag, "hide-cell"}), "Refresh the notebook."


def test_the_book_is_built_without_a_warning_and_shows_what_was_executed(tmp_path, capfd):
    notebook = nbformat.read(NOTEBOOKS[1], as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("just_executed", metadata={"tags": ["hide-input"]}))
    nbformat.write(notebook, executed := tmp_path / NOTEBOOKS[1].name)
    site = book.build(ROOT, tmp_path, [executed]).parent
    assert capfd.readouterr().err == ""

    page = (site / f"notebooks/{executed.stem}.html").read_text("utf-8")
    assert "just_executed" in page.rpartition("<details")[2].partition("</details>")[0]
    assert "<math" in page
    assert (site / "notebooks" / executed.name).read_bytes() == executed.read_bytes()
    script = (site / f"notebooks/{executed.name}.js").read_text("utf-8")
    assert json.loads(script.removeprefix("saveNotebook(").removesuffix(")")) == executed.read_text("utf-8")
    assert "fa-code-branch" not in page or 'REPOSITORY = ""' not in (ROOT / "book/conf.py").read_text("utf-8")
    assert all(f'href="{path.stem}.html"' in page for path in NOTEBOOKS if path.name != executed.name)
    for path in NOTEBOOKS:
        assert f'href="book/notebooks/{path.stem}.html"' in (tmp_path / f"{path.stem}.html").read_text("utf-8")

    reference = (site / "book/solver.html").read_text("utf-8")
    assert 'id="sppcore.solve"' in reference
    assert 'id="sppcore.Plan"' in reference and 'id="sppcore.Plan.cost"' not in reference  # a named tuple's field
    assert "<strong>total/best</strong>" in reference  # two attributes with one description
    assert reference.count("The least and the most that the sum may be.") == 1  # and two arguments
    assert "The best plan as a file calls its columns: names" in reference  # a property's text, which has a colon


def start_project(root):
    shutil.copytree(ROOT / "book", root / "book", ignore=shutil.ignore_patterns("*.rst"))
    for folder in ("docs", "figures", "notebooks"):
        (root / folder).mkdir()


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """That of a small notebook, in a project that has a public address."""

    def cell(tags, *bundles):
        outputs = [nbformat.v4.new_output("display_data", bundle) for bundle in bundles]
        return nbformat.v4.new_code_cell("code", metadata={"tags": tags}, outputs=outputs)

    start_project(root := tmp_path_factory.mktemp("project"))
    settings = (root / "book/conf.py").read_text("utf-8")
    settings = re.sub('REPOSITORY = ".*"', 'REPOSITORY = "https://example.org/ours"', settings, count=1)
    (root / "book/conf.py").write_text(settings, "utf-8")
    (root / "README.md").write_text("# Top\n", "utf-8")
    picture = {"image/png": b64encode((ROOT / "figures/04_schedules.png").read_bytes()).decode()}
    table, text = {"text/html": "<table><tr><td>1</td></tr></table>"}, nbformat.v4.new_markdown_cell
    cells = [
        text("# Mine"),
        cell(["hide-input"], picture, table),
        text("**Figure.** A rise of <!--rise-->2.5%<!----> on\n`toy`. Up is good.\n\nMore text."),
        cell([], picture),
        text("**Figure 2.** A fall."),
        cell(["hide-input", "hide-output"], table),
        text("**Figure.** Of no picture."),
        cell(["hide-cell"], table),
        cell(["hide-output"], {"text/plain": "7"}),
    ]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})
    nbformat.write(notebook, root / "notebooks/99_mine.ipynb")
    return (book.build(root, root / "build", []).parent / "notebooks/99_mine.html").read_text("utf-8")


def test_a_caption_stands_under_its_image_and_gives_the_alt_text(page):
    assert re.findall('<img alt="(.*?)"', page) == ["A rise of 2.5% on toy.", "A fall."]
    first, second = re.findall("(?s)<figcaption>(.*?)</figcaption>", page)
    assert "Up is good." in first and "A fall." in second
    assert page.count("Up is good.") == 1
    assert page.index("Up is good.") < page.index("<table") < page.index("<p>More text.</p>")
    assert "<p><strong>Figure.</strong> Of no picture.</p>" in page


def test_a_fold_says_what_it_holds(page):
    assert re.findall(r"Show the (\w+)", page) == ["code", "code", "table", "table", "output"]


def test_a_page_offers_its_notebook_and_links_to_the_repository(page):
    assert '<a href="99_mine.ipynb" download>' in page
    assert page.count('href="https://example.org/ours"') == 2


def test_a_broken_link_or_a_need_of_the_network_fails_the_build(tmp_path):
    start_project(tmp_path)
    good = ["notebooks/99_mine.ipynb#Is-it,-Løkke?", "notebooks/99_mine.ipynb#berg", "docs/a.md#is-it", "book/conf.py"]
    bad = ["notebooks/99_mine.ipynb#Gone", "docs/b.md", "#nowhere"]
    links = " ".join(f"[link]({link})" for link in (*good, *bad, "https://example.org"))
    (tmp_path / "README.md").write_text(f"# Top\n\n{links} ![](https://example.org/a.png)\n", "utf-8")
    (tmp_path / "docs/a.md").write_text("# A\n\n## Is `it`?\n\n[top](../README.md#top)\n", "utf-8")
    cell = nbformat.v4.new_markdown_cell('# Mine\n\n## Is it, Løkke?\n\n<a id="berg"></a>Berg')
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "notebooks/99_mine.ipynb")
    with pytest.raises(InputError) as caught:
        book.build(tmp_path, tmp_path / "build", [])
    assert str(caught.value).splitlines()[1:] == [
        "index.html: #nowhere has no such anchor",
        "index.html: docs/b.md does not exist",
        "index.html: https://example.org/a.png would be loaded from the network",
        "index.html: notebooks/99_mine.html#Gone has no such anchor",
    ]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_opens_with_its_answer_and_each_figure_has_a_caption(path):
    cells = nbformat.read(path, as_version=4).cells
    assert "\n\n**Answer.** " in cells[0].source
    for cell, following in pairwise(cells):
        if any(kind.startswith("image/") for output in cell.get("outputs", ()) for kind in output.get("data", ())):
            assert re.match(r"\*\*Figure( \d+)?\.\*\* \S", following.source), f"No caption after:\n{cell.source}"
