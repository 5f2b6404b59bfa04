"""The paths that a material follows when it is compressed: adiabats and Hugoniots."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

import eoskit_core as ek
from eoskit_core.messages import located, warn

from ._values import Array, array, broadcast, checked_material, plain

Errors = Literal["warn", "raise", "ignore"]

_ONE_BAR = 1e5
_MOST_STEPS = 60
_COLDEST, _HOTTEST = 1e-3, 1e7


def adiabat(
    material: ek.Material,
    pressure: Any,
    *,
    anchor_pressure: Any = None,
    anchor_temperature: Any = None,
    potential_temperature: Any = None,
    properties: str | Iterable[str] | None = None,
    engine: str = "auto",
    errors: Errors = "warn",
) -> ek.State:
    """The states that have the entropy of an anchor, with the material's fractions frozen.

    The anchor is at `anchor_pressure` and `anchor_temperature`, or at 1 bar and
    `potential_temperature`. All of them broadcast. The other options are those of `evaluate`.
    """
    if potential_temperature is not None and anchor_pressure is anchor_temperature is None:
        anchor_pressure, anchor_temperature = _ONE_BAR, potential_temperature
    elif anchor_pressure is None or anchor_temperature is None or potential_temperature is not None:
        raise ek.EoskitError(
            "an adiabat needs anchor_pressure and anchor_temperature, or else potential_temperature"
        )
    with located("the adiabat's anchor"):
        anchor = checked_material(material).evaluate(
            array("pressure", anchor_pressure, "Pa"),
            array("temperature", anchor_temperature, "K"),
            properties="molar_entropy",
            errors=errors,
        )
    return material.evaluate_at_entropy(
        pressure, anchor.molar_entropy, properties=properties, engine=engine, errors=errors
    )


class Hugoniot(NamedTuple):
    """The states behind shocks, and the speeds in m/s of each shock and of the matter behind it."""

    state: ek.State
    shock_velocity: Any
    particle_velocity: Any


def hugoniot(
    material: ek.Material,
    pressure: Any,
    *,
    reference_material: ek.Material | None = None,
    reference_pressure: Any = _ONE_BAR,
    reference_temperature: Any = 300.0,
    errors: Errors = "warn",
) -> Hugoniot:
    """Solve U - U_0 = (P + P_0)(V_0 - V)/2 for shocks from the reference state to each pressure.

    `reference_material` is the unshocked one, if the shock changes the phase. Both must be of one
    composition, and have their energies on one scale. `errors` is as for `evaluate`.
    """
    checked_material(material)
    unshocked = material if reference_material is None else checked_material(reference_material)
    with located("the reference state"):
        start = unshocked.evaluate(
            array("pressure", reference_pressure, "Pa"),
            array("temperature", reference_temperature, "K"),
            properties=["U", "V", "rho"],
            errors="raise",
        )
    pressure, p_0 = broadcast(pressure=array("pressure", pressure, "Pa"), reference=start.pressure)
    if (pressure < p_0 - _ONE_BAR).any():
        raise ek.EoskitError(
            f"a shock cannot lower the pressure, but {np.nanmin(pressure) / 1e9:g} GPa is below "
            "reference_pressure"
        )
    units = _formula_units(unshocked, material)
    u_0, v_0 = units * start.U, units * start.V

    def imbalance(temperature: Array) -> tuple[Array, Array]:
        at = material.evaluate(
            pressure, temperature, properties=["U", "V", "C_p", "alpha"], errors="ignore"
        )
        slope = at.C_p - (pressure - p_0) * at.alpha * at.V / 2
        return at.U - u_0 - (pressure + p_0) * (v_0 - at.V) / 2, slope

    temperature = _temperature_where_zero(imbalance, start.temperature)
    state = material.evaluate(pressure, temperature, errors=errors)
    failed = np.isnan(state.temperature) & ~np.isnan(state.pressure)
    if failed.any() and errors != "ignore":
        message = (
            f"{material.name or 'the material'} has no shocked state at {failed.sum()} of "
            f"{failed.size} points, first at {np.asarray(state.pressure)[failed][0] / 1e9:g} GPa: "
            "no temperature at which it exists balances the energy"
        )
        if errors == "raise":
            raise ek.NoStateError(message)
        warn(message, ek.NoStateWarning)
    strain, jump = 1 - state.V / v_0, pressure - p_0
    with np.errstate(all="ignore"):
        # The weakest shock is a sound wave.
        weak = (abs(jump) < 1e-6 * state.K_S) & (abs(strain) < 2e-6)
        speed = np.sqrt(np.where(weak, state.K_S, jump / strain) / start.rho)
    return Hugoniot(state, plain(speed), plain(speed * strain))


def _formula_units(unshocked: ek.Material, shocked: ek.Material) -> Any:
    """Moles of the unshocked material in a mole of the shocked one."""
    before, after = unshocked.formula, shocked.formula
    if not (before and after):
        return 1.0 if shocked.molar_mass is None else shocked.molar_mass / unshocked.molar_mass
    atoms = sum(after.values())
    ratio = atoms / sum(before.values())
    for element in {*before, *after}:
        if np.any(abs(after.get(element, 0) - ratio * before.get(element, 0)) > 1e-4 * atoms):
            raise ek.EoskitError(
                f"the shocked and the reference material differ in their share of {element}"
            )
    return ratio


def _temperature_where_zero(function: Callable[[Array], tuple[Array, Array]], start: Any) -> Array:
    """Newton's method in a bracket, for a function that rises. NaN where it has no zero."""
    temperature = np.maximum(start, 300.0)
    low, high, has_existed = np.array(0.0), np.array(np.inf), np.array(False)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            value, slope = function(temperature)
            step = np.divide(value, slope)
            found = abs(step) < 1e-11 * temperature + 1e-9
            if (found | (high - low < 1e-9) | (high < _COLDEST) | (low > _HOTTEST)).all():
                break
            # A liquid may have no state until it is hot, and a solid none once it is.
            too_hot = np.where(np.isnan(value), has_existed, value > 0)
            has_existed = has_existed | ~np.isnan(value)
            low, high = np.where(too_hot, low, temperature), np.where(too_hot, temperature, high)
            newton, limit = temperature - step, np.minimum(high, 4 * temperature)
            halved = np.where(np.isinf(high), 2 * temperature, (low + high) / 2)
            following = np.where((newton > low) & (newton < limit), newton, halved)
            temperature = np.where(found, temperature, following)
    return np.where(found, temperature - step, np.nan)
