"""`eoskit profile`: a rock along a geotherm, against a seismic model."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.messages import located

from ._best_fit import best_fit
from ._comparison import Comparison, compare
from ._geotherms import geotherm, registered_geotherms
from ._reporting import report
from ._seismic import SeismicModel, registered_models, seismic_model
from ._values import UNITS, Array

summary = "compare a rock along a geotherm with a seismic model"

_GEOTHERM = "brown_shankland_1981"
_LOWER_MANTLE = (700e3, 2800e3)
_MOST_POINTS = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("material", help="dataset:name, file:name, or a file of one material")
    add("--depth", metavar="RANGE", help="such as 700:2800:22km; by default, the lower mantle")
    add(
        "--model", default="prem", help=f"{_keys(registered_models())} or a table; by default, prem"
    )
    add("--pressure-model", metavar="MODEL", help="take the pressure from another model")
    add("--radius", help="the planet's radius, if a table is not of the Earth")
    tables.add_table_arguments(parser)
    heat = parser.add_mutually_exclusive_group().add_argument
    heat("--geotherm", help=f"{_keys(registered_geotherms())} or a table; by default, {_GEOTHERM}")
    heat("-T", "--temperature", metavar="T[:T]", help="2000K, or linear in depth, 1900:2600K")
    heat("--adiabat", metavar="T", help="follow the rock's adiabat from this temperature")
    heat("--potential-temperature", metavar="T", help="follow the adiabat that has this at 1 bar")
    add("--anchor-pressure", metavar="P", help="where --adiabat holds; by default, at the top")
    add("--properties", metavar="NAMES", help="by default, v_p,v_s,v_phi,rho")
    add("--attenuation", action="store_true", help="correct the velocities with the model's Q")
    add("--fit", metavar="NAMES", help="first fit these fractions: phase, or phase.endmember")
    add("--no-bands", action="store_true", help="leave out the uncertainties")
    add("--level", type=float, help="the probability within the bands; by default, one sigma")
    add("--samples", type=int, metavar="N", help="get the bands from N random realisations")
    add("--seed", type=int, help="of the realisations; by default, 0")
    tables.add_output_arguments(parser)
    add("--plot", metavar="FILE", help="also draw it, as .png, .pdf or .svg")


def _keys(registry: Any) -> str:
    return ", ".join(registry).replace("%", "%%")


def run(arguments: argparse.Namespace) -> None:
    inputs = arguments.material, arguments.model, arguments.pressure_model, arguments.geotherm
    tables.refuse_overwriting(inputs, [arguments.output, arguments.plot])
    material = ek.load(arguments.material)
    radius = _quantity(arguments, "radius", "m")
    model = seismic_model(arguments.model, radius=radius, **_reading(arguments, geotherm=False))
    depth = _depths(arguments.depth, model)
    options, heat = _temperature(arguments, depth)
    options |= {
        "model": model,
        "pressure_model": arguments.pressure_model,
        "properties": arguments.properties and tables.parse_properties(arguments.properties),
        "attenuation": arguments.attenuation,
    }
    lines = [f"Misfit to {model.name}, {heat}:"]
    if arguments.fit:
        names = [name.strip() for name in arguments.fit.split(",")]
        values, _, result = best_fit(material, names, depth, **options)
        lines[:0] = [*(f"Best fraction of {name}: {x:.4f}" for name, x in values.items()), ""]
    else:
        result = compare(material, depth, **options)
    if not result.state.valid.any():
        raise ek.NoStateError(f"{arguments.material} has no state at any of these depths")
    lines.append(_misfits(result))

    asked = {key: getattr(arguments, key) for key in ("level", "samples", "seed")}
    asked = {key: value for key, value in asked.items() if value is not None}
    if not arguments.no_bands:
        try:
            result = result.with_bands(**asked)
        except ek.EoskitError as error:
            if asked:
                raise
            lines += ["", f"No bands: {str(error).partition(';')[0]}."]
    if arguments.plot:
        from ._plots import plot

        plot(result, arguments.plot)
    report(arguments, *_columns(result, arguments), "\n".join(lines))


def _quantity(arguments: argparse.Namespace, name: str, unit: str) -> float | None:
    text = getattr(arguments, name)
    with located(f"--{name.replace('_', '-')}"):
        return None if text is None else tables.parse_quantity(text, unit)


def _reading(arguments: argparse.Namespace, geotherm: bool) -> dict[str, Any]:
    """--column is for the model's table, unless it names the temperature or there is no such."""
    is_registered = arguments.model.lower() in registered_models()
    columns = {
        name: choice
        for name, choice in arguments.columns.items()
        if geotherm == (is_registered or name.lower() in ("t", "temperature"))
    }
    return {"columns": columns, "decimal": arguments.decimal}


