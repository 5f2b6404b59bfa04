import numpy as np
import pytest
from numpy.testing import assert_allclose

import eoskit_core as ek

P, T = 5e9, 1400.0


def test_a_combination_that_totals_one_is_a_mechanical_mixture(slb):
    parts = [slb["forsterite"], slb["fayalite"]]
    state = ek.Combination(parts, [0.7, 0.3]).evaluate(P, T)
    mixture = ek.Solution(parts, "mechanical", molar_fractions=[0.7, 0.3]).evaluate(P, T)
    for name in state.properties:
        assert_allclose(getattr(state, name), getattr(mixture, name), rtol=1e-13)


def test_the_size_of_the_formula_unit_changes_no_modulus(slb):
    single = slb["periclase"].evaluate(P, T)
    double = ek.Combination([slb["periclase"]], [2]).evaluate(P, T)
    assert_allclose([double.V, double.gibbs], [2 * single.V, 2 * single.gibbs], rtol=1e-14)
    for name in ("K_T", "mu", "v_p", "rho"):
        assert_allclose(getattr(double, name), getattr(single, name), rtol=1e-14)


def test_a_difference_has_no_shear_modulus(slb):
    parts = [slb["forsterite"], slb["periclase"]]
    linear = ["linear", {"delta_E": 1e3, "delta_S": 0.0, "delta_V": 0.0}]
    difference = ek.Combination(parts, [1, -1], modifiers=[linear])
    assert difference.formula == {"Mg": 1, "Si": 1, "O": 3}
    first, second = (part.evaluate(P, T) for part in parts)
    state = difference.evaluate(P, T)
    assert_allclose(state.gibbs, first.gibbs - second.gibbs + 1e3, rtol=1e-14)
    assert_allclose(state.V / state.K_T, first.V / first.K_T - second.V / second.K_T, rtol=1e-13)
    with pytest.raises(ek.EoskitError, match="does not define shear_modulus"):
        _ = state.shear_modulus


def test_a_combination_needs_an_amount_for_each_part(slb):
    with pytest.raises(ek.EoskitError, match="mine: amounts must be a list of 1 numbers"):
        ek.Combination([slb["periclase"]], [0.5, 0.5], name="mine")


def test_a_spin_transition_switches_at_its_pressure(slb):
    high_spin = slb["wuestite"]
    low_spin = high_spin.replace(V_0=1.1e-5)
    pressure = np.array([np.nextafter(60e9, 0), 60e9])
    state = ek.SpinTransition(high_spin, low_spin, "60 GPa").evaluate(pressure, T)
    expected = [part.evaluate(60e9, T).v_p for part in (high_spin, low_spin)]
    assert_allclose(state.v_p, expected, rtol=1e-11)
