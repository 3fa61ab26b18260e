import pytest

from sppcore import InputError, Limit, Problem, datasets
from sppcore.datasets import library, months
from sppcore.experiments import run_grid

BODY = b"2 3\n5 1 1\n6 1 2\n10 2 1 2\n"
REORDERED = b"2 3\n10 2 1 2\n6 1 2\n5 1 1\n"
LINE = {"name": "good", "file": "sppgood.txt", "collection": "orlib", "kind": "partition", "best": "10"}
LINE |= {"rows": "2", "columns": "3", "nonzeros": "4", "cost_sum": "21"}
LINE |= {"fingerprint": Problem.from_sets([[0], [1], [0, 1]], [5, 6, 10]).fingerprint()}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "entries", lambda: {"good": LINE})
    monkeypatch.setenv("SPPCORE_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("SPPCORE_DATA", raising=False)
    (tmp_path / "cache").mkdir()
    return tmp_path / "cache"


@pytest.mark.parametrize("path", ["sppgood.txt", "sppgood.gz", "orlib/sppgood.txt.gz"])
def test_the_data_folder_goes_before_the_cache(cache, tmp_path, monkeypatch, path):
    for folder, body in ((cache, BODY), (tmp_path, REORDERED)):
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / path).write_bytes(body)
    assert datasets.load("good").costs[0] == 5
    monkeypatch.setenv("SPPCORE_DATA", str(tmp_path))
    assert datasets.load("good").costs[0] == 10


def test_a_month_is_found_in_the_cache(cache):
    with pytest.raises(InputError, match="Run `sppcore fetch gerad`"):
        months.folder_of(2)
    (cache / "gerad/instance2").mkdir(parents=True)
    assert months.folder_of(2) == cache / "gerad/instance2"


def test_a_copy_in_another_order_reads_the_stored_rows_and_computes_the_rest(cache, tmp_path):
    def grid(instances, seeds, **where):
        return run_grid(instances, {"paper": {"method": "paper"}}, range(seeds), iterations=5, workers=1, **where)

    (cache / "sppgood.txt").write_bytes(BODY)
    grid(["good"], 1, store=(table := tmp_path / "stored.csv"))
    (cache / "orlib").mkdir()
    (cache / "orlib/sppgood.txt").write_bytes(REORDERED)
    runs = grid(["good"], 2, reuse=[table])
    assert runs.source.tolist() == ["read", "computed"]
    assert runs.fingerprint.tolist() == [LINE["fingerprint"], datasets.load("good").fingerprint()]
    assert runs.fingerprint.is_unique
    namesake = Problem.from_sets([[0], [1]], [1, 1])
    assert grid({"good": namesake}, 1, reuse=[table]).source.tolist() == ["computed"]


def test_the_published_table_has_all_55():
    airline = datasets.published().query("collection == 'orlib'")
    assert (len(airline), airline["fingerprint"].count(), airline.loc["us01", "columns"]) == (55, 50, 1_053_137)


def test_the_groups():
    sizes = {group: len(names) for group, names in library.groups().items()}
    assert [sizes[group] for group in ("airline", "small-airline", "wide", "mixed", "tight")] == [50, 30, 11, 5, 3]
    assert datasets.published().query("best <= 0").index.tolist() == ["disctom"]  # it minimises negative costs


@pytest.mark.parametrize("name", library.groups()["tight"])
def test_a_tight_model_has_its_published_fingerprint(data, name):
    assert datasets.load(name).fingerprint() == datasets.published().fingerprint[name]


def test_a_limit_is_added_to_those_of_the_model(data):
    assert len(datasets.load("a10100", limits=[Limit(None, upper=100)]).limits) == 11
