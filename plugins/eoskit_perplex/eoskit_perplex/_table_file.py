"""The tables that Perple_X's WERAMI writes (*.tab), as one material."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import eoskit_core as ek
from eoskit_core.files import read_text
from eoskit_core.messages import brief

_MAX_BYTES = 500_000_000
_TAG = r"\|\d+\.\d+\.\d+"
_PRESSURE, _TEMPERATURE = "P(bar)", "T(K)"
_BAR = 1e5
# The parameter that each column fills, and the factor that makes it SI.
_COLUMNS = {
    "rho,kg/m3": ("density", 1.0),
    "Ks,bar": ("K_S", _BAR),
    "Gs,bar": ("mu", _BAR),
    "alpha,1/K": ("alpha", 1.0),
    "cp,J/K/kg": ("specific_heat_capacity", 1.0),
    "s,J/K/kg": ("specific_entropy", 1.0),
    "h,J/kg": ("specific_enthalpy", 1.0),
}


class _Axis(NamedTuple):
    name: str
    first: float
    step: float
    size: int


class TableReader(ek.Reader):
    """WERAMI tables over pressure and temperature, or along a path of rising pressure."""

    suffixes = (".tab",)

    def recognises(self, path: Path) -> bool:
        if not path.is_file() or path.suffix.lower() not in (".dat", ".txt"):
            return super().recognises(path)
        # ASPECT keeps such tables under other suffixes. The zeros are those of UTF-16.
        with open(path, "rb") as stream:
            start = stream.read(80).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
        return bool(re.match(_TAG + r"\s*[\r\n]", start.decode("latin-1")))

    def read(self, path: Path) -> ek.Dataset:
        lines = read_text(path, limit=_MAX_BYTES).replace("−", "-").strip().split("\n")
        axes, names, start = _header(lines)
        rows = _rows(lines, start, names)
        if len(axes) == 2:
            nodes, rows = _grid(axes, names, rows)
        else:
            nodes, rows = _path(axes[0], names, rows)
        columns = {name: rows[..., index] for index, name in enumerate(names)}
        with np.errstate(all="ignore"):
            params = nodes | _properties(columns)
            mass = _molar_mass(columns)
        identity = {"name": path.stem, "equation_of_state": "tabulated", "molar_mass": mass}
        return ek.Dataset({path.stem: ek.Mineral(identity | params)}, title=lines[1].strip())


def _header(lines: list[str]) -> tuple[list[_Axis], list[str], int]:
    """The independent variables, the columns' names, and the index of the first row's line."""
    if not re.match(_TAG, lines[0]):
        raise ek.EoskitError(f"a Perple_X table starts with a tag like |6.6.6: {brief(lines[0])}")
    items = ((index, line.strip()) for index, line in enumerate(lines[2:200], 2) if line.strip())

    def item() -> tuple[int, str]:
        for found in items:
            return found
        raise ek.EoskitError("the file ends within its header")

    def number() -> float:
        index, text = item()
        try:
            if abs(value := float(text.lower().replace("d", "e"))) < 1e15:
                return value
        except ValueError:
            pass
        raise ek.EoskitError(f"line {index + 1} should hold one number, not {brief(text)}")

    dimensions = number()
    if dimensions not in (1, 2):
        raise ek.EoskitError(f"it has {dimensions:g} independent variables, not one or two")
    axes = [_Axis(item()[1], number(), number(), int(number())) for _ in range(int(dimensions))]
    width = number()
    index, names = item()
    if len(names.split()) != width:
        raise ek.EoskitError(f"line {index + 1} should name {width:g} columns: {brief(names)}")
    return axes, names.split(), index + 1


def _rows(lines: list[str], start: int, names: list[str]) -> np.ndarray:
    body = [line for line in lines[start:] if line.strip()]
    if not body:
        raise ek.EoskitError("the file ends after its header")
    # ASPECT's tables may name the dominant phase, in the one column that is not a number.
    words: Any = {names.index("phase"): lambda word: math.nan} if "phase" in names else None
    try:
        rows = np.loadtxt(body, ndmin=2, comments=None, converters=words)
        if rows.shape[1] == len(names):
            return np.where(np.isfinite(rows), rows, np.nan)
    except ValueError:
        pass
    index = next((n for n in range(start, len(lines)) if not _is_row(lines[n], names)), start)
    raise ek.EoskitError(
        f"line {index + 1} should hold {len(names)} numbers: {brief(lines[index])}"
    )


def _is_row(line: str, names: list[str]) -> bool:
    try:
        for name, word in zip(names, line.split(), strict=bool(line.strip())):
            if name != "phase":
                float(word)
    except ValueError:
        return False
    return True


def _grid(
    axes: list[_Axis], names: list[str], rows: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Arrange rows, whose first variable runs fastest, by rising pressure and then temperature."""
    fast, slow = axes
    if {fast.name, slow.name} != {_PRESSURE, _TEMPERATURE}:
        raise ek.EoskitError(
            f"its variables are {brief(fast.name)} and {brief(slow.name)}; "
            f"a material needs {_PRESSURE} and {_TEMPERATURE}"
        )
    if fast.size < 1 or len(rows) != fast.size * slow.size:
        raise ek.EoskitError(
            f"its header promises {fast.size} by {slow.size} rows, but it has {len(rows)}"
        )
    rows = rows.reshape(slow.size, fast.size, -1)
    if fast.name == _PRESSURE:
        rows, axes = rows.swapaxes(0, 1), [fast, slow]
    else:
        axes = [slow, fast]
    nodes = []
    for dimension, axis in enumerate(axes):
        values = axis.first + axis.step * np.arange(axis.size)
        if axis.name in names:
            printed = np.moveaxis(rows[..., names.index(axis.name)], dimension, -1)
            if (abs(printed - values) > 1e-4 * abs(values).max()).any():
                raise ek.EoskitError(f"its column {axis.name} does not follow the header's grid")
        if axis.step < 0:
            values, rows = values[::-1], np.flip(rows, dimension)
        nodes.append(values)
    return {"pressures": nodes[0] * _BAR, "temperatures": nodes[1]}, rows


