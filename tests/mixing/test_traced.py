"""Compositions and fractions that JAX is tracing."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import eoskit_core as ek

jax = pytest.importorskip("jax")


@pytest.fixture(autouse=True)
def double_precision():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


@attrs.frozen(kw_only=True)
class Linear(ek.GibbsEoS):
    """Needs no solver, so JAX compiles it quickly."""

    bulk: float = ek.parameter("Pa")
    shear: float = ek.parameter("Pa")

    def gibbs(self, pressure, temperature):
        return 1e-5 * pressure * (1 - pressure / (2 * self.bulk))

    def shear_modulus(self, volume, temperature, pressure):
        return self.shear


def elastic(bulk, shear):
    model = Linear(bulk=bulk * 1e9, shear=shear * 1e9)
    return ek.Mineral({"equation_of_state": model, "molar_mass": bulk / 4e3})


@pytest.fixture(scope="module")
def binary():
    members = {"a": (elastic(130, 80), "[A]"), "b": (elastic(250, 170), "[B]")}
    return ek.Solution(members, "symmetric", {"volume_interaction": [[1e-6]]}, name="binary")


@pytest.mark.parametrize("kind", ["mass", "volume"])
def test_gradients_by_composition_and_fraction(binary, kind):
    def speed(x, y):
        phases = [binary.with_composition({"a": 1 - x, "b": x}), elastic(60, 30)]
        return ek.Rock(phases, [1 - y, y], kind).evaluate(1e10, 300.0, properties="v_p").v_p

    step = 1e-6
    expected = [
        (speed(0.2 + dx, 0.3 + dy) - speed(0.2 - dx, 0.3 - dy)) / (2 * step)
        for dx, dy in step * np.eye(2)
    ]
    assert_allclose(jax.jit(jax.grad(speed, argnums=(0, 1)))(0.2, 0.3), expected, rtol=1e-7)


def test_traced_fractions_that_would_be_refused_give_nan(binary):
    @jax.jit
    def volume(fractions):
        return binary.with_composition(fractions).evaluate(0.0, 300.0, properties="V").V

    fractions = np.array([[0.5, 0.5], [1.0, 0.0], [0.5, 0.4], [1.2, -0.2]])
    assert_allclose(volume(fractions), [1.025e-5, 1e-5, np.nan, np.nan], rtol=1e-12)
    with pytest.raises(ek.EoskitError, match="expected 2 values"):
        volume(np.ones(3) / 3)
