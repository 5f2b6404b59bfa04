"""A material's density and velocities beside those of a seismic model."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

import eoskit_core as ek
from eoskit_core.messages import located
from eoskit_core.units import split_quantity

from ._geotherms import Geotherm, geotherm
from ._paths import adiabat
from ._profile import Profile
from ._seismic import SeismicModel, seismic_model
from ._values import Array, array, broadcast, checked_material, number, plain, positive

if TYPE_CHECKING:
    from eoskit_fit import Band

VELOCITIES = ("p_wave_velocity", "shear_wave_velocity", "bulk_sound_velocity")
_USUAL = (*VELOCITIES, "density")
_ONE_SIGMA = math.erf(math.sqrt(0.5))


class Misfit(NamedTuple):
    """Three measures of the difference d between two profiles. Integrals are by trapezoids."""

    #: The root of the integral of d^2 over depth, in SI units.
    l2: Any
    #: `l2` over the same norm of the observed profile.
    normalized_rms: Any
    #: The mean of (d/sigma)^2.
    chi_squared: Any


def misfit(depth: Any, calculated: Any, observed: Any, *, sigma: Any = None) -> Misfit:
    """Compare profiles along their last axis. By default `sigma` is 1 % of the observed mean."""
    depth, calculated, observed = broadcast(
        depth=array("depth", depth, "m"),
        calculated=array("calculated", calculated, ""),
        observed=array("observed", observed, ""),
    )
    steps = np.diff(np.atleast_1d(depth))
    if not depth.ndim or not depth.size or not ((steps >= 0).all() or (steps <= 0).all()):
        raise ek.EoskitError("a misfit needs a list of depths, in order")

    def norm(values: Array) -> Array:
        squares = values**2
        return np.sqrt(np.sum(abs(steps) * (squares[..., 1:] + squares[..., :-1]) / 2, axis=-1))

    sigma = usual_sigma(observed) if sigma is None else positive("sigma", sigma, "")
    difference, sigma = broadcast(calculated=calculated - observed, sigma=sigma)
    with np.errstate(all="ignore"):
        l2, chi_squared = norm(difference), np.mean((difference / sigma) ** 2, axis=-1)
        # At a single depth both integrals vanish, but their ratio does not.
        ratio = l2 / norm(observed) if steps.any() else np.mean(abs(difference / observed), axis=-1)
        return Misfit(plain(l2), plain(ratio), plain(chi_squared))


def usual_sigma(observed: Array) -> Array:
    return 0.01 * np.mean(observed, axis=-1, keepdims=True)


def attenuation_correction(
    p_wave_velocity: Any,
    shear_wave_velocity: Any,
    bulk_sound_velocity: Any,
    *,
    q_mu: Any,
    q_kappa: Any,
    beta: float = 0.3,
) -> tuple[Any, Any, Any]:
    """Slow elastic velocities to seismic frequencies, where Q varies as frequency^beta.

    Each becomes v (1 - cot(beta pi/2) / (2 Q)), after Minster & Anderson (1981). In a fluid,
    `q_mu` is not used.
    """
    if not 0 < (beta := number("beta", beta, "")) < 1:
        raise ek.EoskitError(f"beta must lie between 0 and 1, not {beta:g}")
    v_p, v_s, v_phi, q_s, q_phi = broadcast(
        p_wave_velocity=array("p_wave_velocity", p_wave_velocity, "m/s"),
        shear_wave_velocity=array("shear_wave_velocity", shear_wave_velocity, "m/s"),
        bulk_sound_velocity=array("bulk_sound_velocity", bulk_sound_velocity, "m/s"),
        q_mu=array("q_mu", q_mu, ""),
        q_kappa=array("q_kappa", q_kappa, ""),
    )
    least, fluid = 0.5 / np.tan(beta * np.pi / 2), v_s == 0
    q_s = np.where(fluid, np.inf, q_s)
    for name, q in (("q_mu", q_s), ("q_kappa", q_phi)):
        if (q <= least).any():
            raise ek.EoskitError(
                f"{name} is {np.nanmin(q):g}, but the correction needs a Q far above {least:.2g}"
            )
    with np.errstate(all="ignore"):
        q_p = np.where(fluid, q_phi, 0.75 * (v_p / v_s) ** 2 * q_s)
    p, s, phi = (plain(v * (1 - least / q)) for v, q in ((v_p, q_p), (v_s, q_s), (v_phi, q_phi)))
    return p, s, phi


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. The mappings go by the long names of the properties compared."""

    model: SeismicModel
    depth: Array
    #: The material's state, which has the pressures and temperatures, before any attenuation.
    state: ek.State
    calculated: Mapping[str, Any]
    observed: Mapping[str, Array]
    misfits: Mapping[str, Misfit]
    #: Empty unless they were asked for. See `with_bands`.
    bands: Mapping[str, Band] = attrs.field(factory=dict)
    #: The probability that lies within them.
    level: float | None = None

    def with_bands(self, *, level: float = _ONE_SIGMA, **options: Any) -> Comparison:
        """Add the uncertainty at these temperatures, with the options of `eoskit_fit.bands`."""
        from eoskit_fit import Band, bands

        state = self.state
        found = bands(
            state.material, state.P, state.T, list(self.calculated), level=level, **options
        )
        # A dataset may know only the errors of its enthalpies, and a band of zero claims too much.
        found = {name: band for name, band in found.items() if np.any(band.sigma > 0)}
        if not found:
            raise ek.EoskitError("no number with an uncertainty affects these properties")
        for name, band in found.items():
            attenuated = self.calculated[name] / np.where(band.value == 0, 1.0, band.value)
            found[name] = Band(*[field * attenuated for field in band])
        return attrs.evolve(self, bands=found, level=level)

    def __repr__(self) -> str:
        title = self.state.material.name or "a material"
        return f"<Comparison of {title} with {self.model.name}: {', '.join(self.calculated)}>"


