"""EosFit7 parameter files (.eos)."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import eoskit_core as ek
from eoskit_core.constants import AVOGADRO, GAS_CONSTANT
from eoskit_core.files import read_text
from eoskit_core.messages import brief, located, warn

from ._cell import checked_z, number

_LIMIT = 20_000_000
_START = "eosfit parameter file"
_FIELD = 12
_NAMES: dict[str, dict[int, str]] = {
    "model": {-1: "P-T-V table", 0: "none", 6: "APL", 7: "Kumar"},
    "thermal": {
        1: "Berman",
        2: "Fei",
        3: "modified Holland-Powell 1998",
        4: "Kroll",
        5: "Salje",
        9: "heat-capacity table",
    },
    "trans": {1: "Landau transition in P", 2: "Landau transition in T", 3: "Landau transition"},
    "osc2": {1: "extra Debye oscillator", 2: "extra Einstein oscillator"},
    "osc3": {1: "extra Debye oscillator", 2: "extra Einstein oscillator"},
    "angles": {1: "cell angles"},
}
_KNOWN = {"model": (1, 2, 3, 4, 5), "order": (2, 3, 4), "thermal": (0, 6, 7, 8), "shear": (0, 1)}
_ISOTHERMS = {1: "murnaghan", 2: "bm", 3: "vinet", 4: "natural_strain", 5: "mt"}
_SECOND_ORDER_KPRIME = {3: 1.0, 4: 2.0, 5: 4.0}
# The slot of each shear coefficient, and the power of pressure in its unit.
_SHEAR = {"G_0": (30, 1), "Gprime_0": (31, 0), "G_P2": (32, -1), "G_P3": (33, -2), "dGdT": (34, 1)}


@attrs.define
class _Block:
    """The text of one equation of state."""

    keywords: dict[str, str] = attrs.Factory(dict)
    comments: list[str] = attrs.Factory(list)
    slots: dict[int, str] = attrs.Factory(dict)
    matrix: list[str] | None = None

    def add(self, line: str) -> None:
        key, equals, value = line.partition("=")
        key = key.strip().lower()
        if self.matrix is not None:
            if line.strip() and len(self.matrix) < len(self.slots):
                self.matrix.append(line.rstrip())
        elif key.startswith("variance"):
            self.matrix = []
        elif key == "param":
            # A wide value touches its slot, which is two characters wide.
            found = re.match(r"\s*([0-9]{1,2})\s+([^(]*)|([ 0-9][0-9])([^(]*)", value)
            if not found or (slot := int(found[1] or found[3])) in self.slots:
                raise ek.EoskitError(f"{brief(line)} is damaged, or repeats a parameter")
            self.slots[slot] = found[2] or found[4] or ""
        elif key in ("title", "comment"):
            self.comments.append(value.strip())
        elif equals:
            self.keywords[key] = value.strip()

    def text(self, key: str, default: str | None = None) -> str:
        if (value := self.keywords.get(key, default)) is None:
            raise ek.EoskitError(f"the line {key.title()} is missing")
        return value

    def code(self, key: str, default: str | None = None) -> int:
        """A choice of model, refused by name if eoskit lacks it."""
        text = self.text(key, default)
        if not (found := re.match(r"-?[0-9]{1,3}(?![0-9.])", text)):
            raise ek.EoskitError(f"{key.title()} is {brief(text)}, not a whole number")
        if (code := int(found[0])) not in _KNOWN.get(key, (0,)):
            name = _NAMES.get(key, {}).get(code, "unknown")
            raise ek.EoskitError(f"{key.title()} = {code} ({name}) is a model that eoskit lacks")
        return code

    def number(self, key: str) -> float:
        text = self.text(key)
        with located(key.title()):
            return number(text)

    def slot(self, index: int) -> float:
        if index not in self.slots:
            raise ek.EoskitError(f"Param {index} is missing; the file may be cut short")
        with located(f"Param {index}"):
            return number(self.slots[index])

    def covariance(self, slots: list[int]) -> np.ndarray:
        if self.matrix is None:
            warn("the EosFit file has no covariance matrix; it may be cut short", UserWarning)
            return np.zeros((len(slots), len(slots)))
        size, rows = max(self.slots), []
        for slot in slots:
            line = self.matrix[slot - 1] if len(self.matrix) == size else ""
            if len(line) == _FIELD * size:
                fields = [line[at : at + _FIELD] for at in range(0, len(line), _FIELD)]
            else:  # An editor has changed the blanks. Negative fields still run together.
                fields = re.sub(r"(?<=[eEdD][+-][0-9][0-9])-", " -", line).split()
            if len(fields) != size:
                raise ek.EoskitError(
                    f"the covariance matrix is not {size} by {size}; the file may be cut short"
                )
            with located(f"row {slot} of the covariance matrix"):
                rows.append([number(fields[other - 1]) for other in slots])
        return np.array(rows)


def _blocks(text: str) -> list[_Block]:
    blocks: list[_Block] = []
    for count, line in enumerate(text.replace("\xa0", " ").split("\n"), 1):
        if " ".join(line.lower().split()).startswith(_START):
            blocks.append(_Block())
        elif blocks and not line.lstrip().startswith(("*", "!", "#")):
            with located(f"line {count}"):
                blocks[-1].add(line)
    if not blocks:
        raise ek.EoskitError("not an EosFit file: it lacks the line 'EosFit parameter file'")
    return blocks


def _scales(block: _Block, z: float | None) -> tuple[float, float, float | None]:
    """The file's units of pressure and of molar volume in SI, and Z if it is known."""
    pressure, volume = block.text("pscale", ""), block.text("vscale", "")
    if "gpa" not in pressure.lower() and "kbar" not in pressure.lower():
        raise ek.EoskitError(f"Pscale is {brief(pressure)}; write 'Pscale =GPa' or 'Pscale =kbar'")
    pascals = 1e9 if "gpa" in pressure.lower() else 1e8
    if z is None and (found := re.search(r"\bZ *= *([0-9]+(?:\.[0-9]+)?)", volume, re.IGNORECASE)):
        z = checked_z(number(found[1]))
    if all(part in volume.lower().replace("³", "3") for part in ("cm", "3", "mol")):
        return pascals, 1e-6, z
    if re.search(r"mol|cm|nm|pm|atom", volume.lower()):
        raise ek.EoskitError(f"Vscale is {brief(volume)}; volumes must be in cm^3/mol or A^3/cell")
    if z is None:
        raise ek.EoskitError(
            f"Vscale is {brief(volume)}, so the volume is taken to be per cell, which needs Z: "
            "add it to that line ('Vscale =A^3/cell, Z=4'), or call "
            "eoskit_eosfit.read_eos(path, Z=4)"
        )
    return pascals, 1e-30 * AVOGADRO / z, z


