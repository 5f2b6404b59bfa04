"""One-dimensional seismic models."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, located, suggest

from ._gravity import Sphere
from ._profile import Profile
from ._rows import checked_rows, is_lower, locate, look_up
from ._values import Array, array, broadcast, number, plain

EARTH_RADIUS = 6371e3
_COLUMNS = {
    "depth": "m",
    "pressure": "Pa",
    "density": "kg/m^3",
    "p_wave_velocity": "m/s",
    "shear_wave_velocity": "m/s",
    "bulk_sound_velocity": "m/s",
    "gravity": "m/s^2",
    **dict.fromkeys(("q_kappa", "q_mu", "eta"), ""),
    **dict.fromkeys(("vpv", "vph", "vsv", "vsh"), "m/s"),
}
_MEASURED = ("density", "p_wave_velocity", "shear_wave_velocity", "bulk_sound_velocity")


class SeismicModel:
    """A table against depth, interpolated linearly. A repeated depth is a discontinuity.

    The columns are any of `pressure`, `density`, `p_wave_velocity`, `shear_wave_velocity`,
    `bulk_sound_velocity`, `gravity`, `q_kappa`, `q_mu`, `vpv`, `vph`, `vsv`, `vsh` and `eta`.
    Gravity and pressure, if not given, are integrated from a density that reaches the centre.
    """

    def __init__(
        self,
        depth: Any,
        *,
        radius: Any = EARTH_RADIUS,
        name: str = "this seismic model",
        citation: str = "",
        **columns: Any,
    ) -> None:
        self.name, self.citation = name, citation
        with located(name):
            for key in columns.keys() - _COLUMNS.keys():
                raise ek.EoskitError(f"unknown column {brief(key)}{suggest(key, _COLUMNS)}")
            #: The planet's radius in m.
            self.radius = number("radius", radius, "m")
            self._rows = rows = checked_rows({"depth": depth, **columns}, _COLUMNS)
            _check(rows, self.radius)
        self._sphere = None
        if "density" in rows and self.radius - rows["depth"][-1] < 1e-9 * self.radius:
            self._sphere = Sphere(np.maximum(self.radius - rows["depth"], 0), rows["density"])

    @property
    def depths(self) -> Array:
        """The depths of its rows, in m."""
        return self._rows["depth"]

    @property
    def discontinuities(self) -> Array:
        """The depths that have two rows, in m."""
        return self.depths[1:][np.diff(self.depths) == 0]

    @property
    def mass(self) -> float:
        """The integral of its density, in kg."""
        with located(self.name):
            return self._whole_sphere("mass").mass

    def at_depth(self, depth: Any, side: Any = "upper") -> Profile:
        """The model at depths in m. On a discontinuity, `side` is "upper" or "lower"."""
        with located(self.name):
            depth, lower = broadcast(depth=array("depth", depth, "m"), side=is_lower(side))
            return self._profile(depth, lower, {})

    def at_pressure(self, pressure: Any, side: Any = "upper") -> Profile:
        """The model, with its `depth`, at pressures in Pa. See `at_depth`."""
        with located(self.name):
            pressure = array("pressure", pressure, "Pa")
            pressure, lower = broadcast(pressure=pressure, side=is_lower(side))
            if "pressure" in self._rows:
                place = locate("pressure", self._rows["pressure"], pressure, lower)
            else:
                place = self._whole_sphere("pressure").locate(pressure)
            return self._profile(place.of(self.depths), lower, {"pressure": pressure})

    def _whole_sphere(self, quantity: str) -> Sphere:
        if self._sphere is None or self.depths[0] > 0:
            raise ek.EoskitError(f"it has no {quantity}: {self._why_no_integrals}")
        return self._sphere

    @property
    def _why_no_integrals(self) -> str:
        centre = f"{self.radius / 1e3:g} km"
        return f"that needs the density from the surface to the centre, at a depth of {centre}"

    def _profile(self, depth: Array, lower: Any, known: Mapping[str, Array]) -> Profile:
        place = locate("depth", self.depths, depth, lower)
        values = {"depth": depth, "radius": self.radius - depth}
        values |= {name: place.of(x) for name, x in self._rows.items() if name != "depth"}
        values |= known
        if self._sphere is not None:
            if "pressure" not in values and self.depths[0] == 0:
                values["pressure"] = self._sphere.pressure(place)
            if "gravity" not in values:
                values["gravity"] = self._sphere.gravity(place)
        _add_moduli(values)
        lacking = dict.fromkeys(_COLUMNS, "its table does not give it")
        lacking |= dict.fromkeys(("pressure", "gravity"), self._why_no_integrals)
        return Profile(self.name, {name: plain(x) for name, x in values.items()}, lacking)

    def __repr__(self) -> str:
        top, bottom = self.depths[[0, -1]] / 1e3
        return f"<SeismicModel {self.name!r}, {top:g} to {bottom:g} km: {', '.join(self._rows)}>"


def _add_moduli(values: dict[str, Array]) -> None:
    density, v_p, v_s, _ = map(values.get, _MEASURED)
    if v_p is not None and v_s is not None:
        values.setdefault("bulk_sound_velocity", np.sqrt(v_p**2 - 4 / 3 * v_s**2))
    if density is not None and "bulk_sound_velocity" in values:
        values["isentropic_bulk_modulus"] = density * values["bulk_sound_velocity"] ** 2
    if density is not None and v_s is not None:
        values["shear_modulus"] = density * v_s**2


def _check(rows: Mapping[str, Array], radius: float) -> None:
    if rows.keys().isdisjoint(_MEASURED):
        raise ek.EoskitError(
            "it has no density or velocity; head its columns as in 'density (g/cm^3)', "
            "'Vp (km/s)' and 'Vs (km/s)'"
        )
    if rows["depth"][-1] > radius * (1 + 1e-9):
        raise ek.EoskitError(
            f"it goes down to {rows['depth'][-1] / 1e3:g} km, past the centre at "
            f"{radius / 1e3:g} km; check the unit, or give the planet's radius"
        )
    for name, usual in zip(_MEASURED[:2], ("g/cm^3", "km/s"), strict=False):
        if name in rows and rows[name].max() < 30:
            raise ek.EoskitError(
                f"the {name} is at most {rows[name].max():g} {_COLUMNS[name]}; is it in {usual}?"
            )
    wrong = (
        rows.get("shear_wave_velocity", 0) ** 2 > 0.75 * rows.get("p_wave_velocity", np.inf) ** 2
    )
    if np.any(wrong):
        raise ek.EoskitError(
            f"at {rows['depth'][np.argmax(wrong)] / 1e3:g} km, Vs is so near or above Vp that the "
            "bulk modulus is negative; are the columns swapped?"
        )


def _read(path: Any, name: str, citation: str, radius: Any = None, **options: Any) -> SeismicModel:
    from eoskit_tables import read_table

    table = read_table(path, **options)
    given = {key: table.values(key, unit) for key, unit in _COLUMNS.items() if key in table}
    radii = table.values("radius", "m") if "radius" in table else np.empty(0)
    if radius is not None:
        radius = number("radius", radius, "m")
    elif radii.size and "depth" in given:
        radius = float(np.max(radii + given["depth"]))
    else:
        radius = radii.max() if radii.size and radii.min() == 0 else EARTH_RADIUS
    if "depth" not in given:
        # With neither column, the table's own error lists those that it has.
        given = {"depth": radius - radii if radii.size else table.values("depth", "m")} | given
    with located(name):
        rows = checked_rows(given, _COLUMNS, table.lines)
    return SeismicModel(radius=radius, name=name, citation=citation, **rows)


_read_registered = functools.lru_cache(maxsize=64)(_read)


def registered_models() -> Any:
    return ek.registry.extension("seismic_models", "seismic model")


def seismic_model(
    source: str | os.PathLike[str] | SeismicModel,
    *,
    radius: Any = None,
    columns: Mapping[str, str | int] | None = None,
    decimal: str | None = None,
) -> SeismicModel:
    """A registered model, such as "prem", or a table with a column of depth or of radius.

    `radius` is the planet's, for a table that is not of the Earth. `columns` and `decimal` are
    those of `eoskit_tables.read_table`.
    """
    registry = registered_models()

    def read(path: Any, name: str, citation: str) -> SeismicModel:
        if name in registry and radius is None:
            return _read_registered(path, name, citation)
        return _read(path, name, citation, radius, columns=columns, decimal=decimal)

    return look_up(registry, source, SeismicModel, read)
