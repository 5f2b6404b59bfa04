"""Fit a material, or any function, to measurements."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, located, suggest, warn
from eoskit_core.units import to_si

from . import _series, _start
from ._numbers import closed, expand, is_fraction
from ._result import FitResult, summarise
from ._series import METHODS, Series, Vector
from ._solver import NotConvergedError, Problem, Term
from ._surfaces import RecordedSurface, material_surface

Pairs = Mapping[str, tuple[Any, Any]]


def fit(
    material: ek.Material | Mapping[str, Any] | str,
    data: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    *,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, Any] | None = None,
    method: str | None = None,
    bounds: Pairs | None = None,
    priors: Pairs | None = None,
    dependent: str = "pressure",
    max_evaluations: int = 500,
) -> FitResult:
    """Adjust some of a material's numbers to measurements. A fit that fails raises an error.

    `material`, or what `load` takes for one, gives the starting values. It may also be a model's
    key or a mineral's table, and the free parameters that these lack are guessed from the data.

    `data` maps property names, and those names with "_sigma", to columns in SI units; a list holds
    several data sets. A NaN property was not measured, and a NaN or zero sigma means exact.

    `free` names the numbers to fit, by default the usual ones for such data, and `fixed` sets
    others. `bounds` holds (lower, upper) and `priors` (mean, sigma) by name. `method` is
    "unweighted", "effective_variance" (the default if there are sigmas) or "errors_in_variables".
    `dependent` says whether the residuals of P-V data are in "pressure" or in "molar_volume".
    """
    dependent = ek.property_name(dependent)
    if dependent not in ("pressure", "molar_volume"):
        raise ek.EoskitError(f"dependent must be 'pressure' or 'molar_volume', not {dependent!r}")
    free = [free] if isinstance(free, str) else None if free is None else list(free)
    fixed = dict(fixed or {})
    if isinstance(material, str) and re.search(r"[:./\\]", material):
        material = ek.load(material)
    data_sets = data if isinstance(data, list | tuple) and data else [data]
    columns = [_series.named_columns(one, material, index) for index, one in enumerate(data_sets)]
    start = _starting_material(material, columns, free, fixed)
    series = [
        one
        for index, table in enumerate(columns)
        for one in _series.split(table, start, dependent=dependent, data_set=index)
    ]
    method = _chosen_method(method, series)
    if "thermal_expansivity" not in start.properties and _start.is_heated(columns):
        warn("the data are at different temperatures, but the model is isothermal", UserWarning)

    def pose(names: Sequence[str]) -> Problem:
        terms = [Term(one, material_surface(start, one, names)) for one in series]
        units = {name: start.unit_of(name) for name in names}
        return _problem(terms, units, method, bounds, priors, max_evaluations)

    if free is None:
        usual = [name for name in _start.default_free(start, columns) if name not in fixed]
        values = np.array([start.numbers[name] for name in usual])
        unused = pose(usual).without_effect(values) if usual else []
        free = [name for name in usual if name not in unused]
    names = expand(start, free)
    _check_free(names, fixed, columns)

    def fitted_from(numbers: Mapping[str, Any]) -> FitResult:
        problem = pose(names)
        solution = problem.solve(_inside(np.array([numbers[n] for n in names]), problem), method)
        fitted = _with_fitted(start, dict(zip(names, solution.values.tolist(), strict=True)))
        result = summarise(problem, solution, method, fitted)
        for one, done in zip(series, result.series, strict=True):
            _check_branch(fitted, one, done.calculated)
        return result

    try:
        return fitted_from(start.numbers)
    except NotConvergedError:
        with contextlib.suppress(ek.EoskitError):
            return fitted_from({**start.numbers, **_start.guessed(columns)})
        raise


def fit_curve(
    function: Callable[..., Any],
    x: Any,
    y: Any,
    start: Mapping[str, float],
    *,
    x_sigma: Any = 0.0,
    y_sigma: Any = 0.0,
    method: str | None = None,
    bounds: Pairs | None = None,
    priors: Pairs | None = None,
    max_evaluations: int = 500,
) -> FitResult:
    """Fit y = function(x, **parameters) as `fit` does a material, from the values in `start`.

    The function is recorded like a model, so write it in NumPy arithmetic.
    """
    given = {"x": x, "y": y, "x_sigma": x_sigma, "y_sigma": y_sigma}
    columns = _series.broadcast({k: _series.as_numbers(k, values) for k, values in given.items()})
    series = _series.make_series(columns, "y", ["x"])
    method = _chosen_method(method, [series])
    _check_free(list(start), {}, [])
    surface = RecordedSurface(
        lambda point, parameters: function(point["x"], **parameters),
        ["x"],
        list(series.coordinate_sigmas),
        list(start),
    )
    units = dict.fromkeys(start, "")
    problem = _problem([Term(series, surface)], units, method, bounds, priors, max_evaluations)
    solution = problem.solve(_inside(to_si(list(start.values()), ""), problem), method)
    return summarise(problem, solution, method, None)


def _starting_material(
    given: Any, columns: Sequence[_start.Columns], free: list[str] | None, fixed: dict[str, Any]
) -> ek.Material:
    if isinstance(given, str):
        given = {"equation_of_state": given}
    if isinstance(given, Mapping):
        material: ek.Material = _start.starting_mineral({**given, **fixed}, columns, free)
    elif not isinstance(given, ek.Material):
        raise ek.EoskitError(f"expected a material, a model's key or a table, not {brief(given)}")
    elif fixed:
        expand(given, fixed)
        values = {name: to_si(value, given.unit_of(name)) for name, value in fixed.items()}
        material = given.with_numbers(closed(given, values))
    else:
        material = given
    for name, value in material.numbers.items():
        if np.ndim(value):
            raise ek.EoskitError(
                f"{name} is an array; give the material one value, and the data a column {name!r}"
            )
    return material


def _with_fitted(start: ek.Material, values: Mapping[str, float]) -> ek.Material:
    try:
        return start.with_numbers(closed(start, values))
    except ek.EoskitError as error:
        raise NotConvergedError(
            f"the fit ended at values that the model refuses: {error}; fix or bound a parameter"
        ) from None


def _check_branch(fitted: ek.Material, series: Series, pressure: Vector) -> None:
    """P(V) has values beyond the stable branch too, where the fitted material has no state."""
    if series.quantity != "pressure":
        return
    settings = dict(series.coordinates)
    volume, temperature = settings.pop("molar_volume"), settings.pop("temperature")
    material = fitted.with_numbers(closed(fitted, settings)) if settings else fitted
    state = material.evaluate(pressure, temperature, properties="V", errors="ignore")
    if (lost := ~(abs(state.molar_volume / volume - 1) < 1e-6)).any():
        raise NotConvergedError(
            f"the best fit is unstable at {series.place(lost.argmax())}, where its pressure does "
            "not rise with compression; check that datum, fix a parameter, or try another model"
        )


def _check_free(
    names: Sequence[str], fixed: Mapping[str, Any], columns: Sequence[_start.Columns]
) -> None:
    if not names:
        raise ek.EoskitError("no parameter is free; name those to fit with free= or --free")
    for name in names:
        if name in fixed:
            raise ek.EoskitError(f"{name} is both free and fixed")
        if any(name in table for table in columns):
            raise ek.EoskitError(f"{name} is both free and a column of the data")


def _chosen_method(method: str | None, series: Sequence[Series]) -> str:
    if method is None:
        method = "effective_variance" if any(one.has_sigmas for one in series) else "unweighted"
    if method not in METHODS:
        raise ek.EoskitError(f"unknown method {brief(method)}{suggest(method, METHODS)}")
    for one in series:
        if method != "unweighted" and len(one.rows) and not one.has_sigmas:
            raise ek.EoskitError(
                f"the method {method!r} needs errors, and the {one.quantity} data have none; add a "
                f"column {one.quantity}_sigma, or use the method 'unweighted'"
            )
    return method


def _pairs(kind: str, given: Pairs | None, units: Mapping[str, str]) -> dict[int, tuple[Any, Any]]:
    """Bounds or priors in SI units, by the position of their parameter."""
    pairs = {}
    for name, pair in (given or {}).items():
        with located(f"the {kind} of {name}"):
            if name not in units:
                raise ek.EoskitError(f"it is not a free parameter{suggest(name, units)}")
            if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
                raise ek.EoskitError(f"expected two values, not {brief(pair)}")
            first, second = (None if one is None else to_si(one, units[name]) for one in pair)
            pairs[list(units).index(name)] = first, second
    return pairs


def _problem(
    terms: Sequence[Term],
    units: Mapping[str, str],
    method: str,
    bounds: Pairs | None,
    priors: Pairs | None,
    max_evaluations: int,
) -> Problem:
    names = list(units)
    limits = np.array([(0, 1) if is_fraction(name) else (-np.inf, np.inf) for name in names], float)
    for index, (lower, upper) in _pairs("bounds", bounds, units).items():
        limits[index] = -np.inf if lower is None else lower, np.inf if upper is None else upper
        if not limits[index, 0] < limits[index, 1]:
            raise ek.EoskitError(f"the lower bound of {names[index]} must be below the upper one")
    known = _pairs("prior", priors, units)
    for index, (mean, sigma) in known.items():
        if mean is None or sigma is None or not (np.isfinite(mean) and 0 < sigma < np.inf):
            raise ek.EoskitError(f"the prior of {names[index]} needs a mean and a positive sigma")
    if known and method == "unweighted":
        raise ek.EoskitError(
            "priors cannot be weighed against unweighted data; give the data errors (one sigma "
            "for all rows will do) and use another method"
        )
    count = sum(len(term.series.rows) for term in terms)
    if count + len(known) <= len(names) or not count:
        raise ek.EoskitError(
            f"{count} data are too few for {len(names)} free parameters ({', '.join(names)}): a "
            "fit needs more data than parameters, so fix some of them"
        )
    if max_evaluations < 1:
        raise ek.EoskitError("max_evaluations must be at least 1")
    return Problem(
        terms=terms,
        names=names,
        lower=limits[:, 0],
        upper=limits[:, 1],
        priors=known,
        max_evaluations=max_evaluations,
    )


def _inside(values: Vector, problem: Problem) -> Vector:
    return np.clip(values, problem.lower, problem.upper)
