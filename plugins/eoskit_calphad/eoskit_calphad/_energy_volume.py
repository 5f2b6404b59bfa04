"""The Birch-Murnaghan curve through computed energies, which is a linear fit."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import eoskit_core as ek
from eoskit_core.messages import located
from eoskit_core.units import to_si

from ._debye_grueneisen import static_energy


class EnergyVolumeFit(NamedTuple):
    """The static third-order Birch-Murnaghan parameters, in SI units per mole."""

    E_0: float
    V_0: float
    K_0: float
    Kprime_0: float
    rms_residual: float
    volume_range: tuple[float, float]

    def energy(self, volume: ArrayLike) -> Any:
        """The fitted energy at molar volumes."""
        return static_energy(self, np.asarray(volume))

    def mineral(self, **params: Any) -> ek.Mineral:
        """The Debye-Grüneisen solid on this curve. Give its formula, and its Poisson's ratio."""
        static = {key: value for key, value in self._asdict().items() if key != "rms_residual"}
        return ek.Mineral({"equation_of_state": "debye_grueneisen", **static, **params})


def fit_energy_volume(volume: ArrayLike, energy: ArrayLike) -> EnergyVolumeFit:
    """Fit energies in J/mol at volumes in m^3/mol, by unweighted least squares."""
    with located("volume"):
        volumes = np.atleast_1d(to_si(volume, "m^3/mol"))
    with located("energy"):
        energies = np.atleast_1d(to_si(energy, "J/mol"))
    if volumes.ndim != 1 or volumes.shape != energies.shape:
        raise ek.EoskitError("volume and energy must be lists of the same length")
    if not (np.isfinite([volumes, energies]).all() and (volumes > 0).all()):
        raise ek.EoskitError("volumes must be positive, and energies finite")
    if (count := np.unique(volumes).size) < 4:
        raise ek.EoskitError(f"the fit needs at least 4 different volumes, not {count}")
    if not 1e-9 < volumes.min() <= 0.05:
        raise ek.EoskitError(f"volumes must be in m^3/mol, but the smallest is {volumes.min():g}")
    # The energy is exactly a cubic in t.
    scale, offset = volumes.mean(), energies.min()
    t = (scale / volumes) ** (2 / 3)
    cubic = np.polynomial.Polynomial.fit(t, energies - offset, 3)
    curvature = cubic.deriv(2)
    for root in cubic.deriv().roots():
        if np.isreal(root) and t.min() < root.real < t.max() and curvature(root.real) > 0:
            break
    else:
        side = "larger" if volumes[energies.argmin()] > scale else "smaller"
        raise ek.EoskitError(f"the energy has no minimum within these volumes; add {side} ones")
    # The eigenvalue is rough when the cubic term is tiny.
    t_0 = root.real - cubic.deriv()(root.real) / curvature(root.real)
    volume_0 = scale * t_0**-1.5
    return EnergyVolumeFit(
        E_0=float(cubic(t_0) + offset),
        V_0=float(volume_0),
        K_0=float(4 * t_0**2 * curvature(t_0) / (9 * volume_0)),
        Kprime_0=float(4 + 2 / 3 * cubic.deriv(3)(t_0) * t_0 / curvature(t_0)),
        rms_residual=float(np.sqrt(np.mean((cubic(t) + offset - energies) ** 2))),
        volume_range=(float(volumes.min()), float(volumes.max())),
    )
