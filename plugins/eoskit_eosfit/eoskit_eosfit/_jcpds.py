"""JCPDS phase files."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import eoskit_core as ek
from eoskit_core.constants import AVOGADRO
from eoskit_core.files import read_text
from eoskit_core.messages import brief, located, suggest

from . import _cell
from ._cell import number

_LIMIT = 10_000_000
_CODES = ("cubic", "hexagonal", "tetragonal", "orthorhombic", "monoclinic", "triclinic")
# The parameter that each keyword sets, and its factor to SI.
_PARAMETERS = {
    "K0": ("K_0", 1e9),
    "K0P": ("Kprime_0", 1.0),
    "DK0DT": ("dKdT", 1e9),
    "DK0PDT": ("dKprimedT", 1.0),
    "ALPHAT": ("alpha_0", 1.0),
    "DALPHADT": ("dalphadT", 1.0),
    "DALPHAT": ("dalphadT", 1.0),
}
_NUMBERS = (*_PARAMETERS, *map(str.upper, _cell.CELL), "VOLUME")
_NO_EOS = "K0 is 0, so the file has no equation of state"


@attrs.frozen(kw_only=True, eq=False)
class JcpdsPhase:
    """A JCPDS file: a cell at ambient conditions, its reflections and its equation of state."""

    name: str
    comments: tuple[str, ...]
    symmetry: str
    #: a, b and c in metres, and alpha, beta and gamma in degrees.
    cell: tuple[float, ...]
    #: One row of h, k and l for each reflection.
    indices: np.ndarray
    intensities: np.ndarray
    #: None if the file has no equation of state.
    material: Any

    @property
    def cell_volume(self) -> float:
        return float(_cell.volume_of(self.cell))

    def d_spacings(self, pressure: Any = 0.0, temperature: Any = 298.0) -> np.ndarray:
        """The spacing of each reflection in metres, on the last axis, if all axes shrink alike."""
        spacings = _cell.plane_spacings(self.cell, self.indices)
        if self.material is None:
            if np.ndim(pressure) or np.ndim(temperature) or (pressure, temperature) != (0, 298):
                raise ek.EoskitError(f"{self.name}: {_NO_EOS}")
            return spacings
        volume = self.material.evaluate(pressure, temperature, properties="V").molar_volume
        return np.cbrt(volume / self.material.numbers["V_0"])[..., None] * spacings


@attrs.define
class _Card:
    symmetry: str = ""
    comments: list[str] = attrs.Factory(list)
    numbers: dict[str, float] = attrs.Factory(dict)
    reflections: list[list[float]] = attrs.Factory(list)

    def add_reflection(self, text: str) -> None:
        values = _numbers(text)
        if (
            len(values) != 5
            or not any(values[2:])
            or any(v % 1 or abs(v) > 1e4 for v in values[2:])
        ):
            raise ek.EoskitError("a reflection is d, an intensity, and whole numbers h, k and l")
        self.reflections.append(values)

    def add_keyword(self, line: str) -> None:
        key, _, value = line.partition(":")
        key = key.strip().upper()
        if key == "COMMENT":
            self.comments.append(value.strip())
        elif key == "SYMMETRY":
            self.symmetry = value.strip().lower()
        elif key == "DIHKL":
            self.add_reflection(value)
        elif key in self.numbers:
            raise ek.EoskitError(f"{key} is given twice")
        elif key in _NUMBERS:
            self.numbers[key] = number(value)
        elif key != "VERSION":
            hint = suggest(key, (*_NUMBERS, "COMMENT", "SYMMETRY", "DIHKL"))
            raise ek.EoskitError(f"unknown keyword {brief(key)}{hint}")
        elif number(value) != 4:
            raise ek.EoskitError(f"version {brief(value.strip())} is not known; 1 to 4 are")

    def set_line(self, line: str, keys: list[str]) -> None:
        values = _numbers(line)
        if len(values) != len(keys):
            raise ek.EoskitError(f"expected {' '.join(keys)}, not {brief(line)}")
        self.numbers.update(zip(keys, values, strict=True))
        if "code" in keys:
            if values[0] not in range(1, len(_CODES) + 1):
                raise ek.EoskitError(f"the symmetry code must be 1 to 6, not {values[0]:g}")
            self.symmetry = _CODES[int(values[0]) - 1]


def _numbers(text: str) -> list[float]:
    return [number(word) for word in text.replace(",", " ").split()]


def _parse(lines: list[str]) -> _Card:
    """Read any of the three layouts, which the first line tells apart."""
    card = _Card()
    start = next((index for index, line in enumerate(lines) if line.strip()), 0)
    keyed = lines[start].lstrip().upper().startswith("VERSION")
    fixed = lines[start].strip() in ("2", "3")
    for index, line in enumerate(lines[start:]):
        with located(f"line {start + index + 1}"):
            position = index - fixed
            if keyed or position >= (5 if fixed else 3):
                if line.strip():
                    (card.add_keyword if keyed else card.add_reflection)(line)
            elif position == 0:
                card.comments.append(line.strip())
            elif position == 1:
                card.set_line(
                    line, ["code", "K0", "K0P"] if fixed else ["code", "A", "K0", "K0P", "c/a"]
                )
            elif position == 2 and fixed:
                card.set_line(line, [name.upper() for name in _cell.independent(card.symmetry)])
    if "c/a" in card.numbers:
        card.numbers["C"] = card.numbers["A"] * card.numbers["c/a"]
    return card


def _mineral(numbers: Mapping[str, float], volume: float, name: str, z: float) -> ek.Material:
    if "K0P" not in numbers:
        raise ek.EoskitError("K0P is missing")
    table = {
        key: numbers[word] * size for word, (key, size) in _PARAMETERS.items() if word in numbers
    }
    return ek.Mineral(
        {"equation_of_state": "jcpds", "name": name, "Z": z, "V_0": volume * AVOGADRO / z} | table
    )


def read_jcpds(path: str | os.PathLike[str], *, Z: float = 1) -> JcpdsPhase:
    """Read a JCPDS file. These give no Z, so without one a mole is a mole of unit cells."""
    text, name = read_text(path, limit=_LIMIT), Path(path).stem
    with located(str(path)):
        card = _parse(text.split("\n"))
        if not card.symmetry:
            raise ek.EoskitError("not a whole JCPDS file: it gives no symmetry")
        given = {key.lower(): value for key, value in card.numbers.items()}
        cell = _cell.whole_cell(card.symmetry, given)
        if not all(0.1 < edge < 1e4 for edge in cell[:3]):
            raise ek.EoskitError("the cell's edges must be in ångströms")
        cell = (*(edge * 1e-10 for edge in cell[:3]), *cell[3:])
        volume, material = float(_cell.volume_of(cell)), None
        if card.numbers.get("K0"):
            material = _mineral(card.numbers, volume, name, _cell.checked_z(Z))
            notes = [
                f"{card.symmetry.title()} cell, taken to hold {Z:g} formula units.",
                *card.comments,
            ]
            material = material.with_metadata(notes="\n".join(notes))
    reflections = np.array(card.reflections).reshape(-1, 5)
    return JcpdsPhase(
        name=name,
        comments=tuple(card.comments),
        symmetry=card.symmetry,
        cell=cell,
        indices=reflections[:, 2:].astype(int),
        intensities=reflections[:, 1],
        material=material,
    )


class JcpdsReader(ek.Reader):
    """JCPDS phase files. A mole is a mole of unit cells."""

    suffixes = (".jcpds",)

    def read(self, path: Path) -> ek.Dataset:
        phase = read_jcpds(path)
        if phase.material is None:
            return ek.Dataset({}, name=phase.name, skipped={phase.name: _NO_EOS})
        return ek.Dataset({phase.name: phase.material}, name=phase.name)
