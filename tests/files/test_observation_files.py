"""Observation files in the many forms that people, spreadsheets and xarray write them."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

import ammenkf as am
from helpers.netcdf_files import add_variable

CLEAN_TABLE = "x,value,std\n0.5,1200.25,0.1\n0.75,-3,0.2\n"


def read_text_table(tmp_path, text, saved_as="utf-8", **options):
    path = tmp_path / "y.csv"
    path.write_bytes(text.encode(saved_as))
    return am.read_observations(path, **options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN_TABLE, "utf-8-sig"),
        (CLEAN_TABLE.replace("\n", "\r\n"), "utf-16"),
        (CLEAN_TABLE.replace(",", "\t"), "utf-16-le"),
        (CLEAN_TABLE.replace(",", ";").replace(".", ","), "utf-8"),
        ("```csv\n" + CLEAN_TABLE.replace("std\n", "std\nkm,m s-1,-\n") + "```\n", "utf-8"),
        ("sep=;\n" + CLEAN_TABLE.replace(",", ";"), "utf-8"),
        ("Gauge readings, by value\n\n" + CLEAN_TABLE, "utf-8"),
        (CLEAN_TABLE.replace("x,value,std", " X (km) ,VALUE,Std. Dev."), "utf-8"),
        (CLEAN_TABLE.replace("\n", ",,\n,,,,\n\n"), "utf-8"),
        ("# " + CLEAN_TABLE.replace(",", "   ") + "# end\n", "utf-8"),
        (CLEAN_TABLE.replace("1200.25", '"1,200.25"').replace("-3", "−3.0D0"), "utf-8"),
        ('x;u;u_error;note\n0,5;1.200,25;0,1;"a; b"\n0,75;-3;0,2;\n', "utf-8"),
    ],
)
def test_a_table_reads_as_the_clean_one(tmp_path, text, encoding):
    observations = read_text_table(tmp_path, text, encoding)
    assert np.c_[observations.locations, observations.values, observations.std].tolist() == [
        [0.5, 1200.25, 0.1],
        [0.75, -3, 0.2],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;value;std\n1;1,234;2\n", "line 2: '1,234' in column 'value' may have a decimal comma"),
        ("x,value,std\n1,2,3\n1,2,5,3\n", "line 3: 4 cells under 3 headers"),
        ("x,value,std\n1,2 cm,3\n", "line 2: '2 cm' in column 'value' is not a number"),
        ("x,value,std,date\n1,2,3,01/02/2024\n", "'01/02/2024' .* one way only"),
        ("x,value,obs,std\n1,2,3,4\n", "'value' and 'obs' could both be the value"),
        ("x,value\n1,2\n", "no column gives the errors"),
        ("x,value,std\n1,2,0\n", "std must be positive"),
        ("lon,lat,value,std\n1,2,3,4\n", "longitude and latitude, but the members' are not"),
        ("1,2,3\n", "no header row"),
        ("", "no header row"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_line_and_the_reason(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"y.csv.*{message}"):
        read_text_table(tmp_path, text)


def test_a_code_page_and_a_decimal_mark_can_be_given(tmp_path):
    text = "x;Température;std\n1;1,234;2\n"
    with pytest.raises(ValueError, match="line 1: the byte 0xe9"):
        read_text_table(tmp_path, text, "cp1252")
    observations = read_text_table(
        tmp_path, text, "cp1252", encoding="cp1252", decimal=",", columns={"value": "température"}
    )
    assert observations.values.tolist() == [1.234]


def test_missing_values_dates_and_a_window(tmp_path):
    text = (
        "time,x,field,value,std\n2024-01-01,1,u,1,1\n2024/1/2 6:00,2,U,NA,\n"
        "2024-01-02T13:00+01:00,3,h,-9999,1\n2024-01-02 12:00:01Z,4,u,4,1\n"
    )
    observations = read_text_table(tmp_path, text, window=("2024-01-02", "2024-01-02T12:00"))
    assert (observations.locations.tolist(), observations.field.tolist()) == ([2, 3], ["u", "h"])
    assert np.isnan(observations.values).all()
    assert observations.times.tolist() == [1704175200, 1704196800]
    with pytest.raises(ValueError, match="its times are dates"):
        read_text_table(tmp_path, text, window=(0, 1))


@pytest.mark.parametrize(
    "dates",
    [
        ("02/01/2024", "13/01/2024"),
        ("1/2/2024", "1/13/2024"),
        ("2.1.2024", "3.1.2024"),
        ("2 Jan 2024", "3 January 2024"),
    ],
)
def test_dates_that_end_with_the_year_are_read_if_the_column_settles_their_order(tmp_path, dates):
    observations = read_text_table(
        tmp_path, "date,x,value,std\n" + "".join(f"{date} 6:00,1,1,1\n" for date in dates)
    )
    assert observations.times[0] == 1704175200


def test_drifters_are_read_by_their_origins(tmp_path):
    observations = read_text_table(tmp_path, "x0,y0,x,y,std\n1,2,3,4,0.5\n")
    assert (observations.origins.tolist(), observations.values.tolist()) == (
        [[1, 2], [1, 2]],
        [3, 4],
    )


def test_a_packed_grid_in_another_calendar(tmp_path):
    with netCDF4.Dataset(tmp_path / "y.nc", "w") as file:
        values = np.ma.masked_equal([[[0.1, 0.2], [0.3, 0.4]], [[0.5, 0], [0.7, 1.2]]], 0)
        packing = {"scale_factor": 0.01, "valid_range": np.int16([0, 100])}
        add_variable(
            file,
            "c",
            ("time", "y", "x"),
            values,
            "i2",
            fill=-1,
            ancillary_variables="dc",
            **packing,
        )
        add_variable(
            file,
            "dc",
            ("x", "y"),
            [[1, 2], [3, 4]],
            standard_name="sea_ice_area_fraction standard_error",
        )
        add_variable(
            file, "when", ("time",), [29, 30], units="days since 2001-02-01", calendar="360_day"
        )
        add_variable(file, "x", ("x",), [10, 20])
        add_variable(file, "y", ("y",), [5, 6])
    observations = am.read_observations(
        tmp_path / "y.nc", field=["u", "c"], window=("2001-03-01", "2001-03-02")
    )
    np.testing.assert_allclose(observations.values, [0.5, np.nan, 0.7, np.nan])
    assert observations.locations.tolist() == [[10, 5], [20, 5], [10, 6], [20, 6]]
    assert (observations.std.tolist(), set(observations.field)) == ([1, 3, 2, 4], {"c"})


@pytest.mark.parametrize(
    ("text", "field", "values", "errors"),
    [
        ("id,x,value,std\n#1,0,5,1\n#2,1,6,1\n# done\n", "u", [5, 6], [1, 1]),
        ("x,T,error,T_error\n0,5,9,1\n1,6,9,2\n", "T", [5, 6], [1, 2]),
        ("x,value,std\n0,-999.99,1\n1,1e20,1\n2,6,1\n", "u", [np.nan, np.nan, 6], [1, 1, 1]),
    ],
)
def test_ids_errors_and_fills_are_not_confused_with_what_they_resemble(
    tmp_path, text, field, values, errors
):
    observations = read_text_table(tmp_path, text, field=field)
    np.testing.assert_array_equal(observations.values, values)
    np.testing.assert_array_equal(observations.std, errors)
    assert observations.times is None


def test_a_list_from_xarray_is_read_and_an_unlabeled_dimension_is_refused(tmp_path):
    times = np.array(["2024-01-01", "NaT", "2024-01-03"], "datetime64[ns]")
    km = {"units": "km"}
    columns = {"x": ("obs", [500.0, 600, 700], km), "y": ("obs", [1.0, 2, 3], km)}
    data = xr.Dataset(columns | {"u": ("obs", [7.0, 8, 9]), "time": ("obs", times)})
    data.assign_coords(obs=[0, 1, 2]).to_netcdf(tmp_path / "y.nc")
    observations = am.read_observations(
        tmp_path / "y.nc", std=1, plane="EPSG:3413", window=(times[0], times[2])
    )
    np.testing.assert_array_equal(observations.values, [7, 9])
    np.testing.assert_array_equal(observations.locations, [[500e3, 1e3], [700e3, 3e3]])

    xr.Dataset({"u": (("depth", "x"), np.ones((2, 3)))}, {"x": [0.0, 1, 2]}).to_netcdf(
        tmp_path / "z.nc"
    )
    with pytest.raises(ValueError, match="2 values along 'depth'"):
        am.read_observations(tmp_path / "z.nc", std=1)
