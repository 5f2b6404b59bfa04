"""Starting values guessed from the data, and the parameters that are free by default."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import eoskit_core as ek
from eoskit_core.chemistry import molar_mass, parse_formula
from eoskit_core.messages import brief, suggest
from eoskit_core.units import to_si

from ._series import ENERGIES, TEMPERATURE_RANGE, Vector

Columns = Mapping[str, Vector]

_SHEAR = ("shear_modulus", "shear_wave_velocity", "p_wave_velocity")
_CURVATURES = ("Kprime_prime_0", "Kdprime_0")
_ISOTHERM = ("V_0", "K_0", "Kprime_0", *_CURVATURES, "V0", "VK", "VD", "VN")
_ENERGY_ZEROS = ("F_0", "E_0")
# Typical of a mineral. They are used only for parameters that are then fitted.
_TYPICAL = {
    "Kprime_0": 4.0,
    "Kprime_inf": 2.5,
    "Gprime_0": 1.5,
    "grueneisen_0": 1.5,
    "q_0": 1.0,
    "eta_s_0": 1.5,
    "Debye_0": 600.0,
    "T_einstein": 450.0,
    "alpha_0": 3e-5,
    "a_0": 3e-5,
    "alpha_K": 4e6,
    "VD": 5.0,
    "VN": 4.0,
    "VA_1": 3e-5,
    **dict.fromkeys(("VA_2", "VA_3", "VK_1", "VK_2"), 0.0),
}


def _gathered(data: Sequence[Columns], *names: str) -> list[Vector]:
    """The complete rows of those data sets that have all these columns."""
    blocks = [np.array([one[name] for name in names]) for one in data if {*names} <= one.keys()]
    table = np.concatenate([np.empty((len(names), 0)), *blocks], axis=1)
    return list(table[:, np.isfinite(table).all(axis=0)])


def _from_compression(data: Sequence[Columns]) -> dict[str, float]:
    """Fit Murnaghan's P = a V^-K' + b, plus a thermal pressure, linearly for each trial K'."""
    pressure, volume, temperature = _gathered(
        [{"temperature": np.full(len(next(iter(one.values()))), 300.0), **one} for one in data],
        "pressure",
        "molar_volume",
        "temperature",
    )
    if not len(volume):
        return {}
    largest = volume.max()
    guess, least = {"V_0": largest, "K_0": 100e9}, np.inf
    heat = [temperature - 300.0] if np.ptp(temperature) > TEMPERATURE_RANGE else []
    for exponent in (4.0, 3.0, 5.0, 2.0, 6.5) if len(np.unique(volume)) > 1 + len(heat) else ():
        terms = np.array([(largest / volume) ** exponent, np.ones(len(volume)), *heat]).T
        solution = np.linalg.lstsq(terms, pressure, rcond=None)[0]
        misfit, (a, b) = np.sum((terms @ solution - pressure) ** 2), solution[:2]
        if a > 0 > b and misfit < least:
            least = misfit
            guess = {"V_0": largest * (-a / b) ** (1 / exponent), "K_0": -b * exponent}
    return guess


def _from_energies(data: Sequence[Columns]) -> dict[str, float]:
    """Fit a parabola in V^(-2/3), which is a second-order Birch-Murnaghan energy."""
    for name in ENERGIES:
        volume, energy = _gathered(data, "molar_volume", name)
        if len(np.unique(volume)) < 3:
            continue
        middle = volume[energy.argmin()]
        c2, c1, _ = np.polyfit((middle / volume) ** (2 / 3), energy, 2)
        guess = {"V_0": middle, "K_0": 100e9, **dict.fromkeys(_ENERGY_ZEROS, energy.min())}
        if c2 > 0 > c1:
            lowest = -c1 / (2 * c2)
            guess["V_0"] = middle * lowest**-1.5
            guess["K_0"] = 8 * lowest**2 * c2 / (9 * guess["V_0"])
        return guess
    return {}


