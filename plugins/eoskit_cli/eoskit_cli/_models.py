"""The registries that hold models."""

from __future__ import annotations

from typing import Any

import eoskit_core as ek

MODEL_KINDS = ("equations_of_state", "modifiers", "solution_models", "averaging_schemes")


def registries() -> list[Any]:
    return [getattr(ek.registry, kind) for kind in MODEL_KINDS]
