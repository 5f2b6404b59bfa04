"""`eoskit evaluate`: a material's properties at some pressures and temperatures."""

from __future__ import annotations

import argparse
import math
import re
import warnings
from typing import Any

import numpy as np

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.messages import located

from . import _composition

summary = "compute a material's properties at some pressures and temperatures"

# A terminal or a figure shows the first few of these that the material defines.
_USUAL = "V rho K_T K_S mu v_p v_s alpha C_p gibbs S H v_phi"
_AT_A_GLANCE = 9
_MOST_POINTS = 10_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("material", help="dataset:name, file:name, or a file of one material")
    tables.add_point_arguments(parser)
    _composition.add_argument(parser)
    parser.add_argument(
        "--properties",
        metavar="NAMES",
        help="such as rho,v_p,activities, or all; see eoskit list properties",
    )
    parser.add_argument(
        "--uncertainty",
        action="store_true",
        help="add each property's standard deviation, from those of the parameters",
    )
    tables.add_output_arguments(parser)
    parser.add_argument("--plot", metavar="FILE", help="also draw them, as .png, .pdf or .svg")
    parser.add_argument("--engine", default="auto", help="numpy, numba or jax; by default, auto")


def run(arguments: argparse.Namespace) -> None:
    tables.refuse_overwriting(
        [arguments.material, arguments.points], [arguments.output, arguments.plot]
    )
    material = ek.load(arguments.material)
    table = None
    if arguments.points:
        table = tables.read_table(
            arguments.points, columns=arguments.columns, decimal=arguments.decimal
        )
    has_temperature = arguments.temperature or (table is not None and "temperature" in table)
    needs_none = not has_temperature and _is_isothermal(material)
    if needs_none:
        arguments.temperature = "300K"
    pressure, temperature = tables.read_points(arguments, table)
    if table is not None and not arguments.composition:
        material = _composition.composed_from(material, table)
    material, sweep = _composition.composed(material, arguments.composition, pressure.ndim)
    if (count := pressure.size * math.prod(x.size for x in sweep.values())) > _MOST_POINTS:
        raise ek.EoskitError(f"{count:.3g} points are more than a command takes; use Python")

    names = _properties(material, arguments.properties, _is_aligned(arguments))
    state = _state(material, pressure, temperature, names, arguments.engine)
    points = {"pressure": pressure} | ({} if needs_none else {"temperature": temperature}) | sweep
    results, units = _columns(state, names)
    if arguments.uncertainty:
        results = _with_sigmas(results, state)
    if arguments.plot:
        from ._plot import draw

        drawn = _columns(state, _properties(material, arguments.properties, True))[0]
        title = material.name or arguments.material
        draw(arguments.plot, title, points, drawn, units, joined=table is None)
    others = table.other_columns(["pressure", "temperature"]) if table else {}
    columns = points | _renamed(others, {*points, *results}) | results
    tables.write_table(columns, arguments.output, format=arguments.format, units=units)


def _is_isothermal(material: ek.Material) -> bool:
    thermal = {"thermal_expansivity", "molar_entropy"}
    return isinstance(material, ek.Mineral) and thermal.isdisjoint(material.properties)


def _is_aligned(arguments: argparse.Namespace) -> bool:
    """Whether the table is for reading by eye, where few columns fit."""
    if arguments.format:
        return arguments.format == "table"
    return not (arguments.output or "").lower().endswith((".csv", ".tsv", ".json", ".xlsx"))


def _properties(material: ek.Material, text: str | None, few: bool) -> list[str]:
    if text is None and few:
        usual = map(ek.property_name, _USUAL.split())
        return [name for name in usual if name in material.properties][:_AT_A_GLANCE]
    names = []
    with located("--properties"):
        for word in re.split(r"[,\s]+", ("all" if text is None else text).strip(", ")):
            if word == "all":
                names += [name for name in material.properties if name in ek.PROPERTIES]
            else:
                names.append(material.property_info(word).name)
    return [name for name in dict.fromkeys(names) if name not in ("pressure", "temperature")]


def _state(
    material: ek.Material, pressure: Any, temperature: Any, names: list[str], engine: str
) -> ek.State:
    with warnings.catch_warnings(record=True) as caught:
        state = material.evaluate(pressure, temperature, properties=names, engine=engine)
    for warning in caught:
        if warning.category is ek.NoStateWarning and not np.any(state.valid):
            raise ek.NoStateError(str(warning.message))
        warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
    return state


def _columns(
    state: ek.State, names: list[str]
) -> tuple[dict[str, Any], dict[str, tuple[str, str]]]:
    """A column for each property, or for each endmember or phase that has a value of it."""
    columns, units = {}, {}
    for name in names:
        info, values = state.material.property_info(name), np.asarray(getattr(state, name))
        labels = state.material.property_axis(name)[1] if values.ndim > len(state.shape) else []
        for index in np.ndindex(values.shape[len(state.shape) :]):
            heading = f"{name}[{', '.join(labels[i] for i in index)}]" if index else name
            columns[heading] = values[(..., *index)]
            units[heading] = (info.unit, info.display_unit)
    return columns, units


def _with_sigmas(results: dict[str, Any], state: ek.State) -> dict[str, Any]:
    try:
        import eoskit_fit
    except ImportError:
        raise ek.EoskitError("--uncertainty needs the plugin eoskit-fit; install it") from None
    names = [name for name in results if name in ek.PROPERTIES]
    with located("--uncertainty"):
        bands = eoskit_fit.bands(state.material, state.pressure, state.temperature, names)
    columns = {}
    for name, values in results.items():
        columns[name] = values
        if name in bands:
            columns[f"{name}_sigma"] = bands[name].sigma
    return columns


def _renamed(columns: dict[str, Any], taken: set[str]) -> dict[str, Any]:
    """Keep a user's column from being taken for one of ours, whose unit it may not have."""
    return {
        f"{name}_input"
        if name in taken or name.removesuffix("_sigma") in ek.PROPERTIES
        else name: x
        for name, x in columns.items()
    }
