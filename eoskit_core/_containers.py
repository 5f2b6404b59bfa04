"""Pressures and temperatures that come as pint quantities, or as labelled, masked or lazy arrays.

A library is looked at only if the user has imported it already.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._errors import EoskitError, located
from ._labels import Labels, MaskLabels, PandasLabels, XarrayLabels
from ._materials.properties import PROPERTIES, property_name
from .units import convert, to_si


def is_a(value: Any, module: str, *names: str) -> bool:
    """Whether the value is of one of a library's classes, without importing the library."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, n) for n in names))


def unwrapped(given: Mapping[str, Any]) -> tuple[list[Any], Labels | None]:
    """Bare arrays in SI units for two named variables, and how to label the results."""
    names, values = list(given), list(given.values())
    units = [PROPERTIES[property_name(name)].unit for name in names]
    labels: Labels | None = None
    if any(is_a(value, "xarray", "DataArray") for value in values):
        values = [_stated_in_si(*row) for row in zip(names, values, units, strict=True)]
        values, labels = XarrayLabels.taken_from(names, values)
    elif any(is_a(value, "pandas", "Series", "DataFrame") for value in values):
        values, labels = PandasLabels.taken_from(names, values)
    for index, (name, value) in enumerate(zip(names, values, strict=True)):
        with located(name):
            values[index] = _magnitude(value, units[index])
    if any(is_a(value, "numpy.ma", "MaskedArray") for value in values):
        values, labels = MaskLabels.taken_from(values)
    return values, labels


def _stated_in_si(name: str, value: Any, unit: str) -> Any:
    """A DataArray's `units` attribute is believed."""
    if not is_a(value, "xarray", "DataArray") or hasattr(value.data, "magnitude"):
        return value
    stated = value.attrs.get("units", unit)
    if stated == unit:
        return value
    with located(f"the units attribute of {name}"):
        zero = convert(0.0, stated, unit)
        size = convert(1.0, stated, unit) if zero == 0 else convert(1e9, stated, unit) - zero
    # As a product and a sum, which leave a lazy array lazy.
    return value.astype(float) * (size if zero == 0 else size / 1e9) + zero


def _magnitude(value: Any, unit: str) -> Any:
    if isinstance(value, str):
        return to_si(value, unit)
    if not (hasattr(value, "magnitude") and hasattr(value, "units")):
        return value
    try:
        return value.to(unit).magnitude
    except TypeError:  # pint's DimensionalityError is one
        raise EoskitError(
            f"{str(value.units)!r} has the wrong dimension: it cannot be converted to {unit!r}"
        ) from None


def is_lazy(value: Any) -> bool:
    return not isinstance(value, np.ndarray) and is_a(value, "dask.array", "Array")
