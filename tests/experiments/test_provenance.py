"""A stored row knows which code made it."""

import re
import runpy
import shutil

import pytest

from sppcore import InputError, datasets
from sppcore.experiments import read_results, run_grid
from sppcore.experiments.running import methods, provenance, store
from sppcore.experiments.running.digests import Reach
from sppcore.methods import METHODS

SOURCE = '''
import math
LIMIT = 3

class Rule:
    def bars(self, age):
        return age < LIMIT

def search(problem, *, width=2):
    """What it does."""
    return Rule().bars(math.floor(width)), f"{width:>{LIMIT}} wide"  # why
'''
HARMLESS = [
    ("# why", "# how\n"),
    ("What it", "All it"),
    ("age < LIMIT", "(age\n < LIMIT)"),
    ("problem", "problem: int"),
]
DECISIVE = [("= 3", "= 4"), ("age <", "age <="), ("width=2", "width=0"), ("floor", "ceil")]


def digest_of(value):
    return Reach(value).digest


def grid(instances=("toy",), method="paper", **options):
    return run_grid(instances, {"x": {"method": method}}, workers=1, **options)


@pytest.mark.parametrize("edit", HARMLESS + DECISIVE)
def test_only_an_edit_that_can_matter_changes_a_digest(edit, tmp_path):
    digests = []
    for path, text in ((tmp_path / "a.py", SOURCE), (tmp_path / "b.py", SOURCE.replace(*edit))):
        path.write_text(text)
        digests.append((provenance.digest_of_file(path), digest_of(runpy.run_path(path)["search"])))
    assert [old == new for old, new in zip(*digests, strict=True)] == [edit in HARMLESS] * 2


def test_a_digest_is_the_same_in_every_clone(tmp_path):
    paths = [tmp_path / "a.py", tmp_path / "b.py"]
    for path in paths:
        path.write_text("def f(): return __file__")
    first, second = (runpy.run_path(path)["f"] for path in paths)
    assert first() != second() and digest_of(first) == digest_of(second)


def test_a_function_is_not_known_by_a_source_that_it_did_not_run(tmp_path):
    path = tmp_path / "a.py"
    path.write_text("def f(x): return x + 1")
    old = runpy.run_path(path)["f"]
    path.write_text("def f(x): return x  - 1")
    assert digest_of(old) != digest_of(runpy.run_path(path)["f"])


@pytest.mark.parametrize(
    ("file", "changed"),
    [
        ("paper/moves.py", {"paper"}),
        ("guided/turns.py", {"guided"}),
        ("heuristics/tabu.py", {"priced_tabu", "guided"}),
        ("heuristics/chu_beasley.py", {"genetic"}),
        ("heuristics/in_the_middle.py", {"wedelin"}),
        ("solver.py", set(METHODS)),
        ("core/method.py", set(METHODS)),
        ("core/run.py", set(METHODS)),
        ("reductions/rules.py", set(METHODS)),
        ("paper/plain.py", set()),
        ("formats/problems/tables.py", set()),
    ],
)
def test_a_method_s_code_is_all_that_it_runs(file, changed, tmp_path):
    copy = shutil.copytree(provenance.PACKAGE, tmp_path / "sppcore", ignore=lambda *_: ["__pycache__"])
    with (copy / file).open("a") as source:
        source.write("EDITED = True\n")
    assert {name for name in METHODS if provenance.code_of(name, copy) != provenance.code_of(name)} == changed


def test_a_package_that_was_edited_after_it_was_loaded_makes_no_row(monkeypatch):
    monkeypatch.setattr(provenance, "LOADED", 0)
    with pytest.raises(InputError, match="has changed since Python loaded sppcore"):
        grid(iterations=5)


def test_rows_of_other_code_are_computed_again_unless_it_was_shown_to_be_the_same(tmp_path, monkeypatch):
    first = grid(iterations=5, store=tmp_path / "runs.csv")
    assert "numba" in first.machine[0] and re.search(r"\([\w-]+\); \d+ cores", first.machine[0])
    monkeypatch.setattr(methods, "code_of", lambda module: "paper:edited")
    with pytest.warns(UserWarning, match="rows of paper were made by other code"):
        assert grid(iterations=5, store=tmp_path / "runs.csv").source[0] == "computed"
    assert grid(iterations=5, store=tmp_path / "runs.csv").source[0] == "read"
    assert list(read_results(tmp_path / "runs.csv").code) == [first.code[0], "paper:edited"]

    monkeypatch.setattr(provenance, "SAME", tmp_path / "same.csv")
    provenance.SAME.write_text("code,same as,commit\n")
    provenance.record_same("paper:edited", "paper:renamed", "abc")
    monkeypatch.setattr(methods, "code_of", lambda module: "paper:renamed")
    [row] = grid(iterations=5, store=tmp_path / "runs.csv").itertuples()
    provenance.latest.cache_clear()
    assert (row.source, row.code) == ("read", "paper:edited")


@pytest.fixture
def table_of_absent_instance(tmp_path, monkeypatch):
    monkeypatch.delenv("SPPCORE_DATA", raising=False)
    monkeypatch.setenv("SPPCORE_CACHE", str(tmp_path))
    row = dict.fromkeys(store.FIELDS) | {"format": 2, "seed": 0, "time_limit": 1, "code": "other", "cost": 11307}
    row["fingerprint"] = datasets.published().fingerprint["nw41"]
    identities = [methods.setting_from({"method": method}).identity for method in ("paper", "highs")]
    store.save(tmp_path / "old.csv.xz", [row | identity | {"code": "other"} for identity in identities])
    return {"instances": ["nw41"], "time_limit": 1, "reuse": tmp_path / "old.csv.xz"}


def test_outdated_rows_of_an_absent_instance_are_refused(table_of_absent_instance):
    with pytest.raises(InputError, match=r"made by other code.*nw41 is not on this machine"):
        grid(**table_of_absent_instance)


@pytest.mark.filterwarnings("error")
def test_a_peer_s_rows_are_read_where_they_cannot_be_made(table_of_absent_instance, monkeypatch):
    with pytest.warns(UserWarning, match="instances are absent"):
        assert grid(method="highs", **table_of_absent_instance).cost[0] == 11307
    monkeypatch.setitem(methods.peers.PEERS, "highs", "not-installed")
    assert grid(method="highs", **table_of_absent_instance).cost[0] == 11307


IN_EVERY_PYTHON = """
import dataclasses, enum, functools, typing

class Colour(enum.IntEnum):
    RED = 1

class Pair(typing.NamedTuple):
    left: int = 1

@dataclasses.dataclass
class Base:
    width: int = 2

    @property
    def twice(self):
        return 2 * self.width

class Rule(Base):
    @functools.cached_property
    def bars(self):
        return [f"{Colour.RED!r} {age}" for age in range(super().twice) if age in {1, 2}]

def search(problem):
    import math
    return Rule().bars, Pair(), math.pi
"""


def test_a_digest_is_the_same_in_every_python(tmp_path, monkeypatch):
    (tmp_path / "in_every_python.py").write_text(IN_EVERY_PYTHON)
    monkeypatch.syspath_prepend(tmp_path)
    from in_every_python import search

    assert digest_of(search) == "7e8d3fa4bf2f"
