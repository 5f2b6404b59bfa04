"""What a model predicts for a series, recorded once together with its exact derivatives."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import eoskit_core as ek
from eoskit_core import graph

from ._numbers import closed
from ._series import CONDITIONS, REFERENCE_TEMPERATURE, Series, Vector, stem
from ._solver import Prediction

_STEP = 1e-5


class RecordedSurface:
    """A function of named coordinates and parameters, differentiated in `uncertain` and `free`."""

    def __init__(
        self,
        function: Callable[[dict[str, Any], dict[str, Any]], Any],
        coordinates: Sequence[str],
        uncertain: Sequence[str],
        free: Sequence[str],
    ) -> None:
        points = {name: graph.symbol(name) for name in coordinates}
        parameters = {name: graph.symbol(name, parameter=True) for name in free}
        inputs = [*points.values(), *parameters.values()]
        self._coordinates, self._uncertain = coordinates, uncertain
        self._varied = [*map(coordinates.index, uncertain), *range(len(points), len(inputs))]
        outputs = [function(points, parameters) + 0 * inputs[0]]
        # A model that supplies arrays has no derivatives in its parameters, and gets differences.
        with contextlib.suppress(ek.EoskitError):
            outputs += [graph.differentiate(outputs[:1], inputs[at])[0] for at in self._varied]
        self._function = graph.Function(inputs, outputs)

    def __call__(self, point: Mapping[str, Vector], values: Vector) -> Prediction:
        arguments = [*(point[name] for name in self._coordinates), *values.tolist()]
        value, *derivatives = self._function(*arguments)
        derivatives = derivatives or [self._difference(arguments, at) for at in self._varied]
        slopes = dict(zip(self._uncertain, derivatives, strict=False))
        return Prediction(value, slopes, np.array(derivatives[len(slopes) :]).T)

    def _difference(self, arguments: list[Any], at: int) -> Vector:
        step = _STEP * (np.max(np.abs(arguments[at])) or 1.0)
        above, below = (
            self._function(*arguments[:at], arguments[at] + shift, *arguments[at + 1 :])[0]
            for shift in (step, -step)
        )
        return (above - below) / (2 * step)


def modelled(material: ek.Material, quantity: str) -> str:
    """The property that predicts a quantity. A static lattice's U is its F."""
    is_static = quantity == "molar_internal_energy" and quantity not in material.properties
    return "molar_helmholtz" if is_static else quantity


def _picked(recorded: Any, quantity: str) -> Any:
    name = stem(quantity)
    value = getattr(recorded, name)
    items = (
        {f"{name}[{i}]": x for i, x in enumerate(value)}
        if isinstance(value, list)
        else {name: value}
    )
    if quantity not in items:
        raise ek.EoskitError(f"name the column of {quantity} as one of {', '.join(items)}")
    return items[quantity]


def material_surface(material: ek.Material, series: Series, free: Sequence[str]) -> RecordedSurface:
    coordinates, uncertain = tuple(series.coordinates), tuple(series.coordinate_sigmas)
    return _material_surface(material, series.quantity, coordinates, uncertain, tuple(free))


# Refitting resampled or edited data then costs no second recording.
@functools.lru_cache(maxsize=16)
def _material_surface(
    material: ek.Material,
    quantity: str,
    coordinates: tuple[str, ...],
    uncertain: tuple[str, ...],
    free: tuple[str, ...],
) -> RecordedSurface:
    first = coordinates[0]
    record = graph.record if first == "pressure" else graph.record_at_volume
    quantity = modelled(material, quantity)

    def predict(point: dict[str, Any], parameters: dict[str, Any]) -> Any:
        settings = {name: point[name] for name in coordinates[1:] if name not in CONDITIONS}
        numbers = closed(material, settings | parameters)

        def at(temperature: Any) -> Any:
            if quantity == "pressure":
                direct = graph.explicit_pressure(
                    material, point[first], temperature, numbers=numbers
                )
                if direct is not None:
                    return direct
            return _picked(record(material, point[first], temperature, numbers=numbers), quantity)

        value = at(point["temperature"])
        return value - at(point[REFERENCE_TEMPERATURE]) if REFERENCE_TEMPERATURE in point else value

    return RecordedSurface(predict, coordinates, uncertain, free)