def guessed(data: Sequence[Columns]) -> dict[str, float]:
    """A starting value for each of the field's usual parameters that the data hint at."""
    guess = _TYPICAL | _from_energies(data) | _from_compression(data)
    if "K_0" in guess:
        curvature = -guess["Kprime_0"] / guess["K_0"]
        guess |= {"Kprime_prime_0": curvature, "Kdprime_0": curvature}
        guess |= {"V0": guess["V_0"], "VK": 1 / guess["K_0"]}
    return {name: float(value) for name, value in guess.items()} | {
        "G_0": 0.6 * guess.get("K_0", 100e9)
    }


def is_heated(data: Sequence[Columns]) -> bool:
    (temperature,) = _gathered(data, "temperature")
    return bool(len(temperature) and np.ptp(temperature) > TEMPERATURE_RANGE)


def usual_free(data: Sequence[Columns]) -> list[str]:
    """The parameters that people fit to such data, whether or not a given model has them."""
    columns = {name for one in data for name in one}
    names: list[str] = []
    if "molar_volume" in columns or "density" in columns:
        (pressure,) = _gathered(data, "pressure")
        if len(pressure) and (np.ptp(pressure) > 0 or not is_heated(data)):
            names += _ISOTHERM
        elif columns & {*ENERGIES}:
            names += _ISOTHERM + _ENERGY_ZEROS
        else:
            names += ("V_0", "V0")
        if is_heated(data):
            names += ("grueneisen_0", "alpha_0", "a_0", "alpha_K", "VA_1")
    if columns & {*_SHEAR}:
        names += ("G_0", "Gprime_0")
    return names


def keys_of(table: Mapping[str, Any], key: Any = None) -> dict[str, bool]:
    """The keys of a table's model and of the isotherm that it chooses: is each required?"""
    model = key or table.get("equation_of_state")
    model = ek.registry.equations_of_state[model] if isinstance(model, str) else model
    if not (isinstance(model, type) and issubclass(model, ek.Model)):
        return {}
    keys: dict[str, bool] = {}
    for row in model.describe():
        keys[row.name] = row.required
        choice = table.get(row.name, row.default)
        if row.choices and isinstance(choice, str) and choice in ek.registry.equations_of_state:
            keys = keys_of(table, choice) | keys
    return keys


def free_to_guess(keys: Mapping[str, bool], data: Sequence[Columns]) -> list[str]:
    # An optional K'' is the model's implied value, which is not to be replaced unasked.
    return [name for name in usual_free(data) if name not in _CURVATURES or keys.get(name)]


def default_free(material: ek.Material, data: Sequence[Columns]) -> list[str]:
    """Of the usual parameters, those that a material has."""
    # Beside a thermal part, Tait's K'' is by custom an implied value.
    implied = {"Kdprime_0"} if "thermal_expansivity" in material.properties else set()
    return [name for name in usual_free(data) if name in material.numbers.keys() - implied]


def _with_volumes(columns: Columns, table: Mapping[str, Any]) -> Columns:
    """Densities as volumes, if the table gives the mass."""
    if "density" not in columns or "molar_volume" in columns:
        return columns
    if table.get("molar_mass") is not None:
        mass = to_si(table["molar_mass"], "kg/mol")
    elif table.get("formula") is not None:
        mass = molar_mass(parse_formula(table["formula"]))
    else:
        raise ek.EoskitError("densities can be fitted only with a formula or a molar_mass")
    return {**columns, "molar_volume": mass / columns["density"]}


def starting_mineral(
    table: Mapping[str, Any], data: Sequence[Columns], free: Sequence[str] | None
) -> ek.Mineral:
    """Complete a table with guesses for its free parameters. Fixed ones are never guessed."""
    keys, guess = keys_of(table), guessed([_with_volumes(one, table) for one in data])
    for name in free or () if keys else ():
        # Otherwise a misspelt name would show only as a missing parameter.
        if name.isidentifier() and name not in {*keys, *table, "molar_mass"}:
            raise ek.EoskitError(f"the model has no parameter {brief(name)}{suggest(name, keys)}")
    wanted = free_to_guess(keys, data) if free is None else free
    start = {name: guess[name] for name in wanted if name in keys and name in guess}
    return ek.Mineral(start | dict(table))
