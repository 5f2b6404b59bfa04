"""Figures of comparisons and planets."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief
from eoskit_tables import figure, for_display

from ._comparison import Comparison, name_in_model
from ._layers import EARTH_MASS
from ._planet import Planet
from ._seismic import EARTH_RADIUS
from ._values import UNITS

Path = str | os.PathLike[str]

_OURS, _SECOND = "#0072B2", "#D55E00"
_CAPITALS = ("prem", "ak135", "iasp91", "stw105")


def plot(result: Comparison | Planet, path: Path) -> None:
    """Draw a comparison, a planet, or the mass-radius curve of many, as .png, .pdf or .svg."""
    if isinstance(result, Comparison):
        _comparison(result, path)
    elif not isinstance(result, Planet):
        raise ek.EoskitError(f"expected the result of compare or planet, not {brief(result)}")
    elif np.ndim(result.mass):
        _mass_radius(result, path)
    else:
        _planet(result, path)


def _as_text(name: str) -> str:
    """Keep matplotlib from reading a name as mathematics, or hiding it from a legend."""
    return name.replace("$", r"\$").lstrip("_")


def _comparison(result: Comparison, path: Path) -> None:
    model, depth, count = result.model, result.depth, len(result.calculated)
    # The model is drawn through its own rows, so that its discontinuities are sharp.
    rows = model.depths[(model.depths > depth.min()) & (model.depths < depth.max())]
    fine = np.concatenate([[depth.min()], rows, [depth.max()]])
    seismic = model.at_depth(fine, np.where(np.diff(fine, prepend=fine[0]), "upper", "lower"))
    model_name = _as_text(model.name.upper() if model.name in _CAPITALS else model.name)
    depth_label, kilometres = for_display("depth", depth, UNITS)
    style = {"color": _OURS, "marker": "o" if depth.size == 1 else None}

    with figure(path, figsize=(max(2.9 * count, 5), 5)) as drawing:
        axes = drawing.subplots(2, count, sharex=True, squeeze=False, height_ratios=(2, 1))
        for (upper, lower), (name, values) in zip(axes.T, result.calculated.items(), strict=True):
            observed = result.observed[name]

            def percent(x: Any, observed: Any = observed) -> Any:
                return 100 * (x / np.where(observed > 0, observed, np.nan) - 1)

            label, theirs = for_display(name, getattr(seismic, name_in_model(name)))
            lines = upper.plot(fine / 1e3, theirs, "k--", linewidth=1.2, zorder=3)
            curves = np.reshape(values, (-1, depth.size))
            lines += upper.plot(kilometres, for_display(name, curves.T)[1], **style)[:1]
            lower.axhline(0, color="k", linestyle="--", linewidth=1.2)
            lower.plot(kilometres, percent(curves).T, **style)
            if (band := result.bands.get(name)) and len(curves) == 1:
                shade = {"color": _OURS, "alpha": 0.2, "linewidth": 0}
                limits = [for_display(name, x)[1] for x in (band.lower, band.upper)]
                lines.append(upper.fill_between(kilometres, *limits, **shade))
                lower.fill_between(kilometres, percent(band.lower), percent(band.upper), **shade)
            upper.set(ylabel=label, xmargin=0)
            lower.set(xlabel=depth_label, ylabel="Difference (%)", xmargin=0)
        labels = [model_name, _as_text(result.state.material.name or "calculated")]
        labels += [f"{100 * (result.level or 0):.3g} % uncertainty band"] * (len(lines) - 2)
        drawing.legend(lines, labels, loc="outside upper center", ncols=3)
        drawing.align_ylabels()


def _planet(result: Planet, path: Path) -> None:
    columns = result.profile.to_dict()
    radius_label, radius = for_display("radius", columns["radius"], UNITS)
    units = UNITS | {"gravity": ("m/s^2", "m/s²")}
    speeds = {"p_wave_velocity": "P", "shear_wave_velocity": "S", "bulk_sound_velocity": "Bulk"}
    speeds = {name: label for name, label in speeds.items() if name in columns}
    with figure(path, figsize=(7, 9)) as drawing:
        axes = drawing.subplots(5, sharex=True)
        for panel, name in zip(
            axes, ("density", "gravity", "pressure", "temperature"), strict=False
        ):
            label, values = for_display(name, columns[name], units)
            panel.plot(radius, values, color=_OURS)
            panel.set_ylabel(label)
        styles = ({"color": _OURS}, {"color": _SECOND}, {"color": "0.4", "linestyle": ":"})
        for (name, label), style in zip(speeds.items(), styles, strict=False):
            axes[-1].plot(radius, for_display(name, columns[name])[1], label=label, **style)
        if speeds:
            axes[-1].legend(ncols=3)
        axes[-1].set(xlabel=radius_label, ylabel="Velocity (km/s)", xlim=(0, radius[-1]))
        edges = np.append(0, result.outer_radii / 1e3)
        for panel in axes:
            for inner, outer in zip(edges[::2], edges[1::2], strict=False):
                panel.axvspan(inner, outer, color="0.94", zorder=0)
        names = axes[0].secondary_xaxis("top")
        names.set_ticks((edges[1:] + edges[:-1]) / 2, [_as_text(x.name) for x in result.layers])
        names.tick_params(length=0, labelsize="small", labelrotation=30 * (len(edges) > 4))
        drawing.suptitle(
            f"{_as_text(result.name)}: {result.mass / EARTH_MASS:.4g} Earth masses, "
            f"I/MR² = {result.moment_of_inertia_factor:.4f}"
        )
        drawing.align_ylabels()


def _mass_radius(result: Planet, path: Path) -> None:
    order = np.argsort(np.ravel(result.mass))
    radii = result.outer_radii.reshape(-1, len(result.layers))[order]
    with figure(path, figsize=(5.5, 4)) as drawing:
        axes = drawing.subplots()
        for layer, radius in reversed(list(zip(result.layers, radii.T, strict=True))):
            mass = np.ravel(result.mass)[order] / EARTH_MASS
            axes.plot(mass, radius / EARTH_RADIUS, ".-", label=_as_text(layer.name))
        axes.set(xlabel="Mass (Earth masses)", ylabel="Outer radius (Earth radii)")
        axes.set_title(_as_text(result.name))
        axes.legend()
