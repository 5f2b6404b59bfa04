import numpy as np
import pytest
from pytest import approx

import eoskit_core as ek
from eoskit_fit import convert_pressure, standard_pressure


def test_the_errors_of_a_linear_standard_are_those_of_its_formula():
    gold, ratio = ek.load("pressure_standards:au_anderson_1989"), 0.9
    cell = ratio * 67.85e-30
    found = standard_pressure(gold, cell, 2000.0, temperature_sigma=100.0)
    assert found.sigma == approx(100 * (7.14e6 + 11.5e6 * np.log(ratio)), rel=1e-6)
    assert np.isnan(found.scale_sigma)
    sigma = standard_pressure(gold, cell, 2000.0, cell_volume_sigma=1e-34).sigma
    assert sigma == approx(standard_pressure(gold, cell - 1e-34, 2000.0).value - found.value, 1e-4)


def test_the_error_of_a_scale_comes_from_its_parameters():
    gold = ek.load("pressure_standards:au_fei_2007")
    found = standard_pressure(gold, "55 Å^3")
    stiffer = standard_pressure(gold.replace(Kprime_0=6.02), "55 Å^3")
    assert found.scale_sigma == approx(stiffer.value - found.value, rel=2e-3)


def test_volumes_may_be_relative_to_ones_own_ambient_cell():
    found = standard_pressure("pt_fei_2007", [60.0e-30, 54e-30], ambient=60.0e-30)
    assert found.value == approx(
        [0, standard_pressure("pt_fei_2007", 0.9 * 60.38e-30).value], abs=1e3
    )


def test_ruby_pressures_on_both_scales_of_dewaele_2004_table_1():
    found = convert_pressure(np.array([2.27, 19.14, 45.3, 70.0]) * 1e9, "mao_1986", "dewaele_2004")
    assert found == approx(np.array([2.27, 19.3, 46.2, 72.2]) * 1e9, abs=0.1e9)


def test_standards_convert_at_equal_volume():
    old, new = (
        standard_pressure(key, 58e-30, 1500.0).value for key in ("au_fei_2007", "au_shim_2002")
    )
    assert convert_pressure(old, "au_fei_2007", "au_shim_2002", 1500.0) == approx(new, rel=1e-9)
    with pytest.raises(ek.EoskitError, match="only to another ruby scale"):
        convert_pressure(old, "au_fei_2007", "ruby2020")
