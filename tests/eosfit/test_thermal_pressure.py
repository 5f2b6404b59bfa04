"""`thermal_pressure` and `exponential` against the formulas that define them."""

import numpy as np
import pytest

import eoskit_core as ek
from eoskit_core.constants import GAS_CONSTANT

OLIVINE = ek.load("eosfit:olivine_fo90")
X, T = np.array([0.8, 0.95, 1.02]), np.array([2500.0, 300.0, 1400.0])
GAMMA = 1.044 * X**1.88


@pytest.mark.parametrize(
    ("options", "gamma", "stiffening"),
    [
        ({}, GAMMA, np.exp((1.044 - GAMMA) / 1.88)),
        ({"q_0": 0}, 1.044, X**-1.044),
        ({"q_compromise": True}, 1.044 * X, 1),
        ({"theta_law": "power"}, GAMMA, X**-GAMMA),
    ],
)
def test_einstein_thermal_pressure(options, gamma, stiffening):
    volume, theta = 43.89e-6 * X, 471 * stiffening
    heat = 21 * GAS_CONSTANT * theta * (1 / np.expm1(theta / T) - 1 / np.expm1(theta / 298))
    f = (X ** (-2 / 3) - 1) / 2
    cold = 3 * 126.302e9 * f * (1 + 2 * f) ** 2.5 * (1 + 1.5 * 0.54207 * f)
    state = OLIVINE.replace(**options).evaluate(cold + gamma * heat / volume, T)
    np.testing.assert_allclose(state.V, volume, rtol=1e-12)


def test_with_debye_oscillators_it_is_mie_grueneisen_debye():
    keys = ["V_0", "K_0", "Kprime_0", "Debye_0", "grueneisen_0", "q_0", "n"]
    mgd = ek.Mineral({key: OLIVINE.params[key] for key in keys} | {"equation_of_state": "mgd3"})
    ours = OLIVINE.replace(thermal_model="debye", T_0=0).evaluate(1e10, T)
    theirs = mgd.replace(T_0=0).evaluate(1e10, T)
    np.testing.assert_allclose([ours.V, ours.C_p], [theirs.V, theirs.C_p], rtol=1e-12)


def test_polynomial_shear_modulus():
    assert "shear_modulus" not in OLIVINE.properties
    mineral = OLIVINE.replace(G_0=78e9, Gprime_0=1.7, G_P2=-2e-11, G_P3=1e-22, dGdT=-1.3e7)
    assert mineral.evaluate(1e10, 1298).mu == pytest.approx((78 + 17 - 2 + 0.1 - 13) * 1e9)


def test_exponential_and_its_density_derivatives():
    mineral = ek.load("eosfit:olivine_fo90_exponential")
    alpha, state = mineral.params["alpha_0"], mineral.evaluate(5e9, T)
    density = 3200 * np.exp(5 / 126.302 - alpha * (T - 298))
    np.testing.assert_allclose(state.rho, density, rtol=1e-12)
    np.testing.assert_allclose(state.drho_dP, density / 126.302e9, rtol=1e-12)
    np.testing.assert_allclose(state.drho_dT, -alpha * density, rtol=1e-12)
    assert not {"molar_heat_capacity_p", "isentropic_bulk_modulus"} & {*mineral.properties}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"thermal_model": "Debye"}, "thermal_model 'Debye'; did you mean 'debye'"),
        ({"q_compromise": "yes"}, "q_compromise must be true or false"),
        ({"T_einstein": None}, "missing parameter T_einstein"),
        ({"q_0": None}, "missing parameter q_0"),
        ({"T_0": -1}, "T_0 .* cannot be negative"),
        ({"dGdT": -1e7}, "missing parameter G_0"),
        ({"reference_eos": "hp_tmt"}, "hp_tmt cannot be the reference isotherm"),
    ],
)
def test_parameters_outside_the_domain_are_refused_by_name(changes, words):
    with pytest.raises(ek.EoskitError, match=words):
        OLIVINE.replace(**changes)
