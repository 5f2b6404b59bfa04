"""A material that is a table of properties, interpolated linearly in pressure and temperature."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import eoskit_core as ek
from eoskit_core.messages import located
from eoskit_core.units import to_si

# The share of a cell by which round-off may carry a point beyond the edge of the table.
_EDGE = 1e-9
#: How far from a path's temperature, in K, a point still counts as on it.
_ON_PATH = 0.5

_NEEDS_G = "molar_gibbs molar_helmholtz"
_NEEDS_K_T = (
    "isothermal_bulk_modulus isothermal_compressibility molar_heat_capacity_v "
    "grueneisen_parameter density_pressure_derivative"
)
# For each optional column: the properties that are undefined without it, and a harmless value
# to carry through the arithmetic in its place, which no defined property depends on.
_OPTIONAL = {
    "K_S": (
        "isentropic_bulk_modulus isentropic_compressibility effective_bulk_modulus "
        f"p_wave_velocity bulk_sound_velocity {_NEEDS_K_T}",
        1e11,
    ),
    "mu": ("shear", 0.0),
    "alpha": (f"thermal_expansivity density_temperature_derivative {_NEEDS_K_T}", 0.0),
    "specific_heat_capacity": (f"molar_heat_capacity_p {_NEEDS_K_T}", 1e3),
    "specific_entropy": (f"molar_entropy {_NEEDS_G}", 0.0),
    "specific_enthalpy": (f"molar_enthalpy molar_internal_energy {_NEEDS_G}", 0.0),
}


def _array(unit: str, doc: str, default: Any = None) -> Any:
    """A table is structure: its numbers are too many to be run-time parameters."""

    def read(value: Any, field: Any) -> np.ndarray | None:
        if value is None:
            return None
        with located(field.name):
            array = np.array(to_si(value, unit), dtype=float)
        array.flags.writeable = False
        return array

    return attrs.field(
        default=default,
        converter=attrs.Converter(read, takes_field=True),
        eq=lambda array: None if array is None else (array.shape, array.tobytes()),
        repr=False,
        metadata={"doc": f"{doc}, in {unit}"},
    )


@attrs.frozen(kw_only=True)
class Tabulated(ek.GibbsEoS):
    """Properties on a grid of P and T, or along a path, interpolated linearly.

    Each is interpolated by itself, so they obey the laws of thermodynamics only as well as the
    table does. K_T and C_v follow from K_S, alpha and C_p. Outside the table, and next to a node
    that is NaN, there is no state.
    """

    pressures: np.ndarray = _array("Pa", "the rising pressures of the rows", attrs.NOTHING)
    temperatures: np.ndarray = _array(
        "K", "the rising temperatures of the columns, or a path's at each pressure", attrs.NOTHING
    )
    density: np.ndarray = _array("kg/m^3", "a row for each pressure", attrs.NOTHING)
    K_S: np.ndarray | None = _array("Pa", "adiabatic bulk modulus")
    mu: np.ndarray | None = _array("Pa", "shear modulus")
    alpha: np.ndarray | None = _array("1/K", "thermal expansivity")
    specific_heat_capacity: np.ndarray | None = _array("J/(kg K)", "at constant pressure")
    specific_entropy: np.ndarray | None = _array("J/(kg K)", "entropy")
    specific_enthalpy: np.ndarray | None = _array("J/kg", "enthalpy")
    molar_mass: float = ek.parameter("kg/mol", positive=True)

    def __attrs_post_init__(self) -> None:
        is_path = self.density.ndim == 1
        for name in ("pressures", "temperatures"):
            axis = getattr(self, name)
            if axis.ndim != 1 or axis.size < 2 or not np.isfinite(axis).all():
                raise ek.EoskitError(f"{name} must be a list of at least two numbers")
            if (name == "pressures" or not is_path) and (axis[1:] <= axis[:-1]).any():
                raise ek.EoskitError(f"{name} must rise from each to the next")
        shape = self.pressures.shape if is_path else (self.pressures.size, self.temperatures.size)
        for name in ("density", *_OPTIONAL, *["temperatures"] * is_path):
            if (table := getattr(self, name)) is not None and table.shape != shape:
                raise ek.EoskitError(f"{name} must have the shape {shape}, not {table.shape}")

    @property
    def undefined(self) -> frozenset[str]:
        lacking = (names for key, (names, _) in _OPTIONAL.items() if getattr(self, key) is None)
        return frozenset(" ".join(lacking).split())

    def gibbs_derivatives(self, pressure: Any, temperature: Any) -> tuple[Any, ...]:
        at, mass = self._interpolator(pressure, temperature), self.molar_mass
        with np.errstate(all="ignore"):
            volume, entropy = mass / at("density"), mass * at("specific_entropy")
            g_pt = at("alpha") * volume
            g_tt = -mass * at("specific_heat_capacity") / temperature
            g_pp = g_pt * g_pt / g_tt - volume / at("K_S")
            gibbs = mass * at("specific_enthalpy") - temperature * entropy
        return np.where(np.isfinite(g_pp), gibbs, np.nan), volume, -entropy, g_pp, g_pt, g_tt

    def shear_modulus(self, volume: Any, temperature: Any, pressure: Any) -> Any:
        return self._interpolator(pressure, temperature)("mu")

    def _interpolator(self, pressure: Any, temperature: Any) -> Callable[[str], Any]:
        corners = [((index,), weight) for index, weight in _neighbours(self.pressures, pressure)]
        if self.density.ndim == 1:
            path = sum(weight * self.temperatures[index] for index, weight in corners)
            on_path = abs(temperature - path) <= _ON_PATH
            corners = [(index, np.where(on_path, weight, np.nan)) for index, weight in corners]
        else:
            across = _neighbours(self.temperatures, temperature)
            corners = [((*i, j), w * share) for i, w in corners for j, share in across]  # type: ignore[misc]

        def at(name: str) -> Any:
            table = getattr(self, name)
            if table is None:
                return np.full_like(corners[0][1], _OPTIONAL[name][1])
            # A failed node must not spoil its neighbours' own values.
            return sum(np.where(w == 0, 0.0, w * table[index]) for index, w in corners)

        return at


def _neighbours(axis: np.ndarray, values: Any) -> list[tuple[Any, Any]]:
    """The nodes on each side of every value, with their weights, which are NaN off the axis."""
    lower = np.clip(np.searchsorted(axis, values) - 1, 0, axis.size - 2)
    share = (values - axis[lower]) / (axis[lower + 1] - axis[lower])
    share = np.where((share >= -_EDGE) & (share <= 1 + _EDGE), np.clip(share, 0, 1), np.nan)
    return [(lower, 1 - share), (lower + 1, share)]
