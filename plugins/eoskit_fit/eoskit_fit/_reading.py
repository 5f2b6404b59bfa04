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
from eoskit_core.messages import brief, located, suggest

from ._series import CONDITIONS, REFERENCE_TEMPERATURE, SIGMA, Vector, unit_of_column

_EDGES, _ANGLES = ("a", "b", "c"), ("alpha", "beta", "gamma")
#: The columns that each crystal system needs. A monoclinic cell needs one of the angles too.
SYSTEMS = {
    "cubic": ("a",),
    **dict.fromkeys(("hexagonal", "trigonal", "tetragonal"), ("a", "c")),
    "rhombohedral": ("a", "alpha"),
    **dict.fromkeys(("orthorhombic", "monoclinic"), _EDGES),
    "triclinic": _EDGES + _ANGLES,
}


class Measurements(NamedTuple):
    columns: dict[str, Vector]
    lines: list[int]
    #: Words for the columns of the file that each quantity came from.
    sources: dict[str, str]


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
            found.columns[name], found.sources[name] = file.columns[letter] * size, repr(letter)
            if f"SIG{letter}" in file.columns:
                found.columns[name + SIGMA] = file.columns[f"SIG{letter}"] * size
    return found


def _is_varied(table: tables.Table, quantity: str, unit: str) -> bool:
    values = table.values(quantity, unit, blank=np.nan) if quantity in table else np.empty(0)
    return len(np.unique(values[~np.isnan(values)])) > 1


def _from_cell(table: tables.Table, system: str, z: float | None) -> Measurements:
    """Molar volumes, from the columns of the cell's edges and angles."""
    if system not in SYSTEMS:
        raise ek.EoskitError(f"unknown crystal system {brief(system)}{suggest(system, SYSTEMS)}")
    if z is None:
        raise ek.EoskitError("a cell's edges need Z, the number of formula units in it; give Z")
    names = list(SYSTEMS[system])
    if system == "monoclinic":
        names += [name for name in _ANGLES if name in table] or ["beta"]
    cell, sigmas = {}, {}
    for name in names:
        # Angles are in degrees if their heading does not say.
        unit, limit = ("Å", np.inf) if name in _EDGES else (table.unit(name) and "degree", 180)
        cell[name] = table.values(name, unit, blank=np.nan)
        if (wrong := (cell[name] <= 0) | (cell[name] >= limit)).any():
            line = table.lines[wrong.argmax()]
            raise ek.EoskitError(f"line {line}: the cell's {name} is out of range")
        if (errors := table.sigmas(name, unit)) is not None:
            sigmas[name] = errors
    for name in _EDGES:
        is_spare = name not in names and name in table and table.unit(name) == table.unit("a")
        if is_spare and (abs(table.values(name, "Å", blank=np.nan) / cell["a"] - 1) > 0.01).any():
            raise ek.EoskitError(f"a {system} cell has {name} = a, but in the table they differ")
    blank = np.isnan(list(cell.values()))
    if (partial := blank.any(axis=0) & ~blank.all(axis=0)).any():
        row = partial.argmax()
        raise ek.EoskitError(
            f"line {table.lines[row]}: the cell's {names[blank[:, row].argmax()]} is missing"
        )
    if sigmas and (without := [name for name in names if name in _EDGES and name not in sigmas]):
        raise ek.EoskitError(
            f"the cell's {next(iter(sigmas))} has errors, but its {without[0]} has none; point to "
            f"them with --column {without[0]}_sigma=NUMBER"
        )
    volume, sigma = eoskit_eosfit.cell_volume(system, cell, sigmas)
    size = tables.parse_quantity("1 Å^3", "m^3/mol", Z=z)
    columns = {"molar_volume": volume * size}
    if sigmas:
        columns["molar_volume" + SIGMA] = sigma * size
    source = f"the {system} cell of {', '.join(brief(table.heading(name)) for name in names)}"
    return Measurements(columns, table.lines, {"molar_volume": source})


def _from_table(
    table: tables.Table,
    wanted: list[str] | None,
    z: float | None,
    n: float | None,
    system: str | None,
) -> Measurements:
    names = {name: name for name in table.quantities if name in ek.PROPERTIES}
    if system:
        names["molar_volume"] = "molar_volume"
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
        if system or "beta" in table:  # Then alpha and gamma are the cell's angles.
            names.pop("thermal_expansivity", None)
            names.pop("grueneisen_parameter", None)
    if not names.keys() - {*CONDITIONS}:
        if "a" in table:
            raise ek.EoskitError(
                "the table has a cell's edges but no volume; give the crystal system, as in "
                "--system cubic"
            )
        listed = ", ".join(map(brief, list(table.other_columns([]))[:20]))
        raise ek.EoskitError(
            f"there is no column of a volume or another property among {listed}; point to one, as "
            "in --column V=2:cm^3/mol or --column H=2:kJ/mol"
        )
    # One property alone at one temperature means that the pressures' heading was not understood.
    if len(names.keys() - {*CONDITIONS}) < 2 and not _is_varied(table, "temperature", "K"):
        names["pressure"] = "pressure"
    found = Measurements({}, table.lines, {})
    for name, quantity in names.items():
        if name == "molar_volume" and system:
            cell = _from_cell(table, system.lower(), z)
            found.columns.update(cell.columns)
            found.sources.update(cell.sources)
            continue
        unit = unit_of_column(name)
        found.columns[name] = table.values(quantity, unit, blank=np.nan, Z=z, n=n)
        found.sources[name] = brief(table.heading(quantity))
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
    system: str | None,
) -> Measurements:
    if os.path.isfile(path) and ek.registry.readers["eosfit_data"]().recognises(Path(path)):
        if system:
            raise ek.EoskitError(
                f"{path}: an EosFit file names its crystal system in a line System"
            )
        return _from_eosfit(Path(path), columns or {}, z, n)
    wanted = None if properties is None else [ek.property_name(name) for name in properties]
    table = tables.read_table(path, columns=columns, decimal=decimal)
    try:
        return _from_table(table, wanted, z, n, system)
    except ek.EoskitError as error:
        # The table's own messages name the file already.
        raise ek.EoskitError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def read_data(
    path: str | os.PathLike[str],
    *,
    Z: float | None = None,
    n: float | None = None,
    system: str | None = None,
    properties: Iterable[str] | None = None,
    columns: Mapping[str, str | int] | None = None,
    decimal: str | None = None,
) -> dict[str, Vector]:
    """Read a table or an EosFit data file as columns in SI units, with their "_sigma".

    Amounts per cell need `Z`, the formula units in a cell, and those per atom need `n`, the atoms
    in a formula unit. With a crystal `system`, such as "hexagonal", the volume is that of the
    cell's edges and angles. `properties` names the measured ones to take; by default all that are
    recognised. `columns` and `decimal` are those of `eoskit_tables.read_table`.
    """
    return read_measurements(path, Z, n, properties, columns, decimal, system).columns
