"""The pressure at which a CALPHAD description stops being physical."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import eoskit_core as ek
from eoskit_core.messages import brief, located
from eoskit_core.units import to_si

from ._expressions import ONE_BAR

_PROPERTIES = ("molar_entropy", "molar_heat_capacity_p", "molar_heat_capacity_v")
_SCAN = 512  # pressures, spaced as cubes so that low ones are close together
_HALVINGS = 40


class ValidityLimit(NamedTuple):
    """Pressures in Pa at which each property first turns negative, and the lowest of the three."""

    pressure: Any
    molar_entropy: Any
    molar_heat_capacity_p: Any
    molar_heat_capacity_v: Any


def validity_limit(
    material: ek.Material, temperature: ArrayLike, *, highest_pressure: float = 2e12
) -> ValidityLimit:
    """Find where S, C_p and C_v first turn negative on isotherms that start at 1 bar.

    A limit is infinite if the property is not negative wherever a state exists up to
    `highest_pressure`, and NaN if there is no state at 1 bar.
    """
    if not isinstance(material, ek.Material):
        raise ek.EoskitError(f"expected a material, not {brief(material)}")
    with located("temperature"):
        temperatures = np.asarray(to_si(temperature, "K"))
    highest = to_si(highest_pressure, "Pa")
    if not (np.ndim(highest) == 0 and ONE_BAR < highest < np.inf):
        raise ek.EoskitError("highest_pressure must be one finite number above 1e5 Pa")

    def evaluate(pressure: Any, names: Any) -> ek.State:
        return material.evaluate(pressure, temperatures, properties=names, errors="ignore")

    start = np.asarray(evaluate(ONE_BAR, _PROPERTIES).valid)
    scan = ONE_BAR + (highest - ONE_BAR) * np.linspace(0, 1, _SCAN) ** 3
    scanned = evaluate(scan.reshape(-1, *[1] * start.ndim), _PROPERTIES)
    limits = []
    for name in _PROPERTIES:
        negative = getattr(scanned, name) < 0
        first = negative.argmax(axis=0)
        low, high = scan[np.maximum(first - 1, 0)], scan[first]
        for _ in range(_HALVINGS if first.any() else 0):
            middle = (low + high) / 2
            beyond = getattr(evaluate(middle, _PROPERTIES), name) < 0
            low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
        limits.append(np.where(start, np.where(negative.any(axis=0), high, np.inf), np.nan))
    return ValidityLimit(*[x if x.ndim else float(x) for x in (np.min(limits, axis=0), *limits)])
