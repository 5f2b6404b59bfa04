"""Birch and Murnaghan's strain and series, which the thermal models share with the isotherms."""

from __future__ import annotations

from typing import Any

from eoskit_core.primitives import polynomial


def eulerian_strain(volume: Any, V_0: Any) -> Any:
    """f = ((V_0/V)^(2/3) - 1)/2, which is positive in compression."""
    return ((V_0 / volume) ** (2 / 3) - 1) / 2


def birch_murnaghan_energy(
    volume: Any, V_0: Any, K_0: Any, Kprime_0: Any, Kprime_prime_0: Any = None
) -> Any:
    """The strain energy to third order, or to fourth if d2K/dP2 is given."""
    series = [0, 0, 1, Kprime_0 - 4]
    if Kprime_prime_0 is not None:
        series.append(0.75 * (K_0 * Kprime_prime_0 + Kprime_0 * (Kprime_0 - 7) + 143 / 9))
    return polynomial(eulerian_strain(volume, V_0), [4.5 * K_0 * V_0 * term for term in series])


def birch_murnaghan_shear(
    volume: Any, V_0: Any, K_0: Any, Kprime_0: Any, G_0: Any, Gprime_0: Any, *, order: int = 3
) -> Any:
    """The shear modulus from a strain energy of second or third order."""
    f = eulerian_strain(volume, V_0)
    series = [G_0, 3 * K_0 * Gprime_0 - 5 * G_0]
    if order == 3:
        series.append(K_0 * (6 * Gprime_0 - 24 + 4.5 * Kprime_0) - 14 * G_0)
    return (1 + 2 * f) * (V_0 / volume) * polynomial(f, series)  # the factor is (1 + 2f)^(5/2)
