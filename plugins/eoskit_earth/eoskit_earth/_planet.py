"""Self-consistent layered planets."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, located

from ._layers import EARTH_MASS, Layer, checked_layers, read_mass
from ._profile import Profile
from ._structure import Shell, solve, states_of
from ._values import Array, number, plain

_ELASTIC = (
    "p_wave_velocity",
    "shear_wave_velocity",
    "bulk_sound_velocity",
    "effective_bulk_modulus",
    "shear_modulus",
)
_MOST_POINTS, _MOST_VALUES = 1000, 5_000_000


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Planet:
    """A planet in hydrostatic equilibrium, in SI units. An array of masses gives arrays."""

    name: str
    layers: tuple[Layer, ...]
    mass: Any
    radius: Any
    moment_of_inertia: Any
    #: Of each layer, on the last axis.
    outer_radii: Array
    layer_masses: Array
    #: The state of each layer's material, from its bottom to its top.
    states: tuple[ek.State, ...]
    #: From the centre outwards, with both sides of each boundary. `layer` is an index of `layers`.
    profile: Profile

    @property
    def moment_of_inertia_factor(self) -> Any:
        """I / (M R^2), which is 0.4 for a uniform ball."""
        return self.moment_of_inertia / (self.mass * self.radius**2)

    @property
    def surface_gravity(self) -> Any:
        return plain(self.profile.gravity[..., -1])

    @property
    def central_pressure(self) -> Any:
        return plain(self.profile.pressure[..., 0])

    @property
    def central_temperature(self) -> Any:
        return plain(self.profile.temperature[..., 0])

    def __repr__(self) -> str:
        return f"<Planet {self.name!r}: {', '.join(layer.name for layer in self.layers)}>"

    def __str__(self) -> str:
        if np.ndim(self.mass):
            return repr(self)
        from eoskit_tables import format_table

        layers = {
            "layer": [layer.name for layer in self.layers],
            "outer_radius": self.outer_radii,
            "mass_fraction": self.layer_masses / self.mass,
            "P_bottom": [state.pressure[0] for state in self.states],
            "T_bottom": [state.temperature[0] for state in self.states],
        }
        units = {"outer_radius": ("m", "km"), "P_bottom": ("Pa", "GPa"), "T_bottom": ("K", "K")}
        lines = [
            "".join(c if c.isprintable() else " " for c in self.name),
            f"  mass               {self.mass:.6g} kg, {self.mass / EARTH_MASS:.5g} of the Earth's",
            f"  radius             {self.radius / 1e3:.6g} km",
            f"  moment of inertia  {self.moment_of_inertia_factor:.5f} M R^2",
            f"  surface gravity    {self.surface_gravity:.5g} m/s^2",
            "",
            format_table(layers, units=units).rstrip(),
        ]
        return "\n".join(lines)


def planet(
    layers: Sequence[Layer],
    *,
    mass: Any = None,
    surface_pressure: Any = 0.0,
    surface_temperature: Any = 300.0,
    points: int = 65,
    name: str = "planet",
) -> Planet:
    """Find the pressure, gravity and temperature of layers, listed from the centre outwards.

    Without `mass`, every layer has its outer radius. With it, one radius is left out and is solved
    for, or each layer has a mass fraction. An array of masses gives a mass-radius curve. `points`
    is the number of radii in each layer.
    """
    if not isinstance(name, str):
        raise ek.EoskitError(f"name must be text, not {brief(name)}")
    with located("" if name == "planet" else name):
        mass = None if mass is None else read_mass(mass)
        layers = checked_layers(layers, mass is not None)
        if not isinstance(points, numbers.Integral) or not 5 <= points <= _MOST_POINTS:
            raise ek.EoskitError(
                f"points must be a whole number from 5 to {_MOST_POINTS}, not {brief(points)}"
            )
        if not 0 < np.size(mass) * len(layers) * points <= _MOST_VALUES:
            raise ek.EoskitError(f"masses times layers times points must be 1 to {_MOST_VALUES:,}")
        pressure = number("surface_pressure", surface_pressure, "Pa")
        temperature = number("surface_temperature", surface_temperature, "K")
        shells = solve(layers, mass, pressure, temperature, points)
        states = states_of(shells)

    shape = np.broadcast_shapes(*[state.shape for state in states])
    parts = [_columns(shell, state) for shell, state in zip(shells, states, strict=True)]
    columns = {
        key: np.concatenate([np.broadcast_to(part.get(key, np.nan), shape) for part in parts], -1)
        for key in dict.fromkeys(key for part in parts for key in part)
    }
    radius, tops = columns.pop("radius"), slice(points - 1, None, points)
    place = {"radius": radius, "depth": radius[..., -1:] - radius}
    place["layer"] = np.repeat(np.arange(len(layers)), points)
    inertia = sum(shell.integral(shell.density * shell.radius**4)[..., -1] for shell in shells)
    return Planet(
        name=name,
        layers=layers,
        mass=plain(columns["mass"][..., -1]),
        radius=plain(radius[..., -1]),
        moment_of_inertia=plain(8 * np.pi / 3 * inertia),
        outer_radii=radius[..., tops],
        layer_masses=np.diff(columns["mass"][..., tops], prepend=0.0),
        states=tuple(states),
        profile=Profile(name, place | columns, dict.fromkeys(_ELASTIC, "no layer defines it")),
    )


def _columns(shell: Shell, state: ek.State) -> dict[str, Any]:
    columns = {
        name: getattr(shell, name)
        for name in ("radius", "pressure", "temperature", "density", "gravity", "mass")
    }
    elastic = {name: getattr(state, name) for name in _ELASTIC if name in state.properties}
    if shell.layer.liquid:
        elastic |= {"shear_wave_velocity": 0.0, "shear_modulus": 0.0}
        elastic["p_wave_velocity"] = elastic.get("bulk_sound_velocity", np.nan)
    return columns | {name: elastic[name] for name in _ELASTIC if name in elastic}
