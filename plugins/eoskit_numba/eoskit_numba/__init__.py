"""The compiled, vectorised engine for eoskit."""

import eoskit_core as ek

__all__: list[str] = []


@ek.hookimpl
def eoskit_engines() -> dict[str, str]:
    return {"numba": "eoskit_numba._engine:NumbaEngine"}
