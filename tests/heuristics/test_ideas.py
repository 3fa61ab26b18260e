"""Three ideas for our tabu search need few lines and no private name, and each changes the search."""

import inspect
import re
from pathlib import Path

import ideas
import nbformat
import pytest
from partitions import subsets

from sppcore.experiments import run_grid

IDEAS = {
    "scarce_rows_first": {"method": "priced_tabu", "urgency_step": ideas.scarce_rows_first},
    "relinking": {"method": ideas.relinking},
    "repricing": {"method": ideas.repricing},
}


@pytest.mark.parametrize("name", IDEAS)
def test_an_idea_is_short_and_public(name):
    source = inspect.getsource(getattr(ideas, name))
    assert len(source.splitlines()) <= 25 and not re.search(r"\._", source)


@pytest.mark.parametrize("name", IDEAS)
def test_an_idea_finds_plans_of_its_own(name):
    problem, settings = subsets(100, 0), {"idea": IDEAS[name], "control": {"method": "priced_tabu"}}
    runs = run_grid({"subsets": problem}, settings, range(3), moves=8000, workers=1).set_index("setting")
    assert all(problem.violations(plan) == [] for plan in runs["plan"])
    assert runs["plan"]["idea"].tolist() != runs["plan"]["control"].tolist()


def test_notebook_13_shows_two_of_them():
    cells = nbformat.read(Path(__file__).parents[2] / "notebooks/13_extending.ipynb", as_version=4).cells
    shown = [name for name in IDEAS if inspect.getsource(getattr(ideas, name)).strip() in [c.source for c in cells]]
    assert shown == ["scarce_rows_first", "relinking"]
