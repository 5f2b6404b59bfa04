"""The options that commands share, and the quantities and ranges written in them."""

from __future__ import annotations

import argparse
import math
import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import eoskit_core as ek
from eoskit_core.messages import brief, located

from . import _units
from ._numbers import read_number
from ._output import FORMATS
from ._table import Table, read_table

_MOST_POINTS = 10_000_000
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_MEASUREMENT = re.compile(
    rf"({_NUMBER}(?:\([0-9.]+\))?{_EXPONENT}(?:\s*(?:±|\+/?-)\s*{_NUMBER}{_EXPONENT})?)\s*(.*)"
)
_USUAL_UNITS = {"Pa": "GPa", "m^3/mol": "cm^3/mol"}


def parse_measurement(
    text: str, unit: str, *, Z: float | None = None, n: float | None = None
) -> tuple[float, float]:
    """Read "3.92(2)A" or "300+-5K" as a value and its uncertainty (0 if none), in `unit`."""
    value, sigma, written = _split(text)
    _require_unit(text, written, unit)
    sigma = 0.0 if math.isnan(sigma) else sigma
    return (
        float(_units.convert(value, written, unit, Z, n)),
        float(_units.convert_difference(sigma, written, unit, Z, n)),
    )


def parse_quantity(
    text: str, unit: str, *, Z: float | None = None, n: float | None = None
) -> float:
    """Read "25GPa" as a number in `unit`. `Z` and `n` are as for `Table.values`."""
    value, written = _exact(text)
    _require_unit(text, written, unit)
    return float(_units.convert(value, written, unit, Z, n))


def parse_range(
    text: str, unit: str, *, Z: float | None = None, n: float | None = None
) -> NDArray[np.float64]:
    """Read "0:14:15GPa" (start:stop:count), "1,2,5GPa" or "5GPa" as an array in `unit`.

    The last unit serves for every number without its own, as in "1bar:14:15GPa".
    """
    is_range = ":" in text
    parts = [_exact(part) for part in text.split(":" if is_range else ",")]
    shared = next((written for _, written in reversed(parts) if written), "")
    _require_unit(text, shared, unit)
    parts = [(value, written or shared) for value, written in parts]
    if not is_range:
        if re.search(r"[0-9],0[0-9]", text):
            raise ek.EoskitError(
                f"{brief(text)}: commas separate values; write decimals with a point, "
                "and thousands with nothing"
            )
        return np.array([_units.convert(*part, unit, Z, n) for part in parts])
    count = parts[-1][0]
    if len(parts) != 3 or count != int(count) or count < 2:
        raise ek.EoskitError(
            f"{brief(text)} is not a range; write start:stop:count, as in 0:14:15{shared}, "
            "where count is the number of points, at least 2, and not a step"
        )
    _limit(int(count))
    (start, start_unit), (stop, stop_unit) = parts[:2]
    start = float(_units.convert(start, start_unit, stop_unit, Z, n))
    return _units.convert(np.linspace(start, stop, int(count)), stop_unit, unit, Z, n)


def parse_properties(text: str) -> list[str]:
    """Read "rho,v_p" as the long names of properties."""
    return [ek.property_name(name) for name in re.split(r"[,\s]+", text.strip(", "))]


def parse_amounts(text: str) -> dict[str, float]:
    """Read "Mg=1.8,Fe=0.2" as numbers by name."""
    amounts: dict[str, float] = {}
    for item in text.split(","):
        name, equals, number = (part.strip() for part in item.rpartition("="))
        if not (name and equals):
            raise ek.EoskitError(f"{brief(item)} is not of the form name=number")
        if name in amounts:
            raise ek.EoskitError(f"{brief(name)} is given twice")
        amounts[name] = parse_quantity(number, "")
    return amounts


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --column and --decimal, which give `read_table` its `columns` and `decimal`."""
    parser.add_argument(
        "--column",
        dest="columns",
        action=_ColumnAction,
        default={},
        metavar="QUANTITY=COLUMN[:UNIT]",
        help="say which column holds a quantity, by heading or number, as in pressure=4:GPa",
    )
    parser.add_argument(
        "--decimal", choices=("point", "comma"), help="the file's decimal mark, if it is unclear"
    )


def add_point_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that `read_points` reads."""
    parser.add_argument(
        "-P", "--pressure", metavar="RANGE", help="25GPa, 1,2,5GPa or start:stop:count (0:14:15GPa)"
    )
    parser.add_argument(
        "-T", "--temperature", metavar="RANGE", help="likewise, in K or C; two ranges make a grid"
    )
    parser.add_argument(
        "--points", metavar="FILE", help="a table with columns such as 'P (GPa)' and 'T (K)'"
    )
    add_table_arguments(parser)


