"""How the uncertainty of a material's numbers carries over to its properties."""

from __future__ import annotations

import numbers
import statistics
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, located, warn
from eoskit_core.units import to_si

from ._numbers import closed, expand
from ._series import Vector

Uncertainties = Mapping[str, Any] | ek.Covariance | None

ONE_SIGMA = 0.6826894921370859
# In sigmas: the central differences are then right to about its square.
_STEP = 1e-3
_MAX_VALUES = 200_000_000


class Band(NamedTuple):
    """A property at the best values of the parameters, its standard error, and its limits."""

    value: Any
    sigma: Any
    lower: Any
    upper: Any


class _Source(NamedTuple):
    """Correlated variables, each of which is one number or several that must vary as one."""

    targets: list[list[str]]
    covariance: Vector


def _walk(material: ek.Material, prefix: str = "") -> Iterator[tuple[str, ek.Material]]:
    yield prefix, material
    for label, part in material.parts.items():
        yield from _walk(part, f"{prefix}{label}.")


def _recorded(material: ek.Material) -> list[_Source]:
    """The uncertainties of a material and its parts. The outermost statement of each counts."""
    # A mineral that occurs twice, as in two solutions of one rock, is still one mineral.
    prefixes: dict[ek.Material, list[str]] = {}
    for prefix, part in _walk(material):
        prefixes.setdefault(part, []).append(prefix)
    sources: list[_Source] = []
    taken: set[str] = set()

    def add(targets: list[list[str]], covariance: Vector) -> None:
        targets = [[n for n in row if n in material.numbers and n not in taken] for row in targets]
        kept = [index for index, row in enumerate(targets) if row and covariance[index, index]]
        taken.update(name for index in kept for name in targets[index])
        if kept:
            sources.append(_Source([targets[i] for i in kept], covariance[np.ix_(kept, kept)]))

    entries: dict[str, dict[str, list[str]]] = {}
    for part, places in prefixes.items():
        if own := part.metadata.covariance:
            add([[place + name for place in places] for name in own.names], own.matrix)
        dataset, _, entry = (part.metadata.source or "").rpartition(":")
        if dataset in ek.registry.datasets:
            names = {f"{entry}.{name}": [at + name for at in places] for name in part.numbers}
            entries.setdefault(dataset, {}).update(names)
    for dataset, names in entries.items():
        if shared := ek.load_dataset(dataset).covariance:
            add([names.get(name, []) for name in shared.names], shared.matrix)
    for part, places in prefixes.items():
        for name, sigma in part.metadata.uncertainties.items():
            add([[place + name for place in places]], np.array([[sigma**2]]))
    return sources


def has_uncertainties(material: ek.Material) -> bool:
    return bool(_recorded(material))


def _sources(material: ek.Material, given: Uncertainties) -> list[_Source]:
    if given is None:
        sources = _recorded(material)
    elif isinstance(given, ek.Covariance):
        sources = [_Source([expand(material, name) for name in given.names], given.matrix)]
    elif isinstance(given, Mapping):
        sources = []
        for key, value in given.items():
            for name in expand(material, key):
                with located(f"the uncertainty of {name}"):
                    sigma = to_si(value, material.unit_of(name))
                    if np.ndim(sigma) or not 0 <= sigma < np.inf:
                        raise ek.EoskitError(f"expected a standard deviation, not {brief(value)}")
                sources.append(_Source([[name]], np.array([[sigma**2]])))
    else:
        raise ek.EoskitError(f"uncertainties must be a mapping or a Covariance, not {brief(given)}")
    if not sources:
        raise ek.EoskitError(
            f"{material.name or 'the material'} has no uncertainties; add them to its file, or "
            "pass uncertainties={'K_0': '2 GPa', ...}"
        )
    return sources


