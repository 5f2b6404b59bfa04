"""The isotherms against the pressures that textbooks print, and against their own definitions."""

import numpy as np
import pytest

import eoskit_core as ek
from eoskit_core.primitives import derivative
from eoskit_isothermal import isotherm_helmholtz

V_0, K_0, KPRIME, CURVATURE = 1.1e-5, 160e9, 4.4, -3e-11
EXTRA = {
    "bm2": {"Kprime_0": 4},
    "bm3": {},
    "bm3shear2": {},
    "bm4": {"Kprime_prime_0": CURVATURE},
    "natural_strain": {"Kprime_prime_0": CURVATURE},
    "vinet": {},
    "morse": {},
    "murnaghan": {},
    "mt": {"Kdprime_0": CURVATURE},
    "macaw": {"Kprime_inf": 2.6},
    "spock": {"Kprime_inf": 2.6, "Kdprime_0": CURVATURE},
    "rkprime": {"Kprime_inf": 2.6},
}
X = np.array([0.6, 0.8, 0.99, 1.05])
Y = X ** (1 / 3)
F = -np.log(Y)
BIRCH = 1.5 * (Y**-7 - Y**-5)


def isotherm(key, **changes):
    table = {"equation_of_state": key, "V_0": V_0, "K_0": K_0, "Kprime_0": KPRIME, "P_0": 0}
    return ek.Mineral(table | EXTRA[key] | changes)


@pytest.mark.parametrize(
    ("key", "changes", "reduced_pressure"),
    [
        ("bm2", {}, BIRCH),
        ("bm3", {}, BIRCH * (1 + 0.75 * (KPRIME - 4) * (Y**-2 - 1))),
        ("vinet", {}, 3 * (1 - Y) / Y**2 * np.exp(1.5 * (KPRIME - 1) * (1 - Y))),
        ("vinet", {"Kprime_0": 1}, 3 * (1 - Y) / Y**2),
        ("morse", {"Kprime_0": 1}, 3 * (1 - Y) / Y**2),
        ("murnaghan", {}, (X**-KPRIME - 1) / KPRIME),
        ("murnaghan", {"Kprime_0": 1}, 1 / X - 1),
        ("mt", {"Kdprime_0": 0}, (X**-KPRIME - 1) / KPRIME),
        ("mt", {"Kprime_0": 1, "Kdprime_0": 0}, 1 / X - 1),
        ("natural_strain", {"Kprime_prime_0": None}, 3 * F / X * (1 + 1.5 * (KPRIME - 2) * F)),
    ],
)
def test_textbook_pressure(key, changes, reduced_pressure):
    state = isotherm(key, **changes).evaluate(K_0 * reduced_pressure, 300)
    np.testing.assert_allclose(state.V, V_0 * X, rtol=1e-12)


@pytest.mark.parametrize("key", EXTRA)
def test_parameters_mean_what_they_say(key):
    mineral, step = isotherm(key, P_0=2e9, F_0=-5e5), 2e7
    state = mineral.evaluate(2e9 + step * np.array([-1, 0, 1]), 300)
    below, K, above = state.K_T
    assert (state.V[1], K, state.F[1]) == pytest.approx((V_0, K_0, -5e5), rel=1e-12)
    assert (above - below) / (2 * step) == pytest.approx(mineral.params["Kprime_0"], rel=1e-6)
    if CURVATURE in EXTRA[key].values():
        assert (above - 2 * K + below) / step**2 == pytest.approx(CURVATURE, rel=1e-4, abs=0)


@pytest.mark.parametrize("key", ["macaw", "spock", "rkprime"])
def test_limit_at_infinite_pressure(key):
    low, high = isotherm(key).evaluate([1e22, 2e22], 300).K_T
    assert (high - low) / 1e22 == pytest.approx(2.6, rel=1e-3)


@pytest.mark.parametrize("key", ["murnaghan", "mt", "rkprime"])
def test_a_gibbs_model_is_the_same_curve_as_a_reference_isotherm(key):
    mineral = isotherm(key, P_0=2e9, F_0=-5e5)
    state = mineral.evaluate([-5e9, 2e9, 150e9], 300)

    def helmholtz(volume):
        return isotherm_helmholtz(mineral.equation_of_state, volume, 300.0)

    pressure = -derivative(helmholtz, state.V)
    np.testing.assert_allclose(pressure, state.pressure, rtol=1e-11)
    np.testing.assert_allclose(derivative(helmholtz, state.V, 0), state.F, rtol=1e-12)


@pytest.mark.parametrize(
    ("key", "changes", "last", "beyond"),
    [
        ("bm3", {"Kprime_0": 4}, -29.56e9, -29.57e9),
        ("bm3", {"Kprime_0": 3, "K_0": 100e9}, 218.5e9, 218.6e9),
        ("murnaghan", {"Kprime_0": 4}, -39.99e9, -40e9),
        ("rkprime", {"Kprime_0": 4, "Kprime_inf": 2}, -19.99e9, -20.01e9),
    ],
)
def test_end_of_the_curve(key, changes, last, beyond):
    with pytest.warns(ek.NoStateWarning, match="possible is|end of the curve"):
        assert isotherm(key, **changes).evaluate([last, beyond], 300).valid.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("key", "changes", "words"),
    [
        ("bm3", {"K_0": -1e11}, "K_0 must be positive"),
        ("bm3", {"V_0": 0}, "V_0 must be positive"),
        ("bm3", {"Kprime_0": np.nan}, "Kprime_0 must be finite"),
        ("bm3", {"G_0": 1e11}, "Gprime_0"),
        ("bm3", {"E_0": 1e3}, "unknown parameter 'E_0'"),
        ("bm2", {"Kprime_0": 4.1}, "bm3shear2"),
        ("murnaghan", {"Kprime_0": 0}, "Kprime_0 must be positive"),
        ("mt", {"Kdprime_0": -(1 + KPRIME) / K_0}, "singular at Kdprime_0"),
        ("mt", {"Kdprime_0": KPRIME * (1 + KPRIME) / K_0}, "singular at Kdprime_0"),
        ("macaw", {"Kprime_inf": KPRIME}, "Kprime_inf .* must be below Kprime_0"),
        ("macaw", {"Kprime_0": 2.4, "Kprime_inf": 0.8}, "no MACAW curve has Kprime_0"),
        ("spock", {"Kdprime_0": 0}, "Kdprime_0 must be negative"),
        ("spock", {"Kprime_inf": [2, 5]}, "Kprime_inf .* must be below"),
        ("rkprime", {"Kprime_inf": 0}, "Kprime_inf must be positive"),
        ("rkprime", {"G_0": 1e11}, "Gprime_inf"),
    ],
)
def test_parameters_outside_the_domain_are_refused_by_name(key, changes, words):
    with pytest.raises(ek.EoskitError, match=words):
        isotherm(key, **changes)


def test_the_stand_ins_of_burnman_mean_not_given():
    assert isotherm("bm3", E_0=0.0, G_0=np.nan, Gprime_0=np.nan) == isotherm("bm3")
