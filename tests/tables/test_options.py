import argparse
import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eoskit_core as ek
import eoskit_tables as tables


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("0:14:3GPa", "Pa", [0, 7e9, 14e9]),
        ("0GPa:14 GPa:3", "Pa", [0, 7e9, 14e9]),
        ("1bar:1:2gpa", "Pa", [1e5, 1e9]),
        ("-5,1e1,20kbar", "Pa", [-5e8, 1e9, 2e9]),
        ("25°C", "K", [298.15]),
        ("0:100:2C", "K", [273.15, 373.15]),
        ("0:1:3", "", [0, 0.5, 1]),
    ],
)
def test_ranges(text, unit, expected):
    assert tables.parse_range(text, unit) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("25", "no unit.*25GPa"),
        ("0:14GPa", "start:stop:count"),
        ("0:14:0.5GPa", "not a step"),
        ("0:1:1e12GPa", "more than"),
        ("300K", "wrong dimension"),
        ("1,000bar", "commas separate"),
        ("nanGPa", "not a number"),
        ("1e305GPa", "too large"),
        ("5(1)GPa", "uncertainty"),
    ],
)
def test_bad_ranges(text, message):
    with pytest.raises(ek.EoskitError, match=message):
        tables.parse_range(text, "Pa")


def test_measurements_amounts_and_properties():
    assert tables.parse_measurement("3.92(2)A", "m") == pytest.approx((3.92e-10, 2e-12), abs=1e-24)
    assert tables.parse_measurement("25+-5 C", "K") == pytest.approx((298.15, 5))
    assert tables.parse_amounts("Mg=1.8, Fe=2e-1") == {"Mg": 1.8, "Fe": 0.2}
    assert tables.parse_properties("rho, v_p") == ["density", "p_wave_velocity"]
    with pytest.raises(ek.EoskitError, match="twice"):
        tables.parse_amounts("Mg=1,Mg=2")


def points(*words):
    parser = argparse.ArgumentParser()
    tables.add_point_arguments(parser)
    return tables.read_points(parser.parse_args(words))


def test_two_ranges_make_a_grid():
    pressure, temperature = points("-P", "0:2:3Pa", "-T", "300,400K")
    assert pressure.tolist() == [[0, 1, 2]] * 2
    assert temperature.tolist() == [[300] * 3, [400] * 3]
    assert points("-P", "0:2:3Pa", "-T", "300K")[1].tolist() == [300] * 3


def test_an_option_completes_a_file_of_points_but_never_overrides_it(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("P (GPa)\n1\n2\n")
    assert np.array(points("--points", str(path), "-T", "300K")).tolist() == [[1e9, 2e9], [300] * 2]
    with pytest.raises(ek.EoskitError, match="column of pressure already"):
        points("--points", str(path), "-P", "1GPa", "-T", "300K")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*"019:,.-e()± ", "GPa", "e308", "A^3", "/"]), max_size=9))
def test_any_text_gives_a_range_or_our_error(pieces):
    with contextlib.suppress(ek.EoskitError):
        assert np.isfinite(tables.parse_range("".join(pieces), "Pa")).all()
