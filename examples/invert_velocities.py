"""Recover temperature and iron content from velocities and density, by exact gradients in JAX."""

import jax
import jax.numpy as jnp

import eoskit_core as ek

jax.config.update("jax_enable_x64", True)

PRESSURE = 60e9
PROPERTIES = ["v_p", "v_s", "rho"]
ferropericlase = ek.load("slb_2011:ferropericlase")


def predicted(temperature, iron):
    sample = ferropericlase.with_composition([1 - iron, iron])
    state = sample.evaluate(PRESSURE, temperature, properties=PROPERTIES)
    return jnp.log(jnp.array([getattr(state, name) for name in PROPERTIES]))


observed = predicted(2300.0, 0.18)


@jax.jit
def gauss_newton_step(unknowns):
    def misfit(unknowns):
        residuals = predicted(*unknowns) - observed
        return residuals, residuals

    jacobian, residuals = jax.jacfwd(misfit, has_aux=True)(unknowns)
    return unknowns - jnp.linalg.solve(jacobian.T @ jacobian, jacobian.T @ residuals)


unknowns = jnp.array([1500.0, 0.05])
for step in range(1, 6):
    unknowns = gauss_newton_step(unknowns)
    print(f"step {step}: T = {unknowns[0]:.3f} K, Fe/(Mg + Fe) = {unknowns[1]:.6f}")
