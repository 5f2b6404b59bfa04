"""Hydrostatic equilibrium of nested shells, by iterating between density and pressure.

Each layer has its own Chebyshev nodes, so integrals are exact to round-off where its density is
smooth. Arrays have the nodes, bottom first, on their last axis, and any planets before that.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

import eoskit_core as ek
from eoskit_core.constants import GRAVITATION
from eoskit_core.messages import located

from ._layers import ADIABATIC, Layer
from ._values import Array

_TOLERANCE = 1e-9
_MOST_STEPS = 600
# The materials are evaluated at one step in this many, and extrapolated at the others.
_STRIDE = 6
_FIRST_DENSITY = 4000.0
_HIGHEST_PRESSURE = 1e16
_BALL = 4 * np.pi / 3


class Grid(NamedTuple):
    nodes: Array
    #: values @ moments[k] is the integral of values * s^k from 0 to each node s.
    moments: list[Array]


@functools.lru_cache(maxsize=4)
def _grid(count: int) -> Grid:
    x = chebyshev.chebpts2(count)
    series = np.linalg.inv(chebyshev.chebvander(x, count - 1))
    moments: list[Any] = []
    for _ in range(3):
        moments.append(chebyshev.chebval(x, chebyshev.chebint(series, lbnd=-1, scl=0.5)))
        moments[-1][:, 0] = 0.0
        raised = np.column_stack([_times_x(column) for column in series.T])
        series = (np.vstack([series, np.zeros(count)]) + raised) / 2
    return Grid((x + 1) / 2, moments)


def _times_x(series: Array) -> Array:
    product = chebyshev.chebmulx(series)
    return np.pad(product, (0, len(series) + 1 - len(product)))


class Shell:
    """One layer while it is being solved."""

    radius: Array
    mass: Array
    gravity: Array

    def __init__(self, layer: Layer, grid: Grid) -> None:
        self.layer, self._grid = layer, grid
        self.density = np.full(len(grid.nodes), _FIRST_DENSITY)
        self.pressure = self.temperature = np.zeros(len(grid.nodes))
        self._state: ek.State | None = None
        # An isothermal model does not warm when it is compressed.
        self._warms = layer.temperature == ADIABATIC
        self._warms &= "thermal_expansivity" in layer.material.properties

    def integral(self, values: Array) -> Array:
        """Over radius, from the bottom of the layer to each node."""
        return (self.radius[..., -1:] - self.radius[..., :1]) * (values @ self._grid.moments[0])

    def _mass_from_bottom(self, inner: Any, outer: Any) -> Array:
        height = outer - inner
        first, second, third = (self.density @ moment for moment in self._grid.moments)
        return (
            4 * np.pi * height * (inner**2 * first + height * (2 * inner * second + height * third))
        )

    def mean_density(self, inner: Any, outer: Any) -> Array:
        return self._mass_from_bottom(inner, outer)[..., -1:] / (_BALL * (outer**3 - inner**3))

    def place(self, inner: Any, outer: Any, mass_below: Any) -> None:
        self.radius = inner * (1 - self._grid.nodes) + outer * self._grid.nodes
        self.mass = mass_below + self._mass_from_bottom(inner, outer)
        self.gravity = GRAVITATION * self.mass / np.where(self.radius > 0, self.radius, 1.0) ** 2

    def load(self, pressure_above: Any, temperature_above: Any) -> float:
        """Take the weight of what lies above, and return the largest relative change."""
        weight = self.integral(self.density * self.gravity)
        pressure = pressure_above + (weight[..., -1:] - weight)
        if self.layer.temperature != ADIABATIC:
            top, bottom = self.layer.temperature
            temperature = bottom + (top - bottom) * self._grid.nodes
        else:
            temperature = self._adiabat(pressure, temperature_above + self.layer.temperature_jump)
        change = max(
            np.max(abs(pressure - self.pressure) / pressure[..., :1]),
            np.max(abs(temperature - self.temperature) / (1 + temperature)),
        )
        self.pressure, self.temperature = pressure, temperature
        return float(change)

    def _adiabat(self, pressure: Array, top: Any) -> Array:
        """One Newton step in ln T towards the entropy at the top."""
        if (at := self._state) is None or not self._warms:
            return top + np.zeros_like(pressure)
        entropy = at.S - at.alpha * at.V * (pressure - at.P)
        wanted = entropy[..., -1:] + at.C_p[..., -1:] * np.log(top / at.T[..., -1:])
        stepped = at.T * np.exp(np.clip((wanted - entropy) / at.C_p, -0.3, 0.3))
        stepped[..., -1:] = top
        return np.where(np.isnan(stepped), top, stepped)

    def compress(self) -> None:
        names = ["rho", "beta_T", *(["S", "C_p", "alpha", "V"] if self._warms else [])]
        evaluate = functools.partial(self.layer.material.evaluate, self.pressure, errors="ignore")
        with located(self.layer.name):
            self._state = evaluate(self.temperature, properties=names)
        density = self._state.density
        if not self._state.valid.all():
            # A hot layer may have no state until the pressure has built up.
            cold = evaluate(300.0, properties="rho").density
            density = np.where(self._state.valid, density, np.fmax(cold, self.density))
        self.density = density

    def extrapolate(self) -> None:
        """Estimate the density from the last state, as a Murnaghan solid with K' = 4."""
        at: Any = self._state
        density = at.density * (1 + 4 * at.beta_T * (self.pressure - at.P)) ** 0.25
        if self._warms:
            density = density * np.exp(at.alpha * (at.T - self.temperature))
        self.density = np.where(density > at.density / 2, density, self.density)


