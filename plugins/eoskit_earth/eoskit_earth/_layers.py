"""The layers of a planet, as users describe them."""

from __future__ import annotations

import copy
import re
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, located

from ._values import array, checked_material, number, positive

#: In kg.
EARTH_MASS = 5.9722e24
ADIABATIC = "adiabatic"

_EARTH_MASSES = re.compile(r"\s*(M_?earth|earth[_ ]mass(es)?)\s*$", re.IGNORECASE)
_MOST_LAYERS = 100


def in_kilograms(text: str) -> tuple[str, float]:
    """Text whose unit may be Mearth, as text in kg and the factor that then applies."""
    replaced, count = _EARTH_MASSES.subn(" kg", text[:200])
    return replaced, EARTH_MASS if count else 1.0


def read_mass(mass: Any) -> Any:
    mass, factor = in_kilograms(mass) if isinstance(mass, str) else (mass, 1.0)
    mass = factor * positive("mass", mass, "kg")
    if np.any(mass < 1e9):
        raise ek.EoskitError(
            f'mass is {np.min(mass):g} kg; for Earth masses write "{np.min(mass):g} Mearth", '
            "or multiply by EARTH_MASS"
        )
    return mass


def _read_radius(radius: Any) -> float | None:
    if radius is None:
        return None
    metres = number("outer_radius", radius, "m")
    if metres <= 0:
        raise ek.EoskitError(f"outer_radius must be positive, not {brief(radius)}")
    if metres < 2e4 and isinstance(radius, int | float):
        raise ek.EoskitError(f'outer_radius is {metres:g} m; did you mean "{metres:g} km"?')
    return metres


def _read_fraction(fraction: Any) -> Any:
    if fraction is None:
        return None
    return positive("mass_fraction", number("mass_fraction", fraction, ""), "")


def _read_temperature(given: Any) -> str | tuple[float, float]:
    if isinstance(given, str) and given == ADIABATIC:
        return given
    expected = f'temperature must be "{ADIABATIC}", one value, or [top, bottom], not {brief(given)}'
    if isinstance(given, str) and given[:1].isalpha():
        raise ek.EoskitError(expected)
    values = array("temperature", given, "K")
    if values.shape not in ((), (2,)) or not (np.isfinite(values) & (values >= 0)).all():
        raise ek.EoskitError(expected)
    top, bottom = np.broadcast_to(values, 2)
    return float(top), float(bottom)


def _read_jump(jump: Any) -> float:
    # An interval, so a unit's zero does not count.
    text = re.sub(r"(°|deg)?C\s*$", "K", jump[:200]) if isinstance(jump, str) else jump
    return number("temperature_jump", text, "K")


@attrs.frozen(eq=False)
class Layer:
    """A shell of one material, sized by its `outer_radius` or by its `mass_fraction`.

    `temperature` is one value, [top, bottom] for a linear run, or "adiabatic", which starts from
    the temperature above plus `temperature_jump`. A `liquid` layer has no shear modulus.
    """

    material: ek.Material = attrs.field(converter=checked_material)
    outer_radius: Any = attrs.field(default=None, converter=_read_radius)
    temperature: Any = attrs.field(default=ADIABATIC, converter=_read_temperature)
    temperature_jump: float = attrs.field(default=0.0, converter=_read_jump, kw_only=True)
    mass_fraction: Any = attrs.field(default=None, converter=_read_fraction, kw_only=True)
    liquid: bool = attrs.field(default=False, kw_only=True)
    name: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.outer_radius is not None and self.mass_fraction is not None:
            raise ek.EoskitError("give outer_radius or mass_fraction, not both")
        if self.temperature_jump and self.temperature != ADIABATIC:
            raise ek.EoskitError("temperature_jump is only for an adiabatic layer")
        if not isinstance(self.liquid, bool):
            raise ek.EoskitError(f"liquid must be true or false, not {brief(self.liquid)}")
        if not isinstance(self.name, str):
            raise ek.EoskitError(f"name must be text, not {brief(self.name)}")


def checked_layers(layers: Any, has_mass: bool) -> tuple[Layer, ...]:
    """Layers that each have a name, and whose sizes fix one planet."""
    if not isinstance(layers, Sequence) or not 0 < len(layers) <= _MOST_LAYERS:
        raise ek.EoskitError(f"expected a list of 1 to {_MOST_LAYERS} layers, not {brief(layers)}")
    named, below = [], None
    for index, layer in enumerate(layers):
        if not isinstance(layer, Layer):
            raise ek.EoskitError(f"layer {index + 1} is {brief(layer)}, not a Layer")
        if not layer.name:  # Not by `evolve`, which would judge the converted radius as a bare one.
            object.__setattr__(layer := copy.copy(layer), "name", f"layer {index + 1}")
        named.append(layer)
        if layer.outer_radius is None:
            continue
        if below is not None and layer.outer_radius <= below.outer_radius:
            with located(layer.name):
                raise ek.EoskitError(
                    f"it overlaps {below.name}: its outer_radius, {layer.outer_radius / 1e3:g} km, "
                    f"is not above {below.outer_radius / 1e3:g} km; layers go from the centre out"
                )
        below = layer
    fractions = [layer.mass_fraction for layer in named if layer.mass_fraction]
    free = [layer.name for layer in named if layer.outer_radius is None]
    if fractions:
        if len(fractions) < len(named) or not has_mass:
            raise ek.EoskitError("mass_fraction needs one in every layer, and the planet's mass")
        if abs(sum(fractions) - 1) > 1e-6:
            raise ek.EoskitError(f"the mass fractions must sum to 1, not {sum(fractions):.9g}")
    elif len(free) > has_mass:
        raise ek.EoskitError(
            f"outer_radius is missing in {' and '.join(free)}; one layer may lack it, and only if "
            "the planet's mass is given"
        )
    elif has_mass and not free:
        raise ek.EoskitError(
            "the radii fix the mass; to match a mass, leave out one outer_radius, as of the core"
        )
    return tuple(named)
