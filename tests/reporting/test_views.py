"""The short answer, the marks on unsure figures, and results as data."""

import openpyxl
import pytest

import rald_analysis as rald
from rald_analysis.wording.names import robots_of
from tests.support import run


def test_the_short_answer_fits_a_screen_and_details_add_the_tasks():
    short, long = (run("retrofit", "starter", *more).stdout for more in ((), ["--details"]))
    assert len(short.splitlines()) <= 24
    assert all(words in short for words in ("Shopping list", "no margin", "175.0 kEUR"))
    assert ("floor-spots" in short, "floor-spots" in long) == (False, True)


def test_a_repeated_line_for_all_is_left_out_of_the_terminal_only(case_matrix):
    assert "Mixed" not in str(case_matrix)
    assert "Mixed" in case_matrix.to_pandas().index


def test_an_unproven_headroom_keeps_its_mark_everywhere(starter, tmp_path):
    found = rald.sensitivity(starter, "Hatchback", parts="headroom")
    hurried = found.headroom[0].model_copy(update={"proven": False, "task_time_growth": 0.001})
    found = found.model_copy(update={"headroom": (hurried,)})
    assert "at least 0.1%" in str(found)
    page = rald.report(found, tmp_path / "r.html").read_text("utf-8")
    assert 'data-figure="headroom" data-value="0.001">at least 0.1%' in page
    found.save(tmp_path / "r.xlsx")
    *_, row = openpyxl.load_workbook(tmp_path / "r.xlsx")["Headroom"].values
    assert "Room for tasks: at least 0.1%" in row[-1]
    assert not found.to_xarray()["headroom_proven"].item()


def test_exit_3_says_what_is_unknown_and_what_would_settle_it():
    done = run("check", "starter", "--total-time", "0.001")
    assert done.returncode == 3
    assert (
        'Not known: whether the line "Current" builds Hatchback and Estate. Raise --total-time'
        in done.stderr
    )


def test_a_retrofit_as_data_has_no_total(starter):
    data = rald.retrofit(starter).to_xarray()
    assert data["Cost (kEUR)"].sum() == data["spent"].sum() == data["cost"] == data["bound"] == 175
    assert (data["cost"].attrs["units"], data["load"].attrs["units"]) == ("kEUR", "s")
    assert (data["status"].item(), data["load"].dims) == (
        "optimal",
        ("model", "station", "equipment"),
    )


def test_a_matrix_as_data(case_matrix):
    data = case_matrix.to_xarray()
    assert data["verdict"].sel(layout="Model 1", model="Model 2") == "infeasible"
    assert data["retrofit_cost"].sel(layout="Model 1", model="Model 2") == 20.7
    assert data["Cost"].sel(Layout="Model 1") == data["bound"].sel(layout="Model 1") == 556


@pytest.mark.parametrize("total_time", [None, 1e-6])
@pytest.mark.parametrize(
    "name", ["solve", "check", "retrofit", "compare", "throughput", "sensitivity"]
)
def test_every_dataset_keeps_its_columns_and_can_be_saved(name, total_time, old_line, tmp_path):
    options = {"parts": ["headroom", "margins", "staircase"]} if name == "sensitivity" else {}
    result = getattr(rald, name)(old_line, total_time=total_time, **options)
    data = result.to_xarray()
    assert set(result.to_pandas().columns) < set(data.variables)
    data.drop_vars(result.to_pandas().columns).to_netcdf(tmp_path / "r.nc", engine="h5netcdf")


def test_a_tool_that_is_called_robots_reads_well():
    assert (robots_of(2, "weld"), robots_of(1, "Spot robots")) == (
        "2 weld robots",
        '1 robot with the tool "Spot robots"',
    )
