"""Least squares for the three methods, and the tests that a solution must pass."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from scipy.optimize import least_squares

import eoskit_core as ek

from ._series import Series, Vector

_REWEIGHTINGS = 50
_PROJECTION_STEPS = 60
# In sigmas. A datum's distance from the surface is then wrong by the square of this.
_PROJECTION_TOLERANCE = 1e-5
# In standard errors: where reweighting stops, and how far off a minimum may be at worst.
_SETTLED, _CONVERGED = 1e-5, 1e-2
# Relative changes of a prediction below this cannot be told from rounding error.
_ROUNDING = 1e-11
# Of the smallest singular value to the largest, with columns of unit length.
_DEGENERATE = 1e-7


class Prediction(NamedTuple):
    value: Vector
    #: The derivative in each coordinate that has errors.
    slopes: Mapping[str, Vector]
    #: The derivatives in the free parameters, one row for each datum.
    jacobian: Vector


Surface = Callable[[Mapping[str, Vector], Vector], Prediction]


class NotConvergedError(ek.EoskitError):
    """A failure that other starting values may mend."""


@attrs.define(eq=False)
class Term:
    """A series, the model's surface for it, and its present weights."""

    series: Series
    surface: Surface
    spread: Vector = attrs.field(init=False)
    _nearest: Mapping[str, Vector] = attrs.field(init=False)
    _last: tuple[bytes, Prediction] | None = attrs.field(init=False, default=None)

    def __attrs_post_init__(self) -> None:
        self._nearest = self.series.coordinates

    def predict(self, values: Vector) -> Prediction:
        """The model at the observed coordinates."""
        key = values.tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, self.surface(self.series.coordinates, values)
        return self._last[1]

    def _variance(self, prediction: Prediction) -> Vector:
        sigmas = self.series.coordinate_sigmas
        return self.series.sigma**2 + sum((prediction.slopes[x] * sigmas[x]) ** 2 for x in sigmas)

    def reweigh(self, values: Vector) -> None:
        self.spread = np.sqrt(self._variance(self.predict(values)))
        if (exact := self.spread == 0).any():
            raise ek.EoskitError(
                f"{self.series.place(exact.argmax())} has no error that affects its "
                f"{self.series.quantity}, so its weight would be infinite; give it one "
                "(--sigma on the command line), or use the method 'unweighted'"
            )

    def weighted(self, values: Vector) -> tuple[Vector, Vector]:
        """Residuals at the observed coordinates, and their Jacobian at fixed weights."""
        prediction = self.predict(values)
        residuals = (prediction.value - self.series.observed) / self.spread
        return residuals, prediction.jacobian / self.spread[:, None]

    def projected(self, values: Vector) -> tuple[Vector, Vector]:
        """The signed distances to the surface in sigmas, and their Jacobian."""
        observed, sigmas = self.series.coordinates, self.series.coordinate_sigmas
        point = dict(self._nearest)
        for count in range(_PROJECTION_STEPS):
            prediction = self.surface(point, values)
            slopes, variance = prediction.slopes, self._variance(prediction)
            miss = prediction.value - self.series.observed
            miss = miss + sum(slopes[x] * (observed[x] - point[x]) for x in sigmas)
            pull = miss / variance
            steps = {x: observed[x] - sigmas[x] ** 2 * slopes[x] * pull - point[x] for x in sigmas}
            if not np.isfinite(pull).all():
                break
            if all(
                (abs(steps[x]) <= _PROJECTION_TOLERANCE * sigmas[x] + 1e-14 * abs(point[x])).all()
                for x in sigmas
            ):
                self._nearest, spread = point, np.sqrt(variance)
                return miss / spread, prediction.jacobian / spread[:, None]
            # Full steps oscillate where the surface is strongly curved.
            share = 1.0 if count < 10 else 0.4
            point.update({x: point[x] + share * steps[x] for x in sigmas})
        return np.full(len(miss), np.nan), prediction.jacobian


