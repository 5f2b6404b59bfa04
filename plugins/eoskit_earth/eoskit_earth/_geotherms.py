"""Temperature against depth or pressure."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import eoskit_core as ek
from eoskit_core.messages import located

from ._rows import checked_rows, citation_of, is_lower, locate, look_up
from ._seismic import EARTH_RADIUS, SeismicModel, seismic_model
from ._values import array, broadcast, number, plain

_COLUMNS = {"depth": "m", "pressure": "Pa", "temperature": "K"}

Model = str | os.PathLike[str] | SeismicModel | None


class Geotherm:
    """Temperatures against `depth` or `pressure`, interpolated linearly and never extrapolated.

    `model` is the seismic model that turns one into the other, or None if there is none.
    """

    def __init__(
        self,
        temperature: Any,
        *,
        depth: Any = None,
        pressure: Any = None,
        model: Model = "prem",
        name: str = "this geotherm",
        citation: str = "",
    ) -> None:
        self.name, self.citation, self._model = name, citation, model
        with located(name):
            if (depth is None) == (pressure is None):
                raise ek.EoskitError("give its temperatures against either depth or pressure")
            #: What it is tabulated against: "depth" or "pressure".
            self.variable = "pressure" if depth is None else "depth"
            given = {self.variable: pressure if depth is None else depth}
            self._rows = checked_rows(given | {"temperature": temperature}, _COLUMNS)

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value of its `variable`, in SI units."""
        first, last = self._rows[self.variable][[0, -1]]
        return float(first), float(last)

    def temperature(self, pressure: Any, side: Any = "upper") -> Any:
        """The temperature at pressures in Pa. At a jump, `side` is "upper" or "lower"."""
        return self._at("pressure", pressure, side)

    def at_depth(self, depth: Any, side: Any = "upper") -> Any:
        """The temperature at depths in m. See `temperature`."""
        return self._at("depth", depth, side)

    def _at(self, given: str, values: Any, side: Any) -> Any:
        with located(self.name):
            if given != self.variable:
                if self._model is None:
                    raise ek.EoskitError(
                        f"it is tabulated against {self.variable}; to use it at a {given}, give "
                        "it a seismic model of its planet with model="
                    )
                model = seismic_model(self._model)
                there = getattr(model, f"at_{given}")(values, side)
                with located(f"converting the {given} with {model.name}"):
                    return self._interpolated(getattr(there, self.variable), side)
            return self._interpolated(array(given, values, _COLUMNS[given]), side)

    def _interpolated(self, values: Any, side: Any) -> Any:
        values, lower = broadcast(**{self.variable: values}, side=is_lower(side))
        place = locate(self.variable, self._rows[self.variable], values, lower)
        return plain(place.of(self._rows["temperature"]))

    def __repr__(self) -> str:
        return f"<Geotherm {self.name!r}, against {self.variable}>"


def _read(path: Any, name: str, citation: str, model: Model = "prem", **options: Any) -> Geotherm:
    from eoskit_tables import read_table

    table = read_table(path, **options)
    variable = "pressure" if "pressure" in table and "depth" not in table else "depth"
    given = {key: table.values(key, _COLUMNS[key]) for key in (variable, "temperature")}
    with located(name):
        rows = checked_rows(given, _COLUMNS, table.lines)
    return Geotherm(**rows, model=model, name=name, citation=citation)


def mars() -> Geotherm:
    """The one bundled geotherm to which PREM's pressures do not apply."""
    path = Path(__file__).parent / "data/geotherms/plesa_2022_mars.csv"
    return _read(path, path.stem, citation_of(path), model=None)


def registered_geotherms() -> Any:
    return ek.registry.extension("geotherms", "geotherm")


def geotherm(
    source: str | os.PathLike[str] | Geotherm,
    *,
    model: Model = None,
    columns: Mapping[str, str | int] | None = None,
    decimal: str | None = None,
) -> Geotherm:
    """A registered geotherm, or a table of temperature against depth or pressure.

    `model` relates depth and pressure in place of PREM. `columns` and `decimal` are those of
    `eoskit_tables.read_table`.
    """
    registry = registered_geotherms()

    def read(path: Any, name: str, citation: str) -> Geotherm:
        options = {} if name in registry else {"columns": columns, "decimal": decimal}
        return _read(path, name, citation, "prem", **options)

    found = look_up(registry, source, Geotherm, read)
    if model is None:
        return found
    variant = copy.copy(found)
    variant._model = seismic_model(model)
    return variant


def linear_geotherm(temperature: Any, gradient: Any, *, depth: Any = 0.0) -> Geotherm:
    """The Earth's temperature from `depth` downwards, if it rises by `gradient` in K/m."""
    start, top = number("temperature", temperature, "K"), number("depth", depth, "m")
    slope = number("gradient", gradient, "K/m")
    if not 0 <= slope < 0.5:
        raise ek.EoskitError(f'gradient is {slope:g} K/m; give it as in "0.3 K/km", not below 0')
    if not 0 <= top < EARTH_RADIUS:
        raise ek.EoskitError(f"the depth {top / 1e3:g} km is outside the Earth")
    end = start + slope * (EARTH_RADIUS - top)
    return Geotherm([start, end], depth=[top, EARTH_RADIUS], name="linear geotherm")
