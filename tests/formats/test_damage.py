"""A damaged file gives a problem or our own error: never another exception, and never a hang."""

import gzip
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import LP, MPS, TABLE, workbook

from sppcore import InputError, Problem, load_plan, read, read_timetable, verify_crew_plan

FILES = {
    "orlib.txt": b"3 4\n11 2 1 2\n12.5 2 2 3\n5 1 3\n9 1 1\n",
    "bus": b"3 4 2\n11 2 0 1\n12.5 2 1 2\n5 1 2\n9 1 0\n",
    "scp1.txt": b"3 4\n11 12.5 5 9\n2 1 4\n2 1 2\n2 2 3\n",
    "packed.gz": gzip.compress(b"2 1\n5 2 1 2\n", mtime=0),
    "table.csv": TABLE.encode(),
    "table.tsv": TABLE.replace(",", "\t").encode("utf-16"),
    "table.xlsx": workbook(data=[line.split(",") for line in TABLE.splitlines()]),
    "lines.txt": b"3 4\n11 0 1\n12.5 1 2\n5 2\n9 0\n",
    "lists.csv": b"id,route,cost,legs\nA,\"['a', 'b']\",1,2\nB,['b'],2,1\nC,\"('a', 'c')\",3,2\n",
    "legs.csv": b"pairing,cost,leg1,leg2\nA,1,a,b\nB,2,b,\n",
    "marks.csv": b",A,B\na,1,0\nb,1,1\ncost,1,2\n",
    "pairs.csv": b"pairing,flight,value\nA,a,1\nA,b,0\nB,a,1\nB,b,1\n",
    "table.json": b'{"pairings": [{"id": 1, "cost": 2, "legs": ["a", "b"]}], "flights": ["a", "b"]}',
    "model.mps": MPS.encode(),
    "model.lp": LP.encode(),
}
PLANS = {
    "plan.json": b'{"format": "sppcore-plan", "version": 1, "cost": 2, "columns": [1, 2]}',
    "plan.csv": b"plan,pairing,cost\n1,1,1\n1,2,1\n",
    "plan.sol": b"Optimal - objective value 2\n 0 1 1 0\n 1 2 1 0\n",
    "plan.txt": b"1 2\n",
}
JUNK = st.binary(max_size=4) | st.sampled_from(
    [
        b"-1",
        b"0",
        b"1e999",
        b"nan",
        b"9" * 30,
        b'"',
        b"\n",
        b"\r",
        b" ",
        b",",
        b";",
        b".5",
        b"\x00",
        b"\xff\xfe",
        b"[",
        b"\xc2\xb2",
    ]
)


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, 999)) * len(data) // 999
        data = data[:start] + draw(JUNK) + data[start + draw(st.sampled_from([0, 1, 2, 7, 10**6])) :]
    return data


@pytest.mark.parametrize("name", [*FILES, *PLANS])
def test_damaged_files(name, tmp_path):
    path, outcomes = tmp_path / name, []

    @settings(max_examples=25 if name.startswith("model") else 200)
    @given(damaged((FILES | PLANS)[name]))
    def attempt(data):
        path.write_bytes(data)
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                outcomes.append(read(path) if name in FILES else load_plan(path, Problem([[1, 0], [0, 1]], [1, 1])))
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
            outcomes.append(None)

    attempt()
    assert None in outcomes


TESTS = Path(__file__).parents[1]
TIMETABLES = "bts-local.csv zone-columns.csv op-days.csv week.ssim date-line.csv hour-minute.csv day-offset.csv"


@pytest.mark.parametrize("name", [*TIMETABLES.split(), "crew.csv", "crew.json"])
def test_damaged_timetables_and_crew_plans(name, tmp_path):
    path, outcomes, is_plan = tmp_path / name, [], name.startswith("crew")
    timetable = read_timetable(TESTS / "released/crew-timetable.csv", "OSL")
    data = (TESTS / ("released" if is_plan else "inputs/timetables") / name).read_bytes()
    base = next(airport for airport in ("OSL", "JFK", "HKG") if airport.encode() in data)

    @settings(max_examples=150)
    @given(damaged(data))
    def attempt(data):
        path.write_bytes(data)
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                outcomes.append(repr(verify_crew_plan(timetable, path) if is_plan else read_timetable(path, base)))
        except InputError:
            outcomes.append(None)

    attempt()
    assert None in outcomes
