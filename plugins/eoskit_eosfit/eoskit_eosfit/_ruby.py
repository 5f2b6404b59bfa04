"""Pressure from the wavelength of ruby's R1 fluorescence line, at room temperature."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, located, suggest, warn
from eoskit_core.units import to_si


@attrs.frozen(kw_only=True)
class RubyScale:
    """P = (A/B) ((1 + s)^B - 1), or A s (1 + B s) if quadratic, with s = wavelength/ambient - 1.

    Wavelengths are in metres, or text such as "700.1 nm". `ambient` is the wavelength of the same
    ruby at room pressure: measure it, since 0.1 nm is 0.27 GPa.
    """

    A: float
    B: float
    quadratic: bool = False
    ambient: float = 694.24e-9
    #: The highest pressure of the calibration. Above it there is a warning.
    maximum_pressure: float
    citation: str
    A_sigma: float = 0.0
    B_sigma: float = 0.0

    def _ambient(self, ambient: Any) -> Any:
        return self.ambient if ambient is None else _wavelength("ambient wavelength", ambient)

    def _pressure(self, ratio: Any, b: Any) -> Any:
        if self.quadratic:
            return self.A * (ratio - 1) * (1 + b * (ratio - 1))
        return self.A / b * np.expm1(b * np.log(ratio))

    def _calibrated(self, pressure: Any) -> Any:
        if np.any(pressure > self.maximum_pressure):
            limit, highest = self.maximum_pressure / 1e9, np.nanmax(pressure) / 1e9
            warn(f"{highest:.4g} GPa is beyond this ruby scale's {limit:g} GPa", UserWarning)
        return pressure

    def pressure(self, wavelength: Any, *, ambient: Any = None) -> Any:
        ratio = _wavelength("wavelength", wavelength) / self._ambient(ambient)
        return self._calibrated(self._pressure(ratio, self.B))

    def wavelength(self, pressure: Any, *, ambient: Any = None) -> Any:
        pressure = to_si(pressure, "Pa")
        if np.any(pressure < -20e9):
            raise ek.EoskitError("no ruby scale reaches below -20 GPa")
        reduced = self._calibrated(pressure) / self.A
        if self.quadratic:
            shift = 2 * reduced / (1 + np.sqrt(1 + 4 * self.B * reduced))
        else:
            shift = np.expm1(np.log1p(self.B * reduced) / self.B)
        return self._ambient(ambient) * (1 + shift)

    def errors(
        self, wavelength: Any, sigma: Any = 0.0, *, ambient: Any = None, ambient_sigma: Any = 0.0
    ) -> tuple[Any, Any]:
        """The pressure's standard error from those of the wavelengths, and that of the scale."""
        wavelength, ambient = _wavelength("wavelength", wavelength), self._ambient(ambient)
        ratio = wavelength / ambient
        slope = self.A * (1 + 2 * self.B * (ratio - 1) if self.quadratic else ratio ** (self.B - 1))
        spread = np.hypot(to_si(sigma, "m"), ratio * to_si(ambient_sigma, "m")) / ambient
        pressure = self._pressure(ratio, self.B)
        from_b = self._pressure(ratio, self.B + self.B_sigma) - pressure
        return slope * spread, np.hypot(pressure * self.A_sigma / self.A, from_b)


def _wavelength(name: str, value: Any) -> Any:
    with located(name):
        metres = to_si(value, "m")
        if np.any(outside := (metres < 680e-9) | (metres > 800e-9)):
            first = np.asarray(metres)[outside].flat[0]
            raise ek.EoskitError(
                f"{first:g} m is not near ruby's line at 694 nm; give metres, or text with a unit"
            )
    return metres


RUBY_SCALES: Mapping[str, RubyScale] = MappingProxyType(
    {
        "mao_1978": RubyScale(
            A=1904e9,
            B=5.0,
            ambient=694.2e-9,
            maximum_pressure=100e9,
            citation="Mao, Bell, Shaner & Steinberg (1978) J. Appl. Phys.; doi:10.1063/1.325277 "
            "(non-hydrostatic)",
        ),
        "mao_1986": RubyScale(
            A=1904e9,
            B=7.665,
            maximum_pressure=80e9,
            citation="Mao, Xu & Bell (1986) J. Geophys. Res.; doi:10.1029/JB091iB05p04673",
        ),
        "dewaele_2004": RubyScale(
            A=1904e9,
            B=9.5,
            maximum_pressure=153e9,
            citation="Dewaele, Loubeyre & Mezouar (2004); doi:10.1103/PhysRevB.70.094112",
        ),
        "dewaele_2008": RubyScale(
            A=1920e9,
            B=9.61,
            maximum_pressure=153e9,
            citation="Dewaele, Torrent, Loubeyre & Mezouar (2008); doi:10.1103/PhysRevB.78.104102",
        ),
        "dorogokupets_oganov_2007": RubyScale(
            A=1884e9,
            B=5.5,
            quadratic=True,
            maximum_pressure=300e9,
            citation="Dorogokupets & Oganov (2007) Phys. Rev. B 75, 024115; "
            "doi:10.1103/PhysRevB.75.024115",
        ),
        "ruby2020": RubyScale(
            A=1870e9,
            B=5.63,
            quadratic=True,
            ambient=694.25e-9,
            maximum_pressure=150e9,
            A_sigma=10e9,
            B_sigma=0.03,
            citation="Shen et al. (2020) High Pressure Res., IPPS-Ruby2020; "
            "doi:10.1080/08957959.2020.1791107",
        ),
    }
)


def ruby_scale(key: str = "ruby2020") -> RubyScale:
    """One of `RUBY_SCALES`."""
    if key not in RUBY_SCALES:
        raise ek.EoskitError(f"unknown ruby scale {brief(key)}{suggest(key, RUBY_SCALES)}")
    return RUBY_SCALES[key]
