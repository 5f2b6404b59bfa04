"""Isothermal equations of state for eoskit, and the pieces that thermal models build on."""

from typing import TYPE_CHECKING

import eoskit_core as ek
from eoskit_core.plugin import lazy_names

if TYPE_CHECKING:
    from ._finite_strain import birch_murnaghan_energy, birch_murnaghan_shear, eulerian_strain

__all__ = ["birch_murnaghan_energy", "birch_murnaghan_shear", "eulerian_strain"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {"._finite_strain": ["birch_murnaghan_energy", "birch_murnaghan_shear", "eulerian_strain"]},
)


@ek.hookimpl
def eoskit_equations_of_state() -> dict[str, str]:
    return {
        "bm2": "eoskit_isothermal._finite_strain:BirchMurnaghan2",
        "bm3": "eoskit_isothermal._finite_strain:BirchMurnaghan3",
        "bm3shear2": "eoskit_isothermal._finite_strain:BirchMurnaghan3Shear2",
        "bm4": "eoskit_isothermal._finite_strain:BirchMurnaghan4",
    }