def _depths(text: str | None, model: SeismicModel) -> Array:
    if text is None:
        top, bottom = np.clip(_LOWER_MANTLE, *model.depths[[0, -1]])
        if top == bottom:
            raise ek.EoskitError(f"{model.name} does not reach the lower mantle; give --depth")
        return np.linspace(top, bottom, 22)
    with located("--depth"):
        depth = tables.parse_range(text, "m")
        if depth.size > _MOST_POINTS:
            raise ek.EoskitError(f"a profile has at most {_MOST_POINTS:,} points")
        return depth


def _temperature(arguments: argparse.Namespace, depth: Array) -> tuple[dict[str, Any], str]:
    """The options of `compare` that set the temperature, and words for them."""
    if arguments.anchor_pressure and not arguments.adiabat:
        raise ek.EoskitError("--anchor-pressure goes with --adiabat")
    if arguments.adiabat:
        anchor = {
            "anchor_temperature": _quantity(arguments, "adiabat", "K"),
            "anchor_pressure": _quantity(arguments, "anchor_pressure", "Pa"),
        }
        place = arguments.anchor_pressure or "the top"
        return anchor, f"on the adiabat through {arguments.adiabat} at {place}"
    if text := arguments.potential_temperature:
        potential = _quantity(arguments, "potential_temperature", "K")
        return {"potential_temperature": potential}, f"at a potential temperature of {text}"
    if text := arguments.temperature:
        with located("--temperature"):
            if text.count(":") > 1 or "," in text:
                raise ek.EoskitError("write one value, or top:bottom, as in 1900:2600K")
            ends = tables.parse_range(text.replace(":", ","), "K")[[0, -1]]
        return {"temperature": np.interp(depth, [depth.min(), depth.max()], ends)}, f"at {text}"
    found = geotherm(arguments.geotherm or _GEOTHERM, **_reading(arguments, geotherm=True))
    if not arguments.geotherm and depth.min() < found.limits[0]:
        raise ek.EoskitError(
            f"the default geotherm, {_GEOTHERM}, starts at {found.limits[0] / 1e3:g} km; give "
            "another, as in --geotherm katsura_2022 or --potential-temperature 1600K"
        )
    return {"temperature": found}, f"on the geotherm {found.name}"


def _misfits(result: Comparison) -> str:
    l2, relative, chi_squared = np.transpose(list(result.misfits.values()))
    columns = {"property": list(result.misfits), "L2 (SI)": l2, "RMS (%)": 100 * relative}
    return tables.format_table(columns | {"chi squared": chi_squared}).rstrip()


def _columns(
    result: Comparison, arguments: argparse.Namespace
) -> tuple[dict[str, Any], dict[str, tuple[str, str]]]:
    columns = {"depth": result.depth, "pressure": result.state.P, "temperature": result.state.T}
    units = dict(UNITS)
    by_eye = arguments.format == "table" or not (arguments.format or arguments.output)
    for name, values in result.calculated.items():
        info = ek.PROPERTIES[name]
        columns[name] = values
        if name in result.bands:
            columns[f"{name}_sigma"] = result.bands[name].sigma
        heading = f"{info.short[0] if by_eye else name}_model"
        columns[heading], units[heading] = result.observed[name], (info.unit, info.display_unit)
    return columns, units
