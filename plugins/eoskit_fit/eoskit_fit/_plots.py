"""The figure of a fit: data and model, residuals, the f-F diagram and confidence ellipses."""

from __future__ import annotations

import functools
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

import eoskit_core as ek
import eoskit_tables as tables

from ._report import display, shown_unit
from ._result import FitResult, FittedSeries
from ._series import CONDITIONS, REFERENCE_TEMPERATURE, ROOM_TEMPERATURE, TEMPERATURE_RANGE, Vector
from ._surfaces import modelled

Results = Mapping[str, FitResult]

_POINTS = 150
_ISOTHERMS = 4
_COLOURS = "turbo"
# Below this strain the normalised pressure is mostly the error of V_0.
_LEAST_STRAIN = 3e-4
_SYMBOLS = {
    "V_0": "$V_0$",
    "K_0": "$K_0$",
    "Kprime_0": "$K'_0$",
    "G_0": "$G_0$",
    "Gprime_0": "$G'_0$",
}


def _display(results: Results) -> tuple[Callable[[str], str], Callable[[str, Any], Vector]]:
    """Functions that give a quantity's axis label, and its values in that label's unit."""
    first = next(iter(results.values()))

    def label(name: str) -> str:
        text, unit, _ = display(first, name)
        return f"{text} ({unit.replace('^3', '³')})" if unit else text

    return label, lambda name, values: values / display(first, name)[2]


def _columns(series: FittedSeries) -> dict[str, Vector]:
    return {**series.coordinates, series.quantity: series.observed}


def _axes_of(series: FittedSeries) -> tuple[str, str]:
    """The condition that varies, and the property measured along it."""
    columns = _columns(series)
    if series.quantity == "pressure":
        return "pressure" if np.ptp(series.observed) else "temperature", "molar_volume"
    order = sorted(series.coordinates, key=lambda name: np.ptp(columns[name]) == 0)
    return order[0], series.quantity


def _is_heated(series: FittedSeries) -> bool:
    temperature = series.coordinates.get("temperature", 0.0)
    return _axes_of(series)[0] != "temperature" and float(np.ptp(temperature)) > TEMPERATURE_RANGE


def _curves(series: FittedSeries) -> list[dict[str, Any]]:
    """The conditions along which to draw the model: one path, or a few isotherms."""
    columns, along = _columns(series), _axes_of(series)[0]
    settings = series.coordinates.keys() - {*CONDITIONS, "molar_volume"}
    if along not in ("pressure", "temperature") or settings:
        return []
    if "pressure" not in columns or REFERENCE_TEMPERATURE in columns or "[" in series.quantity:
        return []
    path: dict[str, Any] = {name: np.median(columns[name]) for name in ("pressure", "temperature")}
    path[along] = np.linspace(columns[along].min(), columns[along].max(), _POINTS)
    if not _is_heated(series):
        return [path]
    heat = np.unique(columns["temperature"])
    if len(heat) > _ISOTHERMS + 2:
        digits = -int(np.log10(np.ptp(heat) / _ISOTHERMS))
        heat = np.append(heat[0], np.linspace(heat[0], heat[-1], _ISOTHERMS)[1:].round(digits))
    return [path | {"temperature": one} for one in heat]


def _line(result: FitResult, series: FittedSeries) -> tuple[Vector, Vector]:
    """The model where `_curves` has no path: along the volumes, or else at the data themselves."""
    (x, y), given = _axes_of(series), series.coordinates
    if given.keys() == {x, "temperature"} and x == "molar_volume" and not _is_heated(series):
        volume = np.linspace(given[x].min(), given[x].max(), _POINTS)
        name = modelled(result.material, y)
        state = result.material.evaluate_at_volume(volume, given["temperature"][0], properties=name)
        return volume, getattr(state, name)
    fitted = {**given, series.quantity: series.calculated}
    order = np.argsort(fitted[x])
    return fitted[x][order], fitted[y][order]