def _square_root(source: _Source) -> Vector:
    """A matrix whose product with its transpose is the covariance."""
    matrix, first = source.covariance, source.targets[0][0]
    problem = ek.EoskitError(
        f"the covariance of {first} and the others is not symmetric and positive semidefinite; "
        "check its signs and digits"
    )
    if not np.isfinite(matrix).all() or (np.diag(matrix) < 0).any():
        raise problem
    # Correlations, since variances in SI units span forty powers of ten.
    sigmas = np.sqrt(np.diag(matrix))
    scale = np.where(sigmas > 0, sigmas, 1.0)
    correlation = matrix / np.outer(scale, scale)
    values, vectors = np.linalg.eigh(correlation)
    # A matrix printed to a few digits may be slightly indefinite.
    if values[0] < -1e-3 * values[-1] or abs(correlation - correlation.T).max() > 1e-3:
        raise problem
    return sigmas[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def _size(sources: Iterable[_Source]) -> int:
    return sum(len(source.targets) for source in sources)


def _shifted(
    material: ek.Material, sources: list[_Source], normals: Vector, ndim: int
) -> ek.Material:
    """One variant for each row of standard normal deviates, on a new first axis."""
    ndim = max(ndim, *(np.ndim(value) for value in material.numbers.values()))
    changes, end = {}, 0
    for source in sources:
        begin, end = end, end + len(source.targets)
        shifts = _square_root(source) @ normals[:, begin:end].T
        for names, shift in zip(source.targets, shifts, strict=True):
            for name in names:
                changes[name] = material.numbers[name] + shift.reshape(-1, *[1] * ndim)
    with located("the uncertainties reach values that the model refuses"):
        return material.with_numbers(closed(material, changes))


def _whole(name: str, value: Any, least: int) -> int:
    if not isinstance(value, numbers.Integral) or value < least:
        raise ek.EoskitError(f"{name} must be a whole number from {least}, not {brief(value)}")
    return int(value)


def _check_size(values: int) -> None:
    if values > _MAX_VALUES:
        raise ek.EoskitError(
            f"this needs {values:.3g} values at once, above the limit of {_MAX_VALUES:.0e}; ask "
            "for fewer samples or points"
        )


def check_level(level: Any) -> float:
    if not isinstance(level, numbers.Real) or not 0 < float(level) < 1:
        raise ek.EoskitError(f"level must lie between 0 and 1, such as 0.95, not {brief(level)}")
    return float(level)


def ensemble(
    material: ek.Material,
    count: int,
    *,
    uncertainties: Uncertainties = None,
    seed: int = 0,
    ndim: int = 1,
) -> ek.Material:
    """Draw `count` normally distributed variants of a material, as one material of arrays.

    Evaluated at conditions of `ndim` dimensions, it gives results with a further, first axis.
    `uncertainties` holds sigmas by the names of `material.numbers`, or is a `Covariance`. By
    default they are those of the material, its parts and their datasets.
    """
    sources = _sources(material, uncertainties)
    shape = _whole("count", count, 1), _size(sources)
    _check_size(shape[0] * shape[1])
    normals = np.random.default_rng(_whole("seed", seed, 0)).standard_normal(shape)
    return _shifted(material, sources, normals, _whole("ndim", ndim, 0))


def _responses(
    material: ek.Material, sources: list[_Source], state: ek.State, names: list[str]
) -> dict[str, Vector]:
    """The linear change of each property for one sigma of each independent variable."""
    size = _size(sources)
    _check_size(2 * size * int(np.prod(state.shape)) * len(names))
    steps = _STEP * np.concatenate([np.eye(size), -np.eye(size)])
    varied = _shifted(material, sources, steps, len(state.shape)).evaluate(
        state.pressure, state.temperature, properties=names, errors="ignore"
    )
    values = {name: getattr(varied, name) for name in names}
    with np.errstate(invalid="ignore"):
        return {name: (both[:size] - both[size:]) / (2 * _STEP) for name, both in values.items()}


def _names(material: ek.Material, properties: str | Iterable[str]) -> list[str]:
    given = [properties] if isinstance(properties, str) else properties
    return [name if name in material.properties else ek.property_name(name) for name in given]


def bands(
    material: ek.Material,
    pressure: Any,
    temperature: Any,
    properties: str | Iterable[str],
    *,
    uncertainties: Uncertainties = None,
    level: float = ONE_SIGMA,
    samples: int | None = None,
    seed: int = 0,
    engine: str = "auto",
) -> dict[str, Band]:
    """The band of each property, by its long name, that holds it with the probability `level`.

    The uncertainties (see `ensemble`) are propagated linearly, or, if `samples` is given, the
    limits are quantiles of an ensemble of that size. Draws without a state are left out, with a
    warning. `engine` evaluates the ensemble.
    """
    names, level = _names(material, properties), check_level(level)
    state = material.evaluate(pressure, temperature, properties=names)
    result = {}
    if samples is None:
        width = statistics.NormalDist().inv_cdf((1 + level) / 2)
        responses = _responses(material, _sources(material, uncertainties), state, names)
        for name, response in responses.items():
            value, sigma = getattr(state, name), np.sqrt(np.sum(response**2, axis=0))
            result[name] = _band(value, sigma, value - width * sigma, value + width * sigma)
        return result

    _check_size(_whole("samples", samples, 2) * int(np.prod(state.shape)) * len(names))
    drawn = ensemble(
        material, samples, uncertainties=uncertainties, seed=seed, ndim=len(state.shape)
    ).evaluate(state.pressure, state.temperature, properties=names, engine=engine, errors="ignore")
    if lost := np.max(np.count_nonzero(~drawn.valid & state.valid, axis=0), initial=0):
        message = f"up to {lost} of the {samples} draws have no state and are left out of the band"
        warn(message, ek.NoStateWarning)
    for name in names:
        value, values = getattr(state, name), getattr(drawn, name)
        spread = _spread(values, level)
        result[name] = _band(value, *(np.where(np.isnan(value), np.nan, one) for one in spread))
    return result


def _band(*fields: Any) -> Band:
    return Band(*map(_plain, fields))


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)


