"""Measurements, sorted into series of one quantity against the conditions it was measured at."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import eoskit_core as ek
from eoskit_core.messages import brief, located
from eoskit_core.units import to_si

Vector = NDArray[np.float64]

SIGMA = "_sigma"
REFERENCE_TEMPERATURE = "reference_temperature"
CONDITIONS = ("pressure", "temperature", REFERENCE_TEMPERATURE)
ENERGIES = ("molar_helmholtz", "molar_internal_energy")
METHODS = ("unweighted", "effective_variance", "errors_in_variables")
ONE_BAR, ROOM_TEMPERATURE = 1e5, 298.15
# Data that span fewer kelvin than this count as one isotherm.
TEMPERATURE_RANGE = 50.0
_PLAIN_NAMES = {"volume": "molar_volume", "energy": "molar_internal_energy"}
_POSITIVE = ("molar_volume", "density")
_PLAUSIBLE = {"pressure": (5e3, np.inf), "molar_volume": (1e-8, 1.0)}


@attrs.frozen(kw_only=True, eq=False)
class Series:
    """Values of one quantity, with the coordinates at which the model is to predict them."""

    quantity: str
    observed: Vector
    sigma: Vector
    coordinates: Mapping[str, Vector]
    #: Only for the coordinates that have any error.
    coordinate_sigmas: Mapping[str, Vector]
    #: Where each value stood in its data set, from 0.
    rows: NDArray[np.intp]
    data_set: int = 0

    @property
    def has_sigmas(self) -> bool:
        return bool(self.coordinate_sigmas) or bool(self.sigma.any())

    def place(self, index: int | np.integer) -> str:
        """Name one datum in a message."""
        return _place(self.rows[index], self.data_set)


def _place(row: Any, data_set: int) -> str:
    return f"row {row + 1} of data set {data_set + 1}" if data_set else f"row {row + 1}"


def stem(quantity: str) -> str:
    """The property of which a quantity such as "activities[0]" is one item."""
    return re.sub(r"\[\d{1,4}\]$", "", quantity)


def unit_of_column(name: str) -> str:
    name = name.removesuffix(SIGMA)
    name = "temperature" if name == REFERENCE_TEMPERATURE else name
    return ek.PROPERTIES[name].unit if name in ek.PROPERTIES else ""


def as_numbers(name: str, values: Any, data_set: int = 0) -> Vector:
    """A column as floats in SI units. Blanks, be they None or masked, become NaN."""
    with located(f"column {name!r}"):
        if isinstance(values, str) or hasattr(values, "magnitude"):
            values = to_si(values, unit_of_column(name))
        try:
            numbers: Vector = np.array(np.ma.asarray(values, dtype=float).filled(np.nan))
        except (TypeError, ValueError):
            raise ek.EoskitError(f"expected numbers, not {brief(values)}") from None
        faults = {
            "infinite": np.isinf(numbers),
            "negative": (numbers < 0) & name.endswith(SIGMA),
            "not positive": (numbers <= 0) & (name in _POSITIVE),
        }
        for fault, found in faults.items():
            if found.any():
                row = np.argwhere(np.atleast_1d(found))[0, 0]
                raise ek.EoskitError(f"{_place(row, data_set)} is {fault}")
    return numbers


def broadcast(columns: Mapping[str, Vector]) -> dict[str, Vector]:
    """Repeat single numbers, so that all columns have one length."""
    lengths = {name: len(values) for name, values in columns.items() if values.ndim}
    for name, values in columns.items():
        if values.ndim > 1:
            raise ek.EoskitError(f"column {name!r} has shape {values.shape}; flatten it")
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ek.EoskitError(f"the columns differ in length: {listed}")
    length = max(lengths.values(), default=1)
    return {name: np.broadcast_to(values, length) for name, values in columns.items()}


def named_columns(data: Any, material: Any, data_set: int) -> dict[str, Vector]:
    """A data set under long property names, or the names of the material's own numbers."""
    numbers: Collection[str] = getattr(material, "numbers", ())
    own: Collection[str] = getattr(material, "properties", ())
    if not hasattr(data, "keys"):
        raise ek.EoskitError(
            f"data must map column names to values, such as {{'pressure': ..., "
            f"'molar_volume': ...}}, not {brief(data)}"
        )
    columns: dict[str, Vector] = {}
    for key in data.keys():  # noqa: SIM118 (not every table iterates over its names)
        name = str(key).removesuffix(SIGMA)
        suffix = SIGMA if str(key).endswith(SIGMA) else ""
        if f"{name}[0]" in numbers:
            parts = np.atleast_2d(as_numbers(key, data[key], data_set)).T
            count = sum(number.startswith(f"{name}[") for number in numbers)
            if len(parts) != count:
                raise ek.EoskitError(f"column {key!r} needs {count} values in each row")
            for index, part in enumerate(parts):
                columns[f"{name}[{index}]{suffix}"] = part.squeeze()
            continue
        if name in _PLAIN_NAMES:
            name = _PLAIN_NAMES[name]
        elif name not in (*numbers, REFERENCE_TEMPERATURE) and stem(name) not in own:
            with located(f"column {key!r}"):
                name = ek.property_name(name)
        if name + suffix in columns:
            raise ek.EoskitError(f"the data give {name + suffix} twice")
        columns[name + suffix] = as_numbers(name + suffix, data[key], data_set)
    for name in columns:
        if name.removesuffix(SIGMA) not in columns:
            raise ek.EoskitError(f"the data have {name} but no {name.removesuffix(SIGMA)}")
    columns = broadcast(columns)
    _refuse_slips(columns)
    return columns