def read_points(
    arguments: argparse.Namespace, table: Table | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Pressures and temperatures of one shape, which for a grid is (temperatures, pressures).

    `table` is the file of --points, for a caller that has read it already.
    """
    if arguments.points and table is None:
        table = read_table(arguments.points, columns=arguments.columns, decimal=arguments.decimal)
    axes = []
    for name, unit, example in (("pressure", "Pa", "0:14:15GPa"), ("temperature", "K", "300K")):
        text = getattr(arguments, name)
        if text is None and table is not None:
            axes.append(table.values(name, unit))
            continue
        if text is None:
            raise ek.EoskitError(f"give --{name}, as in --{name} {example}, or --points FILE")
        with located(f"--{name}"):
            axes.append(parse_range(text, unit))
            if table is not None and name in table:
                raise ek.EoskitError(f"{arguments.points} has a column of {name} already")
            if table is not None and axes[-1].size > 1:
                raise ek.EoskitError("beside --points it must be one value")
    pressure, temperature = axes
    if table is None and min(pressure.size, temperature.size) > 1:
        _limit(pressure.size * temperature.size)
        temperature = temperature[:, np.newaxis]
    pressure, temperature = np.broadcast_arrays(pressure, temperature)
    return pressure.copy(), temperature.copy()


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --format and --output, which give `write_table` its `format` and `path`."""
    parser.add_argument(
        "--format",
        choices=FORMATS,
        help="table (the field's units), or csv, tsv or json (SI); by default, --output's suffix",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write the table to a file: .txt, .csv, .tsv, .json or .xlsx",
    )


def refuse_overwriting(inputs: Iterable[str | None], outputs: Iterable[str | None]) -> None:
    """Keep a command from writing over a file that it reads, named as "file" or "file:entry"."""
    named = [path for name in filter(None, inputs) for path in (name, name.rpartition(":")[0])]
    read = {os.path.realpath(os.path.expanduser(path)) for path in named}
    for path in filter(None, outputs):
        real = os.path.realpath(os.path.expanduser(path))
        if real in read and os.path.isfile(real):
            raise ek.EoskitError(f"{path} is read by this command; write to another file")


class _ColumnAction(argparse.Action):
    def __call__(
        self, parser: Any, namespace: argparse.Namespace, values: Any, option_string: Any = None
    ) -> None:
        quantity, equals, choice = values.partition("=")
        if not (quantity and equals and choice):
            raise argparse.ArgumentError(self, "write QUANTITY=COLUMN, as in pressure=4:GPa")
        setattr(namespace, self.dest, getattr(namespace, self.dest) | {quantity.strip(): choice})


def _split(text: str) -> tuple[float, float, str]:
    match = _MEASUREMENT.fullmatch(text[:200].strip().replace("−", "-"))
    if not match:
        raise ek.EoskitError(f"{brief(text)} is not a number")
    if match[2].startswith((",", ":", ".")):
        raise ek.EoskitError(f"{brief(text)} must be one number, with a point for decimals")
    return *read_number(match[1], "."), _units.spelt(match[2])


def _exact(text: str) -> tuple[float, str]:
    value, sigma, written = _split(text)
    if not math.isnan(sigma):
        raise ek.EoskitError(f"{brief(text)} has an uncertainty, which is not used here")
    return value, written


def _require_unit(text: str, written: str, unit: str) -> None:
    if unit and not written:
        example = brief(text.strip() + _USUAL_UNITS.get(unit, unit))
        raise ek.EoskitError(f"{brief(text)} has no unit; write one, as in {example}")


def _limit(count: int) -> None:
    if count > _MOST_POINTS:
        raise ek.EoskitError(
            f"{count:.3g} points are more than the {_MOST_POINTS:,} that a command takes; "
            "use Python for such a job"
        )
