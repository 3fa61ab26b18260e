"""Each edit that a notebook invites gets the result that its text states: `make test-edits`.

These duels take minutes, so the file has a name that `make test` does not collect.
"""

import re
from pathlib import Path

import pytest

from sppcore import datasets
from sppcore.compendium import Claim, Study, Trial
from sppcore.compendium.parameters import instance_names
from tests.compendium import test_edits

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
NO_TABU = (6, "    age = ", "    return False\n    age = ")
# A notebook, an edit to its cell of hooks, the setting that it meets, and what the text says of their duel.
INVITED = [
    (4, "uncovered == size", "uncovered >= max(1, size - 1)", {}, ["wins {all} of its duels, so its verdict is {is}"]),
    (5, "= math.inf", "= 20", {}, ["wins {all} of its duels, and the verdict is {is}", "where it wins {loose}"]),
    (5, "len(search.ranking))", "len(search.ranking) / 10)", {}, ["10`, wins {all}, which is {is}"]),
    (*NO_TABU, {}, ["wins {all} of its duels. That is {is}", "without tabu wins {tight}", "wins only {loose}"]),
    (*NO_TABU, {"tenure_in": "moves", "tenure": 7}, ["judged above, the search without tabu wins {all}"]),
    (6, "<= ADD_TENURE", "<= search.size[column]", {}, ["It wins {all}, which is {is}"]),
    (7, "    return ", "    if not search.adding: return 0\n    return ", {}, ["{all} of their duels, which is {is}"]),
    (7, "    return ", "    return int(3 * random.random())  # ", {}, ["wins {all}, which is {is}"]),
    (8, "C = 100_000", "C = 1", {}, ["wins {all} of its duels, so its verdict is {is}"]),
    (8, "+ weight", "- weight", {}, ["wins {all}, and the verdict is {is}", "and wins {unit}", "it wins {spread}"]),
    (8, "] += search.chosen", "] = 0.9 * search.column_notes[column] + search.chosen", {}, ["{all}, which is {is}"]),
]


@pytest.mark.parametrize(("number", "old", "new", "rival", "sentences"), INVITED)
def test_an_invited_edit_gets_the_result_that_its_notebook_states(number, old, new, rival, sentences, tmp_path):
    text = NOTEBOOKS[number].read_text("utf-8").partition("## Judge your own edit")[2]
    seeds, moves = map(int, re.search(r"judge_edit\(.*seeds=(\d+), moves=(\w+)", text).groups())
    declared = test_edits.execute(test_edits.cells(number)[0].source) | {"output": str(tmp_path), "workers": 1}
    trial, claim = Trial(Study("edit", declared), seeds=seeds), Claim("", test_edits.hook_cell(number, old, new), rival)
    verdict = trial.test({"instances": instance_names("test-bed"), "moves": moves}, edit=claim)["verdict"].iloc[-1]
    shares, bed = trial.shares["edit"], datasets.test_bed()
    won = {"all": shares.mean(), **shares.groupby(bed["fit"]).mean(), **shares.groupby(bed["costs"]).mean()}
    found = {name: f"{share:.0f}%" for name, share in won.items()} | {"is": f"**{verdict.rstrip('†')}**"}
    assert [words for sentence in sentences if (words := sentence.format(**found)) not in text] == []
