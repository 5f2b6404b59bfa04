"""The command `eoskit pressure`."""

from __future__ import annotations

import argparse
import re
import sys
from types import SimpleNamespace
from typing import Any

import numpy as np

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.constants import AVOGADRO
from eoskit_core.messages import brief, located, warn
from eoskit_eosfit import RUBY_SCALES, RubyScale, cell_volume

from . import _pressure
from ._reading import SYSTEMS

Measured = tuple[Any, Any]

# The option of each quantity, and its SI unit.
_INPUTS = {
    "molar_volume": ("volume", "m^3/mol"),
    "lattice_parameter": ("edge", "m"),
    "c": ("edge_c", "m"),
    "wavelength": ("wavelength", "m"),
    "pressure": ("pressure", "Pa"),
    "temperature": ("temperature", "K"),
}
_UNITS = {
    "cell_volume": ("m^3", "Å^3"),
    "wavelength": ("m", "nm"),
    **dict.fromkeys(
        ("scale_error", "converted_pressure", "converted_pressure_sigma"), ("Pa", "GPa")
    ),
}
# Below this pressure, a cell is more likely the sample's than the standard's.
_TENSION = -3e9
# Bundled standards and JCPDS files begin their notes with the crystal system.
_SYSTEM = re.compile(r"(cubic|hexagonal|trigonal|rhombohedral|tetragonal|orthorhombic|\w+clinic)\b")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "example: eoskit pressure au_fei_2007 --edge '3.9000(5)A' --temperature 2000+-100K"
    )
    parser.add_argument("scale", nargs="?", help="a standard, a ruby scale, or a material's file")
    parser.add_argument("--list", action="store_true", help="list the standards and ruby scales")
    given = parser.add_argument_group(
        "what was measured, with any error as 3.900(5)A or 2000+-100K"
    )
    given.add_argument("-a", "--edge", metavar="A", help="the edge of the standard's cell")
    given.add_argument("-c", "--edge-c", metavar="C", help="the c axis of a hexagonal cell")
    given.add_argument("--volume", help="per cell (59.3A^3) or per mole (8.9cm^3/mol)")
    given.add_argument("--wavelength", help="of ruby's R1 line, as in 700.1nm")
    given.add_argument("-P", "--pressure", help="on this scale, to be converted by --to")
    given.add_argument("-T", "--temperature", help="by default room temperature")
    given.add_argument("--ambient", help="your own wavelength, edge or volume at room conditions")
    given.add_argument("--points", metavar="FILE", help="a table of such values, in their place")
    tables.add_table_arguments(parser)
    parser.add_argument("--to", metavar="SCALE", help="give the pressure on this scale too")
    tables.add_output_arguments(parser)


def _listing() -> dict[str, Any]:
    rows = [(key, "Ruby, at room temperature.", one.citation) for key, one in RUBY_SCALES.items()]
    for key, standard in ek.load_dataset(_pressure.STANDARDS).items():
        about = " ".join(standard.metadata.notes.splitlines()[:2])
        rows.append((key, about, standard.metadata.citation))
    return dict(zip(("scale", "about", "citation"), zip(*rows, strict=True), strict=True))