def _layout(
    block: _Block, pascals: float, volume: float
) -> tuple[dict[str, Any], dict[str, tuple[int, float]]]:
    """The keys that no slot holds, and the slot and SI factor of each of the others."""
    for key in ("trans", "osc2", "osc3", "angles"):
        block.code(key, "0")
    if block.text("type", "volume").lower() != "volume":
        raise ek.EoskitError(f"Type = {block.text('type')} is a model that eoskit lacks")
    model, thermal, shear = block.code("model"), block.code("thermal"), block.code("shear", "0")
    order = 3 if model == 1 else block.code("order")
    isotherm = _ISOTHERMS[model] + (str(order) if model == 2 else "")
    table: dict[str, Any] = {"equation_of_state": isotherm, "P_0": block.number("pref") * pascals}
    slots = {"V_0": (1, volume), "K_0": (2, pascals)}
    if order > 2:
        slots["Kprime_0"] = 3, 1.0
    elif model != 2:
        table["Kprime_0"] = _SECOND_ORDER_KPRIME[model]
    if order == 4 and model == 3:
        raise ek.EoskitError("Model = 3 (Vinet) of Order = 4 is a model that eoskit lacks")
    if order == 4:
        slots["Kdprime_0" if model == 5 else "Kprime_prime_0"] = 4, 1 / pascals
    if not thermal:
        if shear:
            warn("the shear polynomial of an isothermal EosFit file is not read", UserWarning)
        return table, slots

    compromise = thermal == 6 or block.slot(14) > 0.5
    table |= {
        "equation_of_state": "thermal_pressure",
        "reference_eos": isotherm,
        "thermal_model": "debye" if thermal == 7 else "einstein",
        "q_compromise": compromise,
        "T_0": block.number("tref"),
    }
    slots["Debye_0" if thermal == 7 else "T_einstein"] = 11, 1.0
    slots |= {"alpha_0": (10, 1e-5)} if thermal == 6 else {"grueneisen_0": (18, 1.0)}
    table["n"] = block.slot(13)
    if thermal == 6 and table["n"] <= 0:
        # V(P, T) of this model does not depend on n.
        table["n"] = 1.0
        message = "the EosFit file gives no number of atoms, so heat capacities, gamma and K_S"
        warn(f"{message} are not meaningful; volumes, K_T and alpha are", UserWarning)
    if not compromise:
        slots["q_0"] = 19, 1.0
    if shear:
        slots |= {name: (slot, pascals**power) for name, (slot, power) in _SHEAR.items()}
    return table, slots


