"""The two iron datasets, and Brosh's model."""

import numpy as np
import pytest
from scipy.optimize import fsolve

import eoskit_core as ek
from eoskit_core.testing import check_material


@pytest.mark.parametrize(
    ("phases", "point"),  # in GPa and K, from mpmath on the same parameters in a TDB file
    [
        ("bcc fcc hcp", [9.54747844, 769.283733]),
        ("bcc fcc liquid", [6.11485392, 2008.70519]),
        ("fcc hcp liquid", [54.3303883, 2569.65961]),
    ],
)
def test_triple_points(phases, point, gibbs):
    minerals = [ek.load(f"iron_grover:{name}_iron") for name in phases.split()]
    found = fsolve(
        lambda x: np.diff([gibbs(one, x[1], x[0] * 1e9) for one in minerals]), np.round(point)
    )
    # The magnetic modifier has today's gas constant, which is 6e-6 below that of the databases.
    assert found == pytest.approx(point, rel=3e-5)


@pytest.mark.parametrize(
    ("name", "expected"),  # at 100 GPa and 3000 K, from BurnMan 3.0.0a
    [
        ("bcc_iron", [417172.243024, 5.6133844882e-06, 31.1715557392]),
        ("fcc_iron", [412501.320066, 5.54007045466e-06, 32.1133583246]),
        ("hcp_iron", [409427.107844, 5.31919034385e-06, 32.2494277094]),
        ("liquid_iron", [424266.035528, 5.71152892659e-06, 39.8345202485]),
    ],
)
def test_brosh_values(name, expected):
    state = ek.load(f"se_2015:{name}").evaluate(1e11, 3000.0)
    assert [state.molar_gibbs, state.V, state.C_p] == pytest.approx(expected, rel=1e-8, abs=0)


def test_brosh_conformance():
    check_material(ek.load("se_2015:hcp_iron"), engines=["numpy"])


def test_brosh_weights_follow_from_the_formula(gibbs):
    iron = ek.load("se_2015:bcc_iron")
    given = iron.replace(c=[-0.1731387004, 1.0724744982, -0.6591751912, 0.7598393934])
    assert gibbs(given, pressure=3e11) == pytest.approx(gibbs(iron, pressure=3e11), rel=1e-9)


def test_brosh_ends_with_its_last_temperature_range():
    with pytest.raises(ek.NoStateError, match="last temperature limit"):
        ek.load("se_2015:hcp_iron").evaluate(1e11, 12001.0, errors="raise")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": [0.3, 1]}, "above 1/3"),
        ({"temperature_limits": [1811]}, "one temperature limit for each"),
        ({"temperature_limits": [1811, 900, 6000]}, "ascend"),
        ({"formula": None, "n": 1}, "either c or a formula"),
    ],
)
def test_brosh_refuses_bad_parameters(change, message):
    with pytest.raises(ek.EoskitError, match=message):
        ek.load("se_2015:hcp_iron").replace(**change)
