"""The modifiers against their limits, and Bragg-Williams against a scan of its order parameter."""

import numpy as np
import pytest
from scipy.special import xlogy

import eoskit_core as ek
from eoskit_core.constants import GAS_CONSTANT

# It has no energy at zero pressure and no entropy at all, so those of a mineral are its modifiers'.
HOST = {"equation_of_state": "murnaghan", "V_0": 1e-4, "K_0": 1e11, "Kprime_0": 4}
LANDAU = {"Tc_0": 847.0, "S_D": 5.2, "V_D": 1.2e-6}
ORDERING = {"deltaH": 4750.0, "deltaV": 0.0, "Wh": 4750.0, "Wv": 0.0, "n": 1.0, "factor": 0.25}
IRON = {"structural_parameter": 0.4, "curie_temperature": [1043, 0], "magnetic_moment": [2.22, 0]}


def excess(kind, parameters, temperature, pressure=0.0):
    return ek.Mineral(HOST, [[kind, parameters]]).evaluate(pressure, temperature, errors="ignore")


def test_modifiers_stack_in_any_number():
    shift = ["linear", {"delta_E": 1e3, "delta_S": 2.0, "delta_V": 1e-7}]
    state = ek.Mineral(HOST, [shift] * 3).evaluate(0, 400)
    assert pytest.approx((3e3, 6.0, 1.003e-4), rel=1e-13) == (state.H, state.S, state.V)


@pytest.mark.parametrize("kind", ["landau", "landau_slb_2022"])
def test_landau_disorder_costs_its_entropy_and_volume(kind):
    state = excess(kind, LANDAU, [0, 847 * 3 / 4, 847, 2000])
    np.testing.assert_allclose(state.S, [0, 2.6, 5.2, 5.2], atol=1e-13)
    np.testing.assert_allclose(state.V[2:], 1e-4 + 1.2e-6)


def test_holland_and_powells_landau_term_vanishes_at_the_reference_state():
    state = excess("landau_hp", LANDAU | {"P_0": 0, "T_0": 298.15}, 298.15)
    assert (state.gibbs, state.S, state.V) == pytest.approx((0, 0, 1e-4), abs=1e-12)


def test_magnetic_order_takes_the_entropy_of_the_spins():
    state = excess("magnetic_chs", IRON, [0, 1043 - 1e-6, 1043, 1e6])
    assert state.S[[0, 3]] == pytest.approx([-GAS_CONSTANT * np.log(3.22), 0], abs=1e-12)
    assert state.S[1] == pytest.approx(state.S[2], abs=1e-6)


@pytest.mark.parametrize("kind", ["debye", "einstein", "debye_delta", "einstein_delta"])
def test_vibrational_terms_rise_from_nothing_to_their_limit(kind):
    key, name = ("S_inf", "S") if "delta" in kind else ("Cv_inf", "C_p")
    state = excess(kind, {"Theta_0": 500.0, key: 3.0}, [0, 1e7])
    np.testing.assert_allclose(getattr(state, name), [0, 3], rtol=1e-8)


def test_symmetric_ordering_ends_at_its_critical_temperature():
    critical = 4750 / (GAS_CONSTANT * 0.25)
    state = excess("bragg_williams", ORDERING, critical * np.array([0, 0.02, 1 - 1e-4, 1, 1.001]))
    disordered = 0.5 * GAS_CONSTANT * np.log(2)
    np.testing.assert_allclose(state.S, [0, 0, *[disordered] * 3], atol=1e-3)
    # The mean-field jump is 3R/2 for each of the two sites.
    np.testing.assert_allclose(state.C_p[[2, 4]], [0.75 * GAS_CONSTANT, 0], atol=1e-2)


def test_bragg_williams_takes_the_global_minimum():
    random, count = np.random.default_rng(0), 1500
    H = random.uniform(500, 4e4, count)
    W = H * random.choice([0, 0.5, 0.98, 1, 1.02, 1.5, 3], count)
    n = random.choice([0.5, 1, 2, 3, 5], count)
    factor = random.choice([-1, -0.5, 0.25, 0.9, 1.5], count)
    T = H / GAS_CONSTANT * 10 ** random.uniform(-1.5, 0.7, count)
    found = excess("bragg_williams", ORDERING | {"deltaH": H, "Wh": W, "n": n, "factor": factor}, T)

    Q = np.r_[np.linspace(0, 0.99, 400), 1 - np.geomspace(1e-2, 1e-12, 200)][:, None]
    first, second = (1 + n * Q) / (n + 1), (1 - Q) / (n + 1)
    mixing = [xlogy(x, x) + xlogy(1 - x, 1 - x) for x in (first, second)]
    S = -GAS_CONSTANT * (np.where(factor > 0, factor, 1) * mixing[0] + abs(factor) * n * mixing[1])
    scanned = ((1 - Q) * H + Q * (1 - Q) * W - T * S).min(axis=0)
    assert np.all(found.gibbs <= scanned + 1e-7)
    assert np.all(found.gibbs >= scanned - 1e-4 * H)


@pytest.mark.parametrize(
    ("kind", "parameters", "words"),
    [
        ("landau", LANDAU | {"S_D": 0}, "S_D must not be 0"),
        ("landau", LANDAU | {"V_D": 1.2}, "V_D .* cm\\^3/mol"),
        ("landau_slb_2022", LANDAU | {"Tc_0": 0}, "Tc_0 must not be 0"),
        ("landau_hp", LANDAU | {"Tc_0": -1, "P_0": 0, "T_0": 300}, "Tc_0 must be positive"),
        ("landau_hp", LANDAU | {"P_0": 0, "T_0": -1}, "T_0 .* cannot be negative"),
        ("bragg_williams", ORDERING | {"n": 0}, "n must be positive"),
        ("magnetic_chs", IRON | {"structural_parameter": 4}, "structural_parameter"),
        ("magnetic_chs", IRON | {"curie_temperature": [-201, 0]}, "curie_temperature.*antiferro"),
        ("magnetic_chs", IRON | {"magnetic_moment": [-2.1, 0]}, "magnetic_moment.*antiferro"),
        ("debye", {"Theta_0": 0, "Cv_inf": 1}, "Theta_0 must be positive"),
        ("linear", {"delta_E": 1}, "missing parameter delta_S, delta_V"),
    ],
)
def test_parameters_outside_the_domain_are_refused_by_name(kind, parameters, words):
    with pytest.raises(ek.EoskitError, match=words):
        ek.Mineral(HOST, [[kind, parameters]])
