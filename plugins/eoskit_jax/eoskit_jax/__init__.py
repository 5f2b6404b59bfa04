"""The JAX engine for eoskit: materials under jit, vmap and grad."""

import eoskit_core as ek

__all__: list[str] = []


@ek.hookimpl
def eoskit_engines() -> dict[str, str]:
    return {"jax": "eoskit_jax._engine:JaxEngine"}
