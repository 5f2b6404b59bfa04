"""The result of a fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import special

import eoskit_core as ek

from ._series import Vector
from ._solver import Problem, Solution

if TYPE_CHECKING:
    from ._uncertainty import Band

# The chance that a fit to sound data names any outlier at all.
_FALSE_ALARM = 0.05


@attrs.frozen(kw_only=True, eq=False)
class FittedSeries:
    """One measured quantity of one data set, beside what the fitted model gives for it."""

    quantity: str
    #: The position of the data set, and of each datum in it, from 0.
    data_set: int
    rows: NDArray[np.intp]
    #: The conditions of each datum, such as "molar_volume" and "temperature".
    coordinates: Mapping[str, Vector]
    observed: Vector
    #: The model's value at the observed coordinates.
    calculated: Vector
    #: The errors that the data gave, for the quantity and for each coordinate that has any.
    sigmas: Mapping[str, Vector]
    #: Each residual over its combined error, or over the scatter if the fit was unweighted.
    weighted_residuals: Vector
    #: True where a residual is too large for the scatter of the other data.
    is_outlier: NDArray[np.bool_]

    @property
    def residuals(self) -> Vector:
        """Observed minus calculated."""
        return self.observed - self.calculated

    @property
    def rms_residual(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FitResult:
    """A converged fit, in SI units. Printing it gives a report."""

    method: str
    #: The fitted material, with the covariance in its metadata. None after `fit_curve`.
    material: Any
    values: Mapping[str, float]
    #: Scaled by the square root of the reduced chi-squared.
    standard_errors: Mapping[str, float]
    #: From the errors of the data alone. None if the fit was unweighted.
    standard_errors_absolute: Mapping[str, float] | None
    #: Scaled like `standard_errors`. Its rows, and those of `correlation`, follow `values`.
    covariance: Vector
    correlation: Vector
    #: Priors included. If unweighted, the sum of squared residuals (relative ones, if the data
    #: hold several properties).
    chi_squared: float
    degrees_of_freedom: int
    #: The parameters that a bound holds. Their errors ignore the bound.
    at_bounds: tuple[str, ...]
    series: tuple[FittedSeries, ...]

    @property
    def reduced_chi_squared(self) -> float:
        return self.chi_squared / self.degrees_of_freedom

    @property
    def residuals(self) -> Vector:
        """Observed minus calculated, for one series after another."""
        return np.concatenate([one.residuals for one in self.series])

    @property
    def weighted_residuals(self) -> Vector:
        return np.concatenate([one.weighted_residuals for one in self.series])

    @property
    def outliers(self) -> NDArray[np.intp]:
        """The positions of outliers in `residuals`. They are named, never removed."""
        return np.flatnonzero(np.concatenate([one.is_outlier for one in self.series]))

    @property
    def aic(self) -> float:
        """Akaike's criterion with the size of the errors estimated. For one data set and method,
        the model with the least is preferred."""
        count = len(self.values) + self.degrees_of_freedom
        return count * float(np.log(max(self.chi_squared, 1e-300) / count)) + 2 * len(self.values)

    def band(self, property: str, pressure: Any, temperature: Any, *, level: float = 0.95) -> Band:
        """The confidence band of any property of the fitted material, from Student's t."""
        from ._uncertainty import Band, bands, check_level

        if self.material is None:
            raise ek.EoskitError("only the fit of a material has bands")
        covariance = ek.Covariance(self.values, self.covariance)
        (band,) = bands(
            self.material, pressure, temperature, [property], uncertainties=covariance
        ).values()
        half = special.stdtrit(self.degrees_of_freedom, (1 + check_level(level)) / 2) * band.sigma
        return Band(band.value, band.sigma, band.value - half, band.value + half)

    def __str__(self) -> str:
        from ._report import report

        return report(self)

    __repr__ = __str__


def _outliers(solution: Solution, freedom: int, noise: float) -> NDArray[np.bool_]:
    """Test each residual against the scatter without it, with Bonferroni's correction."""
    residuals = solution.residuals
    if freedom < 2 or np.linalg.norm(residuals) <= noise:
        return np.zeros(len(residuals), bool)
    share = residuals**2 / np.maximum(1 - solution.leverages, 1e-8)
    variance = (residuals @ residuals - share) / (freedom - 1)
    limit = special.stdtrit(freedom - 1, _FALSE_ALARM / (2 * len(residuals)))
    return share > limit**2 * variance


def summarise(
    problem: Problem, solution: Solution, method: str, material: ek.Material | None
) -> FitResult:
    names, terms = problem.names, problem.terms
    freedom = len(solution.residuals) - len(names)
    chi_squared = float(solution.residuals @ solution.residuals)
    scatter = np.sqrt(chi_squared / freedom)
    absolute = np.sqrt(np.diag(solution.covariance))
    covariance = solution.covariance * scatter**2
    weighted, is_outlier = -solution.residuals, _outliers(solution, freedom, problem.noise())
    if method == "unweighted":
        weighted = weighted / (scatter or 1.0)
        if len({term.series.quantity for term in terms}) == 1:
            chi_squared *= float(terms[0].spread[0]) ** 2

    series, end = [], 0
    for term in terms:
        one = term.series
        begin, end = end, end + len(one.rows)
        series.append(
            FittedSeries(
                quantity=one.quantity,
                data_set=one.data_set,
                rows=one.rows,
                coordinates=one.coordinates,
                observed=one.observed,
                calculated=term.predict(solution.values).value,
                sigmas={one.quantity: one.sigma, **one.coordinate_sigmas},
                weighted_residuals=weighted[begin:end],
                is_outlier=is_outlier[begin:end],
            )
        )

    def by_name(values: Vector) -> dict[str, float]:
        return dict(zip(names, values.tolist(), strict=True))

    if material is not None:
        misfit = "" if method == "unweighted" else f", reduced chi-squared {scatter**2:.3g}"
        material = material.with_metadata(
            uncertainties=by_name(absolute * scatter),
            covariance=ek.Covariance(names, covariance),
            notes=f"{', '.join(names)} fitted to {end} data by the method {method}{misfit}.",
        )
    return FitResult(
        method=method,
        material=material,
        values=by_name(solution.values),
        standard_errors=by_name(absolute * scatter),
        standard_errors_absolute=None if method == "unweighted" else by_name(absolute),
        covariance=covariance,
        correlation=solution.covariance / np.outer(absolute, absolute),
        chi_squared=chi_squared,
        degrees_of_freedom=freedom,
        at_bounds=solution.at_bounds,
        series=tuple(series),
    )
