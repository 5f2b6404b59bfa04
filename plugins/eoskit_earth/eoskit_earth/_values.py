"""Reading the numbers that users pass."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

import eoskit_core as ek
from eoskit_core.messages import brief, located
from eoskit_core.units import to_si

Array = NDArray[np.float64]

#: The SI unit and the one to show, of the quantities that are not properties of a state.
UNITS = {
    "depth": ("m", "km"),
    "radius": ("m", "km"),
    "gravity": ("m/s^2", "m/s^2"),
    "mass": ("kg", "kg"),
}


def array(name: str, value: Any, unit: str) -> Array:
    """A copy in SI units of a number, an array, or text with its unit."""
    with located(name):
        if value is None or isinstance(value, bool):
            raise ek.EoskitError(f"expected a number, not {value}")
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(float), np.nan)
        return np.array(to_si(value, unit), dtype=float)


def positive(name: str, value: Any, unit: str) -> Any:
    values = array(name, value, unit)
    if not (np.isfinite(values) & (values > 0)).all():
        raise ek.EoskitError(f"{name} must be positive, not {brief(value)}")
    return plain(values)


def number(name: str, value: Any, unit: str) -> float:
    values = array(name, value, unit)
    if values.ndim or not np.isfinite(values):
        raise ek.EoskitError(f"{name} must be one number, not {brief(value)}")
    return float(values)


def plain(values: Any) -> Any:
    """A float for one point, as a state gives."""
    return values if np.ndim(values) else float(values)


def broadcast(**arrays: Any) -> list[Array]:
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(x)}" for name, x in arrays.items() if np.ndim(x))
        raise ek.EoskitError(f"the shapes of {shapes} do not broadcast") from None


def checked_material(material: Any) -> ek.Material:
    if not isinstance(material, ek.Material):
        hint = "; load it first with load()" if isinstance(material, str) else ""
        raise ek.EoskitError(f"expected a material, not {brief(material)}{hint}")
    return material
