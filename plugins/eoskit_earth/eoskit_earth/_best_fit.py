"""The phase fractions and compositions that fit a seismic model best."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, suggest, warn

from ._comparison import Comparison, compare, usual_sigma
from ._values import Array, checked_material


class BestFit(NamedTuple):
    """The fractions found, by name; the material that has them; and how well it fits."""

    values: dict[str, float]
    material: ek.Material
    comparison: Comparison


def best_fit(
    material: ek.Material,
    vary: str | Iterable[str],
    depth: Any,
    temperature: Any = None,
    **options: Any,
) -> BestFit:
    """Find the fractions, from 0 to 1, with the least sum of the properties' chi squared.

    `vary` names phases ("ferropericlase") or endmembers ("ferropericlase.wuestite"). The other
    parts of the same rock or solution keep their proportions. The search is local, and starts from
    the present values. The remaining arguments are those of `compare`.
    """
    from scipy.optimize import least_squares

    present = dict(_fractions(checked_material(material)))
    names = list(dict.fromkeys([vary] if isinstance(vary, str) else vary))
    for name in names or [""]:
        if name not in present:
            raise ek.EoskitError(f"there is no fraction {brief(name)}{suggest(name, present)}")
    if any(np.ndim(value) for value in material.numbers.values()):
        raise ek.EoskitError("the material to fit must have one composition, not an array of them")
    owners = [present[name][0] for name in names]

    def values_at(shares: Array) -> dict[str, float]:
        """Each is a share of what those before it leave, so that no total can pass 1."""
        left, values = dict.fromkeys(owners, 1.0), {}
        for name, owner, share in zip(names, owners, shares, strict=True):
            values[name] = float(share * left[owner])
            left[owner] -= values[name]
        return values

    def residuals(shares: Array) -> Array:
        found = compare(_varied(material, values_at(shares)), depth, temperature, **options)
        sigmas = {name: usual_sigma(values) for name, values in found.observed.items()}
        for name, sigma in sigmas.items():
            if not sigma.all():
                raise ek.EoskitError(f"the model's {name} is zero; choose other properties")
        return np.ravel([(found.calculated[n] - found.observed[n]) / sigmas[n] for n in sigmas])

    start = np.clip([present[name][1] for name in names], 0.01, 0.99)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.UnphysicalWarning)
        warnings.simplefilter("error", ek.NoStateWarning)
        try:
            usable = np.isfinite(residuals(start)).all()
        except ek.NoStateWarning as warning:
            raise ek.NoStateError(str(warning)) from None
        if not usable:
            raise ek.EoskitError("a velocity is not real at some depths; fit a narrower range")
        warnings.simplefilter("ignore", ek.NoStateWarning)
        result = least_squares(residuals, start, bounds=(0, 1), method="dogbox", ftol=1e-12)
    if not result.success:
        raise ek.EoskitError(f"the fit of {', '.join(names)} did not converge; vary fewer of them")
    if limited := [name for name, held in zip(names, result.active_mask, strict=True) if held]:
        warn(f"the best fit has {', '.join(limited)} at the end of its range", ek.UnphysicalWarning)
    values = values_at(result.x)
    best = _varied(material, values)
    return BestFit(values, best, compare(best, depth, temperature, **options))


def _own_fractions(material: Any) -> dict[str, Any]:
    if isinstance(material, ek.Rock):
        labels, values = material.phase_names, material.fractions
    elif getattr(material, "molar_fractions", None) is not None:
        labels = getattr(material, "component_names", material.endmember_names)
        values = material.molar_fractions
    else:
        return {}
    return dict(zip(labels, np.moveaxis(values, -1, 0), strict=True))


def _fractions(material: ek.Material, owner: str = "") -> Iterator[tuple[str, tuple[str, Any]]]:
    """Each fraction's name, with the path of the rock or solution that has it, and its value."""
    for label, value in _own_fractions(material).items():
        yield owner + label, (owner, value)
        if isinstance(material, ek.Rock):
            yield from _fractions(material.parts[label], f"{owner}{label}.")


def _varied(material: Any, values: Mapping[str, float], owner: str = "") -> ek.Material:
    fractions = _own_fractions(material)
    if changed := {label: values[owner + label] for label in fractions if owner + label in values}:
        others = {label: x for label, x in fractions.items() if label not in changed}
        if not others:
            raise ek.EoskitError(f"{', '.join(changed)} must total 1, so leave one of them out")
        total, left = sum(others.values()), 1 - sum(changed.values())
        shares = {label: x / total if total else 1 / len(others) for label, x in others.items()}
        fractions = changed | {label: left * share for label, share in shares.items()}
    if not isinstance(material, ek.Rock):
        return material.with_composition(fractions) if changed else material
    phases = {name: _varied(x, values, f"{owner}{name}.") for name, x in material.parts.items()}
    options = {key: value for key, value in material.table().items() if key != "phases"}
    return ek.Rock(phases, fractions, **options, name=material.name)