@attrs.frozen(kw_only=True, eq=False)
class Solution:
    values: Vector
    #: The weighted residuals of all series, and then those of the priors.
    residuals: Vector
    #: The inverse of J'J for those residuals.
    covariance: Vector
    leverages: Vector
    at_bounds: tuple[str, ...]


@attrs.define(kw_only=True, eq=False)
class Problem:
    terms: Sequence[Term]
    names: Sequence[str]
    lower: Vector
    upper: Vector
    #: The mean and sigma of a parameter, by its position.
    priors: Mapping[int, tuple[float, float]]
    max_evaluations: int

    def __attrs_post_init__(self) -> None:
        # Until they are reweighed, all data share one error, relative to their property's size.
        for term in self.terms:
            alike = [
                one.series for one in self.terms if one.series.quantity == term.series.quantity
            ]
            size = np.sqrt(np.mean(np.concatenate([one.observed for one in alike]) ** 2))
            term.spread = np.full(len(term.series.rows), size or 1.0)

    def _system(self, values: Vector, *, project: bool = False) -> tuple[Vector, Vector]:
        parts = [
            term.projected(values) if project else term.weighted(values) for term in self.terms
        ]
        for index, (mean, sigma) in self.priors.items():
            row = np.eye(1, len(values), index) / sigma
            parts.append((np.array([(values[index] - mean) / sigma]), row))
        residuals = np.concatenate([part[0] for part in parts])
        jacobian = np.concatenate([part[1] for part in parts])
        if not np.isfinite(jacobian).all():
            residuals[:] = np.nan
        # Derivatives that are only rounding error would send their parameter anywhere.
        effects = np.linalg.norm(jacobian, axis=0) * abs(values)
        jacobian[:, (effects < self.noise(1e-3)) & (values != 0)] = 0.0
        return residuals, jacobian

    def noise(self, factor: float = 1.0) -> float:
        """The size that rounding error may have in the weighted residuals."""
        signal = sum(np.sum((term.series.observed / term.spread) ** 2) for term in self.terms)
        return factor * _ROUNDING * float(np.sqrt(signal))

    def without_effect(self, values: Vector) -> list[str]:
        with np.errstate(all="ignore"):
            residuals, jacobian = self._system(values)
        if not np.isfinite(residuals).all():
            return []  # Nothing can be told where the model has no value.
        return [
            name for name, column in zip(self.names, jacobian.T, strict=True) if not column.any()
        ]

    def _minimise(self, start: Vector, *, project: bool = False) -> tuple[Vector, Vector, Vector]:
        residuals, jacobian = self._system(start, project=project)
        if not np.isfinite(residuals).all():
            raise NotConvergedError(
                "the fit did not converge: some data have no nearest point on the model's surface; "
                "check their errors, or use the method 'effective_variance'"
            )
        lengths = np.linalg.norm(jacobian, axis=0)
        # Powers of two, so that scaling there and back returns the very same numbers.
        scale = np.exp2(-np.round(np.log2(np.where(lengths > 0, lengths, 1.0))))
        known = {start.tobytes(): (residuals, jacobian)}

        def system(scaled: Vector) -> tuple[Vector, Vector]:
            values = scaled * scale
            if (key := values.tobytes()) not in known:
                known.clear()
                known[key] = self._system(values, project=project)
            return known[key]

        found = least_squares(
            lambda scaled: system(scaled)[0],
            start / scale,
            lambda scaled: system(scaled)[1] * scale,
            bounds=(self.lower / scale, self.upper / scale),
            x_scale="jac",
            ftol=1e-10,
            xtol=1e-13,
            gtol=1e-14,
            max_nfev=self.max_evaluations,
        )
        values = found.x * scale
        if found.status == 0:
            raise NotConvergedError(
                f"the fit did not converge in {self.max_evaluations} evaluations "
                f"({self._listed(values)}); give better starting values, or free fewer parameters"
            )
        return values, found.fun, found.jac / scale

    def _listed(self, values: Vector) -> str:
        pairs = zip(self.names, values, strict=True)
        return "it stopped at " + ", ".join(f"{name} = {value:.4g}" for name, value in pairs)

    def _is_short(self, change: Vector, residuals: Vector, tolerance: float) -> bool:
        """Whether a change of the residuals amounts to under so many standard errors."""
        scatter = np.sqrt(np.mean(residuals**2))
        return bool(np.linalg.norm(change) <= tolerance * scatter + self.noise())

    def _reweighted(self, values: Vector, tolerance: float) -> tuple[Vector, Vector, Vector]:
        for _ in range(_REWEIGHTINGS):
            for term in self.terms:
                term.reweigh(values)
            before = values
            values, residuals, jacobian = self._minimise(before)
            constant = not any(term.series.coordinate_sigmas for term in self.terms)
            if constant or self._is_short(jacobian @ (values - before), residuals, tolerance):
                return values, residuals, jacobian
        raise NotConvergedError(
            f"the fit did not converge: its weights keep changing ({self._listed(values)})"
        )

    def solve(self, start: Vector, method: str) -> Solution:
        with np.errstate(all="ignore"):
            self._check_start(start)
            if method == "unweighted":
                found = self._minimise(start)
            elif method == "effective_variance":
                found = self._reweighted(start, _SETTLED)
            else:
                # Data can be projected only onto a surface that is already near them.
                found = self._minimise(self._reweighted(start, np.inf)[0], project=True)
            return self._examined(*found)

    def _check_start(self, start: Vector) -> None:
        for term in self.terms:
            prediction = term.predict(start)
            lost = ~np.isfinite(prediction.value + prediction.jacobian.sum(axis=1))
            if lost.any():
                index = int(lost.argmax())
                point = ", ".join(
                    f"{x} = {v[index]:.5g}" for x, v in term.series.coordinates.items()
                )
                raise NotConvergedError(
                    f"with its starting values the model has no {term.series.quantity} at "
                    f"{term.series.place(index)} ({point}); check the units and the starting values"
                )

    def _examined(self, values: Vector, residuals: Vector, jacobian: Vector) -> Solution:
        lengths = np.linalg.norm(jacobian, axis=0)
        names = np.array(self.names)
        if not lengths.all():
            raise ek.EoskitError(
                f"these data do not depend on {' or '.join(names[lengths == 0])}; fix it, or add "
                "data that do"
            )
        unit_columns = jacobian / lengths
        left, singular, right = np.linalg.svd(unit_columns, full_matrices=False)
        if (weak := singular < _DEGENERATE * singular[0]).any():
            involved = names[np.linalg.norm(right[weak], axis=0) > 1e-3]
            raise NotConvergedError(
                f"these data cannot tell {', '.join(involved[:-1])} and {involved[-1]} apart "
                f"({self._listed(values)}); fix one of them, or give it a prior"
            )
        # A bound holds a parameter that is pushed outwards and at most a negligible step from it.
        slope = unit_columns.T @ residuals
        gap = np.where(slope > 0, values - self.lower, self.upper - values) * lengths
        held = np.array([self._is_short(one, residuals, _CONVERGED) for one in gap])
        # SciPy also stops where every step leaves the model's domain, which is not a minimum.
        movable = unit_columns[:, ~held]
        step = np.linalg.lstsq(movable, residuals, rcond=None)[0]
        if not self._is_short(movable @ step, residuals, _CONVERGED):
            raise NotConvergedError(
                f"the fit did not converge ({self._listed(values)}, which is not a minimum); the "
                "model may not reach these data: check their units, or free fewer parameters"
            )
        root = right.T / singular / lengths[:, None]
        return Solution(
            values=values,
            residuals=residuals,
            covariance=root @ root.T,
            leverages=np.sum(left**2, axis=1),
            at_bounds=tuple(map(str, names[held])),
        )
