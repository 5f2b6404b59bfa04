import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import eoskit_core as ek
from eoskit_core.constants import GAS_CONSTANT


@pytest.fixture(scope="module")
def ferropericlase():
    return ek.load("slb_2024:ferropericlase_relaxed").with_composition([0.8, 0.2, 0, 0])


@pytest.fixture(scope="module")
def two_spins(slb):
    """Make FeO whose second spin state lies higher by `gap`."""

    def make(gap, interaction=0.0):
        high = slb["wuestite"]
        low = high.replace(F_0=high.params["F_0"] + gap)
        members = {"high": (high, "[Fe]O"), "low": (low, "[Fels]O")}
        return ek.Solution(members, "symmetric", {"energy_interaction": [[interaction]]})

    return make


def test_two_levels_follow_boltzmann_however_scarce_one_is(two_spins):
    gap, temperature = 20e3, np.array([10.0, 100.0, 1000.0, 2000.0])
    state = ek.RelaxedSolution(two_spins(gap), [[-1, 1]], [[1, 0]], [1]).evaluate(1e10, temperature)
    x = gap / (GAS_CONSTANT * temperature)
    low = 1 / (1 + np.exp(x))
    assert_allclose(state.molar_fractions[:, 1], low, rtol=1e-9)
    schottky = GAS_CONSTANT * x**2 * low * (1 - low)
    assert_allclose(state.C_p, state.endmembers[0].C_p + schottky, rtol=1e-10)


@pytest.mark.parametrize("gap", [-500.0, 500.0])
def test_the_lower_of_two_minima_is_found(two_spins, gap):
    frozen = two_spins(gap, interaction=40e3)
    state = ek.RelaxedSolution(frozen, [[-1, 1]], [[1, 0]], [1]).evaluate(1e10, 1000.0)
    x = np.linspace(0, 1, 2001)
    scan = frozen.with_composition(np.c_[1 - x, x]).evaluate(1e10, 1000.0).molar_gibbs
    assert state.molar_gibbs <= scan.min()
    assert state.molar_fractions[1] == pytest.approx(x[scan.argmin()], abs=1e-3)


def test_two_order_parameters_reach_equal_potentials(slb):
    base = slb["wuestite"]
    members = {
        label: (base.replace(F_0=base.params["F_0"] + gap), f"[{label}]O")
        for label, gap in {"Fe": 0.0, "Feis": 4e3, "Fels": 9e3}.items()
    }
    solution = ek.Solution(members, "symmetric", {"energy_interaction": [[3e3, -5e3], [8e3]]})
    relaxed = ek.RelaxedSolution(solution, [[-1, 1, 0], [-1, 0, 1]], [[1, 0, 0]], [1])
    assert np.ptp(relaxed.evaluate(1e10, 1000.0).partial_gibbs) < 1e-7


def test_spin_crossover_softens_as_the_volume_says(ferropericlase):
    pressure, step = np.linspace(20e9, 130e9, 12), 1e6
    state = ferropericlase.evaluate(pressure, 2000.0)
    near = ferropericlase.evaluate(pressure + np.array([[-step], [step]]), 2000.0)
    assert_allclose(state.K_T, state.V * 2 * step / np.subtract(*near.V), rtol=1e-7)
    warm = ferropericlase.evaluate(pressure, np.array([[2000.1], [1999.9]]))
    assert_allclose(state.C_p, 2000.0 * np.subtract(*warm.S) / 0.2, rtol=1e-7)
    assert_allclose(state.alpha, np.subtract(*warm.V) / 0.2 / state.V, rtol=1e-7)

    frozen = ferropericlase.solution.with_composition(state.molar_fractions)
    frozen = frozen.evaluate(pressure, 2000.0)
    assert_allclose([state.V, state.mu], [frozen.V, frozen.mu], rtol=1e-12)
    assert (state.K_T < frozen.K_T).all()
    assert (state.K_T / frozen.K_T).min() < 0.95


def test_without_iron_there_is_nothing_to_relax(ferropericlase):
    state = ferropericlase.with_composition([1, 0, 0, 0]).evaluate(60e9, [0.0, 2000.0])
    assert_allclose(state.K_T, state.endmembers[0].K_T, rtol=1e-12)


def test_it_survives_pickling(ferropericlase):
    copy = pickle.loads(pickle.dumps(ferropericlase))
    assert copy.evaluate(60e9, 2000.0).K_T == ferropericlase.evaluate(60e9, 2000.0).K_T


@pytest.mark.parametrize(
    ("relaxation", "unrelaxed", "message"),
    [
        ([[1, 1]], [[1, 0]], "relaxation_vectors: each must sum to 0"),
        ([[-1, 1]], [[1, 1]], "unrelaxed_vectors: each must sum to 1"),
        ([-1, 1], [[1, 0]], "expected a list of vectors"),
        ([[-1, 1], [2, -2]], [[1, 0]], "in a way that the others do not"),
    ],
)
def test_bad_vectors_are_refused(two_spins, relaxation, unrelaxed, message):
    with pytest.raises(ek.EoskitError, match=message):
        ek.RelaxedSolution(two_spins(1e3), relaxation, unrelaxed)


def test_relaxing_may_not_change_the_bulk(slb):
    with pytest.raises(ek.EoskitError, match="changes the amount of Mg"):
        ek.RelaxedSolution(slb["mg_fe_olivine"], [[-1, 1]], [[1, 0]])