def solve(
    layers: Sequence[Layer], mass: Any, pressure: float, temperature: float, points: int
) -> list[Shell]:
    """The shells, from the centre outwards, below a surface at this pressure and temperature."""
    shells = [Shell(layer, _grid(points)) for layer in layers]
    mass = None if mass is None else np.asarray(mass)[..., None]
    radii, is_exact = _first_radii(layers, mass), False
    with np.errstate(all="ignore"):
        for step in range(_MOST_STEPS):
            below: Any = 0.0
            for shell, inner, outer in zip(shells, radii, radii[1:], strict=False):
                shell.place(inner, outer, below)
                below = shell.mass[..., -1:]
            change = 0.0
            above: Any = pressure, temperature
            for shell in reversed(shells):
                change = max(shell.load(*above), change)
                above = shell.pressure[..., :1], shell.temperature[..., :1]
            if not np.all(above[0] < _HIGHEST_PRESSURE):
                raise ek.EoskitError(
                    "the planet does not converge: its central pressure grows without limit, so "
                    "its materials cannot bear a planet of this size"
                )
            if change < _TOLERANCE and is_exact:
                break
            is_exact = change < _TOLERANCE or step % _STRIDE == 0
            for shell in shells:
                if is_exact:
                    shell.compress()
                else:
                    shell.extrapolate()
            if mass is not None:
                radii = _radii_for(mass, shells, radii)
        else:
            states_of(shells)  # whose error, if there is one, is the better explanation
            raise ek.EoskitError(
                f"the planet does not converge: after {_MOST_STEPS} steps its pressure or "
                f"temperature still changes by {change:.0e}; it may be near the largest radius "
                "that its materials allow, or have a phase change inside a layer: split that"
            )
    if mass is not None and np.any(missed := abs(below - mass) > 1e-6 * mass):
        wanted, reached = (np.broadcast_to(x, missed.shape)[missed][0] for x in (mass, below))
        free = next(layer.name for layer in layers if layer.outer_radius is None)
        raise ek.EoskitError(
            f"no outer_radius of {free} gives a mass of {wanted:.5g} kg; the nearest is "
            f"{reached:.5g} kg, so choose other materials or radii"
        )
    return shells


def states_of(shells: Sequence[Shell]) -> list[ek.State]:
    states = []
    for shell in shells:
        with located(shell.layer.name):
            material = shell.layer.material
            states.append(material.evaluate(shell.pressure, shell.temperature, errors="raise"))
    return states


def _first_radii(layers: Sequence[Layer], mass: Any) -> list[Any]:
    """The centre, and each layer's outer radius."""
    if layers[0].mass_fraction:
        shares = np.cumsum([layer.mass_fraction for layer in layers])
        return [0.0, *(np.cbrt(share * mass / (_BALL * _FIRST_DENSITY)) for share in shares)]
    radii = [0.0, *(layer.outer_radius for layer in layers)]
    if mass is not None:
        free = radii.index(None)
        if free < len(layers):
            radii[free] = (radii[free - 1] + radii[free + 1]) / 2 + 0 * mass
        else:
            radii[free] = np.maximum(np.cbrt(mass / (_BALL * _FIRST_DENSITY)), 1.1 * radii[-2])
    return radii


def _radii_for(mass: Array, shells: Sequence[Shell], radii: list[Any]) -> list[Any]:
    """The radii that would give the mass, if each layer kept its mean density."""
    means: list[Any] = [shell.mean_density(*radii[i : i + 2]) for i, shell in enumerate(shells)]
    if shells[0].layer.mass_fraction:
        volume, found = 0.0, [0.0]
        for shell, mean in zip(shells, means, strict=True):
            volume = volume + shell.layer.mass_fraction * mass / mean
            found.append(np.cbrt(volume / _BALL))
        return found
    free = next(i for i, shell in enumerate(shells, 1) if shell.layer.outer_radius is None)
    present = _BALL * sum(x * (radii[i + 1] ** 3 - radii[i] ** 3) for i, x in enumerate(means))
    contrast = means[free - 1] - [*means, 0.0][free]
    radius = np.cbrt(radii[free] ** 3 + np.nan_to_num((mass - present) / (_BALL * contrast)))
    low, high = radii[free - 1], [*radii, 2 * radii[free]][free + 1]
    thinnest = 1e-6 * (high - low)
    return [*radii[:free], np.clip(radius, low + thinnest, high - thinnest), *radii[free + 1 :]]