def _draw_fit(axes: Any, results: Results, index: int) -> None:
    titled, shown = _display(results)
    series = next(iter(results.values())).series[index]
    columns, (x, y) = _columns(series), _axes_of(series)
    errors = {
        f"{axis}err": shown(name, series.sigmas[name])
        for axis, name in (("x", x), ("y", y))
        if name in series.sigmas
    }
    points = shown(x, columns[x]), shown(y, columns[y])
    axes.errorbar(*points, **errors, fmt="none", ecolor="0.6", elinewidth=0.6, zorder=2)
    size = 16 if len(series.rows) < 200 else 5
    colours: dict[str, Any] = {"c": "black"}
    if heated := _is_heated(series):
        colours = {"c": columns["temperature"], "cmap": _COLOURS}
    dots = axes.scatter(*points, s=size, zorder=3, **colours)
    if heated:
        axes.figure.colorbar(dots, ax=axes, label="Temperature (K)")
    for count, (name, result) in enumerate(results.items()):
        curves = _curves(series) if result.material is not None else []
        for path in curves:
            band = result.band(y, path["pressure"], path["temperature"])
            colour = dots.to_rgba(path["temperature"]) if heated else f"C{count}"
            style = ("-", "--", ":", "-.")[count % 4]
            along, label = shown(x, path[x]), name if path is curves[0] else None
            if heated and len(results) == 1:
                label = f"{path['temperature']:.5g} K"
            # A hot isotherm would run far beyond the data, and so set the scale.
            far = abs(band.value - (columns[y].max() + columns[y].min()) / 2) > 0.6 * np.ptp(
                columns[y]
            )
            along = np.where(heated & far, np.nan, along)
            axes.plot(along, shown(y, band.value), style, color=colour, lw=1, label=label)
            limits = shown(y, band.lower), shown(y, band.upper)
            axes.fill_between(along, *limits, color=colour, alpha=0.2, lw=0)
        if not curves:
            along, values = _line(result, result.series[index])
            axes.plot(shown(x, along), shown(y, values), "+" if heated else "-", lw=1, label=name)
    title = "Data and fit, with its 95 % band" if curves else "Data and fit"
    axes.set(xlabel=titled(x), ylabel=titled(y), title=title)


def _draw_residuals(axes: Any, results: Results, index: int) -> None:
    titled, shown = _display(results)
    for count, (name, result) in enumerate(results.items()):
        series = result.series[index]
        x, quantity = _axes_of(series)[0], series.quantity
        along, residuals = shown(x, _columns(series)[x]), shown(quantity, series.residuals)
        errors = None
        if result.standard_errors_absolute and not count:
            weighted = series.weighted_residuals
            errors = abs(np.divide(residuals, weighted, out=0 * residuals, where=weighted != 0))
        size = 4 if len(along) < 200 else 2
        style = {"fmt": "os^dv"[count % 5], "color": f"C{count}", "ms": size, "elinewidth": 0.6}
        axes.errorbar(along, residuals, errors, label=name, **style)
        if (far := series.is_outlier).any() and not count:
            axes.plot(along[far], residuals[far], "o", ms=9, mfc="none", mec="red", label="outlier")
    axes.axhline(0, color="black", lw=0.8)
    axes.set(xlabel=titled(x), ylabel=titled(quantity), title="Residuals, observed − calculated")


def _normalised(pressure: Any, ratio: Any) -> tuple[Any, Any]:
    strain = (ratio ** (-2 / 3) - 1) / 2
    return strain, pressure / (3e9 * strain * (1 + 2 * strain) ** 2.5)


def _draw_normalised(axes: Any, results: Results, index: int) -> None:
    """Birch's f-F diagram, in which a third-order isotherm is a straight line."""
    first = next(iter(results.values()))
    series, material = first.series[index], first.material
    columns = _columns(series)
    volume, pressure = columns["molar_volume"], columns["pressure"]
    temperature, title = np.median(columns["temperature"]), "Normalised pressure"

    def model(of: ek.Material, volume: Vector, temperature: Any) -> Vector:
        return of.evaluate_at_volume(volume, temperature, properties="P", errors="ignore").pressure

    if _is_heated(series):
        temperature = material.numbers.get("T_0", ROOM_TEMPERATURE)
        title += f", reduced to {temperature:g} K"
        heat = model(material, volume, columns["temperature"]) - model(
            material, volume, temperature
        )
        pressure = pressure - heat
    zero = first.band("molar_volume", 0.0, temperature)
    with np.errstate(all="ignore"):
        strain, stress = _normalised(pressure, volume / zero.value)
        relative = np.hypot(
            series.sigmas.get("molar_volume", 0.0) / volume, zero.sigma / zero.value
        )
        from_volume = stress * (1 + 7 * strain) / (3 * strain) * relative
        errors = np.hypot(from_volume, stress * series.sigmas.get("pressure", 0.0) / pressure)
    kept = (strain > _LEAST_STRAIN) & np.isfinite(errors)
    size = 4 if len(volume) < 200 else 2
    axes.errorbar(
        strain[kept], stress[kept], errors[kept], fmt="ko", ms=size, ecolor="0.6", elinewidth=0.6
    )
    for name, result in results.items() if kept.any() else ():
        # Each curve is on the first model's V_0, as the points are.
        strains = np.linspace(strain[kept].min(), strain[kept].max(), _POINTS)
        ratio = (1 + 2 * strains) ** -1.5
        curve = model(result.material, ratio * zero.value, temperature)
        axes.plot(*_normalised(curve, ratio), lw=1, label=name, zorder=3)
    axes.set(xlabel="Eulerian strain $f$", ylabel="$F$ (GPa)", title=title)