def compare(
    material: ek.Material,
    depth: Any,
    temperature: Any = None,
    *,
    model: str | os.PathLike[str] | SeismicModel = "prem",
    pressure_model: str | os.PathLike[str] | SeismicModel | None = None,
    properties: str | Iterable[str] | None = None,
    attenuation: bool = False,
    beta: float = 0.3,
    anchor_pressure: Any = None,
    anchor_temperature: Any = None,
    potential_temperature: Any = None,
) -> Comparison:
    """Evaluate a material at the model's pressures at some depths, and measure the misfits.

    `temperature` is a geotherm, its key or file, or values in K. Without it the material follows
    its own adiabat (see `adiabat`), by default anchored at the shallowest depth. `pressure_model`
    supplies the pressure for a model that has none. `properties` defaults to the density and the
    velocities that both define. `attenuation` corrects the velocities with the model's Q.

    On a discontinuity the upper side is taken, except at the shallowest depth and at the second of
    two equal ones. A material of arrays gives arrays of misfits; depth is the last axis.
    """
    checked_material(material)
    model, depth = seismic_model(model), array("depth", depth, "m")
    sides = _sides(depth)
    seismic = model.at_depth(depth, sides)
    if pressure_model is not None:
        pressure = seismic_model(pressure_model).at_depth(depth, sides).pressure
    elif (pressure := getattr(seismic, "pressure", None)) is None:
        raise ek.EoskitError(
            f"{model.name} has no pressure; borrow it with pressure_model='prem' "
            "(--pressure-model prem on the command line)"
        )
    names = _names(material, seismic, properties)
    observed = {name: getattr(seismic, name_in_model(name)) for name in names}

    anchor = {"anchor_pressure": anchor_pressure, "anchor_temperature": anchor_temperature}
    anchor["potential_temperature"] = potential_temperature
    if (temperature is None) == all(value is None for value in anchor.values()):
        raise ek.EoskitError(
            "give either a temperature, such as the geotherm 'brown_shankland_1981', or an "
            "adiabat's anchor_temperature or potential_temperature"
        )
    if temperature is not None:
        state = material.evaluate(pressure, _temperatures(temperature, depth, pressure, sides))
    else:
        if anchor_pressure is None and potential_temperature is None:
            anchor["anchor_pressure"] = pressure.min()
        state = adiabat(material, pressure, **anchor)

    calculated = {name: getattr(state, name) for name in names}
    if attenuation:
        with located("attenuation"):
            elastic = [getattr(state, name) for name in VELOCITIES]
            slowed = attenuation_correction(
                *elastic, q_mu=seismic.q_mu, q_kappa=seismic.q_kappa, beta=beta
            )
        calculated |= {name: v for name, v in zip(VELOCITIES, slowed, strict=True) if name in names}
    misfits = {name: misfit(depth, calculated[name], observed[name]) for name in names}
    return Comparison(
        model=model,
        depth=depth,
        state=state,
        calculated=calculated,
        observed=observed,
        misfits=misfits,
    )


def name_in_model(name: str) -> str:
    """Waves feel a rock's averaged modulus, which is thus what a seismic model measures."""
    return "isentropic_bulk_modulus" if name == "effective_bulk_modulus" else name


def _sides(depth: Array) -> Any:
    """Keep a profile that starts or ends on a discontinuity within its own layer."""
    if depth.ndim != 1 or not depth.size or not np.isfinite(depth).all():
        raise ek.EoskitError("depth must be a list of numbers, in m")
    direction = -1 if depth[0] > depth[-1] else 1
    steps = np.diff(depth[::direction])
    if (steps < 0).any():
        raise ek.EoskitError("the depths are out of order; sort them")
    lower = np.append(steps.size > 0 and steps[0] > 0, steps == 0)
    return np.where(lower, "lower", "upper")[::direction]


def _names(material: ek.Material, seismic: Profile, properties: Any) -> list[str]:
    if properties is None:
        shared = [name for name in _USUAL if name in material.properties and hasattr(seismic, name)]
        return shared or ["density"]  # whose error says which of the two lacks it, and why
    names = [properties] if isinstance(properties, str) else list(properties)
    if not names:
        raise ek.EoskitError("properties is empty; name some, such as v_s and density")
    return list(dict.fromkeys(map(ek.property_name, names)))


def _temperatures(given: Any, depth: Array, pressure: Array, sides: Any) -> Any:
    if isinstance(given, str) and split_quantity(given) and not os.path.exists(given):
        with contextlib.suppress(ek.EoskitError):
            given = number("temperature", given, "K")
    if not isinstance(given, str | os.PathLike | Geotherm):
        return array("temperature", given, "K")
    found = geotherm(given)
    if found.variable == "depth":
        return found.at_depth(depth, sides)
    return found.temperature(pressure, sides)