class _Inputs:
    """Each quantity comes from its option, or else from its column of the table."""

    def __init__(self, arguments: argparse.Namespace, z: float | None, n: float | None) -> None:
        self.arguments, self.basis, self.table = arguments, {"Z": z, "n": n}, None
        #: The heading of each column that was read.
        self.used: dict[str, str] = {}
        if arguments.points:
            self.table = tables.read_table(
                arguments.points, columns=arguments.columns, decimal=arguments.decimal
            )

    def names(self, quantity: str) -> bool:
        """Whether --column points to this quantity."""
        words = {"lattice_parameter": {"a"}, "molar_volume": {"v", "volume"}, "pressure": {"p"}}
        named = {key.lower() for key in self.arguments.columns}
        return bool(named & {quantity, *words.get(quantity, ())})

    def choose(self, *quantities: str) -> str:
        """The one of these that the user gave, or else the first that the table has."""
        others = _INPUTS.keys() - {*quantities, "temperature", "c"}
        flags = {name: "--" + _INPUTS[name][0] for name in _INPUTS}
        given = [name for name in _INPUTS if getattr(self.arguments, _INPUTS[name][0])]
        chosen = [name for name in quantities if name in given]
        if self.table is not None and not chosen:
            found = [name for name in quantities if name in self.table]
            chosen = [name for name in found if self.names(name)][:1] or found[:1]
        if len(chosen) != 1 or others & {*given}:
            options = " or ".join(flags[name] for name in quantities)
            raise ek.EoskitError(
                f"this scale takes one of {options}, or --points with such a column"
            )
        return chosen[0]

    def get(self, quantity: str) -> Measured | None:
        option, unit = _INPUTS[quantity]
        if text := getattr(self.arguments, option):
            with located(f"--{option.replace('_', '-')}"):
                return tables.parse_measurement(text, unit, **self.basis)
        if self.table is None or quantity not in self.table:
            return None
        values = self.table.values(quantity, unit, **self.basis)
        sigmas = self.table.sigmas(quantity, unit, **self.basis)
        self.used[quantity] = heading = self.table.heading(quantity)
        if quantity != "pressure" and (wrong := values <= 0).any():
            raise ek.EoskitError(
                f"{self.arguments.points}: line {self.table.lines[wrong.argmax()]}, column "
                f"{brief(heading)}: the value is not positive; mend it, or put # before the row"
            )
        return values, 0.0 if sigmas is None else sigmas

    def require(self, quantity: str) -> Measured:
        if (found := self.get(quantity)) is None:
            raise ek.EoskitError("this standard's cell needs c too: give --edge-c, or a column c")
        return found

    def ambient(self, quantity: str) -> Measured:
        if not self.arguments.ambient:
            return None, 0.0
        with located("--ambient"):
            return tables.parse_measurement(
                self.arguments.ambient, _INPUTS[quantity][1], **self.basis
            )


def _from_ruby(scale: RubyScale, inputs: _Inputs) -> dict[str, Any]:
    wavelength, sigma = inputs.require("wavelength")
    ambient, ambient_sigma = inputs.ambient("wavelength")
    errors = scale.errors(wavelength, sigma, ambient=ambient, ambient_sigma=ambient_sigma)
    return {
        "wavelength": wavelength,
        "pressure": scale.pressure(wavelength, ambient=ambient),
        "pressure_sigma": errors[0],
        "scale_error": errors[1] if scale.A_sigma else np.nan,
    }


def _cell(standard: ek.Material, inputs: _Inputs, quantity: str) -> tuple[Measured, Measured]:
    """The volume of the cell and its ambient one, each with its error."""
    if not (z := _pressure.formula_units(standard)):
        raise ek.EoskitError(f"{standard.name} needs Z, the formula units in its cell, in its file")

    def from_molar(volume: Any, sigma: Any) -> Measured:
        return None if volume is None else volume * z / AVOGADRO, sigma * z / AVOGADRO

    if quantity == "molar_volume":
        written = inputs.arguments.volume or (inputs.table.unit(quantity) if inputs.table else "")
        if inputs.arguments.scale.lower().endswith(".jcpds") and "mol" in written.lower():
            raise ek.EoskitError("a JCPDS file gives no Z, so the volume must be that of the cell")
        return from_molar(*inputs.require(quantity)), from_molar(*inputs.ambient(quantity))
    known = _SYSTEM.match(standard.metadata.notes.lower())
    system = known[1] if known else "hexagonal" if inputs.arguments.edge_c else "cubic"
    needed = SYSTEMS.get(system)
    if needed not in (("a",), ("a", "c")) or (system == "cubic" and inputs.arguments.edge_c):
        mend = "leave out --edge-c" if system == "cubic" else "give --volume"
        raise ek.EoskitError(f"{standard.name} is {system}; {mend}")
    a, a_sigma = inputs.require(quantity)
    if system == "cubic":
        edge, sigma = inputs.ambient(quantity)
        ambient = (None, 0.0) if edge is None else cell_volume(system, {"a": edge}, {"a": sigma})
        return cell_volume(system, {"a": a}, {"a": a_sigma}), ambient
    c, c_sigma = inputs.require("c")
    measured = cell_volume(system, {"a": a, "c": c}, {"a": a_sigma, "c": c_sigma})
    return measured, from_molar(*inputs.ambient("molar_volume"))


def _refuse_two_cells(standard: ek.Material, inputs: _Inputs) -> None:
    """If a table's edge and volume differ, one is the sample's, and only the user knows which."""
    table = inputs.table
    if table is None or "a" not in table or inputs.arguments.volume or inputs.names("molar_volume"):
        return
    volume = _cell(standard, inputs, "molar_volume")[0][0]
    try:
        other = _cell(standard, inputs, "lattice_parameter")[0][0]
    except ek.EoskitError:
        return
    finally:
        inputs.used.pop("lattice_parameter", None)
        inputs.used.pop("c", None)
    if not np.allclose(volume, other, rtol=0.01, atol=0):
        raise ek.EoskitError(
            f"{brief(table.heading('a'))} and {brief(table.heading('V'))} are not of one cell; "
            "choose the standard's with --column a=HEADING or --column V=HEADING"
        )


