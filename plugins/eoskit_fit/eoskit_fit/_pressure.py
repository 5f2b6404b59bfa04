"""Pressure from the volume of a standard, with its errors, and conversion between scales."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

import eoskit_core as ek
from eoskit_core.constants import AVOGADRO
from eoskit_core.messages import brief, located, suggest
from eoskit_core.units import to_si
from eoskit_eosfit import RUBY_SCALES, RubyScale

from ._uncertainty import bands, has_uncertainties

STANDARDS = "pressure_standards"
ROOM = 300.0
# How far from room temperature a scale without a thermal part is still used.
ROOM_RANGE = 15.0
# Of a volume to the standard's own. Outside, a unit or Z is surely wrong.
_PLAUSIBLE = 0.2, 1.5


class Pressure(NamedTuple):
    """A pressure, its error from the measurement, and the error of the scale (NaN if unknown).

    The scale's error is common to all points of an experiment, so the two are kept apart.
    """

    value: Any
    sigma: Any
    scale_sigma: Any


def scale_named(scale: Any) -> ek.Material | RubyScale:
    """A ruby scale or a standard by its key, or any material by its reference."""
    if isinstance(scale, ek.Material | RubyScale):
        return scale
    if not isinstance(scale, str):
        raise ek.EoskitError(f"expected a pressure scale's key or a material, not {brief(scale)}")
    if scale in RUBY_SCALES:
        return RUBY_SCALES[scale]
    if any(mark in scale for mark in ":./\\"):
        return ek.load(scale)
    standards = ek.load_dataset(STANDARDS)
    if scale not in standards:
        hint = suggest(scale, [*RUBY_SCALES, *standards])
        raise ek.EoskitError(f"unknown pressure scale {brief(scale)}{hint or '; see --list'}")
    return standards[scale]


def formula_units(standard: ek.Material) -> float | None:
    return getattr(standard, "params", {}).get("Z")


def _temperature(standard: ek.Material, given: Any) -> Any:
    temperature: Any = standard.numbers.get("T_0", ROOM) if given is None else to_si(given, "K")
    if "thermal_expansivity" not in standard.properties and np.any(
        abs(temperature - ROOM) > ROOM_RANGE
    ):
        raise ek.EoskitError(
            f"{standard.name or 'the standard'} holds only at room temperature; choose a standard "
            "with a thermal part"
        )
    return temperature


def standard_pressure(
    standard: ek.Material | str,
    cell_volume: Any,
    temperature: Any = None,
    *,
    cell_volume_sigma: Any = 0.0,
    temperature_sigma: Any = 0.0,
    ambient: Any = None,
    ambient_sigma: Any = 0.0,
) -> Pressure:
    """The pressure at which a standard's unit cell has a volume, in m^3 or as text with a unit.

    The temperature is by default the standard's reference one. `ambient` is the cell's volume
    at room conditions as measured on the same instrument, if volumes are to be relative to it.
    """
    material = scale_named(standard)
    if not isinstance(material, ek.Material):
        raise ek.EoskitError("a ruby scale takes a wavelength, not a volume")
    if not (z := formula_units(material)):
        raise ek.EoskitError(
            f"{material.name or 'the standard'} has no Z, the number of formula units in its cell"
        )
    temperature = _temperature(material, temperature)
    own = material.evaluate(0.0, material.numbers.get("T_0", ROOM), properties="V").molar_volume
    with located("cell_volume"):
        cell = to_si(cell_volume, "m^3")
        reference = own * z / AVOGADRO if ambient is None else to_si(ambient, "m^3")
        for ratio in (cell * AVOGADRO / z / own, reference * AVOGADRO / z / own):
            if np.any(odd := (ratio < _PLAUSIBLE[0]) | (ratio > _PLAUSIBLE[1])):
                raise ek.EoskitError(
                    f"it is {np.asarray(ratio)[odd].flat[0]:.3g} times the standard's "
                    f"{own * z / AVOGADRO * 1e30:.5g} Å^3 (Z = {z:g}); check its unit"
                )
    wanted = [
        name
        for name in ("isothermal_bulk_modulus", "thermal_expansivity")
        if name in material.properties
    ]
    volume = own * cell / reference
    state = material.evaluate_at_volume(volume, temperature, properties=["pressure", *wanted])
    expansivity = state.thermal_expansivity if len(wanted) > 1 else 0.0
    strains = (
        to_si(cell_volume_sigma, "m^3") / cell,
        to_si(ambient_sigma, "m^3") / reference,
        expansivity * to_si(temperature_sigma, "K"),
    )
    modulus, scale_sigma = state.isothermal_bulk_modulus, state.pressure * np.nan
    if has_uncertainties(material):
        (band,) = bands(material, state.pressure, temperature, "molar_volume").values()
        scale_sigma = modulus * band.sigma / volume
    return Pressure(state.pressure, modulus * sum(s**2 for s in strains) ** 0.5, scale_sigma)


def convert_pressure(pressure: Any, source: Any, target: Any, temperature: Any = None) -> Any:
    """What the same measurement gives on another scale: the same relative shift of ruby's line,
    or the same volume of the same substance. Scales are keys, ruby scales or materials."""
    old, new = scale_named(source), scale_named(target)
    if isinstance(old, RubyScale) and isinstance(new, RubyScale):
        return new.pressure(old.wavelength(pressure), ambient=old.ambient)
    if isinstance(old, RubyScale) or isinstance(new, RubyScale):
        raise ek.EoskitError("a ruby scale converts only to another ruby scale")
    formulas, cells = (old.formula, new.formula), (formula_units(old), formula_units(new))
    if (all(formulas) and formulas[0] != formulas[1]) or (all(cells) and cells[0] != cells[1]):
        raise ek.EoskitError(
            f"{old.name} and {new.name} are different substances or structures, so no measurement "
            "is common to both"
        )
    temperature = _temperature(new, _temperature(old, temperature))
    volume = old.evaluate(to_si(pressure, "Pa"), temperature, properties="V").molar_volume
    return new.evaluate_at_volume(volume, temperature, properties="P").pressure
