"""The volume solver against a plain scan of P(V): no missed root, and no false one.

A seeded sample of the minerals is run. EOSKIT_FULL_SCAN=1 runs all of them, on a finer grid.
"""

import os
import random

import numpy as np
import pytest

import eoskit_core as ek
import eoskit_slb
from eoskit_core.constants import GAS_CONSTANT
from eoskit_core.primitives import debye

FULL = bool(os.environ.get("EOSKIT_FULL_SCAN"))
PRESSURES = 1e9 * np.r_[np.linspace(-5, 20, 101), np.geomspace(21, 1000, 140)][:: 1 if FULL else 4]
TEMPERATURES = np.r_[0, 10, 100, 290, 300, 310, np.linspace(500, 1e4, 96 if FULL else 20)]


def is_slb(material):
    return isinstance(material, ek.Mineral) and material.params["equation_of_state"][:3] == "slb"


def minerals():
    keys = eoskit_slb.eoskit_datasets()
    names = [f"{key}:{name}" for key in keys for name in ek.load_dataset(key)]
    if not FULL:
        # These have a detached branch, a limit in compression, and a negative gamma.
        awkward = ["slb_2024:fea", "slb_2011:fayalite", "slb_2022:quartz"]
        names = awkward + random.Random(0).sample(names, 30)
    return [name for name in names if is_slb(ek.load(name))]


def frequency_coefficients(p):
    gamma = p["grueneisen_0"]
    return 6 * gamma, -12 * gamma + 36 * gamma**2 - 18 * p["q_0"] * gamma


def strains(p):
    """Values of ln(V/V_0), crowded towards the edges at which the Debye temperature vanishes."""
    a1, a2 = frequency_coefficients(p)
    edges = [f.real for f in np.roots([a2 / 2, a1, 1]) if f.imag == 0 and f.real > -0.5]
    near = np.geomspace(1e-10, 3e-3, 60)
    crowds = [-1.5 * np.log1p(2 * f) + side * near for f in edges for side in (-1, 1)]
    return np.sort(np.concatenate([np.linspace(-3, 2, 10001 if FULL else 2501), *crowds]))


def textbook_pressure(p, strain, temperature):
    """The pressure of Stixrude & Lithgow-Bertelloni (2005), with their 2024 set's electrons."""
    x, f = np.exp(strain), np.expm1(-2 / 3 * strain) / 2
    a1, a2 = frequency_coefficients(p)
    w = 1 + a1 * f + a2 * f**2 / 2
    w[w <= 0] = np.nan
    theta, gamma = p["Debye_0"] * np.sqrt(w), (1 + 2 * f) * (a1 + a2 * f) / (6 * w)

    def energy(T):
        return 3 * p["n"] * GAS_CONSTANT * T * debye(theta / np.maximum(T, 1e-9))

    cold = 3 * p["K_0"] * f * (1 + 2 * f) ** 2.5 * (1 + 1.5 * (p["Kprime_0"] - 4) * f)
    bel, gel = p.get("bel_0", 0), p.get("gel", 0)
    electrons = gel * bel / 2 * x**gel * (temperature**2 - p["T_0"] ** 2)
    heat = gamma * (energy(temperature) - energy(p["T_0"])) + electrons
    return p["P_0"] + cold + heat / (p["V_0"] * x)


def stable_branch(strain, curve):
    """The run of falling pressure that holds V_0, or else the nearest at smaller volume."""
    falling = np.diff(curve) < 0
    (before,) = np.nonzero(falling[: np.searchsorted(strain, -1e-12)])
    if not before.size:
        return None
    (breaks,) = np.nonzero(~falling)
    first = max(breaks[breaks < before[-1]], default=-1) + 1
    return slice(first, min(breaks[breaks > before[-1]], default=len(falling)) + 1)


@pytest.mark.parametrize("name", minerals())
def test_solver_finds_the_root_of_the_scan_and_no_other(name):
    mineral = ek.load(name).replace(modifiers=[])
    params, strain = mineral.params, strains(mineral.params)
    curves = textbook_pressure(params, strain, TEMPERATURES[:, None])
    state = mineral.evaluate(
        PRESSURES, TEMPERATURES[:, None], properties=["V"], engine="numpy", errors="ignore"
    )
    for T, curve, found in zip(TEMPERATURES, curves, np.log(state.V / params["V_0"]), strict=True):
        branch = stable_branch(strain, curve)
        if branch is None:
            assert np.isnan(found).all(), f"false roots at {T} K"
            continue
        s, p = strain[branch], curve[branch]
        inside = (p[-1] < PRESSURES) & (p[0] > PRESSURES)
        cell = np.searchsorted(-p, -PRESSURES[inside])
        right = (s[cell - 1] - 1e-12 <= found[inside]) & (found[inside] <= s[cell] + 1e-12)
        assert right.all(), f"missed or wrong at {T} K and {PRESSURES[inside][~right]} Pa"
        # The true end of the branch lies between two points of the scan, so a root may too.
        padded = np.r_[strain[0], strain, strain[-1]]
        low, high = padded[branch.start], padded[branch.stop + 1]
        at_an_end = ((low < found) & (found < s[1])) | ((s[-2] < found) & (found < high))
        false = ~inside & ~np.isnan(found) & ~at_an_end
        assert not false.any(), f"false root at {T} K and {PRESSURES[false]} Pa"

    # Each root, those at an end too, must give its pressure back.
    found = np.log(state.V / params["V_0"])
    above, below = (
        textbook_pressure(params, found + shift, TEMPERATURES[:, None]) for shift in (-1e-11, 1e-11)
    )
    assert not ((above < PRESSURES) | (below > PRESSURES)).any()
