"""Input beyond a stated limit is refused before it is parsed, and what is within takes memory in proportion."""

import gzip
import io
import json
import tracemalloc
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook

from sppcore import InputError, Problem, Rules, datasets, load_plan, read, read_timetable, verify_crew_plan
from sppcore.formats.files import grids, records

INPUTS = Path(__file__).parents[1] / "inputs"
HEAD, FLIGHT = "flight,from,to,departure,arrival\n", "X,A,B,2025-03-17 07:00,2025-03-17 08:00\n"
READERS = {
    "problem": read,
    "timetable": lambda path: read_timetable(path, "A"),
    "zones": lambda path: read_timetable(path, "A", zones=path),
    "plan": lambda path: load_plan(path, Problem([[1]], [1])),
    "crew plan": lambda path: verify_crew_plan(datasets.week(), path),
}


@pytest.mark.parametrize("depth", [30, 600, 2000])
@pytest.mark.parametrize("reader", READERS)
def test_nested_json(reader, depth, tmp_path):
    for value in ("[" * depth + '"F"' + "]" * depth, '{"a":' * depth + "1" + "}" * depth):
        (tmp_path / "deep.json").write_text(f'[{{"pairing": "P", "cost": 1, "flights": {value}}}]')
        with pytest.raises(InputError, match="nested too deeply: the limit is a depth of 16"):
            READERS[reader](tmp_path / "deep.json")


@pytest.mark.parametrize("depth", [30, 600, 2000])
def test_nested_toml(depth, tmp_path):
    for text in ("hotel = " + "[" * depth + "]" * depth, "hotel = " + "{a=" * depth + "1" + "}" * depth):
        for deep in (text, "hotel" + ".a" * depth + " = 1"):
            (tmp_path / "rules.toml").write_text(deep)
            with pytest.raises(InputError, match="nested too deeply"):
                Rules.from_toml(tmp_path / "rules.toml")


def test_nested_lists_in_a_cell(load):
    endless = []
    endless.append(endless)
    with pytest.raises(InputError, match="depth of 4"):
        Problem.from_frame(pd.DataFrame({"pairing": ["P"], "flights": [endless]}))
    with pytest.raises(InputError, match=r"Line 3: .*depth of 4"):
        load("pairing,flights\nA,[F]\nB," + "[" * 30 + "F" + "]" * 30)
    name = '\\"' + "[" * 30
    assert load(json.dumps([{"pairing": name, "flights": ["F"]}]), "names.json").column_names[0] == name


@pytest.mark.parametrize("lines", [300_000, 3_000_000])
@pytest.mark.parametrize("period", [None, "2025-03-17"])
def test_too_many_flights_are_refused_before_the_table_is_parsed(lines, period, tmp_path, monkeypatch):
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress((HEAD + FLIGHT * lines).encode(), 1))
    monkeypatch.delattr(grids, "in_file")
    with pytest.raises(InputError, match="limit of 30,000 flights"):
        read_timetable(tmp_path / "t.csv.gz", "A", period=period)


def test_too_many_flights_from_few_lines():
    daily = pd.DataFrame({"flight": range(100), "from": "A", "to": "B", "departure": "07:00", "arrival": "08:00"})
    with pytest.raises(InputError, match="limit of 30,000 flights"):
        read_timetable(daily, "A", period="2025-01-01..2025-12-31")


def workbook_with(stray, sheet):
    book, content = Workbook(), io.BytesIO()
    book.active.title = "data"
    for line in (["pairing", "cost", "flights"], ["P", 5, "F G"]):
        book.active.append(line)
    book.create_sheet("notes")["A1"] = "a note"
    book[sheet][stray] = "x"
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("stray", ["Z1048576", "XFD1048576", "A1048576"])
def test_a_stray_cell(stray, load):
    with pytest.raises(InputError, match=f"Sheet 'data': The cell {stray} lies far"):
        load(workbook_with(stray, "data"), "stray.xlsx")
    assert load(workbook_with(stray, "notes"), "stray.xlsx").costs.tolist() == [5]


def test_a_stray_cell_in_ods(load):
    far = (
        b'<table:table-row table:number-rows-repeated="999999"><table:table-cell/></table:table-row><table:table-row>'
        b'<table:table-cell table:number-columns-repeated="1023"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )

    def changed(end):
        content = io.BytesIO()
        with zipfile.ZipFile(INPUTS / "merged.ods") as old, zipfile.ZipFile(content, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name).replace(b"</table:table>", end, 1))
        return content.getvalue()

    with pytest.raises(InputError, match=r"The cell AMJ1000\d\d\d lies far"):
        load(changed(far), "stray.ods")
    assert load(changed(b'</table:table><table:table table:name="notes">' + far), "stray.ods").n_columns == 10


def keyed(pairings):
    flights = ({f"F{(7 * number + leg) % pairings}": 1 for leg in (0, 3, 1)} for number in range(pairings))
    return json.dumps([{"pairing": f"P{number}", "cost": number} | some for number, some in enumerate(flights)])


def test_json_with_a_key_for_each_flown_flight(load, monkeypatch):
    peaks = []
    for pairings in (400, 4000):
        tracemalloc.start()
        assert load(keyed(pairings), "keys.json").matrix.nnz == 3 * pairings
        peaks.append(tracemalloc.get_traced_memory()[1] - 2**24)  # the reader's buffer
        tracemalloc.stop()
    assert peaks[1] < 20e6  # as a full table, it takes 130 MB
    listed = load(keyed(400), "keys.json")
    monkeypatch.setattr(records, "SMALL_TABLE", 10**9)
    assert load(keyed(400), "keys.json").fingerprint() == listed.fingerprint()


@pytest.mark.parametrize("spaces", [400, 400_000])
def test_a_time_with_many_spaces_and_a_letter(spaces, tmp_path):
    (tmp_path / "t.csv").write_text(HEAD + FLIGHT.replace("07:00", "07:00" + " " * spaces + "x"))
    with pytest.raises(InputError, match="Line 2: '2025-03-17 07:00 x' holds no time"):
        read_timetable(tmp_path / "t.csv", "A")