def _path(
    axis: _Axis, names: list[str], rows: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    if _PRESSURE not in names or _TEMPERATURE not in names:
        raise ek.EoskitError(
            f"a table along a path needs the columns {_PRESSURE} and {_TEMPERATURE}"
        )
    if len(rows) < axis.size:
        raise ek.EoskitError(f"its header promises {axis.size} rows, but it has {len(rows)}")
    rows = rows[np.argsort(rows[:, names.index(_PRESSURE)])]
    pressures, temperatures = (rows[:, names.index(name)] for name in (_PRESSURE, _TEMPERATURE))
    with np.errstate(over="ignore"):
        return {"pressures": pressures * _BAR, "temperatures": temperatures}, rows


def _properties(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    found = {key: columns[n] * factor for n, (key, factor) in _COLUMNS.items() if n in columns}
    if "density" not in found:
        raise ek.EoskitError(
            f"a material needs the column rho,kg/m3, and it has {brief(' '.join(columns))}"
        )
    moduli = {
        speed: found["density"] * (1e3 * columns[f"{speed},km/s"]) ** 2
        for speed in ("vp", "vs", "v0")
        if f"{speed},km/s" in columns
    }
    if "vs" in moduli:
        found.setdefault("mu", moduli["vs"])
    if "v0" in moduli:
        found.setdefault("K_S", moduli["v0"])
    if "vp" in moduli and "mu" in found:
        found.setdefault("K_S", moduli["vp"] - 4 / 3 * found["mu"])
    return found


def _molar_mass(columns: dict[str, np.ndarray]) -> float:
    """The mass to which the table's volume refers. Without that column a mole is a kilogram."""
    masses = columns["rho,kg/m3"] * columns.get("V,J/bar/mol", math.nan) / _BAR
    known = masses[masses > 0]
    return float(np.median(known)) if known.size else 1.0