def _pair(results: Results) -> tuple[str, str] | None:
    """K_0 and K'_0 if some model has both, or else the most correlated parameters."""
    if any({"K_0", "Kprime_0"} <= one.values.keys() for one in results.values()):
        return "K_0", "Kprime_0"
    richest = max(results.values(), key=lambda one: len(one.values))
    if len(names := list(richest.values)) < 2:
        return None
    row, column = divmod(int(abs(np.triu(richest.correlation, 1)).argmax()), len(names))
    return (names[row], names[column]) if row != column else (names[0], names[1])


def _draw_ellipses(axes: Any, results: Results, pair: tuple[str, str]) -> None:
    angle = np.linspace(0, 2 * np.pi, _POINTS)
    for count, (name, result) in enumerate(results.items()):
        if not {*pair} <= result.values.keys():
            continue
        first, second = map(list(result.values).index, pair)
        phase = np.arccos(np.clip(result.correlation[first, second], -1, 1))
        units = [shown_unit(result, one) for one in pair]
        centre = [result.values[one] / size for one, (_, size) in zip(pair, units, strict=True)]
        sigma = [
            result.standard_errors[one] / size for one, (_, size) in zip(pair, units, strict=True)
        ]
        for level, style in ((0.683, "-"), (0.95, "--")):
            radius = np.sqrt(2 * special.fdtri(2, result.degrees_of_freedom, level))
            x = centre[0] + radius * sigma[0] * np.cos(angle)
            y = centre[1] + radius * sigma[1] * np.cos(angle + phase)
            axes.plot(x, y, style, color=f"C{count}", lw=1, label=name if style == "-" else None)
        axes.plot(*centre, "+", color=f"C{count}")
        labels = [
            _SYMBOLS.get(one, one) + (f" ({unit.replace('^3', '³')})" if unit else "")
            for one, (unit, _) in zip(pair, units, strict=True)
        ]
        axes.set(xlabel=labels[0], ylabel=labels[1], title="68 % and 95 % confidence")


def draw(figure: Any, results: Results) -> None:
    first = next(iter(results.values()))
    if len(results) == 1:
        results = {"": first}  # so that no legend names it
    panels: list[Callable[[Any, Results], None]] = []
    for index in range(len(first.series)):
        panels += [functools.partial(one, index=index) for one in (_draw_fit, _draw_residuals)]
    for index, series in enumerate(first.series):
        if _axes_of(series) == ("pressure", "molar_volume") and _curves(series):
            panels.append(functools.partial(_draw_normalised, index=index))
    if pair := _pair(results):
        panels.append(functools.partial(_draw_ellipses, pair=pair))
    width = 3 if len(panels) == 3 else 2
    rows = -(-len(panels) // width)
    figure.set_size_inches(5 * width, 3.8 * rows)
    for position, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, width, position)
        axes.locator_params(nbins=6)
        with warnings.catch_warnings():
            # The curves pass through conditions that the user did not ask about.
            for category in (ek.NoStateWarning, ek.UnphysicalWarning):
                warnings.simplefilter("ignore", category)
            panel(axes, results)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=True, fontsize="small")


def plot(results: FitResult | Results, path: str | os.PathLike[str]) -> None:
    """Save the figure of a fit, or of fits to the same data by their labels, as PNG, PDF or SVG."""
    with tables.figure(path) as figure:
        draw(figure, {"": results} if isinstance(results, FitResult) else results)