def _refuse_slips(columns: Mapping[str, Vector]) -> None:
    """A fit would scale its parameters to data in the wrong unit without complaint."""
    if not all(len(values) for values in columns.values()):
        raise ek.EoskitError("the data have no rows")
    for name, (low, high) in _PLAUSIBLE.items():
        values = columns.get(name, np.empty(0))
        sizes = np.unique(abs(values[~np.isnan(values)]))
        if len(sizes) > 1 and not low < sizes[-1] < high:
            raise ek.EoskitError(
                f"the greatest {name} is {sizes[-1]:.4g} {unit_of_column(name)}; check its unit, "
                "since bare numbers are SI"
            )


def make_series(
    columns: Mapping[str, Vector],
    quantity: str,
    coordinates: Collection[str],
    *,
    measured: str | None = None,
    data_set: int = 0,
) -> Series:
    """Take the rows in which `measured` (by default the quantity) is not blank."""
    measured = measured or quantity
    rows = np.flatnonzero(~np.isnan(columns[measured]))

    def sigma(name: str) -> Vector:
        given = columns.get(name + SIGMA)
        return np.zeros(len(rows)) if given is None else np.nan_to_num(given[rows])

    sigmas = {name: sigma(name) for name in coordinates}
    series = Series(
        quantity=quantity,
        observed=columns[quantity][rows],
        sigma=sigma(quantity),
        coordinates={name: columns[name][rows] for name in coordinates},
        coordinate_sigmas={name: values for name, values in sigmas.items() if values.any()},
        rows=rows,
        data_set=data_set,
    )
    for name, values in {quantity: series.observed, **series.coordinates}.items():
        if (blank := np.isnan(values)).any():
            raise ek.EoskitError(f"{series.place(blank.argmax())} has a {measured} but no {name}")
        if name.endswith("temperature") and (values < 0).any():
            raise ek.EoskitError(f"{series.place((values < 0).argmax())}: {name} is below 0 K")
    return series


def split(
    columns: Mapping[str, Vector], material: ek.Material, *, dependent: str, data_set: int
) -> list[Series]:
    """One series for each measured property of a data set."""
    columns = dict(columns)
    names = [name for name in columns if not name.endswith(SIGMA) and name not in CONDITIONS]
    settings = [name for name in names if name not in ek.PROPERTIES and name in material.numbers]
    measured = [name for name in names if name not in settings]
    if not measured or not {"pressure", "temperature", *measured[1:]} & columns.keys():
        raise ek.EoskitError(
            "the data need a measured property and the pressure, volume or temperature at which "
            f"it was measured, but hold {', '.join(columns) or 'nothing'}"
        )
    length = len(columns[measured[0]])
    columns.setdefault(
        "temperature", np.full(length, material.numbers.get("T_0", ROOM_TEMPERATURE))
    )
    first = "pressure"
    if "pressure" not in columns:
        # Beside heat capacities, say, volumes at many temperatures are one more property at 1 bar.
        is_isobar = np.ptp(columns["temperature"]) > 0 and not {*ENERGIES} & {*measured}
        if "molar_volume" in measured and len(measured) > 1 and not is_isobar:
            first = "molar_volume"
            measured.remove(first)
        else:
            columns["pressure"], dependent = np.full(length, ONE_BAR), "molar_volume"

    series = []
    for name in measured:
        quantity, coordinates = name, [first, "temperature", *settings]
        if name == "molar_volume" and dependent == "pressure":
            quantity, coordinates[0] = "pressure", name
        if REFERENCE_TEMPERATURE in columns and name in ("molar_enthalpy", "molar_entropy"):
            coordinates.append(REFERENCE_TEMPERATURE)
        series.append(make_series(columns, quantity, coordinates, measured=name, data_set=data_set))
    return [one for one in series if len(one.rows)]
