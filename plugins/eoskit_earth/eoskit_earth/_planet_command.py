"""`eoskit planet`: the interior of a layered planet, or a mass-radius curve."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

import eoskit_tables as tables
from eoskit_core.messages import located

from ._layers import EARTH_MASS, in_kilograms
from ._planet import Planet
from ._planet_file import load_planet
from ._reporting import report
from ._seismic import EARTH_RADIUS
from ._values import UNITS

summary = "solve the interior of a layered planet, or a mass-radius curve"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="a TOML file with a [[layers]] table for each layer")
    add("--mass", metavar="RANGE", help="3.3e23kg or 2Mearth; a range, 1:10:10Mearth, for a curve")
    add("--points", type=int, metavar="N", help="the number of radii in each layer; by default, 65")
    tables.add_output_arguments(parser)
    add("--plot", metavar="FILE", help="also draw it, as .png, .pdf or .svg")


def run(arguments: argparse.Namespace) -> None:
    tables.refuse_overwriting([arguments.file], [arguments.output, arguments.plot])
    options: dict[str, Any] = {} if arguments.points is None else {"points": arguments.points}
    if arguments.mass:
        text, factor = in_kilograms(arguments.mass)
        with located("--mass"):
            masses = factor * tables.parse_range(text, "kg")
        options["mass"] = masses if masses.size > 1 else masses[0]
    result = load_planet(arguments.file, **options)
    if arguments.plot:
        from ._plots import plot

        plot(result, arguments.plot)
    if np.ndim(result.mass):
        report(arguments, *_curve(result), "")
    elif arguments.output or arguments.format:
        columns = result.profile.to_dict()
        columns["layer"] = [result.layers[index].name for index in columns["layer"]]
        report(arguments, columns, UNITS, str(result))
    else:
        print(result)


def _curve(result: Planet) -> tuple[dict[str, Any], dict[str, tuple[str, str]]]:
    columns = {
        "earth_masses": result.mass / EARTH_MASS,
        "earth_radii": result.radius / EARTH_RADIUS,
        "mass": result.mass,
        "radius": result.radius,
    }
    units = UNITS | {"surface_gravity": UNITS["gravity"], "central_pressure": ("Pa", "GPa")}
    for index in range(len(result.layers) - 1):
        columns[name := f"outer_radius_{index + 1}"] = result.outer_radii[..., index]
        units[name] = UNITS["radius"]
    for name in ("moment_of_inertia_factor", "surface_gravity", "central_pressure"):
        columns[name] = getattr(result, name)
    return columns, units
