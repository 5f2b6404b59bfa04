"""Measurements from a user's table or an EosFit data file, in the form that `fit` takes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

import eoskit_core as ek
import eoskit_eosfit
import eoskit_tables as tables
from eoskit_core.messages import brief, located

from ._series import CONDITIONS, REFERENCE_TEMPERATURE, SIGMA, Vector, unit_of_column


class Measurements(NamedTuple):
    columns: dict[str, Vector]
    lines: list[int]
    #: Which column of the file each quantity came from.
    headings: dict[str, str]


def _from_eosfit(
    path: Path, choices: Mapping[str, str | int], z: float | None, n: float | None
) -> Measurements:
    file = eoskit_eosfit.read_dat(path)
    measured = ek.property_name(file.quantity)
    units = {
        "pressure": file.pressure_unit,
        "temperature": "K",
        measured: file.volume_unit if measured == "molar_volume" else file.pressure_unit,
    }
    letters = dict(zip(units, "PTV", strict=True))
    found = Measurements({}, file.lines.tolist(), {})
    with located(str(path)):
        for key, choice in choices.items():
            name, (place, _, unit) = ek.property_name(key), str(choice).rpartition(":")
            if (
                name == "temperature"
                or name not in units
                or place.upper() not in ("", letters[name])
            ):
                raise ek.EoskitError(
                    "an EosFit file names its own columns; give only P or V a unit"
                )
            units[name] = unit
        for name, letter in letters.items():
            if letter not in file.columns:
                continue
            if not units[name]:
                usual = "cm^3/mol" if name == "molar_volume" else "GPa"
                raise ek.EoskitError(
                    f"column {letter} has no unit; add a line '{letter}scale {usual}', or give it "
                    f"as in --column {name}={letter}:{usual}"
                )
            with located(f"the unit {brief(units[name])} of column {letter}"):
                size = tables.parse_quantity(f"1 {units[name]}", unit_of_column(name), Z=z, n=n)
            found.columns[name], found.headings[name] = file.columns[letter] * size, letter
            if f"SIG{letter}" in file.columns:
                found.columns[name + SIGMA] = file.columns[f"SIG{letter}"] * size
    return found


def _is_varied(table: tables.Table, quantity: str, unit: str) -> bool:
    values = table.values(quantity, unit, blank=np.nan) if quantity in table else np.empty(0)
    return len(np.unique(values[~np.isnan(values)])) > 1


def _from_table(
    table: tables.Table, wanted: list[str] | None, z: float | None, n: float | None
) -> Measurements:
    names = {name: name for name in table.quantities if name in ek.PROPERTIES}
    if "energy" in table:
        names.setdefault("molar_internal_energy", "energy")
    if REFERENCE_TEMPERATURE in table:
        names[REFERENCE_TEMPERATURE] = REFERENCE_TEMPERATURE
    if wanted is not None:
        names = {
            name: names.get(name, name)
            for name in [*CONDITIONS, *wanted]
            if name in names or name in wanted
        }
    else:
        if "molar_volume" in names:
            names.pop("density", None)  # It is the same measurement again.
        for name in ("thermal_expansivity", "grueneisen_parameter") if "beta" in table else ():
            names.pop(name, None)  # Beside a beta, alpha and gamma are the cell's angles.
    if not names.keys() - {*CONDITIONS}:
        names["molar_volume"] = "molar_volume"  # The table then says what is missing.
    # One property alone at one temperature means that the pressures' heading was not understood.
    if len(names.keys() - {*CONDITIONS}) < 2 and not _is_varied(table, "temperature", "K"):
        names["pressure"] = "pressure"
    found = Measurements({}, table.lines, {})
    for name, quantity in names.items():
        unit = unit_of_column(name)
        found.columns[name] = table.values(quantity, unit, blank=np.nan, Z=z, n=n)
        found.headings[name] = table.heading(quantity)
        if (sigmas := table.sigmas(quantity, unit, Z=z, n=n)) is not None:
            found.columns[name + SIGMA] = sigmas
    return found


def read_measurements(
    path: str | os.PathLike[str],
    z: float | None,
    n: float | None,
    properties: Iterable[str] | None,
    columns: Mapping[str, str | int] | None,
    decimal: str | None,
) -> Measurements:
    if os.path.isfile(path) and ek.registry.readers["eosfit_data"]().recognises(Path(path)):
        return _from_eosfit(Path(path), columns or {}, z, n)
    wanted = None if properties is None else [ek.property_name(name) for name in properties]
    return _from_table(tables.read_table(path, columns=columns, decimal=decimal), wanted, z, n)


def read_data(
    path: str | os.PathLike[str],
    *,
    Z: float | None = None,
    n: float | None = None,
    properties: Iterable[str] | None = None,
    columns: Mapping[str, str | int] | None = None,
    decimal: str | None = None,
) -> dict[str, Vector]:
    """Read a table or an EosFit data file as columns in SI units, with their "_sigma".

    Amounts per cell need `Z`, the formula units in a cell, and those per atom need `n`, the atoms
    in a formula unit. `properties` names the measured ones to take; by default all that are
    recognised. `columns` and `decimal` are those of `eoskit_tables.read_table`.
    """
    return read_measurements(path, Z, n, properties, columns, decimal).columns
