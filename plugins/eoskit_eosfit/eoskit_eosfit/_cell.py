"""The geometry of a unit cell, and the numbers that crystallographic files hold."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, suggest
from eoskit_core.units import to_si

ANGLES = ("alpha", "beta", "gamma")
CELL = ("a", "b", "c", *ANGLES)
# Each cell parameter is the independent one that it equals, or a fixed angle.
SYSTEMS: dict[str, tuple[str | float, ...]] = {
    "cubic": ("a", "a", "a", 90.0, 90.0, 90.0),
    "hexagonal": ("a", "a", "c", 90.0, 90.0, 120.0),
    "trigonal": ("a", "a", "c", 90.0, 90.0, 120.0),
    "rhombohedral": ("a", "a", "a", "alpha", "alpha", "alpha"),
    "tetragonal": ("a", "a", "c", 90.0, 90.0, 90.0),
    "orthorhombic": ("a", "b", "c", 90.0, 90.0, 90.0),
    "monoclinic": ("a", "b", "c", 90.0, "beta", 90.0),
    "triclinic": CELL,
}
# In sigmas.
_STEP = 1e-3
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]{1,3})?"


def number(text: str) -> float:
    """Read a finite number as Fortran writes it."""
    clean = text.strip().replace("−", "-")
    if len(clean) < 100 and re.fullmatch(_NUMBER, clean):
        value = float(clean.lower().replace("d", "e"))
        if abs(value) < 1e100:
            return value
    hint = "; write decimals with a point" if "," in text else ""
    raise ek.EoskitError(f"{brief(text.strip())} is not a number{hint}")


def independent(system: str) -> list[str]:
    if system not in SYSTEMS:
        raise ek.EoskitError(f"unknown crystal system {brief(system)}{suggest(system, SYSTEMS)}")
    return [name for name in CELL if name in SYSTEMS[system]]


def whole_cell(system: str, given: Mapping[str, Any]) -> tuple[Any, ...]:
    """All six parameters, from the independent ones."""
    for name in independent(system):
        if name not in given:
            raise ek.EoskitError(f"a {system} cell needs {name}")
        if np.any((given[name] <= 0) | (given[name] >= (180 if name in ANGLES else math.inf))):
            raise ek.EoskitError(f"the cell's {name} is out of range")
    return tuple(given[rule] if isinstance(rule, str) else rule for rule in SYSTEMS[system])


def volume_of(cell: tuple[Any, ...]) -> Any:
    x, y, z = (np.cos(np.radians(angle)) for angle in cell[3:])
    square = 1 - x * x - y * y - z * z + 2 * x * y * z
    if np.any(square <= 1e-12):
        raise ek.EoskitError("no cell has these three angles")
    return cell[0] * cell[1] * cell[2] * np.sqrt(square)


def cell_volume(
    system: str, cell: Mapping[str, Any], sigmas: Mapping[str, Any] | None = None
) -> tuple[Any, Any]:
    """The volume of a unit cell, and its error from independent errors of the cell's parameters.

    `cell` holds those of "a", "b", "c" (in any one unit), "alpha", "beta" and "gamma" (in degrees)
    that the crystal system leaves free. Any axis of a monoclinic cell may be the unique one.
    """
    system, sigmas = system.lower(), sigmas or {}
    for name in {*cell, *sigmas} - {*CELL}:
        raise ek.EoskitError(f"a cell has no parameter {brief(name)}{suggest(name, CELL)}")
    given = {name: to_si(values, "") for name, values in cell.items()}
    if system == "monoclinic" and given.keys() >= {"a", "b", "c"} and given.keys() & {*ANGLES}:
        system, given = "triclinic", dict.fromkeys(ANGLES, 90.0) | given
    volume, variance = volume_of(whole_cell(system, given)), 0.0
    for name in independent(system):
        step = _STEP * to_si(sigmas.get(name, 0.0), "")
        moved = volume_of(whole_cell(system, given | {name: given[name] + step}))
        variance = variance + ((moved - volume) / _STEP) ** 2
    return volume, np.sqrt(variance)


def plane_spacings(cell: tuple[float, ...], indices: np.ndarray) -> np.ndarray:
    x, y, z = np.cos(np.radians(cell[3:]))
    reduced = indices / np.array(cell[:3])
    inverse = np.linalg.inv([[1, z, y], [z, 1, x], [y, x, 1]])
    return np.einsum("ni,ij,nj->n", reduced, inverse, reduced) ** -0.5


def checked_z(formula_units_per_cell: Any) -> float:
    try:
        if 0 < formula_units_per_cell < math.inf:
            return float(formula_units_per_cell)
    except (TypeError, ValueError):
        pass
    raise ek.EoskitError(f"Z must be a positive number, not {brief(formula_units_per_cell)}")
