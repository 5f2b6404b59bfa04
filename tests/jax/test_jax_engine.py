import importlib.util

import attrs
import numpy as np
import pytest

import eoskit_core as ek

jax = pytest.importorskip("jax")


@pytest.fixture(autouse=True)
def doubles():
    # XLA's optimiser would take most of these tests' time.
    settings = {"jax_enable_x64": True, "jax_disable_most_optimizations": True}
    before = {name: jax.config.read(name) for name in settings}
    for name, value in settings.items():
        jax.config.update(name, value)
    yield
    for name, value in before.items():
        jax.config.update(name, value)


def isotherm(**changes):
    params = {"formula": "MgO", "V_0": 1.12e-5, "K_0": 161e9, "Kprime_0": 3.8}
    shear = {"G_0": 131e9, "Gprime_0": 2.1}
    return ek.Mineral({"equation_of_state": "bm3"} | params | shear | changes)


@pytest.mark.parametrize("name", ["slb_2011:quartz", "hp_2011_ds62:sill"])
def test_it_agrees_with_numpy_and_warns_alike(name):
    mineral = ek.load(name)
    pressure, temperature = np.array([1e5, 2e9, 5e9, -2e11]), np.array([300, 900, 1500, 300])
    with pytest.warns(ek.NoStateWarning, match="1 of 4 points"):
        state = mineral.evaluate(pressure, temperature, engine="jax")
    assert isinstance(state.rho, jax.Array)
    expected = mineral.evaluate(pressure, temperature, errors="ignore")
    for key in ("molar_gibbs", "rho", "S", "K_S", "C_p", "alpha", "valid"):
        np.testing.assert_allclose(getattr(state, key), getattr(expected, key), rtol=1e-11)


def test_the_gradient_of_density_is_that_of_thermodynamics():
    periclase = ek.load("slb_2011:periclase")

    def density(pressure, temperature):
        return periclase.evaluate(pressure, temperature, properties="rho", engine="jax").rho

    pressure, temperature = np.array([1e9, 1e11, 2e12]), np.array([0.0, 2000.0, 3000.0])
    slopes = jax.jit(jax.vmap(jax.grad(density, (0, 1))))(pressure, temperature)
    state = periclase.evaluate(pressure, temperature, errors="ignore")
    np.testing.assert_allclose(slopes[0], state.rho / state.K_T, rtol=1e-10)
    np.testing.assert_allclose(slopes[1], -state.rho * state.alpha, rtol=1e-10, atol=1e-30)


def test_a_rock_is_differentiated_in_composition_fractions_and_parameters():
    def velocity(x):
        iron, share, modulus = x
        ends = [
            (isotherm().replace(K_0=modulus * 1e11), "[Mg]O"),
            (isotherm(formula="FeO"), "[Fe]O"),
        ]
        solution = ek.Solution(ends, "ideal", molar_fractions=[1 - iron, iron])
        rock = ek.Rock([solution, isotherm(K_0=250e9)], [share, 1 - share])
        return rock.evaluate(3e10, 300.0, properties="v_p").v_p

    x = np.array([0.2, 0.7, 1.6])
    expected = [(velocity(x + step) - velocity(x - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    np.testing.assert_allclose(jax.jit(jax.jacfwd(velocity))(x), expected, rtol=1e-7)


def test_an_absent_phase_without_a_state_leaves_the_gradient_alone():
    rock = ek.Rock([isotherm(), isotherm(K_0=10e9)], [1.0, 0.0])
    state = isotherm().evaluate(-5e9, 300.0)
    slope = jax.grad(lambda p: rock.evaluate(p, 300.0, properties="rho").rho)(-5e9)
    assert slope == pytest.approx(state.drho_dP, rel=1e-10, abs=0)


@attrs.frozen(kw_only=True)
class Quadratic(ek.GibbsEoS):
    c: float = ek.parameter()

    def __attrs_post_init__(self):
        if np.any(self.c < 0):
            raise ek.EoskitError("c must not be negative")

    def gibbs(self, pressure, temperature):
        return 1e-5 * pressure - self.c * temperature**2


@attrs.frozen(kw_only=True)
class OnArrays(Quadratic):
    def gibbs_derivatives(self, pressure, temperature):
        return self.gibbs(pressure, temperature), 1e-5, -2 * self.c * temperature, 0, 0, -2 * self.c


def test_a_strangers_model_has_higher_derivatives_and_is_inverted_implicitly():
    def temperature(c):
        mineral = ek.Mineral({"equation_of_state": Quadratic, "c": c})
        return mineral.evaluate_at_entropy(1e5, 60.0, properties="T").T

    assert jax.jit(jax.grad(jax.grad(temperature)))(0.02) == pytest.approx(60 / 0.02**3, rel=1e-10)


def test_a_model_on_arrays_runs_under_jit():
    mineral = ek.Mineral({"equation_of_state": OnArrays, "c": 0.02})
    entropy = jax.jit(jax.vmap(lambda t: mineral.evaluate(1e5, t).S))(np.array([100.1, 200.0]))
    np.testing.assert_allclose(entropy, [4.004, 8.0], rtol=1e-14)


def test_single_precision_is_refused_and_left_as_it_is():
    jax.config.update("jax_enable_x64", False)
    with pytest.raises(ek.EoskitError, match="jax_enable_x64"):
        isotherm().evaluate(1e9, 300.0, engine="jax")
    assert not jax.config.read("jax_enable_x64")


def test_another_engine_refuses_a_traced_value():
    with pytest.raises(
        ek.EoskitError, match='pressure is a traced value, which needs engine="jax"'
    ):
        jax.grad(lambda p: isotherm().evaluate(p, 300.0, engine="numpy").rho)(1e9)


def test_without_jax_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ek.EoskitError, match="pip install jax"):
        ek.registry.engines["jax"]()