def _translated(table: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Add or exchange the parameters that follow from others. Values may be complex."""
    values = dict(values)
    if "alpha_0" in values:
        half = values["T_einstein"] / (2 * table["T_0"])
        capacity = 3 * table["n"] * GAS_CONSTANT * (half / np.sinh(half)) ** 2
        values["grueneisen_0"] = values.pop("alpha_0") * values["K_0"] * values["V_0"] / capacity
    if table.get("reference_eos", table["equation_of_state"]) == "mt":
        values.setdefault("Kdprime_0", -{**table, **values}["Kprime_0"] / values["K_0"])
    return values


def _mineral(block: _Block, name: str, z: float | None) -> ek.Material:
    pascals, volume, z = _scales(block, z)
    table, slots = _layout(block, pascals, volume)
    values = {key: np.float64(block.slot(slot) * factor) for key, (slot, factor) in slots.items()}
    factors = np.array([factor for _, factor in slots.values()])
    covariance = block.covariance([slot for slot, _ in slots.values()]) * np.outer(factors, factors)
    if (np.diag(covariance) < 0).any():
        raise ek.EoskitError("the covariance matrix has a negative variance")
    table = {key: np.float64(value) if key == "T_0" else value for key, value in table.items()}
    with np.errstate(all="ignore"):
        numbers = {key: float(value) for key, value in _translated(table, values).items()}
        # Complex steps give the derivatives of the translation to rounding error.
        stepped = [_translated(table, values | {key: values[key] + 1e-40j}) for key in values]
        jacobian = np.array([[np.imag(one[key]) * 1e40 for one in stepped] for key in numbers])
        covariance = jacobian @ covariance @ jacobian.T
    if block.keywords.get("density0") and (density := block.number("density0")) > 0:
        table["molar_mass"] = density * 1e3 * numbers["V_0"]
    mineral = ek.Mineral(table | numbers | {"name": name} | ({"Z": z} if z else {}))
    refined = np.diag(covariance) > 0
    names = [key for key, kept in zip(numbers, refined, strict=True) if kept]
    covariance = covariance[np.ix_(refined, refined)]
    return mineral.with_metadata(
        notes="\n".join(filter(None, block.comments)),
        uncertainties=dict(zip(names, np.sqrt(np.diag(covariance)).tolist(), strict=True)),
        covariance=ek.Covariance(names, covariance) if names else None,
    )


def read_eos(path: str | os.PathLike[str], *, Z: float | None = None) -> ek.Dataset:
    """Read an EosFit7 parameter file, with its covariance. Volumes per cell need `Z`.

    The entry is named after the file, with _1, _2 ... added if it holds several.
    """
    text, stem = read_text(path, limit=_LIMIT), Path(path).stem
    entries = {}
    with located(str(path)):
        z = None if Z is None else checked_z(Z)
        blocks = _blocks(text)
        for count, block in enumerate(blocks, 1):
            name = stem if len(blocks) == 1 else f"{stem}_{count}"
            with located(name if len(blocks) > 1 else ""):
                entries[name] = _mineral(block, name, z)
    return ek.Dataset(entries, name=stem)


class EosReader(ek.Reader):
    """EosFit7 parameter files."""

    suffixes = (".eos",)

    def read(self, path: Path) -> ek.Dataset:
        return read_eos(path)
