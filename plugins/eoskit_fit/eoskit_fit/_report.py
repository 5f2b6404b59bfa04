"""A fit, or a comparison of fits, as text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

import eoskit_core as ek
from eoskit_core.constants import AVOGADRO

from ._numbers import customary, with_error
from ._result import FitResult, FittedSeries
from ._series import stem

_MOST_OUTLIERS = 12


def _aligned(rows: Iterable[Sequence[str]]) -> list[str]:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def shown_unit(result: FitResult, name: str) -> tuple[str, float]:
    return ("", 1.0) if result.material is None else customary(result.material.unit_of(name))


def _parameters(result: FitResult) -> list[str]:
    absolute = result.standard_errors_absolute
    rows = [("parameter", "value ± error", "absolute error" if absolute else "", "unit", "")]
    for name, value in result.values.items():
        units = [shown_unit(result, name)]
        if name in ("V_0", "V0") and (z := getattr(result.material, "params", {}).get("Z")):
            units.append(("Å^3/cell", 1e-30 * AVOGADRO / z))
        for unit, size in units:
            rows.append(
                (
                    name if unit == units[0][0] else "",
                    with_error(value / size, result.standard_errors[name] / size),
                    f"{absolute[name] / size:.2g}" if absolute else "",
                    unit,
                    "at its bound" if name in result.at_bounds else "",
                )
            )
    return _aligned(rows)


def _fixed(result: FitResult) -> list[str]:
    """The numbers that were held. Those of a solution's or a rock's parts would be too many."""
    if not isinstance(result.material, ek.Mineral):
        return []
    texts = []
    for name, value in result.material.numbers.items():
        if name not in result.values and name != "molar_mass" and value:
            unit, size = shown_unit(result, name)
            texts.append(f"{name} = {value / size:.6g} {unit}".strip().replace(" ", "\xa0"))
    lines = textwrap.wrap("Fixed: " + ", ".join(texts), 96, subsequent_indent="  ")
    return [line.replace("\xa0", " ") for line in lines] if texts else []


def _correlations(result: FitResult) -> list[str]:
    names = list(result.values)
    rows = [["correlation", *names[:-1]]]
    for index, name in enumerate(names[1:], 1):
        cells = [f"{value:+.3f}" for value in result.correlation[index, :index]]
        rows.append([name, *cells, *[""] * (len(names) - 1 - index)])
    return ["", *_aligned(rows)] if len(names) > 1 else []


def display(result: FitResult, name: str) -> tuple[str, str, float]:
    """The label of a quantity or a coordinate, the unit to show it in, and that unit's size."""
    material, known = result.material, ek.PROPERTIES.get(name)
    if material is not None and not known and stem(name) in material.properties:
        known = material.property_info(stem(name))
    if known:
        return known.label + name.removeprefix(stem(name)), known.display_unit, known.display_scale
    return name, *shown_unit(result, name)


def _amount(result: FitResult, quantity: str, value: float) -> str:
    _, unit, size = display(result, quantity)
    return f"{value / size:.3g} {unit}".strip()


def _outliers(
    result: FitResult, series: FittedSeries, places: Sequence[Sequence[str]] | None
) -> list[str]:
    indices = np.flatnonzero(series.is_outlier)
    indices = indices[np.argsort(-abs(series.weighted_residuals[indices]))]
    lines = []
    for index in indices[:_MOST_OUTLIERS]:
        row, sigmas = series.rows[index], float(series.weighted_residuals[index])
        place = places[series.data_set][row] if places else f"row {row + 1}"
        lines.append(
            f"  outlier (kept): {place}, off by "
            f"{_amount(result, series.quantity, series.residuals[index])} "
            f"({sigmas:+.1f} sigma{', as it draws the fit to itself' * (abs(sigmas) < 2)})"
        )
    if len(indices) > _MOST_OUTLIERS:
        lines.append(f"  and {len(indices) - _MOST_OUTLIERS} more outliers")
    return lines


def report(result: FitResult, places: Sequence[Sequence[str]] | None = None) -> str:
    """`places` names each row of each data set, if its number is not to."""
    count, freedom = len(result.residuals), result.degrees_of_freedom
    lines = [f"Method {result.method}: {count} data, {freedom} degrees of freedom"]
    if result.standard_errors_absolute:
        lines[0] += f", chi² {result.chi_squared:.5g}, reduced {result.reduced_chi_squared:.3g}"
    lines += ["", *_parameters(result), *_fixed(result), *_correlations(result), ""]
    for one in result.series:
        which = f" of data set {one.data_set + 1}" if result.series[-1].data_set else ""
        rms = _amount(result, one.quantity, one.rms_residual)
        lines += [f"RMS residual in {one.quantity}{which}: {rms}", *_outliers(result, one, places)]
    scaling = "reduced chi²" if result.standard_errors_absolute else "scatter of the residuals"
    return "\n".join([*lines, f"Errors are one sigma, scaled by the {scaling}."])


def comparison(results: Mapping[str, FitResult]) -> str:
    """Fits of several models to the same data, side by side."""
    fits = list(results.values())
    rows = [["", *results]]
    for name in dict.fromkeys(name for one in fits for name in one.values):
        unit, size = shown_unit(next(one for one in fits if name in one.values), name)
        cells = [
            with_error(one.values[name] / size, one.standard_errors[name] / size)
            if name in one.values
            else "-"
            for one in fits
        ]
        rows.append([f"{name} ({unit})" if unit else name, *cells])
    if fits[0].standard_errors_absolute:
        rows.append(["reduced chi²", *(f"{one.reduced_chi_squared:.3g}" for one in fits)])
    for alike in zip(*(one.series for one in fits), strict=True):
        cells = [_amount(fits[0], one.quantity, one.rms_residual) for one in alike]
        rows.append([f"RMS in {alike[0].quantity}", *cells])
    best = min(one.aic for one in fits)
    rows.append(["AIC above the best", *(f"{one.aic - best:.1f}" for one in fits)])
    return "\n".join(_aligned(rows))


def as_plain_data(result: FitResult) -> dict[str, Any]:
    """What `eoskit fit --format json` prints, in SI units."""
    return {
        "method": result.method,
        "values": result.values,
        "standard_errors": result.standard_errors,
        "standard_errors_absolute": result.standard_errors_absolute,
        "chi_squared": result.chi_squared,
        "reduced_chi_squared": result.reduced_chi_squared,
        "degrees_of_freedom": result.degrees_of_freedom,
        "aic": result.aic,
        "covariance": result.covariance.tolist(),
        "correlation": result.correlation.tolist(),
        "at_bounds": result.at_bounds,
        "residuals": result.residuals.tolist(),
        "outliers": result.outliers.tolist(),
    }