def _from_standard(
    standard: ek.Material, inputs: _Inputs, quantity: str, heat: Measured
) -> dict[str, Any]:
    (volume, sigma), (ambient, ambient_sigma) = _cell(standard, inputs, quantity)
    found = _pressure.standard_pressure(
        standard,
        volume,
        heat[0],
        cell_volume_sigma=sigma,
        temperature_sigma=heat[1],
        ambient=ambient,
        ambient_sigma=ambient_sigma,
    )
    if np.any(found.value < _TENSION):
        lowest = np.nanmin(found.value) / 1e9
        warn(f"a pressure is {lowest:.3g} GPa; is the cell that of {standard.name}?", UserWarning)
    return {
        "cell_volume": volume,
        "temperature": heat[0],
        "pressure": found.value,
        "pressure_sigma": found.sigma,
        "scale_error": found.scale_sigma,
    }


def _results(scale: ek.Material | RubyScale, arguments: argparse.Namespace) -> dict[str, Any]:
    convertible = ["pressure"] if arguments.to else []
    heat: Measured
    if isinstance(scale, RubyScale):
        inputs = _Inputs(arguments, None, None)
        quantity, heat = inputs.choose("wavelength", *convertible), (None, 0.0)
        if (given := inputs.get("temperature")) and np.any(
            abs(given[0] - _pressure.ROOM) > _pressure.ROOM_RANGE
        ):
            raise ek.EoskitError("the ruby scales hold only at room temperature")
    else:
        atoms = sum(scale.formula.values()) if scale.formula else None
        inputs = _Inputs(arguments, _pressure.formula_units(scale), atoms)
        quantity = inputs.choose("molar_volume", "lattice_parameter", *convertible)
        heat = inputs.get("temperature") or (scale.numbers.get("T_0", _pressure.ROOM), 0.0)
        if quantity == "molar_volume":
            _refuse_two_cells(scale, inputs)
    if quantity == "pressure":
        columns = {} if heat[0] is None else {"temperature": heat[0]}
        columns["pressure"], columns["pressure_sigma"] = inputs.require("pressure")
    elif isinstance(scale, RubyScale):
        columns = _from_ruby(scale, inputs)
    else:
        columns = _from_standard(scale, inputs, quantity, heat)
    if arguments.to:
        steps = np.multiply.outer([0.0, 1e-3], np.atleast_1d(columns["pressure_sigma"]))
        both = _pressure.convert_pressure(columns["pressure"] + steps, scale, arguments.to, heat[0])
        columns["converted_pressure"] = both[0]
        columns["converted_pressure_sigma"] = 1e3 * (both[1] - both[0])
    if inputs.table is not None:
        # A table may hold the sample's cell as well as the standard's.
        used = ", ".join(map(brief, inputs.used.values()))
        print(f"Columns used: {used}", file=sys.stderr)
        others = inputs.table.other_columns(inputs.used)
        columns = {f"{k} (given)" if k in columns else k: v for k, v in others.items()} | columns
    # An error that nothing is known of is left out, as zero would claim too much.
    errors = ("pressure_sigma", "converted_pressure_sigma", "scale_error")
    return {k: v for k, v in columns.items() if k not in errors or np.any(v > 0)}


def run(arguments: argparse.Namespace) -> None:
    if arguments.list:
        tables.write_table(_listing(), arguments.output, format=arguments.format)
        return
    if not arguments.scale:
        raise ek.EoskitError("name a scale, such as ruby2020 or au_fei_2007; --list shows them all")
    tables.refuse_overwriting([arguments.scale, arguments.to, arguments.points], [arguments.output])
    scale = _pressure.scale_named(arguments.scale)
    columns = _results(scale, arguments)
    tables.write_table(columns, arguments.output, format=arguments.format, units=_UNITS)
    for one in [scale, *([_pressure.scale_named(arguments.to)] if arguments.to else [])]:
        if isinstance(one, RubyScale):
            print(f"Scale: {one.citation}", file=sys.stderr)
        elif one.metadata.citation:
            print(f"Scale: {one.metadata.citation}", file=sys.stderr)
            if "Not checked" in one.metadata.notes:
                warn(f"{one.name} was checked against no table and no other program", UserWarning)


command = SimpleNamespace(
    summary="pressure from a standard's cell or ruby's wavelength, or on another scale",
    add_arguments=add_arguments,
    run=run,
)
