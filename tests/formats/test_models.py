import pytest
from samples import LP, MPS

from sppcore import InputError, Limit, read, solve


def from_text(tmp_path, text, name="model", **options):
    (tmp_path / name).write_text(text)
    return read(tmp_path / name, **options)


@pytest.mark.parametrize(("text", "name"), [(MPS, "a.MPS"), (MPS, "a"), (LP, "a.lp"), (LP, "a")])
def test_a_partitioning_model(text, name, tmp_path):
    result = solve(from_text(tmp_path, text, name))
    assert (result.problem.kind, result.cost, result.labels) == ("partition", 2.5, ["both"])
    assert result.problem.row_names == ("one", "two")


@pytest.mark.parametrize(
    ("text", "kind", "cost"),
    [
        (LP.replace("= 1", ">= 1"), "cover", 2.5),
        (LP.replace("= 1", "<= 1").replace("Minimize", "Maximize"), "pack", 3),
        (LP.replace("first + both = 1", "- first - both = -1"), "partition", 2.5),
        (LP.replace("Minimize", "Maximize"), "partition", -3),
    ],
)
def test_kinds_and_senses(text, kind, cost, tmp_path):
    problem = from_text(tmp_path, text)
    assert (problem.kind, solve(problem).cost) == (kind, cost)


def with_rows(*rows):
    return LP.replace("Binary", "".join(f" {row}\n" for row in rows) + "Binary")


@pytest.mark.parametrize(
    ("text", "kind", "limits", "objective"),
    [
        ("*SENSE:Maximize\n" + MPS, "partition", 0, 3),
        ("*SENSE:Maximize\n" + MPS.replace("ROWS", "OBJSENSE\n MIN\nROWS"), "partition", 0, 2.5),
        (MPS.replace("ROWS", "OBJSENSE MAXIMIZE\nROWS"), "partition", 0, 3),
        (
            MPS.replace("ROWS", "OBJNAME\n cost\nROWS\n N other").replace("both two 1", "both two 1 other 9"),
            "partition",
            0,
            2.5,
        ),
        (MPS.replace("ENDATA", "BOUNDS\n FX b first 1\nENDATA"), "partition", 0, 3),
        (MPS.replace("ENDATA", "BOUNDS\n FX b both 0\nENDATA"), "mixed", 0, 3),
        (LP.replace("2.5 both", "2.5 both - 7"), "partition", 0, -4.5),
        (LP.replace("= 1", "<= 1").replace("2.5 both", "-2.5 both"), "pack", 0, -2.5),
        (LP.replace("first", "Nancy").replace("second", "info[a,b-1]"), "partition", 0, 2.5),
        (with_rows("crews: - first - second - both <= -1.5"), "mixed", 0, 3),
        (with_rows("hours: 2 first + 3 both <= 2.5"), "partition", 1, 3),
        (with_rows("after: both - first <= 0"), "partition", 1, 3),
        (with_rows("never: first + both <= -1"), "partition", 1, None),
    ],
)
def test_the_objective_is_the_models_own(text, kind, limits, objective, tmp_path):
    problem = from_text(tmp_path, text)
    assert (problem.kind, len(problem.limits), solve(problem).objective) == (kind, limits, objective)


@pytest.mark.parametrize(
    ("sense", "kind", "objective"), [("Minimize", "pack", 0), ("Maximize", "pack", 3), ("Maximize", "cover", 5.5)]
)
def test_a_kind_never_reverses_the_objective(sense, kind, objective, tmp_path):
    assert solve(from_text(tmp_path, LP.replace("Minimize", sense), kind=kind)).objective == objective


def test_limits_by_option_join_the_models_own(tmp_path):
    problem = from_text(tmp_path, with_rows("hours: 2 first + 3 both <= 2.5"), limits=[Limit(upper=1)])
    assert solve(problem).status == "infeasible"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            with_rows(*(f"r{row}: first + {row} both <= 300" for row in range(2, 203))),
            "201 rows .* r2, r3.* may have 200",
        ),
        (with_rows("if: first = 1 -> both = 0"), "Line 6: 'if: first = 1 -> both = 0' is beyond"),
        (with_rows("square: [ first * both ] <= 0"), "Line 6: .* is beyond"),
        (MPS.replace("ENDATA", "SOS\n S1 s\n first 1\nENDATA"), "Line 15: 'SOS' is beyond"),
        (MPS.replace("ROWS", "OBJNAME\n price\nROWS"), "Line 3: OBJNAME names no row"),
        (LP.replace("= 1", ">= 2").replace("Binary", "General"), "Variable first runs from 0 to inf"),
        (MPS.replace("ENDATA", "BOUNDS\n LO b first -1\nENDATA"), "Variable first runs from -1"),
        (LP.replace(" first second both", " first both"), "Variable second is not an integer"),
        (MPS.replace("2.5", "2,5"), "Line 10: Expected a number, but found '2,5'"),
        (MPS.replace("both two", "both three"), "three"),
        (MPS[:-8], "cut off"),
        (LP[:-5], "cut off"),
    ],
)
def test_refusals_name_the_row_or_variable(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, text)


def test_air05_is_aa04(data):
    problem = read(data / "miplib/air05.mps.gz")
    assert (problem.n_rows, problem.n_columns, problem.matrix.nnz) == (426, 7195, 52121)


@pytest.mark.parametrize("bound", ["FX bnd frist 1", "FX frist 1", "BV bnd frist", "UP bnd frist 1"])
def test_a_bound_on_an_unknown_column(bound, load):
    with pytest.raises(InputError, match="Line 16: The bound is on 'frist', which is no column"):
        load(MPS.replace("ENDATA", f"BOUNDS\n {bound}\nENDATA"), "model.mps")