def _spread(draws: Vector, level: float) -> list[Vector]:
    """The standard deviation and the two quantiles along the first axis, without the NaNs."""
    # NumPy's own nanquantile loops over the points in Python.
    ordered, count = np.sort(draws, axis=0), np.count_nonzero(~np.isnan(draws), axis=0)
    with np.errstate(all="ignore"):
        deviations = draws - np.nansum(draws, axis=0) / count
        found = [np.sqrt(np.nansum(deviations**2, axis=0) / (count - 1))]
        for probability in ((1 - level) / 2, (1 + level) / 2):
            share, index = np.modf(probability * np.maximum(count - 1, 0))
            index = np.minimum(index.astype(int), len(draws) - 2)[None]
            low, high = (np.take_along_axis(ordered, index + step, axis=0)[0] for step in (0, 1))
            found.append(low + share * (high - low))
    return [np.where(count > 1, one, np.nan) for one in found]


def sensitivities(
    material: ek.Material,
    pressure: Any,
    temperature: Any,
    property: str,
    *,
    uncertainties: Uncertainties = None,
) -> dict[str, Any]:
    """The linear change of a property when each uncertain number alone rises by one sigma.

    The largest comes first. See `ensemble` for `uncertainties`.
    """
    (name,) = _names(material, property)
    alone = [
        _Source([targets], source.covariance[index : index + 1, index : index + 1])
        for source in _sources(material, uncertainties)
        for index, targets in enumerate(source.targets)
    ]
    state = material.evaluate(pressure, temperature, properties=[name])
    changes = zip(alone, _responses(material, alone, state, [name])[name], strict=True)
    ranked = sorted(changes, key=lambda pair: -np.nansum(pair[1] ** 2))
    return {source.targets[0][0]: _plain(change) for source, change in ranked}
